"""Independent computations for the pencil problems of lesson 12."""

import numpy as np
import pytest
import scipy.linalg
from numpy.fft import fft, fft2, fftshift, ifft2, irfft2
from support.problems import Expected, References, check_against

reference = References()


@reference
def small_2d_dft(x):
    return Expected(fft2(x), shown=[fft(x, axis=1), fft2(x)])


@reference
def match_images_and_spectra(images, spectra):
    F, chessboard = scipy.linalg.dft(32), (-1) ** np.indices((32, 32)).sum(axis=0)
    letters = [
        letter
        for image in images
        for letter, spectrum in zip("ABCDE", spectra)
        if np.allclose(abs(F @ (chessboard * image) @ F), spectrum)
    ]
    return Expected("".join(letters), shown=[], unstated=("images", "spectra"))


@reference
def translated_image_bin(shape, k, value, shift):
    X = np.zeros(shape, dtype=complex)
    X[k[0], k[1]] = 2 * value
    Y = fft2(np.roll(ifft2(X).real, shift, axis=(0, 1)))
    first, second = Y[k[0], k[1]], Y[-k[0], -k[1]]
    (place,) = np.argwhere(np.isclose(fftshift(Y), second))
    return Expected([first, second, *place], shown=[first / value, first, second, *place])


@reference
def circular_convolution_of_an_image(x, h):
    y = ifft2(fft2(x) * fft2(h, (3, 3)))
    copies = [ifft2(fft2(x) * fft2(impulse, (3, 3))) for impulse in ([[0, 1]], [[0], [1]])]
    return Expected(y, shown=[*copies, y, y.sum()])


@reference
def box_filter_response(box, shape, k):
    H = abs(fft2(np.ones(box) / np.prod(box), shape))
    answer = [*(np.argmax(H.max(axis=axis) < 1e-9) for axis in (1, 0)), H[k[0], k[1]]]
    return Expected(answer, shown=[*answer, box[0] * H[k[0], 0], box[1] * H[0, k[1]]])


@reference
def energy_lost_from_k_space(places, values):
    half = np.zeros((8, 5), dtype=complex)
    half[tuple(np.transpose(places))] = values
    x = irfft2(half)
    scan = fft2(x)
    scan[2:7] = 0
    energies = [np.sum(x**2), np.sum(abs(x - ifft2(scan)) ** 2)]
    return Expected(energies, shown=[*energies, *np.abs(values) ** 2])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def test_derivation_of_projections_and_slices():
    x = np.random.default_rng(0).normal(size=(6, 6))
    X, k = fft2(x), np.arange(6)
    assert np.allclose(fft(x.sum(axis=0)), X[0])
    diagonals = [x[k, (t - k) % 6].sum() for t in range(6)]
    assert np.allclose(fft(diagonals), X[k, k])


def test_derivation_of_the_spectrum_of_an_enlarged_image():
    x = np.random.default_rng(0).normal(size=(5, 5))
    repeated = np.tile(fft2(x), (2, 2))
    factor = 1 + np.exp(-2j * np.pi * np.arange(10) / 10)
    assert np.allclose(fft2(np.kron(x, [[1, 0], [0, 0]])), repeated)
    Y = fft2(np.kron(x, np.ones((2, 2))))
    assert np.allclose(Y, np.outer(factor, factor) * repeated)
    assert np.allclose([Y[5], Y[:, 5]], 0)
