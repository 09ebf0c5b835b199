"""The few kinds of plot that every lesson draws."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from dftlib.show.style import BLUE, GREY, WIDTH


def panels(columns: int = 1, rows: int = 1, height: float = 2.8, **options: Any) -> Any:
    """The axes of a new full-width figure, `height` inches a row; see `plt.subplots`."""
    import matplotlib.pyplot as plt  # here, so that `check` never starts a backend

    return plt.subplots(rows, columns, figsize=(WIDTH, height * rows), **options)[1]


def stems(
    ax: Axes, n: ArrayLike, values: ArrayLike, color: str = BLUE, marker: str = "o", **style: Any
) -> None:
    """Draw real `values` as dots on stalks. Much quicker than `Axes.stem`."""
    if np.iscomplexobj(values):
        raise ValueError("stems draws real values: pass .real, .imag or np.abs(...)")
    n, values = np.asarray(n, dtype=float), np.asarray(values, dtype=float)
    # One broken line draws all the stalks: from 0 up to the value, then a gap.
    heights = np.column_stack([np.zeros_like(values), values, np.full_like(values, np.nan)])
    ax.plot(np.repeat(n, 3), heights.ravel(), color=color, linewidth=1)
    ax.plot(n, values, linestyle="", marker=marker, color=color, **style)


def complex_plane(ax: Axes, radius: float = 1.3, unit_circle: bool = True) -> None:
    """Make `ax` a square piece of the complex plane, centred on 0."""
    if unit_circle:
        angle = np.linspace(0, 2 * np.pi, 121)
        ax.plot(np.cos(angle), np.sin(angle), color=GREY, linewidth=0.8)
    limits = (-radius, radius)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel="real part", ylabel="imaginary part")
