"""The picture in a check's report: expected beside got."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from dftlib.show.style import BLUE, ORANGE, STYLE, WIDTH

_MOST_DOTS = 48
_MOST_POINTS = 20_000


def comparison_png(expected: NDArray[Any], got: NDArray[Any], name: str) -> bytes:
    """Plot two numeric arrays of any shapes, flattened, and their difference if they match."""
    parts = {name: (expected.real, got.real)}
    if _has_imaginary_part(expected) or _has_imaginary_part(got):
        parts = {"real part": parts[name], "imaginary part": (expected.imag, got.imag)}
    comparable = expected.shape == got.shape
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(WIDTH, 2.3))
        axes = figure.subplots(1, len(parts) + comparable, squeeze=False)[0]
        for ax, (label, (right, yours)) in zip(axes, parts.items()):
            _trace(ax, right, "o", color=BLUE, label="expected", markerfacecolor="none", ms=8)
            _trace(ax, yours, "x", color=ORANGE, label="yours", linestyle="--", ms=6)
            ax.set_ylabel(label)
        if comparable:
            _trace(axes[-1], np.abs(got - expected), ".", color="black")
            axes[-1].set_ylabel("size of the difference")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
        file = io.BytesIO()
        figure.savefig(file, format="png")
    return file.getvalue()


def _has_imaginary_part(values: NDArray[Any]) -> bool:
    return bool(np.any(np.abs(values.imag) > 1e-12 * np.abs(values).max(initial=0)))


def _trace(ax: Axes, values: NDArray[Any], marker: str, **style: Any) -> None:
    shown = values.ravel()[:_MOST_POINTS].astype(float)
    shown[~(np.abs(shown) < 1e150)] = np.nan  # the axis arithmetic would overflow
    ax.plot(shown, marker=marker if shown.size <= _MOST_DOTS else "", linewidth=1, **style)
    ax.set_xlabel("index")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
