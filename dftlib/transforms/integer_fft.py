"""The lossless integer FFT: split radix, decimated in frequency, with every twiddle lifted.

As in `split_radix`, all the blocks of one length are split together, while the `shorter` ones wait.
They are kept in an array of integers whose axes are (real or imaginary, point, block).
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    Array,
    ComplexArray,
    IntArray,
    move_axis_last,
    require_exact,
    require_power,
    to_complex,
    to_integer_parts,
)
from dftlib.transforms.lifting import Steps, check_bits, factorise, rotate_parts, unrotate_parts
from dftlib.transforms.radix2 import butterfly2, column_halves
from dftlib.transforms.split_radix import leaf_indices

__all__ = ["fft_integer", "ifft_integer"]


def fft_integer(x: ArrayLike, bits: int = 16, axis: int = -1) -> ComplexArray:
    """Compute integers near the unscaled DFT, from which `ifft_integer` recovers x exactly.

    It is the split-radix FFT, with three lifting steps in place of each twiddle multiplication.

    Parameters
    ----------
    x : array_like
        The signal, real or complex, with integer parts. Its length N must be a power of 2.
    bits : int, default 16
        The number of binary places in the lifting coefficients, from 0 to 52.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum, with integer parts.

    Raises
    ------
    OverflowError
        If a value outgrows 53 bits. The transform adds about log2(N) + 1.

    Notes
    -----
    Lesson 11 derives it. See section 4.3 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Bin 1 of this impulse's DFT is 70.7 - 70.7j:

    >>> fft_integer([0, 100, 0, 0, 0, 0, 0, 0])[:3]
    array([100.  +0.j,  71. -71.j,   0.-100.j])
    """
    bits, x = check_bits(bits), move_axis_last(x, axis)
    blocks = _to_blocks(x)
    N = x.shape[-1]
    if N == 1:
        return _from_blocks(blocks, x.shape, axis)
    shorter = blocks[:, : N // 2, :0]  # the blocks of N/2 points: none yet
    while N > 2:
        require_exact(blocks)  # refuses a value that has outgrown 53 bits
        sums, differences = butterfly2(*column_halves(blocks))  # the sums are for the bins 2k
        u, v = column_halves(differences)
        threes, ones = butterfly2(u, _times_j(v))  # for the bins 4k + 3 and 4k + 1
        once, thrice = _lifted_twiddles(N, bits)  # W_N^n and W_N^(3n)
        blocks = _side_by_side(sums, shorter)
        shorter = _side_by_side(rotate_parts(ones, once), rotate_parts(threes, thrice))
        N //= 2
    # Only DFTs of two points and of one point are left.
    leaves = _side_by_side(*butterfly2(*column_halves(blocks)), shorter)
    return _from_blocks(_leaves_to_spectrum(leaves, x.shape[-1]), x.shape, axis)


def ifft_integer(X: ArrayLike, bits: int = 16, axis: int = -1) -> ComplexArray:
    """Recover the input of `fft_integer` exactly, by undoing its steps in reverse order.

    Parameters
    ----------
    X : array_like
        The spectrum, with integer parts. Its length N must be a power of 2.
    bits : int, default 16
        The `bits` that `fft_integer` was given.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        The signal, with integer parts.

    Raises
    ------
    ValueError
        If no integer signal has this spectrum.

    Notes
    -----
    Lesson 11 derives it. See section 4.3 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Even with very coarse coefficients, nothing is lost:

    >>> X = fft_integer([3, 1, 4, 1, 5, 9, 2, 6], bits=2)
    >>> ifft_integer(X, bits=2).real
    array([3., 1., 4., 1., 5., 9., 2., 6.])
    """
    bits, X = check_bits(bits), move_axis_last(X, axis)
    spectrum = _to_blocks(X)
    if X.shape[-1] == 1:
        return _from_blocks(spectrum, X.shape, axis)
    sums, differences, shorter = _spectrum_to_leaves(spectrum)
    blocks = _end_to_end(*_undo_butterfly(sums, differences))  # the blocks of two points
    while blocks.shape[1] < X.shape[-1]:
        N = 2 * blocks.shape[1]
        ones, threes = np.split(shorter, 2, axis=2)
        sums, shorter = np.split(blocks, [ones.shape[2]], axis=2)  # the others wait for a stage
        once, thrice = _lifted_twiddles(N, bits)  # W_N^n and W_N^(3n)
        u, jv = _undo_butterfly(unrotate_parts(threes, thrice), unrotate_parts(ones, once))
        differences = _end_to_end(u, _times_minus_j(jv))
        blocks = require_exact(_end_to_end(*_undo_butterfly(sums, differences)))
    return _from_blocks(blocks, X.shape, axis)


def _undo_butterfly(sums: IntArray, differences: IntArray) -> tuple[IntArray, IntArray]:
    """Return a and b, from a + b and a - b."""
    a = sums + differences
    if np.bitwise_or.reduce(a, axis=None) & 1:  # twice an integer cannot be odd
        raise ValueError(
            "no integer input has this spectrum: it has been altered, or it was not made by "
            "fft_integer with the same bits"
        )
    a >>= 1
    return a, sums - a


def _times_j(parts: IntArray) -> IntArray:
    """Multiply by j in place: negate the imaginary part, and exchange the parts."""
    parts[1] *= -1
    return parts[::-1]


def _times_minus_j(parts: IntArray) -> IntArray:
    parts[0] *= -1
    return parts[::-1]


@lru_cache(maxsize=64)
def _lifted_twiddles(N: int, bits: int) -> tuple[Steps, Steps]:
    angles = -2 * np.pi * np.arange(N // 4)[:, np.newaxis] / N
    return factorise(angles, bits), factorise(3 * angles, bits)


# The layout of the blocks


def _to_blocks(x: Array) -> IntArray:
    N = x.shape[-1]
    require_power("the integer FFT", 2, N)
    return to_integer_parts(x).reshape(2, -1, N).swapaxes(1, 2)


def _from_blocks(blocks: IntArray, shape: tuple[int, ...], axis: int) -> ComplexArray:
    return np.moveaxis(to_complex(blocks).T.reshape(shape), -1, axis)


def _leaves_to_spectrum(leaves: IntArray, N: int) -> IntArray:
    """Put the values that the splitting ends in into their bins."""
    bins, _ = _leaf_bins(N)
    spectrum = np.empty((2, N, leaves.shape[2] // N), dtype=np.int64)
    for part, values in zip(spectrum, leaves):
        part[bins] = values.reshape(part.shape)
    return spectrum


def _spectrum_to_leaves(spectrum: IntArray) -> list[IntArray]:
    """Return the sums and the differences of the 2-point DFTs, and the 1-point DFTs."""
    _, N, signals = spectrum.shape
    bins, pairs = _leaf_bins(N)
    leaves = spectrum.take(bins, axis=1).reshape(2, 1, N * signals)
    return np.split(leaves, [pairs * signals, 2 * pairs * signals], axis=2)


@lru_cache(maxsize=8)
def _leaf_bins(N: int) -> tuple[IntArray, int]:
    """Return the bin that each final value belongs in, and the number of 2-point DFTs."""
    first, second, single = leaf_indices(N)
    return np.concatenate([first, second, single]), len(first)


def _side_by_side(*groups: IntArray) -> IntArray:
    """Gather blocks of one length into one array."""
    gathered = _empty_blocks(groups[0].shape[1], sum(group.shape[2] for group in groups))
    return np.concatenate(groups, axis=2, out=gathered)


def _end_to_end(a: IntArray, b: IntArray) -> IntArray:
    """Join the halves of each block."""
    return np.concatenate([a, b], axis=1, out=_empty_blocks(2 * a.shape[1], a.shape[2]))


def _empty_blocks(points: int, count: int) -> IntArray:
    """Return room for the blocks, with the longer axis contiguous: NumPy is slow on short rows."""
    if points > count:
        return np.empty((2, count, points), dtype=np.int64).swapaxes(1, 2)
    return np.empty((2, points, count), dtype=np.int64)
