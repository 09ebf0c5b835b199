"""The radix-2 FFT, by decimation in time."""

import numpy as np

from dftlib.transforms._arrays import ComplexArray


def radix2_dit(x: ComplexArray) -> ComplexArray:
    """The unscaled DFT along the last axis, whose length is a power of two."""
    size = x.shape[-1]
    # Column c of the table holds the DFT of x[c::columns]; each pass halves the columns.
    table = x[..., np.newaxis, :]
    while (done := table.shape[-2]) < size:
        even, odd = np.split(table, 2, axis=-1)
        odd = odd * np.exp(-1j * np.pi * np.arange(done) / done)[:, np.newaxis]
        table = np.concatenate([even + odd, even - odd], axis=-2)
    return table[..., 0]
