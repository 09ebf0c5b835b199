"""`fft` and `ifft`: choose a fast algorithm for the length."""

from numpy.typing import ArrayLike

from dftlib.transforms._arrays import ComplexArray, Norm, transform
from dftlib.transforms.bluestein import bluestein
from dftlib.transforms.radix2 import radix2_dit


def fft(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The DFT of any length in O(N log N), with the arguments of `numpy.fft.fft`."""
    return transform(_fastest, x, n, axis, norm, inverse=False)


def ifft(X: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The inverse of `fft`, with the arguments of `numpy.fft.ifft`."""
    return transform(_fastest, X, n, axis, norm, inverse=True)


def _fastest(x: ComplexArray) -> ComplexArray:
    return radix2_dit(x) if x.shape[-1].bit_count() == 1 else bluestein(x)
