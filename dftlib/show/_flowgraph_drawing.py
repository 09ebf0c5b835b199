"""Short labels for the numbers on a flow graph."""

import cmath
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from dftlib.show._flowgraph_layout import Column, Wiring
from dftlib.show._plots import BLUE, GREEN, ORANGE, PURPLE
from dftlib.tracing._computation_graph import Edge, Step

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EXACT, _NEARLY = 1e-9, 1e-3


class Labeller:
    """Writes factors as powers of W_N where they are, and as numbers where they are not."""

    def __init__(self, size: int, steps: Iterable[tuple[Step, ...]]) -> None:
        factors = {step for each in steps for step in _multiplied_out(each)}
        # Cosine transforms turn by fractions of a step, which need a finer W.
        exact = {
            order: [
                power
                for step in factors
                if (power := _power(step, order, _EXACT)) and 4 * power % order
            ]
            for order in (size, 2 * size, 4 * size, 8 * size)
        }
        self._size = max(exact, key=lambda order: len(exact[order]))
        found = [power for step in factors if (power := _power(step, self._size, _NEARLY))]
        self.order = self._size if found else 0
        # An inverse transform reads better as W⁻¹ than as W⁷.
        self._turn = self._size if found and min(found) > self._size / 2 else 0

    def __call__(self, steps: tuple[Step, ...]) -> str:
        return " ".join(filter(None, map(self._word, _multiplied_out(steps))))

    def _word(self, step: Step) -> str:
        if isinstance(step, str):
            return step
        power = _power(step, self._size, _NEARLY)
        if power is None:
            return number(step)
        is_exact = _power(step, self._size, _EXACT) is not None
        if not power:
            return "" if is_exact else "≈1"
        return ("W" if is_exact else "≈W") + str(power - self._turn).translate(_RAISED)


def _power(step: Step, order: int, margin: float) -> int | None:
    if isinstance(step, str):
        return None
    power = round(-cmath.phase(step) * order / cmath.tau) % order
    return power if abs(step - cmath.exp(-1j * cmath.tau * power / order)) < margin else None


def _multiplied_out(steps: tuple[Step, ...]) -> list[Step]:
    merged: list[Step] = []
    for step in steps:
        if merged and not isinstance(step, str) and not isinstance(last := merged[-1], str):
            merged[-1] = last * step
        else:
            merged.append(step)
    return merged


def number(value: complex, noise: float = 0.0) -> str:
    """Three figures of each part that is larger than `noise`."""
    noise = max(noise, _EXACT * abs(value))
    real, imag = (_figures(part) if abs(part) > noise else "" for part in (value.real, value.imag))
    if imag:
        imag = (imag[:-1] if imag in ("1", "-1") else imag) + "j"
    joint = "+" if real and imag and not imag.startswith("-") else ""
    return (real + joint + imag or "0").replace("-", "−")


def _figures(part: float) -> str:
    return f"{part:.0f}" if 999 < abs(part) < 1e6 else f"{part:.3g}"


# Paint a laid-out flow graph.


Names = tuple[str, str]  # of the input and the output

_RUN = 0.36  # the share of a stage that a wire runs level, under its twiddle, before it crosses
_INK, _FAINT = "#222222", "#CCCCCC"
_EDGE_COLOURS = (GREEN, PURPLE, "#E69F00")
_MOST_LABELLED_EDGES = 3  # into one node; more labels than that cannot be read
_DASHES = (0, (4, 2))


@dataclass(frozen=True)
class _Crossing:
    stage: int
    start: float
    end: float
    steps: tuple[Step, ...]
    sign: int
    crowded: bool


class Diagram:
    def __init__(self, wiring: Wiring, rows: list[NDArray[np.float64]], names: Names) -> None:
        self._wiring, self._rows, self._names = wiring, rows, names
        self.height = int(max(column.max() for column in rows)) + 1
        # What all of a wire's edges do alike is written once, on the wire.
        self._shared = [_shared_steps(stage) for stage in wiring.stages]
        self._crossings = list(self._find_crossings())
        every = [edge.steps for stage in wiring.stages for edges in stage for edge in edges]
        self._label = Labeller(wiring.inputs, every + [edge.steps for edge in wiring.outputs])
        labels = sorted({self._label(each.steps) for each in self._crossings} - {""})
        # A few factors that come up again and again are clearer as colours.
        factored = [each for each in self._crossings if each.steps]
        is_busy = len(factored) > 4 or any(each.crowded for each in factored)
        self._colours = dict(zip(labels, _EDGE_COLOURS)) if is_busy and len(labels) <= 3 else {}

    def _find_crossings(self) -> Iterator[_Crossing]:
        for index, stage in enumerate(self._wiring.stages):
            for wire, edges in enumerate(stage):
                for edge in edges:
                    steps, sign = edge.steps[len(self._shared[index][edge.source]) :], edge.sign
                    if (
                        len(steps) == 1
                        and isinstance(steps[0], complex)
                        and number(steps[0]) == "j"
                    ):
                        steps, sign = (-1j,), -sign
                    start, end = self._rows[index][edge.source], self._rows[index + 1][wire]
                    crowded = len(edges) > _MOST_LABELLED_EDGES
                    yield _Crossing(index + 1, start, end, steps, sign, crowded)

    def paint(
        self, ax: Axes, stage: int | None, x: NDArray[Any] | None, wrong: Collection[int]
    ) -> None:
        """With a `stage`, the others are faint. With `x`, that stage has values on its wires."""
        last = len(self._wiring.stages)
        self._size = 10 if self.height <= 9 else 8.5 if self.height <= 18 else 6
        margin = (last + 1) * 48 / _pixels_across(ax)
        ax.set(xlim=(-margin, last + _RUN + 1.5 * margin), ylim=(self.height + 0.35, -0.75))
        ax.set_axis_off()
        self._paint_wires(ax, stage)
        self._paint_ends(ax, wrong)
        self._paint_key(ax, bool(wrong))
        if x is not None:
            shown = last if stage is None else stage
            self._paint_values(ax, x, [0, last] if stage is None else [max(shown - 1, 0), shown])

    def _paint_wires(self, ax: Axes, stage: int | None) -> None:
        lines: dict[tuple[str, int], list[Any]] = defaultdict(list)
        for index, shared in enumerate(self._shared):
            lit = stage in (None, index + 1)
            for wire, steps in shared.items():
                row = self._rows[index][wire]
                lines[_INK if lit else _FAINT, 1].append([(index, row), (index + _RUN, row)])
                self._twiddle(ax, index, row, self._label(steps), lit)
        for each in self._crossings:
            lit, label = stage in (None, each.stage), self._label(each.steps)
            ends = np.array([(each.stage - 1 + _RUN, each.start), (each.stage, each.end)])
            is_written = label and not self._colours and not each.crowded
            colour = BLUE if is_written else self._colours.get(label, _INK)
            lines[colour if lit else _FAINT, each.sign].append(ends)
            if is_written and lit:
                self._label_crossing(ax, each, label)
        last = len(self._shared)
        for edge in self._wiring.outputs:
            row, lit = self._rows[-1][edge.source], stage in (None, last)
            lines[_INK if lit else _FAINT, edge.sign].append([(last, row), (last + _RUN, row)])
            self._twiddle(ax, last, row, self._label(edge.steps), lit)
        for (colour, sign), segments in sorted(
            lines.items(), key=lambda item: item[0][0] != _FAINT
        ):
            # One broken line is much quicker to draw than many.
            points = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
            style = "-" if sign > 0 else _DASHES
            ax.plot(*points.reshape(-1, 2).T, color=colour, ls=style, lw=1, solid_capstyle="butt")
        for index, column in enumerate(self._wiring.stages, start=1):
            sums = [row for row, edges in zip(self._rows[index], column) if len(edges) > 1]
            colour = _INK if stage in (None, index) else _FAINT
            ax.plot([index] * len(sums), sums, "o", color=colour, markersize=4.5, zorder=4)

    def _label_crossing(self, ax: Axes, crossing: _Crossing, label: str) -> None:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
        style: dict[str, Any] = {"color": BLUE, "bbox": box}
        if rise := crossing.start - crossing.end:
            # Half a row from its node, where it cannot be taken for a level wire's.
            back = min(0.5 / abs(rise), 0.3)
            place = crossing.stage - back * (1 - _RUN), crossing.end + back * rise
        elif "W" in label:
            place, style["ha"] = (crossing.stage - 0.06, crossing.end), "right"
        else:  # a wire that runs into a number reads as a minus sign
            place, style["va"] = (crossing.stage - 0.3, crossing.end - 0.08), "bottom"
        self._write(ax, *place, label, **style)

    def _twiddle(self, ax: Axes, column: int, row: float, label: str, lit: bool) -> None:
        if label:
            colour = BLUE if lit else _FAINT
            crosses = [
                each.start != each.end for each in self._crossings if each.stage == column + 1
            ]
            across = column + (_RUN / 2 if any(crosses) or not crosses else 0.6)
            size = self._size - 2 * (len(label) > 4 and any(crosses))
            self._write(ax, across, row - 0.06, label, va="bottom", color=colour, size=size)
            ax.plot(across, row, ">", color=colour, markersize=5, zorder=4)

    def _paint_ends(self, ax: Axes, wrong: Collection[int]) -> None:
        for n, row in enumerate(self._rows[0]):
            self._write(ax, 0, row, f"{self._names[0]}[{n}] ", ha="right")
        for k, edge in enumerate(self._wiring.outputs):
            text = f" {self._names[1]}[{k}]" + " ✗" * (k in wrong)
            style = {"color": ORANGE, "weight": "bold"} if k in wrong else {}
            end = len(self._shared) + _RUN
            self._write(ax, end, self._rows[-1][edge.source], text, ha="left", **style)

    def _paint_key(self, ax: Axes, any_wrong: bool) -> None:
        notes = [("● adds", _INK)]
        if -1 in {each.sign for each in self._crossings} | {e.sign for e in self._wiring.outputs}:
            notes.append(("dashed: × −1", _INK))
        notes += [(f"━ × {label}", colour) for label, colour in self._colours.items()]
        if self._label.order:
            notes.append((f"W = exp(−2πj/{self._label.order})", BLUE))
        if not self._colours and any(each.crowded and each.steps for each in self._crossings):
            notes.append(("too many factors to label", _INK))
        if any_wrong:
            notes.append(("✗ wrong", ORANGE))
        left, right = ax.get_xlim()
        letter = (right - left) * 6.2 / _pixels_across(ax)
        for text, colour in notes:
            self._write(ax, left, self.height, text, ha="left", color=colour, size=8.5)
            left += (len(text) + 4) * letter

    def _paint_values(self, ax: Axes, x: NDArray[Any], columns: list[int]) -> None:
        *inner, outputs = self._wiring.values(x)
        inner[-1] = np.zeros_like(inner[-1])
        inner[-1][[edge.source for edge in self._wiring.outputs]] = outputs
        noise = 1e-9 * np.abs(x).max()
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.85}
        for column in dict.fromkeys(columns):
            for row, value in zip(self._rows[column], inner[column]):
                text, size = number(complex(value), noise), self._size - 1.5
                style = {"ha": "left", "va": "top", "color": ORANGE, "size": size, "bbox": box}
                self._write(ax, column + 0.02, row + 0.14, text, **style)

    def _write(self, ax: Axes, x: float, y: float, text: str, **style: Any) -> None:
        style = {"ha": "center", "va": "center", "color": _INK, "size": self._size, **style}
        ax.text(x, y, text, **style, zorder=5, parse_math=False, in_layout=False)


def _pixels_across(ax: Axes) -> float:
    """From its share of the figure. Its real width is settled only after it has been drawn."""
    share = 1.0
    if place := ax.get_subplotspec():
        widths = np.asarray(place.get_gridspec().get_width_ratios())
        share = widths[place.colspan].sum() / widths.sum()
    return share * ax.figure.bbox.width


def _shared_steps(stage: Column) -> dict[int, tuple[Step, ...]]:
    leaving: dict[int, list[Edge]] = defaultdict(list)
    for edges in stage:
        for edge in edges:
            leaving[edge.source].append(edge)
    return {wire: _common_start([edge.steps for edge in edges]) for wire, edges in leaving.items()}


def _common_start(sequences: list[tuple[Step, ...]]) -> tuple[Step, ...]:
    def rounded(step: Step) -> object:
        return step if isinstance(step, str) else np.round(step, 12)

    alike = takewhile(lambda steps: len(set(map(rounded, steps))) == 1, zip(*sequences))
    return tuple(steps[0] for steps in alike)
