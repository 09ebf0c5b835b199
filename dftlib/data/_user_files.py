"""Open a learner's file, whether it comes as a path, as bytes or from an upload button."""

import io
import os
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps
from PIL.TiffImagePlugin import TiffImageFile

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


# Load a learner's own recording.


MAX_SAMPLES = 60_000_000  # ten minutes of stereo at 48 kHz
_HIGHEST_RATE = 384_000
_SOUND_FORMATS = ("WAV", "FLAC", "OGG", "MP3")


def load_sound(
    source: Any, seconds: float | None = None, rate: int | None = None
) -> tuple[NDArray[np.float64], int]:
    """`(x, fs)` from a path, bytes or an upload button: mono, with full scale at ±1.

    Channels are averaged. With `seconds`, only that much of the start is read. With `rate`, the
    sound is resampled to that many samples a second.
    """
    import soundfile  # here, so that the samples work where libsndfile is missing

    if seconds is not None and not seconds > 0:
        raise ValueError(f"seconds must be positive, not {seconds}")
    if rate is not None and not (1 <= rate <= _HIGHEST_RATE and rate == int(rate)):
        raise ValueError(f"rate must be a whole number from 1 to {_HIGHEST_RATE:,}, not {rate}")
    with opened(source) as (stream, name):
        try:
            with soundfile.SoundFile(stream) as sound:
                fs, frames = int(sound.samplerate), sound.frames
                if seconds is not None and seconds * fs < frames:
                    frames = max(1, round(seconds * fs))
                if frames * max(sound.channels, (rate or fs) / fs) > MAX_SAMPLES:
                    raise UnreadableFile(
                        f"{name} is too long: over {MAX_SAMPLES:,} samples. "
                        "Load its start with load_sound(..., seconds=30)."
                    )
                channels = sound.read(frames, always_2d=True)
        except soundfile.SoundFileError:
            raise refusal(stream, name, "sound", _SOUND_FORMATS, "WAV, FLAC, OGG or MP3") from None
    if channels.size == 0:
        raise UnreadableFile(f"{name} holds no samples.")
    if not np.isfinite(channels).all():
        raise UnreadableFile(f"{name} holds samples that are NaN or infinite.")
    x = channels.mean(axis=1)
    return (x, fs) if rate is None or rate == fs else (_resampled(x, fs, int(rate)), int(rate))


def _resampled(x: NDArray[np.float64], fs: int, rate: int) -> NDArray[np.float64]:
    from scipy.signal import resample_poly  # here, because it is slow to import

    # The filter grows with the ratio's terms, and a header may claim any rate.
    ratio = Fraction(rate, fs).limit_denominator(_HIGHEST_RATE)
    return np.asarray(resample_poly(x, max(1, ratio.numerator), ratio.denominator))


# Load a learner's own picture.


MAX_PIXELS = 64_000_000
_PICTURE_FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM", "AVIF"]
_TAG = ExifTags.Base
_WHITE_IS_ZERO, _UNSIGNED, _SIGNED, _PLANES, _UNCOMPRESSED = 0, 1, 2, 2, 1  # TIFF's codes
LUMA = np.array([0.299, 0.587, 0.114])


def load_picture(
    source: Any, colour: bool = False, max_side: int | None = None
) -> NDArray[np.float64]:
    """A picture from a path, bytes or an upload button: upright, from 0 (black) to 1 (white).

    The shape is (rows, columns), or (rows, columns, 3) with `colour`. Transparent parts are
    laid on white. With `max_side`, a larger picture is shrunk to fit.
    """
    check_side(max_side)
    with opened(source) as (stream, name), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        try:
            with Image.open(stream, formats=_PICTURE_FORMATS) as stored:
                if stored.width * stored.height > MAX_PIXELS:
                    raise Image.DecompressionBombError
                tags = dict(getattr(stored, "tag_v2", {}))
                if layout := _misread_layout(stored, tags):
                    raise UnreadableFile(
                        f"{name} is a TIFF picture with {layout}, which cannot be read. "
                        "Save it as PNG or JPEG."
                    )
                if stored.mode == "F" and not np.isfinite(np.asarray(stored)).all():
                    raise UnreadableFile(f"{name} holds pixels that are NaN or infinite.")
                picture, white = _opaque(ImageOps.exif_transpose(stored), tags)
        except UnreadableFile:
            raise
        except Image.DecompressionBombError:
            raise UnreadableFile(
                f"{name} is too large: over {MAX_PIXELS:,} pixels. Save a smaller copy."
            ) from None
        except (OSError, SyntaxError, ValueError, EOFError, RuntimeError):
            raise refusal(stream, name, "a picture", _PICTURE_FORMATS, "PNG or JPEG") from None
    if max_side is not None:
        picture.thumbnail((max_side, max_side), Image.Resampling.BOX)
    pixels = np.asarray(picture, dtype=np.float64) / white
    if colour:
        return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
    return np.minimum(pixels @ LUMA, 1) if pixels.ndim == 3 else pixels


def check_side(max_side: int | None) -> None:
    if max_side is not None and max_side < 1:
        raise ValueError(f"max_side must be at least 1, not {max_side}")


def _misread_layout(stored: Image.Image, tiff_tags: dict[int, Any]) -> str | None:
    """Pillow opens these rare kinds of TIFF, and gives wrong pixels."""
    if not isinstance(stored, TiffImageFile):
        return None
    is_compressed = tiff_tags.get(_TAG.Compression, _UNCOMPRESSED) != _UNCOMPRESSED
    if is_compressed and stored.mode in ("I", "F") and stored.tag_v2.prefix == b"MM":
        return "compressed big-endian samples that are signed or floating-point"
    bands = len(stored.getbands())
    if tiff_tags.get(_TAG.PlanarConfiguration) == _PLANES and bands > 1:
        if bands == 2:
            return "its transparency in a separate plane"
        if tiff_tags[_TAG.BitsPerSample][0] > 8 and not is_compressed:
            return "each 16-bit colour in a separate plane"
    return None


def _grey_levels(picture: Image.Image, tiff_tags: dict[int, Any]) -> NDArray[np.float32]:
    """From 0 to 1. Pillow leaves the sign, the depth and the polarity of deep grey to us."""
    samples = np.asarray(picture)
    bits = tiff_tags.get(_TAG.BitsPerSample, (16,))[0]
    is_signed = tiff_tags.get(_TAG.SampleFormat, (_UNSIGNED,))[0] == _SIGNED
    if picture.mode == "L":
        samples = samples.view(np.int8)
    elif picture.mode == "I" and not is_signed:
        samples = samples.view(np.uint32)
    lowest, highest = float(samples.min()), float(samples.max())
    if picture.mode == "F" or bits == 32:
        # These seldom use their whole range, so they are shrunk only as far as is needed.
        black, white = min(0, lowest), max(1 if picture.mode == "F" else 65535, highest)
    else:
        white = 2 ** (bits - is_signed) - 1
        black = -white - 1 if lowest < 0 else 0
    levels: NDArray[np.float32] = ((samples - float(black)) / (white - black)).astype(np.float32)
    if tiff_tags.get(_TAG.PhotometricInterpretation) == _WHITE_IS_ZERO:
        levels = 1 - levels
    if "transparency" in picture.info:
        levels[samples == picture.info["transparency"]] = 1
    return levels


def _opaque(picture: Image.Image, tiff_tags: dict[int, Any]) -> tuple[Image.Image, float]:
    """The picture in grey or RGB with no transparency, and the value that stands for white."""
    if picture.mode[0] in "FI" or _SIGNED in tiff_tags.get(_TAG.SampleFormat, ()):
        # Pillow's own conversions clip deep grey to 8 bits.
        return Image.fromarray(_grey_levels(picture, tiff_tags)), 1
    if picture.mode == "La":  # it converts to nothing else
        picture = picture.convert("LA")
    if picture.has_transparency_data:
        backdrop = Image.new("RGBA", picture.size, "white")
        picture = Image.alpha_composite(backdrop, picture.convert("RGBA"))
    return picture.convert("L" if picture.mode in ("1", "L") else "RGB"), 255
