"""The nonuniform DFT: the z-transform at any points, in one dimension or two, and its inverse.

These are exact sums and dense solves, not a nonuniform FFT. For N samples and M points a 1-D
transform takes MN operations, and its inverse MN².
"""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray, point_count
from dftlib.transforms._scattered import (
    finite,
    finite_rows,
    layout,
    nonzero,
    reals,
    require_distinct,
    require_enough,
    row_scales,
)
from dftlib.transforms._vandermonde import (
    PIECE,
    evaluate,
    evaluate_pairs,
    powers_of,
    solve,
    solve_columns,
    solve_whole,
    spread,
)

__all__ = ["IllConditionedWarning", "indft", "indft2", "ndft", "ndft2", "ndft_at_times"]

# Beyond this condition number, rounding alone can spoil half of the sixteen digits.
_CONDITION_LIMIT = 1e8


class IllConditionedWarning(RuntimeWarning):
    """An inverse may have magnified the relative error in its input `condition` times."""

    condition: float


def ndft(x: ArrayLike, z: ArrayLike, *, axis: int = -1) -> ComplexArray:
    """X[k] = sum of x[n] z[k]^-n, at any number of complex points other than 0.

    For frequencies `f` in cycles per sample, take `z = np.exp(2j * np.pi * f)`. The points may
    repeat here, though not in `indft`.
    """
    samples, z = finite_rows(x, "x", axis), nonzero(z, "z", 1)
    return np.moveaxis(evaluate(samples, z), -1, axis)


def ndft_at_times(x: ArrayLike, t: ArrayLike, f: ArrayLike, *, axis: int = -1) -> ComplexArray:
    """X[k] = sum of x[n] exp(-2πj f[k] t[n]), for samples taken at any times: types 1 and 3.

    `f` is in cycles per unit of `t`.
    """
    samples, t, f = finite_rows(x, "x", axis), reals(t, "t"), reals(f, "f")
    if samples.shape[-1] != len(t):
        raise ValueError(f"x has {samples.shape[-1]} samples, but t has {len(t)} times")
    step = max(1, PIECE // len(t))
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
    values, z = finite_rows(X, "X", axis), nonzero(z, "z", 1)
    if values.shape[-1] != len(z):
        raise ValueError(f"X has {values.shape[-1]} values, but z has {len(z)} points")
    size = len(z) if n is None else point_count(n)
    matrix = _invertible(z, size, "z")
    if weights is not None:
        scale = row_scales(weights, len(z))
        matrix, values = scale[:, np.newaxis] * matrix, scale * values
    samples, stretches = solve(matrix, values)
    _warn_if_ill_conditioned(spread(stretches))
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
    picture, (z1, z2) = finite(x, "x", 2), layout(z1, z2)
    if z1.ndim == 2:
        pieces = min(z1.size, math.ceil(z1.size * len(picture) / PIECE))
        pairs = zip(np.array_split(z1.ravel(), pieces), np.array_split(z2.ravel(), pieces))
        return np.concatenate([evaluate_pairs(picture, *pair) for pair in pairs]).reshape(z1.shape)
    lines = evaluate(picture.T, z1).T
    if z2.ndim == 1:
        return evaluate(lines, z2)
    return np.array([evaluate(line, z) for line, z in zip(lines, z2)])


def indft2(
    X: ArrayLike, z1: ArrayLike, z2: ArrayLike, shape: tuple[int, int] | None = None
) -> ComplexArray:
    """The picture whose `ndft2` is X, or is nearest to it if `shape` is smaller than X's.

    It warns as `indft` does. A grid takes two 1-D solves. Parallel lines take one more for each
    line, and the condition number given for them is an upper bound. Points anywhere, or more
    lines than the picture has rows, need one matrix with a column for every pixel, which is
    practical up to about 40 × 40.
    """
    values, (z1, z2) = finite(X, "X", 2), layout(z1, z2)
    if values.shape != (expected := (len(z1), z2.shape[-1])):
        raise ValueError(f"X has the shape {values.shape}, but the points have {expected}")
    if shape is not None and np.shape(shape) != (2,):
        raise ValueError(f"shape must be a pair, rows and columns, not {shape!r}")
    rows, columns = map(point_count, values.shape if shape is None else shape)

    if z1.ndim == 2:
        require_enough(z1.size, rows * columns, "(z1, z2)")
        require_distinct(np.column_stack([z1.ravel(), z2.ravel()]), "(z1, z2)")
        picture, condition = solve_whole(powers_of(z1, rows), powers_of(z2, columns), values)
    elif z2.ndim == 1:
        down, across = _invertible(z1, rows, "z1"), _invertible(z2, columns, "z2")
        lines, stretches = solve(across, values)
        picture, condition = solve_columns(down, lines, stretches)
    else:
        down = _invertible(z1, rows, "z1")
        across = np.array([_invertible(z, columns, f"z2[{i}]") for i, z in enumerate(z2)])
        if len(z1) > rows:  # The lines then compete, so fitting each alone is not the best fit.
            picture, condition = solve_whole(down[:, np.newaxis], across, values)
        else:
            lines, stretches = map(np.array, zip(*map(solve, across, values)))
            picture, condition = solve_columns(down, lines, stretches)
    _warn_if_ill_conditioned(condition)
    return picture


def _invertible(z: ComplexArray, size: int, name: str) -> ComplexArray:
    """The transform's matrix, if these points determine `size` samples."""
    require_enough(len(z), size, name)
    require_distinct(z[:, np.newaxis], name)
    return powers_of(z, size)


def _warn_if_ill_conditioned(condition: float) -> None:
    if condition > _CONDITION_LIMIT:
        warning = IllConditionedWarning(
            f"the inverse is ill conditioned: its condition number is {condition:.1e}, so errors "
            "in X may grow that many times. Spread the points more evenly round the unit circle, "
            "or use more points than samples"
        )
        warning.condition = condition
        warnings.warn(warning, stacklevel=3)
