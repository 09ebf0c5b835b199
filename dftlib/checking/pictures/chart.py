"""Lay out panels of curves side by side, under one legend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dftlib.checking.pictures.axes import Axis, Values
from dftlib.checking.rendering import template

# Okabe and Ito's colour-blind-safe palette, as in the lessons' figures.
BLUE, ORANGE, GREY, BLACK = "#0072B2", "#D55E00", "#C5C5C5", "#000000"

_MOST_MARKERS = 48
_LONGEST_LABEL = 26
# In pixels. A picture cannot measure its own text, so a generous width of a letter stands in.
_LETTER, _ABOVE, _BELOW, _BESIDE = 7.6, 46, 44, 18


@dataclass(frozen=True)
class Pen:
    name: str  # in the legend, unless it is empty
    colour: str
    marker: str = ""  # "ring", "cross" or "dot"
    dashed: bool = False
    width: float = 1.4


@dataclass(frozen=True)
class Curve:
    pen: Pen
    x: Values
    y: Values


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    curves: Sequence[Curve]


def chart_svg(panels: Sequence[Panel], width: int, height: int, note: str = "") -> str:
    each, bottom = width // len(panels), height - _BELOW
    pens = {curve.pen: curve for panel in panels for curve in panel.curves}
    legend, left = [], 12
    for pen, curve in pens.items():
        if pen.name:
            legend.append({"pen": pen, "left": left, "marked": _is_marked(curve)})
            left += round(_LETTER * len(pen.name)) + 58
    return template("chart.svg").render(
        width=width,
        height=height,
        top=_ABOVE,
        bottom=bottom,
        pens=pens,
        legend=legend,
        note=note,
        panels=[_placed(panel, i * each, (i + 1) * each, bottom) for i, panel in enumerate(panels)],
    )


def _placed(panel: Panel, start: int, end: int, bottom: int) -> dict[str, Any]:
    x, y = panel.x, panel.y
    left, right = start + 32 + round(_LETTER * max(map(len, y.ticks.values()))), end - _BESIDE
    curves = []
    for curve in panel.curves:
        across = x.pixels(x.scaled(curve.x), left, right)
        down = y.pixels(y.scaled(curve.y), bottom, _ABOVE)
        down[~np.isfinite(down)] = np.nan
        if len(across) > 2 * (right - left):
            across, down = _thinned(across, down)
        curves.append({"pen": curve.pen, "path": _path(across, down), "marked": _is_marked(curve)})
    return {
        "start": start,
        "left": left,
        "right": right,
        "x_label": _fitted(x.label),
        "y_label": _fitted(y.label),
        "factor": y.factor,
        "x_ticks": _ticks(x, left, right),
        "y_ticks": _ticks(y, bottom, _ABOVE),
        "curves": curves,
    }


def _is_marked(curve: Curve) -> bool:
    return bool(curve.pen.marker) and len(curve.y) <= _MOST_MARKERS


def _ticks(axis: Axis, start: int, end: int) -> list[tuple[float, str]]:
    middles = np.floor(axis.pixels(list(axis.ticks), start, end)) + 0.5  # so that lines are sharp
    return list(zip(middles.tolist(), axis.ticks.values()))


def _thinned(x: Values, y: Values) -> tuple[Values, Values]:
    """The two extremes in each column of pixels, so that a lone wrong value still shows."""
    columns = np.floor(x)
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    lasts = np.append(firsts[1:], len(x)) - 1
    least, most = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    extremes = np.where(y[firsts] <= y[lasts], [least, most], [most, least])
    return np.column_stack([x[firsts], x[lasts]]).ravel(), extremes.T.ravel()


def _path(x: Values, y: Values) -> str:
    """Broken at each NaN. A piece starts with a step of no length, so that a lone point shows."""
    drawn = ~np.isnan(y)
    joined = np.append(False, drawn)[:-1]
    return "".join(
        f"L{across:.1f} {down:.1f}" if is_joined else f"M{across:.1f} {down:.1f}h0"
        for across, down, is_joined in zip(*(each[drawn].tolist() for each in (x, y, joined)))
    )


def _fitted(label: str) -> str:
    """Short enough for its axis, and with no character that XML forbids."""
    text = "".join(letter if letter.isprintable() else " " for letter in label)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
