"""The tones of a telephone keypad (DTMF)."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

_KEY_TONES = dict(zip("123456789*0#", product((697, 770, 852, 941), (1209, 1336, 1477))))


def dial(keys: str, fs: float, N: int) -> NDArray[np.float64]:
    """`N` samples for each key: two unit sines that start from phase zero."""
    if unknown := set(keys) - set(_KEY_TONES):
        raise ValueError(f"a telephone keypad has no key {min(unknown)!r}")
    return np.array(
        [
            sum(math.sin(math.tau * hertz * n / fs) for hertz in _KEY_TONES[key])
            for key in keys
            for n in range(N)
        ]
    )
