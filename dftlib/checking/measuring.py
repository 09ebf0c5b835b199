"""Run a learner's function with hooks in, and return plain measurements of its arithmetic."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking.capture import captured
from dftlib.checking.deadline import OutOfTime, TimeLimit
from dftlib.checking.spoiling import Why, idle_ffts
from dftlib.checking.watching import Call
from dftlib.tracing import CannotFollow, Tally
from dftlib.tracing.following import Follower
from dftlib.tracing.tally import all_terms, tally
from dftlib.tracing.tape import Tape, differs, record
from dftlib.tracing.work import Work, work_of

T = TypeVar("T")
Arguments = tuple[Any, ...]


class Meter:
    """Each method raises `CannotFollow` or `OutOfTime`, and nothing of the learner's."""

    def __init__(self, function: Callable[..., Any], limit: TimeLimit) -> None:
        self._function, self._limit = function, limit

    @contextmanager
    def counting(self) -> Iterator[Callable[[Arguments, Arguments], Work]]:
        """Gives `work(warm_up, args)`. The hooks go in once, for however many sizes."""
        with Follower() as follower:
            yield lambda *inputs: self._safely(
                lambda: work_of(follower, self._function, *copy.deepcopy(inputs))
            )

    def tally(self, inputs: list[Arguments]) -> Tally:
        return self._safely(lambda: tally(all_terms(self._tape(inputs))))

    def values(self, inputs: list[Arguments]) -> tuple[NDArray[np.complex128], tuple[str, ...]]:
        """All the data that arises from the last two inputs, as two rows, and what was unseen."""

        def measure() -> tuple[NDArray[np.complex128], tuple[str, ...]]:
            tape = self._tape(inputs)
            pairs = [
                np.array(pair, dtype=complex).reshape(2, -1)
                for first, second in tape.events
                for pair in zip((*first.args, first.result), (*second.args, second.result))
                if differs(*pair)
            ]
            return np.hstack(pairs), tape.gaps

        return self._safely(measure)

    def idle_ffts(self, args: Arguments, rtol: float) -> list[tuple[Call, Why, str]]:
        return self._safely(lambda: idle_ffts(self._function, args, rtol))

    def _tape(self, inputs: list[Arguments]) -> Tape:
        tape = record(self._function, inputs)
        if not tape.events:
            raise CannotFollow(tape.gaps[0] if tape.gaps else "none of its arithmetic was seen")
        return tape

    def _safely(self, measure: Callable[[], T]) -> T:
        with captured():
            try:
                return self._limit.run(measure)
            except (KeyboardInterrupt, OutOfTime, CannotFollow):
                raise
            except BaseException as error:
                raise CannotFollow(
                    f"it stopped with {type(error).__name__} while it was being followed"
                ) from None
