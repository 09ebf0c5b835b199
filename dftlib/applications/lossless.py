"""Lossless FFTs, which take integers to integers and can be undone exactly.

They have other structures than `dftlib.transforms.integer_fft`. All are close to the DFT, but each
rounds in different places, so exercise set 11 can tell from an answer's result which one it is.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, require_power
from dftlib.transforms.lifting import factorise, rotate

__all__ = ["lifted_radix2", "lifted_radix2_dif", "lifted_split_radix_dit", "radix2_turned_by"]


def lifted_radix2(x: ArrayLike, bits: int) -> ComplexArray:
    """Compute a lossless radix-2 FFT by decimation in time.

    Each multiplication by a twiddle factor is replaced by three rounded lifting steps.

    Parameters
    ----------
    x : array_like of complex
        Samples whose real and imaginary parts are integers. The length is a power of 2.
    bits : int
        How many binary places each lifting coefficient keeps.

    Returns
    -------
    numpy.ndarray of complex
        A spectrum close to the DFT of `x`, in natural order, whose parts are integers.

    Notes
    -----
    It is a reference for the exercises of Lesson 11. See section 4.3 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    An impulse of 100 at n = 1 gives 100 times the roots of unity, as integers:

    >>> X = lifted_radix2([0, 100, 0, 0, 0, 0, 0, 0], bits=8)
    >>> X.real.astype(int)
    array([ 100,   71,    0,  -71, -100,  -71,    0,   71])
    """
    return radix2_turned_by(lambda z, angles: rotate(z, factorise(angles, bits)), x)


def radix2_turned_by(
    turn: Callable[[ComplexArray, NDArray[np.float64]], ComplexArray], x: ArrayLike
) -> ComplexArray:
    """Compute a radix-2 FFT by decimation in time, with a given function for its twiddle factors.

    Parameters
    ----------
    turn : callable
        `turn(z, angles)` stands for `z * np.exp(1j * angles)`. Both are arrays, which broadcast.
    x : array_like of complex
        The samples. The length is a power of 2.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum, in natural order.

    Notes
    -----
    The exercises of Lesson 11 use it to recognise mistakes in rounding. See sections 3.1 and 4.3 of
    *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    With exact rotations, it is the DFT:

    >>> X = radix2_turned_by(lambda z, angles: z * np.exp(1j * angles), [1, 2, 3, 4])
    >>> np.allclose(X, [10, -2 + 2j, -2, -2 - 2j])
    True
    """
    table = np.array(x, dtype=complex).reshape(1, -1)
    # Column c of the table holds the transform of x[c::columns]; each pass halves the columns.
    for _ in range(require_power("the lifted radix-2 FFT", 2, table.size)):
        even, odd = np.split(table, 2, axis=1)
        angles = -np.pi * np.arange(len(table))[:, np.newaxis] / len(table)
        odd = turn(odd, angles)
        table = np.concatenate([even + odd, even - odd])
    return table[:, 0]


def lifted_radix2_dif(x: ArrayLike, bits: int) -> ComplexArray:
    """Compute a lossless radix-2 FFT by decimation in frequency.

    Parameters
    ----------
    x : array_like of complex
        Samples whose real and imaginary parts are integers. The length is a power of 2.
    bits : int
        How many binary places each lifting coefficient keeps.

    Returns
    -------
    numpy.ndarray of complex
        A spectrum close to the DFT of `x`, in natural order, whose parts are integers.

    Notes
    -----
    The exercises of Lesson 11 use it to recognise this algorithm. See sections 3.3 and 4.3 of *Fast
    Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    It rounds in other places than `lifted_radix2`, so the two differ a little:

    >>> x = np.arange(16) ** 2
    >>> float(np.abs(lifted_radix2_dif(x, bits=12) - np.fft.fft(x)).max()) < 3
    True
    >>> np.array_equal(lifted_radix2_dif(x, bits=12), lifted_radix2(x, bits=12))
    False
    """
    table = np.array(x, dtype=complex).reshape(1, -1)
    # Row r of the table holds the signal whose transform is X[r::rows].
    for _ in range(require_power("the lifted radix-2 FFT", 2, table.size)):
        top, bottom = np.split(table, 2, axis=1)
        angles = -np.pi * np.arange(top.shape[1]) / top.shape[1]
        table = np.concatenate([top + bottom, rotate(top - bottom, factorise(angles, bits))])
    return table[:, 0]


def lifted_split_radix_dit(x: ArrayLike, bits: int) -> ComplexArray:
    """Compute a lossless split-radix FFT by decimation in time.

    It is the counterpart of `dftlib.transforms.integer_fft.fft_integer`, which decimates in
    frequency.

    Parameters
    ----------
    x : array_like of complex
        Samples whose real and imaginary parts are integers. The length is a power of 2.
    bits : int
        How many binary places each lifting coefficient keeps.

    Returns
    -------
    numpy.ndarray of complex
        A spectrum close to the DFT of `x`, in natural order, whose parts are integers.

    Notes
    -----
    The exercises of Lesson 11 use it to recognise this algorithm. See sections 3.9 and 4.3 of *Fast
    Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Bin 1 of this signal's DFT is -4 + 9.66j, and the lossless FFT gives integers close to that:

    >>> X = lifted_split_radix_dit([1, 2, 3, 4, 5, 6, 7, 8], bits=8)
    >>> complex(X[1])
    (-4+10j)
    """
    values = np.array(x, dtype=complex)
    if require_power("the lifted split-radix FFT", 2, len(values)) < 2:
        return lifted_radix2(values, bits)
    angles = -2 * np.pi * np.arange(len(values) // 4) / len(values)
    even = lifted_split_radix_dit(values[::2], bits)
    ones, threes = (
        rotate(lifted_split_radix_dit(values[p::4], bits), factorise(p * angles, bits))
        for p in (1, 3)
    )
    odd = np.concatenate([ones + threes, -1j * (ones - threes)])
    return np.concatenate([even + odd, even - odd])
