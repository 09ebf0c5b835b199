"""Enter an outcome in the gradebook, autograded/ and the records, in that order.

The record comes last and is checked against the other two, so a kill at any point is mended by
grading that student again. The notebook that the instructor marked is replaced only once the
gradebook says which marks need another look.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from nbformat import NotebookNode, from_dict
from nbgrader.api import Comment
from nbgrader.preprocessors import IgnorePattern, LimitOutput

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.execution.findings import Finding, findings_in
from dftlib.classroom.execution.job import Examined, Outcome, Plan, Remarks, Template
from dftlib.classroom.execution.outputs import LINES
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.lateness import ApplyLatePolicy
from dftlib.classroom.grading.ledger import Ledger, SaveScores, Sheet
from dftlib.classroom.grading.records import (
    Graded,
    Record,
    Records,
    cell_digests,
    digest,
    other_files_digest,
    plan_digest,
    work_digest,
)
from dftlib.classroom.grading.resubmission import Changes, changes_since_marking
from dftlib.classroom.lms import Submission, read_submission_files

RECEIPTS = ("timestamp.txt", "submission_secret.txt")  # nbgrader's exchange needs them
_PICTURES = (".png", ".jpg", ".jpeg", ".gif")
_MARKS_STAND = "This is a resubmission. The answers that had been marked by hand have not changed."


@dataclass(frozen=True)
class Work:
    """What is needed of a student's files once they have been sent off to be graded."""

    digest: str = ""
    other_files: str | None = None
    pictures: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, files: Mapping[str, bytes]) -> "Work":
        return cls(work_digest(files), other_files_digest(files), pictures_in(files))


@dataclass(frozen=True)
class Standing:
    record: Record
    sheets: dict[str, Sheet]  # by notebook; an earlier attempt's, if this one has no grade
    seconds_late: float = 0.0


class Registrar:
    def __init__(self, course: Course, ledger: Ledger, plan: Plan) -> None:
        self._course, self._ledger, self._plan = course, ledger, plan
        self._templates = {template.name: template for template in plan.templates}
        self._digest = plan_digest(plan)
        self._source_files = work_digest(plan.files)
        self.records = Records(course, plan.assignment)
        options = {"config": course.config, "log": QUIET}
        self._tidying = [IgnorePattern(**options), LimitOutput(**options)]
        self._scores, self._late_policy = SaveScores(**options), ApplyLatePolicy(**options)

    def current(self, student: str, work: str) -> Record | None:
        """The student's record, if grading again would change nothing."""
        record = self.records.load(student)
        if not record or not record.notebooks or (record.plan, record.work) != (self._digest, work):
            return None
        sheets = self.standing(record).sheets
        for notebook in record.notebooks:
            path, sheet = self._path(student, notebook.name), sheets.get(notebook.name)
            if not (sheet and path.is_file() and digest(path.read_bytes()) == notebook.digest):
                return None
            if any(sheet.marks[each.test].auto_score != each.points for each in notebook.findings):
                return None
        return record

    def enter(self, submission: Submission, work: Work, outcome: Outcome) -> Standing:
        student, earlier = submission.student, self.records.load(submission.student)
        record = Record(
            student,
            self._digest,
            work.digest,
            [],
            outcome.remarks,
            self._source_files,
            work.other_files if outcome.notebooks or not earlier else earlier.other_files,
            work.digest if submission.refusal else earlier and earlier.superseded or None,
        )
        contents = {}
        with self._ledger.transaction():
            self._enrol(submission, bool(outcome.notebooks))
            for examined in outcome.notebooks:
                graded, contents[examined.name] = self._score(examined, record, earlier)
                record.notebooks.append(graded)
            if earlier and earlier.work != work.digest and contents and self._marks_stand(student):
                outcome.remarks.notes.append(_MARKS_STAND)
            record = replace(record, remarks=_distinct(outcome.remarks))
            standing = self._penalise(submission, record)
        for name, content in contents.items():
            write_atomically(self._path(student, name), content)
        folder = self._course.folder("autograded", student, self._plan.assignment)
        for name, content in {**work.pictures, **pictures_in(self._plan.files)}.items():
            with suppress(OSError):  # its name may be too long, or another's
                if contents and ".ipynb/" not in name:
                    write_atomically(folder / name, content)
        if contents:
            copy_receipts(submission, folder)
        self.records.save(record)
        return standing

    def update(self, submission: Submission, record: Record) -> Standing:
        """Even for unchanged work: a due date, an extension or a manual mark may be new."""
        with self._ledger.transaction():
            self._enrol(submission, True)
            standing = self._penalise(submission, record)
        folder = self._course.folder("autograded", record.student, self._plan.assignment)
        copy_receipts(submission, folder)
        return standing

    def _enrol(self, submission: Submission, is_graded: bool) -> None:
        self._ledger.enrol(submission)
        if is_graded:
            self._ledger.update_or_create_submission(
                self._plan.assignment, submission.student, timestamp=submission.time
            )

    def _score(
        self, examined: Examined, record: Record, earlier: Record | None
    ) -> tuple[Graded, bytes]:
        """Put one notebook's scores in the gradebook. Returns its record and its file's bytes."""
        name, template = examined.name, self._templates[examined.name]
        key = name, self._plan.assignment, record.student
        notebook, findings = self.read(examined, record.remarks)
        changes, comments = Changes(), {}
        if self._ledger.is_marked(*key):
            path = self._path(record.student, name)
            changes = changes_since_marking(template, notebook.cells, record, earlier, path)
            before = earlier.notebook(name) if earlier else None
            for cell, comment in self._ledger.rows(Comment, *key).items():
                text = comment.manual_comment
                was_earlier = before and before.earlier_comments.get(cell) == text
                if text and (cell in changes.answers or was_earlier):
                    comments[cell] = text
        changed = changes.answers | changes.points
        self._scores.save(notebook, self._ledger, key, changed, examined.handed_in)
        content = f"{json.dumps(notebook, sort_keys=True)}\n".encode()
        graded = Graded(
            name,
            digest(content),
            examined.handed_in,
            examined.answers,
            _plots(examined),
            findings,
            cell_digests(slot.cell for slot in template.slots),
            comments,
        )
        return graded, content

    def _marks_stand(self, student: str) -> bool:
        marks = [mark for sheet in self._sheets(student).values() for mark in sheet.marks.values()]
        return any(m.is_manual for m in marks) and not any(m.is_provisional for m in marks)

    def _penalise(self, submission: Submission, record: Record) -> Standing:
        late = 0.0
        for each in record.notebooks:
            key = each.name, self._plan.assignment, record.student
            submitted = self._ledger.find_submission_notebook(*key)
            late = self._late_policy.apply(submitted, submission.marked_late)
        return Standing(record, self._sheets(record.student), late)

    def standing(self, record: Record) -> Standing:
        with self._ledger.transaction():
            return Standing(record, self._sheets(record.student))

    def read(self, examined: Examined, remarks: Remarks) -> tuple[NotebookNode, list[Finding]]:
        template: Template = self._templates[examined.name]
        notebook = from_dict(
            {"cells": examined.cells, "metadata": template.metadata}
            | {"nbformat": 4, "nbformat_minor": 5}
        )
        for step in self._tidying:
            step(notebook, {})
        findings = findings_in(notebook, examined, template, remarks)
        for number, cell in enumerate(notebook.cells):
            cell.setdefault("id", f"cell-{number}")
            for output in cell.get("outputs", []):
                output.pop(LINES, None)
        return notebook, findings

    def _sheets(self, student: str) -> dict[str, Sheet]:
        assignment = self._plan.assignment
        found = {name: self._ledger.sheet(name, assignment, student) for name in self._templates}
        return {name: sheet for name, sheet in found.items() if sheet}

    def _path(self, student: str, notebook: str) -> Path:
        folder = self._course.folder("autograded", student, self._plan.assignment)
        return folder / f"{notebook}.ipynb"


def read_work(course: Course, folder: Path) -> dict[str, bytes]:
    files = read_submission_files(folder, course.directory.ignore)
    return {name: content for name, content in files.items() if name not in RECEIPTS}


def pictures_in(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files that Formgrader should find beside a notebook. A web page could run script."""
    return {name: content for name, content in files.items() if name.lower().endswith(_PICTURES)}


def copy_receipts(submission: Submission, folder: Path) -> None:
    for receipt in (submission.folder / name for name in RECEIPTS):
        if receipt.is_file() and not receipt.is_symlink():
            write_atomically(folder / receipt.name, receipt.read_bytes())


def _plots(examined: Examined) -> dict[str, list[str]]:
    shown = {
        name: [output.get("data", {}) for output in examined.public_outputs(name)]
        for name in examined.answers
    }
    return {name: [d["image/png"] for d in shown[name] if "image/png" in d][:4] for name in shown}


def _distinct(remarks: Remarks) -> Remarks:
    lists = (remarks.notes, remarks.doubts, remarks.problems, remarks.outdated)
    return Remarks(*(list(dict.fromkeys(each))[:20] for each in lists))
