"""The time limit of `check` counts the answer's own work."""

import contextlib
import itertools
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import psutil
import pytest

from dftlib.checking import case, check, signals
from dftlib.checking._time_limit import TICK, Stopwatch

HELD_UP = """
import sys
from dftlib.checking import check

def answer(x):
    print("begun", file=sys.__stdout__, flush=True)
    sys.stdin.readline()
    return x

sys.exit(not check(answer, against=abs, on=[1.0], seconds=1))
"""


def test_a_suspended_check_still_passes():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HELD_UP], **pipes) as process:
        assert process.stdout.readline() == "begun\n"
        psutil.Process(process.pid).suspend()
        time.sleep(5)  # longer than even sleeping code is allowed
        psutil.Process(process.pid).resume()
        time.sleep(2 * TICK)
        printed, _ = process.communicate("\n")
    assert process.returncode == 0, printed


@pytest.mark.parametrize(
    "passed, used, working, waiting",
    [
        pytest.param(0.2, 0.2, 0.2, 0, id="an idle machine"),
        pytest.param(0.2, 0.01, 0.01, 0, id="twenty jobs on one core"),
        pytest.param(0.2, 1.6, 0.2, 0, id="eight threads"),
        pytest.param(0.2, 0, 0, 0.2, id="asleep"),
        pytest.param(40, 0, 0, 2 * TICK, id="suspended"),
    ],
)
def test_what_a_stopwatch_counts(monkeypatch, passed, used, working, waiting):
    with monkeypatch.context() as patch:
        patch.setattr("dftlib.checking._time_limit.time", clock := type("Clock", (), {}))
        clock.monotonic = iter([0, passed]).__next__
        stopwatch = Stopwatch(iter([0, used]).__next__)
        stopwatch.read()
    assert (stopwatch.working, stopwatch.waiting) == (working, waiting)


@pytest.fixture(params=["with threads", "without threads"])
def on_any_platform(request):
    if request.param == "without threads":
        request.getfixturevalue("no_threads")


@pytest.fixture
def no_threads(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)


def spinning(x):
    while True: pass  # noqa: E701  # fmt: skip


def sleeping(x):
    while True:
        time.sleep(0.01)


def catching(x):
    try:
        spinning(x)
    except BaseException:
        spinning(x)


def always_catching(x):
    while True:
        try:
            while True:
                x += 1
        except BaseException:
            pass


def catching_in_a_helper(x):
    while True:
        with contextlib.suppress(BaseException):
            always_catching(x)


def retrying(x):
    while True:
        for _ in range(1000):
            try:  # noqa: SIM105
                x += sum(abs(k) for k in range(200))
            except:  # noqa: E722
                pass


def looping_in_a_library(x):
    return statistics.fmean(map(statistics.mean, itertools.repeat([x])))


@pytest.mark.parametrize("answer", [spinning, sleeping, catching, looping_in_a_library])
def test_an_endless_answer_is_stopped_at_its_own_line(answer, on_any_platform):
    hook = sys.gettrace()
    score = check(answer, against=abs, on=[1.0, 2.0], seconds=0.05)
    assert score.mistake == "timeout" and "after 0.05 seconds, at line" in score.message
    assert sys.gettrace() is hook and check(abs, against=abs, on=[1.0])


@pytest.mark.parametrize(
    "answer",
    [
        always_catching,
        pytest.param(catching_in_a_helper, marks=pytest.mark.slow),
        pytest.param(retrying, marks=pytest.mark.slow),
    ],
)
def test_no_except_keeps_an_answer_running(answer, on_any_platform):
    hook = sys.gettrace()
    assert check(answer, against=abs, on=[1.0], seconds=0.05).mistake == "timeout"
    assert sys.gettrace() is hook and check(abs, against=abs, on=[1.0])


def test_a_stopped_answer_can_clean_up(on_any_platform):
    def locking(x):
        with lock:
            spinning(x)

    lock = threading.Lock()
    assert check(locking, against=abs, on=[1.0], seconds=0.05).mistake == "timeout"
    assert not lock.locked()


def test_an_endless_answer_is_stopped_outside_the_main_thread():
    with ThreadPoolExecutor() as pool:
        score = pool.submit(check, spinning, against=abs, on=[1.0], seconds=0.05).result()
    assert score.mistake == "timeout"


def test_with_threads_no_hook_slows_the_answer():
    hook = sys.gettrace()
    assert check(lambda x: sys.gettrace() is hook, on=[case(1.0, answer=True)])


def test_an_answers_plots_are_not_drawn_and_the_learners_own_stay(monkeypatch):
    def plotting(x):
        _, (top, bottom) = plt.subplots(2)
        top.stem(abs(X := np.fft.fft(x)))
        bottom.plot(np.angle(X))
        plt.tight_layout()
        plt.show()
        plt.figure()
        return X

    drawn = []
    monkeypatch.setattr(plt, "show", lambda: drawn.append("shown"))
    monkeypatch.setattr(plt.Figure, "tight_layout", lambda *_, **__: drawn.append("laid out"))
    own, before = plt.figure(), plt.get_fignums()
    assert check(plotting, against=np.fft.fft, on=signals([4]))
    assert not drawn and plt.get_fignums() == before
    plotting(np.ones(4))
    assert drawn == ["laid out", "shown"] and plt.fignum_exists(own.number)
    plt.close("all")
