"""All sixteen orthonormal cosine and sine transforms, at any length in O(N log N).

Each is the spectrum of a signal that stands between two mirrors. Types 1 to 4 come from `udfht`,
and agree with `scipy.fft` under `norm="ortho"`. In types 5 to 8 one mirror is on a sample and the
other is between two, so they take one FFT of odd length, 2N - 1 or 2N + 1.

N is always the number of samples. Real input gives a real result.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms import udfht
from dftlib.transforms._arguments import real_transform
from dftlib.transforms._folding import COSINE, SINE

__all__ = ["dct", "dst", "idct", "idst"]

_Array = NDArray[Any]
_Family = Literal["dct", "dst"]

_TRANSPOSED = {1: 1, 2: 3, 3: 2, 4: 4, 5: 5, 6: 7, 7: 6, 8: 8}

# (k0, n0, extra): the angle is 2 pi (k + k0)(n + n0) / (2N + extra).
_ODD_TYPES = {
    "dct": {5: (0, 0, -1), 6: (0, 0.5, -1), 7: (0.5, 0, -1), 8: (0.5, 0.5, 1)},
    "dst": {5: (1, 1, 1), 6: (1, 0.5, 1), 7: (0.5, 1, 1), 8: (0.5, 0.5, -1)},
}


def dct(x: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1) -> _Array:
    """The orthonormal DCT of type 1 to 8, after cropping or padding `axis` to `n` points."""
    return _orthonormal("dct", _checked(type), x, n, axis)


def idct(x: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1) -> _Array:
    """The inverse of `dct` of that type, which is its transpose."""
    return _orthonormal("dct", _TRANSPOSED[_checked(type)], x, n, axis)


def dst(x: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1) -> _Array:
    """The orthonormal DST of type 1 to 8, after cropping or padding `axis` to `n` points."""
    return _orthonormal("dst", _checked(type), x, n, axis)


def idst(x: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1) -> _Array:
    """The inverse of `dst` of that type, which is its transpose."""
    return _orthonormal("dst", _TRANSPOSED[_checked(type)], x, n, axis)


def _orthonormal(family: _Family, type: int, x: ArrayLike, n: int | None, axis: int) -> _Array:
    if type <= 4:
        return (udfht.dct if family == "dct" else udfht.dst)(x, type, n, axis, "ortho")
    k0, n0, extra = _ODD_TYPES[family][type]
    A, B = COSINE if family == "dct" else SINE

    def kernel(rows: _Array) -> _Array:
        size = rows.shape[-1]
        period = 2 * size + extra
        # The UDFHT's fold fills the padding with the mirror image.
        padded = np.zeros((*rows.shape[:-1], period), dtype=rows.dtype)
        padded[..., :size] = rows * _weights(size, n0, period)
        sums = udfht.udfht(padded, A, B, k0, n0)[..., :size]
        return np.asarray(sums * (2 / np.sqrt(period) * _weights(size, k0, period)))

    return real_transform(kernel, x, n, axis, None, inverse=False)


def _weights(size: int, offset: float, period: int) -> _Array:
    """1, but 1 / sqrt(2) for a sample or bin that lies on a mirror, at 0 or at half the period."""
    twice = 2 * (np.arange(size) + offset)
    return np.where((twice == 0) | (twice == period), np.sqrt(0.5), 1.0)


def _checked(type: int) -> int:
    if np.ndim(type) or type not in range(1, 9):
        raise ValueError(f"type must be a whole number from 1 to 8, not {type!r}")
    return int(type)
