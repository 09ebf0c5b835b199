"""A notebook's bytes as plain dicts, with no need of nbformat, which is slow to import."""

import json
from collections.abc import Mapping
from typing import Any

from dftlib.classroom.errors import UsageError


def parse_notebook(content: bytes, name: str) -> dict[str, Any]:
    """From UTF-8 or UTF-16, with a byte-order mark or none. Each cell's source is one string."""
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


def grading_of(cell: Mapping[str, Any]) -> dict[str, Any]:
    """A cell's nbgrader metadata, which is empty for an ordinary cell."""
    facts: dict[str, Any] = cell["metadata"].get("nbgrader", {})
    return facts


def plain_text(source: str) -> str:
    """Without the white space that editors add and remove."""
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
