"""Show a notebook's figures after one drawing. Left alone, Jupyter makes three."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from IPython.core.getipython import get_ipython
from IPython.core.pylabtools import print_figure
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike, NDArray

_NO_LAYOUT: dict[Any, Any] = {"figure.constrained_layout.use": False, "figure.autolayout": False}


def draw_figures_once() -> None:
    """Any backend or format other than the notebook's default is left as it is."""
    shell: Any = get_ipython()
    if shell is None or "inline" not in mpl.get_backend():
        return
    import matplotlib.pyplot as plt  # here, so that `check` never starts a backend

    if not plt.get_fignums():
        plt.switch_backend(mpl.get_backend())  # or its start would undo what follows
    plt.uninstall_repl_displayhook()  # it draws each figure for a window that is not there
    png = shell.display_formatter.formatters["image/png"]
    if getattr(png.type_printers.get(Figure), "func", None) is print_figure:
        png.for_type(Figure, _png)


def _png(figure: Figure) -> Any:
    """With its bounds given and no layout left to do, saving a figure needs no trial drawing."""
    if not figure.axes:
        return print_figure(figure, base64=True)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        if any(ax.axison and ax.get_aspect() != "auto" for ax in figure.axes):
            # Axes of a fixed shape shrink after the layout, which moves their labels.
            engine.execute(figure)
    bounds = figure.get_tightbbox().padded(0.1)
    with mpl.rc_context(_NO_LAYOUT):
        figure.set_layout_engine(None)
    try:
        options = {"compress_level": 3}
        return print_figure(figure, bbox_inches=bounds, base64=True, pil_kwargs=options)
    finally:
        if engine:
            figure.set_layout_engine(engine)


# One look for every figure, in Okabe and Ito's colour-blind-safe palette.


BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#8C8C8C"
WIDTH = 8.4  # inches: fills a JupyterLab cell on a laptop at 100 dots an inch

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PURPLE, "#E69F00", "#56B4E9"]),
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titley": 1,  # working out where each title fits is slow
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    "figure.figsize": (WIDTH, 3),
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "image.cmap": "gray",
    "legend.fontsize": 9,
    "legend.framealpha": 0.9,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
}


def use_style() -> None:
    """Apply the course's style to figures, and print arrays to four decimals."""
    draw_figures_once()
    mpl.rcParams.update(STYLE)
    np.set_printoptions(precision=4, suppress=True, linewidth=100, legacy="1.25")


# The few kinds of plot that every lesson draws.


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


# Pictures, and their two-dimensional spectra.


_TITLE_INCHES = 0.35


def picture(
    ax: Axes, image: ArrayLike, title: str = "", low: float = 0, high: float = 1, **style: Any
) -> AxesImage:
    """Draw a grey or colour picture with no axes. `low` is black, and `high` is white."""
    pixels = np.asarray(image)
    if np.iscomplexobj(pixels):
        raise ValueError("a picture has real values: pass .real or np.abs(...)")
    if not pixels.size or not (pixels.ndim == 2 or pixels.ndim == 3 and pixels.shape[2] == 3):
        raise ValueError(f"a picture is (rows, columns) or (rows, columns, 3), not {pixels.shape}")
    ax.set_title(title)
    ax.axis("off")
    if pixels.ndim == 3:
        return ax.imshow(np.clip((pixels - float(low)) / (high - low), 0, 1), **style)
    return _grid(ax, pixels, low, high, **{"cmap": "gray", **style})


def pictures(titled: Mapping[str, ArrayLike], columns: int | None = None, **style: Any) -> None:
    """A new figure of pictures under their titles, `columns` in a row; see `picture`."""
    if not titled:
        raise ValueError("there are no pictures to show")
    columns = columns or len(titled)
    shapes = [np.shape(image) for image in titled.values()]
    tallest = max(shape[0] / shape[1] if len(shape) > 1 and shape[1] else 1 for shape in shapes)
    height = float(np.clip(WIDTH / columns * tallest, 0.6, 3.6)) + _TITLE_INCHES
    axes = panels(columns, -(-len(titled) // columns), height, squeeze=False).ravel()
    for ax in axes[len(titled) :]:
        ax.axis("off")
    for ax, (title, image) in zip(axes, titled.items()):
        picture(ax, image, title, **style)


def spectrum(
    ax: Axes, X: ArrayLike, title: str = "", db: float | None = 100, peak: float | None = None
) -> AxesImage:
    """Draw |X|, given in the DFT's own order, with zero frequency in the middle.

    The colours span `db` decibels below `peak`, which defaults to the largest value. With
    `db=None` they run evenly from 0 to `peak`, which suits a filter's gain.
    """
    size = np.abs(np.asarray(X)).astype(float)
    if size.ndim != 2 or not size.size:
        raise ValueError(f"a spectrum to draw is (rows, columns), not {size.shape}")
    share = np.fft.fftshift(size) / (peak or size.max() or 1)
    # At an even size, the bin at -1/2 is also the one at +1/2.
    share = np.pad(share, [(0, 1 - N % 2) for N in size.shape], mode="wrap")
    down, across = ((N // 2 + 0.5) / N for N in size.shape)
    ticks = [-0.5, 0, 0.5]
    values = share if db is None else 20 * np.log10(np.maximum(share, 10 ** (-db / 20)))
    low, high = (0.0, 1.0) if db is None else (-db, 0.0)
    drawn = _grid(ax, values, low, high, cmap="magma", extent=(-across, across, down, -down))
    ax.set(xticks=ticks, yticks=ticks, xlim=(-0.5, 0.5), ylim=(0.5, -0.5), title=title)
    ax.set(xlabel="across (cycles/pixel)", ylabel="down (cycles/pixel)")
    ax.grid(False)
    return drawn


def _grid(ax: Axes, values: NDArray[Any], low: float, high: float, **style: Any) -> AxesImage:
    # Resampling the values, not their colours, is three times as quick.
    style = {"interpolation_stage": "data", **style}
    return ax.imshow(values.astype(np.float32), vmin=low, vmax=high, **style)
