"""Independent computations for the pencil problems of lessons 20 and 20b."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from support.problems import Expected, References, check_against

reference = References()


def z_transform(x, z):
    return sum(sample * complex(z) ** -n for n, sample in enumerate(x))


@reference
def ndft_at_uneven_times(N, T, k, times, x):
    record = np.zeros(N)
    record[np.array(times) // T] = x
    X, f = np.fft.fft(record), np.fft.fftfreq(N, T / 1000)[k]
    return Expected([f, X[k], X[2 * k]], shown=[f, X[k], X[2 * k], *(f * np.array(times) / 1000)])


@reference
def ndft_by_horner(x, z):
    totals = [np.polyval(x[:count], z) for count in (2, 3, 4)]
    values = [z_transform(x, z), z_transform(x, np.conj(z))]
    return Expected([totals[-1], *values], shown=[*totals, *values, z**3])


@reference
def goertzel_by_hand(x, fs, frequency):
    c = 2 * np.cos(2 * np.pi * frequency / fs)
    g, h = np.polydiv(x, [1, -c, 1])[1][-2:]  # the state is the remainder modulo z^2 - cz + 1
    power = abs(scipy.signal.freqz(x, worN=[frequency], fs=fs)[1][0]) ** 2
    return Expected([g, h, power], shown=[c, g, h, power])


@reference
def inverse_ndft_from_three_points(z, X):
    D = np.vander(1 / np.array([1, -1, float(z)]), increasing=True)
    x = np.linalg.solve(D, X)
    return Expected(x, shown=[*x, x[0] + x[2]])


@reference
def frequencies_by_centroid_resampling(width, heights):
    # Every cut is at a whole number of hertz, so strips 1 Hz wide are exact.
    magnitude = np.repeat(heights, width)
    middles, area = np.arange(3 * width) + 0.5, np.cumsum(magnitude)
    cuts = [list(3 * area).index(i * area[-1]) + 1 for i in (1, 2)]
    parts = zip(np.split(middles, cuts), np.split(magnitude, cuts))
    centroids = [np.average(f, weights=weights) for f, weights in parts]
    return Expected(centroids, shown=[area[-1] / 3, *cuts, *centroids])


@reference
def ndft_on_a_rectangular_grid(even, z1, z2):
    x = np.fft.ifft2(even).real
    X = [[z_transform([z_transform(row, q) for row in x], p) for q in (-1, z2)] for p in (1, z1)]
    columns = [[z_transform(column, p) for column in x.T] for p in (1, z1)]
    return Expected(X, shown=[x, columns, X])


@reference
def crowded_grid_for_an_image(N, per_bin, a):
    def axis(b):
        crowded = [Fraction(i, per_bin) for i in range(a * per_bin)]
        return [*crowded, *range(a, b), *range(b, N, 2)]

    (b,) = [b for b in range(N, a, -2) if len(axis(b)) == N]
    answer = [b, sum(2 * point > N for point in axis(b)), len({*axis(b), *range(N)}) ** 2]
    return Expected(answer, shown=answer)


@reference
def two_terms_of_a_taylor_nufft(x, times):
    nearest = np.rint(times).astype(int)
    grids = np.zeros((2, 4))
    grids[:, nearest] = x, x * (times - nearest)
    A, B = np.fft.fft(grids)[:, 3]
    f = np.fft.fftfreq(4)[3]
    estimate = np.sum(
        x * np.exp(-2j * np.pi * f * nearest) * (1 - 2j * np.pi * f * (times - nearest))
    )
    return Expected([A, estimate], shown=[A, B, estimate])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("omega", [0.3, 1.1, 2.9])
def test_derivation_of_the_real_sums_in_goertzels_state(omega):
    x = np.random.default_rng(20).standard_normal(9)
    g = h = 0
    for count, sample in enumerate(x, 1):
        g, h = 2 * np.cos(omega) * g + h, sample - g
        angles = omega * np.arange(count)[::-1]
        assert g * np.exp(1j * omega) + h == pytest.approx(x[:count] @ np.exp(1j * angles))
    assert g * np.cos(omega) + h == pytest.approx(x @ np.cos(angles))
    assert g * np.sin(omega) == pytest.approx(x @ np.sin(angles))
    power = abs(z_transform(x, np.exp(1j * omega))) ** 2
    assert g**2 + 2 * np.cos(omega) * g * h + h**2 == pytest.approx(power)


def test_derivation_of_the_error_bound_of_the_taylor_nufft():
    rng = np.random.default_rng(20)
    x, t, f = rng.standard_normal(30), rng.uniform(0, 16, 30), np.fft.fftfreq(16)[:, None]
    u, exact = -2j * np.pi * f * (t - np.rint(t)), np.exp(-2j * np.pi * f * t) @ x
    assert abs(u).max() <= np.pi / 2

    def bound(P):
        return (np.pi / 2) ** P / math.factorial(P)

    for P in range(1, 14):
        series = sum(u**p / math.factorial(p) for p in range(P))
        assert (abs(np.exp(u) - series) <= abs(u) ** P / math.factorial(P) + 1e-15).all()
        estimate = (np.exp(-2j * np.pi * f * np.rint(t)) * series) @ x
        assert abs(estimate - exact).max() <= bound(P) * abs(x).sum()
    assert [f"{bound(P):.1e}" for P in (11, 12)] == ["3.6e-06", "4.7e-07"]
