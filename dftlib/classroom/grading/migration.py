"""Carry what a class already has over to a new version of an assignment.

- `migrate_gradebook` changes the assignment's cells under the students' marks.
- `migrate_autograded` relabels a student's graded notebooks to agree with the gradebook.
- `migrate_history` remembers the replaced hand-outs, which students may still hand in.

Nothing here commits or writes a file. `update.py` does that, all at once.
"""

import json
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

from nbformat import from_dict
from nbgrader.api import (
    Assignment,
    Comment,
    Grade,
    GradeCell,
    Notebook,
    SolutionCell,
    SourceCell,
    SubmittedNotebook,
    TaskCell,
)

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.grading.changes import (
    NotebookChange,
    TrackedCell,
    find_successors,
    tracked_cells,
)
from dftlib.classroom.grading.scores import autograded_bytes
from dftlib.classroom.grading.storage import (
    AssignmentHistory,
    EarlierHandout,
    SetAsideMark,
    digest,
    read_record,
    record_path,
)
from dftlib.classroom.notebooks import grade_id, nbgrader_metadata, parse_notebook
from dftlib.classroom.terminal import counted

_HANDOUT_KEYS = ("cell_type", "id", "source", "metadata")  # what is kept of an earlier cell


def migrate_gradebook(
    db: Any,
    assignment: Assignment,
    changes: Sequence[NotebookChange],
    set_aside: list[SetAsideMark],
) -> list[tuple[str, str]]:
    """Apply the changes in the session `db`, moving marks into and out of `set_aside`.

    Returns what became of manual marks, as pairs of a sentence and the student whom it is about.
    nbgrader's own methods are not used, because they commit after every row.
    """
    rows, notes = {row.name: row for row in assignment.notebooks}, []
    for change in changes:
        if change.old:
            notebook = rows[change.old.name]
        elif change.new:
            notebook = Notebook(name=change.new.name, assignment=assignment)
            db.add(notebook)
            for submission in assignment.submissions:
                db.add(SubmittedNotebook(notebook=notebook, assignment=submission))
            db.flush()
        notes += _NotebookMigration(db, notebook, set_aside).apply(change)
    return notes


class _NotebookMigration:
    """Changes one notebook's rows. A `row` here is a `GradeCell`, `TaskCell` or `SolutionCell`."""

    def __init__(self, db: Any, notebook: Notebook, set_aside: list[SetAsideMark]) -> None:
        self._db, self._notebook, self._set_aside = db, notebook, set_aside
        self._notes: list[tuple[str, str]] = []

    def apply(self, change: NotebookChange) -> list[tuple[str, str]]:
        db, notebook = self._db, self._notebook
        successors = {old.name: new for old, new in change.successors.items()}
        kept = {}
        for row in (*notebook.grade_cells, *notebook.task_cells, *notebook.solution_cells):
            if (cell := successors.get(row.name)) and type(row) in _tables_for(cell):
                kept[cell, type(row)] = row
            else:
                self._remove(row)
        for row in notebook.source_cells:
            db.delete(row)
        if not change.new:
            for row in (*notebook.submissions, notebook):
                db.delete(row)
            return self._notes

        for mark in self._set_aside:
            if mark.notebook == notebook.name:
                mark.notebook = change.new.name
                mark.cell = successors[mark.cell].name if mark.cell in successors else mark.cell
        notebook.name = change.new.name
        notebook.kernelspec = json.dumps(change.new.notebook.metadata.get("kernelspec", {}))
        for row in kept.values():
            row.name = row.id  # names are unique, and two cells may be exchanging theirs
        db.flush()
        for cell in change.new.cells:
            key = {"name": cell.name, "notebook": notebook}
            text = {"cell_type": cell.kind, "source": cell.source, "checksum": cell.checksum}
            db.add(SourceCell(**key, **text, locked=cell.locked))
            for table in _tables_for(cell):
                if row := kept.get((cell, table)):
                    self._revise(row, cell)
                else:
                    self._add(table(**key), cell)
        db.flush()
        return self._notes

    def _add(self, row: Any, cell: TrackedCell) -> None:
        """Add a cell, with a grade or a comment for each student who has been graded."""
        if not isinstance(row, SolutionCell):
            row.max_score, row.cell_type = cell.points, cell.kind
        self._db.add(row)
        self._db.flush()
        for submitted in self._notebook.submissions:
            earlier = self._set_aside_for(cell.name, submitted)
            if not isinstance(row, SolutionCell):
                grade = Grade(cell_id=row.id, notebook=submitted)
                self._db.add(grade)
                self._restore(grade, cell, earlier)
            if not isinstance(row, GradeCell):
                comment, earlier.comment = earlier.comment, None
                self._db.add(Comment(cell_id=row.id, notebook=submitted, manual_comment=comment))

    def _revise(self, row: Any, cell: TrackedCell) -> None:
        """Rename a cell, and scale its scores and manual marks to its new points."""
        row.name = cell.name
        if isinstance(row, SolutionCell):
            return
        before, after = row.max_score, cell.points or 0.0
        row.max_score, row.cell_type = after, cell.kind
        if before == after:
            return
        scaled = f"Marks for {cell.name} were scaled from {counted(before, 'point')} to {after:g}"
        for grade in row.grades:
            earlier = self._set_aside_for(cell.name, grade.notebook)
            if not before:  # a score out of 0 cannot be scaled
                if not grade.manual_score:
                    self._restore(grade, cell, earlier)
                grade.needs_manual_grade |= cell.role != "test"
                continue
            if grade.manual_score is not None:
                if not after:
                    earlier.mark, earlier.out_of = grade.manual_score, before
                grade.manual_score = grade.manual_score * after / before
                self._notes.append((scaled, earlier.student))
            if grade.auto_score is not None:
                grade.auto_score = grade.auto_score * after / before

    def _remove(self, row: Any) -> None:
        """Remove a cell, and set aside what the instructor entered for it."""
        gone = f"{row.name} is gone, so what you entered for it is set aside and does not count"
        for grade in row.grades:
            earlier = self._set_aside_for(row.name, grade.notebook)
            if grade.manual_score is not None and (row.max_score or grade.manual_score):
                earlier.mark, earlier.out_of = grade.manual_score, row.max_score
            earlier.extra_credit = grade.extra_credit
            if grade.manual_score is not None or grade.extra_credit:
                self._notes.append((gone, earlier.student))
            self._db.delete(grade)
        for comment in row.comments:
            if comment.manual_comment:
                earlier = self._set_aside_for(row.name, comment.notebook)
                earlier.comment = comment.manual_comment
                self._notes.append((gone, earlier.student))
            self._db.delete(comment)
        self._db.delete(row)

    def _restore(self, grade: Grade, cell: TrackedCell, earlier: SetAsideMark) -> None:
        """Bring back a mark that was set aside. It is provisional: the answer may have changed."""
        if earlier.mark is None and earlier.extra_credit is None:
            return
        if earlier.mark is not None:
            scale = (cell.points or 0.0) / earlier.out_of if earlier.out_of else 1
            grade.manual_score = earlier.mark * scale
        grade.extra_credit = grade.extra_credit or earlier.extra_credit
        grade.needs_manual_grade = True
        earlier.extra_credit = None
        if cell.points:
            earlier.mark = None
        back = f"Your earlier marks for {cell.name} are back, for you to confirm in Formgrader"
        self._notes.append((back, earlier.student))

    def _set_aside_for(self, cell: str, submitted: SubmittedNotebook) -> SetAsideMark:
        """Find what is set aside for one student's cell, or add a blank, which is never saved."""
        key = self._notebook.name, cell, submitted.assignment.student_id
        for mark in self._set_aside:
            if (mark.notebook, mark.cell, mark.student) == key:
                return mark
        self._set_aside.append(SetAsideMark(*key))
        return self._set_aside[-1]


def _tables_for(cell: TrackedCell) -> list[Any]:
    """Return the tables that have a row for a cell. A written answer is in two."""
    if cell.role == "task":
        return [TaskCell]
    graded = [] if cell.points is None else [GradeCell]
    return [*graded, SolutionCell] if cell.role == "answer" else graded


def migrate_autograded(
    course: Course, assignment: str, student: str, changes: Sequence[NotebookChange]
) -> dict[Path, bytes | None]:
    """Return the new content of a student's files, with None for a file to delete.

    Formgrader finds each cell's mark by the grade_id in autograded/, so those must stay right.
    """
    files: dict[Path, bytes | None] = {}
    record = read_record(course, assignment, student)
    for change in changes:
        is_reweighted = any(old.points != new.points for old, new in change.successors.items())
        if not (change.old and change.new and (is_reweighted or change.renames_or_removes)):
            continue
        old_path = course.notebook("autograded", student, assignment, change.old.name)
        try:
            before = old_path.read_bytes()
            after = _relabel(before, change)
        except (FileNotFoundError, UsageError):
            continue  # grading makes it again
        files[old_path.with_stem(change.new.name)] = after
        files.setdefault(old_path, None)
        # With the old digest, the next grading would suspect a resubmission and question the marks.
        recorded = record.notebook(change.old.name) if record else None
        if record and recorded and recorded.digest == digest(before):
            recorded.name, recorded.digest = change.new.name, digest(after)
            files[record_path(course, assignment, student)] = record.as_bytes()
    return files


def _relabel(content: bytes, change: NotebookChange) -> bytes:
    notebook = parse_notebook(content, "")
    successors = {old.name: new for old, new in change.successors.items() if old.role == new.role}
    for cell in notebook["cells"]:
        metadata, new = nbgrader_metadata(cell), successors.get(grade_id(cell))
        if new and new.points is not None:
            metadata.update(grade_id=new.name, points=new.points)
        elif new and not metadata.get("grade"):
            metadata.update(grade_id=new.name)
        else:
            cell["metadata"].pop("nbgrader", None)
    return autograded_bytes(notebook)


def migrate_history(
    course: Course,
    assignment: Assignment,
    history: AssignmentHistory,
    changes: Sequence[NotebookChange],
    replaced: Container[Path],
) -> None:
    """Add the hand-outs that are among the `replaced` files, and bring all names up to date."""
    today = {change.new.name: change.new for change in changes if change.new}
    by_old_name = {change.old.name: change for change in changes if change.old}
    for old in (change.old for change in changes if change.old):
        if old.notebook and course.notebook("release", ".", assignment.name, old.name) in replaced:
            cells = [{k: c[k] for k in _HANDOUT_KEYS if k in c} for c in old.notebook.cells]
            names = {cell.name: cell.name for cell in tracked_cells(old.notebook.cells)}
            history.handouts.append(EarlierHandout(old.name, cells, names))
    for handout in history.handouts:
        renamed = {}
        if change := by_old_name.get(handout.notebook):
            handout.notebook = change.new.name if change.new else handout.notebook
            renamed = {old.name: new.name for old, new in change.successors.items()}
        names = {old: renamed[new] for old, new in handout.successors.items() if new in renamed}
        if version := today.get(handout.notebook):  # a removed cell may have come back
            had = tracked_cells(from_dict(handout.cells))
            lost = [cell for cell in had if cell.name not in names]
            free = [cell for cell in version.cells if cell.name not in names.values()]
            names |= {old.name: new.name for old, new in find_successors(lost, free).items()}
        handout.successors = names
    if assignment.submissions:
        history.corrected = {
            change.new.name: [
                new.name
                for old, new in change.successors.items()
                if old.name in history.corrected.get(change.old.name, [])
                or (new.role == "test" and new.is_edit_of(old))
            ]
            for change in changes
            if change.old and change.new
        }
