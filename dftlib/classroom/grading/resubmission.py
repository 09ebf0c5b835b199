"""Find which of a notebook's manual marks were given to work that has since changed."""

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.inert import inert_markdown
from dftlib.classroom.execution.job import Cell, Slot, Template, by_grade_id
from dftlib.classroom.execution.names import names_in, statements_in
from dftlib.classroom.grading.records import Record, cell_digests, digest, other_files_digest
from dftlib.classroom.notebooks import nbgrader_metadata, parse_notebook, plain_text


@dataclass(frozen=True)
class Changes:
    """Sets of grade_ids."""

    answers: set[str] = field(default_factory=set)  # the student's work for it has changed
    points: set[str] = field(default_factory=set)  # what it is worth has changed


def changes_since_marking(
    template: Template, cells: list[Cell], record: Record, earlier: Record | None, marked: Path
) -> Changes:
    """`marked` is the notebook that Formgrader has been showing, whichever grader wrote it."""
    slots = [slot for slot in template.slots if slot.name]
    before = earlier.notebook(template.name) if earlier else None
    is_same_work = bool(earlier and before and earlier.work == record.work)
    try:
        content = marked.read_bytes()
        old = parse_notebook(content, marked.name)["cells"]
    except (OSError, UsageError):
        tests, known = cell_digests(cells), (before and before.tests) or {}
        edited = {name for name in known if tests.get(name) != known[name]}
        return Changes(set() if is_same_work else {slot.name for slot in slots}, edited)
    was, now = by_grade_id(old), by_grade_id(cells)
    kept = [slot for slot in slots if slot.name in was]
    points = {
        s.name
        for s in kept
        if nbgrader_metadata(was[s.name]).get("points") != nbgrader_metadata(s.cell).get("points")
    }
    if is_same_work and before and before.digest == digest(content):
        return Changes(set(), points)
    # Any answer may read the files beside the notebook. If none were recorded, assume none.
    other_files = (earlier and earlier.other_files) or other_files_digest({})
    if not is_same_work and other_files != record.other_files:
        return Changes({slot.name for slot in slots}, points)
    answers = {
        slot.name
        for slot in slots
        if slot.name not in was
        or not _are_same(
            _work_for(slot, was[slot.name], old, template),
            _work_for(slot, now[slot.name], cells, template),
        )
    }
    return Changes(answers, points)


def _work_for(slot: Slot, own: Cell, cells: list[Cell], template: Template) -> list[Cell]:
    """The student's cells that a mark in `slot` may rest on."""
    locked = {each.name for each in template.slots if each.role in ("test", "locked")}
    theirs = [
        c
        for c in cells
        if nbgrader_metadata(c).get("grade_id") not in locked and c["source"].strip()
    ]
    if nbgrader_metadata(own).get("task"):  # it has no cell of its own for the answer
        return theirs
    if slot.kind != "code":  # a written answer may go on in cells added below it
        tracked = {cell["source"] for cell in (each.cell for each in template.slots)}
        below = cells[next(index for index, cell in enumerate(cells) if cell is own) + 1 :]
        end = next(
            (i for i, cell in enumerate(below) if nbgrader_metadata(cell).get("grade_id")),
            len(below),
        )
        return [
            own,
            *(c for c in below[:end] if c["source"].strip() and c["source"] not in tracked),
        ]
    answers = {
        each.name
        for each in template.slots
        if each.role == "answer" and slot.exercise and each.exercise == slot.exercise
    }
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    start = [c for c in code if c is own or nbgrader_metadata(c).get("grade_id") in answers]
    needed = {id(cell) for cell in _with_helpers(start, code)}
    return [cell for cell in theirs if id(cell) in needed]


def _with_helpers(chosen: list[Cell], cells: list[Cell]) -> Iterable[Cell]:
    """With the cells that may affect a name that they use, and so on."""
    found = {id(cell): cell for cell in chosen}
    while True:
        used = set[str]().union(*(names_in(cell["source"]).uses for cell in found.values()))
        more = {
            id(cell): cell
            for cell in cells
            if id(cell) not in found
            and (_affected_by(cell["source"]) & used or "import *" in cell["source"])
        }
        if not more:
            return found.values()
        found |= more


def _affected_by(source: str) -> set[str]:
    """The names that a cell binds, or may change in place as `table[0] = 1` does."""
    run = (text for node, text in statements_in(source) if not isinstance(node, ast.FunctionDef))
    return {*names_in(source).binds, *re.findall(r"^\s*(\w+)[.\[]", "\n".join(run), re.MULTILINE)}


def _are_same(old: list[Cell], new: list[Cell]) -> bool:
    """Stock nbgrader stores Markdown as it was written, and we store it disarmed."""
    return len(old) == len(new) and all(
        plain_text(after["source"])
        in map(plain_text, (cell["source"], inert_markdown(cell["source"])))
        and cell.get("attachments", {}) == after.get("attachments", {})
        for cell, after in zip(old, new)
    )
