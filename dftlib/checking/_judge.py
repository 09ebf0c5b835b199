"""Turn what was observed into a verdict: the points, and the name of any mistake.

This module decides the points, and judges the library calls itself. `_judge_values` has compared
the results by then, `_diagnose` explains wrong ones, and `_judge_work` judges the operations.
Judging sees only plain data, and never calls the answer itself.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from dftlib.checking._cases import size_of
from dftlib.checking._diagnose import UNATTEMPTED, diagnose, timeout
from dftlib.checking._judge_values import Diagnosis, Trial, failures
from dftlib.checking._judge_work import RuleResult
from dftlib.checking._observe import silenced
from dftlib.checking._observe_calls import Call
from dftlib.checking._observe_work import IdleReason, Meter
from dftlib.checking._specification import FFTRequirement, Part, Specification
from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.tracing import CannotFollow

_CHANGED_INPUT = Diagnosis(
    "mutates-input",
    "Your function changes an array or list that it was given, so the code that called it loses "
    "its data. Work on a copy. `np.array(x)` copies an array and `list(x)` copies a list, but "
    "`np.asarray(x)` and slices of an array are not copies.",
)
_MEDIUM_SIZE = 200  # values in a case: too many for a special case, and few enough to be quick
_IDLE_REASONS: dict[IdleReason, str] = {
    "ignored": "your result does not depend on it. The check ran your function again with that "
    "FFT's output replaced by wrong values, and the result was the same",
    "undone": "that is one of two FFTs in a row, and the second only undoes the first",
    "fixed": "the input of that FFT is the same whatever your arguments contain",
    "direct": "that computes the direct sum, and is not an FFT",
}


@dataclass(frozen=True)
class CodeLine:
    number: int | None  # None for a gap between two parts of the code
    text: str = ""
    is_marked: bool = False


@dataclass(frozen=True)
class Location:
    """Where to look for a mistake, in sentences and as lines of the learner's code."""

    sentences: list[str]
    excerpt: list[CodeLine] = field(default_factory=list)
    lines: dict[int, str] = field(default_factory=dict)  # of the answer's cell, likeliest first


@dataclass(frozen=True)
class Verdict:
    """The outcome of a check. `mistake` is None on a pass."""

    points: float
    max_points: float
    mistake: str | None
    message: str
    trials: list[Trial]
    shown: Trial | None = None  # the smallest trial that shows the mistake
    parts: tuple[tuple[Part, bool], ...] = ()  # each with whether it was earned
    curve: Sequence[tuple[int, float]] = ()  # operations against N, when they grow too fast
    location: Location | None = None  # where to look in the answer's code

    def explained_by(self, diagnosis: Diagnosis) -> "Verdict":
        return replace(self, mistake=diagnosis.mistake, message=diagnosis.message)


@silenced()
def judge(spec: Specification, trials: list[Trial]) -> Verdict:
    """Judge an answer's results and library calls, on the first cases or on all of them."""
    if disqualified := _disqualification(spec, trials):
        diagnosis, shown = disqualified
        return Verdict(0.0, spec.points, diagnosis.mistake, diagnosis.message, trials, shown)
    changed = next((trial for trial in trials if trial.seen.changed_input), None)
    if trials[-1].seen.timed_out and trials[-1].seen.stop:
        diagnosis, shown = timeout(trials[-1].seen.stop, spec.seconds), trials[-1]
    elif failures(trials):
        diagnosis, shown = diagnose(spec, trials)
        if changed:
            diagnosis = replace(diagnosis, message=f"{diagnosis.message} {_CHANGED_INPUT.message}")
    elif changed:
        diagnosis, shown = _CHANGED_INPUT, changed
    else:
        inputs = f"all {len(trials)} inputs" if len(trials) > 1 else "the only input"
        return Verdict(spec.points, spec.points, None, f"Right on {inputs}.", trials)
    return _partial_credit(spec, diagnosis, trials, shown)


def with_rule_results(spec: Specification, verdict: Verdict, results: list[RuleResult]) -> Verdict:
    """Add the results of the rules on operations to the verdict on the values."""
    if verdict.mistake:
        return verdict
    if (last := results[-1]).mistake:
        failed = _partial_credit(spec, Diagnosis(last.mistake, last.message), verdict.trials, None)
        return replace(failed, curve=last.curve)
    # Several rules on growth say much the same, and so do several that could not be applied.
    notes = {result.message.partition(":")[0]: result.message for result in reversed(results)}
    return replace(verdict, message=" ".join([verdict.message, *reversed(notes.values())]))


def _partial_credit(
    spec: Specification, diagnosis: Diagnosis, trials: list[Trial], shown: Trial | None
) -> Verdict:
    parts = tuple((part, _is_earned(part, spec, trials)) for part in spec.partial)
    points = sum(part.points for part, earned in parts if earned)
    return Verdict(points, spec.points, diagnosis.mistake, diagnosis.message, trials, shown, parts)


def _is_earned(part: Part, spec: Specification, trials: list[Trial]) -> bool:
    """A case that was not reached in time counts against a part. One left out for size does not."""
    if trials[-1].seen.timed_out and any(map(part.covers, spec.cases[len(trials) :])):
        return False
    covered = [trial for trial in trials if part.covers(trial.case)]
    return bool(covered) and all(
        trial.is_right(part.output) and not trial.seen.changed_input for trial in covered
    )


def _disqualification(
    spec: Specification, trials: list[Trial]
) -> tuple[Diagnosis, Trial | None] | None:
    """Return a reason to give no points at all, whatever the values are."""
    if all(trial.seen.stop and trial.seen.stop.error == "NotImplementedError" for trial in trials):
        return UNATTEMPTED, None
    for trial in trials:
        for call, group in product([*trial.seen.calls, *trial.seen.traced_calls], spec.forbidden):
            if group.include(call.module, call.name):
                message = (
                    f"Your code calls `{call}`, directly or through another function. That is "
                    f"{group.description}, and this exercise asks you to do its job yourself."
                )
                return Diagnosis("library", message), None
    return _broken_requirement(spec.require, trials) if spec.require else None


def _broken_requirement(
    require: FFTRequirement, trials: list[Trial]
) -> tuple[Diagnosis, Trial] | None:
    """Find the first trial whose FFT calls break the rule, whether or not they were used."""
    for trial in trials:
        sizes = _sizes(require, trial.ffts)
        if trial.seen.has_result and not require.rule(sizes, *trial.case.args):
            made = f"library FFTs of these sizes: {sizes[:8]}" if sizes else "no library FFT"
            if len(sizes) > 8:
                made += f" and more, {len(sizes):,} in all"
            message = f"This exercise asks for {require.wanted}. Your code called {made}."
            return Diagnosis("library", message), trial
    return None


def judge_idle_ffts(spec: Specification, verdict: Verdict, meter: Meter) -> Verdict:
    """Take away the points if the answer meets `require` only with FFTs that it does not use.

    A result such as an index can survive a corrupted FFT by chance, so the rule has to be broken
    on three inputs.
    """
    require, messages = spec.require, []
    if require is None or not verdict.points:
        return verdict
    for trial in _trials_to_rerun(require, verdict.trials):
        used = trial.ffts
        enough = next((n for n in range(len(used)) if _holds(require, used[:n], trial)), len(used))
        try:
            idle = meter.idle_ffts(trial.case.args, spec.rtol, enough)
        except (CannotFollow, OutOfTime):
            return verdict  # as when a corrupted FFT makes a loop endless
        if any(why == "fixed" for _, why, _ in idle) and _reference_has_fixed_ffts(spec, trial):
            idle = [each for each in idle if each[1] != "fixed"]
        for call, _, _ in idle:
            if call in used:
                used.remove(call)
        if not idle or _holds(require, used, trial):
            return verdict
        call, why, line = idle[0]
        messages.append(
            f"This exercise asks for {require.wanted}. Your code calls `{call}`"
            f"{f' at {line}' if line else ''}, but {_IDLE_REASONS[why]}. An FFT counts only if "
            "it helps to compute your result."
        )
    return (
        Verdict(0.0, spec.points, "library", messages[0], verdict.trials) if messages else verdict
    )


def _trials_to_rerun(require: FFTRequirement, trials: list[Trial]) -> list[Trial]:
    """Of the trials that need an FFT, return one of medium size and the two largest others."""
    needing = [t for t in trials if t.ffts and t.seen.has_result and not _holds(require, [], t)]
    if not needing:
        return []
    first = min(needing, key=lambda t: abs(math.log((1 + size_of(t.case.args)) / _MEDIUM_SIZE)))
    return [first, *[trial for trial in reversed(needing) if trial is not first][:2]]


def _sizes(require: FFTRequirement, calls: Iterable[Call]) -> list[int]:
    return [size for c in calls for size in (c.lengths if require.by_length else [c.points])]


def _holds(require: FFTRequirement, calls: list[Call], trial: Trial) -> bool:
    try:
        return bool(require.rule(_sizes(require, calls), *trial.case.args))
    except Exception:  # a rule such as `max(sizes) <= 8`, given too few
        return False


def _reference_has_fixed_ffts(spec: Specification, trial: Trial) -> bool:
    """If the reference's FFTs take nothing from the arguments, the answer's need not either."""
    if spec.against is None:
        return False
    meter = Meter(spec.against, TimeLimit(spec.seconds))
    try:
        return any(why == "fixed" for _, why, _ in meter.idle_ffts(trial.case.args, spec.rtol, 1))
    except (CannotFollow, OutOfTime):
        return False
