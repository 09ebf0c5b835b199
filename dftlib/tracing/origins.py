"""Whether the arithmetic that was seen accounts for every value, or some came out of nowhere."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing.tape import Tape


def is_complete(tape: Tape) -> bool:
    """If so, whatever could not be followed only looked at the data, or moved it about."""
    made = [tape.inputs, *([a.result, b.result] for a, b in tape.events)]
    used = [tape.outputs, *([a.args, b.args] for a, b in tape.events)]
    try:
        known, needed = (
            np.concatenate([np.empty(0), *(part for pair in pairs for part in _parts(*pair))])
            for pairs in (made, used)
        )
    except ValueError:  # the two runs' values are not even of one shape
        return False
    return bool(np.isin(needed, known).all())


def has_data(inputs: list[tuple[Any, ...]]) -> bool:
    """Whether floating-point values differ between the last two inputs."""
    return any(part.size for part in _parts(*inputs[-2:]))


def _parts(first: Any, second: Any) -> Iterator[NDArray[np.float64]]:
    """The sizes of the real and imaginary parts of what is data, which survive any copying."""
    if isinstance(first, dict):
        first, second = list(first.values()), list(second.values())
    if isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            yield from _parts(*pair)
        return
    a, b = (np.asarray(each.data if hasattr(each, "nnz") else each) for each in (first, second))
    if a.dtype.kind == "O" and a.ndim:
        yield from _parts(a.tolist(), b.tolist())
    elif a.dtype.kind in "fc":
        for one, other in ((a.real, b.real), (a.imag, b.imag)):
            yield np.abs(one[one != other]).astype(float)
