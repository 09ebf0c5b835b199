"""Measurements on spectra, each by a slow and plain route that no model answer takes."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms import dft, idft


def amplitude_spectrum(x: ArrayLike, fs: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """`(freqs, amps)`: the amplitude of each cosine in a real signal, from 0 Hz to fs/2."""
    if np.iscomplexobj(x) or np.ndim(x) != 1:
        raise ValueError("a one-sided spectrum needs a real, one-dimensional signal")
    if not fs > 0:
        raise ValueError(f"the sampling rate must be positive, not {fs}")
    share = np.abs(dft(x, norm="forward"))
    k = np.arange(len(share))
    amps = np.bincount(np.minimum(k, len(k) - k), weights=share).astype(np.float64)
    return k[: len(amps)] * fs / len(k), amps


def common_bins(M: int, N: int) -> tuple[list[int], list[int]]:
    """The bins of an M-point DFT and of an N-point DFT that lie at equal frequencies."""
    bin_at = {Fraction(k, N): k for k in range(N)}
    shared = [k for k in range(M) if Fraction(k, M) in bin_at]
    return shared, [bin_at[Fraction(k, M)] for k in shared]


def coefficients_needed(X: ArrayLike, max_error: float) -> int:
    """The fewest bins of `X` that rebuild its signal to a mean squared error of `max_error`."""
    if not max_error >= 0:
        raise ValueError(f"a squared error cannot be {max_error}")
    left_out = np.array(X, dtype=complex)
    kept = 0
    while np.mean(np.abs(idft(left_out)) ** 2) > max_error:
        left_out[np.argmax(np.abs(left_out))] = 0
        kept += 1
    return kept
