"""Run a learner's function and write down what happened. Nothing here knows the right answer."""

import copy
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from dftlib.checking.capture import captured
from dftlib.checking.deadline import OutOfTime, TimeLimit
from dftlib.checking.plain import plain, unchanged
from dftlib.checking.routines import Routines
from dftlib.checking.watching import Call, Watcher
from dftlib.tracing._library import is_user_code
from dftlib.tracing._tracer import PassThrough, Tracer

_FOLLOWING_SECONDS = 2  # an answer that leans on a library needs far less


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
    found_by_following: list[Call] = field(default_factory=list)  # which `calls` may lack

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
    groups, waiting = list(watch), list(inputs)
    watcher = Watcher(groups)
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
        if watcher.may_have_missed and done:
            returned = [args for args, (_, error) in zip(waiting, done) if error is None]
            done[0][0].found_by_following = _calls_followed(function, returned, groups)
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


def _calls_followed(
    function: Callable[..., Any], inputs: list[tuple[Any, ...]], groups: list[Routines]
) -> list[Call]:
    """Following is slower than watching, but needs no profile hook, and runs a pool's tasks."""

    def follow_all() -> None:
        for args in inputs:
            with suppress(Exception):
                tracer.call(function, copy.deepcopy(args), PassThrough())

    with Tracer() as tracer, suppress(OutOfTime):
        TimeLimit(_FOLLOWING_SECONDS).run(follow_all)
    return [
        Call(*met) for met in tracer.library_calls if any(each.include(*met) for each in groups)
    ]


def _stop(error: BaseException) -> Stop:
    summary = traceback.TracebackException.from_exception(error, lookup_lines=False)
    kind, detail = type(error).__name__, str(summary)[:500]
    for frame in reversed(summary.stack):
        if is_user_code(frame.filename):
            return Stop(kind, detail, frame.name, frame.lineno or 0, frame.line or "")
    return Stop(kind, detail)
