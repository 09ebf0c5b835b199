"""`dftlib update --latest`: merge this dftlib's version of an assignment into a course's source.

It is a three-way merge, cell by cell. The *base* is the version that the source grew from, known
only by its cells' fingerprints and points. *Mine* is the instructor's source, and *new* is this
dftlib's version. Where both have changed a cell, the instructor's stays, because their class may be
working on it.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from nbformat import NotebookNode

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.names import lost_definitions
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, read_versioned_json
from dftlib.classroom.fingerprints import (
    Fingerprint,
    fingerprint,
    fingerprints_as_text,
    fingerprints_in,
    pair_cells,
)
from dftlib.classroom.notebooks import (
    TEMPLATES,
    assignments,
    grade_id,
    nbgrader_metadata,
    notebook_bytes,
    read_notebook,
    relinked,
)

_FORMAT = 1
# Release 0.1.0 recorded no base, so a course without one is taken to have that release's.
_FIRST_RELEASE = TEMPLATES / "sources-0.1.0.json"


def merge_latest(course: Course, name: str) -> tuple[dict[Path, bytes], list[str]]:
    """Return the new content of each file that changes, and notes for the instructor."""
    packaged = next((path for path in assignments() if path.stem == name), None)
    if not packaged:
        raise UsageError(
            f"{name} is not one of dftlib's assignments, so there is no latest version to take. "
            "Leave out --latest to apply your own edits."
        )
    path, notebook = course.notebook("source", ".", name, name), latest_source(packaged)
    files = {base_path(course, name): SourceBase.of(notebook).as_bytes()}
    notes: list[str] = []
    if path.exists():
        mine = read_notebook(path)
        merge = _SourceMerge(base_of(course, name), mine.cells, notebook.cells)
        notebook.cells, notes = merge.cells(), merge.notes()
        if "kernelspec" in mine.get("metadata", {}):
            notebook.metadata.kernelspec = mine.metadata.kernelspec
        if list(map(_content, notebook.cells)) == list(map(_content, mine.cells)):
            return files, notes
    files[path] = notebook_bytes(notebook)
    return files, ["It has been brought up to the latest version.", *notes]


def latest_source(path: Path) -> NotebookNode:
    """Read an exercise set without its links to lessons, which a fetched assignment lacks."""
    return relinked(path, lambda _: None)


@dataclass(frozen=True)
class SourceBase:
    """The version of an assignment that a course's source grew from."""

    cells: list[Fingerprint]
    points: dict[str, float]  # by grade_id

    @classmethod
    def of(cls, notebook: NotebookNode) -> Self:
        graded = [cell for cell in notebook.cells if _points(cell) is not None]
        points = {fingerprint(cell).name: _points(cell) for cell in graded}
        return cls([fingerprint(cell) for cell in notebook.cells], points)

    def as_bytes(self) -> bytes:
        cells = fingerprints_as_text(self.cells)
        return json.dumps({"format": _FORMAT, "cells": cells, "points": self.points}).encode()


def base_path(course: Course, name: str) -> Path:
    return course.private / "sources" / f"{name}.json"


def base_of(course: Course, name: str) -> SourceBase:
    def parse(stored: dict[str, Any]) -> SourceBase:
        return SourceBase(fingerprints_in(stored["cells"]), dict(stored["points"]))

    try:
        return parse(read_versioned_json(base_path(course, name), _FORMAT))
    except (FileNotFoundError, *DAMAGED_FILE_ERRORS):
        stored = json.loads(_FIRST_RELEASE.read_bytes()).get(name)
        return parse(stored) if stored else SourceBase([], {})


class _SourceMerge:
    """In this class `b`, `m` and `n` are indices of cells in the base, in mine and in new."""

    def __init__(self, base: SourceBase, mine: list[Any], new: list[Any]) -> None:
        self._base, self._mine, self._new = base, mine, new
        self._kept: list[str] = []  # what only the instructor changed
        self._conflicts: list[str] = []  # the cells that both sides changed

    def cells(self) -> list[Any]:
        known = dict(enumerate(self._base.cells))
        mine_of_base = pair_cells(known, dict(enumerate(self._mine)))
        new_of_base = pair_cells(known, dict(enumerate(self._new)))
        by_mine: dict[int | None, Any] = {}  # the resulting cell, or None, for each side's cell
        by_new: dict[int | None, Any] = {}
        for b, base in known.items():
            m, n = mine_of_base.get(b), new_of_base.get(b)
            by_mine[m] = by_new[n] = self._resolve(base, m, n)
        added = {n: fingerprint(cell) for n, cell in enumerate(self._new) if n not in by_new}
        own = {m: cell for m, cell in enumerate(self._mine) if m not in by_mine}
        for n, m in pair_cells(added, own).items():  # the base may be older than we think
            by_mine[m] = by_new[n] = self._resolve(Fingerprint(added[n].name, ""), m, n)
        self._kept += [_label(c) for m, c in own.items() if m not in by_mine and c.source.strip()]

        mine = [by_mine.get(m, cell) for m, cell in enumerate(self._mine)]
        new = [by_new.get(n, cell) for n, cell in enumerate(self._new)]
        order = [m for _, m in sorted(mine_of_base.items())]
        # If the instructor has moved cells, their order stays.
        cells = _interleave(new, mine) if order == sorted(order) else _interleave(mine, new)
        self._add_lost_definitions(cells)
        for number, cell in enumerate(cells):
            if "id" not in cell or any(cell.id == each.id for each in cells[:number]):
                cell.id = f"own-{number}-{fingerprint(cell).digest}"
        return cells

    def notes(self) -> list[str]:
        notes = [f"Your own changes are kept: {', '.join(self._kept)}."] if self._kept else []
        if self._conflicts:
            notes.append(
                f"The latest version also changes {', '.join(self._conflicts)}, but yours is kept. "
                "To take the latest version as it is, move your source notebook away and run "
                "this again."
            )
        return notes

    def _resolve(self, base: Fingerprint, m: int | None, n: int | None) -> Any:
        """Return the cell that results from the two sides' versions of it, or None."""
        new: Any = None if n is None else self._new[n]
        if m is None:
            self._kept += [f"the removal of {_label(new)}"] if new else []
            return None
        mine, new_digest = self._mine[m], new and fingerprint(new).digest
        if fingerprint(mine).digest not in (base.digest, new_digest):
            (self._kept if new_digest == base.digest else self._conflicts).append(_label(mine))
            return mine
        is_reweighted = _points(mine) not in (None, self._base.points.get(base.name))
        if is_reweighted and new and _points(new) not in (None, _points(mine)):
            self._kept.append(f"the points of {_label(mine)}")
            new.metadata.nbgrader.points = _points(mine)
        if new and grade_id(mine) not in ("", grade_id(new)):
            self._kept.append(f"the name {_label(mine)}")
            new.metadata.nbgrader = nbgrader_metadata(new) | nbgrader_metadata(mine)
        return new

    def _add_lost_definitions(self, cells: list[Any]) -> None:
        """One side's cells may need an import or a helper that the other side's have dropped."""
        setup = next((cell for cell in cells if grade_id(cell) == "setup"), None)
        locked = [c for c in (*self._new, *self._mine) if nbgrader_metadata(c).get("locked")]
        dropped = [cell for cell in locked if not any(cell is each for each in cells)]
        if setup:
            setup.source += "".join(
                f"\n{text}" for text in lost_definitions(_code(dropped), _code(cells))
            )


def _code(cells: list[Any]) -> list[str]:
    return [cell.source for cell in cells if cell.cell_type == "code"]


def _interleave(first: list[Any], second: list[Any]) -> list[Any]:
    """Keep the order of `first`, and put each other cell after the one it follows in `second`."""
    cells, place = [cell for cell in first if cell is not None], 0
    for cell in (each for each in second if each is not None):
        if not any(each is cell for each in cells):  # two cells may be equal, and yet not the same
            cells.insert(place, cell)
        place = [id(each) for each in cells].index(id(cell)) + 1
    return cells


def _content(cell: Any) -> tuple[Any, ...]:
    return cell.cell_type, cell.source, cell.metadata.get("nbgrader")


def _points(cell: Any) -> Any:
    """Return the points just as they were typed, since they are written back to the source."""
    return nbgrader_metadata(cell).get("points")


def _label(cell: Any) -> str:
    """Name a cell in a message, by its grade_id or else by its first words."""
    opening = cell.source.strip().partition("\n")[0].lstrip("# ")
    return grade_id(cell) or f'"{opening[:40]}{"..." if len(opening) > 40 else ""}"'
