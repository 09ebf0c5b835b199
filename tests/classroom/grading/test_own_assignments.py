"""An instructor's own nbgrader assignments, and agreement with `nbgrader autograde`."""

import shutil
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell
from support.courses import generate, make_course
from support.sheets import sheets
from support.submissions import (
    EX05,
    POINTS,
    Work,
    answer,
    assignment,
    auto_scores,
    by_stock_nbgrader,
    ex05_right,
    feedback,
    graded,
    locked,
    written,
)

from dftlib.classroom.notebooks import assignments

USES_SQUARES = """
kept = squares
del squares
try:
    total(1)
except NameError:
    pass
else:
    raise AssertionError("total does not use squares")
finally:
    squares = kept
"""
PRINTS = """
import contextlib, io
with contextlib.redirect_stdout(io.StringIO()) as said:
    greet(name="you")
assert said.getvalue() == "Hello, you\\n"
"""
IDIOMS = assignment(
    "# Idioms of nbgrader tests",
    new_code_cell("import numpy as np\nfrom pytest import raises\nfrom helpers import close"),
    locked(
        "data", "data = np.random.default_rng().normal(size=5)\nsizes = np.loadtxt('sizes.txt')"
    ),
    answer("mean", "mean = data.mean()\nlargest = sizes.max()"),
    graded(
        "variables",
        "assert 'mean' in globals() and close(mean, data.mean())",
        "assert largest == 9",
    ),
    answer(
        "squares",
        "if n < 1: raise ValueError('too small')\nreturn [k * k for k in range(1, n + 1)]",
        "def squares(n):",
    ),
    graded("values", "assert squares(2) == [1, 4]", "assert type(squares(9)[-1]) is int"),
    graded("errors", "with raises(ValueError, match='small'):\n    squares(0)"),
    answer("total", "return sum(squares(n))", "def total(n):"),
    graded("uses", USES_SQUARES),
    graded("partial", "sum(total(n) == right for n, right in [(1, 1), (2, 5)]) / 2"),
    answer("tidy", "items.sort()\nx *= 2\nreturn x", "def tidy(items, x):"),
    graded(
        "in_place",
        "a, x = [2, 1], np.ones(2)\nassert tidy(a, x) is x and a == [1, 2] and x[0] == 2",
    ),
    answer("greet", "'Say hello.'\nprint('Hello,', name)", "def greet(name='all'):"),
    graded("prints", PRINTS),
    graded(
        "described",
        "import inspect\nassert greet.__doc__ and 'all' in str(inspect.signature(greet))",
    ),
    written("why"),
)
RIGHT = {
    "mean": "mean, largest = sum(data) / 5, max(sizes)",
    "squares": "class Small(ValueError): pass\n"
    "def squares(n):\n    if n < 1: raise Small('so small')\n"
    "    return [k**2 for k in range(1, n + 1)]",
    "total": "def total(n):\n    return sum(squares(n))",
    "tidy": "def tidy(items, x):\n    items[:] = sorted(items)\n    x += x\n    return x",
    "greet": "def greet(name='all'):\n    'Greets.'\n    print(f'Hello, {name}')",
    "why": "Because.",
}
WRONG = {
    "mean": "mean, largest = data.mean(), 8",
    "squares": "def squares(n):\n    return list(np.arange(1, n + 1) ** 2)",
    "total": "def total(n):\n    return n",
    "tidy": "def tidy(items, x):\n    return 2 * x",
    "greet": "def greet(name='all'):\n    'Greets.'\n    np.log(0)\n    print('Hello,', name)",
}


def test_plain_asserts_score_as_under_stock_nbgrader(tmp_path, grade):
    helpers = "def close(a, b):\n    return abs(a - b) < 1e-12"
    source = {"own.ipynb": IDIOMS, "helpers.py": helpers, "sizes.txt": "3\n9\n"}
    course = make_course(tmp_path / "course", own=source)
    for student, answers in {"right": RIGHT, "wrong": WRONG, "blank": {}}.items():
        Work(course, "own", answers).hand_in(student)
    stock = by_stock_nbgrader(course, "own")
    batch = grade(course, "own")
    assert auto_scores(course, "own") == stock and not batch.warnings
    assert batch.points == {"right": 8, "wrong": 1.5, "blank": 0}
    assert batch.by["wrong"].doubts == ["prints lost its points only for writing to stderr."]


def test_our_exercises_score_as_under_stock_nbgrader(course, grade):
    listing = Path(__file__).parents[2] / "notebooks" / "wrong_answers" / f"{EX05}.toml"
    slips = tomllib.loads(listing.read_text(encoding="utf-8"))
    Work(course, EX05, ex05_right()).hand_in("right")
    for number in (0, -1):
        chosen = {name: slips[name][number] for name in POINTS}
        answers = {n: sheets()[n].model.replace(s["right"], s["wrong"]) for n, s in chosen.items()}
        Work(course, EX05, answers).hand_in(f"slips{number}")
    slow = "def fft_radix2(x):\n    k = np.arange(len(x))\n"
    slow += "    return np.exp(-2j * np.pi * np.outer(k, k) / len(x)) @ x"
    shortcuts = {
        "fft_radix2": slow,
        "fft_mixed_splits": "fft_mixed_splits = np.fft.fft",
        "lowest_bins": "def lowest_bins(x, K):\n    np.log(0)\n    return fft_radix2(x)[:K]",
    }
    Work(course, EX05, shortcuts).hand_in("shortcuts")
    stock = by_stock_nbgrader(course, EX05)
    batch = grade(course, EX05)
    assert auto_scores(course, EX05) == stock
    assert (batch.points["right"], batch.points["shortcuts"]) == (18, 1)
    for number in (0, -1):
        named = [each.mistake for each in batch.by[f"slips{number}"].findings]
        assert named == [slips[name][number]["mistake"] for name in POINTS]
    page = feedback(course, EX05, "shortcuts")
    assert "<b>quadratic</b>" in page and "<b>library</b>" in page and "data:image/" in page


@pytest.mark.parametrize("path", assignments(), ids=lambda path: path.stem)
def test_every_set_grades_its_model_fully_and_its_stubs_as_not_attempted(path, tmp_path, grade):
    course = make_course(tmp_path, path.stem)
    Work(course, path.stem).hand_in("blank")
    batch = grade(course, path.stem)
    assert not batch.warnings, "the model solution is graded first, and fails nothing"
    assert {(each.points, each.mistake) for each in batch.results[0].findings} == {
        (0, "unattempted")
    }


def test_faults_of_one_student_or_one_test_stop_nothing(tmp_path, grade):
    notebook = assignment(
        answer("f", "return [1]", "def f():"),
        graded("value", "list(f())[0]"),
        graded("broken", "assert f() == [2]"),
    )
    course = make_course(tmp_path, own=notebook)
    for student, result in {
        "right": "[1]",
        "too_many": "[50]",
    }.items():
        Work(course, "own", {"f": f"def f():\n    return {result}"}).hand_in(student)
    batch = grade(course, "own")
    assert batch.points == {"right": 1, "too_many": 0}
    assert batch.warnings == ["The model solution fails broken in own: AssertionError"]
    assert "The line was <code>assert f() == [2]</code>" in feedback(course, "own", "right")
    assert "not a number of points" in batch.by["too_many"].problem


def test_an_assignment_of_two_notebooks(tmp_path, grade):
    def part(number):
        cells = answer("q", f"x = {number}"), graded("t", f"assert x == {number}", points=number)
        return assignment(f"# Part {number}", *cells)

    course = make_course(tmp_path, own={"p1.ipynb": part(1), "p2.ipynb": part(2)})
    first, second = (Work(course, "own", {"q": f"x = {n}"}, f"p{n}") for n in (1, 2))
    first.hand_in("both"), second.hand_in("both"), second.hand_in("one")
    first.hand_in("swapped", "p2.ipynb"), second.hand_in("swapped", "p1.ipynb")
    first.hand_in("leaning"), Work(course, "own", {"q": "x += 1"}, "p2").hand_in("leaning")
    batch = grade(course, "own")
    assert batch.points == {"both": 3, "one": 2, "swapped": 3, "leaning": 1}
    assert batch.by["one"].problem == "p1.ipynb is missing."


def test_objects_and_names_behave_as_in_one_process(tmp_path, grade):
    notebook = assignment(
        "# Subtle",
        locked("data", "import collections\nwords, x = collections.Counter('aab'), [1, 2, 3]"),
        answer("grid", "return [[0] * n for _ in range(n)]", "def grid(n):"),
        graded("rows", "g = grid(2)\ng[0][0] = 1\nassert g == [[1, 0], [0, 0]]"),
        answer("pad", "return [row + [0] for row in rows]", "def pad(rows):"),
        graded("inner", "row = [1]\nassert pad([row]) == [[1, 0]] and row == [1]", points=2),
        answer("period", "def period(n):\n    return n / fs + words.get('z', 0)"),
        graded("global", "fs = 8000\nassert period(8000) == 1", points=4),
        answer("total", "squares = [x * x for x in range(3)]\ndef total(v):\n    return sum(v)"),
        graded("theirs", "assert total(x) == sum(x)", points=8),
    )
    course = make_course(tmp_path, own=notebook)
    right = {
        "grid": "def grid(n):\n    return [n * [0], n * [0]]",
        "pad": "def pad(rows):\n    return [[*rows[0], 0]]",
        "period": "def period(n):\n    return n / fs + words['z']\nfs = 100\nperiod(50)",
        "total": "total = sum",
    }
    wrong = {
        "grid": "def grid(n):\n    return [[0] * n] * n",
        "pad": "def pad(rows):\n    rows[0].append(0)\n    return rows",
        "total": "x = []\ndef total(v):\n    return 0",
    }
    Work(course, "own", right).hand_in("right"), Work(course, "own", wrong).hand_in("wrong")
    assert grade(course, "own").points == {"right": 15, "wrong": 0}


def test_tests_that_are_all_hidden_stay_hidden_and_match_no_blank_cell(tmp_path, grade):
    notebook = assignment(
        *("# Quiz", "One?", answer("a", "n = 1"), graded("t1", "", "assert n == 1, 'secret'")),
        *("Two?", answer("b", "n = 2"), graded("t2", "%%time\nn", "assert n == 2, 'secret'", 2)),
    )
    course = make_course(tmp_path, own=notebook)
    Work(course, "own", {"a": "n = 1", "b": "n = 2"}).add("").strip(ids=True).hand_in("stripped")
    Work(course, "own", {"a": "n = 0", "b": "n = 0"}).hand_in("wrong")
    assert grade(course, "own").points == {"stripped": 3, "wrong": 0}
    assert "secret" not in feedback(course, "own", "wrong")


def test_lazy_results_and_other_kinds_of_number_score_as_in_one_process(tmp_path, grade):
    notebook = assignment(
        "# Evens",
        locked("data", "n = 3"),
        answer("evens", "return [0, 2, 4]", "def evens():"),
        graded("t", "from itertools import islice\nassert list(islice(evens(), 3)) == [0, 2, 4]"),
        answer("last", "last = n - 1"),
        graded("u", "assert last == n - 1", points=2),
    )
    course = make_course(tmp_path, own=notebook)
    bodies = {
        "keys": "return {0: 0, 2: 0, 4: 0}.keys()",
        "filter": "return filter(lambda k: k % 2 == 0, range(5))",
        "endless": "import itertools\n    yield from itertools.count(0, 2)",
        "sympy": "import sympy\n    return [sympy.Integer(k) for k in (0, 2, 4)]",
        "short": "yield 0",
    }
    for student, body in bodies.items():
        Work(course, "own", {"evens": f"def evens():\n    {body}"}).hand_in(student)
    Work(course, "own", {"last": "n = 9\nlast = n - 1"}).hand_in("rebinds")
    batch = grade(course, "own")
    assert batch.points == dict.fromkeys(bodies, 1) | {"short": 0, "rebinds": 0}
    assert "u used your n" in batch.by["rebinds"].doubts[0]


def test_nbgraders_own_example_with_its_task_header_and_two_notebooks(tmp_path, grade):
    header = "c.IncludeHeaderFooter.header = 'source/header.ipynb'"
    course = make_course(tmp_path / "example", settings=header)
    shutil.copytree(files("nbgrader") / "docs/source/user_guide/source", course.root / "source")
    generate(course, "ps1")
    shutil.copytree(course.root / "source/ps1", course.folder("submitted", "all", "ps1"))
    plotting = "import pylab; pylab.plot([1]);"
    Work(course, "ps1", {"sum_of_squares_application": plotting}, "problem1").hand_in("half")
    stock = by_stock_nbgrader(course, "ps1")
    batch = grade(course, "ps1")
    assert auto_scores(course, "ps1") == stock and not batch.warnings
    assert batch.points == {"all": batch.max_points, "half": 0}
    page = course.folder("feedback", "half", "ps1") / "problem1.html"
    assert "A plot that your cell drew" in page.read_text(encoding="utf-8")
