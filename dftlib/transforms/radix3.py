"""The radix-3 FFT, for lengths that are powers of 3."""

from dftlib.transforms._arguments import ComplexArray, dft_pair, require_power
from dftlib.transforms._stages import decimate_in_frequency, decimate_in_time

__all__ = ["fft_radix3_dif", "fft_radix3_dit", "ifft_radix3_dif", "ifft_radix3_dit"]


def _radices(size: int) -> list[int]:
    return [3] * require_power("the radix-3 FFT", 3, size)


def _radix3_dit(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-3 length, by radix-3 decimation in time."""
    return decimate_in_time(x, _radices(x.shape[-1]))


def _radix3_dif(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-3 length, by radix-3 decimation in frequency."""
    return decimate_in_frequency(x, _radices(x.shape[-1]))


fft_radix3_dit, ifft_radix3_dit = dft_pair(_radix3_dit)
fft_radix3_dif, ifft_radix3_dif = dft_pair(_radix3_dif)
