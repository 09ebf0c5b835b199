import datetime
import io
import itertools
import struct
import zlib

import numpy as np
import pytest
import soundfile
import tifffile
from numpy.testing import assert_allclose
from PIL import Image

from dftlib import data, show
from dftlib.data import UnreadableFile, _user_files, load_picture, load_sound

TONE = 0.5 * np.sin(2 * np.pi * 440 * np.arange(22050) / 22050)
RAMP = np.linspace(0, 1, 24 * 40).reshape(24, 40)
RAMP8 = np.round(255 * RAMP).astype(np.uint8)


@pytest.mark.parametrize(
    "extension, subtype, error",
    [
        ("wav", "PCM_U8", 1e-2),
        ("wav", "PCM_16", 1e-4),
        ("wav", "PCM_24", 1e-6),
        ("wav", "PCM_32", 1e-8),
        ("wav", "FLOAT", 1e-7),
        ("flac", "PCM_16", 1e-4),
        ("ogg", "VORBIS", 5e-2),
        ("mp3", "MPEG_LAYER_III", 5e-2),
    ],
)
@pytest.mark.parametrize("channels", [[1], [1.5, 0.5]], ids=["mono", "stereo"])
def test_recordings(tmp_path, extension, subtype, error, channels):
    path = tmp_path / f"mon été.{extension}"
    soundfile.write(path, np.outer(TONE, channels), 22050, subtype)
    x, fs = load_sound(path)
    assert fs == 22050 and x.shape == TONE.shape
    assert np.std(x - TONE) < error
    assert len(load_sound(str(path), seconds=0.2)[0]) == 4410


@pytest.mark.parametrize("rate", [8000, 22050, 48000])
def test_a_recording_at_another_rate_keeps_its_tone_and_gains_no_alias(tmp_path, rate):
    whistle = 0.3 * np.sin(2 * np.pi * 7000 * np.arange(22050) / 22050)
    soundfile.write(tmp_path / "a.wav", TONE + whistle, 22050)
    x, fs = load_sound(tmp_path / "a.wav", rate=rate)
    t = np.arange(rate) / rate
    wanted = 0.5 * np.sin(2 * np.pi * 440 * t) + 0.3 * np.sin(2 * np.pi * 7000 * t) * (rate > 14000)
    assert fs == len(x) == rate
    assert_allclose(x[100:-100], wanted[100:-100], atol=2e-3)


def test_impossible_rates_are_refused(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONE, 1)
    for rate in (0, 8000.5, 1e9, np.nan):
        with pytest.raises(ValueError, match="rate must be an integer"):
            load_sound(tmp_path / "a.wav", rate=rate)
    with pytest.raises(UnreadableFile, match="too long"):
        load_sound(tmp_path / "a.wav", rate=8000)


def test_bytes_and_uploads_load_like_paths(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONE, 22050)
    content, button = (tmp_path / "a.wav").read_bytes(), show.upload()
    with pytest.raises(UnreadableFile, match="Nothing has been uploaded"):
        load_sound(button)
    when = datetime.datetime.now(datetime.UTC)
    sent = {"name": "a.wav", "type": "", "size": 1, "last_modified": when}
    button.value = ({**sent, "content": memoryview(content)},)
    assert_allclose(load_sound(button)[0], TONE, atol=1e-4)
    assert_allclose(load_sound(content)[0], TONE, atol=1e-4)
    with pytest.raises(UnreadableFile, match="a.wav cannot be read as an image: it is a WAV"):
        load_picture(button)


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA", "CMYK"])
def test_eight_bit_pictures(tmp_path, mode):
    path = tmp_path / ("a.tif" if mode == "CMYK" else "a.png")
    Image.fromarray(RAMP8).convert(mode).save(path)
    assert_allclose(load_picture(path), RAMP, atol=0.003)
    assert_allclose(load_picture(path, colour=True), np.dstack([RAMP] * 3), atol=0.003)


@pytest.mark.parametrize("name, dtype", [("a.png", "<u2"), ("a.tif", ">u2"), ("a.pgm", "<u2")])
def test_sixteen_bit_grey_keeps_its_depth(tmp_path, name, dtype):
    Image.fromarray(np.round(65535 * RAMP).astype(dtype)).save(tmp_path / name)
    assert_allclose(load_picture(tmp_path / name), RAMP, atol=1e-5)
    assert load_picture(tmp_path / name, max_side=20).shape == (12, 20)


def tiff(levels, dtype, **options):
    """`levels` run from 0 to 1, and are spread over the type's whole range."""
    if np.dtype(dtype).kind != "f":
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        levels = np.round(low + levels * (high - low))
    stream = io.BytesIO()
    tifffile.imwrite(stream, levels.astype(dtype), **options)
    return stream.getvalue()


PLANES = {"planarconfig": "separate"}
TIFF_LAYOUTS = {
    "grey": (RAMP, {"photometric": "minisblack"}),
    "white is zero": (1 - RAMP, {"photometric": "miniswhite"}),
    "colour": (np.dstack([RAMP] * 3), {"photometric": "rgb"}),
    "colour planes": (np.stack([RAMP] * 3), {"photometric": "rgb"} | PLANES),
    "grey and alpha planes": (
        np.stack([RAMP, np.ones_like(RAMP)]),
        {"photometric": "minisblack", "extrasamples": ["unassalpha"]} | PLANES,
    ),
}


@pytest.mark.parametrize(
    "layout, dtypes",
    [("grey", "u1 i1 u2 i2 u4 i4 f4"), ("white is zero", "u1 u2 f4"), ("colour", "u1 u2")],
)
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_tiff_samples_of_each_type(layout, dtypes, compression):
    levels, options = TIFF_LAYOUTS[layout]
    for dtype in dtypes.split():
        content = tiff(levels, dtype, byteorder="<", compression=compression, **options)
        assert_allclose(load_picture(content), RAMP, atol=0.004, err_msg=dtype)


@pytest.mark.parametrize("layout", TIFF_LAYOUTS)
def test_no_tiff_is_misread(layout):
    levels, options = TIFF_LAYOUTS[layout]
    dtypes = ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"]
    for dtype, order, compression in itertools.product(dtypes, "<>", [None, "zlib"]):
        content = tiff(levels, dtype, byteorder=order, compression=compression, **options)
        try:
            pixels = load_picture(content)
        except UnreadableFile as error:
            assert "a TIFF image" in str(error)
        else:
            assert_allclose(pixels, RAMP, atol=0.004, err_msg=f"{order}{dtype} {compression}")


def test_signed_samples_that_are_never_negative_start_at_black():
    assert_allclose(load_picture(tiff(0.5 + RAMP / 2, "i2")), RAMP, atol=1e-4)


def test_twelve_bit_grey_reaches_white():
    packed = np.frombuffer(bytes.fromhex("000fff00"), "<u2").reshape(1, 2)
    stream = io.BytesIO(tiff(packed / 65535, "u2", byteorder="<"))
    with tifffile.TiffFile(stream) as file:
        file.pages[0].tags["BitsPerSample"].overwrite(12)
    assert_allclose(load_picture(stream.getvalue()), [[0, 1]])


def test_pixels_that_are_not_numbers_are_refused():
    with pytest.raises(UnreadableFile, match="NaN or infinite"):
        load_picture(tiff(np.array([[0, np.inf]]), "f4"))


def test_transparent_deep_grey_becomes_white(tmp_path):
    Image.fromarray(np.array([[0, 13107]], "<u2")).save(tmp_path / "a.png", transparency=0)
    assert_allclose(load_picture(tmp_path / "a.png"), [[1, 0.2]])


def test_avif(tmp_path):
    Image.fromarray(RAMP8).save(tmp_path / "a.avif", quality=95)
    assert_allclose(load_picture(tmp_path / "a.avif"), RAMP, atol=0.03)
    content = (tmp_path / "a.avif").read_bytes()
    for length in (40, len(content) - 20):
        with pytest.raises(UnreadableFile, match="like an AVIF image, but is damaged"):
            load_picture(content[:length])
    with pytest.raises(UnreadableFile, match="it is an AVIF image"):
        load_sound(content)


def png(width, height, depth, colour_type, rows):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + chunks


def test_sixteen_bit_colour():
    content = png(1, 1, 16, 2, b"\0" + struct.pack(">HHH", 65535, 32768, 0))
    assert_allclose(load_picture(content, colour=True), [[[1, 0.5, 0]]], atol=0.004)


def test_colour_becomes_brightness_and_transparency_becomes_white(tmp_path):
    pixels = np.array([[[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 0, 0]]], dtype=np.uint8)
    Image.fromarray(pixels).save(tmp_path / "a.png")
    assert_allclose(load_picture(tmp_path / "a.png"), [[0.299, 0.587, 1]])


@pytest.mark.parametrize("orientation, quarter_turns", [(3, 2), (6, 1), (8, -1)])
def test_a_turned_phone_photo_comes_upright(tmp_path, orientation, quarter_turns):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(np.rot90(RAMP8, quarter_turns)).save(tmp_path / "a.jpg", exif=exif, quality=95)
    assert_allclose(load_picture(tmp_path / "a.jpg"), RAMP, atol=0.03)


@pytest.mark.parametrize("load", [load_sound, load_picture])
@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "is empty"),
        (b"just some words " * 9, "not recognised"),
        (b"\0\0\0\x18ftypheic" + bytes(99), "HEIC"),
        (b"\0\0\0\x18ftypM4A " + bytes(99), "M4A"),
        (b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic" + bytes(99), "it is a HEIC photo"),
        (b"\0\0\0\x18ftypmsf1\0\0\0\0iso8hevc" + bytes(99), "it is a HEIC photo"),
        (b"\0\0\0\x14ftypmif1\0\0\0\0mif1heic" + bytes(99), "it is a HEIF image"),
        (b"\0\0\0\x18ftypcrx \0\0\0\1crx isom" + bytes(99), "it is a Canon raw photo"),
        (b"\0\0\0\x18ftypisom" + bytes(99), "it is an MP4 file"),
        (b"\0\0\0\x18ftypabcd" + bytes(99), "of an unknown kind"),
        (b"\0\0\0\x0cjP  \r\n\x87\n" + bytes(99), "it is a JPEG 2000 image"),
        (b"%PDF-1.7" + bytes(99), "PDF"),
    ],
)
def test_unreadable_files_name_their_cause(tmp_path, load, content, cause):
    (tmp_path / "odd.bin").write_bytes(content)
    with pytest.raises(UnreadableFile, match=f"odd.bin.*{cause}"):
        load(tmp_path / "odd.bin")


@pytest.mark.parametrize("load", [load_sound, load_picture])
def test_paths_that_are_not_files(tmp_path, load):
    with pytest.raises(UnreadableFile, match="does not exist"):
        load(tmp_path / "nothing")
    with pytest.raises(UnreadableFile, match="folder"):
        load(tmp_path)
    with pytest.raises(TypeError, match="not int"):
        load(3)


def test_damaged_files(tmp_path):
    Image.fromarray(np.uint8(255 * data.sample("text"))).save(tmp_path / "a.jpg")
    with pytest.raises(UnreadableFile, match="damaged"):
        load_picture((tmp_path / "a.jpg").read_bytes()[:2000])
    with pytest.raises(UnreadableFile, match="damaged"):
        load_sound(b"RIFF\x24\0\0\0WAVEfmt ")
    for samples, cause in [([], "no samples"), ([0, np.nan], "NaN")]:
        soundfile.write(tmp_path / "a.wav", np.array(samples), 8000, "FLOAT")
        with pytest.raises(UnreadableFile, match=cause):
            load_sound(tmp_path / "a.wav")


@pytest.mark.parametrize("side", [9_000, 100_000])
def test_an_enormous_picture_is_refused_from_its_header(side):
    with pytest.raises(UnreadableFile, match="too large.*pixels"):
        load_picture(png(side, side, 8, 0, b""))


def test_an_enormous_recording_is_refused_but_its_start_loads(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.flac", TONE, 22050)
    monkeypatch.setattr(_user_files, "MAX_SAMPLES", 10_000)
    with pytest.raises(UnreadableFile, match="too long.*seconds="):
        load_sound(tmp_path / "a.flac")
    assert len(load_sound(tmp_path / "a.flac", seconds=0.1)[0]) == 2205
    monkeypatch.setattr(_user_files, "MAX_BYTES", 100)
    with pytest.raises(UnreadableFile, match="too large"):
        load_sound(tmp_path / "a.flac")
