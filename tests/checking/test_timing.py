"""The verdict on growth in time, with made-up clocks in place of a machine."""

import gc

import numpy as np
import pytest

from dftlib.checking import _judge_work, _observe_work
from dftlib.tracing import CannotFollow

SIZES = (16, 32, 64, 128, 256, 512, 1024, 2048)


def fast(N):
    return 1e-5 + 1e-8 * N * np.log2(N)


@pytest.fixture
def judged(monkeypatch):
    """`seconds(N, turn)` is the time of a later call, and `table(N)` what a first one adds."""
    monkeypatch.setattr(_judge_work, "_SETTLING", 0)

    def run(seconds, sizes=SIZES, slowness=1, table=lambda N: 0):
        monkeypatch.setattr(_judge_work, "_numpys_pace", lambda: slowness * 1e-9)
        run.asked = []

        def clock(N):
            run.asked.append(N)
            later = seconds(N, len(run.asked))
            return slowness * (later + table(N)), slowness * later

        return _judge_work.timed_growth(clock, sizes, "it is hidden").mistake

    return run


HONEST = {
    "vectorised": lambda N, _: fast(N),
    "in plain Python": lambda N, _: 100 * fast(N),
    "out of the cache": lambda N, _: fast(N) * (3 if N > 4096 else 1),
    "at an awkward length": lambda N, _: fast(N) * (7 if N > 30_000 else 1),
    "in Python above a base case": lambda N, _: 1e-5 + 5e-7 * N * max(np.log2(N / 128), 0),
    "as the machine grows busy": lambda N, turn: 30 * fast(N) * (4 if turn > 6 else 1),
    "with one bad moment": lambda N, turn: fast(N) * (100 if turn == 10 else 1),
}
QUADRATIC = {
    "compiled": lambda N, _: 1e-5 + 2e-10 * N**2,
    "in plain Python": lambda N, _: 3e-7 * N**2,
    "row by row": lambda N, _: N * (3e-6 + 2e-8 * N),
    "as the machine grows quiet": lambda N, turn: 1e-9 * N**2 * (4 if turn < 4 else 1),
}


@pytest.mark.parametrize("slowness", [0.2, 1, 5])
def test_one_verdict_on_any_machine(judged, slowness):
    for styles, mistake in ((HONEST, None), (QUADRATIC, "quadratic")):
        found = {name: judged(styles[name], slowness=slowness) for name in styles}
        assert found == dict.fromkeys(styles, mistake)


@pytest.mark.parametrize(
    "later, mistake", [(fast, None), (lambda N: 3e-6 + 5e-10 * N**2, "quadratic")]
)
def test_a_slow_first_call_does_not_end_the_timing_in_the_answers_favour(judged, later, mistake):
    assert judged(lambda N, _: later(N), table=lambda N: 5e-7 * N**2) == mistake


@pytest.mark.parametrize(
    "sizes, more",
    [
        ([64, 256, 1024], [4096, 16384, 65536]),
        ([107, 2039], [4079, 8161, 16333, 32687]),
        ([214, 4078], [8158, 16322, 32666]),
    ],
)
def test_it_goes_on_with_sizes_of_the_rules_own_kind(judged, sizes, more):
    judged(HONEST["vectorised"], sizes)
    assert judged.asked == sizes + more


@pytest.mark.parametrize("power, mistake", [(1, None), (2, "quadratic")])
def test_it_judges_what_it_has_when_memory_runs_out(judged, power, mistake):
    def seconds(N, _):
        if N > 512:
            raise CannotFollow("your code stopped with MemoryError")
        return 1e-9 * N**power

    assert judged(seconds, [64, 128, 256]) == mistake


def test_blas_has_one_thread_while_an_answer_is_timed_and_its_own_number_afterwards():
    if not (controls := _observe_work._blas_controls()):
        pytest.skip("this BLAS has no known control of its threads")
    get_threads, set_threads = controls[0]
    before = get_threads()
    set_threads(2)
    try:
        with _observe_work.steady_timing():
            assert (get_threads(), gc.isenabled()) == (1, False)
        assert (get_threads(), gc.isenabled()) == (2, True)
    finally:
        set_threads(before)
