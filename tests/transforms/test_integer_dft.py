import itertools

import numpy as np
import pytest
from support.arrays import whole_noise
from support.book_tables import TABLE_4_5

from dftlib.transforms.integer_dft import (
    dft_complete,
    dft_near_complete,
    idft_complete,
    idft_near_complete,
    matrix,
)

# With the third set mended, and each set's divisor for the odd bins.
TABLE_4_6 = {
    (2, 1, 2, 1, 1, 1, 1, 1): 16,
    (7, 5, 13, 9, 18, 13, 10, 7): 1024,
    (3, 2, 17, 10, 20, 17, 4, 3): 512,
    (4, 3, 12, 7, 7, 6, 3, 2): 256,
    (4, 3, 44, 31, 31, 22, 3, 2): 1024,
    (5, 4, 17, 12, 24, 17, 8, 5): 1024,
    (10, 7, 18, 13, 13, 9, 7, 5): 1024,
}
NEAR, COMPLETE = TABLE_4_5[0], list(TABLE_4_6)[1]
EVERY_SET = [(dft_near_complete, idft_near_complete, each) for each in TABLE_4_5] + [
    (dft_complete, idft_complete, each) for each in TABLE_4_6
]
each_kind = pytest.mark.parametrize("forward, inverse, parameters", [EVERY_SET[0], EVERY_SET[10]])

X1 = np.array([2, 3, 4, 5, 4, 5, 2, 3])
TEN_X2 = np.array([28, 43 - 6j, 37 + 9j, 31 - 6j, 46, 31 + 6j, 37 - 9j, 43 + 6j])


def test_the_matrix_is_equation_4_17():
    F = matrix((7, 5, 3, 2))
    assert np.allclose(F[::2], np.fft.fft(np.eye(8))[::2])
    assert F[1].tolist() == [7, 5 - 5j, -7j, -5 - 5j, -7, -5 + 5j, 7j, 5 + 5j]
    assert F[3].tolist() == [3, -2 - 2j, 3j, 2 - 2j, -3, 2 + 2j, -3j, -2 + 2j]
    assert np.array_equal(F[[7, 5]], F[[1, 3]].conj())


@pytest.mark.parametrize("parameters", TABLE_4_5)
def test_table_4_5_has_orthogonal_rows_but_no_power_of_two(parameters):
    a1, a2, b1, b2 = parameters
    F, r1, r3 = matrix(parameters), 4 * a1**2 + 8 * a2**2, 4 * b1**2 + 8 * b2**2
    product = F @ F.conj().T
    assert np.array_equal(product, np.diag([8, r1, 8, r3, 8, r3, 8, r1]))
    assert np.log2(product[1, 1].real) % 1
    unitary, by_first_column = F / np.sqrt(product.diagonal())[:, None], F / F[:, :1]
    assert np.allclose(unitary.conj().T @ unitary, np.eye(8))
    assert np.triu(abs(by_first_column.conj().T @ by_first_column), 1).max() > 1e-7


@pytest.mark.parametrize("parameters, r", TABLE_4_6.items())
def test_table_4_6(parameters, r):
    F, G = matrix(parameters[:4]), matrix(parameters[4:])
    assert np.array_equal(F @ G.conj().T, np.diag([8, r] * 4))
    x, y = whole_noise((2, 8))
    energy = np.vdot((G / np.c_[[8, r] * 4]) @ y, dft_complete(x, parameters))
    assert energy == pytest.approx(np.vdot(y, x))


def test_the_third_set_of_table_4_6_is_refused_as_printed():
    printed = (3, 2, 17, 10, 34, 10, 4, 3)
    assert abs(matrix(printed[:4]) @ matrix(printed[4:]).conj().T).max() == 1512
    with pytest.raises(ValueError, match="a3 b1 = 2 a4 b2, but 578 is not 200"):
        dft_complete(X1, printed)


@pytest.mark.parametrize("forward, inverse, parameters", EVERY_SET)
@pytest.mark.parametrize("limit", [3, 2**15, 2**39])
def test_it_is_the_matrix_product_and_inverts_exactly(forward, inverse, parameters, limit):
    x = whole_noise((20, 8), limit)
    X = forward(x, parameters)
    assert np.array_equal(X, x @ matrix(parameters[:4]).T)
    assert np.array_equal(inverse(X, parameters), x)


@pytest.mark.parametrize(
    "forward, parameters, odd_1, odd_2, transposed",
    [
        (dft_near_complete, NEAR, [-4 - 2j, 2 + 2j], [0, -8.4, 0, -1.2], [-9 - 2j, 5 + 2j]),
        (
            dft_complete,
            COMPLETE,
            [-4.8571 - 2j, 0.7692 + 2j],
            [0, -6.9231, 0, -0.1714],
            [-4.6374 - 2j, 0.6374 + 2j],
        ),
    ],
)
def test_example_4_2(forward, parameters, odd_1, odd_2, transposed):
    F = matrix(parameters[:4])
    first, second = forward([X1, TEN_X2], parameters) / F[:, 0] / [[1], [10]]
    assert first[::2].tolist() == [28, 0, -4, 0] and np.allclose(second[::2], [29.6, 0, 0, 0])
    assert np.allclose(first[[1, 3]], odd_1, atol=1e-4)
    assert np.allclose(second[1::2], odd_2, atol=1e-4)
    assert np.allclose(((F / F[:, :1]).T @ X1)[[1, 3]], transposed, atol=1e-4)


@each_kind
def test_the_shift_theorem_fails_only_for_an_odd_shift_in_an_odd_bin(forward, inverse, parameters):
    x = whole_noise(8)
    for h, k in itertools.product(range(8), repeat=2):
        predicted = forward(x, parameters)[k] * np.exp(2j * np.pi * h * k / 8)
        exact = abs(forward(np.roll(x, -h), parameters)[k] - predicted) < 1e-6
        assert exact == (h * k % 2 == 0)


@each_kind
def test_another_axis_and_an_untouched_input(forward, inverse, parameters):
    x = whole_noise((8, 3))
    X = forward(x, parameters, axis=0)
    assert np.array_equal(inverse(X, parameters, axis=0), whole_noise((8, 3)))
    assert np.array_equal(X, forward(x.T, parameters).T)


@each_kind
def test_bad_data(forward, inverse, parameters):
    for nudge in np.eye(8):
        with pytest.raises(ValueError, match="no integer input has this spectrum"):
            inverse(forward(X1, parameters) + nudge, parameters)
    for transform in (forward, inverse):
        with pytest.raises(ValueError, match="length that is 8, not 4"):
            transform([1, 2, 3, 4], parameters)
        with pytest.raises(ValueError, match="takes integers, not 0.5"):
            transform(np.full(8, 0.5), parameters)
    with pytest.raises(OverflowError, match="54 bits"):
        forward(np.full(8, 2**50), parameters)


def test_huge_parameters_do_not_wrap():
    with pytest.raises(OverflowError, match="66 bits"):
        dft_near_complete([2**32, 0, 0, 0, 0, 0, 0, 0], (2**33, 2**32, 2**32, 2**32))


@pytest.mark.parametrize(
    "transform, parameters, says",
    [
        (dft_near_complete, (3, 2, 3, 2), "a1 b1 = 2 a2 b2, but 9 is not 8"),
        (dft_near_complete, (0, 0, 0, 0), "positive integers"),
        (dft_near_complete, (1.5, 1, 4, 3), "positive integers"),
        (dft_near_complete, COMPLETE, r"\(a1, a2, b1, b2\)"),
        (dft_near_complete, 2, "positive integers"),
        (dft_complete, NEAR, "a3, a4, b3, b4"),
        (dft_complete, (2, 1, 2, 1, 1, 1, 2, 1), "a1 b3 = 2 a2 b4"),
        (dft_complete, NEAR + NEAR, "power of two, not 6"),
        (dft_complete, (2, 1, 2, 1, 1, 1, 3, 3), r"b1 b3 \+ 2 b2 b4 must be a power of two"),
    ],
)
def test_bad_parameters(transform, parameters, says):
    with pytest.raises(ValueError, match=says):
        transform(X1, parameters)
