"""Where dftlib does a step of nbgrader's itself, for speed, it must still do what nbgrader does.

A failure here means that a new nbgrader has changed, and that dftlib must follow it.
"""

import os
import shutil
import sqlite3
import sysconfig
from contextlib import closing
from datetime import datetime

import nbformat
import pytest
from nbgrader import api, utils
from support.commands import run
from support.courses import make_course
from support.submissions import (
    THREE_RIGHT,
    Work,
    answer,
    graded,
    locked,
    task,
    three_parts,
    written,
)

from dftlib.classroom.course import Course
from dftlib.classroom.execution.cell_matching import submitted_cells
from dftlib.classroom.grading.gradebook import stamp_if_new
from dftlib.classroom.grading.outdated import stale_grades


def rows_of(course):
    """Every row of the gradebook, with each random id replaced by the row that it stands for."""
    with closing(sqlite3.connect(course.root / "gradebook.db")) as database:
        database.row_factory = sqlite3.Row
        names = list(api.Base.metadata.tables)
        tables = {n: [dict(row) for row in database.execute(f"select * from {n}")] for n in names}
    with_new_ids = ("submitted_assignment", "submitted_notebook", "grade", "comment")
    by_id = {row.pop("id"): row for name in with_new_ids for row in tables[name]}

    def spelt_out(row):
        return {key: spelt_out(by_id[v]) if v in by_id else v for key, v in row.items()}

    return {name: sorted(map(str, map(spelt_out, rows))) for name, rows in tables.items()}


@pytest.mark.slow
def test_the_gradebook_gets_the_rows_that_nbgrader_autograde_writes(tmp_path, grade):
    notebook = three_parts()
    notebook.cells.append(task("draw"))
    settings = "c.LateSubmissionPlugin.penalty_method = 'zero'"
    course = make_course(tmp_path / "ours", settings=settings, three=notebook)
    with course.gradebook() as gradebook:
        gradebook.update_or_create_assignment("three", duedate=datetime(2026, 12, 10))
    Work(course, "three", THREE_RIGHT | {"why": "So."}).hand_in("prompt")
    late = Work(course, "three", {"square": THREE_RIGHT["square"]})
    late.hand_in("late")
    late.hand_in("late", "timestamp.txt", b"2026-12-11 00:00:00 UTC")
    stock = Course(shutil.copytree(course.root, tmp_path / "stock"))
    run("nbgrader", "autograde", "three", cwd=stock.root)

    assert {each.student: each.total for each in grade(course, "three").results} == {
        "late": 0,
        "prompt": 7,
    }
    assert rows_of(course) == rows_of(stock) and len(rows_of(stock)["grade"]) == 10


@pytest.mark.slow
def test_a_cell_that_nbgrader_adds_back_is_not_taken_for_a_newer_submission(tmp_path):
    settings = "c.OverwriteCells.add_missing_cells = True"
    course = make_course(tmp_path, settings=settings, three=three_parts())
    work = Work(course, "three", THREE_RIGHT)
    work.cells.remove(work["why"])
    work.hand_in("a")
    run("nbgrader", "autograde", "three", cwd=course.root)
    copy = nbformat.read(course.folder("autograded", "a", "three") / "three.ipynb", 4)
    assert len(copy.cells) == len(work.cells) + 1
    work.hand_in("a")  # the same again, but now newer than the copy
    assert stale_grades(course, "three") == []


@pytest.mark.parametrize(
    "cell", [answer("a", "é = 1"), graded("t", "1", points=2), locked("s", "1"), written("w")]
)
def test_nbgraders_checksum_tells_an_unedited_cell(cell):
    cell.metadata.nbgrader.checksum = utils.compute_checksum(cell)
    unedited, edited = submitted_cells([cell, {**cell, "source": "other"}])
    assert unedited.is_pristine and not edited.is_pristine


@pytest.mark.slow
def test_a_new_gradebook_is_stamped_with_nbgraders_schema_version(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    stamp_if_new(f"sqlite:///{tmp_path / 'new.db'}")
    with closing(sqlite3.connect(tmp_path / "new.db")) as database:
        stamps = database.execute("select * from alembic_version").fetchall()
    assert stamps == [(api.get_alembic_version(),)]
