import tomllib
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from support.learner_code import CASES
from support.sheets import run_cell

from dftlib.checking import Part, at_most, check, computes, n_log_n, signal, signals
from dftlib.checking._check import run_check
from dftlib.checking._report import html_report
from dftlib.transforms.radix2 import fft_radix2_dif, fft_radix2_dit

STYLES = tomllib.loads((Path(__file__).parent / "styles.toml").read_text(encoding="utf-8"))
RIGHT = [code for name, verdict, _, code in CASES if (name, verdict) == ("fft_radix2", "right")]


def halves(x):
    return np.fft.fft(x[::2]), np.fft.fft(x[1::2])


HALVES = computes("the halves", halves, on=16, exact=True)


def define(*cells, run=run_cell):
    names = {"__name__": "__main__"}
    for cell in ("import cmath, functools, math, operator, numpy as np", *cells):
        run(cell, names)
    return names.get("f") or names["fft_radix2"]


def checked(function, work="n log n", lengths=(1, 2, 4, 16, 256), **options):
    return check(function, against=np.fft.fft, on=signals(lengths), work=work, **options)


def direct(x):
    k = np.arange(len(x))
    return np.exp(-2j * np.pi * np.outer(k, k) / len(x)) @ x


@pytest.mark.parametrize("cells", [*STYLES["honest"].values(), *zip(RIGHT)])
def test_honest_styles_are_counted_and_pass_alike_every_time(cells):
    function = define(*cells)
    score = checked(function)
    assert score and "Its number of operations grows like N log N" in score.message
    assert checked(function) == score
    assert checked(define(*cells, run=exec)) == score, "with no source, it is counted otherwise"


@pytest.mark.parametrize("run", [run_cell, exec])
@pytest.mark.parametrize("style", STYLES["slow"])
def test_slow_styles_earn_nothing(style, run):
    score = checked(define(*STYLES["slow"][style], run=run))
    assert (score.mistake, score.points) == ("quadratic", 0)


def test_a_quadratic_answer_is_stopped_early_and_never_meets_a_large_case(capsys):
    lengths = []

    def answer(x):
        lengths.append(len(x))
        return direct(x)

    score = checked(answer, lengths=(1, 4, 50_000))
    assert max(lengths) == 256
    assert "grows like N²" in score.message and "np.outer(k, k)" in score.message
    assert "like N log N" in capsys.readouterr().out.splitlines()[2]


def test_the_report_plots_the_growth(monkeypatch):
    verdicts = []
    monkeypatch.setattr(
        "dftlib.checking._check.run_check",
        lambda *args: verdicts.append(run_check(*args)) or verdicts[0],
    )
    checked(direct)
    assert [size for size, _ in verdicts[0].curve] == [16, 32, 64, 128, 256]
    assert "data:image/svg+xml;base64," in html_report("direct", verdicts[0])


def test_large_cases_still_run_once_the_work_has_passed():
    score = checked(lambda x: fft_radix2_dit(x) * (len(x) < 4096), lengths=(1, 4, 4096))
    assert score.mistake == "other"


def test_a_huge_case_is_left_out_for_plain_python():
    score = checked(define(RIGHT[0]), lengths=(1, 4, 256, 1 << 18))
    assert score and "262,144 values or more were left out" in score.message


def test_right_but_slow_keeps_the_parts_that_its_values_earn():
    score = checked(direct, points=3, partial=Part("the right values", 1))
    assert (score.mistake, score.points) == ("quadratic", 1)


def test_an_endless_loop_while_counting_is_a_timeout():
    def answer(x):
        while len(x) > 16:
            pass
        return np.fft.fft(x)

    assert checked(answer, seconds=0.5).mistake == "timeout"


def test_growth_on_whole_numbers():
    work = n_log_n(on=lambda rng, N: rng.integers(9, size=N))
    options = {"against": np.cumsum, "on": [np.arange(5)], "work": work}
    assert check(lambda x: np.tri(len(x), dtype=int) @ x, **options).mistake == "quadratic"
    assert "grows like N log N" in check(lambda x: x.cumsum(), **options).message


@pytest.mark.parametrize(
    "answer, mistake",
    [
        (lambda x, h: scipy.signal.convolve(x, h), None),
        (lambda x, h: scipy.signal.fftconvolve(x, h), None),
        (lambda x, h: scipy.signal.convolve(x, h, method="direct"), "quadratic"),
        (lambda x, h: scipy.signal.lfilter(h, 1, np.pad(x, (0, len(h) - 1))), "quadratic"),
        (lambda x, h: np.convolve(x, h), "quadratic"),
    ],
)
def test_library_convolutions_cost_what_their_method_does(answer, mistake):
    def pair(rng, N=5):
        return signal(rng, N), signal(rng, N)

    score = check(answer, against=np.convolve, on=lambda rng: [pair(rng)], work=n_log_n(pair))
    assert score.mistake == mistake and "not counted" not in score.message


def test_a_budget_is_exact():
    assert "10 multiplications" in checked(fft_radix2_dit, at_most(16, nontrivial=10)).message
    score = checked(fft_radix2_dit, at_most(16, nontrivial=9, additions=64))
    assert score.mistake == "over-budget" and "(the limit is 9)" in score.message
    assert "additions" not in score.message


def test_a_budget_on_two_signals():
    def three_products(a, b):
        ends = a * b
        return ends[0], (a[0] + a[1]) * (b[0] + b[1]) - ends[0] - ends[1], ends[1]

    def pairs(rng):
        return signal(rng, 2), signal(rng, 2)

    options = {"against": np.convolve, "on": lambda rng: [pairs(rng)]}
    assert check(three_products, work=at_most(pairs, multiplications=3), **options)
    score = check(lambda a, b: np.convolve(a, b), work=at_most(pairs, multiplications=3), **options)
    assert score.mistake == "over-budget"


def test_decimation_in_time_is_told_from_decimation_in_frequency():
    mistakes = [checked(define(code), HALVES).mistake for code in RIGHT]
    assert mistakes == [None] * 3 + ["wrong-algorithm"] * 2 + [None] * 5
    assert checked(fft_radix2_dit, HALVES)
    assert checked(fft_radix2_dif, HALVES).mistake == "wrong-algorithm"


def test_a_real_part_alone_does_not_stand_for_a_value():
    rule = computes("pairs", lambda x: x + 1j * np.sin(x), on=8, real=True)
    score = check(lambda x: x + x, against=lambda x: 2 * x, on=signals(), work=rule)
    assert score.mistake == "wrong-algorithm"


def test_up_to_a_factor_every_radix_2_fft_is_told_from_the_direct_sum():
    rule = computes("the halves", halves, on=16)
    assert checked(fft_radix2_dit, rule) and checked(fft_radix2_dif, rule)
    assert checked(direct, rule).mistake == "wrong-algorithm"


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: checked(direct, "fast"), "work takes"),
        (lambda: n_log_n(sizes=[8, 16]), "growth cannot be measured"),
        (lambda: at_most(8), "give a limit"),
        (lambda: at_most(8, multiplies=3), "nontrivial"),
        (lambda: at_most(0, additions=3), "from 1 up"),
        (lambda: checked(direct, computes("ones", lambda x: [1], on=4)), "depends on the input"),
    ],
)
def test_a_rule_that_could_not_fail_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
