"""Independent computations for the pencil problems of lessons 7 and 7b."""

import numpy as np
import pytest
from support.problems import Expected, References, check_against

reference = References()


def W(N, power):
    return np.exp(-2j * np.pi * np.asarray(power) / N)


def split_radix_twiddles(N):
    return W(N, np.outer([1, 3], np.arange(N // 4))).ravel()


@reference
def radix3_butterfly_by_hand(N, k, A, B, C):
    x = np.zeros(N, dtype=complex)
    for start, value in enumerate([A, B, C]):
        x[start::3] = np.fft.ifft(value * np.eye(N // 3)[k])
    X = np.fft.fft(x)[k :: N // 3]
    return Expected(X, shown=[*np.fft.ifft(X), *X, (X[1] + X[2]) / 2, (X[1] - X[2]) / 2])


@reference
def cooley_tukey_path(N1, N2, n, k):
    N = N1 * N2
    [(n1, n2)] = np.argwhere(np.arange(N).reshape(N1, N2) == n)
    [(k1, k2)] = np.argwhere(k == np.arange(N).reshape(N2, N1).T)
    in_column, in_row = np.fft.fft(np.eye(N1)[n1])[k1], np.fft.fft(np.eye(N2)[n2])[k2]
    twiddle = W(N, n * k) / (in_column * in_row)  # what it must be, for the whole to be a DFT
    exponents = [
        np.argmin(abs(W(size, range(size)) - factor))
        for size, factor in [(N1, in_column), (N, twiddle), (N2, in_row)]
    ]
    return Expected([n1, n2, k1, k2, *exponents], shown=[*exponents, n * k % N])


@reference
def radix4_butterfly_by_hand(N, n, samples):
    x = np.zeros(N)
    x[n :: N // 4] = samples
    z = [np.fft.ifft(np.fft.fft(x)[p::4])[n] for p in range(4)]
    return Expected(z, shown=[*np.fft.fft(samples), *z])


@reference
def mixed_radix_digit_reversal(radices, number):
    blocks = [list(range(np.prod(radices)))]
    for radix in radices:
        blocks = [block[p::radix] for block in blocks for p in range(radix)]
    answer = [blocks[number][0], blocks.index([number])]
    return Expected(answer, shown=answer)


@reference
def split_radix_odd_bins(x):
    X = np.fft.fft(x)
    branches = [np.fft.ifft(X[p::4]) / W(8, [0, p]) for p in (1, 3)]
    return Expected(X[1::2], shown=[*branches, *X[1::2]])


@reference
def split_radix_recurrence(size, shorter, longer):
    def multiplications(N):
        total, waiting = 0, [N]
        while waiting:
            length = waiting.pop()
            if length <= size:
                total += longer if length == size else shorter
            else:
                total += np.count_nonzero(~np.isclose(split_radix_twiddles(length) ** 4, 1))
                waiting += [length // 2, length // 4, length // 4]
        return total

    answer = [multiplications(size * times) for times in (2, 4, 8)]
    return Expected(answer, shown=answer)


@reference
def split_radix_flop_count(N, half, quarter):
    twiddles = split_radix_twiddles(N)
    cost = np.select([np.isclose(twiddles**4, 1), np.isclose(twiddles**8, 1)], [0, 2], 3).sum()
    # One L-shaped butterfly has four additions in its first layer, and two in its second.
    additions = N // 4 * (4 + 2) * 2
    totals = np.sum([[cost, cost + additions], half, quarter, quarter], axis=0)
    return Expected([*totals, totals.sum()], shown=[cost, additions, *totals])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("stages", range(1, 7))
def test_derivation_of_the_multiplications_of_radix_3(stages):
    def multiplications(N):
        if N == 1:
            return 0
        twiddles = W(N, np.outer(range(3), range(N // 3)))
        in_step = np.count_nonzero(~np.isclose(twiddles, 1)) + 2 * (N // 3)
        assert in_step == 4 * N // 3 - 2
        return in_step + 3 * multiplications(N // 3)

    N = 3**stages
    assert multiplications(N) == 4 * N * stages // 3 - N + 1


@pytest.mark.parametrize("stages", range(9))
def test_derivation_of_the_additions_of_split_radix(stages):
    sizes = []

    def butterfly(a, b):
        sizes.append(2 * len(a))
        return a + b, a - b

    def fft(x):
        N = len(x)
        if N <= 2:
            return x if N == 1 else np.concatenate(butterfly(x[:1], x[1:]))
        sums, differences = butterfly(*np.split(x, 2))
        y1, y3 = butterfly(differences[: N // 4], -1j * differences[N // 4 :])
        X, n = np.zeros(N, dtype=complex), np.arange(N // 4)
        X[0::2], X[1::4], X[3::4] = fft(sums), fft(y1 * W(N, n)), fft(y3 * W(N, 3 * n))
        return X

    x = np.random.default_rng(7).standard_normal(2**stages)
    assert np.allclose(fft(x), np.fft.fft(x))
    assert sum(sizes) == len(x) * stages
