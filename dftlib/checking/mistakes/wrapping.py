"""Results that went round a circle which was too short."""

from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking.comparing import close
from dftlib.checking.mistakes.evidence import Diagnosis, Miss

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
