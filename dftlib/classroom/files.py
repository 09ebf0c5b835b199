"""The files that dftlib keeps in users' folders: the manifest, versioned JSON and backups."""

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Self

from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import CONTENT

PRIVATE = ".dftlib"  # the subfolder that holds dftlib's own records
LAYOUTS = f"{PRIVATE}/layouts"  # where JupyterLab saves which tabs are open
SEED_FILE = "grading_seed.txt"  # in a `teach` folder: the secret that graded inputs come from
# The folder that each command makes, if the user names none and is not inside one.
DEFAULT_FOLDERS = {"learn": Path("fft-course"), "teach": Path("fft-class")}
# What reading one of our JSON files, or picking out its fields, raises if it is damaged.
DAMAGED_FILE_ERRORS = (ValueError, KeyError, TypeError, AttributeError)

_BACKUPS = "backups"  # not under PRIVATE, because JupyterLab does not open hidden folders
_MANIFEST = f"{PRIVATE}/manifest.json"
_MANIFEST_FORMAT = 1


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
    """Return the fields of one of our JSON files, unless its format is newer than we know."""
    stored = json.loads(path.read_bytes())
    if stored.pop("format") > newest_format:
        raise UsageError(f"{path} was made by a newer dftlib. Upgrade, and try again.")
    return stored


def new_backup_folder(root: Path, suffix: str = "") -> Path:
    """Return an unused path, named after the time, for the files that one command replaces."""
    stem = time.strftime("%Y-%m-%d_%H-%M-%S") + suffix
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(path for name in names if not (path := root / _BACKUPS / name).exists())


def is_regular_file(path: Path) -> bool:
    """Return False for a link or a folder, which dftlib never replaces."""
    return path.is_file() and not path.is_symlink()


def file_digest(path: Path) -> str | None:
    """Return the SHA-256 of a regular file, or None for anything else."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if is_regular_file(path) else None


@dataclass
class Manifest:
    """The record of which command made a folder, and of each file as that command wrote it."""

    root: Path
    command: str | None = None
    digests: dict[str, str] = field(default_factory=dict)  # by the path from `root`
    sets: list[str] | None = None  # the exercise sets chosen with --only; None is all

    @classmethod
    def read(cls, root: Path) -> Self:
        """Read a folder's manifest. If it is missing or damaged, no file counts as untouched."""
        try:
            stored = read_versioned_json(root / _MANIFEST, _MANIFEST_FORMAT)
            manifest = cls(root, stored["command"], dict(stored["files"]))
        except (FileNotFoundError, *DAMAGED_FILE_ERRORS):
            return cls(root)
        if isinstance(stored.get("sets"), list):
            manifest.sets = [str(name) for name in stored["sets"]]
        return manifest

    def save(self) -> None:
        stored = {"format": _MANIFEST_FORMAT, "command": self.command, "files": self.digests}
        choice = {} if self.sets is None else {"sets": self.sets}
        write_atomically(self.root / _MANIFEST, json.dumps(stored | choice, indent=1).encode())

    def is_untouched(self, name: str) -> bool:
        """Return whether a file is absent, or exactly as dftlib wrote it."""
        path = self.root / name
        return not os.path.lexists(path) or file_digest(path) == self.digests.get(name, "")


def made_by(folder: Path) -> str | None:
    """Return the command that made a folder, whatever the format of its manifest."""
    with suppress(OSError, *DAMAGED_FILE_ERRORS):
        return str(json.loads((folder / _MANIFEST).read_bytes())["command"])
    return None


def folder_around(place: Path, command: str) -> Path | None:
    """Return the folder made by `command` that is, or holds, the absolute path `place`."""
    return next((each for each in (place, *place.parents) if made_by(each) == command), None)


def enclosing_folder(command: str) -> Path | None:
    """Return the folder made by `command` that the user is inside, if any, as a relative path."""
    folder = folder_around(Path.cwd(), command)
    return Path(os.path.relpath(folder)) if folder else None


def is_course_source(folder: Path) -> bool:
    """Tell whether an absolute path is a clone of the course, or among its own notebooks."""
    clones = (
        each
        for each in (folder, *folder.parents)
        if (each / "dftlib" / "cli.py").exists() and (each / "exercises").is_dir()
    )
    return any(
        folder == top or any(folder.is_relative_to(top / each) for each in ("course", "exercises"))
        for top in (CONTENT, *clones)
    )


def default_folder(command: str) -> Path:
    """Return the `learn` or `teach` folder to use when the user names none."""
    return enclosing_folder(command) or DEFAULT_FOLDERS[command]
