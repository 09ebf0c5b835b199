"""Turn observations into points and a named mistake. Nothing here runs the learner's code."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dftlib.checking._cases import size_of
from dftlib.checking._diagnose import UNATTEMPTED, diagnose, timeout
from dftlib.checking._judge_values import Diagnosis, Trial, compare
from dftlib.checking._judge_work import RuleResult
from dftlib.checking._observe import Observation
from dftlib.checking._observe_calls import Call
from dftlib.checking._observe_work import Meter, Why
from dftlib.checking._specification import FFTCalls, Part, Specification
from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.tracing import CannotFollow

_CHANGED_INPUT = Diagnosis(
    "mutates-input",
    "Your function changes an array or list that it was given, so whoever called it loses their "
    "data. Work on a copy: `np.array(x)` makes one, but `np.asarray(x)` and slices of an array do "
    "not. For a list, use `list(x)`.",
)


@dataclass(frozen=True)
class Verdict:
    points: float
    max_points: float
    mistake: str | None
    message: str
    trials: list[Trial]
    shown: Trial | None = None  # the smallest trial that shows the mistake
    parts: tuple[tuple[Part, bool], ...] = ()
    curve: Sequence[tuple[int, float]] = ()  # operations against N, when they grow too fast


def judge(
    spec: Specification, observations: list[Observation], compared: Iterable[Trial] = ()
) -> Verdict:
    """`compared` holds the trials of the first cases, if they were judged before."""
    trials = list(compared)
    waiting = list(zip(spec.cases, observations))[len(trials) :]
    trials += [compare(spec, case, seen) for case, seen in waiting]
    if found := _disqualification(spec, trials):
        diagnosis, shown = found
        return Verdict(0.0, spec.points, diagnosis.mistake, diagnosis.message, trials, shown)
    changed = next((trial for trial in trials if trial.seen.changed_input), None)
    if trials[-1].seen.timed_out and trials[-1].seen.stop:
        diagnosis, shown = timeout(trials[-1].seen.stop, spec.seconds), trials[-1]
    elif not all(trial.right_in() for trial in trials):
        diagnosis, shown = diagnose(spec, trials)
        if changed:
            diagnosis = Diagnosis(
                diagnosis.mistake, f"{diagnosis.message} {_CHANGED_INPUT.message}"
            )
    elif changed:
        diagnosis, shown = _CHANGED_INPUT, changed
    else:
        return Verdict(
            spec.points, spec.points, None, f"Right on all {len(trials)} inputs.", trials
        )
    return _partly_right(spec, diagnosis, trials, shown)


def with_findings(spec: Specification, verdict: Verdict, findings: list[RuleResult]) -> Verdict:
    """The verdict on the values, together with what was found of the work."""
    if verdict.mistake:
        return verdict
    if (last := findings[-1]).mistake:
        failed = _partly_right(spec, Diagnosis(last.mistake, last.message), verdict.trials, None)
        return replace(failed, curve=last.curve)
    # Several rules on growth say much the same, and so do several that could not be applied.
    notes = {finding.message.partition(":")[0]: finding.message for finding in reversed(findings)}
    return replace(verdict, message=" ".join([verdict.message, *reversed(notes.values())]))


def _partly_right(
    spec: Specification, diagnosis: Diagnosis, trials: list[Trial], shown: Trial | None
) -> Verdict:
    parts = tuple((part, _earned(part, spec, trials)) for part in spec.partial)
    points = sum(part.points for part, earned in parts if earned)
    return Verdict(points, spec.points, diagnosis.mistake, diagnosis.message, trials, shown, parts)


def _disqualification(
    spec: Specification, trials: list[Trial]
) -> tuple[Diagnosis, Trial | None] | None:
    """A reason for no points at all, whatever the values."""
    if all(trial.seen.stop and trial.seen.stop.error == "NotImplementedError" for trial in trials):
        return UNATTEMPTED, None
    for trial in trials:
        for call in (*trial.seen.calls, *trial.seen.found_by_following):
            for group in spec.forbidden:
                if group.include(call.module, call.name):
                    message = (
                        f"Your code calls `{call}`, directly or through another routine. That is "
                        f"{group.what}, and this exercise asks you to do its job yourself."
                    )
                    return Diagnosis("library", message), None
    return unmet(spec.require, trials) if spec.require else None


def _earned(part: Part, spec: Specification, trials: list[Trial]) -> bool:
    """Cases that time ran out before count against a part. Large ones held back do not."""
    if trials[-1].seen.timed_out and any(map(part.covers, spec.cases[len(trials) :])):
        return False
    covered = [trial for trial in trials if part.covers(trial.case)]
    return bool(covered) and all(
        trial.right_in(part.output) and not trial.seen.changed_input for trial in covered
    )


_TELLING_SIZE = 200  # values in a case: too many for a special case, and few enough to be quick

_REASONS: dict[Why, str] = {
    "ignored": "your result does not depend on it. The check ran your function again with that "
    "FFT's output replaced by wrong values, and it returned the same",
    "undone": "that is one of two FFTs in a row, of which the second only undoes the first",
    "fixed": "what it transforms is the same whatever your arguments hold",
    "direct": "that is the direct sum, and not an FFT",
}


def unmet(require: FFTCalls, trials: list[Trial]) -> tuple[Diagnosis, Trial] | None:
    """The first trial whose calls break the rule, whatever became of their outputs."""
    for trial in trials:
        sizes = _sizes(require, trial.ffts)
        returned = not trial.seen.stop and trial.seen.result is not None
        if returned and not require.rule(sizes, *trial.case.args):
            made = f"library FFTs of these sizes: {sizes[:8]}" if sizes else "no library FFT"
            if len(sizes) > 8:
                made += f" and more, {len(sizes):,} in all"
            message = f"This exercise asks for {require.wanted}. Your code called {made}."
            return Diagnosis("library", message), trial
    return None


def met_in_name_only(spec: Specification, trials: list[Trial], meter: Meter) -> Diagnosis | None:
    """Whether the rule is broken once the idle FFTs are left out.

    An index can survive a spoilt FFT by chance, so it has to be broken on three inputs.
    """
    require, found = spec.require, None
    if require is None:
        return None
    for trial in _telling(require, trials):
        working = trial.ffts
        enough = next(
            (n for n in range(len(working)) if _holds(require, working[:n], trial)), len(working)
        )
        try:
            idle = meter.idle_ffts(trial.case.args, spec.rtol, enough)
        except (CannotFollow, OutOfTime):
            return None  # as when a spoilt FFT leaves a loop endless
        if any(why == "fixed" for _, why, _ in idle) and _transforms_no_data(spec, trial):
            idle = [each for each in idle if each[1] != "fixed"]
        for call, _, _ in idle:
            if call in working:
                working.remove(call)
        if not idle or _holds(require, working, trial):
            return None
        call, why, place = idle[0]
        found = found or Diagnosis(
            "library",
            f"This exercise asks for {require.wanted}. Your code calls `{call}`"
            f"{f' at {place}' if place else ''}, but {_REASONS[why]}. An FFT counts only if it "
            "does the work.",
        )
    return found


def _sizes(require: FFTCalls, calls: Iterable[Call]) -> list[int]:
    return [size for c in calls for size in (c.lengths if require.by_length else [c.points])]


def _telling(require: FFTCalls, trials: list[Trial]) -> list[Trial]:
    """Of the trials that need an FFT, one of middling size, and then the two largest others."""
    needing = [
        trial
        for trial in trials
        if trial.ffts and not trial.seen.stop and _needs_one(require, trial)
    ]
    if not needing:
        return []
    first = min(needing, key=lambda t: abs(math.log((1 + size_of(t.case.args)) / _TELLING_SIZE)))
    return [first, *[trial for trial in reversed(needing) if trial is not first][:2]]


def _needs_one(require: FFTCalls, trial: Trial) -> bool:
    return trial.seen.result is not None and not _holds(require, [], trial)


def _holds(require: FFTCalls, calls: list[Call], trial: Trial) -> bool:
    try:
        return bool(require.rule(_sizes(require, calls), *trial.case.args))
    except Exception:  # a rule such as `max(sizes) <= 8`, given too few
        return False


def _transforms_no_data(spec: Specification, trial: Trial) -> bool:
    """If the reference's own FFTs take nothing from the arguments, nor need the answer's."""
    if spec.against is None:
        return False
    meter = Meter(spec.against, TimeLimit(spec.seconds))
    try:
        return any(why == "fixed" for _, why, _ in meter.idle_ffts(trial.case.args, spec.rtol, 1))
    except (CannotFollow, OutOfTime):
        return False
