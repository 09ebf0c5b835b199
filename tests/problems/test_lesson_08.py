"""Independent computations for the pencil problems of lesson 8."""

import numpy as np
import pytest
from support.problems import Expected, References, check_against

from dftlib.transforms.prime_factor import input_map, output_map

reference = References()


@reference
def bin_from_its_remainders(N1, N2, k1, k2):
    bins = {(k % N1, k % N2): k for k in range(N1 * N2)}
    answer = [bins[1, 0], bins[0, 1], bins[k1, k2]]
    return Expected(answer, shown=answer)


@reference
def good_thomas_table_rows(N1, N2, n1, k1):
    rows = [input_map(N1, N2)[n1], output_map(N1, N2)[k1]]
    return Expected(rows, shown=[*rows, np.sort(rows[1])])


@reference
def six_point_prime_factor(x):
    X, table = np.fft.fft(x), np.array(x)[input_map(2, 3)]
    return Expected(X[:4], shown=[table, np.fft.fft(table, axis=0), *X[:5]])


@reference
def two_bins_by_even_odd_parts(x, k):
    X = np.fft.fft(x)
    return Expected(X[[k, -k]], shown=[X[k].real, 1j * X[k].imag, X[k], X[-k]])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize(("N1", "N2"), [(3, 5), (4, 9), (7, 5), (8, 33)])
def test_derivation_of_the_inverse_of_goods_map(N1, N2):
    q1, q2 = pow(N2, -1, N1), pow(N1, -1, N2)
    table = input_map(N1, N2)
    assert np.array_equal([q1 * table % N1, q2 * table % N2], np.indices((N1, N2)))
    assert sorted(table.ravel()) == list(range(N1 * N2))
    assert input_map(3, 5)[2, 4] == 7
