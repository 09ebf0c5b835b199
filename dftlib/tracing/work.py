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
    follower.call(function, warm_up, None)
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
    """Whole-number arithmetic is taken for indexing, unless the data is whole numbers too."""

    def __init__(self, integers: bool) -> None:
        self._integers, self._kinds = integers, "fcOiu" if integers else "fcO"
        self.operations: dict[Place, float] = defaultdict(float)

    def run(
        self, place: Place, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        result = routine(*args, **options)
        if type(result) is int:
            self.operations[place] += self._integers
        elif type(result) in _FLOATS and type(args[0] if args else None) in _FLOATS:
            self.operations[place] += 1
        elif self._counts(result):
            self.operations[place] += library.cost(routine, args, options, result)
        elif result is None and library.name_of(routine).endswith(".at"):
            self.operations[place] += library.size_of(args[-1])
        return result

    def _counts(self, result: Any) -> bool:
        if dtype := getattr(result, "dtype", None):
            return dtype.kind in self._kinds
        return isinstance(result, Number) and not isinstance(result, Integral)
