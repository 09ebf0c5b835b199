"""Independent computations for the pencil problems of lessons 2 and 2b."""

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


@reference
def overlapping_spectral_copies(B, height, fs, f):
    t = np.arange(-20_000, 20_001) / fs
    samples = height * B * np.sinc(B * t) ** 2  # the signal whose transform is the triangle
    value = np.sum(samples * np.cos(2 * np.pi * f * t)) / fs
    freqs = np.arange(fs)
    copy = np.interp(freqs - fs, [-B, 0, B], [0, height, 0])
    answer = [2 * B, np.fft.rfftfreq(2, 1 / fs)[-1], freqs[copy == 0].max(), round(value, 3)]
    return Expected(answer, shown=[*answer, copy[f], value - copy[f]])


@reference
def value_between_samples(x, fs, ms):
    times = np.arange(4) / fs

    def integrand(f):  # of the inverse Fourier transform of T times the DTFT
        return np.sum(x * np.cos(2 * np.pi * f * (ms / 1000 - times))) / fs

    answer = [scipy.integrate.quad(integrand, -fs / 2, fs / 2)[0], np.interp(ms / 1000, times, x)]
    return Expected(answer, shown=[ms * fs / 1000, *answer])


@reference
def fourier_transform_from_bins(fs, N, start, dc, k, value):
    X = np.zeros(N, dtype=complex)
    X[[0, k, -k]] = dc, value, np.conj(value)
    x, t, f = np.fft.ifft(X), start + np.arange(N) / fs, np.fft.fftfreq(N, 1 / fs)[k]
    answer = [np.sum(x) / fs, f, np.sum(x * np.exp(-2j * np.pi * f * t)) / fs]
    return Expected(answer, shown=[*answer, np.exp(-2j * np.pi * f * start)])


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


@pytest.mark.parametrize("N", [4, 5, 16])
def test_derivation_of_aliased_fourier_coefficients(N):
    rng, harmonics, L = np.random.default_rng(0), np.arange(-7, 8), 2.5
    c = rng.standard_normal(15) + 1j * rng.standard_normal(15)
    x = np.exp(2j * np.pi * np.outer(np.arange(N) * L / N, harmonics) / L) @ c
    X = np.fft.fft(x)
    assert np.allclose(X / N, [c[(harmonics - k) % N == 0].sum() for k in range(N)])
    assert np.allclose(X[harmonics % N] / N, c) == (N > 2 * 7)
