"""The mixed-radix FFT of Cooley and Tukey, which has one stage for each factor of the length.

Any length will do. The operations grow as N times the sum of N's prime factors, so it is quick only
when they are all small: at a prime length it is the direct sum.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    ComplexArray,
    IntArray,
    Norm,
    length_error,
    prepare_input,
    scale_output,
)
from dftlib.transforms._stockham import prime_factors
from dftlib.transforms.direct import W, roots_of_unity
from dftlib.transforms.radix2 import butterfly2, decimate
from dftlib.transforms.radix3 import butterfly3
from dftlib.transforms.radix4 import butterfly4

__all__ = [
    "digit_reversal",
    "fft_mixed_radix_dif",
    "fft_mixed_radix_dit",
    "ifft_mixed_radix_dif",
    "ifft_mixed_radix_dit",
    "with_radices",
]


def fft_mixed_radix_dit(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the mixed-radix FFT, with decimation in time.

    For a factor r of N, take the DFT of each x[p::r], multiply it by W_N^(pk), and join the r
    results by r-point butterflies. The shorter DFTs are split in the same way, by the next factor.

    Parameters
    ----------
    x : array_like
        The signal. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum X[0] to X[N - 1].

    Notes
    -----
    Lesson 07 derives it. See section 3.6 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Twelve points take the radices 4 and 3. A cosine of two cycles lands in bins 2 and 12 - 2:

    >>> x = np.cos(2 * np.pi * 2 * np.arange(12) / 12)
    >>> abs(fft_mixed_radix_dit(x)).round(3)
    array([0., 0., 6., 0., 0., 0., 0., 0., 0., 0., 6., 0.])
    """

    def dit(x: ComplexArray, radices: list[int]) -> ComplexArray:
        if not radices:
            return x
        N, r = x.shape[-1], radices[0]
        legs = list(dit(decimate(x, r), radices[1:]))  # the DFT of each x[p::r], in one call
        if r < N:  # at N = r, every twiddle is 1
            k = np.arange(N // r)
            legs[1:] = [W(N, p * k) * legs[p] for p in range(1, r)]
        return np.concatenate(_butterfly(legs), axis=-1)

    x = prepare_input(x, n, axis)
    X = dit(x, _default_radices(x.shape[-1]))
    return scale_output(X, axis, norm)


def ifft_mixed_radix_dit(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the mixed-radix FFT, with decimation in time.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray of complex
        The signal.

    Notes
    -----
    Lesson 07 derives the forward transform. See sections 3.1.1 and 3.6 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_mixed_radix_dit([12, 0, 0, 6, 0, 0]).real.round(3)
    array([3., 1., 3., 1., 3., 1.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_mixed_radix_dit(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def fft_mixed_radix_dif(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the mixed-radix FFT, with decimation in frequency.

    For a factor r of N, cut the signal into r pieces and take r-point butterflies across them.
    Output p, times W_N^(pn), is the signal whose DFT is X[p::r]. The next factor splits it again.

    Parameters
    ----------
    x : array_like
        The signal. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray of complex
        The spectrum X[0] to X[N - 1].

    Notes
    -----
    Lesson 07 derives it. See section 3.6 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Six points take the radices 2 and 3. The halves are equal here, so only X[0::2] is left:

    >>> abs(fft_mixed_radix_dif([1, 0, 0, 1, 0, 0])).round(3)
    array([2., 0., 2., 0., 2., 0.])
    """
    x = prepare_input(x, n, axis)
    signals = x[..., np.newaxis]  # column p is the signal whose DFT is X[p::columns]
    for r in _default_radices(x.shape[-1]):
        N = signals.shape[-2]
        legs = _butterfly(np.split(signals, r, axis=-2))  # r-point DFTs across the r pieces
        if r < N:  # at N = r, every twiddle is 1
            index = np.arange(N // r)[:, np.newaxis]  # n, down a column
            legs[1:] = [W(N, p * index) * legs[p] for p in range(1, r)]
        signals = np.concatenate(legs, axis=-1)
    X = signals[..., 0, :]  # column k is now one value, which is its own DFT: X[k]
    return scale_output(X, axis, norm)


def ifft_mixed_radix_dif(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the mixed-radix FFT, with decimation in frequency.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray of complex
        The signal.

    Notes
    -----
    Lesson 07 derives the forward transform. See sections 3.1.1 and 3.6 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_mixed_radix_dif([12, 0, 0, 6, 0, 0]).real.round(3)
    array([3., 1., 3., 1., 3., 1.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_mixed_radix_dif(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


class _FFTFunction(Protocol):
    def __call__(
        self, x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
    ) -> ComplexArray: ...


def with_radices(
    radices: Iterable[int], decimation: Literal["time", "frequency"] = "time"
) -> tuple[_FFTFunction, _FFTFunction]:
    """Return the mixed-radix FFT that splits by each of `radices` in turn, and its inverse.

    Parameters
    ----------
    radices : iterable of int
        The radices, each 2 or more, with the outermost split first. A butterfly of more than 4
        points is a direct sum.
    decimation : {"time", "frequency"}, default "time"
        Whether to split the samples or the bins.

    Returns
    -------
    forward, inverse : callable
        Each takes the arguments of `numpy.fft.fft`, and one length: the product of the radices.

    Notes
    -----
    Lesson 07 compares choices of radices. See section 3.6 of *Fast Fourier Transform: Algorithms
    and Applications*.

    Examples
    --------
    >>> forward, inverse = with_radices([3, 2])
    >>> X = forward([3, 1, 3, 1, 3, 1])
    >>> abs(X).round(3)
    array([12.,  0.,  0.,  6.,  0.,  0.])
    >>> inverse(X).real.round(3)
    array([3., 1., 3., 1., 3., 1.])
    """
    if decimation not in ("time", "frequency"):
        raise ValueError(f"decimation must be 'time' or 'frequency', not {decimation!r}")
    chosen = _as_radices(radices)
    N = math.prod(chosen)

    def fft_with_radices(
        x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
    ) -> ComplexArray:
        """Compute the DFT by stages of the chosen radices."""
        x = prepare_input(x, n, axis)
        if x.shape[-1] != N:
            raise length_error(f"the FFT with radices {chosen}", str(N), x.shape[-1])
        if decimation == "time":
            spectra = x[..., np.newaxis, :]  # column p is the DFT of x[p::columns]
            for r in reversed(chosen):
                legs = _twiddle(np.split(spectra, r, axis=-1))
                spectra = np.concatenate(_butterfly(legs), axis=-2)
            X = spectra[..., 0]
        else:
            signals = x[..., np.newaxis]  # column p is the signal whose DFT is X[p::columns]
            for r in chosen:
                legs = _butterfly(np.split(signals, r, axis=-2))
                signals = np.concatenate(_twiddle(legs), axis=-1)
            X = signals[..., 0, :]
        return scale_output(X, axis, norm)

    def ifft_with_radices(
        x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
    ) -> ComplexArray:
        """Compute the inverse DFT by conjugating, and stages of the chosen radices."""
        spectrum = prepare_input(x, n, axis)
        signal = fft_with_radices(spectrum.conj()).conj()
        return scale_output(signal, axis, norm, inverse=True)

    return fft_with_radices, ifft_with_radices


def digit_reversal(radices: Iterable[int]) -> IntArray:
    """Return the indices in digit-reversed order, which is bit reversal for mixed radices.

    It is its own inverse when the radices read the same backwards.

    Parameters
    ----------
    radices : iterable of int
        The radices, each 2 or more, with the outermost split first.

    Returns
    -------
    numpy.ndarray of int
        The bin that each position holds after in-place DIF stages. It is also the sample that each
        position must hold before in-place DIT stages.

    Notes
    -----
    Lesson 07 derives it. See section 3.6 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    Splitting by 3 first puts the multiples of 3 first:

    >>> digit_reversal([3, 2])
    array([0, 3, 1, 4, 2, 5])
    """
    order = np.array([0])
    for r in reversed(_as_radices(radices)):
        order = np.concatenate([r * order + digit for digit in range(r)])
    return order


def _butterfly(legs: list[ComplexArray]) -> list[ComplexArray]:
    """Return the DFT across a few arrays: by a short cut if there is one, or else by the matrix."""
    r = len(legs)
    if r == 2:
        return butterfly2(*legs)
    if r == 3:
        return butterfly3(*legs)
    if r == 4:
        return butterfly4(*legs)
    # One row of the DFT matrix at a time keeps memory linear when the radix is a large prime.
    roots, p, rows = roots_of_unity(r), np.arange(r), np.stack(legs).reshape(r, -1)
    return [(roots[k * p % r] @ rows).reshape(legs[0].shape) for k in range(r)]


def _twiddle(legs: list[ComplexArray]) -> list[ComplexArray]:
    """Multiply row k of leg p by W_N^(pk), where N is the number of rows in all the legs."""
    r, rows = len(legs), legs[0].shape[-2]
    if rows == 1:  # the only k is 0, and every twiddle is 1
        return legs
    k = np.arange(rows)[:, np.newaxis]
    return [legs[0], *(W(r * rows, p * k) * legs[p] for p in range(1, r))]


def _default_radices(N: int) -> list[int]:
    """Return the prime factors of N, with the 2s paired into 4s, which need fewer twiddles."""
    primes = prime_factors(N)
    twos = primes.count(2)
    return [4] * (twos // 2) + [2] * (twos % 2) + primes[twos:]


def _as_radices(radices: Iterable[int]) -> list[int]:
    if not isinstance(radices, Iterable):
        raise TypeError(f"radices must be a sequence such as [3, 4], not {radices!r}")
    radices = list(radices)
    for radix in radices:
        if not isinstance(radix, Integral) or radix < 2:
            raise ValueError(f"each radix must be an integer from 2 up, not {radix!r}")
    return [int(radix) for radix in radices]
