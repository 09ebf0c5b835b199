"""Sort the failures by kind, and try the rules on each kind in order."""

import copy
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._judge_values import Diagnosis, Miss, Trial, close, longest, outputs
from dftlib.checking._mistakes_order import ALTERED, IN_PICTURES, REARRANGED, outputs_exchanged
from dftlib.checking._mistakes_scale import (
    WRAPS_8,
    any_scale,
    end_weights,
    is_narrow,
    one_sided,
    precision,
    scale,
    scale_and_lookalike,
    wrapped_result,
)
from dftlib.checking._mistakes_shape import (
    AXIS_ORDER,
    MESHGRID_ORDER,
    advice,
    exchanged_on_the_way,
    is_2d,
    mismatch,
    transposed,
    wraps_around,
)
from dftlib.checking._mistakes_steps import (
    frequency_axis,
    imaginary_part_cast_away,
    misread_argument,
    misused_routine,
    off_by_an_argument,
    off_by_one,
    running_total,
)
from dftlib.checking._observe import Stop
from dftlib.checking._specification import Slip, Specification, all_real

T = TypeVar("T")


Shown = tuple[Diagnosis, Trial]  # a diagnosis, and a trial that shows it


def diagnose(spec: Specification, trials: list[Trial]) -> Shown:
    """The diagnosis of an answer with wrong values, and the smallest trial that shows it."""
    failing = [trial for trial in trials if not trial.right_in()]
    shown = failing[0]
    for slip in spec.slips:
        if all(_tried(_made_slip, spec, slip, trial) for trial in failing):
            return Diagnosis(slip.mistake, slip.message), shown
    if found := outputs_exchanged(failing):
        return found, shown
    if clash := clashing_shapes(failing):
        return clash
    findings = sorted(_findings(spec, trials), key=lambda finding: finding[1] is not shown)
    findings = _once_for_each_cause(findings)
    shown = findings[0][1]
    kinds = {diagnosis.mistake for diagnosis, _ in findings}
    if len(kinds) > 1 or kinds <= {"other", "crash"}:
        if found := power_of_two_only(trials):
            detail = f" {findings[0][0].message}" if shown.seen.stop else ""
            return Diagnosis(found.mistake, found.message + detail), shown
        if kinds == {"other"} and (found := real_input_only(trials)):
            return found, shown
    sentences = [
        diagnosis.message if trial is shown else f"On another input: {diagnosis.message}"
        for diagnosis, trial in findings
    ]
    sentences.append(about_inputs(trials))
    if all(diagnosis.is_vague for diagnosis, _ in findings):
        sentences.append(how_to_look(shown))
    message = " ".join(filter(None, sentences))
    return Diagnosis(kinds.pop() if len(kinds) == 1 else "other", message), shown


def _once_for_each_cause(findings: list[Shown]) -> list[Shown]:
    """One mistake often spoils several outputs, and need be explained only for the first."""
    causes: dict[str, Shown] = {}
    for diagnosis, trial in findings:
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


def _findings(spec: Specification, trials: list[Trial]) -> Iterator[Shown]:
    if crashed := next((trial for trial in trials if trial.seen.stop), None):
        assert crashed.seen.stop
        yield crash(crashed.seen.stop), crashed
    if faulted := next((trial for trial in trials if trial.complaint), None):
        yield Diagnosis("other", faulted.complaint), faulted
        return  # other results of the same wrong kind may have been taken apart by accident
    results = [Miss(spec, trial, output) for trial in trials for output in trial.outputs]
    for name in dict.fromkeys(each.output.name for each in results if not each.output.right):
        yield from _findings_in_output([r for r in results if r.output.name == name], trials)


def _findings_in_output(results: list[Miss], trials: list[Trial]) -> Iterator[Shown]:
    misses = [each for each in results if not each.output.right]
    hits = [each for each in results if each.output.right]
    if odd := next((miss for miss in misses if not miss.output.numeric), None):
        yield Diagnosis("other", mismatch(odd)), odd.trial
        return
    if found := transposed(misses) or _tried(exchanged_on_the_way, misses, hits):
        yield found, misses[0].trial
        return
    if misshapen := [miss for miss in misses if not miss.output.comparable]:
        if found := _tried(wraps_around, misses):
            yield found, misses[0].trial
            return
        message = f"{mismatch(misshapen[0])} {_tried(advice, misshapen) or ''}"
        yield Diagnosis("length", message.strip()), misshapen[0].trial
        # One or two values can be of the right number by accident.
        misses = [miss for miss in misses if miss.output.comparable and miss.expected.size > 2]
    if misses:
        yield _explain_values(misses, hits) or about_values(misses, trials), misses[0].trial


def _explain_values(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """Exact explanations come before loose ones."""
    rules: list[Callable[[list[Miss]], Diagnosis | None]] = [
        partial(misused_routine, hits=hits),
        frequency_axis,
        *(lookalike.explain for lookalike in ALTERED + IN_PICTURES + REARRANGED),
        partial(running_total, hits=hits),
        scale,
        one_sided,
        end_weights,
        wrapped_result,
        wraps_around,
        off_by_one,
        partial(misread_argument, hits=hits),
        off_by_an_argument,
        precision,
        any_scale,
        scale_and_lookalike,
        imaginary_part_cast_away,
    ]
    return next(filter(None, (_tried(rule, misses) for rule in rules)), None)


UNATTEMPTED = Diagnosis(
    "unattempted",
    "Not attempted yet. Put your code in place of the line `raise NotImplementedError()`, run "
    "that cell, then run this one again.",
)


# By a pattern in the error's text.
_ADVICE = {
    "^NameError": "Is the name misspelt, or made in a cell that has not been run? A function from "
    "the lesson has to be copied in.",
    "^RecursionError": "Does the recursion have a base case that every input reaches?",
    "^IndexError.*out of": "Indices run from 0 to N-1, and `% N` takes one round the circle.",
    "only integers|must be integers|must be of integer|interpreted as an integer": "`/` always "
    "gives a float. For an index or a length, use `//`.",
    "must be real number, not complex": "`math` has no complex numbers. Use `np` or `cmath`.",
    r"float\(\) argument.*complex": "A real array cannot hold that. Make it with `dtype=complex`.",
    r"unsupported operand.*'list'|can't multiply sequence": "Lists have no arithmetic, so make "
    "it an array first, with `np.array`.",
    "negative integer powers": "Divide by the positive power, or make the base a float.",
    "^NotImplementedError": "Delete that line once your own code is in place.",
}


def crash(stop: Stop) -> Diagnosis:
    error = f"{stop.error}: {stop.detail}".rstrip(" :.")
    message = f"Your code stopped with an error{_where(stop)}. {error}{'.' * (error[-1] != '?')} "
    advice = next((words for sign, words in _ADVICE.items() if re.search(sign, error)), "")
    return Diagnosis("crash", (message + advice).strip())


def timeout(stop: Stop, seconds: float) -> Diagnosis:
    advice = "Look for a loop that never ends, or one that does far more work than it needs to."
    if stop.line.startswith(("import ", "from ")):
        advice = "A first import can be slow. Put it above your function, and restart the kernel."
    message = f"Your code was still running after {seconds:g} seconds{_where(stop)}. {advice}"
    return Diagnosis("timeout", message)


def _where(stop: Stop) -> str:
    if not stop.line_number:
        return ""
    place = f", at line {stop.line_number}, in `{stop.function}`"
    return f"{place}: `{stop.line}`" if stop.line else place


_LONGEST_BY_HAND = 8

_SHAPE_KINDS: dict[str, Callable[[tuple[int, ...]], bool]] = {
    "the number of columns is odd": lambda shape: shape[-1] % 2 == 1,
    "the number of columns is even": lambda shape: shape[-1] % 2 == 0,
    "the number of rows is odd": lambda shape: shape[0] % 2 == 1,
    "the number of rows is even": lambda shape: shape[0] % 2 == 0,
    "a side is odd": lambda shape: any(side % 2 == 1 for side in shape),
    "a side is even": lambda shape: any(side % 2 == 0 for side in shape),
    "the picture is not square": lambda shape: shape[0] != shape[-1],
}


def about_values(misses: list[Miss], trials: list[Trial]) -> Diagnosis:
    it = f"Your {misses[0].subject}"
    if symptom := _symptom(misses):
        return Diagnosis("other", f"{it} {symptom}")
    return Diagnosis("other", f"{it} {_extent(misses, trials)}", is_vague=True)


def _symptom(misses: list[Miss]) -> str:
    """A look that all the wrong results have, with its likely cause."""
    if all(not np.isfinite(miss.got).all() for miss in misses):
        return (
            "holds NaN or infinity. Look for a division by zero, an overflow, or a function "
            "outside its range, such as the root of a negative number."
        )
    if longest(misses) < 2:
        return ""
    if all(not miss.got.any() for miss in misses):
        return "is all zeros. Is anything ever stored in it?"
    if all(miss.looks_like(np.full_like(miss.got, miss.got.flat[0])) for miss in misses):
        return "has the same value at every index. Which part should change with the index?"
    are_magnitudes = all(np.array_equal(miss.expected, np.abs(miss.expected)) for miss in misses)
    if are_magnitudes and all(map(_has_right_magnitudes, misses)):
        return "should hold magnitudes, which are real and never negative. Use `abs`."
    turning = [m for m in misses if all_real(*m.args) and not _is_real(m.expected)]
    # One or two values can be real by accident.
    if any(m.expected.size > 2 for m in turning) and all(_is_real(m.got) for m in turning):
        return "stays real for real input, and the right one does not. Is a `j` missing?"
    return ""


def _extent(misses: list[Miss], trials: list[Trial]) -> str:
    first = misses[0]
    errors = np.abs(first.got - first.expected)
    if first.has_margin:
        return f"is off by {errors.max():.3g}, and the margin is {first.output.allowed:.3g}."
    if all(miss.expected.size > 1 and _has_right_magnitudes(miss) for miss in misses):
        return "has the right magnitudes, but the wrong phases or signs."
    if first.args and isinstance(first.args[0], np.ndarray) and first.args[0].ndim == 2:
        return _extent_in_pictures(misses, trials)
    for word, remainder in (("odd", 1), ("even", 0)):
        lengths = {miss.trial.length or 0 for miss in misses}
        others = [t for t in trials if (t.length or 0) > 2 and (t.length or 0) % 2 != remainder]
        right = {t.length or 0 for t in trials if t.right_in()}
        is_exact = not any(n % 2 == remainder and n >= min(lengths) for n in right)
        if len(lengths) > 2 and others and is_exact and all(n % 2 == remainder for n in lengths):
            return f"is wrong only when the length is {word}."
    wrong = np.flatnonzero(~(errors <= first.output.allowed))
    if errors.ndim == 1 and wrong[0] > 1:
        return f"first goes wrong at index {wrong[0]}."
    return "is wrong."


def _extent_in_pictures(misses: list[Miss], trials: list[Trial]) -> str:
    failing = [np.shape(trial.case.args[0]) for trial in trials if not trial.right_in()]
    passing = [np.shape(trial.case.args[0]) for trial in trials if trial.right_in()]
    telling = [shape for shape in passing if min(shape, default=0) > 2]
    for words, holds in _SHAPE_KINDS.items():
        if (
            telling
            and len(failing) > 1
            and all(map(holds, failing))
            and not any(map(holds, telling))
        ):
            return f"is wrong, among the inputs tried, only when {words}."
    if large := [miss for miss in misses if miss.got.ndim == 2 and min(miss.got.shape) >= 12]:
        wrong = [~(np.abs(miss.got - miss.expected) <= miss.output.allowed) for miss in large]
        if not any(
            w[len(w) // 3 : -len(w) // 3, len(w.T) // 3 : -len(w.T) // 3].any() for w in wrong
        ):
            return "is right in the middle of a large picture, and wrong nearer its edges."
    return "is wrong."


def about_inputs(trials: list[Trial]) -> str:
    """What the failing cases have in common, by their tags, that some other case lacks."""
    failing = [trial.case.tags for trial in trials if not trial.right_in()]
    shared = [
        tag
        for tag in failing[0]
        if all(tag in tags for tags in failing) and not all(tag in t.case.tags for t in trials)
    ]
    return f"Every input that it fails on has {' and '.join(shared)}." if shared else ""


def how_to_look(shown: Trial) -> str:
    is_large_picture = any(
        np.ndim(a) > 1 and a.size > 16 for a in shown.case.args if isinstance(a, np.ndarray)
    )
    if is_large_picture or (shown.length or 0) > _LONGEST_BY_HAND:
        return "Run your code on the input below, and print or plot each step."
    return "Work through the input below by hand, and find the first step where your code differs."


def _is_real(values: NDArray[Any]) -> bool:
    return bool(np.abs(values.imag).max() <= 1e-12 * np.abs(values).max())


def _has_right_magnitudes(miss: Miss) -> bool:
    return close(np.abs(miss.got), np.abs(miss.expected), miss.output.allowed)


def right_when_widened(failing: list[Trial], dtype: type, was_close: bool) -> Diagnosis:
    """For an answer that failed these trials, and passes them with their numbers as `dtype`."""
    given = next(arg.dtype for arg in failing[0].case.args if is_narrow(arg))
    start = f"Your function is right for the same numbers in a wider type, but not in `{given}`."
    mend = "Convert first, with `.astype(float)` or `.astype(int)`."
    if stop := next((t.seen.stop for t in failing if t.seen.stop), None):
        mistake = "overflow" if stop.error == "OverflowError" else "crash"
        return Diagnosis(mistake, f"{crash(stop).message} {start} {mend}")
    if was_close or dtype is float and all(map(_lost_only_fractions, failing)):
        cause = "Digits are being lost: `np.zeros_like`, for one, copies the narrow type."
        return Diagnosis("precision", f"{start} {cause} Convert first, with `.astype(float)`.")
    limits = np.iinfo(given)
    wraps = f"That type holds only {limits.min} to {limits.max}, and wraps round."
    return Diagnosis(
        "overflow",
        f"{start} The arithmetic overflows. {WRAPS_8 if given == 'u1' else wraps} {mend}",
    )


def _lost_only_fractions(trial: Trial) -> bool:
    return bool(trial.outputs) and all(
        each.comparable and np.all(np.abs(each.got - each.expected) <= 1) for each in trial.outputs
    )


_RIGHT_FOR_FLOATS = "Your function is right for floats, but not for an array of integers."

_MEND = (
    "A copy of such an array holds only whole numbers too, and so does `np.zeros_like` of it. "
    "Convert first, with `.astype(float)` or `.astype(complex)`."
)


def right_for_floats(failing: list[Trial]) -> Diagnosis:
    """For an answer that failed these trials, and passes them with their numbers as floats."""
    if stop := next((trial.seen.stop for trial in failing if trial.seen.stop), None):
        return Diagnosis("crash", f"{crash(stop).message} {_RIGHT_FOR_FLOATS} {_MEND}")
    return Diagnosis("precision", f"{_RIGHT_FOR_FLOATS} Are fractions being cut off? {_MEND}")


def clashing_shapes(failing: list[Trial]) -> tuple[Diagnosis, Trial] | None:
    """An array and a transposed one fit together only when square, or as a row and a column."""
    clashes = [trial for trial in failing if _names_opposite_shapes(trial)]
    if not clashes or not all(_names_opposite_shapes(t) or _cannot_clash(t) for t in failing):
        return None
    assert clashes[0].seen.stop
    message = (
        f"{crash(clashes[0].seen.stop).message} One of those two arrays has its rows and "
        f"columns exchanged. {AXIS_ORDER} {MESHGRID_ORDER}"
    )
    return Diagnosis("transposed", message), clashes[0]


def _names_opposite_shapes(trial: Trial) -> bool:
    stop = trial.seen.stop
    if not stop or stop.error != "ValueError" or "broadcast" not in stop.detail:
        return False
    shapes = re.findall(r"\((\d+), ?(\d+)\)", stop.detail)
    return any(one != other and one == other[::-1] for one, other in combinations(shapes, 2))


def _cannot_clash(trial: Trial) -> bool:
    shapes = [arg.shape for arg in trial.case.args if is_2d(arg)]
    return not trial.seen.stop and any(1 in shape or shape[0] == shape[1] for shape in shapes[:1])


def power_of_two_only(trials: list[Trial]) -> Diagnosis | None:
    lengths = {trial.length or 0 for trial in trials}
    powers = {n for n in lengths if n.bit_count() == 1}
    # With few powers it could be chance; with no other even length, it could be "even only".
    if len(powers - {1}) < 3 or not any(n % 2 == 0 for n in lengths - powers - {0}):
        return None
    if not _fail_exactly(trials, lambda trial: trial.length not in powers):
        return None
    return Diagnosis(
        "power-of-two-only",
        "Your function is right when the length is a power of two, and only then. It has to work "
        "for every length, and padding with zeros would give a different transform.",
    )


def real_input_only(trials: list[Trial]) -> Diagnosis | None:
    if not any(all_real(*trial.case.args) and (trial.length or 0) > 2 for trial in trials):
        return None
    failing = [trial for trial in trials if not trial.right_in()]
    if any(all_real(*trial.case.args) for trial in failing):
        return None
    longer = [trial for trial in trials if (trial.length or 0) > 2]
    if not _fail_exactly(longer, lambda trial: not all_real(*trial.case.args)):
        return None
    return Diagnosis(
        "real-only",
        "Your function is right for real input and wrong for complex input. Does it drop an "
        "imaginary part, or lean on a symmetry that only real signals have?",
    )


def _fail_exactly(trials: list[Trial], condition: Callable[[Trial], bool]) -> bool:
    failed = [not trial.right_in() for trial in trials]
    return any(failed) and failed == [condition(trial) for trial in trials]
