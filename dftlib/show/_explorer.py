"""A figure that is redrawn quickly, by keeping its axes as pixels and painting data over them."""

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

_CAPTION_INCHES = 0.3


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str

    def still(self) -> bytes:
        """The picture under its caption. Text is too slow to draw on every update."""
        if not self.caption:
            return self.png
        with mpl.rc_context(STYLE):
            strip = FigureCanvasAgg(Figure(figsize=(WIDTH, _CAPTION_INCHES)))
            strip.figure.text(0.01, 0.5, self.caption, va="center", size=10.5, parse_math=False)
            strip.draw()
        plot = Image.open(io.BytesIO(self.png)).convert("RGBA")
        return quick_png(np.vstack([np.asarray(strip.buffer_rgba()), np.asarray(plot)]))


class Canvas:
    """Ticks, labels and legends take most of a plot's time, so they are drawn only on change."""

    def __init__(self, widths: list[float], height: float) -> None:
        with mpl.rc_context(STYLE):
            self._figure = Figure(figsize=(WIDTH, height))
            self._agg = FigureCanvasAgg(self._figure)
            grid = self._figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)
        self._axes: list[Axes] = list(grid[0])
        self._frame: object = None
        self._backdrop: Any = None

    def render(self, draw: Callable[..., str | None]) -> Picture:
        """Call `draw` with the emptied axes. What it returns is the caption."""
        for ax in self._axes:
            _empty(ax)
        caption = draw(*self._axes)
        data = [artist for ax in self._axes for artist in _data(ax)]
        for artist in data:
            artist.set_animated(True)
        frame = [_frame(ax) for ax in self._axes]
        if frame != self._frame:
            self._draw_backdrop(data)
            self._frame = frame
        self._agg.restore_region(self._backdrop)
        for artist in sorted(data, key=Artist.get_zorder):
            self._figure.draw_artist(artist)
        png = quick_png(np.asarray(self._agg.buffer_rgba()))
        return Picture(png, caption if isinstance(caption, str) else "")

    def _draw_backdrop(self, data: list[Artist]) -> None:
        with mpl.rc_context(STYLE):
            entries = [ax.get_legend_handles_labels() for ax in self._axes]
            for ax, (handles, labels) in zip(self._axes, entries):
                if place := ax.get_subplotspec():
                    ax.set_subplotspec(place)  # or the layout would depend on the one before
                if old := ax.get_legend():
                    old.remove()
                if handles:
                    # Below the axes, where the data cannot paint over it.
                    drop = mpl.transforms.ScaledTranslation(0, -0.42, self._figure.dpi_scale_trans)
                    ax.legend(
                        handles, labels, loc="upper center", ncols=3, frameon=False,
                        bbox_to_anchor=(0.5, 0), bbox_transform=ax.transAxes + drop,
                        columnspacing=1.2, handlelength=1.6,
                    )  # fmt: skip
            # Images are drawn even when marked as animated, so the data is hidden instead.
            shown = [artist for artist in data if artist.get_visible()]
            for artist in shown:
                artist.set_visible(False)
            if any(ax.images for ax in self._axes):
                # Axes of a fixed shape shrink after the layout, which can push their labels out.
                self._figure.draw_without_rendering()
            self._agg.draw()
            for artist in shown:
                artist.set_visible(True)
        self._backdrop = self._agg.copy_from_bbox(self._figure.bbox)


def _data(ax: Axes) -> list[Artist]:
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]


def _empty(ax: Axes) -> None:
    for artist in _data(ax):
        artist.remove()
    ax.containers.clear()
    ax.ignore_existing_data_limits = True
    ax.set_prop_cycle(STYLE["axes.prop_cycle"])


def _frame(ax: Axes) -> object:
    """Everything about the axes that shows in the backdrop."""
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


def quick_png(rgba: Any) -> bytes:
    file = io.BytesIO()
    picture = Image.fromarray(rgba).convert("RGB")
    picture.save(file, "PNG", compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()


# The controls of an explorer, and the upload button.


def slider(
    low: float, high: float, step: float = 1, start: float | None = None, label: str = ""
) -> Any:
    """A slider for `explore`. It gives integers when all its numbers are integers."""
    start = low if start is None else start
    if not (low < high and low <= start <= high and step > 0):
        raise ValueError("a slider needs low < high, a start between them and a positive step")
    settings = {"min": low, "max": high, "step": step, "value": start, "description": label}
    if all(isinstance(number, int) for number in (low, high, step, start)):
        return widgets.IntSlider(**settings)
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(**settings, readout_format=f".{decimals}f")


def menu(choices: list[Any], label: str = "") -> Any:
    """A menu for `explore`, which starts at its first choice."""
    if not choices:
        raise ValueError("a menu needs at least one choice")
    return widgets.Dropdown(options=choices, description=label)


def control(name: str, given: Any) -> Any:
    """The widget for one parameter: a slider as it is, a list as a menu, a bool as a box."""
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


def value_of(widget: Any) -> Any:
    """A control's value, without the rounding error of the browser's arithmetic.

    A slider in steps of 0.5 can send -3.4999999999999996, which is no use as a key or in a test
    of equality.
    """
    if isinstance(widget, widgets.FloatSlider) and widget.step:
        return round(widget.value, 9 - math.floor(math.log10(widget.step))) + 0.0  # never -0.0
    return widget.value


def all_values(widget: Any) -> Sequence[Any]:
    """Every value that a control can take."""
    if isinstance(widget, widgets.IntSlider):
        return range(widget.min, widget.max + 1, widget.step)
    if isinstance(widget, widgets.Checkbox):
        return (False, True)
    if isinstance(widget, widgets.Dropdown):
        # ipywidgets takes pairs for labels and values.
        paired = all(isinstance(each, list | tuple) and len(each) == 2 for each in widget.options)
        return [each[1] if paired else each for each in widget.options]
    raise ValueError(f"to draw ahead, {widget.description} must be a menu, a box or whole numbers")


def upload(label: str = "Choose a file") -> Any:
    """Show an upload button and return it, for `load_sound` or `load_picture` in a later cell."""
    button = widgets.FileUpload(description=label, layout={"width": "240px"})
    display(button)
    return button


# `explore`, the one helper behind every widget in the course.


Draw = Callable[..., str | None]
Sound = Callable[..., tuple[ArrayLike, float]]

_MOST_AHEAD = 64
_BUSY = "Working…"


def explore(
    *,
    panels: int | list[float] = 1,
    height: float = 3.0,
    sound: Sound | None = None,
    ahead: bool = False,
    slow: bool = False,
    **parameters: Any,
) -> Callable[[Draw], "Explorer"]:
    """Decorate `draw(*axes, **parameters)` to show it with a control for each parameter.

    `panels` is the number of axes side by side, or their relative widths. `draw` plots with
    ordinary Matplotlib calls and may return a line of text as a caption. Updates are quickest
    while it leaves limits, titles and labels as they were. `sound(**parameters)` returns `(x, fs)`
    for a player. `ahead` draws every setting at the start, for a slow picture that has few.
    With `slow`, a slider computes only when it is let go, and the caption says that it is busy.
    """

    def show(draw: Draw) -> Explorer:
        widths = [1.0] * panels if isinstance(panels, int) else panels
        explorer = Explorer(draw, Canvas(widths, height), parameters, sound, ahead, slow)
        display(explorer)
        return explorer

    return show


class Explorer:
    """Controls, the picture that they steer, and perhaps a player."""

    def __init__(
        self,
        draw: Draw,
        canvas: Canvas,
        parameters: dict[str, Any],
        sound: Sound | None,
        ahead: bool,
        slow: bool = False,
    ) -> None:
        self._draw, self._canvas, self.slow = _with_own_globals(draw), canvas, slow
        self._sound = sound and _with_own_globals(sound)
        self.controls = {name: control(name, given) for name, given in parameters.items()}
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

    def _render(self, values: dict[str, Any]) -> Picture:
        return self._canvas.render(lambda *axes: self._draw(*axes, **values))

    def _draw_ahead(self) -> list[tuple[dict[str, Any], Picture]]:
        every = itertools.product(*map(all_values, self.controls.values()))
        settings = [
            dict(zip(self.controls, each)) for each in itertools.islice(every, _MOST_AHEAD + 1)
        ]
        if len(settings) > _MOST_AHEAD:
            raise ValueError(f"an explorer can draw ahead at most {_MOST_AHEAD} settings")
        return [(values, self._render(values)) for values in settings]

    def _refresh(self) -> None:
        values = {name: value_of(widget) for name, widget in self.controls.items()}
        ready = (picture for setting, picture in self._drawn if setting == values)
        self._shown = next(ready, None) or self._render(values)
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
            self.error.value = f"<b>Not updated.</b> {type(error).__name__}: {escape(str(error))}"
        else:
            self.error.value = ""

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget and a still picture together; a reader with no kernel gets the still."""
        return {
            **self._box._repr_mimebundle_(**options),
            "image/png": b64encode(self._shown.still()).decode(),
            "text/plain": f"[explorer: {', '.join(self.controls)}]",
        }


def _with_own_globals(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function with the notebook's names as they stand now, whatever later cells rebind."""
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
