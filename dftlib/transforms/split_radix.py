"""The split-radix FFT: a transform of N points from one of N/2 and two of N/4.

The recursion meets each size many times. Here all the transforms of one size are the columns of a
table and are done together, so there are only log2 N passes. Each pass has two tables in hand:
`blocks`, of the current size, and `smaller`, of half that size.
"""

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray, dft_pair, require_power
from dftlib.transforms._stages import twiddle_table

__all__ = [
    "fft_split_radix_dif",
    "fft_split_radix_dit",
    "ifft_split_radix_dif",
    "ifft_split_radix_dit",
]


def _strides(size: int) -> list[int]:
    """N divided by the size of each pass, for the sizes N, N/2, ... 4."""
    return [2**level for level in range(require_power("the split-radix FFT", 2, size) - 1)]


def _leaves(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices of the 2-point transforms that the splitting ends in, and of the 1-point ones."""
    # A block is known by its first index; its others follow a stride apart.
    blocks, smaller = np.zeros(1, dtype=np.intp), np.zeros(0, dtype=np.intp)
    for stride in _strides(size):
        blocks, smaller = np.r_[blocks, smaller], np.r_[blocks + stride, blocks + 3 * stride]
    return np.stack([blocks, blocks + size // 2]), smaller[np.newaxis]


def _twiddles(roots: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """W_M^n and W_M^(3n) for n < M/4, as columns, given the M powers of W_M."""
    quarter = len(roots) // 4
    return roots[:quarter, np.newaxis], roots[: 3 * quarter : 3, np.newaxis]


def _two_point(pairs: ComplexArray) -> ComplexArray:
    a, b = np.split(pairs, 2, axis=-2)
    return np.concatenate([a + b, a - b], axis=-2)


def _split_radix_dif(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-2 length, from the bins 2k, 4k+1 and 4k+3 taken apart."""
    size = x.shape[-1]
    if size == 1:
        return x
    pairs, singles = _leaves(size)
    roots = twiddle_table(size)
    blocks, smaller = x[..., np.newaxis], np.zeros((*x.shape[:-1], size // 2, 0), dtype=complex)
    for stride in _strides(size):
        w1, w3 = _twiddles(roots[::stride])
        top, bottom = np.split(blocks, 2, axis=-2)
        u, v = np.split(top - bottom, 2, axis=-2)
        turned = -1j * v
        blocks = np.concatenate([top + bottom, smaller], axis=-1)
        smaller = np.concatenate([(u + turned) * w1, (u - turned) * w3], axis=-1)
    spectrum = np.zeros_like(x)
    spectrum[..., pairs], spectrum[..., singles] = _two_point(blocks), smaller
    return spectrum


def _split_radix_dit(x: ComplexArray) -> ComplexArray:
    """The DFT of a power-of-2 length, from the DFTs of the samples 2n, 4n+1 and 4n+3."""
    size = x.shape[-1]
    if size == 1:
        return x
    pairs, singles = _leaves(size)
    roots = twiddle_table(size)
    blocks, smaller = _two_point(x[..., pairs]), x[..., singles]
    for stride in reversed(_strides(size)):
        w1, w3 = _twiddles(roots[::stride])
        ones, threes = np.split(smaller, 2, axis=-1)
        evens, smaller = np.split(blocks, [ones.shape[-1]], axis=-1)
        a, b = ones * w1, threes * w3
        odds = np.concatenate([a + b, -1j * (a - b)], axis=-2)
        blocks = np.concatenate([evens + odds, evens - odds], axis=-2)
    return blocks[..., 0]


fft_split_radix_dit, ifft_split_radix_dit = dft_pair(_split_radix_dit)
fft_split_radix_dif, ifft_split_radix_dif = dft_pair(_split_radix_dif)
