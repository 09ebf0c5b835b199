"""The engine under `udfht`: fold each sample with its mirror image, twiddle, and take one FFT."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray
from dftlib.transforms.fast import fft, ifft

_Array = NDArray[Any]

# The weights A and B.
FOURIER = (1, 0)
HARTLEY = ((1 + 1j) / 2, (1 - 1j) / 2)
COSINE = (1 / 2, 1 / 2)
SINE = (1j / 2, -1j / 2)


def has_mirror(offset: float) -> bool:
    return 2 * offset == round(2 * offset)


def folded_dft(x: _Array, A: complex, B: complex, k0: float, n0: float) -> ComplexArray:
    if has_mirror(n0):
        return _shifted_dft(_fold(x, A, B, k0, n0), k0, n0)
    # Exchanging k0 and n0 transposes T, so the same steps serve in the opposite order.
    return _fold(_shifted_dft(x, k0, n0), A, B, n0, k0)


def folded_idft(X: _Array, A: complex, B: complex, k0: float, n0: float) -> ComplexArray:
    if has_mirror(n0):
        return _unfold(_shifted_idft(X, k0, n0), A, B, k0, n0)
    return _shifted_idft(_unfold(X, A, B, n0, k0), k0, n0)


def _shifted_dft(x: _Array, k0: float, n0: float) -> ComplexArray:
    """The sum of x[n] W^((k + k0)(n + n0))."""
    return _twiddle(fft(_twiddle(x, k0, 0)), n0, k0)


def _shifted_idft(X: _Array, k0: float, n0: float) -> ComplexArray:
    return _twiddle(ifft(_twiddle(X, -n0, k0)), -k0, 0)


def _twiddle(x: _Array, rate: float, offset: float) -> _Array:
    """x[i] times W^(rate (i + offset))."""
    if rate == 0:
        return x
    size = x.shape[-1]
    # Each factor is a coarse step times a fine one: 2 sqrt(N) exponentials in place of N.
    steps = np.arange(int(np.sqrt(size)) + 1)
    coarse = np.exp(-2j * np.pi * rate * (len(steps) * steps + offset) / size)
    fine = np.exp(-2j * np.pi * rate * steps / size)
    return np.asarray(x * np.outer(coarse, fine).ravel()[:size])


def _mirror(size: int, k0: float, n0: float) -> tuple[NDArray[np.intp], ComplexArray]:
    """Each sample's partner, and the phase that it picks up on its way round the circle."""
    laps, partner = np.divmod(-np.arange(size) - round(2 * n0), size)
    # There are at most two different numbers of laps.
    first, last = np.exp(-2j * np.pi * k0 * laps[[0, -1]])
    return partner, np.where(laps == laps[0], first, last)


def _fold(x: _Array, A: complex, B: complex, k0: float, n0: float) -> _Array:
    if B == 0:
        return x if A == 1 else A * x
    # The partners are two runs, each backwards and with one phase, so slices will do.
    laps, last = divmod(-round(2 * n0), x.shape[-1])
    folded = np.asarray(A * x, dtype=complex)
    for run, lap in ((np.s_[..., : last + 1], laps), (np.s_[..., last + 1 :], laps - 1)):
        folded[run] += B * np.exp(-2j * np.pi * k0 * lap) * x[run][..., ::-1]
    return folded


def _unfold(v: _Array, A: complex, B: complex, k0: float, n0: float) -> ComplexArray:
    """Solve each pair's two equations, and the one equation of a sample that is its own partner."""
    partner, phase = _mirror(v.shape[-1], k0, n0)
    alone = partner == np.arange(len(partner))
    plus, minus = A + B * phase, A - B * phase
    # A pair's sum was multiplied by `plus` and its difference by `minus`.
    minus = np.where(alone, plus, minus)
    if min(abs(plus).min(), abs(minus).min()) <= 1e-12 * (abs(A) + abs(B)):
        raise ValueError(
            f"this UDFHT of {len(partner)} points has no inverse: with A = {A} and B = {B}, "
            "its fold cancels a sample, or the sum or difference of a pair"
        )
    other = v[..., partner]
    return np.asarray((v + other) * (0.5 / plus) + (v - other) * (0.5 / minus))
