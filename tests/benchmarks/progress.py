"""`dftlib check` on a whole learner's folder with one set started, beside that set alone.

Run with: python -m benchmarks.progress   (from the tests folder)
"""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from support.commands import not_activated, script
from support.sheets import fill_in, sheets

from dftlib.classroom.workspace.learner import update_learner_folder

SET = "exercises/ex01_dft.ipynb"
ROUNDS = 7


def timed_check(root, *arguments, remembering=False):
    """Seconds from start to exit, and the rows."""
    if not remembering:
        shutil.rmtree(root / ".dftlib/checked", ignore_errors=True)
    variables = not_activated()
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    command, start = [script("dftlib"), "check", "--json", *arguments], time.monotonic()
    done = subprocess.run(command, cwd=root, env=variables, capture_output=True)
    seconds = time.monotonic() - start
    assert done.returncode == 1, done.stderr
    return seconds, [row | {"notebook": ""} for row in json.loads(done.stdout)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        root = update_learner_folder(Path(folder, "fft-course")).root
        right = {name: sheets()[name].model for name in ("renormalise", "idft")}
        fill_in(root / SET, dft=sheets()["dft"].model.replace("-2j", "2j"), **right)
        # Outside a learner's folder, every set is run.
        every, expected = timed_check(root, shutil.copytree(root / "exercises", f"{folder}/plain"))
        times = {"that set alone": [], "the whole folder": [], "again, unchanged": []}
        for _ in range(ROUNDS):  # in turn, so that a busy machine slows them alike
            times["that set alone"].append(timed_check(root, SET)[0])
            for label in ("the whole folder", "again, unchanged"):
                seconds, rows = timed_check(root, remembering=label.startswith("again"))
                assert rows == expected, "the results differ from those of running every set"
                times[label].append(seconds)
    alone = median(times["that set alone"])
    print(f"{'':20}{'seconds':>9}{'ratio':>7}")
    for label, seconds in (times | {"running every set": [every]}).items():
        print(f"{label:20}{median(seconds):9.2f}{median(seconds) / alone:7.2f}")


if __name__ == "__main__":
    main()
