"""`dftlib check` and `dftlib grade` give the same points, in the same words, to one notebook."""

import html
import json
import shutil

import pytest
from nbformat import v4
from nbgrader.preprocessors import Execute
from support.checks import check_notebook
from support.commands import run
from support.courses import make_course
from support.sheets import sheets
from support.submissions import Work, answer, assignment, feedback, graded, locked

from dftlib.classroom.course import Course
from dftlib.classroom.execution.job import CELL_SECONDS

pytestmark = pytest.mark.slow

EX01 = "ex01_dft"
FULL = 16
MATRIX = "def matrix(N):\n    return np.exp(-2j * np.pi * np.outer(range(N), range(N)) / N)"
TURN = "TURN = 2 * np.pi"
USES_MATRIX = "def dft(x):\n    return matrix(len(x)) @ x"


def model(name):
    return sheets()[name].model


def move(work, grade_id, before=None):
    cell = work.cells.pop(work.place(grade_id))
    work.cells.insert(len(work.cells) if before is None else work.place(before), cell)
    return work


def delete(work, grade_id):
    del work.cells[work.place(grade_id)]
    return work


def as_markdown(work, grade_id):
    work[grade_id]["cell_type"] = "markdown"
    return work


def note(name, exercises, cell, above):
    return (
        f"A cell is out of order: {name} is defined below a cell that needs it, so Restart and Run "
        f"All would fail {exercises}. To fix that, move {cell} to just above {above}."
    )


def begins(line):
    return f'the cell that begins "{line}"'


MOVE_MATRIX = note("matrix", "dft", begins("def matrix(N):"), "the answer cell of dft")
MOVE_ADDED = note("dft", "dft", begins("def dft(x):"), "the test cell of dft")
STUB = None  # the answer cell is left as it was handed out

# The answer cell of dft, what else was done to the notebook, the points, and the notes on order.
MESSY = {
    "tidy": (model("dft"), None, FULL, []),
    "helper_in_the_last_cell": (USES_MATRIX, lambda w: w.add(MATRIX), FULL, [MOVE_MATRIX]),
    "helper_above_the_test": (USES_MATRIX, lambda w: w.add(MATRIX, "test_dft"), FULL, []),
    "helper_needed_at_once": (
        f"first = matrix(2)\n{model('dft')}",
        lambda w: w.add(MATRIX, "test_dft"),
        FULL,
        [MOVE_MATRIX],
    ),
    "helper_as_a_default": (
        "def dft(x, make=matrix):\n    return make(len(x)) @ x",
        lambda w: w.add(MATRIX, "test_dft"),
        FULL,
        [MOVE_MATRIX],
    ),
    "one_helper_in_time_and_one_late": (
        "def dft(x):\n    return same(matrix(len(x)) @ x)",
        lambda w: w.add("def same(x):\n    return x", "test_dft").add(MATRIX),
        FULL,
        [MOVE_MATRIX],
    ),
    "helper_of_a_helper": (
        USES_MATRIX,
        lambda w: w.add("TURN = 2 * np.pi").add(MATRIX.replace("2j * np.pi", "1j * TURN")),
        FULL,
        [note("TURN", "dft", begins("TURN = 2 * np.pi"), "the answer cell of dft"), MOVE_MATRIX],
    ),
    "helper_that_needs_a_later_one_at_once": (
        USES_MATRIX,
        lambda w: w.add(f"J = 1j * TURN\n{MATRIX.replace('2j * np.pi', 'J')}").add(TURN),
        FULL,
        [
            note("TURN", "dft", begins(TURN), "the answer cell of dft"),
            note("matrix", "dft", begins("J = 1j * TURN"), "the answer cell of dft"),
        ],
    ),
    "helper_never_called": (
        f"{model('dft')}\n    return matrix(len(x)) @ x",
        lambda w: w.add(MATRIX),
        FULL,
        [],
    ),
    "helper_of_a_wrong_answer": (
        USES_MATRIX + " + 1",
        lambda w: w.add(MATRIX),
        FULL - 3,
        [],
    ),
    "unused_redefinition": (
        f"{MATRIX}\n{model('dft')}",
        lambda w: w.add("def matrix(N):\n    return 0"),
        FULL,
        [],
    ),
    "second_import": (model("dft"), lambda w: w.add("import numpy as np"), FULL, []),
    "answer_below_its_test": (STUB, lambda w: w.add(model("dft"), "idft"), FULL, [MOVE_ADDED]),
    "better_answer_below": (
        "def dft(x):\n    return x",
        lambda w: w.add(model("dft")),
        FULL,
        [MOVE_ADDED],
    ),
    "worse_answer_below": (model("dft"), lambda w: w.add("def dft(x):\n    return x"), FULL, []),
    "answer_cell_moved_down": (
        model("dft"),
        lambda w: move(w, "dft"),
        FULL,
        [note("dft", "dft", "the answer cell of dft", "the test cell of dft")],
    ),
    "test_cell_moved_up": (
        model("dft"),
        lambda w: move(w, "test_dft", "renormalise"),
        FULL,
        [note("dft", "dft", "the answer cell of dft", "the test cell of dft")],
    ),
    "exercise_moved_down": (model("dft"), lambda w: move(move(w, "dft"), "test_dft"), FULL, []),
    "exercise_below_one_that_needs_it": (
        "def dft(x):\n    return len(x) * np.conj(idft(np.conj(x)))",
        None,
        FULL,
        [note("idft", "dft", "the answer cell of idft", "the answer cell of dft")],
    ),
    "answer_cell_copied": (STUB, lambda w: w.duplicate("dft", 1, model("dft")), FULL, []),
    "deleted_answer_cell": (model("dft"), lambda w: delete(w, "dft"), FULL - 3, []),
    "deleted_and_typed_below": (
        STUB,
        lambda w: delete(w, "dft").add(model("dft")),
        FULL,
        [note("dft", "dft", "the answer cell of dft", "the test cell of dft")],
    ),
    "not_attempted": (STUB, None, FULL - 3, []),
    "part_marks": (model("dft").replace("@ x", "@ x.real"), None, FULL - 2, []),
    "shadows_the_tests_names": (
        f"{model('dft')}\nsignal = np.ones(4)\nrange = list(dft(signal))\ndel range",
        lambda w: w.add("signals = [signal]\nprint(dft(signals[0]))", "test_dft"),
        FULL,
        [],
    ),
    "endless_function": ("def dft(x):\n    while True: pass", None, FULL - 3, []),
    "endless_cell": (f"while True: pass\n{model('dft')}", None, FULL - 3, []),
    "crash": ("import ctypes\ndef dft(x):\n    ctypes.string_at(0)", None, FULL - 3, []),
    "crash_below_the_answer": (f"{model('dft')}\nimport os; os._exit(1)", None, FULL, []),
    "syntax_error": ("def dft(x) return", None, FULL - 3, []),
    "input_in_a_cell": (f"N = input()\n{model('dft')}", None, FULL - 3, []),
    "input_in_a_function": ("def dft(x):\n    return input()", None, FULL - 3, []),
    "colab": (
        f"from google.colab import drive\ndrive.mount('/content/drive')\n{model('dft')}",
        None,
        FULL,
        [],
    ),
    "magics": (
        f"%load_ext autoreload\n%autoreload 2\n%matplotlib widget\n!true\n{model('dft')}",
        lambda w: w.add("%%time\n%nonsense\nprint(dft([1]))", "test_dft"),
        FULL,
        [],
    ),
}


def own_assignment():
    """Plain asserts and tests that need live objects, worth 1, 2, 4 ... 32."""
    wrapped = "check(lambda x: negate(x), against=np.negative, on=[1.0, 2.0], points=8)"
    return assignment(
        v4.new_code_cell("import numpy as np\nfrom dftlib.checking import check"),
        v4.new_code_cell("def close(a, b):\n    return abs(a - b) < 1e-9"),
        locked("setup", "from unittest.mock import patch\nSIDE = 3"),
        answer("square", "return x * x", "def square(x):"),
        graded("test_square", "assert close(square(1), 1)\nassert square(SIDE) == 9"),
        answer("Box", "size = 2", "class Box:"),
        graded("test_Box", "box = Box()\nassert box.size == 2", points=2),
        answer("twice", "return f(f(x))", "def twice(f, x):"),
        graded("test_twice", "assert twice(lambda x: x + 1, 0) == 2", points=4),
        answer("negate", "return -x", "def negate(x):"),
        graded("test_negate", wrapped, points=8),
        answer("total", "return x[0] + x[1]", "def total(x):"),
        graded(
            "test_total",
            "with patch('numpy.sum', None):\n    assert total([1, 2]) == 3",
            points=16,
        ),
        answer("area", "area = SIDE**2"),
        graded("test_area", "assert area == 9", points=32),
    )


OWN_RIGHT = {
    "square": "def square(x):\n    return x**2",
    "Box": "class Box:\n    size = 2",
    "twice": "def twice(f, x):\n    return f(f(x))",
    "negate": "def negate(x):\n    return -x",
    "total": "def total(x):\n    return sum(x)",
    "area": "area = SIDE * SIDE",
}
OWN = {
    "right": ({}, None, 63, []),
    "failed_assert": ({"square": "def square(x):\n    return x"}, None, 62, []),
    "error": ({"square": "def square(x):\n    return x[0]"}, None, 62, []),
    "warning": ({"square": "def square(x):\n    return x**2 + 1 / np.log(0)"}, None, 62, []),
    "wrong_object": ({"Box": "class Box:\n    size = 1"}, None, 61, []),
    "wrong_with_a_callback": ({"twice": "def twice(f, x):\n    return f(x)"}, None, 59, []),
    "wrong_in_a_wrapper": ({"negate": "def negate(x):\n    return x"}, None, 55, []),
    "uses_what_is_patched": ({"total": "def total(x):\n    return np.sum(x)"}, None, 47, []),
    "deleted_plain_answer": ({}, lambda w: delete(w, "square"), 62, []),
    "value_below_its_test": (
        {"area": STUB},
        lambda w: w.add("area = 9"),
        63,
        [note("area", "area", begins("area = 9"), "the test cell of area")],
    ),
    "helper_of_a_live_test": (
        {"Box": "class Box:\n    size = TWO"},
        lambda w: w.add("TWO = 2"),
        63,
        [note("TWO", "Box", begins("TWO = 2"), "the answer cell of Box")],
    ),
    "setup_moved_down": (
        {},
        lambda w: move(w, "setup"),
        63,
        [
            note(
                "SIDE",
                "square, total, area",
                begins("from unittest.mock import patch"),
                "the test cell of square",
            )
        ],
    ),
}


def numbered_assignment():
    """No grade_id is a function's name, and the second test builds on the first. Worth 1, 2, 4."""
    near = "N = 4\ndef near(a, b):\n    return abs(a - b) < 1e-9"
    return assignment(
        locked("setup", "from dftlib.checking import check\nHALVES = [2.5]"),
        answer("q1", "return x * x", "def square(x):"),
        graded("test_q1", f"{near}\nassert near(square(2), N)"),
        answer("q2", "return x**0.5", "def sqrt(x):"),
        graded("test_q2", "assert near(sqrt(16), 4)", points=2),
        answer("q3", "return int(x + 0.5)", "def round(x):"),
        graded("test_q3", "check(round, against=lambda x: N - 1, on=HALVES, points=4)", points=4),
    )


NUMBERED_RIGHT = {
    "q1": "def square(x):\n    return x**2",
    "q2": "def sqrt(x):\n    return x**0.5",
    "q3": "def round(x):\n    return int(x + 0.5)",
}
NUMBERED = {
    "named_like_a_builtin": ({}, None, 7, []),
    "answer_cell_made_markdown": ({}, lambda w: as_markdown(w, "q2"), 7, []),
    "wrong_below_an_import_of_its_name": (
        {"q2": "def sqrt(x):\n    return x"},
        lambda w: w.add("from math import sqrt", "q1"),
        5,
        [],
    ),
    "trial_value_named_like_a_tests": ({"q2": NUMBERED_RIGHT["q2"] + "\nN = 9"}, None, 7, []),
    "trial_edit_of_the_setup": ({"q1": NUMBERED_RIGHT["q1"] + "\nHALVES[0] = 5"}, None, 7, []),
    "test_with_a_helper_moved_down": (
        {},
        lambda w: move(move(w, "q1", "q3"), "test_q1", "q3"),
        7,
        [
            note("square", "q2", "the answer cell of q1", "the test cell of q2"),
            note("near", "q2", "the test cell of q1", "the test cell of q2"),
        ],
    ),
}


@pytest.fixture(scope="module")
def both_assignments(tmp_path_factory):
    own = {"own": own_assignment(), "numbered": numbered_assignment()}
    return make_course(tmp_path_factory.mktemp("both"), EX01, **own).root


@pytest.fixture
def course(both_assignments, tmp_path):
    return Course(shutil.copytree(both_assignments, tmp_path / "course"))


def _without_stubs(answers):
    return {name: source for name, source in answers.items() if source is not STUB}


def ex01(course, dft):
    answers = {name: each.model for name, each in sheets().items() if each.path.stem == EX01}
    return Work(course, EX01, _without_stubs(answers | {"dft": dft}))


def assert_both_agree(work, grade, points, notes, seconds=None):
    checked = check_notebook(work.hand_in("ada"), seconds)
    (result,) = grade(work.course, work.name, seconds=seconds).results
    assert result.points == sum(each.points for each in checked) == points
    rows = {each.exercise: each for each in checked}
    for test in result.findings:
        row = rows[test.exercise]
        assert (row.points, row.max_points, row.mistake) == (
            (test.points, test.max_points, test.mistake)
        )
        # `check` adds the failing input, which the feedback page shows in its report.
        assert not test.mistake or f"{row.message}\n".startswith(f"{test.message}\n")
    assert list(dict.fromkeys(each for row in checked for each in row.order_notes)) == notes
    page = html.unescape(feedback(work.course, work.name, "ada"))
    assert page.count("out of order") == len(notes) and all(each in page for each in notes)


@pytest.mark.parametrize("name", MESSY)
def test_a_messy_exercise_set(course, grade, monkeypatch, name):
    monkeypatch.setenv("DFTLIB_SEED", "progress")  # messages may quote the inputs
    dft, edit, points, notes = MESSY[name]
    work = ex01(course, dft)
    seconds = 3 if name.startswith("endless") else None
    assert_both_agree(edit(work) if edit else work, grade, points, notes, seconds)


@pytest.mark.parametrize("name", OWN)
def test_plain_asserts_and_live_objects(course, grade, name):
    answers, edit, points, notes = OWN[name]
    work = Work(course, "own", _without_stubs(OWN_RIGHT | answers))
    assert_both_agree(edit(work) if edit else work, grade, points, notes)


@pytest.mark.parametrize("name", NUMBERED)
def test_answers_that_their_grade_ids_do_not_name(course, grade, name):
    answers, edit, points, notes = NUMBERED[name]
    work = Work(course, "numbered", NUMBERED_RIGHT | answers)
    assert_both_agree(edit(work) if edit else work, grade, points, notes)


def test_a_setup_cell_below_an_answer_that_changes_its_value(tmp_path, grade):
    sort = assignment(
        locked("setup", "data = [2, 1]"),
        answer("data", "data = sorted(data)"),
        graded("test_data", "assert data == [1, 2]"),
    )
    work = Work(make_course(tmp_path, sort=sort), "sort", {"data": "data = sorted(data)"})
    notes = [note("data", "data", begins("data = [2, 1]"), "the answer cell of data")]
    assert_both_agree(move(work, "setup", "test_data"), grade, 1, notes)


def test_the_command_says_what_is_out_of_order_and_still_exits_0(course):
    path = ex01(course, USES_MATRIX).add(MATRIX).hand_in("ada")
    shown = run("dftlib", "check", path, cwd=course.root).stdout
    assert MOVE_MATRIX in " ".join(shown.split()) and "16 / 16" in shown
    rows = json.loads(run("dftlib", "check", path, "--json", cwd=course.root).stdout)
    assert [row["exercise"] for row in rows if MOVE_MATRIX in row["message"]] == ["dft"]
    assert {row["mistake"] for row in rows} == {None}


def test_the_default_time_limit_is_nbgraders():
    assert Execute.timeout.default() == CELL_SECONDS
