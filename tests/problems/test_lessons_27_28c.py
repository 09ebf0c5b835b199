"""Independent computations for the pencil problems of lessons 27 to 28c."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse.linalg
from support.problems import Expected, References, check_against

reference = References()


@reference
def two_conjugate_gradient_steps(A, b, start):
    path = []
    scipy.sparse.linalg.cg(1.0 * A, 1.0 * b, 1.0 * start, callback=lambda q: path.append(q.copy()))
    middle, end = path
    assert np.allclose(end, np.linalg.solve(A, b))
    r0, r = b - A @ start, b - A @ middle
    first = (middle - start)[0] / r0[0]
    second, product = np.linalg.solve(np.column_stack([r, r0]), end - middle)
    answer = [first, product / second, second, *end]
    return Expected(answer, shown=[*answer[:3], middle, r, (end - middle) / second, end])


@reference
def beam_and_grating_lobe(N, d, phase):
    n = np.arange(N) - (N - 1) / 2  # counting from the middle makes the array factor real

    def waves(degrees):
        return np.multiply.outer(np.radians(phase + 360 * d * np.sin(np.radians(degrees))), n)

    def zeros(function):
        grid = np.linspace(-90, 90, 721) + 1e-3
        changes = np.flatnonzero(np.diff(np.sign(function(grid))))
        return [scipy.optimize.brentq(function, *grid[i : i + 2]) for i in changes]

    def pattern(degrees):
        return np.cos(waves(degrees)).sum(axis=-1)

    peaks = zeros(lambda degrees: np.sin(waves(degrees)) @ n)
    beam, lobe = sorted((each for each in peaks if abs(pattern(each)) > 0.999 * N), key=abs)
    inner = [each for each in zeros(pattern) if (each - beam) * beam < 0]
    answer = [beam, min(inner, key=lambda each: abs(each - beam)), lobe]
    return Expected(answer, shown=[*answer, *np.sin(np.radians(answer))])


@reference
def ofdm_block_with_prefix(bits, delay):
    gray = [f"{i ^ (i >> 1):02b}" for i in range(4)]
    X = [complex(2 * gray.index(g[:2]) - 3, 2 * gray.index(g[2:]) - 3) for g in bits.split()]
    x = np.fft.ifft(X, norm="ortho")
    sent, powers = np.pad(x, (delay, 0), "wrap"), abs(x) ** 2
    papr = powers.max() / powers.mean()
    return Expected([*sent, papr], shown=[X, *x, sent, powers, papr])


@reference
def equalise_an_ofdm_block(h, received):
    blocks = np.fft.ifft(np.eye(4), norm="ortho")
    link = [np.convolve(np.pad(each, (1, 0), "wrap"), h)[1:5] for each in blocks]
    X = np.linalg.solve(np.transpose(link), received[1:])
    return Expected(X, shown=[*np.fft.fft(received[1:], norm="ortho"), np.fft.fft(h, 4), *X])


@reference
def alamouti_combining(H1, H2, Y1, Y2):
    def received(A, B):
        return (np.array([[A, B], [-np.conj(B), np.conj(A)]]) @ [H1, H2]).view(float)

    link = np.column_stack([received(*each.view(complex)) for each in np.eye(4)])
    inverse = np.linalg.inv(link)
    A, B = (inverse @ np.array([Y1, Y2]).view(float)).view(complex)
    noise = np.sum(inverse[:2] ** 2) / 2  # each real part has half of the noise power
    return Expected([A, B, noise], shown=[A / noise, B / noise, A, B, noise])


@pytest.mark.parametrize("each", reference, ids=reference.names)
def test_answers_and_worked_solutions(each):
    check_against(each)


@pytest.mark.parametrize("N", [2, 5, 9])
def test_derivation_of_the_error_and_the_quadratic_form(N):
    rng = np.random.default_rng(N)
    root, (b, q, p) = rng.standard_normal((N, N)), rng.standard_normal((3, N))
    A = root @ root.T + np.eye(N)
    best = np.linalg.solve(A, b)

    def E(point):
        return point @ A @ point / 2 - b @ point

    assert np.isclose(E(q) - E(best), (q - best) @ A @ (q - best) / 2)
    r = b - A @ q
    assert np.isclose(E(q) - E(q + (p @ r) / (p @ A @ p) * p), (p @ r) ** 2 / (2 * p @ A @ p))


@pytest.mark.parametrize("N", [4, 16, 256])
def test_derivation_of_the_largest_papr(N):
    X = np.exp(2j * np.pi * np.random.default_rng(N).random((50, N)))
    powers = abs(np.fft.ifft(X, norm="ortho")) ** 2
    assert np.allclose(powers.mean(axis=1), 1) and powers.max() <= N
    aligned = np.exp(0.3j - 2j * np.pi * 3 * np.arange(N) / N)
    assert np.allclose(abs(np.fft.ifft(aligned, norm="ortho")) ** 2, N * np.eye(N)[3])
    assert round(10 * np.log10(256)) == 24


@pytest.mark.parametrize("N", [4, 8, 14])
def test_derivation_of_real_ofdm(N):
    a, b = np.random.default_rng(N).standard_normal((2, N // 2 + 1))
    n, k = np.arange(N), np.arange(1, N // 2)
    D = (a + 1j * b)[k]
    x = np.fft.ifft([a[0], *D, a[-1], *D[::-1].conj()], norm="ortho")
    angles = 2 * np.pi * np.outer(n, k) / N
    waves = np.cos(angles) @ a[k] - np.sin(angles) @ b[k]
    assert np.allclose(np.sqrt(N) * x, a[0] + (-1) ** n * a[-1] + 2 * waves)
