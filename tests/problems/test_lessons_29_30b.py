"""Independent computations for the pencil problems of lessons 29 to 30b."""

import itertools

import numpy as np
import pytest
import scipy.integrate
import scipy.optimize
from support.problems import Expected, References, check_against

from dftlib.transforms import lapped

reference = References()
ANGLES = 2 * np.pi * np.outer(np.arange(4), np.arange(4) + 1.5) / 4  # a row for each bin


def db(power):
    return 10 * np.log10(power)


def rounding_noise(step):
    return scipy.integrate.quad(lambda error: error**2 / step, -step / 2, step / 2)[0]


@reference
def aliasing_in_two_mdct_frames(start, segment, i):
    rise = [*start, *np.cos(np.arcsin(start[::-1]))]
    w = np.array(rise + rise[::-1])
    X = lapped.mdct(segment, 4, w)
    earlier, later = (lapped.imdct(X * keep[:, None], 4, w)[i] for keep in np.eye(2))
    assert np.isclose(earlier + later, segment[i])
    return Expected([w[4], w[5], earlier, later], [w, earlier / w[4 + i], later / w[i], later])


@reference
def mdct_and_mdst_by_one_ifft(x):
    C, S = np.cos(ANGLES) @ x, np.sin(ANGLES) @ x
    answer = [each for each in [*C[:3], *S[:3]] if abs(each) > 1e-9]
    return Expected(answer, shown=[*4 * np.fft.ifft(x)[:3], *(C + 1j * S)[:3], *answer])


@reference
def both_inverses_by_one_ifft(C0, C1_over_root_2, S1_over_root_2, S2):
    known = [C0, C1_over_root_2 * np.sqrt(2), S1_over_root_2 * np.sqrt(2), S2]
    x = np.linalg.solve([*np.cos(ANGLES[:2]), *np.sin(ANGLES[1:3])], known)
    reverse = x[[1, 0, 3, 2]]  # of each half
    z = (x + reverse) + 1j * (x - reverse)
    bins = [(np.cos(ANGLES) @ x)[3], (np.sin(ANGLES) @ x)[3]]
    return Expected(z, shown=[*bins, *np.fft.fft(z) / 4, *z])


@reference
def masking_threshold_of_a_band(z, energies, width, flatness):
    weights = np.array([0.16, 1, 0.37])  # the response to a masker, from below it to above it
    (spread,) = np.convolve(energies, weights / weights.sum(), "valid")
    offset = np.interp(flatness, [-60, 0], [15.5 + z, 5.5])
    T = spread / 10 ** (offset / 10) / width
    answer = [offset, db(T), db(energies[1] / width / T)]
    return Expected(answer, shown=[db(spread), *answer])


@reference
def step_sizes_and_nmr(steps, thresholds):
    noise = np.array([rounding_noise(each) for each in steps])
    ratios = noise / thresholds
    (worst,) = np.flatnonzero(ratios > 1)
    step = scipy.optimize.brentq(lambda s: rounding_noise(s) - thresholds[worst], 0.01, 100)
    after = [rounding_noise(step if k == worst else each) for k, each in enumerate(steps)]
    answer = [db(ratios.mean()), step, db(np.mean(np.divide(after, thresholds)))]
    return Expected(answer, shown=[noise, *ratios, *answer])


@reference
def subband_bit_allocation(power, thresholds, spare):
    # The greedy rule must find the affordable allocation whose worst subbands are least bad.
    smr = np.subtract(power, thresholds)
    every = np.array(list(itertools.product(range(7), repeat=4)))
    costs = np.sum(16 * every + 6 * (every > 0), axis=1)
    best = min(np.flatnonzero(costs <= spare), key=lambda i: sorted(smr - 6 * every[i])[::-1])
    B, left = every[best], spare - costs[best]
    return Expected([*B, left, max(smr - 6 * B)], shown=[smr, B, left, smr - 6 * B])


@reference
def block_floating_point_band(X, T):
    e = np.frexp(X)[1].max()
    B = min(range(1, 9), key=lambda bits: abs(db(rounding_noise(2.0 ** (e + 1 - bits)) / T)))
    edges = np.linspace(-1, 1, 2**B + 1)
    levels = np.ldexp((edges[:-1] + edges[1:]) / 2, e)
    codes = np.argmin(abs(np.subtract.outer(X, levels)), axis=1)
    return Expected([e, B, *levels[codes]], shown=[e, B, *codes, *levels[codes]])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("N", [4, 7, 10])
def test_derivation_of_the_four_symmetries(N):
    x = np.random.default_rng(N).standard_normal(2 * N).view(complex)
    X, minus = np.fft.fft(x), -np.arange(N)
    assert np.allclose(np.fft.fft(x.conj()), X[minus].conj())
    assert np.allclose(np.fft.fft(x[minus].conj()), X.conj())
    assert np.allclose(np.fft.fft(x.real), (X + X[minus].conj()) / 2)
    assert np.allclose(np.fft.fft(1j * x.imag), (X - X[minus].conj()) / 2)
    assert np.allclose(np.fft.fft((x + x[minus].conj()) / 2), X.real)
    assert np.allclose(np.fft.fft((x - x[minus].conj()) / 2), 1j * X.imag)
