"""Independent computations for the pencil problems and derivations of lesson 5."""

from functools import cache

import numpy as np
import pytest
from numpy.fft import fft, ifft
from support.problems import Expected, References, check_against

from dftlib.tracing import count
from dftlib.transforms.radix2 import bit_reversal, fft_radix2_dit

reference = References()


@cache
def twiddle_powers(N):
    """The power of W_N in each butterfly, from the recursion."""
    return [] if N == 1 else [2 * each for each in twiddle_powers(N // 2)] * 2 + [*range(N // 2)]


@reference
def join_two_half_dfts(even, odd, bins):
    x = np.column_stack([ifft(even), ifft(odd)]).ravel()
    from_odd_samples = fft(x * (np.arange(8) % 2))
    return Expected(fft(x)[bins], shown=[*fft(x)[bins], from_odd_samples[bins[0]]])


@reference
def radix2_operation_counts(L):
    N = next(2**bits for bits in range(20) if 2**bits >= L)
    products = len(twiddle_powers(N))
    answer = [N, products, 2 * products, N * L / products]
    return Expected(answer, shown=[*answer, N * L])


@reference
def radix2_cost_formula(multiply, add, move):
    def cycles(N):
        return sum(multiply * (power != 0) + add + add + move for power in twiddle_powers(N))

    return Expected(cycles, shown=[cycles(2), cycles(2) + multiply])


@reference
def bit_reversed_positions(N, n, p):
    order = bit_reversal(N).tolist()
    bins = fft(np.random.default_rng(0).standard_normal(N))[order]
    partner = np.argmin(abs(bins - bins[p].conj()))
    answer = [order.index(n), order[p], partner]
    return Expected(answer, shown=[*answer, order[partner]])


@reference
def inverse_fft_by_butterflies(X):
    return Expected(ifft(X), shown=[*fft(X[::2]), *fft(X[1::2]), *4 * ifft(X)])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("bits", range(2, 7))
def test_derivation_nontrivial_multiplications(bits):
    N = 2**bits
    whole, half = (count(fft_radix2_dit, size).nontrivial for size in (N, N // 2))
    assert whole == 2 * half + N // 2 - 2 == N // 2 * bits - 3 * N // 2 + 2


def test_derivation_each_stage_doubles_the_energy():
    x = np.random.default_rng(0).standard_normal((16, 2)) @ [1, 1j]
    a, b = x[0], np.exp(-0.7j) * x[1]
    assert np.isclose(abs(a + b) ** 2 + abs(a - b) ** 2, 2 * np.sum(abs(x[:2]) ** 2))
    for stage in range(5):
        short_dfts = fft(x.reshape(2**stage, -1), axis=0)
        assert np.isclose(np.sum(abs(short_dfts) ** 2), 2**stage * np.sum(abs(x) ** 2))
