"""Find the library FFTs that a result does not depend on, by spoiling what they return."""

import copy
import ctypes
import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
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

Why = Literal["ignored", "undone", "fixed", "direct"]

Site = tuple[tuple[str, int, int], ...]  # the learner's calls: file, line and instruction


_MOST_GROUPS = 12  # of sites: each group costs a run

_GAINS = (1, 30)  # the second is for an FFT that has only a small say in the result


@dataclass(frozen=True)
class _FFTRun:
    call: Call
    site: Site
    given: Any
    made: Any


class _Decided(BaseException):
    """Ends a run early. Not an `Exception`, so that the answer does not swallow it."""


def idle_ffts(
    function: Callable[..., Any], args: tuple[Any, ...], rtol: float, enough: int
) -> list[tuple[Call, Why, str]]:
    """Each FFT that does none of the work for these arguments, why not, and its line.

    If the first `enough` of them all do some, the rest are not looked at.
    """
    answer, transforms = _Answer(function, args), []
    # This run also fills the answer's caches, so that no spoilt value is kept in one.
    result = answer.run(lambda *seen: transforms.append(_transform(*seen)))
    idle: dict[int, Why] = dict.fromkeys(_round_trips(transforms), "undone")
    idle |= {i: "direct" for i, each in enumerate(transforms) if _is_direct_sum(each.call)}
    sites = list(dict.fromkeys(each.site for i, each in enumerate(transforms) if i not in idle))
    used: set[Site] = set()
    for start in range(min(len(sites), _MOST_GROUPS)):
        group = set(sites[start::_MOST_GROUPS])
        if answer.depends_on(group, result, len(transforms), rtol):
            used |= group
            first = transforms[:enough]
            if (
                not idle
                and all(each.site in used for each in first)
                and answer.gives_data_to(first)
            ):
                return []
    if used and not answer.gives_data_to([each for each in transforms if each.site in used]):
        idle |= {i: "fixed" for i, each in enumerate(transforms) if each.site in used}
    return [
        (
            each.call,
            idle.get(index, "ignored"),
            str(SourceLine(*each.site[0][:2])) if each.site else "",
        )
        for index, each in enumerate(transforms)
        if index in idle or each.site not in used
    ]


class _Answer:
    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self._function, self._args = function, args
        self._rng = np.random.default_rng(1965)

    def run(self, on_result: OnResult, args: tuple[Any, ...] | None = None) -> Any:
        given = copy.deepcopy(self._args) if args is None else args
        with CallTracker([LIBRARY_FFT], on_result).watching():
            result = self._function(*given)
        return plain(result)

    def depends_on(self, sites: set[Site], result: Any, calls: int, rtol: float) -> bool:
        """An answer that crashes or goes on for longer depends on them too."""
        left = calls

        def spoil(_call: Call, frame: FrameType, _given: Any, made: Any) -> None:
            nonlocal left
            if (left := left - 1) < 0:  # as an iteration would, which no longer converges
                raise _Decided
            if _site(frame) in sites:
                _spoil(made, gain, self._rng)

        for gain in _GAINS:
            left = calls
            try:
                if not _same(result, self.run(spoil), 4 * gain * rtol):
                    return True
            except (KeyboardInterrupt, OutOfTime):
                raise
            except BaseException:
                return True
        return False

    def gives_data_to(self, transforms: list[_FFTRun]) -> bool:
        """Whether the input of any of these FFTs changes with the arguments."""
        sites, waiting = {each.site for each in transforms}, transforms[::-1]

        def compare(_call: Call, frame: FrameType, given: Any, _made: Any) -> None:
            is_one = _site(frame) in sites
            if is_one and waiting and not _same(waiting.pop().given, plain(given), 0):
                raise _Decided

        altered = _altered(self._args, self._rng)
        with suppress(Exception, _Decided):
            self.run(compare, copy.deepcopy(altered))
            return bool(waiting) or _same(plain(altered), plain(self._args), 0)
        return True


def _transform(call: Call, frame: FrameType, given: Any, made: Any) -> _FFTRun:
    return _FFTRun(call, _site(frame), plain(given), plain(made))


def _site(frame: FrameType | None) -> Site:
    """One helper may serve both an FFT that is used and one that is not, so its callers count."""
    chain = []
    while frame and frame.f_code is not _Answer.run.__code__:
        if is_user_code(frame.f_code.co_filename):
            chain.append((frame.f_code.co_filename, frame.f_lineno, frame.f_lasti))
        frame = frame.f_back
    return tuple(dict.fromkeys(chain))  # a recursion's depth does not matter


def _is_direct_sum(call: Call) -> bool:
    return call.module == "dftlib.transforms.direct"


def _round_trips(transforms: list[_FFTRun]) -> list[int]:
    """Where one FFT only gives back what the one before it was given."""
    found = []
    for index, (first, second) in enumerate(zip(transforms, transforms[1:])):
        gives_back = first.call.points > 1 and _same(first.given, second.made, 1e-12)
        if gives_back and _same(first.made, second.given, 1e-12) and np.any(first.given):
            found += [index, index + 1]
    return found


def _spoil(made: Any, gain: float, rng: np.random.Generator) -> None:
    """Move the values and scale each. Zeros stay zeros, and nothing becomes NaN.

    So neither `0 * fft(x)` nor the FFT of nothing can carry the change into the result.
    """
    if isinstance(made, tuple):
        for each in made:
            _spoil(each, gain, rng)
    elif isinstance(made, list):
        made[:] = [-2 * gain * each for each in reversed(made)]
    elif isinstance(made, np.ndarray) and made.flags.writeable and made.size:
        factors = gain * rng.uniform(1.5, 3, made.shape) * rng.choice([-1, 1], made.shape)
        made[...] = factors * np.roll(made, rng.integers(1, max(made.size, 2)))


def _altered(value: Any, rng: np.random.Generator) -> Any:
    """Other data of the same kind. A single whole number is a size or an index, and stays."""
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
    """For plain data. Each item of a tuple is measured by its own size."""
    if isinstance(first, dict) and isinstance(second, dict):
        return _same(tuple(first.items()), tuple(second.items()), rtol)
    a, b = (None, None) if isinstance(first, tuple) else (as_numbers(first), as_numbers(second))
    if a is not None and b is not None:
        allowed = rtol * np.abs(a).max(initial=0)
        return a.shape == b.shape and bool(np.all(np.abs(a - b) <= allowed))
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(_same(*each, rtol) for each in zip(first, second))
    return type(first) is type(second) and bool(first == second)


T = TypeVar("T")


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


_LINKED_TO_BLAS = ("numpy._core._multiarray_umath", "scipy.linalg._fblas")

_CONTROLS = [
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix in ("", "scipy_")
        for suffix in ("", "64_")
    ),
]


@contextmanager
def steady() -> Iterator[None]:
    """No garbage collection, and one BLAS thread: on a busy machine, several spin as they wait."""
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
        for getter, setter in _CONTROLS:
            with suppress(AttributeError, OSError):
                library = ctypes.CDLL(module.__file__)
                found.append((library[getter], library[setter]))
    return found
