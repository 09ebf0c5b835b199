"""Eight-point integer DFTs: the DFT matrix's pattern of signs, filled with whole numbers.

Nothing is rounded, so these transforms are linear. Bin k is row k times the signal, and is scaled
by that row's first entry: a1 in bins 1 and 7, b1 in bins 3 and 5, and 1 in the even bins.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, dft_matrix, last_axis, wrong_length
from dftlib.transforms._whole_numbers import to_complex, to_parts, width, with_room

__all__ = ["dft_complete", "dft_near_complete", "idft_complete", "idft_near_complete", "matrix"]

_Exact = NDArray[Any]  # stacked real and imaginary parts, as integers that cannot overflow


def matrix(parameters: Sequence[int]) -> ComplexArray:
    """The matrix for (a1, a2, b1, b2).

    In rows 1 and 7, a1 stands for 1 and a2 for 1/√2. In rows 3 and 5, b1 and b2 do.
    """
    return to_complex(_matrix(*_checked(parameters, "a1, a2, b1, b2")))


def dft_near_complete(x: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """The integer DFT whose rows are orthogonal: (a1, a2, b1, b2) must have a1 b1 = 2 a2 b2."""
    return _forward(x, _near_complete(parameters), axis)


def idft_near_complete(X: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """The exact inverse of `dft_near_complete`, by the same matrix and a division."""
    forward = _near_complete(parameters)
    return _inverse(X, forward, forward, axis)


def dft_complete(x: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """The integer DFT whose inverse divides only by powers of two.

    `parameters` are (a1, a2, b1, b2) for this matrix, and then (a3, a4, b3, b4) for the inverse's.
    """
    return _forward(x, _complete(parameters)[0], axis)


def idft_complete(X: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """The exact inverse of `dft_complete`."""
    return _inverse(X, *_complete(parameters), axis)


def _near_complete(parameters: Sequence[int]) -> _Exact:
    a1, a2, b1, b2 = _checked(parameters, "a1, a2, b1, b2")
    _require_equal("a1 b1 = 2 a2 b2", a1 * b1, 2 * a2 * b2)
    return _matrix(a1, a2, b1, b2)


def _complete(parameters: Sequence[int]) -> tuple[_Exact, _Exact]:
    a1, a2, b1, b2, a3, a4, b3, b4 = _checked(parameters, "a1, a2, b1, b2, a3, a4, b3, b4")
    _require_equal("a1 b3 = 2 a2 b4", a1 * b3, 2 * a2 * b4)
    _require_equal("a3 b1 = 2 a4 b2", a3 * b1, 2 * a4 * b2)
    sums = {"a1 a3 + 2 a2 a4": a1 * a3 + 2 * a2 * a4, "b1 b3 + 2 b2 b4": b1 * b3 + 2 * b2 * b4}
    for name, value in sums.items():
        if value.bit_count() != 1:
            raise ValueError(f"{name} must be a power of two, not {value}")
    return _matrix(a1, a2, b1, b2), _matrix(a3, a4, b3, b4)


def _matrix(a1: int, a2: int, b1: int, b2: int) -> _Exact:
    dft = dft_matrix(8)
    signs = np.rint([dft.real, dft.imag]).astype(int).astype(object)
    # Each row has one size for its even columns and one for its odd.
    a, b, plain = (a1, a2), (b1, b2), (1, 1)
    sizes = np.array([plain, a, plain, b, plain, b, plain, a], dtype=object)
    return np.asarray(signs * np.tile(sizes, 4))


def _forward(x: ArrayLike, forward: _Exact, axis: int) -> ComplexArray:
    return np.moveaxis(to_complex(_apply(forward, _eight_points(x, axis))), -1, axis)


def _inverse(X: ArrayLike, forward: _Exact, backward: _Exact, axis: int) -> ComplexArray:
    """backward^H D^-1 X, where D = forward backward^H is diagonal."""
    diagonal = (forward * backward).sum(axis=(0, 2))
    # Over a common denominator there is one division, at the end, and it should leave nothing.
    common = math.lcm(*diagonal)
    adjoint = np.stack([backward[0].T, -backward[1].T]) * (common // diagonal)
    scaled = _apply(adjoint, _eight_points(X, axis))
    if (scaled % common).any():
        raise ValueError(
            "no whole-number input has this spectrum: it has been altered, or it was not made "
            "with the same parameters"
        )
    return np.moveaxis(to_complex(scaled // common), -1, axis)


def _apply(entries: _Exact, parts: _Exact) -> _Exact:
    """The complex matrix times each signal."""
    parts = with_room(parts, width(entries) + 5)  # sixteen products to a sum, and a bit to spare
    (re, im), (real, imaginary) = parts, entries.astype(parts.dtype).swapaxes(1, 2)
    return np.stack([re @ real - im @ imaginary, re @ imaginary + im @ real])


def _eight_points(x: ArrayLike, axis: int) -> _Exact:
    values = last_axis(x, axis)
    if values.shape[-1] != 8:
        raise wrong_length("the integer DFT", "8", values.shape[-1])
    return to_parts(values)


def _checked(parameters: Sequence[int], names: str) -> list[int]:
    values = np.array(parameters, dtype=object)
    if values.shape != (len(names.split()),) or not all(
        isinstance(value, int | np.integer) and value > 0 for value in values
    ):
        raise ValueError(f"parameters must be the positive integers ({names}), not {parameters!r}")
    return [int(value) for value in values]


def _require_equal(condition: str, left: int, right: int) -> None:
    if left != right:
        raise ValueError(f"the rows are orthogonal only if {condition}, but {left} is not {right}")
