"""Where an exercise requires an FFT, the result has to come from it."""

import functools

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
from support.sheets import sheets
from support.shortcuts import DIRECT, SPARES

import dftlib
from dftlib.checking import Part, check, fft_calls, signal

ANY_FFT = fft_calls("an FFT", lambda sizes, *args: len(sizes) > 0)
# One rule asks for no FFT, and only limits their lengths. In a loop, FFTs decide when it ends.
REQUIRING = [
    sheet
    for sheet in sheets().values()
    if "require=" in sheet.test and sheet.name != "fft_any_length" and "while" not in sheet.model
]


@pytest.mark.parametrize("spare", SPARES)
@pytest.mark.parametrize("name", DIRECT)
def test_a_direct_sum_with_a_spare_fft_earns_nothing(name, spare):
    score = sheets()[name].score(DIRECT[name] + SPARES[spare])
    assert (score.mistake, score.points) == ("library", 0)
    assert "`numpy.fft.fft` at line" in score.message and "does not depend on it" in score.message


@pytest.mark.parametrize("sheet", REQUIRING, ids=lambda sheet: sheet.name)
def test_no_rule_is_met_by_ffts_whose_result_is_dropped(sheet):
    names, results = sheet.define(sheet.model), {}
    model = names[sheet.name]

    def answer(*args):
        return results.setdefault(repr([np.asarray(a).tobytes() for a in args]), model(*args))

    names[sheet.name] = answer
    score = sheet.run_test(names)
    assert (score.mistake, score.points) == ("library", 0)


def matrix(N):
    return np.exp(-2j * np.pi * np.outer(range(N), range(N)) / N)


def circular(x, h):
    return scipy.linalg.circulant(h) @ x


def pairs(rng):
    return [(signal(rng, N), signal(rng, N)) for N in (1, 2, 5, 16, 64)]


def checked(answer, require=ANY_FFT, **options):
    return check(answer, against=lambda x, h: circular(x, h), on=pairs, require=require, **options)


@pytest.mark.parametrize(
    "answer, says",
    [
        (lambda x, h: np.fft.ifft(np.fft.fft(circular(x, h))), "only undoes the first"),
        (lambda x, h: circular(x, h) * np.fft.fft([1])[0], "the same whatever your arguments"),
        (lambda x, h: circular(x, h) + 0 * scipy.fft.rfft(x)[0], "does not depend on it"),
        (lambda x, h: circular(x, h) + 0 * dftlib.fft(x), "does not depend on it"),
        (lambda x, h: dftlib.idft(dftlib.dft(x) * dftlib.dft(h)), "the direct sum"),
        *(
            (
                lambda x, h, make=make: (F := make(len(x))).conj() @ (F @ x * (F @ h)) / len(x),
                "the same whatever your arguments",
            )
            for make in (scipy.linalg.dft, lambda N: np.fft.fft(np.eye(N)))
        ),
    ],
)
def test_other_ffts_that_do_none_of_the_work(answer, says):
    score = checked(answer, points=3, partial=Part("short", 1, when=lambda x, h: len(x) < 3))
    assert (score.mistake, score.points) == ("library", 0) and says in score.message


def test_a_spare_fft_earns_no_part_of_a_wrong_answer():
    def answer(x, h):
        return circular(x, h) * (len(x) < 64) + 0 * np.fft.fft(x)

    part = Part("short", 1, when=lambda x, h: len(x) < 3)
    assert checked(answer, points=3, partial=part).points == 0


def test_a_spare_fft_does_not_make_up_the_number_even_through_a_shared_helper():
    def spectrum(x):
        return np.fft.fft(x)

    def answer(x, h):
        spectrum(h)
        return matrix(len(x)).conj() @ (spectrum(x) * (matrix(len(x)) @ h)) / len(x)

    assert checked(answer)
    assert not checked(answer, fft_calls("two", lambda sizes, x, h: len(sizes) == 2))


def by_fft(x, h, fft=np.fft):
    return fft.ifft(fft.fft(x) * fft.fft(h))


def checks_itself(x, h):
    y = by_fft(x, h)
    assert np.allclose(y.imag, 0)
    return y.real


def loops_until_it_is_right(x, h):
    y = np.zeros(len(x))
    while not np.allclose(y, circular(x, h)):
        y = by_fft(x, h)
    return y


def with_a_spare_one(x, h):
    print(abs(np.fft.fft(x)))
    return by_fft(x, h)


@pytest.mark.parametrize(
    "answer",
    [
        by_fft,
        functools.partial(by_fft, fft=scipy.fft),
        functools.partial(by_fft, fft=dftlib),
        checks_itself,
        loops_until_it_is_right,
        with_a_spare_one,
    ],
)
def test_honest_ffts_all_count(answer):
    assert checked(answer, fft_calls("three", lambda sizes, x, h: len(sizes) >= 3))


@pytest.mark.parametrize("finish", [np.argmax, lambda y: np.rint(y).astype(int)])
def test_an_index_or_a_rounded_result_depends_on_every_fft(finish):
    def whole_numbers(rng):
        return [tuple(rng.integers(-99, 99, (2, N))) for N in (3, 4, 5)]

    assert check(
        lambda x, h: finish(by_fft(x, h).real),
        against=lambda x, h: finish(circular(x, h)),
        on=whole_numbers,
        require=fft_calls("three", lambda sizes, x, h: len(sizes) == 3),
    )


def test_no_spoilt_spectrum_is_left_in_an_answers_cache():
    spectrum = functools.lru_cache(maxsize=1)(lambda h: np.fft.fft(h))

    def answer(x, h):
        return np.fft.ifft(np.fft.fft(x) * spectrum(tuple(h)))

    assert checked(answer) and checked(answer)


def test_an_fft_of_no_data_counts_if_the_reference_needs_no_other():
    def gains(x):
        return x * np.fft.fft(np.hanning(len(x)))

    on = [np.arange(1.0, 9)]
    assert check(
        lambda x: np.fft.fft(np.hanning(len(x))) * x, against=gains, on=on, require=ANY_FFT
    )


def test_a_rule_need_not_allow_for_an_empty_list():
    assert checked(by_fft, fft_calls("short ones", lambda sizes, x, h: max(sizes) <= len(x)))
