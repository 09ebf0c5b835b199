import numpy as np
import pytest
import scipy.sparse
from support.sheets import run_cell

from dftlib.tracing import CannotFollow, count
from dftlib.tracing._operation_count import work_of
from dftlib.tracing._tracer import Tracer

W8, W16 = np.exp(-2j * np.pi / 8), np.exp(-2j * np.pi / 16)
DENSE = np.arange(64.0).reshape(8, 8)
MATRIX = np.array([[1, 2], [0, -1j]])


@pytest.mark.parametrize(
    "function, expected",
    [
        # additions, products, multiplications, nontrivial, real additions, real multiplications
        (lambda x: x[0] - x[1], (1, 0, 0, 0, 2, 0)),
        (lambda x: -x * 1, (0, 2, 0, 0, 0, 0)),
        (lambda x: 1j * x, (0, 2, 2, 0, 0, 0)),
        (lambda x: x[0] / 3, (0, 1, 1, 1, 0, 2)),
        (lambda x: x[0] * W8, (0, 1, 1, 1, 2, 2)),
        (lambda x: np.multiply(W16, x[0]), (0, 1, 1, 1, 3, 3)),
        (lambda x: x[0] * x[1], (0, 1, 1, 1, 3, 3)),
        (lambda x: np.prod(x), (0, 1, 1, 1, 3, 3)),
        (lambda x: x[0] ** 2, (0, 1, 1, 1, 3, 3)),
        (lambda x: x.real[0] * W16, (0, 1, 1, 1, 0, 2)),
        (lambda x: sum(x), (1, 0, 0, 0, 2, 0)),
        (lambda x: x.sum(), (1, 0, 0, 0, 2, 0)),
        (lambda x: np.pad(x, 3) + np.pad(x, (4, 2)), (1, 0, 0, 0, 2, 0)),
        (lambda x: MATRIX @ x, (1, 3, 2, 1, 2, 2)),
        (lambda x: np.einsum("kn,n", MATRIX, x), (1, 3, 2, 1, 2, 2)),
        (lambda x: scipy.sparse.csr_array(MATRIX) @ x, (1, 3, 2, 1, 2, 2)),
        (lambda x: x[np.arange(2) * 3 % 2] + (np.exp(np.arange(2) * 1j) * 0), (0, 0, 0, 0, 0, 0)),
    ],
)
def test_conventions(function, expected):
    t = count(function, 2)
    got = t.additions, t.products, t.multiplications, t.nontrivial
    assert (*got, t.real_additions, t.real_multiplications) == expected


def test_only_what_is_drawn_is_data():
    t = count(lambda x, h: x * (h * h), lambda rng: (rng.random(2), np.array([2.0, 3.0])))
    assert list(t.factors) == [4, 9]


@pytest.mark.parametrize(
    "function, why",
    [
        (np.fft.fft, "library's `fft`"),
        (lambda x: [2 * v if v.real > 0 else v + 1 for v in x], "depend on the values"),
        (lambda x: np.linalg.det(x.reshape(8, 8)), "`det`"),
    ],
)
def test_says_why_it_cannot_count(function, why):
    with pytest.raises(CannotFollow, match=why):
        count(function, 64)


def test_the_function_is_left_as_it_was_even_after_an_error():
    def broken(x):
        return x + 1 / 0

    code = broken.__code__
    with pytest.raises(ZeroDivisionError):
        count(broken, 2)
    assert broken.__code__ is code


def without_source(source, names):
    exec(source, names)
    return names


@pytest.mark.parametrize("define", [run_cell, without_source])
def test_hooks_do_not_change_what_code_means(define):
    source = """
from __future__ import annotations
calls, results = [], []
def place(i: Unknown[int] = -1):
    calls.append(i)
    return i
def f(x):
    a, words = x.copy(), ["a"]
    view, same = a[:], words
    a[place(0)] += a[1]
    a[::-1][..., :1] *= 2
    words += ["b" * 2 + "%d" % 3]
    match 1 + 2j:
        case 1 + 2j:
            results.append(((view == a).all(), same, f"{-len(a)}", locals()["x"] is x))
    return a
"""
    names = define(source, {})
    assert count(names["f"], 2).additions == 1
    assert names["calls"] == [0] * 3
    assert names["results"] == [(True, ["a", "bb3"], "-2", True)] * 3


def test_code_with_no_source_keeps_its_jumps_handlers_and_calls():
    source = f"""
import contextlib
log = []
class Base:
    def scaled(self, x, by=1):
        return by * x
class Child(Base):
    def scaled(self, *args, **options):
        return -super().scaled(*args, **options)
def halves(x):
    yield from (v / 2 for v in x)
def f(x):
    total = 0
    for turn in range(3):
        try:
            {"; ".join(["total = total + abs(turn)"] * 60)}
            total += 1 // (turn - 1)
        except ZeroDivisionError:
            continue
        finally:
            total -= 1
    with contextlib.suppress(KeyError):
        dict(a=1)["b"]
    log.append((total, (min if total else max)(1, 2), eval("turn * 2"), [n for n in (1, 2)]))
    return [Child().scaled(v, by=3) for v in halves(x)]
"""
    names = without_source(source, {})
    assert count(names["f"], 2).multiplications == 4
    assert names["log"] == [(177, 1, 4, [1, 2])] * 3


def test_a_method_is_followed_whatever_its_module_is_called():
    source = "class Scaler:\n    def run(self, x):\n        return 2.5 * x"
    assert count(run_cell(source, {})["Scaler"]().run, 2).multiplications == 2


def test_source_that_has_changed_since_is_not_trusted(tmp_path):
    path = tmp_path / "answer.py"
    path.write_text("def f(x):\n    return x * 3\n")
    names = {}
    exec(compile("def f(x):\n    return x + x\n", str(path), "exec"), names)
    tally = count(names["f"], 2)
    assert (tally.additions, tally.products) == (2, 0)


@pytest.mark.parametrize(
    "chain",
    [
        lambda x: np.einsum("ia,jb,ab", DENSE, DENSE, x.reshape(8, 8), optimize=True),
        lambda x: np.linalg.multi_dot([DENSE, x.reshape(8, 8), DENSE.T]),
    ],
)
def test_a_chain_of_products_costs_what_its_steps_do(chain):
    assert count(chain, 64) == count(lambda x: DENSE @ x.reshape(8, 8) @ DENSE.T, 64)


def ramp(*shape):
    return np.arange(1.0, 1 + np.prod(shape)).reshape(shape)


@pytest.mark.parametrize(
    "args, optimize, operations",
    [
        (("kn,n", ramp(3, 5), ramp(5)), False, 2 * 15),
        (("k,n->nk", ramp(3), ramp(5)), False, 15),
        (("ii", ramp(4, 4)), False, 2 * 4),
        (("ij,ij->j", ramp(3, 5), ramp(1, 5)), False, 2 * 15),
        (("...n, kn", ramp(2, 7, 5), ramp(3, 5)), True, 2 * 210),
        (("ij,jk,k", ramp(3, 5), ramp(5, 7), ramp(7)), False, 3 * 105),
        (("ij,jk,k", ramp(3, 5), ramp(5, 7), ramp(7)), True, 2 * 35 + 2 * 15),
        (("bj,jk,kA", ramp(3, 5), ramp(5, 7), ramp(7, 2)), "optimal", 2 * 70 + 2 * 30),
        (("...j,...jk,k->...", ramp(2, 3, 5), ramp(3, 5, 7), ramp(7)), True, 2 * 105 + 2 * 30),
        ((ramp(3, 5), [30, 1], ramp(5, 7), [1, 2]), True, 2 * 105),
        ((ramp(2, 3, 5), [..., 0], ramp(5, 7), [0, 1], [1, ...]), True, 2 * 210),
    ],
)
def test_einsum_costs_what_the_steps_of_its_path_do(args, optimize, operations):
    results = []

    def contract():
        results.append(np.einsum(*args, optimize=optimize))

    with Tracer() as tracer:
        assert work_of(tracer, contract, (), ()).operations == operations
    _, traced = results
    assert np.array_equal(traced, np.einsum(*args))


def test_a_refusal_names_the_function_and_says_what_can_be_counted():
    with pytest.raises(CannotFollow, match="operations of fft cannot be counted.*floating-point"):
        count(np.fft.fft, 4)
