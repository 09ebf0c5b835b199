"""Results that are right for other arguments, or that differ from the right one by an argument."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from dftlib.checking.mistakes.evidence import Diagnosis, Miss
from dftlib.checking.mistakes.scaling import any_scale

Guesses = Iterator[tuple[Diagnosis, Any]]


def misread_argument(misses: list[Miss]) -> Diagnosis | None:
    """The first of the guesses below that fits every miss."""
    if sum(miss.expected.size for miss in misses) < 3:
        return None
    fits = [
        [diagnosis for diagnosis, guess in _guesses(miss) if miss.looks_like(guess)]
        for miss in misses
    ]
    found = next((each for each in fits[0] if all(each in others for others in fits)), None)
    if found and found.mistake == "other" and any_scale(misses):
        return replace(found, mistake="scale")
    return found


def _guesses(miss: Miss) -> Guesses:
    it, names = f"Your {miss.subject}", [miss.spec.name_of(i) for i in range(len(miss.args))]
    for index, (name, value) in enumerate(zip(names, miss.args)):
        if isinstance(value, np.ndarray) and value.size:
            yield Diagnosis("other", f"{it} is just {name}, with nothing done to it."), value
            ignored = f"{it} is what you would get if {name} were all zeros. Do you ever use it?"
            if miss.got.any():
                yield Diagnosis("other", ignored), _answer_with(miss, {index: 0 * value})
        elif isinstance(value, Real) and value:
            yield from _about_a_number(miss, index, float(value))
    for first, second in combinations(range(len(miss.args)), 2):
        swapped = f"{it} is right for {names[first]} and {names[second]} the other way round."
        guess = _answer_with(miss, {first: miss.args[second], second: miss.args[first]})
        yield Diagnosis("other", swapped), guess
    if miss.expected.ndim == 0 and miss.trial.length:
        rest = f"{it} and the right one add up to N, the length. Have you counted the others?"
        yield Diagnosis("reversed", rest), miss.trial.length - miss.expected


def _about_a_number(miss: Miss, index: int, value: float) -> Guesses:
    it, name = f"Your {miss.subject}", miss.spec.name_of(index)
    for mistake, misread, words in [
        ("sign", -value, f"with the sign of {name} changed. Which direction is positive?"),
        ("other", 1 / value, f"for 1 over {name}. Do you multiply where you should divide?"),
        ("other", np.degrees(value), f"if {name} were in radians. Convert it first."),
    ]:
        guess = _answer_with(miss, {index: misread})
        yield Diagnosis(mistake, f"{it} would be right {words}"), guess
    if miss.expected.ndim == 0 and abs(value) > 10 * miss.output.allowed:
        mirrored = (
            f"{it} and the right one add up to {name}. You have its mirror image, which is as far "
            f"below {name} as the right one is above 0."
        )
        yield Diagnosis("reversed", mirrored), value - miss.expected
        turns = np.round((miss.got - miss.expected).real / value)
        wound = f"{it} is out by a whole multiple of {name}. Bring it into range with `%`."
        yield Diagnosis("wraps-around", wound), miss.expected + turns * value


def _answer_with(miss: Miss, changes: dict[int, Any]) -> Any:
    return miss.answer_for(*(changes.get(index, arg) for index, arg in enumerate(miss.args)))
