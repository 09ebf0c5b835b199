"""The book's Table 5.2 and appendix A, and the block coder, from the lesson's own functions."""

import itertools

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
from numpy.testing import assert_allclose
from support.lessons import lesson

from dftlib.applications import psnr

NAMES = ("KLT", "DCT", "DST", "DFT", "Hadamard", "Haar", "slant")
# Hadamard's and the slant transform's rows are in the order that doubling gives.
TABLE_5_2 = np.array(
    [
        [9.927, 9.835, 9.218, 9.835, 9.835, 9.835, 9.835],
        [2.949, 2.933, 2.642, 1.834, 0.078, 2.536, 2.854],
        [1.128, 1.211, 1.468, 0.519, 0.206, 0.864, 0.105],
        [0.568, 0.582, 0.709, 0.250, 0.105, 0.864, 0.063],
        [0.341, 0.348, 0.531, 0.155, 0.706, 0.276, 0.347],
        [0.229, 0.231, 0.314, 0.113, 0.103, 0.276, 0.146],
        [0.167, 0.169, 0.263, 0.091, 0.307, 0.276, 0.104],
        [0.129, 0.130, 0.174, 0.081, 0.104, 0.276, 0.063],
        [0.104, 0.105, 0.153, 0.078, 2.536, 0.100, 1.196],
        [0.088, 0.088, 0.110, 0.081, 0.098, 0.100, 0.464],
        [0.076, 0.076, 0.099, 0.091, 0.286, 0.100, 0.105],
        [0.068, 0.068, 0.078, 0.113, 0.105, 0.100, 0.063],
        [0.062, 0.062, 0.071, 0.155, 1.021, 0.100, 0.342],
        [0.057, 0.057, 0.061, 0.250, 0.102, 0.100, 0.146],
        [0.055, 0.055, 0.057, 0.519, 0.303, 0.100, 0.104],
        [0.053, 0.053, 0.054, 1.834, 0.104, 0.100, 0.063],
    ]
)


@pytest.fixture
def coding():
    return lesson("17_transform_coding")


@pytest.mark.parametrize("name, printed", list(zip(NAMES, TABLE_5_2.T)), ids=NAMES)
def test_table_5_2(coding, name, printed):
    column = coding.variances(coding.seven[name], coding.markov(16, 0.9))
    assert_allclose(column, printed, atol=0.0006, rtol=0)  # the book rounds a few entries up
    assert column.sum() == pytest.approx(16)


@pytest.mark.parametrize("N", [2, 4, 8, 32])
def test_the_fixed_transforms(coding, N):
    matrices, identity = coding.fixed_transforms(N), np.eye(N)
    for A in matrices.values():
        assert_allclose(A @ A.conj().T, identity, atol=1e-12)
    assert_allclose(matrices["DCT"], scipy.fft.dct(identity, axis=0, norm="ortho"), atol=1e-12)
    assert_allclose(matrices["DST"], scipy.fft.dst(identity, 1, norm="ortho"), atol=1e-12)
    assert_allclose(matrices["Hadamard"], scipy.linalg.hadamard(N) / np.sqrt(N))
    ramp = np.arange(N - 1, -N, -2)
    assert_allclose(matrices["slant"][1], ramp / np.linalg.norm(ramp))


@pytest.mark.parametrize("N, rho", [(1, 0.9), (5, -0.6), (8, 0), (13, 0.95)])
def test_the_klt_diagonalises_and_reaches_the_highest_gain(coding, N, rho):
    Sigma = coding.markov(N, rho)
    S = coding.transformed(coding.klt(Sigma), Sigma)
    assert_allclose(S, np.diag(np.linalg.eigvalsh(Sigma)[::-1]), atol=1e-9)
    assert coding.coding_gain(np.diag(S)) == pytest.approx((1 - rho**2) ** -(1 - 1 / N))


def test_coding_gains(coding):
    gains = [coding.coding_gain(coding.table[name]) for name in NAMES]
    assert gains == pytest.approx(
        [4.7443, 4.7058, 3.9164, 3.7241, 3.6627, 3.6360, 4.2951], abs=5e-5
    )


@pytest.mark.parametrize(
    "name, residual, fractional",
    [
        ("KLT", 0, 0),
        ("DCT", 0.1062, 0.01826),
        ("slant", 0.1398, 0.02403),
        ("DFT", 0.3040, 0.05226),
        ("DST", 0.8704, 0.14961),
    ],
)
def test_residual_correlation(coding, name, residual, fractional):
    left, before = (coding.residual(A, coding.Sigma) for A in (coding.seven[name], np.eye(16)))
    assert left == pytest.approx(residual, abs=5e-5)
    assert left / before == pytest.approx(fractional, abs=5e-6)


def test_no_transform_has_less_restriction_error_or_distortion_than_the_klt(coding):
    errors = np.array(
        [[coding.restriction_error(coding.table[name], m) for m in range(16)] for name in NAMES]
    )
    assert_allclose(errors[:, 1], 1 - TABLE_5_2[0] / 16, atol=1e-4)
    assert np.all(errors[0] <= errors + 1e-12)
    rates = [coding.rate_distortion(coding.table[name], 0.01)[0] for name in NAMES]
    assert np.argmin(rates) == 0


def test_rate_and_distortion(coding):
    assert coding.rate_distortion(np.array([16, 1, 4]), 4) == pytest.approx((1 / 3, 3))
    assert coding.rate_distortion(np.array([16, 1, 4]), 20) == pytest.approx((0, 7))


def test_a_real_quantiser_stays_a_little_above_the_curve(coding):
    v = coding.table["DCT"]
    D, R = np.transpose([coding.rate_distortion(v, t)[::-1] for t in np.geomspace(10, 0.01, 200)])
    for rate, measured in coding.achieved.items():
        assert 1 < measured / np.interp(rate, R, D) < 2.2
    assert np.cov(coding.pieces.T) == pytest.approx(coding.Sigma, abs=0.1)


def test_the_absolute_sum_off_the_diagonal(coding):
    assert coding.off_diagonal(np.eye(3), coding.markov(3, -0.5)).sum() == pytest.approx(2.5)
    assert coding.off_diagonal(coding.seven["KLT"], coding.Sigma).sum() < 1e-8


@pytest.mark.parametrize("count", [4, 8, 16, 32])
def test_a_geometrical_zone_splits_only_one_pair_of_twins(coding, count):
    zone = coding.geometrical_zone(coding.eights["DFT"], count)
    assert np.sum(zone & ~np.roll(zone[::-1, ::-1], 1, (0, 1))) == 1


def test_equation_5_68_and_whole_bits(coding):
    v = coding.table["DCT"]
    ideal, whole = coding.ideal_bits(v, 1), coding.whole_bits(v, 1)
    assert ideal[:4] == pytest.approx([3.766, 2.893, 2.255, 1.726], abs=5e-4)
    assert (ideal.sum(), ideal.round().sum()) == pytest.approx((16, 15))
    assert list(whole) == [4, 3, 2, 2, 1, 1, 1, 1, 1] + [0] * 7
    assert (np.sum(v / 4**ideal), np.sum(v / 4**whole)) == pytest.approx((0.85, 0.9), abs=5e-4)


def test_whole_bits_match_an_exhaustive_search(coding):
    v = np.array([0.3, 40, 2, 7])
    sharings = [B for B in itertools.product(range(9), repeat=4) if sum(B) == 8]
    assert tuple(coding.whole_bits(v, 2)) == min(sharings, key=lambda B: v @ 0.25 ** np.array(B))


@pytest.mark.parametrize("name, error", [("KLT", 0.2356), ("DCT", 0.2374), ("DFT", 0.2592)])
def test_scalar_wiener(coding, name, error):
    A, gains = coding.seven[name], coding.wiener_gains(coding.table[name], 1)
    G = A.conj().T @ np.diag(gains) @ A
    missed = np.eye(16) - G
    directly = np.trace(missed @ coding.Sigma @ missed.conj().T + G @ G.conj().T).real / 16
    assert (gains.mean(), directly) == pytest.approx((error, error), abs=5e-5)


@pytest.mark.parametrize("name", NAMES)
def test_variances_in_two_dimensions_keep_their_sum(coding, name):
    A = coding.eights[name]
    Sigma = np.kron(coding.markov(8, 0.5), coding.markov(8, 0.9))
    model = coding.model_variances(A, 0.5, 0.9)
    assert_allclose(model.ravel(), coding.variances(np.kron(A, A), Sigma))
    assert model.sum() == pytest.approx(64)
    assert coding.block_variances(coding.photo, A).sum() == pytest.approx(64 * coding.photo.var())


@pytest.mark.parametrize("name", NAMES)
def test_a_zone_loses_the_variance_outside_it(coding, name):
    A, image = coding.eights[name], coding.photo[200:264, 300:396]
    v = coding.block_variances(image, A)
    for count in (32, 16, 8, 4):
        fixed, best = coding.geometrical_zone(A, count), coding.largest(v, count)
        assert fixed.sum() == best.sum() == count
        assert v[~best].sum() <= v[~fixed].sum() + 1e-12
        error = np.mean(abs(coding.keep_zone(image, A, fixed) - image) ** 2)
        assert error == pytest.approx(v[~fixed].sum() / 64)


@pytest.mark.parametrize("shape", [(1, 1), (7, 5), (16, 24), (37, 50)])
def test_the_codes_fit_their_bits_and_decode_at_any_size(coding, shape):
    image = coding.photo[200 : 200 + shape[0], 300 : 300 + shape[1]]
    bits = 8 + np.arange(64).reshape(8, 8) % 3
    message = coding.encode(image, coding.C, bits)
    codes, _, steps, mean, _ = message
    assert np.all((codes >= 0) & (codes < 2**bits))
    assert np.all(steps.astype(np.float16) == steps) and np.float16(mean) == mean
    assert psnr(image, coding.decode(message, coding.C)) > 50


def test_the_coder_beats_the_pixels_at_the_same_rate(coding):
    photo = coding.photo
    for A, decibels in [(np.eye(8), 17.4), (coding.C, 27.5)]:
        copy, rate = coding.round_trip(photo, A, 1)
        assert rate == (photo.size + 64 * 21 + 48) / photo.size
        assert psnr(photo, copy) == pytest.approx(decibels, abs=0.05)
    copy, rate, _ = coding.by_classes(photo, coding.C, 0.985)
    assert rate < 1.01 and psnr(photo, copy) == pytest.approx(32.8, abs=0.05)


def test_the_coder_gains_nothing_on_noise_and_spoils_a_one_bit_picture(coding):
    by_pixels, by_dct = (coding.round_trip(coding.noise, A, 1)[0] for A in (np.eye(8), coding.C))
    assert psnr(coding.noise, by_dct) == pytest.approx(psnr(coding.noise, by_pixels), abs=0.1)
    assert set(coding.ink.flat) == {0, 1}
    assert psnr(coding.ink, coding.round_trip(coding.ink, coding.C, 1)[0]) < 20
