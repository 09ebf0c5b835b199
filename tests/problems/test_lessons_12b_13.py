"""Independent computations for the pencil problems of lessons 12b and 13."""

import itertools

import numpy as np
import pytest
from numpy.fft import fft2, fftfreq, fftn, ifft2, ifftn
from support.problems import Expected, References, check_against

reference = References()


def derivative(function, order=1):
    """At 0, by Cauchy's integral round a small circle, which is exact to rounding error."""
    points = 0.05 * np.exp(2j * np.pi * np.arange(24) / 24)
    return order * np.mean([function(z) / z**order for z in points])  # 1! = 1 and 2! = 2


@reference
def derivative_and_laplacian_bins(shape, k, value):
    frequencies = [fftfreq(N)[index] for N, index in zip(shape, k)]
    waves = [lambda n, f=f: value * np.exp(2j * np.pi * f * n) for f in frequencies]
    A, B = (derivative(wave) / np.pi for wave in waves)
    C = sum(derivative(wave, 2) for wave in waves) / np.pi**2
    return Expected([A, B, C], shown=[*frequencies, A, B, C])


@reference
def sheared_and_rotated_bin(N, m, k):
    X = np.zeros((N, N))
    X[k[0], k[1]] = 1
    n1, n2 = np.indices(X.shape)
    y = ifft2(X)[(n1 - m * n2) % N, n2]
    z = np.rot90(y)  # differs from y[n2, -n1] by a translation, which moves no bin
    places = np.ravel([np.argwhere(abs(fft2(each)) > 0.5) for each in (y, z, y[n2, -n1])])
    assert np.array_equal(places[2:4], places[4:])
    return Expected(places[:4], shown=[*places])


@reference
def dft_of_a_cube(frames, place):
    X = fftn(np.dstack(frames))
    kept = ([0, 0, 1], [0, 1, 0], [0, 1, 1])
    Y = np.zeros_like(X)
    Y[kept] = X[kept]
    answer = [*X[kept], ifftn(Y)[tuple(place)]]
    return Expected(answer, shown=[*fft2(frames), *answer])


@reference
def moving_wave_from_spectrum(shape, k, value, place):
    X = np.zeros(shape, dtype=complex)
    X[tuple(k)], X[tuple(-np.array(k))] = value, np.conj(value)
    x = ifftn(X)
    before, after = (fft2(x[:, :, n3])[k[0], k[1]] for n3 in (0, 1))
    v = np.angle(before / after) / (2 * np.pi * k[1] / shape[1])  # by the shift theorem
    answer = [v, x[tuple(place)]]
    return Expected(answer, shown=[fftfreq(shape[2])[k[2]], value / X.size, *answer])


@reference
def slope_of_a_spectrum(x):
    n1, n2 = np.indices(x.shape)
    A, B = (
        derivative(lambda f1, f2=f2: np.sum(x * np.exp(-2j * np.pi * (f1 * n1 + f2 * n2)))) / np.pi
        for f2 in (0, 0.5)
    )
    answer = [A, B, np.average(n1, weights=x)]
    return Expected(answer, shown=[*answer, x.sum()])


@reference
def vector_radix_butterfly(shape, k, integers, times_root_two):
    S = np.where(times_root_two, np.sqrt(2), 1) * integers
    x, twiddled = np.zeros(shape, dtype=complex), []
    for (p, q), value in zip(np.ndindex(2, 2), S):
        spectrum = np.zeros_like(x[::2, ::2])
        spectrum[k[0], k[1]] = value
        alone = np.zeros_like(x)
        alone[p::2, q::2] = ifft2(spectrum)
        twiddled.append(fft2(alone)[k[0], k[1]])
        x += alone
    bins = fft2(x)[k[0] :: shape[0] // 2, k[1] :: shape[1] // 2]
    return Expected(bins, shown=[*twiddled, bins])


@reference
def vector_radix_dif_bins(x, first_bin):
    bins = fft2(x)[first_bin[0] :: 2, first_bin[1] :: 2]
    return Expected(bins, shown=[ifft2(bins), bins])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("entries", [(1, -3, 0, 1), (0, 1, -1, 0), (2, 3, 3, 5)])
def test_derivation_of_the_change_of_coordinates(entries):
    a, b, c, d = entries
    x = np.random.default_rng(0).normal(size=(8, 8))
    i, j = np.indices(x.shape)
    Y = fft2(x[(a * i + b * j) % 8, (c * i + d * j) % 8])
    assert np.allclose(Y, fft2(x)[(d * i - c * j) % 8, (a * j - b * i) % 8])


@pytest.mark.parametrize(("N1", "N2"), [(4, 4), (2, 16), (8, 32), (1, 8)])
def test_derivation_of_the_cost_of_a_rectangle(N1, N2):
    def transform(x):
        """The DFT, and the number of products that it took."""
        if x.size == 1:
            return x, 0
        offsets = list(itertools.product(*(range(min(side, 2)) for side in x.shape)))
        X, products = 0, (len(offsets) - 1) * x.size // len(offsets)
        k1, k2 = np.indices(x.shape)
        for p, q in offsets:
            S, inner = transform(x[p::2, q::2])
            twiddle = np.exp(-2j * np.pi * (p * k1 / x.shape[0] + q * k2 / x.shape[1]))
            X, products = X + twiddle * S[k1 % S.shape[0], k2 % S.shape[1]], products + inner
        return X, products

    x = np.random.default_rng(0).normal(size=(N1, N2))
    X, products = transform(x)
    assert np.allclose(X, fft2(x))
    assert products == x.size * (np.log2(N1) / 4 + np.log2(N2) / 2)
    assert x.size / 2 * np.log2(x.size) - products == x.size / 4 * np.log2(N1)
