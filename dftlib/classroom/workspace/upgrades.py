"""Bring the notebooks in a folder up to date, and keep what their owner has done in them."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from nbformat import NotebookNode

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import (
    DAMAGED_FILE_ERRORS,
    PRIVATE,
    read_versioned_json,
    write_atomically,
)
from dftlib.classroom.fingerprints import (
    Fingerprint,
    fingerprint,
    fingerprints_as_text,
    fingerprints_in,
)
from dftlib.classroom.notebooks import TEMPLATES, notebook_bytes, parse_notebook
from dftlib.classroom.workspace.cell_merge import (
    NOTE,
    Merged,
    has_own_work,
    merge_cells,
)
from dftlib.classroom.workspace.folder import Change, Workspace

# The versions of one notebook that the folder has been offered, oldest first. Each is named by
# the SHA-256 of its file, as in the manifest.
Versions = dict[str, list[Fingerprint]]

_HISTORY = f"{PRIVATE}/cells.json"
_FORMAT = 1
# Release 0.1.0 recorded no cells, so the history of every folder starts with that release's.
_FIRST_RELEASE = TEMPLATES / "cells-0.1.0.json"
_STAMP = "dftlib_version"  # in a merged notebook's metadata: the version that was merged in


def offer_notebooks(workspace: Workspace, notebooks: Mapping[str, NotebookNode]) -> None:
    """Add or upgrade each of these notebooks, and retire the lessons that are not among them."""
    contents = {name: notebook_bytes(notebook) for name, notebook in notebooks.items()}
    released, history = _read_history(_FIRST_RELEASE), _read_history(workspace.root / _HISTORY)
    last_offered = {name: list(versions)[-1] for name, versions in history.items() if versions}
    for name, notebook in notebooks.items():
        cells = [fingerprint(cell) for cell in notebook.cells]
        history.setdefault(name, {})[_version(contents[name])] = cells
    # First, so that a run that is cut short leaves no notebook whose version is unknown.
    _write_history(workspace.root / _HISTORY, history)

    homes = _homes(notebooks)
    for name, content in contents.items():
        path = workspace.root / name
        if workspace.is_untouched(name) or not _is_ordinary_file(path):
            workspace.offer(name, content)
        else:
            versions = released.get(name, {}) | history[name]
            recorded = workspace.digest_written(name) or last_offered.get(name)
            _upgrade(workspace, name, content, versions, recorded, homes)
    for name in sorted((released.keys() | history.keys()) - notebooks.keys()):
        # An exercise set is never withdrawn: one that is not offered was only not chosen.
        if PurePosixPath(name).parent.name == "course" and workspace.digest_written(name):
            _retire(workspace, name, released.get(name, {}) | history.get(name, {}))


def _upgrade(
    workspace: Workspace,
    name: str,
    content: bytes,
    versions: Versions,
    recorded: str | None,
    homes: dict[str, str],
) -> None:
    path, latest = workspace.root / name, _version(content)
    saved = path.read_bytes()
    try:
        mine = parse_notebook(saved, "It")
    except UsageError as error:
        workspace.record(name, Change.UNREADABLE, str(error))
        return
    prints = [fingerprint(cell) for cell in mine["cells"]]
    if not _share_a_cell(prints, [cell for cells in versions.values() for cell in cells]):
        workspace.record(name, Change.OUTDATED)
        return
    version = _metadata(mine).get(_STAMP)
    if not isinstance(version, str) or version not in versions:
        earlier = {v: cells for v, cells in versions.items() if v != latest or v == recorded}
        version = _likeliest(prints, earlier, recorded)
    change, remarks = Change.CURRENT, []
    if version != latest:
        base, new = versions.get(version, []), parse_notebook(content, name)
        merged = merge_cells(base, mine["cells"], new["cells"], homes)
        if merged.cells != mine["cells"]:
            metadata = new["metadata"] | _metadata(mine) | {_STAMP: latest}
            upgraded = _as_jupyter_saves(new | {"cells": merged.cells, "metadata": metadata})
            if not workspace.replace(name, saved, upgraded):
                workspace.record(name, Change.BUSY)
                return
            is_own = has_own_work(base, mine["cells"])
            change, remarks = Change.MERGED if is_own else Change.REFRESHED, _remarks(merged)
    workspace.record(name, change, *remarks, digest=latest)


def _share_a_cell(mine: list[Fingerprint], given: list[Fingerprint]) -> bool:
    """If not, the owner has saved some other notebook under this name."""
    names, digests = {cell.name for cell in mine}, {cell.digest for cell in mine}
    return any(cell.name in names or cell.digest in digests for cell in given)


def _likeliest(mine: list[Fingerprint], versions: Versions, recorded: str | None) -> str:
    """The version that the owner's notebook grew from, or "" if there is no record of any.

    The manifest alone cannot say. An editor that had the notebook open during an upgrade, or a
    checkpoint, can put an older version back.
    """
    digests = {cell.digest for cell in mine}

    def likeness(version: str) -> tuple[int, int, bool]:
        found = sum(cell.digest in digests for cell in versions[version])
        return found, found - len(versions[version]), version == recorded

    return max(versions, key=likeness, default="")


def _retire(workspace: Workspace, name: str, versions: Versions) -> None:
    """Take away a lesson that the course has dropped or renamed, unless it holds any work."""
    path = workspace.root / name
    if not _is_ordinary_file(path) or not path.resolve().is_relative_to(workspace.root):
        return
    saved, given = path.read_bytes(), [cell for cells in versions.values() for cell in cells]
    try:
        is_own = has_own_work(given, parse_notebook(saved, name)["cells"])
    except UsageError:
        is_own = True
    if is_own:
        workspace.record(name, Change.WITHDRAWN)
    else:
        workspace.record(name, Change.RETIRED if workspace.replace(name, saved) else Change.BUSY)


def _remarks(merged: Merged) -> list[str]:
    remarks = [
        f"You had changed the locked cell {name}. It is replaced, and yours is in the backup."
        for name in merged.replaced_tests
    ]
    if merged.notes:
        places = "1 place" if merged.notes == 1 else f"{merged.notes} places"
        remarks.append(f'The course changed where you worked, in {places}. Search it for "{NOTE}".')
    return remarks


def _homes(notebooks: Mapping[str, NotebookNode]) -> dict[str, str]:
    """The lesson that holds each cell, so that a note can say where a cell has gone."""
    places = [
        (fingerprint(cell).name, PurePosixPath(name).name)
        for name, notebook in notebooks.items()
        if PurePosixPath(name).parent.name == "course"
        for cell in notebook.cells
    ]
    uses = Counter(cell for cell, _ in places)
    return {cell: lesson for cell, lesson in places if uses[cell] == 1}


def _as_jupyter_saves(notebook: dict[str, Any]) -> bytes:
    """Not through nbformat, which fails on outputs that it does not expect."""
    cells = [cell | {"source": cell["source"].splitlines(True)} for cell in notebook["cells"]]
    text = json.dumps(notebook | {"cells": cells}, indent=1, sort_keys=True, ensure_ascii=False)
    return f"{text}\n".encode(errors="backslashreplace")  # half an emoji stays a JSON escape


def _metadata(notebook: dict[str, Any]) -> dict[str, Any]:
    metadata = notebook.get("metadata")
    return metadata if isinstance(metadata, dict) else {}


def _version(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_ordinary_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _read_history(path: Path) -> dict[str, Versions]:
    try:
        stored = read_versioned_json(path, _FORMAT)
        return {
            name: {version: fingerprints_in(cells) for version, cells in versions.items()}
            for name, versions in stored["notebooks"].items()
        }
    except (FileNotFoundError, *DAMAGED_FILE_ERRORS):
        return {}  # with no record, every cell that we cannot recognise counts as its owner's


def _write_history(path: Path, history: dict[str, Versions]) -> None:
    notebooks = {
        name: {version: fingerprints_as_text(cells) for version, cells in versions.items()}
        for name, versions in history.items()
    }
    content = f"{json.dumps({'format': _FORMAT, 'notebooks': notebooks}, indent=1)}\n".encode()
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)
