import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from dftlib.applications import psnr


def test_agrees_with_scikit_image_even_in_eight_bits():
    x, y = np.random.default_rng(0).integers(0, 256, (2, 5, 7), dtype=np.uint8)
    assert psnr(x, y, peak=np.uint8(255)) == pytest.approx(peak_signal_noise_ratio(x, y))
    assert psnr(x / 255, y / 255) == pytest.approx(peak_signal_noise_ratio(x, y))
    assert psnr(x, x) == np.inf


@pytest.mark.parametrize(
    "x, y, cause",
    [([[1, 2]], [[1], [2]], "same shape"), ([], [], "one pixel"), ([1], [1j], "real")],
)
def test_refuses_what_cannot_be_compared(x, y, cause):
    with pytest.raises(ValueError, match=cause):
        psnr(x, y)
