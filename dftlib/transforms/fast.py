"""`fft` and `ifft`, and the planner that chooses their algorithm for each length.

Small prime factors are grouped into radices, and each radix is one pass over the data. Whatever
is left of the length becomes a convolution, done by such passes at a length that suits them:
Rader's for a prime p when p - 1 is cheap, and otherwise Bluestein's.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms import bluestein, rader
from dftlib.transforms._arguments import ComplexArray, Norm, point_count, points, scale_factor
from dftlib.transforms._lengths import is_prime, radices, rough_part
from dftlib.transforms._passes import buffer, smooth_dft, split_dft

__all__ = ["Plan", "fft", "ifft", "plan"]


def fft(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The DFT of any length in O(N log N), with the arguments of `numpy.fft.fft`."""
    values = points(x, n, axis)
    factor = scale_factor(norm, values.shape[-1], inverse=False)
    if values.dtype == complex and values.flags.c_contiguous:
        # The passes do not work in a read-only array, so this one needs no copy.
        rows = values.view()
        rows.flags.writeable = False
    else:
        rows = buffer(values.shape)
        rows[...] = values
    spectrum = _planned(rows)
    if factor != 1:
        spectrum *= factor
    return spectrum if axis == -1 else np.moveaxis(spectrum, -1, axis)


def ifft(X: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The inverse of `fft`, with the arguments of `numpy.fft.ifft`."""
    values = points(X, n, axis)
    factor = scale_factor(norm, values.shape[-1], inverse=True)
    # The inverse is the forward DFT of X[-k], so one sweep copies, mirrors and scales.
    rows = buffer(values.shape)
    np.multiply(values[..., :1], factor, out=rows[..., :1], dtype=complex)
    np.multiply(values[..., :0:-1], factor, out=rows[..., 1:], dtype=complex)
    signal = _planned(rows)
    return signal if axis == -1 else np.moveaxis(signal, -1, axis)


@dataclass(frozen=True)
class Plan:
    """What `fft` and `ifft` run at length `n`. Print it to read it.

    There is one pass for each of `radices`. If they leave a factor `rest` of the length, `method`
    turns DFTs of that length into convolutions, whose own transforms follow the plan `inner`.
    """

    n: int
    radices: tuple[int, ...]
    method: Literal["Rader", "Bluestein"] | None = None
    inner: "Plan | None" = None

    @property
    def rest(self) -> int:
        return self.n // math.prod(self.radices)

    def __str__(self) -> str:
        steps = []
        if self.radices:
            passes = "passes" if len(self.radices) > 1 else "one pass"
            steps.append(f"{passes} of radix {' × '.join(map(str, self.radices))}")
        if self.inner:
            on = f" on {self.rest} points" if self.radices else ""
            steps.append(f"{self.method}{on}, by a convolution of length {self.inner}")
        return f"{self.n}: {', then '.join(steps) or 'nothing to do'}"


def plan(n: int) -> Plan:
    """What `fft` and `ifft` run at length `n`."""
    return _plan(point_count(n))


@lru_cache(maxsize=1024)
def _plan(size: int) -> Plan:
    rest = rough_part(size)
    passes = radices(size // rest)
    if rest == 1:
        return Plan(size, passes)
    # Once it needs padding, Rader's convolution is as long as Bluestein's, and it shuffles too.
    if is_prime(rest) and rader.inner_length(rest) == rest - 1:
        return Plan(size, passes, "Rader", _plan(rest - 1))
    return Plan(size, passes, "Bluestein", _plan(bluestein.inner_length(rest)))


def _planned(x: ComplexArray) -> ComplexArray:
    chosen = _plan(x.shape[-1])
    if chosen.method is None:
        return smooth_dft(x)
    finish = rader.rader if chosen.method == "Rader" else bluestein.bluestein
    return split_dft(x, chosen.radices, finish) if chosen.radices else finish(x)
