"""What runs where, and in which order."""

import ast
import builtins
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from dftlib.classroom.grading.merging import Entry
from dftlib.classroom.grading.names import Names, functions_in, names_in, needed_for, statements_in

_DEFINING = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Assign, ast.AnnAssign)


@dataclass(frozen=True)
class Step:
    side: Literal["student", "examiner"]
    source: str
    entry: Entry | None = None  # whose outputs these are; None for a step that only prepares
    is_extra: bool = False  # a student may have any number of these
    only_for: frozenset[str] = frozenset()  # names that it must supply, if they are missing
    shares: frozenset[str] = frozenset()  # names whose values the student's process then takes
    rivals: frozenset[str] = frozenset()  # a locked cell's data that a test uses and they rebind


def steps_for(entries: list[Entry], one_process: bool) -> list[Step]:
    own = [each for each in entries if each.code and each.role not in ("test", "locked")]
    theirs = Names(
        frozenset().union(*(names_in(each.code).binds for each in own)),
        frozenset().union(*(names_in(each.code).uses for each in own)),
    )
    early, given = _needed_early(entries, own), _given_for_tests(entries)
    data, steps = _locked_data(entries), []
    for entry in entries:
        steps += early.get(entry, [])
        slot = entry.slot
        if not slot or one_process:
            steps += [Step("student", entry.code, entry, is_extra=not slot)] * bool(entry.code)
            continue
        if slot.role == "test":
            rivals = (names_in(entry.code).uses & theirs.binds & data) - names_in(entry.code).binds
            steps += [Step("student", each) for each in _borrowed(slot.visible, theirs)]
            steps.append(Step("examiner", entry.code, entry, rivals=rivals))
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


def _locked_data(entries: list[Entry]) -> set[str]:
    locked = (statements_in(e.code) for e in entries if e.role == "locked" and "=" in e.code)
    texts = (text for each in locked for node, text in each if isinstance(node, ast.Assign))
    asked = {name for each in entries if each.slot for name in each.slot.binds}
    return {name for text in texts for name in names_in(text).binds} - asked


def _needed_early(entries: list[Entry], own: list[Entry]) -> dict[Entry, list[Step]]:
    """A helper that stands below its user worked for a student who ran cells out of order."""
    makers = {name: each for each in reversed(own) for name in names_in(each.code).binds}
    bound = set(dir(builtins))
    early: dict[Entry, list[Step]] = defaultdict(list)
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
    if not wanted:
        return []

    def is_worth_running(text: str) -> bool:
        is_missed = bool((names_in(text).binds & wanted) - theirs.binds)
        calls_their_code = bool((names_in(text).uses & theirs.binds) - names.binds)
        return is_missed or not calls_their_code

    defining = (text for node, text in statements_in(visible) if isinstance(node, _DEFINING))
    texts = list(filter(is_worth_running, defining))
    return [texts[index] for index in needed_for(wanted, texts)]


def _given_for_tests(entries: list[Entry]) -> list[Entry]:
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
