import numpy as np
import pytest
from numpy.testing import assert_allclose

from dftlib.checking import signal
from dftlib.tracing import count
from dftlib.transforms.bluestein import fft_bluestein, ifft_bluestein


@pytest.mark.parametrize("size", [*range(1, 40), 128, 129, 1009, 2**16, 100_003])
def test_agrees_with_numpy_and_inverts(size):
    x = signal(np.random.default_rng(size), size, complex=True)
    X = fft_bluestein(x)
    assert np.linalg.norm(X - np.fft.fft(x)) < 3e-15 * np.linalg.norm(X)
    assert_allclose(ifft_bluestein(X), x, atol=1e-13)


@pytest.mark.parametrize("n, axis, norm", [(None, 0, None), (3, 1, "ortho"), (11, -1, "forward")])
def test_takes_numpys_arguments(n, axis, norm):
    x = np.random.default_rng(0).integers(-9, 9, (4, 5, 6))
    assert_allclose(fft_bluestein(x, n, axis, norm), np.fft.fft(x, n, axis, norm), atol=1e-13)
    assert_allclose(ifft_bluestein(x, n, axis, norm), np.fft.ifft(x, n, axis, norm), atol=1e-13)
    assert fft_bluestein(x[:0]).shape == (0, 5, 6)


@pytest.mark.parametrize("size", [7, 8])
def test_multiplies_by_the_chirp_before_and_after(size):
    chirp = np.exp(-1j * np.pi * np.arange(size) ** 2 / size)
    factors = count(fft_bluestein, size).factors
    assert_allclose([factors[:size], factors[-size:]], [chirp, chirp], atol=1e-14)


def test_needs_a_point():
    with pytest.raises(ValueError, match="at least 1 point"):
        fft_bluestein([])
