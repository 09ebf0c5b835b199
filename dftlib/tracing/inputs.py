"""Random arguments for a function that is being followed."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

Draw = Callable[[np.random.Generator], Any]

_seeds = count()


def fresh_rng() -> np.random.Generator:
    """Never the same twice, so that a function which remembers its answers still has to work."""
    return np.random.default_rng([1965, next(_seeds)])


def noise(length: int, real: bool = False) -> Draw:
    if not isinstance(length, int | np.integer) or length < 1:
        raise ValueError(f"the length must be a whole number from 1 up, not {length!r}")

    def draw(_rng: np.random.Generator) -> Any:
        parts = fresh_rng().standard_normal((2, length))
        return parts[0] if real else parts[0] + 1j * parts[1]

    return draw


def as_arguments(drawn: Any) -> tuple[Any, ...]:
    return drawn if isinstance(drawn, tuple) else (drawn,)


def three_inputs(draw: Draw) -> list[tuple[Any, ...]]:
    rng = np.random.default_rng(1965)
    return [as_arguments(draw(rng)) for _ in range(3)]


def drawn_together(inputs: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """With the last so near the one before that a test on the data goes the same way in both."""
    return [*inputs[:-1], _a_little_towards(inputs[-2], inputs[-1])]


def _a_little_towards(start: Any, end: Any) -> Any:
    if isinstance(start, list | tuple):
        return type(start)(map(_a_little_towards, start, end))
    return start + 1e-6 * (end - start) if np.asarray(start).dtype.kind in "fc" else start
