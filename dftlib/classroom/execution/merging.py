"""Put a student's answers into the instructor's notebook, in the instructor's order.

The result is the notebook that is run, and then shown in Formgrader. Its tests and locked cells are
always the instructor's, and the student's Markdown is sanitized. Each repair gets a remark.
"""

import ast
import copy
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from dftlib.classroom.execution.cell_matching import CellMatching, SubmittedCell, is_same
from dftlib.classroom.execution.job import Cell, InstructorCell, Remarks
from dftlib.classroom.execution.names import IMPORTS, names_in, statements_of

_TOP = -1  # in place of an index, for the cells that were added above all the instructor's
_INSTALL_COMMAND = re.compile(r"^[ \t]*(!|%?(pip3?|conda|mamba|uv) +(install|pip))", re.MULTILINE)
# A space in the right place leaves the words and the maths as they read, and disables the markup.
_ACTIVE_MARKUP = re.compile(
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
_IMAGE_TYPES = ("image/png", "image/jpeg", "image/gif")


@dataclass(frozen=True, eq=False)
class MergedCell:
    """One cell of the notebook that is run."""

    cell: Cell  # as it will be stored
    original: InstructorCell | None  # None for a cell that the student added
    written: str | None = None  # the student's text, before it was sanitized
    place: int | None = None  # in the student's notebook; None if they deleted it

    @property
    def role(self) -> str:
        return self.original.role if self.original else "added"

    @property
    def code(self) -> str:
        """What to run. A deleted answer's stub is not run: it might undo one written elsewhere."""
        is_deleted = self.role == "answer" and self.written is None
        return self.cell["source"] if self.cell["cell_type"] == "code" and not is_deleted else ""


def merge(matching: CellMatching, remarks: Remarks) -> list[MergedCell]:
    """Return the cells of the notebook to run, and add to `remarks` what had to be repaired."""
    added = _added_cells(matching)
    merged = [_as_added(cell) for cell in added[_TOP]]
    for index, original in enumerate(matching.notebook.cells):
        cell = matching.chosen.get(index)
        if cell and original.role not in ("test", "locked"):
            merged.append(_with_students_text(original, cell))
        else:
            merged += _definitions_typed_into(original, cell) if cell else []
            place = cell.place if cell else None
            merged.append(MergedCell(copy.deepcopy(original.cell), original, place=place))
        merged += map(_as_added, added[index])
    remarks.notes += _repairs(matching.as_handed_in or matching)
    if any(each.written and _INSTALL_COMMAND.search(each.code) for each in merged):
        remarks.notes.append("An install command or a shell command was skipped.")
    remarks.outdated += matching.differences
    remarks.doubts += _doubts(matching)
    return merged


def _added_cells(matching: CellMatching) -> dict[int, list[SubmittedCell]]:
    """Group the student's own cells by the index of the instructor's cell that they go below.

    That is the cell which they followed, or the last deleted one that is put back there.
    """
    originals, added, above = matching.notebook.cells, defaultdict(list), _TOP
    indices = {cell: index for index, cell in matching.chosen.items()}
    for cell in matching.cells:
        is_mere_copy = cell in matching.copies and is_same(cell, originals[matching.copies[cell]])
        if cell in indices:
            above = indices[cell]
            for below in range(above + 1, len(originals)):
                if below in matching.chosen or originals[below].role == "test":
                    break
                above = below
        elif cell.source.strip() and not is_mere_copy:
            added[above].append(cell)
    return added


def _definitions_typed_into(locked: InstructorCell, cell: SubmittedCell) -> list[MergedCell]:
    """Keep the imports and functions typed into a locked cell, as some editors allow."""
    if locked.kind != "code" or is_same(cell, locked):
        return []
    ours = names_in(locked.cell["source"]).binds
    typed = statements_of((*IMPORTS, ast.FunctionDef), [cell.source])
    theirs = [text for text in typed if names_in(text).binds - ours or "import *" in text]
    return [_as_added(replace(cell, kind="code", source="\n".join(theirs)))] if theirs else []


def _with_students_text(original: InstructorCell, cell: SubmittedCell) -> MergedCell:
    stored = copy.deepcopy(original.cell)
    if not is_same(cell, original):
        kind = original.kind if original.role == "answer" else cell.kind
        stored = _to_store(cell, kind) | {k: stored[k] for k in ("id", "metadata") if k in stored}
    return MergedCell(stored, original, cell.source, cell.place)


def _as_added(cell: SubmittedCell) -> MergedCell:
    return MergedCell(_to_store(cell, cell.kind), None, cell.source, cell.place)


def _to_store(cell: SubmittedCell, kind: str) -> Cell:
    stored: Cell = {"id": f"added-{cell.place}", "metadata": {}}
    if kind == "code":
        stored.update(cell_type="code", source=cell.source, outputs=[], execution_count=None)
    else:
        stored.update(cell_type="markdown", source=sanitize_markdown(cell.source))
        if images := _sanitize_attachments(cell.attachments):
            stored["attachments"] = images
    return stored


def sanitize_markdown(source: str) -> str:
    """Disable tags and unsafe links, which Formgrader would run in the instructor's Jupyter."""
    return _ACTIVE_MARKUP.sub(r"\g<0> ", source)


def _sanitize_attachments(attachments: Any) -> dict[str, dict[str, str]]:
    """Keep a photograph of handwriting, but not an SVG, which can hold script."""
    kept = {}
    for name, bundle in attachments.items() if isinstance(attachments, dict) else []:
        for image_type in _IMAGE_TYPES:
            content = bundle.get(image_type) if isinstance(bundle, dict) else None
            if isinstance(content, str) and _BASE64.fullmatch(content):
                kept[name] = {image_type: content}
    return kept


def _repairs(matching: CellMatching) -> list[str]:
    """Say what the student did to the hand-out.

    If their version of it is unknown, other text or another order may be the instructor's doing.
    """
    originals, is_known = matching.notebook.cells, not matching.is_unknown_version
    pairs = [(originals[index], cell) for index, cell in sorted(matching.chosen.items())]
    places = [cell.place for _, cell in pairs]
    added = [c for cells in _added_cells(matching).values() for c in cells if not c.is_retired]
    repairs = {
        "Cells had lost their grading metadata, and were recognised by their ids or text.": any(
            original.name not in ("", cell.grade_id) and (is_known or not cell.was_generated)
            for original, cell in pairs
        ),
        "Cells had been copied.": bool(matching.copies),
        "Cells had been added.": any(is_known or cell.kind == "code" for cell in added),
        "Cells had been moved, and were put back in order.": is_known and places != sorted(places),
        "Cells had been deleted, and were put back.": is_known and len(pairs) < len(originals),
    }
    return [note for note, happened in repairs.items() if happened] + [
        f"The locked cell {original.name} differed from the instructor's, which was put back."
        for original, cell in pairs
        if original.role in ("test", "locked") and not (cell.is_pristine or is_same(cell, original))
    ]


def _doubts(matching: CellMatching) -> list[str]:
    """Say where the instructor should check that the right cell was taken as an answer."""
    doubts = []
    if matching.unasked:
        doubts.append(f"Their hand-out did not ask for {', '.join(matching.unasked)}.")
    for index, cell in sorted(matching.chosen.items()):
        original = matching.notebook.cells[index]
        if original.role != "answer":
            continue
        copies = [each for each, copied in matching.copies.items() if copied == index]
        versions = {each.source for each in (cell, *copies) if not is_same(each, original)}
        if len(versions) > 1:
            doubts.append(f"{original.name} has {len(versions)} different answer cells.")
        if index in matching.guessed:
            doubts.append(f"The answer to {original.name} was guessed from its cell's position.")
    return doubts
