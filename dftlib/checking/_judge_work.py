"""The rules on an answer's operations, which a test cell gives as `work`.

`at_most` limits their number, `computes` asks for certain intermediate values, and `n_log_n` limits
how fast their number grows. Each rule judges the measurements that a `Meter` returns.
"""

import math
import time
import timeit
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._cases import size_of
from dftlib.checking._observe import Arguments
from dftlib.checking._observe_work import Meter
from dftlib.checking._time_limit import OutOfTime
from dftlib.tracing import CannotFollow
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
from dftlib.transforms._stockham import is_prime

T = TypeVar("T")
MakeInputs = Callable[[int, int], list[Arguments]]  # from N, and how many are wanted
Clock = Callable[[int], tuple[float, float]]  # from N, the seconds for a first and a later call

NOT_COUNTED = "operations were not counted"  # grading looks for this, to tell the instructor
_COUNTS = {
    "additions": "additions and subtractions",
    "products": "multiplications, including those by 1",
    "multiplications": "multiplications other than by ±1",
    "nontrivial": "multiplications other than by ±1 and ±j",
    "real_additions": "real additions",
    "real_multiplications": "real multiplications",
}

# Growth, when it is counted
_SIZES = (16, 32, 64, 128, 256, 512, 1024, 2048)
_SPAN = 3.5  # growth is taken between sizes at least this far apart, to smooth over steps
# The count is fitted as N to some power. From N = 128 to 512, N log N has the power 1.18.
_CLEARLY_FAST, _FAST_FROM = 1.3, 500
_CLEARLY_SLOW, _SLOW_FROM = 1.85, 240  # any earlier, and a direct base case would look quadratic
_FAST_IN_THE_END = 1.4  # one split into two direct halves of √N points has 1.5

# Growth, when it is timed
_SMALLEST, _LARGEST = 60, 30_000
_LONGEST = 1.0  # seconds for one call, if it should turn out quadratic. This spares memory too
_TIMING_SPAN = 17  # over which N² has an excess of 12
_TOO_MUCH = 2.5
# Awkward lengths and caches can give a vectorised FFT an excess of 7, but leave it fast. So the
# excess is also multiplied by how many times slower than NumPy's FFT the answer is.
_TOO_MUCH_AND_SLOW = 1500
_CONFIRMATIONS = 2
_SETTLING = 0.2  # seconds, in which a library's idle threads stop spinning


@dataclass(frozen=True)
class RuleResult:
    """What one rule found. `mistake` is None if the answer meets it."""

    mistake: str | None
    message: str
    curve: Sequence[tuple[int, float]] = ()  # operations against N
    steps_for: Callable[[int], float] | None = None  # Python steps expected for a case's size


@dataclass(frozen=True)
class Rule:
    """What `check` accepts as `work`. `judge` takes its measurements, and says what they show."""

    judge: Callable[[Meter], RuleResult]


class _NothingToTrace(CannotFollow):
    """No answer could be traced on this rule's inputs."""


def judge_work(rules: Iterable[Rule], meter: Meter, seconds: float) -> list[RuleResult]:
    """Apply the rules in turn, and stop at the first that the answer breaks."""
    found = []
    for rule in rules:
        try:
            found.append(rule.judge(meter))
        except CannotFollow as reason:
            found.append(_not_counted(reason))
        except OutOfTime:
            message = (
                f"Your results are right for the small inputs, but your code was still running "
                f"after {seconds:g} seconds, while its operations were being counted on larger "
                "ones. Look for a loop that does far more than it needs to."
            )
            found.append(RuleResult("timeout", message))
        if found[-1].mistake:
            break
    return found


def _not_counted(reason: CannotFollow) -> RuleResult:
    """The answer loses points only if it is what stands in the way."""
    if isinstance(reason, _NothingToTrace) or str(reason) == NO_SOURCE:
        return RuleResult(None, f"The {NOT_COUNTED}, which costs no points: {reason}.")
    return RuleResult(
        "uncounted",
        f"The values are right, but your code's {NOT_COUNTED}, because {reason}. "
        "This exercise is about the arithmetic itself, so the check has to see it. Use Python's or "
        "NumPy's operators on floating-point numbers, and do not start another process.",
    )


def at_most(on: int | MakeArguments, real: bool = False, **limits: int) -> Rule:
    """Make a rule that limits the number of operations that an answer does.

    Operations are counted as `dftlib.tracing.count` counts them, except that library FFTs are
    left out. An answer that exceeds a limit has the mistake "over-budget".

    Parameters
    ----------
    on : int or callable
        The length of one random signal to count on, or a function of a NumPy random generator
        that returns the arguments.
    real : bool, optional
        Whether that signal is real. By default it is complex.
    **limits : int
        The greatest number allowed of one or more of `additions`, `products`, `multiplications`,
        `nontrivial`, `real_additions` and `real_multiplications`.

    Returns
    -------
    Rule
        The rule. Pass it to `check` as `work`.

    Notes
    -----
    The exercises of lesson 05 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check, signals
    >>> def butterfly(x):
    ...     return [x[0] + x[1], x[0] - x[1]]
    >>> rule = at_most(2, additions=2)
    >>> score = check(butterfly, against=np.fft.fft, on=signals([2]), work=rule)
    butterfly: 1 of 1 point
    Right on all 4 inputs. It does 2 additions and subtractions (the limit is 2) at N = 2.
    """
    if not limits or not set(limits) <= set(_COUNTS):
        raise ValueError(f"give a limit on one or more of {', '.join(_COUNTS)}; got {list(limits)}")
    make_arguments, where = _inputs(on, real)

    def judge(meter: Meter) -> RuleResult:
        _, (tally, gap) = _traced(meter.tally, make_arguments)
        used = {name: getattr(tally, name) for name in limits}
        over = [name for name in used if used[name] > limits[name]]
        counts = " and ".join(
            f"{used[name]} {_COUNTS[name]} (the limit is {limits[name]})" for name in over or used
        )
        if over:
            message = (
                f"The values are right, but{where} your code does {counts}. Only arithmetic "
                "on the data is counted. A value that is computed twice counts twice, so store it "
                "and reuse it."
            )
            return RuleResult("over-budget", message)
        if gap:
            raise CannotFollow(gap)
        return RuleResult(None, f"It does {counts}{where}.")

    return Rule(judge)


def computes(
    what: str,
    values: Callable[..., Any],
    on: int | MakeArguments,
    real: bool = False,
    exact: bool = False,
) -> Rule:
    """Make a rule that an answer computes certain intermediate values.

    This tells apart algorithms that have the same result. An answer that lacks any of the values
    has the mistake "wrong-algorithm".

    Parameters
    ----------
    what : str
        The values in words, for the report.
    values : callable
        `values(*args)` returns the numbers, as an array or a list of arrays. Each must occur in
        the answer's arithmetic, possibly multiplied by a constant.
    on : int or callable
        The length of one random signal to trace on, or a function of a NumPy random generator
        that returns the arguments.
    real : bool, optional
        Whether that signal is real. By default it is complex.
    exact : bool, optional
        Allow only the constants ±1 and ±j, and conjugation. That tells decimation in time from
        decimation in frequency, whose values differ only by twiddle factors.

    Returns
    -------
    Rule
        The rule. Pass it to `check` as `work`.

    Notes
    -----
    The exercises of lesson 05 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check, signals
    >>> def total(x):
    ...     return (x[0] + x[2]) + (x[1] + x[3])
    >>> rule = computes("the sum of the even samples", lambda x: x[::2].sum(), on=4)
    >>> score = check(total, against=np.sum, on=signals([4]), work=rule)
    total: 1 of 1 point
    Right on all 4 inputs. On the way it computes the sum of the even samples.
    """
    make_arguments, where = _inputs(on, real)

    def judge(meter: Meter) -> RuleResult:
        inputs, (seen, gap) = _traced(meter.values, make_arguments)
        wanted = np.array([_flat(values(*args)) for args in inputs[1:]])
        change = np.abs(wanted[0] - wanted[1])
        wanted = wanted[:, change > max(1e-9 * change.max(), 1e-13 * np.abs(wanted).max())]
        if not wanted.size:
            raise ValueError(f"{what}: none of these values depends on the input")
        # Code that keeps real and imaginary parts apart shows only the parts.
        if exact:
            parts = np.abs([seen[0].real, seen[0].imag, 0 * seen[0].real])
            found = _among(abs(wanted[0].real), parts) & _among(abs(wanted[0].imag), parts)
        else:
            whole, real, imaginary = (
                _among(_fingerprints(part), _fingerprints(seen)) | ~part.any(axis=0)
                for part in (wanted, wanted.real, wanted.imag)
            )
            found = whole | (real & imaginary)
        if found.all():
            return RuleResult(None, f"On the way it computes {what}.")
        if gap:
            raise CannotFollow(gap)
        message = (
            "The values are right, but this is not the algorithm that the exercise asks for. That "
            f"algorithm computes {what} on the way. Those are {found.size} numbers"
            f"{where}, and your code never computes {np.sum(~found)} of them."
        )
        return RuleResult("wrong-algorithm", message)

    return Rule(judge)


def _inputs(on: int | MakeArguments, real: bool) -> tuple[MakeArguments, str]:
    """Return the maker of a rule's arguments, and the words that state their length."""
    return (on, "") if callable(on) else (random_signal(on, real), f" at N = {on}")


def _traced(
    measure: Callable[[list[Arguments]], T], make_arguments: MakeArguments
) -> tuple[list[Arguments], T]:
    """Return inputs on which the answer can be traced, and what was measured on them."""
    inputs = three_inputs(make_arguments)
    if not has_data(inputs):
        raise _NothingToTrace("the rule's inputs are integers, which are treated as indices")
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


def _fingerprints(pairs: NDArray[Any]) -> NDArray[np.float64]:
    """Identify each value by its ratio between two runs, which no constant factor changes."""
    return np.where(pairs.any(axis=0), np.arctan2(*np.abs(pairs)), np.nan)


def _among(wanted: NDArray[np.float64], seen: NDArray[np.float64]) -> NDArray[np.bool_]:
    present, margin = np.sort(seen, axis=None), 1e-10 * np.nanmax(wanted, initial=1e-3)
    return np.searchsorted(present, wanted + margin) > np.searchsorted(present, wanted - margin)


def n_log_n(
    on: Callable[[np.random.Generator, int], Any] | None = None,
    sizes: Iterable[int] = _SIZES,
    real: bool = False,
) -> Rule:
    """Make a rule that an answer's number of operations grows like N log N.

    The operations are counted at each size in turn, until the growth is clear. If some cannot be
    counted, the answer is timed too. Growth that is too fast is the mistake "quadratic".

    Parameters
    ----------
    on : callable, optional
        `on(rng, N)` returns the arguments for the size N. The default is one random signal.
    sizes : iterable of int, optional
        The values of N. They must span a factor of 4 and reach 240. The default is the powers of
        two from 16 to 2048.
    real : bool, optional
        Whether the default signal is real. By default it is complex.

    Returns
    -------
    Rule
        The rule. Pass it to `check` as `work`, where "n log n" is short for `n_log_n()`.

    Notes
    -----
    The exercises of lesson 04 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check, signals
    >>> def slow_fft(x):
    ...     n = np.arange(len(x))
    ...     return np.exp(-2j * np.pi * np.outer(n, n) / len(x)) @ x
    >>> score = check(slow_fft, against=np.fft.fft, on=signals(), work=n_log_n())
    ... # doctest: +ELLIPSIS
    slow_fft: 0 of 1 point
    The values are right, but the number of operations grows like N²...
    """
    ordered = tuple(sorted(sizes))
    if not ordered or ordered[0] < 2 or ordered[-1] < max(_SLOW_FROM, _SPAN * ordered[0]):
        raise ValueError(
            f"sizes must be above 1, span a factor of 4 and reach {_SLOW_FROM}, or growth cannot "
            f"be measured: {list(ordered)}"
        )
    make_arguments = on or (lambda rng, size: random_signal(size, real)(rng))

    def inputs_for(size: int, count: int) -> list[Arguments]:
        return [as_arguments(make_arguments(fresh_rng(), size)) for _ in range(count)]

    return Rule(partial(_judge_growth, inputs_for, ordered))


def _judge_growth(inputs_for: MakeInputs, sizes: Sequence[int], meter: Meter) -> RuleResult:
    """Count the operations if they can all be seen, and otherwise time the answer."""
    try:
        counted, doubt = _counted_growth(inputs_for, sizes, meter)
    except CannotFollow as reason:
        counted, doubt = RuleResult(None, ""), str(reason)
    if doubt == ANOTHER_PROCESS:  # whose processor time cannot be read either
        raise CannotFollow(doubt)
    if not doubt:
        return counted
    timed = timed_growth(partial(_seconds, inputs_for, meter.uncharged()), sizes, doubt)
    return replace(timed, steps_for=counted.steps_for)


def _seconds(inputs_for: MakeInputs, meter: Meter, size: int) -> tuple[float, float]:
    try:
        inputs = inputs_for(size, 4)
    except Exception as error:
        raise CannotFollow(f"no input could be made ({type(error).__name__})") from None
    return meter.seconds(inputs)


def _counted_growth(
    inputs_for: MakeInputs, sizes: Sequence[int], meter: Meter
) -> tuple[RuleResult, str]:
    """Return what the count shows, and any reason to doubt that it saw everything."""
    curve: dict[int, float] = {}
    with meter.counting() as measure:
        for size in sizes:
            warm_up, args = inputs_for(size, 2)
            work = measure(warm_up, args)
            curve[size] = max(work.operations, 1)
            start = max((each for each in curve if each * _SPAN <= size), default=0)
            power = math.log(curve[size] / curve[start], size / start) if start else math.nan
            if size >= _SLOW_FROM and power >= _CLEARLY_SLOW:
                break
            if size >= _FAST_FROM and power <= _CLEARLY_FAST:
                break
    growth = _growth_in_words(start, size, curve[size] / curve[start])
    # What was counted is a lower bound, so a gap cannot excuse it.
    if power > _FAST_IN_THE_END and work.operations > n_log_n_of(size):
        like = "like N²" if 1.8 <= power < 2.4 else "faster than N log N"
        message = (
            f"The values are right, but the number of operations grows {like}: {growth}. The most "
            f"arithmetic is done at {work.busiest_line}. Look for a direct sum, a full matrix, or "
            "a table that is computed again and again."
        )
        return RuleResult("quadratic", message, tuple(curve.items())), ""
    doubts = sorted(work.gaps, key=lambda gap: gap != ANOTHER_PROCESS)
    if work.operations < n_log_n_of(size) / 2:
        doubts.append("less arithmetic was seen than an FFT needs")
    steps_each = work.steps / n_log_n_of(max(size_of(args), 2))
    result = RuleResult(
        None,
        f"Its number of operations grows like N log N: {growth}.",
        steps_for=lambda values: steps_each * n_log_n_of(values),
    )
    return result, doubts[0] if doubts else ""


def _growth_in_words(small: int, large: int, rise: float) -> str:
    return (
        f"from N = {small} to {large} it rises {rise:.1f} times, while N log N rises "
        f"{n_log_n_of(large) / n_log_n_of(small):.1f} times and N² rises "
        f"{(large / small) ** 2:.0f} times"
    )


def timed_growth(clock: Clock, sizes: Sequence[int], why: str) -> RuleResult:
    """Judge growth by processor time. `why` says what kept the operations from being counted.

    Only ratios of times are used, so a slow or busy machine changes nothing. The "excess" is how
    many times more than N log N the time grew, over the last sizes that the answer reached.
    """
    seconds: dict[int, float] = {}
    to_time, has_huge_table = list(_sizes_to_time(sizes)), False
    for size, following in zip(to_time, [*to_time[1:], 0]):
        try:
            first, seconds[size] = clock(size)
        except CannotFollow as stop:
            if size <= sizes[-1]:
                message = f"Your results are right for the small inputs, but at N = {size} {stop}."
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
        message = (
            f"Its processor time grows like N log N: it was timed, not counted, because {why}."
        )
        return RuleResult(None, message)
    return RuleResult(
        "quadratic",
        "The values are right, but your code's processor time grows faster than N log N: "
        f"{_growth_in_words(small, large, rise)}. It was timed, not counted, because {why}. "
        "Look for a direct sum or a full matrix.",
    )


def n_log_n_of(size: int) -> float:
    return size * math.log2(size)


def _numpys_pace() -> float:
    """Return the seconds that NumPy's FFT takes on this machine, divided by N log N."""
    transform = partial(np.fft.fft, np.ones(4096, complex))
    return min(timeit.repeat(transform, number=1, repeat=20)) / n_log_n_of(4096)


def _sizes_to_time(sizes: Sequence[int]) -> Iterator[int]:
    """Yield the rule's sizes, and larger ones of their kind, such as primes or twice a prime."""
    yield from (size for size in sizes if size >= _SMALLEST)
    size, factor = sizes[-1], math.gcd(*sizes)
    have_primes = all(is_prime(each // factor) for each in sizes)
    step = 4 if all(b == 4 * a for a, b in zip(sizes, sizes[1:])) else 2
    while size < _LARGEST:
        size *= step
        if have_primes:
            size = factor * next(filter(is_prime, count(size // factor)))
        yield size
