import io
import re
import subprocess
import sys
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from dftlib.checking import _check, case, check, images
from dftlib.checking._charts import comparison_images_svg, comparison_svg, growth_svg
from dftlib.checking._report import html_report

pytestmark = pytest.mark.filterwarnings("error")

RAMP = np.arange(5.0)
LARGEST = np.finfo(float).max
ODD_VALUES = {
    "ordinary": RAMP,
    "complex": RAMP * (1 - 2j),
    "some not finite": np.array([1, np.nan, np.inf, -np.inf, 2]),
    "all NaN": np.full(5, complex(np.nan, np.nan)),
    "huge": RAMP * 1e300,
    "largest": np.array([LARGEST, -LARGEST, 0, 1, LARGEST]) * (1 + 1j),
    "tiny": RAMP * 1e-300,
    "subnormal": RAMP * 5e-324,
    "zero": np.zeros(5),
    "constant": np.full(5, -7.0),
    "nearly constant": 1 + RAMP * 1e-15,
    "empty": np.empty(0),
    "single": np.array(3.0),
    "matrix": np.ones((3, 4)),
    "long with gaps": np.where(np.arange(5000) % 1000 < 300, np.nan, 1.0),
}


def of_class(element, name):
    return element.findall(f".//*[@class='{name}']")


def panels(svg):
    return of_class(ElementTree.fromstring(svg), "panel")


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")]


def ticks(panel, axis):
    return {each.text: float(each.get(axis)) for each in of_class(panel, f"{axis}-tick")}


def points(curve):
    found = re.findall(r"[ML]([^ ]+) ([^MLh]+)", curve.get("d"))
    return np.array(found, dtype=float).reshape(-1, 2)


@pytest.mark.parametrize("got", ODD_VALUES.values(), ids=ODD_VALUES)
def test_any_values_are_drawn_inside_the_picture_beside_ticks(got):
    for expected in ODD_VALUES.values():
        for panel in panels(comparison_svg(expected, got, "result")):
            assert ticks(panel, "x") and 2 <= len(ticks(panel, "y")) <= 7
            assert max(map(len, ticks(panel, "y"))) <= 10
            for curve in of_class(panel, "curve"):
                assert np.all((points(curve) > 0) & (points(curve) < [840, 240]))


@pytest.mark.parametrize("size, factor", [(1, None), (1e300, "×10³⁰⁰"), (1e-300, "×10⁻³⁰⁰")])
def test_values_lie_at_their_round_ticks(size, factor):
    svg = comparison_svg((RAMP - 2) * size, np.empty(0), "result")
    (panel,) = panels(svg)
    across, down = ticks(panel, "x"), ticks(panel, "y")
    assert list(across) == list("01234") and list(down) == ["−2", "−1", "0", "1", "2"]
    wanted = np.column_stack([list(across.values()), np.array(list(down.values())) - 4])
    np.testing.assert_allclose(points(of_class(panel, "curve")[0]), wanted, atol=0.6)
    assert [text for text in texts(svg) if "×" in text] == [factor] * bool(factor)


@pytest.mark.parametrize(
    "got, labels",
    [
        (RAMP + 1e-15j, ["E", "absolute difference"]),
        (RAMP[:3], ["E"]),
        (np.array([1j, np.nan]), ["real part", "imaginary part"]),
        (RAMP * 1j, ["real part", "imaginary part", "absolute difference"]),
    ],
)
def test_there_is_a_panel_for_each_thing_to_compare(got, labels):
    svg = comparison_svg(RAMP, got, "E")
    assert len(panels(svg)) == len(labels)
    assert {*labels, "index", "expected", "yours"} <= set(texts(svg))


def test_values_that_are_not_finite_break_the_line_and_are_counted():
    svg = comparison_svg(RAMP, ODD_VALUES["some not finite"], "result")
    yours = of_class(panels(svg)[0], "curve")[1]
    assert len(points(yours)) == 2 and "L" not in yours.get("d")
    assert "NaN or infinite, so not drawn: 3 of your values" in texts(svg)


def test_the_size_of_a_difference_has_no_negative_ticks():
    for got in (RAMP * np.nan, np.append(RAMP[:4], np.nan), RAMP + 1):
        assert not any("−" in tick for tick in ticks(panels(comparison_svg(RAMP, got, ""))[1], "y"))


def test_a_long_array_is_thinned_but_keeps_a_lone_wrong_value():
    expected = np.random.default_rng(0).uniform(-1, 1, 200_000)
    got = expected.copy()
    got[123_457] = 10
    svg = comparison_svg(expected, got, "result")
    panel = panels(svg)[0]
    yours = of_class(panel, "curve")[1]
    assert len(svg) < 40_000 and not yours.get("marker-mid")
    assert points(yours)[:, 1].min() == pytest.approx(ticks(panel, "y")["10"] - 4, abs=0.6)


def test_only_short_arrays_have_markers():
    (panel,) = panels(comparison_svg(np.ones(48), np.ones(49), "result"))
    assert [bool(curve.get("marker-mid")) for curve in of_class(panel, "curve")] == [True, False]


def test_a_name_is_only_ever_text():
    assert '</text><script>&" ' in texts(comparison_svg(RAMP, RAMP, '</text><script>&"\0'))
    assert max(map(len, texts(comparison_svg(RAMP, RAMP, "long" * 99)))) < 30


@pytest.mark.parametrize("sizes", [(16, 32, 64, 128, 256), (60, 240), (256,)])
@pytest.mark.parametrize("start", [1, 3e12])
def test_growth_has_a_tick_at_each_size_and_at_powers_of_ten(sizes, start):
    svg = growth_svg([(N, start * N**1.5, start * N, start * N**2) for N in sizes])
    (panel,) = panels(svg)
    assert list(ticks(panel, "x")) == [str(N) for N in sizes]
    assert len(ticks(panel, "y")) >= 2 and all(tick[:2] == "10" for tick in ticks(panel, "y"))
    assert [len(points(curve)) for curve in of_class(panel, "curve")] == [len(sizes)] * 3
    assert {"N²", "N log N", "yours", "length N", "operations counted"} <= set(texts(svg))


def test_sizes_that_are_close_share_a_tick():
    (panel,) = panels(growth_svg([(N, N, N, N) for N in (16, 250, 256, 1024)]))
    assert list(ticks(panel, "x")) == ["16", "250", "1024"]


def test_pictures_need_no_matplotlib():
    program = (
        "import sys, numpy as np; from dftlib.checking._charts import comparison_svg, growth_svg\n"
        "comparison_svg(np.ones(2), np.zeros(2), ''), growth_svg([(2, 3, 4, 5)])\n"
        "assert not {'matplotlib', 'dftlib.show'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def drawn(svg):
    """Each panel's title, and its pixels."""
    found = {}
    for panel in panels(svg):
        png = b64decode(panel.find("{*}image").get("href").partition(",")[2])
        found[panel.find("{*}text").text] = np.asarray(Image.open(io.BytesIO(png)))
    return found


SLOPE = np.arange(12.0).reshape(3, 4)


def test_pictures_are_drawn_beside_their_difference():
    got = SLOPE.copy()
    got[0, 1] = 11
    shown = drawn(comparison_images_svg(SLOPE, got))
    assert list(shown) == ["expected (3×4)", "yours (3×4)", "absolute difference (3×4)"]
    expected, yours, difference = shown.values()
    np.testing.assert_allclose(expected[..., 0], SLOPE * 255 / 11, atol=0.5)
    np.testing.assert_allclose(yours[..., 0], got * 255 / 11, atol=0.5)
    assert np.argwhere(difference[..., 0] < 255).tolist() == [[0, 1]]


def test_pictures_of_other_shapes_have_no_difference_and_complex_ones_a_phase():
    assert list(drawn(comparison_images_svg(SLOPE, SLOPE.T))) == ["expected (3×4)", "yours (4×3)"]
    shown = drawn(comparison_images_svg(SLOPE + 1j, SLOPE - 1j))
    assert np.array_equal(shown["expected: magnitude (3×4)"], shown["yours: magnitude (3×4)"])
    assert shown["expected: phase (3×4)"].min() > 127 > shown["yours: phase (3×4)"].max()


def test_a_picture_far_out_of_scale_leaves_the_other_one_visible():
    expected, yours, _ = drawn(comparison_images_svg(SLOPE, 1e6 * SLOPE)).values()
    assert np.array_equal(expected, yours) and np.ptp(expected) == 255


def test_a_large_picture_is_shrunk_but_keeps_a_lone_wrong_pixel():
    expected = np.zeros((900, 1301, 3))
    got = expected.copy()
    got[451, 703, 1] = 1
    *_, difference = drawn(comparison_images_svg(expected, got)).values()
    assert max(difference.shape) <= 200 and np.count_nonzero(difference[..., 0] < 255) == 1


@pytest.mark.parametrize("name", [name for name in ODD_VALUES if ODD_VALUES[name].size == 5])
def test_any_values_make_a_picture(name):
    odd = np.tile(ODD_VALUES[name], (2, 1))
    with np.errstate(all="ignore"):  # as in a report
        svg = comparison_images_svg(np.tile(RAMP, (2, 1)), odd)
    assert len(drawn(svg)) in (3, 5)
    assert ("NaN or" in svg) or np.isfinite(odd).all()


def test_a_report_draws_the_largest_failing_picture(monkeypatch):
    reports = []
    monkeypatch.setattr(_check, "publish", lambda *args: reports.append(html_report("f", args[1])))
    check(lambda x: x[::-1], against=np.array, on=images())
    check(lambda x: x[::-1], satisfies=lambda y, x: np.allclose(x, y), on=images())
    cases = [case(SLOPE + 1, truth=SLOPE)]
    check(lambda x: x, satisfies=lambda y, x, truth: np.allclose(y, truth), on=cases)
    svgs = [b64decode(re.search('base64,(.*?)"', html)[1]).decode() for html in reports]
    assert [list(drawn(svg)) for svg in svgs] == [
        ["expected (24×37)", "yours (24×37)", "absolute difference (24×37)"],
        ["input (24×37)", "yours (24×37)"],
        ["expected (3×4)", "yours (3×4)", "absolute difference (3×4)"],
    ]
