"""A Sphinx extension. Our docstrings are plain text with `code`, and it reads reStructuredText."""

import re
from typing import Any

_CODE_OR_MARKUP = re.compile(r"(`[^`]+`)|[|*]")
_ARGUMENT = re.compile(r"^(\w+): ")


def setup(app: Any) -> dict[str, bool]:
    app.connect("autodoc-process-docstring", _as_markup)
    return {"parallel_read_safe": True}


def _as_markup(
    _app: Any, _kind: str, _name: str, _of: Any, _options: Any, lines: list[str]
) -> None:
    # An escaped space lets a letter follow the code, and is not shown.
    text = _CODE_OR_MARKUP.sub(lambda m: f"{m[1]}\\ " if m[1] else f"\\{m[0]}", "\n".join(lines))
    lines[:] = [line for each in text.split("\n") for line in _own_paragraph(each)]


def _own_paragraph(line: str) -> list[str]:
    """Each argument that a docstring lists starts a paragraph."""
    if _ARGUMENT.match(line):
        return ["", _ARGUMENT.sub(r"**\1**: ", line)]
    return [line.lstrip()]
