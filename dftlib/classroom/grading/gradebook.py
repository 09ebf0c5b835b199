"""nbgrader's gradebook and the steps that write to it, with one transaction for each student."""

import math
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from nbformat import NotebookNode
from nbgrader.api import Comment, Grade, Gradebook, MissingEntry, SubmittedNotebook
from nbgrader.preprocessors import AssignLatePenalties, SaveAutoGrades
from sqlalchemy import create_engine, inspect
from sqlalchemy.orm import Session, scoped_session, sessionmaker

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms import Submission

_ROUNDING = 1e-3  # a reweighted test rounds its score, and `dftlib update` does not


class _HeldSession(Session):
    def commit(self) -> None:
        """nbgrader commits after every cell. `ClassGradebook.transaction` does so once."""

    def really_commit(self) -> None:
        super().commit()


@dataclass(frozen=True)
class CellGrade:
    score: float
    max_score: float
    auto_score: float | None
    is_manual: bool
    is_waiting: bool
    is_provisional: bool  # given by hand before the answer or its test changed


@dataclass(frozen=True)
class NotebookGrades:
    """What the gradebook holds for one student's notebook, by grade_id."""

    marks: dict[str, CellGrade]
    comments: dict[str, str]
    penalty: float

    @property
    def score(self) -> float:
        return max(0.0, sum(mark.score for mark in self.marks.values()) - self.penalty)

    @property
    def provisional(self) -> list[str]:
        return sorted(name for name, mark in self.marks.items() if mark.is_provisional)

    @property
    def max_score(self) -> float:
        return sum(mark.max_score for mark in self.marks.values())


class ClassGradebook(Gradebook):  # type: ignore[misc]
    """Fetches a notebook's grades together, where nbgrader has a six-table query for each."""

    db: Any

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.db.remove()
        self.db = scoped_session(
            sessionmaker(self.engine, class_=_HeldSession, expire_on_commit=False)
        )
        self._rows: dict[tuple[Any, ...], Any] = {}

    @contextmanager
    def transaction(self) -> Iterator[None]:
        try:
            yield
            self.db().really_commit()
        except BaseException:
            self.db.rollback()
            raise
        finally:
            self._rows.clear()

    def enrol(self, submission: Submission) -> None:
        """Fill in what is not known. What the instructor has entered stays."""
        student = self.update_or_create_student(submission.student)
        student.first_name = student.first_name or submission.first_name
        student.last_name = student.last_name or submission.last_name
        student.lms_user_id = student.lms_user_id or submission.lms_id

    def add_submission(self, assignment: str, student: str, **fields: Any) -> Any:
        """Its rows are written once, when they have their scores."""
        self.db.flush()
        with self.db.no_autoflush:  # nbgrader queries while its new rows are half made
            submission = super().add_submission(assignment, student, **fields)
        for submitted in submission.notebooks:
            key, names = (submitted.name, assignment, student), _names(submitted)
            self._rows[key] = submitted
            for table, rows in ((Grade, submitted.grades), (Comment, submitted.comments)):
                self._rows[table, *key] = {names[row.cell_id]: row for row in rows}
        return submission

    def find_submission_notebook(self, *key: str) -> Any:
        if key not in self._rows:
            self._rows[key] = super().find_submission_notebook(*key)
        return self._rows[key]

    def find_grade(self, cell: str, *key: str) -> Any:
        return self.rows(Grade, *key)[cell]

    def find_comment(self, cell: str, *key: str) -> Any:
        return self.rows(Comment, *key)[cell]

    def rows(self, table: Any, *key: str) -> dict[str, Any]:
        """Grades or comments by grade_id. `key` is the notebook, assignment and student."""
        if (table, *key) not in self._rows:
            submitted = self.find_submission_notebook(*key)
            names = _names(submitted)
            found = self.db.query(table).filter(
                table.cell_id.in_(names), table.notebook_id == submitted.id
            )
            self._rows[table, *key] = {names[row.cell_id]: row for row in found}
        return dict(self._rows[table, *key])

    def is_marked(self, *key: str) -> bool:
        """Whether the instructor has given this notebook a mark or a comment."""
        grades, comments = (self.rows(table, *key).values() for table in (Grade, Comment))
        return any(map(_is_marked, grades)) or any(each.manual_comment for each in comments)

    def sheet(self, *key: str) -> NotebookGrades | None:
        try:
            submitted = self.find_submission_notebook(*key)
        except MissingEntry:
            return None
        worth = {
            cell.name: cell.max_score for cell in _cells(submitted) if hasattr(cell, "max_score")
        }
        return NotebookGrades(
            {name: _mark(grade, worth[name]) for name, grade in self.rows(Grade, *key).items()},
            {
                name: comment.manual_comment
                for name, comment in self.rows(Comment, *key).items()
                if comment.manual_comment
            },
            submitted.late_submission_penalty or 0.0,
        )


def _cells(submitted: SubmittedNotebook) -> list[Any]:
    notebook = submitted.notebook
    return [*notebook.grade_cells, *notebook.task_cells, *notebook.solution_cells]


def _names(submitted: SubmittedNotebook) -> dict[str, str]:
    return {cell.id: cell.name for cell in _cells(submitted)}


def _mark(grade: Grade, worth: float) -> CellGrade:
    given = grade.auto_score if grade.manual_score is None else grade.manual_score
    score = 0.0 if given is None else given + (grade.extra_credit or 0.0)
    is_manual = grade.manual_score is not None
    is_waiting = grade.needs_manual_grade
    return CellGrade(score, worth, grade.auto_score, is_manual, is_waiting, is_provisional(grade))


def is_provisional(grade: Any) -> bool:
    """nbgrader's own flag holds this, so that Formgrader shows it and its Resolve clears it."""
    return bool(grade.needs_manual_grade and _is_marked(grade))


def _is_marked(grade: Any) -> bool:
    is_scored = grade.auto_score is not None
    return grade.manual_score is not None or bool(is_scored and grade.extra_credit)


class SaveScores(SaveAutoGrades):  # type: ignore[misc]
    """On the open ledger: opening a gradebook costs more than grading a notebook."""

    def save(
        self,
        notebook: NotebookNode,
        ledger: ClassGradebook,
        key: tuple[str, ...],
        changed: Container[str],
        handed_in: bool,
    ) -> None:
        """A manual mark needs a second look if its cell is among the `changed`."""
        self.gradebook = ledger
        self.notebook_id, self.assignment_id, self.student_id = key
        grades = ledger.rows(Grade, *key)
        before = {name: (each.auto_score, each.needs_manual_grade) for name, each in grades.items()}
        for index, cell in enumerate(notebook.cells):
            self.preprocess_cell(cell, {}, index)
        for name, grade in grades.items():
            score, was_waiting = before[name]
            if not handed_in:
                grade.auto_score, grade.needs_manual_grade = 0, False
            elif grade.auto_score is None and grade.manual_score is None:
                grade.needs_manual_grade = True  # as for a task, which nbgrader passes over
            if _is_marked(grade):
                is_doubted = was_waiting or name in changed or _is_rescored(grade, score)
                grade.needs_manual_grade = bool(is_doubted)
        ledger.db.flush()  # which fills in the defaults of a task's grade


def _is_rescored(grade: Grade, before: float | None) -> bool:
    """A corrected test that comes to agree with the instructor raises no question."""
    if before is None or grade.auto_score is None:
        return before is not None
    return not any(
        math.isclose(grade.auto_score, each, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
        for each in (before, grade.manual_score)
        if each is not None
    )


class ApplyLatePolicy(AssignLatePenalties):  # type: ignore[misc]
    """On the open ledger, and for work that an LMS calls late without saying how late."""

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
            self.init_plugin()
        except Exception as error:
            raise UsageError(f"The course's late policy cannot be loaded: {error}") from None

    def apply(self, notebook: SubmittedNotebook, marked_late: bool) -> float:
        """Returns the seconds late."""
        notebook.late_submission_penalty, late = self.penalty(notebook, marked_late)
        return late

    def penalty(self, notebook: SubmittedNotebook, marked_late: bool) -> tuple[float | None, float]:
        submission = notebook.assignment
        late = 0 if submission.assignment.duedate is None else submission.total_seconds_late
        if marked_late and submission.timestamp is None and not submission.extension:
            late = 1
        if not late:
            return None, 0.0
        inspect(notebook).session.expire(notebook, ["score"])
        try:
            due = self.plugin_inst.late_submission_penalty(
                submission.student_id, notebook.score, late
            )
        except Exception as error:
            raise UsageError(f"The course's late policy fails: {error!r}") from None
        return due and self._check_late_penalty(notebook, due), float(late)


def stamp_if_new(address: str) -> None:
    """Give an empty database its version. nbgrader adds the tables when it first opens it."""
    engine = create_engine(address)
    try:
        with engine.begin() as connection:
            if not inspect(connection).get_table_names():
                from alembic.migration import MigrationContext
                from alembic.script import ScriptDirectory

                versions = ScriptDirectory(str(files("nbgrader") / "alembic"))
                MigrationContext.configure(connection).stamp(versions, "head")
    finally:
        engine.dispose()
