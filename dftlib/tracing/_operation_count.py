"""Count a function's operations, in either of two ways.

`count` is exact. It records a tape, and counts only the operations on the data, by kind, as a
textbook does. `work_of` is quick enough for large inputs. It estimates all the arithmetic, twiddle
factors included, so that the checker can see how the total grows with N.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing import _library as library
from dftlib.tracing._computation_graph import ROUNDED_ZERO, Pair, Terms, all_terms
from dftlib.tracing._instrument import SourceLine
from dftlib.tracing._tape import CannotFollow, MakeArguments, random_signal, record, three_inputs
from dftlib.tracing._tracer import Args, Options, Routine, TraceListener, Tracer

_TOLERANCE = 1e-9
_FLOAT_TYPES = frozenset({float, complex, np.float64, np.complex128})
_ORDINARY_TYPES = _FLOAT_TYPES | {int, np.ndarray}


@dataclass(frozen=True)
class Tally:
    """The operations that a function does on its data, as `count` returns them.

    Making twiddle factors and working out indices are not among them.

    Attributes
    ----------
    additions : int
        Additions and subtractions. A complex one counts once.
    products : int
        Every multiplication, even by 1.
    multiplications : int
        The products that are not by 0 or ±1.
    nontrivial : int
        The products that are not by 0, ±1 or ±j.
    real_additions, real_multiplications : int
        The same work in real arithmetic. A product by ±1 or ±j is free. For complex data, a real
        or imaginary constant costs 2 multiplications, an odd power of W₈ costs 2 multiplications
        and 2 additions, and any other constant costs 3 of each.
    factors : numpy.ndarray of complex
        The constant in each product, or NaN where data was multiplied by data.
    """

    additions: int
    products: int
    multiplications: int
    nontrivial: int
    real_additions: int
    real_multiplications: int
    factors: NDArray[np.complex128] = field(repr=False, compare=False)


def count(function: Callable[..., Any], on: int | MakeArguments, real: bool = False) -> Tally:
    """Run a function, and count the additions and multiplications that it does on its data.

    The function is run on two random inputs, and the values that differ between the runs are its
    data. So tables of twiddle factors, indices and zero padding cost nothing, and the counts do not
    depend on the machine.

    Parameters
    ----------
    function : callable
        The function to count. Its helpers are counted too.
    on : int or callable
        The length of a random signal to call it on. Or a function that takes a NumPy random
        generator and returns the arguments, of which only what comes from the generator is data.
    real : bool, optional
        Whether the random signal is real. By default it is complex.

    Returns
    -------
    Tally
        The operation counts.

    Raises
    ------
    CannotFollow
        If some of the arithmetic cannot be traced, as when the function calls a library FFT.

    Notes
    -----
    Lesson 05 first uses it. The counts follow the conventions of the tables in sections 3.2,
    3.11 and 4.3.1 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    A butterfly takes one multiplication and two additions:

    >>> def butterfly(x):
    ...     turned = (0.6 - 0.8j) * x[1]
    ...     return [x[0] + turned, x[0] - turned]
    >>> tally = count(butterfly, 2)
    >>> tally.multiplications, tally.additions
    (1, 2)

    The radix-2 FFT of N = 8 samples takes N log₂ N additions:

    >>> from dftlib.transforms.radix2 import fft_radix2_dit
    >>> count(fft_radix2_dit, 8).additions
    24
    """
    inputs = three_inputs(on if callable(on) else random_signal(on, real))
    try:
        return tally(all_terms(record(function, inputs)))
    except CannotFollow as reason:
        name = getattr(function, "__name__", "this function")
        raise CannotFollow(
            f"The operations of {name} cannot be counted: {reason}. To be counted, a function "
            "must take the same steps for every input, using Python's or NumPy's arithmetic on "
            "floating-point numbers."
        ) from None


def tally(operations: Sequence[Terms]) -> Tally:
    """Count the additions and multiplications in some operations' terms."""
    targets, factors, operands = _concatenate(operations)
    additions = _additions(targets)
    real_additions = sum(_additions(targets[has]) for has in _has_parts(factors * operands))

    _, factors, operands = _concatenate([terms for terms in operations if terms.multiplies])
    constants = np.where(factors[0] == factors[1], factors[0], np.nan)
    is_sign = _is_near(constants**2, 1) | (np.abs(constants) < ROUNDED_ZERO)
    is_trivial = is_sign | _is_near(constants**2, -1)
    multiplied, added = _real_costs(factors[:, ~is_trivial], operands[:, ~is_trivial])
    return Tally(
        additions=additions,
        products=len(constants),
        multiplications=int(np.sum(~is_sign)),
        nontrivial=int(np.sum(~is_trivial)),
        real_additions=real_additions + added,
        real_multiplications=multiplied,
        factors=constants,
    )


def _concatenate(operations: Sequence[Terms]) -> tuple[NDArray[np.intp], Pair, Pair]:
    """Return all the targets, factors and operands, with a separate number for every result."""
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
    """Count the additions: a result with n terms takes n - 1."""
    return len(targets) - int(np.count_nonzero(np.bincount(targets)))


def _is_near(values: NDArray[Any], target: complex) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - target) < _TOLERANCE)


def _has_parts(values: Pair) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return which values have a real part, and which have an imaginary part."""
    least = _TOLERANCE * np.abs(values)
    real, imaginary = np.abs(values.real) > least, np.abs(values.imag) > least
    return np.asarray(real.any(axis=0)), np.asarray(imaginary.any(axis=0))


def _real_costs(factors: Pair, operands: Pair) -> tuple[int, int]:
    """Count real multiplications and additions. A full complex product takes three of each."""
    factor_parts, operand_parts = (np.sum(_has_parts(each), axis=0) for each in (factors, operands))
    is_full = factor_parts * operand_parts == 4
    # With equal parts, as in W_8, the product is a sum and a difference, each scaled.
    is_diagonal = _is_near(np.abs(factors.real) - np.abs(factors.imag), 0).all(axis=0)
    multiplied = np.where(is_full, 3, factor_parts * operand_parts) - is_diagonal
    return int(multiplied.sum()), int(multiplied[is_full].sum())


# The quick estimate
# ------------------


@dataclass(frozen=True)
class Work:
    """How much arithmetic one call did in all."""

    operations: float
    steps: int  # operators and calls in Python, whatever the size of their arrays
    busiest_line: str  # the line with the most operations, quoted for a message
    gaps: tuple[str, ...]  # why some arithmetic was not seen


def work_of(tracer: Tracer, function: Routine, warm_up: Args, args: Args) -> Work:
    """Measure a second call, so that tables which the function caches are not charged to it."""
    tracer.warm_up(function, warm_up)
    counter = _WorkCounter(integers_are_data=any(map(_holds_integers, args)))
    tracer.call(function, args, counter)
    by_line = counter.operations
    busiest = str(max(by_line, key=by_line.__getitem__)) if by_line else ""
    return Work(sum(by_line.values()), tracer.steps, busiest, tuple(tracer.gaps))


def _holds_integers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and (isinstance(value[0], Integral) or _holds_integers(value[0]))
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu"


class _WorkCounter(TraceListener):
    """A listener that adds up the operations on each line.

    Integer arithmetic is taken to be indexing, and is free, unless the input holds integers or the
    result is too large to be an index.
    """

    def __init__(self, integers_are_data: bool) -> None:
        self._integers_are_data = integers_are_data
        self._data_kinds = "fcOiu" if integers_are_data else "fcO"  # as in `dtype.kind`
        self.operations: dict[SourceLine, float] = defaultdict(float)

    def operate(self, line: SourceLine, routine: Routine, left: Any, right: Any) -> Any:
        result = routine(left, right)
        # The two commonest cases are repeated here, to save a call.
        if type(result) is int:
            self.operations[line] += self._integers_are_data or abs(result) > library.LARGEST_INDEX
        elif type(result) in _FLOAT_TYPES and type(left) in _FLOAT_TYPES:
            self.operations[line] += 1
        else:
            self.operations[line] += self._cost(routine, (left, right), {}, result)
        return result

    def run(self, line: SourceLine, routine: Routine, args: Args, options: Options) -> Any:
        result = routine(*args, **options)
        self.operations[line] += self._cost(routine, args, options, result)
        return result

    def _cost(self, routine: Routine, args: Args, options: Options, result: Any) -> float:
        """Return the operations of one step. The commonest cases come first, for speed."""
        made, given = type(result), type(args[0] if args else None)
        if made is int:
            return self._integers_are_data or library.is_fixed_point(result)
        if made in _FLOAT_TYPES and given in _FLOAT_TYPES:
            return 1
        if made in _ORDINARY_TYPES and given in _ORDINARY_TYPES and routine in library.ELEMENTWISE:
            if made is not np.ndarray:
                return 1
            is_data = result.dtype.kind in self._data_kinds or library.is_fixed_point(result)
            return result.size if is_data else 0
        if self._has_data_type(result) or library.is_fixed_point(result):
            return library.cost(routine, args, options, result)
        if result is None and library.name_of(routine).endswith(".at"):
            return library.size_of(args[-1])
        return 0

    def _has_data_type(self, result: Any) -> bool:
        if dtype := getattr(result, "dtype", None):
            return dtype.kind in self._data_kinds
        return isinstance(result, Number) and not isinstance(result, Integral)
