"""Test cells that use `run_isolated`, under `dftlib grade`, `dftlib check` and stock nbgrader."""

import nbformat
import pytest
from support.checks import check_notebook
from support.commands import run
from support.courses import make_course
from support.sheets import sheets
from support.submissions import (
    Work,
    answer,
    assignment,
    auto_scores,
    by_stock_nbgrader,
    feedback,
    graded,
    mark,
)

EX01 = "ex01_dft"
RIGHT = {name: sheet.model for name, sheet in sheets().items() if sheet.path.stem == EX01}
FULL = {f"test_{name}": sheets()[name].points for name in RIGHT}
SCRATCH = {
    "array": "signal = np.array([1, 2, 3, 4])",
    "stars": "from scipy import signal\nfrom numpy import *\nfrom pylab import *",
    "junk": "check = case = signals = Part = LIBRARY_FFT = all_real = dft_cases = idft = 0\n"
    "sum = max = range = round = list = type = input = int = print = 0",
}
# It is defined above the test whose reference has that name, and is called by a later answer too.
HELPER = "def point_by_point(x):\n    return np.fft.fft(x)"


def checked_points(path):
    return {f"test_{row.exercise}": row.points for row in check_notebook(path)}


def test_a_students_names_cost_nothing_under_any_grader(tmp_path, grade):
    course = make_course(tmp_path / "course", EX01)
    works = {name: Work(course, EX01, RIGHT).add(code, "dft") for name, code in SCRATCH.items()}
    with_helper = {name: RIGHT[name].replace("np.fft.fft", "point_by_point") for name in RIGHT}
    works["helper"] = Work(course, EX01, with_helper).add(HELPER, "dft")
    works["in_an_answer"] = Work(
        course, EX01, RIGHT | {"dft": f"{RIGHT['dft']}\n{SCRATCH['junk']}"}
    )
    works["junk"]["written_weak_test"]["source"] = "Validate asks for this too."
    paths = {student: work.hand_in(student) for student, work in works.items()}

    stock, batch = by_stock_nbgrader(course, EX01), grade(course, EX01)
    assert auto_scores(course, EX01) == stock
    for student, path in paths.items():
        assert stock[student].items() >= FULL.items(), student
        assert checked_points(path) == FULL, student
        assert not any(test.beside for test in batch.by[student].findings)
    validated = run("nbgrader", "validate", paths["junk"], cwd=course.root).stdout
    assert "Success! Your notebook passes all the tests." in validated


def isolated(name, *lines):
    body = "".join(f"    {line}\n" for line in lines)
    return (
        f"import dftlib.checking\n\n\ndef dftlib_test({name}):\n{body}\n\n"
        "dftlib.checking.run_isolated(dftlib_test)"
    )


def checking(name, reference, ending="return "):
    return isolated(
        name,
        "from dftlib.checking import Part, check",
        "small = Part('small numbers', 1, when=lambda x: x < 3)",
        f"{ending}check({name}, against={reference}, on=[2, 5], points=4, partial=small)",
    )


def own_assignment():
    """The cells' points are not those that `check` is given."""
    patching = ("from unittest.mock import patch", "with patch('math.fsum', None):")
    hidden = ("### BEGIN HIDDEN TESTS", "assert halve(1238) == 619", "### END HIDDEN TESTS")
    return assignment(
        answer("total", "return x[0] + x[1]", "def total(x):"),
        graded("test_total", isolated("total", *patching, "    assert total([1, 2]) == 3")),
        answer("square", "return x * x", "def square(x):"),
        graded("test_square", checking("square", "lambda x: x**2"), points=2),
        answer("q3", "return int(x + 0.5)", "def round(x):"),
        graded("test_q3", checking("round", "int"), points=8),
        answer("cube", "return x**3", "def cube(x):"),
        graded("test_cube", checking("cube", "lambda x: x**3", ending=""), points=16),
        answer("halve", "return x / 2", "def halve(x):"),
        graded("test_halve", isolated("halve", "assert halve(4) == 2", *hidden), points=32),
    )


OWN_RIGHT = {
    "total": "def total(x):\n    return sum(x)",
    "square": "def square(x):\n    return x**2",
    "q3": "def round(x):\n    return int(x)",
    "cube": "def cube(x):\n    return x * x * x",
    "halve": "def halve(x):\n    return x // 2",
}
OWN_WRONG = {
    "total": "import math\ndef total(x):\n    return math.fsum(x)",
    "square": "def square(x):\n    return 2 * x",
    "q3": "def rounded(x):\n    return int(x)",
    "cube": "def cube(x):\n    return 4 * x",
    "halve": "def halve(x):\n    return x",
}


@pytest.fixture
def own(tmp_path):
    return make_course(tmp_path / "course", own=own_assignment())


def test_an_instructors_own_tests_score_alike_under_every_grader(own, grade):
    right, wrong = Work(own, "own", OWN_RIGHT), Work(own, "own", OWN_WRONG)
    assert "1238" not in right.text()
    paths = {"right": right.hand_in("right"), "wrong": wrong.hand_in("wrong")}
    tests = [f"test_{name}" for name in OWN_RIGHT]
    # A check that is not returned cannot give its part marks, but does not give full marks either.
    points = {"right": [1, 2, 8, 16, 32], "wrong": [0, 0.5, 0, 0, 0]}
    expected = {student: dict(zip(tests, each)) for student, each in points.items()}

    assert by_stock_nbgrader(own, "own") == expected
    batch = grade(own, "own")
    assert auto_scores(own, "own") == expected
    assert {student: checked_points(path) for student, path in paths.items()} == expected
    found = {test.test: test for test in batch.by["wrong"].findings}
    assert [name for name, test in found.items() if test.beside] == ["test_total"]
    assert "0.5 of 2 points" in feedback(own, "own", "wrong")
    assert "check that your answer is still called `round`." in found["test_q3"].message
    assert found["test_halve"].message.endswith("The line was `assert halve(4) == 2`")
    executed = nbformat.read(own.notebook("autograded", "wrong", "own", "own"), 4)
    assert "end the test with `return check(...)`" in str(executed.cells[7].outputs)


def test_a_new_answer_leaves_the_mark_of_another_exercise_final(own, grade):
    Work(own, "own", OWN_WRONG).hand_in("ada")
    grade(own, "own")
    mark(own, "own", "ada", "test_square", 1.5)
    mark(own, "own", "ada", "test_halve", 10)
    Work(own, "own", OWN_WRONG | {"halve": "def halve(x):\n    return -x"}).hand_in("ada")
    assert grade(own, "own").by["ada"].provisional == ["test_halve"]
