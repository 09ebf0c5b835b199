"""Each kind of mistake is named on transforms that the course does not set, and only when true."""

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from support.learner_code import CASES

from dftlib.checking import Slip, case, check, signal, signals


def quarter_bin_dft(x):
    return np.fft.fft(x * np.exp(-0.5j * np.pi * np.arange(len(x)) / len(x)))


def f(x):
    """The same transform, as a learner's answer: one may not call the reference itself."""
    n = np.arange(len(x))
    return np.exp(-2j * np.pi * np.outer(n + 0.25, n) / len(x)) @ x


def clearing(x):
    result = f(x)
    x[:] = 0
    return result


def padded_if_needed(x):
    return f(x) + (0 if len(x).bit_count() == 1 else np.arange(len(x)))


@pytest.mark.parametrize(
    "answer, mistake, words",
    [
        (lambda x: f(x.conj()).conj(), "sign", "exponent"),
        (lambda x: -f(x), "sign", "negative"),
        (lambda x: f(x).conj(), "conjugate", "conjugate of the expected"),
        (lambda x: f(x.conj()), "conjugate", "of the input"),
        (lambda x: f(x) * len(x), "scale", "expected one times N. A division by N is missing"),
        (lambda x: f(x) / len(x) ** 0.5, "scale", "1/√N"),
        (lambda x: f(x) * 2, "scale", "times 2"),
        (lambda x: f(x) * 3.7, "scale", "3.7"),
        (lambda x: f(x).real, "real-only", "real part"),
        (lambda x: f(x.real), "real-only", "of the input"),
        (lambda x: f(x.real + 2j * x.imag), "real-only", "right for real input"),
        (lambda x: abs(f(x)), "magnitude-only", "abs"),
        (lambda x: np.fft.fftshift(f(x)), "shifted", "a circular shift"),
        (lambda x: f(np.roll(x, 1)), "shifted", "one sample"),
        (lambda x: f(x)[::-1], "reversed", "reverse order"),
        (lambda x: f(x[::-1]), "reversed", "input were reversed"),
        (lambda x: f(x)[:-1], "length", "the last ones are missing"),
        (lambda x: np.append(f(x), 0), "length", "cut off"),
        (lambda x: f(x)[:, None], "length", "shape"),
        (lambda x: f(x)[0], "length", "single number"),
        (lambda x: f(x).astype(np.complex64), "precision", "close"),
        (lambda x: f(x).round(10), "precision", "rounding"),
        (padded_if_needed, "power-of-two-only", "power of two"),
        (clearing, "mutates-input", "copy"),
        (lambda x: f(x) * np.nan, "other", "NaN"),
        (lambda x: f(x) * 0, "other", "all zeros"),
        (lambda x: np.cumsum(f(x)), "other", "back to zero"),
        (lambda x: f(x.conj()).conj() * len(x), "other", "two mistakes"),
    ],
)
@pytest.mark.parametrize("seed", "abc")
def test_names(answer, mistake, words, seed, monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    monkeypatch.setenv("DFTLIB_SEED", seed)
    score = check(answer, against=quarter_bin_dft, on=signals())
    assert (score.mistake, score.points) == (mistake, 0)
    assert words in score.message


@pytest.mark.parametrize(
    "answer",
    [
        lambda x: f(x).conj() if len(x) < 8 else f(x)[::-1],
        lambda x: f(x) * len(x) if len(x) != 13 else f(x) + 1,
        lambda x: f(x)[:-1] if len(x) == 3 else f(x) * 2,
        lambda x: f(x) * 2 if len(x) > 1 else 1 / 0,
        lambda x: f(x) + (len(x) == 1),
        lambda x: f(x) + len(x) % 2 * (len(x) > 1),
        lambda x: np.random.default_rng(0).permutation(f(x)),
    ],
)
def test_a_name_that_explains_only_some_failures_is_not_given(answer):
    assert check(answer, against=quarter_bin_dft, on=signals()).mistake == "other"


@pytest.mark.parametrize(
    "kind, source",
    [(kind, source) for name, verdict, kind, source in CASES if name == "fft_radix2"],
)
def test_names_on_fast_transforms(kind, source):
    names = {}
    exec(source, names)
    score = check(names["fft_radix2"], against=np.fft.fft, on=signals([1, 2, 4, 8, 64, 256]))
    if kind in ("ok", "library", "quadratic"):
        assert score.mistake is None  # their values are right, and nothing else is asked here
    else:
        assert score.mistake == (
            "other" if kind in ("butterfly", "missing-stage", "twiddle") else kind
        )


def test_a_slip_is_named_only_if_it_explains_every_failure():
    slips = [Slip(lambda x: 1 / 0, "Broken."), Slip(lambda x: x + 1, "One is added.", "offset")]
    options = {"against": quarter_bin_dft, "on": signals(), "slips": slips}
    named = check(lambda x: x + 1 if len(x) > 4 else f(x), **options)
    assert (named.mistake, named.message) == ("offset", "One is added.")
    assert check(lambda x: x + 1 + (len(x) == 5), **options).mistake == "other"


def test_an_explanation_that_the_right_results_contradict_is_not_given():
    def smooth(x, a):
        return scipy.signal.lfilter([1], [1, -a], x)

    def ignoring_the_sign(x, a):
        return scipy.signal.lfilter([1], [1, -abs(a)], x)

    for x in (np.arange(3.0), np.array([4.0, -1, 7, 2])):
        cases = [case(x, 0.5), case(x, -0.5, tags="a negative pole")]
        score = check(ignoring_the_sign, against=smooth, on=cases)
        assert score.mistake == "other" and "has a negative pole" in score.message
        assert "sign of" not in score.message and "total" not in score.message


@pytest.mark.parametrize(
    "change, mistake, words",
    [
        (np.transpose, "transposed", "rows and columns"),
        (np.fft.fftshift, "shifted", "circularly shifted"),
        (np.flip, "reversed", "reverse order"),
        (np.ravel, "length", "`.reshape`"),
        (lambda X: X / X.size, "scale", "number of pixels"),
    ],
)
def test_names_in_two_dimensions(change, mistake, words, capsys):
    def cases(rng):
        shapes = [(1, 1), (2, 2), (2, 3), (5, 4)]
        return [signal(rng, rows * columns, True).reshape(rows, -1) for rows, columns in shapes]

    score = check(lambda x: change(np.fft.fft2(x)), against=np.fft.fft2, on=cases)
    assert score.mistake == mistake and words in score.message
    assert mistake == "length" or " 1, 0 " in capsys.readouterr().out


def test_a_matrix_product_that_wraps_around():
    def full(x):
        return scipy.linalg.convolution_matrix([1, -2, 5], len(x)) @ x

    def circular(x):
        return np.roll(x, 0) - 2 * np.roll(x, 1) + 5 * np.roll(x, 2)

    assert check(circular, against=full, on=signals()).mistake == "wraps-around"


@pytest.mark.parametrize(
    "answer, mistake",
    [
        (lambda x, d: d % 50, "wraps-around"),
        (lambda x, d: d + 1, "shifted"),
        (lambda x, d: -d, "sign"),
        (lambda x, d: 7, "other"),
    ],
)
def test_names_for_a_single_number(answer, mistake):
    def cases(rng):
        return [case(signal(rng, 20), d, answer=d) for d in (-9, -4, 0, 3, 8)]

    assert check(answer, on=cases).mistake == mistake


def test_parity_is_not_blamed_when_other_even_lengths_pass():
    cases = [
        np.arange(1.0, N + 1) * size for N in (2, 3, 4, 6) for size in (1, 50) if size * N != 150
    ]
    score = check(lambda x: x + (x[0] == 50) * np.sin(x), against=np.copy, on=cases)
    assert score.mistake == "other" and "even" not in score.message


def test_an_integer_beyond_64_bits_is_still_a_number():
    score = check(lambda n: 10**23, against=abs, on=[1, 2])
    assert not score and "too large" not in score.message


def test_two_values_that_are_real_by_accident_do_not_blame_a_missing_j():
    def answer(x):
        return np.sin(x + np.arange(len(x)))

    short, longer = np.array([3.0, -1.0]), np.array([3.0, -1.0, 2.0, 7.0])
    assert "`j`" not in check(answer, against=quarter_bin_dft, on=[short]).message
    assert "`j`" in check(answer, against=quarter_bin_dft, on=[short, longer]).message


def test_a_short_text_that_was_expected_is_quoted():
    score = check(lambda n: [1, 2], against=lambda n: "damaged", on=[1])
    assert 'should be "damaged", but it is a sequence of 2 values' in score.message


@pytest.mark.parametrize("factor, mistake", [(1 - 2e-5, "other"), (0.99, "scale")])
def test_a_near_miss_is_not_called_a_wrong_scale(factor, mistake):
    assert (
        check(lambda x: factor * x, against=np.array, on=signals([5], "real"), within=1e-7).mistake
        == mistake
    )
