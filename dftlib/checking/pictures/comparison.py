"""The picture in a check's report: expected beside got."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking.pictures.axes import Values, index_axis, value_axis
from dftlib.checking.pictures.chart import BLACK, BLUE, ORANGE, Curve, Panel, Pen, chart_svg

_EXPECTED = Pen("expected", BLUE, "ring")
_YOURS = Pen("yours", ORANGE, "cross", dashed=True)
_DIFFERENCE = Pen("", BLACK, "dot")


def comparison_svg(expected: NDArray[Any], got: NDArray[Any], name: str) -> str:
    """Plot two numeric arrays of any shapes, flattened, and their difference if they match."""
    right, yours = expected.ravel(), got.ravel()
    parts = {name: (right.real, yours.real)}
    if _has_imaginary_part(right) or _has_imaginary_part(yours):
        parts = {"real part": parts[name], "imaginary part": (right.imag, yours.imag)}
    panels = [_panel(label, dict(zip((_EXPECTED, _YOURS), pair))) for label, pair in parts.items()]
    if expected.shape == got.shape:
        with np.errstate(all="ignore"):
            difference = np.abs(yours - right)
        # From zero, and up to 1 if there is nothing to show, since a size is never negative.
        ends = [0] if np.any(difference[np.isfinite(difference)]) else [0, 1]
        panels.append(_panel("size of the difference", {_DIFFERENCE: difference}, ends))
    return chart_svg(panels, width=840, height=240, note=_not_drawn(yours))


def _panel(label: str, series: dict[Pen, Values], in_range: Sequence[float] = ()) -> Panel:
    curves = [Curve(pen, np.arange(len(y), dtype=float), y) for pen, y in series.items()]
    values = np.concatenate([*series.values(), in_range])
    return Panel(index_axis(max(map(len, series.values()))), value_axis(label, values), curves)


def _has_imaginary_part(values: NDArray[Any]) -> bool:
    real, imaginary = (
        np.abs(part[np.isfinite(part)]).max(initial=0) for part in (values.real, values.imag)
    )
    return bool(imaginary > 1e-12 * real)


def _not_drawn(yours: NDArray[Any]) -> str:
    count = np.count_nonzero(~np.isfinite(yours))
    return f"NaN or infinite, so not drawn: {count:,} of your values" if count else ""
