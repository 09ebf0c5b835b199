"""`dftlib check` and the feedback page give the faulty lines, and the search costs no points."""

import json

import pytest
from selectolax.lexbor import LexborHTMLParser
from support.checks import check_notebook
from support.commands import run
from support.courses import make_course
from support.submissions import Work, answer, assignment, feedback, graded, locked

from dftlib.classroom.execution import sandbox

CHECK = """\
check(
    running_sum,
    against=np.cumsum,
    on=signals([1, 2, 5], kind="real"),
    points=3,
    partial=Part("one sample", 1, when=lambda x: len(x) == 1),
)"""
WRONG = """\
def running_sum(x):
    totals = [x[0]]
    for n in range(1, len(x)):
        totals.append(totals[0] + x[n])  # <b>
    return totals"""
IN_A_HELPER = "def running_sum(x):\n    y = x\n    z = y\n    return helper(z)"
SABOTAGE = "import os, time\nfrom dftlib.checking._faulty_line.edited_copies import EditedCopies\n"

# The answer's cell, a cell added above it, the points, and the lines.
CASES = {
    "wrong": (WRONG, "", 1, [4]),
    "blank_lines_at_the_top": (f"\n\n{WRONG}", "", 1, [6]),
    "blank_lines_and_a_magic": (f"\n\n%matplotlib inline\n{WRONG}", "", 1, [7]),
    "windows_line_ends": (WRONG.replace("\n", "\r\n"), "", 1, [4]),
    "right": (WRONG.replace("totals[0]", "totals[-1]"), "", 3, []),
    "blank": (None, "", 0, []),
    "in_another_cell": (IN_A_HELPER, WRONG.replace("running_sum", "helper"), 1, []),
    "syntax_error": (WRONG.replace("len(x)):", "len(x))"), "", 0, [3]),
    "error_in_the_cell": (f"size = 3\nsize.shape\n{WRONG}", "", 0, [2]),
    "search_ends_the_process": (
        WRONG,
        f"{SABOTAGE}EditedCopies.run = lambda *_: os._exit(1)",
        1,
        [],
    ),
    "search_hangs": (WRONG, f"{SABOTAGE}EditedCopies.run = lambda *_: sum(range(10**12))", 1, []),
    "search_sends_nonsense": (WRONG, f"{SABOTAGE}EditedCopies.run = lambda *_: 7", 1, []),
}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    notebook = assignment(
        locked("setup", "import numpy as np\nfrom dftlib.checking import Part, check, signals"),
        answer("running_sum", "return np.cumsum(x)", "def running_sum(x):"),
        graded("test_running_sum", CHECK, points=3),
        answer("half", "return x / 2", "def half(x):"),
        graded("test_half", "assert half(3) == 1.5"),
    )
    course = make_course(tmp_path_factory.mktemp("course"), own=notebook)
    for name, (source, added, _, _) in CASES.items():
        half = (
            "def half(x):\n    y = x\n    return y / two"
            if name == "wrong"
            else "half = 0.5.__mul__"
        )
        work = Work(course, "own", {"half": half} | ({"running_sum": source} if source else {}))
        work.add(added, "running_sum").hand_in(name)
    options = ["--unconfined"] * bool(sandbox.why_unavailable())
    course.rows = json.loads(
        run("dftlib", "grade", "own", "--json", *options, cwd=course.root).stdout
    )
    return course


def marked_lines(course, student):
    page = LexborHTMLParser(feedback(course, "own", student))
    return [[mark.text() for mark in cell.css("mark")] for cell in page.css("pre.answer")]


@pytest.mark.parametrize("name", CASES)
def test_both_commands_give_the_lines_and_keep_the_points(course, name):
    source, _, points, lines = CASES[name]
    checked, _ = check_notebook(course.folder("submitted", name, "own") / "own.ipynb")
    assert (checked.points, checked.as_json()["lines"]) == (points, lines)
    (row,) = [row for row in course.rows if row["student"] == name]
    assert row["points"] == points + (name != "wrong")
    if source:
        marked = [each.strip() for each in marked_lines(course, name)[0]]
        assert marked == [source.splitlines()[line - 1].strip() for line in lines]


@pytest.mark.parametrize(("student", "line"), [("wrong", 4), ("blank_lines_and_a_magic", 7)])
def test_the_feedback_page_says_what_to_look_at(course, student, line):
    page = LexborHTMLParser(feedback(course, "own", student))
    assert f"change to line {line} makes your function right. Look at the index" in page.text()
    assert page.css_first(".dftlib-lines b").text().endswith("x[n])  # <b>")


def test_a_plain_assert_points_to_the_line_that_raised_an_error(course):
    _, checked = check_notebook(course.folder("submitted", "wrong", "own") / "own.ipynb")
    assert checked.lines == [3]
    assert marked_lines(course, "wrong")[1] == ["    return y / two"]
