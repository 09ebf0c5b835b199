import numpy as np
import pytest
from numpy.testing import assert_allclose

from dftlib.tracing import count
from dftlib.transforms import hartley

PAIRS = [(hartley.dht, hartley.idht), (hartley.fht, hartley.ifht)]
each_pair = pytest.mark.parametrize("forward, inverse", PAIRS)


def cas_matrix(N):
    angle = 2 * np.pi * (np.outer(np.arange(N), np.arange(N)) % N) / N
    return np.cos(angle) + np.sin(angle)


@pytest.mark.parametrize("unit", [0, 1j], ids=["real", "complex"])
@pytest.mark.parametrize(
    "forward, inverse, N",
    [(*PAIRS[0], N) for N in (1, 2, 3, 6, 7, 16, 97)] + [(*PAIRS[1], 2**m) for m in range(10)],
)
def test_matches_the_direct_sum_and_inverts(forward, inverse, N, unit):
    a, b = np.random.default_rng(N).standard_normal((2, N))
    x = a + unit * b
    x.flags.writeable = False
    H = forward(x)
    assert H.dtype == inverse(H).dtype == x.dtype
    assert_allclose(H, cas_matrix(N) @ x, atol=1e-11)
    assert_allclose(inverse(H), x, atol=1e-12)


@each_pair
def test_four_points_by_hand(forward, inverse):
    assert_allclose(forward([8, 4, 8, 0]), [20, 4, 12, -4])
    assert_allclose(inverse([20, 4, 12, -4]), [8, 4, 8, 0], atol=1e-14)


@each_pair
@pytest.mark.parametrize("norm", [None, "backward", "ortho", "forward"])
@pytest.mark.parametrize("n, axis", [(None, 1), (4, 0), (2, -1)])
def test_takes_numpys_arguments(forward, inverse, n, axis, norm):
    x = np.random.default_rng(0).standard_normal((3, 8, 5))
    X, y = np.fft.fft(x, n, axis, norm), np.fft.ifft(x, n, axis, norm)
    assert_allclose(forward(x, n, axis, norm), X.real - X.imag, atol=1e-12)
    assert_allclose(inverse(x, n, axis, norm), y.real + y.imag, atol=1e-12)


def test_the_fast_hartley_transform_is_accurate_when_long():
    x = np.random.default_rng(1).standard_normal(2**16)
    X = np.fft.fft(x)
    assert np.linalg.norm(hartley.fht(x) - (X.real - X.imag)) < 1e-14 * np.linalg.norm(X)


@pytest.mark.parametrize("function", PAIRS[1])
def test_radix_2_names_its_lengths(function):
    with pytest.raises(ValueError, match="power of 2.*not 12"):
        function(np.ones(12))


@pytest.mark.parametrize("function", [*PAIRS[0], *PAIRS[1]])
def test_bad_input_names_its_cause(function):
    with pytest.raises(ValueError, match="at least 1 point"):
        function([])
    with pytest.raises(TypeError, match="must hold numbers"):
        function(["a", "b"])
    with pytest.raises(ValueError, match="norm must be"):
        function([1, 2], norm="unit")


@pytest.mark.parametrize("m", [3, 5, 8])
def test_the_fast_hartley_transform_multiplies_by_few_constants_and_all_real(m):
    N = 2**m
    factors = count(hartley.fht, N, real=True).factors
    assert np.all(factors.imag == 0)
    assert np.sum(abs(factors - factors.round()) > 1e-9) == N * m - 3 * N + 4
