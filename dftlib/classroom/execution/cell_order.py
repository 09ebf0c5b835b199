"""Find answers that a student added below their test, and then ran that test again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from dftlib.classroom.execution.job import InstructorCell, Remarks
from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import functions_in, names_in, needed_for, words_in

MOST_TRIES = 3


@dataclass(frozen=True)
class Retest:
    test: MergedCell
    copy: MergedCell  # of the test, to run below `added`
    added: MergedCell
    answer: InstructorCell
    is_only_answer: bool  # the answer's own cell still holds its stub

    def remark(self, remarks: Remarks, answers: dict[str, str]) -> None:
        """For a retest that has counted. The feedback then shows the code that was graded."""
        name = self.answer.name
        remarks.notes.append(f"A cell added below the test of {name} was counted.")
        if not self.is_only_answer:
            remarks.doubts.append(f"{name} scored more with a cell that was added below its test.")
        if self.added.code not in answers[name]:
            own = "" if self.is_only_answer else f"{answers[name]}\n\n# In a cell below the test:\n"
            answers[name] = own + self.added.code


def with_retests(
    entries: list[MergedCell], failed: list[MergedCell], attempt: int
) -> tuple[list[MergedCell], list[Retest]]:
    """The entries with a copy of each failed test below an added cell, from the last one up."""
    retests = []
    for test in failed if any(each.role == "added" and each.code for each in entries) else []:
        retests += list(_retests_of(test, entries))[::-1][attempt : attempt + 1]
    arranged = []
    for entry in entries:
        arranged += [entry, *(each.copy for each in retests if each.added is entry)]
    return arranged, retests


def _retests_of(test: MergedCell, entries: list[MergedCell]) -> Iterator[Retest]:
    assert test.slot
    place, words = entries.index(test), words_in(test.code)
    above = [(each, each.slot) for each in entries[:place] if each.slot and each.role == "answer"]
    answers = [pair for pair in above if pair[1].exercise == test.slot.exercise]
    if not answers:
        return
    entry, answer = answers[-1]
    tested = set(answer.binds) & words
    is_blank = (entry.written or answer.visible).split() == answer.visible.split()
    own = [each.code for each in entries if each.role in ("answer", "added")]
    reached = tested.union(*(names_in(own[index]).uses for index in needed_for(tested, own)))
    functions = set().union(*(functions_in(slot.visible) for _, slot in above))
    guess = None
    for below in entries[place + 1 :]:
        if below.slot and below.role == "answer" and tested & set(below.slot.binds):
            break  # from here on, those names answer another question
        binds = names_in(below.code).binds if below.role == "added" else frozenset()
        retest = Retest(test, replace(test), below, answer, is_blank and bool(binds & tested))
        if binds & reached & (functions | functions_in(below.code)):
            yield retest
        elif retest.is_only_answer:
            guess = retest
    # A value has one try, or a row of guesses would find what a hidden test asks for.
    if guess:
        yield guess
