"""Explorers: plots with sliders and menus, which every interactive figure in the course uses.

`explore` makes an `Explorer`, which holds the widgets and redraws when a control changes.
"""

from __future__ import annotations

import itertools
import math
from base64 import b64encode
from collections.abc import Callable
from html import escape
from types import FunctionType
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from numpy.typing import ArrayLike

from dftlib.show._canvas import Canvas, DrawFunction, RenderedPlot
from dftlib.show._controls import all_values, make_control, setting_text, value_of
from dftlib.show._live_output import LiveOutput
from dftlib.show._sound import wav_bytes

SoundFunction = Callable[..., tuple[ArrayLike, float]]

_MAX_AHEAD = 64
_BUSY = "Working…"
_ASLEEP = "This is a saved picture. To bring its controls back"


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
    >>> from dftlib.show import slider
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
        self.controls = {name: make_control(name, given) for name, given in parameters.items()}
        # Replacing the bytes of one kept image is what avoids flicker.
        self.picture = widgets.Image(format="png")
        self.player = widgets.Audio(format="wav", autoplay=False, loop=False) if sound else None
        self.caption, self.error = widgets.Label(), widgets.HTML()
        self._drawn = self._draw_ahead() if ahead else []
        row = widgets.Box(list(self.controls.values())).add_class("dftlib-controls")
        parts = [row, self.caption, self.picture, self.player, self.error]
        self._output = LiveOutput([part for part in parts if part is not None], _ASLEEP)
        self._refresh()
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
        values = {name: value_of(widget) for name, widget in self.controls.items()}
        ready = (plot for setting, plot in self._drawn if setting == values)
        self._shown = next(ready, None) or self._canvas.render(self._draw, values)
        self.picture.value = self._shown.png
        if self._sound and self.player is not None:
            self.player.value = wav_bytes(*self._sound(**values))
        self.caption.value = self._shown.caption
        self._output.set_still(self._still_html())

    def _still_html(self) -> str:
        settings = escape("; ".join(map(setting_text, self.controls.values())))
        caption = f"<br>{escape(self._shown.caption)}" if self._shown.caption else ""
        source = f"data:image/png;base64,{b64encode(self._shown.png).decode()}"
        return f'<p><i>{settings}</i>{caption}</p><img src="{source}" alt="The plot at {settings}">'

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

    def _ipython_display_(self) -> None:
        self._output.show(self._repr_mimebundle_)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Give both the live widget and a still image, for a reader who has no kernel."""
        return {
            **self._output.box._repr_mimebundle_(**options),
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
