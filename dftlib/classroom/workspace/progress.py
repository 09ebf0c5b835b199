"""`dftlib check`: run a learner's exercise notebooks, and show their points and mistakes.

A notebook runs through the engine of `dftlib grade`, as a submission. There is no course here, so
the instructor's notebook that the engine needs is rebuilt from the notebook's own locked cells.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from nbformat import from_dict
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from dftlib.classroom.errors import NoTestCells, UsageError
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
    code_version,
)
from dftlib.classroom.execution.live_tests import live_by_source
from dftlib.classroom.execution.outputs import reports_in
from dftlib.classroom.execution.runners import Runner, wait_for
from dftlib.classroom.execution.scoring import ScoredTest, score_tests
from dftlib.classroom.files import default_folder
from dftlib.classroom.notebooks import read_notebook
from dftlib.classroom.terminal import new_console

_TEST_MISSING = (
    "The test cell of this exercise is missing. To get a fresh notebook, move this one out of its "
    "folder and run `dftlib learn`."
)


@dataclass(frozen=True)
class CheckedExercise:
    notebook: str
    exercise: str
    points: float
    max_points: float
    mistake: str | None
    message: str
    order_notes: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        """Return its row of `dftlib check --json`."""
        row = asdict(self)
        row["message"] = "\n".join([self.message, *row.pop("order_notes")])
        return row


@dataclass
class CheckResults:
    exercises: list[CheckedExercise] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # why a notebook could not be checked
    skipped: list[str] = field(default_factory=list)  # the same, for a scratch notebook


def check_command(
    paths: list[Path] | None, runner: Runner, timeout: float | None, as_json: bool
) -> int:
    """Check the notebooks, print the results, and return the exit code."""
    usual = default_folder("learn")
    with new_console(stderr=True).status("Running your notebooks"):
        results = check_notebooks(paths or [usual if usual.is_dir() else Path()], runner, timeout)
    if as_json:
        print(json.dumps([each.as_json() for each in results.exercises], indent=2))
    elif results.exercises:
        show_progress(new_console(), results.exercises)
    if results.errors or not results.exercises:
        raise UsageError("\n".join(results.errors or results.skipped))
    for note in results.skipped:
        new_console(stderr=True).print(f"Skipped: {note}", soft_wrap=True)
    return 1 if any(each.mistake for each in results.exercises) else 0


def check_notebooks(paths: list[Path], runner: Runner, timeout: float | None) -> CheckResults:
    """Check the notebooks and folders in `paths`. `timeout` replaces every time limit."""
    results, running = CheckResults(), []
    notebooks = [each for given in paths for each in _notebooks_in(given)]
    for path in dict.fromkeys(notebooks):
        try:
            running.append(_submit(path, runner, timeout))
        except UsageError as error:
            # A scratch notebook among the exercises is no error, but a stripped exercise set is.
            is_scratch = path not in paths and not re.match(r"ex\d", path.name)
            is_skipped = is_scratch and isinstance(error, NoTestCells)
            (results.skipped if is_skipped else results.errors).append(str(error))
    for finish in running:
        try:
            results.exercises += finish()
        except UsageError as error:
            results.errors.append(str(error))
    return results


def _notebooks_in(path: Path) -> list[Path]:
    if not path.exists():
        raise UsageError(f"{path} does not exist.")
    if not path.is_dir():
        return [path]
    folder = path / "exercises" if (path / "exercises").is_dir() else path
    found = sorted(each for each in folder.glob("*.ipynb") if not each.name.startswith("."))
    if not found:
        name = "The folder that you are in" if path == Path() else path
        raise UsageError(
            f"{name} holds no notebooks, and its subfolders are not searched. Name a notebook, "
            "its folder, or a folder made by `dftlib learn`."
        )
    return found


def _submit(
    path: Path, runner: Runner, timeout: float | None
) -> Callable[[], list[CheckedExercise]]:
    """Start to run a notebook, and return a function that waits for its results."""
    notebook = sources_only(read_notebook(path))
    exercises = find_exercises(notebook, path)
    as_read = read_instructor_notebook(notebook, path)
    instructors = rebuild_instructor_notebook(as_read)
    folder, is_chosen = path.parent.resolve(), timeout is not None
    limits = Limits(timeout or CELL_SECONDS, is_time_chosen=is_chosen, learner_folder=bytes(folder))
    modules = {}  # a test may import a helper that needs live objects
    for module in folder.glob("*.py"):
        with suppress(OSError):
            modules[module.name] = module.read_bytes()
    untried = [(as_read.name, test.name) for test in instructors.tests]
    live = LiveTests(live_by_source(as_read, modules), untried)
    plan = GradingPlan(as_read.name, [instructors], limits, code_version())
    files = {f"{as_read.name}.ipynb": json.dumps(notebook).encode()}
    future = runner.submit(wire.dumps(Job(plan, files, live)))

    def finish() -> list[CheckedExercise]:
        result = wait_for(runner, future)
        if not result.notebooks:
            raise UsageError(f"{path} could not be checked. {' '.join(result.remarks.problems)}")
        (executed,) = result.notebooks
        cells = from_dict({"cells": executed.cells})
        tests = score_tests(cells, executed, instructors, result.remarks)
        return [_checked(path, exercise, tests, executed) for exercise in exercises]

    return finish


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
    )


def show_progress(console: Console, results: list[CheckedExercise]) -> None:
    """Print a table of points, each mistake, any cell that is out of order, and the next step."""
    table = Table("Lesson", "Done", "Points", "", box=None, pad_edge=False)
    for notebook, group in groupby(results, key=lambda result: result.notebook):
        rows = list(group)
        done = sum(row.mistake is None for row in rows)
        bar = Text.assemble(("#" * done, "green"), ("." * (len(rows) - done), "dim"))
        table.add_row(Path(notebook).stem, f"{done} of {len(rows)}", _points(rows), bar)
    table.add_row("Total", "", _points(results), "", style="bold")
    console.print(table)
    for result in results:
        if result.mistake not in (None, "unattempted"):
            title = f"{Path(result.notebook).stem}, {result.exercise}: {result.mistake}"
            console.print(f"\n{title} ({_points([result])})", style="bold")
            console.print(Padding(Text(result.message), (0, 2), expand=False))
    for notebook, note in dict.fromkeys((r.notebook, n) for r in results for n in r.order_notes):
        console.print(f"\n{Path(notebook).stem}", style="bold")
        console.print(Padding(Text(note), (0, 2), expand=False))
    console.print(f"\n{_next_step(results)}", soft_wrap=True)


def _points(results: list[CheckedExercise]) -> str:
    return f"{sum(r.points for r in results):g} / {sum(r.max_points for r in results):g}"


def _next_step(results: list[CheckedExercise]) -> str:
    unsolved = [result for result in results if result.mistake]
    if not unsolved:
        return "You have full points. Written questions are not checked."
    # A mistake comes first, and then the rest of a notebook that has been begun.
    begun = {result.notebook for result in results if result.mistake != "unattempted"}
    first = min(unsolved, key=lambda r: (r.mistake == "unattempted", r.notebook not in begun))
    if first.mistake != "unattempted":
        return f"Next: fix {first.exercise} in {first.notebook}"
    path = Path(first.notebook)
    lesson = path.parent.parent / "course" / path.name.removeprefix("ex")
    reading = f"read {lesson}, then " if lesson.exists() and first.notebook not in begun else ""
    return f"Next: {reading}try {first.exercise} in {first.notebook}"
