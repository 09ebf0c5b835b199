"""The nonuniform DFT: the z-transform at any points, in one dimension or two, and its inverse.

These are exact sums and dense solves, not a nonuniform FFT. For N samples and M points a 1-D
transform takes MN operations, and its inverse MN².
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arrays import ComplexArray, point_count, points

__all__ = ["IllConditionedWarning", "indft", "indft2", "ndft", "ndft2", "ndft_at_times"]

# Beyond this condition number, rounding alone can spoil half of the sixteen digits.
_CONDITION_LIMIT = 1e8
# Points this close, for their size, differ only by rounding, as exp(2πj) does from 1.
_SAME_POINT = 1e-14
# The forward transforms build their matrices in pieces of about this many entries.
_PIECE = 2**18


class IllConditionedWarning(RuntimeWarning):
    """An inverse may have magnified the relative error in its input `condition` times."""

    condition: float


def ndft(x: ArrayLike, z: ArrayLike, *, axis: int = -1) -> ComplexArray:
    """X[k] = sum of x[n] z[k]^-n, at any number of complex points other than 0.

    For frequencies `f` in cycles per sample, take `z = np.exp(2j * np.pi * f)`. The points may
    repeat here, though not in `indft`.
    """
    samples, z = _rows(x, "x", axis), _points(z, "z", 1)
    return np.moveaxis(_evaluate(samples, z), -1, axis)


def ndft_at_times(x: ArrayLike, t: ArrayLike, f: ArrayLike, *, axis: int = -1) -> ComplexArray:
    """X[k] = sum of x[n] exp(-2πj f[k] t[n]), for samples taken at any times: types 1 and 3.

    `f` is in cycles per unit of `t`.
    """
    samples, t, f = _rows(x, "x", axis), _reals(t, "t"), _reals(f, "f")
    if samples.shape[-1] != len(t):
        raise ValueError(f"x has {samples.shape[-1]} samples, but t has {len(t)} times")
    step = max(1, _PIECE // len(t))
    pieces = [
        samples @ np.exp(-2j * np.pi * np.outer(t, f[first : first + step]))
        for first in range(0, len(f), step)
    ]
    return np.moveaxis(np.concatenate(pieces, axis=-1), -1, axis)


def indft(
    X: ArrayLike,
    z: ArrayLike,
    n: int | None = None,
    *,
    weights: ArrayLike | None = None,
    axis: int = -1,
) -> ComplexArray:
    """The `n` samples whose `ndft` at the distinct points `z` is X. By default, n = len(z).

    With more points than samples, the result makes the sum of weights[k] |X[k] - ndft(x, z)[k]|²
    least. The weights are positive, and equal by default.

    A condition number above 1e8 gives an `IllConditionedWarning`. Near 1e15 some patterns of
    samples are lost in rounding altogether, and the result leaves them out.
    """
    values, z = _rows(X, "X", axis), _points(z, "z", 1)
    if values.shape[-1] != len(z):
        raise ValueError(f"X has {values.shape[-1]} values, but z has {len(z)} points")
    size = len(z) if n is None else point_count(n)
    matrix = _invertible(z, size, "z")
    if weights is not None:
        scale = _row_scales(weights, len(z))
        matrix, values = scale[:, np.newaxis] * matrix, scale * values
    samples, stretches = _solve(matrix, values)
    _warn_if_ill_conditioned(_spread(stretches))
    return np.moveaxis(samples, -1, axis)


def ndft2(x: ArrayLike, z1: ArrayLike, z2: ArrayLike) -> ComplexArray:
    """The M1 × M2 sums of x[n1, n2] z1^-n1 z2^-n2. The shapes of the points give their layout:

    ================  ========  ========  ======================
    Layout            z1        z2        X[i, k] is taken at
    ================  ========  ========  ======================
    Rectangular grid  (M1,)     (M2,)     z1[i] and z2[k]
    Parallel lines    (M1,)     (M1, M2)  z1[i] and z2[i, k]
    Anywhere          (M1, M2)  (M1, M2)  z1[i, k] and z2[i, k]
    ================  ========  ========  ======================
    """
    picture, (z1, z2) = _numbers(x, "x", 2), _layout(z1, z2)
    if z1.ndim == 2:
        pieces = min(z1.size, math.ceil(z1.size * len(picture) / _PIECE))
        pairs = zip(np.array_split(z1.ravel(), pieces), np.array_split(z2.ravel(), pieces))
        return np.concatenate([_evaluate_pairs(picture, *pair) for pair in pairs]).reshape(z1.shape)
    lines = _evaluate(picture.T, z1).T
    if z2.ndim == 1:
        return _evaluate(lines, z2)
    return np.array([_evaluate(line, z) for line, z in zip(lines, z2)])


def indft2(
    X: ArrayLike, z1: ArrayLike, z2: ArrayLike, shape: tuple[int, int] | None = None
) -> ComplexArray:
    """The picture whose `ndft2` is X, or is nearest to it if `shape` is smaller than X's.

    It warns as `indft` does. A grid takes two 1-D solves. Parallel lines take one more for each
    line, and the condition number given for them is an upper bound. Points anywhere, or more
    lines than the picture has rows, need one matrix with a column for every pixel, which is
    practical up to about 40 × 40.
    """
    values, (z1, z2) = _numbers(X, "X", 2), _layout(z1, z2)
    if values.shape != (expected := (len(z1), z2.shape[-1])):
        raise ValueError(f"X has the shape {values.shape}, but the points have {expected}")
    if shape is not None and np.shape(shape) != (2,):
        raise ValueError(f"shape must be a pair, rows and columns, not {shape!r}")
    rows, columns = map(point_count, values.shape if shape is None else shape)

    if z1.ndim == 2:
        _require_enough(z1.size, rows * columns, "(z1, z2)")
        _require_distinct(np.column_stack([z1.ravel(), z2.ravel()]), "(z1, z2)")
        picture, condition = _solve_whole(_powers(z1, rows), _powers(z2, columns), values)
    elif z2.ndim == 1:
        down, across = _invertible(z1, rows, "z1"), _invertible(z2, columns, "z2")
        lines, stretches = _solve(across, values)
        picture, condition = _solve_columns(down, lines, stretches)
    else:
        down = _invertible(z1, rows, "z1")
        across = np.array([_invertible(z, columns, f"z2[{i}]") for i, z in enumerate(z2)])
        if len(z1) > rows:  # The lines then compete, so fitting each alone is not the best fit.
            picture, condition = _solve_whole(down[:, np.newaxis], across, values)
        else:
            lines, stretches = map(np.array, zip(*map(_solve, across, values)))
            picture, condition = _solve_columns(down, lines, stretches)
    _warn_if_ill_conditioned(condition)
    return picture


def _evaluate(x: NDArray[Any], z: ComplexArray) -> ComplexArray:
    """Horner's rule along the last axis, taking a block of samples at each step."""
    size = x.shape[-1]
    step = min(size, max(1, _PIECE // len(z)))
    powers, total = _powers(z, step).T, np.zeros((*x.shape[:-1], len(z)), dtype=complex)
    with np.errstate(all="ignore"):
        delay = powers[-1] / z if step < size else 0
        for first in reversed(range(0, size, step)):
            block = x[..., first : first + step]
            total = total * delay + block @ powers[: block.shape[-1]]
    return _within_range(total, z, size)


def _evaluate_pairs(x: NDArray[Any], z1: ComplexArray, z2: ComplexArray) -> ComplexArray:
    with np.errstate(all="ignore"):
        sums = (_evaluate(x, z2).T * _powers(z1, len(x))).sum(axis=1)
    return _within_range(sums, z1, len(x))


def _powers(z: ComplexArray, size: int) -> ComplexArray:
    """z^-n for n = 0 ... size-1, along a new last axis."""
    with np.errstate(all="ignore"):
        powers = np.vander(1 / z.ravel(), size, increasing=True)
    return _within_range(powers.reshape(*z.shape, size), z, size)


def _within_range(values: NDArray[Any], z: ComplexArray, size: int) -> ComplexArray:
    if not np.isfinite(values).all():
        raise ValueError(
            f"the terms x[n] z^-n overflow within {size} samples, where the smallest |z| is "
            f"{np.abs(z).min():.3g}"
        )
    return values


def _invertible(z: ComplexArray, size: int, name: str) -> ComplexArray:
    """The transform's matrix, if these points determine `size` samples."""
    _require_enough(len(z), size, name)
    _require_distinct(z[:, np.newaxis], name)
    return _powers(z, size)


def _require_enough(given: int, size: int, name: str) -> None:
    if given < size:
        raise ValueError(f"too few points: {size} samples need {size}, but {name} has {given}")


def _require_distinct(z: ComplexArray, name: str) -> None:
    """Each row of `z` is a point. Sorting would not always bring near neighbours together."""
    for first, point in enumerate(z[:-1]):
        same = (np.abs(z[first + 1 :] - point) <= _SAME_POINT * np.abs(point)).all(axis=1)
        if same.any():
            raise ValueError(
                f"{name} has a repeated point, at places {first} and {first + 1 + same.argmax()}: "
                "an inverse needs distinct points"
            )


def _row_scales(weights: ArrayLike, size: int) -> NDArray[Any]:
    given = _reals(weights, "weights")
    if len(given) != size:
        raise ValueError(f"there are {len(given)} weights, but z has {size} points")
    if given.min() <= 0:
        raise ValueError(f"weights must be positive, not {given.min():g}")
    return np.asarray(np.sqrt(given / given.max()))


def _solve(matrix: ComplexArray, values: NDArray[Any]) -> tuple[ComplexArray, NDArray[Any]]:
    """The least-squares solutions along the last axis, and the matrix's singular values."""
    columns = values.reshape(-1, len(matrix)).T
    solution, _, _, stretches = np.linalg.lstsq(matrix, columns)
    return np.reshape(solution.T, (*values.shape[:-1], matrix.shape[1])), stretches


def _solve_columns(
    down: ComplexArray, lines: ComplexArray, row_stretches: NDArray[Any]
) -> tuple[ComplexArray, float]:
    transposed, stretches = _solve(down, lines.T)
    return transposed.T, _spread(stretches) * _spread(row_stretches)


def _solve_whole(
    down: ComplexArray, across: ComplexArray, values: NDArray[Any]
) -> tuple[ComplexArray, float]:
    """Each point's row of the matrix is the Kronecker product of its two lists of powers."""
    with np.errstate(all="ignore"):
        matrix = (down[..., :, np.newaxis] * across[..., np.newaxis, :]).reshape(values.size, -1)
    if not np.isfinite(matrix).all():
        raise ValueError("the terms z1^-n1 z2^-n2 overflow: some point is too close to 0")
    pixels, stretches = _solve(matrix, values.ravel())
    return pixels.reshape(down.shape[-1], across.shape[-1]), _spread(stretches)


def _spread(stretches: NDArray[Any]) -> float:
    most, least = float(stretches.max()), float(stretches.min())
    return most / least if least else math.inf


def _warn_if_ill_conditioned(condition: float) -> None:
    if condition > _CONDITION_LIMIT:
        warning = IllConditionedWarning(
            f"the inverse is ill conditioned: its condition number is {condition:.1e}, so errors "
            "in X may grow that many times. Spread the points more evenly round the unit circle, "
            "or use more points than samples"
        )
        warning.condition = condition
        warnings.warn(warning, stacklevel=3)


def _layout(z1: ArrayLike, z2: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
    down, across = _points(z1, "z1"), _points(z2, "z2")
    is_grid = down.ndim == across.ndim == 1
    if not is_grid and (across.ndim != 2 or down.shape not in (across.shape, across.shape[:1])):
        raise ValueError(
            "z1 and z2 must have the shapes (M1,) and (M2,) for a grid, (M1,) and (M1, M2) for "
            f"parallel lines, or both (M1, M2), not {down.shape} and {across.shape}"
        )
    return down, across


def _numbers(given: ArrayLike, name: str, dimensions: int | None = None) -> NDArray[Any]:
    if np.ma.is_masked(given):  # np.asarray would silently use whatever lies under the mask.
        raise ValueError(f"{name} has masked values: leave them out, with their times or points")
    values = np.asarray(given)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {values.dtype}")
    if dimensions is not None and values.ndim != dimensions:
        raise ValueError(f"{name} must be {dimensions}-dimensional, not of shape {values.shape}")
    if not values.size:
        raise ValueError(f"{name} is empty")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds {'NaN' if np.isnan(values).any() else 'an infinity'}")
    return values.astype(complex if values.dtype.kind == "c" else float, copy=False)


def _rows(given: ArrayLike, name: str, axis: int) -> NDArray[Any]:
    return points(_numbers(given, name), None, axis)


def _points(given: ArrayLike, name: str, dimensions: int | None = None) -> ComplexArray:
    z = _numbers(given, name, dimensions)
    if not z.all():
        raise ValueError(
            f"{name} holds the point 0, where z^-n is undefined. For a frequency f in cycles per "
            "sample, the point is exp(2πjf)"
        )
    return z.astype(complex, copy=False)


def _reals(given: ArrayLike, name: str) -> NDArray[Any]:
    values = _numbers(given, name, 1)
    if values.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    return values
