"""What a test cell can ask of an answer's arithmetic, and what comes of asking."""

import math
import time
import timeit
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._cases import size_of
from dftlib.checking._observe import Arguments
from dftlib.checking._observe_work import Meter
from dftlib.checking._time_limit import OutOfTime
from dftlib.tracing import CannotFollow
from dftlib.tracing._operation_count import Work
from dftlib.tracing._tape import (
    BRANCHES,
    MakeArguments,
    as_arguments,
    fresh_rng,
    has_data,
    random_signal,
    three_inputs,
    with_close_last_input,
)
from dftlib.tracing._tracer import ANOTHER_PROCESS, NO_SOURCE


@dataclass(frozen=True)
class RuleResult:
    mistake: str | None
    message: str
    curve: Sequence[tuple[int, float]] = ()  # operations against N
    steps_for: Callable[[int], float] | None = None  # Python steps foreseen, from a case's size


class NothingToFollow(CannotFollow):
    """No answer could be followed on this rule's inputs."""


@runtime_checkable
class Rule(Protocol):
    def judge(self, meter: Meter) -> RuleResult: ...


def findings(rules: Iterable[Rule], meter: Meter, seconds: float) -> list[RuleResult]:
    """One for each rule, ending early with the first that the answer breaks."""
    found = []
    for rule in rules:
        try:
            found.append(rule.judge(meter))
        except CannotFollow as reason:
            found.append(_not_counted(reason))
        except OutOfTime:
            message = (
                f"The small inputs came out right, but your code was still running after "
                f"{seconds:g} seconds, while its work was being counted on larger ones."
            )
            found.append(RuleResult("timeout", message))
        if found[-1].mistake:
            break
    return found


def _not_counted(reason: CannotFollow) -> RuleResult:
    """The answer loses points only if it is what stands in the way."""
    if isinstance(reason, NothingToFollow) or str(reason) == NO_SOURCE:
        return RuleResult(None, f"The work was not counted, which costs no points: {reason}.")
    return RuleResult(
        "uncounted",
        f"The values are right, but the work was not counted, since {reason}. This exercise is "
        "about the arithmetic itself, so do that where the check can see it: with Python's "
        "operators or NumPy's, on floating-point numbers, in this process.",
    )


T = TypeVar("T")


_COUNTS = {
    "additions": "additions and subtractions",
    "products": "multiplications, with those by 1",
    "multiplications": "multiplications other than by ±1",
    "nontrivial": "multiplications other than by ±1 and ±j",
    "real_additions": "real additions",
    "real_multiplications": "real multiplications",
}


def at_most(on: int | MakeArguments, real: bool = False, **limits: int) -> "Budget":
    """Require that `count(answer, on, real)` keeps within `limits`, named as its fields are."""
    if not limits or not set(limits) <= set(_COUNTS):
        raise ValueError(f"give a limit on one or more of {', '.join(_COUNTS)}; got {list(limits)}")
    return Budget(*_inputs(on, real), limits)


def computes(
    what: str,
    values: Callable[..., Any],
    on: int | MakeArguments,
    real: bool = False,
    exact: bool = False,
) -> "Landmark":
    """Require that each of `values(*args)` arises on the way, up to a constant factor.

    `what` names them for the report. `on` and `real` give the arguments, as for `count`.
    With `exact`, the only factors allowed are ±1 and ±j. That tells decimation in time from
    decimation in frequency, whose values differ by nothing but twiddles.
    """
    return Landmark(*_inputs(on, real), what, values, exact)


def _inputs(on: int | MakeArguments, real: bool) -> tuple[MakeArguments, str]:
    return (on, "") if callable(on) else (random_signal(on, real), f" at N = {on}")


@dataclass(frozen=True)
class Budget:
    draw: MakeArguments
    where: str
    limits: Mapping[str, int]

    def judge(self, meter: Meter) -> RuleResult:
        _, (tally, gap) = _followed(meter.tally, self.draw)
        used = {name: getattr(tally, name) for name in self.limits}
        over = [name for name in used if used[name] > self.limits[name]]
        counts = " and ".join(
            f"{used[name]} {_COUNTS[name]} (the limit is {self.limits[name]})"
            for name in over or used
        )
        if over:
            message = (
                f"The values are right, but{self.where} your code does {counts}. Only arithmetic "
                "on the data counts, and anything that is worked out twice counts twice."
            )
            return RuleResult("over-budget", message)
        if gap:
            raise CannotFollow(gap)
        return RuleResult(None, f"It does {counts}{self.where}.")


@dataclass(frozen=True)
class Landmark:
    draw: MakeArguments
    where: str
    what: str
    values: Callable[..., Any]
    exact: bool

    def judge(self, meter: Meter) -> RuleResult:
        inputs, (seen, gap) = _followed(meter.values, self.draw)
        wanted = np.array([_flat(self.values(*args)) for args in inputs[1:]])
        change = np.abs(wanted[0] - wanted[1])
        wanted = wanted[:, change > max(1e-9 * change.max(), 1e-13 * np.abs(wanted).max())]
        if not wanted.size:
            raise ValueError(f"{self.what}: none of these values depends on the input")
        # Code that keeps real and imaginary parts apart shows only the parts.
        if self.exact:
            parts = np.abs([seen[0].real, seen[0].imag, 0 * seen[0].real])
            found = _among(abs(wanted[0].real), parts) & _among(abs(wanted[0].imag), parts)
        else:
            whole, real, imaginary = (
                _among(_marks(part), _marks(seen)) | ~part.any(axis=0)
                for part in (wanted, wanted.real, wanted.imag)
            )
            found = whole | (real & imaginary)
        if found.all():
            return RuleResult(None, f"On the way it computes {self.what}.")
        if gap:
            raise CannotFollow(gap)
        message = (
            f"The values are right, but this is not the algorithm asked for, which computes "
            f"{self.what} on the way. Those are {found.size} numbers{self.where}, and your code "
            f"never makes {np.sum(~found)} of them."
        )
        return RuleResult("wrong-algorithm", message)


def _followed(
    measure: Callable[[list[Arguments]], T], draw: MakeArguments
) -> tuple[list[Arguments], T]:
    """The inputs that could be followed, and what was measured on them."""
    inputs = three_inputs(draw)
    if not has_data(inputs):
        raise NothingToFollow("the rule's inputs are whole numbers, which are taken for indices")
    try:
        return inputs, measure(inputs)
    except CannotFollow as reason:
        if str(reason) != BRANCHES:
            raise
    inputs = with_close_last_input(inputs)
    return inputs, measure(inputs)


def _flat(values: Any) -> NDArray[np.complex128]:
    if isinstance(values, list | tuple):
        return np.concatenate([_flat(each) for each in values])
    return np.ravel(values).astype(complex)


def _marks(pairs: NDArray[Any]) -> NDArray[np.float64]:
    """A value's ratio between two runs marks it, whatever constant it has been multiplied by."""
    return np.where(pairs.any(axis=0), np.arctan2(*np.abs(pairs)), np.nan)


def _among(wanted: NDArray[np.float64], seen: NDArray[np.float64]) -> NDArray[np.bool_]:
    present, margin = np.sort(seen, axis=None), 1e-10 * np.nanmax(wanted, initial=1e-3)
    return np.searchsorted(present, wanted + margin) > np.searchsorted(present, wanted - margin)


_SIZES = (16, 32, 64, 128, 256, 512, 1024, 2048)

_SPAN = 3.5  # growth is taken between sizes at least this far apart, to smooth over steps


# Work is fitted as N to some power. From N = 128 to 512, N log N has the power 1.18.
_PLAINLY_FAST, _FAST_FROM = 1.3, 500

_PLAINLY_SLOW, _SLOW_FROM = 1.85, 240  # any earlier, and a direct base case would look quadratic

_FAST_IN_THE_END = 1.4  # one split into two direct halves of √N points has 1.5


def n_log_n(
    on: Callable[[np.random.Generator, int], Any] | None = None,
    sizes: Iterable[int] = _SIZES,
    real: bool = False,
) -> "Growth":
    """Require work that grows like N log N, measured at `sizes` until the answer is plain.

    `on(rng, N)` gives the arguments. By default they are one signal, complex unless `real`.
    """
    ordered = tuple(sorted(sizes))
    if not ordered or ordered[0] < 2 or ordered[-1] < max(_SLOW_FROM, _SPAN * ordered[0]):
        raise ValueError(
            f"sizes must be above 1, span a factor of 4 and reach {_SLOW_FROM}, or growth cannot "
            f"be told: {list(ordered)}"
        )
    return Growth(on or (lambda rng, size: random_signal(size, real)(rng)), ordered)


@dataclass(frozen=True)
class Growth:
    on: Callable[[np.random.Generator, int], Any]
    sizes: tuple[int, ...]

    def judge(self, meter: Meter) -> RuleResult:
        try:
            counted, doubt = self._counted(meter)
        except CannotFollow as reason:
            counted, doubt = RuleResult(None, ""), str(reason)
        if doubt == ANOTHER_PROCESS:  # whose processor time cannot be read either
            raise CannotFollow(doubt)
        if not doubt:
            return counted
        timed = timed_growth(partial(self._seconds, meter.uncharged()), self.sizes, doubt)
        return replace(timed, steps_for=counted.steps_for)

    def _inputs(self, size: int, count: int) -> list[Arguments]:
        return [as_arguments(self.on(fresh_rng(), size)) for _ in range(count)]

    def _seconds(self, meter: Meter, size: int) -> tuple[float, float]:
        try:
            inputs = self._inputs(size, 4)
        except Exception as error:
            raise CannotFollow(f"no input could be made ({type(error).__name__})") from None
        return meter.seconds(inputs)

    def _counted(self, meter: Meter) -> tuple[RuleResult, str]:
        """What the count shows, and any reason to doubt that it saw all the work."""
        curve: dict[int, float] = {}
        with meter.counting() as measure:
            for size in self.sizes:
                warm_up, args = self._inputs(size, 2)
                work = measure(warm_up, args)
                curve[size] = max(work.operations, 1)
                start = max((each for each in curve if each * _SPAN <= size), default=0)
                power = math.log(curve[size] / curve[start], size / start) if start else math.nan
                if size >= _SLOW_FROM and power >= _PLAINLY_SLOW:
                    break
                if size >= _FAST_FROM and power <= _PLAINLY_FAST:
                    break
        growth = (
            f"from N = {start} to {size} it rises {curve[size] / curve[start]:.1f} times, where "
            f"N log N rises {n_log_n_of(size) / n_log_n_of(start):.1f} times and N² rises "
            f"{(size / start) ** 2:.0f} times"
        )
        # What was counted is a lower bound, so a gap cannot excuse it.
        if power > _FAST_IN_THE_END and work.operations > size * math.log2(size):
            return RuleResult("quadratic", _too_slow(power, growth, work), tuple(curve.items())), ""
        doubts = sorted(work.gaps, key=lambda gap: gap != ANOTHER_PROCESS)
        if work.operations < n_log_n_of(size) / 2:
            doubts.append("less arithmetic was seen than an FFT needs")
        steps_each = work.steps / n_log_n_of(max(size_of(args), 2))
        finding = RuleResult(
            None,
            f"Its work grows like N log N: {growth}.",
            steps_for=lambda values: steps_each * n_log_n_of(values),
        )
        return finding, doubts[0] if doubts else ""


def _too_slow(power: float, growth: str, work: Work) -> str:
    like = "like N²" if 1.8 <= power < 2.4 else "faster than N log N"
    return (
        f"The values are right, but the work grows {like}: {growth}. The most arithmetic is done "
        f"at {work.busiest_line}. Look for a direct sum, a full matrix, or a table that is made "
        "again and again."
    )


Clock = Callable[[int], tuple[float, float]]  # from N, the seconds for a first and a later call


_SMALLEST, _LARGEST = 60, 30_000

_LONGEST = 1.0  # seconds for one call, if it should turn out quadratic. This spares memory too

_TIMING_SPAN = 17  # over which N² has an excess of 12

_TOO_MUCH = 2.5

# Awkward lengths and caches can give a vectorised FFT an excess of 7, but leave it fast. So the
# excess is also multiplied by how many times slower than NumPy's FFT the answer is.
_TOO_MUCH_AND_SLOW = 1500

_CONFIRMATIONS = 2

_SETTLING = 0.2  # seconds, in which a library's idle threads stop spinning


def timed_growth(clock: Clock, sizes: Sequence[int], why: str) -> RuleResult:
    """`why` says what kept the work from being counted."""
    seconds: dict[int, float] = {}
    ladder, has_huge_table = list(_ladder(sizes)), False
    for size, following in zip(ladder, [*ladder[1:], 0]):
        try:
            first, seconds[size] = clock(size)
        except CannotFollow as stop:
            if size <= sizes[-1]:
                message = f"The small inputs came out right, but at N = {size} {stop}."
                return RuleResult("crash", message)
            has_huge_table = "MemoryError" in str(stop)
            break
        # The earliest calls may import a library or compile the answer, which says nothing of N.
        longest = max(first, seconds[size]) if len(seconds) > 2 else seconds[size]
        if len(seconds) > 1 and longest * (following / size) ** 2 > _LONGEST:
            has_huge_table = longest > 8 * seconds[size]
            break
    large = max(seconds)
    recent = [size for size in seconds if size * _TIMING_SPAN >= large]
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
        return RuleResult(None, message)
    return RuleResult(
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
