"""The time limit of `check` counts the answer's own work."""

import subprocess
import sys
import time

import matplotlib.pyplot as plt
import numpy as np
import psutil
import pytest

from dftlib.checking import check, signals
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
