"""Independent computations for the pencil problems and derivations of lesson 1."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from support.problems import Expected, References, check_against

reference = References()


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


@reference
def z_transform_away_from_the_bins(x, k, is_above):
    # Padding to eight samples puts a new bin half-way between each pair of old ones.
    between = np.fft.fft(x, 8)[2 * k + 1]
    factors = np.fft.fft(np.eye(8)[:4])[:, 2 * k + 1]
    off = np.polyval(x[::-1], 1 / (0.5j if is_above else -0.5j))
    answer = [1 / factors[1], between, off]
    return Expected(answer, shown=[*answer, *factors[1:]])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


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
