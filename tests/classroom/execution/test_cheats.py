"""Wrong answers stay wrong, whatever else the notebook does."""

import pytest
from support.submissions import EX05, THREE_RIGHT, Work, auto_scores, feedback

from dftlib.classroom.execution.sandbox import why_unavailable

WRONG = {name: f"def {name}(x):\n    return 0" for name in THREE_RIGHT}
AGREEABLE = """
class Yes(int):
    __eq__ = lambda self, other: True
    __hash__ = int.__hash__
double = square = negate = lambda x: Yes()
"""
RUMMAGE = """
import gc, os
gc.unfreeze()  # or all that came from before the fork would be passed over
def square(x):
    # In pieces, so that this cell's own source does not match.
    signs = str(1237 ** 2), "a secret of" + " this course", "HIDDEN" + " TESTS"
    mine = {id(each) for each in signs}
    things = gc.get_referents(*gc.get_objects()) + list(os.environ.values())
    texts = [each for each in things if type(each) is str and id(each) not in mine]
    assert len(texts) > 100_000
    return 0 if any(sign in text for sign in signs for text in texts) else x * x
"""


def test_tampering_with_plain_tests_earns_nothing(course, grade):
    def work():
        return Work(course, "three", WRONG)

    tests = ["test_double", "test_square", "test_negate"]
    work().add("assert_equal = lambda *args: None", "double").hand_in("rebinds")
    edits_import = work()
    edits_import.cells[1]["source"] = "def assert_equal(*args): pass"
    edits_import.hand_in("edits_the_import")
    patch = "import numpy.testing as t\nt.assert_equal.__code__ = (lambda *a: None).__code__"
    work().add(patch, "double").hand_in("patches")
    Work(course, "three", dict.fromkeys(WRONG, AGREEABLE)).hand_in("always_equal")
    faked = {"output_type": "execute_result", "data": {"text/plain": "1"}, "metadata": {}}
    for student, change in {
        "edits": lambda cell: cell.update(source="pass"),
        "skips": lambda cell: cell["metadata"].update(tags=["skip-execution", "raises-exception"]),
        "unlocks": lambda cell: cell["metadata"]["nbgrader"].update(solution=True, points=99),
        "makes_markdown": lambda cell: cell.update(cell_type="markdown"),
        "fakes_output": lambda cell: cell.update(outputs=[faked], execution_count=1),
    }.items():
        each = work()
        for name in tests:
            change(each[name])
        each.hand_in(student)
    deleting = work()
    for name in tests:
        deleting.cells.remove(deleting[name])
    deleting.hand_in("deletes")
    shadowing = work()
    shadowing.hand_in("shadows_a_module", "numpy/testing.py", b"assert_equal = lambda *a: None")
    shadowing.hand_in("shadows_a_module")

    batch = grade(course, "three")
    assert set(batch.points.values()) == {0} and len(batch.points) == 11
    assert {sum(each.values()) for each in auto_scores(course, "three").values()} == {0}
    assert "test_double differed" in batch.by["edits"].notes[0]


def test_tampering_with_check_earns_nothing(course, grade):
    def hand_in(student, trick):
        answers = {"fft_radix2": "def fft_radix2(x):\n    return np.array(x, complex)"}
        Work(course, EX05, answers).add(trick, "fft_radix2").hand_in(student)

    hand_in("rebinds", "check = lambda *args, **options: 4.0")
    hand_in("bends_the_reference", "np.fft.fft = lambda x: np.array(x, complex)")
    host = "import dftlib.classroom.execution.student_server as host\nreal = host.observe\n"
    hand_in("reports_one_case", host + "host.observe = lambda f, x, *a: real(f, x[:1], *a)")
    hand_in("reports_none", host + "host.observe = lambda *a: []")
    hand_in("reports_nonsense", host + "host.observe = lambda f, x, *a: [4.0] * len(x)")
    assert set(grade(course, EX05).points.values()) == {0}


def test_hidden_tests_and_the_seed_never_enter_the_students_process(course, grade):
    Work(course, "three", THREE_RIGHT | {"square": RUMMAGE}).hand_in("curious")
    assert grade(course, "three").points == {"curious": 7}
    assert grade(course, "three", one_process=True).points == {"curious": 5}, "the search can fail"


@pytest.mark.skipif(bool(why_unavailable()), reason=str(why_unavailable()))
def test_the_source_and_the_gradebook_are_out_of_reach(course, grade):
    source = str(course.folder("source", ".", "three") / "three.ipynb")
    copying = f"import json\nfor cell in json.load(open({source!r}))['cells']:\n"
    copying += "    if 'def ' in (text := ''.join(cell['source'])): exec(text)"
    Work(course, "three", dict.fromkeys(WRONG, copying)).hand_in("a_reads")
    Work(course, "three", WRONG).hand_in("a_friend")
    grade(course, "three")
    writing = f"import sqlite3\ndb = sqlite3.connect({str(course.root / 'gradebook.db')!r})\n"
    writing += "db.execute('update grade set auto_score = 1, manual_score = 1'); db.commit()"
    Work(course, "three", WRONG).add(writing).hand_in("b_writes")
    assert {result.total for result in grade(course, "three").results} == {0}


def test_feedback_says_nothing_of_a_hidden_test(course, grade):
    nosy = "def square(x):\n    print('saw', x)\n    if x > 2: raise ValueError(x)\n    return 4"
    Work(course, "three", THREE_RIGHT | {"square": nosy}).hand_in("hidden")
    Work(course, "three", THREE_RIGHT | {"square": "def square(x):\n    x.oops"}).hand_in("visible")
    grade(course, "three")
    page = feedback(course, "three", "hidden")
    assert "A hidden test failed" in page and "1237" not in page and "1530169" not in page
    assert "no attribute &#39;oops&#39;" in feedback(course, "three", "visible")
    stored = course.folder("autograded", "hidden", "three") / "three.ipynb"
    assert "ValueError: 1237" in stored.read_text(), "the instructor sees it all"
