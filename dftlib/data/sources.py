"""Open a learner's file, whether it comes as a path, as bytes or from an upload button."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

MAX_BYTES = 500_000_000

# (offset, bytes found there, what the file then is); the first match wins.
_SIGNATURES = [
    (4, b"ftyphei", "a HEIC photo"),
    (4, b"ftypmif", "a HEIC photo"),
    (4, b"ftypM4A", "an M4A recording"),
    (4, b"ftyp", "an MP4, M4A or QuickTime file"),
    (0, b"\x1aE\xdf\xa3", "a WebM or Matroska file"),
    (0, b"%PDF", "a PDF document"),
    (0, b"PK\x03\x04", "a zip archive"),
    (0, b"\x89PNG", "a PNG picture"),
    (0, b"\xff\xd8\xff", "a JPEG picture"),
    (8, b"WAVE", "a WAV recording"),
    (0, b"fLaC", "a FLAC recording"),
    (0, b"OggS", "an OGG recording"),
    (0, b"ID3", "an MP3 recording"),
]


class UnreadableFile(ValueError):
    """A file cannot be loaded. The message names the file and the cause."""


@contextmanager
def opened(source: Any) -> Iterator[tuple[BinaryIO, str]]:
    """The source as a binary stream, with a name to call it by in messages."""
    stream, name = _open(source)
    with stream:
        size = stream.seek(0, os.SEEK_END)
        stream.seek(0)
        if size == 0:
            raise UnreadableFile(f"{name} is empty.")
        if size > MAX_BYTES:
            raise UnreadableFile(
                f"{name} is too large: {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_BYTES / 1e6:,.0f} MB. Save a part of it."
            )
        yield stream, name


def refusal(stream: BinaryIO, name: str, wanted: str, formats: str) -> UnreadableFile:
    """The error for a file that would not decode, saying what it seems to be instead."""
    stream.seek(0)
    head = stream.read(16)
    seems = next((what for at, mark, what in _SIGNATURES if head.startswith(mark, at)), None)
    if seems is None:
        cause = "its format is not recognised"
    elif seems.split()[1] in formats.replace(",", "").split():
        cause = f"it begins like {seems}, but is damaged, cut short or unusually encoded"
    else:
        cause = f"it is {seems}"
    return UnreadableFile(f"{name} cannot be read as {wanted}: {cause}. Save it as {formats}.")


def _open(source: Any) -> tuple[BinaryIO, str]:
    if isinstance(source, str | os.PathLike):
        return _open_path(Path(source).expanduser())
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source), "The file"
    if isinstance(uploads := getattr(source, "value", None), tuple):
        if not uploads:
            raise UnreadableFile("Nothing has been uploaded yet: press the button first.")
        return io.BytesIO(uploads[-1]["content"]), uploads[-1]["name"]
    raise TypeError(f"give a path, bytes or an upload button, not {type(source).__name__}")


def _open_path(path: Path) -> tuple[BinaryIO, str]:
    try:
        if path.is_file():
            return path.open("rb"), path.name
        if path.exists():
            raise UnreadableFile(f"{path} is a folder or a device, not a file.")
    except OSError as error:
        raise UnreadableFile(f"{path} cannot be opened: {error.strerror}.") from None
    raise UnreadableFile(f"{path.absolute()} does not exist: no such file.")
