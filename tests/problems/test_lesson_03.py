"""Independent computations for the pencil problems and derivations of lesson 3."""

import numpy as np
import pytest
import scipy.linalg
from numpy.fft import fft, ifft
from support.problems import Expected, References, check_against

reference = References()


@reference
def bins_by_conjugate_symmetry(indices, values):
    # Solve for the real signal that has these bins.
    rows = scipy.linalg.dft(8)[indices]
    equations = np.vstack([rows.real, rows.imag])
    x = np.linalg.lstsq(equations, [*np.real(values), *np.imag(values)], rcond=None)[0]
    missing = np.delete(fft(x), indices)
    return Expected([*missing, x[0]], shown=[*missing, fft(x).sum()])


@reference
def reversal_even_part_and_duality(x, a, b, c):
    X = fft(x)
    answer = [ifft(X.conj())[a], ifft(X.real)[b], fft(X)[c]]
    return Expected(answer, shown=answer)


@reference
def energy_from_half_a_spectrum(half):
    x = np.fft.irfft(half)
    errors = {k: np.sum((x - np.fft.irfft(half * (np.arange(5) != k))) ** 2) for k in (1, 2, 3)}
    k = min(errors, key=errors.get)
    answer = [x @ x, k, errors[k]]
    return Expected(answer, shown=[*answer, *np.abs(half) ** 2, np.sum(abs(fft(x)) ** 2)])


@reference
def spectrum_after_shift_and_modulation(X, d, m):
    shifted = np.roll(ifft(X), d)
    Y = fft(np.exp(2j * np.pi * m * np.arange(4) / 4) * shifted)
    return Expected(Y, shown=[*fft(shifted), Y])


@reference
def separate_two_real_spectra(Z, k):
    z = ifft(Z)
    A, B = fft(z.real), fft(z.imag)
    answer = [A[k], B[k], A[3], B[3]]
    return Expected(answer, shown=[*answer, fft(z.conj())[k]])


@reference
def circulant_eigenvalues_and_solution(C, y):
    vectors = scipy.linalg.dft(4).conj()
    ratios = C @ vectors / vectors
    assert np.allclose(ratios, ratios[0])
    x = np.linalg.solve(C, y)
    return Expected([*ratios[0], *x[:2]], shown=[*ratios[0], x, *fft(y)[::2] / 4])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("N", [3, 4, 7])
def test_derivation_inserting_zeros_and_repeating(N):
    x = np.random.default_rng(N).standard_normal((N, 2)) @ [1, 1j]
    assert np.allclose(fft(np.kron(x, [1, 0])), np.tile(fft(x), 2))
    assert np.allclose(fft(np.tile(x, 2)), np.kron(fft(x), [2, 0]))


@pytest.mark.parametrize("N", [4, 5])
def test_derivation_circulant_matrices_commute(N):
    a, b = np.random.default_rng(N).standard_normal((2, N))
    A, B, F = scipy.linalg.circulant(a), scipy.linalg.circulant(b), scipy.linalg.dft(N)
    product = fft(a) * fft(b)
    assert np.allclose(A @ B, np.linalg.inv(F) @ np.diag(product) @ F)
    assert np.allclose(A @ B, B @ A)
    assert np.allclose(A @ B, scipy.linalg.circulant(ifft(product)))
