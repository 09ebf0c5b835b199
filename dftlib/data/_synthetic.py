"""Synthetic sounds, because no light package ships speech or music."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.data._samples import remembered

# The first three resonances of the vocal tract in hertz, in round figures.
_FORMANTS = {
    "a": (730, 1100, 2450),
    "e": (530, 1850, 2500),
    "i": (270, 2300, 3000),
    "o": (500, 850, 2400),
    "u": (300, 870, 2250),
}

# A letter, its seconds, and the pitch in hertz at its end. "s" and "x" (sh) hiss; " " is silent.
_PHRASE = [
    (" ", 0.05, 118), ("x", 0.14, 118), ("i", 0.20, 135), ("s", 0.14, 150), ("o", 0.30, 128),
    (" ", 0.06, 118), ("a", 0.14, 112), ("x", 0.14, 140), ("u", 0.30, 104), (" ", 0.18, 120),
    ("a", 0.16, 132), ("i", 0.12, 140), ("s", 0.14, 165), ("e", 0.22, 125), ("i", 0.16, 92),
    (" ", 0.05, 92),
]  # fmt: skip
_HISSES = {"s": 3600, "x": 2400}
# The start in seconds, and the semitones above 220 Hz.
_NOTES = [
    (0.0, -12), (0.0, 0), (0.25, 3), (0.5, 7), (0.75, 12), (1.0, -7), (1.0, 8), (1.25, 5),
    (1.5, -5), (1.5, 7), (1.75, 11), (2.0, -12), (2.0, 3), (2.0, 12),
]  # fmt: skip
_TAPS = (0.375, 1.375, 2.5, 2.75)
_ROOM_NOISE = 3e-4  # no recording is ever quite silent


def pluck(pitch: float, seconds: float = 1.0, fs: float = 8000) -> NDArray[np.float64]:
    """A plucked string: harmonics of `pitch` (Hz), the higher ones dying sooner. Peak 1."""
    t, harmonics = _time_and_harmonics(pitch, seconds, fs)
    strengths = np.sin(0.22 * np.pi * harmonics) / harmonics**1.5  # plucked at 0.22 of its length
    dying = np.exp((2j * np.pi * pitch - 1) * t)
    return _finished(np.exp(-2 * t) * _overtones(dying, strengths).imag, fs)


def vowel(
    letter: str, pitch: float = 120, seconds: float = 0.5, fs: float = 8000
) -> NDArray[np.float64]:
    """A sung a, e, i, o or u: harmonics of `pitch` (Hz) through three resonances. Peak 1."""
    if letter not in _FORMANTS:
        raise ValueError(f"there is no vowel {letter!r}; choose from {', '.join(_FORMANTS)}")
    t, harmonics = _time_and_harmonics(pitch, seconds, fs)
    f = pitch * harmonics
    strengths = _resonances(f, _FORMANTS[letter], 90) / f
    return _finished(_overtones(np.exp(2j * np.pi * pitch * t), strengths).real, fs)


@remembered
def speech(fs: float = 8000) -> NDArray[np.float64]:
    """2.5 s of a robot's "she saw a shoe, I say": gliding vowels, hisses and pauses. Peak 1."""
    t = _time(2.5, fs)
    letters, lengths, pitches = zip(*_PHRASE)
    ends = np.cumsum(lengths)
    spoken = np.array(letters)[np.searchsorted(ends[:-1], t)]
    pitch = np.interp(t, ends, pitches)
    fundamental = np.exp(2j * np.pi * np.cumsum(pitch) / fs)
    voiced = np.isin(spoken, list(_FORMANTS))
    steps = np.array([_FORMANTS[letter] for letter in spoken[voiced]])
    formants = [_smoothed(np.interp(t, t[voiced], each), 0.08, fs) for each in steps.T]
    voice, overtone = np.zeros_like(t), np.ones_like(fundamental)
    for h in range(1, int(min(fs / 2, 5000) / min(pitches)) + 1):
        f = h * pitch
        overtone *= fundamental
        gain = _resonances(f, formants, 130)
        voice += (gain * overtone).real / h * np.clip((fs / 2 - f) / 100, 0, 1)
    rng = np.random.default_rng(0)
    sound = voice / np.abs(voice).max() * _smoothed(voiced, 0.03, fs)
    for letter, centre in _HISSES.items():
        sound += 0.05 * _hiss(rng, len(t), centre, fs) * _smoothed(spoken == letter, 0.03, fs)
    return _finished(sound + _ROOM_NOISE * rng.standard_normal(len(t)), fs)


@remembered
def melody(fs: float = 16000) -> NDArray[np.float64]:
    """3 s of plucked strings, with four sharp taps. Peak 1."""
    t, rng = _time(3, fs), np.random.default_rng(0)
    sound = _ROOM_NOISE * rng.standard_normal(len(t))
    for start, semitones in _NOTES:
        note = pluck(220 * 2 ** (semitones / 12), 1.5, fs)
        rest = sound[round(start * fs) :][: len(note)]
        rest += 0.4 * note[: len(rest)]
    for start in _TAPS:
        decay = np.exp(-np.abs(t - start) / 0.008) * (t >= start)
        sound += 0.3 * _hiss(rng, len(t), 2500, fs) * decay
    return _finished(sound, fs)


def _overtones(fundamental: NDArray[Any], strengths: NDArray[Any]) -> NDArray[np.complex128]:
    """Harmonic h is the fundamental to the power h, so their sum is a polynomial."""
    return np.asarray(fundamental * np.polyval(strengths[::-1], fundamental))


def _resonances(f: NDArray[Any], peaks: Iterable[Any], width: float) -> NDArray[np.complex128]:
    """The vocal tract's gain at `f`. All are in hertz."""
    rest = 1j * width * f - f**2
    return np.asarray(1 / math.prod(1 + rest * (1 / peak**2) for peak in peaks))


def _time(seconds: float, fs: float) -> NDArray[np.float64]:
    if not 4000 <= fs <= 96_000:
        raise ValueError(f"fs must lie between 4,000 and 96,000 Hz, not {fs:g}")
    return np.arange(round(seconds * fs)) / fs


def _smoothed(x: NDArray[Any], seconds: float, fs: float) -> NDArray[np.float64]:
    """A running mean, so that the mouth glides from one letter to the next."""
    half = round(seconds * fs / 2)
    total = np.cumsum(np.pad(x.astype(float), half, mode="edge"))
    return np.asarray((total[2 * half :] - total[: -2 * half]) / (2 * half))


def _hiss(rng: np.random.Generator, size: int, centre: float, fs: float) -> NDArray[np.float64]:
    """Noise of variance 1, in a broad band round `centre` (Hz)."""
    f = np.fft.rfftfreq(size, 1 / fs)
    band = f / (centre**2 - f**2 + 0.5j * centre * f)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * band, size)
    return np.asarray(noise / noise.std())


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
