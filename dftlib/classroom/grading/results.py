"""How a class did, in the form that the summary, the JSON and the class report share."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

from dftlib.classroom.execution.findings import Finding
from dftlib.classroom.grading.registrar import Standing
from dftlib.classroom.lms import Submission


@dataclass(frozen=True)
class Result:
    student: str
    name: str
    findings: list[Finding] | None  # None if the work could not be graded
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
class Batch:
    assignment: str
    origin: str
    max_points: float
    results: list[Result] = field(default_factory=list)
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


def result_of(standing: Standing, submission: Submission | None, name: str) -> Result:
    record, sheets = standing.record, standing.sheets.values()
    remarks = record.remarks
    notes = [*(submission.notes if submission else ()), *remarks.notes]
    doubts, problems = list(remarks.doubts), list(remarks.problems)
    if not record.notebooks:
        problems += ["The gradebook still holds the grade of earlier work."] * bool(sheets)
        return Result(record.student, name, None, None, 0, notes, doubts, " ".join(problems))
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
    return Result(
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


def commonest_mistakes(results: list[Result]) -> list[tuple[str, str, int, str]]:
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


def tests_run_beside(results: list[Result]) -> list[str]:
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
