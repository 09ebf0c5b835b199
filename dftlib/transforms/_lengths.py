"""The arithmetic of lengths: their factors, and which radices and padding cost least."""

import math
from functools import lru_cache

# Up to here a prime's own DFT matrix is faster than a convolution.
LARGEST_RADIX = 127

# Measured, in units of one complex multiply-add inside a matrix product.
_COST_OF_MOVING_A_POINT = 12
_COST_OF_STARTING_A_PASS = 4000


# SymPy could factorise, but importing it takes longer than a transform of a million points.
def prime_factors(size: int) -> list[int]:
    """In ascending order, with repeats."""
    factors, trial = [], 2
    while trial * trial <= size:
        if size % trial:
            trial += 1
        else:
            factors.append(trial)
            size //= trial
    return [*factors, size] if size > 1 else factors


@lru_cache(maxsize=1024)
def is_prime(size: int) -> bool:
    return prime_factors(size) == [size]


@lru_cache(maxsize=1024)
def rough_part(size: int) -> int:
    """The product of the prime factors too large to be a radix. It is 1 for a smooth length."""
    for trial in range(2, LARGEST_RADIX + 1):
        while size % trial == 0:
            size //= trial
    return size


@lru_cache(maxsize=1024)
def radices(size: int) -> tuple[int, ...]:
    """The cheapest way to write a smooth length as a product of radices, in running order."""
    best: dict[int, tuple[int, ...]] = {1: ()}
    divisors = {1}
    for prime in prime_factors(size):
        divisors |= {prime * divisor for divisor in divisors}
    allowed = sorted(radix for radix in divisors if 1 < radix <= LARGEST_RADIX)
    for part in sorted(divisors)[1:]:
        ways = [(*best[part // radix], radix) for radix in allowed if part % radix == 0]
        best[part] = min(ways, key=lambda way: _cost_of_passes(size, way))
    order = sorted(best[size])
    # The last pass but one has the largest table, size * its radix / the last radix entries.
    return (*order[1:-1], order[0], order[-1]) if len(order) > 1 else tuple(order)


def cost(size: int) -> int:
    """An estimate of the time that a smooth length takes."""
    return _cost_of_passes(size, radices(size))


def _cost_of_passes(size: int, way: tuple[int, ...]) -> int:
    return sum(_COST_OF_STARTING_A_PASS + size * (_COST_OF_MOVING_A_POINT + r) for r in way)


@lru_cache(maxsize=1024)
def padded_length(at_least: int) -> int:
    """The cheapest length to pad to: a power of two times a small odd number."""
    odd_parts = (1, 3, 5, 7, 9, 15, 21, 25, 27, 35, 45, 75)
    return min((odd << (math.ceil(at_least / odd) - 1).bit_length() for odd in odd_parts), key=cost)
