"""Rader's algorithm: a DFT of prime length p as a circular convolution of length p - 1.

The powers of a primitive root g run through 1 ... p-1. With n = g^-q and k = g^m, the product
kn is g^(m-q), so X[g^m] - x[0] is the convolution of x[g^-q] with W_p^(g^q).
"""

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray, dft_pair, wrong_length
from dftlib.transforms._cache import cached
from dftlib.transforms._lengths import cost, is_prime, padded_length, prime_factors, rough_part
from dftlib.transforms._passes import buffer, convolve, response, twiddle

__all__ = ["fft_rader", "ifft_rader"]


def inner_length(prime: int) -> int:
    """The length of the convolution: p - 1, unless padding to twice that is cheaper."""
    period, padded = prime - 1, padded_length(2 * prime - 3)
    return period if rough_part(period) == 1 and cost(period) <= cost(padded) else padded


def rader(x: ComplexArray) -> ComplexArray:
    """The unscaled DFT along the last axis, whose length is prime."""
    prime = x.shape[-1]
    root_response = _root_response(prime)
    shuffled = buffer((*x.shape[:-1], len(root_response)))
    # Every index is in range, and "clip" spares NumPy a copy.
    np.take(x, _input_order(prime), axis=-1, out=shuffled[..., : prime - 1], mode="clip")
    shuffled[..., prime - 1 :] = 0
    convolved = convolve(shuffled, root_response)[..., : prime - 1] + x[..., :1]
    spectrum = np.take(convolved, _logarithms(prime), axis=-1)
    spectrum[..., 0] = x.sum(axis=-1)
    return spectrum


def _primitive_root(prime: int) -> int:
    shorter_periods = {(prime - 1) // factor for factor in prime_factors(prime - 1)}
    return next(g for g in range(1, prime) if all(pow(g, e, prime) != 1 for e in shorter_periods))


def _powers(prime: int) -> NDArray[np.int64]:
    """g^q mod p for q = 0 ... p-2, by doubling the list."""
    root, powers = _primitive_root(prime), np.ones(1, dtype=np.int64)
    while (known := len(powers)) < prime - 1:
        further = powers[: prime - 1 - known] * pow(root, known, prime) % prime
        powers = np.concatenate([powers, further])
    return powers


@cached
def _input_order(prime: int) -> NDArray[np.int64]:
    """g^-q mod p."""
    return np.roll(_powers(prime)[::-1], 1)


@cached
def _logarithms(prime: int) -> NDArray[np.int64]:
    """For each bin k but the first, the m for which g^m = k."""
    logarithms = np.zeros(prime, dtype=np.int64)
    logarithms[_powers(prime)] = np.arange(prime - 1)
    return logarithms


@cached
def _root_response(prime: int) -> ComplexArray:
    roots = twiddle(_powers(prime), prime)
    kernel = np.zeros(inner_length(prime), dtype=complex)
    # The negative lags go at the far end, so that a padded convolution still wraps at p - 1.
    kernel[1 - prime :] = kernel[: prime - 1] = roots
    return response(kernel)


def _rader(x: ComplexArray) -> ComplexArray:
    """The DFT of a prime length by Rader's algorithm, with the arguments of `numpy.fft.fft`."""
    if not is_prime(x.shape[-1]):
        raise wrong_length("Rader's algorithm", "a prime (2, 3, 5, 7, 11, ...)", x.shape[-1])
    return rader(x)


fft_rader, ifft_rader = dft_pair(_rader)
