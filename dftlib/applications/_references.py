"""Measurements on spectra, each by a slow and plain route that no model answer takes."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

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


# The tones of a telephone keypad (DTMF).


_KEY_TONES = dict(zip("123456789*0#", product((697, 770, 852, 941), (1209, 1336, 1477))))


def dial(keys: str, fs: float, N: int) -> NDArray[np.float64]:
    """`N` samples for each key: two unit sines that start from phase zero."""
    if unknown := set(keys) - set(_KEY_TONES):
        raise ValueError(f"a telephone keypad has no key {min(unknown)!r}")
    return np.array(
        [
            sum(math.sin(math.tau * hertz * n / fs) for hertz in _KEY_TONES[key])
            for key in keys
            for n in range(N)
        ]
    )


# Reorderings of samples.


def weave(a: Sequence[complex], b: Sequence[complex]) -> list[complex]:
    """`a` forwards and `b` backwards, taking a value from each in turn."""
    return [value for pair in zip(a, reversed(b), strict=True) for value in pair]


# How near a picture is to the one that it should be.


def psnr(original: ArrayLike, copy: ArrayLike, peak: float = 1.0) -> float:
    """The peak signal-to-noise ratio in decibels, where `peak` is the value of white."""
    if np.iscomplexobj(original) or np.iscomplexobj(copy):
        raise ValueError("PSNR compares real pictures: pass .real")
    first, second = np.asarray(original, dtype=float), np.asarray(copy, dtype=float)
    if first.shape != second.shape or not first.size:
        raise ValueError(
            f"PSNR needs two pictures of one shape, not {first.shape} and {second.shape}"
        )
    error = np.mean((first - second) ** 2)
    return float(10 * np.log10(float(peak) ** 2 / error)) if error else np.inf
