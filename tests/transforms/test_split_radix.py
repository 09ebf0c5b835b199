import numpy as np
import pytest

from dftlib.tracing import count
from dftlib.transforms import split_radix

FORMS = {
    "dit": (split_radix.fft_split_radix_dit, split_radix.ifft_split_radix_dit),
    "dif": (split_radix.fft_split_radix_dif, split_radix.ifft_split_radix_dif),
}
pytestmark = pytest.mark.parametrize("forward, inverse", FORMS.values(), ids=FORMS)

# Real multiplications and real additions. Table 4.4 is in test_radix4.py.
TABLE_4_3 = {
    16: (20, 148),
    32: (68, 388),
    64: (196, 964),
    128: (516, 2308),
    256: (1284, 5380),
    512: (3076, 12292),
    1024: (7172, 27652),
}


@pytest.mark.parametrize("N", [1, 2, 4, 8, 16, 32, 64, 2048, 4096])
def test_agrees_with_numpy_and_leaves_its_input_alone(forward, inverse, N):
    x = np.random.default_rng(N).standard_normal((2, N, 2)) @ [1, 1j]
    x.flags.writeable = False
    np.testing.assert_allclose(forward(x), np.fft.fft(x), atol=1e-11)
    np.testing.assert_allclose(inverse(x), np.fft.ifft(x), atol=1e-13)
    np.testing.assert_allclose(inverse(forward(x.T, axis=0), axis=0), x.T, atol=1e-13)


@pytest.mark.parametrize("N", [3, 6, 24])
def test_other_lengths_are_refused(forward, inverse, N):
    for transform in (forward, inverse):
        with pytest.raises(ValueError, match=f"power of 2 .*not {N}"):
            transform(np.ones(N))


@pytest.mark.parametrize("N", TABLE_4_3)
def test_table_4_3(forward, inverse, N):
    tally = count(forward, N)
    assert (tally.real_multiplications, tally.real_additions) == TABLE_4_3[N]


def test_the_inverse_costs_only_its_scaling_more(forward, inverse):
    assert count(inverse, 64).nontrivial == count(forward, 64).nontrivial + 64


def test_a_large_input_that_must_be_copied_can_be_counted(forward, inverse):
    tally = count(lambda x: forward(x, axis=0), lambda rng: (rng.standard_normal((4, 1024)),))
    assert tally.additions == 1024 * 8
