"""`check`, the tutor in the test cell, and the pieces that a test cell is written with."""

from dftlib.checking._cases import case, image, images, signal, signals
from dftlib.checking._check import check, failing_input
from dftlib.checking._judge_work import at_most, computes, n_log_n
from dftlib.checking._observe_calls import (
    LIBRARY_CONVOLUTION,
    LIBRARY_DCT,
    LIBRARY_FFT,
    LIBRARY_SOLVER,
)
from dftlib.checking._specification import Part, Slip, all_real, fft_calls, fft_lengths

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
