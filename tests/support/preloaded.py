"""Import nbgrader once, which takes seconds, and then fork a process for each command.

A request is a line of JSON on standard input, and its reply is the command's exit status.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import sys

from sqlalchemy.orm import configure_mappers

from dftlib.classroom.environment import import_jsonschema_quickly

# Not the commands' own modules: each command must still import those that it needs.
LIBRARIES = ("nbgrader.apps.nbgraderapp", "IPython", "typer", "rich.console", "filelock")


def serve():
    gc.disable()
    import_jsonschema_quickly()
    for name in LIBRARIES:
        importlib.import_module(name)
    configure_mappers()
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        if not (pid := os.fork()):
            return become(**json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)


def become(command, cwd, variables, streams, seconds):
    for number, path in enumerate([os.devnull, *streams]):
        os.dup2(opened := os.open(path, os.O_RDWR | os.O_CREAT), number)
        os.close(opened)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(variables)
    signal.alarm(seconds)
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    serve()
