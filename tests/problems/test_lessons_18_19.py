"""Independent computations for the pencil problems of lessons 18, 18b and 19."""

import io

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import skimage.metrics
from PIL import Image
from support.problems import Expected, References, check_against

from dftlib.transforms.integer_dct import dct_integer

reference = References()


def walsh(N):
    H = scipy.linalg.hadamard(N)
    return H[np.argsort(np.sum(H[:, 1:] != H[:, :-1], axis=1))]


def jpeg_table(quality):
    file = io.BytesIO()
    Image.new("L", (8, 8)).save(file, "JPEG", quality=quality)
    return np.reshape(Image.open(file).quantization[0], (8, 8))


@reference
def invert_integer_kernel(J, Y):
    x = np.linalg.solve(J, Y)
    energies = np.sum(np.square(J), axis=1)
    return Expected(x, shown=[*x, *energies, np.linalg.solve(np.transpose(J), x)])


@reference
def lifted_dct_from_walsh(x, bits):
    exact = np.sqrt(8) * scipy.fft.dct(x, norm="ortho")[[2, 6]]
    answer = [*exact, *dct_integer(x, bits)[[2, 6]]]
    return Expected(answer, shown=[*(walsh(8) @ x)[[2, 6]], *answer])


@reference
def magnitude_and_phase_distortion(X, Y, phase_x, phase_y):
    x, y = (
        np.fft.irfft(magnitudes * np.exp(1j * np.radians([0, phase, 0])), norm="ortho")
        for magnitudes, phase in [(X, phase_x), (Y, phase_y)]
    )
    X, Y = np.fft.fft([x, y], norm="ortho")
    answer = [np.mean((abs(X) - abs(Y)) ** 2), np.mean(np.angle(X / Y) ** 2), np.mean((x - y) ** 2)]
    return Expected(answer, shown=[*answer, np.angle(X / Y, deg=True)[1]])


@reference
def jpeg_quantise_a_block(mean, quality, places, ac, Q50):
    where = tuple(np.transpose(places))
    assert jpeg_table(50)[where].tolist() == Q50
    C = np.zeros((8, 8))
    C[where] = [0, *ac]
    block = mean + scipy.fft.idctn(C, norm="ortho")
    Q, coefficients = jpeg_table(quality), scipy.fft.dctn(block - 128, norm="ortho")
    indices = np.round(coefficients / Q)
    decoded = scipy.fft.idctn(indices * Q, norm="ortho") + 128
    answer = [*indices[where], np.mean((decoded - block) ** 2)]
    return Expected(answer, shown=[coefficients[0, 0], Q[where], *answer])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize(("g", "e", "f"), [(1, 2, 1), (17, 22, 10), (2, 3, 1), (13, 17, 7)])
def test_derivation_the_scaling_of_a_four_point_kernel(g, e, f):
    J = np.array([[g, g, g, g], [e, f, -f, -e], [g, -g, -g, g], [f, -e, e, -f]])
    assert np.array_equal(J @ J.T, np.diag([4 * g**2, 2 * (e**2 + f**2)] * 2))
    is_uniform = np.allclose(np.linalg.inv(J), J.T / (4 * g**2))
    assert is_uniform == (e**2 + f**2 == 2 * g**2) == (g == 13)


def test_derivation_the_four_point_dct_needs_one_rotation():
    c, s = np.cos(np.pi / 8), np.sin(np.pi / 8)
    M = np.eye(4)
    M[1::2, 1::2] = [[c, s], [-s, c]]
    assert np.allclose(M @ walsh(4), 2 * scipy.fft.dct(np.eye(4), axis=0, norm="ortho"))
    assert np.allclose([c + s, c - s], [np.sqrt(2) * c, np.sqrt(2) * s])


@pytest.mark.parametrize("a", [0.5, 0.9, 2])
def test_derivation_the_ssim_of_a_scaled_copy(a):
    x = np.random.default_rng(19).random((7, 7))
    ssim = skimage.metrics.structural_similarity(x, a * x, data_range=1, K1=0, K2=0)
    assert np.isclose(ssim, (2 * a / (1 + a**2)) ** 2)
    assert np.isclose(skimage.metrics.mean_squared_error(x, a * x), (1 - a) ** 2 * np.mean(x**2))
