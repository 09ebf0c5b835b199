import importlib

import numpy as np
import pytest
import scipy.fft
from numpy.testing import assert_allclose

import dftlib
from dftlib.checking import LIBRARY_FFT, signal
from dftlib.checking._observe import observe
from dftlib.checking._time_limit import TimeLimit
from dftlib.transforms._arguments import prepare_input, scale_output

pairs = pytest.mark.parametrize(
    "forward, inverse", [(dftlib.dft, dftlib.idft), (dftlib.fft, dftlib.ifft)]
)
forwards = pytest.mark.parametrize("forward", [dftlib.dft, dftlib.fft])

# The shortest lengths have no stages, and so are the likeliest to hand back the input itself.
SHORTEST = {
    "bifore": 1,
    "bluestein": 1,
    "cosine": 1,
    "direct": 1,
    "fast": 1,
    "hartley": 1,
    "mixed_radix": 1,
    "prime_factor": 6,
    "rader": 2,
    "radix2": 1,
    "radix3": 1,
    "radix4": 1,
    "rotations": 1,
    "sparse": 1,
    "split_radix": 1,
    "vector_radix": 1,
    "winograd": 1,
}


def assert_close(got, expected, tolerance=1e-13):
    assert got.shape == np.shape(expected)
    assert_allclose(got, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pairs
@pytest.mark.parametrize("size", [*range(1, 20), 64, 97, 360, 1024])
def test_agrees_with_numpy_and_scipy(forward, inverse, size):
    x = signal(np.random.default_rng(size), size, complex=True)
    assert_close(forward(x), np.fft.fft(x))
    assert_close(inverse(x), scipy.fft.ifft(x))


@pairs
@pytest.mark.parametrize("norm", [None, "backward", "ortho", "forward"])
@pytest.mark.parametrize("n, axis", [(None, 0), (3, 1), (16, -1), (9, 0)])
def test_takes_numpys_arguments(forward, inverse, norm, n, axis):
    x = np.random.default_rng(0).standard_normal((4, 5, 6))
    assert_close(forward(x, n, axis, norm), np.fft.fft(x, n, axis, norm))
    assert_close(inverse(x, n=n, axis=axis, norm=norm), np.fft.ifft(x, n, axis, norm))


@forwards
def test_confirmed_values(forward):
    assert_close(forward([8, 4, 8, 0]), [20, -4j, 12, 4j])
    example_2_7 = [10, -0.4142 - 7.2426j, -2 + 2j, 2.4142 - 1.2426j, -2]
    assert_close(forward([1, 2, 3, 4], n=8)[:5], example_2_7, 1e-5)
    figure_2_5 = np.abs(forward(np.sin(2 * np.pi * np.arange(100) / 20)))
    assert_close(figure_2_5, 50.0 * np.isin(np.arange(100), [5, 95]))
    assert_close(forward([1, 4, 3, 2]), [10, -2 - 2j, -2, -2 + 2j])


@pairs
def test_the_books_convolution_and_correlation(forward, inverse):
    assert_close(inverse(forward([1, 1, 1, 1], 8) ** 2), [1, 2, 3, 4, 3, 2, 1, 0])
    product = forward([1, 2, 3, 1], 6).conj() * forward([1, 1, 3], 6)
    assert_close(inverse(product), [12, 7, 3, 1, 4, 8])


@pairs
@pytest.mark.parametrize("seed", range(20))
def test_properties(forward, inverse, seed):
    rng = np.random.default_rng(seed)
    size, delay = int(rng.integers(2, 200)), int(rng.integers(-50, 50))
    x, y, k = signal(rng, size, True), signal(rng, size, True), np.arange(size)
    X, Y = forward(x), forward(y)
    assert_close(inverse(X), x)
    assert_close(forward(2 * x - 3j * y), 2 * X - 3j * Y)
    assert_close(np.vdot(X, X) / size, np.vdot(x, x))
    assert_close(forward(np.roll(x, delay)), X * np.exp(-2j * np.pi * k * delay / size), 1e-12)
    assert_close(forward(x.conj()), X[-k].conj())
    assert_close(inverse(X * Y), y[(k[:, None] - k) % size] @ x)


def test_stays_accurate_at_a_large_prime():
    x = signal(np.random.default_rng(0), 65_537, complex=True)
    assert_close(dftlib.fft(x), np.fft.fft(x), 1e-14)


@pytest.mark.parametrize("function", [dftlib.dft, dftlib.idft, dftlib.fft, dftlib.ifft])
def test_uses_no_library_fft_and_leaves_its_input_alone(function):
    foreign = tuple(each for each in LIBRARY_FFT.patterns if not each.startswith("dftlib"))
    watch = [type(LIBRARY_FFT)("foreign", foreign)]
    inputs = [(np.arange(n) + 1j,) for n in (1, 8, 11, 256, 257, 262, 263)]
    for seen in observe(function, inputs, watch, TimeLimit(60)):
        assert (seen.stop, seen.calls, seen.changed_input) == (None, [], False)


@pytest.mark.parametrize("dtype", [complex, float])
@pytest.mark.parametrize("family, size", SHORTEST.items())
def test_the_shortest_transform_returns_an_array_of_its_own(family, size, dtype):
    module = importlib.import_module(f"dftlib.transforms.{family}")
    names = [name for name in module.__all__ if f"i{name}" in module.__all__]
    names = [name for name in names if name != "dft_factors"]
    assert names
    for name in [*names, *(f"i{name}" for name in names)]:
        x = np.full((1, size), 3, dtype=dtype)
        result = getattr(module, name)(x)
        assert result.flags.writeable and not np.shares_memory(result, x), name
        assert x.flags.writeable and (x == 3).all(), name


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("n, axis", [(None, -1), (None, 0), (2, 1), (9, 0)])
@pytest.mark.parametrize("dtype", [complex, int])
def test_an_algorithm_gets_contiguous_complex_rows_and_cannot_change_the_input(
    inverse, n, axis, dtype
):
    x = np.arange(12, dtype=dtype).reshape(3, 4)
    rows = prepare_input(x, n, axis)
    assert rows.dtype == complex and rows.flags.c_contiguous
    assert not (rows.flags.writeable and np.shares_memory(rows, x))
    unscaled = np.fft.ifft(rows, norm="forward") if inverse else np.fft.fft(rows)
    expected = (np.fft.ifft if inverse else np.fft.fft)(x, n, axis)
    assert_close(scale_output(unscaled, axis, inverse=inverse), expected)
    assert x.flags.writeable and x.ravel().tolist() == list(range(12))


@pytest.mark.parametrize("function", [dftlib.dft, dftlib.idft, dftlib.fft, dftlib.ifft])
@pytest.mark.parametrize(
    "args, error, cause",
    [
        (([],), ValueError, "at least 1 point"),
        (([1], 0), ValueError, "at least 1 point"),
        (([1], -2), ValueError, "at least 1 point"),
        (([1], 4.0), TypeError, "must be an integer"),
        (([1], True), TypeError, "must be an integer"),
        (([1], np.array([2, 3])), TypeError, "integer"),
        (([1], None, -1, ["ortho"]), ValueError, "'ortho'"),
        ((3.0,), ValueError, "single number"),
        ((["a"],), TypeError, "must hold numbers"),
        (([1], None, 2), ValueError, "axis 2"),
        (([1], None, -1, "unitary"), ValueError, "'ortho'"),
    ],
)
def test_bad_input_names_its_cause(function, args, error, cause):
    with pytest.raises(error, match=cause):
        function(*args)
