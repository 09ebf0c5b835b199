"""Run exercise notebooks and score them, for `dftlib check`."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import determine_grade, is_grade
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from dftlib.checking._cases import SEED_VARIABLE
from dftlib.checking._diagnose import UNATTEMPTED
from dftlib.checking._report import REPORT_KEY
from dftlib.checking._time_limit import TIMEOUT_VARIABLE
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.outputs import complaints_in
from dftlib.classroom.exercises import Exercise, find_exercises
from dftlib.classroom.kernel import Kernel, Run
from dftlib.classroom.notebooks import read_notebook

CELL_SECONDS = 30.0  # of processor time, as in grading
# Unseen inputs, as in grading, but not those of any course.
_VARIABLES = {"NBGRADER_EXECUTION": "autograde", SEED_VARIABLE: "progress"}
_TEST_MISSING = "Its test cell is gone. Move the notebook away, and `dftlib learn` makes another."


@dataclass(frozen=True)
class Result:
    """One row of `dftlib check --json`."""

    notebook: str
    exercise: str
    points: float
    max_points: float
    mistake: str | None
    message: str


def notebooks_in(path: Path) -> list[Path]:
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


def check_notebook(path: Path, timeout: float | None = None) -> list[Result]:
    """Score every exercise. The file is only read. `timeout` replaces every limit on time."""
    notebook = read_notebook(path)
    exercises = find_exercises(notebook, path)
    runs: dict[int, Run] = {}
    while not _run_cells(notebook, path.parent, runs, timeout):
        pass
    return [_result(path, notebook, exercise, runs) for exercise in exercises]


def _run_cells(
    notebook: NotebookNode, folder: Path, runs: dict[int, Run], timeout: float | None
) -> bool:
    """Add to `runs` in a new kernel, leaving out cells that broke an earlier one. True if done."""
    variables = _VARIABLES | ({TIMEOUT_VARIABLE: str(timeout)} if timeout else {})
    with Kernel(folder, variables) as kernel:
        for index, cell in enumerate(notebook.cells):
            settled = index in runs and (is_grade(cell) or not runs[index].finished)
            if cell.cell_type == "code" and not settled:
                runs[index] = kernel.run(cell.source, timeout or CELL_SECONDS, cell.metadata)
                if not runs[index].finished:
                    return False
    return True


def _result(path: Path, notebook: NotebookNode, exercise: Exercise, runs: dict[int, Run]) -> Result:
    points = max_points = 0.0
    findings: list[tuple[str | None, str]] = []
    for index in exercise.tests:
        cell, run = notebook.cells[index], runs[index]
        worth = float(cell.metadata.nbgrader.points)
        cell.outputs = run.outputs
        mismatch = f"{path}: the test of {exercise.name} does not give its cell's {worth:g} points."
        try:
            earned = (determine_grade(cell)[0] or 0.0) if run.finished else 0.0
        except ValueError:
            raise UsageError(mismatch) from None
        points, max_points = points + earned, max_points + worth
        answers = [runs[answer] for answer in exercise.answers]
        findings.append(
            _finding(run, answers, earned == worth and not complaints_in(list(run.outputs)))
        )
    findings = findings or [("other", _TEST_MISSING)]
    mistake, message = next((each for each in findings if each[0]), findings[0])
    return Result(str(path), exercise.name, points, max_points, mistake, message)


def _reports(test: Run) -> list[NotebookNode]:
    return [o.metadata[REPORT_KEY] for o in test.outputs if REPORT_KEY in o.get("metadata", {})]


def _finding(test: Run, answers: list[Run], passed: bool) -> tuple[str | None, str]:
    """The test's own report if it made one, or else whatever kept it from doing so."""
    reports = _reports(test)
    if passed and test.finished:
        return None, reports[-1]["message"] if reports else "Passed."
    if failed := next((report for report in reports if report["mistake"]), None):
        return failed["mistake"], "\n".join([failed["message"], *failed["evidence"]])
    for where, run in [*(("Your cell", answer) for answer in answers), ("The test", test)]:
        if run.timed_out:
            return ("timeout", f"{where} ran out of time. Is a loop endless?")
        if run.died:
            return "crash", f"{where} brought Python down. Did it exit, or run out of memory?"
        if run.error and run.error.ename == "NotImplementedError":
            return UNATTEMPTED.mistake, UNATTEMPTED.message
        if run.error:
            mistake = "other" if run.error.ename == "AssertionError" else "crash"
            return mistake, f"{where} stopped with {run.error.ename}: {run.error.evalue[:500]}"
    return "other", "The test did not give full marks. Open the notebook and run it to see why."


def show_progress(console: Console, results: list[Result]) -> None:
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
    console.print(f"\n{_next_step(results)}", soft_wrap=True)


def _points(results: list[Result]) -> str:
    return f"{sum(r.points for r in results):g} / {sum(r.max_points for r in results):g}"


def _next_step(results: list[Result]) -> str:
    unsolved = [result for result in results if result.mistake]
    if not unsolved:
        return "Full marks. Written questions are not checked."
    # Work in progress comes first: a mistake, then the rest of a notebook that is begun.
    begun = {result.notebook for result in results if result.mistake != "unattempted"}
    first = min(unsolved, key=lambda r: (r.mistake == "unattempted", r.notebook not in begun))
    if first.mistake != "unattempted":
        return f"Next: mend {first.exercise} in {first.notebook}"
    path = Path(first.notebook)
    lesson = path.parent.parent / "course" / path.name.removeprefix("ex")
    is_new = first.notebook not in begun
    reading = f"read {lesson}, then " if lesson.exists() and is_new else ""
    return f"Next: {reading}try {first.exercise} in {first.notebook}"
