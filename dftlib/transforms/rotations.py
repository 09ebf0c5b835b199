"""The DFT as a product of unitary rotations, each of which mixes two values.

It works at every length, but it is not fast: finding the N(N-1)/2 rotations takes N^3 steps, and
applying them N^2. Complex *orthogonal* rotations cannot do the job for N > 2. They keep the sum of
a column's squares, and for column 1 of the DFT matrix that sum is zero.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray, dft_matrix, dft_pair, wrong_length

__all__ = ["Rotation", "factor_unitary", "fft_rotations", "ifft_rotations"]

# Beyond this the factoring takes minutes, and the rotations fill gigabytes.
_LONGEST = 2048


class Rotation(NamedTuple):
    """The matrix [[c, s], [-s*, c*]], with |c|^2 + |s|^2 = 1, acting on two rows."""

    top: int
    bottom: int
    c: complex
    s: complex

    def inverse(self) -> "Rotation":
        return Rotation(self.top, self.bottom, self.c.conjugate(), -self.s)

    def apply(self, rows: ComplexArray) -> None:
        """Rotate two entries of a complex vector, or two rows of a matrix, in place."""
        if not np.iscomplexobj(rows):
            raise TypeError("a rotation works in place, so it needs a complex array")
        c, s, a, b = self.c, self.s, rows[self.top], rows[self.bottom]
        rows[self.top], rows[self.bottom] = c * a + s * b, c.conjugate() * b - s.conjugate() * a


def factor_unitary(matrix: ArrayLike) -> tuple[list[Rotation], ComplexArray]:
    """Rotations that make a unitary matrix diagonal when applied in order, and that diagonal."""
    rest = np.array(matrix, dtype=complex)
    if rest.ndim != 2 or rest.shape[0] != rest.shape[1]:
        raise ValueError(f"the matrix must be square, not of shape {rest.shape}")
    size = len(rest)
    if not np.allclose(rest @ rest.conj().T, np.eye(size), rtol=0, atol=1e-9):
        raise ValueError(
            "the matrix must be unitary, with orthogonal rows of length 1; "
            "divide a DFT matrix by sqrt(N)"
        )
    rotations = []
    for top in range(size):
        for bottom in range(top + 1, size):
            a, b = complex(rest[top, top]), complex(rest[bottom, top])
            if b:
                length = float(np.hypot(abs(a), abs(b)))
                rotation = Rotation(top, bottom, a.conjugate() / length, b.conjugate() / length)
                rotation.apply(rest[:, top:])
                rotations.append(rotation)
    return rotations, rest.diagonal().copy()


@lru_cache(maxsize=4)
def _factored_dft(size: int) -> tuple[list[Rotation], ComplexArray]:
    rotations, diagonal = factor_unitary(dft_matrix(size) / size**0.5)
    return [rotation.inverse() for rotation in reversed(rotations)], size**0.5 * diagonal


def _rotations(x: ComplexArray) -> ComplexArray:
    """The DFT as a diagonal matrix and then unitary rotations, in N^2 steps, up to N = 2048."""
    if x.shape[-1] > _LONGEST:
        raise wrong_length("the DFT by rotations", f"at most {_LONGEST}", x.shape[-1])
    rotations, diagonal = _factored_dft(x.shape[-1])
    rows = np.moveaxis(x * diagonal, -1, 0)
    for rotation in rotations:
        rotation.apply(rows)
    return np.moveaxis(rows, 0, -1)


fft_rotations, ifft_rotations = dft_pair(_rotations)
