"""The chirp-z transform: the z-transform at points along an arc or a spiral, by convolution."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import Array, ComplexArray, as_length, crop_or_pad
from dftlib.transforms._stockham import (
    cached,
    convolve,
    frequency_response,
    multiply_and_pad,
    padded_length,
)

__all__ = ["czt", "iczt", "zoom_fft"]

# Off the unit circle a chirp grows, and rounding errors with it. This is the most it may grow.
_CHIRP_RANGE = 100
_INVERSE_TOLERANCE = 1e-8


def czt(
    x: ArrayLike, m: int | None = None, w: complex | None = None, a: complex = 1, *, axis: int = -1
) -> ComplexArray:
    """Compute the z-transform at the points z_k = a w^-k, as `scipy.signal.czt` does.

    Bluestein's kn = (k² + n² - (k - n)²) / 2 holds for any w. So multiply by the chirp w^(n²/2),
    convolve with its reciprocal, and multiply by the chirp again. On a circle that takes
    O(N log N) operations. A spiral so long that one convolution would lose its accuracy is done in
    blocks of about ``3 / sqrt(abs(log(abs(w))))`` points, which takes longer.

    Parameters
    ----------
    x : array_like
        The signal. It may have any length N.
    m : int, optional
        The number of points. The default is N.
    w : complex, optional
        The ratio of each point to the next. The default is exp(-2πj/m), which gives the DFT.
    a : complex, default 1
        The first point.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        X[k], the sum over n of x[n] z_k^-n, for k = 0 to m - 1.

    Notes
    -----
    Lesson 09 derives it. See section 3.14 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    The z-transform 1 + 2/z + 4/z², at z = 1, 2 and 4:

    >>> czt([1, 2, 4], m=3, w=0.5, a=1).real.round(3)
    array([7.  , 3.  , 1.75])
    """
    x = crop_or_pad(x, None, axis)
    N = x.shape[-1]
    m = as_length(N if m is None else m)
    ratio, start = _ratio(w, m), _Polar.from_complex(a, "a")
    if max(N, m) > _longest_chirp(ratio):
        return np.moveaxis(_czt_in_blocks(x, m, ratio, start), -1, axis)
    weights = _weights(N, ratio, start)  # a^-n w^(n²/2)
    response = _chirp_response(N, m, ratio)  # the FFT of w^(-lag²/2), for lags from 1 - N to m - 1
    convolved = convolve(multiply_and_pad(x, weights, len(response)), response)
    X = convolved[..., :m] * _chirp(m, ratio)  # times w^(k²/2)
    return np.moveaxis(X, -1, axis)


def zoom_fft(
    x: ArrayLike,
    fn: ArrayLike,
    m: int | None = None,
    *,
    fs: float = 2,
    endpoint: bool = False,
    axis: int = -1,
) -> ComplexArray:
    """Compute the spectrum over one band of frequencies, as `scipy.signal.zoom_fft` does.

    It is the chirp-z transform along an arc of the unit circle.

    Parameters
    ----------
    x : array_like
        The signal. It may have any length N.
    fn : float or pair of float
        The band (f1, f2), or f2 alone for a band from 0, in the units of `fs`.
    m : int, optional
        The number of frequencies. The default is N.
    fs : float, default 2
        The sampling rate.
    endpoint : bool, default False
        Whether f2 is the last frequency, or one step beyond it.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum at the frequencies `np.linspace(f1, f2, m, endpoint)`.

    Notes
    -----
    Lesson 09 derives it. See section 3.14 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    The DFT of one second has bins 1 Hz apart. A zoom finds this tone between two of them:

    >>> x = np.exp(2j * np.pi * 10.3 * np.arange(100) / 100)
    >>> abs(zoom_fft(x, (10.1, 10.5), m=5, fs=100, endpoint=True)).round(1)
    array([ 93.5,  98.4, 100. ,  98.4,  93.5])
    """
    x = crop_or_pad(x, None, axis)
    N = x.shape[-1]
    m = as_length(N if m is None else m)
    low, high = _band_in_cycles_per_sample(fn, fs)
    step = (high - low) / max(m - 1 if endpoint else m, 1)
    a = _Polar(growth=0, turns=low)  # exp(2πj low)
    w = _Polar(growth=0, turns=-step)  # exp(-2πj step)
    # The steps of `czt`: multiply by a chirp, convolve with its reciprocal, and multiply again.
    response = _chirp_response(N, m, w)
    weighted = multiply_and_pad(x, _weights(N, w, a), len(response))
    X = convolve(weighted, response)[..., :m] * _chirp(m, w)
    return np.moveaxis(X, -1, axis)


def iczt(X: ArrayLike, w: complex | None = None, a: complex = 1, *, axis: int = -1) -> ComplexArray:
    """Compute the N samples whose `czt(x, N, w, a)` is X, in O(N log N) operations on a circle.

    The polynomial p(y) with the coefficients x[n] a^-n has p(w^k) = X[k], so this is interpolation.
    Let M(y) be the product of all y - w^k. By Lagrange's formula, p(y) is M(y) times the sum over
    k of X[k] / M'(w^k) / (y - w^k).

    That is well conditioned only if the points go almost evenly round the whole unit circle. As a
    guide, any one of these is safe: N times the angle of `w` misses a whole turn by a step of
    2π/N; abs(a)^N is within a factor of 10^5 of 1; abs(w)^(N²/2) is within a factor of 100. A zoom
    on a narrow band cannot be undone beyond a handful of points.

    Parameters
    ----------
    X : array_like
        The z-transform at the N points z_k = a w^-k.
    w : complex, optional
        The ratio of each point to the next. The default is exp(-2πj/N), as in the DFT.
    a : complex, default 1
        The first point.
    axis : int, default -1
        The axis to transform.

    Returns
    -------
    numpy.ndarray of complex
        The signal.

    Raises
    ------
    ValueError
        If a trial signal, sent there and back, returns with a relative error above 1e-8.

    Notes
    -----
    Lesson 09 derives the forward transform, and lesson 20 has Lagrange's formula. It is not from
    the book.

    Examples
    --------
    >>> iczt([7, 3, 1.75], w=0.5, a=1).real.round(3)
    array([1., 2., 4.])
    """
    X = crop_or_pad(X, None, axis)
    N = X.shape[-1]
    ratio, start = _ratio(w, N), _Polar.from_complex(a, "a")
    _require_well_conditioned(N, ratio, start)
    # In powers of 1/y, Lagrange's sum is a chirp-z transform of X[k] / M'(w^k).
    series = _czt_in_blocks(X * _inverse_derivatives(N, ratio), N, ratio, _ONE)
    # Multiplying by M(y) is a convolution, which gives the coefficients of p(y).
    coefficients = _multiply_by_node_polynomial(series, ratio)
    x = coefficients * _powers(N, start)  # times a^n
    return np.moveaxis(x, -1, axis)


# The contour


@dataclass(frozen=True)
class _Polar:
    """The number exp(growth + 2πj turns), which keeps its angle when raised to a huge power."""

    growth: float
    turns: Fraction

    @staticmethod
    def from_complex(z: complex, name: str) -> _Polar:
        if np.ndim(z) or np.asarray(z).dtype.kind not in "iufc":
            raise TypeError(f"{name} must be a single number, not {z!r}")
        if z == 0 or not cmath.isfinite(z):
            raise ValueError(f"{name} must be finite and not zero, not {z}")
        log = cmath.log(z)
        # A point of the unit circle is off it by a rounding error, which powers would magnify.
        return _Polar(log.real if abs(log.real) > 2**-52 else 0, Fraction(log.imag / math.tau))

    def __mul__(self, other: _Polar) -> _Polar:
        return _Polar(self.growth + other.growth, self.turns + other.turns)

    def __pow__(self, exponent: int | Fraction) -> _Polar:
        return _Polar(self.growth * float(exponent), self.turns * exponent)

    def logs(self, exponents: Array) -> ComplexArray:
        """Return the logarithms of these integer powers, with angles from -π to π."""
        # Counted in units of 2^-64 of a turn, whole turns vanish as the integers overflow.
        units, rest = divmod((self.turns * 2**64 + 2**63) % 2**64 - 2**63, 1)
        turns = (exponents * np.int64(units) + exponents * float(rest)) / 2.0**64
        return np.asarray(self.growth * exponents + 2j * np.pi * turns)

    def powers(self, exponents: Array) -> ComplexArray:
        return np.asarray(np.exp(self.logs(exponents)))


_ONE = _Polar(growth=0, turns=Fraction(0))


def _ratio(w: complex | None, m: int) -> _Polar:
    return _Polar(0, Fraction(-1, m)) if w is None else _Polar.from_complex(w, "w")


def _band_in_cycles_per_sample(fn: ArrayLike, fs: float) -> list[Fraction]:
    band = np.ravel(fn)
    if band.dtype.kind not in "iuf" or band.size not in (1, 2) or not np.isfinite(band).all():
        raise ValueError(f"fn must be a finite frequency or a pair of them, not {fn!r}")
    if not isinstance(fs, Real) or not 0 < fs < math.inf:
        raise ValueError(f"fs must be a positive sampling rate, not {fs!r}")
    edges = band if band.size == 2 else [0, band[0]]
    return [Fraction(float(f)) / Fraction(float(fs)) for f in edges]


# Parts of the forward transform


def _longest_chirp(w: _Polar) -> float:
    """Return how many points the chirp w^(n²/2) may have before it grows or shrinks too much."""
    if w.growth == 0:
        return math.inf
    return 1 + int(math.sqrt(2 * math.log(_CHIRP_RANGE) / abs(w.growth)))


def _czt_in_blocks(x: Array, m: int, w: _Polar, a: _Polar) -> ComplexArray:
    """Compute `czt`, with the samples and the points cut into blocks if the chirp needs that."""
    N, longest = x.shape[-1], _longest_chirp(w)
    if max(N, m) <= longest:
        return _czt_of_block(x, m, w, a)
    length = int(min(N, longest))
    starts = np.arange(0, N, length)[:, np.newaxis]
    blocks = crop_or_pad(x, starts.size * length).reshape(*x.shape[:-1], starts.size, length)
    X = np.empty((*x.shape[:-1], m), dtype=complex)
    for first in range(0, m, int(longest)):
        k = np.arange(first, min(first + int(longest), m))
        parts = _czt_of_block(blocks, len(k), w, a * w**-first)
        # A block that starts at sample s adds z^-s times its own transform.
        X[..., k] = (parts * np.exp(a.logs(-starts) + w.logs(starts * k))).sum(axis=-2)
    return X


def _czt_of_block(x: Array, m: int, w: _Polar, a: _Polar) -> ComplexArray:
    response = _chirp_response(x.shape[-1], m, w)
    weighted = multiply_and_pad(x, _weights(x.shape[-1], w, a), len(response))
    return convolve(weighted, response)[..., :m] * _chirp(m, w)


@cached
def _weights(N: int, w: _Polar, a: _Polar) -> ComplexArray:
    return _powers(N, a**-1) * _chirp(N, w)


@cached
def _powers(N: int, z: _Polar) -> ComplexArray:
    return z.powers(np.arange(N))


@cached
def _chirp(N: int, w: _Polar) -> ComplexArray:
    """Return w^(n²/2) for n = 0 to N - 1."""
    return (w ** Fraction(1, 2)).powers(np.arange(N) ** 2)


@cached
def _chirp_response(N: int, m: int, w: _Polar) -> ComplexArray:
    lags = np.arange(1 - N, m)
    kernel = np.zeros(padded_length(len(lags)), dtype=complex)
    kernel[lags] = 1 / _chirp(max(N, m), w)[abs(lags)]
    return frequency_response(kernel)


# Parts of the inverse. M(y), the product of all y - w^k, is the node polynomial.


@lru_cache(maxsize=256)
def _require_well_conditioned(N: int, w: _Polar, a: _Polar) -> None:
    """Send a trial signal through `czt` and the steps of `iczt`, and see that it comes back."""
    trial = np.exp(2j * np.pi * np.random.default_rng(0).random(N))
    with np.errstate(all="ignore"):
        X = _czt_in_blocks(trial, N, w, a)
        series = _czt_in_blocks(X * _inverse_derivatives(N, w), N, w, _ONE)
        returned = _multiply_by_node_polynomial(series, w) * _powers(N, a)
        error = float(np.linalg.norm(returned - trial)) / math.sqrt(N)
    if not error <= _INVERSE_TOLERANCE:  # which is true of NaN too
        outcome = f"with a relative error of {error:.0e}" if error < 1 else "unrecognisable"
        raise ValueError(
            f"the inverse is ill conditioned on these {N} points: a trial signal came back "
            f"{outcome}. The points must be distinct, and go almost evenly round the unit circle"
        )


def _multiply_by_node_polynomial(series: ComplexArray, w: _Polar) -> ComplexArray:
    """Return the coefficients of y^0 to y^(N - 1) in M(y) times a series in 1/y."""
    N = series.shape[-1]
    response = _node_polynomial_response(N, w)
    return convolve(multiply_and_pad(series, 1, len(response)), response)[..., N - 1 :: -1]


@cached
def _node_polynomial_response(N: int, w: _Polar) -> ComplexArray:
    """Return the frequency response of the coefficients of M, from y^N down to y."""
    k, (gaps, binomials) = np.arange(N), _gaps_and_binomials(N, w)
    M = binomials * np.append(1, gaps[-1] / gaps[-2::-1]) * w.powers(k * (k - 1) // 2)
    return frequency_response(crop_or_pad(M, padded_length(2 * N - 1)))


@cached
def _inverse_derivatives(N: int, w: _Polar) -> ComplexArray:
    """Return 1 / M'(w^k)."""
    k, (gaps, binomials) = np.arange(N), _gaps_and_binomials(N, w)
    # A running product of the gaps would overflow on its way to a modest total.
    logs = np.log(gaps[:-1]).sum() + w.logs(k * (k - 1) // 2 + k * (N - 1 - k))
    return np.asarray(binomials * np.exp(-logs))


def _gaps_and_binomials(N: int, w: _Polar) -> tuple[ComplexArray, ComplexArray]:
    """Return 1 - w^s for s = 1 to N, and (-1)^k times the Gaussian binomial N - 1 choose k."""
    gaps = -np.expm1(w.logs(np.arange(1, N + 1)))
    return gaps, np.cumprod(np.append(1, -gaps[-2::-1] / gaps[:-1]))
