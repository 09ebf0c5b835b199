import itertools

import numpy as np
import pytest
import scipy.fft
import scipy.linalg

from dftlib import data
from dftlib.transforms.integer_dct import dct_integer, idct_integer

BIT_REVERSED = [0, 4, 2, 6, 1, 5, 3, 7]
WALSH = sorted(scipy.linalg.hadamard(8).tolist(), key=lambda row: np.count_nonzero(np.diff(row)))

# Table C.1 at 1, 4 and 8 bits, for -π/8, 3π/8, 7π/16 and 3π/16. The last has its signs mended.
MULTIPLIERS = {
    1: [(0, 0), (-1, 1), (-1, 1), (0, 1)],
    4: [(3, -6), (-10, 14), (-13, 15), (-4, 8)],
    8: [(50, -97), (-171, 236), (-210, 251), (-77, 142)],
}


def samples(shape, limit=128):
    return np.random.default_rng(18).integers(-limit, limit, shape)


def by_the_table(x, bits):
    """Equations C.7, C.9 and C.12, on Python's integers."""

    def lift(u, v, alpha, beta):
        u += (alpha * v + 2**bits // 2) >> bits
        v += (beta * u + 2**bits // 2) >> bits
        return u + ((alpha * v + 2**bits // 2) >> bits), v

    even, first, outer, inner = MULTIPLIERS[bits]
    y = [sum(sign * value for sign, value in zip(WALSH[k], x)) for k in BIT_REVERSED]
    y[2], y[3] = lift(y[2], y[3], *even)
    y[4], y[6] = lift(y[4], y[6], *first)
    y[5], y[7] = lift(y[5], y[7], *first)
    y[4:] = -y[5], y[7], -y[4], -y[6]
    y[4], y[7] = lift(y[4], y[7], *outer)
    y[5], y[6] = lift(y[5], y[6], *inner)
    return [y[k] for k in BIT_REVERSED]


@pytest.mark.parametrize("bits", MULTIPLIERS)
@pytest.mark.parametrize("limit", [2, 128, 2**49])
def test_it_follows_table_c1_bit_for_bit(bits, limit):
    x = samples((100, 8), limit)
    assert dct_integer(x, bits).tolist() == [by_the_table(row, bits) for row in x.tolist()]


@pytest.mark.parametrize("bits, limit, error", [(8, 128, 2), (16, 128, 1), (52, 2**40, 1)])
def test_it_is_near_the_dct(bits, limit, error):
    x = samples((2000, 8), limit)
    assert abs(dct_integer(x, bits) / np.sqrt(8) - scipy.fft.dct(x, norm="ortho")).max() < error


@pytest.mark.parametrize("bits", range(53))
def test_round_trip_of_random_and_extreme_values(bits):
    for limit in (2, 128, 2**15, 2**48):
        corners = list(itertools.product([-limit, limit - 1], repeat=8))
        x = np.vstack([samples((100, 8), limit), corners])
        assert np.array_equal(idct_integer(dct_integer(x, bits), bits), x)


def test_round_trip_of_a_photograph_within_16_bits():
    blocks = np.round(255 * data.sample_picture("coffee")).astype(np.uint8).reshape(50, 8, 75, 8)
    X = dct_integer(dct_integer(blocks, axis=1), axis=3).astype(np.int16)
    assert np.array_equal(idct_integer(idct_integer(X, axis=3), axis=1), blocks)


@pytest.mark.parametrize("axis, shape", [(0, (8, 3, 5)), (1, (2, 8, 5)), (-2, (8, 8)), (0, (8,))])
def test_any_axis(axis, shape):
    x = samples(shape)
    X = dct_integer(x, axis=axis)
    assert X.dtype == np.int64
    assert np.array_equal(X, np.apply_along_axis(by_the_table, axis, x, 8))
    assert np.array_equal(idct_integer(X, axis=axis), x)


def test_no_signals_at_all():
    assert idct_integer(dct_integer(np.zeros((0, 8)))).shape == (0, 8)


@pytest.mark.parametrize("k", range(8))
def test_altered_coefficients_are_refused(k):
    X = dct_integer(samples((10, 8)))
    X[:, k] += 1
    with pytest.raises(ValueError, match="no integer input has these coefficients"):
        idct_integer(X)


def test_the_wrong_bits_are_noticed():
    with pytest.raises(ValueError, match="same bits"):
        idct_integer(dct_integer(samples((10, 8)), 4), 8)


def test_the_largest_values_that_fit():
    x = [2**50] * 7 + [2**50 - 1]
    assert idct_integer(dct_integer(x)).tolist() == x


@pytest.mark.parametrize("value", [2**50, 2**53, -(2**63), 2**70, 1e300])
def test_overflow(value):
    with pytest.raises(OverflowError, match="within 53 bits: use a smaller input"):
        dct_integer([value] * 8)


@pytest.mark.parametrize("transform", [dct_integer, idct_integer])
@pytest.mark.parametrize(
    "arguments, error, says",
    [
        (([2.5] * 8,), ValueError, "takes integers, not 2.5"),
        (([np.nan] * 8,), ValueError, "takes integers, not nan"),
        (([1j] * 8,), TypeError, "takes real numbers"),
        ((["a"] * 8,), TypeError, "must hold numbers"),
        ((3,), ValueError, "not a single number"),
        (([],), ValueError, "exactly 8, not 0"),
        (([0] * 16,), ValueError, "exactly 8, not 16"),
        (([0] * 8, -1), ValueError, "from 0 to 52"),
        (([0] * 8, 4.0), TypeError, "bits must be an integer"),
        (([0] * 8, 8, 1), ValueError, "axis 1 is out of bounds"),
    ],
)
def test_bad_input(transform, arguments, error, says):
    with pytest.raises(error, match=says):
        transform(*arguments)
