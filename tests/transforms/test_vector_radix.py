import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dftlib.checking import image
from dftlib.tracing import count
from dftlib.transforms import vector_radix
from dftlib.transforms.radix2 import fft_radix2_dit

FORMS = {
    "dit": (vector_radix.fft2_vector_radix_dit, vector_radix.ifft2_vector_radix_dit),
    "dif": (vector_radix.fft2_vector_radix_dif, vector_radix.ifft2_vector_radix_dif),
}
each_form = pytest.mark.parametrize("forward, inverse", FORMS.values(), ids=FORMS)
each_function = pytest.mark.parametrize("function", [f for pair in FORMS.values() for f in pair])

# Products with every twiddle counted, those not by ±1 or ±j, and additions.
VECTOR_RADIX = {4: (24, 0, 64), 8: (144, 24, 384), 16: (768, 240, 2048), 32: (3840, 1632, 10240)}
ROW_COLUMN = {4: (32, 0, 64), 8: (192, 32, 384), 16: (1024, 320, 2048), 32: (5120, 2176, 10240)}


def counts(function, shape):
    tally = count(function, lambda rng: (rng.standard_normal((*shape, 2)) @ [1, 1j],))
    return tally.products, tally.nontrivial, tally.additions


def row_column(x):
    return fft_radix2_dit(fft_radix2_dit(x), axis=0)


@each_form
@pytest.mark.parametrize("shape", [*itertools.product([1, 2, 4, 32], repeat=2), (128, 512)])
def test_agrees_with_numpy_and_leaves_its_input_alone(forward, inverse, shape):
    x = image(np.random.default_rng(0), shape, "complex")
    x.flags.writeable = False
    assert_allclose(forward(x), np.fft.fft2(x), rtol=0, atol=1e-14 * x.size)
    assert_allclose(inverse(x), np.fft.ifft2(x), rtol=0, atol=1e-14)
    assert not np.shares_memory(forward(x), x)


@each_form
@pytest.mark.parametrize("norm", [None, "backward", "ortho", "forward"])
def test_a_stack_of_pictures_in_any_layout_and_norm(forward, inverse, norm):
    x = np.random.default_rng(1).standard_normal((16, 4, 5, 3, 2)) @ [1, 1j]
    for stack in (x.T, x.transpose(2, 3, 0, 1)[::2, :, ::-1]):
        assert_allclose(forward(stack, norm=norm), np.fft.fft2(stack, norm=norm), atol=1e-12)
        assert_allclose(inverse(stack, norm=norm), np.fft.ifft2(stack, norm=norm), atol=1e-12)
    assert forward(np.ones((0, 4, 8)), norm=norm).shape == (0, 4, 8)


@each_form
def test_takes_lists_and_eight_bit_pixels(forward, inverse):
    assert_allclose(forward([[1, 2], [3, 5]]), [[11, -3], [-5, 1]])
    pixels = image(np.random.default_rng(2), (8, 16), "uint8")
    assert_allclose(inverse(forward(pixels)), pixels, atol=1e-12)


@each_form
@pytest.mark.parametrize("N", VECTOR_RADIX)
def test_counts_against_row_column(forward, inverse, N):
    assert counts(forward, (N, N)) == VECTOR_RADIX[N]
    assert counts(row_column, (N, N)) == ROW_COLUMN[N]
    assert counts(lambda x: inverse(x, norm="forward"), (N, N)) == VECTOR_RADIX[N]


@each_form
@pytest.mark.parametrize("shape, products", [((8, 32), 832), ((32, 8), 832), ((1, 16), 32)])
def test_a_rectangle_saves_in_the_stages_that_its_sides_share(forward, inverse, shape, products):
    counted, _, additions = counts(forward, shape)
    assert (counted, additions) == (products, counts(row_column, shape)[2])


@each_function
@pytest.mark.parametrize(
    "x, norm, error, cause",
    [
        (np.ones((6, 4)), None, ValueError, "down a column.*power of 2 .*not 6"),
        (np.ones((4, 3)), None, ValueError, "along a row.*power of 2 .*not 3"),
        (np.ones((0, 4)), None, ValueError, "power of 2 .*not 0"),
        (np.ones(4), None, ValueError, r"rows and columns, not the shape \(4,\)"),
        (3.0, None, ValueError, "rows and columns"),
        ([["a"]], None, TypeError, "must hold numbers"),
        ([[1]], "unitary", ValueError, "'ortho'"),
    ],
)
def test_bad_input_names_its_cause(function, x, norm, error, cause):
    with pytest.raises(error, match=cause):
        function(x, norm=norm)
