"""Synthetic sounds, because no light package ships speech or music."""

import numpy as np
from numpy.typing import NDArray

# The first three resonances of the vocal tract in hertz, in round figures.
_FORMANTS = {
    "a": (730, 1100, 2450),
    "e": (530, 1850, 2500),
    "i": (270, 2300, 3000),
    "o": (500, 850, 2400),
    "u": (300, 870, 2250),
}


def pluck(pitch: float, seconds: float = 1.0, fs: float = 8000) -> NDArray[np.float64]:
    """A plucked string: harmonics of `pitch` (Hz), the higher ones dying sooner. Peak 1."""
    t, harmonics = _time_and_harmonics(pitch, seconds, fs)
    sound = np.zeros_like(t)
    for h in harmonics:
        # A string plucked at 0.22 of its length.
        strength = np.sin(0.22 * np.pi * h) / h**1.5
        sound += strength * np.exp(-(2 + h) * t) * np.sin(2 * np.pi * h * pitch * t)
    return _finished(sound, fs)


def vowel(
    letter: str, pitch: float = 120, seconds: float = 0.5, fs: float = 8000
) -> NDArray[np.float64]:
    """A sung a, e, i, o or u: harmonics of `pitch` (Hz) through three resonances. Peak 1."""
    if letter not in _FORMANTS:
        raise ValueError(f"there is no vowel {letter!r}; choose from {', '.join(_FORMANTS)}")
    t, harmonics = _time_and_harmonics(pitch, seconds, fs)
    sound = np.zeros_like(t)
    for f in pitch * harmonics:
        gain = np.prod([peak**2 / (peak**2 - f**2 + 90j * f) for peak in _FORMANTS[letter]])
        sound += (gain / f * np.exp(2j * np.pi * f * t)).real
    return _finished(sound, fs)


def _time_and_harmonics(
    pitch: float, seconds: float, fs: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if not 0 < pitch < fs / 2:
        raise ValueError(f"the pitch must lie between 0 and fs/2 = {fs / 2:g} Hz, not {pitch:g}")
    if seconds * fs < 3:
        raise ValueError(f"{seconds:g} s is too short to hold a sound")
    return np.arange(round(seconds * fs)) / fs, np.arange(1.0, np.ceil(fs / 2 / pitch))


def _finished(sound: NDArray[np.float64], fs: float) -> NDArray[np.float64]:
    """Fade 5 ms at each end, so that it does not click, and scale the peak to 1."""
    n = np.arange(len(sound))
    faded = sound * np.minimum(1, np.minimum(n, n[::-1]) / (0.005 * fs))
    return np.asarray(faded / np.abs(faded).max())
