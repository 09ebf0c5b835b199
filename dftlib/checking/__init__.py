"""`check`, the tutor in the test cell, and the pieces that a test cell is written with."""

from dftlib.checking.algorithms import at_most, computes
from dftlib.checking.cases import case, image, images, signal, signals
from dftlib.checking.growth import n_log_n
from dftlib.checking.routines import (
    LIBRARY_CONVOLUTION,
    LIBRARY_DCT,
    LIBRARY_FFT,
    LIBRARY_SOLVER,
    fft_calls,
    fft_lengths,
)
from dftlib.checking.specification import Part, Slip, all_real
from dftlib.checking.tutor import check, failing_input

__all__ = [
    "LIBRARY_CONVOLUTION",
    "LIBRARY_DCT",
    "LIBRARY_FFT",
    "LIBRARY_SOLVER",
    "Part",
    "Slip",
    "all_real",
    "at_most",
    "case",
    "check",
    "computes",
    "failing_input",
    "fft_calls",
    "fft_lengths",
    "image",
    "images",
    "n_log_n",
    "signal",
    "signals",
]
