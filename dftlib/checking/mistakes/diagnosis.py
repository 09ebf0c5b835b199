"""Sort the failures by kind, and try the rules on each kind in order."""

from collections.abc import Iterator

import numpy as np

from dftlib.checking.comparing import Output, Trial, close
from dftlib.checking.mistakes import patterns, scaling, stops
from dftlib.checking.mistakes.evidence import Diagnosis, Miss
from dftlib.checking.mistakes.lookalikes import LOOKALIKES
from dftlib.checking.mistakes.wrapping import wraps_around
from dftlib.checking.plain import describe
from dftlib.checking.specification import Specification

# Exact explanations come before loose ones.
_VALUE_RULES = [
    patterns.frequency_axis,
    *(lookalike.explain for lookalike in LOOKALIKES),
    scaling.scale,
    scaling.one_sided,
    wraps_around,
    patterns.off_by_one,
    patterns.precision,
    scaling.any_scale,
    scaling.scale_and_lookalike,
    patterns.imaginary_part_cast_away,
]

Finding = tuple[Diagnosis, Trial]


def diagnose(spec: Specification, trials: list[Trial]) -> Finding:
    """The diagnosis of an answer with wrong values, and the smallest trial that shows it."""
    findings = list(_findings(spec, trials))
    kinds = {diagnosis.mistake for diagnosis, _ in findings}
    message = " ".join(dict.fromkeys(diagnosis.message for diagnosis, _ in findings))
    shown = findings[0][1]
    if len(kinds) > 1 or kinds <= {"other", "crash"}:
        if found := patterns.power_of_two_only(trials):
            detail = f" {findings[0][0].message}" if shown.seen.stop else ""
            return Diagnosis(found.mistake, found.message + detail), shown
        if kinds == {"other"} and (found := patterns.real_input_only(trials)):
            return found, shown
    if len(kinds) > 1:
        return Diagnosis("other", f"More than one thing is wrong. {message}"), shown
    return Diagnosis(kinds.pop(), message), shown


def _findings(spec: Specification, trials: list[Trial]) -> Iterator[Finding]:
    if crashed := next((trial for trial in trials if trial.seen.stop), None):
        assert crashed.seen.stop
        yield stops.crash(crashed.seen.stop), crashed
    if faulted := next((trial for trial in trials if trial.complaint), None):
        yield Diagnosis("other", faulted.complaint), faulted
    wrong: dict[str, list[Miss]] = {}
    for trial in trials:
        for output in trial.outputs:
            if not output.right:
                wrong.setdefault(output.name, []).append(Miss(spec, trial, output))
    for misses in wrong.values():
        yield from _findings_in_output(misses, trials)


def _findings_in_output(misses: list[Miss], trials: list[Trial]) -> Iterator[Finding]:
    if odd := next((miss for miss in misses if not miss.output.numeric), None):
        yield Diagnosis("other", _mismatch(odd)), odd.trial
        return
    misshapen = [miss for miss in misses if not miss.output.comparable]
    if misshapen:
        if found := wraps_around(misses):
            yield found, misses[0].trial
            return
        message = _mismatch(misshapen[0]) + _length_advice([miss.output for miss in misshapen])
        yield Diagnosis("length", message), misshapen[0].trial
        # One or two values can be of the right number by accident.
        misses = [miss for miss in misses if miss.output.comparable and miss.expected.size > 2]
    if misses:
        found = next(filter(None, (rule(misses) for rule in _VALUE_RULES)), None)
        yield found or Diagnosis("other", patterns.clue(misses, trials)), misses[0].trial


def _mismatch(miss: Miss) -> str:
    expected, got = miss.output.expected, miss.output.got
    if isinstance(expected, str) and isinstance(got, str):
        return f"Your {miss.subject} is not the right text."
    return f"Your {miss.subject} should be {describe(expected)}, but is {describe(got)}."


def _length_advice(outputs: list[Output]) -> str:
    if any(output.got.ndim != output.expected.ndim for output in outputs):
        return " Shapes must match exactly; `.ravel()` flattens, and `.item()` unwraps one number."
    if any(output.got.ndim != 1 for output in outputs) or not any(o.got.size for o in outputs):
        return ""
    if all(map(_start_alike, outputs)):
        if all(output.got.size < output.expected.size for output in outputs):
            return " The values are right as far as they go, but they stop too soon."
        return " It starts with the right values, so cut off the rest."
    if all(np.shape(output.got)[0] == output.expected.size - 1 for output in outputs):
        return " It is one short. (`irfft` returns an even length unless you give it `n`.)"
    return ""


def _start_alike(output: Output) -> bool:
    shared = min(output.got.size, output.expected.size)
    return close(output.got[:shared], output.expected[:shared], output.allowed)
