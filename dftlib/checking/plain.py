"""Turn whatever an answer returned into plain data that is safe to keep, compare and show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_VALUES = 20_000_000
_DEEPEST = 6
_MOST_BITS = 10_000  # Python refuses to print an integer much longer


@dataclass(frozen=True)
class Opaque:
    """Stands for something that is not plain data."""

    description: str

    def __repr__(self) -> str:
        return f"<{self.description}>"


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of numbers, strings, arrays, lists, tuples, dicts and `Opaque`."""
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        return Opaque("an enormous integer")
    if value is None or type(value) in (bool, int, float, complex, str):
        return value
    if type(value) is Opaque:
        return Opaque(str(value.description)[:200])
    if depth > _DEEPEST:
        return Opaque("something nested too deeply")
    try:
        return _converted(value, depth + 1)
    except Exception:
        return Opaque(f"an object of type {type(value).__name__}")


def _converted(value: Any, depth: int) -> Any:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Fraction | Decimal) and math.isfinite(value) and value == int(value):
        return plain(int(value), depth)  # a float would lose the last digits of a long one
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth) for key, item in value.items()}
    is_array = hasattr(value, "__array__")
    if not is_array and not isinstance(value, Sequence):
        return complex(value)
    values = np.asarray(value) if is_array else value
    if (count := values.size if is_array else len(values)) > _MOST_VALUES:
        return Opaque(f"a sequence of {count:,} values")
    if is_array:
        return values.copy() if values.dtype.kind in "biufc" else plain(values.tolist(), depth)
    items = [plain(item, depth) for item in values]
    return tuple(items) if isinstance(value, tuple) else items


def as_numbers(value: Any) -> NDArray[Any] | None:
    """Plain data as a float or complex array, or None if it is not a regular array of numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(item, int | float) for item in array.flat):
            array = array.astype(float)  # integers beyond 64 bits
    except (ValueError, OverflowError):
        return None
    if array.dtype.kind not in "biufc":
        return None
    return array.astype(complex if array.dtype.kind == "c" else float)


def describe(value: Any) -> str:
    """A few words for what kind of thing some plain data is."""
    if value is None:
        return "None"
    if isinstance(value, Opaque):
        return value.description
    if isinstance(value, str):
        return "a string"
    if isinstance(value, dict):
        return f"a dict with the keys {sorted(value)[:8]}"
    numbers = as_numbers(value)
    if numbers is None and isinstance(value, list | tuple):
        return f"a {type(value).__name__} of {len(value)} that is not a regular array of numbers"
    if numbers is None:
        return "a number too large for floating point"
    if numbers.ndim > 1:
        return f"an array of shape {numbers.shape}"
    if numbers.ndim == 0:
        return "a single number"
    if numbers.size == 0:
        return "an empty sequence"
    return "a sequence of 1 value" if numbers.size == 1 else f"{numbers.size} values"


def unchanged(before: Any, after: Any) -> bool:
    if isinstance(before, np.ndarray):
        # Allowing for NaN is several times slower, and seldom needed.
        return np.array_equal(before, after) or (
            before.dtype.kind in "fc" and np.array_equal(before, after, equal_nan=True)
        )
    if isinstance(before, dict):
        return bool(before.keys() == after.keys()) and all(
            unchanged(before[key], after[key]) for key in before
        )
    if type(before) is not type(after):
        return False
    if isinstance(before, list | tuple):
        return len(before) == len(after) and all(map(unchanged, before, after))
    return bool(before == after)
