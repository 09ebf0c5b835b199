"""Arrays of integers as arguments, and whole numbers too large for a float as results."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from dftlib.checking import Part, case, check, failing_input, signal


def floats_and_integers(rng):
    yield np.array([4, 3, 1]), np.array([2, 0])
    for N in (3, 4, 7):
        yield signal(rng, N), np.array([1, 2])


def thirds(x, places):
    return x[places] / 3


def into_a_copy(x, places):
    y = x.copy()
    y[:] = x / 3
    return y[places]


def in_place(x, places):
    y = x[places]
    y /= 3
    return y


@pytest.mark.parametrize("answer, mistake", [(into_a_copy, "precision"), (in_place, "crash")])
def test_an_answer_that_needs_floats_is_told_so(answer, mistake):
    score = check(answer, against=thirds, on=floats_and_integers)
    assert (score.points, score.mistake) == (0, mistake)
    assert "right for floats, but not for an array of integers" in score.message
    assert failing_input()[0].dtype.kind == "i"


def test_lost_fractions_do_not_hide_another_mistake():
    score = check(lambda x, places: -into_a_copy(x, places), against=thirds, on=floats_and_integers)
    assert score.mistake == "sign" and "right for floats" not in score.message


def test_trying_floats_earns_no_points():
    short = Part("three samples", 1, when=lambda x, places: len(x) == 3)

    def wrong_when_long(x, places):
        return into_a_copy(x, places) + (len(x) > 3)

    for answer in (into_a_copy, wrong_when_long):
        score = check(answer, against=thirds, on=floats_and_integers, points=2, partial=short)
        assert score.points == 0


@pytest.mark.parametrize(
    "form", [int, Fraction, Decimal, lambda n: [n, 1], lambda n: np.array([[n]])]
)
def test_whole_numbers_are_compared_with_all_their_digits(form):
    cases = [case(3 * (2**53 + 1), answer=form(2**53 + 1))]
    assert check(lambda n: form(n // 3), on=cases)
    score = check(lambda n: form(int(n / 3)), on=cases)
    assert not score and f"{2**53} where it should have {2**53 + 1}" in score.message


def test_a_margin_still_applies_to_huge_whole_numbers():
    assert check(lambda n: n + 1, on=[case(2**60, answer=2**60)], within=2)
    assert check(lambda n: float(n), on=[case(3**50, answer=3**50)])


def test_a_large_integer_is_reported_in_full(capsys):
    check(lambda n: 628594321, against=lambda n: 123456789, on=[1], find_line=False)
    assert {"123456789", "628594321"} <= set(capsys.readouterr().out.split())
