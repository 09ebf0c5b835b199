"""How much arithmetic a call does in all, to see how that grows with its size."""

from collections import defaultdict
from dataclasses import dataclass
from numbers import Integral, Number
from typing import Any

import numpy as np

from dftlib.tracing import library
from dftlib.tracing.following import Follower, Routine
from dftlib.tracing.sources import Place

_FLOATS = frozenset({float, complex, np.float64, np.complex128})
_PLAIN = _FLOATS | {int, np.ndarray}


@dataclass(frozen=True)
class Work:
    operations: float
    steps: int  # operators and calls in Python, whatever the size of their arrays
    busiest_line: str
    gaps: tuple[str, ...]


def work_of(
    follower: Follower, function: Routine, warm_up: tuple[Any, ...], args: tuple[Any, ...]
) -> Work:
    """The work of a second call, so that tables which the function keeps are not charged to it."""
    follower.warm_up(function, warm_up)
    counter = _Counter(integers=any(map(_holds_integers, args)))
    follower.call(function, args, counter)
    done = counter.operations
    busiest = str(max(done, key=done.__getitem__)) if done else ""
    return Work(sum(done.values()), follower.steps, busiest, tuple(follower.gaps))


def _holds_integers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and (isinstance(value[0], Integral) or _holds_integers(value[0]))
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu"


class _Counter:
    """Whole-number arithmetic is taken for indexing, unless it is plainly done on data."""

    def __init__(self, integers: bool) -> None:
        self._integers, self._kinds = integers, "fcOiu" if integers else "fcO"
        self.operations: dict[Place, float] = defaultdict(float)

    def operate(self, place: Place, routine: Routine, left: Any, right: Any) -> Any:
        result = routine(left, right)
        if type(result) is int:
            self.operations[place] += self._integers or abs(result) > library.LARGEST_INDEX
        elif type(result) in _FLOATS and type(left) in _FLOATS:
            self.operations[place] += 1
        else:
            self._charge(place, routine, (left, right), {}, result)
        return result

    def run(
        self, place: Place, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        result = routine(*args, **options)
        self._charge(place, routine, args, options, result)
        return result

    def _charge(
        self,
        place: Place,
        routine: Routine,
        args: tuple[Any, ...],
        options: dict[str, Any],
        result: Any,
    ) -> None:
        made, given = type(result), type(args[0] if args else None)
        if made is int:
            self.operations[place] += self._integers or library.is_fixed_point(result)
        elif made in _FLOATS and given in _FLOATS:
            self.operations[place] += 1
        elif made in _PLAIN and given in _PLAIN and routine in library.ELEMENTWISE:
            if made is not np.ndarray:
                self.operations[place] += 1
            elif result.dtype.kind in self._kinds or library.is_fixed_point(result):
                self.operations[place] += result.size
        elif self._counts(result) or library.is_fixed_point(result):
            self.operations[place] += library.cost(routine, args, options, result)
        elif result is None and library.name_of(routine).endswith(".at"):
            self.operations[place] += library.size_of(args[-1])

    def _counts(self, result: Any) -> bool:
        if dtype := getattr(result, "dtype", None):
            return dtype.kind in self._kinds
        return isinstance(result, Number) and not isinstance(result, Integral)
