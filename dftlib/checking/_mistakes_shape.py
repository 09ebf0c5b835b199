"""Mistakes of shape: a wrong length, a result that wraps round, and rows taken for columns.

Each rule takes the wrong outputs, and returns a `Diagnosis` if it explains them all.
"""

import re
from collections.abc import Iterator
from itertools import combinations
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._judge_values import Diagnosis, Miss, Trial, close, values_in
from dftlib.checking._observe import describe

_LONGEST_BLOCK = 1024
_AXIS_ORDER = (
    "The first index is the row, which counts downwards. The second is the column, which counts "
    "to the right."
)
_MESHGRID_ORDER = (
    "`np.meshgrid` varies its first argument from column to column, unless you pass "
    '`indexing="ij"`.'
)
CLASHING_SHAPES = Diagnosis(
    "transposed",
    f"One of those two arrays has its rows and columns exchanged. {_AXIS_ORDER} {_MESHGRID_ORDER}",
)


def shape_mismatch(miss: Miss) -> str:
    """Say what kind of value was expected, and what was returned."""
    expected, got = miss.expected, miss.got
    if isinstance(expected, str) and isinstance(got, str):
        return f"Your {miss.subject} is not the right text."
    if isinstance(expected, str) and len(expected) < 30:
        return f'Your {miss.subject} should be "{expected}", but it is {describe(got)}.'
    return f"Your {miss.subject} should be {describe(expected)}, but it is {describe(got)}."


def shape_advice(misses: list[Miss]) -> str:
    """Suggest a cause. It looks at every miss, since at length 1 all wrong shapes look alike."""
    if any(miss.got.ndim != miss.expected.ndim for miss in misses):
        return _dimension_advice(misses)
    irfft_fell_short = all(map(_is_short_by_irfft, misses))
    if irfft_fell_short and all(miss.got.ndim == 2 for miss in misses):
        return (
            "It is one column short. `irfft2` returns an even width unless you pass the shape as "
            "`s`."
        )
    if any(miss.got.ndim != 1 for miss in misses) or not any(miss.got.size for miss in misses):
        return ""
    shortfalls = {miss.expected.size - miss.got.size for miss in misses}
    if all(miss.starts_right for miss in misses):
        if min(shortfalls) > 0:
            return "The values that you return are right, but the last ones are missing."
        if max(shortfalls) < 0:
            return "It starts with the right values, so cut off the rest."
        return "It starts with the right values. Which length should it be cut to?"
    if irfft_fell_short:
        return (
            "It is one value short. `irfft` returns an even length unless you pass the length as "
            "`n`."
        )
    if any(miss.trial.ffts and _is_wrapped(miss, with_tail=True) for miss in misses):
        return "Is the DFT long enough to hold the whole result, for inputs of any length?"
    return ""


def _is_short_by_irfft(miss: Miss) -> bool:
    """`irfft` loses a value only at an odd length, and then changes all the others."""
    *rows, length = miss.got.shape or (1,)
    if length % 2 or (*rows, length + 1) != miss.expected.shape:
        return False
    is_the_tail = length > 0 and close(miss.got, miss.expected[..., 1:], miss.allowed)
    return not is_the_tail and any(call.name.startswith("irfft") for call in miss.trial.ffts)


def _dimension_advice(misses: list[Miss]) -> str:
    if all(miss.got.size == miss.expected.size for miss in misses):
        if misses[0].expected.ndim > 1:
            return "Shapes must match exactly. Use `.reshape` to change the shape."
        return (
            "Shapes must match exactly. `.ravel()` flattens an array, and `.item()` takes a "
            "single number out of one."
        )
    if all(miss.got.ndim == 0 for miss in misses):
        return "Return a value for every index, and not just one."
    if all(map(_adds_up_to_the_answer, misses)):
        return (
            "A sum is missing. `*` only multiplies element by element, whereas `@` also adds the "
            "products."
        )
    return ""


def _adds_up_to_the_answer(miss: Miss) -> bool:
    return any(
        close(miss.got.sum(axis), miss.expected, miss.allowed) for axis in range(miss.got.ndim)
    )


# Circular results


def wraps_around(misses: list[Miss]) -> Diagnosis | None:
    """A circular result where a linear one is needed, as when the DFT is too short."""
    it = misses[0].subject
    if all(map(_negative_read_as_large, misses)) and len(misses) > 1:
        return Diagnosis(
            "wraps-around",
            f"Your {it} is large and positive where it should be negative. DFT indices wrap "
            "round, so the last indices of a result stand for negative values: index N-1 means "
            "-1.",
        )
    if all(map(_is_wrapped_image, misses)) and any(miss.got.size > 2 for miss in misses):
        return Diagnosis(
            "wraps-around",
            f"What lies beyond one edge of your {it} has wrapped round to the opposite edge, so "
            "you computed a circular result. Pad both axes with zeros before you transform.",
        )
    if not all(miss.got.ndim == miss.expected.ndim == 1 and miss.got.size for miss in misses):
        return None
    if max(miss.got.size for miss in misses) < 2 or all(miss.starts_right for miss in misses):
        return None
    if all(map(_is_wrapped, misses)) and any(_is_wrapped(miss, with_tail=True) for miss in misses):
        return Diagnosis(
            "wraps-around",
            f"The tail of your {it} has wrapped round and been added to its start, so you "
            "computed a circular result. Pad with zeros before you transform, so that the whole "
            "result fits.",
        )
    if all(_is_wrapped(miss, with_tail=True) or _is_wrapped_in_blocks(miss) for miss in misses):
        return Diagnosis(
            "wraps-around",
            f"In each block of your {it}, the tail has wrapped round to that block's start. "
            "Either pad each block and add its tail to the next one (overlap-add), or overlap "
            "the blocks and discard the wrapped samples (overlap-save).",
        )
    return None


def _wrapped(values: NDArray[Any], size: int) -> NDArray[Any]:
    return np.asarray(np.pad(values, (0, -len(values) % size)).reshape(-1, size).sum(axis=0))


def _is_wrapped(miss: Miss, with_tail: bool = False) -> bool:
    """Wrapped to the length returned, or to an input's length and then padded with zeros."""
    lengths = {miss.got.size, *(a.size for a in miss.args if isinstance(a, np.ndarray))}
    return any(
        miss.looks_like(np.pad(_wrapped(whole, size), (0, miss.got.size - size)))
        for size in lengths
        if 0 < size < miss.expected.size and size <= miss.got.size
        # An FFT that is shorter than its input drops the rest of that input.
        for whole in (miss.expected, miss.answer_with(itemgetter(slice(size))))
        if whole is not None and (whole.size > size or not with_tail)
    )


def _is_wrapped_image(miss: Miss) -> bool:
    if not miss.got.ndim == miss.expected.ndim == 2 or not 0 < miss.got.size < miss.expected.size:
        return False
    rows, columns = miss.got.shape
    padded = np.pad(
        miss.expected, [(0, -N % n) for N, n in zip(miss.expected.shape, miss.got.shape)]
    )
    return miss.looks_like(
        padded.reshape(-1, rows, padded.shape[1] // columns, columns).sum((0, 2))
    )


def _is_wrapped_in_blocks(miss: Miss) -> bool:
    sizes = range(2, min(miss.got.size, _LONGEST_BLOCK))
    return len(miss.input_shape) == 1 and any(_wraps_at(miss, size) for size in sizes)


def _wraps_at(miss: Miss, size: int) -> bool:
    x = np.pad(miss.args[0], (0, miss.got.size + size))
    for start in range(0, miss.got.size, size):
        answer = miss.answer_for(x[start : start + size], *miss.args[1:])
        if answer is None or answer.ndim != 1 or len(answer) <= size:
            return False
        block = miss.got[start : start + size]
        if not close(block, _wrapped(answer, size)[: len(block)], miss.allowed):
            return False
    return True


def _negative_read_as_large(miss: Miss) -> bool:
    if miss.got.ndim or miss.expected.ndim or not miss.trial.length:
        return False
    gap = (miss.got - miss.expected).real
    is_whole = bool(abs(gap - np.round(gap)) < 1e-9)
    return bool(miss.expected.real < 0 < miss.got.real and gap >= miss.trial.length and is_whole)


# Rows and columns


def transposed(misses: list[Miss]) -> Diagnosis | None:
    """The right result, with its rows and columns exchanged."""
    it = f"Your {misses[0].subject}"
    if all(m.expected.ndim > 1 and m.looks_like(m.expected.swapaxes(0, 1)) for m in misses):
        return Diagnosis("transposed", f"{it} has its rows and columns exchanged. {_AXIS_ORDER}")
    return None


def exchanged_on_the_way(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """The result is right for arguments whose axes have changed places."""
    first = misses[0]
    if values_in(misses) < 3 or not any(map(_is_image, (*first.args, first.expected))):
        return None
    for swapped, back in _transpositions(first.args):
        if all(each.looks_like(_answer_transposed(each, swapped, back)) for each in misses + hits):
            what = "the rows and the columns"
            if len(swapped) == 1 and len(first.args) > 1 and not back:
                what = f"the two axes of {first.spec.name_of(swapped[0])}"
            message = f"Your {first.subject} would be right if {what} changed places."
            return Diagnosis("transposed", f"{message} {_AXIS_ORDER} {_MESHGRID_ORDER}")
    return None


def _transpositions(args: tuple[Any, ...]) -> Iterator[tuple[tuple[int, ...], bool]]:
    """Yield which arguments to transpose, and whether to transpose the result back."""
    images = tuple(i for i, arg in enumerate(args) if _is_image(arg))
    pairs = tuple(i for i, arg in enumerate(args) if _is_pair(arg))
    choices = [*((i,) for i in pairs + images), images, pairs, images + pairs]
    for back in (False, True):
        yield from ((swapped, back) for swapped in dict.fromkeys(choices) if swapped)


def _answer_transposed(miss: Miss, swapped: tuple[int, ...], back: bool) -> Any:
    answer = miss.answer_for(
        *(
            arg if i not in swapped else arg[::-1] if _is_pair(arg) else np.transpose(arg)
            for i, arg in enumerate(miss.args)
        )
    )
    return np.transpose(answer) if back and answer is not None else answer


def first_clash_of_shapes(failing: list[Trial]) -> Trial | None:
    """Return the first trial whose error came of combining an array with a transposed one.

    The two fit together only when they are square, or are a row and a column.
    """
    if all(_names_opposite_shapes(trial) or _cannot_clash(trial) for trial in failing):
        return next(filter(_names_opposite_shapes, failing), None)
    return None


def _names_opposite_shapes(trial: Trial) -> bool:
    stop = trial.seen.stop
    if not stop or stop.error != "ValueError" or "broadcast" not in stop.detail:
        return False
    shapes = re.findall(r"\((\d+), ?(\d+)\)", stop.detail)
    return any(one != other and one == other[::-1] for one, other in combinations(shapes, 2))


def _cannot_clash(trial: Trial) -> bool:
    shapes = [arg.shape for arg in trial.case.args if _is_image(arg)]
    return not trial.seen.stop and any(1 in shape or shape[0] == shape[1] for shape in shapes[:1])


def _is_image(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2
