"""List and read students' files, in a folder or in a zip.

Students choose what is in these files, so nothing here follows a link, leaves its folder or reads
past a size limit. Both kinds of input become a list of `FileEntry`, and the other modules need not
know which it was.
"""

import io
import os
import re
import stat
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from fnmatch import fnmatch
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import IO, Any, Self

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import PRIVATE

# The docs state these limits too. Past any of the first five, the whole input is refused.
MB = 10**6
MAX_TOTAL_BYTES = 20_000 * MB
MAX_ENTRIES = 50_000
MAX_ZIP_INDEX_BYTES = 16 * MB
MAX_PATH_DEPTH = 32
MAX_PATH_BYTES = 1_024
# Past these, one submission is refused. What its zips hold counts too.
MAX_STUDENT_BYTES = 100 * MB
MAX_STUDENT_FILES = 1_000
MAX_ZIP_DEPTH = 2

TIMESTAMP = "timestamp.txt"  # where nbgrader keeps the time of a submission
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)

_JUNK = {
    *("__macosx", ".ds_store", "thumbs.db", "desktop.ini"),
    *(".ipynb_checkpoints", ".virtual_documents", "__pycache__", ".git", ".venv", PRIVATE),
}

PathParts = tuple[str, ...]


class EntryKind(Enum):
    FILE = auto()
    FOLDER = auto()
    SPECIAL = auto()  # a link, a pipe or a device, which is never opened


@dataclass(frozen=True)
class FileEntry:
    """A file or a folder, on disk or in a zip. Its content is read only when asked for."""

    path: PathParts
    kind: EntryKind
    size: int = 0
    opener: Callable[[], IO[bytes]] | None = None

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def label(self) -> str:
        """The path, as a message shows it."""
        return shorten("/".join(self.path))

    @property
    def is_folder(self) -> bool:
        return self.kind is EntryKind.FOLDER

    @property
    def is_nested(self) -> bool:
        return len(self.path) > 1

    @property
    def is_notebook(self) -> bool:
        """Browsers save a notebook as `x.ipynb.txt` or `x.ipynb.json`, so those count too."""
        return self.kind is EntryKind.FILE and ".ipynb." in f"{self.name.lower()}."

    @property
    def is_zip(self) -> bool:
        return self.kind is EntryKind.FILE and self.name.lower().endswith(".zip")

    @property
    def is_gradable(self) -> bool:
        return self.is_notebook or self.is_zip

    def with_path(self, *path: str) -> Self:
        return replace(self, path=path)

    def read(self) -> bytes:
        """Read at most `size` bytes, so that a limit on the stated sizes binds the real ones."""
        assert self.opener is not None
        content = bytearray()
        try:
            with self.opener() as stream:
                while len(content) <= self.size and (block := stream.read(MB)):
                    content += block
        except Exception as error:  # a damaged zip raises half a dozen unrelated types
            cause = getattr(error, "strerror", None) or "it is damaged"
            raise UsageError(f"{self.label} cannot be read: {cause}.") from None
        if len(content) != self.size:
            raise UsageError(f"{self.label} cannot be read: it is not of its stated size.")
        return bytes(content)


def any_gradable(entries: Iterable[FileEntry]) -> bool:
    return any(entry.is_gradable for entry in entries)


def inside(entries: Iterable[FileEntry], folder: str) -> list[FileEntry]:
    """Return what `folder` holds, with paths that start from it."""
    return [e.with_path(*e.path[1:]) for e in entries if e.path[0] == folder and e.is_nested]


def is_junk(name: str) -> bool:
    """Tell whether an operating system or a tool made this file, and not the student."""
    return name.lower() in _JUNK or name.startswith("._")


def is_within_limit(*entries: FileEntry) -> bool:
    """Tell whether these files are small enough to be one submission, and so to be read."""
    return sum(entry.size for entry in entries) <= MAX_STUDENT_BYTES


# One student's submission


def read_submission_files(folder: Path, ignore: Sequence[str] = ()) -> dict[str, bytes]:
    """Read a submission's files by relative path, with zips opened: `work.zip/ex01.ipynb`."""
    seen: list[FileEntry] = []

    def skip(name: str) -> bool:
        return is_junk(name) or any(fnmatch(name, pattern) for pattern in ignore)

    def walk(entries: list[FileEntry], depth: int) -> Iterator[FileEntry]:
        files = [entry for entry in entries if entry.kind is EntryKind.FILE]
        seen.extend(files)
        check_submission_size(seen)
        for file in files:
            _check_path(file.path, "The submission")
            if not file.is_zip:
                yield file
            elif depth == MAX_ZIP_DEPTH:
                raise UsageError(f"Zips are nested more than {depth} deep, at {file.label}.")
            else:
                members = list_zip(io.BytesIO(file.read()), file.label, skip)
                yield from walk([m.with_path(*file.path, *m.path) for m in members], depth + 1)

    names = UniqueNames()
    return {names.claim(file.path): file.read() for file in walk(list_folder(folder, skip), 0)}


def check_submission_size(files: Sequence[FileEntry]) -> None:
    if len(files) > MAX_STUDENT_FILES:
        raise UsageError(f"The submission has more than {MAX_STUDENT_FILES:,} files.")
    if not is_within_limit(*files):
        largest = max(files, key=lambda each: each.size)
        raise UsageError(
            f"The submission is larger than {MAX_STUDENT_BYTES / MB:g} MB: "
            f"{largest.label} takes {largest.size / MB:,.1f} MB."
        )


# Folders


def list_folder(folder: Path, skip: Callable[[str], bool] = is_junk) -> list[FileEntry]:
    """List everything under `folder`, sorted by path."""
    label = shorten(str(folder))
    if folder.is_symlink():
        raise UsageError(f"{label} is a link, and links are not followed.")
    entries: list[FileEntry] = []
    waiting: list[tuple[Path, PathParts]] = [(folder, ())]
    try:
        while waiting:
            current, parents = waiting.pop()
            for child in sorted(current.iterdir()):
                if skip(child.name):
                    continue
                entries.append(entry := disk_entry(child, parents))
                _check_path(entry.path, label)
                _check_count(len(entries), label)
                if entry.is_folder:
                    waiting.append((child, entry.path))
    except OSError as error:
        where = shorten(str(error.filename))
        raise UsageError(f"{where} cannot be read: {error.strerror}.") from None
    return sorted(entries, key=lambda entry: entry.path)


def disk_entry(path: Path, parents: PathParts = ()) -> FileEntry:
    status, parts = path.lstat(), (*parents, disk_name(path))
    if stat.S_ISREG(status.st_mode):
        return FileEntry(parts, EntryKind.FILE, status.st_size, partial(_open_regular, path))
    return FileEntry(parts, EntryKind.FOLDER if stat.S_ISDIR(status.st_mode) else EntryKind.SPECIAL)


def disk_name(path: Path) -> str:
    return nfc(os.fsencode(path.name).decode(errors="replace"))


def _open_regular(path: Path) -> IO[bytes]:
    # The file may have become a link or a pipe since it was listed. Windows has neither flag.
    extra = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    return open(path, "rb", opener=lambda name, flags: os.open(name, flags | extra))


# Zips

_ENCRYPTED_FLAG, _UTF8_FLAG = 0x1, 0x800


class _LimitedReader(io.BufferedReader):
    """Refuses a huge zip index, which zipfile would read whole before we could count entries."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_ZIP_INDEX_BYTES:
            raise MemoryError
        return super().read(size)


def list_zip(raw: Any, label: str, skip: Callable[[str], bool] = is_junk) -> list[FileEntry]:
    """List a zip, sorted by path. Its files can be read as long as the stream `raw` is open."""
    try:
        archive = zipfile.ZipFile(_LimitedReader(raw))
    except MemoryError:
        most = MAX_ZIP_INDEX_BYTES // MB
        raise UsageError(f"{label} holds too many files: their list is over {most} MB.") from None
    except Exception:  # a damaged zip raises half a dozen unrelated types
        raise UsageError(f"{label} is damaged, cut short, or not a zip.") from None
    _check_count(len(archive.infolist()), label)
    entries = []
    for member in archive.infolist():
        name = _member_name(member)
        if ".." in name.split("/") or re.match("/|[A-Za-z]:", name):
            raise UsageError(f"{label} has a path that leaves its folder: {shorten(name)}")
        path = tuple(part for part in name.split("/") if part not in ("", "."))
        kept = tuple(takewhile(lambda part: not skip(part), path))
        _check_path(kept, label)
        if kept and kept == path and not name.endswith("/"):
            _check_member(member, f"{shorten(name)} in {label}")
            opener = partial(archive.open, member)
            entries.append(FileEntry(path, EntryKind.FILE, member.file_size, opener))
        elif kept:  # a folder that holds only junk may still name a student
            entries.append(FileEntry(kept, EntryKind.FOLDER))
    return sorted(entries, key=lambda entry: entry.path)


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.orig_filename
    if not member.flag_bits & _UTF8_FLAG:
        # macOS writes UTF-8 without the flag, and Windows writes cp437. zipfile takes all such
        # names for one or the other, which would change student ids or refuse the zip.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return nfc(name).replace("\\", "/")


def _check_member(member: zipfile.ZipInfo, label: str) -> None:
    if stat.S_ISLNK(member.external_attr >> 16):
        raise UsageError(f"{label} is a symbolic link, and links are not followed.")
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise UsageError(f"{label} is encrypted. Unzip it with its password first.")
    # zipfile cannot bound the memory that it takes to unpack the other methods.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UsageError(f"{label} is compressed by an unusual method. Unzip it first.")


def _check_path(path: PathParts, label: str) -> None:
    if len(path) > MAX_PATH_DEPTH:
        raise UsageError(f"{label} has folders nested more than {MAX_PATH_DEPTH} deep.")
    if len("/".join(path).encode()) > MAX_PATH_BYTES:
        raise UsageError(f"{label} has a path of more than {MAX_PATH_BYTES:,} bytes.")


def _check_count(entries: int, label: str) -> None:
    if entries > MAX_ENTRIES:
        raise UsageError(f"{label} holds more than {MAX_ENTRIES:,} files and folders.")


# File names

_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"/\\|?*]|[. ]\Z')
_MAX_STEM_BYTES, _MAX_SUFFIX_BYTES = 200, 32  # most disks allow 255 bytes in a name


class UniqueNames:
    """Gives out safe relative paths, of which no two clash even where letter case is ignored."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in reserved}
        self._folders: dict[PathParts, str] = {(): ""}

    def claim(self, path: PathParts) -> str:
        parents = path[:-1]
        if parents not in self._folders:
            self._folders[parents] = f"{self.claim(parents)}/"
        stem, suffix = os.path.splitext(safe_name(path[-1]))
        numbers = ("" if copy == 1 else f" ({copy})" for copy in count(1))
        choices = (f"{self._folders[parents]}{stem}{number}{suffix}" for number in numbers)
        chosen = next(each for each in choices if each.casefold() not in self._taken)
        self._taken.add(chosen.casefold())
        return chosen


def safe_name(name: str) -> str:
    """Change a file name as little as it takes to be valid on any disk."""
    stem, suffix = os.path.splitext(f"_{name}" if WINDOWS_DEVICE.match(name) else name)
    cut = stem.encode()[:_MAX_STEM_BYTES] + suffix.encode()[:_MAX_SUFFIX_BYTES]
    return _FORBIDDEN.sub("_", cut.decode(errors="ignore")) or "_"


def nfc(name: str) -> str:
    """Write é as one character. macOS stores it as two."""
    return unicodedata.normalize("NFC", name)


def shorten(text: str) -> str:
    """Make a name fit for a message: short, and with nothing that a terminal would obey."""
    text = "".join(each if each.isprintable() else "?" for each in text)
    return text if len(text) <= 200 else f"{text[:120]}…{text[-79:]}"
