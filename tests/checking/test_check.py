import logging
import sys
import warnings
from collections import deque
from fractions import Fraction

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell

from dftlib.checking import Part, Slip, _score, all_real, case, check, failing_input, signals
from dftlib.checking._cases import make_cases
from dftlib.tracing import _library

fft = np.fft.fft


@pytest.fixture
def html(monkeypatch):
    """The reports that a notebook would have shown."""
    shown = []
    monkeypatch.setattr(_score, "ipython_shell", lambda: InteractiveShell)
    monkeypatch.setattr(_score, "_warn_if_score_is_hidden", lambda *_: None)
    monkeypatch.setattr(
        "IPython.display.display", lambda data, **_: shown.append(data["text/html"])
    )
    return shown


@pytest.mark.parametrize("container", [list, tuple, deque, lambda X: X.astype(object)])
def test_any_array_like_result_is_accepted(container):
    assert check(lambda x: container(fft(x)), against=fft, on=signals())


def test_exact_numbers_and_a_reused_buffer_are_accepted():
    assert check(lambda n: [Fraction(1, n)], against=lambda n: [1 / n], on=[2, 3])
    buffer = np.zeros(64, dtype=complex)
    assert check(lambda x: fft(x, out=buffer[: len(x)]), against=fft, on=signals())


def test_shapes_are_never_broadcast():
    for wrong in (lambda n: 1.0, lambda n: [1.0], lambda n: np.ones((1, n)), lambda n: []):
        assert check(wrong, against=np.ones, on=[2, 3]).mistake == "length"


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_tolerance_scales_with_the_data(scale):
    cases = [scale * np.array([1.0, -2, 4])]
    assert check(lambda x: fft(x) * (1 + 1e-11), against=fft, on=cases)
    assert not check(lambda x: fft(x) * (1 + 1e-7), against=fft, on=cases)
    assert not check(lambda x: 0 * x, against=fft, on=cases)


def test_an_answer_of_zero_is_measured_by_its_input_and_a_count_is_exact():
    assert check(lambda x: 1e-13, on=[case(np.array([5.0, -5]), answer=0.0)])
    assert not check(lambda x: 1e-3, on=[case(np.array([5.0, -5]), answer=0.0)])
    assert not check(lambda n: n + 1, against=lambda n: n, on=[10**12])


def test_nan_never_passes():
    assert not check(lambda x: np.nan, on=[case(1, answer=2.0)], within=np.inf)
    assert not check(lambda x: (1, np.nan), on=[1], satisfies=lambda result, x: True)
    with pytest.raises(ValueError, match="not finite"):
        check(lambda x: np.nan, against=lambda x: np.nan, on=[1])


class Hostile:
    def __array__(self, *args, **options):
        raise RuntimeError

    def __repr__(self):
        raise RuntimeError


def holding_itself():
    items = []
    items.append(items)
    return items


ODD_RESULTS = [
    lambda: None,
    lambda: "<script>1</script>",
    lambda: ["1", "2"],
    lambda: b"12",
    lambda: {1: 2},
    lambda: {1, 2},
    lambda: (v for v in (1, 2)),
    lambda: [[1], [1, 2]],
    lambda: [None, None],
    lambda: (),
    lambda: np.zeros((2, 0, 3)),
    lambda: np.zeros(100_000),
    lambda: np.full(2, 1e308 + 1e308j),
    lambda: [np.inf, np.nan],
    lambda: 10**5000,
    lambda: [10**5000, 1],
    lambda: range(10**12),
    lambda: np.array(["2020-01-01"], dtype="datetime64[D]"),
    lambda: np.matrix([1, 2]),
    lambda: print,
    Hostile,
    holding_itself,
]


@pytest.mark.parametrize("result", ODD_RESULTS)
@pytest.mark.parametrize("reference", [fft, lambda x: (x, 1.5), lambda x: {"a": x, "b": "text"}])
def test_no_result_breaks_the_report(result, reference, html, capsys):
    score = check(lambda x: result(), against=reference, on=signals([2, 3]))
    assert score.points == 0 and score.message
    assert "<script>" not in html[0] and capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "dtype, kind", [(bool, "true or false"), (int, "integer"), (float, "real")]
)
def test_a_large_input_is_described_by_its_kind(dtype, kind, html):
    check(lambda x: 0, against=np.count_nonzero, on=[np.ones((9, 7), dtype)])
    assert f"9×7 {kind} values" in html[0]


def test_the_report_shows_the_smallest_failing_input_with_numbers_and_a_plot(html):
    check(lambda x: fft(x) + (len(x) > 2), against=fft, on=signals([16, 3, 2, 5]))
    (x,) = failing_input()
    assert len(x) == 3 and str(x.tolist()) in html[0]
    assert f">{x.sum():.5g}<" in html[0] and f">{x.sum() + 1:.5g}<" in html[0]
    assert "data:image/svg+xml;base64," in html[0]


def test_code_in_a_message_is_set_as_code(html):
    check(lambda x: x[len(x)] if len(x) < 99 else x, against=fft, on=signals())
    assert "<code>check(lambda x: x[len(x)] if len(x) &lt; 99" in html[0]


def test_a_crash_points_at_the_learners_own_line():
    def helper(x):
        return np.concatenate([x, [[1]]])

    score = check(lambda x: helper(x), against=fft, on=signals())
    assert score.mistake == "crash" and "ValueError" in score.message
    assert "in `helper`: `return np.concatenate([x, [[1]]])`" in score.message


@pytest.mark.parametrize("answer", [lambda x: sys.exit(), lambda: 1, None])
def test_other_ways_to_crash(answer):
    assert check(answer, against=fft, on=signals()).mistake == "crash"


def test_an_endless_loop_is_stopped_even_if_it_prints_and_catches(html):
    def endless(x):
        while True:
            try:
                print("again")
            except Exception:
                continue

    assert check(endless, against=fft, on=signals(), seconds=0.3).mistake == "timeout"
    assert "again" in html[0] and len(html[0]) < 10_000
    assert sys.getprofile() is None and check(fft, against=fft, on=signals())


def test_warnings_are_shown_and_cost_nothing(html, capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(sys.stderr)])

    def noisy(x):
        np.log(np.zeros(1))
        warnings.warn("careful", stacklevel=1)
        print("to stderr", file=sys.stderr)
        logging.warning("logged")
        return fft(x)

    assert check(noisy, against=fft, on=signals(), points=2).points == 2
    assert all(words in html[0] for words in ("divide by zero", "careful", "to stderr", "logged"))
    assert capsys.readouterr().err == ""


def test_partial_credit_is_a_plain_float_for_nbgrader():
    parts = [Part("real input", np.float64(1.5), when=all_real)]
    for answer, points in [(fft, "4.0"), (lambda x: fft(x.real), "1.5"), (lambda x: x, "0.0")]:
        assert repr(check(answer, against=fft, on=signals(), points=4, partial=parts)) == points


def test_a_property_in_place_of_a_reference():
    def is_a_root(root, n):
        if abs(root**2 - n) > 1e-9:
            raise AssertionError("Its square is not n.")  # pytest would add to an assert's words

    assert check(lambda n: -(n**0.5), satisfies=is_a_root, on=[2, 3])
    assert check(lambda n: n, satisfies=is_a_root, on=[2, 3]).message == "Its square is not n."
    assert "not of the kind" in check(lambda n: "two", satisfies=is_a_root, on=[2]).message
    assert not check(lambda n: n, satisfies=lambda root, n: np.isclose(root**2, n), on=[2])


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"on": []}, "no cases"),
        ({"pinned": [(0, 99)]}, "too few cases"),
        ({"on": [np.ones(2)], "pinned": [(0, 0)]}, "a function of `rng`"),
        ({"against": None}, "give `against`"),
        ({"points": 0}, "positive"),
        ({"partial": [Part("all", 1)]}, "less than"),
        ({"partial": [Part("none", 0.5, when=lambda x: False)]}, "none of the cases"),
        ({"partial": [Part("typo", 0.5, output="amsp")]}, "missing from `returns`"),
        ({"slips": Slip(lambda x, y: x, "Two arguments.")}, "the answer's arguments"),
        ({"partial": Part("alone, and too much", 1)}, "less than"),
        ({"within": {"amsp": 1}}, "missing from `returns`"),
    ],
)
def test_a_faulty_test_cell_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        check(fft, **{"against": fft, "on": signals(), **options})


def test_a_typo_in_a_property_is_not_blamed_on_the_answer():
    with pytest.raises(NameError):
        check(fft, on=signals(), satisfies=lambda X, x: npp.all(X))  # noqa: F821


def test_graded_inputs_repeat_but_differ_from_practice_and_between_courses(monkeypatch):
    def inputs(run, seed):
        monkeypatch.setenv("NBGRADER_EXECUTION", run)
        monkeypatch.setenv("DFTLIB_SEED", seed)
        return make_cases(signals([20]))[0].args[0].tobytes()

    assert inputs("", "a") == inputs("validate", "b")
    assert inputs("autograde", "a") == inputs("autograde", "a")
    assert len({inputs("", "a"), *(inputs("autograde", seed) for seed in ("", "a", "b"))}) == 4


@pytest.mark.parametrize("run", ["practice", "autograde"])
def test_a_pinned_case_is_tried_on_every_run(run, monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", run)
    hard = np.random.default_rng(7).random(3)[1]
    options = {"against": abs, "on": lambda rng: rng.random(3)}
    assert check(lambda x: x + (x == hard), **options)
    assert not check(lambda x: x + (x == hard), pinned=[(7, 1)], **options)
    assert failing_input() == (hard,)


def test_the_truth_behind_a_case_reaches_the_property_and_not_the_answer():
    def is_near(result, noisy, truth):
        assert abs(result - truth) < 0.2, f"Off by {abs(result - truth):.1f}."

    cases = [case(np.array([2.5, 3.5]), truth=3), case(np.array([-0.5, 0.6]), truth=0)]
    assert check(lambda noisy: noisy.mean(), satisfies=is_near, on=cases)
    assert "Off by 0.5." in check(lambda noisy: noisy[0], satisfies=is_near, on=cases).message
    with pytest.raises(ValueError, match="`satisfies` needs a parameter"):
        check(lambda noisy: 0, satisfies=lambda result, noisy: True, on=cases)


def test_a_slow_import_is_not_blamed_on_a_loop(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("while True:\n    pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(_library, "_LIBRARIES", (*_library._LIBRARIES, str(tmp_path)))

    def answer(x):
        import slow_to_load

        return slow_to_load

    score = check(answer, against=np.array, on=[np.ones(2)], seconds=0.5)
    assert score.mistake == "timeout" and "first import" in score.message
