"""What the nonuniform transforms accept: finite samples, and points that suit an inverse."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, numbers, points

# Points this close, for their size, differ only by rounding, as exp(2πj) does from 1.
_SAME_POINT = 1e-14


def layout(z1: ArrayLike, z2: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
    down, across = nonzero(z1, "z1"), nonzero(z2, "z2")
    is_grid = down.ndim == across.ndim == 1
    if not is_grid and (across.ndim != 2 or down.shape not in (across.shape, across.shape[:1])):
        raise ValueError(
            "z1 and z2 must have the shapes (M1,) and (M2,) for a grid, (M1,) and (M1, M2) for "
            f"parallel lines, or both (M1, M2), not {down.shape} and {across.shape}"
        )
    return down, across


def finite(given: ArrayLike, name: str, dimensions: int | None = None) -> NDArray[Any]:
    if np.ma.is_masked(given):  # np.asarray would silently use whatever lies under the mask.
        raise ValueError(f"{name} has masked values: leave them out, with their times or points")
    values = numbers(given, name)
    if dimensions is not None and values.ndim != dimensions:
        raise ValueError(f"{name} must be {dimensions}-dimensional, not of shape {values.shape}")
    if not values.size:
        raise ValueError(f"{name} is empty")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds {'NaN' if np.isnan(values).any() else 'an infinity'}")
    return values.astype(complex if values.dtype.kind == "c" else float, copy=False)


def finite_rows(given: ArrayLike, name: str, axis: int) -> NDArray[Any]:
    return points(finite(given, name), None, axis)


def nonzero(given: ArrayLike, name: str, dimensions: int | None = None) -> ComplexArray:
    z = finite(given, name, dimensions)
    if not z.all():
        raise ValueError(
            f"{name} holds the point 0, where z^-n is undefined. For a frequency f in cycles per "
            "sample, the point is exp(2πjf)"
        )
    return z.astype(complex, copy=False)


def reals(given: ArrayLike, name: str) -> NDArray[Any]:
    values = finite(given, name, 1)
    if values.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    return values


def require_enough(given: int, size: int, name: str) -> None:
    if given < size:
        raise ValueError(f"too few points: {size} samples need {size}, but {name} has {given}")


def require_distinct(z: ComplexArray, name: str) -> None:
    """Each row of `z` is a point. Sorting would not always bring near neighbours together."""
    for first, point in enumerate(z[:-1]):
        same = (np.abs(z[first + 1 :] - point) <= _SAME_POINT * np.abs(point)).all(axis=1)
        if same.any():
            raise ValueError(
                f"{name} has a repeated point, at places {first} and {first + 1 + same.argmax()}: "
                "an inverse needs distinct points"
            )


def row_scales(weights: ArrayLike, size: int) -> NDArray[Any]:
    given = reals(weights, "weights")
    if len(given) != size:
        raise ValueError(f"there are {len(given)} weights, but z has {size} points")
    if given.min() <= 0:
        raise ValueError(f"weights must be positive, not {given.min():g}")
    return np.asarray(np.sqrt(given / given.max()))
