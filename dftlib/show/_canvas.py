"""The figure that an explorer draws on. It keeps up with a slider by redrawing only the data."""

from __future__ import annotations

import io
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from PIL import Image

from dftlib.show._plots import STYLE, WIDTH

DrawFunction = Callable[..., str | None]

_CAPTION_INCHES = 0.3


class Canvas:
    """A figure that is quick to redraw, by blitting.

    Ticks, labels and legends take most of a plot's time. So they are kept as a background of
    pixels, which is drawn again only when they change, and the data is painted over it.
    """

    def __init__(self, panels: int | list[float], height: float) -> None:
        widths = [1.0] * panels if isinstance(panels, int) else panels
        with mpl.rc_context(STYLE):
            self._figure = Figure(figsize=(WIDTH, height))
            self._agg = FigureCanvasAgg(self._figure)
            grid = self._figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)
        self._axes: list[Axes] = list(grid[0])
        self._frame: object = None
        self._background: Any = None

    def render(self, draw: DrawFunction, values: dict[str, Any]) -> RenderedPlot:
        """Clear the axes, and call `draw` with them. What it returns is the caption."""
        for ax in self._axes:
            _clear_data(ax)
        caption = draw(*self._axes, **values)
        data = [artist for ax in self._axes for artist in _data_artists(ax)]
        frame = [_frame(ax) for ax in self._axes]
        if frame != self._frame:
            self._draw_background(data)
            self._frame = frame
        self._agg.restore_region(self._background)
        for artist in sorted(data, key=Artist.get_zorder):
            self._figure.draw_artist(artist)
        png = encode_png(np.asarray(self._agg.buffer_rgba()))
        return RenderedPlot(png, caption if isinstance(caption, str) else "")

    def _draw_background(self, data: list[Artist]) -> None:
        with mpl.rc_context(STYLE):
            for ax in self._axes:
                if place := ax.get_subplotspec():
                    ax.set_subplotspec(place)  # or the layout would depend on the one before
                if old := ax.get_legend():
                    old.remove()
                if ax.get_legend_handles_labels()[0]:
                    # Below the axes, where the data cannot paint over it.
                    drop = mpl.transforms.ScaledTranslation(0, -0.42, self._figure.dpi_scale_trans)
                    ax.legend(
                        loc="upper center", ncols=3, frameon=False,
                        bbox_to_anchor=(0.5, 0), bbox_transform=ax.transAxes + drop,
                        columnspacing=1.2, handlelength=1.6,
                    )  # fmt: skip
            # Marking the data as animated would not do, since images are drawn even then.
            shown = [artist for artist in data if artist.get_visible()]
            for artist in shown:
                artist.set_visible(False)
            if any(ax.images for ax in self._axes):
                # Axes of a fixed shape shrink after the layout, which can push their labels out.
                self._figure.draw_without_rendering()
            self._agg.draw()
            for artist in shown:
                artist.set_visible(True)
        self._background = self._agg.copy_from_bbox(self._figure.bbox)


def _data_artists(ax: Axes) -> list[Artist]:
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]


def _clear_data(ax: Axes) -> None:
    for artist in _data_artists(ax):
        artist.remove()
    ax.containers.clear()
    ax.ignore_existing_data_limits = True  # so that automatic limits fit only the new data
    ax.set_prop_cycle(STYLE["axes.prop_cycle"])


def _frame(ax: Axes) -> object:
    """Return everything about the axes that shows in the background, to see if it has changed."""
    fixed_ticks = [
        (list(locator()), axis.get_major_formatter().format_ticks(list(locator())))
        for axis in (ax.xaxis, ax.yaxis)
        if isinstance(locator := axis.get_major_locator(), FixedLocator)
    ]
    return (
        (ax.get_xlim(), ax.get_ylim(), ax.get_xscale(), ax.get_yscale(), ax.get_aspect()),
        (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left"), ax.get_title("center")),
        (ax.axison, ax.get_legend_handles_labels()[1], fixed_ticks),
    )


@dataclass(frozen=True)
class RenderedPlot:
    """A plot as a PNG file. Its caption is kept as text, which is too slow to draw each time."""

    png: bytes
    caption: str

    def still(self) -> bytes:
        """Return one PNG file of the plot under its caption."""
        if not self.caption:
            return self.png
        with mpl.rc_context(STYLE):
            strip = FigureCanvasAgg(Figure(figsize=(WIDTH, _CAPTION_INCHES)))
            strip.figure.text(0.01, 0.5, self.caption, va="center", size=10.5, parse_math=False)
            strip.draw()
        plot = Image.open(io.BytesIO(self.png)).convert("RGBA")
        return encode_png(np.vstack([np.asarray(strip.buffer_rgba()), np.asarray(plot)]))


def encode_png(rgba: Any) -> bytes:
    """Encode pixels as a PNG file, with light compression for speed."""
    file = io.BytesIO()
    image = Image.fromarray(rgba).convert("RGB")
    image.save(file, "PNG", compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()
