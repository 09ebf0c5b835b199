"""Run a learner's function and write down what happened. Nothing here knows the right answer."""

import copy
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from dftlib.checking.capture import captured
from dftlib.checking.deadline import OutOfTime, TimeLimit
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
    limit: TimeLimit,
) -> list[Observation]:
    """One observation an input, ending early with the one on which the time ran out."""
    watcher, waiting = Watcher(watch), list(inputs)
    done: list[tuple[Observation, BaseException | None]] = []

    def observe_all() -> None:
        for args in waiting:
            done.append(_observe_once(function, args, watcher))
            if isinstance(done[-1][1], OutOfTime):
                break

    # One watchdog for all the cases, since starting one costs more than most of them.
    with captured():
        try:
            limit.run(observe_all)
        except OutOfTime as between_cases:
            if len(done) < len(waiting) and not (done and isinstance(done[-1][1], OutOfTime)):
                done.append((Observation(), between_cases))
        return [seen if error is None else replace(seen, stop=_stop(error)) for seen, error in done]


def _observe_once(
    function: Callable[..., Any], args: tuple[Any, ...], watcher: Watcher
) -> tuple[Observation, BaseException | None]:
    seen, given, failure = Observation(), copy.deepcopy(args), None
    with captured() as output:
        try:
            with watcher.watching():
                result = function(*given)
            seen.result = plain(result)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            failure = error
            traceback.clear_frames(error.__traceback__)  # or their arrays would stay in memory
    seen.changed_input = not unchanged(args, given)
    seen.calls, seen.warnings, seen.printed = watcher.calls, output.warnings, output.text
    return seen, failure


def _stop(error: BaseException) -> Stop:
    summary = traceback.TracebackException.from_exception(error, lookup_lines=False)
    kind, detail = type(error).__name__, str(summary)[:500]
    for frame in reversed(summary.stack):
        if is_learners(frame.filename):
            return Stop(kind, detail, frame.name, frame.lineno or 0, frame.line or "")
    return Stop(kind, detail)
