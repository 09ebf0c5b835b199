"""Independent computations for the pencil problems of lesson 11."""

import itertools

import numpy as np
import pytest
from support.problems import Expected, References, check_against

reference = References()


def nearest(v):
    return np.floor(v + 0.5)


def integer_matrix(a1, a2, b1, b2):
    F = np.round(np.fft.fft(np.eye(8)))
    F[[1, 7]] *= [a1, a2] * 4
    F[[3, 5]] *= [b1, b2] * 4
    return F


@reference
def shift_and_add_product(coefficient, v):
    m = round(128 * coefficient)
    (terms,) = (
        terms
        for powers in itertools.combinations(range(8, -1, -1), 4)
        if np.diff(powers).max() < -1
        for signs in itertools.product([1, -1], repeat=4)
        if sum(terms := [sign * 2**power for sign, power in zip(signs, powers)]) == m
    )
    result = round(m * v / 128)
    return Expected([*terms, result], shown=[m, m * v, result])


@reference
def lifting_and_undoing(eighths, pair, received):
    p, q = np.array(eighths) / 8

    def lift(a, b):
        a = a + nearest(p * b)
        return a, b + nearest(q * a)

    a, b = np.mgrid[-60:61, -60:61]
    lifted = lift(a, b)
    found = (lifted[0] == received[0]) & (lifted[1] == received[1])
    answer = [*lift(*pair), a[found].item(), b[found].item()]
    return Expected(answer, shown=answer)


@reference
def twiddle_by_three_shears(z, degrees):
    rotation = -np.exp(1j * np.radians(degrees))
    p, q = np.round(8 * np.array([(rotation.real - 1) / rotation.imag, rotation.imag])) / 8
    first = z + nearest(p * z.imag)
    second = first + 1j * nearest(q * first.real)
    third = second + nearest(p * second.imag)
    assert abs(third - z * rotation) < 0.15 * abs(z) + 1
    return Expected([p, q, -third], shown=[p, q, first.real, second.imag, third])


@reference
def integer_dft_energy(a1, a2, b1, bins):
    matrices = {b2: integer_matrix(a1, a2, b1, b2) for b2 in range(1, 10)}
    ((b2, F),) = ((b2, F) for b2, F in matrices.items() if np.vdot(F[1], F[5]) == 0)
    D = F @ F.conj().T
    assert np.array_equal(D, np.diag(D.diagonal()))
    x = np.linalg.solve(F, [*bins, *np.conj(bins[3:0:-1])])
    assert np.allclose(x, x.real.round())
    answer = [b2, D[1, 1], D[3, 3], x @ x]
    return Expected(answer, shown=[*answer, *np.abs(bins[1:4]) ** 2])


@reference
def integer_dft_of_a_delay(a1, a2, x, delay):
    row = integer_matrix(a1, a2, 1, 1)[1]
    bins = [row @ np.roll(x, each) for each in (0, delay, 1)]
    return Expected(bins, shown=[*bins, np.roll(x, 1)])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("theta", [-2.0, -0.3, 0.8, 1.5])
def test_derivation_of_the_shears_in_the_other_order(theta):
    p, q = -np.sin(theta), np.tan(theta / 2)
    P, Q = np.array([[1, p], [0, 1]]), np.array([[1, 0], [q, 1]])
    assert np.allclose(P @ Q, [[1 + p * q, p], [q, 1]])
    assert np.allclose(Q @ P @ Q, [[1 + p * q, p], [q * (2 + p * q), 1 + p * q]])
    c, s = np.cos(theta), np.sin(theta)
    assert np.allclose(Q @ P @ Q, [[c, -s], [s, c]])
