"""Load a learner's own recording."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.data.sources import UnreadableFile, opened, refusal

MAX_SAMPLES = 60_000_000  # ten minutes of stereo at 48 kHz
_HIGHEST_RATE = 384_000
_FORMATS = ("WAV", "FLAC", "OGG", "MP3")


def load_sound(
    source: Any, seconds: float | None = None, rate: int | None = None
) -> tuple[NDArray[np.float64], int]:
    """`(x, fs)` from a path, bytes or an upload button: mono, with full scale at ±1.

    Channels are averaged. With `seconds`, only that much of the start is read. With `rate`, the
    sound is resampled to that many samples a second.
    """
    import soundfile  # here, so that the samples work where libsndfile is missing

    if seconds is not None and not seconds > 0:
        raise ValueError(f"seconds must be positive, not {seconds}")
    if rate is not None and not (1 <= rate <= _HIGHEST_RATE and rate == int(rate)):
        raise ValueError(f"rate must be a whole number from 1 to {_HIGHEST_RATE:,}, not {rate}")
    with opened(source) as (stream, name):
        try:
            with soundfile.SoundFile(stream) as sound:
                fs, frames = int(sound.samplerate), sound.frames
                if seconds is not None and seconds * fs < frames:
                    frames = max(1, round(seconds * fs))
                if frames * max(sound.channels, (rate or fs) / fs) > MAX_SAMPLES:
                    raise UnreadableFile(
                        f"{name} is too long: over {MAX_SAMPLES:,} samples. "
                        "Load its start with load_sound(..., seconds=30)."
                    )
                channels = sound.read(frames, always_2d=True)
        except soundfile.SoundFileError:
            raise refusal(stream, name, "sound", _FORMATS, "WAV, FLAC, OGG or MP3") from None
    if channels.size == 0:
        raise UnreadableFile(f"{name} holds no samples.")
    if not np.isfinite(channels).all():
        raise UnreadableFile(f"{name} holds samples that are NaN or infinite.")
    x = channels.mean(axis=1)
    return (x, fs) if rate is None or rate == fs else (_resampled(x, fs, int(rate)), int(rate))


def _resampled(x: NDArray[np.float64], fs: int, rate: int) -> NDArray[np.float64]:
    from scipy.signal import resample_poly  # here, because it is slow to import

    # The filter grows with the ratio's terms, and a header may claim any rate.
    ratio = Fraction(rate, fs).limit_denominator(_HIGHEST_RATE)
    return np.asarray(resample_poly(x, max(1, ratio.numerator), ratio.denominator))
