"""A folder that we keep up to date without ever losing what its owner changed."""

import hashlib
import json
import os
import shutil
from collections import defaultdict
from contextlib import suppress
from enum import Enum
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import (
    DAMAGED_FILE_ERRORS,
    PRIVATE,
    new_backup_folder,
    read_versioned_json,
    write_atomically,
)
from dftlib.classroom.notebooks import CONTENT

_MANIFEST = f"{PRIVATE}/manifest.json"
_FORMAT = 1


class Change(Enum):
    ADDED = "Added"
    REFRESHED = "Refreshed"
    MERGED = "Brought up to date, with your work kept"
    RETIRED = "Moved to the backups, as the course no longer has it"
    REMOVED = "Removed, as no page uses them now"
    CURRENT = "Already up to date"
    KEPT = "Left as you changed it"
    OUTDATED = "Left as you changed it (to get the course's own version, move yours away and rerun)"
    WITHDRAWN = "No longer in the course, but left because it holds your work"
    UNREADABLE = "Left, as it cannot be read (to get a new one, move yours away and rerun)"
    BUSY = "Left, as another program saved it just now (close it there, and rerun)"
    NEWER = "Left unchanged, as students may have it, though a newer version exists"
    MISSING = "Generated, but its source notebook is missing"
    STALE = "The hand-out is missing, or does not match its source"


class Workspace:
    """Knows an untouched file by the digest that it recorded when it wrote the file."""

    def __init__(self, root: Path, command: str) -> None:
        self.root = root.expanduser().resolve()
        self.changes: dict[Change, list[str]] = defaultdict(list)
        self.remarks: dict[str, tuple[str, ...]] = {}  # for the summary, by the file's name
        self.backups: Path | None = None  # this run's folder, once it has needed one
        self.chosen: list[str] | None = None  # the exercise sets to offer; None is all
        self.unchosen: list[str] = []
        self._command = command
        self._manifest = self.root / _MANIFEST
        for place in (self.root, *self.root.parents):
            if place.exists() and not place.is_dir():
                raise UsageError(f"{place} is a file. Name a folder instead.")
        if _holds_course_source(self.root):
            raise UsageError(f"{root} holds the course's own source. Name a folder of your own.")
        self._written = self._read_manifest()

    def is_untouched(self, name: str) -> bool:
        """Whether the file is absent, or just as we left it."""
        path = self.root / name
        return not os.path.lexists(path) or _digest_of(path) == self._written.get(name, "")

    def digest_written(self, name: str) -> str | None:
        """Of the course's file that was last written, or merged into its owner's."""
        return self._written.get(name)

    def offer(self, name: str, content: bytes) -> Change:
        """Put a file in place, unless its owner has changed what is there."""
        path, digest = self.root / name, hashlib.sha256(content).hexdigest()
        if _digest_of(path) == digest:
            return self.record(name, Change.CURRENT)
        if not self.is_untouched(name):
            is_latest = self._written.get(name) == digest
            return self.record(name, Change.KEPT if is_latest else Change.OUTDATED)
        change = Change.REFRESHED if path.exists() else Change.ADDED
        write_atomically(path, content)
        return self.record(name, change)

    def replace(self, name: str, old: bytes, new: bytes | None = None) -> bool:
        """Back up a file that held `old`, and rewrite or remove it. False if it has changed."""
        self.backups = self.backups or new_backup_folder(self.root)
        path, backup = self.root / name, self.backups / name
        write_atomically(backup, old)
        shutil.copymode(path, backup)
        if path.read_bytes() != old:  # an editor saves by itself, at any moment
            return False
        if new is None:
            path.unlink()
            self._written.pop(name, None)
            self._write_manifest()
        else:
            write_atomically(path, new)
            shutil.copymode(backup, path)
        return True

    def record(self, name: str, change: Change, *remarks: str, digest: str | None = None) -> Change:
        """Note what became of a file. Remember it if it is now ours, or else the `digest` given."""
        self.changes[change].append(name)
        self.remarks[name] = remarks
        if not digest and change in (Change.ADDED, Change.REFRESHED, Change.CURRENT):
            digest = _digest_of(self.root / name)
        if digest and self._written.get(name) != digest:
            self._written[name] = digest
            self._write_manifest()
        return change

    def remove_all_but(self, names: set[str]) -> None:
        """Delete the other files that we wrote, unless their owner has changed them."""
        for name in sorted(self._written.keys() - names):
            if (self.root / name).resolve().is_relative_to(self.root) and self.is_untouched(name):
                (self.root / name).unlink(missing_ok=True)
                self.changes[Change.REMOVED].append(name)
            del self._written[name]
        self._write_manifest()

    def choose(self, sets: list[str] | None) -> None:
        """Offer only these exercise sets, from now on."""
        self.chosen = sets
        self._write_manifest()

    def _write_manifest(self) -> None:
        manifest = {"format": _FORMAT, "command": self._command, "files": self._written}
        choice = {} if self.chosen is None else {"sets": self.chosen}
        write_atomically(self._manifest, json.dumps(manifest | choice, indent=1).encode())

    def _read_manifest(self) -> dict[str, str]:
        try:
            manifest = read_versioned_json(self._manifest, _FORMAT)
            command, files = manifest["command"], dict(manifest["files"])
        except (FileNotFoundError, *DAMAGED_FILE_ERRORS):
            return {}  # with no record, every file that differs counts as its owner's
        if command != self._command:
            raise UsageError(f"{self.root} was made by `dftlib {command}`. Name another folder.")
        if isinstance(sets := manifest.get("sets"), list):
            self.chosen = [str(name) for name in sets]
        return files


def enclosing(command: str) -> Path | None:
    """The folder made by `command` that the current one is in, if any, as a relative path."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if made_by(folder) == command:
            return Path(os.path.relpath(folder))
    return None


def made_by(folder: Path) -> str | None:
    """The command that the folder's manifest names."""
    with suppress(OSError, *DAMAGED_FILE_ERRORS):
        return str(json.loads((folder / _MANIFEST).read_bytes())["command"])
    return None


def _holds_course_source(root: Path) -> bool:
    is_checkout = (root / "dftlib" / "cli.py").exists() and (root / "exercises").is_dir()
    return is_checkout or any(root.is_relative_to(CONTENT / n) for n in ("course", "exercises"))


def _digest_of(path: Path) -> str | None:
    """None for anything but an ordinary file: a link or a folder is never ours to replace."""
    if path.is_symlink() or not path.is_file():
        return None
    return hashlib.sha256(path.read_bytes()).hexdigest()
