from math import prod

import numpy as np
import pytest
from support.arrays import noise

from dftlib.tracing import count
from dftlib.transforms.prime_factor import (
    coprime_factors,
    fft_good_thomas,
    ifft_good_thomas,
    input_map,
    output_map,
)


@pytest.mark.parametrize("size", [6, 10, 12, 15, 35, 60, 514, 1001, 1536, 65520, 65535, 65542])
def test_agrees_with_numpy_both_ways(size):
    x = noise(size)
    kept = x.copy()
    assert np.allclose(fft_good_thomas(x), np.fft.fft(x), rtol=0, atol=1e-10)
    assert np.allclose(ifft_good_thomas(x), np.fft.ifft(x), rtol=0, atol=1e-13)
    assert np.allclose(ifft_good_thomas(fft_good_thomas(x)), x, rtol=0, atol=1e-12)
    assert np.array_equal(x, kept)


@pytest.mark.parametrize("shape", [(2, 25, 3), (0, 25, 3)])
def test_takes_numpys_arguments(shape):
    x, options = noise(*shape), {"n": 30, "axis": 1, "norm": "ortho"}
    assert fft_good_thomas(x, **options).shape == (shape[0], 30, 3)
    assert np.allclose(fft_good_thomas(x, **options), np.fft.fft(x, **options))
    assert np.allclose(ifft_good_thomas(x, **options), np.fft.ifft(x, **options))


def test_the_maps_for_3_by_5():
    assert input_map(3, 5).tolist() == [[0, 3, 6, 9, 12], [5, 8, 11, 14, 2], [10, 13, 1, 4, 7]]
    assert output_map(3, 5).tolist() == [[0, 6, 12, 3, 9], [10, 1, 7, 13, 4], [5, 11, 2, 8, 14]]


@pytest.mark.parametrize(
    "N1, N2, K3, K4",
    [(3, 5, 10, 6), (3, 4, 4, 9), (2, 3, 3, 4), (3, 7, 7, 15), (4, 5, 5, 16), (5, 7, 21, 15)],
)
def test_the_strides_of_equation_3_63(N1, N2, K3, K4):
    n, k = input_map(N1, N2), output_map(N1, N2)
    assert (n[1, 0], n[0, 1], k[1, 0], k[0, 1]) == (N2, N1, K3, K4)


@pytest.mark.parametrize("factors", [(3, 5), (5, 3), (1, 4), (7,), (4, 9), (6, 5), (3, 4, 5)])
def test_the_maps_turn_the_dft_into_one_along_each_axis(factors):
    x, n, k = noise(prod(factors)), input_map(*factors), output_map(*factors)
    assert sorted(n.flat) == sorted(k.flat) == list(range(len(x)))
    assert np.array_equal([k % factor for factor in factors], np.indices(factors))
    assert np.allclose(np.fft.fftn(x[n]), np.fft.fft(x)[k])
    assert np.allclose(np.fft.fftn(x[k]), np.fft.fft(x)[n]), "the two may be exchanged"


def test_one_map_on_both_sides_is_not_enough():
    x = noise(15)
    for table in (input_map(3, 5), output_map(3, 5)):
        assert not np.allclose(np.fft.fftn(x[table]), np.fft.fft(x)[table])


@pytest.mark.parametrize("factors", [(3, 5), (3, 4, 5)])
def test_there_are_no_twiddles_between_the_factors(factors):
    size = prod(factors)
    tally = count(fft_good_thomas, size)
    assert tally.products == size * sum(factors)
    is_a_short_root = [np.isclose(tally.factors**factor, 1) for factor in factors]
    assert np.any(is_a_short_root, axis=0).all()


def test_coprime_factors():
    assert coprime_factors(65520) == (5, 7, 9, 13, 16)
    assert coprime_factors(np.int64(8)) == (8,)
    assert coprime_factors(1) == ()


def test_the_maps_take_numpy_integers():
    assert np.array_equal(output_map(*np.array([3, 5])), output_map(3, 5))


@pytest.mark.parametrize("size", [1, 2, 7, 9, 16])
@pytest.mark.parametrize("transform", [fft_good_thomas, ifft_good_thomas])
def test_a_length_with_no_coprime_split_is_refused(transform, size):
    with pytest.raises(ValueError, match=f"two or more coprime factors .* not {size}$"):
        transform(np.ones(size))


@pytest.mark.parametrize("index_map", [input_map, output_map])
def test_bad_factors_are_named(index_map):
    with pytest.raises(ValueError, match="coprime, but 2 divides 4 and 6"):
        index_map(4, 5, 6)
    with pytest.raises(ValueError, match="at least 1, not 0"):
        index_map(3, 0)
    with pytest.raises(TypeError, match="an integer, not 2.5"):
        index_map(2.5, 3)


@pytest.mark.parametrize("index_map", [input_map, output_map])
@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.uint64])
def test_numpy_integers_give_the_same_indices(index_map, kind):
    table = index_map(kind(17), kind(19))
    assert table.dtype == np.intp
    assert np.array_equal(table, index_map(17, 19))
