"""List a zip, and refuse one that is unsafe or that cannot be read."""

import io
import re
import stat
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import takewhile
from typing import Any

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake import limits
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

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
# zipfile cannot bound the memory that it takes to unpack the other methods.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


class _IndexTooLarge(Exception):
    pass


class ZipStream(io.BufferedReader):
    """zipfile reads the whole index at once, and builds every entry before we can count them."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > limits.ZIP_INDEX_BYTES:
            raise _IndexTooLarge
        return super().read(size)


def list_zip(
    stream: ZipStream, holder: str, skip: Callable[[str], bool] = is_litter
) -> list[Entry]:
    """The entries can be read for as long as `stream` is open."""
    try:
        archive = zipfile.ZipFile(stream)
    except _IndexTooLarge:
        most = limits.ZIP_INDEX_BYTES // limits.MB
        raise UsageError(f"{holder} holds too many files: their list is over {most} MB.") from None
    except Exception:  # a damaged zip raises half a dozen unrelated types
        raise UsageError(f"{holder} is damaged, cut short, or not a zip.") from None
    check_count(len(archive.infolist()), holder)
    entries = []
    for member in archive.infolist():
        name = _name_of(member)
        path = _path_of(name, holder)
        kept = tuple(takewhile(lambda part: not skip(part), path))
        check_path(kept, holder)
        if kept and kept == path and not name.endswith("/"):
            _check_file(member, f"{shown(name)} in {holder}")
            entries.append(Entry(path, Kind.FILE, member.file_size, partial(archive.open, member)))
        elif kept:  # a folder that holds only litter may still name a student
            entries.append(Entry(kept, Kind.FOLDER))
    return sorted(entries, key=lambda entry: entry.path)


def list_inner_zip(
    content: bytes, holder: str, skip: Callable[[str], bool] = is_litter
) -> list[Entry]:
    raw: Any = io.BytesIO(content)  # it serves as a raw stream, though it is not typed as one
    return list_zip(ZipStream(raw), holder, skip)


def _name_of(member: zipfile.ZipInfo) -> str:
    name = member.orig_filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):  # many programs write UTF-8 and do not say so
            name = name.encode("cp437").decode()
    return composed(name).replace("\\", "/")


def _path_of(name: str, holder: str) -> Parts:
    parts = name.split("/")
    if ".." in parts or re.match("/|[A-Za-z]:", name):
        raise UsageError(f"{holder} has an entry that leaves its folder: {shown(name)}")
    return tuple(part for part in parts if part not in ("", "."))


def _check_file(member: zipfile.ZipInfo, which: str) -> None:
    if stat.S_ISLNK(member.external_attr >> 16):
        raise UsageError(f"{which} is a symbolic link.")
    if member.flag_bits & _ENCRYPTED:
        raise UsageError(f"{which} is encrypted.")
    if member.compress_type not in _METHODS:
        raise UsageError(f"{which} is compressed by an unusual method. Unzip it first.")
