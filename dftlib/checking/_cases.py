"""The test cases: the inputs that an answer is tried on.

A test cell lists its cases, or gives a function that makes them from a random generator.
`make_cases` seeds that generator, in one way for practice and in another for grading.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

SEED_VARIABLE = "DFTLIB_SEED"

ImageKind = Literal["real", "complex", "uint8"]
Cases = Callable[[np.random.Generator], Iterable[Any]] | Iterable[Any]

# Length 1, both parities, primes, powers of two, and even lengths that are not.
_LENGTHS = (1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 16, 31, 64)
# None is square but the single pixel, and each axis is both odd and even.
_SHAPES = ((1, 1), (1, 4), (3, 1), (3, 4), (4, 6), (6, 5), (7, 9), (24, 37))
_SHORT = 16  # an input with up to this many values gets round ones


@dataclass(frozen=True)
class Case:
    """One call of the answer. `case` describes the fields."""

    args: tuple[Any, ...]
    answer: Any = None
    tags: tuple[str, ...] = ()
    truth: Any = None


def case(*args: Any, answer: Any = None, tags: str | Iterable[str] = (), truth: Any = None) -> Case:
    """Make one test case, for the `on` of `check`.

    A plain tuple of arguments, or a single array, is a test case too. Use `case` to say more.

    Parameters
    ----------
    *args
        The arguments of the call.
    answer : optional
        The right result, if it is known. It is used in place of the reference's.
    tags : str or iterable of str, optional
        What is special about the input, such as "a negative gain". The report names a tag that
        every failing case has, and a `Part` can choose its cases by a tag.
    truth : optional
        What the inputs were made from, such as an image before it was blurred. It is passed to
        `satisfies` as `truth=`, and never to the answer.

    Returns
    -------
    Case
        The test case.

    Notes
    -----
    The exercises of lesson 00 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check
    >>> score = check(abs, on=[case(3, answer=3), case(-2, answer=2, tags="a negative number")])
    abs: 1 of 1 point
    Right on all 2 inputs.
    """
    return Case(args, answer, (tags,) if isinstance(tags, str) else tuple(tags), truth)


def signal(rng: np.random.Generator, length: int, complex: bool = False) -> NDArray[Any]:
    """Make a random signal that has no symmetry.

    A signal of up to 16 samples has round values, so that a report is easy to follow by hand.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of the random numbers.
    length : int
        The number of samples.
    complex : bool, optional
        Whether the samples are complex. By default they are real.

    Returns
    -------
    numpy.ndarray
        The samples.

    Notes
    -----
    The exercises of lesson 00 are the first to use it. It is not from the book.

    Examples
    --------
    >>> x = signal(np.random.default_rng(0), 4, complex=True)
    >>> x.shape, x.dtype
    ((4,), dtype('complex128'))
    """
    if complex:
        return np.asarray(signal(rng, length) + 1j * signal(rng, length))
    if length > _SHORT:
        return 0.5 + 3 * rng.standard_normal(length)
    # All different, none zero and half of them negative, so no mistake hides behind a coincidence.
    magnitudes = rng.choice(np.arange(3, 100), length, replace=False) / 10
    return np.asarray(magnitudes * rng.permutation((-1.0) ** np.arange(length)))


def signals(
    lengths: Iterable[int] = _LENGTHS, kind: Literal["real", "complex", "both"] = "both"
) -> Callable[[np.random.Generator], Iterator[Case]]:
    """Make the test cases for a function of one signal.

    There is a signal of each length and kind. Two more, of the greatest length, have very small
    and very large values.

    Parameters
    ----------
    lengths : iterable of int, optional
        The lengths. The default has 1, odd and even numbers, primes and powers of two, up to 64.
    kind : {"both", "real", "complex"}, optional
        Which kinds of signal to make.

    Returns
    -------
    callable
        A function of a random generator that yields the cases. Pass it to `check` as `on`.

    Notes
    -----
    The exercises of lesson 01 are the first to use it. It is not from the book.

    Examples
    --------
    >>> cases = signals([2, 5], kind="real")
    >>> [len(each.args[0]) for each in cases(np.random.default_rng(0))]
    [2, 5, 5, 5]
    """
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


def image(
    rng: np.random.Generator, shape: tuple[int, int], kind: ImageKind = "real"
) -> NDArray[Any]:
    """Make a random image that has no symmetry: a bright patch on a gradient, with noise.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of the random numbers.
    shape : (int, int)
        The numbers of rows and columns.
    kind : {"real", "complex", "uint8"}, optional
        The type of the pixels. Real pixels lie between 0 and 1, as do both parts of complex
        ones. "uint8" pixels lie between 0 and 255.

    Returns
    -------
    numpy.ndarray
        The pixels.

    Notes
    -----
    The exercises of lesson 12 are the first to use it. It is not from the book.

    Examples
    --------
    >>> x = image(np.random.default_rng(0), (3, 4), "uint8")
    >>> x.shape, x.dtype
    ((3, 4), dtype('uint8'))
    """
    if kind not in get_args(ImageKind):
        raise ValueError(f"kind must be 'real', 'complex' or 'uint8', not {kind!r}")
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"shape must be two positive numbers, rows and columns, not {shape}")
    if kind == "complex":
        return np.asarray(image(rng, shape) + 1j * image(rng, shape)[::-1])
    down, across = np.meshgrid(*((np.arange(N) + 0.5) / N for N in shape), indexing="ij")
    top, left = rng.uniform(0.05, 0.3), rng.uniform(0.4, 0.6)
    patch = (top < down) & (down < top + 0.35) & (left < across) & (across < left + 0.3)
    noise = rng.permutation(down.size).reshape(shape) + rng.uniform(0.1, 0.9, shape)
    pixels = 0.01 + 0.3 * down + 0.12 * across + 0.4 * patch + 0.3 * noise / down.size
    pixels /= max(1, pixels.max() / 0.99)
    if kind == "uint8":
        return np.asarray(np.round(255 * pixels / pixels.max() * rng.uniform(0.9, 1)), np.uint8)
    return np.asarray(pixels.round(2) if pixels.size <= _SHORT else pixels)


def images(
    shapes: Iterable[tuple[int, int]] = _SHAPES, kind: ImageKind = "real"
) -> Callable[[np.random.Generator], Iterator[Case]]:
    """Make the test cases for a function of one image.

    Parameters
    ----------
    shapes : iterable of (int, int), optional
        The rows and columns of each image. By default only the 1×1 image is square, and each
        axis has both odd and even lengths.
    kind : {"real", "complex", "uint8"}, optional
        The type of the pixels, as for `image`.

    Returns
    -------
    callable
        A function of a random generator that yields the cases. Pass it to `check` as `on`.

    Notes
    -----
    The exercises of lesson 13 are the first to use it. It is not from the book.

    Examples
    --------
    >>> cases = images([(2, 3), (4, 4)])
    >>> [each.args[0].shape for each in cases(np.random.default_rng(0))]
    [(2, 3), (4, 4)]
    """
    listed = list(shapes)
    return lambda rng: (case(image(rng, shape, kind)) for shape in listed)


def make_cases(on: Cases, pinned: Iterable[tuple[int, int]] = ()) -> list[Case]:
    """Return this run's cases and the pinned ones, smallest first."""
    items = list(on(np.random.default_rng(_seed())) if callable(on) else on)
    items += [_pinned_item(on, seed, index) for seed, index in pinned]
    cases = [
        item if isinstance(item, Case) else Case(item if isinstance(item, tuple) else (item,))
        for item in items
    ]
    if not cases:
        raise ValueError("`on` gave no cases, so nothing would be checked")
    return sorted(cases, key=lambda one: size_of(one.args))


def size_of(value: Any) -> int:
    """Count the values in all the arrays and lists of some arguments."""
    if isinstance(value, tuple | list):
        return sum(map(size_of, value))
    return len(value) if isinstance(value, str) else int(np.size(value))


def _pinned_item(on: Cases, seed: int, index: int) -> Any:
    if not callable(on):
        raise ValueError("`pinned` needs `on` to be a function of `rng`")
    for item in islice(on(np.random.default_rng(seed)), index, None):
        return item
    raise ValueError(f"`pinned` asks for index {index}, but `on` gives too few cases")


def _seed() -> int:
    """Practice always gets the same inputs. Grading gets others, which also repeat."""
    graded = os.environ.get("NBGRADER_EXECUTION") == "autograde"
    phrase = f"graded {os.environ.get(SEED_VARIABLE, '')}" if graded else "practice"
    return int.from_bytes(hashlib.sha256(phrase.encode()).digest())
