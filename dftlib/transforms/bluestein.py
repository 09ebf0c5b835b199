"""Bluestein's algorithm: a DFT of any length as a convolution with a chirp."""

import numpy as np

from dftlib.transforms._arrays import ComplexArray
from dftlib.transforms.radix2 import radix2_dit


def bluestein(x: ComplexArray) -> ComplexArray:
    """The unscaled DFT along the last axis, of any length."""
    size = x.shape[-1]
    padded = 1 << (2 * size - 2).bit_length()
    n = np.arange(size, dtype=np.int64)
    chirp = np.exp(-1j * np.pi * (n * n % (2 * size)) / size)
    kernel = np.zeros(padded, dtype=complex)
    kernel[n] = kernel[-n] = chirp.conj()
    weighted = np.zeros((*x.shape[:-1], padded), dtype=complex)
    weighted[..., :size] = x * chirp
    product = radix2_dit(weighted) * radix2_dit(kernel)
    convolved = radix2_dit(product.conj()).conj() / padded
    return np.asarray(chirp * convolved[..., :size])
