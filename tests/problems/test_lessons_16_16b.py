"""Independent computations for the pencil problems of lessons 16 and 16b."""

import numpy as np
import pytest
import scipy.fft
from support.problems import Expected, References, check_against

from dftlib.problems import kinds
from dftlib.transforms import cosine

reference = References()


@reference
def four_point_dct(x):
    C = scipy.fft.dct(x, norm="ortho")
    return Expected(C, shown=[*C, np.sum(C**2)])


@reference
def threshold_code_a_block(x):
    C = scipy.fft.dctn(x, norm="ortho")
    kept = np.where(abs(C) >= np.sort(abs(C), axis=None)[-2], C, 0)
    copy = scipy.fft.idctn(kept, norm="ortho")
    mse = np.mean((copy - x) ** 2)
    return Expected([*copy.ravel(), mse], shown=[C, copy, mse])


@reference
def dct_fractional_shift(C, d):
    """Shift the symmetric extension with the DFT, and fit cosines and sines to the result."""
    x = scipy.fft.idct(C, norm="ortho")
    phasors = np.exp(2j * np.pi * np.fft.fftfreq(8) * float(d))
    y = np.fft.ifft(np.fft.fft([*x, *x[::-1]]) * phasors).real
    angles = np.pi * (np.arange(8) + 0.5) / 4
    weights = [np.sqrt(2) * y @ wave(k * angles) / 4 for k in (1, 2) for wave in (np.cos, np.sin)]
    return Expected([*weights, y[0]], shown=[*weights, y[0]])


def extended(x, left, right):
    """A long extension by index, grown by one reflection at a time, and the points of symmetry."""
    gaps = {"WS": 0, "HS": 0.5, "HA": 0.5, "WA": 1}
    points = {-gaps[left]: left, len(x) - 1 + gaps[right]: right}
    y = dict(enumerate(x)) | {point: 0 for point, end in points.items() if end == "WA"}
    for point, end in [*points.items()] * 6:
        y |= {2 * point - n: (-1 if "A" in end else 1) * value for n, value in y.items()}
    return y, [*points]


@reference
def transform_from_boundaries(x, left, right, far):
    y, (start, stop) = extended(x, left, right)
    M, n = round(2 * (stop - start)), np.arange(-10, 30)
    wave = np.cos if "S" in left else np.sin

    def spans_the_extension(k0):
        basis = wave(2 * np.pi * np.outer(n - start, np.arange(4) + k0) / M)
        samples = [y[each] for each in n]
        fit = basis @ np.linalg.lstsq(basis, samples, rcond=None)[0]
        return np.linalg.matrix_rank(basis, 1e-9) == 4 and np.allclose(fit, samples)

    k0 = next(filter(spans_the_extension, [0, 0.5, 1]))
    answer = [y[-2], y[5], M, k0, -start, y[far]]
    return Expected(answer, shown=answer)


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


def test_the_worked_solution_names_the_type_that_has_those_basis_vectors():
    numerals = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII"]
    for seed in range(100):
        problem = kinds()["transform_from_boundaries"].draw(f"type {seed}")
        M, k0, n0 = map(float, problem.answer.value[2:5])
        family, numeral = problem.solution.split("This is the")[1].split(".")[0].strip().split("-")
        transform, wave = {"DCT": (cosine.dct, np.cos), "DST": (cosine.dst, np.sin)}[family]
        matrix = transform(np.eye(4), numerals.index(numeral) + 1, axis=0)
        basis = wave(2 * np.pi * np.outer(np.arange(4) + k0, np.arange(4) + n0) / M)
        assert np.allclose(matrix[1:3, 1:3], 2 * basis[1:3, 1:3] / np.sqrt(M))


@pytest.mark.parametrize("N", [4, 7])
def test_derivation_reversing_a_signal_negates_its_odd_coefficients(N):
    x = np.random.default_rng(16).random(N)
    assert np.allclose(scipy.fft.dct(x[::-1]), (-1) ** np.arange(N) * scipy.fft.dct(x))
    assert np.allclose(scipy.fft.dct(x + x[::-1])[1::2], 0)
    assert np.allclose(scipy.fft.dct(x - x[::-1])[::2], 0)


@pytest.mark.parametrize("N", [4, 7])
def test_derivation_the_dst_vii_diagonalises_the_second_difference(N):
    for k, row in enumerate(cosine.dst(np.eye(N), 7, axis=0)):
        omega = np.pi * (2 * k + 1) / (2 * N + 1)
        b = np.sin(omega * (np.arange(-1, N + 1) + 1))
        assert np.allclose(np.sqrt(2 * N + 1) * np.array([0, *row, row[-1]]) / 2, b)
        assert np.allclose(-np.diff(b, 2), (2 - 2 * np.cos(omega)) * b[1:-1])
