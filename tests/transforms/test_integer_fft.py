import itertools
import math

import numpy as np
import pytest
from support.arrays import whole_noise

from dftlib.transforms.integer_fft import fft_integer, ifft_integer


def twiddled(re, im, e, N, bits):
    c, s = math.cos(-2 * math.pi * e / N), math.sin(-2 * math.pi * e / N)
    if e == 0:
        return re, im
    p, q, sign = ((c - 1) / s, s, 1) if c > 0 else ((c + 1) / s, -s, -1)
    p, q, half = round(p * 2**bits), round(q * 2**bits), 2**bits // 2
    re += (p * im + half) >> bits
    im += (q * re + half) >> bits
    re += (p * im + half) >> bits
    return sign * re, sign * im


def by_recursion(x, bits):
    """Equation 3.40, one pair of Python integers at a time."""
    N = len(x)
    if N == 1:
        return x
    pairs = list(zip(x, x[N // 2 :]))
    sums = [(a + c, b + d) for (a, b), (c, d) in pairs]
    differences = [(a - c, b - d) for (a, b), (c, d) in pairs]
    if N == 2:
        return sums + differences
    pairs = list(enumerate(zip(differences, differences[N // 4 :])))
    ones = [twiddled(a + d, b - c, n, N, bits) for n, ((a, b), (c, d)) in pairs]
    threes = [twiddled(a - d, b + c, 3 * n, N, bits) for n, ((a, b), (c, d)) in pairs]
    X = [None] * N
    X[::2], X[1::4], X[3::4] = (by_recursion(part, bits) for part in (sums, ones, threes))
    return X


@pytest.mark.parametrize("N", [1, 2, 4, 8, 16, 32, 256])
@pytest.mark.parametrize("bits", [0, 1, 4, 10, 16, 30])
@pytest.mark.parametrize("limit", [4, 2**15, 2**42])
def test_it_is_split_radix_with_lifting_bit_for_bit(N, bits, limit):
    x = whole_noise(N, limit)
    expected = by_recursion([(int(z.real), int(z.imag)) for z in x], bits)
    assert fft_integer(x, bits).tolist() == [complex(*pair) for pair in expected]


@pytest.mark.parametrize("bits", range(53))
def test_round_trip_at_every_width(bits):
    for N, limit in itertools.product([1, 2, 4, 8, 16, 64, 1024], [2, 2**15, 2**40]):
        x = whole_noise(N, limit)
        assert np.array_equal(ifft_integer(fft_integer(x, bits), bits), x)


def test_round_trip_of_a_long_signal():
    x = whole_noise(2**16)
    X = fft_integer(x)
    assert np.linalg.norm(X - np.fft.fft(x)) < 1e-4 * np.linalg.norm(X)
    assert np.array_equal(ifft_integer(X), x)


@pytest.mark.parametrize("bits", range(20, 32))
def test_products_near_the_edge_of_64_bits(bits):
    x = (2**33 - 1) * np.sign(whole_noise((50, 64)).view(float)).view(complex)
    assert abs(fft_integer(x, bits) - np.fft.fft(x)).max() < 2.0 ** (41 - bits)


def test_a_ramp_of_eight_points():
    half = [-400 + 965j, -400 + 400j, -400 + 165j]
    expected = [3600, *half, -400, *np.conj(half[::-1])]
    assert fft_integer(range(100, 900, 100), bits=10).tolist() == expected


@pytest.mark.parametrize("N, error", [(8, 1e-4), (1024, 6e-4)])
def test_error_with_ten_bits(N, error):
    x = whole_noise((50, N))
    X = np.fft.fft(x)
    measured = np.linalg.norm(fft_integer(x, 10) - X) / np.linalg.norm(X)
    assert measured == pytest.approx(error, rel=0.25)


def test_a_part_can_outgrow_n_times_the_limit():
    phasor = np.exp(2j * np.pi * np.arange(1024) / 1024)
    x = 1000 * (np.sign(phasor.real) + 1j * np.sign(phasor.imag))
    assert fft_integer(x)[1].real / (1024 * 1000) == pytest.approx(1.27, abs=0.005)


def test_twins_of_a_real_signal_are_only_nearly_conjugate():
    X = fft_integer(whole_noise((20, 16)).real, 10)
    assert 0 < abs(X[:, 1:] - X[:, :0:-1].conj()).max() < 1e-3 * abs(X).max()


def test_conjugating_twice_is_no_inverse():
    x = whole_noise((20, 8))
    back = fft_integer(fft_integer(x, 10).conj(), 10).conj() / 8
    assert (back.round() != x).any(axis=1).all()


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_any_axis(axis):
    x = whole_noise((16, 32, 2))
    X = fft_integer(x, 6, axis)
    assert np.array_equal(X, np.apply_along_axis(fft_integer, axis, x, 6))
    assert np.array_equal(ifft_integer(X, 6, axis), x)


def test_no_signals_at_all():
    assert ifft_integer(fft_integer(np.zeros((0, 8)))).shape == (0, 8)


@pytest.mark.parametrize("k", range(16))
@pytest.mark.parametrize("nudge", [1, 1j])
def test_an_altered_spectrum_is_refused(k, nudge):
    X = fft_integer(whole_noise(16))
    X[k] += nudge
    with pytest.raises(ValueError, match="no integer input has this spectrum"):
        ifft_integer(X)


def test_the_wrong_bits_are_noticed():
    with pytest.raises(ValueError, match="same bits"):
        ifft_integer(fft_integer(whole_noise(64), 10), 11)


def test_the_largest_values_that_fit():
    x = [2**52, 2**52 - 1]
    assert ifft_integer(fft_integer(x)).tolist() == x


@pytest.mark.parametrize(
    "x",
    [
        [2**52, 2**52],
        [2**53, 0],
        [1e300, 0],
        [2**70, 0],
        np.array([-(2**63), 0]),
        np.array([2**64 - 1, 0], dtype=np.uint64),
        np.full(4096, 2**52),  # its sum would wrap round 64 bits to 0
    ],
)
def test_overflow(x):
    with pytest.raises(OverflowError, match="use a smaller input"):
        fft_integer(x)


@pytest.mark.parametrize("transform", [fft_integer, ifft_integer])
@pytest.mark.parametrize(
    "arguments, error, says",
    [
        (([1, 2.5],), ValueError, "takes integers, not 2.5"),
        (([1, 0.5j],), ValueError, "takes integers, not 0.5j"),
        (([1, np.nan],), ValueError, "takes integers, not nan"),
        (([1, np.inf],), ValueError, "takes integers, not inf"),
        ((["a", "b"],), TypeError, "must hold numbers"),
        ((3,), ValueError, "not a single number"),
        (([],), ValueError, "power of 2 .* not 0"),
        (([1, 2, 3],), ValueError, "power of 2 .* not 3"),
        (([2, 2], -1), ValueError, "from 0 to 52"),
        (([2, 2], 53), ValueError, "from 0 to 52"),
        (([2, 2], 4.0), TypeError, "bits must be an integer"),
    ],
)
def test_bad_input(transform, arguments, error, says):
    with pytest.raises(error, match=says):
        transform(*arguments)
