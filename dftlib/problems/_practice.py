"""Deal problems to a learner, one after another, and record how each went."""

import random
import secrets
from pathlib import Path
from typing import Any, Self

from dftlib.problems._kinds import Kind, find_kind, kinds, lesson_label, lesson_order
from dftlib.problems._mastery import RIGHT_IN_A_ROW, PracticeRecord, PracticeRecords, Standing
from dftlib.problems._problem import Marking

# How often mixed practice deals a kind, compared with one that is mastered.
_WEIGHTS = {
    Standing.TO_REVISIT: 12,
    Standing.STARTED: 6,
    Standing.NOT_TRIED: 4,
    Standing.MASTERED: 1,
}
_TRIES_FOR_NEW_NUMBERS = 20


class _MarkdownText(str):
    """Text that a notebook shows as Markdown, and that prints as it is."""

    def _repr_markdown_(self) -> str:
        return str(self)


class Practice:
    """A run of problems, as `practise` returns it. In a notebook it shows as a card with buttons.

    Each button has a method that does the same.

    Attributes
    ----------
    kind : Kind
        The kind of the current problem.
    problem : Problem
        The current problem.
    """

    def __init__(self, chosen: list[Kind], mix: str) -> None:
        self._kinds, self._records = chosen, PracticeRecords(Path())
        self._mix = mix if len(chosen) > 1 else ""
        # A problem that is half worked on paper must still be there after a restart.
        for each in chosen:
            record = self._records.read(each.name)
            if record.open_seed and self._mix in ("", record.open_in):
                self.kind, self._seed = each, record.open_seed
                self.problem = each.draw(self._seed)
                return
        self._deal(self._pick(chosen), unlike="")

    @property
    def is_mixed(self) -> bool:
        return bool(self._mix)

    @property
    def progress(self) -> str:
        """A sentence on how well the learner knows the current kind."""
        record = self._records.read(self.kind.name)
        needed = RIGHT_IN_A_ROW - record.streak
        goal = "one more" if needed == 1 else "two in a row"
        advice = f" To master it, get {goal} right at the first try." if needed > 0 else ""
        warning = " This folder cannot be written, so that is not saved."
        return f"{record.standing.value}.{advice}{'' if self._records.is_saved else warning}"

    def answer(self, typed: Any) -> Marking:
        """Mark an answer. Only the first that can be read counts toward mastery."""
        marking = self.problem.mark(typed)
        if marking.status in ("right", "wrong"):
            self._record(bool(marking), is_finished=bool(marking))
        return marking

    def hint(self) -> str:
        """Return the steps to take, without their working. This costs nothing."""
        return _MarkdownText(self.problem.plan)

    def solution(self) -> str:
        """Return the worked solution. If there is no answer yet, the problem counts as missed."""
        self._record(False, is_finished=True)
        return _MarkdownText(self.problem.solution)

    def another(self) -> Self:
        """Deal another problem of the same kind. Leaving one unanswered costs nothing."""
        self._deal(self.kind, unlike=self.problem.statement)
        return self

    def next_kind(self) -> Self:
        """Deal a problem of another kind, which is likeliest to be one that needs revisiting."""
        record = self._records.read(self.kind.name)
        self._records.write(self.kind.name, PracticeRecord(record.results, record.open_seed))
        others = [each for each in self._kinds if each is not self.kind]
        self._deal(self._pick(others or self._kinds), unlike=self.problem.statement)
        return self

    def _pick(self, among: list[Kind]) -> Kind:
        weights = [_WEIGHTS[self._records.read(each.name).standing] for each in among]
        return random.SystemRandom().choices(among, weights)[0]

    def _deal(self, kind: Kind, unlike: str) -> None:
        record = self._records.read(kind.name)
        # Mixed practice takes up a kind's open problem, so that the kind's own card keeps it too.
        kept = [record.open_seed] if self._mix and record.open_seed else []
        for seed in [*kept, *(secrets.token_hex(8) for _ in range(_TRIES_FOR_NEW_NUMBERS))]:
            if (problem := kind.draw(seed)).statement != unlike:
                break
        self.kind, self.problem, self._seed = kind, problem, seed
        self._records.write(kind.name, PracticeRecord(record.results, seed, self._mix))

    def _record(self, is_right: bool, is_finished: bool) -> None:
        record = self._records.read(self.kind.name)
        record.results.setdefault(self._seed, is_right)
        if is_finished and record.open_seed == self._seed:
            record.open_seed = record.open_in = ""
        self._records.write(self.kind.name, record)

    def __repr__(self) -> str:
        return f"{self.kind.title}\n\n{self.problem.statement}\n\n{self.problem.answer.how_to_type}"

    def _ipython_display_(self) -> None:
        from dftlib.problems._card import ProblemCard  # here, because only a notebook has widgets

        ProblemCard(self).show()


def practise(*names: str, lesson: str | None = None, up_to: str | None = None) -> Practice:
    """Start to practise pencil problems. As the last line of a cell, this shows the first one.

    A problem stays the same, even after a restart, until you solve it, look at its solution or ask
    for another. Your results are saved in your folder, for `dftlib check` and the contents page.

    Parameters
    ----------
    *names : str
        The kinds of problem. With more than one, they are mixed.
    lesson : str, optional
        Mix the kinds of this lesson, such as "5" or "2b".
    up_to : str, optional
        Mix the kinds of every lesson up to and including this one. With no arguments at all, those
        of the whole course are mixed.

    Returns
    -------
    Practice

    Notes
    -----
    Every part's review uses it, starting with the problems of lesson 00. It is not from the book.
    """
    known = kinds()
    chosen = [find_kind(name, known) for name in dict.fromkeys(names)]
    if lesson is not None or up_to is not None or not names:
        chosen += [
            k for k in _kinds_for(known, lesson, up_to) if not k.optional and k not in chosen
        ]
    if not chosen:
        raise LookupError(f"Lesson {lesson or up_to} has no pencil problems.")
    return Practice(chosen, mix=repr((names, lesson, up_to)))


def mastery(*, lesson: str | None = None, up_to: str | None = None) -> str:
    """Return what you have mastered and what to revisit, as Markdown, which a notebook shows.

    Parameters
    ----------
    lesson, up_to : str, optional
        Take only this lesson, or only the lessons up to and including this one.

    Returns
    -------
    str

    Notes
    -----
    Every part's review ends with it, and counts from lesson 00 on. It is not from the book.
    """
    records, chosen = PracticeRecords(Path()), _kinds_for(kinds(), lesson, up_to)
    groups: dict[Standing, list[Kind]] = {standing: [] for standing in Standing}
    for each in chosen:
        groups[records.read(each.name).standing].append(each)
    parts = [f"You have mastered **{len(groups[Standing.MASTERED])} of {len(chosen)}** kinds."]
    for standing in (Standing.TO_REVISIT, Standing.STARTED, Standing.MASTERED):
        if lines := [f"- {k.title} (lesson {k.lesson}, `{k.name}`)" for k in groups[standing]]:
            parts += [f"**{standing.value}:**", "\n".join(lines)]
    return _MarkdownText("\n\n".join(parts))


def _kinds_for(known: dict[str, Kind], lesson: str | None, up_to: str | None) -> list[Kind]:
    chosen = list(known.values())
    if lesson is not None:
        chosen = [each for each in chosen if each.lesson == lesson_label(lesson)]
    if up_to is not None:
        last = lesson_order(lesson_label(up_to))
        chosen = [each for each in chosen if lesson_order(each.lesson) <= last]
    return chosen
