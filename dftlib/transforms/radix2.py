"""The radix-2 FFT, by decimation in time and in frequency."""

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray, dft_pair, point_count, require_power

__all__ = [
    "bit_reversal",
    "fft_radix2_dif",
    "fft_radix2_dit",
    "ifft_radix2_dif",
    "ifft_radix2_dit",
]


def bit_reversal(size: int) -> NDArray[np.intp]:
    """0 ... size-1, each with its binary digits written backwards."""
    order = np.zeros(1, dtype=np.intp)
    for _ in range(require_power("Bit reversal", 2, point_count(size))):
        order = np.concatenate([2 * order, 2 * order + 1])
    return order


def _radix2_dit(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-two length: bit-reverse, then twiddle, add and subtract in place."""
    size = x.shape[-1]
    stages = require_power("The radix-2 FFT", 2, size)
    data, twiddles = x.take(bit_reversal(size), axis=-1), _twiddles(size)
    for stage in range(stages):
        top, bottom = _halves(data, 2**stage)
        turned = bottom * twiddles[:: size >> (stage + 1)]
        np.subtract(top, turned, out=bottom)
        top += turned
    return data


def _radix2_dif(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-two length: add, subtract and twiddle in place, then bit-reverse."""
    size = x.shape[-1]
    stages = require_power("The radix-2 FFT", 2, size)
    data, twiddles = np.ascontiguousarray(x), _twiddles(size)
    for stage in reversed(range(stages)):
        top, bottom = _halves(data, 2**stage)
        difference = top - bottom
        top += bottom
        np.multiply(difference, twiddles[:: size >> (stage + 1)], out=bottom)
    return data.take(bit_reversal(size), axis=-1)


def _twiddles(size: int) -> ComplexArray:
    return np.asarray(np.exp(-2j * np.pi * np.arange(size // 2) / size))


def _halves(data: ComplexArray, span: int) -> tuple[ComplexArray, ComplexArray]:
    """Views of the first and second halves of every block of 2 * span values."""
    blocks = data.reshape(-1, 2, span)
    return blocks[:, 0], blocks[:, 1]


fft_radix2_dit, ifft_radix2_dit = dft_pair(_radix2_dit)
fft_radix2_dif, ifft_radix2_dif = dft_pair(_radix2_dif)
