"""Independent computations for the pencil problems of lessons 21 and 21b."""

import itertools

import numpy as np
import pytest
import scipy.signal
from numpy.polynomial import Chebyshev, Polynomial
from support.problems import Expected, References, check_against

reference = References()


def amplitude(taps, f):
    H = scipy.signal.freqz(taps, worN=f, fs=1)[1]
    return H * np.exp(1j * np.pi * f * (len(taps) - 1))


@reference
def five_taps_by_frequency_sampling(f, wanted):
    # An inverse NDFT of the frequency response. The last equation makes the outer taps equal.
    points = np.array([0, f, 0.5, -f], dtype=float)
    H = np.array([*wanted, wanted[1]]) * np.exp(-4j * np.pi * points)
    D = np.exp(-2j * np.pi * np.outer(points, range(5)))
    taps = np.linalg.solve(np.vstack([D, [1, 0, 0, 0, -1]]), [*H, 0]).real
    return Expected(taps, shown=[taps, taps[2], 2 * taps[3], 2 * taps[4]])


@reference
def length_and_delay_of_a_lowpass(fs, f_pass, f_stop, ripple, attenuation):
    decibels, width = -10 * np.log10(ripple * 10 ** (-attenuation / 20)), (f_stop - f_pass) / fs
    estimate = 1 + (decibels - 13) / (14.6 * width)
    N = next(N for N in itertools.count(1, 2) if estimate <= N)
    delay = 1000 * scipy.signal.group_delay((np.ones(N), 1), w=[0])[1][0] / fs
    return Expected([N, delay], shown=[decibels, width, estimate, N, delay])


@reference
def one_remez_iteration(at_pass, at_stop, weight):
    A = [[1, 1, -1], [1, float(at_pass), 1], [weight, -weight, -1]]
    r0, r1, delta = np.linalg.solve(A, [1, 1, 0])
    f_pass, f_stop = np.arccos([float(at_pass), float(at_stop)]) / (2 * np.pi)
    taps = [r1 / 2, r0, r1 / 2]
    passband = amplitude(taps, np.linspace(0, f_pass, 50)) - 1
    stopband = weight * amplitude(taps, np.linspace(f_stop, 0.5, 50))
    answer = [r0, r1, delta, abs(np.append(passband, stopband)).max()]
    return Expected(answer, shown=answer)


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("L", [3, 4])
def test_derivation_of_a_highpass_from_a_lowpass(L):
    half, f = np.random.default_rng(21).standard_normal(L + 1), np.linspace(0, 0.5, 41)
    h = np.append(half[:0:-1], half)
    g = (-1.0) ** (np.arange(2 * L + 1) - L) * h
    assert np.allclose(g, g[::-1])
    assert np.allclose(amplitude(g, f), amplitude(h, 0.5 - f))


@pytest.mark.parametrize("M", [1, 2, 5, 8])
def test_derivation_that_no_polynomial_is_flatter_than_chebyshevs(M):
    T, peaks = Chebyshev.basis(M).convert(kind=Polynomial), np.cos(np.arange(M + 1) * np.pi / M)
    assert T.coef[-1] == 2 ** (M - 1)
    assert np.allclose(T(peaks), (-1) ** np.arange(M + 1))
    for change in 0.05 * np.random.default_rng(21).standard_normal((200, M)):
        assert abs((T + Polynomial(change))(peaks)).max() >= 1
