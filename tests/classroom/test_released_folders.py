"""Folders that version 0.1.0 made, with answers and grades in them, upgraded to this version."""

import csv
import json
import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest import mock

import nbformat
import pytest
from nbformat import v4
from support.checks import check_notebook
from support.commands import run
from support.courses import edit_source
from support.downloads import canvas, make_zip, snapshot
from support.sheets import cell_named, fill_in, sheets
from support.submissions import auto_scores, feedback
from typer.testing import CliRunner

from dftlib.classroom import notebooks
from dftlib.classroom.course import Course
from dftlib.classroom.notebooks import grade_id, read_notebook
from dftlib.cli import app

RELEASED = Path(__file__).with_name("released")
EX01, ONE, TWO, THREE = "ex01_dft", "onestudent_11", "twostudent_12", "threestudent_13"
SHEET, RELEASE = f"exercises/{EX01}.ipynb", f"release/{EX01}/{EX01}.ipynb"
CORRECTION = "# A corrected test\n"
FOLDED = {"source_hidden": True}
LOCKED = ["setup", *(f"test_{each.name}" for each in sheets().values() if each.path.stem == EX01)]


@pytest.fixture(autouse=True)
def later_course(tmp_path, monkeypatch):
    """Today's course, with a change of our own so that there is always something to upgrade."""
    root = tmp_path / "content"
    for name in ("course", "exercises"):
        shutil.copytree(notebooks.CONTENT / name, root / name)
    for name in ("course/01_dft.ipynb", "course/03_properties.ipynb", SHEET):
        notebook = read_notebook(root / name)
        notebook.cells[0].source += "\n\nA new paragraph."
        notebook.cells.insert(1, v4.new_markdown_cell("A new cell."))
        if name == SHEET:
            test = cell_named(notebook, "test_dft")
            test.source = CORRECTION + test.source
        nbformat.write(notebook, root / name)
    monkeypatch.setattr(notebooks, "CONTENT", root)


@pytest.fixture
def course(tmp_path):
    root = shutil.copytree(RELEASED / "teach", tmp_path / "fft-class")
    with closing(sqlite3.connect(root / "gradebook.db")) as database:
        database.executescript((root / "gradebook.sql").read_text(encoding="utf-8"))
    (root / "gradebook.sql").unlink()
    return root


def dftlib(*arguments):
    """In this process, where the course is the later one."""
    with mock.patch.dict(os.environ):  # `teach` changes it
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def sources(path):
    return [cell.source for cell in read_notebook(path).cells]


def stored(course):
    with closing(sqlite3.connect(course / "gradebook.db")) as database:
        return list(database.iterdump())


def grade(course, *download):
    done = run("dftlib", "grade", EX01, *download, "--unconfined", "--json", cwd=course)
    return {row["student"]: row["points"] for row in json.loads(done.stdout)}, done.stderr


def exported(course):
    run("dftlib", "export", "--to", "grades.csv", cwd=course)
    return scores_in(course / "grades.csv")


def scores_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return {r["student_id"]: (r["score"], r["max_score"], r["needs_manual_grade"]) for r in rows}


def hand_in_an_old_copy(course):
    """A third student's right answers, in the notebook that 0.1.0 handed out."""
    content = (RELEASED / "teach/submitted" / ONE / EX01 / f"{EX01}.ipynb").read_bytes()
    upload = canvas("threestudent", 13, 102, f"{EX01}.ipynb", content)
    return make_zip(course.with_name("submissions.zip"), upload)


def assert_marks_are_whole(course):
    assert exported(course).items() >= scores_in(RELEASED / "grades.csv").items()
    assert "Well put." in feedback(Course(course), EX01, ONE)
    assert "s’il vous plaît" in feedback(Course(course), EX01, TWO)
    assert snapshot(course / "submitted").items() >= snapshot(RELEASED / "teach/submitted").items()


def test_a_learners_folder_gets_the_new_course_and_keeps_their_answers(tmp_path):
    folder, fresh = shutil.copytree(RELEASED / "learn", tmp_path / "mine"), tmp_path / "fresh"
    dftlib("learn", fresh, "--only", "1", "--no-launch")
    said = dftlib("learn", folder, "--no-launch")

    lesson = "course/03_properties.ipynb"
    assert f"Updated:\n  {lesson}" in said and f"with your changes kept:\n  {SHEET}" in said
    assert sources(folder / lesson) == sources(fresh / lesson)
    assert [path.name for path in folder.glob("exercises/*")] == [f"{EX01}.ipynb"]

    old, new = read_notebook(RELEASED / "learn" / SHEET), read_notebook(fresh / SHEET)
    for name in ("dft", "written_weak_test"):
        cell_named(new, name).source = cell_named(old, name).source
    new.cells.insert(new.cells.index(cell_named(new, "setup")) + 1, old.cells[2])
    upgraded = [each for each in sources(folder / SHEET) if not each.startswith("<details>\n<s")]
    assert upgraded == [cell.source for cell in new.cells]
    checked = run("dftlib", "check", "--json", cwd=folder, expect=1)
    assert {r["exercise"]: r["points"] for r in json.loads(checked.stdout) if r["points"]} == {
        "dft": 3
    }

    (backups,) = (folder / "backups").iterdir()
    assert str(backups) in said
    assert snapshot(backups) == {n: (RELEASED / "learn" / n).read_bytes() for n in (lesson, SHEET)}
    before = snapshot(folder) | {"Contents.ipynb": mock.ANY}  # it takes the results of the check
    dftlib("learn", folder, "--no-launch")
    assert snapshot(folder) == before


def folded(path):
    cells = read_notebook(path).cells
    return [grade_id(cell) for cell in cells if cell.metadata.get("jupyter") == FOLDED]


def use_an_old_tests_helper(path):
    """An answer that was right, once the test cell which defines `point_by_point` had been run."""
    source = "def yearly_cycle(x, per_year):\n    X = point_by_point(x, 1.0)\n"
    source += "    yearly = X[len(x) // per_year]\n"
    source += "    warmest = -np.angle(yearly) / (2 * np.pi) * per_year % per_year\n"
    source += "    return X[0].real / len(x), 2 * abs(yearly) / len(x), warmest"
    fill_in(path, yearly_cycle=source)


def test_a_learners_tests_are_folded_and_a_helper_from_an_old_one_is_kept(tmp_path):
    folder = shutil.copytree(RELEASED / "learn", tmp_path / "mine")
    use_an_old_tests_helper(folder / SHEET)
    assert not folded(folder / SHEET)
    dftlib("learn", folder, "--no-launch")

    assert folded(folder / SHEET) == LOCKED
    (kept,) = [each for each in sources(folder / SHEET) if each.startswith("def point_by_point")]
    assert kept.count("def ") == 1
    before = snapshot(folder)
    dftlib("learn", folder, "--no-launch")
    assert snapshot(folder) == before
    points = {row.exercise: row.points for row in check_notebook(folder / SHEET) if row.points}
    assert points == {"dft": 3, "yearly_cycle": 3}


def test_a_courses_tests_are_folded_and_old_helpers_still_serve_everyone(course):
    """The instructor's edit of one test, and a student's answer, use the helpers of other tests."""
    source = course / "source" / EX01 / f"{EX01}.ipynb"
    cases = "lambda rng: [X for X, _, _ in renormalise_cases(rng)]"
    fill_in(source, test_idft=f"check(idft, against=np.fft.ifft, on={cases}, points=3)")
    use_an_old_tests_helper(course / "submitted" / TWO / EX01 / f"{EX01}.ipynb")
    dftlib("update", EX01, "--latest", "--course", course)

    assert folded(course / RELEASE) == [name for name in LOCKED if name != "test_idft"]
    assert grade(course)[0] == {ONE: 16, TWO: 5 + 3}


def test_a_course_keeps_its_assignment_and_its_grades_and_goes_on_grading(course, tmp_path):
    lesson = course / "course/01_dft.ipynb"
    lesson.write_text(json.dumps(json.loads(lesson.read_bytes())))  # opened, and saved
    before, gradebook = snapshot(course), stored(course)
    scores = auto_scores(Course(course), EX01)

    said = dftlib("teach", course, "--no-launch")
    assert f"dftlib update {EX01} --latest" in said.replace("ASSIGNMENT", EX01) and EX01 in said
    dftlib("teach", tmp_path / "fresh", "--only", "1", "--no-launch")
    assert sources(lesson) == sources(tmp_path / "fresh/course/01_dft.ipynb")
    after = snapshot(course)
    changed = {name for name, content in before.items() if after[name] != content}
    assert changed <= {".dftlib/manifest.json", "course/01_dft.ipynb", "nbgrader_config.py"}
    assert stored(course) == gradebook
    assert_marks_are_whole(course)

    points, said = grade(course, hand_in_an_old_copy(course))
    assert points[THREE] == 16 and "--timeout 60" in said
    assert grade(course)[0] == {ONE: 16, TWO: 5, THREE: 16}
    assert auto_scores(Course(course), EX01) == scores | {THREE: scores[ONE]}
    assert_marks_are_whole(course)


def test_old_hand_outs_grade_against_the_newer_assignment_with_their_marks_kept(course):
    dftlib("teach", course, "--no-launch")
    dftlib("update", EX01, "--latest", "--course", course)
    assert cell_named(read_notebook(course / RELEASE), "test_dft").source.startswith(CORRECTION)
    backed_up = snapshot(course / "backups").values()
    for name in (RELEASE, f"source/{EX01}/{EX01}.ipynb"):
        assert (RELEASED / "teach" / name).read_bytes() in backed_up

    refusal = run("dftlib", "export", cwd=course, expect=1).stdout
    assert "Wrote 0 grades" in refusal and f"`dftlib grade {EX01}`" in refusal

    grade(course, hand_in_an_old_copy(course))
    points, said = grade(course)
    assert points == {ONE: 16, TWO: 5, THREE: 16}
    assert f"outdated hand-out\n  {ONE}, {THREE}, {TWO}: " in said
    page = feedback(Course(course), EX01, ONE)
    assert re.search(r"test_dft[^.]* corrected", page) and "locked cell" not in page
    graded = read_notebook(course / "autograded" / ONE / EX01 / f"{EX01}.ipynb")
    assert cell_named(graded, "test_dft").source.startswith(CORRECTION)
    assert_marks_are_whole(course)


def test_old_marks_follow_a_reweighting_and_are_doubted_after_a_resubmission(course):
    for cell, points in {"test_dft": 6, "test_renormalise": 0, "written_weak_test": 4}.items():
        edit_source(Course(course), EX01, cell, points=points)
    dftlib("update", EX01, "--latest", "--course", course)
    work = course / "submitted" / ONE / EX01 / f"{EX01}.ipynb"
    notebook = read_notebook(work)
    cell_named(notebook, "written_weak_test").source = "Second thoughts."
    nbformat.write(notebook, work)

    points, said = grade(course)
    assert points == {ONE: 17, TWO: 3} and f"not final\n  {ONE}: written_weak_test\n" in said
    assert "Provisional: 21.25 of 21" in feedback(Course(course), EX01, ONE)
    run("dftlib", "export", cwd=course, expect=1)
    # The second student has 3 from a test, and manual marks of 1 and 0.5, which have doubled.
    assert scores_in(course / "grades.csv") == {ONE: ("", "21", "yes"), TWO: ("6", "21", "")}
