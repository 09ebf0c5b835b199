"""The sliders, menus and checkboxes of an explorer."""

import math
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets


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


def make_control(name: str, given: Any) -> Any:
    """Return the widget for one parameter: a list becomes a menu, and a bool a checkbox."""
    if isinstance(given, bool):
        given = widgets.Checkbox(value=given)
    elif isinstance(given, list):
        given = menu(given)
    elif not isinstance(given, widgets.ValueWidget):
        raise TypeError(f"{name} must be a slider(...), a list of choices or a bool, not {given!r}")
    given.description = given.description or name.replace("_", " ")
    label_pixels = max(130, 7 * len(given.description))
    given.style.description_width = f"{label_pixels}px"
    given.layout.width = f"{label_pixels + 270}px"
    return given


def value_of(widget: Any) -> Any:
    """Return a control's value, without the rounding error of the browser's arithmetic.

    A slider in steps of 0.5 can send -3.4999999999999996, which is no use as a key or in a test
    of equality.
    """
    if isinstance(widget, widgets.FloatSlider) and widget.step:
        return round(widget.value, 9 - math.floor(math.log10(widget.step))) + 0.0  # never -0.0
    return widget.value


def setting_text(widget: Any) -> str:
    """Return a control's label and its value, as the reader sees them."""
    value = value_of(widget)
    if isinstance(widget, widgets.Dropdown):
        value = widget.label
    elif isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(widget, widgets.FloatSlider):
        value = f"{value:g}"
    return f"{widget.description}: {value}"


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
