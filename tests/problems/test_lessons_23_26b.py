"""Independent computations for the pencil problems of lessons 23 to 26b."""

import numpy as np
import pytest
import scipy.signal
import scipy.spatial
import scipy.stats
from support.problems import Expected, References, check_against

reference = References()


@reference
def shift_from_phase_correlation(sides, sizes, before, dimmed, after):
    shift, peak = [], []
    for N, size, old, gain, new in zip(sides, sizes, before, np.divide(dimmed, sizes), after):
        # Make a row that has this bin 1, and try every circular shift of it.
        x = 2 * size / N * np.cos(2 * np.pi * np.arange(N) / N + np.radians(old))
        bins = np.array([np.fft.fft(gain * np.roll(x, d))[1] for d in range(N)])
        (place,) = np.flatnonzero(abs(bins - gain * size * np.exp(1j * np.radians(new))) < 1e-6)
        peak.append(place)
        shift.append(np.fft.fftfreq(N, 1 / N)[place])
    return Expected([*shift, *peak], shown=[*shift, *peak, *np.subtract(after, before)])


@reference
def angle_and_scale_from_log_polar_maps(rows, columns, down, right, peaks):
    angles, radii = np.linspace(0, 180, rows, endpoint=False), np.geomspace(0.05, 0.4, columns)
    # A wave's period grows with the image.
    scale = (1 / radii[columns // 2 + right]) / (1 / radii[columns // 2])
    angle = angles[down] + 180 * np.argmax(peaks)
    return Expected([angle, scale], shown=[angles[down], angle, radii[1] / radii[0], scale])


@reference
def fit_of_a_domain_block(R, block):
    D = np.reshape(block, (2, 2, 2, 2)).mean(axis=(1, 3))
    (s, o), (E,), *_ = np.polyfit(D.ravel(), np.ravel(R), 1, full=True)
    return Expected([s, o, E], shown=[D, 4 * D.var(), 4 * np.var(R), s, o, E])


@reference
def nearest_neighbour_from_spectra(rows, known):
    powers = abs(np.fft.fft(rows, norm="ortho"))[:, 1:3] ** 2
    features = np.log(powers.mean(axis=0))
    (squares,) = scipy.spatial.distance.cdist([features], known, "sqeuclidean")
    _, label = scipy.spatial.KDTree(known).query(features)
    answer = [*features, *squares, label]
    return Expected(answer, shown=[*np.fft.fft(rows)[:, 1:3].ravel(), *powers.T, *answer])


@reference
def psd_of_filtered_noise(h, variance, f):
    R = np.fft.ifft(variance * abs(np.fft.fft(h, 8)) ** 2).real[:3]
    S = variance * abs(scipy.signal.freqz(h, worN=[float(f)], fs=1)[1][0]) ** 2
    return Expected([*R, S], shown=[*R, S])


@reference
def welch_segments_and_resolution(fs, seconds, needed):
    L = next(2**p for p in range(1, 20) if np.fft.rfftfreq(2**p, 1 / fs)[1] * 2 <= needed)
    f, times, _ = scipy.signal.spectrogram(np.zeros(fs * seconds), fs, "hann", L, L // 2)
    answer = [L, f[2], len(times), 100 * len(times) ** -0.5]
    return Expected(answer, shown=[*answer, fs * seconds])


@reference
def significance_of_the_tallest_peak(N, variance, B, squared, alpha):
    # Twice the ratio is chi-squared with two degrees of freedom.
    t, chi_squared = squared / (N * variance), scipy.stats.chi2(2)
    answer = [t, 100 * B * chi_squared.sf(2 * t), chi_squared.isf(alpha / B) / 2]
    return Expected(answer, shown=[squared / N, *answer])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def test_derivation_that_phase_correlation_ignores_a_symmetric_blur():
    x, f = np.random.default_rng(23).random(12), np.fft.fftfreq(12)

    def phase_correlation(taps):
        y = sum(tap * np.roll(x, 5 + lag) for lag, tap in zip((-1, 0, 1), taps))
        cross = np.fft.fft(x).conj() * np.fft.fft(y)
        return np.fft.ifft(cross / abs(cross))

    assert np.allclose(phase_correlation([0.2, 0.6, 0.2]), np.eye(12)[5])
    gains = 0.3 + 0.7 * np.cos(2 * np.pi * f)
    assert phase_correlation([0.35, 0.3, 0.35])[5] == pytest.approx(1 - 2 * sum(gains < 0) / 12)


@pytest.mark.parametrize(("N", "K"), [(4, 1), (9, 2), (16, 3)])
def test_derivation_of_the_rate_of_the_papoulis_gerchberg_iteration(N, K):
    def low_pass(signal):
        return np.fft.ifft(np.fft.fft(signal) * (abs(np.fft.fftfreq(N, 1 / N)) <= K + 0.5)).real

    x = low_pass(np.random.default_rng(24).standard_normal(N))
    guess = np.where(np.arange(N) == 1, 0, x)
    for iteration in range(1, 6):
        guess[1] = low_pass(guess)[1]
        assert guess[1] - x[1] == pytest.approx(-x[1] * ((2 * K + 1) / N) ** iteration)
