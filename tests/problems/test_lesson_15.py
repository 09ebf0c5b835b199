"""Independent computations for the pencil problems of lesson 15."""

import numpy as np
import pytest
import scipy.integrate
from support.problems import Expected, References, check_against

reference = References()


def least_error_gain(H, S_x, S_v):
    """The G that makes |GH - 1|^2 S_x + |G|^2 S_v least, as a problem in least squares."""
    rows = np.array([[H * np.sqrt(S_x)], [np.sqrt(S_v)]], complex)
    return np.linalg.lstsq(rows, np.array([np.sqrt(S_x), 0]), rcond=None)[0][0]


@reference
def motion_blur_from_a_null(width, null, m, bins):
    def average_phasor(k, d):
        return scipy.integrate.quad(lambda t: np.cos(2 * np.pi * k * d * t / width), -0.5, 0.5)[0]

    def nulls(d):
        return [k for k in range(1, null + 1) if k * d % width == 0]

    (d,) = (d for d in range(1, 26) if null * d == m * width)
    assert nulls(d)[m - 1] == null and abs(average_phasor(null, d)) < 1e-12
    assert all(2 * k2 < width for _, k2 in bins) and 2 * null <= width
    H = [average_phasor(k2, d) for _, k2 in bins]
    answer = [d, *(1 / gain if abs(gain) >= 0.1 else 0 for gain in H)]
    return Expected(answer, shown=[*H, *answer], unstated=("m",))


@reference
def wiener_gain_in_one_bin(H, S_x, sigma, Y):
    G = least_error_gain(H, S_x, sigma**2)
    answer = [G * H / (1 - G * H), G, G * Y]
    return Expected(answer, shown=[*answer, G * H])


@reference
def geometric_mean_gain(H, S_x, S_v, s):
    wiener = least_error_gain(H, S_x, S_v)
    G = wiener * (1 / (H * wiener)).real ** float(s)
    answer = [abs(wiener), G, (abs(G * H) ** 2 * S_x + abs(G) ** 2 * S_v) / S_x]
    return Expected(answer, shown=[*answer, abs(G), 1 / abs(H)])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize(("H", "S_x", "S_v"), [(0.3 + 0.4j, 4, 1), (-0.1j, 50, 3), (0.9, 2, 7)])
def test_derivation_the_wiener_filter_beats_both_simple_choices(H, S_x, S_v):
    def error(G):
        return abs(1 - G * H) ** 2 * S_x + abs(G) ** 2 * S_v

    G = least_error_gain(H, S_x, S_v)
    assert np.isclose(1 - G * H, S_v / (abs(H) ** 2 * S_x + S_v))
    assert np.isclose(1 / error(G), 1 / error(0) + 1 / error(1 / H))
    assert min(error(0), error(1 / H)) / 2 <= error(G) + 1e-12 < min(error(0), error(1 / H))
