"""Run the installed commands as a user does who has not activated the environment."""

import os
import shutil
import subprocess
import sysconfig

SCRIPTS = sysconfig.get_path("scripts")
PATIENCE = 600  # seconds


def script(name):
    return shutil.which(name, path=SCRIPTS)


def not_activated(**variables):
    folders = [each for each in os.environ["PATH"].split(os.pathsep) if each != SCRIPTS]
    kept = {name: value for name, value in os.environ.items() if name != "VIRTUAL_ENV"}
    return {**kept, "PATH": os.pathsep.join(folders), "PYTHONUTF8": "1", **variables}


def run(name, *args, cwd, expect=0, **variables):
    done = subprocess.run(
        [script(name) or name, *map(str, args)],
        cwd=cwd,
        env=not_activated(**variables),
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done
