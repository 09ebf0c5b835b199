"""Input handling and normalisation, shared by every transform."""

from collections.abc import Callable
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

ComplexArray = NDArray[np.complex128]
Norm = Literal["backward", "ortho", "forward"] | None

_FORWARD_POWER = {None: 0.0, "backward": 0.0, "ortho": 0.5, "forward": 1.0}


class Transform(Protocol):
    def __call__(
        self, x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
    ) -> ComplexArray: ...


def dft_pair(unscaled: Callable[[ComplexArray], ComplexArray]) -> tuple[Transform, Transform]:
    """`fft_NAME` and `ifft_NAME`, from an unscaled DFT along the last axis called `_NAME`."""

    def forward(
        x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
    ) -> ComplexArray:
        return transform(unscaled, x, n, axis, norm, inverse=False)

    def inverse(
        x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
    ) -> ComplexArray:
        return transform(unscaled, x, n, axis, norm, inverse=True)

    for function, prefix in ((forward, "fft"), (inverse, "ifft")):
        function.__name__ = function.__qualname__ = prefix + unscaled.__name__
        function.__module__ = unscaled.__module__
    forward.__doc__ = unscaled.__doc__
    inverse.__doc__ = f"The inverse of `{forward.__name__}`, by the same algorithm."
    return forward, inverse


def wrong_length(algorithm: str, takes: str, size: int) -> ValueError:
    return ValueError(f"{algorithm} takes a length that is {takes}, not {size}")


def require_power(algorithm: str, radix: int, size: int) -> int:
    """The exponent m for which size = radix ** m."""
    exponent = int(round(np.log(max(size, 1)) / np.log(radix)))
    if radix**exponent != size:
        examples = ", ".join(str(radix**m) for m in range(4))
        raise wrong_length(algorithm, f"a power of {radix} ({examples}, ...)", size)
    return exponent


def roots_of_unity(size: int) -> ComplexArray:
    """W_N^k for k = 0 ... N-1."""
    return np.asarray(np.exp(-2j * np.pi * np.arange(size) / size))


def dft_matrix(size: int) -> ComplexArray:
    n = np.arange(size)
    return roots_of_unity(size)[np.outer(n, n) % size]


def transform(
    unscaled: Callable[[ComplexArray], ComplexArray],
    x: ArrayLike,
    n: int | None,
    axis: int,
    norm: Norm,
    *,
    inverse: bool,
) -> ComplexArray:
    """Give NumPy's calling convention to an unscaled forward DFT along the last axis.

    `unscaled` gets a contiguous complex copy that it may overwrite, and gives up what it returns.
    """
    rows = _rows(x, n, axis)
    factor = scale_factor(norm, rows.shape[-1], inverse=inverse)
    if inverse:
        np.conjugate(rows, out=rows)
    result = unscaled(rows)
    if inverse:
        np.conjugate(result, out=result)
    if factor != 1:
        result *= factor
    return np.moveaxis(result, -1, axis)


def real_transform(
    kernel: Callable[[NDArray[Any]], NDArray[Any]],
    x: ArrayLike,
    n: int | None,
    axis: int,
    norm: Norm,
    *,
    inverse: bool,
) -> NDArray[Any]:
    """`transform`, for a kernel whose matrix is real: real input stays real."""
    if np.iscomplexobj(x):
        return transform(kernel, x, n, axis, norm, inverse=inverse)
    return transform(lambda rows: kernel(rows.real).real, x, n, axis, norm, inverse=inverse)


def scale_factor(norm: Norm, size: int, *, inverse: bool) -> float:
    if not isinstance(norm, str | None) or norm not in _FORWARD_POWER:
        raise ValueError(f"norm must be 'backward', 'ortho' or 'forward', not {norm!r}")
    return float(size ** -(1 - _FORWARD_POWER[norm] if inverse else _FORWARD_POWER[norm]))


def _rows(x: ArrayLike, n: int | None, axis: int) -> ComplexArray:
    """A contiguous complex copy with `axis` last, cropped or padded with zeros to `n` points."""
    return np.array(points(x, n, axis), dtype=complex, order="C")


def numbers(x: ArrayLike, name: str = "the input") -> NDArray[Any]:
    values = np.asarray(x)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {values.dtype}")
    return values


def last_axis(x: ArrayLike, axis: int) -> NDArray[Any]:
    values = np.asarray(x)
    if values.ndim == 0:
        raise ValueError("the input must be a sequence, not a single number")
    return values if axis == -1 else np.moveaxis(values, axis, -1)


def points(x: ArrayLike, n: int | None, axis: int) -> NDArray[Any]:
    """The input with `axis` last and `n` points long. It may share the caller's memory."""
    values = last_axis(numbers(x), axis)
    size = point_count(values.shape[-1] if n is None else n)
    if size <= values.shape[-1]:
        return values[..., :size]
    padded = np.zeros((*values.shape[:-1], size), dtype=values.dtype)
    padded[..., : values.shape[-1]] = values
    return padded


def point_count(n: int) -> int:
    """`n` as a Python integer, if a transform can have that many points."""
    if isinstance(n, bool) or not hasattr(n, "__index__"):
        raise TypeError(f"the number of points must be an integer, not {n!r}")
    if (size := n.__index__()) < 1:
        raise ValueError(f"a transform needs at least 1 point, not {size}")
    return size
