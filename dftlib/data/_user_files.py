"""Load the user's own recordings and images, from a path, from bytes or from an upload button.

`soundfile` and Pillow do the decoding. This file limits how much is read, brings every format to
one scale, and explains why a file cannot be read.
"""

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
MAX_SAMPLES = 60_000_000  # ten minutes of stereo at 48 kHz
_MAX_RATE = 384_000
MAX_PIXELS = 64_000_000


class UnreadableFile(ValueError):
    """`load_sound` or `load_picture` cannot load a file.

    The message names the file and the cause: it may be missing, too large, damaged, or in a format
    that cannot be read.
    """

    def _render_traceback_(self) -> list[str]:
        """Have IPython show only the message, since the cause is in the file and not the code."""
        return [str(self)]


# Recordings
# ----------

_SOUND_FORMATS = ("WAV", "FLAC", "OGG", "MP3")


def load_sound(
    source: Any, seconds: float | None = None, rate: int | None = None
) -> tuple[NDArray[np.float64], int]:
    """Load a WAV, FLAC, OGG or MP3 recording as a mono signal.

    Parameters
    ----------
    source : str, path, bytes or upload button
        The file's path, its contents, or the button that `dftlib.show.upload` returned.
    seconds : float, optional
        Read only this much, from the start.
    rate : int, optional
        Resample the sound to this many samples a second.

    Returns
    -------
    x : numpy.ndarray of float
        The mean of the channels, with full scale at ±1.
    fs : int
        The sampling rate of `x`, in hertz.

    Raises
    ------
    UnreadableFile
        If the file cannot be read, or has over 500 MB or 60 million samples.

    Notes
    -----
    Lesson 02 first uses it. It is not from the book.

    Examples
    --------
    >>> import soundfile
    >>> file = io.BytesIO()
    >>> soundfile.write(file, [0, 0.5, 0, -0.5], 8000, format="WAV")
    >>> load_sound(file.getvalue())
    (array([ 0. ,  0.5,  0. , -0.5]), 8000)
    """
    import soundfile  # here, so that the samples work where libsndfile is missing

    if seconds is not None and not seconds > 0:
        raise ValueError(f"seconds must be positive, not {seconds}")
    if rate is not None and not (1 <= rate <= _MAX_RATE and rate == int(rate)):
        raise ValueError(f"rate must be an integer from 1 to {_MAX_RATE:,}, not {rate}")
    with _open_source(source) as (stream, name):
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
            raise _cannot_decode(
                stream, name, "sound", _SOUND_FORMATS, "WAV, FLAC, OGG or MP3"
            ) from None
    if channels.size == 0:
        raise UnreadableFile(f"{name} contains no samples. Record or save it again.")
    if not np.isfinite(channels).all():
        raise UnreadableFile(f"{name} contains NaN or infinite samples. Replace them with 0.")
    x = channels.mean(axis=1)
    return (x, fs) if rate is None or rate == fs else (_resample(x, fs, int(rate)), int(rate))


def _resample(x: NDArray[np.float64], fs: int, rate: int) -> NDArray[np.float64]:
    from scipy.signal import resample_poly  # here, because it is slow to import

    # The filter grows with the ratio's terms, and a header may claim any rate.
    ratio = Fraction(rate, fs).limit_denominator(_MAX_RATE)
    return np.asarray(resample_poly(x, max(1, ratio.numerator), ratio.denominator))


# Images
# ------

_IMAGE_FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM", "AVIF"]
_TAG = ExifTags.Base
_WHITE_IS_ZERO, _UNSIGNED, _SIGNED, _PLANES, _UNCOMPRESSED = 0, 1, 2, 2, 1  # TIFF's codes
LUMA = np.array([0.299, 0.587, 0.114])  # how much red, green and blue add to brightness


def load_picture(
    source: Any, colour: bool = False, max_side: int | None = None
) -> NDArray[np.float64]:
    """Load a PNG, JPEG, TIFF, WebP, AVIF, BMP, GIF or PPM image.

    A photograph is turned upright, and transparent parts are laid on white.

    Parameters
    ----------
    source : str, path, bytes or upload button
        The file's path, its contents, or the button that `dftlib.show.upload` returned.
    colour : bool, optional
        Whether to give red, green and blue. By default the image is converted to grey.
    max_side : int, optional
        If the image has more rows or columns than this, it is shrunk to fit, keeping its
        proportions.

    Returns
    -------
    numpy.ndarray of float
        The pixels, from 0 (black) to 1 (white). The shape is (rows, columns), or (rows, columns, 3)
        with `colour`.

    Raises
    ------
    UnreadableFile
        If the file cannot be read, or has over 500 MB or 64 million pixels.

    Notes
    -----
    Lesson 03 first uses it. It is not from the book.

    Examples
    --------
    These bytes are a whole file, in the simplest format, with one row of three pixels:

    >>> load_picture(b"P2 3 1 255 0 51 255")
    array([[0. , 0.2, 1. ]])
    """
    check_max_side(max_side)
    with _open_source(source) as (stream, name), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        try:
            with Image.open(stream, formats=_IMAGE_FORMATS) as stored:
                if stored.width * stored.height > MAX_PIXELS:
                    raise Image.DecompressionBombError
                tags = dict(getattr(stored, "tag_v2", {}))
                if layout := _unsupported_tiff_layout(stored, tags):
                    raise UnreadableFile(
                        f"{name} is a TIFF image with {layout}, which cannot be read. "
                        "Save it as PNG or JPEG."
                    )
                if stored.mode == "F" and not np.isfinite(np.asarray(stored)).all():
                    raise UnreadableFile(
                        f"{name} contains NaN or infinite pixels. Replace them with 0."
                    )
                image, white = _without_transparency(ImageOps.exif_transpose(stored), tags)
        except UnreadableFile:
            raise
        except Image.DecompressionBombError:
            raise UnreadableFile(
                f"{name} is too large: over {MAX_PIXELS:,} pixels. Save a smaller copy."
            ) from None
        except (OSError, SyntaxError, ValueError, EOFError, RuntimeError):
            raise _cannot_decode(stream, name, "an image", _IMAGE_FORMATS, "PNG or JPEG") from None
    if max_side is not None:
        image.thumbnail((max_side, max_side), Image.Resampling.BOX)
    pixels = np.asarray(image, dtype=np.float64) / white
    if colour:
        return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
    return np.minimum(pixels @ LUMA, 1) if pixels.ndim == 3 else pixels


def check_max_side(max_side: int | None) -> None:
    if max_side is not None and max_side < 1:
        raise ValueError(f"max_side must be at least 1, not {max_side}")


def _unsupported_tiff_layout(stored: Image.Image, tiff_tags: dict[int, Any]) -> str | None:
    """Describe the layout of a rare kind of TIFF that Pillow opens, but gives wrong pixels for."""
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


def _without_transparency(
    image: Image.Image, tiff_tags: dict[int, Any]
) -> tuple[Image.Image, float]:
    """Return the image in grey or RGB on a white background, and the value of white."""
    if image.mode[0] in "FI" or _SIGNED in tiff_tags.get(_TAG.SampleFormat, ()):
        # Pillow's own conversions clip deep grey to 8 bits.
        return Image.fromarray(_grey_levels(image, tiff_tags)), 1
    if image.mode == "La":  # it converts to nothing else
        image = image.convert("LA")
    if image.has_transparency_data:
        backdrop = Image.new("RGBA", image.size, "white")
        image = Image.alpha_composite(backdrop, image.convert("RGBA"))
    return image.convert("L" if image.mode in ("1", "L") else "RGB"), 255


def _grey_levels(image: Image.Image, tiff_tags: dict[int, Any]) -> NDArray[np.float32]:
    """Scale a deep grey image from 0 to 1. Pillow leaves its sign, depth and polarity to us."""
    samples = np.asarray(image)
    bits = tiff_tags.get(_TAG.BitsPerSample, (16,))[0]
    is_signed = tiff_tags.get(_TAG.SampleFormat, (_UNSIGNED,))[0] == _SIGNED
    if image.mode == "L":
        samples = samples.view(np.int8)
    elif image.mode == "I" and not is_signed:
        samples = samples.view(np.uint32)
    lowest, highest = float(samples.min()), float(samples.max())
    if image.mode == "F" or bits == 32:
        # These seldom use their whole range, so they are shrunk only as far as is needed.
        black, white = min(0, lowest), max(1 if image.mode == "F" else 65535, highest)
    else:
        white = 2 ** (bits - is_signed) - 1
        black = -white - 1 if lowest < 0 else 0
    levels: NDArray[np.float32] = ((samples - float(black)) / (white - black)).astype(np.float32)
    if tiff_tags.get(_TAG.PhotometricInterpretation) == _WHITE_IS_ZERO:
        levels = 1 - levels
    if "transparency" in image.info:
        levels[samples == image.info["transparency"]] = 1
    return levels


# Opening a file
# --------------


@contextmanager
def _open_source(source: Any) -> Iterator[tuple[BinaryIO, str]]:
    """Give the source as a binary stream, with a name to call it by in messages."""
    stream, name = _as_stream(source)
    with stream:
        size = stream.seek(0, os.SEEK_END)
        stream.seek(0)
        if size == 0:
            raise UnreadableFile(f"{name} is empty. Save or upload it again.")
        if size > MAX_BYTES:
            raise UnreadableFile(too_large(name, size))
        yield stream, name


def too_large(name: str, size: int) -> str:
    return (
        f"{name} is too large: {size / 1e6:,.0f} MB, and the limit is "
        f"{MAX_BYTES / 1e6:,.0f} MB. Save a smaller copy, or a part of it."
    )


def _as_stream(source: Any) -> tuple[BinaryIO, str]:
    if isinstance(source, str | os.PathLike):
        return _open_path(Path(source).expanduser())
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source), "The file"
    if isinstance(uploads := getattr(source, "value", None), tuple):
        if not uploads:
            raise UnreadableFile(
                "Nothing has been uploaded yet. Press the upload button, choose a file, and run "
                "this cell again."
            )
        return io.BytesIO(uploads[-1]["content"]), uploads[-1]["name"]
    raise TypeError(
        f"source must be a path, bytes or an upload button, not {type(source).__name__}"
    )


def _open_path(path: Path) -> tuple[BinaryIO, str]:
    try:
        if path.is_file():
            return path.open("rb"), path.name
        if path.exists():
            raise UnreadableFile(f"{path} is a folder or a device, not a file.")
    except OSError as error:
        raise UnreadableFile(f"{path} cannot be opened: {error.strerror}.") from None
    raise UnreadableFile(f"{path.absolute()} does not exist. Check its name and its folder.")


# Saying what an unreadable file is
# ---------------------------------


# Many formats share MP4's container, whose first box lists their brands. The first match wins.
_MP4_BRANDS = {
    "an AVIF image": (b"avif", b"avis"),
    "a HEIC photo": (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs"),
    "a HEIF image": (b"mif1", b"mif2", b"msf1"),
    "a Canon raw photo": (b"crx ",),
    "an M4V video": (b"M4V ",),
    "an M4A recording": (b"M4A ", b"M4B ", b"M4P "),
    "a QuickTime video": (b"qt  ",),
    "a 3GP recording or video": (b"3gp", b"3g2"),
    "an MP4 file": (b"mp4", b"iso", b"avc1", b"dash"),
}
# (offset, bytes found there, what the file then is); the first match wins.
_SIGNATURES = [
    (4, b"ftyp", "a media file of an unknown kind"),
    (4, b"jP  ", "a JPEG 2000 image"),
    (4, b"JXL ", "a JPEG XL image"),
    (0, b"\xff\x0a", "a JPEG XL image"),
    (0, b"\x1aE\xdf\xa3", "a WebM or Matroska file"),
    (0, b"%PDF", "a PDF document"),
    (0, b"PK\x03\x04", "a zip archive"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\xff\xd8\xff", "a JPEG image"),
    *((0, mark, "a TIFF image") for mark in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    (8, b"WEBP", "a WebP image"),
    (0, b"GIF8", "a GIF image"),
    (8, b"WAVE", "a WAV recording"),
    (0, b"fLaC", "a FLAC recording"),
    (0, b"OggS", "an OGG recording"),
    (0, b"ID3", "an MP3 recording"),
]


def _cannot_decode(
    stream: BinaryIO, name: str, wanted: str, readable: Collection[str], advised: str
) -> UnreadableFile:
    """Return the error for a file that would not decode, saying what it seems to be."""
    stream.seek(0)
    kind = _identify(stream.read(256))
    if kind is None:
        cause = "its format is not recognised"
    elif " ".join(kind.upper().split()[1:-1]) in readable:  # "a WebP image" is "WEBP"
        cause = f"it begins like {kind}, but is damaged, cut short or unusually encoded"
    else:
        cause = f"it is {kind}"
    return UnreadableFile(f"{name} cannot be read as {wanted}: {cause}. Save it as {advised}.")


def _identify(head: bytes) -> str | None:
    """Name a file's format from its first bytes, for a message."""
    if head.startswith(b"ftyp", 4):
        box = head[: int.from_bytes(head[:4])]
        brands = [box[at : at + 4] for at in (8, *range(16, len(box), 4))]
        for kind, marks in _MP4_BRANDS.items():
            if any(brand.startswith(marks) for brand in brands):
                return kind
    return next((kind for at, mark, kind in _SIGNATURES if head.startswith(mark, at)), None)
