"""What runs where, and in which order."""

import ast
import builtins
from dataclasses import dataclass
from typing import Literal

from dftlib.classroom.grading.merging import Entry
from dftlib.classroom.grading.names import names_in, needed_for, statements_in

_DEFINING = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Assign, ast.AnnAssign)


@dataclass(frozen=True)
class Step:
    side: Literal["student", "examiner"]
    source: str
    entry: Entry | None = None  # whose outputs these are; None for a step that only prepares
    shares: bool = False  # the student's process then takes over the examiner's values


def steps_for(entries: list[Entry], one_process: bool) -> list[Step]:
    own = [each for each in entries if each.code and each.role not in ("test", "locked")]
    own_names = [names_in(each.code) for each in own]
    never_bound = set().union(*(each.uses for each in own_names)) - set().union(
        *(each.binds for each in own_names)
    )
    given = _given_for_tests(entries)
    bound, steps = set(dir(builtins)), []
    for entry in entries:
        if entry in own:
            later = [each.code for each in own[own.index(entry) + 1 :]]
            steps += [Step("student", each) for each in _needed_early(entry.code, later, bound)]
            bound |= names_in(entry.code).binds
        elif entry.role == "locked":
            bound |= names_in(entry.code).binds
        if entry.role == "test" and not one_process:
            assert entry.slot
            steps += [Step("student", each) for each in _borrowed(entry.slot.visible, never_bound)]
            steps.append(Step("examiner", entry.code, entry))
        elif entry.code:
            steps.append(Step("student", entry.code, entry))
        if one_process or not entry.slot:
            continue
        if entry.role == "locked" and entry.code:
            steps.append(Step("examiner", entry.code, shares=True))
        elif entry in given:
            steps.append(
                Step("examiner", entry.slot.visible, shares=entry.code == entry.slot.visible)
            )
        elif entry.slot.imports:
            steps.append(Step("examiner", entry.slot.imports))
    return steps


def _needed_early(source: str, later: list[str], bound: set[str]) -> list[str]:
    """A helper that stands below its user worked for a student who ran cells out of order."""
    bound = bound | names_in(source).binds
    missing, early = set(names_in(source).uses - bound), list[str]()
    while found := next((each for each in later if names_in(each).binds & missing), None):
        early.insert(0, found)
        bound |= names_in(found).binds
        missing = (missing | names_in(found).uses) - bound
    return early


def _borrowed(visible: str, wanted: set[str]) -> list[str]:
    """The definitions in a test cell that the student's code uses, as it could in Jupyter."""
    if not names_in(visible).binds & wanted:
        return []
    texts = [text for node, text in statements_in(visible) if isinstance(node, _DEFINING)]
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
