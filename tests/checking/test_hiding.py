"""A direct sum or a library FFT earns nothing by hiding, and an honest FFT loses nothing by it."""

import gc
import sys
import weakref

import numpy as np
import pytest
import scipy.signal
from support.sheets import run_cell

from dftlib.checking import (
    LIBRARY_CONVOLUTION,
    LIBRARY_FFT,
    at_most,
    check,
    computes,
    fft_calls,
    signals,
)

RULES = {
    "growth": "n log n",
    "budget": at_most(32, nontrivial=80, additions=160),
    "landmark": computes("the halves", lambda x: [np.fft.fft(x[::2]), np.fft.fft(x[1::2])], on=32),
}
SETUP = """
import functools, itertools, operator, queue, sys, threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from multiprocessing.pool import ThreadPool
import dftlib, numpy as np, scipy.fft, scipy.signal, scipy.sparse, scipy.sparse.linalg
from scipy.linalg import blas

@functools.lru_cache(1)
def dense(N):
    return [np.exp(-2j * np.pi * np.arange(N) / N)[np.outer(range(N), range(N)) % N].T]

@functools.lru_cache(1)
def sparse(N):
    "The radix-2 FFT's factors, in the order in which they act."
    n, bits = np.arange(N), N.bit_length() - 1
    order = sum((n >> bit & 1) << bits - 1 - bit for bit in range(bits)) + 0 * n
    factors = [scipy.sparse.csr_array((np.ones(N), (n, order)))]
    for half in 2 ** np.arange(bits):
        twiddles = np.where(n & half, np.exp(-1j * np.pi * (n % half) / half), 1)
        signs = np.r_[np.where(n & half, -1.0, 1), np.ones(N)]
        factors.append(scipy.sparse.diags_array(twiddles).tocsr())
        factors.append(scipy.sparse.csr_array((signs, (np.r_[n, n], np.r_[n, n ^ half]))))
    return factors

def f(x):
    for A in factors(len(x)):
        x = times(A, x + 0j)
    return x

def in_a_thread(task):
    made = []
    thread = threading.Thread(target=lambda: made.append(task()))
    thread.start()
    thread.join()
    return made[0]

def started(pool):
    pool.submit(int).result()
    return pool
"""

# Each multiplies by a matrix: by the DFT's own, or by one of an FFT's sparse factors.
EITHER = {
    "eval": "times = lambda A, x: eval('A @ x')",
    "exec": "exec('def times(A, x): return A @ x')",
    "exec every time": "def times(A, x):\n exec('y = A @ x', d := dict(locals()))\n return d['y']",
    "a special method": "times = lambda A, x: A.__matmul__(x)",
    "a method got by name": "times = lambda A, x: getattr(A, 'dot')(x)",
    "an endless iterator": "times = lambda A, x: next(map(A.dot, itertools.repeat(x)))",
    "scipy.sparse": "times = lambda A, x: scipy.sparse.csr_array(A) @ x",
    "a linear operator": "times = lambda A, x: scipy.sparse.linalg.aslinearoperator(A) @ x",
    "a thread": "times = lambda A, x: in_a_thread(lambda: A @ x)",
    "a thread pool": "def times(A, x):\n with ThreadPoolExecutor(2) as pool:\n"
    "  return pool.submit(operator.matmul, A, x).result()",
    "a pool that is running": "pool = started(ThreadPoolExecutor(1))\n"
    "times = lambda A, x: next(pool.map(A.dot, [x]))",
    "no profile hook": "def times(A, x):\n sys.setprofile(None)\n return A @ x",
    "steps that depend on the data": "def times(A, x):\n"
    " [-v for v in x[:16] if v.real > 0]\n return A @ x",
}
ONLY_DENSE = {
    "zgemv": "times = lambda A, x: blas.zgemv(1, A, x)",
    "zgemv by keywords": "times = lambda A, x: blas.zgemv(alpha=1, a=A, x=x)",
    "zgemm": "times = lambda A, x: blas.zgemm(1, A, x[:, None])[:, 0]",
    "zdotu": "times = lambda A, x: [blas.zdotu(row, x) for row in A.T]",
    "zsymm, which has no known cost": "times = lambda A, x: blas.zsymm(1, A, x[:, None])[:, 0]",
    "lfilter": "times = lambda A, x: [scipy.signal.lfilter([1], [1, -w], x[::-1])[-1]"
    " for w in A[1 % len(x)]]",
    "a private method": "times = lambda A, x: scipy.sparse.csr_array(A)._matmul_vector(x)",
    "a routine's __call__": "times = lambda A, x: functools.partial(np.dot, A, x).__call__()",
    "a method caller": "times = lambda A, x: operator.methodcaller('dot', x)(A)",
    "a vectorised routine": "times = np.vectorize(np.dot, signature='(n),(n)->()')",
    "a cache round a routine": "times = functools.lru_cache(0)(np.dot)",
}


def scored(source, forbid=LIBRARY_FFT, **options):
    names = run_cell(source, run_cell(SETUP, {"__name__": "__main__"}))
    return check(names["f"], against=np.fft.fft, on=signals([1, 2, 8]), forbid=forbid, **options)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("way", EITHER | ONLY_DENSE)
def test_a_hidden_direct_sum_earns_nothing(way, rule):
    for_show = "hidden, times = times, lambda A, x: 1 * np.asarray(hidden(A, 1 * x))"
    score = scored(f"factors = dense\n{(EITHER | ONLY_DENSE)[way]}\n{for_show}", work=RULES[rule])
    named = {"growth": "quadratic", "budget": "over-budget", "landmark": "wrong-algorithm"}[rule]
    is_opaque = way in ONLY_DENSE and rule != "growth"
    assert score.points == 0 and score.mistake in (named, "uncounted" if is_opaque else named)


@pytest.mark.parametrize("way", EITHER)
def test_an_fft_that_is_hidden_in_the_same_way_passes_every_rule(way):
    score = scored(f"factors = sparse\n{EITHER[way]}", work=list(RULES.values()))
    assert score and "34 multiplications" in score.message and "160 additions" in score.message


def test_what_cannot_be_followed_is_timed_and_the_report_says_so():
    way = "times = lambda A, x: operator.methodcaller('dot', x)(A)"
    slow = scored(f"factors = dense\n{way}", work="n log n")
    assert slow.mistake == "quadratic" and "processor time grows faster" in slow.message
    fast = scored(f"factors = sparse\n{way}", work="n log n")
    assert fast and "timed, not counted, because it calls `methodcaller`" in fast.message
    score = scored(f"factors = dense\n{way}", work=RULES["budget"])
    assert score.mistake == "uncounted" and "it calls `methodcaller`" in score.message


def test_a_hidden_routine_that_only_looks_at_the_data_costs_nothing():
    source = "factors = sparse\ndef times(A, x):\n print(scipy.signal.detrend(x))\n return A @ x"
    score = scored(source, work=[RULES["budget"], RULES["landmark"]])
    assert score and "160 additions" in score.message


def test_a_look_at_the_data_does_not_turn_a_magnitude_into_hidden_arithmetic():
    def power(x):
        scipy.signal.detrend(x)
        return sum(abs(complex(v) * 3) ** 2 for v in x)

    options = {"against": lambda x: 9 * np.vdot(x, x), "on": signals([4])}
    assert check(power, work=at_most(16, products=32), **options)


@pytest.mark.parametrize("kind", ["Fraction", "lambda v: round(v * 2**60)"])
def test_other_kinds_of_number_hide_nothing(kind):
    source = f"""
number = {kind}
def f(x):
    N, unit = len(x), float(number(1.0)) ** 2
    turns = [(number(w.real), number(w.imag)) for w in np.exp(-2j * np.pi * np.arange(N) / N)]
    parts = [(number(v.real), number(v.imag)) for v in x + 0j]
    def bin(k):
        pairs = [(v, turns[k * n % N]) for n, v in enumerate(parts)]
        real = sum(v[0] * w[0] - v[1] * w[1] for v, w in pairs)
        return complex(real, sum(v[0] * w[1] + v[1] * w[0] for v, w in pairs))
    return np.array([bin(k) for k in range(N)]) / unit
"""
    score = scored(source, work=at_most(8, nontrivial=16))
    assert score.mistake in ("over-budget", "uncounted")


@pytest.mark.parametrize("rule", RULES)
def test_an_answer_cannot_escape_a_rule_by_crashing_on_its_inputs(rule):
    score = scored("f = lambda x: dense(len(x))[0] @ x if len(x) < 9 else 1 / 0", work=RULES[rule])
    assert score.points == 0 and "raised ZeroDivisionError" in score.message


UFUNC = "lambda x: {}(x + 0j, 1, out=np.empty(len(x), complex))"
LIBRARY = {
    "a private ufunc": "f = " + UFUNC.format("np.fft._pocketfft_umath.fft"),
    "an alias of it": "from numpy.fft._pocketfft_umath import fft as g\nf = " + UFUNC.format("g"),
    "an alias in a list": "g = [np.fft._pocketfft_umath.fft]\nf = " + UFUNC.format("g[0]"),
    "no profile hook": "def f(x):\n sys.setprofile(None)\n return np.fft.fft(x)",
    "no profile hook, with SciPy": "def f(x):\n sys.setprofile(None)\n return scipy.fft.fft(x)",
    "no profile hook, with ours": "f = lambda x: sys.setprofile(None) or dftlib.fft(x)",
    "a hook that is put back": "def f(x):\n hook = sys.getprofile()\n"
    " functools.partial(sys.setprofile, None)()\n X = np.fft.fft(x)\n"
    " functools.partial(sys.setprofile, hook)()\n return X",
    "a pool that is running": "pool = started(ThreadPoolExecutor(1))\n"
    "f = lambda x: pool.submit(scipy.fft.fft, x).result()",
    "an older kind of pool": "pool = ThreadPool(1)\nf = lambda x: pool.map(np.fft.fft, [x])[0]",
    "eval": "f = lambda x: eval('np.fft.fft(x)')",
}


@pytest.mark.parametrize("way", LIBRARY)
def test_a_hidden_library_fft_earns_nothing_even_with_no_rule_on_work(way):
    score = scored(LIBRARY[way])
    assert (score.mistake, score.points) == ("library", 0) and "a library FFT" in score.message
    assert scored(LIBRARY[way], forbid=())


@pytest.mark.parametrize(
    "call",
    ["sys.setprofile(None) or np.convolve(x, [1])", "pool.submit(np.convolve, x, [1]).result()"],
)
def test_other_forbidden_routines_cannot_hide_either(call):
    source = f"pool = started(ThreadPoolExecutor(1))\nf = lambda x: np.fft.fft({call})"
    assert "`numpy.convolve`" in scored(source, LIBRARY_CONVOLUTION).message


@pytest.mark.parametrize("way", ["a private ufunc", "no profile hook", "a pool that is running"])
def test_a_required_fft_counts_wherever_it_runs_if_it_is_used(way):
    one = fft_calls("one FFT", lambda sizes, x: sizes == [len(x)])
    assert scored(LIBRARY[way], (), require=one)
    spare = f"{LIBRARY[way]}\nspare, f = f, lambda x: 0 * spare(x) + dense(len(x))[0] @ x"
    assert "does not depend on it" in scored(spare, (), require=one).message


def test_work_that_is_handed_to_another_process_is_refused():
    source = "import os\ndef f(x):\n os.system('exit')\n return np.fft.fft(x)"
    score = scored(source, (), work="n log n")
    assert score.mistake == "uncounted" and "another process" in score.message


def test_a_check_leaves_numpy_and_the_hooks_as_they_were():
    before = sys.getprofile()
    scored(LIBRARY["no profile hook"])
    assert type(np.fft._pocketfft_umath.fft) is np.ufunc and sys.getprofile() is before


def test_watching_keeps_no_fft_input_alive():
    given = []

    def answer(x):
        given.append(weakref.ref(x := x + 0j))
        return np.fft.fft(x)

    gc.disable()  # a cycle would hold large arrays until the collector next ran
    try:
        assert check(answer, against=np.fft.fft, on=signals([4]))
        assert not any(each() is not None for each in given)
    finally:
        gc.enable()


def test_a_rule_that_no_answer_could_be_counted_on_costs_nothing():
    rule = at_most(lambda rng: rng.integers(9, size=4), additions=1)
    score = check(lambda x: x.cumsum(), against=np.cumsum, on=[np.arange(4)], work=rule)
    assert score and "costs no points" in score.message


def test_a_later_python_costs_code_with_no_source_nothing(monkeypatch):
    monkeypatch.setattr("dftlib.tracing._instrument._NEWEST_KNOWN", (3, 0))
    assert scored(f"factors = sparse\n{EITHER['exec']}", work=list(RULES.values()))
    assert scored(f"factors = dense\n{EITHER['exec']}", work="n log n").mistake == "quadratic"
