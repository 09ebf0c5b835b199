"""A teaching model of the ear: how much noise a sound hides. It conforms to no standard."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_FULL_SCALE = 96  # how loud a cosine of amplitude 1 is taken to be, in dB of sound pressure
_FLOOR = 1e-12  # keeps the logarithm of an empty bin finite


def frame_powers(x: ArrayLike, size: int) -> NDArray[np.float64]:
    """Power spectra of Hann-windowed frames of `size` samples, which overlap by half.

    With hop = size / 2, row m covers samples (m - 1) hop to (m + 1) hop - 1, and samples outside
    `x` are zero. The shape is (ceil(len(x) / hop) + 1, hop + 1), and the scaling is the one that
    `masking_threshold` takes.
    """
    samples = _sound(x)
    if size < 4 or size % 2:
        raise ValueError(f"a frame holds an even number of samples, at least 4, not {size}")
    hop = size // 2
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    window = np.hanning(size + 1)[:-1]
    frames = sliding_window_view(padded, size)[::hop] * window
    return np.asarray(np.abs(np.fft.rfft(frames)) ** 2 / np.sum(window**2))


def masking_threshold(power: ArrayLike, fs: float) -> NDArray[np.float64]:
    """The noise power that each bin can just hide, in the shape and scaling of `power`.

    The last axis holds bins k = 0 ... N/2 of a frame of even length N, and bin k lies at
    k fs / N hertz. `power` is `abs(rfft(window * frame))**2 / sum(window**2)`, for a sound whose
    full scale is 1. So white noise of variance v has an expected power of v in every bin, as it
    has in every coefficient of an orthonormal transform.

    The threshold is positive, and constant across each critical band. The bands should hold
    several bins each, which takes frames of about 30 ms.
    """
    if np.iscomplexobj(power):
        raise ValueError("power is real: pass abs(X)**2 / sum(window**2), not X")
    spectra = np.asarray(power, dtype=float)
    if spectra.ndim == 0 or spectra.shape[-1] < 2:
        raise ValueError(f"power needs 2 bins or more on its last axis, not shape {spectra.shape}")
    if not np.all(np.isfinite(spectra) & (spectra >= 0)):
        raise ValueError("power must be finite and not negative: pass powers, not decibels")
    bins = spectra.shape[-1]
    f, z, starts, widths = _bands(bins, fs)

    above = z - z[:, None] + 0.474  # a row for each masker
    spread = 10 ** ((15.81 + 7.5 * above - 17.5 * np.hypot(1, above)) / 10)
    excitation = np.add.reduceat(spectra, starts, axis=-1) @ (spread / spread.sum(axis=0))

    floored = spectra + _FLOOR
    flatness = np.mean(10 * np.log10(floored / floored.mean(axis=-1, keepdims=True)), axis=-1)
    tonality = np.minimum(flatness / -60, 1)[..., None]
    offset = tonality * (15.5 + z) + (1 - tonality) * 5.5

    khz = np.clip(f / 1000, 0.02, 18)
    level = 3.64 * khz**-0.8 - 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) + 0.001 * khz**4
    quiet = (bins - 1) / 2 * 10 ** ((np.minimum.reduceat(level, starts) - _FULL_SCALE) / 10)
    return np.repeat(np.maximum(excitation * 10 ** (-offset / 10), quiet) / widths, widths, axis=-1)


def noise_to_mask(original: ArrayLike, copy: ArrayLike, fs: float) -> float:
    """The noise-to-mask ratio in decibels: below 0, the model expects the error to be hidden.

    The energy of `copy - original` is divided by the energy that `original` hides, in each
    critical band of each frame, and the ratios are averaged. A frame's length is the power of two
    nearest to 30 ms (512 at 16 kHz, 1,024 at 44.1 kHz). An exact copy gives minus infinity.
    """
    first, second = _sound(original), _sound(copy)
    if len(first) != len(second):
        raise ValueError(f"the sounds differ in length: {len(first)} and {len(second)} samples")
    size = max(4, 2 ** round(float(np.log2(0.03 * _rate(fs)))))
    ratios = frame_powers(second - first, size) / masking_threshold(frame_powers(first, size), fs)
    _, _, starts, widths = _bands(size // 2 + 1, fs)
    ratio = np.mean(np.add.reduceat(ratios, starts, axis=-1) / widths)
    return float(10 * np.log10(ratio)) if ratio else -np.inf


def _bands(
    bins: int, fs: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]:
    """Each bin's frequency; then each critical band's number from 0, first bin and bin count."""
    f = np.linspace(0, _rate(fs) / 2, bins)
    bark = 13 * np.arctan(0.00076 * f) + 3.5 * np.arctan((f / 7500) ** 2)
    z, starts, widths = np.unique(np.floor(bark), return_index=True, return_counts=True)
    return f, z, starts, widths


def _rate(fs: float) -> float:
    if not 0 < fs < np.inf:
        raise ValueError(f"fs must be a positive number of samples a second, not {fs}")
    return fs


def _sound(x: ArrayLike) -> NDArray[np.float64]:
    samples = np.asarray(x)
    if samples.ndim != 1 or samples.size == 0 or np.iscomplexobj(samples):
        raise ValueError("a sound is a real, one-dimensional array with at least one sample")
    if not np.isfinite(samples).all():
        raise ValueError("the sound holds NaN or infinite samples")
    return samples.astype(float)
