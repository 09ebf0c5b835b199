import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dftlib.transforms.row_column import fft2, fftn, ifft2, ifftn

every = pytest.mark.parametrize("ours", [fft2, ifft2, fftn, ifftn])


def noise(shape):
    rng = np.random.default_rng(0)
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def assert_agrees_with_numpy(ours, x, *args):
    got, expected = ours(x, *args), getattr(np.fft, ours.__name__)(x, *args)
    assert (got.shape, got.dtype) == (expected.shape, complex)
    assert_allclose(got, expected, rtol=0, atol=1e-13 * np.abs(expected).max())


@every
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 7), (6, 1), (8, 8), (5, 12), (97, 83), (3, 4, 5), (2, 3, 1, 4, 5)]
)
def test_agrees_with_numpy(ours, shape):
    assert_agrees_with_numpy(ours, noise(shape))


@every
@pytest.mark.parametrize("norm", [None, "backward", "ortho", "forward"])
@pytest.mark.parametrize(
    "s, axes",
    [
        (None, None),
        (None, (0, 1)),
        (None, [1]),
        ((3, 9), (2, 0)),
        ((-1, 11), (-3, -1)),
        (np.array([7, 2, 6]), np.arange(3)),
        ((3, 8), (1, 1)),
    ],
)
def test_takes_numpys_arguments(ours, s, axes, norm):
    assert_agrees_with_numpy(ours, noise((4, 5, 6)), s, axes, norm)


def test_lengths_alone_belong_to_the_last_axes():
    x = noise((4, 5, 6))
    assert_allclose(fftn(x, (7, 3)), np.fft.fftn(x, (7, 3), (1, 2)))


def test_the_books_convolution():
    assert_allclose(ifft2(fft2([[1, 3], [2, 0]]) * fft2([[1, 4], [0, 2]])), [[13, 11], [8, 10]])


@every
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int16, np.float32])
def test_narrow_types_neither_overflow_nor_lose_precision(ours, dtype):
    x = np.random.default_rng(1).integers(0, 256, (9, 14)).astype(dtype)
    assert_allclose(ours(x), ours(x.astype(float)), rtol=0, atol=1e-10)


@every
@pytest.mark.parametrize("shape, axes", [((1, 1), (0, 1)), ((6, 8), (1, 0)), ((6, 8), ())])
def test_the_input_is_neither_changed_nor_shared(ours, shape, axes):
    x = noise(shape)
    result = ours(x, axes=axes)
    assert_array_equal(x, noise(shape))
    assert not np.shares_memory(result, x)


def test_no_axes_is_no_transform_and_an_empty_stack_stays_empty():
    assert_array_equal(fftn([[1, 2]], axes=()), [[1, 2]])
    assert fft2(np.zeros((0, 3, 4))).shape == (0, 3, 4)


@every
@pytest.mark.parametrize(
    "x, options, error, says",
    [
        ([1, 2], {"axes": (-2, -1)}, ValueError, r"axes \[-2, -1\] of an input of shape \(2,\)"),
        ([[1, 2]], {"axes": (0, 2)}, ValueError, "axis 2 is out of bounds"),
        ([[1, 2]], {"s": [4], "axes": (0, 1)}, ValueError, "one length for each of the axes"),
        ([[1, 2]], {"s": (4, 0)}, ValueError, "at least 1 point, not 0"),
        ([[], []], {}, ValueError, "at least 1 point, not 0"),
        ([[1, 2]], {"s": 4}, TypeError, "s must be a sequence of integers"),
        ([[1, 2]], {"s": (4, 2.5)}, TypeError, "s must be a sequence of integers"),
        ([[1, 2]], {"axes": 0}, TypeError, "axes must be a sequence of integers"),
        ([[1, 2]], {"axes": (), "norm": "unit"}, ValueError, "norm must be"),
        ([["1", "2"]], {"axes": ()}, TypeError, "must hold numbers"),
    ],
)
def test_bad_arguments_are_named(ours, x, options, error, says):
    with pytest.raises(error, match=says):
        ours(x, **options)
