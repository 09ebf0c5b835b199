"""Open a learner's file, whether it comes as a path, as bytes or from an upload button."""

import io
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

MAX_BYTES = 500_000_000

# Many formats share MP4's container, whose first box lists their brands. The first match wins.
_BRANDS = {
    "an AVIF picture": (b"avif", b"avis"),
    "a HEIC photo": (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs"),
    "a HEIF picture": (b"mif1", b"mif2", b"msf1"),
    "a Canon raw photo": (b"crx ",),
    "an M4V video": (b"M4V ",),
    "an M4A recording": (b"M4A ", b"M4B ", b"M4P "),
    "a QuickTime film": (b"qt  ",),
    "a 3GP recording or video": (b"3gp", b"3g2"),
    "an MP4 file": (b"mp4", b"iso", b"avc1", b"dash"),
}
# (offset, bytes found there, what the file then is); the first match wins.
_SIGNATURES = [
    (4, b"ftyp", "a media file of an unknown kind"),
    (4, b"jP  ", "a JPEG 2000 picture"),
    (4, b"JXL ", "a JPEG XL picture"),
    (0, b"\xff\x0a", "a JPEG XL picture"),
    (0, b"\x1aE\xdf\xa3", "a WebM or Matroska file"),
    (0, b"%PDF", "a PDF document"),
    (0, b"PK\x03\x04", "a zip archive"),
    (0, b"\x89PNG", "a PNG picture"),
    (0, b"\xff\xd8\xff", "a JPEG picture"),
    *((0, mark, "a TIFF picture") for mark in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    (8, b"WEBP", "a WebP picture"),
    (0, b"GIF8", "a GIF picture"),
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


def refusal(
    stream: BinaryIO, name: str, wanted: str, readable: Collection[str], advised: str
) -> UnreadableFile:
    """The error for a file that would not decode, saying what it seems to be instead."""
    stream.seek(0)
    seems = _kind_of(stream.read(256))
    if seems is None:
        cause = "its format is not recognised"
    elif " ".join(seems.upper().split()[1:-1]) in readable:
        cause = f"it begins like {seems}, but is damaged, cut short or unusually encoded"
    else:
        cause = f"it is {seems}"
    return UnreadableFile(f"{name} cannot be read as {wanted}: {cause}. Save it as {advised}.")


def _kind_of(head: bytes) -> str | None:
    if head.startswith(b"ftyp", 4):
        box = head[: int.from_bytes(head[:4])]
        brands = [box[at : at + 4] for at in (8, *range(16, len(box), 4))]
        for kind, marks in _BRANDS.items():
            if any(brand.startswith(marks) for brand in brands):
                return kind
    return next((kind for at, mark, kind in _SIGNATURES if head.startswith(mark, at)), None)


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
