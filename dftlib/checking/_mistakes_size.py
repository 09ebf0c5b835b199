"""Find a pattern in the sizes of the inputs that an answer fails on, such as "only odd lengths".

A handful of test cases can show such a pattern by chance. So it is only a guess until it has also
predicted the answer's results on `nearby_cases`.
"""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from dftlib.checking._cases import Case
from dftlib.checking._judge_values import Trial, outputs
from dftlib.checking._specification import Specification

Shape = tuple[int, ...]

_PATTERNS: dict[int, dict[str, Callable[[Shape], bool]]] = {
    1: {
        "the length is odd": lambda shape: shape[0] % 2 == 1,
        "the length is even": lambda shape: shape[0] % 2 == 0,
    },
    2: {
        "the number of columns is odd": lambda shape: shape[1] % 2 == 1,
        "the number of columns is even": lambda shape: shape[1] % 2 == 0,
        "the number of rows is odd": lambda shape: shape[0] % 2 == 1,
        "the number of rows is even": lambda shape: shape[0] % 2 == 0,
        "a side is odd": lambda shape: any(side % 2 == 1 for side in shape),
        "a side is even": lambda shape: any(side % 2 == 0 for side in shape),
        "the image is not square": lambda shape: shape[0] != shape[1],
    },
}
_SHORTEST = 3  # a shorter side hides many mistakes, so a pass there shows nothing
_MOST_VALUES = 1000


def size_pattern(trials: list[Trial]) -> str:
    """Return the words for a pattern that tells the wrong results from the right ones, or ""."""
    shapes = [_shape(trial.case) for trial in trials]
    if len(set(map(len, shapes))) > 1:
        return ""
    wrong = {shape for shape, trial in zip(shapes, trials) if not trial.is_right()}
    right = {s for s, t in zip(shapes, trials) if t.is_right() and min(s, default=0) >= _SHORTEST}
    for words, holds in _PATTERNS.get(len(shapes[0]), {}).items():
        if len(wrong) > 1 and right and all(map(holds, wrong)) and not any(map(holds, right)):
            return words
    return ""


def nearby_cases(spec: Specification, trials: list[Trial]) -> Iterator[Case]:
    """Yield the largest small input that passes, and that fails, each cut shorter by a little."""
    small = [t for t in trials if min(_shape(t.case)) > _SHORTEST and _is_small(t.case)]
    for case in {trial.is_right(): trial.case for trial in small}.values():
        shape = _shape(case)
        for cuts in list(product(range(3 if len(shape) == 1 else 2), repeat=len(shape)))[1:]:
            part = tuple(slice(side - cut) for side, cut in zip(shape, cuts))
            args = tuple(a[part] if getattr(a, "shape", ()) == shape else a for a in case.args)
            with suppress(Exception):  # there may be no reference, or none for this size
                answer = spec.against(*copy.deepcopy(args))  # type: ignore[misc]
                outputs(spec, args, answer, answer)
                yield Case(args, answer, case.tags, case.truth)


def _shape(case: Case) -> Shape:
    return case.args[0].shape if case.args and isinstance(case.args[0], np.ndarray) else ()


def _is_small(case: Case) -> bool:
    return bool(case.args[0].size <= _MOST_VALUES)
