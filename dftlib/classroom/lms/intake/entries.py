"""A file or folder of the input, alike whether it lies on disk or in a zip."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import IO

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import PRIVATE
from dftlib.classroom.lms.intake import limits

Parts = tuple[str, ...]

_LITTER = {
    *("__macosx", ".ds_store", "thumbs.db", "desktop.ini"),
    *(".ipynb_checkpoints", ".virtual_documents", "__pycache__", ".git", ".venv", PRIVATE),
}


class Kind(Enum):
    FILE = auto()
    FOLDER = auto()
    SPECIAL = auto()  # a link, a pipe or a device: never opened


@dataclass(frozen=True)
class Entry:
    path: Parts
    kind: Kind
    size: int = 0
    opener: Callable[[], IO[bytes]] | None = None

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def shown(self) -> str:
        return shown("/".join(self.path))

    @property
    def is_notebook(self) -> bool:
        """Also `x.ipynb.txt` and `x.ipynb.json`, as browsers save them."""
        return self.kind is Kind.FILE and ".ipynb." in f"{self.name.lower()}."

    @property
    def is_zip(self) -> bool:
        return self.kind is Kind.FILE and self.name.lower().endswith(".zip")

    @property
    def is_work(self) -> bool:
        return self.is_notebook or self.is_zip

    def at(self, *path: str) -> "Entry":
        return replace(self, path=path)

    def read(self) -> bytes:
        """Never more than `size`, so a limit on the stated sizes binds the real ones."""
        assert self.opener is not None
        content = bytearray()
        try:
            with self.opener() as stream:
                while len(content) <= self.size and (block := stream.read(limits.MB)):
                    content += block
        except Exception as error:  # a damaged zip raises half a dozen unrelated types
            cause = getattr(error, "strerror", None) or "it is damaged"
            raise UsageError(f"{self.shown} cannot be read: {cause}.") from None
        if len(content) != self.size:
            raise UsageError(f"{self.shown} cannot be read: it is not of its stated size.")
        return bytes(content)


def is_litter(name: str) -> bool:
    return name.lower() in _LITTER or name.startswith("._")


def shown(text: str) -> str:
    """Fit for a message: short, and with nothing that a terminal would obey."""
    text = "".join(each if each.isprintable() else "?" for each in text)
    return text if len(text) <= 200 else f"{text[:120]}…{text[-79:]}"


def composed(name: str) -> str:
    """macOS stores é as two characters, and other systems as one."""
    return unicodedata.normalize("NFC", name)


def by_top_name(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.path[0]].append(entry)
    return dict(groups)


def inside(entries: Iterable[Entry], *folder: str) -> list[Entry]:
    """What `folder` holds, with paths that start from it."""
    depth = len(folder)
    return [e.at(*e.path[depth:]) for e in entries if e.path[:depth] == folder and e.path[depth:]]


def check_path(path: Parts, holder: str) -> None:
    if len(path) > limits.PATH_DEPTH:
        raise UsageError(f"{holder} has folders nested more than {limits.PATH_DEPTH} deep.")
    if len("/".join(path).encode()) > limits.PATH_BYTES:
        raise UsageError(f"{holder} has a path of more than {limits.PATH_BYTES:,} bytes.")


def check_count(count: int, holder: str) -> None:
    if count > limits.ENTRIES:
        raise UsageError(f"{holder} holds more than {limits.ENTRIES:,} files and folders.")
