"""The direct DFT: the sums of its definition, in N² operations.

The twiddle factor W_N = exp(-2πj/N) is defined here too. The fast algorithms use it as the lessons
do, as `W(N, power)`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import Array, ComplexArray, Norm, prepare_input, scale_output
from dftlib.transforms._stockham import cached

__all__ = ["dft", "idft"]


def dft(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """Compute the discrete Fourier transform from its definition, in N² operations.

    X[k] is the sum over n of x[n] W_N^(kn), where W_N = exp(-2πj/N). `fft` gives the same result
    far sooner.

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
    Lesson 01 derives it. See section 2.1.1 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    Bin 0 is the sum of the samples:

    >>> dft([8, 4, 8, 0]).round(3) + 0  # adding 0 turns -0. into 0.
    array([20.+0.j,  0.-4.j, 12.+0.j,  0.+4.j])
    """
    x = prepare_input(x, n, axis)
    N = x.shape[-1]
    indices, roots = np.arange(N), roots_of_unity(N)
    X = np.empty_like(x)
    # Taking one bin at a time needs no N × N matrix. Reducing kn modulo N keeps the angles exact.
    for k in range(N):
        X[..., k] = x @ roots[k * indices % N]
    return scale_output(X, axis, norm)


def idft(X: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """Compute the inverse DFT from its definition, in N² operations.

    x[n] is the sum over k of X[k] W_N^(-kn), divided by N.

    Parameters
    ----------
    X : array_like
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
    Lesson 01 derives it. See section 2.1.2 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> idft([10, -2 + 2j, -2, -2 - 2j]).real.round(3)
    array([1., 2., 3., 4.])
    """
    X = prepare_input(X, n, axis)
    N = X.shape[-1]
    k, roots = np.arange(N), roots_of_unity(N).conj()
    x = np.empty_like(X)
    for index in range(N):
        x[..., index] = X @ roots[k * index % N]
    return scale_output(x, axis, norm, inverse=True)


def W(N: int, power: Array) -> ComplexArray:
    """Return the twiddle factor W_N = exp(-2πj/N) to these powers, each from 0 to N - 1."""
    return roots_of_unity(N).take(power)


@cached
def roots_of_unity(N: int) -> ComplexArray:
    """Return W_N^k for k = 0 to N - 1. They are kept, as they cost as much as two FFT stages."""
    return np.asarray(np.exp(-2j * np.pi * np.arange(N) / N))


def dft_matrix(N: int) -> ComplexArray:
    n = np.arange(N)
    return roots_of_unity(N)[np.outer(n, n) % N]
