"""Tell people how a class did: the feedback pages, the class report and the terminal's summary.

`student_result` turns one student's saved grades into a `StudentResult`, and `ClassResults` holds
those of one run. The pages are Jinja templates in `templates/pages/`, which escape students' text.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean, median, mode
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

import jinja2
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from dftlib.checking._report import with_code
from dftlib.classroom.course import Course
from dftlib.classroom.execution.job import GradingPlan, InstructorCell, InstructorNotebook
from dftlib.classroom.execution.scoring import ScoredTest
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.scores import SavedGrades, copy_receipts
from dftlib.classroom.grading.storage import read_history
from dftlib.classroom.lms.submitted import Submission
from dftlib.classroom.notebooks import TEMPLATES, cell_points
from dftlib.classroom.terminal import counted, say, say_sections, some_of

_MAX_LINES = 15  # in a section of the summary that the class report gives in full
_MISTAKES_IN_SUMMARY = 3
_MISTAKES_IN_REPORT = 12
_HEADING = re.compile(r"^#{2,} +(.+?)(?: \(\d.*points?\b.*\))?$", re.MULTILINE)

Key = TypeVar("Key")
Value = TypeVar("Value")


def _points_text(points: float) -> str:
    return f"{round(points, 2):g}"


def _verdict(test: ScoredTest) -> str:
    """Return the CSS class that colours a test's result."""
    return "full" if not test.mistake else "blank" if test.mistake == "unattempted" else "wrong"


_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES / "pages"),
    autoescape=True,
    trim_blocks=True,
    auto_reload=False,
)
_PAGES.filters.update(with_code=with_code, points=_points_text, verdict=_verdict, counted=counted)


@dataclass(frozen=True)
class StudentResult:
    """One student's line in the summary, the JSON and the class report."""

    student: str
    name: str
    notes: list[str]  # repairs and the like, which cost no points
    doubts: list[str]  # reasons for the instructor to look
    problem: str | None  # why the notebook did not run normally
    findings: list[ScoredTest] | None = None  # None if the submission could not be graded
    total: float | None = None  # with manual marks, less any late penalty
    waiting: int = 0  # how many cells need a manual mark
    provisional: list[str] = field(default_factory=list)  # cells whose marks need another look
    outdated: list[str] = field(default_factory=list)  # how its hand-out differs from today's

    @property
    def points(self) -> float | None:
        """The score from the tests alone."""
        return None if self.findings is None else sum(test.points for test in self.findings)


@dataclass
class ClassResults:
    """The results of one run of `dftlib grade`."""

    assignment: str
    origin: str  # such as "a Canvas download"
    max_points: float
    warnings: list[str]
    unclaimed: list[tuple[str, str]]  # a path in the input, and why it is no student's
    report: Path
    feedback: Path
    results: list[StudentResult] = field(default_factory=list)
    unchanged: int = 0  # how many submissions were not run again

    @property
    def is_complete(self) -> bool:
        return not self.unclaimed and all(each.findings is not None for each in self.results)

    def as_json(self) -> list[dict[str, object]]:
        return [
            {"student": each.student, "points": each.points}
            | {"max_points": self.max_points, "problem": each.problem}
            for each in self.results
        ]


def student_result(
    saved: SavedGrades, name: str, submission: Submission | None = None
) -> StudentResult:
    record, notebooks, remarks = saved.record, saved.notebooks.values(), saved.record.remarks
    notes, doubts = list(remarks.notes), list(remarks.doubts)
    if submission:
        notes = [note for note in submission.notes if note not in submission.doubts] + notes
        doubts += submission.doubts
    problem = " ".join(remarks.problems)
    if not record.notebooks:
        if notebooks:
            problem += " The gradebook still holds the grade of an earlier submission."
        return StudentResult(record.student, name, notes, doubts, problem)
    # The reports are large, and only the feedback page needs them.
    tests = [replace(test, reports=[]) for each in record.notebooks for test in each.findings]
    if tests and not any(test.points for test in tests):
        doubts.append("No test was passed.")
    has_penalty = any(notebook.penalty for notebook in notebooks)
    if saved.is_late or has_penalty:
        notes.append(f"It was late, with {'a' if has_penalty else 'no'} penalty.")
    return StudentResult(
        record.student,
        name,
        notes,
        doubts,
        problem or None,
        findings=tests,
        total=sum(notebook.score for notebook in notebooks),
        waiting=sum(c.row.needs_manual_grade for each in notebooks for c in each.cells.values()),
        provisional=sorted(cell for notebook in notebooks for cell in notebook.provisional),
        outdated=remarks.outdated,
    )


class CommonMistake(NamedTuple):
    exercise: str
    mistake: str
    students: int
    message: str  # what most of them were told


def commonest_mistakes(results: list[StudentResult]) -> list[CommonMistake]:
    told = group_pairs(
        ((test.exercise, str(test.mistake)), (result.student, test.message))
        for result in results
        for test in result.findings or []
        if test.mistake not in (None, "unattempted")
    )
    mistakes = [
        CommonMistake(*key, len(dict(pairs)), mode(dict(pairs).values()))
        for key, pairs in told.items()
    ]
    return sorted(mistakes, key=lambda each: (-each.students, each.exercise, each.mistake))


def live_test_warnings(results: list[StudentResult]) -> list[str]:
    """Return a warning for each test that needs live objects, and so ran beside students' code."""
    reasons = group_pairs(
        (test.test, (result.student, test.beside))
        for result in results
        for test in result.findings or []
        if test.beside
    )
    graded, warnings = sum(result.findings is not None for result in results), []
    for test, pairs in reasons.items():
        why = dict(pairs)
        who = "every student" if len(why) == graded else some_of(why)
        warnings.append(
            f"{test} ran in the process of {who}, confined but open to tampering, because "
            f"{mode(why.values()).rstrip('.')}."
        )
    return warnings


def group_pairs(pairs: Iterable[tuple[Key, Value]]) -> dict[Key, list[Value]]:
    """Gather the values that share a key, such as the students who share a note."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


class PageWriter:
    """Writes the feedback pages and the class report of one assignment."""

    def __init__(self, course: Course, plan: GradingPlan) -> None:
        self._course, self._plan = course, plan
        self._sections = {notebook.name: _sections(notebook) for notebook in plan.notebooks}
        self._corrected = read_history(course, plan.assignment).corrected

    def write_feedback(self, submission: Submission, saved: SavedGrades, name: str) -> None:
        for original in self._plan.notebooks:
            notebook = saved.record.notebook(original.name)
            # A change to a visible test shows in the hand-out, and is among the remarks already.
            corrected = self._corrected.get(original.name, [])
            page = _PAGES.get_template("feedback.html").render(
                title=original.name,
                student=name or submission.student,
                remarks=saved.record.remarks,
                corrected=[
                    t.name for t in original.tests if t.hidden_lines and t.name in corrected
                ],
                sections=self._sections[original.name],
                notebook=notebook,
                tests={test.test: test for test in notebook.findings} if notebook else {},
                grades=saved.notebooks.get(original.name),
            )
            path = self._feedback_path(submission.student, original)
            write_atomically(path, page.encode(errors="replace"))
        copy_receipts(submission, path.parent)

    def write_report(self, run: ClassResults, earlier: list[StudentResult]) -> None:
        """Write the report of the whole class: this run's students, and the `earlier` ones."""

        def link(student: str) -> str:
            page = self._feedback_path(student, self._plan.notebooks[0])
            return quote(
                Path(os.path.relpath(page, run.report.parent)).as_posix(), errors="replace"
            )

        results = sorted([*run.results, *earlier], key=lambda result: result.student)
        scores = [result.points for result in results if result.points is not None]
        page = _PAGES.get_template("report.html").render(
            title=f"{run.assignment}: class report",
            run=run,
            results=results,
            graded=len(scores),
            statistics=_statistics(scores, run.max_points),
            histogram=_histogram(scores, run.max_points),
            tests=self._scores_by_test(results),
            mistakes=commonest_mistakes(results)[:_MISTAKES_IN_REPORT],
            link=link,
        )
        write_atomically(run.report, page.encode(errors="replace"))

    def _scores_by_test(self, results: list[StudentResult]) -> list[dict[str, Any]]:
        tests = [test for notebook in self._plan.notebooks for test in notebook.tests]
        exercises = Counter(test.exercise for test in tests)
        rows = [r.findings for r in results if r.findings and len(r.findings) == len(tests)]
        return [
            {
                "name": test.exercise if exercises[test.exercise] == 1 else test.name,
                "mean": fmean(each.points for each in column),
                "max_points": column[0].max_points,
                "verdicts": Counter(map(_verdict, column)),
            }
            for test, column in zip(tests, zip(*rows))
        ]

    def _feedback_path(self, student: str, notebook: InstructorNotebook) -> Path:
        folder = self._course.folder("feedback", student, self._plan.assignment)
        return folder / f"{notebook.name}.html"


def _sections(notebook: InstructorNotebook) -> list[tuple[str, list[InstructorCell]]]:
    """Group each exercise's cells, under the heading that stands above them in the notebook."""
    sections: list[tuple[str, list[InstructorCell]]] = []
    heading = ""
    for cell in notebook.cells:
        if cell.kind == "markdown" and cell.role != "answer":
            heading = [heading, *_HEADING.findall(cell.visible)][-1]
        if cell.role == "answer" or cell_points(cell.cell) is not None:
            if heading or not sections or not cell.exercise or cell.role == "answer":
                sections.append((heading or cell.exercise or cell.name, []))
            sections[-1][1].append(cell)
            heading = ""
    return sections


def _statistics(scores: list[float], max_points: float) -> str:
    if not scores:
        return ""
    mean, middle, low, high = (_points_text(of(scores)) for of in (fmean, median, min, max))
    return (
        f"Autograded scores, out of {max_points:g}: mean {mean}, median {middle}, "
        f"from {low} to {high}."
    )


def _histogram(scores: list[float], max_points: float) -> list[tuple[str, int]]:
    """Count the students in each tenth of the points. A full score is in the last."""
    counts = Counter(min(int(10 * score / max_points), 9) for score in scores if max_points)
    return [(f"{10 * tenth}–{10 * tenth + 10}%", counts[tenth]) for tenth in range(10) if counts]


def show_summary(console: Console, run: ClassResults) -> None:
    """Print what a run of `dftlib grade` did, and who needs a look."""
    results = run.results
    scores = [each.points for each in results if each.points is not None]
    unchanged = f", {run.unchanged} of them unchanged" if run.unchanged else ""
    count = f"{len(scores)} of {len(results)}"
    say(console, f"{run.assignment}: graded {count} from {run.origin}{unchanged}.")
    if scores:
        say(console, _statistics(scores, run.max_points))
    say_sections(console, _summary_sections(run))
    console.print()
    if waiting := sum(bool(each.waiting) for each in results):
        say(
            console,
            f"Waiting for manual marks in Formgrader: {counted(waiting, 'student')}. After "
            f"marking, run `dftlib grade {run.assignment}` again to update the feedback pages.",
        )
    say(console, f"Class report: {run.report}")
    say(console, f"Feedback pages: {run.feedback}")


def _summary_sections(run: ClassResults) -> dict[str, list[str]]:
    results = run.results
    ungraded = [(each.student, each.problem) for each in results if each.points is None]
    doubted = [
        f"{each.student}: {' '.join(filter(None, [each.problem, *each.doubts]))}"
        for each in results
        if each.points is not None and (each.problem or each.doubts)
    ]
    provisional = [f"{r.student}: {', '.join(r.provisional)}" for r in results if r.provisional]
    if provisional:
        provisional.append(
            "In Formgrader, change each mark or press Resolve. Until then, these students' grades "
            "are not exported."
        )
    outdated = group_pairs((" ".join(r.outdated), r.student) for r in results if r.outdated)
    notes = group_pairs((note, result.student) for result in results for note in result.notes)
    return {
        "Warnings": run.warnings,
        "Not graded (no zero is given)": [f"{who}: {why}" for who, why in ungraded + run.unclaimed],
        "Graded, but worth a look": _shortened(doubted),
        "Marked before the answer or its test changed, so not final": provisional,
        "Done on an outdated hand-out": _shortened(
            [f"{', '.join(students)}: {text}" for text, students in outdated.items()]
        ),
        "Notes": _shortened([f"{note} ({some_of(students)})" for note, students in notes.items()]),
        "Commonest mistakes": [
            f"{each.exercise}: {each.mistake} ({counted(each.students, 'student')})"
            for each in commonest_mistakes(results)[:_MISTAKES_IN_SUMMARY]
        ],
    }


def _shortened(lines: list[str]) -> list[str]:
    more = len(lines) - _MAX_LINES
    return [*lines[:_MAX_LINES], f"The class report has {more} more."] if more > 0 else lines


@contextmanager
def progress_bar(console: Console) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that shows how many submissions are done, out of how many.

    Where there is no terminal, it prints a line for each tenth of the class, which suits a log.
    """
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(compact=True), "left"
    is_log, tenths_shown = not console.is_terminal, 0

    def show_progress(done: int, total: int) -> None:
        nonlocal tenths_shown
        bar.update(task, completed=done, total=total)
        left = bar.tasks[0].time_remaining
        if is_log and left and done < total and 10 * done // total > tenths_shown:
            tenths_shown = 10 * done // total
            console.print(f"{done} of {total} done, about {left:.0f} s left")

    with Progress("Grading", *columns, console=console, transient=True, disable=is_log) as bar:
        task = bar.add_task("", total=None)
        yield show_progress
