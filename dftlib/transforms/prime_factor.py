"""The prime-factor algorithm of Good and Thomas, and its index maps.

When N is a product of coprime factors, the right pair of shuffles turns its DFT into short DFTs
along the axes of a table, with no twiddle factors between them.
"""

from itertools import combinations
from math import gcd, prod
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray, dft_matrix, dft_pair, wrong_length
from dftlib.transforms.fast import fft

__all__ = ["coprime_factors", "fft_good_thomas", "ifft_good_thomas", "input_map", "output_map"]

IndexTable = NDArray[np.intp]

# Up to this length, one matrix product is quicker than the passes of an FFT.
_LONGEST_MATRIX = 256


def coprime_factors(size: int) -> tuple[int, ...]:
    """The finest split of `size` into coprime factors, smallest first: 60 gives (3, 4, 5)."""
    from sympy import factorint

    powers = factorint(_length(size))
    return tuple(sorted(int(prime**power) for prime, power in powers.items()))


def input_map(*factors: int) -> IndexTable:
    """Which sample goes in each cell of the table: n = (N2 n1 + N1 n2) mod N, for two factors."""
    factors = _coprime(factors)
    size = prod(factors)
    return _walk(factors, [size // factor for factor in factors])


def output_map(*factors: int) -> IndexTable:
    """Which bin comes out in each cell: the k whose remainders by the factors are k1, k2, ..."""
    factors = _coprime(factors)
    size = prod(factors)
    # Each stride leaves remainder 1 by its own factor, and 0 by all the others.
    strides = [size // factor * pow(size // factor, -1, factor) for factor in factors]
    return _walk(factors, strides)


def _good_thomas(x: ComplexArray) -> ComplexArray:
    """The DFT as short DFTs of coprime lengths, with the arguments of `numpy.fft.fft`.

    The length must have at least two different prime factors. The maps cannot split a power of
    one prime, so each of those is a DFT of its own, by its matrix or, if it is long, by `fft`.
    """
    size = x.shape[-1]
    factors = coprime_factors(size)
    if len(factors) < 2:
        takes = "a product of two or more coprime factors (6, 10, 12, 14, 15, ...)"
        raise wrong_length("the Good-Thomas algorithm", takes, size)
    table = x[..., input_map(*factors)]
    for _ in factors:
        # Each axis takes its turn at the end, and the last turn restores their order.
        table = _short_dfts(np.moveaxis(table, -len(factors), -1))
    spectrum = np.empty_like(x)
    spectrum[..., output_map(*factors)] = table
    return spectrum


fft_good_thomas, ifft_good_thomas = dft_pair(_good_thomas)


def _short_dfts(table: ComplexArray) -> ComplexArray:
    size = table.shape[-1]
    if size > _LONGEST_MATRIX:
        return fft(table)
    return np.asarray(table.reshape(-1, size) @ dft_matrix(size)).reshape(table.shape)


def _walk(factors: tuple[int, ...], strides: list[int]) -> IndexTable:
    """The table in which a step along each axis moves that axis's stride round the circle."""
    table = np.zeros((), dtype=np.intp)
    for factor, stride in zip(factors, strides):
        table = table[..., np.newaxis] + stride * np.arange(factor)
    return np.asarray(table % prod(factors))


def _coprime(factors: tuple[int, ...]) -> tuple[int, ...]:
    factors = tuple(map(_length, factors))
    for a, b in combinations(factors, 2):
        if (shared := gcd(a, b)) > 1:
            raise ValueError(f"the factors must be coprime, but {shared} divides {a} and {b}")
    return factors


def _length(size: object) -> int:
    """As a Python integer, since NumPy's narrow and unsigned ones spoil the index arithmetic."""
    if not isinstance(size, Integral):
        raise TypeError(f"a length must be a whole number, not {size!r}")
    if int(size) < 1:
        raise ValueError(f"a length must be at least 1, not {size}")
    return int(size)
