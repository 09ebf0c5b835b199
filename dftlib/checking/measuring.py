"""Run a learner's function with hooks in, and return plain measurements of its arithmetic."""

import copy
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking.capture import captured
from dftlib.checking.deadline import OutOfTime, TimeLimit
from dftlib.checking.spoiling import Why, idle_ffts
from dftlib.checking.steadiness import steady
from dftlib.checking.watching import Call
from dftlib.tracing import CannotFollow, Tally
from dftlib.tracing._computation_graph import terms_of
from dftlib.tracing._library import is_fft, is_known, name_of
from dftlib.tracing._operation_count import Work, tally, work_of
from dftlib.tracing._tape import Tape, differs, is_complete, record
from dftlib.tracing._tracer import Tracer

T = TypeVar("T")
Arguments = tuple[Any, ...]

_LONG_ENOUGH = 0.05  # seconds: a call that takes this long needs no repeats
_TIMING_SECONDS = 15


class Meter:
    """Each method raises `CannotFollow` or `OutOfTime`, and nothing of the learner's."""

    def __init__(self, function: Callable[..., Any], limit: TimeLimit) -> None:
        self._function, self._limit = function, limit

    @contextmanager
    def counting(self) -> Iterator[Callable[[Arguments, Arguments], Work]]:
        """Gives `work(warm_up, args)`. The hooks go in once, for however many sizes."""
        with Tracer() as tracer:
            yield lambda *inputs: self._safely(
                lambda: work_of(tracer, self._function, *copy.deepcopy(inputs))
            )

    def tally(self, inputs: list[Arguments]) -> tuple[Tally, str]:
        """The arithmetic outside library FFTs, and why some more was unseen, if it was."""

        def measure() -> tuple[Tally, str]:
            tape, gap = self._tape(inputs)
            events = [pair for pair in tape.events if not is_fft(name_of(pair[0].routine))]
            return tally(terms_of(events, estimate=True)), gap

        return self._safely(measure)

    def values(self, inputs: list[Arguments]) -> tuple[NDArray[np.complex128], str]:
        """All the data that arises from the last two inputs, as two rows, and any gap."""

        def measure() -> tuple[NDArray[np.complex128], str]:
            tape, gap = self._tape(inputs)
            pairs = [
                np.array(pair, dtype=complex).reshape(2, -1)
                for first, second in tape.events
                for pair in zip((*first.args, first.result), (*second.args, second.result))
                if differs(*pair)
            ]
            return np.hstack([np.empty((2, 0), complex), *pairs]), gap

        return self._safely(measure)

    def seconds(self, inputs: list[Arguments]) -> tuple[float, float]:
        """The processor time of a first call with no hooks in, and the least of the later ones."""

        def measure() -> tuple[float, float]:
            times: list[float] = []
            for args in copy.deepcopy(inputs):
                start = time.perf_counter(), time.process_time()
                self._function(*args)
                passed, used = time.perf_counter() - start[0], time.process_time() - start[1]
                # Windows reads 0 for a short call, and work on many cores adds up to too much.
                times.append(min(used or passed, passed))
                if sum(times[1:]) > _LONG_ENOUGH:
                    break
            return times[0], min(times[1:])

        with steady():
            return self._safely(measure, "your code stopped with {}")

    def uncharged(self) -> "Meter":
        """A meter with time of its own, for runs that the check adds to those a rule asks for."""
        other = copy.copy(self)
        other._limit = TimeLimit(_TIMING_SECONDS)
        return other

    def idle_ffts(self, args: Arguments, rtol: float, enough: int) -> list[tuple[Call, Why, str]]:
        return self._safely(lambda: idle_ffts(self._function, args, rtol, enough))

    def _tape(self, inputs: list[Arguments]) -> tuple[Tape, str]:
        """A gap is given only if values came out of it: a plot of the data hides nothing."""
        tape = record(self._function, inputs)
        if tape.events and not tape.gaps:
            return tape, ""
        known = replace(tape, events=[pair for pair in tape.events if is_known(pair[0].routine)])
        for each in (known, tape):
            if is_complete(each):
                return each, ""
        return known, tape.gaps[0] if tape.gaps else "none of its arithmetic was seen"

    def _safely(
        self, measure: Callable[[], T], stopped: str = "it stopped with {} while it was followed"
    ) -> T:
        with captured():
            try:
                return self._limit.run(measure)
            except (KeyboardInterrupt, OutOfTime, CannotFollow):
                raise
            except BaseException as error:
                raise CannotFollow(stopped.format(type(error).__name__)) from None
