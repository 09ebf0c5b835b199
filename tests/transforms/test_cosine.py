import numpy as np
import pytest
import scipy.fft
from numpy.testing import assert_allclose
from support.arrays import read_only_noise

from dftlib.transforms import cosine, udfht

each_family = pytest.mark.parametrize("family", ["dct", "dst"])
each_type = pytest.mark.parametrize("type", range(1, 9))
each_function = pytest.mark.parametrize("name", cosine.__all__)


def kernel(family, type, size, rows=None):
    """The matrix with `size` columns, in the book's own N and index ranges."""
    # The book's N less the size, the first index, the offsets, and the weights on k and on n.
    extra, first, k0, n0, weights = {
        ("dct", 1): (-1, 0, 0, 0, "ee"),
        ("dct", 2): (0, 0, 0, 0.5, "e1"),
        ("dct", 3): (0, 0, 0.5, 0, "1e"),
        ("dct", 4): (0, 0, 0.5, 0.5, "11"),
        ("dct", 5): (0, 0, 0, 0, "ee"),
        ("dct", 6): (0, 0, 0, 0.5, "el"),
        ("dct", 7): (0, 0, 0.5, 0, "le"),
        ("dct", 8): (1, 0, 0.5, 0.5, "11"),
        ("dst", 1): (1, 1, 0, 0, "11"),
        ("dst", 2): (0, 1, 0, -0.5, "e1"),
        ("dst", 3): (0, 1, -0.5, 0, "1e"),
        ("dst", 4): (0, 0, 0.5, 0.5, "11"),
        ("dst", 5): (1, 1, 0, 0, "11"),
        ("dst", 6): (1, 1, 0, -0.5, "11"),
        ("dst", 7): (1, 1, -0.5, 0, "11"),
        ("dst", 8): (0, 0, 0.5, 0.5, "ll"),
    }[family, type]
    N, n = size + extra, first + np.arange(size)
    k, M = n[:rows, None], 2 * N - (type > 4)
    halved = {"e": [0, N], "l": [N - 1], "1": []}
    halvings = np.isin(k, halved[weights[0]]) * 1 + np.isin(n, halved[weights[1]])
    wave = np.cos if family == "dct" else np.sin
    return 2 / np.sqrt(M * 2**halvings) * wave(2 * np.pi * (k + k0) * (n + n0) / M)


def pair(family):
    return getattr(cosine, family), getattr(cosine, f"i{family}")


@each_family
@each_type
def test_is_the_orthonormal_kernel_of_section_d_1(family, type):
    forward, inverse = pair(family)
    for N in (1, 2, 3, 4, 5, 8, 9, 30)[(family, type) == ("dct", 1) :]:
        T = forward(np.eye(N), type, axis=0)
        assert T.dtype == float
        assert_allclose(T, kernel(family, type, N), atol=1e-13)
        assert_allclose(T @ T.T, np.eye(N), atol=1e-13)
        assert_allclose(inverse(np.eye(N), type, axis=0), T.T, atol=1e-13)


@each_function
@pytest.mark.parametrize("type", [1, 2, 3, 4])
def test_agrees_with_scipy(name, type):
    for x in (read_only_noise(3, 6, 5), read_only_noise(3, 6, 5).real):
        for n, axis in [(None, -1), (None, 1), (2, 0), (101, 1)]:
            found = getattr(cosine, name)(x, type, n, axis)
            wanted = getattr(scipy.fft, name)(x, type, n, axis, norm="ortho")
            assert found.dtype == wanted.dtype
            assert_allclose(found, wanted, atol=1e-13)


@each_function
def test_the_default_is_type_2_along_the_last_axis(name):
    x = np.array([[200, 255, 7], [0, 31, 250]], np.uint8)
    assert_allclose(getattr(cosine, name)(x), getattr(scipy.fft, name)(x, norm="ortho"))


@each_family
@pytest.mark.parametrize("type", [5, 6, 7, 8])
def test_odd_types_take_complex_input_and_crop_or_pad_any_axis(family, type):
    x = read_only_noise(3, 6, 5)
    for n, kept in [(None, 6), (4, 4), (11, 6)]:
        T = kernel(family, type, n or 6)
        for function, M in zip(pair(family), (T, T.T)):
            assert_allclose(function(x, type, n, 1), M[:, :kept] @ x[:, :kept], atol=1e-13)


@each_family
@each_type
def test_is_accurate_at_a_length_too_long_for_a_matrix(family, type):
    forward, inverse = pair(family)
    x = read_only_noise(100_003).real
    X = forward(x, type)
    assert np.linalg.norm(inverse(X, type) - x) < 1e-14 * np.linalg.norm(x)
    assert_allclose(X[:3], kernel(family, type, len(x), rows=3) @ x, atol=1e-12)


@each_function
@each_type
def test_takes_one_fft_of_at_most_a_round_trip(name, type, monkeypatch):
    lengths, fft = [], udfht.fft
    monkeypatch.setattr(udfht, "fft", lambda x: lengths.append(x.shape[-1]) or fft(x))
    getattr(cosine, name)(read_only_noise(101), type)
    assert len(lengths) == 1 and lengths[0] <= 2 * 101 + 2


def test_the_identities_of_equation_d_1():
    x, signs = read_only_noise(9), (-1) ** np.arange(9)
    assert_allclose(cosine.dct(x, 2), cosine.dst(signs * x, 2)[::-1])
    for type in (3, 4):
        assert_allclose(cosine.dct(x, type), signs * cosine.dst(x[::-1], type))


@each_function
@pytest.mark.parametrize("type", [0, 9, 2.5, "II", None, np.array([1, 2])])
def test_a_bad_type_is_named(name, type):
    with pytest.raises(ValueError, match="type must be an integer from 1 to 8"):
        getattr(cosine, name)([1, 2], type)


@pytest.mark.parametrize("type", [2, 7])
@pytest.mark.parametrize(
    "x, n, error, message",
    [
        ([], None, ValueError, "at least 1 point"),
        ([1, 2], 0, ValueError, "at least 1 point"),
        ([1, 2], 2.5, TypeError, "must be an integer"),
        (["a"], None, TypeError, "must hold numbers"),
        (3, None, ValueError, "must be a sequence"),
    ],
)
def test_bad_input_names_its_cause(type, x, n, error, message):
    with pytest.raises(error, match=message):
        cosine.dst(x, type, n)


def test_the_first_dct_needs_two_points():
    with pytest.raises(ValueError, match="at least 2, not 1"):
        cosine.dct([1], 1)
