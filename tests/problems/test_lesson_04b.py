"""Independent computations for the pencil problems and the derivation of lesson 4b."""

import numpy as np
import pytest
import scipy.signal
from support.problems import Expected, References, check_against

reference = References()


@reference
def cosine_through_fir_filter(h, fs, hertz, level, amplitude):
    angles = 2 * np.pi * hertz * np.arange(24) / fs
    y = scipy.signal.lfilter(h, 1, level + amplitude * np.cos(angles))
    waves = np.column_stack([np.ones(24), np.cos(angles), -np.sin(angles)])
    constant, real, imaginary = np.linalg.lstsq(waves[4:], y[4:], rcond=None)[0]
    answer = [constant, np.hypot(real, imaginary), np.arctan2(imaginary, real)]
    _, H = scipy.signal.freqz(h, worN=[0.0, hertz], fs=fs)
    return Expected(answer, shown=[*H, *answer])


@reference
def stft_frame_length_and_count(fs, seconds, tones):
    N = 4
    while np.fft.rfftfreq(N, 1 / fs)[2] > tones[1] - tones[0]:
        N *= 2
    k = np.argmin(abs(np.fft.rfftfreq(N, 1 / fs) - tones[0]))
    hop = N // 4
    starts = range(hop - N, seconds * fs, hop)
    answer = [N, N / fs * 1000, k, len(starts)]
    return Expected(answer, shown=[*answer, hop])


@reference
def weighted_overlap_add_by_hand(window, hop, frames):
    # Weighted overlap-add gives the signal whose windowed frames are nearest to those given.
    analysis = np.vstack([np.diag(window) @ np.eye(4, 8, m * hop) for m in range(3)])
    y = np.linalg.lstsq(analysis, np.ravel(frames), rcond=None)[0][2:6]
    sums, squares = analysis.T @ np.ravel(frames), np.diag(analysis.T @ analysis)
    return Expected(y, shown=[*y, *sums[2:6], *squares[2:6]])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("Q", [1, 2, 3, 4, 6])
def test_derivation_hann_windows_add_up_to_a_constant(Q):
    sums = scipy.signal.get_window("hann", 24).reshape(Q, -1).sum(axis=0)
    assert np.allclose(sums, Q / 2) == (Q > 1)
    assert np.isclose(np.exp(2j * np.pi * np.arange(Q) / Q).sum(), 0) == (Q > 1)
