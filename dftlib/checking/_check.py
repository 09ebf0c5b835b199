"""The function that is being checked, wherever it runs."""

import copy
import inspect
import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display

from dftlib.checking._cases import Case, Cases, draw, size_of
from dftlib.checking._diagnose import right_for_floats, right_when_widened
from dftlib.checking._judge import Verdict, judge, met_in_name_only, with_findings
from dftlib.checking._judge_values import Trial, compare
from dftlib.checking._judge_work import Rule, RuleResult, findings, n_log_n
from dftlib.checking._mistakes_scale import as_floats, is_narrow, widened
from dftlib.checking._observe import Arguments, Observation, captured, observe
from dftlib.checking._observe_calls import LIBRARY_FFT, Routines
from dftlib.checking._observe_work import Meter
from dftlib.checking._report import (
    REPORT_KEY,
    Score,
    cell_points,
    evidence,
    guard_cell,
    html_report,
    is_cells_value,
    scaled,
    text_report,
)
from dftlib.checking._specification import (
    FFTCalls,
    Forbidden,
    Margin,
    Part,
    Slip,
    Specification,
    forbidden_groups,
)
from dftlib.checking._time_limit import TIMEOUT_VARIABLE, TimeLimit


class Candidate:
    """Runs it in this process. `dftlib grade` has a subclass that asks the student's instead."""

    most_seconds = math.inf  # a limit from outside the test cell

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def observe(
        self, inputs: list[Arguments], watch: list[Routines], limit: TimeLimit
    ) -> list[Observation]:
        return observe(self._function, inputs, watch, limit)

    def meter(self, limit: TimeLimit) -> Meter:
        return Meter(self._function, limit)


_last_failing_input: tuple[Any, ...] | None = None


def check(
    function: Callable[..., Any],
    *,
    on: Cases,
    pinned: Sequence[tuple[int, int]] = (),
    against: Callable[..., Any] | None = None,
    satisfies: Callable[..., Any] | None = None,
    returns: Sequence[str] = (),
    rtol: float = 1e-9,
    within: Margin | Mapping[str, Margin] | None = None,
    forbid: Forbidden = (),
    require: FFTCalls | None = None,
    work: str | Rule | Sequence[str | Rule] = (),
    points: float = 1,
    partial: Part | Sequence[Part] = (),
    slips: Slip | Sequence[Slip] = (),
    seconds: float = 10,
) -> Score:
    """Try `function`, show a report, and return the score. Make it the last line of the cell.

    on: `signals(...)`, or a generator function of `rng` that yields arguments or `case(...)`.
    pinned: `(seed, index)` pairs, each naming a draw of `on` that every run tries as well.
    against: the reference, called with the same arguments, unless a case has its own answer.
    satisfies: `f(result, *args)`, which asserts a property, where many answers are right.
    returns: names for the items of a returned tuple.
    rtol: the error allowed, as a share of the largest expected value.
    within: an absolute error allowed instead: a number, a function of the arguments, or a
        dict of these by output name.
    forbid: routines that must not run, such as `LIBRARY_FFT`.
    require: `fft_calls(...)` or `fft_lengths(...)`, a rule on the library FFTs that do run.
    work: "n log n", `n_log_n(...)`, `at_most(...)`, `computes(...)`, or a list of these.
    points, partial: full marks, and the `Part`s that a wrong answer can still earn. If
        nbgrader's metadata gives the cell other points, the score is scaled to those.
    slips: `Slip`s, for mistakes peculiar to this exercise that the report should name.
    seconds: the processor time allowed for all the cases together.
    """
    global _last_failing_input
    rules: Sequence[Any] = work if isinstance(work, list | tuple) else [work]
    spec = Specification(
        cases=draw(on, pinned),
        against=against,
        satisfies=satisfies,
        returns=(returns,) if isinstance(returns, str) else returns,
        rtol=rtol,
        within=within,
        forbidden=forbidden_groups(forbid, against),
        require=require,
        work=[n_log_n() if rule == "n log n" else rule for rule in rules],
        points=points,
        partial=[partial] if isinstance(partial, Part) else partial,
        slips=[slips] if isinstance(slips, Slip) else slips,
        seconds=_time_limit(function, seconds),
        parameters=_parameters(function),
    )
    verdict = run_check(function, spec)
    _last_failing_input = verdict.shown.case.args if verdict.shown else None
    worth = cell_points(get_ipython())
    if worth is not None and worth != points and is_cells_value(sys._getframe(1)):
        verdict = _reweighted(verdict, worth)
    return _publish(_name(function), verdict, worth)


def failing_input() -> tuple[Any, ...]:
    """The arguments in the latest report, to experiment with: `f(*failing_input())`."""
    if _last_failing_input is None:
        raise LookupError("the latest check showed no failing input")
    return copy.deepcopy(_last_failing_input)


def _time_limit(function: Callable[..., Any], own: float) -> float:
    seconds = float(os.environ.get(TIMEOUT_VARIABLE) or own)
    return min(seconds, function.most_seconds) if isinstance(function, Candidate) else seconds


def _parameters(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [each.name for each in parameters if each.kind < each.VAR_POSITIONAL]


def _name(function: Callable[..., Any]) -> str:
    """What the test cell calls the function, which may be a lambda or an alias."""
    own = getattr(function, "__name__", "answer")
    names = [
        name
        for name, value in sys._getframe(2).f_globals.items()
        if value is function and not name.startswith("_")
    ]
    return names[-1] if names else own


def _reweighted(verdict: Verdict, worth: float) -> Verdict:
    """So that the report gives the points that the gradebook will hold."""

    def share(points: float) -> float:
        return scaled(points, verdict.max_points, worth)

    parts = tuple((replace(p, points=share(p.points)), earned) for p, earned in verdict.parts)
    return replace(verdict, points=share(verdict.points), max_points=worth, parts=parts)


def _publish(name: str, verdict: Verdict, worth: float | None) -> Score:
    score = Score(
        float(verdict.points), float(verdict.max_points), verdict.mistake, verdict.message, worth
    )
    shell = get_ipython()
    with captured(), np.errstate(all="ignore"):
        text = text_report(name, verdict)
        html = html_report(name, verdict) if shell else ""
        facts = {**asdict(score), "evidence": evidence(name, verdict)}
    if not shell:
        print(text)
        return score
    display({"text/html": html, "text/plain": text}, raw=True, metadata={REPORT_KEY: facts})
    if not score:
        guard_cell(shell, score)
        if os.environ.get("NBGRADER_EXECUTION") == "validate":
            print(text, file=sys.stderr)  # Validate shows a cell's stderr and nothing else
    return score


_SMALL = 128  # values in all of a case's arguments: quick even for a quadratic answer

_MOST_STEPS = 1_500_000  # in Python, over the large cases: a few seconds


def run_check(function: Callable[..., Any], spec: Specification) -> Verdict:
    candidate = function if isinstance(function, Candidate) else Candidate(function)
    verdict = _on_values_and_work(candidate, spec)
    meter = candidate.meter(TimeLimit(spec.seconds))  # the answer is not charged for these runs
    if verdict.points and (found := met_in_name_only(spec, verdict.trials, meter)):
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
    floats = {i: case for i in failing if (case := as_floats(spec.cases[i], spec.cases))}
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
        found = right_for_floats(list(failing.values()))
        return replace(verdict, mistake=found.mistake, message=found.message)
    if (other.mistake, other.message) == (verdict.mistake, verdict.message):
        return verdict
    return replace(other, points=verdict.points, parts=verdict.parts)


def _with_overflow_named(
    verdict: Verdict, spec: Specification, candidate: Candidate, limit: TimeLimit
) -> Verdict:
    """If only narrow integers fail, try the same numbers in wider types. The points stand."""
    failing = [trial for trial in verdict.trials if not trial.right_in()]
    if not failing or not all(any(map(is_narrow, t.case.args)) for t in failing):
        return verdict
    is_a_slip = any(verdict.message.startswith(slip.message) for slip in spec.slips)
    if is_a_slip or verdict.mistake in ("unattempted", "timeout", "library"):
        return verdict
    for dtype in (int, float):
        inputs = [widened(trial.case.args, dtype) for trial in failing]
        again = candidate.observe(inputs, [], limit)
        with captured(), np.errstate(all="ignore"):
            passed = sum(compare(spec, t.case, seen).right_in() for t, seen in zip(failing, again))
            if passed == len(failing):
                found = right_when_widened(failing, dtype, verdict.mistake == "precision")
                return replace(verdict, mistake=found.mistake, message=found.message)
    return verdict


def _affordable(cases: list[Case], found: list[RuleResult]) -> list[Case]:
    """An honest FFT in plain Python must not be failed for taking long on a huge input."""
    estimates = [finding.steps_for for finding in found if finding.steps_for]
    steps = [max((each(size_of(case.args)) for each in estimates), default=0) for case in cases]
    return [case for case, total in zip(cases, np.cumsum(steps)) if total <= _MOST_STEPS]
