"""Growth in processor time, for an answer whose arithmetic cannot all be counted.

Only an answer's own times are compared, each the least of several, so a slow or busy machine
changes nothing. What decides is the excess: how many times faster than N log N the time grew.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from dftlib.checking.work import Finding
from dftlib.tracing import CannotFollow

Clock = Callable[[int], tuple[float, float]]  # from N, the seconds for a first and a later call

_SMALLEST = 60  # any less, and a direct base case would look quadratic
_LARGEST = 30_000  # by when N² has grown 200 times more than N log N
_LONGEST = 1.5  # seconds for one call, if it should turn out quadratic. This spares memory too
_TOO_MUCH = 6.0  # caches and padding give an FFT an excess of 2 or so
_TOO_MUCH_IF_CUT_SHORT = 3
_TOO_MUCH_WITH_A_TABLE = 1.5  # if a first call takes far longer than an FFT's tables would
_CONFIRMATIONS = 2


def timed_growth(clock: Clock, sizes: Sequence[int], why: str) -> Finding:
    """`why` says what kept the work from being counted."""
    seconds: dict[int, float] = {}
    ladder = list(_ladder(sizes))
    for size, following in zip(ladder, [*ladder[1:], 0]):
        try:
            first, seconds[size] = clock(size)
        except CannotFollow as stop:
            if size <= sizes[-1]:
                message = f"The small inputs came out right, but at N = {size} {stop}."
                return Finding("crash", message)
            found = _too_slow(clock, seconds, _TOO_MUCH_IF_CUT_SHORT, why)  # as out of memory
            break
        # A first call may import a library or compile the answer, which says nothing of N.
        longest = max(first, seconds[size]) if size > sizes[0] * 8 else seconds[size]
        is_cut_short = longest * (following / size) ** 2 > _LONGEST
        limit = _TOO_MUCH
        if is_cut_short:
            limit = (
                _TOO_MUCH_IF_CUT_SHORT if longest < 8 * seconds[size] else _TOO_MUCH_WITH_A_TABLE
            )
        found = _too_slow(clock, seconds, limit, why)
        if found or is_cut_short:
            break
    message = f"Its processor time grows like N log N: it was timed, not counted, since {why}."
    return found or Finding(None, message)


def _too_slow(clock: Clock, seconds: dict[int, float], limit: float, why: str) -> Finding | None:
    large = max(seconds)
    small = min(seconds, key=lambda size: seconds[size] / n_log_n_of(size))
    fair, rise = n_log_n_of(large) / n_log_n_of(small), seconds[large] / seconds[small]
    # Timed again side by side, in case the machine grew busier between the two.
    for _ in range(_CONFIRMATIONS):
        if rise >= limit * fair:
            rise = min(rise, clock(large)[1] / clock(small)[1])
    if rise < limit * fair:
        return None
    return Finding(
        "quadratic",
        f"The values are right, but the work grows faster than N log N: from N = {small} to "
        f"{large} its processor time rises {rise:.0f} times, where N log N rises {fair:.0f} times "
        f"and N² rises {(large / small) ** 2:.0f} times. It was timed, not counted, since {why}. "
        "Look for a direct sum or a full matrix.",
    )


def n_log_n_of(size: int) -> float:
    return size * math.log2(size)


def _ladder(sizes: Sequence[int]) -> Iterator[int]:
    """The rule's sizes, and then more of their kind: primes, or squares if those were."""
    yield from (size for size in sizes if size >= _SMALLEST)
    size, are_primes = sizes[-1], all(map(_is_prime, sizes))
    step = 4 if all(b == 4 * a for a, b in zip(sizes, sizes[1:])) else 2
    while size < _LARGEST:
        size = next(filter(_is_prime, count(2 * size))) if are_primes else step * size
        yield size


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
