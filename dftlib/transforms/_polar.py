"""Complex numbers that can be raised to huge powers without losing their angles."""

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray


@dataclass(frozen=True)
class Polar:
    """exp(growth + 2πj turns)."""

    growth: float
    turns: Fraction

    @staticmethod
    def of(z: complex, name: str) -> "Polar":
        if np.ndim(z) or np.asarray(z).dtype.kind not in "iufc":
            raise TypeError(f"{name} must be a single number, not {z!r}")
        if z == 0 or not cmath.isfinite(z):
            raise ValueError(f"{name} must be finite and not zero, not {z}")
        log = cmath.log(z)
        # A point of the unit circle is off it by a rounding error, which powers would magnify.
        return Polar(log.real if abs(log.real) > 2**-52 else 0, Fraction(log.imag / math.tau))

    def __mul__(self, other: "Polar") -> "Polar":
        return Polar(self.growth + other.growth, self.turns + other.turns)

    def __pow__(self, exponent: int | Fraction) -> "Polar":
        return Polar(self.growth * float(exponent), self.turns * exponent)

    def logs(self, exponents: NDArray[Any]) -> ComplexArray:
        """The logarithms of these whole powers, with angles from -π to π."""
        # Counted in units of 2^-64 of a turn, whole turns vanish as the integers overflow.
        units, rest = divmod((self.turns * 2**64 + 2**63) % 2**64 - 2**63, 1)
        turns = (exponents * np.int64(units) + exponents * float(rest)) / 2.0**64
        return np.asarray(self.growth * exponents + 2j * np.pi * turns)

    def powers(self, exponents: NDArray[Any]) -> ComplexArray:
        return np.asarray(np.exp(self.logs(exponents)))
