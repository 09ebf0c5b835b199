"""Independent computations for the pencil problems of lesson 8b."""

from functools import cache

import numpy as np
import pytest
from support.problems import Expected, References, check_against

from dftlib.tracing import count
from dftlib.transforms.winograd import fft_winograd, module_matrices

reference = References()


@cache
def traced(N):
    return count(fft_winograd, N)


def counts_of_module(size):
    """The constants, multiplications and additions of the package's own module."""
    return len(module_matrices(size)[1]), traced(size).multiplications, traced(size).additions


@reference
def five_point_module(x):
    X = np.fft.fft(x)
    return Expected(X[1:3], shown=[*X[:3], *X[1:3].real, *1j * X[1:3].imag])


@reference
def cost_of_nesting(modules, cycles):
    for size, *counts in modules:
        assert tuple(counts) == counts_of_module(size)
    table = np.zeros([module[0] for module in modules])
    grown, is_one = table, True
    plain, nested_additions = np.zeros(2), 0
    for axis, (_, constants, multiplications, additions) in enumerate(modules):
        plain += table.sum(axis).size * np.array([multiplications, additions])
        nested_additions += grown.sum(axis).size * additions
        grown = grown.sum(axis, keepdims=True).repeat(constants, axis)
        is_one = np.logical_and.outer(is_one, np.arange(constants) >= multiplications)
    answer = [*plain, np.count_nonzero(~is_one), nested_additions]
    assert answer[0] - answer[2] > 1 and answer[3] - answer[1] > 1, "the solution says so"
    assert answer[2] == traced(table.size).multiplications
    answer.append(np.dot([cycles, 1], np.subtract(answer[:2], answer[2:])))
    assert answer[4] > 0, "the question says so"
    return Expected(answer, shown=answer)


@reference
def seven_point_cosine_part(x):
    A = np.fft.fft(x).real[[1, 2, 4]]
    return Expected([A.mean(), *A], shown=[A.mean(), *A])


@reference
def nine_point_shared_products(x):
    X = np.fft.fft(x)
    answer = [X[3], X[[1, 4, 7]].real.mean(), X[1].real]
    return Expected(answer, shown=[X[0], 1j * X[3].imag, *answer])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def test_derivation_of_the_real_constants_of_the_five_point_module():
    c1, c2 = np.cos(2 * np.pi * np.array([1, 2]) / 5)
    assert np.allclose([c1 + c2, c1 * c2, (c1 - c2) ** 2], [-1 / 2, -1 / 4, 5 / 4])
    assert np.allclose([(c1 + c2) / 2 - 1, (c1 - c2) / 2], [-5 / 4, np.sqrt(5) / 4])
