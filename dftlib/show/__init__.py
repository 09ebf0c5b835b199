"""Plots, sound players, interactive explorers and flow graphs for the lessons.

- `_plots` has the course's style, and its common plots of signals and images.
- `_sound` has the player and the spectrogram.
- `_explorer` has `explore` and its controls, and the upload button.
- `_flowgraph` shows the flow graph of an FFT, using `_flowgraph_layout` and `_flowgraph_drawing`.
"""

from dftlib.show._explorer import explore, menu, slider, upload
from dftlib.show._flowgraph import FlowGraph, flowgraph
from dftlib.show._plots import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    complex_plane,
    panels,
    picture,
    pictures,
    spectrum,
    stems,
    use_style,
)
from dftlib.show._sound import play, spectrogram

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PURPLE",
    "FlowGraph",
    "complex_plane",
    "explore",
    "flowgraph",
    "menu",
    "panels",
    "picture",
    "pictures",
    "play",
    "slider",
    "spectrogram",
    "spectrum",
    "stems",
    "upload",
    "use_style",
]
