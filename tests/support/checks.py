"""`dftlib check` without the command, on one fork server for all the tests."""

import atexit
from functools import cache

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.runners import learner_runner
from dftlib.classroom.workspace.check_selection import select_notebooks
from dftlib.classroom.workspace.progress import check_notebooks


@cache
def _shared_runner():
    runner = learner_runner()
    atexit.register(runner.close)
    return runner


def check_notebook(path, timeout=None, runner=None):
    """The notebook's exercises, checked. What the command would print as an error is raised."""
    results = check_notebooks(select_notebooks([path]), timeout, runner or _shared_runner())
    if results.errors:
        raise UsageError(*results.errors)
    return results.exercises
