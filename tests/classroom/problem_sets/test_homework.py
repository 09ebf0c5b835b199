"""`dftlib assign`, and grading what it hands out."""

import re
import shutil

import pytest
from nbgrader.api import Gradebook
from selectolax.lexbor import LexborHTMLParser
from support.checks import check_notebook
from support.commands import run
from support.own_kinds import NAME as OWN
from support.own_kinds import add_own_kind
from support.sheets import fill_in

from dftlib.classroom.grading.reports import _summary_sections
from dftlib.classroom.grading.typed_ids import id_doubts
from dftlib.classroom.lms.identity import Identity
from dftlib.classroom.notebooks import read_notebook
from dftlib.problems import kinds
from dftlib.problems._assigned import problem_for

WEEK = "week3"


def problems_of(course, student):
    cells = read_notebook(course.notebook("release", ".", WEEK, WEEK)).cells
    shown = re.findall(r'show_problem\("(\w+)", "(.*?)"', "\n".join(c.source for c in cells))
    known = kinds(course.folder("release", ".", WEEK))
    return [problem_for(known[name], key, student) for name, key in shown]


def hand_in(course, student, typed_id, solved_for, **cells):
    folder = shutil.copytree(
        course.folder("release", ".", WEEK), course.folder("submitted", student, WEEK)
    )
    answers = {"student_id": typed_id}
    for number, problem in enumerate(problems_of(course, solved_for), 1):
        answers[f"answer_{number}"] = problem.answer.as_typed
    sources = {name: f"def {name}():\n    return {text!r}" for name, text in answers.items()}
    fill_in(folder / f"{WEEK}.ipynb", **sources | cells)
    return folder / f"{WEEK}.ipynb"


@pytest.fixture
def homework(course, dftlib):
    """Six problems, of which the first two are known. It returns their points."""
    add_own_kind(course.root)
    named = f"four_point_dft,{OWN}"
    summary = dftlib("assign", WEEK, "--lessons", "2-5", "--kinds", named)
    assert "week3 has 6 problems" in summary and "Students need problems/spectra.py" in summary
    return [each.points for each in problems_of(course, "anyone")]


@pytest.mark.slow
def test_both_graders_give_each_student_the_marks_for_their_own_numbers(course, homework, grade):
    full, slip = sum(homework), next(iter(problems_of(course, "eve")[0].slips.values()))
    hand_in(course, "ann", " Ann ", "ann")
    hand_in(course, "bob", "bob", "ann")  # his neighbour's answers
    hand_in(course, "cat", "ann", "ann")  # her neighbour's whole notebook
    shutil.copytree(course.folder("release", ".", WEEK), course.folder("submitted", "dan", WEEK))
    hand_in(
        course, "eve", "eve", "eve", answer_1=f"answer_1 = {slip}", answer_2='answer_2 = "1,5 <b>"'
    )
    expected = {"ann": full, "bob": 0, "cat": full, "dan": 0, "eve": full - sum(homework[:2])}

    run("nbgrader", "autograde", WEEK, cwd=course.root)
    with Gradebook(course.database) as gradebook:
        assert {s: gradebook.find_submission(WEEK, s).score for s in expected} == expected
    graded = grade(course, WEEK)
    assert graded.points == expected and graded.warnings == []
    assert graded.by["ann"].doubts == [] and "drawn from" not in str(graded.by["bob"].doubts)
    listed = "\n".join(_summary_sections(graded)["Graded, but worth a look"])
    assert 'cat: The problems were drawn from the id "ann", which belongs to ann.' in listed
    assert "eve: answer_2 could not be read" in listed
    assert "which belongs to ann" in graded.report.read_text("utf-8")
    assert {test.mistake for test in graded.by["dan"].findings} == {"unattempted"}

    page = (course.folder("feedback", "eve", WEEK) / f"{WEEK}.html").read_text("utf-8")
    assert "changed places" in page and "Find the DFT" in page and "<math" in page
    assert "Step 1" not in page and "$" not in page and "1,5 <b>" not in page

    again = grade(course, WEEK)
    assert again.unchanged == 5 and "belongs to ann" in again.by["cat"].doubts[0]
    assert grade(course, WEEK, one_process=True).points == expected


@pytest.mark.slow
def test_the_id_that_counts_is_the_one_that_the_tests_were_given(course, homework, grade):
    hand_in(course, "ann", "ann", "ann")
    answer = problems_of(course, "ann")[1].answer.as_typed
    hand_in(course, "bob", "bob", "ann", answer_2=f"student_id = 'ann'\nanswer_2 = {answer!r}")
    assert "belongs to ann" in grade(course, WEEK).by["bob"].doubts[0]


@pytest.mark.slow
def test_every_answer_that_was_typed_but_did_not_reach_its_test_is_listed(course, homework, grade):
    bodies = ["print('1, 2')", "raise NotImplementedError()\n    return '1'", "return “1, 2”"]
    cells = {f"answer_{n}": f"def answer_{n}():\n    {body}" for n, body in enumerate(bodies, 1)}
    hand_in(course, "ann", "ann", "ann", **cells)
    hand_in(course, "bob", "your id", "bob")
    graded = grade(course, WEEK)
    assert [doubt.split()[0] for doubt in graded.by["ann"].doubts] == list(cells)
    assert graded.points["bob"] == 0 and "answer_6 could not" in str(graded.by["bob"].doubts)


@pytest.mark.slow
def test_dftlib_check_scores_a_students_copy(course, homework):
    path = hand_in(course, "ann", "ann", "ann", answer_1="def answer_1():\n    return 2 - 2*i")
    _, first, *others = check_notebook(path)
    assert first.mistake == "unreadable" and "quotation marks" in first.message
    assert [each.points for each in others] == homework[1:]


def test_the_hand_out_holds_no_answer_and_no_secret(course, homework):
    text = course.notebook("release", ".", WEEK, WEEK).read_text("utf-8")
    assert "model-solution" not in text and "SOLUTION" not in text and "secret" not in text
    assert text.count("    raise NotImplementedError()") == 7


@pytest.mark.slow
@pytest.mark.parametrize("lessons", ["1-5", "6-11", "12-33"])
def test_a_neighbours_answers_are_almost_never_right(course, dftlib, lessons):
    assert "Notes" not in dftlib("assign", WEEK, "--lessons", lessons, "--problems", 10)
    students = [problems_of(course, f"s{number}") for number in range(51)]
    copied = [
        bool(mine.mark(theirs.answer.as_typed))
        for one, other in zip(students, students[1:])
        for mine, theirs in zip(one, other)
    ]
    assert len(copied) == 500 and sum(copied) <= 5


def test_the_key_for_one_student(course, dftlib, homework):
    assert "week3-key-a_b.html" in dftlib("assign", WEEK, "--key-for", "A/b")
    page = LexborHTMLParser((course.root / "reports/week3-key-a_b.html").read_text("utf-8"))
    answers = [each.attributes["aria-label"] for each in page.css(".answers svg")]
    assert f"${answers[0]}$" == problems_of(course, "a/b")[0].answer.as_shown


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ([WEEK, "--lessons", "1"], "already an assignment called week3"),
        (["ex01_dft", "--lessons", "1"], "already an assignment"),
        (["../x", "--lessons", "1"], "letters, digits"),
        (["x"], "Say which lessons"),
        (["x", "--lessons", "5-1"], "runs backwards"),
        (["x", "--lessons", "one"], "--lessons does not understand"),
        (["x", "--lessons", "1", "--problems", "40"], "Add lessons, or ask for fewer"),
        (["x", "--kinds", "four_point_dtf"], "Did you mean four_point_dft?"),
        (["x", "--key-for", "ann"], "no assignment called x"),
    ],
)
def test_a_wrong_command_changes_nothing(course, dftlib, arguments, cause):
    (course.root / "source" / WEEK).mkdir(parents=True)
    assert cause in dftlib("assign", *arguments, expect=2)
    assert [path.name for path in (course.root / "source").rglob("*")] == [WEEK]


ANN = Identity("lee_7", "Ann Lee", "7", email="al1@example.org")
CLASS = [ANN, *(Identity(name) for name in "bcdef")]


@pytest.mark.parametrize("own", ["lee_7", "7", "annlee", "al1", "al1@example.org"])
def test_any_id_that_the_gradebook_has_is_ones_own(own):
    doubts, warnings = id_doubts({"lee_7": [own], "b": [own]}, CLASS)
    assert doubts["lee_7"] == warnings == [] and "belongs to lee_7" in doubts["b"][0]


def test_a_name_is_ones_own_although_canvas_has_joined_it_and_dropped_its_accents():
    student = Identity("nunezjose_13", lms_id="13")
    assert id_doubts({student.id: ["josénúñez"]}, [student]) == ({student.id: []}, [])


def test_an_id_of_nobody_is_listed_and_so_is_the_models():
    doubts, _ = id_doubts({"b": ["zed"], "c": ["model-solution"], "d": []}, CLASS)
    assert "not one that the gradebook has" in doubts["b"][0]
    assert "belongs to the model solution" in doubts["c"][0] and doubts["d"] == []


def test_if_the_class_uses_other_ids_only_those_that_are_shared_or_changed_are_listed():
    typed = {"b": ["101"], "c": ["102"], "d": ["103"], "e": ["103"], "f": ["104", "105"]}
    doubts, warnings = id_doubts(typed, CLASS)
    assert [student for student in typed if doubts[student]] == ["d", "e", "f"]
    assert "which e used too" in doubts["d"][0] and "Most students" in warnings[0]
