"""A simple psychoacoustic model, which estimates how much noise a sound masks (hides).

`frame_powers` cuts a sound into frames and gives their power spectra. `masking_threshold` gives the
noise that each frame masks. `noise_to_mask` compares a copy's error with that threshold. The model
is made for teaching, and conforms to no standard.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_FULL_SCALE_DB = 96  # the sound pressure level that a cosine of amplitude 1 is taken to have
_FLOOR = 1e-12  # keeps the logarithm of an empty bin finite


def frame_powers(x: ArrayLike, size: int) -> NDArray[np.float64]:
    """Return the power spectra of a sound's Hann-windowed frames, which overlap by half.

    With hop = size / 2, frame m covers samples (m - 1) hop to (m + 1) hop - 1, as the MDCT's frames
    do. Samples outside `x` are zero.

    Parameters
    ----------
    x : array_like of float
        The sound, with full scale at ±1.
    size : int
        The number of samples in a frame. It must be even, and at least 4.

    Returns
    -------
    numpy.ndarray of float
        A row for each frame, in the scaling that `masking_threshold` takes. The shape is
        (ceil(len(x) / hop) + 1, hop + 1).

    Notes
    -----
    Lesson 30 uses it. See section 8.18 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    A cosine with 2 cycles in each frame has most of its power in bin 2. The window leaks some into
    the bins on either side:

    >>> powers = frame_powers(np.cos(2 * np.pi * 2 * np.arange(16) / 8), size=8)
    >>> powers.shape
    (5, 5)
    >>> powers[2].round(3)
    array([0.   , 0.333, 1.333, 0.333, 0.   ])
    """
    samples = checked_sound(x)
    if size < 4 or size % 2:
        raise ValueError(f"size must be an even number of samples, at least 4, not {size}")
    hop = size // 2
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    window = np.hanning(size + 1)[:-1]
    frames = sliding_window_view(padded, size)[::hop] * window
    return np.asarray(np.abs(np.fft.rfft(frames)) ** 2 / np.sum(window**2))


def masking_threshold(power: ArrayLike, fs: float) -> NDArray[np.float64]:
    """Return the masking threshold: the noise power that a sound can just hide in each bin.

    Parameters
    ----------
    power : array_like of float
        Power spectra, as `frame_powers` gives them. The last axis holds bins k = 0 to N/2 of a
        frame of even length N, and bin k lies at k fs / N hertz. Each critical band should hold
        several bins, which takes frames of about 30 ms.

        The scaling is `abs(rfft(window * frame))**2 / sum(window**2)`, with full scale at 1. So
        white noise of variance v has an expected power of v in every bin, as it has in every
        coefficient of an orthonormal transform.
    fs : float
        The sampling rate, in hertz.

    Returns
    -------
    numpy.ndarray of float
        The threshold, in the shape and scaling of `power`. It is positive, and constant across each
        critical band.

    Notes
    -----
    Lesson 30 builds the model step by step. See section 8.16 of *Fast Fourier Transform: Algorithms
    and Applications*.

    Examples
    --------
    A 1 kHz tone hides far more noise at its own frequency (bin 32) than at 4 kHz (bin 128).
    In decibels:

    >>> tone = np.cos(2 * np.pi * 1000 * np.arange(2048) / 16000)
    >>> threshold = masking_threshold(frame_powers(tone, 512)[4], fs=16000)
    >>> (10 * np.log10(threshold[[32, 128]])).round()
    array([-11., -93.])
    """
    if np.iscomplexobj(power):
        raise ValueError("power must be real: pass abs(X)**2 / sum(window**2), not X")
    spectra = np.asarray(power, dtype=float)
    if spectra.ndim == 0 or spectra.shape[-1] < 2:
        raise ValueError(f"power needs 2 bins or more on its last axis, not shape {spectra.shape}")
    if not np.all(np.isfinite(spectra) & (spectra >= 0)):
        raise ValueError("power must be finite and not negative: pass powers, not decibels")
    bins = spectra.shape[-1]
    f, z, starts, widths = _critical_bands(bins, fs)

    # The power in each critical band spreads to its neighbours, and most to those above it.
    above = z - z[:, None] + 0.474  # a row for each masking band
    spread = 10 ** ((15.81 + 7.5 * above - 17.5 * np.hypot(1, above)) / 10)
    excitation = np.add.reduceat(spectra, starts, axis=-1) @ (spread / spread.sum(axis=0))

    # A tone masks less than noise of the same power does. Spectral flatness tells them apart.
    floored = spectra + _FLOOR
    flatness = np.mean(10 * np.log10(floored / floored.mean(axis=-1, keepdims=True)), axis=-1)
    tonality = np.minimum(flatness / -60, 1)[..., None]
    offset_db = tonality * (15.5 + z) + (1 - tonality) * 5.5

    # Below the threshold in quiet, nothing is heard even in silence.
    khz = np.clip(f / 1000, 0.02, 18)
    level = 3.64 * khz**-0.8 - 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) + 0.001 * khz**4
    quiet = (bins - 1) / 2 * 10 ** ((np.minimum.reduceat(level, starts) - _FULL_SCALE_DB) / 10)

    band_thresholds = np.maximum(excitation * 10 ** (-offset_db / 10), quiet)
    return np.repeat(band_thresholds / widths, widths, axis=-1)


def noise_to_mask(original: ArrayLike, copy: ArrayLike, fs: float) -> float:
    """Return the noise-to-mask ratio (NMR) of a sound's copy, in decibels.

    In each critical band of each frame, the energy of `copy - original` is divided by the energy
    that `original` masks, and the ratios are averaged. A frame's length is the power of two nearest
    to 30 ms: 512 at 16 kHz, and 1,024 at 44.1 kHz.

    Parameters
    ----------
    original, copy : array_like of float
        Two sounds of the same length, with full scale at ±1.
    fs : float
        The sampling rate, in hertz.

    Returns
    -------
    float
        The ratio in decibels. Below 0, the model expects the error to be inaudible. An exact copy
        gives minus infinity.

    Notes
    -----
    Lesson 30 uses it to compare audio coders. See section 8.18 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    A loud 1 kHz tone masks a faint tone close to it, but not an equally faint one far away:

    >>> t = np.arange(16000) / 16000
    >>> loud = 0.5 * np.sin(2 * np.pi * 1000 * t)
    >>> noise_to_mask(loud, loud + 0.005 * np.sin(2 * np.pi * 1050 * t), fs=16000) < 0
    True
    >>> noise_to_mask(loud, loud + 0.005 * np.sin(2 * np.pi * 4000 * t), fs=16000) < 0
    False
    """
    first, second = checked_sound(original), checked_sound(copy)
    if len(first) != len(second):
        raise ValueError(
            f"the two sounds must have the same length, not {len(first)} and {len(second)} samples"
        )
    size = max(4, 2 ** round(float(np.log2(0.03 * _checked_rate(fs)))))
    ratios = frame_powers(second - first, size) / masking_threshold(frame_powers(first, size), fs)
    _, _, starts, widths = _critical_bands(size // 2 + 1, fs)
    ratio = np.mean(np.add.reduceat(ratios, starts, axis=-1) / widths)
    return float(10 * np.log10(ratio)) if ratio else -np.inf


def _critical_bands(
    bins: int, fs: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]:
    """Return each bin's frequency, and each critical band's number, first bin and bin count."""
    f = np.linspace(0, _checked_rate(fs) / 2, bins)
    bark = 13 * np.arctan(0.00076 * f) + 3.5 * np.arctan((f / 7500) ** 2)
    z, starts, widths = np.unique(np.floor(bark), return_index=True, return_counts=True)
    return f, z, starts, widths


def _checked_rate(fs: float) -> float:
    if not 0 < fs < np.inf:
        raise ValueError(f"fs must be a positive number of samples a second, not {fs}")
    return fs


def checked_sound(x: ArrayLike) -> NDArray[np.float64]:
    samples = np.asarray(x)
    if samples.ndim != 1 or samples.size == 0 or np.iscomplexobj(samples):
        raise ValueError("a sound must be a real, one-dimensional array with at least one sample")
    if not np.isfinite(samples).all():
        raise ValueError("the sound contains NaN or infinite samples")
    return samples.astype(float)
