"""Independent computations for the pencil problems of lessons 31c to 33b."""

import itertools

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from support.problems import Expected, References, check_against

reference = References()


@reference
def levinson_durbin_by_hand(r):
    R = scipy.linalg.toeplitz(r)
    first, a = (np.append(1, np.linalg.solve(R[:p, :p], -R[0, 1 : p + 1])) for p in (1, 2))
    Q = a @ R @ a
    answer = [*a[1:], Q, 10 * np.log10(r[0] / Q)]
    return Expected(answer, shown=[first, first @ R[:2, :2] @ first, *answer])


@reference
def read_a_spread_watermark(chips, y, power):
    watermarks = [np.tile(bits, 4) * chips for bits in itertools.product([-1, 1], repeat=2)]
    z = max(w @ y / np.linalg.norm(w * y) for w in watermarks)
    t = scipy.optimize.brentq(
        lambda t: len(watermarks) * np.exp(-(t**2) / 2) * 10**power - 1, 0, 10
    )
    answer = [*np.multiply(chips, y).reshape(4, 2).sum(axis=0), z, t]
    return Expected(answer, shown=answer)


@reference
def slices_and_back_projection(columns, rows, pixel):
    image = np.outer(rows, columns) / sum(rows)  # one of the images that have these projections
    X, ramp = np.fft.fft2(image), abs(np.fft.fftfreq(4))
    areas = np.zeros((4, 4))  # of the patch of spectrum that each bin stands for
    areas[0, :] = areas[:, 0] = np.pi * ramp / 2 / 4
    value = (16 * np.fft.ifft2(X * areas))[tuple(pixel)]
    rays = [np.fft.ifft(X[0] * ramp)[pixel[1]], np.fft.ifft(X[:, 0] * ramp)[pixel[0]]]
    return Expected([X[0, 1], X[1, 0], value], shown=[X[0], X[:, 0], X[0] * ramp, *rays, value])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("seed", range(4))
def test_derivation_of_the_first_order_predictor(seed):
    x = np.random.default_rng(seed).standard_normal(12).cumsum()
    r0, r1 = x @ x, x[1:] @ x[:-1]
    for sign in (-1, 1):
        assert np.isclose(np.sum(np.convolve(x, [1, sign]) ** 2), 2 * (r0 + sign * r1))
    assert abs(r1) < r0 and abs(np.roots([1, -r1 / r0])[0]) < 1


@pytest.mark.parametrize("degrees", [0, 30, 125])
def test_derivation_of_the_projection_of_a_convolution(degrees):
    x, h = np.random.default_rng(degrees).standard_normal((2, 4, 4))
    y = np.fft.ifft2(np.fft.fft2(x, (7, 7)) * np.fft.fft2(h, (7, 7))).real

    def slice_of(image):
        n1, n2 = np.indices(image.shape).reshape(2, -1)
        t = n2 * np.cos(np.radians(degrees)) + n1 * np.sin(np.radians(degrees))
        return np.exp(-2j * np.pi * np.outer(np.linspace(-0.5, 0.5, 21), t)) @ image.ravel()

    assert np.allclose(slice_of(y), slice_of(x) * slice_of(h))
    assert np.allclose(y.sum(axis=0), np.convolve(x.sum(axis=0), h.sum(axis=0)))
