from itertools import product

import numpy as np
import pytest
import scipy.fft
from numpy.testing import assert_allclose
from support.arrays import read_only_noise

from dftlib import fft
from dftlib.tracing import count
from dftlib.transforms import udfht as u

COSINE, SINE = (0.5, 0.5), (0.5j, -0.5j)
each_type = pytest.mark.parametrize("type", [1, 2, 3, 4])


def angles(N, k0, n0):
    return 2 * np.pi * np.outer(np.arange(N) + k0, np.arange(N) + n0) / N


def by_definition(N, A, B, k0, n0):
    return A * np.exp(-1j * angles(N, k0, n0)) + B * np.exp(1j * angles(N, k0, n0))


def matrix(function, N, *args, **options):
    return function(np.eye(N), *args, axis=0, **options)


def unit_columns(T):
    return T / np.linalg.norm(T, axis=0)


def is_unitary(T):
    return np.allclose(T.conj().T @ T, np.eye(len(T)))


def interleaving(N, i):
    """P_i of equation 3.95."""
    P = np.zeros((N, N))
    for row in range(N):
        P[row, N - 1 - row // 2 if row % 2 else row // 2] = (-1) ** (i * row)
    return P


def table_3_5(family, type, N):
    """The orthonormal DCT or DST, with the sine that the table's DST-I should have."""
    k0, n0, half_period, rows, columns = {
        ("dct", 1): (0, 0, N - 1, [0, -1], [0, -1]),
        ("dct", 2): (0, 0.5, N, [0], []),
        ("dct", 3): (0.5, 0, N, [], [0]),
        ("dct", 4): (0.5, 0.5, N, [], []),
        ("dst", 1): (1, 1, N + 1, [], []),
        ("dst", 2): (1, 0.5, N, [-1], []),
        ("dst", 3): (0.5, 1, N, [], [-1]),
        ("dst", 4): (0.5, 0.5, N, [], []),
    }[family, type]
    wave = np.cos if family == "dct" else np.sin
    M = np.sqrt(2 / half_period) * wave(angles(N, k0, n0) * N / (2 * half_period))
    M[rows] /= np.sqrt(2)
    M[:, columns] /= np.sqrt(2)
    return M


@pytest.mark.parametrize("N", [1, 2, 3, 7, 8, 30])
@pytest.mark.parametrize(
    "k0, n0",
    [(0, 0), (0.25, 0), (0.3, 0.5), (0.25, 2), (-0.7, -1.5), (0.1, 20.5), (0, 0.25), (1.5, 0.37)],
)
def test_the_fast_structure_matches_the_definition_and_inverts(N, k0, n0):
    x, settings = read_only_noise(N), (0.8 - 0.3j, 0.2 + 1.1j, k0, n0)
    X = u.udfht(x, *settings)
    assert_allclose(X, by_definition(N, *settings) @ x, atol=1e-11)
    assert_allclose(u.iudfht(X, *settings), x, atol=1e-11)


def test_one_phasor_allows_any_offsets():
    x, settings = read_only_noise(9), (2j, 0, 0.3, 0.7)
    X = u.udfht(x, *settings)
    assert_allclose(X, by_definition(9, *settings) @ x)
    assert_allclose(u.iudfht(X, *settings), x)


@pytest.mark.parametrize("N", [1, 2, 3, 4, 7, 8])
def test_the_inverse_is_refused_just_when_the_matrix_is_singular(N):
    weights = [COSINE, SINE, (1, 1j), (0, 1), (0, 0)]
    for (A, B), k0, n0 in product(weights, (0, 0.25, 0.5, 1), (0, 0.25, 0.5, 1, 2)):
        if k0 == n0 == 0.25:
            continue
        T = by_definition(N, A, B, k0, n0)
        if np.linalg.matrix_rank(T, tol=1e-9) < N:
            with pytest.raises(ValueError, match="no inverse"):
                matrix(u.iudfht, N, A, B, k0, n0)
        else:
            assert_allclose(matrix(u.iudfht, N, A, B, k0, n0), np.linalg.inv(T), atol=1e-12)


@each_type
@pytest.mark.parametrize("N", [1, 2, 7, 8])
def test_table_3_6(type, N):
    angle = angles(N, k0=0.5 * (type > 2), n0=0.5 * (type % 2 == 0))
    F, H = np.exp(-1j * angle), np.cos(angle) + np.sin(angle)
    for forward, inverse, M in [(u.dft, u.idft, F), (u.dht, u.idht, H)]:
        assert matrix(forward, N, type).dtype == M.dtype
        assert_allclose(forward(read_only_noise(N), type), M @ read_only_noise(N), atol=1e-12)
        assert_allclose(matrix(forward, N, type), M, atol=1e-12)
        assert_allclose(
            inverse(read_only_noise(N), type), np.linalg.solve(M, read_only_noise(N)), atol=1e-12
        )
        assert is_unitary(matrix(forward, N, type, norm="ortho"))


@each_type
@pytest.mark.parametrize("family", ["dct", "dst"])
@pytest.mark.parametrize("N", [2, 3, 7, 8])
def test_table_3_5(family, type, N):
    M = table_3_5(family, type, N)
    assert_allclose(matrix(getattr(u, family), N, type, norm="ortho"), M, atol=1e-12)
    assert_allclose(matrix(getattr(u, f"i{family}"), N, type, norm="ortho"), M.T, atol=1e-12)


@each_type
@pytest.mark.parametrize("name", ["dct", "idct", "dst", "idst"])
@pytest.mark.parametrize("norm", [None, "backward", "ortho", "forward"])
def test_agrees_with_scipy(name, type, norm):
    shortest = 2 if type == 1 and "dct" in name else 1
    ours, theirs = getattr(u, name), getattr(scipy.fft, name)
    for x in (read_only_noise(3, 6, 5), read_only_noise(3, 6, 5).real):
        for n, axis in [(None, -1), (None, 1), (shortest, 0), (101, 1)]:
            found, wanted = ours(x, type, n, axis, norm), theirs(x, type, n, axis, norm)
            assert found.dtype == wanted.dtype
            assert_allclose(found, wanted, atol=1e-11)


@each_type
def test_is_accurate_when_long(type):
    x = read_only_noise(2**14).real
    for name in ("dct", "dst"):
        wanted = getattr(scipy.fft, name)(x, type)
        assert np.linalg.norm(getattr(u, name)(x, type) - wanted) < 1e-14 * np.linalg.norm(wanted)


@pytest.mark.parametrize("N", [7, 8])
@pytest.mark.parametrize(
    "family, type, weights, n0, i",
    [
        ("dct", 3, COSINE, 0, 0),
        ("dct", 4, COSINE, 0.5, 1),
        ("dst", 3, SINE, 1, 1),
        ("dst", 4, SINE, 0.5, 0),
    ],
)
def test_table_3_7_and_equation_3_96_as_corrected(N, family, type, weights, n0, i):
    P, T = interleaving(N, i), unit_columns(matrix(u.udfht, N, *weights, 0.25, n0))
    assert_allclose(P @ T, table_3_5(family, type, N), atol=1e-12)
    if type == 3:
        second = unit_columns(matrix(u.udfht, N, *weights, n0, 0.25).T).T
        assert_allclose(second @ P.T, table_3_5(family, 2, N), atol=1e-12)
        assert not np.allclose(second.T @ P.T, table_3_5(family, 2, N)), "as printed"


def test_equation_3_100():
    x = read_only_noise(8)
    sums = np.cos(angles(8, 0.5, 0) / 2) @ x
    assert_allclose(u.udfht(x, *COSINE, 0.25, 0)[[0, 7, 1, 6, 2, 5, 3, 4]], sums)


def test_the_sine_rows_of_table_3_7_are_singular_as_printed():
    assert_allclose(matrix(u.udfht, 8, *SINE, 0.25, 0)[:, 0], 0, atol=1e-15)
    assert_allclose(matrix(u.udfht, 8, *SINE, 0, 0.25)[0], 0, atol=1e-15)


@pytest.mark.parametrize("N", [7, 8])
def test_the_orthogonal_cases_of_equation_3_92(N):
    for A, B, k0, n0 in [(2, 0, 0.3, 0.7), (0, 1j, 0.3, 1), (1, 2j, 1.5, 2), (3j, 1, 0, 0.5)]:
        assert is_unitary(matrix(u.udfht, N, A, B, k0, n0) / np.sqrt(N) / np.hypot(abs(A), abs(B)))
    for quarter, half in product((0.25, 0.75), (0, 0.5)):
        assert is_unitary(unit_columns(matrix(u.udfht, N, 1, -2, quarter, half)))
        assert is_unitary(unit_columns(matrix(u.udfht, N, 1, -2, half, quarter).T))
    assert not is_unitary(matrix(u.udfht, N, *COSINE, 0.25, 0) * np.sqrt(2 / N)), "needs weights"
    assert np.linalg.matrix_rank(matrix(u.udfht, N, *COSINE, 0.25, 2), tol=1e-9) < N


@pytest.mark.parametrize("function", [u.udfht, u.iudfht])
@pytest.mark.parametrize(
    "args, error, message",
    [
        (([1, 2], 1, 2, 0.25, 0.25), ValueError, "multiple of 1/2"),
        (([1, 2], 1, 2, 1j, 0), TypeError, "k0 must be one real number"),
        (([1, 2], [1, 2], 2), TypeError, "A must be one number"),
        (([1, 2], 1, 2, 0, np.nan), ValueError, "n0 must be finite"),
        (([], 1, 2), ValueError, "at least 1 point"),
        ((["a"], 1, 2), TypeError, "must hold numbers"),
    ],
)
def test_bad_settings_name_their_cause(function, args, error, message):
    with pytest.raises(error, match=message):
        function(*args)


@pytest.mark.parametrize("name", [name for name in u.__all__ if "udfht" not in name])
def test_bad_type_or_norm(name):
    with pytest.raises(ValueError, match="type must be an integer from 1 to 4, not 5"):
        getattr(u, name)([1, 2], 5)
    with pytest.raises(ValueError, match="norm must be"):
        getattr(u, name)([1, 2], norm="unit")


def test_a_second_array_is_not_a_type():
    with pytest.raises(ValueError, match="type must be an integer from 1 to 4"):
        u.dct([1, 2], np.array([1, 2]))


@pytest.mark.parametrize("k0, n0", [(np.float32(0.25), np.float32(0.5)), (np.uint8(1), 0.5)])
def test_offsets_of_narrow_types_lose_nothing(k0, n0):
    x = read_only_noise(7)
    T = by_definition(7, 2, 1j, float(k0), float(n0)) @ x
    assert_allclose(u.udfht(x, 2, 1j, k0, n0), T, rtol=1e-12)
    assert_allclose(u.iudfht(T, 2, 1j, k0, n0), x, rtol=1e-12)


def test_the_first_dct_needs_two_points():
    with pytest.raises(ValueError, match="at least 2, not 1"):
        u.dct([1], 1)


@pytest.mark.parametrize("k0, n0", [(0.25, 2), (0.5, 0.25)])
def test_costs_one_fft_and_4n_more_products(k0, n0):
    extra = count(lambda x: u.udfht(x, 2, 3j, k0, n0), 64).products - count(fft, 64).products
    assert extra == 4 * 64
