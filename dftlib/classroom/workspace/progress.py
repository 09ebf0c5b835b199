"""`dftlib check`: find a learner's exercise notebooks, run those that need it, and report."""

import json
import os
import re
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.execution.runners import Runner, learner_runner
from dftlib.classroom.files import folder_around
from dftlib.classroom.terminal import new_console, say
from dftlib.classroom.workspace.check_memory import SavedSet
from dftlib.classroom.workspace.check_results import CheckResults, SetProgress
from dftlib.classroom.workspace.check_selection import Selection, select_notebooks
from dftlib.classroom.workspace.check_summary import show_copies, show_practice, show_progress
from dftlib.classroom.workspace.practice import ReviewProgress, review_progress, reviews_called


def check_command(arguments: list[Path], timeout: float | None, as_json: bool) -> int:
    """Check the notebooks, print the results, and return the exit code."""
    console, errors = new_console(stderr=as_json), new_console(stderr=True)
    named_reviews = {given: found for given in arguments if (found := reviews_called(given))}
    for found in named_reviews.values():
        show_practice(console, found)
    if named_reviews and not (arguments := [a for a in arguments if a not in named_reviews]):
        print(end="[]\n" if as_json else "")
        return 0
    selection = select_notebooks(arguments)
    for folder in selection.folders:
        say(console, f"Checking the saved notebooks in {folder}")
    with errors.status("Running your notebooks"):
        results = check_notebooks(selection, timeout)
    if results.sets:
        for note in results.skipped:
            say(errors, f"Skipped: {note}")
    show_copies(console, selection.copies)
    if as_json:
        print(json.dumps([each.as_json() for each in results.exercises], indent=2))
    elif results.sets:
        show_progress(console, results.sets, _reviews_beside(selection, arguments))
    if results.errors or not results.sets:
        raise UsageError("\n".join(results.errors or results.skipped))
    return 1 if any(each.mistake for each in results.exercises) else 0


def _reviews_beside(selection: Selection, arguments: list[Path]) -> list[ReviewProgress]:
    """Return the progress in the reviews, if a whole learner's folder is being checked."""
    if not all(map(os.path.isdir, arguments)) or len(selection.folders) != 1:
        return []
    root = folder_around(selection.folders[0], "learn")
    return review_progress(root) if root else []


def check_notebooks(
    selection: Selection, timeout: float | None, runner: Runner | None = None
) -> CheckResults:
    """Check the notebooks. `timeout` replaces every time limit.

    If no `runner` is given, one is started when the first notebook needs it.
    """
    results = CheckResults()
    pending: list[SetProgress | Callable[[], SetProgress]] = []
    with ExitStack() as stack:
        for path in selection.notebooks:
            try:
                saved = SavedSet(path, timeout)
                if (known := saved.known_progress()).is_current:
                    pending.append(known)
                    continue
                runner = runner or stack.enter_context(closing(learner_runner()))
                # This is slow to import, and the runner starts up in the meantime.
                from dftlib.classroom.workspace.check_run import start_run

                pending.append(start_run(saved, runner, timeout))
            except UsageError as error:
                # A scratch notebook among the exercises is no error, but a stripped set is.
                is_scratch = path not in selection.named and not re.match(
                    r"ex\d|project_", path.name
                )
                is_skipped = is_scratch and isinstance(error, NoTestCells)
                (results.skipped if is_skipped else results.errors).append(str(error))
        for each in pending:
            try:
                results.sets.append(each if isinstance(each, SetProgress) else each())
            except UsageError as error:
                results.errors.append(str(error))
    return results
