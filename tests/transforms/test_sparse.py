from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, dft
from support.arrays import noise

from dftlib.tracing import count
from dftlib.transforms.sparse import dft_factors, fft_sparse, idft_factors, ifft_sparse

W = np.exp(-2j * np.pi / 8)
REVERSAL = np.eye(8)[[0, 4, 2, 6, 1, 5, 3, 7]]
each_form = pytest.mark.parametrize("form", ["blocks", "dit"])


def blocks(half, *multipliers):
    one = np.eye(half)
    return block_diag(*(np.block([[one, t * one], [one, -t * one]]) for t in multipliers))


@pytest.mark.parametrize("size", [1, 2, 4, 8, 64, 4096])
def test_the_fft_and_its_inverse_agree_with_numpy(size):
    x = noise(size)
    assert_allclose(fft_sparse(x), np.fft.fft(x), atol=1e-10)
    assert_allclose(ifft_sparse(x), np.fft.ifft(x), atol=1e-12)
    assert_array_equal(x, noise(size))


@pytest.mark.parametrize("shape", [(3, 6, 2), (0, 6)])
def test_any_axis_of_a_batch(shape):
    x = noise(*shape)
    assert_allclose(fft_sparse(x, 8, 1, "ortho"), np.fft.fft(x, 8, 1, "ortho"), atol=1e-12)


@each_form
@pytest.mark.parametrize("size", [1, 2, 4, 8, 16, 32])
def test_the_factors_are_sparse_and_multiply_out(size, form):
    forward, inverse = dft_factors(size, form), idft_factors(size, form)
    assert_allclose(reduce(np.matmul, forward), dft(size), atol=1e-12)
    assert_allclose(reduce(np.matmul, inverse), np.linalg.inv(dft(size)), atol=1e-12)
    assert max(np.count_nonzero(A, axis=1).max() for A in forward + inverse) <= 2


def test_equation_3_8_with_its_exponents_mended():
    expected = [REVERSAL, blocks(1, 1, W**2, W, W**3), blocks(2, 1, W**2), blocks(4, 1)]
    assert_allclose(dft_factors(8), expected, atol=1e-15)
    expected[1] = blocks(1, 1, W**2, W**4, W**6)  # as printed
    assert not np.allclose(reduce(np.matmul, expected), dft(8))


def test_the_factors_of_equation_3_3_and_of_section_3_1_1():
    wide, narrow = np.diag(W ** np.array([0, 0, 0, 0, 0, 1, 2, 3])), np.diag([1, 1, 1, W**2] * 2)
    stages = [blocks(4, 1), blocks(2, 1, 1), blocks(1, 1, 1, 1, 1)]
    expected = [stages[0], wide, stages[1], narrow, stages[2], REVERSAL]
    assert_allclose(dft_factors(8, "dit"), expected, atol=1e-15)
    inverse = [REVERSAL, stages[2] / 2, narrow.conj(), stages[1] / 2, wide.conj(), stages[0] / 2]
    assert_allclose(idft_factors(8, "dit"), inverse, atol=1e-15)


@each_form
def test_the_transposed_factors_are_another_fft(form):
    transposed = [A.T for A in reversed(dft_factors(16, form))]
    assert_allclose(reduce(np.matmul, transposed), dft(16), atol=1e-12)


@pytest.mark.parametrize("size, products, additions", [(8, 12, 24), (16, 32, 64), (64, 192, 384)])
def test_the_counts_of_table_3_2(size, products, additions):
    tally = count(fft_sparse, size)
    assert (tally.products, tally.additions) == (products, additions)


def test_eight_points_take_five_multiplications():
    assert count(fft_sparse, 8).multiplications == 5


def test_the_fft_uses_the_multipliers_of_the_factors():
    used = np.sort_complex(np.round(count(fft_sparse, 8).factors, 9))
    expected = [1] * 7 + [W**2] * 3 + [W, W**3]
    assert_allclose(used, np.sort_complex(np.round(expected, 9)))


def test_bad_input_names_its_cause():
    for call in (lambda: fft_sparse(np.ones(12)), lambda: dft_factors(12), lambda: idft_factors(0)):
        with pytest.raises(ValueError, match="power of 2"):
            call()
    with pytest.raises(ValueError, match="'blocks' or 'dit', not 'dif'"):
        dft_factors(8, "dif")
    for size in (8.0, True):
        with pytest.raises(TypeError, match="an integer"):
            dft_factors(size)
