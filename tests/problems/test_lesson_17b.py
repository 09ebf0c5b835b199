"""Independent computations for the pencil problems of lesson 17b."""

import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from support.problems import Expected, References, check_against

reference = References()


@reference
def quantise_and_find_entropy(x, step):
    levels = step * np.arange(-5, 6)
    decoded = levels[abs(np.subtract.outer(x, levels)).argmin(axis=1)]
    counts = np.unique(decoded, return_counts=True)[1]
    answer = [np.mean((decoded - x) ** 2), scipy.stats.entropy(counts, base=2)]
    return Expected(answer, shown=[*answer, *decoded])


@reference
def greedy_bit_allocation(variances):
    choices = np.array([B for B in itertools.product(range(9), repeat=4) if sum(B) == 8])
    distortions = np.mean(variances / 4.0**choices, axis=1)
    (best,) = choices[distortions == distortions.min()]
    averages = [distortions.min(), np.mean(variances) / 4**2]
    return Expected([*best, *averages], shown=[best, *averages])


@reference
def reverse_water_filling(variances, D):
    theta = scipy.optimize.brentq(lambda level: np.minimum(variances, level).mean() - D, 0, 1000)
    bits = np.log(variances / np.minimum(variances, theta)) / np.log(4)
    return Expected([theta, bits[0], bits.mean()], shown=[theta, *bits[:3], bits.mean()])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def test_derivation_bit_allocation_for_a_separable_block():
    a, b, R = np.array([9.0, 2, 1]), np.array([5.0, 3, 0.5]), 4
    v = np.outer(a, b).ravel()
    best = scipy.optimize.minimize(
        lambda B: np.log(np.mean(v / 4**B)),
        np.full(9, R),
        constraints={"type": "eq", "fun": lambda B: B.mean() - R},
        tol=1e-14,
    )
    g_a, g_b = scipy.stats.gmean(a), scipy.stats.gmean(b)
    assert np.isclose(scipy.stats.gmean(v), g_a * g_b)
    bits = R + np.add.outer(np.log2(a / g_a), np.log2(b / g_b)) / 2
    assert np.allclose(best.x, bits.ravel(), atol=1e-4)
    assert np.isclose(v.mean() / 4**R / np.exp(best.fun), a.mean() / g_a * b.mean() / g_b)
