"""Take this dftlib's version of an assignment into a course, and keep the instructor's edits.

The *base* is the version that the source grew from, known by its cells' fingerprints and points.
"""

import ast
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.names import names_in, statements_in
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, read_versioned_json
from dftlib.classroom.fingerprints import (
    Fingerprint,
    fingerprint,
    fingerprints_as_text,
    fingerprints_in,
    pair_cells,
)
from dftlib.classroom.grading.assignment import notebook_path
from dftlib.classroom.notebooks import (
    TEMPLATES,
    exercise_sets,
    nbgrader_metadata,
    notebook_bytes,
    read_notebook,
    relinked,
)

_FORMAT = 1
# Release 0.1.0 recorded no base, so a course without one is taken to have that release's.
_FIRST_RELEASE = TEMPLATES / "sources-0.1.0.json"


@dataclass(frozen=True)
class Base:
    cells: list[Fingerprint]
    points: dict[str, float]  # by grade_id

    @classmethod
    def of(cls, notebook: NotebookNode) -> "Base":
        prints = [fingerprint(cell) for cell in notebook.cells]
        points = zip(prints, map(_points, notebook.cells), strict=True)
        return cls(prints, {each.name: worth for each, worth in points if worth is not None})

    def as_bytes(self) -> bytes:
        cells = fingerprints_as_text(self.cells)
        return json.dumps({"format": _FORMAT, "cells": cells, "points": self.points}).encode()


def latest_source(path: Path) -> NotebookNode:
    """A fetched assignment can be anywhere, so it has no lesson beside it to link to."""
    return relinked(path, lambda _: None)


def base_path(course: Course, name: str) -> Path:
    return course.private / "sources" / f"{name}.json"


def base_of(course: Course, name: str) -> Base:
    try:
        return _parsed(read_versioned_json(base_path(course, name), _FORMAT))
    except (FileNotFoundError, *DAMAGED_FILE_ERRORS):
        stored = json.loads(_FIRST_RELEASE.read_bytes()).get(name)
        return _parsed(stored) if stored else Base([], {})


def merge_latest(course: Course, name: str) -> tuple[dict[Path, bytes], list[str]]:
    """Return the new content of each file that changes, and notes for the instructor."""
    ours = next((path for path in exercise_sets() if path.stem == name), None)
    if not ours:
        raise UsageError(
            f"{name} is not one of dftlib's assignments, so there is no latest version to take. "
            "Leave out --latest to apply your own edits."
        )
    path, notebook = notebook_path(course, "source", name, name), latest_source(ours)
    files = {base_path(course, name): Base.of(notebook).as_bytes()}
    notes: list[str] = []
    if path.exists():
        mine = read_notebook(path)
        merge = _SourceMerge(base_of(course, name), mine.cells, notebook.cells)
        notebook.cells, notes = merge.cells(), merge.notes
        if "kernelspec" in mine.get("metadata", {}):
            notebook.metadata.kernelspec = mine.metadata.kernelspec
        if list(map(_essence, notebook.cells)) == list(map(_essence, mine.cells)):
            return files, notes
    files[path] = notebook_bytes(notebook)
    return files, ["It has been brought up to the latest version.", *notes]


class _SourceMerge:
    """Where both sides changed a cell, the instructor's stays: their class may be working on it."""

    def __init__(self, base: Base, mine: list[Any], new: list[Any]) -> None:
        self._base, self._mine, self._new = base, mine, new
        known = dict(enumerate(base.cells))
        self._mine_of_base = pair_cells(known, dict(enumerate(mine)))
        self._new_of_base = pair_cells(known, dict(enumerate(new)))
        self._kept: list[str] = []
        self._conflicts: list[str] = []

    @property
    def notes(self) -> list[str]:
        kept = f"Your own changes are kept: {', '.join(self._kept)}."
        conflicts = (
            f"The latest version also changes {', '.join(self._conflicts)}, but yours is kept. To "
            "have the latest version whole, move your source notebook away and run this again."
        )
        return [kept] * bool(self._kept) + [conflicts] * bool(self._conflicts)

    def cells(self) -> list[Any]:
        by_mine: dict[int, Any] = {}  # the resulting cell, or None, for each side's cell
        by_new: dict[int, Any] = {}
        for b, base in enumerate(self._base.cells):
            m, n = self._mine_of_base.get(b, -1), self._new_of_base.get(b, -1)
            by_mine[m] = by_new[n] = self._resolve(base, m, n)
        added = {n: fingerprint(cell) for n, cell in enumerate(self._new) if n not in by_new}
        own = {m: cell for m, cell in enumerate(self._mine) if m not in by_mine}
        for n, m in pair_cells(added, own).items():  # the base may be older than we think
            by_mine[m] = by_new[n] = self._resolve(Fingerprint(added[n].name, ""), m, n)
        self._kept += [_label(c) for m, c in own.items() if m not in by_mine and c.source.strip()]
        mine = [by_mine.get(m, cell) for m, cell in enumerate(self._mine)]
        new = [by_new.get(n, cell) for n, cell in enumerate(self._new)]
        places = [m for _, m in sorted(self._mine_of_base.items())]
        cells = _interleaved(*((new, mine) if places == sorted(places) else (mine, new)))
        self._add_missing_imports(cells)
        for number, cell in enumerate(cells):
            if "id" not in cell or any(cell.id == each.id for each in cells[:number]):
                cell.id = f"own-{number}-{fingerprint(cell).digest}"
        return cells

    def _resolve(self, base: Fingerprint, m: int, n: int) -> Any:
        new: Any = self._new[n] if n >= 0 else None
        if m < 0:
            self._kept += [f"the removal of {_label(new)}"] if new else []
            return None
        mine = self._mine[m]
        theirs, ours = fingerprint(mine).digest, new and fingerprint(new).digest
        if theirs not in (base.digest, ours):
            (self._kept if ours == base.digest else self._conflicts).append(_label(mine))
            return mine
        is_reweighted = _points(mine) not in (None, self._base.points.get(base.name))
        if is_reweighted and new and _points(new) not in (None, _points(mine)):
            self._kept.append(f"the points of {_label(mine)}")
            new.metadata.nbgrader.points = _points(mine)
        if new and _grade_id(mine) not in ("", _grade_id(new)):
            self._kept.append(f"the name {_label(mine)}")
            new.metadata.nbgrader = nbgrader_metadata(new) | nbgrader_metadata(mine)
        return new

    def _add_missing_imports(self, cells: list[Any]) -> None:
        """One side's tests may lean on an import that only that side's `setup` cell has."""
        setups = [cell for cell in (*self._new, *self._mine) if _grade_id(cell) == "setup"]
        setup = next((cell for cell in cells if _grade_id(cell) == "setup"), None)
        code = [names_in(cell.source) for cell in cells if cell.cell_type == "code"]
        missing = {name for each in code for name in each.uses}.difference(*(c.binds for c in code))
        for node, text in [each for cell in setups for each in statements_in(cell.source)]:
            is_import = isinstance(node, ast.Import | ast.ImportFrom)
            if setup and is_import and names_in(text).binds & missing:
                setup.source += f"\n{text}"
                missing -= names_in(text).binds


def _interleaved(first: list[Any], second: list[Any]) -> list[Any]:
    """In the order of `first`, with each other cell after the one that it follows in `second`."""
    cells, place = [cell for cell in first if cell is not None], 0
    for cell in (each for each in second if each is not None):
        found = next((index for index, each in enumerate(cells) if each is cell), None)
        if found is None:
            cells.insert(place, cell)
        place = (place if found is None else found) + 1
    return cells


def _parsed(stored: dict[str, Any]) -> Base:
    return Base(fingerprints_in(stored["cells"]), dict(stored["points"]))


def _essence(cell: Any) -> tuple[Any, ...]:
    return cell.cell_type, cell.source, cell.metadata.get("nbgrader")


def _points(cell: Any) -> Any:
    return nbgrader_metadata(cell).get("points")


def _grade_id(cell: Any) -> str:
    return str(nbgrader_metadata(cell).get("grade_id", ""))


def _label(cell: Any) -> str:
    opening = cell.source.strip().partition("\n")[0].lstrip("# ")
    return _grade_id(cell) or f'"{opening[:40]}{"..." * (len(opening) > 40)}"'
