"""Run a learner's function and write down what happened. Nothing here knows the right answer."""

import copy
import time
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from dftlib.checking.capture import captured
from dftlib.checking.deadline import OutOfTime, run_until
from dftlib.checking.plain import plain, unchanged
from dftlib.checking.routines import Routines
from dftlib.checking.watching import Call, Watcher
from dftlib.tracing.sources import is_learners


@dataclass(frozen=True)
class Stop:
    """Why a call did not return, and the last line of the learner's own that was running."""

    error: str
    detail: str
    function: str = ""
    line_number: int = 0
    line: str = ""


@dataclass
class Observation:
    result: Any = None
    stop: Stop | None = None
    changed_input: bool = False
    calls: list[Call] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    printed: str = ""

    @property
    def timed_out(self) -> bool:
        return self.stop is not None and self.stop.error == OutOfTime.__name__


def observe(
    function: Callable[..., Any],
    inputs: Iterable[tuple[Any, ...]],
    watch: Iterable[Routines],
    seconds: float,
) -> list[Observation]:
    """One observation an input, ending early with the one on which the time ran out."""
    watcher, deadline = Watcher(watch), time.monotonic() + seconds
    observations = []
    for args in inputs:
        observations.append(_observe_once(function, args, watcher, deadline))
        if observations[-1].timed_out:
            break
    return observations


def _observe_once(
    function: Callable[..., Any], args: tuple[Any, ...], watcher: Watcher, deadline: float
) -> Observation:
    seen, given = Observation(), copy.deepcopy(args)

    def call() -> Any:
        with watcher.watching():
            result = function(*given)
        return plain(result)

    with captured() as output:
        try:
            seen.result = run_until(deadline, call)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            seen.stop = _stop(error)
    seen.changed_input = not unchanged(args, given)
    seen.calls, seen.warnings, seen.printed = watcher.calls, output.warnings, output.text
    return seen


def _stop(error: BaseException) -> Stop:
    summary = traceback.TracebackException.from_exception(error, lookup_lines=False)
    kind, detail = type(error).__name__, str(summary)[:500]
    for frame in reversed(summary.stack):
        if is_learners(frame.filename):
            return Stop(kind, detail, frame.name, frame.lineno or 0, frame.line or "")
    return Stop(kind, detail)
