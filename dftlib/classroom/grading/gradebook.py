"""Read and write students' grades in nbgrader's gradebook.

The methods of nbgrader's `Gradebook` commit after every row, and load totals that scan the whole
class. So this module uses nbgrader's tables through an ordinary SQLAlchemy session of its own. It
loads only the columns that it needs, and commits once for each student. The rows are the same as
`nbgrader autograde` writes, which a test checks.
"""

import math
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import (
    Assignment,
    Base,
    Comment,
    Grade,
    Gradebook,
    Student,
    SubmittedAssignment,
    SubmittedNotebook,
)
from nbgrader.preprocessors import AssignLatePenalties
from sqlalchemy import NullPool, create_engine, inspect, select
from sqlalchemy.orm import Session, load_only

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.grading.changes import cell_digests, cells_in_gradebook
from dftlib.classroom.lms.identity import Identity, full_name
from dftlib.classroom.lms.submitted import Submission
from dftlib.classroom.notebooks import grade_id

_ROUNDING = 1e-3  # a reweighted test rounds its score, and `dftlib update` does not

# For each table, the option that loads its own columns and none of nbgrader's slow totals.
_WITHOUT_TOTALS = {
    table: load_only(*(getattr(table, column.key) for column in table.__table__.columns))
    for table in (Student, SubmittedAssignment, SubmittedNotebook, Grade, Comment)
}


@dataclass(frozen=True)
class CellGrade:
    """One student's grade for a test, a written answer or a task."""

    row: Grade
    max_score: float

    @property
    def score(self) -> float:
        given = self.row.manual_score if self.is_manual else self.row.auto_score
        return 0.0 if given is None else float(given + (self.row.extra_credit or 0.0))

    @property
    def is_manual(self) -> bool:
        return self.row.manual_score is not None

    @property
    def has_score(self) -> bool:
        return self.is_manual or self.row.auto_score is not None

    @property
    def is_marked(self) -> bool:
        """Whether a manual mark or extra credit is part of the score."""
        return self.is_manual or bool(self.has_score and self.row.extra_credit)

    @property
    def is_provisional(self) -> bool:
        """Whether it was marked before the answer or its test changed.

        nbgrader's own flag holds this, so that Formgrader shows it and Resolve clears it.
        """
        return self.is_marked and bool(self.row.needs_manual_grade)

    def set_auto_score(self, score: float | None, has_changed: bool) -> None:
        """Store a new automatic score, and flag the cell if the instructor should look at it."""
        row, before = self.row, self.row.auto_score
        row.auto_score = score
        if not self.is_marked:
            row.needs_manual_grade = score is None
        elif has_changed or self._is_rescored(before):
            row.needs_manual_grade = True

    def _is_rescored(self, before: float | None) -> bool:
        """A corrected test that now agrees with the manual mark raises no question."""
        if before is None or self.row.auto_score is None:
            return before is not None
        return not any(
            math.isclose(self.row.auto_score, known, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
            for known in (before, self.row.manual_score)
            if known is not None
        )


@dataclass(frozen=True)
class NotebookGrades:
    """The grades and comments of one student's notebook, by grade_id."""

    row: SubmittedNotebook
    cells: dict[str, CellGrade] = field(default_factory=dict)
    comment_rows: dict[str, Comment] = field(default_factory=dict)

    @property
    def penalty(self) -> float:
        return self.row.late_submission_penalty or 0.0

    @property
    def score(self) -> float:
        return max(0.0, sum(cell.score for cell in self.cells.values()) - self.penalty)

    @property
    def max_score(self) -> float:
        return sum(cell.max_score for cell in self.cells.values())

    @property
    def provisional(self) -> list[str]:
        return sorted(name for name, cell in self.cells.items() if cell.is_provisional)

    @property
    def comments(self) -> dict[str, str]:
        """The instructor's comments."""
        rows = self.comment_rows.items()
        return {name: row.manual_comment for name, row in rows if row.manual_comment}

    def set_scores(self, notebook: NotebookNode, changed: Container[str], handed_in: bool) -> None:
        """Score a notebook that has been run, by the rules of nbgrader's `SaveAutoGrades`.

        A manual mark becomes provisional if its cell is among the `changed`.
        """
        for cell in notebook.cells:
            name, is_task = grade_id(cell), utils.is_task(cell)
            if utils.is_grade(cell) or is_task:
                score = utils.determine_grade(cell)[0] if utils.is_grade(cell) else None
                self.cells[name].set_auto_score(score if handed_in else 0, name in changed)
            if utils.is_solution(cell) and not is_task:
                is_blank = cell.metadata.nbgrader.get("checksum") == utils.compute_checksum(cell)
                self.comment_rows[name].auto_comment = "No response." if is_blank else None


@dataclass(frozen=True)
class SubmissionGrades:
    """All that the gradebook holds for one student's submission."""

    row: SubmittedAssignment
    notebooks: dict[str, NotebookGrades] = field(default_factory=dict)


class AssignmentGradebook:
    """The gradebook's rows for one assignment. Use its other methods inside `transaction()`.

    By notebook, `cells` has the instructor's cells, and `digests` what of them decides a score.
    """

    def __init__(self, course: Course, gradebook: Gradebook, assignment: Assignment) -> None:
        self._session = Session(gradebook.engine, expire_on_commit=False)
        self.assignment, notebooks = assignment, assignment.notebooks
        self.cells = {notebook.name: cells_in_gradebook(notebook) for notebook in notebooks}
        self.digests = {name: cell_digests(cells) for name, cells in self.cells.items()}
        self._notebooks = {notebook.id: notebook for notebook in notebooks}
        # By id, the cells that take a grade, and those that take a comment.
        self._cells_with = {
            Grade: {c.id: c for nb in notebooks for c in (*nb.grade_cells, *nb.task_cells)},
            Comment: {c.id: c for nb in notebooks for c in (*nb.solution_cells, *nb.task_cells)},
        }
        try:
            settings = AssignLatePenalties(config=course.config, log=QUIET)
            self._late_policy = settings.plugin_class(parent=settings)
        except Exception as error:
            raise UsageError(
                f"In nbgrader_config.py, the late policy cannot be loaded: {error}"
            ) from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit at the end, or roll back on any error. The rows stay readable afterwards."""
        with self._session, self._session.begin():
            yield

    def students(self) -> list[Identity]:
        """Return everyone in the course."""
        return [
            Identity(
                row.id,
                full_name(row.first_name, row.last_name),
                row.lms_user_id or "",
                email=row.email or "",
            )
            for row in self._rows(Student)
        ]

    def enrol(self, submission: Submission) -> None:
        """Add the student, or fill in what is not known. What the instructor entered stays."""
        found = self._rows(Student, Student.id == submission.student)
        student = found[0] if found else Student(id=submission.student)
        student.first_name = student.first_name or submission.first_name
        student.last_name = student.last_name or submission.last_name
        student.lms_user_id = student.lms_user_id or submission.lms_id
        self._session.add(student)

    def read(self, student: str | None = None) -> dict[str, SubmissionGrades]:
        """Return the grades of one student, or of the whole class, by student id."""
        wanted = [SubmittedAssignment.assignment_id == self.assignment.id]
        if student is not None:
            wanted.append(SubmittedAssignment.student_id == student)
        rows = self._rows(SubmittedAssignment, *wanted)
        submissions = {row.id: SubmissionGrades(row) for row in rows}
        if not submissions:
            return {}
        # Each query names both columns of a unique index. Otherwise it would scan the table.
        in_notebooks = (
            SubmittedNotebook.notebook_id.in_(self._notebooks),
            SubmittedNotebook.assignment_id.in_(select(SubmittedAssignment.id).where(*wanted)),
        )
        notebooks = {}
        for row in self._rows(SubmittedNotebook, *in_notebooks):
            name = self._notebooks[row.notebook_id].name
            notebooks[row.id] = submissions[row.assignment_id].notebooks[name] = NotebookGrades(row)
        ids = select(SubmittedNotebook.id).where(*in_notebooks)
        for table, cells in self._cells_with.items():
            for row in self._rows(table, table.cell_id.in_(cells), table.notebook_id.in_(ids)):
                self._attach(row, notebooks[row.notebook_id])
        return {each.row.student_id: each for each in submissions.values()}

    def read_or_add(self, student: str) -> SubmissionGrades:
        """Return one student's grades, with empty ones added for any notebook that has none."""
        grades = self.read(student).get(student) or SubmissionGrades(
            SubmittedAssignment(assignment_id=self.assignment.id, student_id=student)
        )
        for key, notebook in self._notebooks.items():
            if notebook.name not in grades.notebooks:
                row = SubmittedNotebook(notebook_id=key, assignment=grades.row)
                added = grades.notebooks[notebook.name] = NotebookGrades(row)
                for table, cells in self._cells_with.items():
                    for cell in (each for each in cells.values() if each.notebook_id == key):
                        self._attach(table(cell_id=cell.id, notebook=row), added)
                self._session.add(row)
        return grades

    def apply_late_policy(self, submission: Submission, grades: SubmissionGrades) -> bool:
        """Store the submission's time and its penalties. Returns whether it is late."""
        grades.row.timestamp = submission.time
        for notebook in grades.notebooks.values():
            penalty = self.late_penalty(grades, notebook, submission.marked_late)
            notebook.row.late_submission_penalty = penalty
        return bool(self._seconds_late(grades, submission.marked_late))

    def late_penalty(
        self, grades: SubmissionGrades, notebook: NotebookGrades, marked_late: bool
    ) -> float | None:
        """Ask the course's late policy. As in nbgrader, a penalty is between 0 and the score."""
        student, seconds = grades.row.student_id, self._seconds_late(grades, marked_late)
        if not seconds:
            return None
        self._session.flush()
        query = select(SubmittedNotebook.score).filter_by(id=notebook.row.id)
        score = self._session.scalars(query).one()
        try:
            penalty = self._late_policy.late_submission_penalty(student, score, seconds)
            return None if penalty is None else float(min(max(penalty, 0), score))
        except Exception as error:
            raise UsageError(f"The course's late policy failed for {student}: {error!r}") from None

    def _seconds_late(self, grades: SubmissionGrades, marked_late: bool) -> float:
        """Return how late a submission is. If the LMS says only "late", that is one second."""
        time, extension = grades.row.timestamp, grades.row.extension or timedelta()
        if time is None:
            return float(marked_late and not extension)
        due = self.assignment.duedate
        return max(0.0, (time - due - extension).total_seconds()) if due else 0.0

    def _rows(self, table: Any, *conditions: Any) -> list[Any]:
        query = select(table).options(_WITHOUT_TOTALS[table]).where(*conditions)
        return list(self._session.scalars(query))

    def _attach(self, row: Grade | Comment, notebook: NotebookGrades) -> None:
        cell = self._cells_with[type(row)][row.cell_id]
        if isinstance(row, Grade):
            notebook.cells[cell.name] = CellGrade(row, cell.max_score)
        else:
            notebook.comment_rows[cell.name] = row


def back_up_gradebook(gradebook: Gradebook, path: Path) -> None:
    """Copy the gradebook into an SQLite file, whichever database the course uses."""
    address = f"sqlite:///{path}"
    stamp_if_new(address)
    with create_engine(address, poolclass=NullPool).begin() as copy:
        Base.metadata.create_all(copy)
        for table in Base.metadata.sorted_tables:
            if rows := [dict(row) for row in gradebook.db.execute(table.select()).mappings()]:
                copy.execute(table.insert(), rows)


def stamp_if_new(address: str) -> None:
    """Give an empty database its schema version. nbgrader adds the tables when it opens it.

    nbgrader would do this too, but it starts a second Python to learn the version, which is slow.
    """
    with create_engine(address, poolclass=NullPool).begin() as connection:
        if not inspect(connection).get_table_names():
            from alembic.migration import MigrationContext
            from alembic.script import ScriptDirectory

            versions = ScriptDirectory(str(files("nbgrader") / "alembic"))
            MigrationContext.configure(connection).stamp(versions, "head")
