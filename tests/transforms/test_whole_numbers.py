"""What the lossless transforms have in common."""

import numpy as np
import pytest

from dftlib.transforms.integer_dct import dct_integer, idct_integer
from dftlib.transforms.integer_fft import fft_integer, ifft_integer


@pytest.mark.parametrize("dtype", ["bool", "uint8", "int8", "int64", "uint64", "float16", "object"])
@pytest.mark.parametrize(
    "forward, inverse, size", [(fft_integer, ifft_integer, 16), (dct_integer, idct_integer, 8)]
)
def test_narrow_types_do_not_wrap_and_the_input_is_kept(forward, inverse, size, dtype):
    x = np.resize([127, 0, 127, 126, 1, 127, 0, 100], size).astype(dtype)
    before = x.copy()
    X = forward(x)
    coefficients = X.copy()
    assert X[0] == sum(map(int, x)) and np.array_equal(inverse(X), x)
    assert np.array_equal(x, before) and np.array_equal(X, coefficients)
