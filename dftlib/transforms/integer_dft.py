"""Eight-point integer DFTs: the DFT matrix's pattern of signs, filled with integers.

Nothing is rounded, so these transforms are linear. Bin k is row k times the signal, and is scaled
by that row's first entry: a1 in bins 1 and 7, b1 in bins 3 and 5, and 1 in the even bins.

Inside, a matrix or a signal is its real and imaginary parts, stacked along a new first axis, as
integers that cannot overflow.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    Array,
    ComplexArray,
    bits_needed,
    length_error,
    move_axis_last,
    to_complex,
    to_integer_parts,
    widen_if_needed,
)
from dftlib.transforms.direct import dft_matrix

__all__ = ["dft_complete", "dft_near_complete", "idft_complete", "idft_near_complete", "matrix"]


def matrix(parameters: Sequence[int]) -> ComplexArray:
    """Return the 8 × 8 DFT matrix with integers in place of its 1 and 1/√2 in the odd rows.

    Parameters
    ----------
    parameters : sequence of int
        The positive integers (a1, a2, b1, b2). In rows 1 and 7, a1 stands for 1 and a2 for 1/√2.
        In rows 3 and 5, b1 and b2 do.

    Returns
    -------
    numpy.ndarray of complex
        The matrix, with integer parts.

    Notes
    -----
    Lesson 11 derives it. See section 4.4 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Row 1 of the DFT matrix begins 1, 0.707 - 0.707j, -j:

    >>> matrix((3, 2, 4, 3))[1, :3]
    array([3.+0.j, 2.-2.j, 0.-3.j])
    """
    return to_complex(_matrix_parts(*_as_parameters(parameters, "a1, a2, b1, b2")))


def dft_near_complete(x: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """Compute the near-complete integer DFT: the product with a `matrix` of orthogonal rows.

    Parameters
    ----------
    x : array_like
        The signal: 8 real or complex numbers with integer parts.
    parameters : sequence of int
        The positive integers (a1, a2, b1, b2) of `matrix`, with a1 b1 = 2 a2 b2.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum, with integer parts.

    Notes
    -----
    Lesson 11 derives it. See section 4.4.1 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    An impulse shows the scale of each bin:

    >>> dft_near_complete([1, 0, 0, 0, 0, 0, 0, 0], (3, 2, 4, 3)).real
    array([1., 3., 1., 4., 1., 4., 1., 3.])
    """
    a1, a2, b1, b2 = _near_complete_parameters(parameters)
    F = _matrix_parts(a1, a2, b1, b2)
    X = _matrix_product(F, _prepare_parts(x, axis))
    return np.moveaxis(to_complex(X), -1, axis)


def idft_near_complete(X: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """Recover the input of `dft_near_complete` exactly.

    The rows of its matrix F are orthogonal, so D = F F^H is diagonal, and x = F^H D^-1 X.

    Parameters
    ----------
    X : array_like
        The spectrum: 8 numbers with integer parts.
    parameters : sequence of int
        The four parameters that `dft_near_complete` was given.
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
    Lesson 11 derives it. See section 4.4.1 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> idft_near_complete([1, 3, 1, 4, 1, 4, 1, 3], (3, 2, 4, 3)).real
    array([1., 0., 0., 0., 0., 0., 0., 0.])
    """
    F = _matrix_parts(*_near_complete_parameters(parameters))
    D = (F * F).sum(axis=(0, 2))  # the squared length of each row
    # Over a common denominator there is one division, at the end, and it leaves no remainder.
    denominator = math.lcm(*D)
    inverse = _conjugate_transpose(F) * (denominator // D)
    x = _divide_exactly(_matrix_product(inverse, _prepare_parts(X, axis)), denominator)
    return np.moveaxis(to_complex(x), -1, axis)


def dft_complete(x: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """Compute the complete integer DFT, whose inverse divides only by powers of 2.

    It multiplies by one `matrix`, and its inverse uses another.

    Parameters
    ----------
    x : array_like
        The signal: 8 real or complex numbers with integer parts.
    parameters : sequence of int
        The positive integers (a1, a2, b1, b2) for this matrix, and then (a3, a4, b3, b4) for the
        inverse's. They must have a1 b3 = 2 a2 b4 and a3 b1 = 2 a4 b2. Both a1 a3 + 2 a2 a4 and
        b1 b3 + 2 b2 b4 must be powers of 2.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum, with integer parts.

    Notes
    -----
    Lesson 11 derives it. See section 4.4.2 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    An impulse shows the scale of each bin:

    >>> dft_complete([1, 0, 0, 0, 0, 0, 0, 0], (2, 1, 2, 1, 1, 1, 1, 1)).real
    array([1., 2., 1., 2., 1., 2., 1., 2.])
    """
    a1, a2, b1, b2, *_ = _complete_parameters(parameters)
    F = _matrix_parts(a1, a2, b1, b2)
    X = _matrix_product(F, _prepare_parts(x, axis))
    return np.moveaxis(to_complex(X), -1, axis)


def idft_complete(X: ArrayLike, parameters: Sequence[int], axis: int = -1) -> ComplexArray:
    """Recover the input of `dft_complete` exactly, dividing only by a power of 2.

    With F the forward matrix and G the second one, D = F G^H is diagonal, and x = G^H D^-1 X.

    Parameters
    ----------
    X : array_like
        The spectrum: 8 numbers with integer parts.
    parameters : sequence of int
        The eight parameters that `dft_complete` was given.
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
    Lesson 11 derives it. See section 4.4.2 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> idft_complete([1, 2, 1, 2, 1, 2, 1, 2], (2, 1, 2, 1, 1, 1, 1, 1)).real
    array([1., 0., 0., 0., 0., 0., 0., 0.])
    """
    a1, a2, b1, b2, a3, a4, b3, b4 = _complete_parameters(parameters)
    F, G = _matrix_parts(a1, a2, b1, b2), _matrix_parts(a3, a4, b3, b4)
    D = (F * G).sum(axis=(0, 2))  # the inner product of each pair of rows, which is a power of 2
    denominator = max(D)  # so the others divide it
    inverse = _conjugate_transpose(G) * (denominator // D)
    x = _divide_exactly(_matrix_product(inverse, _prepare_parts(X, axis)), denominator)
    return np.moveaxis(to_complex(x), -1, axis)


def _matrix_parts(a1: int, a2: int, b1: int, b2: int) -> Array:
    F = dft_matrix(8)
    signs = np.rint([F.real, F.imag]).astype(int).astype(object)
    # Each row has one magnitude for its even columns and one for its odd.
    a, b, plain = (a1, a2), (b1, b2), (1, 1)
    magnitudes = np.array([plain, a, plain, b, plain, b, plain, a], dtype=object)
    return np.asarray(signs * np.tile(magnitudes, 4))


def _conjugate_transpose(F: Array) -> Array:
    return np.stack([F[0].T, -F[1].T])


def _matrix_product(F: Array, x: Array) -> Array:
    """Multiply each signal in x by the complex matrix F."""
    x = widen_if_needed(x, bits_needed(F) + 5)  # sixteen products to a sum, and a bit to spare
    x_real, x_imag = x
    F_real, F_imag = F.astype(x.dtype).swapaxes(1, 2)
    return np.stack([x_real @ F_real - x_imag @ F_imag, x_real @ F_imag + x_imag @ F_real])


def _divide_exactly(values: Array, denominator: int) -> Array:
    if (values % denominator).any():
        raise ValueError(
            "no integer input has this spectrum: it has been altered, or it was not made with the "
            "same parameters"
        )
    return values // denominator


def _prepare_parts(x: ArrayLike, axis: int) -> Array:
    values = move_axis_last(x, axis)
    if values.shape[-1] != 8:
        raise length_error("the integer DFT", "8", values.shape[-1])
    return to_integer_parts(values)


def _near_complete_parameters(parameters: Sequence[int]) -> list[int]:
    a1, a2, b1, b2 = values = _as_parameters(parameters, "a1, a2, b1, b2")
    _require_orthogonal("a1 b1 = 2 a2 b2", a1 * b1, 2 * a2 * b2)
    return values


def _complete_parameters(parameters: Sequence[int]) -> list[int]:
    values = _as_parameters(parameters, "a1, a2, b1, b2, a3, a4, b3, b4")
    a1, a2, b1, b2, a3, a4, b3, b4 = values
    _require_orthogonal("a1 b3 = 2 a2 b4", a1 * b3, 2 * a2 * b4)
    _require_orthogonal("a3 b1 = 2 a4 b2", a3 * b1, 2 * a4 * b2)
    sums = {"a1 a3 + 2 a2 a4": a1 * a3 + 2 * a2 * a4, "b1 b3 + 2 b2 b4": b1 * b3 + 2 * b2 * b4}
    for name, value in sums.items():
        if value.bit_count() != 1:
            raise ValueError(f"{name} must be a power of two, not {value}")
    return values


def _as_parameters(parameters: Sequence[int], names: str) -> list[int]:
    values = np.array(parameters, dtype=object)
    if values.shape != (len(names.split()),) or not all(
        isinstance(value, int | np.integer) and value > 0 for value in values
    ):
        raise ValueError(f"parameters must be the positive integers ({names}), not {parameters!r}")
    return [int(value) for value in values]


def _require_orthogonal(condition: str, left: int, right: int) -> None:
    if left != right:
        raise ValueError(f"the rows are orthogonal only if {condition}, but {left} is not {right}")
