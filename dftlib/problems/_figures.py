"""Small figures for problems. Each is Markdown that holds an SVG image, so it goes into any text.

They are black and white, to print well, and need no Matplotlib, so that they work in a browser.
"""

import math
from base64 import b64encode
from html import escape

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.checking._charts import encode_png

_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 14, 24, 36  # the margins of a plot


def svg_figure(elements: str, width: int, height: int, description: str) -> str:
    """Return a drawing of your own as Markdown.

    Parameters
    ----------
    elements : str
        SVG elements, such as `<line x1="0" y1="5" x2="40" y2="5" stroke="black"/>`.
    width, height : int
        The size in pixels. Up to 620 across fits on a printed page.
    description : str
        What the figure shows, for a reader who cannot see it.

    Returns
    -------
    str

    Notes
    -----
    It draws the flow graphs in the pencil problems of lesson 05. It is not from the book.
    """
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">'
        f'<rect width="100%" height="100%" fill="white"/>{elements}</svg>'
    )
    words = "".join(f"\\{each}" if each in "[]*_$\\" else each for each in description)
    return f"![{words}](data:image/svg+xml;base64,{b64encode(svg.encode()).decode()})"


def stem_plot(values: ArrayLike, title: str, label: str = "n", *, width: int = 300) -> str:
    """Return a stem plot of real samples or bins, as Markdown.

    Parameters
    ----------
    values : array_like
        They are drawn at 0, 1, 2 and so on.
    title, label : str
        Plain text, for the top and for the horizontal axis.
    width : int, optional
        In pixels. Figures with only a space between them are put side by side, as far as they fit.

    Returns
    -------
    str

    Notes
    -----
    It draws for the pencil problems of lesson 02 and others. It is not from the book.
    """
    heights = _real(values)
    axes = _Axes(np.arange(len(heights)), heights, width, padding=0.5)
    radius = 3 if len(heights) <= 20 else 2
    stems = "".join(
        f'<path d="M{axes.x(n)} {axes.y(0)}V{axes.y(height)}" stroke="black"/>'
        f'<circle cx="{axes.x(n)}" cy="{axes.y(height)}" r="{radius}"/>'
        for n, height in enumerate(heights)
    )
    listed = ", ".join(f"{round(each, 2) + 0:g}" for each in heights)
    return axes.figure(stems, title, label, f"{title}: a stem plot of {listed}")


def line_plot(x: ArrayLike, y: ArrayLike, title: str, label: str, *, width: int = 300) -> str:
    """Return a plot of a curve, as Markdown.

    Parameters
    ----------
    x, y : array_like
        The points of the curve.
    title, label : str
        Plain text, for the top and for the horizontal axis.
    width : int, optional
        In pixels.

    Returns
    -------
    str

    Notes
    -----
    It draws for the pencil problems of lesson 04b and others. It is not from the book.
    """
    across, up = _real(x), _real(y)
    axes = _Axes(across, up, width, padding=0)
    points = " ".join(f"{axes.x(a)},{axes.y(b)}" for a, b in zip(across, up))
    curve = f'<polyline points="{points}" fill="none" stroke="black" stroke-width="1.5"/>'
    return axes.figure(curve, title, label, f"{title}: a curve against {label}")


def image_plot(pixels: ArrayLike, title: str, *, width: int = 140) -> str:
    """Return a small image as Markdown, with its least value black and its greatest white.

    Parameters
    ----------
    pixels : array_like
        Real values, in rows and columns.
    title : str
        Plain text, for the top.
    width : int, optional
        In pixels. Four of the default width fit side by side.

    Returns
    -------
    str

    Notes
    -----
    It draws for the pencil problems of lesson 12 and others. It is not from the book.
    """
    values = _real(pixels)
    grey = np.round(255 * (values - values.min()) / (np.ptp(values) or 1)).astype(np.uint8)
    zoom = math.ceil(2 * width / grey.shape[1])  # or a browser would blur the pixels' edges
    grey = grey.repeat(zoom, axis=0).repeat(zoom, axis=1)
    png = b64encode(encode_png(np.dstack([grey] * 3))).decode()
    height = round((width - 2) * grey.shape[0] / grey.shape[1])
    box = f'x="1" y="{_TOP}" width="{width - 2}" height="{height}"'
    elements = (
        f'<image {box} href="data:image/png;base64,{png}"/><rect {box} fill="none" stroke="black"/>'
    )
    elements += _text(width / 2, 16, title, 'font-size="14"')
    return svg_figure(elements, width, _TOP + height + 2, f"{title}: an image")


class _Axes:
    _HEIGHT = 170

    def __init__(
        self, x: NDArray[np.generic], y: NDArray[np.generic], width: int, padding: float
    ) -> None:
        across, up = x.astype(float), y.astype(float)
        self._width = width
        self._left, self._right = across.min() - padding, across.max() + padding
        self._x_ticks = _ticks(across.min(), across.max(), width // 34, least=2 * padding)
        low, high = min(up.min(), 0), max(up.max(), 0)
        spare = 0.06 * (high - low) or 1
        self._low, self._high = low - spare, high + spare
        self._y_ticks = _ticks(self._low, self._high, 7)

    def x(self, value: float) -> float:
        share = (value - self._left) / (self._right - self._left)
        return round(float(_LEFT + share * (self._width - _LEFT - _RIGHT)), 1)

    def y(self, value: float) -> float:
        share = (self._high - value) / (self._high - self._low)
        return round(float(_TOP + share * (self._HEIGHT - _TOP - _BOTTOM)), 1)

    def figure(self, marks: str, title: str, label: str, description: str) -> str:
        middle, bottom = self.x((self._left + self._right) / 2), self._HEIGHT - _BOTTOM
        parts = [_text(middle, 16, title, 'font-size="14"'), _text(middle, bottom + 31, label)]
        for tick in self._y_ticks:
            line = f"M{_LEFT} {self.y(tick)}H{self._width - _RIGHT}"
            parts.append(f'<path d="{line}" stroke="{"#ccc" if tick else "#555"}"/>')
            parts.append(_text(_LEFT - 4, self.y(tick) + 4, f"{tick:g}", anchor="end"))
        for tick in self._x_ticks:
            parts.append(f'<path d="M{self.x(tick)} {bottom}v4" stroke="#555"/>')
            parts.append(_text(self.x(tick), bottom + 16, f"{tick:g}"))
        return svg_figure("".join(parts) + marks, self._width, self._HEIGHT, description)


def _real(values: ArrayLike) -> NDArray[np.float64]:
    if np.iscomplexobj(values):
        raise TypeError("only real values can be drawn, so take their `abs` or their `.real`")
    return np.asarray(values, dtype=float)


def _ticks(low: float, high: float, most: int, least: float = 0) -> list[float]:
    rough = max((high - low) / most, least)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _text(x: float, y: float, words: str, style: str = "", anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {style}>{escape(words)}</text>'
