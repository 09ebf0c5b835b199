"""Results of the wrong type, shape or length."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._judge_values import Diagnosis, Miss, close, values_in
from dftlib.checking._observe import describe


def mismatch(miss: Miss) -> str:
    expected, got = miss.output.expected, miss.output.got
    if isinstance(expected, str) and isinstance(got, str):
        return f"Your {miss.subject} is not the right text."
    if isinstance(expected, str) and len(expected) < 30:
        return f'Your {miss.subject} should be "{expected}", but is {describe(got)}.'
    return f"Your {miss.subject} should be {describe(expected)}, but is {describe(got)}."


def advice(misses: list[Miss]) -> str:
    """Drawn from every miss, since at length 1 all wrong shapes look alike."""
    if any(miss.got.ndim != miss.expected.ndim for miss in misses):
        return _dimension_advice(misses)
    irfft_fell_short = all(map(_is_short_by_irfft, misses))
    if irfft_fell_short and all(miss.got.ndim == 2 for miss in misses):
        return "It is a column short: `irfft2` returns an even width unless you give it `s`."
    if any(miss.got.ndim != 1 for miss in misses) or not any(miss.got.size for miss in misses):
        return ""
    shortfalls = {miss.expected.size - miss.got.size for miss in misses}
    if all(miss.starts_right for miss in misses):
        if min(shortfalls) > 0:
            return "The values are right as far as they go, but they stop too soon."
        if max(shortfalls) < 0:
            return "It starts with the right values, so cut off the rest."
        return "It starts with the right values. Which length should it be cut to?"
    if irfft_fell_short:
        return "It is one short: `irfft` returns an even length unless you give it `n`."
    if any(miss.trial.ffts and is_folded(miss, with_tail=True) for miss in misses):
        return "Is the DFT long enough for the whole result, whatever the inputs' lengths?"
    return ""


def _is_short_by_irfft(miss: Miss) -> bool:
    """It loses a value only at an odd length, and then changes all the others."""
    *rows, length = miss.got.shape or (1,)
    if length % 2 or (*rows, length + 1) != miss.expected.shape:
        return False
    is_the_tail = length > 0 and close(miss.got, miss.expected[..., 1:], miss.output.allowed)
    return not is_the_tail and any(call.name.startswith("irfft") for call in miss.trial.ffts)


def _dimension_advice(misses: list[Miss]) -> str:
    if all(miss.got.size == miss.expected.size for miss in misses):
        if misses[0].expected.ndim > 1:
            return "Shapes must match exactly, and `.reshape` changes one."
        return "Shapes must match exactly: `.ravel()` flattens, and `.item()` unwraps one number."
    if all(miss.got.ndim == 0 for miss in misses):
        return "Return a value for every index, and not just one."
    if all(_adds_up_to_the_answer(miss) for miss in misses):
        return "A sum is missing: `*` multiplies element by element, and `@` also adds up."
    return ""


def _adds_up_to_the_answer(miss: Miss) -> bool:
    return any(
        close(miss.got.sum(axis), miss.expected, miss.output.allowed)
        for axis in range(miss.got.ndim)
    )


_LONGEST_BLOCK = 1024


def wraps_around(misses: list[Miss]) -> Diagnosis | None:
    it = misses[0].subject
    if all(map(_negative_read_as_large, misses)) and len(misses) > 1:
        return Diagnosis(
            "wraps-around",
            f"Where your {it} should be negative, it is large and positive. Indices go round a "
            "circle, so the last slots of a DFT-based result stand for negative values.",
        )
    if all(map(_is_folded_picture, misses)) and any(miss.got.size > 2 for miss in misses):
        return Diagnosis(
            "wraps-around",
            f"What lies beyond one edge of your {it} has come back in at the opposite edge: you "
            "computed a circular result. Pad both axes with zeros before transforming.",
        )
    if not all(miss.got.ndim == miss.expected.ndim == 1 and miss.got.size for miss in misses):
        return None
    if max(miss.got.size for miss in misses) < 2 or all(miss.starts_right for miss in misses):
        return None
    if all(map(is_folded, misses)) and any(is_folded(miss, with_tail=True) for miss in misses):
        return Diagnosis(
            "wraps-around",
            f"The tail of your {it} has wrapped round and been added to its start: you computed "
            "a circular result. Pad with zeros before transforming, so that all of it fits.",
        )
    if all(is_folded(miss, with_tail=True) or _is_folded_in_blocks(miss) for miss in misses):
        return Diagnosis(
            "wraps-around",
            f"In each block of your {it}, the tail has wrapped round to that block's start. Pad "
            "each block and add its tail to the next one, or overlap the blocks and drop the "
            "spoiled samples.",
        )
    return None


def _folded(values: NDArray[Any], size: int) -> NDArray[Any]:
    return np.asarray(np.pad(values, (0, -len(values) % size)).reshape(-1, size).sum(axis=0))


def is_folded(miss: Miss, with_tail: bool = False) -> bool:
    """Folded to the length returned, or to an input's length and then filled out with zeros."""
    lengths = {miss.got.size, *(a.size for a in miss.args if isinstance(a, np.ndarray))}
    return any(
        miss.looks_like(np.pad(_folded(whole, size), (0, miss.got.size - size)))
        for size in lengths
        if 0 < size < miss.expected.size and size <= miss.got.size
        # An FFT that is shorter than its input drops the rest of that input.
        for whole in (miss.expected, miss.answer_with(itemgetter(slice(size))))
        if whole is not None and (whole.size > size or not with_tail)
    )


def _is_folded_picture(miss: Miss) -> bool:
    if not miss.got.ndim == miss.expected.ndim == 2 or not 0 < miss.got.size < miss.expected.size:
        return False
    rows, columns = miss.got.shape
    padded = np.pad(
        miss.expected, [(0, -N % n) for N, n in zip(miss.expected.shape, miss.got.shape)]
    )
    return miss.looks_like(
        padded.reshape(-1, rows, padded.shape[1] // columns, columns).sum((0, 2))
    )


def _is_folded_in_blocks(miss: Miss) -> bool:
    if not miss.args or not isinstance(miss.args[0], np.ndarray) or miss.args[0].ndim != 1:
        return False
    return any(_folds_at(miss, size) for size in range(2, min(miss.got.size, _LONGEST_BLOCK)))


def _folds_at(miss: Miss, size: int) -> bool:
    x = np.pad(miss.args[0], (0, miss.got.size + size))
    for start in range(0, miss.got.size, size):
        answer = miss.answer_for(x[start : start + size], *miss.args[1:])
        if answer is None or answer.ndim != 1 or len(answer) <= size:
            return False
        block = miss.got[start : start + size]
        if not close(block, _folded(answer, size)[: len(block)], miss.output.allowed):
            return False
    return True


def _negative_read_as_large(miss: Miss) -> bool:
    if miss.got.ndim or miss.expected.ndim or not miss.trial.length:
        return False
    gap = (miss.got - miss.expected).real
    is_whole = bool(abs(gap - np.round(gap)) < 1e-9)
    return bool(miss.expected.real < 0 < miss.got.real and gap >= miss.trial.length and is_whole)


AXIS_ORDER = "The first index is the row, which runs down, and the second runs across."

MESHGRID_ORDER = '`np.meshgrid` puts its first argument across, unless you give it `indexing="ij"`.'


def transposed(misses: list[Miss]) -> Diagnosis | None:
    it = f"Your {misses[0].subject}"
    if all(m.expected.ndim > 1 and m.looks_like(m.expected.swapaxes(0, 1)) for m in misses):
        return Diagnosis("transposed", f"{it} has its rows and columns exchanged. {AXIS_ORDER}")
    return None


def exchanged_on_the_way(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """The result is right for arguments whose axes have changed places."""
    first = misses[0]
    if not any(map(is_2d, (*first.args, first.expected))):
        return None
    if values_in(misses) < 3:
        return None
    for turned, back in _readings(first.args):
        if all(each.looks_like(_answer(each, turned, back)) for each in misses + hits):
            what = "“down” and “across”"
            if len(turned) == 1 and len(first.args) > 1 and not back:
                what = f"the two axes of {first.spec.name_of(turned[0])}"
            message = f"Your {first.subject} would be right if {what} changed places."
            return Diagnosis("transposed", f"{message} {AXIS_ORDER} {MESHGRID_ORDER}")
    return None


def is_2d(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2


def _readings(args: tuple[Any, ...]) -> Iterator[tuple[tuple[int, ...], bool]]:
    """Which arguments are turned, and whether the result is turned back."""
    pictures = tuple(i for i, arg in enumerate(args) if is_2d(arg))
    pairs = tuple(i for i, arg in enumerate(args) if _is_pair(arg))
    choices = [*((i,) for i in pairs + pictures), pictures, pairs, pictures + pairs]
    for back in (False, True):
        yield from ((turned, back) for turned in dict.fromkeys(choices) if turned)


def _answer(miss: Miss, turned: tuple[int, ...], back: bool) -> Any:
    answer = miss.answer_for(
        *(
            arg if i not in turned else arg[::-1] if _is_pair(arg) else np.transpose(arg)
            for i, arg in enumerate(miss.args)
        )
    )
    return np.transpose(answer) if back and answer is not None else answer
