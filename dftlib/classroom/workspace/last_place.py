"""Find the notebook that a learner was last working in.

JupyterLab saves its window layout a moment after each change, and `jupyterlab.py` has it do so
inside the learner's folder, with relative paths. So the place outlasts the server, its port, the
browser and a move of the folder, and dftlib keeps no record of its own.
"""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, LAYOUTS, Manifest
from dftlib.classroom.notebooks import CONTENT, parse_notebook

_NOTEBOOK_TAB = "notebook:"


def last_notebook(root: Path) -> str | None:
    """Return its path from `root`, with forward slashes. If it was deleted, it may not exist.

    Call this before the folder is updated, which puts a fresh notebook under a missing one's name.
    """
    # A second window has a layout of its own. A file's time is when its front tab last changed.
    for layout in sorted((root / LAYOUTS).glob("*.jupyterlab-workspace"), key=_age):
        with suppress(OSError, *DAMAGED_FILE_ERRORS):
            for name in _notebooks_by_recency(json.loads(layout.read_bytes())["data"]):
                return name if os.path.isfile(root / name) else _renamed(root, name) or name
    return None


def front_tab(layout: dict[str, Any]) -> str:
    """Return JupyterLab's name for the tab that is in front, such as "notebook:Contents.ipynb"."""
    return str(layout.get("layout-restorer:data", {}).get("main", {}).get("current") or "")


def _age(path: Path) -> float:
    return -path.lstat().st_mtime


def _notebooks_by_recency(layout: dict[str, Any]) -> Iterator[str]:
    """Yield the tab in front. That may be a terminal, so go on to the notebooks last opened."""
    if (front := front_tab(layout)).startswith(_NOTEBOOK_TAB):
        yield front.removeprefix(_NOTEBOOK_TAB)
    opened = [each["path"] for each in layout.get("docmanager:recents", {}).get("opened", [])]
    tabs = [key.removeprefix(_NOTEBOOK_TAB) for key in layout if key.startswith(_NOTEBOOK_TAB)]
    notebooks = [name for name in opened + tabs if name.endswith(".ipynb")]
    yield from sorted(notebooks, key=lambda name: name not in tabs)


def _renamed(root: Path, name: str) -> str | None:
    """Find one of the course's notebooks under another name, by the ids of its cells."""
    ids = _cell_ids(CONTENT / re.sub("^(solutions|reviews)/", "exercises/", name))
    known = Manifest.read(root).digests
    for path in sorted([*root.glob("*.ipynb"), *root.glob("[!.]*/*.ipynb")], key=_age):
        other = path.relative_to(root).as_posix()
        # To move a notebook away under its own name is the way to start it afresh.
        is_new_name = other not in known and path.name != Path(name).name
        if is_new_name and 2 * len(ids & _cell_ids(path)) > len(ids):
            return other
    return None


def _cell_ids(path: Path) -> set[str]:
    with suppress(OSError, UsageError):
        return {str(cell.get("id")) for cell in parse_notebook(path.read_bytes(), "")["cells"]}
    return set()
