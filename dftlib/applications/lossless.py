"""A lossless FFT of another structure than `dftlib.transforms.integer_fft`."""

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arrays import ComplexArray, require_power
from dftlib.transforms.lifting import factorise, rotate


def lifted_radix2(x: ArrayLike, bits: int) -> ComplexArray:
    """The radix-2 FFT of whole numbers, decimated in time, with every twiddle lifted."""
    table = np.array(x, dtype=complex).reshape(1, -1)
    # Column c of the table holds the transform of x[c::columns]; each pass halves the columns.
    for _ in range(require_power("the lifted radix-2 FFT", 2, table.size)):
        even, odd = np.split(table, 2, axis=1)
        angles = -np.pi * np.arange(len(table))[:, np.newaxis] / len(table)
        odd = rotate(odd, factorise(angles, bits))
        table = np.concatenate([even + odd, even - odd])
    return table[:, 0]
