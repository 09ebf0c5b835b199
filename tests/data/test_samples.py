import numpy as np
import pytest

from dftlib import data


@pytest.mark.parametrize("name", data.SAMPLES)
def test_every_sample_loads_and_is_credited(name):
    values = data.sample(name)
    assert values.dtype == float and np.isfinite(values).all() and values.std() > 0
    assert any(source in data.credit(name) for source in ("scikit-image", "Matplotlib", "PyWav"))


def test_raw_files_are_read_in_the_right_shape_and_byte_order():
    assert data.sample("eeg").shape == (800, 4)
    mri = data.sample("mri")
    assert mri.shape == (256, 256) and 100 < mri.max() < 256


def test_an_unknown_sample_lists_the_known():
    with pytest.raises(ValueError, match="no sample 'lena'.*camera"):
        data.sample("lena")


@pytest.mark.parametrize("sound", [data.pluck(200), data.vowel("i", 200, 1.0)])
def test_synthetic_sounds_have_their_pitch(sound):
    assert sound.shape == (8000,) and np.abs(sound).max() == 1 and sound[0] == sound[-1] == 0
    power = np.abs(np.fft.rfft(sound)) ** 2
    near_a_harmonic = np.abs((np.arange(4001) + 100) % 200 - 100) < 10
    assert power[near_a_harmonic].sum() > 0.9 * power.sum()


def test_impossible_sounds_name_their_cause():
    with pytest.raises(ValueError, match="pitch"):
        data.pluck(5000)
    with pytest.raises(ValueError, match="too short"):
        data.pluck(200, 0)
    with pytest.raises(ValueError, match="no vowel"):
        data.vowel("y")


@pytest.mark.parametrize(
    "name, shape", [("cat", (85, 128)), ("mri", (128, 128)), ("phantom", (128, 128))]
)
def test_a_sample_as_a_small_grey_picture(name, shape):
    whole, small = data.sample_picture(name), data.sample_picture(name, max_side=128)
    assert whole.shape == data.sample(name).shape[:2] and small.shape == shape
    assert whole.min() >= 0 and 0.7 < whole.max() <= 1
    assert small.mean() == pytest.approx(whole.mean(), rel=0.01)


@pytest.mark.parametrize(
    "name, side, cause",
    [("eeg", 9, "not an image"), ("faces", 9, "a stack"), ("cat", 0, "at least")],
)
def test_what_cannot_be_a_picture_says_why(name, side, cause):
    with pytest.raises(ValueError, match=cause):
        data.sample_picture(name, side)


@pytest.mark.parametrize("make, seconds", [(data.speech, 2.5), (data.melody, 3)])
@pytest.mark.parametrize("fs", [4000, 11025])
def test_phrases_are_the_same_each_time(make, seconds, fs):
    sound = make(fs)
    assert len(sound) == round(seconds * fs) and np.abs(sound).max() == 1
    assert np.array_equal(sound, make(fs))
    with pytest.raises(ValueError, match="fs must lie between"):
        make(100)


def test_speech_has_vowels_hisses_and_pauses():
    def likeness(start, lags):
        piece = sound[round(start * 8000) :][:320]
        return np.array([np.corrcoef(piece[:-lag], piece[lag:])[0, 1] for lag in lags])

    sound, lags = data.speech(), np.arange(40, 100)
    assert likeness(0.7, lags).max() > 0.9 and 128 < 8000 / lags[likeness(0.7, lags).argmax()] < 150
    assert likeness(0.44, lags).max() < 0.4
    assert np.abs(sound[12200:12800]).max() < 0.002


def test_the_melody_ends_with_two_taps():
    jumps = np.abs(np.diff(data.melody()))
    assert all(
        jumps[at : at + 100].max() > 10 * jumps[at - 800 : at - 1].max() for at in (40000, 44000)
    )


def test_faces_are_a_stack():
    assert data.sample("faces").shape == (200, 25, 25)


@pytest.mark.parametrize(
    "make",
    [data.speech, data.melody, lambda: data.sample("faces"), lambda: data.sample_picture("cat")],
)
def test_a_caller_may_change_what_it_is_given(make):
    make().fill(0)
    assert make().any()
