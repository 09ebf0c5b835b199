"""Independent computations for the pencil problems and derivations of lesson 4."""

import itertools

import numpy as np
import pytest
import scipy.linalg
from numpy.fft import fft, ifft
from support.problems import Expected, References, check_against

reference = References()


def by_dft(x, h, N):
    return ifft(fft(x, N) * fft(h, N)).real


@reference
def circular_convolution_by_hand(x, h):
    y = by_dft(x, h, 4)
    return Expected(y, shown=[*np.convolve(x, h), *y])


@reference
def padding_for_linear_convolution(L, M, N):
    h = np.ones(M)
    linear = np.convolve(np.ones(L), h)
    power = next(2**bits for bits in range(20) if 2**bits >= len(linear))
    first = np.flatnonzero(abs(by_dft(np.ones(L), h, N) - linear[:N]) < 0.5)[0]
    longest = next(n for n in range(L, 0, -1) if len(np.convolve(np.ones(n), h)) <= N)
    answer = [len(linear), power, first, longest]
    return Expected(answer, shown=answer)


@reference
def spectrum_of_a_product(V, X):
    Y = fft(ifft(V) * ifft(X))
    return Expected(Y, shown=[np.divide(V, 4), *Y])


@reference
def correlation_in_dft_order(x, y):
    result = ifft(fft(x, 8).conj() * fft(y, 8))
    r = np.correlate(y, x, "full")
    lag = np.argmax(r) - (len(x) - 1)
    return Expected([*result, lag], shown=[*r, result, lag])


@reference
def overlap_add_by_hand(x, h, N, number):
    B = max(n for n in range(1, N) if len(np.convolve(x[:n], h)) <= N)
    results = [by_dft(block, h, N) for block in np.reshape(x, (-1, B))]
    answer = [*results[number], *np.convolve(x, h)[B * number :][:2]]
    return Expected(answer, shown=[B, *answer, *results[number - 1][B:]])


@reference
def overlap_save_by_hand(x, h, N, number):
    stream, block, kept = list(x), [0] * N, []
    saved = len(h) - 1
    for _ in range(number + 1):
        block = block[-saved:] + [stream.pop(0) for _ in range(N - saved)]
        first, result = len(kept), by_dft(block, h, N)
        kept.extend(result[saved:])
    assert np.allclose(kept, np.convolve(x, h)[: len(kept)])
    return Expected([*result, first], shown=[block, *result, first])


@reference
def toeplitz_product_by_embedding(T, x):
    # Try every order of the five values, to find the one circulant matrix with T in its corner.
    columns = np.array(list(itertools.permutations(np.unique(T))))
    (c,) = [each for each in columns if (scipy.linalg.circulant(each)[:3, :3] == T).all()]
    product, outputs = np.dot(T, x), by_dft(c, x, 5)
    shown = [c, scipy.linalg.circulant(c), *outputs, product]
    return Expected([*c, *product, *outputs[3:]], shown=shown)


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("N", [5, 6, 8, 9])
def test_derivation_time_domain_aliasing(N):
    x, h = np.random.default_rng(N).standard_normal((2, 5))
    v = np.pad(np.convolve(x, h), (0, 2 * N - 9))
    assert np.allclose(by_dft(x, h, N), v[:N] + v[N:])


def test_derivation_autocorrelation_peaks_at_lag_zero():
    x = np.random.default_rng(0).standard_normal((7, 2)) @ [1, 1j]
    r = np.array([np.vdot(x, np.roll(x, -t)) for t in range(7)])
    assert np.allclose(r, ifft(abs(fft(x)) ** 2))
    assert np.allclose(r[-np.arange(7)], r.conj())
    assert np.isclose(r[0], np.sum(abs(x) ** 2)) and np.argmax(abs(r)) == 0


def test_derivation_theorems_for_the_unitary_dft():
    x, y = np.random.default_rng(1).standard_normal((2, 6, 2)) @ [1, 1j]

    def unitary(signal):
        return fft(signal, norm="ortho")

    def circular(a, b):
        return sum(a[m] * np.roll(b, m) for m in range(6))

    X, Y, r = unitary(x), unitary(y), [np.vdot(x, np.roll(y, -t)) for t in range(6)]
    assert np.allclose(unitary(circular(x, y)), np.sqrt(6) * X * Y)
    assert np.allclose(unitary(r), np.sqrt(6) * X.conj() * Y)
    assert np.allclose(unitary(x * y), circular(X, Y) / np.sqrt(6))
