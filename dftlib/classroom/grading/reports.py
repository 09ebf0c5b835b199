"""How a class did, in the form that the summary, the JSON and the class report share."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean, median
from typing import Any
from urllib.parse import quote

import jinja2
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from dftlib.checking._report import with_code
from dftlib.classroom.course import Course
from dftlib.classroom.execution.job import GradingPlan, InstructorCell, InstructorNotebook
from dftlib.classroom.execution.scoring import ScoredTest
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.scores import StudentGrades, copy_receipts
from dftlib.classroom.grading.storage import read_history
from dftlib.classroom.lms import Submission
from dftlib.classroom.notebooks import TEMPLATES
from dftlib.classroom.terminal import say, say_section


@dataclass(frozen=True)
class StudentResult:
    student: str
    name: str
    findings: list[ScoredTest] | None  # None if the work could not be graded
    total: float | None  # with manual marks, less any penalty
    waiting: int  # cells that need a manual mark
    notes: list[str]
    doubts: list[str]
    problem: str | None
    provisional: list[str] = field(default_factory=list)  # cells whose marks need another look
    outdated: list[str] = field(default_factory=list)  # how its hand-out differs from today's

    @property
    def points(self) -> float | None:
        return None if self.findings is None else sum(each.points for each in self.findings)


@dataclass
class ClassResults:
    assignment: str
    origin: str
    max_points: float
    results: list[StudentResult] = field(default_factory=list)
    unchanged: int = 0
    warnings: list[str] = field(default_factory=list)
    strays: list[tuple[str, str]] = field(default_factory=list)
    report: Path = Path()
    feedback: Path = Path()

    @property
    def is_complete(self) -> bool:
        return not self.strays and all(each.findings is not None for each in self.results)

    def as_json(self) -> list[dict[str, object]]:
        return [
            {"student": r.student, "points": r.points}
            | {"max_points": self.max_points, "problem": r.problem}
            for r in self.results
        ]


def result_of(standing: StudentGrades, submission: Submission | None, name: str) -> StudentResult:
    record, sheets = standing.record, standing.sheets.values()
    remarks = record.remarks
    notes = [*(submission.notes if submission else ()), *remarks.notes]
    doubts, problems = list(remarks.doubts), list(remarks.problems)
    if not record.notebooks:
        problems += ["The gradebook still holds the grade of earlier work."] * bool(sheets)
        return StudentResult(record.student, name, None, None, 0, notes, doubts, " ".join(problems))
    findings = [replace(each, reports=[]) for each in record.findings]
    if findings and not any(each.points for each in findings):
        doubts.append("No test was passed.")
    penalty = sum(sheet.penalty for sheet in sheets)
    if standing.seconds_late or penalty:
        notes.append(f"It was late, with {'a' if penalty else 'no'} penalty.")
    total = sum(sheet.score for sheet in sheets)
    waiting = sum(mark.is_waiting for sheet in sheets for mark in sheet.marks.values())
    problem = " ".join(problems) or None
    marks = [cell for sheet in sheets for cell in sheet.provisional]
    return StudentResult(
        record.student,
        name,
        findings,
        total,
        waiting,
        notes,
        doubts,
        problem,
        marks,
        remarks.outdated,
    )


def commonest_mistakes(results: list[StudentResult]) -> list[tuple[str, str, int, str]]:
    """The exercise, the mistake, how many students made it, and what most of them were told."""
    told: dict[tuple[str, str], dict[str, str]] = {}
    for result in results:
        for each in result.findings or []:
            if each.mistake not in (None, "unattempted"):
                told.setdefault((each.exercise, str(each.mistake)), {})[result.student] = (
                    each.message
                )
    rows = [
        (*key, len(messages), Counter(messages.values()).most_common(1)[0][0])
        for key, messages in told.items()
    ]
    return sorted(rows, key=lambda row: (-row[2], row[:2]))


def tests_run_beside(results: list[StudentResult]) -> list[str]:
    """A sentence for each test that needed live objects, and so ran in a student's process."""
    reasons: dict[str, dict[str, str]] = {}
    for result in results:
        for each in (each for each in result.findings or [] if each.beside):
            reasons.setdefault(each.test, {})[result.student] = each.beside
    graded = sum(result.findings is not None for result in results)
    return [
        f"{test} ran beside the code of {_students(list(why), graded)}, confined but open to "
        f"tampering, because {Counter(why.values()).most_common(1)[0][0].rstrip('.')}."
        for test, why in reasons.items()
    ]


def _students(names: list[str], graded: int) -> str:
    if len(names) == graded:
        return "every student"
    return ", ".join(sorted(names)) if len(names) <= 3 else f"{len(names)} students"


_MOST_MISTAKES = 12
_BINS = 10

_ENGINE = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES / "pages"),
    autoescape=True,
    trim_blocks=True,
    auto_reload=False,
)
_ENGINE.filters.update(with_code=with_code, points=lambda value: f"{round(value, 2):g}")


@dataclass
class _Section:
    """An exercise's cells, under the heading that stands above them in the notebook."""

    title: str
    slots: list[InstructorCell] = field(default_factory=list)


class Pages:
    def __init__(self, course: Course, plan: GradingPlan) -> None:
        self._course, self._plan = course, plan
        self._sections = {template.name: _sections(template) for template in plan.notebooks}
        # A hand-out cannot show that a hidden test has changed.
        corrected = read_history(course, plan.assignment).corrected
        self._corrected = {
            each.name: [
                slot.name
                for slot in each.tests
                if slot.hidden_lines and slot.name in corrected.get(each.name, [])
            ]
            for each in plan.notebooks
        }

    def write_feedback(
        self, submission: Submission, standing: StudentGrades, result: StudentResult
    ) -> None:
        graded = {notebook.name: notebook for notebook in standing.record.notebooks}
        for name, sections in self._sections.items():
            notebook = graded.get(name)
            page = _ENGINE.get_template("feedback.html").render(
                title=name,
                result=result,
                remarks=standing.record.remarks,
                corrected=self._corrected[name],
                sections=sections,
                notebook=notebook,
                findings={each.test: each for each in notebook.findings} if notebook else {},
                sheet=standing.sheets.get(name),
            )
            write_atomically(self._page(result.student, name), page.encode(errors="replace"))
        copy_receipts(submission, self._page(result.student).parent)

    def write_report(self, batch: ClassResults, earlier: list[StudentResult]) -> None:
        batch.report = self._course.root / "reports" / f"{batch.assignment}.html"
        batch.feedback = self._course.root / self._course.directory.feedback_directory
        results = sorted([*batch.results, *earlier], key=lambda result: result.student)
        scores = [result.points for result in results if result.points is not None]
        page = _ENGINE.get_template("report.html").render(
            title=f"{batch.assignment}: class report",
            batch=batch,
            results=results,
            scores=scores,
            mean=scores and fmean(scores),
            median=scores and median(scores),
            spread=_spread(scores, batch.max_points),
            tests=self._by_test(results),
            mistakes=commonest_mistakes(results)[:_MOST_MISTAKES],
            link=lambda student: self._link(student, batch.report.parent),
        )
        write_atomically(batch.report, page.encode(errors="replace"))

    def _by_test(self, results: list[StudentResult]) -> list[dict[str, Any]]:
        slots = [slot for each in self._plan.notebooks for slot in each.tests]
        exercises = Counter(slot.exercise for slot in slots)
        rows = [r.findings for r in results if r.findings and len(r.findings) == len(slots)]
        return [
            _tally(slot.exercise if exercises[slot.exercise] == 1 else slot.name, list(column))
            for slot, column in zip(slots, zip(*rows))
        ]

    def _page(self, student: str, notebook: str | None = None) -> Path:
        folder = self._course.folder("feedback", student, self._plan.assignment)
        return folder / f"{notebook or self._plan.notebooks[0].name}.html"

    def _link(self, student: str, start: Path) -> str:
        return quote(Path(os.path.relpath(self._page(student), start)).as_posix(), errors="replace")


def _sections(template: InstructorNotebook) -> list[_Section]:
    sections: list[_Section] = []
    heading = ""
    for slot in template.cells:
        facts = slot.cell["metadata"].get("nbgrader", {})
        if slot.kind == "markdown" and slot.role != "answer":
            titles = re.findall(
                r"^#{2,} +(.+?)(?: \(\d.*points?\b.*\))?$", slot.visible, re.MULTILINE
            )
            heading = titles[-1] if titles else heading
        if slot.role == "answer" or facts.get("grade") or facts.get("task"):
            if heading or not sections or not slot.exercise or slot.role == "answer":
                sections.append(_Section(heading or slot.exercise or slot.name))
            sections[-1].slots.append(slot)
            heading = ""
    return sections


def _tally(name: str, findings: list[ScoredTest]) -> dict[str, Any]:
    kinds = Counter(
        "full" if not each.mistake else "blank" if each.mistake == "unattempted" else "wrong"
        for each in findings
    )
    mean = fmean(each.points for each in findings)
    return {"name": name, "mean": mean, "worth": findings[0].max_points, "kinds": kinds}


def _spread(scores: list[float], worth: float) -> list[tuple[str, int]]:
    """How many students are in each tenth of the points, with full marks in the last."""
    counts = Counter(min(int(_BINS * score / worth), _BINS - 1) for score in scores if worth)
    return [(f"{10 * tenth}–{10 * tenth + 10}%", counts[tenth]) for tenth in range(_BINS) if counts]


_MOST_LINES = 15
_MOST_NAMES = 3


@dataclass(frozen=True)
class ProgressListener:
    waiting: Callable[[], None] = lambda: None  # for another run to finish
    progress: Callable[[int, int], None] = lambda done, total: None


@contextmanager
def progress_bar(console: Console) -> Iterator[ProgressListener]:
    """Where there is no terminal, a line for each tenth, which suits a log."""
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(compact=True), "left"
    shown = 0

    def advance(done: int, total: int) -> None:
        nonlocal shown
        bar.update(task, completed=done, total=total)
        left = bar.tasks[0].time_remaining
        if (
            not console.is_terminal
            and done < total
            and left
            and (tenth := 10 * done // total) > shown
        ):
            shown = tenth
            console.print(f"{done} of {total} done, about {left:.0f} s left")

    def wait() -> None:
        console.print(
            "Another `dftlib grade` or `update` is at work in this course. Waiting for it."
        )

    hidden = not console.is_terminal
    with Progress("Grading", *columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task("", total=None)
        yield ProgressListener(wait, advance)


def show_summary(console: Console, batch: ClassResults) -> None:
    def section(title: str, lines: list[str], most: int = _MOST_LINES) -> None:
        if lines:
            more = [f"and {len(lines) - most} more"] * (len(lines) > most)
            say_section(console, title, lines[:most] + more)

    results = batch.results
    graded = [each for each in results if each.points is not None]
    scores = [each.points or 0.0 for each in graded]
    count = f"{len(graded)} of {len(results)}"
    unchanged = f", {batch.unchanged} of them unchanged" * bool(batch.unchanged)
    say(console, f"{batch.assignment}: graded {count} from {batch.origin}{unchanged}.")
    if scores:
        say(
            console,
            f"Autograded points, out of {batch.max_points:g}: mean {fmean(scores):.1f}, "
            f"median {round(median(scores), 2):g}, "
            f"from {round(min(scores), 2):g} to {round(max(scores), 2):g}.",
        )
    section("Warnings", batch.warnings, len(batch.warnings))
    failed = [f"{each.student}: {each.problem}" for each in results if each.points is None]
    failed += [f"{path}: {cause}" for path, cause in batch.strays]
    section("Not graded, and given no zero", failed, len(failed))
    section(
        "Graded, but worth a look",
        [
            f"{each.student}: {' '.join(filter(None, [each.problem, *each.doubts]))}"
            for each in graded
            if each.problem or each.doubts
        ],
    )
    marked = [f"{r.student}: {', '.join(r.provisional)}" for r in results if r.provisional]
    section("Marked before the work or its test changed, so not final", marked, len(marked))
    if marked:
        say(
            console,
            "  In Formgrader, change each mark or press Resolve. Until then, these students' "
            "grades are not exported.",
        )
    versions = defaultdict(list)
    for each in (each for each in results if each.outdated):
        versions[" ".join(each.outdated)].append(each.student)
    section(
        "Done on an outdated hand-out",
        [f"{', '.join(students)}: {told}" for told, students in versions.items()],
    )
    noted = defaultdict(list)
    for each in results:
        for note in each.notes:
            noted[note].append(each.student)
    section("Notes", [f"{note} ({_who(students)})" for note, students in noted.items()])
    mistakes = [f"{row[0]}: {row[1]} ({row[2]})" for row in commonest_mistakes(results)]
    section("Commonest mistakes", mistakes[:3])
    console.print()
    if waiting := sum(bool(each.waiting) for each in results):
        say(
            console, f"Waiting for marks in Formgrader: {waiting}. A rerun adds those to the pages."
        )
    say(console, f"Class report: {batch.report}")
    say(console, f"Feedback pages: {batch.feedback}")


def _who(students: list[str]) -> str:
    more = len(students) - _MOST_NAMES
    return ", ".join(sorted(students)[:_MOST_NAMES]) + f" and {more} more" * (more > 0)
