"""Plots, players and explorers for the lessons."""

from dftlib.show._explorer import explore, menu, slider, upload
from dftlib.show._flowgraph import flowgraph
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
