"""The order of a check: small cases, then the work, and only then the large cases."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from dftlib.checking.candidate import Candidate
from dftlib.checking.capture import captured
from dftlib.checking.cases import Case, size_of
from dftlib.checking.comparing import Trial, compare
from dftlib.checking.deadline import TimeLimit
from dftlib.checking.judging import Verdict, judge, with_findings
from dftlib.checking.mistakes import overflow, truncation
from dftlib.checking.observing import Observation
from dftlib.checking.requirement import met_in_name_only
from dftlib.checking.routines import LIBRARY_FFT
from dftlib.checking.specification import Specification
from dftlib.checking.work import Finding, findings

_SMALL = 128  # values in all of a case's arguments: quick even for a quadratic answer
_MOST_STEPS = 1_500_000  # in Python, over the large cases: a few seconds


def sit(function: Callable[..., Any], spec: Specification) -> Verdict:
    candidate = function if isinstance(function, Candidate) else Candidate(function)
    verdict = _on_values_and_work(candidate, spec)
    if verdict.points and (found := met_in_name_only(spec, verdict.trials, candidate)):
        return Verdict(0.0, spec.points, found.mistake, found.message, verdict.trials)
    return verdict


def _on_values_and_work(candidate: Candidate, spec: Specification) -> Verdict:
    limit = TimeLimit(spec.seconds)
    observations: list[Observation] = []

    def verdict_after(cases: list[Case], compared: Iterable[Trial] = ()) -> Verdict:
        inputs, watch = [case.args for case in cases], [*spec.forbidden, LIBRARY_FFT]
        observations.extend(candidate.observe(inputs, watch, limit))
        with captured(), np.errstate(all="ignore"):
            verdict = judge(spec, observations, compared)
        verdict = _with_truncation_named(verdict, spec, candidate, limit)
        return _with_overflow_named(verdict, spec, candidate, limit)

    if not spec.work:
        return verdict_after(spec.cases)
    small = max(1, sum(size_of(case.args) <= _SMALL for case in spec.cases))
    verdict = verdict_after(spec.cases[:small])
    if verdict.mistake:
        return verdict
    found = findings(spec.work, candidate.meter(limit), spec.seconds)
    if not found[-1].mistake:
        large = _affordable(spec.cases[small:], found)
        verdict = verdict_after(large, verdict.trials) if large else verdict
        if not verdict.mistake and (left_out := spec.cases[small + len(large) :]):
            note = (
                f"Inputs of {size_of(left_out[0].args):,} values or more were left out, since "
                "so many steps in Python would take too long."
            )
            verdict = replace(verdict, message=f"{verdict.message} {note}")
    return with_findings(spec, verdict, found)


def _with_truncation_named(
    verdict: Verdict, spec: Specification, candidate: Candidate, limit: TimeLimit
) -> Verdict:
    """If arrays of integers fail, try the same numbers as floats. The points stand.

    A mistake that remains is named first, since the lost fractions would hide its pattern.
    """
    is_a_slip = any(verdict.message.startswith(slip.message) for slip in spec.slips)
    if is_a_slip or verdict.mistake not in ("other", "crash", "precision"):
        return verdict
    failing = {i: trial for i, trial in enumerate(verdict.trials) if not trial.right_in()}
    floats = {i: case for i in failing if (case := truncation.as_floats(spec.cases[i], spec.cases))}
    if not floats:
        return verdict
    watch = [*spec.forbidden, LIBRARY_FFT]
    again = dict(zip(floats, candidate.observe([c.args for c in floats.values()], watch, limit)))
    if any(seen.timed_out for seen in again.values()):
        return verdict
    spec = replace(spec, cases=[floats.get(i, case) for i, case in enumerate(spec.cases)])
    with captured(), np.errstate(all="ignore"):
        other = judge(spec, [again.get(i, trial.seen) for i, trial in enumerate(verdict.trials)])
    if not other.mistake:
        found = truncation.right_for_floats(list(failing.values()))
        return replace(verdict, mistake=found.mistake, message=found.message)
    if (other.mistake, other.message) == (verdict.mistake, verdict.message):
        return verdict
    return replace(other, points=verdict.points, parts=verdict.parts)


def _with_overflow_named(
    verdict: Verdict, spec: Specification, candidate: Candidate, limit: TimeLimit
) -> Verdict:
    """If only narrow integers fail, try the same numbers in wider types. The points stand."""
    failing = [trial for trial in verdict.trials if not trial.right_in()]
    if not failing or not all(any(map(overflow.is_narrow, t.case.args)) for t in failing):
        return verdict
    is_a_slip = any(verdict.message.startswith(slip.message) for slip in spec.slips)
    if is_a_slip or verdict.mistake in ("unattempted", "timeout", "library"):
        return verdict
    for dtype in (int, float):
        inputs = [overflow.widened(trial.case.args, dtype) for trial in failing]
        again = candidate.observe(inputs, [], limit)
        with captured(), np.errstate(all="ignore"):
            passed = sum(compare(spec, t.case, seen).right_in() for t, seen in zip(failing, again))
            if passed == len(failing):
                found = overflow.right_when_widened(failing, dtype, verdict.mistake == "precision")
                return replace(verdict, mistake=found.mistake, message=found.message)
    return verdict


def _affordable(cases: list[Case], found: list[Finding]) -> list[Case]:
    """An honest FFT in plain Python must not be failed for taking long on a huge input."""
    estimates = [finding.steps_for for finding in found if finding.steps_for]
    steps = [max((each(size_of(case.args)) for each in estimates), default=0) for case in cases]
    return [case for case, total in zip(cases, np.cumsum(steps)) if total <= _MOST_STEPS]
