from itertools import permutations

import numpy as np
import pytest
from support.arrays import read_only_noise

from dftlib.checking import check, computes
from dftlib.tracing import count
from dftlib.transforms import mixed_radix, radix3, radix4, split_radix
from dftlib.transforms.mixed_radix import digit_reversal, with_radices

FORMS = {
    "dit": (mixed_radix.fft_mixed_radix_dit, mixed_radix.ifft_mixed_radix_dit),
    "dif": (mixed_radix.fft_mixed_radix_dif, mixed_radix.ifft_mixed_radix_dif),
}
each_form = pytest.mark.parametrize("forward, inverse", FORMS.values(), ids=FORMS)


@each_form
def test_agrees_with_numpy_at_every_length(forward, inverse):
    for N in [*range(1, 65), 264, 1009, 2310, 48_000]:
        x = read_only_noise(N)
        np.testing.assert_allclose(forward(x), np.fft.fft(x), atol=1e-11)
        np.testing.assert_allclose(inverse(x), np.fft.ifft(x), atol=1e-13)
        np.testing.assert_allclose(inverse(forward(x)), x, atol=1e-13)


@each_form
@pytest.mark.parametrize("shape", [(2, 7, 3), (0, 7)])
def test_takes_numpys_options(forward, inverse, shape):
    x, options = read_only_noise(*shape), {"n": 60, "axis": 1, "norm": "ortho"}
    np.testing.assert_allclose(forward(x, **options), np.fft.fft(x, **options), atol=1e-13)


@each_form
def test_the_work_follows_the_factors(forward, inverse):
    # Three 4-point butterflies of 8 additions, and four 3-point ones of 6.
    assert count(forward, 12).additions == 3 * 8 + 4 * 6
    assert count(forward, 13).additions == 13 * 12


@pytest.mark.parametrize("decimation", ["time", "frequency"])
@pytest.mark.parametrize("radices", [(), (12,), (3, 2, 2), (6, 4, 5), *permutations([2, 3, 5])])
def test_any_radices_in_any_order(radices, decimation):
    forward, inverse = with_radices(radices, decimation)
    x = read_only_noise(int(np.prod(radices)))
    np.testing.assert_allclose(forward(x), np.fft.fft(x), atol=1e-12)
    np.testing.assert_allclose(inverse(x), np.fft.ifft(x), atol=1e-13)


def test_the_chosen_radices_are_the_ones_used():
    twos, fours = with_radices([2] * 6)[0], with_radices([4] * 3)[0]
    assert (count(twos, 64).nontrivial, count(fours, 64).nontrivial) == (98, 76)


@pytest.mark.parametrize("decimation", ["time", "frequency"])
def test_the_first_radix_is_the_outermost_split(decimation):
    """Splitting 12 by 3 leaves twiddles W_12^(pk) for p < 3 and k < 4, and then only -j."""
    factors = count(with_radices([3, 2, 2], decimation)[0], 12).factors
    roots = factors[np.isclose(abs(factors), 1)]
    powers = np.round(-np.angle(roots) * 12 / (2 * np.pi)) % 12
    assert sorted(powers[powers > 0]) == sorted([1, 2, 3, 2, 4, 6] + [3] * 3)


@pytest.mark.parametrize(
    "radices, order",
    [
        ([], [0]),
        ([2, 2, 2], [0, 4, 2, 6, 1, 5, 3, 7]),
        ([3, 3], [0, 3, 6, 1, 4, 7, 2, 5, 8]),
        ([4, 4], [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15]),
        ([3, 2, 2], [0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11]),
    ],
)
def test_digit_reversal(radices, order):
    assert digit_reversal(radices).tolist() == order


def test_digit_reversal_is_the_order_that_in_place_stages_leave():
    radices, x = [2, 5, 3, 4], read_only_noise(120)
    blocks = x[np.newaxis]
    for radix in radices:
        size = blocks.shape[1]
        twiddles = np.exp(-2j * np.pi * np.outer(range(radix), range(size // radix)) / size)
        blocks = np.fft.fft(blocks.reshape(len(blocks), radix, -1), axis=1) * twiddles
        blocks = blocks.reshape(-1, size // radix)
    np.testing.assert_allclose(blocks.ravel(), np.fft.fft(x)[digit_reversal(radices)], atol=1e-12)


@pytest.mark.parametrize("function", [digit_reversal, with_radices])
def test_bad_radices_are_named(function):
    for radix in (1, 0, -2, 2.5, "3"):
        with pytest.raises(ValueError, match=f"an integer from 2 up, not {radix!r}"):
            function([2, radix])
    with pytest.raises(TypeError, match="sequence such as"):
        function(12)


def test_a_wrong_length_or_decimation_is_named():
    with pytest.raises(ValueError, match=r"radices \[3, 4\] takes a length that is 12, not 24"):
        with_radices([3, 4])[0](np.ones(24))
    with pytest.raises(ValueError, match="'time' or 'frequency', not 'dit'"):
        with_radices([3, 4], "dit")


@pytest.mark.parametrize(
    "dit, dif, N, r",
    [
        (radix3.fft_radix3_dit, radix3.fft_radix3_dif, 27, 3),
        (radix4.fft_radix4_dit, radix4.fft_radix4_dif, 64, 4),
        (mixed_radix.fft_mixed_radix_dit, mixed_radix.fft_mixed_radix_dif, 60, 4),
        (with_radices([3, 4, 5])[0], with_radices([3, 4, 5], "frequency")[0], 60, 3),
        (split_radix.fft_split_radix_dit, split_radix.fft_split_radix_dif, 64, 4),
    ],
)
def test_each_form_decimates_what_its_name_says(dit, dif, N, r):
    in_time = computes("a pile's DFT", lambda x: np.fft.fft(x[1::r]), on=N, exact=True)
    in_frequency = computes(
        "the signal behind every r-th bin",
        lambda x: np.fft.ifft(np.fft.fft(x)[1::r]),
        on=N,
        exact=True,
    )
    mistakes = [
        check(fft, against=np.fft.fft, on=[read_only_noise(N)], work=rule).mistake
        for fft in (dit, dif)
        for rule in (in_time, in_frequency)
    ]
    assert mistakes == [None, "wrong-algorithm", "wrong-algorithm", None]
