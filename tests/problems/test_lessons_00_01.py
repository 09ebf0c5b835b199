"""Independent computations for the pencil problems of lessons 0 and 1."""

import numpy as np
import pytest
from support.problems import Expected, References, check_against

reference = References()


@reference
def four_point_dft(x):
    X = np.fft.fft(x)
    return Expected(X, shown=[*X])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)
