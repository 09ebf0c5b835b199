"""`check`, and the order in which it observes and judges an answer.

`check` builds the specification, calls `run_check` and publishes the verdict. `run_check` reaches
the answer only through a `Candidate`, so that in `dftlib grade` the answer can run in the
student's process while everything else runs in the test process.
"""

import copy
import inspect
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from dftlib.checking._cases import Case, Cases, make_cases, size_of
from dftlib.checking._diagnose import split_advice, with_first_error
from dftlib.checking._faulty_line.edited_copies import EditedCopies
from dftlib.checking._faulty_line.locate import locate
from dftlib.checking._faulty_line.search import failing_trials
from dftlib.checking._judge import Verdict, judge, judge_idle_ffts, with_rule_results
from dftlib.checking._judge_values import Trial, compare, failures
from dftlib.checking._judge_work import Rule, RuleResult, judge_work, n_log_n
from dftlib.checking._mistakes_scale import (
    as_floats,
    is_narrow,
    right_for_floats,
    right_when_widened,
)
from dftlib.checking._mistakes_size import nearby_cases, size_pattern
from dftlib.checking._observe import Arguments, Observation, observe, silenced
from dftlib.checking._observe_calls import LIBRARY_FFT, Routines
from dftlib.checking._observe_work import Meter
from dftlib.checking._score import Score, publish
from dftlib.checking._specification import (
    FFTRequirement,
    Forbidden,
    Margin,
    Part,
    Slip,
    Specification,
    forbidden_groups,
)
from dftlib.checking._time_limit import TIMEOUT_VARIABLE, TimeLimit

_SMALL = 128  # values in all of a case's arguments: quick even for a quadratic answer
_MOST_STEPS = 1_500_000  # in Python, over the large cases: a few seconds
_FAILING_CHECK_SECONDS = 2.2  # for a check and its search together
_LEAST_SEARCH_SECONDS = 0.4

_last_failing_input: Arguments | None = None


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
    require: FFTRequirement | None = None,
    work: str | Rule | Sequence[str | Rule] = (),
    points: float = 1,
    partial: Part | Sequence[Part] = (),
    slips: Slip | Sequence[Slip] = (),
    seconds: float = 10,
    find_line: bool = True,
) -> Score:
    """Test a function, show a report that explains any mistake, and return the score.

    In a test cell, make this call the last line, because nbgrader reads the score from the cell's
    value. In a test that `run_isolated` runs, write `return check(...)`. Outside a notebook, the
    report is printed.

    Parameters
    ----------
    function : callable
        The answer to test.
    on : iterable or callable
        The test cases: `signals(...)`, `images(...)`, a list, or a function of a NumPy random
        generator that yields them. A case is a `case(...)`, a tuple of arguments, or a single
        argument. Grading seeds the generator differently from practice.
    pinned : sequence of (int, int), optional
        Pairs of a seed and an index. Each adds the case that `on` yields at that index with that
        seed, so that a hard case is tried on every run.
    against : callable, optional
        The reference. It is called with the same arguments, unless a case has its own answer.
    satisfies : callable, optional
        `satisfies(result, *args)` asserts a property of the result, for an exercise that has many
        right answers. The report shows the message of a failed assertion.
    returns : sequence of str, optional
        Names for the items of a returned tuple.
    rtol : float, optional
        The error allowed, as a fraction of the largest expected magnitude.
    within : float, callable or dict, optional
        An absolute error to allow instead: a number, a function of the arguments, or a dict of
        these by the names in `returns`.
    forbid : group of routines, function, or list of these, optional
        What the answer must not call: `LIBRARY_FFT`, `LIBRARY_DCT`, `LIBRARY_CONVOLUTION`,
        `LIBRARY_SOLVER`, or any function written in Python. An answer that does scores 0.
    require : FFTRequirement, optional
        `fft_calls(...)` or `fft_lengths(...)`: a rule on the library FFTs that the answer calls.
    work : str, rule, or list of these, optional
        Rules on the answer's operations: "n log n", `n_log_n(...)`, `at_most(...)` or
        `computes(...)`.
    points : float, optional
        What a right answer earns. If nbgrader's metadata gives the cell other points, the score
        is scaled to those.
    partial : Part or sequence of Part, optional
        The points that a wrong answer can still earn.
    slips : Slip or sequence of Slip, optional
        Mistakes that are special to this exercise, for the report to name.
    seconds : float, optional
        The time limit, in processor time, for all the cases together.
    find_line : bool, optional
        Whether the report on a wrong answer points to the line that is at fault.

    Returns
    -------
    Score
        It has `points`, `max_points`, `mistake` and `message`, and is true if the answer passed.

    Raises
    ------
    ValueError
        If the test itself is wrong, as when it has no cases or nothing to compare with.

    Notes
    -----
    Lesson 00 introduces it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import LIBRARY_FFT, signals
    >>> def dft(x):
    ...     n = np.arange(len(x))
    ...     return np.exp(-2j * np.pi * np.outer(n, n) / len(x)) @ x
    >>> score = check(dft, against=np.fft.fft, on=signals(), forbid=LIBRARY_FFT, points=3)
    dft: 3 of 3 points
    Right on all 28 inputs.

    An inverse DFT that lacks its 1/N is told so:

    >>> def idft(X):
    ...     return dft(X.conj()).conj()
    >>> score = check(idft, against=np.fft.ifft, on=signals())  # doctest: +ELLIPSIS
    idft: 0 of 1 point
    Your result is the expected one times N. A division by N is missing...
    >>> score.mistake
    'scale'
    """
    global _last_failing_input
    rules: Sequence[Any] = work if isinstance(work, list | tuple) else [work]
    spec = Specification(
        cases=make_cases(on, pinned),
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
        parameters=_parameter_names(function),
    )
    caller, started = sys._getframe(1), time.process_time()
    verdict = run_check(function, spec)
    if find_line:
        seconds_used = time.process_time() - started
        verdict = with_location(function, spec, verdict, seconds_used, caller.f_code.co_filename)
    _last_failing_input = verdict.shown.case.args if verdict.shown else None
    return publish(function, verdict, caller)


def failing_input() -> tuple[Any, ...]:
    """Return the arguments that the latest report showed as its failing input.

    Use it to run your function on that input yourself, as in `dft(*failing_input())`.

    Returns
    -------
    tuple
        A fresh copy of the arguments.

    Raises
    ------
    LookupError
        If the latest check passed, or its report showed no input.

    Notes
    -----
    It helps with the exercises of lesson 00 and of every later lesson. It is not from the book.

    Examples
    --------
    >>> def magnitude(x):
    ...     return x
    >>> score = check(magnitude, against=abs, on=[2, -3])  # doctest: +ELLIPSIS
    magnitude: 0 of 1 point
    ...
    >>> failing_input()
    (-3,)
    """
    if _last_failing_input is None:
        raise LookupError("the latest check showed no failing input. Run a check that fails first")
    return copy.deepcopy(_last_failing_input)


def _time_limit(function: Callable[..., Any], stated: float) -> float:
    seconds = float(os.environ.get(TIMEOUT_VARIABLE) or stated)
    return min(seconds, function.most_seconds) if isinstance(function, Candidate) else seconds


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [each.name for each in parameters if each.kind < each.VAR_POSITIONAL]


class Candidate:
    """Observes an answer in this process. `dftlib grade` has a subclass that asks another one."""

    most_seconds = math.inf  # a time limit from outside the test cell

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def observe(
        self, inputs: list[Arguments], watch: list[Routines], limit: TimeLimit
    ) -> list[Observation]:
        return observe(self._function, inputs, watch, limit)

    def meter(self, limit: TimeLimit) -> Meter:
        return Meter(self._function, limit)

    def edited_copies(self, limit: TimeLimit, test_file: str) -> AbstractContextManager[Any]:
        """Return a context that gives an `EditedCopies`, and in which no failure costs points."""
        return nullcontext(EditedCopies(self._function, limit, test_file))


def run_check(function: Callable[..., Any], spec: Specification) -> Verdict:
    """Observe and judge an answer, and show nothing."""
    candidate = _candidate_for(function)
    verdict = _CheckRun(candidate, spec).values_and_work()
    # The extra runs that find idle FFTs get their own time.
    return judge_idle_ffts(spec, verdict, candidate.meter(TimeLimit(spec.seconds)))


def with_location(
    function: Callable[..., Any],
    spec: Specification,
    verdict: Verdict,
    seconds_used: float,
    test_file: str = "",
) -> Verdict:
    """Add where to look, if an answer's values are wrong. `seconds_used` is the check's own time.

    The search keeps within the check's time limit, so that it cannot make a test cell overrun.
    """
    if verdict.mistake in (None, "unattempted", "library") or not failing_trials(verdict.trials):
        return verdict
    seconds = min(_FAILING_CHECK_SECONDS, spec.seconds / 2) - seconds_used
    limit = TimeLimit(max(seconds, min(_LEAST_SEARCH_SECONDS, spec.seconds / 10)))
    location = None
    with _candidate_for(function).edited_copies(limit, test_file) as copies:
        location = locate(spec, verdict, copies)
    if not location:
        return verdict
    message = split_advice(verdict.message)[0] if location.excerpt else verdict.message
    return replace(verdict, message=message, location=location)


def _candidate_for(function: Callable[..., Any]) -> Candidate:
    return function if isinstance(function, Candidate) else Candidate(function)


class _CheckRun:
    """The runs of an answer that share one time limit."""

    def __init__(self, candidate: Candidate, spec: Specification) -> None:
        self._candidate, self._spec = candidate, spec
        self._limit = TimeLimit(spec.seconds)

    def values_and_work(self) -> Verdict:
        """Try the small cases, then the rules on operations, and only then the large cases.

        In that order, a quadratic answer never meets a huge input.
        """
        spec = self._spec
        if not spec.work:
            return self._try(spec.cases)
        small = max(1, sum(size_of(case.args) <= _SMALL for case in spec.cases))
        verdict = self._try(spec.cases[:small])
        if verdict.mistake:
            return verdict
        results = judge_work(spec.work, self._candidate.meter(self._limit), spec.seconds)
        if not results[-1].mistake:
            large = _affordable(spec.cases[small:], results)
            verdict = self._try(large, verdict.trials) if large else verdict
            if not verdict.mistake and (left_out := spec.cases[small + len(large) :]):
                note = (
                    f"Inputs of {size_of(left_out[0].args):,} values or more were left out, "
                    "because they would take too long with Python loops."
                )
                verdict = replace(verdict, message=f"{verdict.message} {note}")
        return with_rule_results(spec, verdict, results)

    def _try(self, cases: list[Case], earlier: Iterable[Trial] = ()) -> Verdict:
        verdict = judge(self._spec, [*earlier, *self._trials(cases)])
        return self._retry_other_sizes(self._retry_in_wider_types(self._retry_as_floats(verdict)))

    def _trials(self, cases: list[Case], inputs: list[Arguments] | None = None) -> list[Trial]:
        """Run the answer on each case, or on `inputs` in their place, until the time runs out."""
        inputs = inputs or [case.args for case in cases]
        watch = [*self._spec.forbidden, LIBRARY_FFT]
        observations = self._candidate.observe(inputs, watch, self._limit)
        with silenced():
            return [compare(self._spec, case, seen) for case, seen in zip(cases, observations)]

    def _is_slip(self, verdict: Verdict) -> bool:
        return any(verdict.message.startswith(slip.message) for slip in self._spec.slips)

    def _retry_as_floats(self, verdict: Verdict) -> Verdict:
        """If arrays of integers fail, try the same numbers as floats. The points stay the same.

        A mistake that remains is named first, since the lost fractions would hide its pattern.
        """
        if verdict.mistake not in ("other", "crash", "precision") or self._is_slip(verdict):
            return verdict
        floats = {
            index: case
            for index, trial in enumerate(verdict.trials)
            if not trial.is_right() and (case := as_floats(trial.case, self._spec.cases))
        }
        again = dict(zip(floats, self._trials(list(floats.values())))) if floats else {}
        if not again or any(trial.seen.timed_out for trial in again.values()):
            return verdict
        retried = judge(self._spec, [again.get(i, trial) for i, trial in enumerate(verdict.trials)])
        if not retried.mistake:
            failing = failures(verdict.trials)
            return verdict.explained_by(with_first_error(failing, right_for_floats(failing)))
        if (retried.mistake, retried.message) == (verdict.mistake, verdict.message):
            return verdict
        return replace(retried, points=verdict.points, parts=verdict.parts)

    def _retry_in_wider_types(self, verdict: Verdict) -> Verdict:
        """If only 8 or 16-bit integers fail, try wider types. The points stay the same."""
        failing = failures(verdict.trials)
        if not failing or not all(any(map(is_narrow, trial.case.args)) for trial in failing):
            return verdict
        if verdict.mistake in ("unattempted", "timeout", "library") or self._is_slip(verdict):
            return verdict
        for dtype in (int, float):
            inputs = [
                tuple(arg.astype(dtype) if is_narrow(arg) else arg for arg in trial.case.args)
                for trial in failing
            ]
            again = self._trials([trial.case for trial in failing], inputs)
            if len(again) == len(failing) and not failures(again):
                found = right_when_widened(failing, dtype, verdict.mistake == "precision")
                return verdict.explained_by(with_first_error(failing, found))
        return verdict

    def _retry_other_sizes(self, verdict: Verdict) -> Verdict:
        """If the mistake has no name, say which sizes fail, if other sizes bear that out."""
        message, advice = split_advice(verdict.message)
        if not advice or not size_pattern(verdict.trials):
            return verdict
        with silenced():
            nearby = list(nearby_cases(self._spec, verdict.trials))
        if not nearby or not (words := size_pattern([*verdict.trials, *self._trials(nearby)])):
            return verdict
        message += f" Among the inputs tried, it is wrong only when {words}.{advice}"
        return replace(verdict, message=message)


def _affordable(cases: list[Case], results: list[RuleResult]) -> list[Case]:
    """Leave out the largest cases, if a true FFT in plain Python would run out of time on them."""
    estimates = [result.steps_for for result in results if result.steps_for]
    steps = [max((each(size_of(case.args)) for each in estimates), default=0) for case in cases]
    return [case for case, total in zip(cases, np.cumsum(steps)) if total <= _MOST_STEPS]
