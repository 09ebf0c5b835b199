"""The unified discrete Fourier-Hartley transform, and the sixteen transforms it gives.

The UDFHT has the matrix T[k, n] = A exp(-j t) + B exp(j t), with t = 2 pi (k + k0)(n + n0) / N.
It costs one FFT: fold each sample with its mirror image, twiddle, transform, and twiddle again.

`dft`, `dht`, `dct` and `dst` take a `type` from 1 to 4, and then `n`, `axis` and `norm`, as
`scipy.fft.dct` does. All but the DFTs give a real result for real input.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, Norm, real_transform, transform, wrong_length
from dftlib.transforms._folding import (
    COSINE,
    FOURIER,
    HARTLEY,
    SINE,
    folded_dft,
    folded_idft,
    has_mirror,
)

__all__ = ["dct", "dft", "dht", "dst", "idct", "idft", "idht", "idst", "iudfht", "udfht"]

_Array = NDArray[Any]

_OFFSETS = {1: (0, 0), 2: (0, 1 / 2), 3: (1 / 2, 0), 4: (1 / 2, 1 / 2)}
_TRANSPOSED = {1: 1, 2: 3, 3: 2, 4: 4}


@dataclass(frozen=True)
class _Recipe:
    """How a DCT or DST is read off a UDFHT."""

    weights: tuple[complex, complex]
    k0: float
    n0: float
    sign: int = 1  # of the odd-numbered bins (or samples, in type 2), which come in reverse
    input_ends: tuple[int, ...] = ()  # these lie on a mirror, and so count half
    output_ends: tuple[int, ...] = ()
    extra: int = 0  # the frequencies are pi / (N + extra) apart


_DCT = {
    1: _Recipe(COSINE, 0, 0, input_ends=(0, -1), output_ends=(0, -1), extra=-1),
    2: _Recipe(COSINE, 0, 1 / 4, output_ends=(0,)),
    3: _Recipe(COSINE, 1 / 4, 0, input_ends=(0,)),
    4: _Recipe(COSINE, 1 / 4, 1 / 2, sign=-1),
}
_DST = {
    1: _Recipe(SINE, 1, 1, extra=1),
    2: _Recipe(SINE, 1, 1 / 4, sign=-1, output_ends=(-1,)),
    3: _Recipe(SINE, 1 / 4, 1, sign=-1, input_ends=(-1,)),
    4: _Recipe(SINE, 1 / 4, 1 / 2),
}


def udfht(
    x: ArrayLike, A: complex, B: complex, k0: float = 0, n0: float = 0, axis: int = -1
) -> ComplexArray:
    """The unscaled UDFHT of any length. Unless B is 0, 2 n0 or 2 k0 must be a whole number."""
    settings = _fast_settings(A, B, k0, n0)
    return transform(lambda rows: folded_dft(rows, *settings), x, None, axis, None, inverse=False)


def iudfht(
    X: ArrayLike, A: complex, B: complex, k0: float = 0, n0: float = 0, axis: int = -1
) -> ComplexArray:
    """The inverse of `udfht`, orthogonal or not. A singular one raises `ValueError`."""
    settings = _fast_settings(A, B, k0, n0)
    return transform(lambda rows: folded_idft(rows, *settings), X, None, axis, None, inverse=False)


def dft(
    x: ArrayLike, type: int = 1, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """The DFT, with half a step added to n (type 2), to k (type 3) or to both (type 4)."""
    k0, n0 = _OFFSETS[_checked(type)]
    return transform(
        lambda rows: folded_dft(rows, *FOURIER, k0, n0), x, n, axis, norm, inverse=False
    )


def idft(
    X: ArrayLike, type: int = 1, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """The inverse of `dft` of that type."""
    k0, n0 = _OFFSETS[_checked(type)]
    return transform(
        lambda rows: folded_dft(rows, *FOURIER, n0, k0), X, n, axis, norm, inverse=True
    )


def dht(
    x: ArrayLike, type: int = 1, n: int | None = None, axis: int = -1, norm: Norm = None
) -> _Array:
    """The Hartley transform, with the offsets of `dft` of that type."""
    k0, n0 = _OFFSETS[_checked(type)]
    return real_transform(
        lambda rows: folded_dft(rows, *HARTLEY, k0, n0), x, n, axis, norm, inverse=False
    )


def idht(
    X: ArrayLike, type: int = 1, n: int | None = None, axis: int = -1, norm: Norm = None
) -> _Array:
    """The inverse of `dht` of that type."""
    k0, n0 = _OFFSETS[_checked(type)]
    return real_transform(
        lambda rows: folded_dft(rows, *HARTLEY, n0, k0), X, n, axis, norm, inverse=True
    )


def dct(
    x: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1, norm: Norm = None
) -> _Array:
    """The cosine transform, scaled as in SciPy. Type 1 takes an FFT of 2(N - 1) points."""
    return _trigonometric(_DCT, _checked(type), x, n, axis, norm, inverse=False)


def idct(
    X: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1, norm: Norm = None
) -> _Array:
    """The inverse of `dct` of that type."""
    return _trigonometric(_DCT, _TRANSPOSED[_checked(type)], X, n, axis, norm, inverse=True)


def dst(
    x: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1, norm: Norm = None
) -> _Array:
    """The sine transform, scaled as in SciPy. Type 1 takes an FFT of 2(N + 1) points."""
    return _trigonometric(_DST, _checked(type), x, n, axis, norm, inverse=False)


def idst(
    X: ArrayLike, type: int = 2, n: int | None = None, axis: int = -1, norm: Norm = None
) -> _Array:
    """The inverse of `dst` of that type."""
    return _trigonometric(_DST, _TRANSPOSED[_checked(type)], X, n, axis, norm, inverse=True)


def _trigonometric(
    recipes: dict[int, _Recipe],
    type: int,
    x: ArrayLike,
    n: int | None,
    axis: int,
    norm: Norm,
    *,
    inverse: bool,
) -> _Array:
    recipe = recipes[type]
    ortho = norm == "ortho"
    power = 0.5 if ortho else float((norm == "forward") != inverse)

    def kernel(rows: _Array) -> _Array:
        size = rows.shape[-1]
        period = 2 * (size + recipe.extra)
        if period == 0:
            raise wrong_length("the DCT of type 1", "at least 2", size)
        # `transform` scales by the length, and these transforms go by their period.
        scale = np.full(size, 2 * (size / period) ** power)
        scale[list(recipe.input_ends)] *= np.sqrt(0.5) if ortho else 0.5
        sums = _plain_sums(rows * scale, recipe, type, period)
        if ortho:
            sums[..., list(recipe.output_ends)] *= np.sqrt(0.5)
        return sums

    return real_transform(kernel, x, n, axis, norm, inverse=inverse)


def _plain_sums(x: _Array, recipe: _Recipe, type: int, period: int) -> ComplexArray:
    """The sums of x[n] times each cosine or sine, with no weights."""
    size = x.shape[-1]
    settings = (*recipe.weights, recipe.k0, recipe.n0)
    if type == 1:
        # Its offsets are whole and equal, so a shift does the work of the twiddles.
        kept = np.s_[..., int(recipe.n0) : int(recipe.n0) + size]
        padded = np.zeros((*x.shape[:-1], period), dtype=x.dtype)
        padded[kept] = x
        return folded_dft(padded, *recipe.weights, 0, 0)[kept]
    if type == 2:
        odd_backwards = recipe.sign * x[..., 1::2][..., ::-1]
        return folded_dft(np.concatenate([x[..., ::2], odd_backwards], axis=-1), *settings)
    T = folded_dft(x, *settings)
    sums = np.empty_like(T)
    sums[..., ::2] = T[..., : (size + 1) // 2]
    sums[..., 1::2] = recipe.sign * T[..., ::-1][..., : size // 2]
    return sums


def _fast_settings(
    A: complex, B: complex, k0: float, n0: float
) -> tuple[complex, complex, float, float]:
    for name, value in {"A": A, "B": B, "k0": k0, "n0": n0}.items():
        kind, codes = ("number", "iufc") if name in ("A", "B") else ("real number", "iuf")
        if np.ndim(value) or np.asarray(value).dtype.kind not in codes:
            raise TypeError(f"{name} must be one {kind}, not {value!r}")
        if not np.isfinite(value):
            raise ValueError(f"{name} must be finite, not {value}")
    # NumPy's narrow types would round the twiddles, or wrap round when negated.
    k0, n0 = float(k0), float(n0)
    if B != 0 and not (has_mirror(n0) or has_mirror(k0)):
        raise ValueError(
            f"the fast UDFHT needs n0 or k0 to be a multiple of 1/2, not k0 = {k0} and n0 = {n0}"
        )
    return A, B, k0, n0


def _checked(type: int) -> int:
    if np.ndim(type) or type not in (1, 2, 3, 4):
        raise ValueError(f"type must be 1, 2, 3 or 4, not {type!r}")
    return type
