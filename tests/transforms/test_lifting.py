import numpy as np
import pytest

from dftlib.transforms.lifting import factorise, rotate, unrotate

ANGLES = np.radians(np.arange(-360, 361, 7.5))
both_forms = pytest.mark.parametrize("swapped", [False, True])


def points(limit, shape=ANGLES.shape):
    re, im = np.random.default_rng(11).integers(-limit, limit + 1, (2, *shape))
    return re + 1j * im


@both_forms
def test_it_rotates_but_for_three_roundings(swapped):
    z = points(10**6, (50, len(ANGLES)))
    turned = rotate(z, factorise(ANGLES, 40, swapped))
    assert np.array_equal(turned, turned.round())
    assert abs(turned - z * np.exp(1j * ANGLES)).max() < 1.5


@both_forms
@pytest.mark.parametrize("bits", range(53))
def test_round_trip_in_either_order(bits, swapped):
    steps = factorise(ANGLES, bits, swapped)
    for z in (points(3), points(2**15), points(2**50)):
        assert np.array_equal(unrotate(rotate(z, steps), steps), z)
        assert np.array_equal(rotate(unrotate(z, steps), steps), z)


@both_forms
def test_no_coefficient_exceeds_one(swapped):
    steps = factorise(ANGLES, 20, swapped)
    assert abs(steps.p).max() == abs(steps.q).max() == 2**20


@pytest.mark.parametrize("degrees", [25, 115, -155, -65])
def test_the_two_factorisations_of_each_quadrant(degrees):
    """Table 4.1, mended: equations 4.6 or 4.11, and 4.12 or 4.13."""
    theta = np.radians(degrees)
    c, s = np.cos(theta), np.sin(theta)
    plain = ((c - 1) / s, s, 1) if abs(degrees) < 90 else ((c + 1) / s, -s, -1)
    swapped = ((s - 1) / c, c, 1) if degrees > 0 else ((s + 1) / c, -c, -1)
    for form, expected in [(False, plain), (True, swapped)]:
        steps = factorise(theta, 40, form)
        assert (steps.p / 2**40, steps.q / 2**40, steps.sign) == pytest.approx(expected)


def test_the_twiddles_of_eight_points():
    steps = factorise([-np.pi / 4, -3 * np.pi / 4], 10)
    assert np.array_equal([steps.p, steps.q, steps.sign], [[424, -424], [-724, 724], [1, -1]])


def test_example_4_1():
    steps = factorise(-np.pi / 4, 10)
    p, q = np.round(np.array([steps.p, steps.q]) / 1024, 1)
    upper, lower = np.array([[1, p], [0, 1]]), np.array([[1, 0], [q, 1]])
    assert np.allclose(upper @ lower @ upper, [[0.72, 0.688], [-0.7, 0.72]])


@both_forms
def test_quarter_turns_are_exact(swapped):
    steps = factorise(np.arange(4) * np.pi / 2, 8, swapped)
    assert np.array_equal(rotate(7 + 3j, steps), [7 + 3j, -3 + 7j, -7 - 3j, 3 - 7j])


def test_a_single_number_and_an_untouched_input():
    assert rotate(100, factorise(np.pi / 6, 10)) == 87 + 50j
    z = np.array([100, 7])
    rotate(z, factorise(1, 10, swapped=True))
    assert z.tolist() == [100, 7]


@pytest.mark.parametrize("angle", [np.nan, np.inf, 1j, "north"])
def test_a_bad_angle(angle):
    with pytest.raises(ValueError, match="finite real number"):
        factorise(angle, 8)


def test_bad_data():
    steps = factorise(np.pi / 4, 8)
    with pytest.raises(ValueError, match="takes integers, not 0.5"):
        rotate(0.5, steps)
    with pytest.raises(OverflowError, match="54 bits"):
        rotate((2**53 - 1) * (1 + 1j), steps)


@pytest.mark.parametrize("turn", [rotate, unrotate])
def test_an_angle_in_place_of_steps_is_pointed_to_factorise(turn):
    with pytest.raises(TypeError, match="factorise"):
        turn([1, 2], 0.5)
