"""Numerical checks of four derivations, for lessons 3, 6, 12b and 16."""

import numpy as np
import pytest
from numpy.fft import fft, ifft
from numpy.testing import assert_allclose
from scipy.fft import dct
from scipy.linalg import dft, hadamard


def complex_noise(rng, N):
    return rng.standard_normal(N) + 1j * rng.standard_normal(N)


@pytest.mark.parametrize("N", [2, 7, 12])
def test_derivation_the_dft_preserves_inner_products(N):
    rng = np.random.default_rng(N)
    x, y = complex_noise(rng, N), complex_noise(rng, N)
    X, Y = fft(x), fft(y)
    assert_allclose(dft(N).conj() @ y.conj(), Y.conj())
    assert_allclose(np.vdot(y, x), np.vdot(Y, X) / N)

    # Signals that share no bin are orthogonal, and so are two impulses, which share every bin.
    low = np.arange(N) < N // 2
    assert abs(np.vdot(ifft(Y * ~low), ifft(X * low))) < 1e-12
    assert_allclose(fft([1, 0]) * fft([0, 1]).conj(), [1, -1])


@pytest.mark.parametrize("N", [2, 4, 8, 32])
def test_derivation_the_dft_from_the_walsh_hadamard_transform(N):
    M = N // 2
    conversion = dft(N) @ np.linalg.inv(hadamard(N))
    assert_allclose(conversion[0::2, M:], 0, atol=1e-12)
    assert_allclose(conversion[1::2, :M], 0, atol=1e-12)

    x = complex_noise(np.random.default_rng(N), N)
    a, b = np.split(hadamard(N) @ x, 2)
    twiddles = np.exp(-2j * np.pi * np.arange(M) / N)
    assert_allclose(fft(hadamard(M) @ a / M), fft(x)[0::2])
    assert_allclose(fft(twiddles * (hadamard(M) @ b / M)), fft(x)[1::2])


def test_derivation_bin_1_from_four_walsh_hadamard_coefficients():
    row = np.array([0, 0, 1 - 1j, 1 + 1j]) / 2
    assert_allclose(row @ hadamard(4), dft(4)[1])
    Y = hadamard(4) @ [8, 4, 8, 0]
    assert list(Y) == [20, 12, 4, -4] and row @ Y == -4j


@pytest.mark.parametrize("degrees", [17, 90, 200])
def test_derivation_rotation_by_any_angle(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    R = np.array([[c, -s], [s, c]])
    assert_allclose(R.T @ R, np.eye(2), atol=1e-12)

    def image(t):
        """An oval blob off the centre, so that no rotation leaves it unchanged."""
        return np.exp(-((t[0] - 1) ** 2) - 3 * (t[1] + 0.5) ** 2)

    step = 0.1
    t = np.mgrid[-8:8:step, -8:8:step].reshape(2, -1)

    def transform(values, f):
        return np.exp(-2j * np.pi * f.T @ t) @ values * step**2

    f = np.random.default_rng(degrees).uniform(-0.5, 0.5, (2, 6))
    rotated = transform(image(R @ t), f)
    assert_allclose(rotated, transform(image(t), R @ f), atol=1e-10)
    assert not np.allclose(rotated, transform(image(t), R.T @ f))


@pytest.mark.parametrize("N", [2, 4, 10, 16])
def test_derivation_splitting_a_dct_into_two_of_half_the_length(N):
    x = np.random.default_rng(N).standard_normal(N)
    u, v = (x + x[::-1])[: N // 2], (x - x[::-1])[: N // 2]
    assert_allclose(dct(x)[0::2], dct(u))
    assert_allclose(dct(x)[1::2], dct(v, type=4))

    halves = np.arange(N // 2) + 0.5
    assert_allclose(dct(x)[1::2], 2 * np.cos(np.pi * np.outer(halves, halves) / (N // 2)) @ v)
    assert_allclose(dct([1, 2, 3, 4])[0::2], [20, 0], atol=1e-12)
