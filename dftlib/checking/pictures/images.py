"""Results that are pictures: expected, got and their difference, side by side."""

import io
from base64 import b64encode
from collections.abc import Mapping
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from dftlib.checking.rendering import template

Pixels = NDArray[Any]

_WIDTH, _BOX, _ABOVE, _BELOW = 840, (250, 200), 30, 46
_MOST_PIXELS = 200  # on a side
_PEAKED = 30  # a peak this many times the median would leave the rest one shade
_GREYS, _HEAT = ((0, 0, 0), (255, 255, 255)), ((255, 255, 255), (165, 50, 0))
_MISSING = (0, 114, 178)


def is_picture(values: Any) -> TypeGuard[Pixels]:
    if not isinstance(values, np.ndarray) or not values.size:
        return False
    return values.ndim == 2 or values.ndim == 3 and values.shape[2] == 3 < min(values.shape[:2])


def comparison_pictures(expected: Pixels, got: Pixels) -> str:
    rows = _rows({"expected": expected, "yours": got})
    if expected.shape == got.shape:
        with np.errstate(all="ignore"):
            difference = np.abs(got - expected)
        difference = difference.max(axis=2) if difference.ndim == 3 else difference
        scale = (0.0, _range(difference)[1] or 1.0)
        rows[0].append(_panel("size of the difference", difference, scale, _HEAT))
    return _svg(rows)


def result_pictures(given: Pixels, got: Pixels) -> str:
    """For an exercise that has no single right answer."""
    return _svg(_rows({"given": given, "yours": got}))


def _rows(titled: Mapping[str, Pixels]) -> list[list[dict[str, Any]]]:
    if not any(map(_is_complex, titled.values())):
        return [_on_one_scale({title: values.real for title, values in titled.items()})]
    sizes = {f"{title}: magnitude": np.abs(values) for title, values in titled.items()}
    phases = [
        _panel(f"{title}: phase", _phase(values), (-np.pi, np.pi), _GREYS)
        for title, values in titled.items()
    ]
    return [_on_one_scale(sizes), phases]


def _is_complex(values: Pixels) -> bool:
    return _range(np.abs(values.imag))[1] > 1e-12 * _range(np.abs(values.real))[1]


def _phase(values: Pixels) -> Pixels:
    """Rounding noise must not decide between π and -π, or give a zero a phase."""
    noise = 1e-9 * _range(np.abs(values))[1]
    real, imag = (np.where(np.abs(part) <= noise, 0.0, part) for part in (values.real, values.imag))
    return np.asarray(np.arctan2(imag, real))


def _on_one_scale(titled: Mapping[str, Pixels]) -> list[dict[str, Any]]:
    """Unless one picture would then be blank."""
    ranges = [_range(values) for values in titled.values()]
    shared = min(low for low, _ in ranges), max(high for _, high in ranges)
    return [
        _panel(title, values, shared if _span(shared) / 4 <= _span(own) else own, _GREYS)
        for (title, values), own in zip(titled.items(), ranges)
    ]


def _range(values: Pixels) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def _span(scale: tuple[float, float]) -> float:
    return scale[1] / 2 - scale[0] / 2  # halved, so that it cannot overflow


def _panel(title: str, values: Pixels, scale: tuple[float, float], ends: Any) -> dict[str, Any]:
    share, is_compressed = _shares(_shrunk(values, keep_peaks=ends is _HEAT), scale)
    dark, light = np.array(ends)
    channels = share if share.ndim == 3 else share[..., None]
    colours = np.where(np.isnan(channels), _MISSING, dark + channels * (light - dark))
    file = io.BytesIO()
    Image.fromarray(colours.round().astype(np.uint8)).save(file, "PNG")
    rows, columns = values.shape[:2]
    zoom = min(_BOX[0] / columns, _BOX[1] / rows)
    notes = ["log scale"] * is_compressed + ["blue: NaN or ∞"] * (not np.isfinite(values).all())
    return {
        "title": f"{title} ({rows}×{columns})",
        "png": b64encode(file.getvalue()).decode(),
        "width": max(4, round(columns * zoom)),
        "height": max(4, round(rows * zoom)),
        "ends": [f"rgb{end}" for end in ends],
        "scale": [f"{end:.3g}".replace("-", "−") for end in scale],
        "note": ", ".join(notes),
    }


def _shrunk(values: Pixels, keep_peaks: bool) -> Pixels:
    """With `keep_peaks`, a lone wrong pixel still shows."""
    for axis in (0, 1):
        starts = np.arange(0, values.shape[axis], -(-values.shape[axis] // _MOST_PIXELS))
        values = (
            np.maximum.reduceat(values, starts, axis) if keep_peaks else values.take(starts, axis)
        )
    return values


def _shares(values: Pixels, scale: tuple[float, float]) -> tuple[Pixels, bool]:
    """Each value's place on the scale, from 0 to 1, and whether that is compressed."""
    size = max(map(abs, scale)) or 1.0
    ends, scaled = np.array(scale) / size, np.where(np.isfinite(values), values, np.nan) / size
    usual = np.median(np.abs(scaled[np.isfinite(scaled)])) if np.isfinite(scaled).any() else 0
    is_compressed = bool(1e-9 < usual < 1 / _PEAKED)
    if is_compressed:
        ends, scaled = np.arcsinh(ends / usual), np.arcsinh(scaled / usual)
    if ends[1] - ends[0] < 1e-12:
        return scaled * 0 + 0.5, False
    return np.clip((scaled - ends[0]) / (ends[1] - ends[0]), 0, 1), is_compressed


def _svg(rows: list[list[dict[str, Any]]]) -> str:
    tallest = max(panel["height"] for row in rows for panel in row)
    row_height = _ABOVE + tallest + _BELOW
    return template("images.svg").render(
        rows=rows, width=_WIDTH, row_height=row_height, above=_ABOVE, tallest=tallest
    )
