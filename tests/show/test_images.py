import matplotlib.pyplot as plt
import numpy as np
import pytest

from dftlib import show

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def ax():
    yield show.panels()
    plt.close("all")


@pytest.mark.parametrize("shape", [(8, 12), (9, 15), (8, 15)])
def test_a_wave_is_drawn_at_its_signed_frequency(ax, shape):
    X = np.zeros(shape)
    X[-1, 3] = 5
    drawn = show.spectrum(ax, X, db=60)
    values, (left, right, bottom, top) = drawn.get_array(), drawn.get_extent()
    row, column = np.add(np.unravel_index(values.argmax(), values.shape), 0.5) / values.shape
    assert top + row * (bottom - top) == pytest.approx(-1 / shape[0])
    assert left + column * (right - left) == pytest.approx(3 / shape[1])
    assert (values.min(), values.max()) == (-60, 0)


def test_a_gain_is_drawn_evenly_and_an_empty_spectrum_dark(ax):
    assert show.spectrum(ax, [[1j, 0.5]], db=None, peak=2).get_array().tolist() == [
        [0.25, 0.5, 0.25]
    ]
    assert show.spectrum(ax, np.zeros((1, 1))).get_array().tolist() == [[-100]]


def test_black_and_white_are_fixed_in_grey_and_in_colour(ax):
    assert show.picture(ax, np.full((2, 3), 0.4)).get_clim() == (0, 1)
    colour = show.picture(ax, np.array([[[0, 60, 255]]], np.uint8), low=10, high=110)
    assert colour.get_array().tolist() == [[[0, 0.5, 1]]]


def test_pictures_fill_rows_under_their_titles(ax):
    show.pictures({title: np.ones((1, 400)) for title in "abc"}, columns=2)
    plt.gcf().canvas.draw()
    assert [each.get_title("left") or each.get_title() for each in plt.gcf().axes] == [*"abc", ""]


@pytest.mark.parametrize(
    "draw, values, cause",
    [
        (show.picture, [[1j]], "real"),
        (show.picture, [1, 2], r"not \(2,\)"),
        (show.picture, np.ones((0, 3)), r"not \(0, 3\)"),
        (show.spectrum, np.ones((2, 2, 3)), r"not \(2, 2, 3\)"),
    ],
)
def test_what_is_no_picture_is_refused(ax, draw, values, cause):
    with pytest.raises(ValueError, match=cause):
        draw(ax, values)
