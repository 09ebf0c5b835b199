"""Independent computations for the pencil problems and derivations of lesson 2."""

import itertools

import numpy as np
import pytest
import scipy.integrate
import scipy.signal
from support.problems import Expected, References, check_against

reference = References()


@reference
def bins_of_a_tone(f, fs, ms, other):
    t = np.arange(fs) / fs
    t = t[t < ms / 1000 - 1e-9]
    bins = np.flatnonzero(abs(np.fft.fft(np.cos(2 * np.pi * f * t))) > 1e-6)
    freqs = np.fft.fftfreq(len(t), 1 / fs)
    answer = [len(t), *bins, freqs[other]]
    return Expected(answer, shown=[freqs[1], *answer])


@reference
def aliases_of_two_tones(fs, frequencies, phases):
    t, answer = np.arange(fs) / fs, []  # one second, so that bin k is at k hertz
    for f, phase in zip(frequencies, phases):
        X = np.fft.rfft(np.cos(2 * np.pi * f * t + np.radians(phase)))
        k = np.argmax(abs(X))
        answer += [k, np.angle(X[k], deg=True)]
    return Expected(answer, shown=answer[1::2])


@reference
def leakage_between_bins(A, f, fs, N, far_bin):
    exact = abs(np.fft.fft(A * np.exp(2j * np.pi * f * np.arange(N) / fs)))
    bins = np.array([np.argmax(exact), far_bin])
    # The question asks for the angle in place of its sine, and the sinc is their ratio.
    magnitudes = exact[bins] * np.sinc(bins / N - f / fs)
    assert np.allclose(magnitudes, exact[bins], rtol=1e-3)
    return Expected([bins[0], *magnitudes], shown=[f * N / fs, *exact[bins]])


@reference
def amplitudes_under_a_window(name, N, bins, magnitudes):
    w, places = scipy.signal.get_window(name.lower(), N), [0, *bins]
    tones = np.cos(2 * np.pi * np.outer(places, np.arange(N)) / N)
    amplitudes = magnitudes / abs(np.fft.fft(w * tones.sum(axis=0)))[places]
    assert np.allclose(abs(np.fft.fft(w * (amplitudes @ tones)))[places], magnitudes)
    level = 10 * np.log10(amplitudes[2] ** 2 / amplitudes[1] ** 2)
    return Expected([*amplitudes, level], shown=[w.mean(), w.sum(), *amplitudes, level])


@reference
def record_length_and_padding(name, f, upper, fs, finest):
    curve = abs(np.fft.rfft(scipy.signal.get_window(name.lower(), 64), 64 * 16))
    lobe = np.argmax(np.diff(curve) > 0) / 16
    N = next(N for N in itertools.count(1) if lobe * fs / N <= upper - f)
    P = next(2**i for i in itertools.count() if 2**i >= N and fs / 2**i <= finest)
    k = np.argmin(abs(np.fft.rfftfreq(P, 1 / fs) - f))
    return Expected([N, P, k], shown=[N, P, k])


@reference
def signals_and_their_spectra(m, fast, ones, listed, spectra):
    angle = 2 * np.pi * np.arange(16) / 16
    signals = {
        "plain": np.cos(m * angle),
        "fast": np.cos(fast * angle),
        "offset": 0.5 + np.cos(m * angle),
        "between": np.cos((m + 0.5) * angle),
        "windowed": scipy.signal.get_window("hann", 16) * np.cos(m * angle),
        "pulse": np.pad(np.ones(ones), (0, 16 - ones)),
    }
    letters = ""
    for name in listed:
        X = abs(np.exp(-1j * np.outer(np.arange(16), angle)) @ signals[name])
        (letter,) = [each for each, plot in zip("ABCDEF", spectra) if np.allclose(plot, X, atol=1)]
        letters += letter
    return Expected(letters, shown=[m, 16 - m, ones], unstated=("listed", "spectra"))


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("N", [2, 7, 64])
def test_derivation_of_the_worst_scalloping_loss(N):
    d = np.linspace(0.001, 0.5, 50)
    nearest = abs(np.fft.fft(np.exp(2j * np.pi * np.outer(1 + d, np.arange(N)) / N)))[:, 1]
    assert np.allclose(nearest, np.sin(np.pi * d) / np.sin(np.pi * d / N))
    assert (np.sin(np.pi * d) >= 2 * d).all() and (np.sin(np.pi * d / N) <= np.pi * d / N).all()
    assert (nearest >= 2 * N / np.pi).all()
    assert round(20 * np.log10(2 / np.pi), 2) == -3.92
