import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import windows

from dftlib.transforms.lapped import imdct, mdct

each_hop = pytest.mark.parametrize("hop", [1, 2, 3, 8, 18, 37, 256])
each_length = pytest.mark.parametrize("length", [0, 1, 7, 256, 1001])
each_window = pytest.mark.parametrize("beta", [None, 4 * np.pi])


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def kbd(hop, beta):
    return None if beta is None else windows.kaiser_bessel_derived(2 * hop, beta)


def by_sums(x, hop, window):
    w = windows.cosine(2 * hop) if window is None else window
    n, k = np.arange(2 * hop), np.arange(hop)[:, None]
    matrix = np.sqrt(2 / hop) * w * np.cos(np.pi * (n + 0.5 + hop / 2) * (k + 0.5) / hop)
    padded = np.concatenate([np.zeros(hop), x, np.zeros(2 * hop)])
    return np.array([matrix @ padded[t : t + 2 * hop] for t in range(0, len(x) + hop, hop)])


@each_hop
@each_length
@each_window
def test_it_matches_the_sums_keeps_energy_and_is_undone(hop, length, beta):
    x, window = noise(length), kbd(hop, beta)
    X = mdct(x, hop, window)
    assert X.shape == (-(-length // hop) + 1, hop)
    assert_allclose(X, by_sums(x, hop, window), atol=1e-11)
    assert np.sum(X**2) == pytest.approx(np.sum(x**2), rel=1e-12)
    assert_allclose(imdct(X, length, window), x, rtol=0, atol=1e-13)


def test_the_inverse_is_the_transpose_on_any_coefficients():
    x, Y = noise(50), noise(8, 8)
    assert np.sum(mdct(x, 8) * Y) == pytest.approx(x @ imdct(Y, 50))


def test_long_frames_lose_no_accuracy():
    x = noise(40000)
    assert_allclose(imdct(mdct(x, 16384), len(x)), x, rtol=0, atol=1e-13)


def test_lists_small_integers_and_single_precision_windows_serve():
    x, window = np.array([32767, -32768, 5], dtype=np.int16), kbd(4, 9.0).astype(np.float32)
    X = mdct(x, np.int8(4), window)
    assert_allclose(imdct(X.tolist(), 3, window.tolist()), x, atol=0.1)


def test_no_input_is_changed():
    inputs = x, X, window = noise(16), noise(5, 4), kbd(4, 9.0)
    copies = [array.copy() for array in inputs]
    mdct(x, 4, window)
    imdct(X, 16, window)
    for array, copy in zip(inputs, copies, strict=True):
        assert_array_equal(array, copy)


@pytest.mark.parametrize(
    ("function", "arguments", "error", "words"),
    [
        (mdct, ([1j], 2), TypeError, "the signal must be real, not complex"),
        (mdct, ([[1.0]], 2), ValueError, "must be 1-dimensional"),
        (mdct, ([1.0], 2.0), TypeError, "hop must be an integer"),
        (mdct, ([1.0], 0), ValueError, "hop must be at least 1"),
        (mdct, ([1.0], 2, [1, 1]), ValueError, "window of 4 samples, not 2"),
        (mdct, ([1.0], 2, [0.6, 0.6, 0.8, 0.8]), ValueError, "symmetric"),
        (mdct, ([1.0], 2, np.ones(4)), ValueError, "gain is not 1"),
        (imdct, (np.ones(4), 2), ValueError, "must be 2-dimensional"),
        (imdct, (np.ones((0, 4)), 0), ValueError, "must not be empty"),
        (imdct, (np.ones((3, 4)), 9), ValueError, "hold 8 samples, not 9"),
        (imdct, (np.ones((3, 4)), -1), ValueError, "length must be at least 0"),
    ],
)
def test_errors_name_the_cause(function, arguments, error, words):
    with pytest.raises(error, match=words):
        function(*arguments)
