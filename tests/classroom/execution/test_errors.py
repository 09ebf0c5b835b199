"""Whatever one exercise does, it costs that exercise alone."""

import pytest
from support.courses import make_course
from support.submissions import (
    EX05,
    THREE_RIGHT,
    Work,
    answer,
    assignment,
    ex05_right,
    graded,
)

from dftlib.classroom.execution import processes
from dftlib.classroom.execution.runners import LocalRunner
from dftlib.classroom.grading.grade import grade_class
from dftlib.classroom.grading.storage import GradingOptions

STUBBORN = (
    "while True:\n    try:\n        while True: pass\n    except BaseException:\n        pass"
)
MISHAPS = {
    "loop": ("while True: pass", "out of time"),
    "stubborn_loop": (STUBBORN, "out of time"),
    "sleep": ("import time; time.sleep(1000)", "out of time"),
    "printing": ("while True: print('x' * 1000)", "out of time"),
    "exit": ("exit()", "exit"),
    "os_exit": ("import os; os._exit(0)", "exit"),
    "segfault": ("import ctypes; ctypes.string_at(0)", "SIGSEGV"),
    "hoarding": (
        "import sys; sys.hoard = []\nwhile True: sys.hoard.append(bytes(10**7))",
        "memory",
    ),
    "closing": ("import os; os.closerange(0, 64)", "Python"),
}


@pytest.mark.parametrize("mishap, says", MISHAPS.values(), ids=MISHAPS)
def test_a_mishap_costs_one_exercise(course, grade, mishap, says):
    def work(**answers):
        needy = "def negate(x):\n    return x - double(x) + bytes(10**8)[0]"
        return Work(course, "three", THREE_RIGHT | {"negate": needy} | answers)

    body = mishap.replace("\n", "\n    ")
    work(square=f"def square(x):\n    {body}").hand_in("in_function")
    work(square=f"{mishap}\n{THREE_RIGHT['square']}").hand_in("above_function")
    work(double=f"{THREE_RIGHT['double']}\n{mishap}").hand_in("below_function")
    batch = grade(course, "three", seconds=1 if says == "out of time" else 5, megabytes=300)
    assert batch.points == {"in_function": 5, "above_function": 5, "below_function": 7}
    for result in batch.results:
        assert says in result.problem, result.student
        stored = course.folder("autograded", result.student, "three") / "three.ipynb"
        assert stored.stat().st_size < 200_000


def test_mishaps_under_check(course, grade):
    answers = ex05_right() | {
        "halves_of_spectrum": "def halves_of_spectrum(X):\n    exit()",
        "reverse_bits": "import os\ndef reverse_bits(n, m):\n    os._exit(3)",
        "dif_stages": "def dif_stages(x):\n    while True: print(x)",
        "fft_mixed_splits": "def fft_mixed_splits(x):\n    return np.ones(2**40)",
    }
    Work(course, EX05, answers).hand_in("unlucky")
    (result,) = grade(course, EX05, seconds=3).results
    assert [each.mistake for each in result.findings] == [
        *("crash", "crash", None, "timeout", "crash", None)
    ]
    assert "after 3 seconds" in result.findings[3].message
    assert result.points == 8 and "dif_stages ran out of time" in result.problem


def test_many_endless_cells_share_one_allowance(course, grade):
    work = Work(course, "three", THREE_RIGHT)
    for number in range(300):
        work.add(f"while True: {number}", "square")
    work.hand_in("prolific")
    (result,) = grade(course, "three", seconds=1).results
    assert result.points == 7 and "had used their time" in result.problem


def test_a_result_that_hangs_the_test_itself_costs_that_test(tmp_path, grade):
    notebook = assignment(
        answer("few", "return range(3)", "def few():"),
        graded("test_few", "assert sum(few()) == 3"),
        answer("one", "return 1", "def one():"),
        graded("test_one", "assert one() == 1", points=2),
    )
    course = make_course(tmp_path, own=notebook)
    answers = {"few": "def few():\n    return range(10**18)", "one": "def one():\n    return 1"}
    Work(course, "own", answers).hand_in("a")
    (result,) = grade(course, "own", seconds=1).results
    assert result.points == 2 and "test_few hung" in result.problem


def test_grading_without_a_fork_server_as_on_other_systems(course, monkeypatch):
    exiting = {"square": "import os\ndef square(x):\n    os._exit(0)"}
    Work(course, "three", THREE_RIGHT | exiting).hand_in("a")
    monkeypatch.setattr(processes, "CAN_FORK", False)
    runner = LocalRunner(1, launcher := processes.new_launcher())
    assert isinstance(launcher, processes.SpawnLauncher)
    try:
        (result,) = grade_class(
            course, "three", None, GradingOptions(unconfined=True), runner
        ).results
    finally:
        runner.close()
    assert result.points == 5 and not launcher.home.exists()


def test_outputs_are_limited_over_the_whole_notebook(course, grade):
    showing = "for _ in range(9): display({'image/png': 'iVBORw0KGgo' + 'A' * 4_000_000}, raw=True)"
    work = Work(course, "three", THREE_RIGHT).add(showing, "double").add(showing, "double")
    work.hand_in("a")
    assert grade(course, "three").points == {"a": 7}
    stored = course.folder("autograded", "a", "three") / "three.ipynb"
    assert 15_000_000 < stored.stat().st_size < 21_000_000
