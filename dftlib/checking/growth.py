"""The rule that an answer's work grows like N log N."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from dftlib.checking.cases import size_of
from dftlib.checking.measuring import Arguments, Meter
from dftlib.checking.timing import n_log_n_of, timed_growth
from dftlib.checking.work import Finding
from dftlib.tracing import CannotFollow
from dftlib.tracing._operation_count import Work
from dftlib.tracing._tape import as_arguments, fresh_rng, random_signal
from dftlib.tracing._tracer import ANOTHER_PROCESS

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

    def judge(self, meter: Meter) -> Finding:
        try:
            counted, doubt = self._counted(meter)
        except CannotFollow as reason:
            counted, doubt = Finding(None, ""), str(reason)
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

    def _counted(self, meter: Meter) -> tuple[Finding, str]:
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
            return Finding("quadratic", _too_slow(power, growth, work), tuple(curve.items())), ""
        doubts = sorted(work.gaps, key=lambda gap: gap != ANOTHER_PROCESS)
        if work.operations < n_log_n_of(size) / 2:
            doubts.append("less arithmetic was seen than an FFT needs")
        steps_each = work.steps / n_log_n_of(max(size_of(args), 2))
        finding = Finding(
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
