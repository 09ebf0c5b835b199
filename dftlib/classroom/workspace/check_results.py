"""What a check finds, for each exercise and each set, and the next step that follows from it.

The summary in the terminal and the contents page both read these, so they give the same advice.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

NOT_ATTEMPTED = "unattempted"


@dataclass(frozen=True)
class CheckedExercise:
    """The result of one exercise. Learners' folders store these under the fields' names."""

    notebook: str
    exercise: str
    points: float
    max_points: float
    mistake: str | None
    message: str
    order_notes: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of the answer's cell, where to look

    @property
    def is_wrong(self) -> bool:
        """Whether it was attempted, and did not pass."""
        return self.mistake not in (None, NOT_ATTEMPTED)

    def as_json(self) -> dict[str, Any]:
        """Return its row of `dftlib check --json`."""
        row = asdict(self)
        row["message"] = "\n".join([self.message, *row.pop("order_notes")])
        return row


@dataclass(frozen=True)
class SetProgress:
    """How far the learner has come in one notebook."""

    path: Path
    exercises: list[CheckedExercise]
    saved_at: float
    # If False, it needs to be run, and `exercises` has the last results that it had, if any.
    is_current: bool = True

    @property
    def done(self) -> int:
        return sum(each.mistake is None for each in self.exercises)

    @property
    def is_started(self) -> bool:
        return not self.is_current or any(each.mistake != NOT_ATTEMPTED for each in self.exercises)

    @property
    def is_finished(self) -> bool:
        return 0 < self.done == len(self.exercises)

    @property
    def next_exercise(self) -> CheckedExercise | None:
        """The first wrong answer, or else the first that is not attempted."""
        unsolved = (each for each in self.exercises if each.mistake)
        return min(unsolved, key=lambda each: not each.is_wrong, default=None)


@dataclass
class CheckResults:
    sets: list[SetProgress] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # why a notebook could not be checked
    skipped: list[str] = field(default_factory=list)  # the same, for a scratch notebook

    @property
    def exercises(self) -> list[CheckedExercise]:
        return [exercise for each in self.sets for exercise in each.exercises]


def points_text(exercises: Iterable[CheckedExercise]) -> str:
    """Return, for example, "5 / 16"."""
    rows = list(exercises)
    return f"{sum(r.points for r in rows):g} / {sum(r.max_points for r in rows):g}"


def next_set(sets: list[SetProgress]) -> SetProgress | None:
    """Return the set to work on, or None if all are finished.

    A set with a mistake comes first, and then one that is begun. Of several, it is the one that was
    saved last. Otherwise the learner goes on from the furthest set that they have finished.
    """
    if begun := [each for each in sets if each.is_started and not each.is_finished]:
        return max(begun, key=lambda each: (_may_be_wrong(each), each.saved_at))
    furthest = max((place for place, each in enumerate(sets) if each.is_finished), default=0)
    return next((each for each in sets[furthest:] + sets if not each.is_finished), None)


def _may_be_wrong(progress: SetProgress) -> bool:
    return not progress.is_current or any(each.is_wrong for each in progress.exercises)
