"""Results stored in an array of integers, which cuts off their fractions."""

from dataclasses import replace

import numpy as np

from dftlib.checking.cases import Case
from dftlib.checking.comparing import Trial
from dftlib.checking.mistakes import stops
from dftlib.checking.mistakes.evidence import Diagnosis

_RIGHT_FOR_FLOATS = "Your function is right for floats, but not for an array of integers."
_MEND = (
    "A copy of such an array holds only whole numbers too, and so does `np.zeros_like` of it. "
    "Convert first, with `.astype(float)` or `.astype(complex)`."
)


def as_floats(case: Case, cases: list[Case]) -> Case | None:
    """The case with floats in place of its arrays of integers, or None if it has none.

    Only an argument that is floating point in some other case counts, so indices are left alone.
    One that is always complex there is made complex.
    """
    args = list(case.args)
    for index, arg in enumerate(args):
        others = [other.args[index] for other in cases if index < len(other.args)]
        if _is_array_of(arg, "i") and any(_is_array_of(other, "fc") for other in others):
            is_ever_real = any(_is_array_of(other, "f") for other in others)
            args[index] = arg.astype(float if is_ever_real else complex)
    is_changed = any(new is not old for new, old in zip(args, case.args))
    return replace(case, args=tuple(args)) if is_changed else None


def right_for_floats(failing: list[Trial]) -> Diagnosis:
    """For an answer that failed these trials, and passes them with their numbers as floats."""
    if stop := next((trial.seen.stop for trial in failing if trial.seen.stop), None):
        return Diagnosis("crash", f"{stops.crash(stop).message} {_RIGHT_FOR_FLOATS} {_MEND}")
    return Diagnosis("precision", f"{_RIGHT_FOR_FLOATS} Are fractions being cut off? {_MEND}")


def _is_array_of(value: object, kinds: str) -> bool:
    """Narrow integers are left to `overflow`."""
    return isinstance(value, np.ndarray) and value.dtype.kind in kinds and value.itemsize > 2
