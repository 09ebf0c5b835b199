"""Choose an axis's range and its round-numbered ticks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]

_MARGIN = 0.06  # of the range, at each end, so that markers clear the frame
_MOST_STEPS = 6
_FLAT = 1e-6  # of the values' size: a smaller range would need ticks too long to read
_PLAIN_POWERS = range(-3, 5)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """`low`, `high` and the keys of `ticks` are in the units that `scaled` gives."""

    label: str
    low: float
    high: float
    ticks: dict[float, str]
    scaled: Callable[[Any], Any] = np.asarray
    factor: str = ""  # common to all the ticks, such as ×10⁻⁹

    def pixels(self, scaled: ArrayLike, start: float, end: float) -> Values:
        share = (np.asarray(scaled, dtype=float) - self.low) / (self.high - self.low)
        return np.asarray(start + share * (end - start))


def index_axis(count: int) -> Axis:
    last = max(count - 1, 0)
    low, high = _with_margins(0, last)
    step = max(1, int(_round_step(max(last, 1) / (5 if last < 10_000 else 3))))
    return Axis("index", low, high, {index: str(index) for index in range(0, last + 1, step)})


def value_axis(label: str, values: Values) -> Axis:
    finite = values[np.isfinite(values)]
    ends = np.array([finite.min(), finite.max()] if finite.size else [0.0, 0.0])
    power = math.floor(math.log10(np.abs(ends).max() or 1))
    power = 0 if power in _PLAIN_POWERS else power

    def scaled(values: Any) -> Any:
        # In two halves, since the whole power of ten may be beyond floating point.
        return values / 10.0 ** (power // 2) / 10.0 ** (power - power // 2)

    low, high = scaled(ends)
    size = max(abs(low), abs(high))
    if high - low <= _FLAT * size:
        low, high = low - (size / 10 or 1), high + (size / 10 or 1)
    low, high = _with_margins(low, high)
    step = _round_step((high - low) / _MOST_STEPS)
    decimals = max(0, -math.floor(math.log10(step)))
    ticks = {n * step: f"{n * step:.{decimals}f}" for n in _whole(low / step, high / step)}
    ticks = {at: text.replace("-", "−") for at, text in ticks.items()}
    return Axis(label, low, high, ticks, scaled, f"×{_ten_to(power)}" if power else "")


def length_axis(label: str, lengths: Sequence[float]) -> Axis:
    """Logarithmic, with a tick at each length that is not crowded by the one before."""
    low, high = _with_margins(math.log10(min(lengths)), math.log10(max(lengths)))
    ticks: dict[float, str] = {}
    for length in sorted(lengths):
        if math.log10(length) - max(ticks, default=-math.inf) > (high - low) / 14:
            ticks[math.log10(length)] = f"{length:.0f}"
    return Axis(label, low, high, ticks, np.log10)


def decade_axis(label: str, values: Values) -> Axis:
    powers = np.log10(values[np.isfinite(values) & (values > 0)])
    low, high = _with_margins(powers.min(), powers.max())
    if len(_whole(low, high)) < 2:
        low, high = _with_margins(math.floor(low), math.ceil(high))
    decades = _whole(low, high)[:: math.ceil((high - low) / _MOST_STEPS)]
    return Axis(label, low, high, {power: _ten_to(power) for power in decades}, np.log10)


def _with_margins(low: float, high: float) -> tuple[float, float]:
    margin = _MARGIN * (high - low) or 0.5
    return low - margin, high + margin


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(digit * decade for digit in (1, 2, 5, 10, 20) if digit * decade >= least)


def _whole(low: float, high: float) -> range:
    return range(math.ceil(low), math.floor(high) + 1)


def _ten_to(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"
