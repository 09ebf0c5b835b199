"""The inputs that an answer is tried on."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

SEED_VARIABLE = "DFTLIB_SEED"


# Length 1, both parities, primes, powers of two, and even lengths that are not.
_LENGTHS = (1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 16, 31, 64)

_SHORT = 16

# None is square but the single pixel, and each axis is both odd and even.
_SHAPES = ((1, 1), (1, 4), (3, 1), (3, 4), (4, 6), (6, 5), (7, 9), (24, 37))


@dataclass(frozen=True)
class Case:
    args: tuple[Any, ...]
    answer: Any = None
    tags: tuple[str, ...] = ()
    truth: Any = None


Pixels = Literal["real", "complex", "uint8"]

Cases = Callable[[np.random.Generator], Iterable[Any]] | Iterable[Any]


def case(*args: Any, answer: Any = None, tags: str | Iterable[str] = (), truth: Any = None) -> Case:
    """One call's arguments, with the right answer if the inputs were built from it.

    `tags` say what the input has, such as "a negative gain". A report names those that all the
    failing cases share, and a `Part` can pick cases by one. `truth` is what the inputs were made
    from, such as a picture before its blur: `satisfies` gets it as `truth=`, and the answer never.
    """
    return Case(args, answer, (tags,) if isinstance(tags, str) else tuple(tags), truth)


def signal(rng: np.random.Generator, length: int, complex: bool = False) -> NDArray[Any]:
    """A random signal with no symmetry. A short one has round values that are easy to read."""
    if complex:
        return np.asarray(signal(rng, length) + 1j * signal(rng, length))
    if length > _SHORT:
        return 0.5 + 3 * rng.standard_normal(length)
    # Distinct sizes, none zero and half of them negative: no fault hides behind a coincidence.
    sizes = rng.choice(np.arange(3, 100), length, replace=False) / 10
    return np.asarray(sizes * rng.permutation((-1.0) ** np.arange(length)))


def signals(
    lengths: Iterable[int] = _LENGTHS, kind: Literal["real", "complex", "both"] = "both"
) -> Callable[[np.random.Generator], Iterator[Case]]:
    """Cases of one signal each, at every length, and a tiny and a huge one at the longest."""
    kinds = {"real": [False], "complex": [True], "both": [False, True]}
    sizes = list(lengths)
    if kind not in kinds:
        raise ValueError(f"kind must be 'real', 'complex' or 'both', not {kind!r}")
    if not sizes or min(sizes) < 1:
        raise ValueError(f"lengths must be one or more positive numbers, not {sizes}")

    def generate(rng: np.random.Generator) -> Iterator[Case]:
        for is_complex in kinds[kind]:
            for length in sizes:
                yield case(signal(rng, length, is_complex))
        for scale in (1e-8, 1e8):
            yield case(scale * signal(rng, max(sizes), kinds[kind][-1]))

    return generate


def image(rng: np.random.Generator, shape: tuple[int, int], kind: Pixels = "real") -> NDArray[Any]:
    """A random picture with no symmetry: a bright patch on a slope, with grain.

    Real pixels lie between 0 and 1, and "uint8" ones use the whole range from 0 to 255.
    """
    if kind not in get_args(Pixels):
        raise ValueError(f"kind must be 'real', 'complex' or 'uint8', not {kind!r}")
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"a shape is two positive numbers, rows and columns, not {shape}")
    if kind == "complex":
        return np.asarray(image(rng, shape) + 1j * image(rng, shape)[::-1])
    down, across = np.meshgrid(*((np.arange(N) + 0.5) / N for N in shape), indexing="ij")
    top, left = rng.uniform(0.05, 0.3), rng.uniform(0.4, 0.6)
    patch = (top < down) & (down < top + 0.35) & (left < across) & (across < left + 0.3)
    grain = rng.permutation(down.size).reshape(shape) + rng.uniform(0.1, 0.9, shape)
    pixels = 0.01 + 0.3 * down + 0.12 * across + 0.4 * patch + 0.3 * grain / down.size
    pixels /= max(1, pixels.max() / 0.99)
    if kind == "uint8":
        return np.asarray(np.round(255 * pixels / pixels.max() * rng.uniform(0.9, 1)), np.uint8)
    return np.asarray(pixels.round(2) if pixels.size <= _SHORT else pixels)


def images(
    shapes: Iterable[tuple[int, int]] = _SHAPES, kind: Pixels = "real"
) -> Callable[[np.random.Generator], Iterator[Case]]:
    """Cases of one picture each, of every shape."""
    listed = list(shapes)
    return lambda rng: (case(image(rng, shape, kind)) for shape in listed)


def draw(on: Cases, pinned: Iterable[tuple[int, int]] = ()) -> list[Case]:
    """This run's cases, and those that are pinned by a seed and an index, smallest first."""
    items = list(on(np.random.default_rng(_seed())) if callable(on) else on)
    items += [_pinned_item(on, seed, index) for seed, index in pinned]
    cases = [
        item if isinstance(item, Case) else Case(item if isinstance(item, tuple) else (item,))
        for item in items
    ]
    if not cases:
        raise ValueError("`on` gave no cases, so nothing would be checked")
    return sorted(cases, key=lambda one: size_of(one.args))


def _pinned_item(on: Cases, seed: int, index: int) -> Any:
    if not callable(on):
        raise ValueError("`pinned` needs `on` to be a function of `rng`")
    for item in islice(on(np.random.default_rng(seed)), index, None):
        return item
    raise ValueError(f"`pinned` asks for index {index}, but `on` gives too few cases")


def _seed() -> int:
    """Practice always sees the same inputs; grading sees others, as repeatable."""
    graded = os.environ.get("NBGRADER_EXECUTION") == "autograde"
    phrase = f"graded {os.environ.get(SEED_VARIABLE, '')}" if graded else "practice"
    return int.from_bytes(hashlib.sha256(phrase.encode()).digest())


def size_of(value: Any) -> int:
    """How many values there are, in all the arrays and lists of some arguments."""
    if isinstance(value, tuple | list):
        return sum(map(size_of, value))
    return len(value) if isinstance(value, str) else int(np.size(value))
