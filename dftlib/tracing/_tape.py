"""Random arguments for a function that is being followed."""

import copy
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import count
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing import _library as library
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._tracer import Routine, Tracer

MakeArguments = Callable[[np.random.Generator], Any]

_seeds = count()


def fresh_rng() -> np.random.Generator:
    """Never the same twice, so that a function which remembers its answers still has to work."""
    return np.random.default_rng([1965, next(_seeds)])


def random_signal(length: int, real: bool = False) -> MakeArguments:
    if not isinstance(length, int | np.integer) or length < 1:
        raise ValueError(f"the length must be a whole number from 1 up, not {length!r}")

    def draw(_rng: np.random.Generator) -> Any:
        parts = fresh_rng().standard_normal((2, length))
        return parts[0] if real else parts[0] + 1j * parts[1]

    return draw


def as_arguments(drawn: Any) -> tuple[Any, ...]:
    return drawn if isinstance(drawn, tuple) else (drawn,)


def three_inputs(draw: MakeArguments) -> list[tuple[Any, ...]]:
    rng = np.random.default_rng(1965)
    return [as_arguments(draw(rng)) for _ in range(3)]


def with_close_last_input(inputs: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """With the last so near the one before that a test on the data goes the same way in both."""
    return [*inputs[:-1], _a_little_towards(inputs[-2], inputs[-1])]


def _a_little_towards(start: Any, end: Any) -> Any:
    if isinstance(start, list | tuple):
        return type(start)(map(_a_little_towards, start, end))
    return start + 1e-6 * (end - start) if np.asarray(start).dtype.kind in "fc" else start


# Record a function's arithmetic twice, on different inputs. What differs is the data.


BRANCHES = "the steps that it takes depend on the values in its input"
_MAY_LEAVE_INTEGERS = {operator.truediv, operator.itruediv, operator.pow, operator.ipow}
_EXACT = {Fraction, Decimal}
_SCALARS = {int, float, complex, np.float64, np.complex128}


class CannotFollow(ValueError):
    """The function's arithmetic cannot be followed. The message says why."""


@dataclass(slots=True)  # not frozen, which is several times slower to make
class Event:
    place: SourceLine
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


def record(function: Routine, inputs: list[tuple[Any, ...]], tracer: Tracer | None = None) -> Tape:
    """The first of the three inputs only fills the function's caches."""
    recorders, outputs = [_Recorder(), _Recorder()], []
    with tracer or Tracer() as tracer:
        tracer.call(function, copy.deepcopy(inputs[0]), None)
        for args, recorder in zip(inputs[1:], recorders):
            outputs.append(copy.deepcopy(tracer.call(function, copy.deepcopy(args), recorder)))
    first, second = (recorder.events for recorder in recorders)
    if [_outline(event) for event in first] != [_outline(event) for event in second]:
        raise CannotFollow(BRANCHES)
    if recorders[0].fixed_point != recorders[1].fixed_point:
        raise CannotFollow("it does arithmetic on its data as whole numbers")
    events = [(a, b) for a, b in zip(first, second) if differs(a.result, b.result)]
    return Tape(inputs[1:], outputs, events, tuple(tracer.gaps))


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

    def operate(self, place: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        if type(left) is type(right) is int and routine not in _MAY_LEAVE_INTEGERS:
            result = routine(left, right)
            if abs(result) > library.LARGEST_INDEX:
                self.fixed_point += result
            return result
        return self.run(place, routine, (left, right), {})

    def run(
        self, place: SourceLine, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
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


# Whether the arithmetic that was seen accounts for every value, or some came out of nowhere.


def is_complete(tape: Tape) -> bool:
    """If so, whatever could not be followed only looked at the data, or moved it about."""
    steps: list[tuple[Sequence[Any], bool]] = [(tape.inputs, True)]
    for first, second in tape.events:
        steps += [((first.args, second.args), False), ((first.result, second.result), True)]
    steps.append((tape.outputs, False))
    try:
        parts = [
            (part, is_made) for pair, is_made in steps for part in _parts(pair[0], pair[1], is_made)
        ]
    except (TypeError, ValueError):  # the two runs' values are not even of one shape
        return False
    values = np.concatenate([np.empty(0), *(part for part, _ in parts)])
    are_made = np.repeat([is_made for _, is_made in parts], [part.size for part, _ in parts])
    # Each value must be made before it is first used.
    return bool(are_made[np.unique(values, return_index=True)[1]].all())


def has_data(inputs: list[tuple[Any, ...]]) -> bool:
    """Whether floating-point values differ between the last two inputs."""
    return any(part.size for part in _parts(inputs[-2], inputs[-1], False))


def _parts(first: Any, second: Any, magnitudes: bool) -> Iterator[NDArray[np.float64]]:
    """The sizes of the real and imaginary parts of what is data, which survive any copying.

    Magnitudes go with a value that is made, since Python's own `abs` is not recorded.
    """
    if isinstance(first, dict):
        first, second = list(first.values()), list(second.values())
    if isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            yield from _parts(*pair, magnitudes)
        return
    a, b = (np.asarray(each.data if hasattr(each, "nnz") else each) for each in (first, second))
    if a.dtype.kind == "O" and a.ndim:
        yield from _parts(a.tolist(), b.tolist(), magnitudes)
    elif a.dtype.kind in "fc":
        for one, other in ((a.real, b.real), (a.imag, b.imag)):
            yield np.abs(one[one != other]).astype(float)
        if magnitudes and a.dtype.kind == "c":
            yield np.hypot(a.real, a.imag)[a != b]
