"""The Cooley-Tukey stages behind the radix-3, radix-4 and mixed-radix FFTs.

Both forms keep all their small transforms as the columns of one table, so that a stage is a few
array operations. Each stage writes a new table in sorted order, so no digit reversal is left over.
"""

from collections.abc import Sequence

import numpy as np

from dftlib.transforms._arguments import ComplexArray, roots_of_unity
from dftlib.transforms._cache import cached


@cached
def twiddle_table(size: int) -> ComplexArray:
    """The powers of W_N. They are kept, since they take as long to make as two stages to run."""
    return roots_of_unity(size)


def _butterfly(legs: list[ComplexArray]) -> list[ComplexArray]:
    """The DFT across a few arrays of one shape."""
    match legs:
        case [a, b]:
            return [a + b, a - b]
        case [a, b, c]:
            total = b + c
            middle, turned = a - 0.5 * total, -0.5j * np.sqrt(3) * (b - c)
            return [a + total, middle + turned, middle - turned]
        case [a, b, c, d]:
            plus, minus, total, turned = a + c, a - c, b + d, -1j * (b - d)
            return [plus + total, minus + turned, plus - total, minus - turned]
    # One row of the DFT matrix at a time keeps memory linear when the radix is a large prime.
    radix = len(legs)
    roots, n, rows = roots_of_unity(radix), np.arange(radix), np.stack(legs).reshape(radix, -1)
    return [(roots[k * n % radix] @ rows).reshape(legs[0].shape) for k in range(radix)]


def twiddle(legs: list[ComplexArray], roots: ComplexArray) -> list[ComplexArray]:
    """Multiply row k of leg p by W_M^(pk), given the M powers of W_M."""
    rows = legs[0].shape[-2]
    if rows == 1:
        return legs
    return [leg * roots[: p * rows : p, np.newaxis] if p else leg for p, leg in enumerate(legs)]


def decimate_in_time(x: ComplexArray, radices: Sequence[int]) -> ComplexArray:
    """The DFT along the last axis. `radices[0]` is the outermost split, so its stage runs last."""
    roots = twiddle_table(x.shape[-1])
    # Column c of the table holds the DFT of x[c::columns].
    table = x[..., np.newaxis, :]
    for radix in reversed(radices):
        columns = table.shape[-1] // radix
        legs = twiddle(np.split(table, radix, axis=-1), roots[::columns])
        table = np.concatenate(_butterfly(legs), axis=-2)
    return table[..., 0]


def decimate_in_frequency(x: ComplexArray, radices: Sequence[int]) -> ComplexArray:
    """The DFT along the last axis. `radices[0]` is the outermost split, so its stage runs first."""
    roots = twiddle_table(x.shape[-1])
    # Column c of the table holds the signal whose DFT is X[c::columns].
    table = x[..., np.newaxis]
    for radix in radices:
        legs = _butterfly(np.split(table, radix, axis=-2))
        table = np.concatenate(twiddle(legs, roots[:: table.shape[-1]]), axis=-1)
    return table[..., 0, :]
