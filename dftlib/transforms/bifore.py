"""The Walsh-Hadamard (BIFORE) and complex BIFORE transforms: FFTs that need only additions.

Both have the stages of `sparse.fft_sparse`, with simpler multipliers. All four functions take
`n`, `axis` and `norm` as `numpy.fft.fft` does, and a length that is a power of two.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, Norm, require_power, transform

__all__ = ["cbt", "icbt", "iwht", "wht"]


def wht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> NDArray[Any]:
    """The Walsh-Hadamard transform, unscaled and in Hadamard's order. Real input stays real.

    `norm="forward"` gives the BIFORE coefficients, which carry the 1/N.
    """
    return transform(_hadamard if np.iscomplexobj(x) else _real, x, n, axis, norm, inverse=False)


def iwht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> NDArray[Any]:
    """The inverse of `wht`: the same additions, and a division by N."""
    return transform(_hadamard if np.iscomplexobj(x) else _real, x, n, axis, norm, inverse=True)


def cbt(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The complex BIFORE transform, unscaled. Its matrix holds only 1, -1, j and -j."""
    return transform(_complex_bifore, x, n, axis, norm, inverse=False)


def icbt(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The inverse of `cbt`: its stages in reverse order, conjugated, and a division by N."""
    return transform(_transposed_complex_bifore, x, n, axis, norm, inverse=True)


def _stages(name: str, x: NDArray[Any]) -> range:
    return range(require_power(f"the {name} transform", 2, x.shape[-1]))


def _butterflies(x: NDArray[Any], stage: int) -> NDArray[Any]:
    """Cut x into 2**stage blocks, and take the halves (u, v) of each to (u + v, u - v)."""
    *batch, size = x.shape
    halves = x.reshape(*batch, 2**stage, 2, size >> (stage + 1))
    u, v = halves[..., 0, :], halves[..., 1, :]
    return np.stack([u + v, u - v], axis=-2).reshape(x.shape)


def _hadamard(x: NDArray[Any]) -> NDArray[Any]:
    for stage in _stages("Walsh-Hadamard", x):
        x = _butterflies(x, stage)
    return x


def _real(x: ComplexArray) -> NDArray[Any]:
    return _hadamard(x.real)


def _turn_block_one(x: ComplexArray, stage: int) -> None:
    """Multiply the second half of block 1 by -j, in place. Stage 0 has no such block."""
    if stage:
        half = x.shape[-1] >> (stage + 1)
        x[..., 3 * half : 4 * half] *= -1j


def _complex_bifore(x: ComplexArray) -> ComplexArray:
    for stage in _stages("complex BIFORE", x):
        _turn_block_one(x, stage)
        x = _butterflies(x, stage)
    return x


def _transposed_complex_bifore(x: ComplexArray) -> ComplexArray:
    for stage in reversed(_stages("complex BIFORE", x)):
        x = _butterflies(x, stage)
        _turn_block_one(x, stage)
    return x
