"""The radix-2 FFT of Cooley and Tukey, by decimation in time (DIT) and in frequency (DIF)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    Array,
    ComplexArray,
    IntArray,
    Norm,
    as_length,
    prepare_input,
    require_power,
    scale_output,
)
from dftlib.transforms.direct import W

__all__ = [
    "bit_reversal",
    "fft_radix2_dif",
    "fft_radix2_dit",
    "ifft_radix2_dif",
    "ifft_radix2_dit",
]


def fft_radix2_dit(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the radix-2 FFT, with decimation in time.

    A DFT is made from the DFTs E and O of its even and its odd samples, by N/2 butterflies:
    X[k] = E[k] + W_N^k O[k] and X[k + N/2] = E[k] - W_N^k O[k]. With the samples in bit-reversed
    order, each of the log2(N) stages joins neighbouring DFTs in place.

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a power of 2.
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
    Lesson 05 derives it. See section 3.1 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Here E = [16, 0], O = [4, 4], and the twiddles are 1 and -j:

    >>> fft_radix2_dit([8, 4, 8, 0]).round(3) + 0  # adding 0 turns -0. into 0.
    array([20.+0.j,  0.-4.j, 12.+0.j,  0.+4.j])
    """
    x = prepare_input(x, n, axis)
    N = x.shape[-1]
    stages = require_power("the radix-2 FFT", 2, N)
    a = x.take(bit_reversal(N), axis=-1)
    for stage in range(stages):
        span = 2**stage  # the length of the DFTs that this stage joins in pairs
        blocks = a.reshape(-1, 2, span)
        top, bottom = blocks[:, 0], blocks[:, 1]  # views of a, so writing to them changes a
        turned = W(2 * span, np.arange(span)) * bottom
        bottom[:] = top - turned
        top += turned
    return scale_output(a, axis, norm)


def ifft_radix2_dit(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the radix-2 FFT, with decimation in time.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. Its length N must be a power of 2.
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
    Lesson 05 derives it. See section 3.1.1 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> ifft_radix2_dit([10, -2 + 2j, -2, -2 - 2j]).real.round(3)
    array([1., 2., 3., 4.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_radix2_dit(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def fft_radix2_dif(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the radix-2 FFT, with decimation in frequency.

    The even bins are the DFT of the sum of the signal's two halves. The odd bins are the DFT of
    their difference, times W_N^n. Each of the log2(N) stages splits every block like that, in
    place, which leaves the bins in bit-reversed order.

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a power of 2.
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
    Lesson 05 derives it. See section 3.3 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    The halves add up to [16, 4], whose DFT [20, 12] is the even bins:

    >>> fft_radix2_dif([8, 4, 8, 0]).round(3) + 0  # adding 0 turns -0. into 0.
    array([20.+0.j,  0.-4.j, 12.+0.j,  0.+4.j])
    """
    a = prepare_input(x, n, axis).copy()
    N = a.shape[-1]
    stages = require_power("the radix-2 FFT", 2, N)
    for stage in reversed(range(stages)):
        span = 2**stage  # the length of the halves that this stage splits each block into
        blocks = a.reshape(-1, 2, span)
        top, bottom = blocks[:, 0], blocks[:, 1]  # views of a, so writing to them changes a
        difference = top - bottom
        top += bottom
        bottom[:] = W(2 * span, np.arange(span)) * difference
    X = a.take(bit_reversal(N), axis=-1)
    return scale_output(X, axis, norm)


def ifft_radix2_dif(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the radix-2 FFT, with decimation in frequency.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. Its length N must be a power of 2.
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
    Lesson 05 derives it. See sections 3.1.1 and 3.3 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> ifft_radix2_dif([10, -2 + 2j, -2, -2 - 2j]).real.round(3)
    array([1., 2., 3., 4.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_radix2_dif(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def bit_reversal(size: int) -> IntArray:
    """Return the indices 0 to `size` - 1 in bit-reversed order.

    This is the order that sorting the samples into even and odd, again and again, leaves them in.

    Parameters
    ----------
    size : int
        The length, a power of 2.

    Returns
    -------
    numpy.ndarray of int
        Element n is n with its binary digits reversed.

    Notes
    -----
    Lesson 05 derives it. See section 3.1 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Element 1, or 001 in binary, is 100 in binary, or 4:

    >>> bit_reversal(8)
    array([0, 4, 2, 6, 1, 5, 3, 7])
    """
    bits = require_power("bit reversal", 2, as_length(size))
    order = np.array([0])
    for _ in range(bits):
        order = np.concatenate([2 * order, 2 * order + 1])  # the even indices, and then the odd
    return order


# Parts that the other fast algorithms share


def butterfly2(a: Array, b: Array) -> list[Array]:
    """Return the 2-point DFT across two arrays."""
    return [a + b, a - b]


def column_halves(x: Array) -> tuple[Array, Array]:
    """Return views of the top half and the bottom half of every column."""
    half = x.shape[-2] // 2
    return x[..., :half, :], x[..., half:, :]


def decimate(x: Array, r: int) -> Array:
    """Return a view of x[0::r], x[1::r], ... x[r-1::r], stacked along a new first axis.

    The samples are along the last axis. One call of a transform can then take all r signals,
    which in NumPy is far faster than r calls.
    """
    table = x.reshape(*x.shape[:-1], x.shape[-1] // r, r)
    return table.transpose(-1, *range(x.ndim))
