import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose

from dftlib import applications


@pytest.mark.parametrize("size", [2, 3, 8, 31])
def test_amplitudes_agree_with_scipys_power_spectrum(size):
    x = np.random.default_rng(size).standard_normal(size)
    freqs, power = scipy.signal.periodogram(x, 50, scaling="spectrum", detrend=False)
    has_twin = (freqs > 0) & (freqs < 25)
    expected = freqs, np.sqrt(power * (1 + has_twin))
    assert_allclose(applications.amplitude_spectrum(x, 50), expected)


def test_confirmed_values():
    assert_allclose(applications.amplitude_spectrum([8, 4, 8, 0], 4), [[0, 1, 2], [5, 2, 3]])
    assert applications.common_bins(40, 64) == ([*range(0, 40, 5)], [*range(0, 64, 8)])
    assert applications.weave([1, 2], [3, 4]) == [1, 4, 2, 3]


@pytest.mark.parametrize("error, count", [(1e-9, 4), (1.5, 3), (2.5, 2), (12, 1), (40, 0)])
def test_coefficients_needed(error, count):
    assert applications.coefficients_needed([20, -4j, 12, 4j], error) == count


def test_a_key_sounds_its_row_and_its_column():
    spectrum = np.abs(np.fft.rfft(applications.dial("8", 8000, 8000)))
    assert np.flatnonzero(spectrum > 1).tolist() == [852, 1336]


@pytest.mark.parametrize(
    "function, args, cause",
    [
        (applications.amplitude_spectrum, ([1j], 1), "real"),
        (applications.amplitude_spectrum, ([1], 0), "sampling rate"),
        (applications.coefficients_needed, ([1], -1), "cannot be -1"),
        (applications.dial, ("1x", 8000, 4), "no key 'x'"),
    ],
)
def test_bad_input_names_its_cause(function, args, cause):
    with pytest.raises(ValueError, match=cause):
        function(*args)
