"""The DFT in two or more dimensions, by the row-column method: one axis after another."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray, Norm, numbers, point_count, scale_factor
from dftlib.transforms.fast import fft, ifft

__all__ = ["fft2", "fftn", "ifft2", "ifftn"]

PerAxis = Sequence[int] | None
_OneAxis = Callable[[ArrayLike, int, int, Norm], ComplexArray]


def fftn(x: ArrayLike, s: PerAxis = None, axes: PerAxis = None, norm: Norm = None) -> ComplexArray:
    """The DFT along each of `axes`, at any lengths, with the arguments of `numpy.fft.fftn`.

    `s` gives each of those axes a length, to which it is cropped or padded with zeros, and -1
    leaves one as it is. Without `axes` the last `len(s)` are transformed, or else all of them.
    """
    return _along_each(fft, x, s, axes, norm)


def ifftn(X: ArrayLike, s: PerAxis = None, axes: PerAxis = None, norm: Norm = None) -> ComplexArray:
    """The inverse of `fftn`, with the arguments of `numpy.fft.ifftn`."""
    return _along_each(ifft, X, s, axes, norm)


def fft2(
    x: ArrayLike, s: PerAxis = None, axes: PerAxis = (-2, -1), norm: Norm = None
) -> ComplexArray:
    """`fftn` on the last two axes. For a picture with its colours last, give `axes=(0, 1)`."""
    return _along_each(fft, x, s, axes, norm)


def ifft2(
    X: ArrayLike, s: PerAxis = None, axes: PerAxis = (-2, -1), norm: Norm = None
) -> ComplexArray:
    """The inverse of `fft2`, with the arguments of `numpy.fft.ifft2`."""
    return _along_each(ifft, X, s, axes, norm)


def _along_each(
    transform: _OneAxis, x: ArrayLike, s: PerAxis, axes: PerAxis, norm: Norm
) -> ComplexArray:
    values = numbers(x)
    scale_factor(norm, 1, inverse=False)  # refuses a bad norm even when there is no axis
    steps = _steps(values.shape, s, axes)
    if not steps:
        return values.astype(complex)
    # Last first, as in NumPy. The order shows when an axis is named twice, with two lengths.
    for axis, size in reversed(steps):
        values = transform(values, size, axis, norm)
    return values


def _steps(shape: tuple[int, ...], s: PerAxis, axes: PerAxis) -> list[tuple[int, int]]:
    """Each axis to transform, with its number of points."""
    sizes = None if s is None else _integers("s", s)
    if axes is None:
        axes = range(-len(shape if sizes is None else sizes), 0)
    named = _integers("axes", axes)
    if sizes is None:
        sizes = [-1] * len(named)
    if len(sizes) != len(named):
        raise ValueError(f"s needs one length for each of the axes {named}, not {sizes}")
    context = f"cannot transform axes {named} of an input of shape {shape}"
    places = [normalize_axis_index(axis, len(shape), context) for axis in named]
    return [(axis, point_count(shape[axis] if n == -1 else n)) for axis, n in zip(places, sizes)]


def _integers(name: str, given: Iterable[int]) -> list[int]:
    items = list(given) if np.iterable(given) else None
    if items is None or any(isinstance(n, bool) or not hasattr(n, "__index__") for n in items):
        raise TypeError(f"{name} must be a sequence of integers, one for each axis, not {given!r}")
    return [n.__index__() for n in items]
