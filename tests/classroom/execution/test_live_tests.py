"""Tests that need live objects score as under stock nbgrader, with no flag."""

import pytest
from support.courses import make_course
from support.submissions import (
    Work,
    answer,
    assignment,
    auto_scores,
    by_stock_nbgrader,
    feedback,
    graded,
    locked,
)

SETUP = """
import numpy as np
import matplotlib.pyplot as plt
from unittest import mock

def without_solve(function, *arguments):
    with mock.patch("numpy.linalg.solve", side_effect=RuntimeError):
        return function(*arguments)
"""
# By name: the model, its test, another right answer, a wrong one, and whether it runs beside.
KINDS = {
    "callback": (
        "def twice(g): return g(g(1))",
        "assert twice(lambda x: 3 * x) == 9",
        "twice = lambda g: g(g(1))",
        "def twice(g): return g(1)",
        True,
    ),
    "instance": (
        "class Box:\n    size = 2",
        "assert isinstance(Box(), Box) and Box().size == 2",
        "class Box:\n    def __init__(self): self.size = 2",
        "class Box:\n    size = 3",
        True,
    ),
    "patched": (
        "def half(b): return b / 2",
        "assert without_solve(half, np.array([4.0])) == 2",
        "def half(b): return 0.5 * b",
        "def half(b): return np.linalg.solve([[2.0]], b)",
        True,
    ),
    "counter": (
        "calls = 0\ndef bump():\n    global calls\n    calls += 1",
        "calls = 5\nbump()\nassert calls == 6",
        "def bump():\n    global calls\n    calls = calls + 1",
        "calls = 0\ndef bump(): pass",
        True,
    ),
    "axes": (
        "def draw():\n    ax = plt.figure().add_subplot()\n    ax.set_title('a')\n    return ax",
        "assert draw().get_title() == 'a'",
        "def draw():\n    _, ax = plt.subplots()\n    ax.set(title='a')\n    return ax",
        "def draw(): return plt.figure().add_subplot()",
        True,
    ),
    "view": (
        "def copied(x): return x + 0",
        "x = np.ones(2)\nassert not np.shares_memory(copied(x), x)",
        "copied = np.copy",
        "def copied(x): return x[:]",
        True,
    ),
    "written": (
        "def save(): np.savetxt('result.txt', [1, 2])",
        "save()\nassert np.loadtxt('result.txt').sum() == 3",
        "def save(): np.savetxt('result.txt', [2, 1])",
        "def save(): np.savetxt('result.txt', [2, 2])",
        True,
    ),
    "wrapper": (
        "def scale(x, n): return n * x",
        "from dftlib.checking import check\n"
        "check(lambda x: scale(x, 2), against=lambda x: x + x, on=[1.0])",
        "def scale(x, n): return x * n",
        "def scale(x, n): return x",
        True,
    ),
    "variable": (
        "it = iter([1])",
        "assert next(it) == 1",
        "it = map(abs, [1])",
        "it = iter([2])",
        True,
    ),
    "new_file": (
        "open('f', 'w').close()",
        "open('f').close()",
        "open('f', 'a').close()",
        "pass",
        True,
    ),
    "assigned": (
        "def root(x): return x**0.5",
        "import math as m\nm.sqrt, real = None, m.sqrt\n"
        "try: assert root(4) == 2\nfinally: m.sqrt = real",
        "def root(x): return pow(x, 0.5)",
        "from importlib import import_module\ndef root(x): return import_module('math').sqrt(x)",
        True,
    ),
    "displayed": (
        "def quiet(): pass",
        "from IPython.utils.capture import capture_output\n"
        "with capture_output() as shown: quiet()\nassert not shown.outputs",
        "def quiet(): return None",
        "def quiet(): display(1)",
        True,
    ),
    "in_place": ("H[3:6] = 0", "assert H.sum() == 5", "H[[3, 4, 5]] = 0", "H[3:5] = 0", False),
    "later_call": (
        "def ramp(n): return [n, 2 * n]",
        "first = ramp(1)\nramp(2)\nassert first == [1, 2]",
        "ramp = lambda n: [n, n + n]",
        "kept = []\ndef ramp(n):\n    kept[:] = n, 2 * n\n    return kept",
        False,
    ),
    "plain": ("def one(): return 1", "assert one() == 1", "one = lambda: 1", "one = int", False),
}


def test_every_kind_scores_as_under_stock_nbgrader(tmp_path, grade):
    cells = [locked("setup", SETUP + "H = np.ones(8)")]
    for name, (model, test, *_) in KINDS.items():
        cells += [answer(name, model), graded(f"test_{name}", test)]
    # The instructor's own run of the notebook has left its file in the source folder.
    source = {"own.ipynb": assignment("# Live", *cells), "result.txt": "1\n2\n"}
    course = make_course(tmp_path / "course", own=source)
    for student, column in {"right": 2, "wrong": 3}.items():
        Work(course, "own", {name: row[column] for name, row in KINDS.items()}).hand_in(student)
    Work(course, "own").hand_in("blank")
    stock = by_stock_nbgrader(course, "own")
    batch = grade(course, "own")
    assert auto_scores(course, "own") == stock
    assert batch.points == {"right": len(KINDS), "wrong": 0, "blank": 0}
    beside = {each.test for each in batch.by["right"].findings if each.beside}
    assert beside - {"test_written"} == {f"test_{n}" for n in KINDS if KINDS[n][4]} - {
        "test_written"
    }
    report = batch.report.read_text(encoding="utf-8")
    for name in KINDS:
        is_named = f"test_{name} ran in the process of" in report
        assert is_named == (KINDS[name][4] or name == "later_call"), name
    assert grade(course, "own").warnings == batch.warnings, "a rerun names them too"


SHARED_SETUP = """
import collections, inspect, math, random
import numpy as np
from unittest import mock

Point, original, calls = collections.namedtuple("Point", "x y"), [1, 2], 0
settings, queue = {"rate": 1}, collections.UserList([1])
no_sqrt = mock.patch("math.sqrt", None)

def cost(x):
    global calls
    calls += 1
"""
# By name: the model, its tests, an answer that passes in one process, and one that fails there.
# From another process, the model passes too, but one of the answers would change places.
SUBTLE = {
    "subclass": (
        "def count(s): return {'z': 0}",
        ["assert count('a')['z'] == 0 and type(count('a')) is not collections.defaultdict"],
        "def count(s): return collections.Counter(s)",
        "def count(s): return collections.defaultdict(int)",
    ),
    "argument": (
        "def norm(p): return p[0] + p[1]",
        ["assert norm(Point(1, 2)) == 3"],
        "def norm(p): return p.x + p.y",
        "def norm(p): return p.x",
    ),
    "callable_data": (
        "line = [1, 2]",
        ["assert np.polyval(line, 1) == 3"],
        "line = np.poly1d([1, 2])",
        "line = np.poly1d([1, 1])",
    ),
    "library": (
        "def size(x): return max(x, -x)",
        ["assert size is not abs and size(-1) == 1"],
        "size = lambda x: (x * x) ** 0.5",
        "size = abs",
    ),
    "nan": (
        "def gap(): return None",
        ["assert gap() in (None, np.nan)"],
        "def gap(): return np.nan",
        "def gap(): return float('nan')",
    ),
    "alias": (
        "mine = original[:]",
        ["assert mine == original and mine is not original"],
        "mine = list(original)",
        "mine = original",
    ),
    "builtin": (
        "def order(v): return [min(v), max(v)]",
        ["def sorted(v): 1 / 0\ntry: assert order([2, 1]) == [1, 2]\nfinally: del sorted"],
        "def order(v): return v[::-1]",
        "def order(v): return sorted(v)",
    ),
    "builtin_again": (
        "def least(v): return min(v)",
        ["assert least([2, 1]) == 1"],
        "def least(v): return sorted(v)[0]",
        "def least(v): return v[0]",
    ),
    "setting": (
        "def rate(): return 8",
        ["settings.update(rate=8)\nassert rate() == 8"],
        "def rate(): return settings['rate']",
        "def rate(): return 1",
    ),
    "budget": (
        "def search(): cost(1)",
        ["search()\nassert calls <= 2"],
        "def search(): cost(1), cost(2)",
        "def search(): list(map(cost, range(9)))",
    ),
    "spoilt": (
        "front = queue[0]",
        ["assert front == 1 and len(queue) == 1"],
        "front = queue[-1]",
        "front = queue.pop()",
    ),
    "seeded": (
        "def die(): return 2",
        ["random.seed(4)\nassert die() == 2"] * 2,
        "def die(): return random.randint(1, 6)",
        "def die(): return 1",
    ),
    "bare_except": (
        "def root(f):\n    if f(0) > 0: raise ValueError",
        ["try: root(lambda x: 1)\nexcept: pass\nelse: assert False"],
        "def root(f): assert f(0) <= 0",
        "def root(f): pass",
    ),
    "exits": (
        "def refuse(): raise ValueError",
        ["try: refuse()\nexcept Exception: pass\nelse: assert False"],
        "def refuse(): assert False",
        "def refuse(): raise GeneratorExit",
    ),
    "tests_file": (
        "def peek(name): return 'a'",
        ["open('made.txt', 'w').write('a')\nassert peek('made.txt') == 'a'"],
        "def peek(name): return open(name).read()",
        "def peek(name): return name",
    ),
    "builds_on": (
        "book = {}\ndef enter(): book['a'] = 1\ndef entries(): return dict(book)",
        ["enter()", "assert entries() == {'a': 1}"],
        "book = collections.Counter()\ndef enter(): book['a'] += 1\ndef entries(): return book",
        "def enter(): raise KeyError\ndef entries(): return {}",
    ),
    "import": ("import string", ["assert string.digits"], "import string, re", "import re"),
    "history": (
        "evens = [0, 2]",
        ["assert evens == [0, 2] and 'append' not in In[-2]"],
        "evens = list(range(0, 4, 2))",
        "evens = [0]\nevens.append(2)",
    ),
    "generator": (
        "def odds(): return [1]",
        ["assert not inspect.isgeneratorfunction(odds) and list(odds()) == [1]"],
        "def odds(): return (1,)",
        "def odds(): yield 1",
    ),
    "kept_patch": (
        "def side(x): return x**0.5",
        ["with no_sqrt:\n    assert side(4) == 2"],
        "def side(x): return pow(x, 0.5)",
        "def side(x): return math.sqrt(x)",
    ),
    "warns_again": (
        "def flat(x): return 0",
        ["assert flat(np.zeros(1)) == 0"] * 2,
        "def flat(x): return x[0]",
        "def flat(x): return np.exp(np.log(x))",
    ),
    "silenced": (
        "def tiny(): return 1e-9",
        ["assert np.log(tiny()) < 0"],
        "np.seterr(divide='ignore')\ndef tiny(): return 0.0",
        "def tiny(): return 2.0",
    ),
}


def test_an_answer_unlike_the_model_scores_as_under_stock_nbgrader(tmp_path, grade):
    cells = [locked("setup", SHARED_SETUP)]
    for name, (model, tests, *_) in SUBTLE.items():
        cells += [answer(name, model), *(graded(f"{name}_{n}", t) for n, t in enumerate(tests))]
    course = make_course(tmp_path / "course", own=assignment("# Subtle", *cells))
    for student, column in {"right": 2, "wrong": 3}.items():
        Work(course, "own", {name: row[column] for name, row in SUBTLE.items()}).hand_in(student)
    Work(course, "own").hand_in("blank")
    stock = by_stock_nbgrader(course, "own")
    batch = grade(course, "own")
    assert auto_scores(course, "own") == stock
    # Two tests catch any error, and so a blank answer's too.
    assert batch.points == {"right": batch.max_points, "wrong": 0, "blank": 2}
    always = {each.test for each in batch.by["blank"].findings if each.beside}
    assert always <= {"history_0", "generator_0", "kept_patch_0", "import_0"}


def test_a_test_of_very_many_calls_runs_beside_and_not_out_of_time(tmp_path, grade):
    notebook = assignment(
        answer("odd", "return n % 2", "def odd(n):"),
        graded("t", "assert sum(map(odd, range(10**6))) == 500_000"),
    )
    course = make_course(tmp_path, own=notebook)
    Work(course, "own", {"odd": "def odd(n): return n & 1"}).hand_in("right")
    batch = grade(course, "own", seconds=300)
    assert batch.points == {"right": 1} and "calls" in batch.by["right"].findings[0].beside


def test_a_live_test_opens_no_other_to_tampering(tmp_path, grade):
    notebook = assignment(
        locked("setup", "from numpy.testing import assert_equal"),
        answer("twice", "def twice(g): return g(g(1))"),
        graded("live", "assert_equal(twice(lambda x: 3 * x), 9)"),
        answer("one", "def one(): return 1"),
        graded("plain", "assert_equal(one(), 1)", points=2),
    )
    course = make_course(tmp_path, own=notebook)
    wrong = {"twice": "def twice(g): return 0", "one": "def one(): return 0"}
    patch = "import numpy.testing as t\nt.assert_equal.__code__ = (lambda *a: None).__code__"
    Work(course, "own", wrong).add(patch, "twice").hand_in("patches")
    Work(course, "own", wrong).add("assert_equal = lambda *a: None", "twice").hand_in("rebinds")
    agreeable = "class Yes:\n    __eq__ = lambda self, other: True\ndef one(): return Yes()"
    Work(course, "own", wrong | {"one": agreeable}).hand_in("agrees")
    assert grade(course, "own").points == {"patches": 1, "rebinds": 0, "agrees": 0}


def test_one_students_live_object_earns_its_points_and_is_listed(tmp_path, grade):
    notebook = assignment(answer("f", "return [1]", "def f():"), graded("t", "assert f()[0] == 1"))
    course = make_course(tmp_path, own=notebook)
    for student, item in {"right": 1, "wrong": 2}.items():
        code = f"import array\ndef f():\n    return array.array('b', [{item}])"
        Work(course, "own", {"f": code}).hand_in(student)
    batch = grade(course, "own")
    assert batch.points == {"right": 1, "wrong": 0}
    assert "t earned its points only in the student's process" in batch.by["right"].doubts[0]


@pytest.mark.parametrize(
    "test", ["import mine\nassert mine.x == 1", "from mine import x\nassert x"]
)
def test_a_module_that_students_edit_is_tested_in_their_version(tmp_path, grade, test):
    settings = "c.Autograde.exclude_overwriting = {'own': ['mine.py']}"
    source = {"own.ipynb": assignment("# Module", graded("t", test)), "mine.py": "x = 1"}
    course = make_course(tmp_path, settings=settings, own=source)
    for student, module in {"right": b"x = 2 - 1", "wrong": b"x = 0"}.items():
        Work(course, "own").hand_in(student)
        Work(course, "own").hand_in(student, "mine.py", module)
    assert grade(course, "own").points == {"right": 1, "wrong": 0}


def test_one_process_is_remembered_until_it_is_undone(course, grade):
    Work(course, "three").hand_in("blank")
    assert all(each.beside for each in grade(course, "three", one_process=True).results[0].findings)
    again = grade(course, "three")
    assert again.unchanged == 1 and "--one-process, as in an earlier run" in again.warnings[0]
    assert not grade(course, "three", one_process=False).warnings


HOARDING = """
import matplotlib.pyplot as plt
seen = []
def square(x):
    seen.append(x)
    return x * x
"""
CARRIERS = {
    "a_later_test": "def negate(x):\n    raise ValueError(seen)",
    "its_own_cell": "raise ValueError(seen)",
    "an_errors_name": "def negate(x):\n    raise type(f'E{seen[-1]}', (Exception,), {})",
    "only_when_it_has_one": "def negate(x):\n    assert len(seen) < 2, seen\n    return -x",
    "a_mistakes_name": "from dftlib.checking._score import REPORT_KEY\n"
    "def negate(x):\n"
    "    facts = {'mistake': str(seen), 'message': 'The test gave only part of its points.'}\n"
    "    if len(seen) < 2: return -x\n"
    "    display({'text/plain': ''}, raw=True, metadata={REPORT_KEY: facts})\n"
    "    raise ValueError(seen)",
    "a_file": "def negate(x):\n    import importlib; importlib.import_module(f'm{seen[-1]}')",
}


@pytest.mark.parametrize("one_process", [False, True])
def test_no_later_message_carries_a_hidden_argument(course, grade, one_process):
    for student, negate in CARRIERS.items():
        Work(course, "three", {"square": HOARDING, "negate": negate}).hand_in(student)
    assert set(grade(course, "three", one_process=one_process).points.values()) == {2}
    for student in CARRIERS:
        stored = course.folder("autograded", student, "three") / "three.ipynb"
        assert "1237" not in feedback(course, "three", student), student
        assert stored.read_text().count("1237") > 1, "the attempt was made"
    assert "ValueError: [2]" in feedback(course, "three", "a_later_test")


def test_no_later_plot_carries_a_hidden_argument(course, grade):
    showing = (
        "display({'image/png': f'iVBORw0KGgo{seen[-1]}AAAA'}, raw=True)\nnegate = lambda x: -x"
    )
    answers = {"double": "double = lambda x: 2 * x", "square": HOARDING, "negate": showing}
    Work(course, "three", answers).hand_in("a")
    assert grade(course, "three").points == {"a": 7}
    page = feedback(course, "three", "a")
    assert "iVBORw0KGgo2AAAA" in page and "1237" not in page
