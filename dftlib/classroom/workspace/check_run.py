"""Run one of a learner's notebooks, and give a result for each of its exercises.

A notebook runs through the engine of `dftlib grade`, as a submission. There is no course here, so
the instructor's notebook that the engine needs is rebuilt from the notebook's own locked cells.
"""

import json
from collections.abc import Callable
from pathlib import Path

from nbformat import from_dict

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.instructor_notebook import (
    Exercise,
    find_exercises,
    read_instructor_notebook,
    rebuild_instructor_notebook,
    sources_only,
)
from dftlib.classroom.execution.job import (
    CELL_SECONDS,
    ExecutedNotebook,
    GradingPlan,
    Job,
    Limits,
    LiveTests,
    Remarks,
    code_version,
)
from dftlib.classroom.execution.live_tests import live_by_source
from dftlib.classroom.execution.outputs import reports_in
from dftlib.classroom.execution.runners import Runner, wait_for
from dftlib.classroom.execution.scoring import ScoredTest, score_tests
from dftlib.classroom.workspace.check_inputs import modules_beside
from dftlib.classroom.workspace.check_memory import SavedSet
from dftlib.classroom.workspace.check_results import CheckedExercise, SetProgress

_TEST_MISSING = (
    "The test cell of this exercise is missing. To get a fresh notebook, move this one out of its "
    "folder and run `dftlib learn`."
)
_TIMED = "timed, not counted"  # in the message of a check that judged growth by the clock
_MISSING = "missing module or file"  # in a doubt


def start_run(saved: SavedSet, runner: Runner, timeout: float | None) -> Callable[[], SetProgress]:
    """Start to run a notebook, and return a function that waits for its results."""
    path, notebook = saved.path, sources_only(saved.notebook)
    exercises = find_exercises(notebook, path)
    as_read = read_instructor_notebook(notebook, path)
    instructors = rebuild_instructor_notebook(as_read)
    folder, is_chosen = path.parent.resolve(), timeout is not None
    limits = Limits(timeout or CELL_SECONDS, is_time_chosen=is_chosen, learner_folder=bytes(folder))
    modules = modules_beside(path)  # a test may import a helper that needs live objects
    untried = [(as_read.name, test.name) for test in instructors.tests]
    live = LiveTests(live_by_source(as_read, modules), untried)
    plan = GradingPlan(as_read.name, [instructors], limits, code_version())
    files = {f"{as_read.name}.ipynb": json.dumps(notebook).encode()}
    future = runner.submit(wire.dumps(Job(plan, files, live)))

    def finish() -> SetProgress:
        result = wait_for(runner, future)
        if not result.notebooks:
            raise UsageError(f"{path} could not be checked. {' '.join(result.remarks.problems)}")
        (executed,) = result.notebooks
        cells = from_dict({"cells": executed.cells})
        tests = score_tests(cells, executed, instructors, result.remarks)
        rows = [_checked(path, exercise, tests, executed) for exercise in exercises]
        return saved.remember(rows, _is_repeatable(rows, result.remarks))

    return finish


def _is_repeatable(rows: list[CheckedExercise], remarks: Remarks) -> bool:
    """Tell whether the machine had no part in the results, as it has in a timeout or a crash."""
    was_too_slow = any(
        row.mistake == "timeout" or (row.mistake and _TIMED in row.message) for row in rows
    )
    return not (was_too_slow or remarks.problems or any(_MISSING in d for d in remarks.doubts))


def _checked(
    path: Path, exercise: Exercise, scored: list[ScoredTest], executed: ExecutedNotebook
) -> CheckedExercise:
    """Add up an exercise's tests. The message is that of the first that failed."""
    tests = [test for test in scored if test.exercise == exercise.name]
    if not tests:
        return CheckedExercise(str(path), exercise.name, 0.0, 0.0, "other", _TEST_MISSING)
    shown = next((test for test in tests if test.mistake), tests[0])
    reports, lines = reports_in(executed.public_outputs(shown.test)), [shown.message]
    # With no feedback page to show the report on, give its words here.
    if reports and not shown.mistake:
        lines = [reports[-1]["message"]]
    elif same := next((each for each in reports if each["message"] == shown.message), None):
        lines += same["evidence"]
    return CheckedExercise(
        str(path),
        exercise.name,
        sum(test.points for test in tests),
        sum(test.max_points for test in tests),
        shown.mistake,
        "\n".join(lines),
        [note for note, names in executed.order_notes.items() if exercise.name in names],
        shown.lines,
    )
