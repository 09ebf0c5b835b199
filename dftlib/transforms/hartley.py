"""The discrete Hartley transform: H[k] = sum of x[n] cas(2 pi k n / N), with cas = cos + sin.

Every function takes the arguments of `numpy.fft.fft`. Real input gives a real result.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import Norm, real_transform, require_power
from dftlib.transforms.fast import fft

__all__ = ["dht", "fht", "idht", "ifht"]

_Array = NDArray[Any]


def dht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> _Array:
    """The DHT of any length, from one FFT."""
    return real_transform(_by_fft, x, n, axis, norm, inverse=False)


def idht(H: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> _Array:
    """The inverse of `dht`, which is `dht` again, divided by N."""
    return real_transform(_by_fft, H, n, axis, norm, inverse=True)


def fht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> _Array:
    """The DHT of a power-of-two length, by radix-2 decimation in time with real constants."""
    return real_transform(_radix2, x, n, axis, norm, inverse=False)


def ifht(H: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> _Array:
    """The inverse of `fht`, by the same algorithm."""
    return real_transform(_radix2, H, n, axis, norm, inverse=True)


def _by_fft(x: _Array) -> _Array:
    X = fft(x)
    if np.isrealobj(x):
        return np.asarray(X.real - X.imag)
    twins = X[..., -np.arange(X.shape[-1])]
    return np.asarray((1 + 1j) / 2 * X + (1 - 1j) / 2 * twins)


def _radix2(x: _Array) -> _Array:
    # Column c of the table holds the DHT of x[c::columns]; each stage halves the columns.
    table = x[..., np.newaxis, :]
    for stage in range(require_power("the fast Hartley transform", 2, x.shape[-1])):
        even, odd = np.split(table, 2, axis=-1)
        k = np.arange(2**stage)
        angle = np.pi * k[:, np.newaxis] / 2**stage
        turned = np.cos(angle) * odd + np.sin(angle) * odd[..., -k, :]
        table = np.concatenate([even + turned, even - turned], axis=-2)
    return table[..., 0]
