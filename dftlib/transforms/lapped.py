"""The orthonormal MDCT of a whole signal, in frames that overlap by half.

With M = `hop`, frame t holds the 2M samples from x[(t - 1) M] on, with zeros outside the signal:

    X[t, k] = sqrt(2 / M) sum_n w[n] x[(t - 1) M + n] cos(pi (n + 1/2 + M/2) (k + 1/2) / M)

This is the oddly stacked form. No frame can be inverted alone: its aliasing cancels against that of
its two neighbours.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dftlib.transforms._arguments import ComplexArray
from dftlib.transforms.fast import fft, ifft

__all__ = ["imdct", "mdct"]

_Real = NDArray[np.float64]

_WINDOW_TOLERANCE = 1e-6  # Admits a window that was tabulated in single precision.


def mdct(x: ArrayLike, hop: int, window: ArrayLike | None = None) -> _Real:
    """The MDCT of a real signal, with shape (ceil(len(x) / hop) + 1, hop) and the same energy.

    `window` has 2 * hop samples, is symmetric, and has w[n]**2 + w[n + hop]**2 = 1. The default is
    the sine window.
    """
    signal = _real(x, "the signal", dimensions=1)
    hop = _whole(hop, "hop", least=1)
    before, after = _twiddles(hop)
    halves = np.pad(signal, (hop, hop + -len(signal) % hop)).reshape(-1, hop)
    frames = np.hstack([halves[:-1], halves[1:]])
    spectra = fft(frames * (_window(window, hop) * before))
    return np.ascontiguousarray((spectra[:, :hop] * after).real)


def imdct(X: ArrayLike, length: int, window: ArrayLike | None = None) -> _Real:
    """The first `length` samples of the signal whose `mdct`, under the same window, is `X`."""
    coefficients = _real(X, "the coefficients", dimensions=2)
    length = _whole(length, "length", least=0)
    count, hop = coefficients.shape
    if coefficients.size == 0:
        raise ValueError(f"the coefficients must not be empty, but have shape {(count, hop)}")
    if length > (most := (count - 1) * hop):
        raise ValueError(f"{count} frames with a hop of {hop} hold {most} samples, not {length}")
    before, after = _twiddles(hop)
    waves = ifft(coefficients * after.conj(), n=2 * hop, norm="forward")
    frames = (waves * before.conj()).real * _window(window, hop)
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()[:length]


def _twiddles(hop: int) -> tuple[ComplexArray, ComplexArray]:
    """The factors before and after an FFT of 2 * hop points, with the scale in the second."""
    before = np.exp(-1j * np.pi * np.arange(2 * hop) / (2 * hop))
    # Whole turns are dropped in integers, so that long frames lose no accuracy.
    steps = (hop + 1) * (2 * np.arange(hop, dtype=np.int64) + 1) % (8 * hop)
    return before, np.sqrt(2 / hop) * np.exp(-1j * np.pi * steps / (4 * hop))


def _window(window: ArrayLike | None, hop: int) -> _Real:
    if window is None:
        return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    w = _real(window, "the window", dimensions=1)
    if len(w) != 2 * hop:
        raise ValueError(f"a hop of {hop} needs a window of {2 * hop} samples, not {len(w)}")
    if not np.allclose(w, w[::-1], rtol=0, atol=_WINDOW_TOLERANCE):
        raise ValueError("the window must be symmetric, or the aliasing does not cancel")
    if not np.allclose(w[:hop] ** 2 + w[hop:] ** 2, 1, rtol=0, atol=_WINDOW_TOLERANCE):
        raise ValueError("the window must have w[n]**2 + w[n + hop]**2 = 1, or the gain is not 1")
    return w


def _real(values: ArrayLike, name: str, dimensions: int) -> _Real:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != dimensions:
        raise ValueError(f"{name} must be {dimensions}-D, not of shape {array.shape}")
    return array.astype(np.float64, copy=False)


def _whole(value: int, name: str, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return value.__index__()
