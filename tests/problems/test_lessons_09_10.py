"""Independent computations for the pencil problems of lessons 9 to 10b."""

import numpy as np
import pytest
import scipy.fft
from support.problems import Expected, References, check_against

reference = References()


def dht(x):
    X = np.fft.fft(x)
    return X.real - X.imag


def smallest_length_for(lags):
    return next(P for P in 2 ** np.arange(20) if len(set(lags % P)) == len(lags))


@reference
def bluestein_chirp_and_padding(N, indices):
    lags = np.arange(1 - N, N)
    P = smallest_length_for(lags)
    kernel = np.zeros(P, dtype=complex)
    kernel[lags] = np.exp(1j * np.pi * lags**2 / N)
    x, c = np.arange(N), kernel[:N].conj()
    convolved = np.fft.ifft(np.fft.fft(x * c, P) * np.fft.fft(kernel))
    assert np.allclose(c * convolved[:N], np.fft.fft(x))
    r = np.round(np.angle(kernel[indices]) * N / np.pi) % (2 * N)
    return Expected([P, np.sum(kernel == 0), *r], shown=[len(lags), indices[1] - P, *r])


@reference
def zoom_fft_sizes(N, fs, start, stop, step):
    M = len(np.arange(start, stop + step / 2, step))
    lags = np.arange(1 - N, M)
    L = round(fs / step)
    assert np.isclose(np.fft.fftfreq(L, 1 / fs)[1], step)
    return Expected([M, len(lags), smallest_length_for(lags), L], shown=[M, len(lags), L])


@reference
def rader_tables(N, g, x):
    bins = [g**a % N for a in range(N - 1)]
    samples = [next(n for n in range(N) if n * k % N == 1) for k in bins]
    u, v = np.array(x)[samples], np.exp(-2j * np.pi * np.array(bins) / N)
    assert np.allclose(x[0] + np.fft.ifft(np.fft.fft(u) * np.fft.fft(v)), np.fft.fft(x)[bins])
    return Expected([bins, u], shown=[samples, u])


@reference
def stockham_stages(x):
    first, second = (np.fft.fft(np.reshape(x, (-1, columns)), axis=0) for columns in (4, 2))
    return Expected(second, shown=[first, second])


@reference
def four_point_hartley(x):
    X1 = np.fft.fft(x)[1]
    return Expected([*dht(x), X1], shown=[*dht(x), X1.real, -X1.imag, X1])


@reference
def fast_hartley_last_stage(even, odd):
    x = np.column_stack([dht(even), dht(odd)]).ravel() / 4
    H, R = dht(x), dht(x * (np.arange(8) % 2))
    return Expected(H[1::2], shown=np.round([R[1], R[3], *H[1::2]], 3).tolist())


@reference
def dct_by_reordered_dft(x):
    C, y = scipy.fft.dct(x) / 2, x[::2] + x[::-2]
    return Expected(C, shown=[y, *np.fft.fft(y), *C.round(3)])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize(("N", "g"), [(5, 2), (7, 3), (11, 7), (13, 6), (17, 3)])
def test_derivation_of_the_symmetry_of_raders_kernel(N, g):
    half = (N - 1) // 2
    v = np.exp(-2j * np.pi * np.array([pow(g, m, N) for m in range(N - 1)]) / N)
    assert pow(g, half, N) == N - 1
    assert np.allclose(np.roll(v, -half), v.conj())
    assert np.isclose(v.sum(), -1)


def test_derivation_of_the_inverse_real_input_fft():
    x = np.random.default_rng(0).normal(size=12)
    X, k = np.fft.rfft(x), np.arange(6)
    even = (X[k] + X[6 - k].conj()) / 2
    odd = np.exp(2j * np.pi * k / 12) * (X[k] - X[6 - k].conj()) / 2
    assert np.allclose([even, odd], np.fft.fft([x[::2], x[1::2]]))
    assert np.allclose(np.fft.ifft(even + 1j * odd), x[::2] + 1j * x[1::2])


def test_derivation_of_the_hartley_shift_theorem():
    x, k = np.random.default_rng(0).normal(size=9), np.arange(9)
    H, G, beta = dht(x), dht(np.roll(x, 2)), 2 * np.pi * k * 2 / 9
    assert np.allclose(G, np.cos(beta) * H + np.sin(beta) * H[-k])
    assert np.allclose(G[-k], np.cos(beta) * H[-k] - np.sin(beta) * H)
    assert np.allclose(G**2 + G[-k] ** 2, H**2 + H[-k] ** 2)


@pytest.mark.parametrize("N", [4, 7])
def test_derivation_of_the_dst_from_the_dct(N):
    x = np.random.default_rng(0).normal(size=N)
    assert np.allclose(scipy.fft.dst(x), scipy.fft.dct(x * (-1) ** np.arange(N))[::-1])
