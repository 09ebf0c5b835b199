"""Independent computations for the pencil problems of lessons 0 and 1."""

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


@reference
def four_point_dft(x):
    X = np.fft.fft(x)
    return Expected(X, shown=[*X])


@reference
def sinusoid_from_its_bins(N, dc, k, value):
    X = np.zeros(N, dtype=complex)
    X[[0, k, -k]] = dc, value, np.conj(value)
    x = np.fft.ifft(X).real
    for m in range(1, N // 2):
        angle = 2 * np.pi * m * np.arange(N) / N
        model = np.column_stack([np.ones(N), np.cos(angle), -np.sin(angle)])
        C, real, imaginary = fit = np.linalg.lstsq(model, x, rcond=None)[0]
        if np.allclose(model @ fit, x):
            answer = [C, m, np.hypot(real, imaginary), np.degrees(np.arctan2(imaginary, real))]
            return Expected(answer, shown=[*answer, X[m]])


@reference
def four_point_inverse_dft(X0, X1, X2):
    x = np.fft.irfft([X0, X1, X2], 4)
    return Expected(x, shown=[np.fft.fft(x)[3], *x])


@reference
def row_of_the_dft_matrix(x, k, columns):
    F = scipy.linalg.dft(8)
    answer = [*F[k, columns], np.fft.fft(x)[k], np.linalg.inv(F)[columns[1], k]]
    exponents = np.round(-np.angle(F[k], deg=True) / 45) % 8
    return Expected(answer, shown=[exponents, *answer])


@reference
def unknown_normalisation(N, mean, Y0, Y, is_unitary):
    norms = ["backward", "ortho", "forward"]
    (norm,) = [n for n in norms if np.isclose(np.fft.fft(np.full(N, mean), norm=n)[0], Y0)]
    impulse = np.eye(N)[0]
    c, d = (1 / transform(impulse, norm=norm)[0] for transform in (np.fft.fft, np.fft.ifft))
    x = np.fft.ifft(Y * np.eye(N)[1], norm=norm)
    answer = [c, d, np.fft.fft(x)[1], np.fft.fft(x, norm="ortho" if is_unitary else "forward")[1]]
    return Expected(answer, shown=answer)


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


@pytest.mark.parametrize("N", [4, 7, 10])
@pytest.mark.parametrize("a", [0.5, 0.9])
def test_derivation_of_the_dft_of_a_decay(N, a):
    n = np.arange(N)
    X, z = np.fft.fft(a**n), 0.3 + 1.1j
    assert np.isclose(np.sum(a**n / z**n), (1 - (a / z) ** N) / (1 - a / z))
    assert np.allclose(X, (1 - a**N) / (1 - a * np.exp(-2j * np.pi * n / N)))
    assert np.allclose(abs((1 - a**N) / X) ** 2, 1 - 2 * a * np.cos(2 * np.pi * n / N) + a**2)
    assert np.argmax(abs(X)) == 0
    assert np.allclose(np.fft.fft(0.5 ** np.arange(4))[0], 1.875)


@pytest.mark.parametrize("N", [4, 7, 10])
def test_derivation_of_the_powers_of_the_dft_matrix(N):
    F, n = scipy.linalg.dft(N), np.arange(N)
    assert np.allclose(F @ F, N * ((n[:, None] + n) % N == 0))
    assert np.allclose(np.linalg.matrix_power(F, 4), N**2 * np.eye(N))
    assert np.allclose(np.fft.fft(np.fft.fft([8, 4, 8, 0])), [32, 0, 32, 16])
