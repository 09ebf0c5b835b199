"""Growth in processor time, for an answer whose arithmetic cannot all be counted.

Only ratios of times are used, so a slow or busy machine changes nothing. The excess is how many
times more than N log N the answer's time grew, over the last sizes that it reached.
"""

import math
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from dftlib.checking.work import Finding
from dftlib.tracing import CannotFollow

Clock = Callable[[int], tuple[float, float]]  # from N, the seconds for a first and a later call

_SMALLEST, _LARGEST = 60, 30_000
_LONGEST = 1.0  # seconds for one call, if it should turn out quadratic. This spares memory too
_SPAN = 17  # over which N² has an excess of 12
_TOO_MUCH = 2.5
# Awkward lengths and caches can give a vectorised FFT an excess of 7, but leave it fast. So the
# excess is also multiplied by how many times slower than NumPy's FFT the answer is.
_TOO_MUCH_AND_SLOW = 1500
_CONFIRMATIONS = 2
_SETTLING = 0.2  # seconds, in which a library's idle threads stop spinning


def timed_growth(clock: Clock, sizes: Sequence[int], why: str) -> Finding:
    """`why` says what kept the work from being counted."""
    seconds: dict[int, float] = {}
    ladder, has_huge_table = list(_ladder(sizes)), False
    for size, following in zip(ladder, [*ladder[1:], 0]):
        try:
            first, seconds[size] = clock(size)
        except CannotFollow as stop:
            if size <= sizes[-1]:
                message = f"The small inputs came out right, but at N = {size} {stop}."
                return Finding("crash", message)
            has_huge_table = "MemoryError" in str(stop)
            break
        # The earliest calls may import a library or compile the answer, which says nothing of N.
        longest = max(first, seconds[size]) if len(seconds) > 2 else seconds[size]
        if len(seconds) > 1 and longest * (following / size) ** 2 > _LONGEST:
            has_huge_table = longest > 8 * seconds[size]
            break
    large = max(seconds)
    recent = [size for size in seconds if size * _SPAN >= large]
    small = min(recent, key=lambda size: seconds[size] / n_log_n_of(size))
    fair, rise = n_log_n_of(large) / n_log_n_of(small), seconds[large] / seconds[small]
    slowness = seconds[large] / n_log_n_of(large) / _numpys_pace()
    limit = fair * max(_TOO_MUCH, 0 if has_huge_table else _TOO_MUCH_AND_SLOW / slowness)
    # Timed again side by side, in case the machine grew busier between the two.
    for _ in range(_CONFIRMATIONS):
        if rise >= limit:
            time.sleep(_SETTLING)
            rise = min(rise, clock(large)[1] / clock(small)[1])
    if rise < limit:
        message = f"Its processor time grows like N log N: it was timed, not counted, since {why}."
        return Finding(None, message)
    return Finding(
        "quadratic",
        f"The values are right, but the work grows faster than N log N: from N = {small} to "
        f"{large} its processor time rises {rise:.0f} times, where N log N rises {fair:.0f} times "
        f"and N² rises {(large / small) ** 2:.0f} times. It was timed, not counted, since {why}. "
        "Look for a direct sum or a full matrix.",
    )


def n_log_n_of(size: int) -> float:
    return size * math.log2(size)


def _numpys_pace() -> float:
    """The seconds that its FFT takes on this machine, divided by N log N."""
    transform = partial(np.fft.fft, np.ones(4096, complex))
    return min(timeit.repeat(transform, number=1, repeat=20)) / n_log_n_of(4096)


def _ladder(sizes: Sequence[int]) -> Iterator[int]:
    """The rule's sizes, and more of their kind, such as primes or twice a prime."""
    yield from (size for size in sizes if size >= _SMALLEST)
    size, factor = sizes[-1], math.gcd(*sizes)
    have_primes = all(_is_prime(each // factor) for each in sizes)
    step = 4 if all(b == 4 * a for a, b in zip(sizes, sizes[1:])) else 2
    while size < _LARGEST:
        size *= step
        if have_primes:
            size = factor * next(filter(_is_prime, count(size // factor)))
        yield size


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
