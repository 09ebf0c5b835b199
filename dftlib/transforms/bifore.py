"""The Walsh-Hadamard (BIFORE) and complex BIFORE transforms: FFTs that need only additions.

Both have the stages of `sparse.fft_sparse`, with simpler multipliers. BIFORE stands for binary
Fourier representation.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    Array,
    ComplexArray,
    Norm,
    prepare_input,
    require_power,
    scale_output,
)
from dftlib.transforms.sparse import block_halves

__all__ = ["cbt", "icbt", "iwht", "wht"]


def wht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> Array:
    """Compute the Walsh-Hadamard transform, whose matrix holds only 1 and -1.

    Each stage takes the halves u and v of every block to u + v and u - v. `norm="forward"` gives
    the book's BIFORE coefficients, which carry the 1/N.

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
    numpy.ndarray
        The coefficients, in Hadamard's order. They are real if the signal is.

    Notes
    -----
    Lesson 06 derives it. See section 3.10.3 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    The first stage gives the blocks [16, 4] and [0, 4]:

    >>> wht([8, 4, 8, 0])
    array([20., 12.,  4., -4.])
    """
    x = prepare_input(x, n, axis, keep_real=True)
    stages = require_power("the Walsh-Hadamard transform", 2, x.shape[-1])
    for stage in range(stages):
        u, v = block_halves(x, blocks=2**stage)
        x = np.concatenate([u + v, u - v], axis=-1).reshape(x.shape)
    return scale_output(x, axis, norm)


def iwht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> Array:
    """Compute the inverse Walsh-Hadamard transform, which is `wht` again, divided by N.

    Parameters
    ----------
    x : array_like
        The coefficients, in Hadamard's order. Their number N must be a power of 2.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray
        The signal. It is real if the coefficients are.

    Notes
    -----
    Lesson 06 derives it. See section 3.10.3 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> iwht([20, 12, 4, -4])
    array([8., 4., 8., 0.])
    """
    coefficients = prepare_input(x, n, axis, keep_real=True)
    return scale_output(wht(coefficients), axis, norm, inverse=True)


def cbt(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """Compute the complex BIFORE transform, whose matrix holds only 1, -1, j and -j.

    It is `wht`, except that in each stage block 1 keeps the DFT's multiplier, which is -j.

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
        The coefficients.

    Notes
    -----
    Lesson 06 derives it. See section 3.10.4 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    At four points it is still the DFT, in bit-reversed order:

    >>> cbt([8, 4, 8, 0]) + 0  # adding 0 turns -0. into 0.
    array([20.+0.j, 12.+0.j,  0.-4.j,  0.+4.j])
    """
    x = prepare_input(x, n, axis)
    stages = require_power("the complex BIFORE transform", 2, x.shape[-1])
    for stage in range(stages):
        u, v = block_halves(x, blocks=2**stage)
        if stage > 0:  # the first stage has only block 0
            v[..., 1, :] *= -1j
        x = np.concatenate([u + v, u - v], axis=-1).reshape(x.shape)
    return scale_output(x, axis, norm)


def icbt(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """Compute the inverse complex BIFORE transform.

    It undoes the steps of `cbt` in reverse order, with j in place of -j, and divides by N.

    Parameters
    ----------
    x : array_like
        The coefficients. Their number N must be a power of 2.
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
    Lesson 06 derives the forward transform. See section 3.10.4 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> icbt([10, -2, -2 + 2j, -2 - 2j]).real
    array([1., 2., 3., 4.])
    """
    x = prepare_input(x, n, axis)
    stages = require_power("the complex BIFORE transform", 2, x.shape[-1])
    for stage in reversed(range(stages)):
        sums, differences = block_halves(x, blocks=2**stage)
        u, v = sums + differences, sums - differences  # each twice what it was
        if stage > 0:  # the first stage has only block 0
            v[..., 1, :] *= 1j
        x = np.concatenate([u, v], axis=-1).reshape(x.shape)
    return scale_output(x, axis, norm, inverse=True)
