"""`dftlib check`: run a learner's exercise notebooks, and show their points and mistakes.

A notebook runs through the engine of `dftlib grade`, as a submission. There is no course here, so
the instructor's notebook that the engine needs is rebuilt from the notebook's own locked cells.
"""

import ast
import builtins
import json
import re
from collections.abc import Callable, Container
from concurrent.futures import wait
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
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
)
from dftlib.classroom.execution.job import (
    CELL_SECONDS,
    ExecutedNotebook,
    GradingPlan,
    InstructorCell,
    InstructorNotebook,
    Job,
    Limits,
    LiveTests,
    code_version,
)
from dftlib.classroom.execution.live_tests import live_by_source
from dftlib.classroom.execution.matching import submitted_cells
from dftlib.classroom.execution.names import (
    edited_in,
    functions_in,
    names_in,
    names_in_all,
    statements_in,
)
from dftlib.classroom.execution.outputs import reports_in
from dftlib.classroom.execution.runners import Runner
from dftlib.classroom.execution.scoring import ScoredTest, score_tests
from dftlib.classroom.notebooks import read_notebook

_BLANK = "raise NotImplementedError()"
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
        raise UsageError(
            f"{path} holds no notebooks, and its subfolders are not searched. Name a notebook, "
            "its folder, or a folder made by `dftlib learn`."
        )
    return found


def _submit(
    path: Path, runner: Runner, timeout: float | None
) -> Callable[[], list[CheckedExercise]]:
    """Start to run a notebook, and return a function that waits for its results."""
    notebook = _read_sources(path)
    exercises = find_exercises(notebook, path)
    as_read = read_instructor_notebook(notebook, path)
    instructors = _rebuild_instructors_notebook(as_read)
    folder, is_chosen = path.parent.resolve(), timeout is not None
    limits = Limits(timeout or CELL_SECONDS, is_time_chosen=is_chosen, learner_folder=bytes(folder))
    modules = {each.name: each.read_bytes() for each in folder.glob("*.py") if each.is_file()}
    live = LiveTests(
        always={as_read.name: live_by_source(as_read, modules)},
        untried={as_read.name: [test.name for test in instructors.tests]},
    )
    plan = GradingPlan(as_read.name, [instructors], limits, code_version())
    files = {f"{as_read.name}.ipynb": json.dumps(notebook).encode()}
    future = runner.submit(wire.dumps(Job(plan, files, live)))

    def finish() -> list[CheckedExercise]:
        while not wait([future], 1).done:  # on Windows, Ctrl+C cannot end an endless wait
            runner.check()
        result = future.result()
        if not result.notebooks:
            raise UsageError(f"{path} could not be checked. {' '.join(result.remarks.problems)}")
        (executed,) = result.notebooks
        cells = from_dict({"cells": executed.cells})
        tests = score_tests(cells, executed, instructors, result.remarks)
        return [_checked(path, exercise, tests, executed) for exercise in exercises]

    return finish


def _read_sources(path: Path) -> NotebookNode:
    """Read only what a notebook's cells say, so that each is known by its place and its role."""
    cells = []
    for place, cell in enumerate(read_notebook(path).cells):
        metadata: dict[str, Any] = {"is_stub": _is_stub(cell)}
        if nbgrader := cell.metadata.get("nbgrader"):
            metadata["nbgrader"] = {key: nbgrader[key] for key in nbgrader if key != "checksum"}
        text = {"cell_type": cell.cell_type, "source": cell.source}
        cells.append({"id": str(place), "metadata": metadata, "outputs": [], **text})
    notebook: NotebookNode = from_dict({"cells": cells})
    return notebook


def _is_stub(cell: NotebookNode) -> bool:
    """Tell whether an answer cell is as it was handed out."""
    nbgrader = cell.metadata.get("nbgrader", {})
    if "checksum" in nbgrader:
        return submitted_cells([cell])[0].is_pristine
    return _BLANK in cell.source and not re.search(r"^\s*return\b", cell.source, re.MULTILINE)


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


def _rebuild_instructors_notebook(as_read: InstructorNotebook) -> InstructorNotebook:
    """Return the notebook that the learner was given, as nearly as their copy shows it.

    Code cells that nbgrader does not track count as added. A cell that was copied counts once.
    """
    code = [cell for cell in as_read.cells if cell.kind == "code"]
    editable = [cell for cell in code if cell.role in ("answer", "given")]
    kept: dict[str, InstructorCell] = {}
    for cell in as_read.cells:
        if cell.role != "given" or cell.kind != "code":
            # The learner has these hidden lines already, so their errors can be shown.
            shown = replace(cell, visible=cell.cell["source"], hidden_lines=())
            kept[f"{cell.role} {cell.name}" if cell.name else cell.cell["id"]] = shown
    cells = list(kept.values())
    for test in [cell for cell in cells if cell.role == "test"]:
        _put_answer_above(test, cells)
    for cell in [each for each in cells if each.role == "locked" and each.kind == "code"]:
        _put_above_first_user(cell, cells)
    rebuilt = [_stub(c, cells, editable) if c.role == "answer" and c.exercise else c for c in cells]
    return replace(as_read, cells=rebuilt)


def _put_answer_above(test: InstructorCell, cells: list[InstructorCell]) -> None:
    """Move an answer cell that is below its test, or put back one that was deleted."""
    name, place = test.exercise, cells.index(test)
    answer = next((c for c in cells if c.role == "answer" and c.exercise == name), None)
    if not answer and name != test.name:
        metadata = {"nbgrader": {"grade_id": name, "solution": True}}
        cell = {"cell_type": "code", "source": _BLANK, "metadata": metadata, "outputs": []}
        cells.insert(place, InstructorCell(cell, "answer", name, _BLANK, name))
    elif answer and cells.index(answer) > place:
        cells.insert(place, cells.pop(cells.index(answer)))


def _put_above_first_user(locked: InstructorCell, cells: list[InstructorCell]) -> None:
    """Move a locked cell, such as the imports, that is below a cell which needs its names."""
    place = cells.index(locked)
    above = [cell for cell in cells[:place] if cell.kind == "code"]
    names = names_in(locked.visible)
    provided = names.binds - names_in_all(cell.visible for cell in above).binds
    if user := next((cell for cell in above if names_in(cell.visible).uses & provided), None):
        available = names_in_all(cell.visible for cell in above[: above.index(user)]).binds
        if names.uses <= {*names.binds, *available, *dir(builtins)}:
            cells.insert(cells.index(user), cells.pop(place))


def _stub(
    answer: InstructorCell, cells: list[InstructorCell], editable: list[InstructorCell]
) -> InstructorCell:
    """Return an answer cell as it was handed out, with the names that its tests take from it."""
    tests = [cell for cell in cells if cell.role == "test"]
    own_tests = names_in_all(test.visible for test in tests if test.exercise == answer.exercise)
    locked = names_in_all(c.visible for c in cells if c.role == "locked" and c.kind == "code")
    copies = [cell.visible for cell in editable if cell.name == answer.name]
    added = names_in_all(cell.visible for cell in editable if cell.role == "given")
    answers = names_in_all(cell.visible for cell in editable if cell.role == "answer")
    # As in grading, a learner's own `signal` or `min` does not replace the one that a test uses.
    reserved = {*locked.binds, *dir(builtins)} - {cell.exercise for cell in tests}
    unclaimed = (own_tests.uses - own_tests.binds - answers.binds) & {*added.binds, answer.name}
    imports = _imports_for(names_in_all(test.visible for test in tests).uses - reserved, editable)
    imports = [
        text for text in imports if not any(c.exercise in names_in(text).binds for c in tests)
    ]
    binds = (names_in_all(copies).binds | unclaimed) - reserved - names_in_all(imports).binds
    binds = binds.union(*map(edited_in, copies))
    functions = set().union(*map(functions_in, copies)) & own_tests.uses
    outline = "\n".join(f"def {name}(): ..." for name in sorted(functions)) or "..."
    stubs = (c for c in editable if c.name == answer.name and c.cell["metadata"]["is_stub"])
    source = next((cell.visible for cell in stubs), outline)
    return replace(
        answer,
        cell=answer.cell | {"source": source},
        visible=source,
        binds=tuple(sorted(binds)),
        imports="\n".join(imports),
    )


def _imports_for(names: Container[str], cells: list[InstructorCell]) -> list[str]:
    """Return the cells' imports of any of these names."""
    return [
        text
        for cell in cells
        for node, text in statements_in(cell.visible)
        if isinstance(node, ast.Import | ast.ImportFrom)
        if any(name in names for name in names_in(text).binds)
    ]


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
        return "Full marks. Written questions are not checked."
    # A mistake comes first, and then the rest of a notebook that has been begun.
    begun = {result.notebook for result in results if result.mistake != "unattempted"}
    first = min(unsolved, key=lambda r: (r.mistake == "unattempted", r.notebook not in begun))
    if first.mistake != "unattempted":
        return f"Next: fix {first.exercise} in {first.notebook}"
    path = Path(first.notebook)
    lesson = path.parent.parent / "course" / path.name.removeprefix("ex")
    reading = f"read {lesson}, then " if lesson.exists() and first.notebook not in begun else ""
    return f"Next: {reading}try {first.exercise} in {first.notebook}"
