"""Small reference functions for exercises and lessons.

The references for exercises take a slow, direct route that no model solution takes, so that the two
are unlikely to share a mistake.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms import dft, idft

# Each key has the frequency of its row and that of its column, in hertz.
_KEY_TONES = dict(zip("123456789*0#", product((697, 770, 852, 941), (1209, 1336, 1477))))


def amplitude_spectrum(x: ArrayLike, fs: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the amplitude of each cosine in a real signal, from 0 Hz to fs/2.

    Parameters
    ----------
    x : array_like of float
        A real signal of N samples.
    fs : float
        The sampling rate, in hertz.

    Returns
    -------
    freqs : numpy.ndarray of float
        The frequencies k fs / N of bins 0 to N // 2, in hertz.
    amps : numpy.ndarray of float
        The amplitude at each frequency, in the units of `x`.

    Notes
    -----
    Lesson 02 derives this one-sided spectrum. See section 2.2 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    A constant of 5, plus a 2 Hz cosine of amplitude 3:

    >>> t = np.arange(8) / 8
    >>> freqs, amps = amplitude_spectrum(5 + 3 * np.cos(2 * np.pi * 2 * t), fs=8)
    >>> freqs
    array([0., 1., 2., 3., 4.])
    >>> amps.round(6)
    array([5., 0., 3., 0., 0.])
    """
    if np.iscomplexobj(x) or np.ndim(x) != 1:
        raise ValueError("a one-sided spectrum needs a real, one-dimensional signal")
    if not fs > 0:
        raise ValueError(f"the sampling rate must be positive, not {fs}")
    magnitudes = np.abs(dft(x, norm="forward"))
    N = len(magnitudes)
    k = np.arange(N)
    # A cosine is split between bin k and its negative frequency, bin N - k. Add the two.
    amps = np.bincount(np.minimum(k, N - k), weights=magnitudes).astype(np.float64)
    return k[: len(amps)] * fs / N, amps


def common_bins(M: int, N: int) -> tuple[list[int], list[int]]:
    """Return the bins of an M-point DFT and an N-point DFT that lie at equal frequencies.

    When a signal is padded with zeros, these are the bins whose values stay the same.

    Parameters
    ----------
    M, N : int
        The two lengths.

    Returns
    -------
    tuple of two lists of int
        The bins of the M-point DFT in rising order, and the matching bins of the N-point DFT.

    Notes
    -----
    It is a reference for the exercises of Lesson 02. See section 2.7 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    Bin 2 of 4 and bin 3 of 6 are both at half the sampling rate:

    >>> common_bins(4, 6)
    ([0, 2], [0, 3])
    """
    bin_at = {Fraction(k, N): k for k in range(N)}
    shared = [k for k in range(M) if Fraction(k, M) in bin_at]
    return shared, [bin_at[Fraction(k, M)] for k in shared]


def coefficients_needed(X: ArrayLike, max_error: float) -> int:
    """Return how few bins of a spectrum are enough to rebuild its signal within an error.

    The bins of largest magnitude are kept, and the others are set to zero.

    Parameters
    ----------
    X : array_like of complex
        The DFT of a signal.
    max_error : float
        The largest mean squared error allowed in the rebuilt signal.

    Returns
    -------
    int
        The number of bins that must be kept.

    Notes
    -----
    It is a reference for the exercises of Lesson 03, on Parseval's theorem. See section 2.3 of
    *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    With N = 4, leaving out a bin of magnitude 4 adds (4 / N)² = 1 to the error:

    >>> coefficients_needed([20, -4j, 12, 4j], max_error=2.5)
    2
    >>> coefficients_needed([20, -4j, 12, 4j], max_error=1.5)
    3
    """
    if not max_error >= 0:
        raise ValueError(f"max_error must be 0 or more: a squared error cannot be {max_error}")
    left_out = np.array(X, dtype=complex)
    kept = 0
    while np.mean(np.abs(idft(left_out)) ** 2) > max_error:
        left_out[np.argmax(np.abs(left_out))] = 0
        kept += 1
    return kept


def dial(keys: str, fs: float, N: int) -> NDArray[np.float64]:
    """Return the sound of pressing keys on a telephone.

    This is dual-tone multi-frequency (DTMF) signalling. Each key is the sum of two sines of
    amplitude 1, which start from phase zero.

    Parameters
    ----------
    keys : str
        The keys to press in turn, from 0 to 9, * and #.
    fs : float
        The sampling rate, in hertz.
    N : int
        The number of samples for each key.

    Returns
    -------
    numpy.ndarray of float
        All the samples, key after key.

    Notes
    -----
    It is a reference for the exercises of Lesson 00. It is not from the book.

    Examples
    --------
    In one second of sound, bin k is at k hertz. The key 5 has tones at 770 Hz and 1,336 Hz:

    >>> spectrum = np.fft.rfft(dial("5", fs=8000, N=8000))
    >>> np.flatnonzero(np.abs(spectrum) > 1).tolist()
    [770, 1336]
    """
    if unknown := set(keys) - set(_KEY_TONES):
        raise ValueError(f"a telephone keypad has no key {min(unknown)!r}; use 0 to 9, * or #")
    return np.array(
        [
            sum(math.sin(math.tau * hertz * n / fs) for hertz in _KEY_TONES[key])
            for key in keys
            for n in range(N)
        ]
    )


def weave(a: Sequence[complex], b: Sequence[complex]) -> list[complex]:
    """Interleave one sequence, taken forwards, with another, taken backwards.

    Parameters
    ----------
    a, b : sequence of numbers
        Two sequences of the same length.

    Returns
    -------
    list
        The values `a[0], b[-1], a[1], b[-2]` and so on.

    Notes
    -----
    It is a reference for the exercises of Lesson 00, which teaches array indexing as appendix G of
    *Fast Fourier Transform: Algorithms and Applications* does.

    Examples
    --------
    >>> weave([1, 2, 3], [10, 20, 30])
    [1, 30, 2, 20, 3, 10]
    """
    return [value for pair in zip(a, reversed(b), strict=True) for value in pair]


def psnr(original: ArrayLike, copy: ArrayLike, peak: float = 1.0) -> float:
    """Return the peak signal-to-noise ratio (PSNR) of an image's copy, in decibels.

    It is 10 log₁₀(peak² / MSE), where MSE is the mean squared error. Higher is better.

    Parameters
    ----------
    original, copy : array_like of float
        Two real images of the same shape.
    peak : float, optional
        The value of white: 1 by default, or 255 for 8-bit pixels.

    Returns
    -------
    float
        The ratio in decibels. An exact copy gives infinity.

    Notes
    -----
    Lesson 14 introduces it. See equation P5.3 of *Fast Fourier Transform: Algorithms and
    Applications*, in a project on the zonal filters of section 5.3.

    Examples
    --------
    An error of a tenth of white in every pixel gives 20 dB:

    >>> image = np.zeros((2, 2))
    >>> round(psnr(image, image + 0.1), 6)
    20.0
    """
    if np.iscomplexobj(original) or np.iscomplexobj(copy):
        raise ValueError("PSNR compares real images, but these are complex: pass .real")
    first, second = np.asarray(original, dtype=float), np.asarray(copy, dtype=float)
    if first.shape != second.shape or not first.size:
        raise ValueError(
            f"PSNR needs two images of the same shape, with at least one pixel, not "
            f"{first.shape} and {second.shape}"
        )
    error = np.mean((first - second) ** 2)
    return float(10 * np.log10(float(peak) ** 2 / error)) if error else np.inf
