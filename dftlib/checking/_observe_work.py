"""Observe the arithmetic that an answer does.

A `Meter` counts an answer's operations with `dftlib.tracing`, collects its intermediate values,
times it, and finds the library FFTs that it calls but does not use. It knows no rule:
`_judge_work` and `_judge` decide what the measurements mean.
"""

import copy
import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from types import FrameType
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._observe import Arguments, as_numbers, captured, plain
from dftlib.checking._observe_calls import LIBRARY_FFT, Call, CallTracker, OnResult
from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.tracing import CannotFollow, Tally
from dftlib.tracing._computation_graph import terms_of
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._library import is_fft, is_known, is_user_code, name_of
from dftlib.tracing._operation_count import Work, tally, work_of
from dftlib.tracing._tape import Tape, differs, is_complete, record
from dftlib.tracing._tracer import Tracer

T = TypeVar("T")
IdleReason = Literal["ignored", "undone", "fixed", "direct"]
CallSite = tuple[tuple[str, int, int], ...]  # the user's calls: file, line and instruction

_LONG_ENOUGH = 0.05  # seconds: a call that takes this long needs no repeats
_TIMING_SECONDS = 15
_LINKED_TO_BLAS = ("numpy._core._multiarray_umath", "scipy.linalg._fblas")
_BLAS_CONTROLS = [
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix in ("", "scipy_")
        for suffix in ("", "64_")
    ),
]
_MOST_GROUPS = 12  # of call sites: each group costs a run
_GAINS = (1, 30)  # the second is for an FFT that has only a small effect on the result
_DIRECT_SUM = "dftlib.transforms.direct"


class Meter:
    """Takes measurements of an answer, and returns them as plain data.

    A method raises `CannotFollow` or `OutOfTime`, and never the answer's own errors. A "gap" is
    the reason why some arithmetic could not be traced, or "" if all of it was.
    """

    def __init__(self, function: Callable[..., Any], limit: TimeLimit) -> None:
        self._function, self._limit = function, limit

    @contextmanager
    def counting(self) -> Iterator[Callable[[Arguments, Arguments], Work]]:
        """Yield a function that counts the operations of a call, given warm-up and real inputs.

        The answer is instrumented once, however many sizes are counted.
        """
        with Tracer() as tracer:
            yield lambda *inputs: self._guarded(
                lambda: work_of(tracer, self._function, *copy.deepcopy(inputs))
            )

    def tally(self, inputs: list[Arguments]) -> tuple[Tally, str]:
        """Count the operations outside library FFTs, and return any gap too."""

        def measure() -> tuple[Tally, str]:
            tape, gap = self._tape(inputs)
            events = [pair for pair in tape.events if not is_fft(name_of(pair[0].routine))]
            return tally(terms_of(events, estimate=True)), gap

        return self._guarded(measure)

    def values(self, inputs: list[Arguments]) -> tuple[NDArray[np.complex128], str]:
        """Return every value computed from the last two inputs, as two rows, and any gap."""

        def measure() -> tuple[NDArray[np.complex128], str]:
            tape, gap = self._tape(inputs)
            pairs = [
                np.array(pair, dtype=complex).reshape(2, -1)
                for first, second in tape.events
                for pair in zip((*first.args, first.result), (*second.args, second.result))
                if differs(*pair)
            ]
            return np.hstack([np.empty((2, 0), complex), *pairs]), gap

        return self._guarded(measure)

    def seconds(self, inputs: list[Arguments]) -> tuple[float, float]:
        """Return the processor time of a first untraced call, and the least of the later ones."""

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

        with steady_timing():
            return self._guarded(measure, "your code raised {}")

    def uncharged(self) -> "Meter":
        """Return a meter with its own time limit, for runs beyond those that a rule asks for."""
        return type(self)(self._function, TimeLimit(_TIMING_SECONDS))

    def idle_ffts(
        self, args: Arguments, rtol: float, enough: int
    ) -> list[tuple[Call, IdleReason, str]]:
        return self._guarded(lambda: idle_ffts(self._function, args, rtol, enough))

    def _tape(self, inputs: list[Arguments]) -> tuple[Tape, str]:
        """Record the arithmetic. A gap counts only if values came out of it, unlike a plot."""
        tape = record(self._function, inputs)
        if tape.events and not tape.gaps:
            return tape, ""
        known = replace(tape, events=[pair for pair in tape.events if is_known(pair[0].routine)])
        for each in (known, tape):
            if is_complete(each):
                return each, ""
        return known, tape.gaps[0] if tape.gaps else "none of its arithmetic was seen"

    def _guarded(
        self, measure: Callable[[], T], stopped: str = "it raised {} while it was being traced"
    ) -> T:
        with captured():
            try:
                return self._limit.run(measure)
            except (KeyboardInterrupt, OutOfTime, CannotFollow):
                raise
            except BaseException as error:
                raise CannotFollow(stopped.format(type(error).__name__)) from None


@contextmanager
def steady_timing() -> Iterator[None]:
    """Stop garbage collection, and use one BLAS thread, since waiting threads use up time."""
    with ExitStack() as afterwards:
        if gc.isenabled():
            afterwards.callback(gc.enable)
            gc.disable()
        for get_threads, set_threads in _blas_controls():
            afterwards.callback(set_threads, get_threads())
            set_threads(1)
        yield


def _blas_controls() -> list[tuple[Any, Any]]:
    found = []
    for module in filter(None, map(sys.modules.get, _LINKED_TO_BLAS)):
        for getter, setter in _BLAS_CONTROLS:
            with suppress(ImportError, AttributeError, OSError):
                import ctypes  # here, because some builds of Python lack it

                library = ctypes.CDLL(module.__file__)
                found.append((library[getter], library[setter]))
    return found


# Idle FFTs


@dataclass(frozen=True)
class _FFTRun:
    """One library FFT that ran, with its input and its output."""

    call: Call
    site: CallSite
    given: Any
    made: Any


class _StopEarly(BaseException):
    """Ends a run early. It is no `Exception`, so that the answer does not catch it."""


def idle_ffts(
    function: Callable[..., Any], args: tuple[Any, ...], rtol: float, enough: int
) -> list[tuple[Call, IdleReason, str]]:
    """Return each library FFT that does not help to compute the result, with why and its line.

    The answer is run again with the output of some FFTs corrupted, to see if its result changes.
    If the first `enough` FFTs are all used, the rest are not looked at.
    """
    answer = _Rerunner(function, args)
    ffts: list[_FFTRun] = []

    def record_fft(call: Call, frame: FrameType, given: Any, made: Any) -> None:
        ffts.append(_FFTRun(call, _call_site(frame), plain(given), plain(made)))

    # This run also fills the answer's caches, so that no corrupted value is kept in one.
    result = answer.run(record_fft)
    idle: dict[int, IdleReason] = dict.fromkeys(_round_trips(ffts), "undone")
    idle |= {i: "direct" for i, each in enumerate(ffts) if each.call.module == _DIRECT_SUM}
    sites = list(dict.fromkeys(each.site for i, each in enumerate(ffts) if i not in idle))
    used: set[CallSite] = set()
    for start in range(min(len(sites), _MOST_GROUPS)):
        group = set(sites[start::_MOST_GROUPS])
        if answer.depends_on(group, result, len(ffts), rtol):
            used |= group
            first = ffts[:enough]
            if (
                not idle
                and all(each.site in used for each in first)
                and answer.passes_data_to(first)
            ):
                return []
    if used and not answer.passes_data_to([each for each in ffts if each.site in used]):
        idle |= {i: "fixed" for i, each in enumerate(ffts) if each.site in used}
    return [
        (
            each.call,
            idle.get(index, "ignored"),
            str(SourceLine(*each.site[0][:2])) if each.site else "",
        )
        for index, each in enumerate(ffts)
        if index in idle or each.site not in used
    ]


class _Rerunner:
    """Runs an answer on the same arguments again and again, with a callback on each FFT."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self._function, self._args = function, args
        self._rng = np.random.default_rng(1965)

    def run(self, on_result: OnResult, args: tuple[Any, ...] | None = None) -> Any:
        given = copy.deepcopy(self._args) if args is None else args
        with CallTracker([LIBRARY_FFT], on_result).tracking():
            result = self._function(*given)
        return plain(result)

    def depends_on(self, sites: set[CallSite], result: Any, calls: int, rtol: float) -> bool:
        """Return whether corrupting these FFTs changes the result, raises, or adds FFT calls."""

        def corrupt(_call: Call, frame: FrameType, _given: Any, made: Any) -> None:
            if next(ffts_run) >= calls:  # as an iteration would, which no longer converges
                raise _StopEarly
            if _call_site(frame) in sites:
                _corrupt(made, gain, self._rng)

        for gain in _GAINS:
            ffts_run = count()
            try:
                if not _same(result, self.run(corrupt), 4 * gain * rtol):
                    return True
            except (KeyboardInterrupt, OutOfTime):
                raise
            except BaseException:
                return True
        return False

    def passes_data_to(self, ffts: list[_FFTRun]) -> bool:
        """Return whether the input of any of these FFTs changes with the arguments."""
        sites, waiting = {each.site for each in ffts}, ffts[::-1]

        def compare(_call: Call, frame: FrameType, given: Any, _made: Any) -> None:
            is_one = _call_site(frame) in sites
            if is_one and waiting and not _same(waiting.pop().given, plain(given), 0):
                raise _StopEarly

        altered = _altered(self._args, self._rng)
        with suppress(Exception, _StopEarly):
            self.run(compare, copy.deepcopy(altered))
            return bool(waiting) or _same(plain(altered), plain(self._args), 0)
        return True


def _call_site(frame: FrameType | None) -> CallSite:
    """Return the whole chain of calls, as one helper may serve a used FFT and an unused one."""
    chain = []
    while frame and frame.f_code is not _Rerunner.run.__code__:
        if is_user_code(frame.f_code.co_filename):
            chain.append((frame.f_code.co_filename, frame.f_lineno, frame.f_lasti))
        frame = frame.f_back
    return tuple(dict.fromkeys(chain))  # a recursion's depth does not matter


def _round_trips(ffts: list[_FFTRun]) -> list[int]:
    """Return the indices of the pairs in which one FFT only undoes the one before."""
    found = []
    for index, (first, second) in enumerate(zip(ffts, ffts[1:])):
        gives_back = first.call.points > 1 and _same(first.given, second.made, 1e-12)
        if gives_back and _same(first.made, second.given, 1e-12) and np.any(first.given):
            found += [index, index + 1]
    return found


def _corrupt(made: Any, gain: float, rng: np.random.Generator) -> None:
    """Move the values and scale each. Zeros stay zeros, and nothing becomes NaN.

    So neither `0 * fft(x)` nor the FFT of nothing can carry the change into the result.
    """
    if isinstance(made, tuple):
        for each in made:
            _corrupt(each, gain, rng)
    elif isinstance(made, list):
        made[:] = [-2 * gain * each for each in reversed(made)]
    elif isinstance(made, np.ndarray) and made.flags.writeable and made.size:
        factors = gain * rng.uniform(1.5, 3, made.shape) * rng.choice([-1, 1], made.shape)
        made[...] = factors * np.roll(made, rng.integers(1, max(made.size, 2)))


def _altered(value: Any, rng: np.random.Generator) -> Any:
    """Return other data of the same kind. A single integer is a size or an index, and stays."""
    if isinstance(value, tuple | list):
        items = [_altered(each, rng) for each in value]
        if isinstance(value, tuple):
            return tuple(items)
        return items[1:] + items[:1] if all(type(each) is int for each in items) else items
    if isinstance(value, np.ndarray) and value.dtype.kind not in "fc":
        return np.roll(value, 1)
    if isinstance(value, np.ndarray):
        return (value * rng.uniform(0.999, 1, value.shape)).astype(value.dtype)
    return 0.999 * value if isinstance(value, float | complex) else value


def _same(first: Any, second: Any, rtol: float) -> bool:
    """Compare plain data. Each item of a tuple is measured against its own magnitude."""
    if isinstance(first, dict) and isinstance(second, dict):
        return _same(tuple(first.items()), tuple(second.items()), rtol)
    a, b = (None, None) if isinstance(first, tuple) else (as_numbers(first), as_numbers(second))
    if a is not None and b is not None:
        allowed = rtol * np.abs(a).max(initial=0)
        return a.shape == b.shape and bool(np.all(np.abs(a - b) <= allowed))
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(_same(*each, rtol) for each in zip(first, second))
    return type(first) is type(second) and bool(first == second)
