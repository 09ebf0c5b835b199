"""The radix-4 FFT, and radix-2², which does the same multiplications with radix-2 butterflies."""

import numpy as np

from dftlib.transforms._arguments import ComplexArray, dft_pair, require_power
from dftlib.transforms._stages import (
    decimate_in_frequency,
    decimate_in_time,
    twiddle,
    twiddle_table,
)

__all__ = [
    "fft_radix2_squared",
    "fft_radix4_dif",
    "fft_radix4_dit",
    "ifft_radix2_squared",
    "ifft_radix4_dif",
    "ifft_radix4_dit",
]


def _radices(size: int) -> list[int]:
    return [4] * require_power("the radix-4 FFT", 4, size)


def _radix4_dit(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-4 length, by radix-4 decimation in time."""
    return decimate_in_time(x, _radices(x.shape[-1]))


def _radix4_dif(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-4 length, by radix-4 decimation in frequency."""
    return decimate_in_frequency(x, _radices(x.shape[-1]))


def _radix2_stage(table: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The sum and the difference of the two halves of every column."""
    top, bottom = np.split(table, 2, axis=-2)
    return top + bottom, top - bottom


def _radix2_squared(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-2 length, by radix-2 DIF stages with twiddles after every second."""
    bits = require_power("the radix-2² FFT", 2, x.shape[-1])
    roots = twiddle_table(x.shape[-1])
    # Column c of the table holds the signal whose DFT is X[c::columns].
    table = x[..., np.newaxis]
    for _ in range(bits // 2):
        sums, differences = _radix2_stage(table)
        differences[..., table.shape[-2] // 4 :, :] *= -1j
        (zero, two), (one, three) = _radix2_stage(sums), _radix2_stage(differences)
        legs = twiddle([zero, one, two, three], roots[:: table.shape[-1]])
        table = np.concatenate(legs, axis=-1)
    if bits % 2:
        table = np.concatenate(_radix2_stage(table), axis=-1)
    return table[..., 0, :]


fft_radix4_dit, ifft_radix4_dit = dft_pair(_radix4_dit)
fft_radix4_dif, ifft_radix4_dif = dft_pair(_radix4_dif)
fft_radix2_squared, ifft_radix2_squared = dft_pair(_radix2_squared)
