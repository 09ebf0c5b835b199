"""The picture in a report on work: the learner's count beside N log N and N²."""

import io
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from dftlib.show.style import BLUE, GREY, ORANGE, STYLE


def growth_png(rows: Sequence[tuple[float, ...]]) -> bytes:
    sizes, operations, n_log_n, n_squared = np.array(rows).T
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6, 2.8))
        ax = figure.subplots()
        ax.loglog(sizes, n_squared, color=GREY, linewidth=4, alpha=0.5, label="N²")
        ax.loglog(sizes, n_log_n, "--", color=BLUE, label="N log N")
        ax.loglog(sizes, operations, "o-", color=ORANGE, label="yours")
        ax.set(xlabel="length N", ylabel="operations counted")
        ax.set_xticks(sizes, [f"{size:.0f}" for size in sizes])
        ax.minorticks_off()
        ax.legend(loc="upper left")
        file = io.BytesIO()
        figure.savefig(file, format="png")
    return file.getvalue()
