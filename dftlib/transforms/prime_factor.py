"""The prime-factor algorithm of Good and Thomas, and its index maps.

When N is a product of coprime factors, the right pair of permutations turns its DFT into short
DFTs along the axes of a table, with no twiddle factors between them.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from math import gcd, prod

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import (
    ComplexArray,
    IntArray,
    Norm,
    as_integer,
    length_error,
    prepare_input,
    scale_output,
)
from dftlib.transforms._stockham import prime_factors
from dftlib.transforms.direct import dft_matrix
from dftlib.transforms.fast import fft

__all__ = ["coprime_factors", "fft_good_thomas", "ifft_good_thomas", "input_map", "output_map"]

# Up to this length, one matrix product is quicker than the passes of an FFT.
_LONGEST_MATRIX = 256


def fft_good_thomas(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the DFT by the prime-factor algorithm, which needs no twiddle factors.

    It puts the samples in a table with one axis for each coprime factor of N, takes DFTs along
    each axis, and reads the bins out. The maps cannot split a power of one prime, so each of those
    is a DFT of its own, by its matrix or, if it is long, by `fft`.

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a product of two or more coprime factors.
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
    Lesson 08 derives it. See sections 3.11.4 and 3.11.6 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    Six points make a table of 2 × 3. A cosine of one cycle lands in bins 1 and 6 - 1:

    >>> x = np.cos(2 * np.pi * np.arange(6) / 6)
    >>> abs(fft_good_thomas(x)).round(3)
    array([0., 3., 0., 0., 0., 3.])
    """
    x = prepare_input(x, n, axis)
    N = x.shape[-1]
    factors = coprime_factors(N)
    if len(factors) < 2:
        allowed = "a product of two or more coprime factors (6, 10, 12, 14, 15, ...)"
        raise length_error("the Good-Thomas algorithm", allowed, N)
    table = x[..., input_map(*factors)]
    for _ in factors:
        # Each axis of the table takes its turn at the end, and the last turn restores their order.
        table = np.moveaxis(table, -len(factors), -1)
        table = _dft_of_each_row(table)
    X = np.empty_like(x)
    X[..., output_map(*factors)] = table
    return scale_output(X, axis, norm)


def ifft_good_thomas(
    x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None
) -> ComplexArray:
    """Compute the inverse DFT by the prime-factor algorithm.

    It conjugates, takes the forward transform, conjugates again and divides by N.

    Parameters
    ----------
    x : array_like
        The spectrum. Its length N must be a product of two or more coprime factors.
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
    Lesson 08 derives the forward transform. See sections 3.1.1 and 3.11.4 of *Fast Fourier
    Transform: Algorithms and Applications*.

    Examples
    --------
    >>> ifft_good_thomas([12, 0, 0, 6, 0, 0]).real.round(3)
    array([3., 1., 3., 1., 3., 1.])
    """
    spectrum = prepare_input(x, n, axis)
    signal = fft_good_thomas(spectrum.conj()).conj()
    return scale_output(signal, axis, norm, inverse=True)


def coprime_factors(size: int) -> tuple[int, ...]:
    """Split a length into as many coprime factors as it has: a power of each of its primes.

    Parameters
    ----------
    size : int
        The length.

    Returns
    -------
    tuple of int
        The factors, smallest first. No two have a common divisor.

    Notes
    -----
    Lesson 08 shows why they must be coprime. See section 3.11.4 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> coprime_factors(60)
    (3, 4, 5)
    """
    exponents = Counter(prime_factors(as_integer(size, "a length", least=1)))
    return tuple(sorted(prime**exponent for prime, exponent in exponents.items()))


def input_map(*factors: int) -> IntArray:
    """Return the index of the sample that goes in each cell of the prime-factor table.

    For two factors N1 and N2, cell (n1, n2) gets sample (N2 n1 + N1 n2) mod N.

    Parameters
    ----------
    *factors : int
        Coprime lengths, whose product is N.

    Returns
    -------
    numpy.ndarray of int
        The table of indices, with one axis for each factor.

    Notes
    -----
    Lesson 08 derives it. See section 3.11.6 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> input_map(3, 5)
    array([[ 0,  3,  6,  9, 12],
           [ 5,  8, 11, 14,  2],
           [10, 13,  1,  4,  7]])
    """
    factors = _as_coprime(factors)
    N = prod(factors)
    return _index_table(factors, strides=[N // factor for factor in factors])


def output_map(*factors: int) -> IntArray:
    """Return the index of the bin that comes out in each cell of the prime-factor table.

    Cell (k1, k2, ...) holds the k whose remainders by the factors are k1, k2, ... The Chinese
    remainder theorem says that there is exactly one.

    Parameters
    ----------
    *factors : int
        Coprime lengths, whose product is N.

    Returns
    -------
    numpy.ndarray of int
        The table of indices, with one axis for each factor.

    Notes
    -----
    Lesson 08 derives it. See section 3.11.6 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    Bin 7 leaves 1 when divided by 3, and 2 when divided by 5, so it is in row 1 and column 2:

    >>> output_map(3, 5)
    array([[ 0,  6, 12,  3,  9],
           [10,  1,  7, 13,  4],
           [ 5, 11,  2,  8, 14]])
    """
    factors = _as_coprime(factors)
    N = prod(factors)
    # Each stride leaves remainder 1 by its own factor, and 0 by all the others.
    strides = [N // factor * pow(N // factor, -1, factor) for factor in factors]
    return _index_table(factors, strides)


def _dft_of_each_row(table: ComplexArray) -> ComplexArray:
    N = table.shape[-1]
    if N > _LONGEST_MATRIX:
        return fft(table)
    return np.asarray(table.reshape(-1, N) @ dft_matrix(N)).reshape(table.shape)


def _index_table(factors: tuple[int, ...], strides: list[int]) -> IntArray:
    """Return the table in which a step along an axis adds that axis's stride, modulo N."""
    table = np.zeros((), dtype=np.intp)
    for factor, stride in zip(factors, strides):
        table = table[..., np.newaxis] + stride * np.arange(factor)
    return np.asarray(table % prod(factors))


def _as_coprime(factors: tuple[int, ...]) -> tuple[int, ...]:
    factors = tuple(as_integer(factor, "a length", least=1) for factor in factors)
    for a, b in combinations(factors, 2):
        if (shared := gcd(a, b)) > 1:
            raise ValueError(f"the factors must be coprime, but {shared} divides {a} and {b}")
    return factors
