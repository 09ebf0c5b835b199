"""Load a learner's own picture."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps
from PIL.TiffImagePlugin import TiffImageFile

from dftlib.data.sources import UnreadableFile, opened, refusal

MAX_PIXELS = 64_000_000
_FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM", "AVIF"]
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
            with Image.open(stream, formats=_FORMATS) as stored:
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
            raise refusal(stream, name, "a picture", _FORMATS, "PNG or JPEG") from None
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
