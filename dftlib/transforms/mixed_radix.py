"""The mixed-radix FFT, which has one stage for each factor of the length.

Any length will do. The work grows as N times the sum of N's prime factors, so it is quick only
when they are all small: at a prime length it is the direct sum.
"""

from collections.abc import Iterable
from math import prod
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray, Transform, dft_pair, wrong_length
from dftlib.transforms._lengths import prime_factors
from dftlib.transforms._stages import decimate_in_frequency, decimate_in_time

__all__ = [
    "digit_reversal",
    "fft_mixed_radix_dif",
    "fft_mixed_radix_dit",
    "ifft_mixed_radix_dif",
    "ifft_mixed_radix_dit",
    "with_radices",
]


def _checked(radices: Iterable[int]) -> list[int]:
    if not isinstance(radices, Iterable):
        raise TypeError(f"radices must be a sequence such as [3, 4], not {radices!r}")
    radices = list(radices)
    for radix in radices:
        if not isinstance(radix, Integral) or radix < 2:
            raise ValueError(f"each radix must be a whole number from 2 up, not {radix!r}")
    return [int(radix) for radix in radices]


def _radices(size: int) -> list[int]:
    """The prime factors of `size`, with the 2s paired into 4s, which need fewer twiddles."""
    primes = prime_factors(size)
    twos = primes.count(2)
    return [4] * (twos // 2) + [2] * (twos % 2) + primes[twos:]


def digit_reversal(radices: Iterable[int]) -> NDArray[np.intp]:
    """The bin that each slot holds after in-place DIF stages with these radices, in turn.

    It is also the sample that each slot must hold before in-place DIT stages, if `radices[0]`
    is the outermost split. It is its own inverse when the radices read the same backwards.
    """
    order = np.zeros(1, dtype=np.intp)
    for radix in reversed(_checked(radices)):
        order = np.concatenate([radix * order + digit for digit in range(radix)])
    return order


def with_radices(
    radices: Iterable[int], decimation: Literal["time", "frequency"] = "time"
) -> tuple[Transform, Transform]:
    """The FFT that splits by each of `radices` in turn, and its inverse.

    They take one length, the product of the radices. A radix above 4 is done as a direct sum.
    """
    forms = {"time": decimate_in_time, "frequency": decimate_in_frequency}
    if decimation not in forms:
        raise ValueError(f"decimation must be 'time' or 'frequency', not {decimation!r}")
    plan = _checked(radices)

    def _with_radices(x: ComplexArray) -> ComplexArray:
        """The DFT, by stages of the chosen radices."""
        if x.shape[-1] != prod(plan):
            raise wrong_length(f"the FFT with radices {plan}", str(prod(plan)), x.shape[-1])
        return forms[decimation](x, plan)

    return dft_pair(_with_radices)


def _mixed_radix_dit(x: ComplexArray) -> ComplexArray:
    """The DFT of any length, by decimation in time with a stage for each factor."""
    return decimate_in_time(x, _radices(x.shape[-1]))


def _mixed_radix_dif(x: ComplexArray) -> ComplexArray:
    """The DFT of any length, by decimation in frequency with a stage for each factor."""
    return decimate_in_frequency(x, _radices(x.shape[-1]))


fft_mixed_radix_dit, ifft_mixed_radix_dit = dft_pair(_mixed_radix_dit)
fft_mixed_radix_dif, ifft_mixed_radix_dif = dft_pair(_mixed_radix_dif)
