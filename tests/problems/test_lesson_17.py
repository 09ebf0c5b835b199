"""Independent computations for the pencil problems of lesson 17."""

import numpy as np
import pytest
import scipy.linalg
import scipy.stats
from support.problems import Expected, References, check_against

reference = References()


@reference
def variances_and_coding_gain(variance, covariances):
    Sigma = scipy.linalg.toeplitz([variance, *covariances])
    assert np.linalg.eigvalsh(Sigma).min() > 0
    A = scipy.linalg.hadamard(4)[[0, 2, 3, 1]] / 2
    v = np.diag(A @ Sigma @ A.T)
    g = scipy.stats.gmean(v)
    answer = [*v, 10 * np.log10(v.mean() / g)]
    return Expected(answer, shown=[*answer, g])


@reference
def two_pixel_klt(Sigma):
    (small, large), vectors = np.linalg.eigh(Sigma)
    first = vectors[:, 1] * np.sign(vectors[0, 1])
    dropped = np.eye(2) - np.outer(first, first)
    error = np.trace(dropped @ Sigma @ dropped) / np.trace(Sigma)
    return Expected([large, small, *first, error], shown=[large, small, first, error])


@reference
def separable_model_zones(down, across):
    """Make pixels that have those 1-D variances, and measure what each zone loses of them."""
    A = scipy.linalg.hadamard(4) / 2
    Sigma = np.kron(A.T @ np.diag(down) @ A, A.T @ np.diag(across) @ A)
    assert np.allclose(np.diag(Sigma), 1)
    both = np.kron(A, A)
    v = np.diag(both @ Sigma @ both.T)
    zones = [np.indices((4, 4)).sum(axis=0).ravel() <= 2, v >= np.sort(v)[-6]]
    losses = [np.eye(16) - both[zone].T @ both[zone] for zone in zones]
    answer = [100 * np.trace(loss @ Sigma @ loss.T) / np.trace(Sigma) for loss in losses]
    return Expected(answer, shown=[v.reshape(4, 4), *answer])


@reference
def scalar_wiener_of_two_pixels(Sigma, noise):
    assert np.linalg.eigvalsh(Sigma).min() > 0
    A = scipy.linalg.hadamard(2) / np.sqrt(2)
    after = A @ Sigma @ A.T
    r = (np.sum(after**2) - np.sum(np.diag(after) ** 2)) / 2
    gains = [
        np.linalg.lstsq(np.sqrt([[v], [noise]]), [v**0.5, 0], None)[0][0] for v in after.diagonal()
    ]
    F = A.T @ np.diag(gains) @ A
    loss = np.eye(2) - F
    answer = [r, *gains, np.trace(loss @ Sigma @ loss.T + noise * F @ F.T) / 2]
    return Expected(answer, shown=[after, *answer])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def test_derivation_the_klt_of_two_pixels_has_the_highest_coding_gain():
    Sigma = np.array([[7, 4], [4, 3]])
    for angle in np.linspace(0, np.pi, 50):
        A = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        after = A @ Sigma @ A.T
        assert np.isclose(after.diagonal().prod(), np.linalg.det(Sigma) + after[0, 1] ** 2)
    for rho in (0.6, -0.3, 0.95):
        v = np.linalg.eigvalsh([[1, rho], [rho, 1]])
        assert np.isclose(v.mean() / scipy.stats.gmean(v), 1 / np.sqrt(1 - rho**2))
