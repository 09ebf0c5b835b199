"""Lesson 15's filters, with the working forms of the book's 5.32b, 5.34 and P5.6."""

import numpy as np
import pytest
from numpy.fft import fft2, ifft2
from numpy.testing import assert_allclose
from scipy.ndimage import fourier_shift
from support.lessons import lesson

from dftlib.applications import psnr

each_shape = pytest.mark.parametrize("shape", [(1, 5), (5, 7), (6, 9), (8, 4)])


@pytest.fixture(scope="module")
def taught():
    return lesson("15_restoration")


def lopsided_blur(shape):
    h = np.random.default_rng(0).random(shape) ** 6
    return h / h.sum()


@each_shape
def test_motion_blur_is_the_average_of_the_shifts(taught, shape):
    instants = (np.arange(2000) + 0.5) / 2000
    shifts = [fourier_shift(np.ones(shape, complex), (2.5 * t, -3 * t)) for t in instants]
    assert_allclose(taught.motion_blur(shape, 2.5, -3), np.mean(shifts, axis=0), atol=1e-6)


def test_motion_blur_needs_signed_frequencies(taught):
    """P5.6, with a = b = 0.1. Counting the bins from 0 gives a complex picture."""
    X, (N1, N2) = fft2(taught.x), taught.x.shape
    signed = taught.motion_blur((N1, N2), 0.1 * N1, 0.1 * N2)
    unsigned = taught.sweep(0.1 * np.add.outer(np.arange(N1), np.arange(N2)))
    assert_allclose(
        signed[[0, 2, -2, 4], [0, 3, -3, 6]], [1, -2j / np.pi, 2j / np.pi, 0], atol=1e-12
    )
    assert abs(ifft2(X * signed).imag).max() < 1e-12
    assert abs(ifft2(X * unsigned).imag).max() > 0.1


@pytest.mark.parametrize("c, rho0", [(0.0025, 0.076), (0.001, 0.13), (0.00025, 0.30)])
def test_turbulence_matches_the_books_constants(taught, c, rho0):
    k = np.arange(480) - 240
    centred = np.exp(-c * np.add.outer(k**2, k**2) ** (5 / 6))  # P5.7
    assert_allclose(np.fft.fftshift(taught.turbulence_blur((480, 480), rho0)), centred, atol=0.01)


@each_shape
def test_pseudo_inverse_and_wiener_match_their_matrices(taught, shape):
    y = np.random.default_rng(1).random(shape)
    pair = np.zeros(shape)
    pair[0, :2] = 0.5  # an even width gives this blur exact zeros
    for h in (lopsided_blur(shape), pair):
        A = np.transpose([np.roll(h, move, (0, 1)).ravel() for move in np.ndindex(shape)])
        divided = taught.filtered(y, taught.pseudo_inverse(fft2(h)))
        assert_allclose(divided.ravel(), np.linalg.pinv(A, 1e-12) @ y.ravel(), atol=1e-9)
        restored = taught.filtered(y, taught.wiener(fft2(h), 5, 0.1))
        best = np.linalg.solve(A.T @ A + 0.02 * np.eye(y.size), A.T @ y.ravel())
        assert_allclose(restored.ravel(), best, atol=1e-12)


def test_wiener_needs_the_squared_size(taught):
    """5.32b has |H| for |H|², and project 5.5 has H²."""
    assert taught.wiener(0.3 + 0.4j, 4, 1) == pytest.approx(0.6 - 0.8j)
    H, y, S_x = taught.blurs["motion"], taught.shots["motion"], taught.power_spectrum(taught.x)
    right = psnr(taught.x, taught.filtered(y, taught.wiener(H, S_x, 1e-4)))
    assert right == pytest.approx(26.8, abs=0.05)
    for misprint in (abs(H), H**2):
        assert psnr(taught.x, taught.filtered(y, H.conj() / (misprint + 1e-4 / S_x))) < right - 2


@each_shape
def test_predicted_error_is_the_average_over_many_shots(taught, shape):
    rng = np.random.default_rng(2)
    x, H = rng.random(shape), fft2(lopsided_blur(shape))
    S_x = taught.power_spectrum(x)
    G = taught.wiener(H, S_x, 0.01)
    predicted = taught.error_power(G, H, S_x, 0.01)
    assert_allclose(predicted, S_x * 0.01 / (abs(H) ** 2 * S_x + 0.01))  # 5.33c
    shots = taught.filtered(x, H) + 0.1 * rng.standard_normal((5000, *shape))
    assert np.mean((taught.filtered(shots, G) - x) ** 2) == pytest.approx(
        predicted.mean(), rel=0.03
    )


@each_shape
def test_geometric_mean_at_its_ends_and_half_way(taught, shape):
    H = fft2(lopsided_blur(shape))
    power = 3 * abs(H) ** 2 + 0.2
    assert_allclose(taught.geometric_mean(H, 3, 0.2, 0), 3 * H.conj() / power)
    assert_allclose(taught.geometric_mean(H, 3, 0.2, 1), 1 / H)
    assert_allclose(taught.geometric_mean(H, 3, 0.2, 0.5), abs(H) / H * np.sqrt(3 / power))  # 5.35


@pytest.mark.parametrize("s", [1 / 3, 1 / 2, 3 / 4])
def test_geometric_mean_keeps_the_sign_of_a_negative_gain(taught, s):
    """5.34 takes complex powers, whose angles may lie on opposite sides of the cut."""
    H = np.array([-0.5, -0.5 + 1e-17j, -0.5 - 1e-17j, 0])
    assert_allclose(taught.geometric_mean(H, 4, 1, s), [-(2**s)] * 3 + [0], atol=1e-12)


def test_the_clock_moved_about_36_pixels(taught):
    assert_allclose(400 * np.arange(1, 6) / taught.dips, 36, atol=1.5)


def test_a_bridge_joins_opposite_edges(taught):
    bridged = taught.bridge(np.array([[0.0, 3, 6], [3, 9, 0]]), 2)
    assert_allclose(bridged, [[0, 3, 6, 4, 2], [3, 9, 0, 1, 2], [2, 7, 2, 2, 2], [1, 5, 4, 3, 2]])
