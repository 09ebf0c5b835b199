"""Find the course's notebooks, and read and write any notebook.

nbformat is slow to import, so only the functions that need it import it. `parse_notebook` gives
plain dicts without it, which is how the processes that run students' code read a notebook.
"""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dftlib.classroom.errors import UsageError

if TYPE_CHECKING:
    from nbformat import NotebookNode

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the notebooks inside the package; a checkout has them beside it.
CONTENT = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
TEMPLATES = Path(__file__).resolve().parent / "templates"

MAX_BYTES = 200_000_000
_NOTEBOOK_LINK = re.compile(r"\[([^\]]+)\]\(([\w./-]+\.ipynb)\)")


def lessons() -> list[Path]:
    """Return the course's lessons, in order."""
    return sorted((CONTENT / "course").glob("*.ipynb"))


def exercise_sets() -> list[Path]:
    """Return the course's exercise sets, with their model solutions, in order."""
    return sorted((CONTENT / "exercises").glob("ex*.ipynb"))


def projects() -> list[Path]:
    """Return the course's projects, with their model solutions."""
    return sorted((CONTENT / "exercises").glob("project_*.ipynb"))


def assignments() -> list[Path]:
    """Return all the course's notebooks that are graded: the exercise sets, then the projects."""
    return exercise_sets() + projects()


def reviews() -> list[Path]:
    """Return the review of each part of the course, in order."""
    return sorted((CONTENT / "exercises").glob("review_*.ipynb"))


def read_notebook(path: Path) -> NotebookNode:
    """Read a notebook without nbformat's validation, which some editors' files would fail."""
    import nbformat

    try:
        if path.stat().st_size > MAX_BYTES:
            raise UsageError(f"{path} is over {MAX_BYTES // 10**6} MB. Clear its outputs first.")
        content = path.read_bytes()
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    notebook: NotebookNode = nbformat.from_dict(parse_notebook(content, str(path)))
    return notebook


def python_notebook(cells: list[NotebookNode]) -> NotebookNode:
    """Return a new notebook of these cells, which opens with the usual Python kernel."""
    from nbformat import v4

    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    notebook: NotebookNode = v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    return notebook


def notebook_bytes(notebook: NotebookNode) -> bytes:
    """Return the contents of the notebook's file."""
    import nbformat

    with warnings.catch_warnings(action="ignore"):
        return f"{nbformat.writes(notebook)}\n".encode()


def relinked(path: Path, new_target: Callable[[str], str | None]) -> NotebookNode:
    """Read a notebook, and point each of its links to notebooks at `new_target(old_target)`.

    Where that is None, the link becomes plain text.
    """

    def rewrite(link: re.Match[str]) -> str:
        target = new_target(link[2])
        return link[1] if target is None else f"[{link[1]}]({target})"

    notebook = read_notebook(path)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _NOTEBOOK_LINK.sub(rewrite, cell.source)
    return notebook


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """Remove the solutions and lock the tests in place, as `nbgrader generate_assignment` does."""
    from nbgrader import preprocessors
    from nbgrader.converters import GenerateAssignment

    skipped = (
        preprocessors.IncludeHeaderFooter,  # these three need a course folder
        preprocessors.InstantiateTests,
        preprocessors.SaveCells,
        preprocessors.CheckCellMetadata,  # it takes most of the time, and our tests cover it
    )
    resources: dict[str, object] = {}
    for step in GenerateAssignment.preprocessors.default():
        if step not in skipped:
            notebook, resources = step().preprocess(notebook, resources)
    return notebook


def parse_notebook(content: bytes, name: str) -> dict[str, Any]:
    """Parse a notebook's file into plain dicts, in which each cell's source is one string.

    The file may be in UTF-8 or UTF-16, with or without a byte-order mark. Errors call it `name`.
    """
    if content.startswith(b"%PDF"):
        raise UsageError(f"{name} is a PDF, not a notebook.")
    try:
        document = json.loads(content)
    except UnicodeDecodeError:
        raise UsageError(f"{name} is not text in UTF-8, as a notebook must be.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{name} is not a notebook: its JSON is broken ({error}).") from None
    cells = document.get("cells") if isinstance(document, dict) else None
    if not isinstance(cells, list) or not all(map(_is_cell, cells)):
        raise UsageError(f"{name} is JSON, but not a Jupyter notebook in format 4.")
    for cell in cells:
        cell["source"] = "".join(cell["source"])
        cell["metadata"] = cell.get("metadata") or {}
        if not cell["metadata"].get("nbgrader"):
            cell["metadata"].pop("nbgrader", None)
    return dict(document)


def nbgrader_metadata(cell: Mapping[str, Any]) -> dict[str, Any]:
    """Return a cell's nbgrader metadata, which is empty for an ordinary cell."""
    metadata: dict[str, Any] = cell["metadata"].get("nbgrader", {})
    return metadata


def grade_id(cell: Mapping[str, Any]) -> str:
    """Return a cell's grade_id, or "" if it has none."""
    return str(nbgrader_metadata(cell).get("grade_id", ""))


def cell_points(cell: Mapping[str, Any]) -> float | None:
    """Return what a graded cell or a task is worth, or None if it has no sensible points."""
    metadata = nbgrader_metadata(cell)
    points = metadata.get("points") if metadata.get("grade") or metadata.get("task") else None
    return float(points) if isinstance(points, int | float) and abs(points) < 1e300 else None


def plain_text(source: str) -> str:
    """Return a cell's text without the white space that editors add and remove."""
    return "\n".join(line.rstrip() for line in source.strip().splitlines())


def _is_cell(cell: object) -> bool:
    return (
        isinstance(cell, dict)
        and isinstance(cell.get("cell_type"), str)
        and isinstance(cell.get("source"), str | list)
        and all(isinstance(line, str) for line in cell["source"])
        and isinstance(metadata := cell.get("metadata") or {}, dict)
        and isinstance(metadata.get("nbgrader") or {}, dict)
    )
