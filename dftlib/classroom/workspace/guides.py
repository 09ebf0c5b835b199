"""Turn the manual's look-up pages into notebooks, so that a learner has them beside the lessons."""

import hashlib
import re
from pathlib import Path

from nbformat import NotebookNode, v4

from dftlib.classroom import notebooks
from dftlib.classroom.notebooks import python_notebook

_PAGES = ("glossary", "formula-sheet", "recipes", "further-reading")
_SECTION_START = re.compile(r"^(?=## )", re.MULTILINE)
_CODE_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def guide_pages() -> dict[str, Path]:
    """Return each page of the manual, by the name of its notebook in a learner's folder."""
    pages = (notebooks.CONTENT / "docs" / "learn" / f"{name}.md" for name in _PAGES)
    return {f"guides/{page.stem}.ipynb": page for page in pages if page.is_file()}


def guide_title(page: Path) -> str:
    return page.read_text("utf-8").partition("\n")[0].removeprefix("# ")


def guide_notebook(page: Path) -> NotebookNode:
    """Return the page with a cell for each section, and a code cell for each block of Python."""
    cells = []
    text = page.read_text("utf-8").replace("](../../course/", "](../course/")
    for section in _SECTION_START.split(text):
        # An id that follows the heading lets an upgrade keep the learner's notes in their place.
        section_id = hashlib.sha256(section.partition("\n")[0].encode()).hexdigest()[:8]
        for place, source in enumerate(_CODE_BLOCK.split(section)):
            new_cell = v4.new_code_cell if place % 2 else v4.new_markdown_cell
            if source.strip():
                cells.append(new_cell(source.strip(), id=f"{section_id}-{place}"))
    return python_notebook(cells)
