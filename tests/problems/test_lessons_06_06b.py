"""Independent computations for the pencil problems of lessons 6 and 6b."""

import numpy as np
import pytest
import scipy.linalg
from support.problems import Expected, References, check_against

reference = References()


@reference
def kronecker_by_rows_and_columns(A, B, x, row):
    whole = np.kron(A, B)
    rows_done = (np.kron(np.eye(2), B) @ x).reshape(2, 2)
    return Expected([*whole @ x, *whole[row]], shown=[rows_done, whole @ x, whole[row]])


@reference
def sparse_stage_entries(N, half, row):
    blocks = np.eye(N // (2 * half))
    D = np.diag([*np.ones(half), *np.exp(-1j * np.pi * np.arange(half) / half)])
    M = np.kron(blocks, np.kron([[1, 1], [1, -1]], np.eye(half))) @ np.kron(blocks, D)
    c1, c2 = np.flatnonzero(M[row])
    assert M[row, c1] == 1
    powers = np.exp(-2j * np.pi * np.arange(N) / N)
    (p,) = np.flatnonzero(np.isclose(powers, M[row, c2]))
    (q,) = np.flatnonzero(np.isclose(powers / 2, np.linalg.inv(M)[c2, c1]))
    return Expected([c1, c2, p, q], shown=[c1, c2, p, q])


@reference
def walsh_hadamard_by_hand(x):
    H = scipy.linalg.hadamard(8)
    Y = H @ x
    row = H[np.argmax(abs(Y))]
    two_stages = np.kron(scipy.linalg.hadamard(4), np.eye(2)) @ x
    return Expected([*Y, np.count_nonzero(np.diff(row))], shown=[two_stages, Y, row])


@reference
def generalised_kronecker_rows(g, x):
    F, X = scipy.linalg.dft(8), np.fft.fft(x)
    bins = [k for k in range(8) if np.allclose(F[k], np.kron(g, F[k, :2]))]
    _, remainder = np.polydiv(np.array(x[::-1], dtype=complex), [1, 0, -g[1]])
    return Expected([*bins, *X[bins]], shown=[*remainder, *X[bins]])


@reference
def solve_by_givens_rotation(A, y):
    Q, R = np.linalg.qr(A)
    first = np.sign(R[0, 0])
    signs = np.diag([first, first * np.linalg.det(Q)])  # a rotation has the determinant 1
    G, R, x = signs @ Q.T, signs @ R, np.linalg.solve(A, y)
    return Expected([*R[0], R[1, 1], *x], shown=[G, *R[0], R[1, 1], *G @ y, *x])


@reference
def complex_givens_rotation(A):
    # The first row is fixed by A^H A = R^H R, and the last entry by the determinant, which is kept.
    R = scipy.linalg.cholesky(np.conj(A).T @ A)
    answer = [*R[0], np.linalg.det(A) / R[0, 0]]
    return Expected(answer, shown=answer)


@reference
def rotation_by_complex_angle(a, b):
    theta = np.arctan(b / a)
    c, s = np.cos(theta), np.sin(theta)
    G = np.array([[c, s], [-s, c]])
    r, zero = G @ [a, b]
    assert abs(zero) < 1e-9
    answer = [r**2, theta.real, theta.imag, np.linalg.norm(G[:, 0]) ** 2]
    return Expected(answer, shown=[*answer, np.exp(2j * theta)])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("bits", range(1, 6))
def test_derivation_of_the_entries_of_a_hadamard_matrix(bits):
    N = 2**bits
    H = scipy.linalg.hadamard(N)
    for k, n in np.ndindex(N, N):
        assert H[k, n] == (-1) ** (k & n).bit_count()
        assert np.array_equal(H[k] * H[n], H[k ^ n])


@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 0), (1.1, -0.7), (-2, 1.5)])
def test_derivation_that_only_a_real_angle_keeps_energy(alpha, beta):
    theta = alpha + 1j * beta
    c, s = np.cos(theta), np.sin(theta)
    G = np.array([[c, s], [-s, c]])
    assert np.allclose(G.T @ G, np.eye(2))
    assert np.allclose([abs(c + 1j * s), abs(c - 1j * s)], np.exp([-beta, beta]))
    assert np.isclose(abs(c) ** 2 + abs(s) ** 2, 1 + (np.exp(beta) - np.exp(-beta)) ** 2 / 2)
    assert np.allclose(G.conj().T @ G, np.eye(2)) == (beta == 0)
