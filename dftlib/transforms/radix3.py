"""The radix-3 FFT, by decimation in time (DIT) and in frequency (DIF)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    ComplexArray,
    Norm,
    prepare_input,
    require_power,
    scale_output,
)
from dftlib.transforms.direct import W
from dftlib.transforms.radix2 import decimate

__all__ = ["fft_radix3_dif", "fft_radix3_dit", "ifft_radix3_dif", "ifft_radix3_dit"]


def fft_radix3_dit(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the radix-3 FFT, with decimation in time.

    Let A, B and C be the DFTs of x[0::3], x[1::3] and x[2::3]. Then bins k, k + N/3 and k + 2N/3
    are the 3-point DFT of A[k], W_N^k B[k] and W_N^(2k) C[k].

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a power of 3.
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
    Lesson 07 derives it. See section 3.4 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    A signal that repeats three times uses only every third bin:

    >>> abs(fft_radix3_dit([1, 0, 0, 1, 0, 0, 1, 0, 0])).round(3)
    array([3., 0., 0., 3., 0., 0., 3., 0., 0.])
    """

    def dit(x: ComplexArray) -> ComplexArray:
        N = x.shape[-1]
        if N == 1:
            return x
        A, B, C = dit(decimate(x, 3))  # the DFTs of x[0::3], x[1::3] and x[2::3], in one call
        if N > 3:  # at N = 3, every twiddle is 1
            k = np.arange(N // 3)
            B, C = W(N, k) * B, W(N, 2 * k) * C
        return np.concatenate(butterfly3(A, B, C), axis=-1)

    x = prepare_input(x, n, axis)
    require_power("the radix-3 FFT", 3, x.shape[-1])
    return scale_output(dit(x), axis, norm)


def ifft_radix3_dit(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the radix-3 FFT, with decimation in time.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. Its length N must be a power of 3.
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
    Lesson 07 derives the forward transform. See sections 3.1.1 and 3.4 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_radix3_dit([9, 3, 3]).real.round(3)
    array([5., 2., 2.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_radix3_dit(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def fft_radix3_dif(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the radix-3 FFT, with decimation in frequency.

    Butterflies across the three thirds of the signal give a, b and c. Then X[0::3], X[1::3] and
    X[2::3] are the DFTs of a[n], W_N^n b[n] and W_N^(2n) c[n], which the next stage splits again.

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a power of 3.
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
    Lesson 07 derives it. See section 3.5 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    The thirds of this signal are equal, so b and c are zero, and only X[0::3] is left:

    >>> abs(fft_radix3_dif([1, 0, 0, 1, 0, 0, 1, 0, 0])).round(3)
    array([3., 0., 0., 3., 0., 0., 3., 0., 0.])
    """
    x = prepare_input(x, n, axis)
    stages = require_power("the radix-3 FFT", 3, x.shape[-1])
    signals = x[..., np.newaxis]  # column p is the signal whose DFT is X[p::columns]
    for _ in range(stages):
        N = signals.shape[-2]
        a, b, c = butterfly3(*np.split(signals, 3, axis=-2))  # across the three thirds
        if N > 3:  # at N = 3, every twiddle is 1
            index = np.arange(N // 3)[:, np.newaxis]  # n, down a column
            b, c = W(N, index) * b, W(N, 2 * index) * c
        signals = np.concatenate([a, b, c], axis=-1)
    X = signals[..., 0, :]  # column k is now one value, which is its own DFT: X[k]
    return scale_output(X, axis, norm)


def ifft_radix3_dif(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the radix-3 FFT, with decimation in frequency.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. Its length N must be a power of 3.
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
    Lesson 07 derives the forward transform. See sections 3.1.1 and 3.5 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_radix3_dif([9, 3, 3]).real.round(3)
    array([5., 2., 2.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_radix3_dif(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def butterfly3(a: ComplexArray, b: ComplexArray, c: ComplexArray) -> list[ComplexArray]:
    """Return the 3-point DFT across three arrays, by six additions and two multiplications."""
    total = b + c
    middle = a - 0.5 * total
    turned = -0.5j * np.sqrt(3) * (b - c)
    return [a + total, middle + turned, middle - turned]
