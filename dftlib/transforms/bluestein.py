"""Bluestein's algorithm: a DFT of any length as a convolution with a chirp."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray, Norm, prepare_input, scale_output
from dftlib.transforms._stockham import (
    accurate_twiddles,
    cached,
    convolve,
    frequency_response,
    multiply_and_pad,
    padded_length,
)

__all__ = ["fft_bluestein", "ifft_bluestein"]


def fft_bluestein(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT of any length by Bluestein's algorithm, in O(N log N) operations.

    Since kn = (k² + n² - (k - n)²) / 2, the DFT is three steps with the chirp c[n] = exp(-jπn²/N):
    multiply by c, convolve with the conjugate of c, and multiply by c again. The convolution may
    be padded to any length that suits an FFT.

    Parameters
    ----------
    x : array_like
        The signal. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum X[0] to X[N - 1].

    Notes
    -----
    Lesson 09 derives it. See section 3.14 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    A cosine of two cycles lands in bins 2 and 7 - 2:

    >>> x = np.cos(2 * np.pi * 2 * np.arange(7) / 7)
    >>> abs(fft_bluestein(x)).round(3)
    array([0. , 0. , 3.5, 0. , 0. , 3.5, 0. ])
    """
    x = prepare_input(x, n, axis)
    N = x.shape[-1]
    P = convolution_length(N)  # at least 2N - 1
    c = _chirp(N)  # exp(-jπn²/N)
    response = _chirp_response(N)  # the FFT of the conjugate chirp, at the lags 1 - N to N - 1
    weighted = multiply_and_pad(x, c, P)
    convolved = convolve(weighted, response)  # an FFT, a product and an inverse FFT
    X = convolved[..., :N] * c
    return scale_output(X, axis, norm)


def ifft_bluestein(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT of any length by Bluestein's algorithm.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray of complex
        The signal.

    Notes
    -----
    Lesson 09 derives the forward transform. See sections 3.1.1 and 3.14 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_bluestein([15, 5, 5, 5, 5]).real.round(3)
    array([7., 2., 2., 2., 2.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_bluestein(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def convolution_length(N: int) -> int:
    """Return the length of the convolution, which must keep the lags 1 - N to N - 1 apart."""
    return padded_length(2 * N - 1)


@cached
def _chirp(N: int) -> ComplexArray:
    """Return exp(-jπn²/N). Reducing n² as an integer keeps the angle exact however large n is."""
    n = np.arange(N, dtype=np.int64)
    return accurate_twiddles(2 * N, n * n % (2 * N))


@cached
def _chirp_response(N: int) -> ComplexArray:
    kernel, n = np.zeros(convolution_length(N), dtype=complex), np.arange(N)
    kernel[n] = kernel[-n] = _chirp(N).conj()
    return frequency_response(kernel)
