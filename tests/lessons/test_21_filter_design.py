from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal, special
from support.lessons import lesson

from dftlib.show._controls import all_values


@pytest.fixture
def taught():
    return lesson("21_filter_design")


def db(gain):
    return 20 * np.log10(gain)


def measured(h, spec):
    """The two ripples, by SciPy."""
    passband, stopband = (
        abs(signal.freqz(h, worN=np.linspace(*band, 4000), fs=1)[1])
        for band in [(0, spec.f_pass), (spec.f_stop, 0.5)]
    )
    return abs(passband - 1).max(), stopband.max()


def above_remez(h, spec):
    """Each band's ripple over that of remez, whose grid is fine enough for it to do its best."""
    edges = [0, spec.f_pass, spec.f_stop, 0.5]
    best = signal.remez(spec.N, edges, [1, 0], weight=[1, spec.ratio], grid_density=256)
    return db(np.divide(measured(h, spec), measured(best, spec)))


def least_worst_error(pinned=()):
    """For the book's specification, by linear programming. `pinned` lists pairs (f, R(f))."""
    f = np.r_[np.linspace(0, 0.2, 400), np.linspace(0.25, 0.5, 500)]
    weight, wanted = np.where(f < 0.225, 1, 15), 1.0 * (f < 0.225)
    rows = weight[:, None] * np.cos(2 * np.pi * np.outer(f, range(19)))
    at, values = np.reshape(pinned, (-1, 2)).T
    return optimize.linprog(
        np.eye(20)[19],
        np.c_[np.r_[rows, -rows], -np.ones(2 * len(f))],
        np.r_[wanted, -wanted],
        np.c_[np.cos(2 * np.pi * np.outer(at, range(19))), np.zeros(len(at))],
        values,
        bounds=(None, None),
    ).fun


@pytest.mark.parametrize("L", [0, 1, 4, 18])
def test_symmetric_taps_are_a_delay_times_the_amplitude(taught, L):
    rng = np.random.default_rng(L)
    f, R = (np.arange(L + 1) + rng.uniform(0, 0.4, L + 1)) / (2 * L + 1), rng.normal(size=L + 1)
    h = taught.taps_from_samples(f, R)
    assert len(h) == 2 * L + 1
    assert_allclose(signal.freqz(h, worN=f, fs=1)[1], np.exp(-2j * np.pi * f * L) * R)
    assert_allclose(taught.amplitude(h, f), R)


@pytest.mark.parametrize("M", [0, 1, 2, 7, 10])
def test_chebyshev_polynomials_on_both_sides_of_the_ripples(taught, M):
    x = np.linspace(-1.5, 1.5, 14)
    assert_allclose(taught.chebyshev(M, x), special.eval_chebyt(M, x))


def test_the_classic_filters_of_figure_7_11(taught):
    for gain, classic in [
        (taught.type_1, signal.cheby1(5, 1, 0.5)),
        (taught.type_2, signal.cheby2(5, 20, 0.5)),
    ]:
        assert_allclose(gain, abs(signal.freqz(*classic, worN=taught.inside, fs=1)[1]), atol=1e-9)


def test_the_parameters_of_section_7_5_2(taught):
    assert taught.book == (37, 0.2, 0.25, 15)
    P, delta_p = taught.guesses(taught.book)
    (P, A, a), (S, C, minus_c) = taught.both_bends(taught.book, P, delta_p)
    assert (P, S) == (8, 10)
    assert delta_p / 15 == pytest.approx(0.0028039, abs=5e-8)
    assert [delta_p, A, a, C, -minus_c, np.pi * (1 + minus_c)] == pytest.approx(
        [0.042059, 1.059471, 2.119304, 1.113304, -1.586587, 8.126002], abs=5e-7
    )


@pytest.mark.parametrize("P", [7, 8])
def test_the_samples_lie_on_the_sketches_of_equations_7_61_to_7_64(taught, P):
    (_, A, a), (S, C, minus_c) = taught.both_bends(taught.book, P, 0.045)
    f, R = taught.chebyshev_samples(taught.book, P, 0.045)
    assert len(f) == 20 and (np.diff(f) > 0).all()
    assert_allclose(f[[0, P, P + 1, -1]], [0, 0.2, 0.25, 0.5], atol=1e-12)
    low, high = np.split(2 * np.pi * f, [P + 1])
    x_p = A * np.cos(a * low + np.pi) + A - 1
    x_s = C * np.cos(-minus_c * high + np.pi * (1 + minus_c)) + C - 1
    assert_allclose(R[: P + 1], 1 - 0.045 * special.eval_chebyt(P, x_p))
    assert_allclose(R[P + 1 :], 0.003 * special.eval_chebyt(S, x_s))


@pytest.mark.parametrize(
    "P, keep, ripple, level",
    [
        (8, "pass", 0.0435, -34.9),
        (8, "stop", 0.0426, -38.2),
        (7, "pass", 0.0458, -42.55),
        (7, "stop", 0.0832, -51.0),
    ],
)
def test_the_design_as_printed_misses_its_target(taught, P, keep, ripple, level):
    h = taught.drop_an_edge(taught.book, P, taught.hoped, keep)
    delta_p, delta_s = measured(h, taught.book)
    assert delta_p == pytest.approx(ripple, abs=1e-4)
    assert db(delta_s) == pytest.approx(level, abs=0.06)
    assert taught.ripples(h, taught.book) == pytest.approx((delta_p, delta_s), rel=1e-3)
    assert above_remez(h, taught.book).max() > 4


def test_the_printed_design_is_mended_by_degree_7_and_a_ripple_18_per_cent_larger(taught):
    h = taught.drop_an_edge(taught.book, 7, 1.18 * taught.hoped, "pass")
    delta_p, delta_s = measured(h, taught.book)
    assert delta_p == pytest.approx(0.0509, abs=1e-4)
    assert db(delta_s) == pytest.approx(-49.59, abs=0.01)


def test_the_37_taps_come_within_half_a_decibel_of_remez_in_both_bands(taught, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(signal, "remez")  # the design may not borrow from its rival
        h = taught.design(taught.book)
    assert_allclose(h, taught.ours)
    assert len(h) == 37 and (h == h[::-1]).all()
    assert np.sum(taught.best_samples(taught.book) < 0.225) == 8  # so P = 7
    assert abs(above_remez(h, taught.book)).max() < 0.5


def test_the_lessons_remez_is_the_best_filter_and_its_shortfall_is_true(taught):
    best = least_worst_error()
    assert taught.worst_error(taught.remez(taught.book), taught.book) == pytest.approx(
        best, rel=2e-3
    )
    delta_p, delta_s = measured(taught.ours, taught.book)
    shortfall = db(max(delta_p, 15 * delta_s) / best)
    assert taught.shortfall(taught.ours, taught.book) == pytest.approx(shortfall, abs=0.02)


def test_the_softened_samples_are_about_the_best_even_ones(taught):
    best = least_worst_error([(k / 37, k < 8) for k in range(19) if k not in (8, 9)])
    assert best < taught.worst_error(taught.softened, taught.book) < 1.03 * best


def test_the_rule_of_thumb_in_decibels(taught):
    for spec in (taught.book, taught.heart):
        level = -13 - 14.6 * (spec.N - 1) * (spec.f_stop - spec.f_pass)
        assert db(taught.guesses(spec)[1] / spec.ratio**0.5) == pytest.approx(level, abs=0.01)


def test_the_error_at_the_samples_is_a_floor_for_remez(taught):
    for spec in (taught.book, taught.hard, taught.heart):
        h, floor = taught.level(taught.best_samples(spec), spec)
        assert floor < taught.worst_error(taught.remez(spec), spec) < taught.worst_error(h, spec)


def test_the_sketch_can_fall_short_and_the_exchange_closes_the_gap(taught):
    assert above_remez(taught.design(taught.hard), taught.hard).max() == pytest.approx(4.5, abs=0.1)
    assert abs(above_remez(taught.polished, taught.hard)).max() < 0.1


def test_even_samples_overshoot_at_any_length(taught):
    for N in (37, 77, 117):
        f, R = taught.even_samples(N, 0.225)
        spec = taught.Spec(N, 0.1, f[R.argmin()], 1)
        assert db(measured(taught.taps_from_samples(f, R), spec)[1]) == pytest.approx(-16, abs=1)


def test_the_figures_in_the_designers_answer(taught):
    for change, level in [({"f_stop": 0.3}, -77), ({"N": 61}, -67), ({"ratio": 100}, -59)]:
        spec = taught.book._replace(**change)
        assert db(measured(taught.design(spec), spec)[1]) == pytest.approx(level, abs=0.5)


def test_the_designer_works_at_the_corners_of_its_controls(taught):
    *sliders, menu = taught.designer.controls.values()
    for N, f_pass, width, ratio in product(*[(s.min, s.max) for s in sliders], all_values(menu)):
        spec = taught.Spec(N, f_pass, f_pass + width, ratio)
        assert -0.01 < taught.shortfall(taught.design(spec), spec) < 6, spec


def test_the_ecg_loses_its_hum_and_keeps_its_timing(taught):
    before, after = (abs(np.fft.rfft(x * np.hanning(1024))) for x in (taught.ecg, taught.cleaned))
    assert db(after[169:174].max() / before[169:174].max()) < -45
    assert_allclose(after[:100], before[:100], rtol=0.01, atol=1)
    assert taught.cleaned.argmax() == taught.ecg.argmax()
