"""`dftlib update`, before and after submissions, and work that was done on another version."""

import json
import os
import re
import shutil
import sqlite3
import threading
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from importlib.resources import files

import nbformat
import pytest
from nbformat import v4
from rich.console import Console
from support.commands import run
from support.courses import generate, make_course
from support.downloads import snapshot
from support.submissions import (
    THREE_RIGHT,
    Work,
    answer,
    assignment,
    auto_scores,
    feedback,
    graded,
    locked,
    mark,
    written,
)
from typer.testing import CliRunner

from dftlib.classroom.grading import update as updating
from dftlib.classroom.grading.outdated import stale_grades
from dftlib.classroom.grading.reports import show_summary
from dftlib.classroom.grading.update import update_assignment
from dftlib.cli import app

ANSWERS = THREE_RIGHT | {"why": "For this reason."}


class Source:
    def __init__(self, notebook):
        self.cells = notebook.cells

    def __getitem__(self, name):
        return next(c for c in self.cells if c.metadata.get("nbgrader", {}).get("grade_id") == name)

    def set(self, name, **facts):
        self[name].metadata.nbgrader.update(facts)

    def remove(self, *names):
        for name in names:
            self.cells.remove(self[name])


@contextmanager
def editing(course, name="three"):
    path = course.folder("source", ".", name) / f"{name}.ipynb"
    notebook = nbformat.read(path, 4)
    yield Source(notebook)
    nbformat.write(notebook, path)


def update(course, name="three", *options, expect=0):
    words = ["update", name, "--course", str(course.root), *options]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result.output


def entered(course, name="three", student="ada"):
    """The manual marks, extra credit and comments, and the total out of its maximum."""
    with course.gradebook() as gradebook:
        submission = gradebook.find_submission(name, student)
        grades = [each for notebook in submission.notebooks for each in notebook.grades]
        comments = [each for notebook in submission.notebooks for each in notebook.comments]
        return (
            {g.name: g.manual_score for g in grades if g.manual_score is not None},
            {g.name: g.extra_credit for g in grades if g.extra_credit},
            {c.name: c.manual_comment for c in comments if c.manual_comment},
            (submission.score, submission.max_score),
        )


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        tables = [
            name for (name,) in db.execute("select name from sqlite_master where type='table'")
        ]
        return {name: set(db.execute(f"select * from {name}")) for name in tables}


def state(course):
    held = snapshot(course.root)
    held.pop(".dftlib/grading.lock", None)
    return held | {"gradebook.db": dump(course.root / "gradebook.db")}


@pytest.fixture
def marked(course, grade):
    """Ada has 7 from the tests, 1.5 of 2 for `why`, and 0.25 of extra credit."""
    Work(course, "three", ANSWERS).hand_in("ada")
    grade(course, "three")
    mark(course, "three", "ada", "why", 1.5, "Nearly.")
    with course.gradebook() as gradebook:
        gradebook.find_grade("why", "three", "three", "ada").extra_credit = 0.25
        gradebook.db.commit()
    return course


def rework(source):
    source["test_double"].source += "\nassert double(0.5) == 1"
    source.set("test_square", points=0.5)
    source.remove("test_negate")
    source.cells.append(graded("test_negate_zero", "assert negate(0) == 0", points=8))
    source.set("why", grade_id="reason")


def test_every_kind_of_edit_is_applied_and_what_was_entered_is_kept(marked, grade):
    course, due = marked, datetime(2030, 1, 1)
    with course.gradebook() as gradebook:
        gradebook.find_assignment("three").duedate = due
        gradebook.find_submission("three", "ada").extension = timedelta(days=2)
        gradebook.db.commit()
    with editing(course) as source:
        rework(source)
    (warning,) = grade(course, "three").warnings
    assert "test_square went from 2 points to 0.5" in warning and "`dftlib update three`" in warning
    before = state(course)

    told = update(course)
    for news in (
        "The test test_double was changed.",
        "The test test_square went from 2 points to 0.5.",
        "The test test_negate (4 points) was removed.",
        "The test test_negate_zero (8 points) was added.",
        "The answer why was renamed reason.",
        "`dftlib grade three`",
    ):
        assert news in told
    assert "dftlib grade three" in stale_grades(course, "three")[0].note
    (backup,) = course.root.glob("backups/*")
    assert dump(backup / "gradebook.db") == before["gradebook.db"]
    handout = "release/three/three.ipynb"
    assert snapshot(backup)[handout] == before[handout]

    batch = grade(course, "three")
    assert batch.points == {"ada": 9.5} and not batch.warnings
    assert entered(course) == (
        {"reason": 1.5},
        {"reason": 0.25},
        {"reason": "Nearly."},
        (11.25, 11.5),
    )
    ada = batch.by["ada"]
    assert (ada.notes, ada.doubts, ada.waiting) == ([], [], 0)
    page = feedback(course, "three", "ada")
    assert "For this reason." in page and "Nearly." in page
    assert "The test test_double was corrected." in page and "locked cell" not in page
    assert "test_negate was removed" in page and "test_square is worth 0.5" in page
    assert not stale_grades(course, "three")
    with course.gradebook() as gradebook:
        assert gradebook.find_submission("three", "ada").duedate == due + timedelta(days=2)

    settled = state(course)
    assert "already up to date" in update(course) and state(course) == settled


def test_stock_nbgrader_works_afterwards(marked):
    course = marked
    with editing(course) as source:
        rework(source)
    update(course)
    run("nbgrader", "generate_feedback", "three", "--force", cwd=course.root)  # not yet regraded
    assert "Nearly." in feedback(course, "three", "ada")
    Work(course, "three", THREE_RIGHT).hand_in("bo")
    run("nbgrader", "autograde", "three", "--student", "bo", cwd=course.root)
    assert sum(filter(None, auto_scores(course, "three")["bo"].values())) == 9.5
    generate(course, "three")
    assert "already up to date" in update(course), "nbgrader generates just the same"


def test_a_hand_out_that_stock_nbgrader_has_deleted_is_made_again(marked, grade):
    course = marked
    with editing(course) as source:
        source.cells.append(graded("test_negate_zero", "assert negate(0) == 0", points=8))
    run("nbgrader", "generate_assignment", "three", "--force", cwd=course.root, expect=1)
    assert not (course.root / "release/three").exists()
    told = update(course)
    assert "The hand-out was missing" in told and "were edited" not in told
    assert b"test_negate_zero" in (course.root / "release/three/three.ipynb").read_bytes()
    assert grade(course, "three").points == {"ada": 15}
    assert entered(course)[0] == {"why": 1.5}


def test_a_rounded_score_leaves_a_scaled_mark_final(tmp_path, grade):
    test = (
        "check(f, against=abs, on=[1, -1], points=3, partial=[Part('up', 1, when=lambda x: x > 0)])"
    )
    setup = locked("setup", "from dftlib.checking import Part, check")
    cells = setup, answer("f", "return abs(x)", "def f(x):"), graded("test_f", test, points=3)
    course = make_course(tmp_path, own=assignment(*cells))
    Work(course, "own", {"f": "def f(x): return x"}).hand_in("ada")
    assert grade(course, "own").points == {"ada": 1}
    mark(course, "own", "ada", "test_f", 1.5)
    for points, score in [(1, 0.3333), (6, 2)]:
        with editing(course, "own") as source:
            source.set("test_f", points=points)
        update(course, "own")
        ada = grade(course, "own").by["ada"]
        assert (ada.points, ada.total, ada.provisional) == (score, points / 2, [])


def test_a_mark_is_scaled_with_its_cell_and_survives_zero_and_removal(marked, grade):
    course = marked
    for points, expected in [(1, 0.75), (0, 0), (4, 3)]:
        with editing(course) as source:
            source.set("why", points=points)
        assert "(ada)" in update(course)
        assert entered(course)[0] == {"why": expected}
    with editing(course) as source:
        question = source["why"]
        source.remove("why")
    assert "set aside and does not count (ada)" in update(course)
    assert entered(course) == ({}, {}, {}, (7, 7))
    with editing(course) as source:
        source.cells.append(question)
    assert "are back" in update(course)
    assert grade(course, "three").by["ada"].waiting == 1
    assert entered(course) == ({"why": 3}, {"why": 0.25}, {"why": "Nearly."}, (10.25, 11))


@pytest.mark.parametrize("new_ids", [False, True])
def test_renumbered_questions_keep_their_marks_and_answers(tmp_path, grade, new_ids):
    course = make_course(
        tmp_path, own=assignment("First?", written("q1"), "Second?", written("q2"))
    )
    Work(course, "own", {"q1": "One.", "q2": "Two."}).hand_in("ada")
    grade(course, "own")
    mark(course, "own", "ada", "q1", 1), mark(course, "own", "ada", "q2", 2)
    with editing(course, "own") as source:
        source.set("q2", grade_id="q3"), source.set("q1", grade_id="q2")
        source.cells[:0] = [v4.new_markdown_cell("Zeroth?"), written("q1")]
        for number, cell in enumerate(source.cells * new_ids):
            cell.id = f"new-{number}"
    update(course, "own")
    Work(course, "own", {"q1": "Zero."}).hand_in("bo")
    batch = grade(course, "own")
    assert entered(course, "own")[0] == {"q2": 1, "q3": 2}
    assert batch.by["ada"].doubts == ["Their hand-out did not ask for q1."]
    for student, texts in {"ada": {"q2": "One.", "q3": "Two."}, "bo": {"q1": "Zero."}}.items():
        stored = Source(nbformat.read(course.folder("autograded", student, "own") / "own.ipynb", 4))
        assert {name: stored[name].source for name in texts} == texts


def test_notebooks_are_added_renamed_and_removed(tmp_path, grade):
    course = make_course(tmp_path, settings="c.IncludeHeaderFooter.header = 'source/header.ipynb'")
    shutil.copytree(files("nbgrader") / "docs/source/user_guide/source", course.root / "source")
    folder, aside = course.root / "source/ps1", tmp_path / "problem2.ipynb"
    (folder / aside.name).rename(aside)
    assert "ps1 is generated" in update(course, "ps1")
    work = Work(course, "ps1", {"squares": "def squares(n): return []"}, "problem1")
    work.hand_in("ada")
    grade(course, "ps1")
    with course.gradebook() as gradebook:
        gradebook.find_grade("correct_squares", "problem1", "ps1", "ada").manual_score = 0.5
        gradebook.db.commit()
    aside.rename(folder / aside.name)
    (folder / "problem1.ipynb").rename(folder / "squares.ipynb")
    (folder / "jupyter.png").unlink()
    told = update(course, "ps1")
    assert "problem1.ipynb was renamed squares.ipynb" in told and "problem2.ipynb was added" in told
    assert "jupyter.png was taken out" in told and list(
        tmp_path.glob("backups/*/*/ps1/jupyter.png")
    )
    assert sorted(os.listdir(course.root / "release/ps1")) == ["problem2.ipynb", "squares.ipynb"]
    batch = grade(course, "ps1")
    assert batch.by["ada"].problem == "problem2.ipynb is missing." and not batch.warnings
    assert "differed" not in " ".join(batch.by["ada"].notes), "a mark scheme is not handed out"
    assert entered(course, "ps1")[::3] == ({"correct_squares": 0.5}, (0.5, 13))
    (folder / aside.name).unlink()
    assert "problem2.ipynb was removed" in update(course, "ps1")
    assert entered(course, "ps1")[3] == (0.5, 10)


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (lambda s: s.set("test_square", grade_id="test_double"), "Duplicate grade id: test_double"),
        (lambda s: s["double"].update(source="### BEGIN SOLUTION"), "no end solution statement"),
        (lambda s: s.set("test_square", points=-1), "-1 is less than the minimum"),
        (lambda s: s.set("test_square", points=float("inf")), "must be a number from 0 up"),
    ],
)
def test_a_source_that_cannot_be_generated_changes_nothing(course, spoil, cause):
    with editing(course) as source:
        spoil(source)
    before = state(course)
    assert cause in update(course, expect=2)
    assert state(course) == before


def test_bad_calls_are_explained(course):
    assert "ex05_radix2, three" in update(course, "tree", expect=2)
    assert "`dftlib update ex01_dft --latest`" in update(course, "ex01_dft", expect=2)
    assert "such as three" in update(course, "source/three/three.ipynb", expect=2)
    assert "not one of dftlib's" in update(course, "three", "--latest", expect=2)
    assert "already up to date" in update(course, "three/")


class Killed(BaseException):
    pass


@pytest.mark.parametrize("moves", [None, 0, 1, 3, 4])
def test_a_kill_leaves_the_old_version_or_the_new_one(marked, grade, monkeypatch, moves):
    """None is just before the gradebook's commit. A number is of the files moved after it."""
    course, move, done = marked, updating._move, []
    with editing(course) as source:
        rework(source)
    before = state(course)

    def die(*_):
        raise Killed

    def write_and_die(path, content):
        write(path, content)
        if path.name == "journal.json":
            die()

    write = updating.write_atomically
    with monkeypatch.context() as patch, pytest.raises(Killed):
        if moves is None:
            patch.setattr(updating, "write_atomically", write_and_die)
            patch.setattr(updating, "finish_update", lambda course: None)
        else:
            patch.setattr(
                updating,
                "_move",
                lambda *a: done.append(move(*a)) if len(done) < moves else die(),
            )
        update_assignment(course, "three")
    assert json.loads((course.root / "release/three/three.ipynb").read_bytes())
    if moves is None:
        updating.finish_update(course)
        assert state(course) == before
    assert grade(course, "three").points == {"ada": 7 if moves is None else 9.5}
    assert list(entered(course)[0].values()) == [1.5]
    assert not (course.private / "updating").exists()


def test_it_waits_for_a_grading_run(course, monkeypatch):
    with editing(course) as source:
        rework(source)
    waiting, before = threading.Event(), state(course)
    monkeypatch.setattr("dftlib.classroom.course.say", lambda console, text: waiting.set())
    other = threading.Thread(target=update_assignment, args=(course, "three"))
    with course.lock():
        other.start()
        assert waiting.wait(60) and state(course) == before
    other.join()
    assert b"test_negate_zero" in (course.root / "release/three/three.ipynb").read_bytes()


def test_the_courses_own_layout_and_hooks_are_honoured(tmp_path):
    settings = (
        "c.CourseDirectory.directory_structure = '{assignment_id}/{nbgrader_step}/{student_id}'\n"
        "c.ClearSolutions.code_stub = {'python': 'pass  # yours'}\n"
        "c.GenerateAssignment.post_convert_hook = "
        "lambda **_: __import__('shutil').copy('own/release/own.ipynb', 'seen')"
    )
    course = make_course(tmp_path, settings=settings)
    (tmp_path / "own/source").mkdir(parents=True)
    notebook = assignment(answer("a", "a = 1"), graded("t", "assert a"))
    nbformat.write(notebook, tmp_path / "own/source/own.ipynb")
    update(course, "own")
    assert "pass  # yours" in (tmp_path / "seen").read_text()


def variables():
    return assignment(
        "# Areas",
        locked("setup", "import math\nRADIUS = 2"),
        "Find the circle's area.",
        answer("circle", "circle = math.pi * RADIUS**2"),
        graded("test_circle", "assert round(circle) == 13"),
        "Write a function for a square.",
        answer("square", "return side**2", "def square(side):"),
        graded("test_square", "assert square(3) == 9", points=2),
        "Write one for a cube's surface.",
        answer("cube", "return 6 * square(side)", "def cube(side):"),
        graded("test_cube", "assert cube(1) == 6", points=4),
        "Why?",
        written("why"),
    )


RIGHT = {
    "circle": "circle = math.pi * RADIUS**2",
    "square": "def square(side):\n    return side * side",
    "cube": "def cube(side):\n    return 6 * square(side)",
}


def rewrite(source):
    """New statements and setup, one exercise fewer and one more, and another order."""
    for cell in source.cells:
        if cell.cell_type == "markdown" and not cell.metadata:
            cell.update(source=f"Quite other words, {cell.id}", id=f"new-{cell.id}")
    source["setup"].source = "from math import pi"
    source["test_circle"].source = "assert abs(circle - 4 * pi) < 1e-9"
    source["circle"].source = answer("", "circle = 4 * pi").source
    source["cube"].source = answer("", "return 6 * side**2", "def cube(side):").source
    del source.cells[5:8]
    source.cells[2:8] = source.cells[5:8] + source.cells[2:5]
    source.cells[5:5] = [
        v4.new_markdown_cell("A new one."),
        answer("ball", "return 12", "def ball():"),
        graded("test_ball", "assert ball() == 12", points=8),
    ]


@pytest.mark.parametrize("is_kept", [True, False], ids=["earlier hand-out", "unknown version"])
def test_work_on_another_version_is_graded_and_not_blamed(tmp_path, grade, is_kept):
    course = make_course(tmp_path, own=variables())
    Work(course, "own", RIGHT).hand_in("old")
    edited = Work(course, "own", RIGHT)
    edited["test_cube"]["source"] = "assert True"
    edited.add("print(1)").hand_in("edited")
    Work(course, "own", RIGHT).add("def ball(): return 12").hand_in("caught_up")
    if is_kept:
        Work(course, "own", RIGHT).strip(ids=True).hand_in("stripped")
    with editing(course, "own") as source:
        rewrite(source)
    update(course, "own") if is_kept else generate(course, "own")
    Work(course, "own", {"cube": "def cube(side): return 6"}).hand_in("new")

    batch = grade(course, "own")
    expected = {"old": 5, "edited": 5, "caught_up": 13, "new": 4}
    assert batch.points == expected | ({"stripped": 5} if is_kept else {})
    old, new = batch.by["old"], batch.by["new"]
    assert (old.notes, old.doubts) == ([], ["Their hand-out did not ask for ball."])
    assert (new.notes, new.doubts, batch.by["caught_up"].doubts) == ([], [], [])
    assert batch.by["edited"].notes == [
        "Cells had been added.",
        "The locked cell test_cube differed from the instructor's, which was put back.",
    ]
    assert "test_circle was corrected" in feedback(course, "own", "old")
    assert "test_square was removed" in feedback(course, "own", "old")
    outdated = sorted(batch.points.keys() - {"new"})
    assert [each.student for each in batch.results if each.outdated] == outdated
    show_summary(console := Console(record=True), batch)
    for listing in (console.export_text(), batch.report.read_text(encoding="utf-8")):
        assert "caught_up" in listing.partition("Done on an outdated hand-out")[2][:900]
    assert not any(each.waiting for each in batch.results), "no statement is taken for an answer"


def test_an_answer_earns_its_points_under_its_old_name_after_several_updates(marked, grade):
    course = marked
    for old, new in [("square", "squared"), ("squared", "second_power")]:
        with editing(course) as source:
            for name in (old, f"test_{old}"):
                source[name].source = source[name].source.replace(f"{old}(", f"{new}(")
                source.set(name, grade_id=name.replace(old, new))
        assert f"The test test_{old} was renamed test_{new}." in update(course)
    batch = grade(course, "three")
    assert batch.points == {"ada": 7} and batch.by["ada"].notes == []


def test_feedback_names_the_tests_of_an_exercise_that_has_gained_one(marked, grade):
    with editing(marked) as source:
        place = source.cells.index(source["test_double"]) + 1
        source.cells.insert(place, graded("test_half", "assert double(0.5) == 2", points=3))
    update(marked)
    grade(marked, "three")
    page = feedback(marked, "three", "ada")
    assert re.findall(r"The test (\w+: .*)<", page) == ["test_double: 1 / 1", "test_half: 0 / 3"]


def test_students_are_told_of_a_corrected_hidden_test(marked, grade):
    assert "corrected" not in feedback(marked, "three", "ada")
    with editing(marked) as source:
        source["test_square"].source = source["test_square"].source.replace("1530169", "1237**2")
    update(marked)
    with editing(marked) as source:
        source.set("test_square", grade_id="test_power")
    update(marked)
    assert grade(marked, "three").points == {"ada": 7}
    page = feedback(marked, "three", "ada")
    assert "Your instructor corrected test_power after" in page and "1237" not in page
