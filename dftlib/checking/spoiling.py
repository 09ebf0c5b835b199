"""Find the library FFTs that a result does not depend on, by spoiling what they return."""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from types import FrameType
from typing import Any, Literal

import numpy as np

from dftlib.checking.deadline import OutOfTime
from dftlib.checking.plain import as_numbers, plain
from dftlib.checking.routines import LIBRARY_FFT
from dftlib.checking.watching import Call, OnResult, Watcher
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._library import is_user_code

Why = Literal["ignored", "undone", "fixed", "direct"]
Site = tuple[tuple[str, int, int], ...]  # the learner's calls: file, line and instruction

_MOST_GROUPS = 12  # of sites: each group costs a run
_GAINS = (1, 30)  # the second is for an FFT that has only a small say in the result


@dataclass(frozen=True)
class _Transform:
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
        with Watcher([LIBRARY_FFT], on_result).watching():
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

    def gives_data_to(self, transforms: list[_Transform]) -> bool:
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


def _transform(call: Call, frame: FrameType, given: Any, made: Any) -> _Transform:
    return _Transform(call, _site(frame), plain(given), plain(made))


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


def _round_trips(transforms: list[_Transform]) -> list[int]:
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
