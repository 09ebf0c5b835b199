import numpy as np
import pytest
from numpy.testing import assert_allclose

from dftlib import dft
from dftlib.tracing import count
from dftlib.transforms import radix2

pairs = pytest.mark.parametrize(
    "forward, inverse",
    [
        (radix2.fft_radix2_dit, radix2.ifft_radix2_dit),
        (radix2.fft_radix2_dif, radix2.ifft_radix2_dif),
    ],
)


@pairs
@pytest.mark.parametrize("size", [1, 2, 4, 8, 64, 2048])
def test_agrees_with_numpy_along_any_axis(forward, inverse, size):
    x = np.random.default_rng(size).standard_normal((3, size, 2, 2)) @ [1, 1j]
    before = x.copy()
    assert_allclose(forward(x, axis=1), np.fft.fft(x, axis=1), atol=1e-12)
    assert_allclose(inverse(x, axis=1), np.fft.ifft(x, axis=1), atol=1e-14)
    assert np.array_equal(x, before)


@pairs
def test_says_which_lengths_it_takes(forward, inverse):
    for transform in (forward, inverse):
        with pytest.raises(ValueError, match=r"a power of 2 \(1, 2, 4, 8, ...\), not 12"):
            transform(np.ones(12))


@pytest.mark.parametrize("size", ["8", None, [8], 8.0, np.inf, True])
def test_bit_reversal_needs_an_integer(size):
    with pytest.raises(TypeError, match="must be an integer"):
        radix2.bit_reversal(size)


def test_table_3_1():
    assert list(radix2.bit_reversal(8)) == [0, 4, 2, 6, 1, 5, 3, 7]


@pytest.mark.parametrize(
    "size, direct, fast",
    [
        (8, (64, 56), (12, 24)),
        (16, (256, 240), (32, 64)),
        (32, (1024, 992), (80, 160)),
        (64, (4096, 4032), (192, 384)),
    ],
)
def test_table_3_2(size, direct, fast):
    tallies = [count(f, size) for f in (dft, radix2.fft_radix2_dit, radix2.fft_radix2_dif)]
    assert [(t.products, t.additions) for t in tallies] == [direct, fast, fast]
