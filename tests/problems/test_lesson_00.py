"""Independent computations for the pencil problems and derivations of lesson 0."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from support.problems import Expected, References, check_against

reference = References()


@reference
def sum_of_two_phasors(A, B, f, phase):
    angle = 2 * np.pi * f * np.arange(16) / (16 * f)  # one period
    terms = [A * np.cos(angle + np.radians(phase)), B * np.sin(angle)]
    first, second = np.fft.fft(terms)[:, 1] / 8
    amplitude = np.sqrt(2 * np.mean(sum(terms) ** 2))
    return Expected([first + second, amplitude], shown=[first, second, first + second, amplitude])


@reference
def powers_and_sums_of_roots(N, p, q, weights, u, v):
    W, n = np.exp(-2j * np.pi / N), np.arange(N)
    z = W**p * np.conj(W**q)
    S = np.sum(weights[0] + weights[1] * W ** (u * n) + weights[2] * W ** (v * n))
    return Expected([z, S], shown=[np.argmin(abs(W**n - z)), z, S])


@reference
def matlab_indices_in_numpy(x, first, step, short, back):
    matlab, end = dict(enumerate(x, 1)), len(x)
    y = [matlab[i] for i in matlab if first <= i <= end - short and (i - first) % step == 0]
    sizes = range(1, end + 1)
    found = min((p, q, r) for p in sizes for q in sizes for r in sizes if x[p:q:r] == y)
    i = next(i for i in range(-end, 0) if x[i] == matlab[end - back])
    return Expected([*found, i, *y], shown=[y, found[1], i, x[i]])


@reference
def slope_of_a_decay(c, a, t, ratio):
    def slope_at(time):  # by a tiny imaginary step, which suffers no cancellation
        return (c * a ** (time + 1e-20j)).imag / 1e-20

    rate = scipy.optimize.brentq(lambda s: np.exp(s) - a, -5, 0)
    later = scipy.optimize.brentq(lambda time: slope_at(time) - slope_at(0) / ratio, 0, 50)
    return Expected([rate, slope_at(t), later], shown=[rate, slope_at(t), later])


@reference
def scaled_rows_and_columns(a, b, C):
    M = np.diag(a) @ C @ np.diag(b)
    return Expected(M, shown=[M / C, M])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("N", [5, 8, 12])
def test_derivation_of_a_sinusoids_mean_square(N):
    n, A, phase = np.arange(N), 1.7, 0.4
    for m in range(1, (N + 1) // 2):
        x = A * np.cos(2 * np.pi * m * n / N + phase)
        term = np.exp(2j * phase) * np.exp(-2j * np.pi / N) ** (-2 * m * n)
        assert np.allclose(x**2, A**2 / 4 * (2 + term + term.conj()))
        assert np.isclose(np.mean(x**2), A**2 / 2)
    nyquist = A * np.cos(np.pi * n + phase)
    assert np.isclose(np.mean(nyquist**2), (A * np.cos(phase)) ** 2)
