"""Run an answer on its inputs, and record what happened as plain data.

Nothing here knows the right result. An `Observation` holds only numbers, strings, arrays and
containers of them, so it is safe to keep, compare and send to another process.
"""

import copy
import io
import logging
import math
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._observe_calls import Call, CallTracker, Routines, replaced
from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.tracing._library import is_user_code
from dftlib.tracing._tracer import Tracer

Arguments = tuple[Any, ...]

_TRACING_SECONDS = 2  # an answer that calls a library needs far less
_MOST_CHARACTERS = 2000
_MOST_WARNINGS = 5
_MOST_VALUES = 20_000_000
_DEEPEST = 6
_MOST_BITS = 10_000  # Python refuses to print an integer much longer


@dataclass(frozen=True)
class Stop:
    """The error that ended a call, and the last line of the user's own code that was running."""

    error: str
    detail: str
    function: str = ""
    line_number: int = 0
    line: str = ""


@dataclass
class Observation:
    """What happened in one call of the answer."""

    result: Any = None
    stop: Stop | None = None
    changed_input: bool = False
    calls: list[Call] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    printed: str = ""
    traced_calls: list[Call] = field(default_factory=list)  # which `calls` may lack

    @property
    def timed_out(self) -> bool:
        return self.stop is not None and self.stop.error == OutOfTime.__name__

    @property
    def has_result(self) -> bool:
        return self.stop is None and self.result is not None


def observe(
    function: Callable[..., Any], inputs: list[Arguments], watch: list[Routines], limit: TimeLimit
) -> list[Observation]:
    """Call `function` on each input until the time runs out, and record its calls to `watch`."""
    tracker = CallTracker(watch)
    done: list[tuple[Observation, BaseException | None]] = []

    def observe_all() -> None:
        for args in inputs:
            done.append(_observe_once(function, args, tracker))
            if isinstance(done[-1][1], OutOfTime):
                break

    # One run for all the cases, since starting a watchdog costs more than most of them.
    with captured():
        try:
            limit.run(observe_all)
        except OutOfTime as between_cases:
            if len(done) < len(inputs) and not (done and isinstance(done[-1][1], OutOfTime)):
                done.append((Observation(), between_cases))
        if tracker.may_have_missed and done:
            returned = [args for args, (_, error) in zip(inputs, done) if error is None]
            done[0][0].traced_calls = _traced_calls(function, returned, watch)
        return [
            seen if error is None else replace(seen, stop=_stop_for(error)) for seen, error in done
        ]


def _observe_once(
    function: Callable[..., Any], args: Arguments, tracker: CallTracker
) -> tuple[Observation, BaseException | None]:
    seen, given, failure = Observation(), copy.deepcopy(args), None
    with captured() as output:
        try:
            with tracker.tracking():
                result = function(*given)
            seen.result = plain(result)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            failure = error
            traceback.clear_frames(error.__traceback__)  # or their arrays would stay in memory
    seen.changed_input = not unchanged(args, given)
    seen.calls, seen.warnings, seen.printed = tracker.calls, output.warnings, output.text
    return seen, failure


def _traced_calls(
    function: Callable[..., Any], inputs: list[Arguments], groups: list[Routines]
) -> list[Call]:
    """Find the calls by tracing. It is slower, but needs no profile hook, and sees into pools."""

    def trace_all() -> None:
        for args in inputs:
            with suppress(Exception):
                tracer.call(function, copy.deepcopy(args))

    with Tracer() as tracer, suppress(OutOfTime):
        TimeLimit(_TRACING_SECONDS).run(trace_all)
    return [
        Call(*met) for met in tracer.library_calls if any(each.include(*met) for each in groups)
    ]


def _stop_for(error: BaseException) -> Stop:
    summary = traceback.TracebackException.from_exception(error, lookup_lines=False)
    kind, detail = type(error).__name__, str(summary)[:500]
    for frame in reversed(summary.stack):
        if is_user_code(frame.filename):
            return Stop(kind, detail, frame.name, frame.lineno or 0, frame.line or "")
    return Stop(kind, detail)


def unchanged(before: Any, after: Any) -> bool:
    """Return whether some arguments still equal the copy that was taken before a call."""
    if isinstance(before, np.ndarray):
        # Allowing for NaN is several times slower, and seldom needed.
        return np.array_equal(before, after) or (
            before.dtype.kind in "fc" and np.array_equal(before, after, equal_nan=True)
        )
    if isinstance(before, dict):
        return bool(before.keys() == after.keys()) and all(
            unchanged(before[key], after[key]) for key in before
        )
    if type(before) is not type(after):
        return False
    if isinstance(before, list | tuple):
        return len(before) == len(after) and all(map(unchanged, before, after))
    return bool(before == after)


# Capturing output


class CapturedOutput(io.TextIOBase):
    """A stream that keeps the start of what is written, and the first few distinct warnings."""

    def __init__(self) -> None:
        self.text = ""
        self.warnings: list[str] = []

    def write(self, text: str) -> int:
        if len(self.text) < _MOST_CHARACTERS:
            self.text += text[:_MOST_CHARACTERS]
            if len(self.text) >= _MOST_CHARACTERS:
                self.text = self.text[:_MOST_CHARACTERS] + "\n[and more]"
        return len(text)

    def warn(self, message: Any, category: type[Warning], *_where: Any) -> None:
        warning = f"{category.__name__}: {message}"[:_MOST_CHARACTERS]
        if warning not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(warning)


@contextmanager
def captured() -> Iterator[CapturedOutput]:
    """Hold back what code prints, warns and plots. nbgrader gives 0 to a cell with stderr."""
    output: Any = CapturedOutput()
    # A handler made by `logging.basicConfig` keeps the stream that it was created with.
    handlers = [each for each in logging.root.handlers if vars(each).get("stream") is sys.stderr]
    streams = [(sys, "stdout"), (sys, "stderr"), *((each, "stream") for each in handlers)]
    with (
        replaced([(owner, name, output) for owner, name in streams]),
        warnings.catch_warnings(action="always"),
        _without_plots(),
    ):
        warnings.showwarning = output.warn
        yield output


@contextmanager
def silenced() -> Iterator[None]:
    """Discard the output and the floating-point errors of the check's own computations."""
    with captured(), np.errstate(all="ignore"):
        yield


@contextmanager
def _without_plots() -> Iterator[None]:
    """Skip drawing, since a figure for every case could use up a right answer's time."""
    pyplot: Any = sys.modules.get("matplotlib.pyplot")
    if not pyplot:
        yield
        return
    earlier, real = set(pyplot.get_fignums()), (pyplot.show, pyplot.Figure.tight_layout)

    def close_new_figures(*_args: Any, **_options: Any) -> None:
        for number in set(pyplot.get_fignums()) - earlier:
            pyplot.close(number)

    pyplot.show, pyplot.Figure.tight_layout = close_new_figures, lambda *_args, **_options: None
    try:
        yield
    finally:
        pyplot.show, pyplot.Figure.tight_layout = real
        close_new_figures()


# Plain data


@dataclass(frozen=True)
class Opaque:
    """The description that replaces a value which is not plain data."""

    description: str

    def __repr__(self) -> str:
        return f"<{self.description}>"


def plain(value: Any, depth: int = 0) -> Any:
    """Return a copy made of numbers, strings, arrays, lists, tuples, dicts and `Opaque`."""
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        return Opaque("an enormous integer")
    if value is None or type(value) in (bool, int, float, complex, str):
        return value
    if type(value) is Opaque:
        return Opaque(str(value.description)[:200])
    if depth > _DEEPEST:
        return Opaque("something nested too deeply")
    try:
        return _converted(value, depth + 1)
    except Exception:
        return Opaque(f"an object of type {type(value).__name__}")


def _converted(value: Any, depth: int) -> Any:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Fraction | Decimal) and math.isfinite(value) and value == int(value):
        return plain(int(value), depth)  # a float would lose the last digits of a long one
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth) for key, item in value.items()}
    is_array = hasattr(value, "__array__")
    if not is_array and not isinstance(value, Sequence):
        return complex(value)
    values = np.asarray(value) if is_array else value
    if (count := values.size if is_array else len(values)) > _MOST_VALUES:
        return Opaque(f"a sequence of {count:,} values")
    if is_array:
        return values.copy() if values.dtype.kind in "biufc" else plain(values.tolist(), depth)
    items = [plain(item, depth) for item in values]
    return tuple(items) if isinstance(value, tuple) else items


def as_numbers(value: Any) -> NDArray[Any] | None:
    """Return plain data as a float or complex array, or None if it is no regular array."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(item, int | float) for item in array.flat):
            array = array.astype(float)  # integers beyond 64 bits
    except (ValueError, OverflowError):
        return None
    if array.dtype.kind not in "biufc":
        return None
    return array.astype(complex if array.dtype.kind == "c" else float)


def describe(value: Any) -> str:
    """Say in a few words what kind of thing some plain data is."""
    if value is None:
        return "None"
    if isinstance(value, Opaque):
        return value.description
    if isinstance(value, str):
        return "a string"
    if isinstance(value, dict):
        return f"a dict with the keys {sorted(value)[:8]}"
    numbers = as_numbers(value)
    if numbers is None and isinstance(value, list | tuple):
        return (
            f"a {type(value).__name__} of {len(value)} items that do not form an array of numbers"
        )
    if numbers is None:
        return "a number too large for floating point"
    if numbers.ndim > 1:
        return f"an array of shape {numbers.shape}"
    if numbers.ndim == 0:
        return "a single number"
    if numbers.size == 0:
        return "an empty sequence"
    return f"a sequence of {numbers.size} value{'s' * (numbers.size > 1)}"
