"""Reorderings of samples."""

from collections.abc import Sequence


def weave(a: Sequence[complex], b: Sequence[complex]) -> list[complex]:
    """`a` forwards and `b` backwards, taking a value from each in turn."""
    return [value for pair in zip(a, reversed(b), strict=True) for value in pair]
