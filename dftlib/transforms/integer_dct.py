"""The lossless 8-point DCT: a Walsh-Hadamard transform, and then five lifted rotations.

Inside, the first axis holds the eight Walsh coefficients in order of sequency. Each rotation works
in place on two of them, and each ends as the DCT coefficient with the same number.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import last_axis, wrong_length
from dftlib.transforms._whole_numbers import Integers, to_parts, width
from dftlib.transforms.lifting import Steps, checked_bits, lift, unlift

__all__ = ["dct_integer", "idct_integer"]

_MOST_BITS = 53  # what `to_parts` accepts, so that every result can be inverted
_TOO_LARGE = f"the integer DCT keeps its values within {_MOST_BITS} bits: use a smaller input"

_BY_SEQUENCY = [0, 4, 6, 2, 3, 7, 5, 1]  # the Hadamard row with 0, 1, 2, ... changes of sign

# Two places, and an angle in sixteenths of pi. Between the rounds, the odd places are shuffled.
_FIRST_ROUND = (([2, 6], -2), ([1, 3], 6), ([5, 7], 6))
_SECOND_ROUND = (([1, 7], 7), ([5, 3], 3))
_SHUFFLE = [0, 5, 2, 1, 4, 7, 6, 3]
_NEGATED = [1, 3, 7]


def dct_integer(x: ArrayLike, bits: int = 8, axis: int = -1) -> Integers:
    """Whole numbers near √8 times the orthonormal DCT-II of x, which `idct_integer` undoes.

    x holds real whole numbers, 8 of them along `axis`. The lifting multipliers are cut towards
    zero at `bits` binary places, from 0 to 52. A value that outgrows 53 bits raises OverflowError;
    the transform adds about 3.
    """
    bits = checked_bits(bits)
    w = _hadamard(_eight_rows(x, axis))[_BY_SEQUENCY]
    for pair, angle in _FIRST_ROUND:
        w[pair] = lift(w[pair], _steps(angle, bits))
    w = w[_SHUFFLE]
    w[_NEGATED] *= -1
    for pair, angle in _SECOND_ROUND:
        w[pair] = lift(w[pair], _steps(angle, bits))
    if width(w) > _MOST_BITS:
        raise OverflowError(_TOO_LARGE)
    return np.moveaxis(w, 0, axis)


def idct_integer(X: ArrayLike, bits: int = 8, axis: int = -1) -> Integers:
    """The x whose `dct_integer` with these `bits` is exactly X. ValueError if there is none."""
    bits = checked_bits(bits)
    w = _eight_rows(X, axis)
    for pair, angle in reversed(_SECOND_ROUND):
        w[pair] = unlift(w[pair], _steps(angle, bits))
    w[_NEGATED] *= -1
    w = w[np.argsort(_SHUFFLE)]
    for pair, angle in reversed(_FIRST_ROUND):
        w[pair] = unlift(w[pair], _steps(angle, bits))
    eightfold = _hadamard(w[np.argsort(_BY_SEQUENCY)])
    if np.bitwise_or.reduce(eightfold, axis=None) & 7:
        raise ValueError(
            "no whole-number input has these coefficients: they have been altered, or they were "
            "not made by dct_integer with the same bits"
        )
    return np.moveaxis(eightfold >> 3, 0, axis)


def _hadamard(rows: Integers) -> Integers:
    """Three stages of butterflies, down the first axis."""
    for _ in range(3):
        even, odd = rows[::2], rows[1::2]
        rows = np.concatenate([even + odd, even - odd])
    return rows


@lru_cache(maxsize=64)
def _steps(sixteenths: int, bits: int) -> Steps:
    """Unlike `factorise`, this truncates, as the published table of multipliers does."""
    angle = sixteenths * np.pi / 16
    p, q = (np.array(int(c * 2.0**bits)) for c in (-np.tan(angle / 2), np.sin(angle)))
    return Steps(p, q, np.array(1), bits, swapped=False)


def _eight_rows(x: ArrayLike, axis: int) -> Integers:
    """A new array of integers, with `axis` first."""
    values = last_axis(x, axis)
    if values.dtype.kind == "c":
        raise TypeError("the integer DCT takes real numbers: transform each part on its own")
    if values.shape[-1] != 8:
        raise wrong_length("the integer DCT", "exactly 8", values.shape[-1])
    try:
        return np.ascontiguousarray(to_parts(np.moveaxis(values, -1, 0))[0])
    except OverflowError:
        raise OverflowError(_TOO_LARGE) from None
