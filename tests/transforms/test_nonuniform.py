import numpy as np
import pytest
import scipy.linalg
from numpy.polynomial.polynomial import polyval, polyval2d
from support.arrays import error, turn

from dftlib import data
from dftlib.checking import image, signal
from dftlib.transforms.nonuniform import (
    IllConditionedWarning,
    indft,
    indft2,
    ndft,
    ndft2,
    ndft_at_times,
)

pytestmark = pytest.mark.filterwarnings("error")
layouts = pytest.mark.parametrize("layout", ["grid", "lines", "anywhere"])


@pytest.fixture
def rng():
    return np.random.default_rng(20)


def jittered(rng, *shape):
    return turn((np.arange(shape[-1]) + rng.uniform(-0.2, 0.2, shape)) / shape[-1])


def laid_out(rng, layout, rows, columns):
    """The arguments z1 and z2, and then the two coordinates of every point."""
    z1 = jittered(rng, columns, rows).T if layout == "anywhere" else jittered(rng, rows)
    z2 = jittered(rng, columns) if layout == "grid" else jittered(rng, rows, columns)
    return (z1, z2), np.broadcast_arrays(z1.reshape(rows, -1), z2)


@pytest.mark.parametrize("size, count", [(1, 1), (1, 3), (2, 1), (7, 7), (50, 13), (700, 1001)])
def test_evaluates_the_polynomial_on_and_off_the_circle(rng, size, count):
    x, z = signal(rng, size, complex=True), rng.uniform(0.98, 1.2, count) * turn(rng.random(count))
    assert error(ndft(x, z), polyval(1 / z, x)) < 1e-12


@pytest.mark.parametrize("size", [1, 2, 9, 128])
def test_even_points_give_the_dft(rng, size):
    x, n = signal(rng, size, complex=True), np.arange(size)
    assert error(ndft(x, turn(n / size)), np.fft.fft(x)) < 1e-12
    assert error(ndft_at_times(x, n, n / size), np.fft.fft(x)) < 1e-12
    assert error(indft(x, turn(n / size)), np.fft.ifft(x)) < 1e-12


def test_a_long_signal_at_a_few_points(rng):
    x, bins = signal(rng, 300_000), np.array([1, 777, 123_456])
    assert error(ndft(x, turn(bins / len(x))), np.fft.fft(x)[bins]) < 1e-9


def test_the_books_two_tones():
    n = np.arange(100)
    x, z = 1.5 * np.cos(0.2 * np.pi * n) + 2 * np.cos(0.7 * np.pi * n), turn([0.1, 0.35])
    assert abs(ndft(x, z)) == pytest.approx([75, 100])
    assert abs(ndft(x[:50], z)) == pytest.approx([39.509, 51.507], abs=5e-4)


def test_whole_numbers_and_repeats_are_fine_going_forward():
    assert ndft(np.uint8([200, 100, 200]), [1, -1, 2, 2]).tolist() == [500, 300, 300, 300]


def test_missing_samples_count_as_zeros(rng):
    x = data.sample("ecg")
    kept = rng.random(len(x)) < 0.6
    X = ndft_at_times(x[kept], np.flatnonzero(kept) / 360, np.fft.fftfreq(len(x), 1 / 360))
    assert error(X, np.fft.fft(x * kept)) < 1e-12


def test_times_need_not_be_whole_or_in_order():
    assert (
        error(
            ndft_at_times([1, 2], [0.5, -0.25], [0, 1, 0.5]), [3, -1 + 2j, 2**0.5 * (1 + 1j) - 1j]
        )
        < 1e-15
    )


@pytest.mark.parametrize("size", [1, 2, 7, 50, 128])
def test_the_inverse_on_a_jittered_grid(rng, size):
    x, z = signal(rng, size, complex=True), rng.permutation(jittered(rng, size))
    assert error(indft(polyval(1 / z, x), z), x) < 1e-12


@pytest.mark.parametrize("weighted", [False, True])
def test_extra_points_give_the_least_squares_fit(rng, weighted):
    X, z, w = signal(rng, 19, complex=True), jittered(rng, 19), rng.uniform(0.1, 9, 19) ** weighted
    D = z[:, None] ** -np.arange(7)
    expected = scipy.linalg.solve(D.conj().T @ (w[:, None] * D), D.conj().T @ (w * X))
    assert error(indft(X, z, 7, weights=w if weighted else None), expected) < 1e-12


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_batches_along_any_axis(rng, axis):
    x, z = rng.integers(-9, 9, (4, 5, 6)), turn(np.arange(9) / 9)
    size, X = x.shape[axis], np.fft.fft(x, 9, axis)
    before = [each.copy() for each in (x, z, X)]
    assert error(ndft(x, z, axis=axis), X) < 1e-13
    assert error(ndft_at_times(x, np.arange(size), np.arange(9) / 9, axis=axis), X) < 1e-13
    assert error(indft(X, z, size, weights=np.arange(1, 10), axis=axis), x) < 1e-13
    assert all(map(np.array_equal, (x, z, X), before))


@layouts
@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 1), (3, 4), (6, 5), (9, 9)])
def test_two_dimensions_there_and_back(rng, layout, shape):
    x, (z, (down, across)) = image(rng, shape, "complex"), laid_out(rng, layout, *shape)
    X = polyval2d(1 / down, 1 / across, x)
    before = [each.copy() for each in (x, X, *z)]
    assert error(ndft2(x, *z), X) < 1e-13
    assert error(indft2(X, *z), x) < 1e-12
    assert all(map(np.array_equal, (x, X, *z), before))


@layouts
def test_a_photograph_at_another_number_of_points(rng, layout):
    x, (z, (down, across)) = data.sample_picture("cat", 64), laid_out(rng, layout, 90, 71)
    assert error(ndft2(x, *z), polyval2d(1 / down, 1 / across, x)) < 1e-12


@layouts
@pytest.mark.parametrize("shape", [(3, 4), (6, 4), (3, 7)])
def test_least_squares_in_two_dimensions(rng, layout, shape):
    X, (z, (down, across)) = image(rng, (6, 7), "complex"), laid_out(rng, layout, 6, 7)
    D = np.column_stack([(down**-a * across**-b).ravel() for a, b in np.ndindex(shape)])
    assert error(indft2(X, *z, shape), (scipy.linalg.pinv(D) @ X.ravel()).reshape(shape)) < 1e-12


def test_an_ill_conditioned_inverse_warns_its_caller_and_still_answers(rng):
    x, z = signal(rng, 16), turn(0.3 * np.arange(16) / 16)
    with pytest.warns(IllConditionedWarning) as caught:
        returned = indft(ndft(x, z), z)
    (seen,), condition = caught, np.linalg.cond(z[:, None] ** -np.arange(16))
    assert seen.message.condition == pytest.approx(condition, rel=1e-3)
    assert f"condition number is {condition:.1e}" in str(seen.message)
    assert seen.filename == __file__
    assert error(returned, x) < 1e-5


def test_the_books_crowded_grid_is_singular_to_rounding():
    z = turn(np.r_[0:15.5:0.5, 16:33, 33:64:2] / 64)
    X = ndft2(data.sample_picture("mri", 64), z, z)
    with pytest.warns(IllConditionedWarning) as caught:
        assert np.isfinite(indft2(X, z, z)).all()
    assert caught[0].message.condition > 1e28


@layouts
def test_condition_numbers_multiply_in_two_dimensions(layout):
    z1, z2 = turn(0.25 * np.arange(8) / 8), turn(0.3 * np.arange(9) / 9)
    first, second = (np.linalg.cond(np.vander(z)) for z in (z1, z2))
    down, across = np.meshgrid(z1, z2, indexing="ij")
    z = {"grid": (z1, z2), "lines": (z1, across), "anywhere": (down, across)}[layout]
    with pytest.warns(IllConditionedWarning) as caught:
        indft2(np.ones((8, 9)), *z)
    assert max(first, second) < 1e8 and len(caught) == 1 and caught[0].filename == __file__
    assert caught[0].message.condition == pytest.approx(first * second, rel=1e-3)


def test_distinct_points_are_not_enough_in_two_dimensions(rng):
    z = jittered(rng, 4).reshape(2, 2)
    with pytest.warns(IllConditionedWarning):
        indft2(np.ones((2, 2)), z, z)


PAIR, SQUARE = [1, -1], [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "function, args, cause",
    [
        (ndft, ([], PAIR), "x is empty"),
        (ndft, (PAIR, []), "z is empty"),
        (ndft, (3, PAIR), "not a single number"),
        (ndft, (PAIR, 1j), "z must be 1-dimensional"),
        (ndft, (PAIR, SQUARE), "z must be 1-dimensional"),
        (ndft, (PAIR, [1, 0]), "z holds the point 0"),
        (ndft, ([1, np.nan], PAIR), "x holds NaN"),
        (ndft, (PAIR, [np.inf]), "z holds an infinity"),
        (ndft, (np.ones(400), [0.1]), "overflow.*smallest .z. is 0.1"),
        (ndft, (np.ones(400), np.full(2000, 0.1)), "overflow"),
        (ndft_at_times, (PAIR, [0], [1]), "2 samples, but t has 1"),
        (ndft_at_times, (PAIR, [0, np.nan], [1]), "t holds NaN"),
        (ndft_at_times, (np.ma.masked_equal([1, -99], -99), PAIR, [1]), "x has masked values"),
        (ndft_at_times, (PAIR, PAIR, []), "f is empty"),
        (indft, ([], []), "X is empty"),
        (indft, ([1, 2, 3], PAIR), "3 values, but z has 2"),
        (indft, ([1, np.nan], PAIR), "X holds NaN"),
        (indft, (PAIR, [1, np.nan]), "z holds NaN"),
        (indft, (PAIR, [0, 1]), "z holds the point 0"),
        (indft, (PAIR, PAIR, 3), "too few points: 3 samples need 3, but z has 2"),
        (indft, (PAIR, PAIR, 0), "at least 1"),
        (indft, ([1, 2, 3], [1j, 2, 1j]), "repeated point, at indices 0 and 2"),
        (indft, ([1, 2, 3], turn([-0.5, 0, 0.5]), 2), "repeated point, at indices 0 and 2"),
        (ndft2, (PAIR, PAIR, PAIR), "x must be 2-dimensional"),
        (ndft2, ([[]], PAIR, PAIR), "x is empty"),
        (ndft2, (SQUARE, PAIR, [0, 1]), "z2 holds the point 0"),
        (ndft2, (SQUARE, SQUARE, PAIR), r"shapes .* not \(2, 2\) and \(2,\)"),
        (ndft2, (SQUARE, [1, 2, 3], SQUARE), "must have the shapes"),
        (indft2, ([[1, np.nan]], [1], PAIR), "X holds NaN"),
        (indft2, (SQUARE, PAIR, [1, 2, 3]), r"the points have \(2, 3\)"),
        (indft2, (SQUARE, PAIR, PAIR, 2), "shape must be a pair"),
        (indft2, (SQUARE, PAIR, PAIR, (1, 3)), "too few points.*z2 has 2"),
        (indft2, (SQUARE, SQUARE, SQUARE, (1, 5)), "too few points.*has 4"),
        (indft2, (SQUARE, [1, 1], PAIR), "z1 has a repeated point"),
        (indft2, (SQUARE, PAIR, [[1, 2], [3, 3]]), r"z2\[1\] has a repeated point"),
        (
            indft2,
            (SQUARE, [[1, 1], [2, 1]], [[5, 6], [5, 5]]),
            "repeated point, at indices 0 and 3",
        ),
        (indft2, (SQUARE, *[1e-200 * np.array(SQUARE)] * 2), "overflow"),
    ],
)
def test_bad_values_name_their_cause(function, args, cause):
    with pytest.raises(ValueError, match=cause):
        function(*args)


@pytest.mark.parametrize(
    "weights, cause", [([1], "1 weights, but z has 2"), ([1, 0], "positive"), ([1, np.nan], "NaN")]
)
def test_bad_weights_name_their_cause(weights, cause):
    with pytest.raises(ValueError, match=cause):
        indft(PAIR, PAIR, weights=weights)


@pytest.mark.parametrize(
    "function, args, cause",
    [
        (ndft, (["a"], PAIR), "x must hold numbers"),
        (ndft_at_times, (PAIR, PAIR, [1j]), "f must be real"),
        (indft, (PAIR, PAIR, 1.5), "must be an integer"),
    ],
)
def test_bad_types_name_their_cause(function, args, cause):
    with pytest.raises(TypeError, match=cause):
        function(*args)
