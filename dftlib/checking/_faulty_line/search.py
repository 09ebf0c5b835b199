"""Search for the small edits that make a wrong answer right.

Each edit is tried on the smallest failing input, and the few that pass go on to the other cases.
If no one edit is enough, those that bring the answer closest are each tried with a second.
"""

import copy
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any

import numpy as np

from dftlib.checking._cases import Case, size_of
from dftlib.checking._faulty_line.answer_code import Place
from dftlib.checking._faulty_line.edited_copies import EditedCopies
from dftlib.checking._faulty_line.edits import TIERS
from dftlib.checking._judge import Verdict, judge
from dftlib.checking._judge_values import Output, Trial, close, compare
from dftlib.checking._observe import Observation
from dftlib.checking._observe_calls import LIBRARY_FFT
from dftlib.checking._specification import Specification
from dftlib.checking._time_limit import OutOfTime

MOST_LINES = 3

_BATCH_SECONDS = 0.1  # so that a slow answer's fix is confirmed before the time runs out
_CONFIRMING_SECONDS = 0.15  # after this, the larger cases are left out
# A learner whose mistake has a name already knows what to look for, so the search ends sooner.
_MOST_EDITS_IF_NAMED = 1200
_UNNAMED = ("other", "length", "crash", "timeout")
_FIRST_EDITS = 2  # how many of them are tried with a second edit


@dataclass(frozen=True)
class Fix:
    places: list[Place]
    topic: str


@dataclass(frozen=True)
class _Failure:
    """How far an edit got."""

    number: int
    cases_passed: int
    index: int  # of the case that it then failed
    trial: Trial


def failing_trials(trials: list[Trial]) -> list[Trial]:
    return [trial for trial in trials if not trial.is_right() or trial.seen.changed_input]


class Search:
    """`run` leaves what it has found in `fixes`, even if it ends with `OutOfTime`."""

    def __init__(self, spec: Specification, verdict: Verdict, copies: EditedCopies) -> None:
        self.fixes: list[Fix] = []
        self.are_all_needed = False  # otherwise any one of the fixes is enough
        self._spec, self._copies = spec, copies
        failing = [trial.case for trial in failing_trials(verdict.trials)]
        # Those that the answer got right come last, since a false fix seldom breaks only them.
        others = [case for case in spec.cases if not any(case is each for each in failing)]
        self.cases = [*failing, *others]
        self._failures: list[_Failure] = []
        self._batch = 40
        self._most_edits = sys.maxsize if verdict.mistake in _UNNAMED else _MOST_EDITS_IF_NAMED

    def is_right(self, result: Any) -> bool:
        """Tell whether this result is right for the first failing case."""
        return self._judged([(0, Observation(result))])[0].is_right()

    def run(self, unedited_result: Any) -> None:
        for tier in range(TIERS):
            failures = self._failures[:]  # so without the last tier's, which seldom help
            numbers = self._copies.propose(tier)
            self._try(range(numbers.start, min(numbers.stop, self._most_edits)), probe=0)
            if self.fixes or numbers.stop >= self._most_edits:
                return
        start = _closeness(self._judged([(0, Observation(unedited_result))])[0])
        progress = [(each.cases_passed + _closeness(each.trial), each) for each in failures]
        progress.sort(key=lambda pair: (-pair[0], pair[1].number))
        self._try_pairs([failure for value, failure in progress[:20] if value > start])

    def _try_pairs(self, closest: list[_Failure]) -> None:
        tried: list[list[Place]] = []
        for failure, first in zip(closest, self._described([each.number for each in closest])):
            number, probe = failure.number, failure.index
            if first.places in tried or not self._copies.build_on(number, self.cases[probe].args):
                continue
            tried.append(first.places)
            self._try(self._copies.propose(0), probe, enough=1)
            if self.fixes:
                self.fixes, self.are_all_needed = [first, *self.fixes], True
                return
            if len(tried) == _FIRST_EDITS:
                return

    def _try(self, numbers: range, probe: int, enough: int = MOST_LINES) -> None:
        """A case that one edit fails in the end is then used to sift the others."""
        sieves = [probe]
        for batch in self._batches(numbers):
            for passed, index in enumerate(sieves):
                batch = self._sift(batch, index, passed)
            fixes = dict(zip(batch, self._described(batch)))
            while batch:
                number = batch.pop(0)
                if any(set(known.places) & set(fixes[number].places) for known in self.fixes):
                    continue
                if not (failure := self._confirm(number, sieves)):
                    self.fixes.append(fixes[number])
                    if len({place for fix in self.fixes for place in fix.places}) >= enough:
                        return
                else:
                    self._failures.append(failure)
                    batch = self._sift(batch, failure.index, len(sieves))
                    sieves.append(failure.index)

    def _batches(self, numbers: range) -> Iterator[list[int]]:
        while batch := list(numbers[: self._batch]):
            numbers, before = numbers[self._batch :], self._copies.limit.seconds_left
            yield batch
            seconds = max(before - self._copies.limit.seconds_left, 1e-3)
            self._batch = min(max(10, int(_BATCH_SECONDS * len(batch) / seconds)), 1000)

    def _sift(self, numbers: list[int], index: int, passed: int) -> list[int]:
        """Return the edits that are right on a case. Each has been right on `passed` others."""
        found = self._copies.run(numbers, self.cases[index].args) if numbers else []
        right: set[int] = set()
        trials = self._judged([(index, Observation(result)) for result, _ in found])
        for trial, (_, same) in zip(trials, found):
            if trial.is_right():
                right.update(same)
            else:
                self._failures.append(_Failure(same[0], passed, index, trial))
        return [number for number in numbers if number in right]

    def _confirm(self, number: int, passed: list[int]) -> _Failure | None:
        """Try an edit on the cases that it has not `passed` yet, and return its first failure.

        No edit adds a forbidden routine to an answer that has none, but one can break `require`.
        """
        watch = [*self._spec.forbidden, LIBRARY_FFT] if self._spec.require else []
        waiting = [index for index in range(len(self.cases)) if watch or index not in passed]
        limit, count, size = self._copies.limit, len(passed), 2
        end = limit.seconds_left - _CONFIRMING_SECONDS
        while waiting and (size == 2 or limit.seconds_left > end):
            chosen = _next_cases(waiting, self.cases, size)
            seen = self._copies.observe(number, [self.cases[i].args for i in chosen], watch)
            for index, trial in zip(chosen, self._judged(list(zip(chosen, seen, strict=True)))):
                if not trial.is_right() or watch and judge(self._spec, [trial]).mistake:
                    return _Failure(number, count, index, trial)
                count += 1
            size *= 4
        return None

    def _described(self, numbers: list[int]) -> list[Fix]:
        described = self._copies.describe(numbers) if numbers else []
        return [Fix([Place(*each) for each in places], topic) for places, topic in described]

    def _judged(self, observations: list[tuple[int, Observation]]) -> list[Trial]:
        """Compare each result with that of the case at its index."""
        limit = self._copies.limit
        if limit.seconds_left <= 0:
            raise OutOfTime
        return limit.run(lambda: list(starmap(self._trial, observations))) if observations else []

    def _trial(self, index: int, seen: Observation) -> Trial:
        spec, case = self._spec, self.cases[index]
        if case.answer is None and spec.against:
            case = self.cases[index] = replace(case, answer=spec.against(*copy.deepcopy(case.args)))
        try:
            return compare(spec, case, seen)
        except Exception as error:  # an edit's result can be odd enough to break the test's code
            return Trial(case, seen, problem=repr(error))


def _next_cases(waiting: list[int], cases: list[Case], most: int) -> list[int]:
    """Take some cases off the front of the list, but a large one alone."""
    chosen = [waiting.pop(0)]
    while waiting and len(chosen) < most and size_of(cases[waiting[0]].args) <= 128:
        chosen.append(waiting.pop(0))
    return chosen


def _closeness(trial: Trial) -> float:
    """Return a number from 0 to 1 for how much of a result is right."""
    shares = [_share_right(each) for each in trial.outputs if each.comparable]
    return sum(shares) / len(trial.outputs) if shares else 0.0


def _share_right(output: Output) -> float:
    """The right shape counts for a little. The right values, scaled or reordered, for a lot."""
    got, expected, allowed = output.got.ravel(), output.expected.ravel(), output.allowed
    if output.right:
        return 1.0
    if got.size > 2 and got.any() and expected.any():
        rescaled = got * (np.vdot(got, expected) / np.vdot(got, got))
        magnitudes = np.sort(np.abs(got)), np.sort(np.abs(expected))
        if close(rescaled, expected, allowed) or close(*magnitudes, allowed):
            return 0.9
    return 0.1 + 0.8 * float(np.mean(np.abs(got - expected) <= allowed))
