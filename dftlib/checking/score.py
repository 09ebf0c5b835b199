"""Hand a score to stock nbgrader, which reads it off the test cell's output."""

import ast
import json
import linecache
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any


@dataclass(frozen=True, repr=False)
class Score:
    """What `check` returns. `mistake` is None on a pass."""

    points: float
    max_points: float
    mistake: str | None
    message: str
    cell_points: float | None = field(default=None, compare=False)  # in nbgrader's metadata

    def __repr__(self) -> str:
        # nbgrader parses this text as the points, and gives full marks if it cannot.
        worth = self.max_points if self.cell_points is None else self.cell_points
        return repr(scaled(self.points, self.max_points, worth))

    def __bool__(self) -> bool:
        """So that `assert check(...)` can fail."""
        return self.mistake is None

    def _repr_html_(self) -> str:
        """The report has already told the reader."""
        return "<span></span>"


def scaled(points: float, max_points: float, worth: float) -> float:
    """The same share of `worth`."""
    if worth == max_points:
        return float(points)
    return float(
        worth if points == max_points else min(round(worth * points / max_points, 4), worth)
    )


def cell_points(shell: Any) -> float | None:
    """What nbgrader's metadata says that the running cell is worth, if that can be learnt."""
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    metadata = [request.get("metadata", {})]  # JupyterLab sends it, and nbgrader does not
    if request and "nbgrader" not in metadata[0] and "NBGRADER_EXECUTION" in os.environ:
        metadata = _metadata_on_disk(request.get("content", {}).get("code"))
    facts = [each.get("nbgrader") or {} for each in metadata]
    points = {each.get("points") for each in facts if each.get("grade")}
    worth = points.pop() if len(points) == 1 else None
    return float(worth) if isinstance(worth, int | float) and worth >= 0 else None


def _metadata_on_disk(source: str) -> list[dict[str, Any]]:
    """nbgrader runs a notebook in its own folder, after putting the gradebook's points in it."""
    found = []
    for path in Path().glob("*.ipynb"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            cells = json.loads(path.read_bytes())["cells"]
            found += [cell["metadata"] for cell in cells if "".join(cell["source"]) == source]
    return found


def is_cells_value(caller: FrameType) -> bool:
    """Whether the call that `caller` is making is its cell's last value, and nothing more."""
    with suppress(SyntaxError, IndexError):
        last = ast.parse("".join(linecache.getlines(caller.f_code.co_filename))).body[-1]
        if isinstance(last, ast.Expr) and isinstance(call := last.value, ast.Call):
            return ast.unparse(call.func).endswith("check") and caller.f_lineno == call.lineno
    return False


def guard_cell(shell: Any, score: Score) -> None:
    """nbgrader gives a silent cell full marks, so a failure that it would not see must be loud."""

    def after_cell(cell: Any) -> None:
        shell.events.unregister("post_run_cell", after_cell)
        if cell is not None and cell.result is not score and cell.success:
            print(
                "A check failed but is not this cell's last value, so nbgrader gives the cell 0.",
                file=sys.stderr,
            )

    shell.events.register("post_run_cell", after_cell)
