"""Rader's algorithm: a DFT of prime length N as a circular convolution of length N - 1."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    ComplexArray,
    IntArray,
    Norm,
    crop_or_pad,
    length_error,
    prepare_input,
    scale_output,
)
from dftlib.transforms._stockham import (
    accurate_twiddles,
    cached,
    convolve,
    estimated_cost,
    frequency_response,
    is_prime,
    padded_length,
    prime_factors,
    rough_part,
)

__all__ = ["fft_rader", "ifft_rader"]


def fft_rader(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT of a prime length by Rader's algorithm, in O(N log N) operations.

    Modulo N, the powers of a primitive root g run through 1 to N - 1. With k = g^a and n = g^-b,
    the product kn is g^(a - b). So X[g^a] - x[0] is the circular convolution of u[b] = x[g^-b]
    with v[m] = W_N^(g^m), which FFTs can compute.

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a prime.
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
    Lesson 09 derives it. See section 3.15 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    A cosine of two cycles lands in bins 2 and 7 - 2:

    >>> x = np.cos(2 * np.pi * 2 * np.arange(7) / 7)
    >>> abs(fft_rader(x)).round(3)
    array([0. , 0. , 3.5, 0. , 0. , 3.5, 0. ])
    """
    x = prepare_input(x, n, axis)
    N = x.shape[-1]
    if not is_prime(N):
        raise length_error("Rader's algorithm", "a prime (2, 3, 5, 7, 11, ...)", N)
    response = _twiddle_response(N)  # the FFT of v[m] = W_N^(g^m)
    u = crop_or_pad(x.take(_inverse_powers(N), axis=-1), len(response))  # u[b] = x[g^-b]
    convolved = convolve(u, response)  # an FFT, a product and an inverse FFT
    bins = x[..., :1] + convolved[..., : N - 1]  # element a is X[g^a]
    X = bins.take(_logarithms(N), axis=-1)
    X[..., 0] = x.sum(axis=-1)  # 0 is no power of g, so this bin is a plain sum
    return scale_output(X, axis, norm)


def ifft_rader(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT of a prime length by Rader's algorithm.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. Its length N must be a prime.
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
    Lesson 09 derives the forward transform. See sections 3.1.1 and 3.15 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifft_rader([15, 5, 5, 5, 5]).real.round(3)
    array([7., 2., 2., 2., 2.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_rader(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def convolution_length(N: int) -> int:
    """Return the length of the convolution: N - 1, unless padding to twice that is cheaper."""
    period, padded = N - 1, padded_length(2 * N - 3)
    is_cheap = rough_part(period) == 1 and estimated_cost(period) <= estimated_cost(padded)
    return period if is_cheap else padded


def _primitive_root(N: int) -> int:
    """Return the least g whose powers do not come back to 1 before the power N - 1."""
    shorter_periods = {(N - 1) // factor for factor in prime_factors(N - 1)}
    return next(g for g in range(1, N) if all(pow(g, e, N) != 1 for e in shorter_periods))


def _powers(N: int) -> IntArray:
    """Return g^m modulo N for m = 0 to N - 2, by doubling the list."""
    g, powers = _primitive_root(N), np.ones(1, dtype=np.int64)
    while (known := len(powers)) < N - 1:
        further = powers[: N - 1 - known] * pow(g, known, N) % N
        powers = np.concatenate([powers, further])
    return powers


@cached
def _inverse_powers(N: int) -> IntArray:
    """Return g^-b modulo N for b = 0 to N - 2."""
    return np.roll(_powers(N)[::-1], 1)


@cached
def _logarithms(N: int) -> IntArray:
    """Return, for each bin k but the first, the a for which g^a = k."""
    logarithms = np.zeros(N, dtype=np.int64)
    logarithms[_powers(N)] = np.arange(N - 1)
    return logarithms


@cached
def _twiddle_response(N: int) -> ComplexArray:
    v = accurate_twiddles(N, _powers(N))
    kernel = np.zeros(convolution_length(N), dtype=complex)
    # The negative lags go at the far end, so that a padded convolution still wraps at N - 1.
    kernel[1 - N :] = kernel[: N - 1] = v
    return frequency_response(kernel)
