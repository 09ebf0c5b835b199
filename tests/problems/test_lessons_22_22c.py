"""Independent computations for the pencil problems of lessons 22 to 22c."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import pywt
from support.problems import Expected, References, check_against

reference = References()


def upsampled(x, L):
    y = np.zeros(L * len(x))
    y[::L] = x
    return y


@reference
def spectrum_after_downsampling(half, k):
    x = np.fft.irfft(half)
    answer = [*np.fft.rfft(x[::3]), np.fft.fft(upsampled(x[::3], 3))[k]]
    return Expected(answer, shown=[*answer, *np.fft.fft(x)[8:11]])


@reference
def tone_through_a_rational_resampler(old, new, tone):
    def tones_in(signal):  # each signal lasts a hundredth of a second
        return 100 * np.flatnonzero(abs(np.fft.rfft(signal)) > 1e-6)

    L, M = Fraction(new, old).as_integer_ratio()
    middle = upsampled(np.cos(2 * np.pi * tone * np.arange(old // 100) / old), L)
    answer = [L * old / (2 * max(L, M)), *tones_in(middle[::M])]
    return Expected(answer, shown=[L, M, *tones_in(middle), *answer])


@reference
def alias_on_a_lattice(D, f):
    D = np.array(D)
    J = round(abs(np.linalg.det(D)))
    offsets = np.array(list(itertools.product(range(-J, J + 1), repeat=2))) / J
    is_alias = abs(np.exp(2j * np.pi * offsets @ D) - 1).max(axis=1) < 1e-9
    is_passed = abs((f - offsets) @ D).max(axis=1) < 0.5
    (offset,) = offsets[is_alias & is_passed]
    return Expected([J, *(f - offset)], shown=[J, *(f @ D), *offset, *(f - offset)])


@reference
def haar_transform_by_hand(x):
    subbands = pywt.wavedec(np.array(x, dtype=float), "haar", level=3)
    return Expected(np.concatenate(subbands), shown=[*subbands, np.dot(x, x)])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize(("L", "M"), list(itertools.product(range(2, 7), repeat=2)))
def test_derivation_of_when_upsampling_and_downsampling_commute(L, M):
    x = np.arange(1, 61)
    up_first, down_first = upsampled(x, L)[::M], upsampled(x[::M], L)
    assert np.array_equal(up_first, down_first) == (math.gcd(L, M) == 1)
    if L == M:
        assert np.array_equal(up_first, x)
        assert np.array_equal(down_first, x * (np.arange(60) % M == 0))
