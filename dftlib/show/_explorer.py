"""Explorers: plots with sliders and menus, which every interactive figure in the course uses.

`explore` makes an `Explorer`, which holds the widgets and redraws when a control changes. It draws
on a `Canvas`, which is fast enough for a slider because it redraws only the data.
"""

from __future__ import annotations

import io
import itertools
import math
import zlib
from base64 import b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from types import FunctionType
from typing import Any

import ipywidgets as widgets
import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from numpy.typing import ArrayLike
from PIL import Image

from dftlib.show._plots import STYLE, WIDTH
from dftlib.show._sound import wav_bytes

DrawFunction = Callable[..., str | None]
SoundFunction = Callable[..., tuple[ArrayLike, float]]

_MAX_AHEAD = 64
_BUSY = "Working…"
_CAPTION_INCHES = 0.3


def explore(
    *,
    panels: int | list[float] = 1,
    height: float = 3.0,
    sound: SoundFunction | None = None,
    ahead: bool = False,
    slow: bool = False,
    **parameters: Any,
) -> Callable[[DrawFunction], Explorer]:
    """Decorate a drawing function, to show its plot with a control for each parameter.

    The function is called as `draw(*axes, **parameters)`, and plots with ordinary Matplotlib calls.
    It may return a line of text as a caption. Updates are quickest if the limits, titles and labels
    stay the same, so fix the limits, and put changing numbers in the caption.

    The explorer keeps the notebook's variables as they were when it was made, so later cells cannot
    disturb it.

    Parameters
    ----------
    panels : int or list of float, optional
        The number of axes side by side, or their relative widths.
    height : float, optional
        The height of the plot, in inches.
    sound : callable, optional
        Adds a player. It is called as `sound(**parameters)`, and returns `(x, fs)`.
    ahead : bool, optional
        Whether to draw every setting at the start. It suits a slow plot with up to 64 settings.
    slow : bool, optional
        Whether sliders wait until they are let go. The caption then says when the plot is busy.
    **parameters
        The control for each parameter of `draw`: a `slider`, a `menu`, a list of choices, or a bool
        for a checkbox.

    Returns
    -------
    callable
        The decorator, which shows the explorer at once.

    Notes
    -----
    Lesson 00 first uses it. It is not from the book.

    Examples
    --------
    >>> @explore(cycles=slider(1, 8), doubled=False)
    ... def wave(ax, cycles, doubled):
    ...     t = np.linspace(0, 1, 200)
    ...     ax.plot(t, (1 + doubled) * np.sin(2 * np.pi * cycles * t))
    ...     ax.set(xlim=(0, 1), ylim=(-2, 2))
    ...     return f"The period is {1 / cycles:.2f} s"
    [explorer: cycles, doubled]
    """

    def show(draw: DrawFunction) -> Explorer:
        explorer = Explorer(draw, Canvas(panels, height), parameters, sound, ahead, slow)
        display(explorer)
        return explorer

    return show


class Explorer:
    """A row of controls, the plot that they change, and perhaps a player. See `explore`."""

    def __init__(
        self,
        draw: DrawFunction,
        canvas: Canvas,
        parameters: dict[str, Any],
        sound: SoundFunction | None,
        ahead: bool,
        slow: bool,
    ) -> None:
        self._draw, self._canvas, self.slow = _with_own_globals(draw), canvas, slow
        self._sound = sound and _with_own_globals(sound)
        self.controls = {name: _make_control(name, given) for name, given in parameters.items()}
        # Replacing the bytes of one kept image is what avoids flicker.
        self.picture = widgets.Image(format="png", layout={"max_width": "100%"})
        self.player = widgets.Audio(format="wav", autoplay=False, loop=False) if sound else None
        self.caption, self.error = widgets.Label(), widgets.HTML()
        self._drawn = self._draw_ahead() if ahead else []
        self._refresh()
        row = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        parts = [row, self.caption, self.picture, self.player, self.error]
        self._box = widgets.VBox(
            [part for part in parts if part is not None], layout={"align_items": "flex-start"}
        )
        for widget in self.controls.values():
            if slow and widget.has_trait("continuous_update"):
                widget.continuous_update = False
            widget.observe(self._on_change, "value")

    def _draw_ahead(self) -> list[tuple[dict[str, Any], RenderedPlot]]:
        choices = [all_values(widget) for widget in self.controls.values()]
        if math.prod(map(len, choices)) > _MAX_AHEAD:
            raise ValueError(
                f"ahead=True can draw at most {_MAX_AHEAD} settings, and these controls have more. "
                "Leave it out, or give them fewer steps."
            )
        settings = [dict(zip(self.controls, each)) for each in itertools.product(*choices)]
        return [(values, self._canvas.render(self._draw, values)) for values in settings]

    def _refresh(self) -> None:
        values = {name: _value_of(widget) for name, widget in self.controls.items()}
        ready = (plot for setting, plot in self._drawn if setting == values)
        self._shown = next(ready, None) or self._canvas.render(self._draw, values)
        self.picture.value = self._shown.png
        if self._sound and self.player is not None:
            self.player.value = wav_bytes(*self._sound(**values))
        self.caption.value = self._shown.caption

    def _on_change(self, _change: object) -> None:
        if self.slow:
            self.caption.value = _BUSY
        try:
            self._refresh()
        except Exception as error:
            self.caption.value = self._shown.caption
            # JupyterLab would bury a callback's error in its log console.
            self.error.value = (
                "<b>The plot was not updated, because these settings raised an error.</b> "
                f"{type(error).__name__}: {escape(str(error))}"
            )
        else:
            self.error.value = ""

    def __repr__(self) -> str:
        return f"[explorer: {', '.join(self.controls)}]"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Give both the live widget and a still image, for a reader who has no kernel."""
        return {
            **self._box._repr_mimebundle_(**options),
            "image/png": b64encode(self._shown.still()).decode(),
            "text/plain": repr(self),
        }


def _with_own_globals(function: Callable[..., Any]) -> Callable[..., Any]:
    """Copy a function with the notebook's names as they are now, whatever later cells assign."""
    if not isinstance(function, FunctionType):
        return function
    names = dict(function.__globals__)

    def rebound(f: FunctionType) -> FunctionType:
        copy = FunctionType(f.__code__, names, f.__name__, f.__defaults__, f.__closure__)
        copy.__kwdefaults__ = f.__kwdefaults__
        return copy

    for name, helper in function.__globals__.items():
        if isinstance(helper, FunctionType) and helper.__globals__ is function.__globals__:
            names[name] = rebound(helper)
    return rebound(function)


# Controls
# --------


def slider(
    low: float, high: float, step: float = 1, start: float | None = None, label: str = ""
) -> Any:
    """Make a slider for `explore`.

    Parameters
    ----------
    low, high : float
        The values at its two ends.
    step : float, optional
        The distance between its values.
    start : float, optional
        The value that it starts at. By default it is `low`.
    label : str, optional
        The text beside it. By default it is the parameter's name.

    Returns
    -------
    ipywidgets.IntSlider or ipywidgets.FloatSlider
        It gives integers if all four numbers are integers.

    Notes
    -----
    Lesson 00 first uses it. It is not from the book.

    Examples
    --------
    >>> slider(100, 800, 10, start=440, label="tone (Hz)").value
    440
    """
    start = low if start is None else start
    if not (low < high and low <= start <= high and step > 0):
        raise ValueError(
            "a slider needs low < high, a start between them and a positive step, not "
            f"low={low}, high={high}, start={start}, step={step}"
        )
    settings = {"min": low, "max": high, "step": step, "value": start, "description": label}
    if all(isinstance(number, int) for number in (low, high, step, start)):
        return widgets.IntSlider(**settings)
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(**settings, readout_format=f".{decimals}f")


def menu(choices: list[Any], label: str = "") -> Any:
    """Make a drop-down menu for `explore`.

    Parameters
    ----------
    choices : list
        The values to choose from, or a (text, value) pair for each. It starts at the first.
    label : str, optional
        The text beside it. By default it is the parameter's name.

    Returns
    -------
    ipywidgets.Dropdown
        The menu.

    Notes
    -----
    Lesson 02 first uses it. It is not from the book.

    Examples
    --------
    >>> menu([("short", 64), ("long", 1024)], label="window").value
    64
    """
    if not choices:
        raise ValueError("a menu needs at least one choice")
    return widgets.Dropdown(options=choices, description=label)


def upload(label: str = "Choose a file") -> Any:
    """Show a button for uploading one of your own files.

    Parameters
    ----------
    label : str, optional
        The text on the button.

    Returns
    -------
    ipywidgets.FileUpload
        The button. In a later cell, pass it to `dftlib.data.load_sound` or `load_picture`.

    Notes
    -----
    Lesson 02 first uses it. It is not from the book.
    """
    button = widgets.FileUpload(description=label, layout={"width": "240px"})
    display(button)
    return button


def _make_control(name: str, given: Any) -> Any:
    """Return the widget for one parameter: a list becomes a menu, and a bool a checkbox."""
    if isinstance(given, bool):
        given = widgets.Checkbox(value=given)
    elif isinstance(given, list):
        given = menu(given)
    elif not isinstance(given, widgets.ValueWidget):
        raise TypeError(f"{name} must be a slider(...), a list of choices or a bool, not {given!r}")
    given.description = given.description or name.replace("_", " ")
    label_pixels = max(130, 7 * len(given.description))  # JupyterLab cuts off what does not fit
    given.style.description_width = f"{label_pixels}px"
    given.layout.width = f"{label_pixels + 270}px"
    return given


def _value_of(widget: Any) -> Any:
    """Return a control's value, without the rounding error of the browser's arithmetic.

    A slider in steps of 0.5 can send -3.4999999999999996, which is no use as a key or in a test
    of equality.
    """
    if isinstance(widget, widgets.FloatSlider) and widget.step:
        return round(widget.value, 9 - math.floor(math.log10(widget.step))) + 0.0  # never -0.0
    return widget.value


def all_values(widget: Any) -> Sequence[Any]:
    """Return every value that a control can take."""
    if isinstance(widget, widgets.IntSlider):
        return range(widget.min, widget.max + 1, widget.step)
    if isinstance(widget, widgets.Checkbox):
        return (False, True)
    if isinstance(widget, widgets.Dropdown):
        # ipywidgets takes pairs for labels and values.
        paired = all(isinstance(each, list | tuple) and len(each) == 2 for each in widget.options)
        return [each[1] if paired else each for each in widget.options]
    raise ValueError(
        f"to draw ahead, {widget.description} must be a menu, a checkbox or a slider of integers"
    )


# Fast redrawing
# --------------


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
