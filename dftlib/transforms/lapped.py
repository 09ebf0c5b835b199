"""The modified discrete cosine transform (MDCT), a lapped transform whose frames overlap by half.

This is the orthonormal, oddly stacked form. No frame can be inverted alone: its aliasing cancels
against that of its two neighbours.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray, as_integer, as_reals
from dftlib.transforms.fast import fft, ifft

__all__ = ["imdct", "mdct"]

_RealArray = NDArray[np.float64]

_WINDOW_TOLERANCE = 1e-6  # admits a window that was tabulated in single precision


def mdct(x: ArrayLike, hop: int, window: ArrayLike | None = None) -> _RealArray:
    """Compute the orthonormal MDCT of a whole signal, by one FFT for each frame.

    With M = `hop`, frame t holds the 2M samples from x[(t - 1) M] on, with zeros outside the
    signal. It gives M coefficients, each a sum over n::

        X[t, k] = sqrt(2 / M) sum w[n] x[(t - 1) M + n] cos(π (n + 1/2 + M/2) (k + 1/2) / M)

    Parameters
    ----------
    x : array_like
        The signal, real and one-dimensional.
    hop : int
        The number of samples from the start of one frame to the start of the next.
    window : array_like, optional
        A symmetric window of 2 * hop samples, with w[n]² + w[n + hop]² = 1. The default is the
        sine window.

    Returns
    -------
    numpy.ndarray of float
        A row of `hop` coefficients for each of the ceil(len(x) / hop) + 1 frames. They have the
        same energy as the signal.

    Notes
    -----
    Lesson 29 derives it. See sections 8.14 and 8.15 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> X = mdct([1, 2, 3, 4], hop=2)
    >>> X.shape
    (3, 2)
    >>> print(np.sum(X**2).round(3), 1 + 4 + 9 + 16)
    30.0 30
    """
    x = as_reals(x, "the signal", dimensions=1)
    hop = as_integer(hop, "hop", least=1)
    w = _as_window(window, hop)
    padded = np.pad(x, (hop, hop + -len(x) % hop))  # so that every sample is in two frames
    pieces = padded.reshape(-1, hop)
    frames = np.hstack([pieces[:-1], pieces[1:]])
    # The twiddles shift the FFT's k by 1/2 and its n by 1/2 + M/2. The real part is the cosine.
    before, after = _twiddles(hop)
    spectra = fft(frames * (w * before))
    X = (spectra[:, :hop] * after).real
    return np.ascontiguousarray(X)


def imdct(X: ArrayLike, length: int, window: ArrayLike | None = None) -> _RealArray:
    """Compute the signal whose `mdct` is X, by an inverse FFT of each frame and overlap-add.

    Parameters
    ----------
    X : array_like
        The coefficients, with a row for each frame. The length of a row is the hop.
    length : int
        The number of samples to return.
    window : array_like, optional
        The window that `mdct` was given.

    Returns
    -------
    numpy.ndarray of float
        The first `length` samples of the signal.

    Notes
    -----
    Lesson 29 derives it. See sections 8.14 and 8.15 of *Fast Fourier Transform: Algorithms and
    Applications*.

    Examples
    --------
    >>> X = mdct([3, 1, 4, 1, 5], hop=2)
    >>> imdct(X, length=5).round(3)
    array([3., 1., 4., 1., 5.])
    """
    X = as_reals(X, "the coefficients", dimensions=2)
    length = as_integer(length, "length", least=0)
    count, hop = X.shape
    if X.size == 0:
        raise ValueError(f"the coefficients must not be empty, but have shape {(count, hop)}")
    if length > (most := (count - 1) * hop):
        raise ValueError(f"{count} frames with a hop of {hop} hold {most} samples, not {length}")
    before, after = _twiddles(hop)
    sums = ifft(X * after.conj(), n=2 * hop, norm="forward")  # "forward" leaves out the 1/N here
    frames = (sums * before.conj()).real * _as_window(window, hop)
    # Add the second half of each frame to the first half of the next, and their aliasing cancels.
    pieces = frames[:-1, hop:] + frames[1:, :hop]
    return pieces.ravel()[:length]


def _twiddles(hop: int) -> tuple[ComplexArray, ComplexArray]:
    """Return the factors before and after an FFT of 2 * hop points. The second has the scale."""
    before = np.exp(-1j * np.pi * np.arange(2 * hop) / (2 * hop))
    # Whole turns are dropped in integers, so that long frames lose no accuracy.
    steps = (hop + 1) * (2 * np.arange(hop, dtype=np.int64) + 1) % (8 * hop)
    return before, np.sqrt(2 / hop) * np.exp(-1j * np.pi * steps / (4 * hop))


def _as_window(window: ArrayLike | None, hop: int) -> _RealArray:
    if window is None:
        return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    w = as_reals(window, "the window", dimensions=1)
    if len(w) != 2 * hop:
        raise ValueError(f"a hop of {hop} needs a window of {2 * hop} samples, not {len(w)}")
    if not np.allclose(w, w[::-1], rtol=0, atol=_WINDOW_TOLERANCE):
        raise ValueError("the window must be symmetric, or the aliasing does not cancel")
    if not np.allclose(w[:hop] ** 2 + w[hop:] ** 2, 1, rtol=0, atol=_WINDOW_TOLERANCE):
        raise ValueError("the window must have w[n]**2 + w[n + hop]**2 = 1, or the gain is not 1")
    return w
