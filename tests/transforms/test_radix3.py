import numpy as np
import pytest

from dftlib.tracing import count
from dftlib.transforms import radix3

FORMS = {
    "dit": (radix3.fft_radix3_dit, radix3.ifft_radix3_dit),
    "dif": (radix3.fft_radix3_dif, radix3.ifft_radix3_dif),
}
pytestmark = pytest.mark.parametrize("forward, inverse", FORMS.values(), ids=FORMS)


@pytest.mark.parametrize("N", [1, 3, 9, 27, 81, 3**8])
def test_agrees_with_numpy_and_leaves_its_input_alone(forward, inverse, N):
    x = np.random.default_rng(N).standard_normal((2, N, 2)) @ [1, 1j]
    x.flags.writeable = False
    np.testing.assert_allclose(forward(x), np.fft.fft(x), atol=1e-11)
    np.testing.assert_allclose(inverse(x), np.fft.ifft(x), atol=1e-13)
    np.testing.assert_allclose(inverse(forward(x.T, axis=0), axis=0), x.T, atol=1e-13)


@pytest.mark.parametrize("N", [2, 6, 10, 28])
def test_other_lengths_are_refused(forward, inverse, N):
    for transform in (forward, inverse):
        with pytest.raises(ValueError, match=f"power of 3 .*not {N}"):
            transform(np.ones(N))


@pytest.mark.parametrize("N, butterflies, twiddles", [(3, 1, 0), (9, 6, 4), (27, 27, 28)])
def test_a_butterfly_takes_six_additions_and_two_products(
    forward, inverse, N, butterflies, twiddles
):
    tally = count(forward, N)
    assert tally.additions == 6 * butterflies
    assert tally.nontrivial == 2 * butterflies + twiddles
    assert tally.real_multiplications == 4 * butterflies + 3 * twiddles
