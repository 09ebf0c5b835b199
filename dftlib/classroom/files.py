"""The files that we keep in users' folders: safe writes, versioned JSON and backups."""

import json
import os
import time
from itertools import count
from pathlib import Path
from typing import Any

from dftlib.classroom.errors import UsageError

PRIVATE = ".dftlib"
_BACKUPS = "backups"  # not under PRIVATE, as JupyterLab does not open hidden folders

# What reading one of our JSON files, or picking out its fields, raises if it is damaged.
DAMAGED_FILE_ERRORS = (ValueError, KeyError, TypeError, AttributeError)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that an interruption never leaves half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name[:80]}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_versioned_json(path: Path, newest_format: int) -> Any:
    """Read one of our JSON files, unless it says that its format is newer than we know."""
    stored = json.loads(path.read_bytes())
    if stored["format"] > newest_format:
        raise UsageError(f"{path} was made by a newer dftlib. Upgrade, and try again.")
    return stored


def new_backup_folder(root: Path, suffix: str = "") -> Path:
    """Name, for the time, a folder for the files that one command replaces. It is not created."""
    stem = time.strftime("%Y-%m-%d_%H-%M-%S") + suffix
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(path for name in names if not (path := root / _BACKUPS / name).exists())
