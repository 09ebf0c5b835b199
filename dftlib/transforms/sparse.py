"""The DFT matrix as a product of sparse matrices, and the FFT that applies them in turn."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    Array,
    ComplexArray,
    Norm,
    as_integer,
    prepare_input,
    require_power,
    scale_output,
)
from dftlib.transforms.radix2 import bit_reversal

__all__ = ["dft_factors", "fft_sparse", "idft_factors", "ifft_sparse"]


def fft_sparse(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by its sparse factors, with one multiplier to a block.

    Stage s cuts the values into 2^s blocks. It takes the halves u and v of each block to u + tv
    and u - tv, where t is that block's multiplier. The bins come out in bit-reversed order.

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
    Lesson 06 derives it. See sections 3.2 and 3.10.5 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    The first stage gives the blocks [16, 4] and [0, 4], whose multipliers are 1 and -j:

    >>> fft_sparse([8, 4, 8, 0]).round(3) + 0  # adding 0 turns -0. into 0.
    array([20.+0.j,  0.-4.j, 12.+0.j,  0.+4.j])
    """
    x = prepare_input(x, n, axis)
    N = x.shape[-1]
    stages = require_power("the sparse factorisation", 2, N)
    multipliers = _multipliers(N)
    for stage in range(stages):
        u, v = block_halves(x, blocks=2**stage)
        t = multipliers[: 2**stage, np.newaxis]  # one for each block
        tv = t * v
        x = np.concatenate([u + tv, u - tv], axis=-1).reshape(x.shape)
    X = x[..., bit_reversal(N)]
    return scale_output(X, axis, norm)


def ifft_sparse(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the sparse factors of the DFT matrix.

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
    Lesson 06 derives the forward transform. See sections 3.1.1 and 3.2 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_sparse([10, -2 + 2j, -2, -2 - 2j]).real.round(3)
    array([1., 2., 3., 4.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_sparse(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def dft_factors(size: int, form: Literal["blocks", "dit"] = "blocks") -> list[ComplexArray]:
    """Return sparse matrices whose product is the DFT matrix.

    No row has more than two entries that are not zero. But the matrices are ordinary full arrays,
    for looking at: `fft_sparse` is the way to apply them.

    Parameters
    ----------
    size : int
        The length, a power of 2.
    form : {"blocks", "dit"}, default "blocks"
        "blocks" gives the bit reversal and then log2(size) stages, with one multiplier to a block.
        "dit" gives the butterflies and twiddles of decimation in time by turns, and then the bit
        reversal. Their transposes, in reverse order, are decimation in frequency.

    Returns
    -------
    list of numpy.ndarray
        The factors from left to right, so the last one meets the signal first.

    Notes
    -----
    Lesson 06 derives them. See section 3.2 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> reversal, second_stage, first_stage = dft_factors(4)
    >>> first_stage.real.astype(int)
    array([[ 1,  0,  1,  0],
           [ 0,  1,  0,  1],
           [ 1,  0, -1,  0],
           [ 0,  1,  0, -1]])
    >>> abs(reversal @ second_stage @ first_stage @ [8, 4, 8, 0]).round(3)
    array([20.,  4., 12.,  4.])
    """
    if form not in ("blocks", "dit"):
        raise ValueError(f"form must be 'blocks' or 'dit', not {form!r}")
    N = as_integer(size, "size")
    stages = require_power("the sparse factorisation", 2, N)
    reversal = np.eye(N, dtype=complex)[bit_reversal(N)]
    if form == "blocks":
        t = _multipliers(N)
        return [reversal, *(_stage_matrix(t[: 2**stage], N) for stage in reversed(range(stages)))]
    factors = []
    for stage in range(stages):
        blocks = 2**stage
        half = N // (2 * blocks)
        factors.append(_stage_matrix(np.ones(blocks, dtype=complex), N))  # the butterflies
        if half > 1:
            twiddles = np.exp(-1j * np.pi * np.arange(half) / half)
            one_block = np.append(np.ones(half), twiddles)
            factors.append(np.diag(np.tile(one_block, blocks)))
    return [*factors, reversal]


def idft_factors(size: int, form: Literal["blocks", "dit"] = "blocks") -> list[ComplexArray]:
    """Return sparse matrices whose product is the inverse of the DFT matrix.

    They are the inverses of `dft_factors`, in reverse order. Each stage of butterflies carries a
    factor of 1/2, and together those make the 1/N.

    Parameters
    ----------
    size : int
        The length, a power of 2.
    form : {"blocks", "dit"}, default "blocks"
        The factorisation to invert, as in `dft_factors`.

    Returns
    -------
    list of numpy.ndarray
        The factors from left to right, so the last one meets the spectrum first.

    Notes
    -----
    Lesson 06 derives them. See section 3.1.1 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> butterfly, reversal = idft_factors(2)
    >>> butterfly.real
    array([[ 0.5,  0.5],
           [ 0.5, -0.5]])
    """
    # A factor's rows are orthogonal, and its entries are 0 or of magnitude 1. So its inverse is its
    # conjugate transpose, divided by the number of entries in a row.
    return [A.conj().T / np.count_nonzero(A[0]) for A in reversed(dft_factors(size, form))]


def block_halves(x: Array, blocks: int) -> tuple[Array, Array]:
    """Cut the last axis into blocks, one to a row, and return views of their two halves."""
    halves = x.reshape(*x.shape[:-1], blocks, 2, x.shape[-1] // (2 * blocks))
    return halves[..., 0, :], halves[..., 1, :]


def _multipliers(N: int) -> ComplexArray:
    """Return the multiplier of each block of the last stage. Earlier stages use the first few."""
    return np.asarray(np.exp(-2j * np.pi * bit_reversal(max(N // 2, 1)) / N))


def _stage_matrix(t: ComplexArray, N: int) -> ComplexArray:
    """Return the matrix that takes the halves (u, v) of block i to (u + t[i] v, u - t[i] v)."""
    pairs = np.kron(np.eye(len(t)), [[1, 0], [1, 0]]) + np.kron(np.diag(t), [[0, 1], [0, -1]])
    return np.asarray(np.kron(pairs, np.eye(N // len(pairs))), dtype=complex)
