"""Load a learner's own recording."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.data.sources import UnreadableFile, opened, refusal

MAX_SAMPLES = 60_000_000  # ten minutes of stereo at 48 kHz


def load_sound(source: Any, seconds: float | None = None) -> tuple[NDArray[np.float64], int]:
    """`(x, fs)` from a path, bytes or an upload button: mono, with full scale at ±1.

    Channels are averaged. With `seconds`, only that much of the start is read.
    """
    import soundfile  # here, so that the samples work where libsndfile is missing

    if seconds is not None and not seconds > 0:
        raise ValueError(f"seconds must be positive, not {seconds}")
    with opened(source) as (stream, name):
        try:
            with soundfile.SoundFile(stream) as sound:
                fs, frames = int(sound.samplerate), sound.frames
                if seconds is not None and seconds * fs < frames:
                    frames = max(1, round(seconds * fs))
                if frames * sound.channels > MAX_SAMPLES:
                    raise UnreadableFile(
                        f"{name} is too long: over {MAX_SAMPLES:,} samples. "
                        "Load its start with load_sound(..., seconds=30)."
                    )
                channels = sound.read(frames, always_2d=True)
        except soundfile.SoundFileError:
            raise refusal(stream, name, "sound", "WAV, FLAC, OGG or MP3") from None
    if channels.size == 0:
        raise UnreadableFile(f"{name} holds no samples.")
    if not np.isfinite(channels).all():
        raise UnreadableFile(f"{name} holds samples that are NaN or infinite.")
    return channels.mean(axis=1), fs
