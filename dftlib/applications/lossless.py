"""Lossless FFTs of other structures than `dftlib.transforms.integer_fft`.

All are near the DFT, but each rounds in its own places, so their results tell them apart.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, require_power
from dftlib.transforms.lifting import factorise, rotate


def lifted_radix2(x: ArrayLike, bits: int) -> ComplexArray:
    """The radix-2 FFT of whole numbers, decimated in time, with every twiddle lifted."""
    return radix2_turned_by(lambda z, angles: rotate(z, factorise(angles, bits)), x)


def radix2_turned_by(
    turn: Callable[[ComplexArray, NDArray[np.float64]], ComplexArray], x: ArrayLike
) -> ComplexArray:
    """The radix-2 FFT, decimated in time, with `turn(z, angles)` in place of its twiddles."""
    table = np.array(x, dtype=complex).reshape(1, -1)
    # Column c of the table holds the transform of x[c::columns]; each pass halves the columns.
    for _ in range(require_power("the lifted radix-2 FFT", 2, table.size)):
        even, odd = np.split(table, 2, axis=1)
        angles = -np.pi * np.arange(len(table))[:, np.newaxis] / len(table)
        odd = turn(odd, angles)
        table = np.concatenate([even + odd, even - odd])
    return table[:, 0]


def lifted_radix2_dif(x: ArrayLike, bits: int) -> ComplexArray:
    """`lifted_radix2`, but decimated in frequency."""
    table = np.array(x, dtype=complex).reshape(1, -1)
    # Row r of the table holds the signal whose transform is X[r::rows].
    for _ in range(require_power("the lifted radix-2 FFT", 2, table.size)):
        top, bottom = np.split(table, 2, axis=1)
        angles = -np.pi * np.arange(top.shape[1]) / top.shape[1]
        table = np.concatenate([top + bottom, rotate(top - bottom, factorise(angles, bits))])
    return table[:, 0]


def lifted_split_radix_dit(x: ArrayLike, bits: int) -> ComplexArray:
    """`fft_integer`, but decimated in time."""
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
