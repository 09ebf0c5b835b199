"""The chirp-z transform: the z-transform at points along an arc or a spiral, by convolution."""

import math
import numbers
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, point_count, points
from dftlib.transforms._cache import cached
from dftlib.transforms._lengths import padded_length
from dftlib.transforms._passes import buffer, convolve, response
from dftlib.transforms._polar import Polar

__all__ = ["czt", "iczt", "zoom_fft"]

# Off the unit circle a chirp grows, and rounding errors with it. This is the most it may grow.
_CHIRP_RANGE = 100
_INVERSE_TOLERANCE = 1e-8


def czt(
    x: ArrayLike, m: int | None = None, w: complex | None = None, a: complex = 1, *, axis: int = -1
) -> ComplexArray:
    """X[k] = sum of x[n] z_k^-n at z_k = a w^-k, for k = 0 ... m-1, as `scipy.signal.czt`.

    `m` defaults to the length of x and `w` to exp(-2πj/m), which gives the DFT. On a circle the
    work is O(N log N). A spiral long enough to cost one convolution its accuracy is done in
    blocks of about 3 / sqrt(|log |w||) points, which takes longer.
    """
    values = points(x, None, axis)
    m = point_count(values.shape[-1] if m is None else m)
    return np.moveaxis(_czt(values, m, _ratio(w, m), Polar.of(a, "a")), -1, axis)


def zoom_fft(
    x: ArrayLike,
    fn: ArrayLike,
    m: int | None = None,
    *,
    fs: float = 2,
    endpoint: bool = False,
    axis: int = -1,
) -> ComplexArray:
    """The spectrum at `np.linspace(f1, f2, m, endpoint)`, as `scipy.signal.zoom_fft`.

    `fn` is the band `(f1, f2)`, or `f2` alone for a band from 0, in the units of the sampling rate
    `fs`. `m` defaults to the length of x.
    """
    values = points(x, None, axis)
    m = point_count(values.shape[-1] if m is None else m)
    band = np.ravel(fn)
    if band.dtype.kind not in "iuf" or band.size not in (1, 2) or not np.isfinite(band).all():
        raise ValueError(f"fn must be a finite frequency or a pair of them, not {fn!r}")
    if not isinstance(fs, numbers.Real) or not 0 < fs < math.inf:
        raise ValueError(f"fs must be a positive sampling rate, not {fs!r}")
    low, high = (Fraction(float(f)) / Fraction(float(fs)) for f in (0, *band)[-2:])
    step = (high - low) / max(m - 1 if endpoint else m, 1)
    return np.moveaxis(_czt(values, m, Polar(0, -step), Polar(0, low)), -1, axis)


def iczt(X: ArrayLike, w: complex | None = None, a: complex = 1, *, axis: int = -1) -> ComplexArray:
    """The N samples whose `czt(x, N, w, a)` is X, in O(N log N) on a circle.

    This is polynomial interpolation, which is well conditioned only if the points z_k go almost
    evenly round the whole unit circle. As a guide, any one of these is safe: N times the angle of
    `w` misses a whole turn by a step of 2π/N; |a|^N is within a factor of 10^5 of 1; |w|^(N²/2) is
    within a factor of 100. A zoom on a narrow band cannot be undone beyond a handful of points.

    A trial signal is sent there and back first. If it returns with a relative error over 1e-8,
    this raises a ValueError.
    """
    values = points(X, None, axis)
    size = values.shape[-1]
    ratio, start = _ratio(w, size), Polar.of(a, "a")
    error = _trial_error(size, ratio, start)
    if not error <= _INVERSE_TOLERANCE:
        outcome = f"with a relative error of {error:.0e}" if error < 1 else "unrecognisable"
        raise ValueError(
            f"the inverse is ill conditioned on these {size} points: a trial signal came back "
            f"{outcome}. They must be distinct, and go almost evenly round the unit circle"
        )
    return np.moveaxis(_interpolate(values, ratio, start), -1, axis)


def _ratio(w: complex | None, m: int) -> Polar:
    return Polar(0, Fraction(-1, m)) if w is None else Polar.of(w, "w")


def _czt(x: NDArray[Any], m: int, w: Polar, a: Polar) -> ComplexArray:
    size = x.shape[-1]
    reach = 1 + int(math.sqrt(2 * math.log(_CHIRP_RANGE) / abs(w.growth))) if w.growth else math.inf
    if max(size, m) <= reach:
        return _by_one_convolution(x, m, w, a)
    # A block that starts at sample s adds z^-s times its own transform.
    length, most = int(min(size, reach)), int(reach)
    starts = np.arange(0, size, length)[:, np.newaxis]
    blocks = points(x, starts.size * length, -1).reshape(*x.shape[:-1], starts.size, length)
    spectrum = np.empty((*x.shape[:-1], m), dtype=complex)
    for first in range(0, m, most):
        k = np.arange(first, min(first + most, m))
        parts = _by_one_convolution(blocks, len(k), w, a * w**-first)
        spectrum[..., k] = (parts * np.exp(a.logs(-starts) + w.logs(starts * k))).sum(axis=-2)
    return spectrum


def _by_one_convolution(x: NDArray[Any], m: int, w: Polar, a: Polar) -> ComplexArray:
    """Bluestein's kn = (k² + n² - (k - n)²) / 2, which holds for any w."""
    size = x.shape[-1]
    chirp, kernel_response = _chirp(m, w), _chirp_response(size, m, w)
    return _padded_convolution(x, _weights(size, w, a), kernel_response)[..., :m] * chirp


@cached
def _weights(size: int, w: Polar, a: Polar) -> ComplexArray:
    return _powers(size, a**-1) * _chirp(size, w)


@cached
def _powers(size: int, z: Polar) -> ComplexArray:
    return z.powers(np.arange(size))


@cached
def _chirp(size: int, w: Polar) -> ComplexArray:
    return (w ** Fraction(1, 2)).powers(np.arange(size) ** 2)


@cached
def _chirp_response(size: int, m: int, w: Polar) -> ComplexArray:
    lags = np.arange(1 - size, m)
    kernel = np.zeros(padded_length(len(lags)), dtype=complex)
    kernel[lags] = 1 / _chirp(max(size, m), w)[abs(lags)]
    return response(kernel)


def _padded_convolution(
    x: NDArray[Any], weights: ComplexArray | int, kernel_response: ComplexArray
) -> ComplexArray:
    """The weights go on as x is copied into its padding, which saves a sweep."""
    rows = buffer((*x.shape[:-1], len(kernel_response)))
    np.multiply(x, weights, out=rows[..., : x.shape[-1]])
    rows[..., x.shape[-1] :] = 0
    return convolve(rows, kernel_response)


def _interpolate(X: NDArray[Any], w: Polar, a: Polar) -> ComplexArray:
    """Lagrange's formula for the polynomial p(y) = sum of x[n] a^-n y^n, given p(w^k) = X[k].

    With M(y) the product of all y - w^k, p(y) = M(y) times the sum of X[k] / M'(w^k) / (y - w^k).
    In powers of 1/y that sum is a chirp-z transform, and the product with M is a convolution.
    """
    size = X.shape[-1]
    sums = _czt(X * _inverse_slopes(size, w), size, w, Polar(0, Fraction()))
    product = _padded_convolution(sums, 1, _polynomial_response(size, w))
    return product[..., size - 1 :: -1] * _powers(size, a)


def _gaps_and_binomials(size: int, w: Polar) -> tuple[ComplexArray, ComplexArray]:
    """1 - w^s for s = 1 ... N, and (-1)^k times the Gaussian binomial N - 1 choose k."""
    gaps = -np.expm1(w.logs(np.arange(1, size + 1)))
    return gaps, np.cumprod(np.append(1, -gaps[-2::-1] / gaps[:-1]))


@cached
def _inverse_slopes(size: int, w: Polar) -> ComplexArray:
    """1 / M'(w^k)."""
    k, (gaps, binomials) = np.arange(size), _gaps_and_binomials(size, w)
    # A running product of the gaps would overflow on its way to a modest total.
    logs = np.log(gaps[:-1]).sum() + w.logs(k * (k - 1) // 2 + k * (size - 1 - k))
    return np.asarray(binomials * np.exp(-logs))


@cached
def _polynomial_response(size: int, w: Polar) -> ComplexArray:
    """For convolving with the coefficients of M, from y^N down to y."""
    k, (gaps, binomials) = np.arange(size), _gaps_and_binomials(size, w)
    M = binomials * np.append(1, gaps[-1] / gaps[-2::-1]) * w.powers(k * (k - 1) // 2)
    return response(points(M, padded_length(2 * size - 1), -1))


@lru_cache(maxsize=256)
def _trial_error(size: int, w: Polar, a: Polar) -> float:
    trial = np.exp(2j * np.pi * np.random.default_rng(0).random(size))
    with np.errstate(all="ignore"):
        returned = _interpolate(_czt(trial, size, w, a), w, a)
        return float(np.linalg.norm(returned - trial)) / math.sqrt(size)
