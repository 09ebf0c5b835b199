"""Turn observations into points and a named mistake. Nothing here runs the learner's code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dftlib.checking.comparing import Trial, compare
from dftlib.checking.mistakes import Diagnosis, diagnose, stops
from dftlib.checking.observing import Observation
from dftlib.checking.requirement import unmet
from dftlib.checking.specification import Part, Specification
from dftlib.checking.work import Finding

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
        diagnosis, shown = stops.timeout(trials[-1].seen.stop, spec.seconds), trials[-1]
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


def with_findings(spec: Specification, verdict: Verdict, findings: list[Finding]) -> Verdict:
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
        return stops.UNATTEMPTED, None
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
