"""Record a function's arithmetic twice, on different inputs. What differs is the data."""

import copy
import operator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np

from dftlib.tracing import library
from dftlib.tracing.following import Follower, Routine
from dftlib.tracing.sources import Place

BRANCHES = "the steps that it takes depend on the values in its input"
_MAY_LEAVE_INTEGERS = {operator.truediv, operator.itruediv, operator.pow, operator.ipow}
_EXACT = {Fraction, Decimal}
_SCALARS = {int, float, complex, np.float64, np.complex128}


class CannotFollow(ValueError):
    """The function's arithmetic cannot be followed. The message says why."""


@dataclass(slots=True)  # not frozen, which is several times slower to make
class Event:
    place: Place
    routine: Routine
    args: tuple[Any, ...]
    options: dict[str, Any]
    result: Any


@dataclass(frozen=True)
class Tape:
    """Everything here comes in pairs: from the first run, and from the second."""

    inputs: list[tuple[Any, ...]]
    outputs: list[Any]
    events: list[tuple[Event, Event]]  # those whose result depends on the data
    gaps: tuple[str, ...]


def record(
    function: Routine, inputs: list[tuple[Any, ...]], follower: Follower | None = None
) -> Tape:
    """The first of the three inputs only fills the function's caches."""
    recorders, outputs = [_Recorder(), _Recorder()], []
    with follower or Follower() as follower:
        follower.call(function, copy.deepcopy(inputs[0]), None)
        for args, recorder in zip(inputs[1:], recorders):
            outputs.append(copy.deepcopy(follower.call(function, copy.deepcopy(args), recorder)))
    first, second = (recorder.events for recorder in recorders)
    if [_outline(event) for event in first] != [_outline(event) for event in second]:
        raise CannotFollow(BRANCHES)
    if recorders[0].fixed_point != recorders[1].fixed_point:
        raise CannotFollow("it does arithmetic on its data as whole numbers")
    events = [(a, b) for a, b in zip(first, second) if differs(a.result, b.result)]
    return Tape(inputs[1:], outputs, events, tuple(follower.gaps))


def differs(a: Any, b: Any) -> bool:
    if type(a) is type(b) is np.ndarray and a.dtype.kind in "fc" and a.size and a.shape == b.shape:
        # Data nearly always differs in its first value, and a table is the same to the bit.
        if differs(a.item(0), b.item(0)):
            return True
        if a.dtype == b.dtype and a.tobytes() == b.tobytes():
            return False
    if isinstance(a, (float, complex)):
        return bool(a != b and a == a)
    if isinstance(a, (np.ndarray, list, tuple)) and np.size(a):
        a = np.asarray(a)
        return a.dtype.kind in "fc" and not np.array_equal(a, b, equal_nan=True)
    return False


def _outline(event: Event) -> object:
    return event.place.line_number, event.routine, getattr(event.result, "shape", ())


class _Recorder:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self.fixed_point = 0  # a sum of the large whole numbers made, which differs if data did

    def operate(self, place: Place, routine: Routine, left: Any, right: Any) -> Any:
        if type(left) is type(right) is int and routine not in _MAY_LEAVE_INTEGERS:
            result = routine(left, right)
            if abs(result) > library.LARGEST_INDEX:
                self.fixed_point += result
            return result
        return self.run(place, routine, (left, right), {})

    def run(
        self, place: Place, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        before = tuple(map(_snapshot, args))
        result = routine(*args, **options)
        made = args[0] if result is None and args else result  # as by `np.add.at`
        if (
            isinstance(made, (float, complex))
            or type(made) in _EXACT
            or (getattr(getattr(made, "dtype", None), "kind", "") in ("f", "c", "O"))
        ):
            kept = options and {name: value for name, value in options.items() if name != "out"}
            self.events.append(Event(place, routine, before, kept, _snapshot(made)))
        elif library.is_fixed_point(made):
            self.fixed_point += int(np.sum(made))
        return result


def _snapshot(value: Any) -> Any:
    if type(value) in _SCALARS:
        return value
    if type(value) in _EXACT:
        return float(value)
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "O" and all(isinstance(v, Number) for v in value.flat):
            return value.astype(complex)
        return value.copy()
    if isinstance(value, (list, tuple)) and value and not isinstance(value[0], int):
        return [_snapshot(item) for item in value]
    return value
