"""List what is on disk without following a link or opening anything but a plain file."""

import os
import stat
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake.entries import (
    Entry,
    Kind,
    Parts,
    check_count,
    check_path,
    composed,
    is_litter,
    shown,
)

# In case a file is swapped for a link or a pipe after it was listed. Windows has neither flag.
_WARY = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def list_folder(folder: Path, skip: Callable[[str], bool] = is_litter) -> list[Entry]:
    holder = shown(str(folder))
    if folder.is_symlink():
        raise UsageError(f"{holder} is a link, and links are not followed.")
    entries: list[Entry] = []
    waiting: list[tuple[Path, Parts]] = [(folder, ())]
    try:
        while waiting:
            place, parents = waiting.pop()
            for child in sorted(place.iterdir()):
                if skip(child.name):
                    continue
                entries.append(entry := entry_of(child, parents))
                check_path(entry.path, holder)
                check_count(len(entries), holder)
                if entry.kind is Kind.FOLDER:
                    waiting.append((child, entry.path))
    except OSError as error:
        where = shown(str(error.filename))
        raise UsageError(f"{where} cannot be read: {error.strerror}.") from None
    return sorted(entries, key=lambda entry: entry.path)


def entry_of(place: Path, parents: Parts = ()) -> Entry:
    status, path = place.lstat(), (*parents, name_of(place))
    if stat.S_ISREG(status.st_mode):
        return Entry(path, Kind.FILE, status.st_size, partial(_open, place))
    return Entry(path, Kind.FOLDER if stat.S_ISDIR(status.st_mode) else Kind.SPECIAL)


def name_of(place: Path) -> str:
    return composed(os.fsencode(place.name).decode(errors="replace"))


def _open(place: Path) -> IO[bytes]:
    return open(place, "rb", opener=lambda name, flags: os.open(name, flags | _WARY))
