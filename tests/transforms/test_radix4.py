import numpy as np
import pytest

from dftlib.tracing import count
from dftlib.transforms import radix2, radix4, split_radix

FORMS = {
    "dit": (radix4.fft_radix4_dit, radix4.ifft_radix4_dit),
    "dif": (radix4.fft_radix4_dif, radix4.ifft_radix4_dif),
    "squared": (radix4.fft_radix2_squared, radix4.ifft_radix2_squared),
}

# Multiplications by other than ±1 and ±j: radix 2, radix 2², split radix.
TABLE_4_4 = {16: (10, 8, 8), 64: (98, 76, 72), 256: (642, 492, 456), 1024: (3586, 2732, 2504)}
COLUMNS = [
    (radix2.fft_radix2_dit, 0),
    (radix2.fft_radix2_dif, 0),
    (radix4.fft_radix2_squared, 1),
    (radix4.fft_radix4_dit, 1),
    (radix4.fft_radix4_dif, 1),
    (split_radix.fft_split_radix_dit, 2),
    (split_radix.fft_split_radix_dif, 2),
]


@pytest.mark.parametrize(
    "form, N",
    [(form, 4**m) for form in FORMS for m in (0, 1, 2, 3, 6)]
    + [("squared", N) for N in (2, 8, 32, 2048)],
)
def test_agrees_with_numpy_and_leaves_its_input_alone(form, N):
    forward, inverse = FORMS[form]
    x = np.random.default_rng(N).standard_normal((2, N, 2)) @ [1, 1j]
    x.flags.writeable = False
    np.testing.assert_allclose(forward(x), np.fft.fft(x), atol=1e-11)
    np.testing.assert_allclose(inverse(x), np.fft.ifft(x), atol=1e-13)
    np.testing.assert_allclose(inverse(forward(x.T, axis=0), axis=0), x.T, atol=1e-13)


@pytest.mark.parametrize(
    "form, N, radix", [("dit", 8, 4), ("dif", 2, 4), ("dif", 12, 4), ("squared", 12, 2)]
)
def test_other_lengths_are_refused(form, N, radix):
    for transform in FORMS[form]:
        with pytest.raises(ValueError, match=f"power of {radix} .*not {N}"):
            transform(np.ones(N))


@pytest.mark.parametrize("N", TABLE_4_4)
@pytest.mark.parametrize("fft, column", COLUMNS, ids=[fft.__name__ for fft, _ in COLUMNS])
def test_table_4_4(fft, column, N):
    tally = count(fft, N)
    assert tally.nontrivial == TABLE_4_4[N][column]
    assert tally.additions == N * np.log2(N)
