"""The rule on which library FFTs an answer calls. Only those that do some of its work count."""

import math
from collections.abc import Iterable

from dftlib.checking.candidate import Candidate
from dftlib.checking.cases import size_of
from dftlib.checking.comparing import Trial
from dftlib.checking.deadline import OutOfTime, TimeLimit
from dftlib.checking.mistakes import Diagnosis
from dftlib.checking.routines import FFTCalls
from dftlib.checking.specification import Specification
from dftlib.checking.spoiling import Why
from dftlib.checking.watching import Call
from dftlib.tracing import CannotFollow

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


def met_in_name_only(
    spec: Specification, trials: list[Trial], candidate: Candidate
) -> Diagnosis | None:
    """Whether the rule is broken once the idle FFTs are left out.

    An index can survive a spoilt FFT by chance, so it has to be broken on three inputs.
    """
    require, found = spec.require, None
    if require is None:
        return None
    meter = candidate.meter(TimeLimit(spec.seconds))  # the answer is not charged for these runs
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
    meter = Candidate(spec.against).meter(TimeLimit(spec.seconds))
    try:
        return any(why == "fixed" for _, why, _ in meter.idle_ffts(trial.case.args, spec.rtol, 1))
    except (CannotFollow, OutOfTime):
        return False
