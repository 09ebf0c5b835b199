"""The feedback page of each student, and the class report."""

import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, median
from typing import Any
from urllib.parse import quote

import jinja2

from dftlib.checking.rendering import with_code
from dftlib.classroom.course import Course
from dftlib.classroom.execution.findings import Finding
from dftlib.classroom.execution.job import Plan, Slot, Template
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.history import read_history
from dftlib.classroom.grading.registrar import Standing, copy_receipts
from dftlib.classroom.grading.results import Batch, Result, commonest_mistakes
from dftlib.classroom.lms import Submission
from dftlib.classroom.notebooks import TEMPLATES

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
    slots: list[Slot] = field(default_factory=list)


class Pages:
    def __init__(self, course: Course, plan: Plan) -> None:
        self._course, self._plan = course, plan
        self._sections = {template.name: _sections(template) for template in plan.templates}
        # A hand-out cannot show that a hidden test has changed.
        corrected = read_history(course, plan.assignment).corrected
        self._corrected = {
            each.name: [
                slot.name
                for slot in each.tests
                if slot.hidden_lines and slot.name in corrected.get(each.name, [])
            ]
            for each in plan.templates
        }

    def write_feedback(self, submission: Submission, standing: Standing, result: Result) -> None:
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

    def write_report(self, batch: Batch, earlier: list[Result]) -> None:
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

    def _by_test(self, results: list[Result]) -> list[dict[str, Any]]:
        slots = [slot for each in self._plan.templates for slot in each.tests]
        exercises = Counter(slot.exercise for slot in slots)
        rows = [r.findings for r in results if r.findings and len(r.findings) == len(slots)]
        return [
            _tally(slot.exercise if exercises[slot.exercise] == 1 else slot.name, list(column))
            for slot, column in zip(slots, zip(*rows))
        ]

    def _page(self, student: str, notebook: str | None = None) -> Path:
        folder = self._course.folder("feedback", student, self._plan.assignment)
        return folder / f"{notebook or self._plan.templates[0].name}.html"

    def _link(self, student: str, start: Path) -> str:
        return quote(Path(os.path.relpath(self._page(student), start)).as_posix(), errors="replace")


def _sections(template: Template) -> list[_Section]:
    sections: list[_Section] = []
    heading = ""
    for slot in template.slots:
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


def _tally(name: str, findings: list[Finding]) -> dict[str, Any]:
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
