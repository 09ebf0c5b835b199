"""`fft` and `ifft`, and the planner that chooses their algorithm for each length.

Small prime factors are grouped into radices, and each radix is one pass over the data. Whatever
is left of the length becomes a convolution, done by such passes at a length that suits them:
Rader's for a prime p when p - 1 is cheap, and otherwise Bluestein's.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from numpy.typing import ArrayLike

from dftlib.transforms import bluestein, rader
from dftlib.transforms._arrays import ComplexArray, Norm, point_count, transform
from dftlib.transforms._lengths import is_prime, radices, rough_part
from dftlib.transforms._passes import smooth_dft, split_dft

__all__ = ["Plan", "fft", "ifft", "plan"]


def fft(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The DFT of any length in O(N log N), with the arguments of `numpy.fft.fft`."""
    return transform(_planned, x, n, axis, norm, inverse=False)


def ifft(X: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> ComplexArray:
    """The inverse of `fft`, with the arguments of `numpy.fft.ifft`."""
    return transform(_planned, X, n, axis, norm, inverse=True)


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
