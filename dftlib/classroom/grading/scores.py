"""Save a graded submission: in the gradebook, in autograded/, and in its record, in that order.

The record comes last and is checked against the other two, so after a kill at any point the student
is simply graded again. The notebook that the instructor marked is replaced only once the gradebook
says which manual marks need another look. `_changes_since_marking` finds those marks.
"""

import ast
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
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
from dftlib.classroom.execution.names import names_in, names_in_all, statements_in
from dftlib.classroom.execution.outputs import LINES
from dftlib.classroom.execution.scoring import ScoredTest, score_tests
from dftlib.classroom.files import file_digest, is_regular_file, write_atomically
from dftlib.classroom.grading.gradebook import AssignmentGradebook, NotebookGrades, SubmissionGrades
from dftlib.classroom.grading.storage import (
    GradingRecord,
    NotebookRecord,
    digest,
    files_digest,
    other_files_digest,
    plan_digest,
    read_record,
    record_path,
)
from dftlib.classroom.lms.submission_files import read_submission_files
from dftlib.classroom.lms.submitted import Submission
from dftlib.classroom.notebooks import (
    cell_points,
    grade_id,
    nbgrader_metadata,
    parse_notebook,
    plain_text,
)

RECEIPTS = ("timestamp.txt", "submission_secret.txt")  # nbgrader's exchange needs them
# Formgrader should find these beside a notebook. It gets no other file, which could run script.
_IMAGES = (".png", ".jpg", ".jpeg", ".gif")
_MAX_PLOTS = 4  # for each answer
_MAX_REMARKS = 20  # of each kind
_MARKS_STAND = "This is a resubmission. The answers that had been marked by hand have not changed."


@dataclass(frozen=True)
class SubmittedFiles:
    """The little that must stay in memory of a student's files while they are being graded."""

    digest: str = ""
    other_files: str | None = None  # the digest of all but the notebooks
    images: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, files: Mapping[str, bytes]) -> "SubmittedFiles":
        return cls(files_digest(files), other_files_digest(files), _images_in(files))


@dataclass(frozen=True)
class SavedGrades:
    """One student's record, with what the gradebook now holds for them."""

    record: GradingRecord
    notebooks: dict[str, NotebookGrades]  # an earlier submission's, if this one has no grade
    is_late: bool = False


class ScoreRecorder:
    """Saves the results of one assignment, with one gradebook transaction for each student."""

    def __init__(self, course: Course, gradebook: AssignmentGradebook, plan: GradingPlan) -> None:
        self._course, self._gradebook, self._plan = course, gradebook, plan
        self._notebooks = {notebook.name: notebook for notebook in plan.notebooks}
        self._plan_digest, self._source_digest = plan_digest(plan), files_digest(plan.files)
        self._output_filters = [
            step(config=course.config, log=QUIET) for step in (IgnorePattern, LimitOutput)
        ]

    def reuse(self, submission: Submission, files: SubmittedFiles) -> SavedGrades | None:
        """Return a student's saved grades, unless grading again might change them.

        The late penalty is worked out afresh, as a due date, an extension or a mark may be new.
        """
        student = submission.student
        record = read_record(self._course, self._plan.assignment, student)
        if not record or (record.plan, record.work) != (self._plan_digest, files.digest):
            return None
        with self._gradebook.transaction():
            grades = self._gradebook.read(student).get(student)
            if not (grades and record.notebooks and self._is_intact(record, grades)):
                return None
            self._gradebook.enrol(submission)
            is_late = self._gradebook.apply_late_policy(submission, grades)
        copy_receipts(submission, self._folder(student))
        return SavedGrades(record, grades.notebooks, is_late)

    def _is_intact(self, record: GradingRecord, grades: SubmissionGrades) -> bool:
        """Return whether autograded/ and the gradebook still hold what the record says."""
        for notebook in record.notebooks:
            rows = grades.notebooks.get(notebook.name)
            path = self._path(record.student, notebook.name)
            if not rows or file_digest(path) != notebook.digest:
                return False
            if any(rows.cells[t.test].row.auto_score != t.points for t in notebook.findings):
                return False
        return True

    def save(self, submission: Submission, files: SubmittedFiles, result: JobResult) -> SavedGrades:
        """Save a result. If it has no notebooks, any earlier grade stays in the gradebook."""
        student, name = submission.student, self._plan.assignment
        earlier = read_record(self._course, name, student)
        superseded = earlier.superseded if earlier else None
        other_files = earlier.other_files if earlier and not result.notebooks else files.other_files
        record = GradingRecord(
            student,
            plan=self._plan_digest,
            work=files.digest,
            notebooks=[],
            remarks=result.remarks,
            source_files=self._source_digest,
            other_files=other_files,
            superseded=files.digest if submission.refusal else superseded,
        )
        contents, is_late = {}, False
        with self._gradebook.transaction():
            self._gradebook.enrol(submission)
            if not result.notebooks:
                grades = self._gradebook.read(student).get(student)
            else:
                grades = self._gradebook.read_or_add(student)
                for executed in result.notebooks:
                    rows = grades.notebooks[executed.name]
                    contents[executed.name] = self._save_notebook(executed, rows, record, earlier)
                is_late = self._gradebook.apply_late_policy(submission, grades)
                if earlier and earlier.work != record.work and _has_only_final_marks(grades):
                    record.remarks.notes.append(_MARKS_STAND)
        if contents:
            self._write_autograded(submission, contents, files.images)
        record.remarks = _without_repeats(record.remarks)
        write_atomically(record_path(self._course, name, student), record.as_bytes())
        return SavedGrades(record, grades.notebooks if grades else {}, is_late)

    def _save_notebook(
        self,
        executed: ExecutedNotebook,
        grades: NotebookGrades,
        record: GradingRecord,
        earlier: GradingRecord | None,
    ) -> bytes:
        """Put one notebook in the gradebook and in `record`. Returns its file for autograded/."""
        notebook, tests = self.read(executed, record.remarks)
        changed_answers, changed_points = set[str](), set[str]()
        if grades.comments or any(cell.is_marked for cell in grades.cells.values()):
            changed_answers, changed_points = self._changes_since_marking(
                executed.name, notebook.cells, record, earlier
            )
        grades.set_scores(notebook, changed_answers | changed_points, executed.handed_in)

        before = earlier.notebook(executed.name) if earlier else None
        earlier_comments = {
            name: text
            for name, text in grades.comments.items()
            if name in changed_answers or (before and before.earlier_comments.get(name) == text)
        }
        content = autograded_bytes(notebook)
        record.notebooks.append(
            NotebookRecord(
                executed.name,
                digest=digest(content),
                handed_in=executed.handed_in,
                answers=executed.answers,
                plots={name: _plots(executed, name) for name in executed.answers},
                findings=tests,
                tests=self._gradebook.digests[executed.name],
                earlier_comments=earlier_comments,
            )
        )
        return content

    def read(
        self, executed: ExecutedNotebook, remarks: Remarks
    ) -> tuple[NotebookNode, list[ScoredTest]]:
        """Return a notebook as Formgrader will show it, and the scores of its tests."""
        original = self._notebooks[executed.name]
        notebook = from_dict(
            {"cells": executed.cells, "metadata": original.metadata}
            | {"nbformat": 4, "nbformat_minor": 5}
        )
        for step in self._output_filters:
            step(notebook, {})
        tests = score_tests(notebook, executed, original, remarks)
        for number, cell in enumerate(notebook.cells):
            cell.setdefault("id", f"cell-{number}")
            for output in cell.get("outputs", []):
                output.pop(LINES, None)
        return notebook, tests

    def _changes_since_marking(
        self, notebook: str, cells: list[Cell], record: GradingRecord, earlier: GradingRecord | None
    ) -> tuple[set[str], set[str]]:
        """Return the grade_ids whose answers have changed, and those whose points have.

        The new `cells` are compared with those in autograded/, which Formgrader has been showing,
        whichever grader wrote them.
        """
        original = self._notebooks[notebook]
        tracked = {cell.name: cell for cell in original.cells if cell.name}
        before = earlier.notebook(notebook) if earlier else None
        is_same_submission = bool(earlier and before and earlier.work == record.work)
        try:
            content = self._path(record.student, notebook).read_bytes()
            old_cells = parse_notebook(content, notebook)["cells"]
        except (OSError, UsageError):  # only the record's digests are left to compare
            tests, known = self._gradebook.digests[notebook], (before and before.tests) or {}
            edited = {name for name in known if tests.get(name) != known[name]}
            return set() if is_same_submission else set(tracked), edited

        old, new = by_grade_id(old_cells), by_grade_id(cells)
        points = {n for n in tracked if n in old and cell_points(old[n]) != cell_points(new[n])}
        if is_same_submission and before and before.digest == digest(content):
            return set(), points
        # Any answer may read the files beside the notebook. If none were recorded, assume none.
        other_files = (earlier and earlier.other_files) or other_files_digest({})
        if not is_same_submission and other_files != record.other_files:
            return set(tracked), points
        answers = {
            name
            for name, cell in tracked.items()
            if name not in old
            or not _are_same(
                _cells_behind_mark(cell, old[name], old_cells, original),
                _cells_behind_mark(cell, new[name], cells, original),
            )
        }
        return answers, points

    def _write_autograded(
        self, submission: Submission, notebooks: dict[str, bytes], images: dict[str, bytes]
    ) -> None:
        folder = self._folder(submission.student)
        for name, content in notebooks.items():
            write_atomically(self._path(submission.student, name), content)
        for name, content in (images | _images_in(self._plan.files)).items():
            with suppress(OSError):  # its name may be too long, or clash with another's
                if ".ipynb/" not in name:
                    write_atomically(folder / name, content)
        copy_receipts(submission, folder)

    def _folder(self, student: str) -> Path:
        return self._course.folder("autograded", student, self._plan.assignment)

    def _path(self, student: str, notebook: str) -> Path:
        return self._course.notebook("autograded", student, self._plan.assignment, notebook)


def read_files(course: Course, submission: Submission) -> dict[str, bytes]:
    """Read the files that are graded: all of a submission but the exchange's receipts."""
    files = read_submission_files(submission.folder, course.directory.ignore)
    return {name: content for name, content in files.items() if name not in RECEIPTS}


def copy_receipts(submission: Submission, folder: Path) -> None:
    for name in RECEIPTS:
        if is_regular_file(submission.folder / name):
            write_atomically(folder / name, (submission.folder / name).read_bytes())


def autograded_bytes(notebook: Mapping[str, Any]) -> bytes:
    return f"{json.dumps(notebook, sort_keys=True)}\n".encode()


def _images_in(files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {name: content for name, content in files.items() if name.lower().endswith(_IMAGES)}


def _plots(executed: ExecutedNotebook, answer: str) -> list[str]:
    shown = [output.get("data", {}) for output in executed.public_outputs(answer)]
    return [data["image/png"] for data in shown if "image/png" in data][:_MAX_PLOTS]


def _without_repeats(remarks: Remarks) -> Remarks:
    lists = asdict(remarks).items()
    return Remarks(**{kind: list(dict.fromkeys(each))[:_MAX_REMARKS] for kind, each in lists})


def _has_only_final_marks(grades: SubmissionGrades) -> bool:
    cells = [cell for notebook in grades.notebooks.values() for cell in notebook.cells.values()]
    return any(c.is_manual for c in cells) and not any(c.is_provisional for c in cells)


def _cells_behind_mark(
    marked: InstructorCell, own: Cell, cells: list[Cell], original: InstructorNotebook
) -> list[Cell]:
    """Return the student's `cells` that a mark may depend on. `own` is the marked one of them."""
    locked = {each.name for each in original.cells if each.role in ("test", "locked")}
    written = [cell for cell in cells if grade_id(cell) not in locked and cell["source"].strip()]
    if nbgrader_metadata(own).get("task"):  # it has no cell of its own for the answer
        return written
    if marked.kind != "code":  # a written answer may go on in cells added below it
        given = {each.cell["source"] for each in original.cells}
        start = next(index for index, cell in enumerate(cells) if cell is own) + 1
        below = takewhile(lambda cell: not grade_id(cell), cells[start:])
        return [own, *(c for c in below if c["source"].strip() and c["source"] not in given)]
    answers = {
        each.name
        for each in original.cells
        if each.role == "answer" and marked.exercise and each.exercise == marked.exercise
    }
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    roots = [c for c in code if c is own or grade_id(c) in answers or "import *" in c["source"]]
    needed = _with_dependencies(roots, code)
    return [cell for cell in written if id(cell) in needed]


def _with_dependencies(roots: list[Cell], cells: list[Cell]) -> set[int]:
    """Return the `id()` of each root, of the cells that may affect a name it uses, and so on."""
    found, more = set[int](), roots
    while more:
        found.update(map(id, more))
        used = names_in_all(cell["source"] for cell in more).uses
        more = [c for c in cells if id(c) not in found and _names_affected(c["source"]) & used]
    return found


def _names_affected(source: str) -> set[str]:
    """Return the names that a cell binds, or may change in place as `table[0] = 1` does."""
    run = (text for node, text in statements_in(source) if not isinstance(node, ast.FunctionDef))
    return {*names_in(source).binds, *re.findall(r"^\s*(\w+)[.\[]", "\n".join(run), re.MULTILINE)}


def _are_same(old: list[Cell], new: list[Cell]) -> bool:
    """`nbgrader autograde` stores Markdown as it was written, and dftlib stores it sanitized."""
    return len(old) == len(new) and all(
        plain_text(after["source"])
        in map(plain_text, (before["source"], sanitize_markdown(before["source"])))
        and before.get("attachments", {}) == after.get("attachments", {})
        for before, after in zip(old, new)
    )
