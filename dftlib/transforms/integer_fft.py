"""The lossless integer FFT: split radix, decimated in frequency, with every twiddle lifted.

A block of n points splits into one of n/2 and two of n/4. All the blocks of one size are split
together, in an array whose axes are (real or imaginary, point, block).
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray, last_axis, require_power
from dftlib.transforms._whole_numbers import Integers, require_exact, to_complex, to_parts
from dftlib.transforms.lifting import Steps, checked_bits, factorise, lift, unlift

__all__ = ["fft_integer", "ifft_integer"]


def fft_integer(x: ArrayLike, bits: int = 16, axis: int = -1) -> ComplexArray:
    """Whole complex numbers near the unscaled DFT of x, from which `ifft_integer` recovers x.

    x holds whole numbers, real or complex, and its length is a power of two. The lifting
    coefficients keep `bits` binary places, from 0 to 52. A value that outgrows 53 bits raises
    OverflowError; a transform of N points adds about log2(N) + 1.
    """
    bits, values = checked_bits(bits), last_axis(x, axis)
    blocks = _as_blocks(values)
    _, size, signals = blocks.shape
    if size == 1:
        return _as_result(blocks, values.shape, axis)
    waiting = blocks[:, : size // 2, :0]  # the blocks of half the present size, made earlier
    while blocks.shape[1] > 2:
        evens, ones, threes = _split(require_exact(blocks), bits)
        blocks, waiting = _side_by_side(waiting, evens), _side_by_side(ones, threes)
    leaves = _side_by_side(*_butterfly(*_halves(blocks)), waiting)
    spectrum = np.empty((2, size, signals), dtype=np.int64)
    for part, found in zip(spectrum, leaves):
        part[_leaf_bins(size)[0]] = found.reshape(size, signals)
    return _as_result(spectrum, values.shape, axis)


def ifft_integer(X: ArrayLike, bits: int = 16, axis: int = -1) -> ComplexArray:
    """The x whose `fft_integer` with these `bits` is exactly X. ValueError if there is none."""
    bits, values = checked_bits(bits), last_axis(X, axis)
    spectrum = _as_blocks(values)
    _, size, signals = spectrum.shape
    if size == 1:
        return _as_result(spectrum, values.shape, axis)
    bins, pairs = _leaf_bins(size)
    leaves = spectrum.take(bins, axis=1).reshape(2, 1, size * signals)
    sums, differences, waiting = np.split(leaves, [pairs * signals, 2 * pairs * signals], axis=2)
    blocks = _end_to_end(*_undo_butterfly(sums, differences))
    while blocks.shape[1] < size:
        ones, threes = np.split(waiting, 2, axis=2)
        waiting, evens = np.split(blocks, [blocks.shape[2] - ones.shape[2]], axis=2)
        blocks = require_exact(_merge(evens, ones, threes, bits))
    return _as_result(blocks, values.shape, axis)


def _split(blocks: Integers, bits: int) -> tuple[Integers, Integers, Integers]:
    """The signals whose transforms are bins 2k, 4k + 1 and 4k + 3 of each block's."""
    once, thrice = _twiddles(blocks.shape[1], bits)
    evens, differences = _butterfly(*_halves(blocks))
    a, b = _halves(differences)
    b[1] *= -1
    threes, ones = _butterfly(a, b[::-1])  # negating a part and swapping has multiplied b by j
    return evens, lift(ones, once), lift(threes, thrice)


def _merge(evens: Integers, ones: Integers, threes: Integers, bits: int) -> Integers:
    """Undo `_split`, last step first."""
    once, thrice = _twiddles(2 * evens.shape[1], bits)
    a, b = _undo_butterfly(unlift(threes, thrice), unlift(ones, once))
    b[0] *= -1
    return _end_to_end(*_undo_butterfly(evens, _end_to_end(a, b[::-1])))


def _butterfly(a: Integers, b: Integers) -> tuple[Integers, Integers]:
    return a + b, a - b


def _undo_butterfly(sums: Integers, differences: Integers) -> tuple[Integers, Integers]:
    a = sums + differences
    if np.bitwise_or.reduce(a, axis=None) & 1:
        raise ValueError(
            "no whole-number input has this spectrum: it has been altered, or it was not made by "
            "fft_integer with the same bits"
        )
    a >>= 1
    return a, sums - a


@lru_cache(maxsize=64)
def _twiddles(size: int, bits: int) -> tuple[Steps, Steps]:
    """W^n and W^3n, down a column."""
    angles = -2 * np.pi * np.arange(size // 4)[:, np.newaxis] / size
    return factorise(angles, bits), factorise(3 * angles, bits)


@lru_cache(maxsize=8)
def _leaf_bins(size: int) -> tuple[Integers, int]:
    """The bin that each final value belongs in, and the number of two-point blocks."""
    # A block's bins are its first one and every `step`-th after that.
    first, waiting, step = np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int64), 1
    while 2 * step < size:
        first, waiting = np.r_[waiting, first], np.r_[first + step, first + 3 * step]
        step *= 2
    return np.r_[first, first + step, waiting], len(first)


def _halves(blocks: Integers) -> tuple[Integers, Integers]:
    half = blocks.shape[1] // 2
    return blocks[:, :half], blocks[:, half:]


def _side_by_side(*groups: Integers) -> Integers:
    room = _empty(groups[0].shape[1], sum(group.shape[2] for group in groups))
    return np.concatenate(groups, axis=2, out=room)


def _end_to_end(a: Integers, b: Integers) -> Integers:
    return np.concatenate([a, b], axis=1, out=_empty(2 * a.shape[1], a.shape[2]))


def _empty(points: int, count: int) -> Integers:
    """Room for `count` blocks, with the longer axis contiguous: NumPy is slow on short rows."""
    if points > count:
        return np.empty((2, count, points), dtype=np.int64).swapaxes(1, 2)
    return np.empty((2, points, count), dtype=np.int64)


def _as_blocks(values: ComplexArray) -> Integers:
    size = values.shape[-1]
    require_power("the integer FFT", 2, size)
    return to_parts(values).reshape(2, -1, size).swapaxes(1, 2)


def _as_result(blocks: Integers, shape: tuple[int, ...], axis: int) -> ComplexArray:
    return np.moveaxis(to_complex(blocks).T.reshape(shape), -1, axis)
