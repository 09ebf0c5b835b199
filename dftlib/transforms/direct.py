"""The DFT straight from its definition, in N² operations."""

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray, Norm, roots_of_unity, transform


def dft(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """X[k] = sum of x[n] W_N^(kn), with the arguments of `numpy.fft.fft`."""
    return transform(_direct_sums, x, n, axis, norm, inverse=False)


def idft(X: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The inverse of `dft`, with the arguments of `numpy.fft.ifft`."""
    return transform(_direct_sums, X, n, axis, norm, inverse=True)


def _direct_sums(x: ComplexArray) -> ComplexArray:
    size = x.shape[-1]
    roots, n = roots_of_unity(size), np.arange(size)
    spectrum = np.empty_like(x)
    # One row of the matrix at a time keeps memory linear; reducing kn mod N keeps angles exact.
    for k in range(size):
        spectrum[..., k] = x @ roots[k * n % size]
    return spectrum
