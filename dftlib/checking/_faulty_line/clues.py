"""Say what can be established about a wrong answer that no small edit fixes.

That is the case when a step is missing, or when there are several mistakes. Each clue is a fact
about the answer's own steps on a failing input, and shows none of the reference's values.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._cases import Case, size_of
from dftlib.checking._faulty_line.answer_steps import AnswerSteps, Value
from dftlib.checking._judge_values import Trial, close, compare
from dftlib.checking._observe import Observation, as_numbers, describe
from dftlib.checking._specification import Specification

_FEWEST_DIFFERENT = 3  # values in an array: fewer could agree with the reference's by chance
_MOST_NAMED = 3


def clues(
    spec: Specification, trial: Trial, steps: AnswerSteps, reference: AnswerSteps | None
) -> list[str]:
    """Return sentences on the `steps` that an answer took on this trial's input."""
    found = [
        _unused(steps),
        _first_not_finite(steps) if not _is_finite(trial.seen.result) else "",
        _first_wrong_call(spec, trial.case, steps),
        _agreeing_values(trial, steps, reference or AnswerSteps()),
    ]
    return list(filter(None, found))


def what_it_held(variable: Value) -> str:
    return f"{_named(variable)} was {_in_words(variable.value)}."


def _in_words(value: Any) -> str:
    match value.item() if isinstance(value, np.ndarray) and not value.ndim else value:
        case bool() | None as word:
            return str(word)
        case int() as number:
            return f"the integer {number!r:.40}"
        case float() as number:
            return f"the float {float(f'{number:.6g}')}"
        case complex() as number:
            return f"the complex number {number:.6g}"
        case str() as text:
            return f"the string {text!r:.40}"
        case np.ndarray():
            return f"an array of {value.dtype} with the shape {value.shape}"
        case list() | tuple():
            return f"a {type(value).__name__} of length {len(value)}"
    return describe(value)


def _unused(steps: AnswerSteps) -> str:
    names = [_named(each) for each in steps.unused if each.place][:_MOST_NAMED]
    if not names:
        return ""
    them = "it" if len(names) == 1 else "them"
    return f"Your code never uses {_listed(names)}. Is a step that needs {them} missing?"


def _first_not_finite(steps: AnswerSteps) -> str:
    first = next((each for each in steps.values if not _is_finite(each.value)), None)
    return f"The first variable to hold NaN or infinity is {_named(first)}." if first else ""


def _is_finite(value: Any) -> bool:
    numbers = as_numbers(value)
    return numbers is None or bool(np.isfinite(numbers).all())


def _first_wrong_call(spec: Specification, case: Case, steps: AnswerSteps) -> str:
    """In a recursive answer, the first call to return a wrong result made only right calls."""
    if not any(inner_calls for *_, inner_calls in steps.calls) or not spec.against:
        return ""
    for args, result, inner_calls in steps.calls:
        # The reference may not take what the answer passes itself, and then nothing is known.
        with suppress(Exception):
            if size_of(args) > size_of(case.args):
                return ""
            if compare(spec, Case(args), Observation(result)).is_right():
                continue
            first = "Your function calls itself. The first call to return a wrong result "
            first += f"is given {describe(args[0])}"
            if inner_calls:
                return (
                    f"{first}, and the calls that it makes return the right results. So look at "
                    "what it passes to them, and at how it combines their results."
                )
            return f"{first}, and makes no more calls. So look at the base case."
        return ""
    return ""


def _agreeing_values(trial: Trial, steps: AnswerSteps, reference: AnswerSteps) -> str:
    """Name the values that the reference has too, or that are stages of the expected result."""
    known = [as_numbers(each.value) for each in reference.values]
    expected = [each.expected for each in trial.outputs if isinstance(each.expected, np.ndarray)]
    given = list(map(as_numbers, trial.case.args))
    if trial.outputs and all(_is_among(each.got, known) for each in trial.outputs):
        return (
            "Your result is a value that the check's own calculation has on the way, so a last "
            "step seems to be missing."
        )
    known += [*expected, *_rows_of(expected)]
    agreeing = {
        each.name: each
        for each in steps.values
        if each.place and _is_among(each.value, known) and not _is_among(each.value, given)
    }
    if not agreeing:
        return ""
    named = list(map(_named, agreeing.values()))[-_MOST_NAMED:]
    verb = "is a value" if len(named) == 1 else "are values"
    return (
        f"On a failing input, {_listed(named)} {verb} that the check's own calculation has too. "
        "So look first at your other steps."
    )


def _rows_of(arrays: list[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    return (row for array in arrays if array.ndim > 1 for row in array[:20])


def _is_among(value: Any, others: list[Any]) -> bool:
    numbers = as_numbers(value)
    if numbers is None or len(np.unique(numbers)) < _FEWEST_DIFFERENT:
        return False
    if np.array_equal(numbers.ravel(), np.arange(numbers.size)):  # a counter shows nothing
        return False
    allowed = 1e-9 * np.abs(numbers).max()
    return any(other is not None and close(numbers, other, allowed) for other in others)


def _named(value: Value) -> str:
    if not value.place:
        return f"`{value.name}`"
    cell, line = value.place
    turn = f", on turn {value.turn} of its loop" if value.turn else ""
    return f"`{value.name}` (line {line}{' of another cell' * bool(cell)}{turn})"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
