"""Name the mistake in an answer whose results are wrong.

`diagnose` sorts the failures by kind, and tries the rules of the `_mistakes_*` modules in order.
A rule must explain every failing case, since a wrong diagnosis is worse than none. If no rule
fits, the message describes what can be seen. Errors and time limits are explained here too.
"""

import copy
import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._judge_values import Diagnosis, Miss, Trial, close, failures, longest, outputs
from dftlib.checking._mistakes_order import ALTERED, IN_IMAGES, REARRANGED, outputs_exchanged
from dftlib.checking._mistakes_scale import (
    any_scale,
    dct_end_weights,
    low_precision,
    named_scale,
    one_sided_scaling,
    overflowed_result,
    scale_and_lookalike,
)
from dftlib.checking._mistakes_shape import (
    CLASHING_SHAPES,
    exchanged_on_the_way,
    first_clash_of_shapes,
    shape_advice,
    shape_mismatch,
    transposed,
    wraps_around,
)
from dftlib.checking._mistakes_steps import (
    frequency_axis,
    imaginary_part_cast_away,
    misread_argument,
    misused_routine,
    offset_number,
    running_total,
)
from dftlib.checking._observe import Stop
from dftlib.checking._specification import Slip, Specification, all_real

T = TypeVar("T")
_Shown = tuple[Diagnosis, Trial]  # a diagnosis, and a trial that shows it

UNATTEMPTED = Diagnosis(
    "unattempted",
    "Not attempted yet. Put your code in place of the line `raise NotImplementedError()`, run "
    "that cell, then run this one again.",
)
# Each key is a regular expression that is looked for in the error's text.
_ERROR_ADVICE = {
    "^NameError: name 'np' ": "Run the set-up cell at the top of the notebook, which imports "
    "NumPy as `np`, and then run this test again.",
    "^NameError: name '[ij]' ": "If you mean the imaginary unit, write `1j`. Python needs a digit "
    "right before the `j`, with no `*`, as in `2j`.",
    "^NameError: name '(c?math|scipy|sympy|numpy|itertools|functools|plt)' ": "Import that module "
    "above your function.",
    "^NameError": "Is the name misspelt, or defined in a cell that has not been run, such as the "
    "set-up cell at the top? To use a function from the lesson, copy it into this notebook.",
    "object is not callable": "Is a `*` missing before a bracket, or does an index need square "
    "brackets? Or has a variable taken a function's name, as `sum = 0` would, here or in another "
    "cell? If so, rename the variable and restart the kernel.",
    "^RecursionError": "Does the recursion have a base case that every input reaches?",
    "^IndexError: list assignment": "Storing past the end of a list does not make it longer. Check "
    "the index, and the length that the list starts with.",
    "^IndexError.*out of": "Indices run from 0 to N-1, so check the bounds of your loops. If an "
    "index is meant to wrap round, use `% N`.",
    r"bitwise_xor|operand type\(s\) for \^": "In Python, `^` is not a power. Use `**`.",
    "only integers|must be integers|must be of integer|interpreted as an integer": "`/` always "
    "gives a float. For an index or a length, use `//`.",
    "must be real number, not complex": "The `math` module does not accept complex numbers. Use "
    "`np` or `cmath`.",
    r"float\(\) argument.*complex": "A real array cannot hold a complex value. Make the array "
    "with `dtype=complex`.",
    r"unsupported operand.*'list'|can't multiply sequence": "Arithmetic does not work on a list. "
    "Convert it first, with `np.array`.",
    "negative integer powers": "Divide by the positive power, or make the base a float.",
    "^NotImplementedError": "Delete that line when your own code is in place.",
}
_POWER_OF_TWO_ONLY = (
    "Your function is right only when the length is a power of two. It has to work for every "
    "length. Padding with zeros is not a fix, because that gives a different transform."
)
_REAL_INPUT_ONLY = (
    "Your function is right for real input, but wrong for complex input. Does it discard an "
    "imaginary part, or rely on a symmetry that only real signals have?"
)
_LONGEST_BY_HAND = 8
_MOST_CHANCE = 1 / 3  # that so many cases, picked at random, would all have a tag
_BY_HAND = " Work through the input below by hand, and find the first step where your code differs."
_BY_PRINTING = " Run your code on the input below, and print or plot each step."


def diagnose(spec: Specification, trials: list[Trial]) -> _Shown:
    """Explain an answer with wrong results, and return the smallest trial that shows it too."""
    failing = failures(trials)
    shown = failing[0]
    for slip in spec.slips:
        if all(_tried(_made_slip, spec, slip, trial) for trial in failing):
            return Diagnosis(slip.mistake, slip.message), shown
    if found := outputs_exchanged(failing):
        return found, shown
    if clash := first_clash_of_shapes(failing):
        return with_first_error([clash], CLASHING_SHAPES), clash
    diagnoses = _once_for_each_cause(
        sorted(_diagnoses(spec, trials), key=lambda each: each[1] is not shown)
    )
    first, shown = diagnoses[0]
    kinds = {diagnosis.mistake for diagnosis, _ in diagnoses}
    # With no single named mistake, which cases fail may say more than how they fail.
    if (len(kinds) > 1 or kinds <= {"other", "crash"}) and _needs_a_power_of_two(trials):
        detail = f" {first.message}" if shown.seen.stop else ""
        return Diagnosis("power-of-two-only", _POWER_OF_TWO_ONLY + detail), shown
    if kinds == {"other"} and _needs_real_input(trials):
        return Diagnosis("real-only", _REAL_INPUT_ONLY), shown
    sentences = [
        diagnosis.message if trial is shown else f"On another input: {diagnosis.message}"
        for diagnosis, trial in diagnoses
    ]
    sentences.append(_shared_tags(trials))
    message = " ".join(filter(None, sentences))
    if all(diagnosis.is_vague for diagnosis, _ in diagnoses):
        message += _debugging_advice(shown)
    return Diagnosis(kinds.pop() if len(kinds) == 1 else "other", message), shown


def _diagnoses(spec: Specification, trials: list[Trial]) -> Iterator[_Shown]:
    """Yield a diagnosis for each kind of failure: errors, unsuitable results, and each output."""
    if crashed := next((trial for trial in trials if trial.seen.stop), None):
        assert crashed.seen.stop
        yield _crash(crashed.seen.stop), crashed
    if unsuitable := next((trial for trial in trials if trial.problem), None):
        yield Diagnosis("other", unsuitable.problem), unsuitable
        return  # other results of the same wrong kind may have been taken apart by accident
    results = [
        Miss(each.name, each.expected, each.got, each.allowed, spec, trial)
        for trial in trials
        for each in trial.outputs
    ]
    for name in dict.fromkeys(each.name for each in results if not each.right):
        yield from _diagnoses_of_output([r for r in results if r.name == name])


def _diagnoses_of_output(results: list[Miss]) -> Iterator[_Shown]:
    misses = [each for each in results if not each.right]
    hits = [each for each in results if each.right]
    if odd := next((miss for miss in misses if not miss.numeric), None):
        yield Diagnosis("other", shape_mismatch(odd)), odd.trial
        return
    if found := transposed(misses) or _tried(exchanged_on_the_way, misses, hits):
        yield found, misses[0].trial
        return
    if misshapen := [miss for miss in misses if not miss.comparable]:
        if found := _tried(wraps_around, misses):
            yield found, misses[0].trial
            return
        message = f"{shape_mismatch(misshapen[0])} {_tried(shape_advice, misshapen) or ''}"
        yield Diagnosis("length", message.strip()), misshapen[0].trial
        # One or two values can be of the right number by accident.
        misses = [miss for miss in misses if miss.comparable and miss.expected.size > 2]
    if misses:
        yield _explain_values(misses, hits) or _describe_values(misses, hits), misses[0].trial


def _explain_values(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """Return the first diagnosis that fits. Exact explanations come before loose ones."""
    rules: list[Callable[[list[Miss]], Diagnosis | None]] = [
        partial(misused_routine, hits=hits),
        frequency_axis,
        *(lookalike.explain for lookalike in ALTERED + IN_IMAGES + REARRANGED),
        partial(running_total, hits=hits),
        named_scale,
        one_sided_scaling,
        dct_end_weights,
        overflowed_result,
        wraps_around,
        partial(misread_argument, hits=hits),
        offset_number,
        low_precision,
        any_scale,
        scale_and_lookalike,
        imaginary_part_cast_away,
    ]
    return next(filter(None, (_tried(rule, misses) for rule in rules)), None)


def _once_for_each_cause(diagnoses: list[_Shown]) -> list[_Shown]:
    """One mistake often affects several outputs, and need be explained only for the first."""
    causes: dict[str, _Shown] = {}
    for diagnosis, trial in diagnoses:
        cause = diagnosis.message
        if diagnosis.mistake not in ("other", "length"):
            cause = re.sub("`[^`]+`", "", cause)
        causes.setdefault(cause, (diagnosis, trial))
    return list(causes.values())


def _tried(rule: Callable[..., T], *evidence: object) -> T | None:
    """A rule that cannot be applied to some odd result has simply not matched."""
    try:
        return rule(*evidence)
    except Exception:
        return None


def _made_slip(spec: Specification, slip: Slip, trial: Trial) -> bool:
    args = trial.case.args
    found = outputs(spec, args, slip.gives(*copy.deepcopy(args)), trial.seen.result)
    return all(output.right for output in found)


# Calls that did not return


def timeout(stop: Stop, seconds: float) -> Diagnosis:
    """Explain a call that reached the time limit."""
    advice = "Look for a loop that never ends, or one that does far more than it needs to."
    if stop.line.startswith(("import ", "from ")):
        advice = (
            "The first import of a module can be slow. Move it above your function, and restart "
            "the kernel."
        )
    message = f"Your code was still running after {seconds:g} seconds{_where(stop)}. {advice}"
    return Diagnosis("timeout", message)


def with_first_error(trials: list[Trial], cause: Diagnosis) -> Diagnosis:
    """Put the first error that these trials raised, if any, before a diagnosis of its cause."""
    stop = next((trial.seen.stop for trial in trials if trial.seen.stop), None)
    return Diagnosis(cause.mistake, f"{_crash(stop).message} {cause.message}") if stop else cause


def _crash(stop: Stop) -> Diagnosis:
    error = f"{stop.error}: {stop.detail}".rstrip(" :.")
    message = f"Your code stopped with an error{_where(stop)}. {error}{'.' * (error[-1] != '?')} "
    advice = next((words for sign, words in _ERROR_ADVICE.items() if re.search(sign, error)), "")
    return Diagnosis("crash", (message + advice).strip())


def _where(stop: Stop) -> str:
    if not stop.line_number:
        return ""
    place = f", at line {stop.line_number}"
    if stop.function.isidentifier():  # Python's own names, such as <listcomp>, would not help
        place += f", in `{stop.function}`"
    return f"{place}: `{stop.line}`" if stop.line else place


# Mistakes that show in which cases fail


def _needs_a_power_of_two(trials: list[Trial]) -> bool:
    lengths = {trial.length for trial in trials}
    powers = {n for n in lengths if n.bit_count() == 1}
    # With few powers it could be chance; with no other even length, it could be "even only".
    is_telling = len(powers - {1}) >= 3 and any(n % 2 == 0 for n in lengths - powers - {0})
    return is_telling and all(trial.is_right() == (trial.length in powers) for trial in trials)


def _needs_real_input(trials: list[Trial]) -> bool:
    """Every real input passes, and every complex one of more than two values fails."""
    longer = [trial for trial in trials if trial.length > 2]
    return (
        {trial.is_right() for trial in longer} == {True, False}
        and all(all_real(*trial.case.args) for trial in longer if trial.is_right())
        and not any(all_real(*trial.case.args) for trial in failures(trials))
    )


# What to say when the mistake has no name


def _describe_values(misses: list[Miss], hits: list[Miss]) -> Diagnosis:
    it = f"Your {misses[0].subject}"
    if symptom := _symptom(misses, any(hit.expected.any() for hit in hits if hit.numeric)):
        return Diagnosis("other", f"{it} {symptom}")
    return Diagnosis("other", f"{it} {_extent(misses)}", is_vague=True)


def _symptom(misses: list[Miss], is_ever_right: bool) -> str:
    """Describe a feature that all the wrong results have, with its likely cause."""
    if all(not np.isfinite(miss.got).all() for miss in misses):
        return (
            "contains NaN or infinity. Look for a division by zero, an overflow, or an invalid "
            "argument, as in the square root of a negative number."
        )
    if longest(misses) < 2:
        return ""
    if all(not miss.got.any() for miss in misses):
        return "is all zeros." + " Is anything ever stored in it?" * (not is_ever_right)
    is_unfilled = not any(miss.got.ravel()[1:].any() for miss in misses)
    if is_unfilled and any(np.count_nonzero(miss.expected) > 2 for miss in misses):
        return "is zero everywhere after its first value. Is anything ever stored there?"
    if all(miss.looks_like(np.full_like(miss.got, miss.got.flat[0])) for miss in misses):
        return "has the same value at every index. Which part should change with the index?"
    are_magnitudes = all(np.array_equal(miss.expected, np.abs(miss.expected)) for miss in misses)
    if are_magnitudes and all(map(_has_right_magnitudes, misses)):
        return "should contain magnitudes, which are real and never negative. Use `abs`."
    should_be_complex = [m for m in misses if all_real(*m.args) and not _is_real(m.expected)]
    # One or two values can be real by accident.
    is_enough = any(m.expected.size > 2 for m in should_be_complex)
    if is_enough and all(_is_real(m.got) for m in should_be_complex):
        return "is real when the input is real, but the expected one is complex. Is a `j` missing?"
    return ""


def _extent(misses: list[Miss]) -> str:
    """Say how far off the results are, or where."""
    first = misses[0]
    errors = np.abs(first.got - first.expected)
    if first.has_margin:
        return (
            f"is off by {errors.max():.3g}, and the largest error allowed is {first.allowed:.3g}."
        )
    if all(miss.expected.size > 1 and _has_right_magnitudes(miss) for miss in misses):
        return "has the right magnitudes, but the wrong phases or signs."
    large = [miss for miss in misses if miss.got.ndim == 2 and min(miss.got.shape) >= 12]
    if len(first.input_shape) == 2 and large and all(map(_is_right_in_the_middle, large)):
        return "is right in the middle of a large image, but wrong nearer its edges."
    wrong = np.argwhere(~(errors <= first.allowed))
    if errors.ndim == 1 and wrong[0, 0] > 1:
        return f"first goes wrong at index {wrong[0, 0]}."
    if errors.ndim == 2 and len(first.input_shape) == 1 and wrong[0, 0]:  # such as a list of stages
        return f"first goes wrong in row {wrong[0, 0]}, counting from 0."
    return "is wrong."


def _is_right_in_the_middle(miss: Miss) -> bool:
    middle = tuple(slice(side // 3, -side // 3) for side in miss.got.shape)
    return close(miss.got[middle], miss.expected[middle], miss.allowed)


def _shared_tags(trials: list[Trial]) -> str:
    """Name the tags that every failing case has, unless that could well be chance."""
    failing = [trial.case.tags for trial in failures(trials)]

    def is_telling(tag: str) -> bool:
        tagged, count = sum(tag in trial.case.tags for trial in trials), len(failing)
        chance = math.comb(tagged, count) / math.comb(len(trials), count)
        return tagged == count < len(trials) or chance <= _MOST_CHANCE

    shared = [tag for tag in failing[0] if all(tag in tags for tags in failing) and is_telling(tag)]
    return f"Every input that it fails on has {' and '.join(shared)}." if shared else ""


def _debugging_advice(shown: Trial) -> str:
    is_large_image = any(
        np.ndim(a) > 1 and a.size > 16 for a in shown.case.args if isinstance(a, np.ndarray)
    )
    return _BY_PRINTING if is_large_image or shown.length > _LONGEST_BY_HAND else _BY_HAND


def split_advice(message: str) -> tuple[str, str]:
    """Take off the advice on debugging, which ends a message that could name no cause."""
    rest = message.removesuffix(_BY_HAND).removesuffix(_BY_PRINTING)
    return rest, message.removeprefix(rest)


def _is_real(values: NDArray[Any]) -> bool:
    return bool(np.abs(values.imag).max() <= 1e-12 * np.abs(values).max())


def _has_right_magnitudes(miss: Miss) -> bool:
    return close(np.abs(miss.got), np.abs(miss.expected), miss.allowed)
