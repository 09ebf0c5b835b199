"""The random numbers of a problem, which must be the same for a student and for their grader."""

import random
from collections.abc import Collection, Iterable
from typing import TypeVar

T = TypeVar("T")


class RandomNumbers:
    """A seeded generator whose numbers are the same on every computer, in every version.

    NumPy makes no such promise. Python makes it only for `random.random`, so all is built on that.

    Parameters
    ----------
    seed : str
        The same text always gives the same numbers.
    """

    def __init__(self, seed: str) -> None:
        self._fraction = random.Random(seed).random

    def integer(self, low: int, high: int) -> int:
        """Return an integer from `low` to `high`. Both are included."""
        if high < low:
            raise ValueError(f"there is no integer from {low} to {high}")
        return int(low) + int(self._fraction() * (high - low + 1))

    def integers(self, low: int, high: int, count: int) -> list[int]:
        """Return a list of `count` such integers."""
        return [self.integer(low, high) for _ in range(count)]

    def nonzero(self, largest: int) -> int:
        """Return an integer from `-largest` to `largest` that is not 0."""
        return self.choice([-1, 1]) * self.integer(1, largest)

    def choice(self, items: Iterable[T]) -> T:
        """Return one of the items."""
        return self.sample(items, 1)[0]

    def sample(self, items: Iterable[T], count: int) -> list[T]:
        """Return `count` different items, in a random order."""
        if isinstance(items, set | frozenset):
            raise TypeError("a set's order differs between runs, so sort it first")
        left = list(items)
        return [left.pop(self.integer(0, len(left) - 1)) for _ in range(count)]

    def shuffled(self, items: Collection[T]) -> list[T]:
        """Return all the items in a random order."""
        return self.sample(items, len(items))
