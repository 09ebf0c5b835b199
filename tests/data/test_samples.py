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


@pytest.mark.parametrize("name, side, cause", [("eeg", 9, "not a picture"), ("cat", 0, "at least")])
def test_what_cannot_be_a_picture_says_why(name, side, cause):
    with pytest.raises(ValueError, match=cause):
        data.sample_picture(name, side)
