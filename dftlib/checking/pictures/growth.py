"""The picture in a report on work: the learner's count beside N log N and N²."""

from collections.abc import Sequence

import numpy as np

from dftlib.checking.pictures.axes import decade_axis, length_axis
from dftlib.checking.pictures.chart import BLUE, GREY, ORANGE, Curve, Panel, Pen, chart_svg


def growth_svg(rows: Sequence[tuple[float, ...]]) -> str:
    sizes, operations, n_log_n, n_squared = np.array(rows, dtype=float).T
    curves = [
        Curve(Pen("N²", GREY, width=5.5), sizes, n_squared),
        Curve(Pen("N log N", BLUE, dashed=True, width=2), sizes, n_log_n),
        Curve(Pen("yours", ORANGE, "dot", width=2), sizes, operations),
    ]
    counts = np.concatenate([curve.y for curve in curves])
    panel = Panel(
        length_axis("length N", sizes.tolist()), decade_axis("operations counted", counts), curves
    )
    return chart_svg([panel], width=600, height=290)
