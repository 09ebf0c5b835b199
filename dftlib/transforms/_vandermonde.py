"""Matrices of the powers z^-n: multiply by one, or solve with one."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray

# The forward transforms build their matrices in pieces of about this many entries.
PIECE = 2**18


def evaluate(x: NDArray[Any], z: ComplexArray) -> ComplexArray:
    """Horner's rule along the last axis, taking a block of samples at each step."""
    size = x.shape[-1]
    step = min(size, max(1, PIECE // len(z)))
    powers, total = powers_of(z, step).T, np.zeros((*x.shape[:-1], len(z)), dtype=complex)
    with np.errstate(all="ignore"):
        delay = powers[-1] / z if step < size else 0
        for first in reversed(range(0, size, step)):
            block = x[..., first : first + step]
            total = total * delay + block @ powers[: block.shape[-1]]
    return _within_range(total, z, size)


def evaluate_pairs(x: NDArray[Any], z1: ComplexArray, z2: ComplexArray) -> ComplexArray:
    with np.errstate(all="ignore"):
        sums = (evaluate(x, z2).T * powers_of(z1, len(x))).sum(axis=1)
    return _within_range(sums, z1, len(x))


def powers_of(z: ComplexArray, size: int) -> ComplexArray:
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


def solve(matrix: ComplexArray, values: NDArray[Any]) -> tuple[ComplexArray, NDArray[Any]]:
    """The least-squares solutions along the last axis, and the matrix's singular values."""
    columns = values.reshape(-1, len(matrix)).T
    solution, _, _, stretches = np.linalg.lstsq(matrix, columns)
    return np.reshape(solution.T, (*values.shape[:-1], matrix.shape[1])), stretches


def solve_columns(
    down: ComplexArray, lines: ComplexArray, row_stretches: NDArray[Any]
) -> tuple[ComplexArray, float]:
    transposed, stretches = solve(down, lines.T)
    return transposed.T, spread(stretches) * spread(row_stretches)


def solve_whole(
    down: ComplexArray, across: ComplexArray, values: NDArray[Any]
) -> tuple[ComplexArray, float]:
    """Each point's row of the matrix is the Kronecker product of its two lists of powers."""
    with np.errstate(all="ignore"):
        matrix = (down[..., :, np.newaxis] * across[..., np.newaxis, :]).reshape(values.size, -1)
    if not np.isfinite(matrix).all():
        raise ValueError("the terms z1^-n1 z2^-n2 overflow: some point is too close to 0")
    pixels, stretches = solve(matrix, values.ravel())
    return pixels.reshape(down.shape[-1], across.shape[-1]), spread(stretches)


def spread(stretches: NDArray[Any]) -> float:
    most, least = float(stretches.max()), float(stretches.min())
    return most / least if least else math.inf
