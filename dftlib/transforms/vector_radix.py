"""The vector-radix FFT, which halves both axes of a picture at once.

A butterfly has four legs and three twiddles, where row-column spends four on the same work. If the
sides differ, the longer one's extra stages are plain radix 2, at the end with the shortest spans.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    ComplexArray,
    Norm,
    points,
    require_power,
    roots_of_unity,
    scale_factor,
)
from dftlib.transforms.radix2 import bit_reversal

__all__ = [
    "fft2_vector_radix_dif",
    "fft2_vector_radix_dit",
    "ifft2_vector_radix_dif",
    "ifft2_vector_radix_dit",
]


def fft2_vector_radix_dit(x: ArrayLike, *, norm: Norm = None) -> ComplexArray:
    """The 2-D DFT over the last two axes, each a power of two long, by decimation in time."""
    return _transform(_in_time, x, norm, inverse=False)


def ifft2_vector_radix_dit(x: ArrayLike, *, norm: Norm = None) -> ComplexArray:
    """The inverse of `fft2_vector_radix_dit`, by the same algorithm."""
    return _transform(_in_time, x, norm, inverse=True)


def fft2_vector_radix_dif(x: ArrayLike, *, norm: Norm = None) -> ComplexArray:
    """The 2-D DFT over the last two axes, each a power of two long, by decimation in frequency."""
    return _transform(_in_frequency, x, norm, inverse=False)


def ifft2_vector_radix_dif(x: ArrayLike, *, norm: Norm = None) -> ComplexArray:
    """The inverse of `fft2_vector_radix_dif`, by the same algorithm."""
    return _transform(_in_frequency, x, norm, inverse=True)


def _transform(
    unscaled: Callable[[ComplexArray], ComplexArray], x: ArrayLike, norm: Norm, *, inverse: bool
) -> ComplexArray:
    values = np.asarray(x)
    if values.ndim < 2:
        raise ValueError(f"the input must have rows and columns, not the shape {values.shape}")
    rows, columns = values.shape[-2:]
    require_power("Down a column, the vector-radix FFT", 2, rows)
    require_power("Along a row, the vector-radix FFT", 2, columns)
    factor = scale_factor(norm, rows * columns, inverse=inverse)
    data = np.array(points(values, None, -1), dtype=complex, order="C")
    result = unscaled(data.conj()).conj() if inverse else unscaled(data)
    return result if factor == 1 else result * factor


def _in_time(x: ComplexArray) -> ComplexArray:
    data = _bit_reversed(x)
    for block in reversed(_blocks(*data.shape[-2:])):
        legs = _legs(data, *block)
        _twiddle(legs, *block)
        _butterflies(legs)
    return data


def _in_frequency(data: ComplexArray) -> ComplexArray:
    for block in _blocks(*data.shape[-2:]):
        legs = _legs(data, *block)
        _butterflies(legs)
        _twiddle(legs, *block)
    return _bit_reversed(data)


def _bit_reversed(x: ComplexArray) -> ComplexArray:
    rows, columns = x.shape[-2:]
    return x.take(bit_reversal(rows), axis=-2).take(bit_reversal(columns), axis=-1)


def _blocks(rows: int, columns: int) -> list[tuple[int, int]]:
    """The shape of the blocks that each stage works within, largest first."""
    stages = max(rows, columns).bit_length() - 1
    return [(max(rows >> stage, 1), max(columns >> stage, 1)) for stage in range(stages)]


def _legs(data: ComplexArray, rows: int, columns: int) -> list[ComplexArray]:
    """Views of the four quadrants of every block, or the two halves if blocks are one value thick.

    The axes of each are: which row of blocks, row in the leg, which block, column in the leg.
    """
    down, across = min(rows, 2), min(columns, 2)
    in_a_row = data.shape[-1] // columns
    blocks = data.reshape(-1, down, rows // down, in_a_row, across, columns // across)
    return [blocks[:, p, :, :, q] for p in range(down) for q in range(across)]


def _twiddle(legs: list[ComplexArray], rows: int, columns: int) -> None:
    down = roots_of_unity(rows)[: rows // 2, np.newaxis, np.newaxis]
    across = roots_of_unity(columns)[: columns // 2]
    twiddles = [across, down, down * across] if len(legs) == 4 else [down if rows > 1 else across]
    for leg, twiddle in zip(legs[1:], twiddles, strict=True):
        leg *= twiddle


def _butterflies(legs: list[ComplexArray]) -> None:
    for p, q in [(0, 1), (2, 3), (0, 2), (1, 3)] if len(legs) == 4 else [(0, 1)]:
        difference = legs[p] - legs[q]
        legs[p] += legs[q]
        legs[q][...] = difference
