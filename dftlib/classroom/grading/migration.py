"""Change an assignment's cells in the gradebook, under the marks that students already have."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbgrader.api import (
    Assignment,
    Base,
    Comment,
    Grade,
    Gradebook,
    GradeCell,
    Notebook,
    SolutionCell,
    SourceCell,
    SubmittedNotebook,
    TaskCell,
)
from sqlalchemy import create_engine

from dftlib.classroom.grading.changes import NotebookChange, TrackedCell, points_text
from dftlib.classroom.grading.gradebook import stamp_if_new
from dftlib.classroom.grading.storage import SetAside


@dataclass
class Marks:
    set_aside: list[SetAside]
    news: list[tuple[str, str]] = field(default_factory=list)  # a sentence, and whom it is about


def back_up(gradebook: Gradebook, path: Path) -> None:
    """As an SQLite file, whichever database the course uses."""
    stamp_if_new(address := f"sqlite:///{path}")
    engine = create_engine(address)
    try:
        with engine.begin() as copy:
            Base.metadata.create_all(copy)
            for table in Base.metadata.sorted_tables:
                if rows := [dict(row) for row in gradebook.db.execute(table.select()).mappings()]:
                    copy.execute(table.insert(), rows)
    finally:
        engine.dispose()


def apply_changes(
    db: Any, assignment: Assignment, changes: Sequence[NotebookChange], marks: Marks
) -> None:
    """Commits nothing. nbgrader's own methods would, after every row."""
    rows = {each.name: each for each in assignment.notebooks}
    for change in changes:
        if change.old:
            notebook = rows[change.old.name]
        elif change.new:
            notebook = Notebook(name=change.new.name, assignment=assignment)
            db.add(notebook)
            db.add_all(
                [SubmittedNotebook(notebook=notebook, assignment=s) for s in assignment.submissions]
            )
            db.flush()
        _NotebookUpdate(db, notebook, marks).apply(change)


class _NotebookUpdate:
    def __init__(self, db: Any, notebook: Notebook, marks: Marks) -> None:
        self._db, self._notebook, self._marks = db, notebook, marks

    def apply(self, change: NotebookChange) -> None:
        db, notebook = self._db, self._notebook
        successors = {old.name: new for old, new in change.successors.items()}
        kept = {}
        for row in (*notebook.grade_cells, *notebook.task_cells, *notebook.solution_cells):
            if (cell := successors.get(row.name)) and type(row) in _tables(cell):
                kept[cell, type(row)] = row
            else:
                self._remove(row)
        for row in notebook.source_cells:
            db.delete(row)
        if not change.new:
            for row in (*notebook.submissions, notebook):
                db.delete(row)
            return
        for each in self._marks.set_aside:
            if each.notebook == notebook.name:
                each.notebook = change.new.name
                if each.cell in successors:
                    each.cell = successors[each.cell].name
        notebook.name, notebook.kernelspec = change.new.name, change.new.kernelspec
        for row in kept.values():
            row.name = row.id  # names are unique, and two cells may be exchanging theirs
        db.flush()
        for cell in change.new.cells:
            facts = {"name": cell.name, "notebook": notebook}
            text = {"cell_type": cell.kind, "source": cell.source, "checksum": cell.checksum}
            db.add(SourceCell(**facts, **text, locked=cell.locked))
            for table in _tables(cell):
                if row := kept.get((cell, table)):
                    self._revise(row, cell)
                else:
                    self._add(table(**facts), cell)
        db.flush()

    def _add(self, row: Any, cell: TrackedCell) -> None:
        if not isinstance(row, SolutionCell):
            row.max_score, row.cell_type = cell.points, cell.kind
        self._db.add(row)
        self._db.flush()
        for submitted in self._notebook.submissions:
            key = {"cell_id": row.id, "notebook": submitted}
            earlier = self._earlier(cell.name, submitted)
            if not isinstance(row, SolutionCell):
                self._db.add(grade := Grade(**key))
                self._restore(grade, cell, earlier)
            if not isinstance(row, GradeCell):
                self._db.add(Comment(**key, manual_comment=earlier.comment))
                earlier.comment = None

    def _revise(self, row: Any, cell: TrackedCell) -> None:
        row.name = cell.name
        if isinstance(row, SolutionCell):
            return
        before, after = row.max_score, cell.points or 0.0
        row.max_score, row.cell_type = after, cell.kind
        for grade in self._rows(Grade, row) if before != after else ():
            earlier = self._earlier(cell.name, grade.notebook)
            if not before:
                if not grade.manual_score:
                    self._restore(grade, cell, earlier)
                grade.needs_manual_grade |= cell.role != "test"
                continue
            if grade.manual_score is not None:
                if not after:
                    earlier.mark, earlier.out_of = grade.manual_score, before
                self._tell(
                    f"Marks for {cell.name} were scaled from {points_text(before)} to {after:g}",
                    grade.notebook,
                )
                grade.manual_score = grade.manual_score * after / before
            if grade.auto_score is not None:
                grade.auto_score = grade.auto_score * after / before

    def _remove(self, row: Any) -> None:
        gone = f"{row.name} is gone, so what you entered for it is set aside and does not count"
        for grade in self._rows(Grade, row):
            earlier = self._earlier(row.name, grade.notebook)
            if grade.manual_score is not None and (row.max_score or grade.manual_score):
                earlier.mark, earlier.out_of = grade.manual_score, row.max_score
            earlier.extra_credit = grade.extra_credit
            if grade.manual_score is not None or grade.extra_credit:
                self._tell(gone, grade.notebook)
            self._db.delete(grade)
        for comment in self._rows(Comment, row):
            if comment.manual_comment:
                self._earlier(row.name, comment.notebook).comment = comment.manual_comment
                self._tell(gone, comment.notebook)
            self._db.delete(comment)
        self._db.delete(row)

    def _restore(self, grade: Grade, cell: TrackedCell, earlier: SetAside) -> None:
        """The work may have changed meanwhile, so Formgrader asks for another look."""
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
        self._tell(
            f"Your earlier marks for {cell.name} are back, for you to confirm in Formgrader",
            grade.notebook,
        )

    def _earlier(self, cell: str, submitted: SubmittedNotebook) -> SetAside:
        key = self._notebook.name, cell, submitted.assignment.student_id
        for each in self._marks.set_aside:
            if (each.notebook, each.cell, each.student) == key:
                return each
        self._marks.set_aside.append(blank := SetAside(*key))
        return blank

    def _rows(self, table: Any, cell: Any) -> list[Any]:
        return list(self._db.query(table).filter(table.cell_id == cell.id))

    def _tell(self, sentence: str, submitted: SubmittedNotebook) -> None:
        self._marks.news.append((sentence, submitted.assignment.student_id))


def _tables(cell: TrackedCell) -> list[Any]:
    if cell.role == "task":
        return [TaskCell]
    return [GradeCell] * (cell.points is not None) + [SolutionCell] * (cell.role == "answer")
