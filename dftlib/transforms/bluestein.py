"""Bluestein's algorithm: a DFT of any length as a convolution with a chirp."""

import numpy as np

from dftlib.transforms._arguments import ComplexArray, dft_pair
from dftlib.transforms._cache import cached
from dftlib.transforms._lengths import padded_length
from dftlib.transforms._passes import buffer, convolve, response, twiddle

__all__ = ["fft_bluestein", "ifft_bluestein"]


def inner_length(size: int) -> int:
    """The length of the convolution, which must keep the lags from 1 - N to N - 1 apart."""
    return padded_length(2 * size - 1)


def bluestein(x: ComplexArray) -> ComplexArray:
    """The unscaled DFT along the last axis, by kn = (k² + n² - (k - n)²) / 2."""
    size = x.shape[-1]
    chirp, chirp_response = _chirp(size), _chirp_response(size)
    weighted = buffer((*x.shape[:-1], inner_length(size)))
    weighted[..., size:] = 0
    np.multiply(x, chirp, out=weighted[..., :size])
    return convolve(weighted, chirp_response)[..., :size] * chirp


@cached
def _chirp(size: int) -> ComplexArray:
    """exp(-jπn²/N). Reducing n² as an integer keeps the angle exact however large n is."""
    n = np.arange(size, dtype=np.int64)
    return twiddle(n * n % (2 * size), 2 * size)


@cached
def _chirp_response(size: int) -> ComplexArray:
    kernel, n = np.zeros(inner_length(size), dtype=complex), np.arange(size)
    kernel[n] = kernel[-n] = _chirp(size).conj()
    return response(kernel)


def _bluestein(x: ComplexArray) -> ComplexArray:
    """The DFT of any length by Bluestein's algorithm, with the arguments of `numpy.fft.fft`."""
    return bluestein(x)


fft_bluestein, ifft_bluestein = dft_pair(_bluestein)
