"""Independent computations for the pencil problems of lesson 31."""

import numpy as np
import pytest
import scipy.ndimage
from support.problems import Expected, References, check_against

reference = References()


@reference
def pitch_from_cepstral_peaks(fs, N, low, high, peaks):
    searched = [n for n in range(1, N // 2) if low * n <= fs <= high * n]
    pitches = []
    for frame in peaks:
        period = max(searched, key=lambda n, heights=dict(frame): heights.get(n, 0))
        # The pitch is the first harmonic of a pulse train with that period.
        pulses = np.tile(np.eye(period)[0], 4)
        harmonics = np.flatnonzero(abs(np.fft.rfft(pulses)) > 1)
        pitches.append(np.fft.rfftfreq(len(pulses), 1 / fs)[harmonics[1]])
    smoothed = scipy.ndimage.median_filter(pitches, 3)[1]
    spacing = pitches[0] / np.fft.rfftfreq(N, 1 / fs)[1]
    answer = [searched[0], searched[-1], *pitches, smoothed, spacing]
    return Expected(answer, shown=answer)


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)
