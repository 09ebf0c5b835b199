"""Find, read and write notebooks."""

import json
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from dftlib.classroom.errors import UsageError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the notebooks inside the package; a checkout has them beside it.
CONTENT = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
TEMPLATES = Path(__file__).resolve().parent / "templates"

MAX_BYTES = 200_000_000
_NOTEBOOK_LINK = re.compile(r"\[([^\]]+)\]\(([\w./-]+\.ipynb)\)")


def lessons() -> list[Path]:
    return sorted((CONTENT / "course").glob("*.ipynb"))


def exercise_sets() -> list[Path]:
    return sorted((CONTENT / "exercises").glob("*.ipynb"))


def read_notebook(path: Path) -> NotebookNode:
    """Read a notebook as an editor may have saved it: UTF-8, UTF-16, a byte-order mark or none."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise UsageError(f"{path} is over {MAX_BYTES // 10**6} MB. Clear its outputs first.")
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not text in UTF-8, as a notebook must be.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not a notebook: its JSON is broken ({error}).") from None
    cells = document.get("cells") if isinstance(document, dict) else None
    if not isinstance(cells, list) or not all(map(_is_cell, cells)):
        raise UsageError(f"{path} is JSON, but not a Jupyter notebook in format 4.")
    notebook: NotebookNode = nbformat.from_dict(document)
    for cell in notebook.cells:
        cell.source = "".join(cell.source)
        cell.setdefault("metadata", NotebookNode())
    return notebook


def _is_cell(cell: object) -> bool:
    return (
        isinstance(cell, dict)
        and isinstance(cell.get("cell_type"), str)
        and isinstance(cell.get("source"), str | list)
        and all(isinstance(line, str) for line in cell["source"])
        and isinstance(metadata := cell.get("metadata", {}), dict)
        and isinstance(metadata.get("nbgrader", {}), dict)
    )


def notebook_bytes(notebook: NotebookNode) -> bytes:
    with warnings.catch_warnings(action="ignore"):
        return f"{nbformat.writes(notebook)}\n".encode()


def relinked(path: Path, new_target: Callable[[str], str | None]) -> bytes:
    """The notebook with its links to notebooks changed, or made plain text where None."""

    def rewrite(link: re.Match[str]) -> str:
        target = new_target(link[2])
        return link[1] if target is None else f"[{link[1]}]({target})"

    notebook = read_notebook(path)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _NOTEBOOK_LINK.sub(rewrite, cell.source)
    return notebook_bytes(notebook)
