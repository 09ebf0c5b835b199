"""Independent computations for the pencil problems of lessons 14 and 14b."""

import numpy as np
import pytest
import scipy.optimize
import scipy.signal
import scipy.stats
import skimage.filters
import skimage.metrics
from numpy.fft import fft, fft2, fftfreq, ifft, ifft2
from support.problems import Expected, References, check_against

reference = References()


def bell(rho, sigma):
    return scipy.stats.norm.pdf(rho / sigma) / scipy.stats.norm.pdf(0)


@reference
def filter_gains_at_a_bin(N1, N2, k1, k2, sigma, cutoff, p):
    f1, f2 = fftfreq(N1)[k1], fftfreq(N2)[k2]
    rho = np.hypot(f1, f2)
    design = scipy.signal.butter(p, cutoff, "highpass", analog=True)
    gains = [bell(f1, sigma) * bell(f2, sigma), abs(scipy.signal.freqs(*design, [rho])[1][0])]
    return Expected([rho, *gains], shown=[f1, f2, rho, *gains])


@reference
def ideal_filter_psnr(mean, bins, values, cutoff):
    X = np.zeros((8, 8), complex)
    X[0, 0] = 64 * mean
    for (k1, k2), value in zip(bins, values):
        X[k1, k2], X[-k1, -k2] = 64 * value, 64 * np.conj(value)
    rho = np.hypot(fftfreq(8)[:, None], fftfreq(8))
    x, y = ifft2(X).real, ifft2(X * (rho < cutoff)).real
    assert x.min() >= 0 and x.max() <= 255
    mse = skimage.metrics.mean_squared_error(x, y)
    answer = [y.mean(), mse, skimage.metrics.peak_signal_noise_ratio(x, y, data_range=255)]
    return Expected(answer, shown=[*answer, *(rho[place] for place in bins)])


@reference
def capped_inverse_gaussian(sigma, cap, low, high):
    start = scipy.optimize.brentq(lambda rho: cap * bell(rho, sigma) - 1, 0, 1, xtol=1e-14)
    gains = np.minimum(1 / bell(np.array([low, high]), sigma), cap)
    answer = [start, gains[0], gains[1] * bell(high, sigma)]
    return Expected(answer, shown=[*answer, bell(high, sigma)])


@reference
def range_compression_greys(largest, bins, grey):
    def drawn(X):
        return 255 * np.log1p(abs(X)) / np.log1p(largest)

    magnitude = scipy.optimize.brentq(lambda X: drawn(X) - grey, 0, largest)
    answer = [*map(drawn, bins), magnitude]
    return Expected(answer, shown=[*answer, drawn(9)])


@reference
def root_filter_of_a_row(X):
    x = ifft(X)
    assert np.allclose(x.imag, 0) and x.real.min() >= 0
    Y = np.sqrt(np.abs(X)) * np.exp(1j * np.angle(X))
    y = ifft(Y).real
    answer = [*y, 100 * np.sum(y**2) / np.sum(x.real**2)]
    return Expected(answer, shown=[Y, *answer])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_derivation_two_butterworth_filters_share_the_energy(order):
    x = np.random.default_rng(14).random((12, 15))
    low, high = (
        skimage.filters.butterworth(x, 0.2, is_high, order, squared_butterworth=False)
        for is_high in (False, True)
    )
    assert np.allclose(abs(fft2(low)) ** 2 + abs(fft2(high)) ** 2, abs(fft2(x)) ** 2)
    assert np.isclose(np.sum(low**2) + np.sum(high**2), np.sum(x**2))
    assert not np.allclose(low + high, x)


def test_derivation_the_cepstrum_of_a_convolution_is_a_sum():
    def cepstrum(x):
        return ifft(np.log(abs(fft(x)))).real

    x, h = np.random.default_rng(14).random((2, 16))
    y = sum(h[m] * np.roll(x, m) for m in range(16))
    assert np.allclose(cepstrum(y), cepstrum(x) + cepstrum(h))
    assert np.allclose(cepstrum(3 * np.roll(x, 5)), cepstrum(x) + np.log(3) * np.eye(16)[0])
