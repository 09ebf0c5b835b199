"""Draw the charts and images of a report, as SVG.

They are filled into templates, because Matplotlib takes longer to draw than a whole check takes
to run, and may not be installed. The functions that end in `_svg` come first, and the layout of
curves, of axes and of images follows.
"""

import math
import struct
import zlib
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, TypeGuard

import jinja2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]
Pixels = NDArray[Any]

# Okabe and Ito's colour-blind-safe palette, as in the lessons' figures.
_BLUE, _ORANGE, _GREY, _BLACK = "#0072B2", "#D55E00", "#C5C5C5", "#000000"
_MOST_MARKERS = 48
_LONGEST_LABEL = 26
# In pixels. An SVG cannot measure its own text, so a generous width of a letter is assumed.
_LETTER, _ABOVE, _BELOW, _BESIDE = 7.6, 46, 44, 18

_MARGIN = 0.06  # of the range, at each end, so that markers clear the frame
_MOST_STEPS = 6
_FLAT = 1e-6  # of the values' size: a smaller range would need ticks too long to read
_PLAIN_POWERS = range(-3, 5)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_WIDTH, _BOX, _IMAGE_ABOVE, _IMAGE_BELOW = 840, (250, 200), 30, 46
_MOST_PIXELS = 200  # on a side
_PEAKED = 30  # a peak this many times the median would leave the rest one shade
_GREYS, _HEAT = ((0, 0, 0), (255, 255, 255)), ((255, 255, 255), (165, 50, 0))
_MISSING = (0, 114, 178)


@dataclass(frozen=True)
class _ChartAxis:
    """`low`, `high` and the keys of `ticks` are in the units that `scaled` gives."""

    label: str
    low: float
    high: float
    ticks: dict[float, str]
    scaled: Callable[[Any], Any] = np.asarray
    factor: str = ""  # common to all the ticks, such as ×10⁻⁹

    def pixels(self, scaled: ArrayLike, start: float, end: float) -> Values:
        share = (np.asarray(scaled, dtype=float) - self.low) / (self.high - self.low)
        return np.asarray(start + share * (end - start))


@dataclass(frozen=True)
class _LineStyle:
    name: str  # in the legend, unless it is empty
    colour: str
    marker: str = ""  # "ring", "cross" or "dot"
    dashed: bool = False
    width: float = 1.4

    def marks(self, curve: Values) -> bool:
        """Return whether each point of the curve gets a marker."""
        return bool(self.marker) and len(curve) <= _MOST_MARKERS


@dataclass(frozen=True)
class _ChartPanel:
    """Curves over the same `x_values`. A shorter curve uses only the first of them."""

    x: _ChartAxis
    y: _ChartAxis
    x_values: NDArray[Any]
    curves: Mapping[_LineStyle, Values]


_EXPECTED = _LineStyle("expected", _BLUE, "ring")
_YOURS = _LineStyle("yours", _ORANGE, "cross", dashed=True)
_DIFFERENCE = _LineStyle("", _BLACK, "dot")


def comparison_svg(expected: NDArray[Any], got: NDArray[Any], name: str) -> str:
    """Plot two numeric arrays of any shapes, flattened, and their difference if they match."""
    right, yours = expected.ravel(), got.ravel()
    parts = {name: {_EXPECTED: right.real, _YOURS: yours.real}}
    if _is_complex(right) or _is_complex(yours):
        parts = {
            "real part": parts[name],
            "imaginary part": {_EXPECTED: right.imag, _YOURS: yours.imag},
        }
    panels = [_comparison_panel(label, curves) for label, curves in parts.items()]
    if expected.shape == got.shape:
        with np.errstate(all="ignore"):
            difference = np.abs(yours - right)
        # From zero, and up to 1 if there is nothing to show, since a magnitude is never negative.
        ends = [0] if np.any(difference[np.isfinite(difference)]) else [0, 1]
        panels.append(_comparison_panel("absolute difference", {_DIFFERENCE: difference}, ends))
    return _chart_svg(panels, width=840, height=240, note=_not_drawn(yours))


def growth_svg(rows: Sequence[tuple[float, ...]]) -> str:
    """Plot rows of N, the operations counted, N log N and N², on logarithmic axes."""
    sizes, operations, n_log_n, n_squared = np.array(rows, dtype=float).T
    curves = {
        _LineStyle("N²", _GREY, width=5.5): n_squared,
        _LineStyle("N log N", _BLUE, dashed=True, width=2): n_log_n,
        _LineStyle("yours", _ORANGE, "dot", width=2): operations,
    }
    counts = np.concatenate([*curves.values()])
    panel = _ChartPanel(_length_axis(sizes.tolist()), _count_axis(counts), sizes, curves)
    return _chart_svg([panel], width=600, height=290)


def is_image(values: Any) -> TypeGuard[Pixels]:
    """Return whether a value can be drawn as a grey or a colour image."""
    if not isinstance(values, np.ndarray) or not values.size:
        return False
    return values.ndim == 2 or values.ndim == 3 and values.shape[2] == 3 < min(values.shape[:2])


def comparison_images_svg(expected: Pixels, got: Pixels) -> str:
    """Draw two images side by side, and their difference if their shapes match."""
    rows = _image_rows({"expected": expected, "yours": got})
    if expected.shape == got.shape:
        difference = np.abs(got - expected)
        difference = difference.max(axis=2) if difference.ndim == 3 else difference
        scale = (0.0, _range(difference)[1] or 1.0)
        rows[0].append(_image_panel("absolute difference", difference, scale, _HEAT))
    return _images_svg(rows)


def result_images_svg(given: Pixels, got: Pixels) -> str:
    """Draw the answer's image beside its input, where no single result is right."""
    return _images_svg(_image_rows({"input": given, "yours": got}))


@cache
def template(file: str) -> jinja2.Template:
    """Return one of the templates of a report or a chart, compiled once."""
    engine = jinja2.Environment(autoescape=file.endswith((".html", ".svg")), trim_blocks=True)
    return engine.from_string((files("dftlib.checking") / "templates" / file).read_text("utf-8"))


# Curves


def _comparison_panel(
    label: str, curves: dict[_LineStyle, Values], in_range: Sequence[float] = ()
) -> _ChartPanel:
    count, values = max(map(len, curves.values())), np.concatenate([*curves.values(), in_range])
    return _ChartPanel(_index_axis(count), _value_axis(label, values), np.arange(count), curves)


def _not_drawn(yours: NDArray[Any]) -> str:
    count = np.count_nonzero(~np.isfinite(yours))
    return f"NaN or infinite, so not drawn: {count:,} of your values" if count else ""


def _chart_svg(panels: Sequence[_ChartPanel], width: int, height: int, note: str = "") -> str:
    """Lay out panels of curves side by side, under one legend."""
    each, bottom = width // len(panels), height - _BELOW
    styles = {style: curve for panel in panels for style, curve in panel.curves.items()}
    legend, left = [], 12
    for style, curve in styles.items():
        if style.name:
            legend.append({"style": style, "left": left, "marked": style.marks(curve)})
            left += round(_LETTER * len(style.name)) + 58
    return template("chart.svg").render(
        width=width,
        height=height,
        top=_ABOVE,
        bottom=bottom,
        styles=styles,
        legend=legend,
        note=note,
        panels=[_placed(panel, i * each, (i + 1) * each, bottom) for i, panel in enumerate(panels)],
    )


def _placed(panel: _ChartPanel, start: int, end: int, bottom: int) -> dict[str, Any]:
    x, y = panel.x, panel.y
    left, right = start + 32 + round(_LETTER * max(map(len, y.ticks.values()))), end - _BESIDE
    curves = []
    for style, curve in panel.curves.items():
        across = x.pixels(x.scaled(panel.x_values[: len(curve)]), left, right)
        down = y.pixels(y.scaled(curve), bottom, _ABOVE)
        down[~np.isfinite(down)] = np.nan
        if len(across) > 2 * (right - left):
            across, down = _thinned(across, down)
        curves.append({"style": style, "path": _path(across, down), "marked": style.marks(curve)})
    return {
        "start": start,
        "left": left,
        "right": right,
        "x_label": x.label,
        "y_label": _fitted(y.label),
        "factor": y.factor,
        "x_ticks": _ticks(x, left, right),
        "y_ticks": _ticks(y, bottom, _ABOVE),
        "curves": curves,
    }


def _ticks(axis: _ChartAxis, start: int, end: int) -> list[tuple[float, str]]:
    middles = np.floor(axis.pixels(list(axis.ticks), start, end)) + 0.5  # so that lines are sharp
    return list(zip(middles.tolist(), axis.ticks.values()))


def _thinned(x: Values, y: Values) -> tuple[Values, Values]:
    """Keep the two extremes in each column of pixels, so that a lone wrong value still shows."""
    columns = np.floor(x)
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    lasts = np.append(firsts[1:], len(x)) - 1
    least, most = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    extremes = np.where(y[firsts] <= y[lasts], [least, most], [most, least])
    return np.column_stack([x[firsts], x[lasts]]).ravel(), extremes.T.ravel()


def _path(x: Values, y: Values) -> str:
    """Make an SVG path, broken at NaN. Each piece starts with `h0`, so that a lone point shows."""
    drawn = ~np.isnan(y)
    joined = np.append(False, drawn)[:-1]
    return "".join(
        f"L{across:.1f} {down:.1f}" if is_joined else f"M{across:.1f} {down:.1f}h0"
        for across, down, is_joined in zip(*(each[drawn].tolist() for each in (x, y, joined)))
    )


def _fitted(label: str) -> str:
    """Cut a label to fit its axis, and remove the characters that XML forbids."""
    text = "".join(letter if letter.isprintable() else " " for letter in label)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


# Axes, with round numbers for ticks


def _index_axis(count: int) -> _ChartAxis:
    last = max(count - 1, 0)
    low, high = _with_margins(0, last)
    step = max(1, int(_round_step(max(last, 1) / (5 if last < 10_000 else 3))))
    return _ChartAxis("index", low, high, {index: str(index) for index in range(0, last + 1, step)})


def _value_axis(label: str, values: Values) -> _ChartAxis:
    ends = np.array(_range(values))
    power = math.floor(math.log10(np.abs(ends).max() or 1))
    power = 0 if power in _PLAIN_POWERS else power

    def scaled(values: Any) -> Any:
        # In two halves, since the whole power of ten may be beyond floating point.
        return values / 10.0 ** (power // 2) / 10.0 ** (power - power // 2)

    low, high = scaled(ends)
    size = max(abs(low), abs(high))
    if high - low <= _FLAT * size:
        low, high = low - (size / 10 or 1), high + (size / 10 or 1)
    low, high = _with_margins(low, high)
    step = _round_step((high - low) / _MOST_STEPS)
    decimals = max(0, -math.floor(math.log10(step)))
    ticks = {
        n * step: f"{n * step:.{decimals}f}".replace("-", "−")
        for n in _integers_between(low / step, high / step)
    }
    return _ChartAxis(label, low, high, ticks, scaled, f"×{_ten_to(power)}" if power else "")


def _length_axis(lengths: Sequence[float]) -> _ChartAxis:
    """Make a logarithmic axis, with a tick at each length that has room for one."""
    low, high = _with_margins(math.log10(min(lengths)), math.log10(max(lengths)))
    ticks: dict[float, str] = {}
    for length in sorted(lengths):
        if math.log10(length) - max(ticks, default=-math.inf) > (high - low) / 14:
            ticks[math.log10(length)] = f"{length:.0f}"
    return _ChartAxis("length N", low, high, ticks, np.log10)


def _count_axis(values: Values) -> _ChartAxis:
    """Make a logarithmic axis, with ticks at powers of ten."""
    powers = np.log10(values[np.isfinite(values) & (values > 0)])
    low, high = _with_margins(powers.min(), powers.max())
    if len(_integers_between(low, high)) < 2:
        low, high = _with_margins(math.floor(low), math.ceil(high))
    decades = _integers_between(low, high)[:: math.ceil((high - low) / _MOST_STEPS)]
    return _ChartAxis("operations counted", low, high, {n: _ten_to(n) for n in decades}, np.log10)


def _with_margins(low: float, high: float) -> tuple[float, float]:
    margin = _MARGIN * (high - low) or 0.5
    return low - margin, high + margin


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(digit * decade for digit in (1, 2, 5, 10, 20) if digit * decade >= least)


def _integers_between(low: float, high: float) -> range:
    return range(math.ceil(low), math.floor(high) + 1)


def _ten_to(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"


# Images


def _images_svg(rows: list[list[dict[str, Any]]]) -> str:
    tallest = max(panel["height"] for row in rows for panel in row)
    row_height = _IMAGE_ABOVE + tallest + _IMAGE_BELOW
    return template("images.svg").render(
        rows=rows, width=_WIDTH, row_height=row_height, above=_IMAGE_ABOVE, tallest=tallest
    )


def _image_rows(titled: Mapping[str, Pixels]) -> list[list[dict[str, Any]]]:
    if not any(map(_is_complex, titled.values())):
        return [_on_one_scale({title: values.real for title, values in titled.items()})]
    magnitudes = {f"{title}: magnitude": np.abs(values) for title, values in titled.items()}
    phases = [
        _image_panel(f"{title}: phase", _phase(values), (-np.pi, np.pi), _GREYS)
        for title, values in titled.items()
    ]
    return [_on_one_scale(magnitudes), phases]


def _is_complex(values: Pixels) -> bool:
    return _range(np.abs(values.imag))[1] > 1e-12 * _range(np.abs(values.real))[1]


def _phase(values: Pixels) -> Pixels:
    """Rounding noise must not decide between π and -π, or give a zero a phase."""
    noise = 1e-9 * _range(np.abs(values))[1]
    real, imag = (np.where(np.abs(part) <= noise, 0.0, part) for part in (values.real, values.imag))
    return np.asarray(np.arctan2(imag, real))


def _on_one_scale(titled: Mapping[str, Pixels]) -> list[dict[str, Any]]:
    """Give the images the same grey scale, unless one would then be blank."""
    ranges = [_range(values) for values in titled.values()]
    shared = min(low for low, _ in ranges), max(high for _, high in ranges)
    return [
        _image_panel(title, values, shared if _span(shared) / 4 <= _span(own) else own, _GREYS)
        for (title, values), own in zip(titled.items(), ranges)
    ]


def _range(values: Pixels) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def _span(scale: tuple[float, float]) -> float:
    return scale[1] / 2 - scale[0] / 2  # halved, so that it cannot overflow


def _image_panel(
    title: str, values: Pixels, scale: tuple[float, float], ends: Any
) -> dict[str, Any]:
    share, is_compressed = _shares(_shrunk(values, keep_peaks=ends is _HEAT), scale)
    dark, light = np.array(ends)
    channels = share if share.ndim == 3 else share[..., None]
    colours = np.where(np.isnan(channels), _MISSING, dark + channels * (light - dark))
    rows, columns = values.shape[:2]
    zoom = min(_BOX[0] / columns, _BOX[1] / rows)
    notes = ["log scale"] * is_compressed + ["blue: NaN or ∞"] * (not np.isfinite(values).all())
    return {
        "title": f"{title} ({rows}×{columns})",
        "png": b64encode(encode_png(colours.round().astype(np.uint8))).decode(),
        "width": max(4, round(columns * zoom)),
        "height": max(4, round(rows * zoom)),
        "ends": [f"rgb{end}" for end in ends],
        "scale": [f"{end:.3g}".replace("-", "−") for end in scale],
        "note": ", ".join(notes),
    }


def _shrunk(values: Pixels, keep_peaks: bool) -> Pixels:
    """Reduce a large image. With `keep_peaks`, a lone wrong pixel still shows."""
    for axis in (0, 1):
        starts = np.arange(0, values.shape[axis], math.ceil(values.shape[axis] / _MOST_PIXELS))
        values = (
            np.maximum.reduceat(values, starts, axis) if keep_peaks else values.take(starts, axis)
        )
    return values


def _shares(values: Pixels, scale: tuple[float, float]) -> tuple[Pixels, bool]:
    """Return each value's place on the scale, from 0 to 1, and whether that is logarithmic."""
    size = max(map(abs, scale)) or 1.0
    ends, scaled = np.array(scale) / size, np.where(np.isfinite(values), values, np.nan) / size
    usual = np.median(np.abs(scaled[np.isfinite(scaled)])) if np.isfinite(scaled).any() else 0
    is_compressed = bool(1e-9 < usual < 1 / _PEAKED)
    if is_compressed:
        ends, scaled = np.arcsinh(ends / usual), np.arcsinh(scaled / usual)
    if ends[1] - ends[0] < 1e-12:
        return scaled * 0 + 0.5, False
    return np.clip((scaled - ends[0]) / (ends[1] - ends[0]), 0, 1), is_compressed


def encode_png(pixels: NDArray[np.uint8]) -> bytes:
    """Encode an array of rows, columns and 3 colours as a PNG file."""
    rows, columns, _ = pixels.shape
    header = struct.pack(">IIBBBBB", columns, rows, 8, 2, 0, 0, 0)  # 8-bit RGB, not interlaced
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))  # 0: not filtered
    chunks = [b"IHDR" + header, b"IDAT" + data, b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
