import asyncio
import base64
import io
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from PIL import Image

from dftlib import show
from dftlib.show import _live_output
from dftlib.show._sound import wav_bytes


def pixels(explorer):
    return np.asarray(Image.open(io.BytesIO(explorer.picture.value)))


def line(ax, a):
    ax.plot([0, 1], [0, a], label="line")
    ax.set(xlim=(0, 1), ylim=(0, 5), xlabel="t")
    return f"a = {a}"


def autoscaled(ax, a):
    ax.plot([0, 1], [0, 100 / a])


def titled(ax, a):
    ax.set(title=f"a = {a}", xticks=[0, a / 10, 1], xlim=(0, 1))


def picture(ax, a):
    ax.imshow(np.where(np.eye(6, k=a), np.nan, np.arange(6)))


def mixture(ax, a):
    ax.bar(range(a), range(a), label=f"{a} bars")
    ax.scatter([a], [1])
    ax.stem([a], [2])
    ax.annotate("here", (a, 1))


@pytest.mark.parametrize("draw", [line, autoscaled, titled, picture, mixture])
def test_an_update_shows_what_a_fresh_plot_would(draw):
    moved = show.explore(a=show.slider(1, 4))(draw)
    before = pixels(moved)
    moved.controls["a"].value = 3
    fresh = show.explore(a=show.slider(1, 4, start=3))(draw)
    assert not np.array_equal(pixels(moved), before)
    assert np.array_equal(pixels(moved), pixels(fresh))


def test_the_output_holds_the_widget_and_a_still():
    explorer = show.explore(a=show.slider(1, 4))(line)
    bundle = explorer._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    still = np.asarray(Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))))
    caption, plot = np.split(still, [-len(pixels(explorer))])
    assert np.array_equal(plot, pixels(explorer)) and caption.min() < 128
    explorer.controls["a"].value = 2
    assert explorer.caption.value == "a = 2"


def test_in_an_editor_the_still_follows_the_controls(monkeypatch):
    sent = []
    kernel = SimpleNamespace(get_parent=lambda: {"metadata": {"cellId": "a"}})
    monkeypatch.setattr(_live_output, "get_ipython", lambda: SimpleNamespace(kernel=kernel))
    for name in ("display", "update_display"):
        monkeypatch.setattr(_live_output, name, lambda data, **how: sent.append((data, how)))

    def draw(ax, a, steep, word):
        return f"{word} {line(ax, a)}"

    words = show.menu([('"bold"', "<b>")])
    explorer = show.explore(a=show.slider(1, 4, 0.5), steep=False, word=words)(draw)
    explorer._ipython_display_()

    async def drag():
        for value in (1.5, 2, 2.5):
            explorer.controls["a"].value = value
        await asyncio.sleep(2 * _live_output._STILL_DELAY)

    with ThreadPoolExecutor() as pool:  # Playwright may have left a loop running in this thread
        pool.submit(asyncio.run, drag()).result()
    (hint, _), (widgets, _), (_, first), (still, last) = sent[-4:]  # one update for the whole drag
    assert "Run All Cells" in hint["text/html"] and "image/png" not in widgets
    assert first["display_id"] == last["display_id"]
    html = still["text/html"]
    assert "a: 2.5; steep: no; word: &quot;bold&quot;</i><br>&lt;b&gt; a = 2.5<" in html
    assert base64.b64decode(re.search(r"base64,([^\"]+)", html)[1]) == explorer.picture.value


def test_drawn_ahead_it_shows_the_same_and_draws_no_more():
    calls, factors = [], [("twice", 2), ("thrice", 3)]

    def counted(ax, a, steep, times):
        calls.append(a)
        return line(ax, a * times if steep else a)

    def made(**options):
        return show.explore(a=show.slider(1, 5, 2), steep=False, times=factors, **options)(counted)

    live, ahead = made(), made(ahead=True)
    assert len(calls) == 1 + 12
    for name, value in [("a", 3), ("steep", True), ("times", 3), ("a", 1)]:
        live.controls[name].value = ahead.controls[name].value = value
        assert np.array_equal(pixels(ahead), pixels(live))
        assert ahead.caption.value == live.caption.value
    assert len(calls) == 1 + 12 + 4
    assert ahead._repr_mimebundle_()["image/png"] == live._repr_mimebundle_()["image/png"]


def test_later_cells_cannot_change_what_an_explorer_shows():
    names = {}
    exec("N = 2\ndef size(): return N\ndef draw(ax, a): ax.plot([size(), N, a, 0])", names)
    explorer = show.explore(a=show.slider(1, 4))(names["draw"])
    before = pixels(explorer)
    exec("N = 9", names)
    explorer.controls["a"].value = 2
    explorer.controls["a"].value = 1
    assert np.array_equal(pixels(explorer), before)


def test_an_error_while_drawing_is_shown_and_then_cleared():
    explorer = show.explore(a=show.slider(0, 4, start=1))(autoscaled)
    explorer.controls["a"].value = 0
    assert "ZeroDivisionError" in explorer.error.value
    explorer.controls["a"].value = 2
    assert explorer.error.value == ""


def test_the_player_follows_the_controls():
    explorer = show.explore(a=[1, 2], sound=lambda a: (np.ones(100 * a), 8000))(line)
    explorer.controls["a"].value = 2
    assert soundfile.info(io.BytesIO(explorer.player.value)).frames == 200


def test_sound_is_scaled_to_half_of_full_scale_and_silence_stays_silent():
    samples, fs = soundfile.read(io.BytesIO(wav_bytes([0, 300, -600], 8000)))
    assert fs == 8000 and np.allclose(samples, [0, 0.25, -0.5], atol=1e-4)
    assert not soundfile.read(io.BytesIO(wav_bytes([0, 1e-16], 8000)))[0].any()


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: show.play([1j], 8000), "real"),
        (lambda: show.play([np.nan], 8000), "NaN"),
        (lambda: show.spectrogram(None, [np.nan], 8000), "NaN"),
        (lambda: show.play([1], 100), "rates from"),
        (lambda: show.slider(3, 1), "low < high"),
        (lambda: show.menu([]), "at least one"),
        (lambda: show.stems(None, [0], [1j]), "real values"),
        (lambda: show.explore(a=3)(line), "must be a slider"),
        (lambda: show.explore(ahead=True, a=show.slider(0, 1, 0.5))(line), "slider of integers"),
        (lambda: show.explore(ahead=True, a=show.slider(0, 64))(line), "at most 64"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


def test_a_slow_explorer_waits_for_release_and_says_that_it_is_busy():
    def picky(ax, a, steep):
        if a == 4:
            raise ValueError("too far")
        return line(ax, a)

    explorer = show.explore(a=show.slider(1, 4), steep=False, slow=True)(picky)
    assert not explorer.controls["a"].continuous_update
    captions = []
    explorer.caption.observe(lambda change: captions.append(change.new), "value")
    explorer.controls["a"].value = 2
    explorer.controls["a"].value = 4
    assert captions == ["Working…", "a = 2", "Working…", "a = 2"]
    assert "too far" in explorer.error.value
    assert show.explore(a=show.slider(1, 4))(line).controls["a"].continuous_update


@pytest.mark.parametrize(
    "step, sent, meant",
    [
        (0.5, -3.4999999999999996, -3.5),
        (0.1, 0.1 + 0.2, 0.3),
        (0.1, -1e-17, 0.0),
        (1e-12, 3e-12, 3e-12),
    ],
)
def test_a_slider_is_rid_of_the_browsers_rounding_error(step, sent, meant):
    explorer = show.explore(a=show.slider(-6, 1, step))(line)
    explorer.controls["a"].value = sent
    assert explorer.caption.value == f"a = {meant}"
