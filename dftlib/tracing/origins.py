"""Whether the arithmetic that was seen accounts for every value, or some came out of nowhere."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.tracing.tape import Tape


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
