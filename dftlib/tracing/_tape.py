"""Record a function's operations on a tape, and tell its data from its constants.

The function is run twice, on different random inputs. A value that is the same in both runs, such
as a twiddle factor, an index or a padding zero, is a constant. A value that differs is data, and
only the operations that make data are kept.
"""

import copy
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing import _library as library
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._tracer import Args, Options, Routine, TraceListener, Tracer

MakeArguments = Callable[[np.random.Generator], Any]  # returns one argument, or a tuple of them

BRANCHES = "the steps that it takes depend on the values in its input"

_MAY_GIVE_FLOATS = {operator.truediv, operator.itruediv, operator.pow, operator.ipow}
_EXACT_TYPES = {Fraction, Decimal}
_SCALAR_TYPES = {int, float, complex, np.float64, np.complex128}
_seeds = itertools.count()


class CannotFollow(ValueError):
    """A function's arithmetic cannot be traced. The message says why.

    `count` and `dftlib.show.flowgraph` need to see every operation. They raise this for a function
    that calls a library FFT or other compiled code, that works on integer data, or whose steps
    depend on the values in its input.
    """


@dataclass(slots=True)  # not frozen, which is several times slower to make
class Operation:
    """One use of an operator or an arithmetic routine, with copies of its values."""

    line: SourceLine
    routine: Routine
    args: Args
    options: Options
    result: Any


@dataclass(frozen=True)
class Tape:
    """What two runs did. Inputs, outputs and each event are pairs, with one item for each run."""

    inputs: list[Args]
    outputs: list[Any]
    events: list[tuple[Operation, Operation]]  # the operations whose result depends on the data
    gaps: tuple[str, ...]  # why some arithmetic was not seen


def record(function: Routine, inputs: list[Args]) -> Tape:
    """Run `function` on three inputs, and record the last two. The first only fills its caches."""
    first, second, outputs = _Recorder(), _Recorder(), []
    with Tracer() as tracer:
        tracer.warm_up(function, copy.deepcopy(inputs[0]))
        for args, recorder in zip(inputs[1:], (first, second)):
            outputs.append(copy.deepcopy(tracer.call(function, copy.deepcopy(args), recorder)))
    if first.outline() != second.outline():
        raise CannotFollow(BRANCHES)
    if first.integer_checksum != second.integer_checksum:
        raise CannotFollow("it converts its data to integers, and does arithmetic on those")
    pairs = zip(first.operations, second.operations)
    events = [(a, b) for a, b in pairs if differs(a.result, b.result)]
    return Tape(inputs[1:], outputs, events, tuple(tracer.gaps))


def differs(a: Any, b: Any) -> bool:
    """Whether two runs' floating-point values differ, which makes them data."""
    if type(a) is type(b) is np.ndarray and a.dtype.kind in "fc" and a.size and a.shape == b.shape:
        # Data nearly always differs in its first value, and a table is the same to the bit.
        if differs(a.item(0), b.item(0)):
            return True
        if a.dtype == b.dtype and a.tobytes() == b.tobytes():
            return False
    if isinstance(a, (float, complex)):
        return bool(a != b and a == a)  # NaN is not data
    if isinstance(a, (np.ndarray, list, tuple)) and np.size(a):
        a = np.asarray(a)
        return a.dtype.kind in "fc" and not np.array_equal(a, b, equal_nan=True)
    return False


class _Recorder(TraceListener):
    """A listener that keeps each floating-point operation of one run."""

    def __init__(self) -> None:
        self.operations: list[Operation] = []
        # The sum of the large integers made. It differs between the runs if any of them is data.
        self.integer_checksum = 0

    def operate(self, line: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        if type(left) is type(right) is int and routine not in _MAY_GIVE_FLOATS:
            result = routine(left, right)
            if abs(result) > library.LARGEST_INDEX:
                self.integer_checksum += result
            return result
        return self.run(line, routine, (left, right), {})

    def run(self, line: SourceLine, routine: Routine, args: Args, options: Options) -> Any:
        before = tuple(map(_snapshot, args))
        result = routine(*args, **options)
        made = args[0] if result is None and args else result  # `np.add.at` works in place
        if (
            isinstance(made, (float, complex))
            or type(made) in _EXACT_TYPES
            or (getattr(getattr(made, "dtype", None), "kind", "") in ("f", "c", "O"))
        ):
            kept = options and {name: value for name, value in options.items() if name != "out"}
            self.operations.append(Operation(line, routine, before, kept, _snapshot(made)))
        elif library.is_fixed_point(made):
            self.integer_checksum += int(np.sum(made))
        return result

    def outline(self) -> list[object]:
        """List the steps without their values, to see whether two runs took the same ones."""
        return [
            (each.line.number, each.routine, getattr(each.result, "shape", ()))
            for each in self.operations
        ]


def _snapshot(value: Any) -> Any:
    """Copy a value, since the function may go on to change it in place."""
    if type(value) in _SCALAR_TYPES:
        return value
    if type(value) in _EXACT_TYPES:
        return float(value)
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "O" and all(isinstance(v, Number) for v in value.flat):
            return value.astype(complex)
        return value.copy()
    if isinstance(value, (list, tuple)) and value and not isinstance(value[0], int):
        return [_snapshot(item) for item in value]
    return value


# Inputs to record with
# ---------------------


def three_inputs(make_arguments: MakeArguments) -> list[Args]:
    """Make the inputs that `record` needs."""
    rng = np.random.default_rng(1965)
    return [as_arguments(make_arguments(rng)) for _ in range(3)]


def as_arguments(made: Any) -> Args:
    return made if isinstance(made, tuple) else (made,)


def random_signal(length: int, real: bool = False) -> MakeArguments:
    """Return a function that makes a new signal of Gaussian noise at each call."""
    if not isinstance(length, int | np.integer) or length < 1:
        raise ValueError(f"the signal's length must be an integer from 1 up, not {length!r}")

    def make_signal(_rng: np.random.Generator) -> Any:
        parts = fresh_rng().standard_normal((2, length))
        return parts[0] if real else parts[0] + 1j * parts[1]

    return make_signal


def fresh_rng() -> np.random.Generator:
    """Return a generator with a new seed, so that a function which caches results has to work."""
    return np.random.default_rng([1965, next(_seeds)])


def with_close_last_input(inputs: list[Args]) -> list[Args]:
    """Move the last input so near the one before that an `if` on the data treats both alike."""
    return [*inputs[:-1], _a_little_towards(inputs[-2], inputs[-1])]


def _a_little_towards(start: Any, end: Any) -> Any:
    if isinstance(start, list | tuple):
        return type(start)(map(_a_little_towards, start, end))
    return start + 1e-6 * (end - start) if np.asarray(start).dtype.kind in "fc" else start


# Whether a tape missed anything
# ------------------------------


def has_data(inputs: list[Args]) -> bool:
    """Whether any floating-point values differ between the last two inputs."""
    return any(part.size for part in _fingerprints(inputs[-2], inputs[-1], False))


def is_complete(tape: Tape) -> bool:
    """Whether every data value that is used was an input, or was made by an earlier event.

    If so, any routine that could not be traced only looked at the data, or moved it about.
    """
    timeline: list[tuple[Sequence[Any], bool]] = [(tape.inputs, True)]  # True where it is made
    for first, second in tape.events:
        timeline += [((first.args, second.args), False), ((first.result, second.result), True)]
    timeline.append((tape.outputs, False))
    try:
        parts = [
            (part, is_made)
            for pair, is_made in timeline
            for part in _fingerprints(pair[0], pair[1], with_magnitudes=is_made)
        ]
    except (TypeError, ValueError):  # the two runs' values do not even have the same shape
        return False
    values = np.concatenate([np.empty(0), *(part for part, _ in parts)])
    are_made = np.repeat([is_made for _, is_made in parts], [part.size for part, _ in parts])
    _, first_appearances = np.unique(values, return_index=True)
    return bool(are_made[first_appearances].all())


def _fingerprints(first: Any, second: Any, with_magnitudes: bool) -> Iterator[NDArray[np.float64]]:
    """Yield the absolute values of the data's real and imaginary parts, which survive any copying.

    A value that is made counts as making its magnitude too, since Python's `abs` is not recorded.
    """
    if isinstance(first, dict):
        first, second = list(first.values()), list(second.values())
    if isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            yield from _fingerprints(*pair, with_magnitudes)
        return
    a, b = (np.asarray(each.data if library.is_sparse(each) else each) for each in (first, second))
    if a.dtype.kind == "O" and a.ndim:
        yield from _fingerprints(a.tolist(), b.tolist(), with_magnitudes)
    elif a.dtype.kind in "fc":
        for one, other in ((a.real, b.real), (a.imag, b.imag)):
            yield np.abs(one[one != other]).astype(float)
        if with_magnitudes and a.dtype.kind == "c":
            yield np.hypot(a.real, a.imag)[a != b]
