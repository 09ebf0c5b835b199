import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

from dftlib.checking import signal
from dftlib.transforms import rader
from dftlib.transforms.rader import fft_rader, ifft_rader


@pytest.mark.parametrize("size", [*sympy.primerange(100), 257, 263, 2879, 65_537, 100_043])
def test_agrees_with_numpy_and_inverts(size):
    x = signal(np.random.default_rng(size), size, complex=True)
    X = fft_rader(x)
    assert np.linalg.norm(X - np.fft.fft(x)) < 3e-15 * np.linalg.norm(X)
    assert_allclose(ifft_rader(X), x, atol=1e-13)


def test_pads_only_an_awkward_convolution():
    assert rader.convolution_length(65_537) == 65_536
    assert rader.convolution_length(2879) >= 2 * 2878 - 1  # 2878 = 2 * 1439


@pytest.mark.parametrize("n, axis, norm", [(None, 1, None), (3, 0, "ortho"), (263, -1, "forward")])
def test_takes_numpys_arguments(n, axis, norm):
    x = np.random.default_rng(0).integers(-9, 9, (4, 5, 6))
    assert_allclose(fft_rader(x, n, axis, norm), np.fft.fft(x, n, axis, norm), atol=1e-13)
    assert_allclose(ifft_rader(x, n, axis, norm), np.fft.ifft(x, n, axis, norm), atol=1e-13)
    assert fft_rader(x[:0], axis=1).shape == (0, 5, 6)


def test_the_books_example():
    half = -3.5 + 1j * np.array([7.2678, 2.7912, 0.7989])
    assert_allclose(fft_rader(range(7)), [21, *half, *half[::-1].conj()], atol=1e-4)


@pytest.mark.parametrize(
    "powers",
    [[2, 4, 3, 1], [2, 4, 8, 5, 10, 9, 7, 3, 6, 1], [2, 4, 8, 3, 6, 12, 11, 9, 5, 10, 7, 1]],
)
def test_the_books_powers_of_two(powers):
    assert np.roll(rader._powers(len(powers) + 1), -1).tolist() == powers


def test_finds_the_least_primitive_root():
    for prime in sympy.primerange(2000):
        assert rader._primitive_root(prime) == sympy.primitive_root(prime)


@pytest.mark.parametrize("function", [fft_rader, ifft_rader])
@pytest.mark.parametrize("size", [1, 4, 9, 561, 131**2])
def test_other_lengths_are_refused(function, size):
    with pytest.raises(ValueError, match=f"a prime .* not {size}"):
        function(np.ones(size))
