"""Know a set's results without running it: it is untouched, or unchanged since its last check.

Both hold only inside a learner's folder, which keeps the last results of each notebook. Those are
a convenience. If they cannot be read or written, the notebook is simply run again.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.cell_matching import SubmittedCell, submitted_cells
from dftlib.classroom.execution.job import Cell
from dftlib.classroom.files import (
    DAMAGED_FILE_ERRORS,
    PRIVATE,
    folder_around,
    read_versioned_json,
    write_atomically,
)
from dftlib.classroom.notebooks import (
    assignments,
    cell_points,
    grade_id,
    nbgrader_metadata,
    parse_notebook,
    plain_text,
    read_notebook,
)
from dftlib.classroom.workspace.check_inputs import inputs_digest
from dftlib.classroom.workspace.check_results import NOT_ATTEMPTED, CheckedExercise, SetProgress
from dftlib.classroom.workspace.check_selection import original_name

_RECORDS = f"{PRIVATE}/checked"
_RECORD_FORMAT = 1


class SavedSet:
    """An exercise notebook as it is on disk now. `timeout` is that of the check."""

    def __init__(self, path: Path, timeout: float | None = None) -> None:
        self.path, self.notebook, self._timeout = path, read_notebook(path), timeout
        self._saved_at = path.stat().st_mtime
        self._code = _code_cells(self.notebook.cells)
        self._record: Path | None = None
        folder = path.parent.resolve()
        if root := folder_around(folder, "learn"):
            self._record = root / _RECORDS / folder.relative_to(root) / f"{path.stem}.json"
        self._original = next((p for p in assignments() if p.stem == original_name(path)), None)
        self._inputs = ("", False)

    def known_progress(self) -> SetProgress:
        """Return what is known with no run. Unless that `is_current`, the notebook needs one."""
        if not self._record:
            return SetProgress(self.path, [], self._saved_at, is_current=False)
        if self._is_untouched():
            return SetProgress(self.path, self._unattempted(), self._saved_at)
        self._inputs = self._inputs_now()
        try:
            stored = read_versioned_json(self._record, _RECORD_FORMAT)
            if stored["checksum"] == _checksum(stored["exercises"]):
                rows = [CheckedExercise(str(self.path), **row) for row in stored["exercises"]]
                is_current = stored["inputs"] == self._inputs[0] and self._inputs[1]
                return SetProgress(self.path, rows, self._saved_at, is_current)
        except (OSError, UsageError, RecursionError, *DAMAGED_FILE_ERRORS):
            pass
        return SetProgress(self.path, [], self._saved_at, is_current=False)

    def remember(self, exercises: list[CheckedExercise], is_repeatable: bool) -> SetProgress:
        """Store the results of a run that began after `known_progress`, and return them."""
        if self._record:
            rows = [{k: v for k, v in asdict(e).items() if k != "notebook"} for e in exercises]
            # A helper may have been saved during the run.
            is_valid = is_repeatable and self._inputs == self._inputs_now()
            stored = {
                "format": _RECORD_FORMAT,
                "inputs": self._inputs[0] if is_valid else None,
                "exercises": rows,
                "checksum": _checksum(rows),
            }
            with suppress(OSError):
                write_atomically(self._record, json.dumps(stored, indent=1).encode())
        return SetProgress(self.path, exercises, self._saved_at)

    def _inputs_now(self) -> tuple[str, bool]:
        own_code = [cell.source for cell in submitted_cells(self._code) if not self._is_ours(cell)]
        path = Path(os.path.abspath(self.path))
        return inputs_digest(path, self.notebook.cells, own_code, self._timeout)

    def _is_untouched(self) -> bool:
        """Tell whether it is a set of the course, with exactly the code that was handed out."""
        if not self._original or not all(
            self._is_ours(cell) and (not cell.is_answer or "NotImplementedError" in cell.source)
            for cell in submitted_cells(self._code)
        ):
            return False
        return list(map(grade_id, self._code)) == list(map(grade_id, self._given))

    def _is_ours(self, cell: SubmittedCell) -> bool:
        """A project also has given cells that nbgrader does not track, and so have no checksum."""
        untracked = (plain_text(each["source"]) for each in self._given if not grade_id(each))
        return bool(self._original) and (cell.is_pristine or plain_text(cell.source) in untracked)

    @cached_property
    def _given(self) -> list[Cell]:
        """The code cells of the course's own notebook."""
        path = self._original
        return _code_cells(parse_notebook(path.read_bytes(), str(path))["cells"]) if path else []

    def _unattempted(self) -> list[CheckedExercise]:
        """Return the rows that a run would give. In the course, tests follow their answer."""
        worth: dict[str, float] = {}
        for cell in self._code:
            if nbgrader_metadata(cell).get("solution"):
                worth[grade_id(cell)] = 0.0
            elif points := cell_points(cell):
                worth[next(reversed(worth))] += points
        return [
            CheckedExercise(str(self.path), name, 0.0, points, NOT_ATTEMPTED, "Not attempted.")
            for name, points in worth.items()
        ]


def _code_cells(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if _is_run(cell) and cell["source"].strip()]


def _is_run(cell: Cell) -> bool:
    """An answer or a test is run, even if a stray key has turned its cell into Markdown."""
    roles = nbgrader_metadata(cell)
    return cell["cell_type"] == "code" or bool(roles.get("solution")) != bool(roles.get("grade"))


def _checksum(rows: Any) -> str:
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()
