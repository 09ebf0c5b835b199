"""Input and output for the integer transforms, which refuse anything they cannot keep exact.

Callers give and get ordinary complex arrays. Inside, the real and imaginary parts are integers,
stacked along a new first axis.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, numbers

Integers = NDArray[np.int64]

_EXACT_BITS = 53


def to_parts(x: ArrayLike) -> Integers:
    """A new array of the real and the imaginary parts of x, which must be whole numbers."""
    values = np.asarray(x)
    # NumPy keeps integers that outgrow 64 bits as Python objects.
    if values.dtype == object and all(isinstance(value, int) for value in values.flat):
        values = require_exact(values).astype(np.int64)
    values = numbers(values)
    parts = np.stack([values.real, values.imag])
    if parts.dtype.kind == "f":
        whole = np.isfinite(parts) & (parts == np.rint(parts))
        if not whole.all():
            raise ValueError(
                f"an integer transform takes whole numbers, not {values[~whole.all(axis=0)][0]}: "
                "scale and round the input first"
            )
    return require_exact(parts).astype(np.int64)


def to_complex(parts: NDArray[Any]) -> ComplexArray:
    values = np.empty(parts.shape[1:], dtype=complex)
    values.real, values.imag = require_exact(parts)
    return values


def width(values: NDArray[Any]) -> int:
    """The number of bits in the largest magnitude."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0))).bit_length()


def require_exact(values: NDArray[Any]) -> NDArray[Any]:
    if (needed := width(values)) > _EXACT_BITS:
        raise OverflowError(
            f"a value needs {needed} bits, and a complex array holds whole numbers exactly only "
            f"up to {_EXACT_BITS}: use a smaller input"
        )
    return values


def with_room(values: Integers, growth: int) -> NDArray[Any]:
    """The values, as Python's slow but unbounded integers if `growth` more bits might not fit."""
    return values if width(values) + growth < 64 else values.astype(object)
