"""What runs where, and in which order."""

import ast
import builtins
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import (
    Names,
    deleted_in,
    functions_in,
    names_in,
    names_in_all,
    needed_for,
    statements_in,
)
from dftlib.classroom.execution.ties import Ties, edited_by_student

_DECLARING = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)
_DEFINING = (*_DECLARING, ast.Assign, ast.AnnAssign)


@dataclass(frozen=True)
class Step:
    side: Literal["student", "examiner"]
    source: str
    entry: MergedCell | None = None  # whose outputs these are; None for a step that only prepares
    is_extra: bool = False  # a student may have any number of these
    only_for: frozenset[str] = frozenset()  # names that it must supply, if they are missing
    shares: frozenset[str] = frozenset()  # names whose values the student's process then takes
    rivals: frozenset[str] = frozenset()  # the instructor's data that a test uses and they rebind
    live_use: str = ""  # why the test might end otherwise beside the student's code

    @property
    def points(self) -> float | None:
        """None unless it is a test."""
        if not self.entry or self.entry.role != "test":
            return None
        return float(self.entry.cell["metadata"]["nbgrader"]["points"])


def steps_apart(entries: list[MergedCell], tests: list[MergedCell]) -> list[Step]:
    """The student's cells in their process, and these `tests` in the examiner's."""
    own = _own(entries)
    theirs, early, given = _names(own), _needed_early(entries, own), _given_for_tests(entries)
    needed, data, steps = _needed_of_other_tests(entries, tests), _given_data(entries), []
    changed, ties = _names(edited_by_student(entries)).binds, Ties(entries)
    for entry in entries:
        steps += early.get(entry, [])
        slot = entry.slot
        if not slot:
            steps += [Step("student", entry.code, entry, is_extra=True)] * bool(entry.code)
            continue
        if slot.role == "test":
            rivals = (names_in(entry.code).uses & changed & data) - names_in(entry.code).binds
            steps += [Step("student", each) for each in _borrowed(slot.visible, theirs)]
            if entry in tests:
                why = ties.doubt_about(entry)
                steps.append(Step("examiner", entry.code, entry, rivals=rivals, live_use=why))
            making = (text for node, text in needed.get(entry, []) if isinstance(node, _DEFINING))
            steps += [Step("examiner", text) for text in making]
            continue
        if entry.code:
            steps.append(Step("student", slot.visible if slot.hidden_lines else entry.code, entry))
        if (slot.role == "locked" and entry.code) or entry in given:
            is_intact = slot.role == "locked" or entry.code == slot.visible
            shares = names_in(slot.visible if is_intact else "").binds
            steps.append(Step("examiner", slot.cell["source"], shares=shares))
        elif slot.imports:
            steps.append(Step("examiner", slot.imports))
    return steps


def steps_beside(
    entries: list[MergedCell], tests: list[MergedCell], to_the_end: bool
) -> list[Step]:
    """The student's cells and these `tests` in one process, with what they need of other tests."""
    own = _own(entries)
    theirs, early = _names(own), _needed_early(entries, own)
    needed, steps = _needed_of_other_tests(entries, tests), []
    leading = Ties(entries).leading_to(tests)
    for entry in entries if to_the_end else entries[: max(map(entries.index, tests)) + 1]:
        steps += early.get(entry, [])
        if entry in tests:
            steps += [Step("student", each) for each in _restoring(entry, entries, theirs)]
        elif entry.slot and entry.role == "test":
            statements = needed.get(entry, [])
            texts = [*_borrowed(entry.slot.visible, theirs), *(text for _, text in statements)]
            # The rest of the cell may go on to change a value that it has made.
            is_whole = entry in leading or not all(isinstance(n, _DECLARING) for n, _ in statements)
            steps += [Step("student", each) for each in ([entry.code] if is_whole else texts)]
            continue
        steps += [Step("student", entry.code, entry, is_extra=not entry.slot)] * bool(entry.code)
    return steps


def _own(entries: list[MergedCell]) -> list[MergedCell]:
    return [each for each in entries if each.code and each.role not in ("test", "locked")]


def _names(entries: list[MergedCell]) -> Names:
    return names_in_all(each.code for each in entries)


def _needed_of_other_tests(
    entries: list[MergedCell], tests: list[MergedCell]
) -> dict[MergedCell, list[tuple[ast.stmt, str]]]:
    """For each test that is left out: its statements that make a name which later `tests` use."""
    wanted: set[str] = set()
    needed: dict[MergedCell, list[tuple[ast.stmt, str]]] = {}
    if all(each in tests for each in entries if each.role == "test"):
        return needed
    for entry in reversed(entries):
        if entry in tests:
            wanted |= _needs(entry.code)
        elif entry.role == "test":
            making = [
                (node, text)
                for node, text in statements_in(entry.code)
                if names_in(text).binds or "import *" in text
            ]
            chosen = needed_for(wanted, [text for _, text in making])
            needed[entry] = [
                each
                for index, each in enumerate(making)
                if index in chosen or "import *" in each[1]
            ]
            wanted |= _needs(entry.code) if chosen else set()
    return needed


def _needs(source: str) -> set[str]:
    """The names that a cell uses before it has made them itself."""
    needs, made = set[str](), set[str]()
    for node, text in statements_in(source):
        names = names_in(text)
        if isinstance(node, ast.AugAssign):
            needs |= (names.uses | names.binds) - made
        else:
            needs |= names.uses - made - (set() if isinstance(node, ast.Assign) else names.binds)
        made |= names.binds
    return needs


def _restoring(test: MergedCell, entries: list[MergedCell], theirs: Names) -> list[str]:
    """The instructor's imports and helpers that a test uses, where the student replaced them."""
    above = entries[: entries.index(test)]
    asked = {name for each in entries if each.slot for name in each.slot.binds}
    replaced = (_names(edited_by_student(above)).binds & names_in(test.code).uses) - asked
    # One that their own code uses, such as NumPy's `exp` in place of `math`'s, must stay theirs.
    wanted = {n for n in replaced if n not in theirs.uses or n.startswith(("assert", "check"))}
    ours = [each.slot.cell["source"] for each in above if each.slot and each.role != "answer"]
    return [
        text
        for source in ours
        if wanted
        for node, text in statements_in(source)
        if isinstance(node, _DECLARING) and names_in(text).binds & wanted
    ]


def _given_data(entries: list[MergedCell]) -> set[str]:
    slots = (e.slot for e in entries if e.slot and e.role in ("locked", "given"))
    sources = (slot.cell["source"] for slot in slots if slot.kind == "code")
    given = (statements_in(source) for source in sources if "=" in source)
    texts = (text for each in given for node, text in each if isinstance(node, ast.Assign))
    asked = {name for each in entries if each.slot for name in each.slot.binds}
    return {name for text in texts for name in names_in(text).binds} - asked


def _needed_early(entries: list[MergedCell], own: list[MergedCell]) -> dict[MergedCell, list[Step]]:
    """A helper that stands below its user worked for a student who ran cells out of order."""
    makers = {name: each for each in reversed(own) for name in names_in(each.code).binds}
    bound = set(dir(builtins))
    early: dict[MergedCell, list[Step]] = defaultdict(list)
    for entry in (each for each in entries if each.role != "test"):
        bound |= names_in(entry.code).binds
        missing = set() if entry.role == "locked" else set(names_in(entry.code).uses - bound)
        while missing:
            if maker := makers.get(min(missing)):
                names = names_in(maker.code)
                step = Step("student", maker.code, is_extra=True, only_for=names.binds & missing)
                early[entry].insert(0, step)
                bound |= names.binds
                missing = (missing | names.uses) - bound
            else:
                missing.remove(min(missing))
    return early


def _borrowed(visible: str, theirs: Names) -> list[str]:
    """What a test cell defines and the student's code uses, as it could in Jupyter.

    The test's values replace the student's, as they do there. Its functions need not.
    """
    names = names_in(visible)
    wanted = (names.binds & theirs.uses) - (functions_in(visible) & theirs.binds)
    if not wanted or not (wanted := wanted - deleted_in(visible)):
        return []

    def is_worth_running(text: str) -> bool:
        is_missed = bool((names_in(text).binds & wanted) - theirs.binds)
        calls_their_code = bool((names_in(text).uses & theirs.binds) - names.binds)
        return is_missed or not calls_their_code

    defining = (text for node, text in statements_in(visible) if isinstance(node, _DEFINING))
    texts = list(filter(is_worth_running, defining))
    return [texts[index] for index in needed_for(wanted, texts)]


def _given_for_tests(entries: list[MergedCell]) -> list[MergedCell]:
    """A helper in an unlocked cell is still the instructor's, whatever the student made of it."""
    slots = [(each, each.slot) for each in entries if each.slot and each.slot.kind == "code"]
    wanted = set().union(
        *(
            names_in(slot.cell["source"]).uses
            for _, slot in slots
            if slot.role in ("test", "locked")
        )
    )
    given = [(each, slot.visible) for each, slot in slots if slot.role == "given"]
    needed = needed_for(wanted, [source for _, source in given])
    return [
        each
        for index, (each, source) in enumerate(given)
        if index in needed or "import *" in source
    ]
