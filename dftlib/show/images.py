"""Pictures, and their two-dimensional spectra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike, NDArray

from dftlib.show.plots import panels
from dftlib.show.style import WIDTH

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
