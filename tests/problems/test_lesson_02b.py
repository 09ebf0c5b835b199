"""Independent computations for the pencil problems and derivations of lesson 2b."""

import numpy as np
import pytest
import scipy.integrate
import scipy.signal
from support.problems import Expected, References, check_against

reference = References()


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


@pytest.mark.parametrize("N", [4, 5, 16])
def test_derivation_of_aliased_fourier_coefficients(N):
    rng, harmonics, L = np.random.default_rng(0), np.arange(-7, 8), 2.5
    c = rng.standard_normal(15) + 1j * rng.standard_normal(15)
    x = np.exp(2j * np.pi * np.outer(np.arange(N) * L / N, harmonics) / L) @ c
    X = np.fft.fft(x)
    assert np.allclose(X / N, [c[(harmonics - k) % N == 0].sum() for k in range(N)])
    assert np.allclose(X[harmonics % N] / N, c) == (N > 2 * 7)
