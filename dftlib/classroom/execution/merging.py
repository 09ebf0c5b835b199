"""Put a student's work into the instructor's notebook, in the instructor's order."""

import ast
import copy
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from dftlib.classroom.execution.job import Cell, InstructorCell, Remarks
from dftlib.classroom.execution.matching import Matching, SubmittedCell, is_same
from dftlib.classroom.execution.names import names_in, statements_in

_INSTALLING = re.compile(r"^[ \t]*(!|%?(pip3?|conda|mamba|uv) +(install|pip))", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class MergedCell:
    cell: Cell  # as it will be stored
    slot: InstructorCell | None  # None for a cell that the student added
    written: str | None = None  # by the student, before it was made inert

    @property
    def role(self) -> str:
        return self.slot.role if self.slot else "added"

    @property
    def code(self) -> str:
        """Nothing for an answer that was deleted: its stub might undo one written elsewhere."""
        is_deleted = self.role == "answer" and self.written is None
        return self.cell["source"] if self.cell["cell_type"] == "code" and not is_deleted else ""


def merge(matching: Matching, remarks: Remarks) -> list[MergedCell]:
    slots, added = matching.template.cells, _added(matching)
    entries = [_own(cell) for cell in added[-1]]
    for index, slot in enumerate(slots):
        typed = matching.chosen.get(index)
        entries += [*_rescued(slot, typed), _filled(slot, typed), *map(_own, added[index])]
    _remark(matching, entries, remarks)
    return entries


def _added(matching: Matching) -> dict[int, list[SubmittedCell]]:
    """Under the slot that each followed, and under any deleted cells that are put back there."""
    slots, added, above = matching.template.cells, defaultdict(list), -1
    places = {cell: index for index, cell in matching.chosen.items()}
    for cell in matching.cells:
        if cell in places:
            above = places[cell]
            while above + 1 < len(slots) and above + 1 not in matching.chosen:
                if slots[above + 1].role == "test":
                    break
                above += 1
        elif cell.source.strip() and not _is_idle_copy(cell, matching):
            added[above].append(cell)
    return added


def _is_idle_copy(cell: SubmittedCell, matching: Matching) -> bool:
    return cell in matching.copies and is_same(cell, matching.template.cells[matching.copies[cell]])


def _rescued(slot: InstructorCell, typed: SubmittedCell | None) -> list[MergedCell]:
    """Imports and functions typed into a locked cell, as an editor that ignores locks allows."""
    if (
        not typed
        or slot.role not in ("test", "locked")
        or slot.kind != "code"
        or is_same(typed, slot)
    ):
        return []
    ours = names_in(slot.cell["source"]).binds
    theirs = [
        text
        for node, text in statements_in(typed.source)
        if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef)
        and (names_in(text).binds - ours or "import *" in text)
    ]
    return [_own(replace(typed, kind="code", source="\n".join(theirs)))] if theirs else []


def _filled(slot: InstructorCell, typed: SubmittedCell | None) -> MergedCell:
    cell = copy.deepcopy(slot.cell)
    if typed is None or slot.role in ("test", "locked"):
        return MergedCell(cell, slot)
    if not is_same(typed, slot):
        kind = slot.kind if slot.role == "answer" else typed.kind
        kept = {key: cell[key] for key in ("id", "metadata") if key in cell}
        cell = _stored(typed, kind) | kept
    return MergedCell(cell, slot, typed.source)


def _own(typed: SubmittedCell) -> MergedCell:
    return MergedCell(_stored(typed, typed.kind), None, typed.source)


def _stored(typed: SubmittedCell, kind: str) -> Cell:
    cell: Cell = {"id": f"added-{typed.place}", "metadata": {}}
    if kind == "code":
        empty: Cell = {"outputs": [], "execution_count": None}
        return cell | {"cell_type": "code", "source": typed.source} | empty
    cell |= {"cell_type": "markdown", "source": sanitize_markdown(typed.source)}
    return cell | ({"attachments": kept} if (kept := pictures_only(typed.attachments)) else {})


def _remark(matching: Matching, entries: list[MergedCell], remarks: Remarks) -> None:
    remarks.notes += _accidents(matching.as_handed_in or matching)
    if any(each.written and _INSTALLING.search(each.code) for each in entries):
        remarks.notes.append("An install or shell command was passed over.")
    remarks.outdated += matching.differences
    if matching.unseen:
        remarks.doubts.append(f"Their hand-out did not ask for {', '.join(matching.unseen)}.")
    for index, slot in enumerate(matching.template.cells):
        if slot.role == "answer" and (cell := matching.chosen.get(index)):
            others = [each for each, owner in matching.copies.items() if owner == index]
            versions = {each.source for each in (cell, *others) if not is_same(each, slot)}
            if len(versions) > 1:
                remarks.doubts.append(f"{slot.name} has {len(versions)} different answer cells.")
            if index in matching.guessed:
                remarks.doubts.append(f"The answer to {slot.name} was known only by its place.")


def _accidents(matching: Matching) -> list[str]:
    """What the student did to the hand-out. Where that is not known, its text and order are not."""
    slots, chosen, is_known = (
        matching.template.cells,
        matching.chosen,
        not matching.is_of_another_version,
    )
    places = [cell.place for _, cell in sorted(chosen.items())]
    added = [cell for cells in _added(matching).values() for cell in cells if not cell.is_retired]
    accidents = {
        "Cells had lost their grading metadata, and were known by their ids or text.": any(
            slots[index].name not in ("", cell.grade_id) and (is_known or not cell.was_generated)
            for index, cell in chosen.items()
        ),
        "Cells had been copied.": bool(matching.copies),
        "Cells had been added.": any(is_known or cell.kind == "code" for cell in added),
        "Cells had been moved, and were put back in order.": is_known and places != sorted(places),
        "Cells had been deleted, and were put back.": is_known and len(chosen) < len(slots),
    }
    return [note for note, happened in accidents.items() if happened] + [
        f"The locked cell {slots[index].name} differed, and was put back."
        for index, cell in sorted(chosen.items())
        if slots[index].role in ("test", "locked")
        if not (cell.is_pristine or is_same(cell, slots[index]))
    ]


# A space in the right place leaves the words and the maths as they read, and the markup dead.
_LIVE = re.compile(
    r"""
      <(?=[a-z/!?])                                # a tag
    | \](?=:)                                      # the definition of a link
    | \](?=\((?!https?://|attachment:|[\w./-]+\.(?:png|jpe?g|gif)\)))  # a link to anything else
    | h(?=ref)                                     # MathJax's links
    | &(?=\#|[a-z]+;)                              # any of those, spelt as an entity
    """,
    re.IGNORECASE | re.VERBOSE,
)
_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]+")
_PICTURES = ("image/png", "image/jpeg", "image/gif")


def sanitize_markdown(source: str) -> str:
    return _LIVE.sub(r"\g<0> ", source)


def pictures_only(attachments: Any) -> dict[str, dict[str, str]]:
    """A photograph of working by hand stays. An SVG, which can hold script, does not."""
    kept = {}
    for name, bundle in attachments.items() if isinstance(attachments, dict) else []:
        for form in _PICTURES:
            content = bundle.get(form) if isinstance(bundle, dict) else None
            if isinstance(content, str) and _BASE64.fullmatch(content):
                kept[name] = {form: content}
    return kept
