"""Count the additions and multiplications that a function does on its data."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing import _library as library
from dftlib.tracing._computation_graph import ROUNDED_ZERO, Pair, Terms, terms_of
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._tape import (
    CannotFollow,
    MakeArguments,
    Tape,
    random_signal,
    record,
    three_inputs,
)
from dftlib.tracing._tracer import Routine, Tracer

_CLOSE = 1e-9


@dataclass(frozen=True)
class Tally:
    """Operations on the data. Making twiddles and working out indices are not among them."""

    additions: int  # subtractions too; a complex one counts once
    products: int  # every multiplication, even by 1
    multiplications: int  # those not by 0 or ±1
    nontrivial: int  # those not by 0, ±1 or ±j
    real_additions: int
    real_multiplications: int
    factors: NDArray[np.complex128] = field(repr=False, compare=False)  # NaN for data times data


def count(function: Callable[..., Any], on: int | MakeArguments, real: bool = False) -> Tally:
    """Run `function`, and count what it does to its data.

    `on` is the length of a random signal, which is complex unless `real`. Or it is a function of
    a NumPy `rng` that returns the arguments, of which only what is drawn from `rng` is data.
    """
    tape = record(function, three_inputs(on if callable(on) else random_signal(on, real)))
    return tally(all_terms(tape))


def all_terms(tape: Tape) -> list[Terms]:
    if tape.gaps:
        raise CannotFollow(tape.gaps[0])
    return terms_of(tape.events)


def tally(operations: Sequence[Terms]) -> Tally:
    targets, factor, operand = _joined(operations)
    additions = _additions(targets)
    real_additions = sum(_additions(targets[has_part]) for has_part in _parts(factor * operand))
    _, factor, operand = _joined([terms for terms in operations if terms.multiplies])
    constant = np.where(factor[0] == factor[1], factor[0], np.nan)
    is_sign = _near(constant**2, 1) | (np.abs(constant) < ROUNDED_ZERO)
    is_free = is_sign | _near(constant**2, -1)
    multiplied, added = _real_costs(factor[:, ~is_free], operand[:, ~is_free])
    return Tally(
        additions=additions,
        products=len(constant),
        multiplications=int(np.sum(~is_sign)),
        nontrivial=int(np.sum(~is_free)),
        real_additions=real_additions + added,
        real_multiplications=multiplied,
        factors=constant,
    )


def _joined(operations: Sequence[Terms]) -> tuple[NDArray[np.intp], Pair, Pair]:
    """The targets, factors and operands of them all, with each result numbered apart."""
    if not operations:
        return np.empty(0, np.intp), np.empty((2, 0), complex), np.empty((2, 0), complex)
    starts = np.cumsum([0, *(terms.results.shape[1] for terms in operations[:-1])])
    targets = [terms.targets for terms in operations]
    return (
        np.concatenate(targets) + np.repeat(starts, list(map(len, targets))),
        np.concatenate([terms.factors for terms in operations], axis=1),
        np.concatenate([terms.operands for terms in operations], axis=1),
    )


def _additions(targets: NDArray[np.intp]) -> int:
    return len(targets) - int(np.count_nonzero(np.bincount(targets)))


def _near(values: NDArray[Any], target: complex) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - target) < _CLOSE)


def _parts(values: Pair) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which values have a real part, and which an imaginary one."""
    least = _CLOSE * np.abs(values)
    real, imaginary = np.abs(values.real) > least, np.abs(values.imag) > least
    return np.asarray(real.any(axis=0)), np.asarray(imaginary.any(axis=0))


def _real_costs(factors: Pair, operands: Pair) -> tuple[int, int]:
    """Real multiplications and additions, when a full complex product takes three of each."""
    factor_parts, operand_parts = (np.sum(_parts(each), axis=0) for each in (factors, operands))
    is_full = factor_parts * operand_parts == 4
    # With equal parts, as in W_8, the product is a sum and a difference, each scaled.
    is_diagonal = _near(np.abs(factors.real) - np.abs(factors.imag), 0).all(axis=0)
    multiplied = np.where(is_full, 3, factor_parts * operand_parts) - is_diagonal
    return int(multiplied.sum()), int(multiplied[is_full].sum())


# How much arithmetic a call does in all, to see how that grows with its size.


_FLOATS = frozenset({float, complex, np.float64, np.complex128})
_PLAIN = _FLOATS | {int, np.ndarray}


@dataclass(frozen=True)
class Work:
    operations: float
    steps: int  # operators and calls in Python, whatever the size of their arrays
    busiest_line: str
    gaps: tuple[str, ...]


def work_of(
    tracer: Tracer, function: Routine, warm_up: tuple[Any, ...], args: tuple[Any, ...]
) -> Work:
    """The work of a second call, so that tables which the function keeps are not charged to it."""
    tracer.warm_up(function, warm_up)
    counter = _Counter(integers=any(map(_holds_integers, args)))
    tracer.call(function, args, counter)
    done = counter.operations
    busiest = str(max(done, key=done.__getitem__)) if done else ""
    return Work(sum(done.values()), tracer.steps, busiest, tuple(tracer.gaps))


def _holds_integers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and (isinstance(value[0], Integral) or _holds_integers(value[0]))
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu"


class _Counter:
    """Whole-number arithmetic is taken for indexing, unless it is plainly done on data."""

    def __init__(self, integers: bool) -> None:
        self._integers, self._kinds = integers, "fcOiu" if integers else "fcO"
        self.operations: dict[SourceLine, float] = defaultdict(float)

    def operate(self, place: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        result = routine(left, right)
        if type(result) is int:
            self.operations[place] += self._integers or abs(result) > library.LARGEST_INDEX
        elif type(result) in _FLOATS and type(left) in _FLOATS:
            self.operations[place] += 1
        else:
            self._charge(place, routine, (left, right), {}, result)
        return result

    def run(
        self, place: SourceLine, routine: Routine, args: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        result = routine(*args, **options)
        self._charge(place, routine, args, options, result)
        return result

    def _charge(
        self,
        place: SourceLine,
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
