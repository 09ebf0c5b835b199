"""Signals and images to work on. Nothing is downloaded.

- `_samples` reads the real data that ships inside installed packages.
- `_synthetic` makes speech and music.
- `_user_files` loads your own recordings and images.
"""

from dftlib.data._samples import SAMPLES, credit, sample, sample_picture
from dftlib.data._synthetic import melody, pluck, speech, vowel
from dftlib.data._user_files import UnreadableFile, load_picture, load_sound

__all__ = [
    "SAMPLES",
    "UnreadableFile",
    "credit",
    "load_picture",
    "load_sound",
    "melody",
    "pluck",
    "sample",
    "sample_picture",
    "speech",
    "vowel",
]
