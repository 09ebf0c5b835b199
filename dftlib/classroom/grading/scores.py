"""Enter an outcome in the gradebook, autograded/ and the records, in that order.

The record comes last and is checked against the other two, so a kill at any point is mended by
grading that student again. The notebook that the instructor marked is replaced only once the
gradebook says which marks need another look.
"""

import ast
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from nbformat import NotebookNode, from_dict
from nbgrader.api import Comment
from nbgrader.preprocessors import IgnorePattern, LimitOutput

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import (
    Cell,
    ExecutedNotebook,
    GradingPlan,
    InstructorCell,
    InstructorNotebook,
    JobResult,
    Remarks,
    by_grade_id,
)
from dftlib.classroom.execution.merging import sanitize_markdown
from dftlib.classroom.execution.names import names_in, statements_in
from dftlib.classroom.execution.outputs import LINES
from dftlib.classroom.execution.scoring import ScoredTest, score_tests
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.gradebook import (
    ApplyLatePolicy,
    ClassGradebook,
    NotebookGrades,
    SaveScores,
)
from dftlib.classroom.grading.storage import (
    Graded,
    GradingRecord,
    RecordStore,
    cell_digests,
    digest,
    other_files_digest,
    plan_digest,
    work_digest,
)
from dftlib.classroom.lms import Submission, read_submission_files
from dftlib.classroom.notebooks import nbgrader_metadata, parse_notebook, plain_text

RECEIPTS = ("timestamp.txt", "submission_secret.txt")  # nbgrader's exchange needs them
_PICTURES = (".png", ".jpg", ".jpeg", ".gif")
_MARKS_STAND = "This is a resubmission. The answers that had been marked by hand have not changed."


@dataclass(frozen=True)
class SubmittedFiles:
    """What is needed of a student's files once they have been sent off to be graded."""

    digest: str = ""
    other_files: str | None = None
    pictures: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, files: Mapping[str, bytes]) -> "SubmittedFiles":
        return cls(work_digest(files), other_files_digest(files), pictures_in(files))


@dataclass(frozen=True)
class StudentGrades:
    record: GradingRecord
    sheets: dict[str, NotebookGrades]  # by notebook; an earlier attempt's, if this one has no grade
    seconds_late: float = 0.0


class ScoreRecorder:
    def __init__(self, course: Course, ledger: ClassGradebook, plan: GradingPlan) -> None:
        self._course, self._ledger, self._plan = course, ledger, plan
        self._templates = {template.name: template for template in plan.notebooks}
        self._digest = plan_digest(plan)
        self._source_files = work_digest(plan.files)
        self.records = RecordStore(course, plan.assignment)
        options = {"config": course.config, "log": QUIET}
        self._tidying = [IgnorePattern(**options), LimitOutput(**options)]
        self._scores, self._late_policy = SaveScores(**options), ApplyLatePolicy(**options)

    def current(self, student: str, work: str) -> GradingRecord | None:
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

    def enter(
        self, submission: Submission, work: SubmittedFiles, outcome: JobResult
    ) -> StudentGrades:
        student, earlier = submission.student, self.records.load(submission.student)
        record = GradingRecord(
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

    def update(self, submission: Submission, record: GradingRecord) -> StudentGrades:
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
        self, examined: ExecutedNotebook, record: GradingRecord, earlier: GradingRecord | None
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
            cell_digests(slot.cell for slot in template.cells),
            comments,
        )
        return graded, content

    def _marks_stand(self, student: str) -> bool:
        marks = [mark for sheet in self._sheets(student).values() for mark in sheet.marks.values()]
        return any(m.is_manual for m in marks) and not any(m.is_provisional for m in marks)

    def _penalise(self, submission: Submission, record: GradingRecord) -> StudentGrades:
        late = 0.0
        for each in record.notebooks:
            key = each.name, self._plan.assignment, record.student
            submitted = self._ledger.find_submission_notebook(*key)
            late = self._late_policy.apply(submitted, submission.marked_late)
        return StudentGrades(record, self._sheets(record.student), late)

    def standing(self, record: GradingRecord) -> StudentGrades:
        with self._ledger.transaction():
            return StudentGrades(record, self._sheets(record.student))

    def read(
        self, examined: ExecutedNotebook, remarks: Remarks
    ) -> tuple[NotebookNode, list[ScoredTest]]:
        template: InstructorNotebook = self._templates[examined.name]
        notebook = from_dict(
            {"cells": examined.cells, "metadata": template.metadata}
            | {"nbformat": 4, "nbformat_minor": 5}
        )
        for step in self._tidying:
            step(notebook, {})
        findings = score_tests(notebook, examined, template, remarks)
        for number, cell in enumerate(notebook.cells):
            cell.setdefault("id", f"cell-{number}")
            for output in cell.get("outputs", []):
                output.pop(LINES, None)
        return notebook, findings

    def _sheets(self, student: str) -> dict[str, NotebookGrades]:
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


def _plots(examined: ExecutedNotebook) -> dict[str, list[str]]:
    shown = {
        name: [output.get("data", {}) for output in examined.public_outputs(name)]
        for name in examined.answers
    }
    return {name: [d["image/png"] for d in shown[name] if "image/png" in d][:4] for name in shown}


def _distinct(remarks: Remarks) -> Remarks:
    lists = (remarks.notes, remarks.doubts, remarks.problems, remarks.outdated)
    return Remarks(*(list(dict.fromkeys(each))[:20] for each in lists))


@dataclass(frozen=True)
class Changes:
    """Sets of grade_ids."""

    answers: set[str] = field(default_factory=set)  # the student's work for it has changed
    points: set[str] = field(default_factory=set)  # what it is worth has changed


def changes_since_marking(
    template: InstructorNotebook,
    cells: list[Cell],
    record: GradingRecord,
    earlier: GradingRecord | None,
    marked: Path,
) -> Changes:
    """`marked` is the notebook that Formgrader has been showing, whichever grader wrote it."""
    slots = [slot for slot in template.cells if slot.name]
    before = earlier.notebook(template.name) if earlier else None
    is_same_work = bool(earlier and before and earlier.work == record.work)
    try:
        content = marked.read_bytes()
        old = parse_notebook(content, marked.name)["cells"]
    except (OSError, UsageError):
        tests, known = cell_digests(cells), (before and before.tests) or {}
        edited = {name for name in known if tests.get(name) != known[name]}
        return Changes(set() if is_same_work else {slot.name for slot in slots}, edited)
    was, now = by_grade_id(old), by_grade_id(cells)
    kept = [slot for slot in slots if slot.name in was]
    points = {
        s.name
        for s in kept
        if nbgrader_metadata(was[s.name]).get("points") != nbgrader_metadata(s.cell).get("points")
    }
    if is_same_work and before and before.digest == digest(content):
        return Changes(set(), points)
    # Any answer may read the files beside the notebook. If none were recorded, assume none.
    other_files = (earlier and earlier.other_files) or other_files_digest({})
    if not is_same_work and other_files != record.other_files:
        return Changes({slot.name for slot in slots}, points)
    answers = {
        slot.name
        for slot in slots
        if slot.name not in was
        or not _are_same(
            _work_for(slot, was[slot.name], old, template),
            _work_for(slot, now[slot.name], cells, template),
        )
    }
    return Changes(answers, points)


def _work_for(
    slot: InstructorCell, own: Cell, cells: list[Cell], template: InstructorNotebook
) -> list[Cell]:
    """The student's cells that a mark in `slot` may rest on."""
    locked = {each.name for each in template.cells if each.role in ("test", "locked")}
    theirs = [
        c
        for c in cells
        if nbgrader_metadata(c).get("grade_id") not in locked and c["source"].strip()
    ]
    if nbgrader_metadata(own).get("task"):  # it has no cell of its own for the answer
        return theirs
    if slot.kind != "code":  # a written answer may go on in cells added below it
        tracked = {cell["source"] for cell in (each.cell for each in template.cells)}
        below = cells[next(index for index, cell in enumerate(cells) if cell is own) + 1 :]
        end = next(
            (i for i, cell in enumerate(below) if nbgrader_metadata(cell).get("grade_id")),
            len(below),
        )
        return [
            own,
            *(c for c in below[:end] if c["source"].strip() and c["source"] not in tracked),
        ]
    answers = {
        each.name
        for each in template.cells
        if each.role == "answer" and slot.exercise and each.exercise == slot.exercise
    }
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    start = [c for c in code if c is own or nbgrader_metadata(c).get("grade_id") in answers]
    needed = {id(cell) for cell in _with_helpers(start, code)}
    return [cell for cell in theirs if id(cell) in needed]


def _with_helpers(chosen: list[Cell], cells: list[Cell]) -> Iterable[Cell]:
    """With the cells that may affect a name that they use, and so on."""
    found = {id(cell): cell for cell in chosen}
    while True:
        used = set[str]().union(*(names_in(cell["source"]).uses for cell in found.values()))
        more = {
            id(cell): cell
            for cell in cells
            if id(cell) not in found
            and (_affected_by(cell["source"]) & used or "import *" in cell["source"])
        }
        if not more:
            return found.values()
        found |= more


def _affected_by(source: str) -> set[str]:
    """The names that a cell binds, or may change in place as `table[0] = 1` does."""
    run = (text for node, text in statements_in(source) if not isinstance(node, ast.FunctionDef))
    return {*names_in(source).binds, *re.findall(r"^\s*(\w+)[.\[]", "\n".join(run), re.MULTILINE)}


def _are_same(old: list[Cell], new: list[Cell]) -> bool:
    """Stock nbgrader stores Markdown as it was written, and we store it disarmed."""
    return len(old) == len(new) and all(
        plain_text(after["source"])
        in map(plain_text, (cell["source"], sanitize_markdown(cell["source"])))
        and cell.get("attachments", {}) == after.get("attachments", {})
        for cell, after in zip(old, new)
    )
