"""The DFT matrix as a product of sparse matrices, and the FFT that applies them in turn."""

from typing import Literal

import numpy as np

from dftlib.transforms._arguments import ComplexArray, dft_pair, require_power
from dftlib.transforms.radix2 import bit_reversal

__all__ = ["dft_factors", "fft_sparse", "idft_factors", "ifft_sparse"]

Form = Literal["blocks", "dit"]

_NAME = "the sparse factorisation"


def dft_factors(size: int, form: Form = "blocks") -> list[ComplexArray]:
    """Matrices whose product, in this order, is the DFT matrix. The last meets the signal first.

    `size` is a power of two. No row has more than two entries that are not zero, but the
    matrices are ordinary full arrays, for looking at: `fft_sparse` is the way to apply them.

    "blocks" gives the bit reversal and then log2(size) stages, with one multiplier to a block.
    "dit" gives the butterflies and twiddles of decimation in time by turns, and then the bit
    reversal. Their transposes, in reverse order, are decimation in frequency.
    """
    if form not in ("blocks", "dit"):
        raise ValueError(f"form must be 'blocks' or 'dit', not {form!r}")
    if isinstance(size, bool) or not isinstance(size, int | np.integer):
        raise TypeError(f"size must be a whole number of points, not {size!r}")
    stages = require_power(_NAME, 2, size)
    reversal = np.eye(size, dtype=complex)[bit_reversal(size)]
    if form == "blocks":
        t = _multipliers(size)
        return [reversal, *(_block_stage(t[: 2**s], size) for s in reversed(range(stages)))]
    factors = []
    for blocks in 2 ** np.arange(stages):
        half = size // (2 * blocks)
        factors.append(_block_stage(np.ones(blocks, dtype=complex), size))
        if half > 1:
            twiddles = np.append(np.ones(half), np.exp(-1j * np.pi * np.arange(half) / half))
            factors.append(np.diag(np.tile(twiddles, blocks)))
    return [*factors, reversal]


def idft_factors(size: int, form: Form = "blocks") -> list[ComplexArray]:
    """The inverses of `dft_factors`, in reverse order. Each butterfly carries a half of the 1/N."""
    # Every factor has orthogonal rows of one length, so its conjugate transpose all but undoes it.
    return [A.conj().T / np.count_nonzero(A[0]) for A in reversed(dft_factors(size, form))]


def _multipliers(size: int) -> ComplexArray:
    """The multiplier of each block of the last stage. Earlier stages use the first few of them."""
    return np.asarray(np.exp(-2j * np.pi * bit_reversal(max(size // 2, 1)) / size))


def _block_stage(t: ComplexArray, size: int) -> ComplexArray:
    """The matrix that takes the halves (u, v) of block i to (u + t[i] v, u - t[i] v)."""
    pairs = np.kron(np.eye(len(t)), [[1, 0], [1, 0]]) + np.kron(np.diag(t), [[0, 1], [0, -1]])
    return np.asarray(np.kron(pairs, np.eye(size // len(pairs))), dtype=complex)


def _sparse(x: ComplexArray) -> ComplexArray:
    """The DFT by its sparse factors, one multiplier to a block. The length is a power of two."""
    *batch, size = x.shape
    stages = require_power(_NAME, 2, size)
    t = _multipliers(size)
    for stage in range(stages):
        blocks = 2**stage
        halves = x.reshape(*batch, blocks, 2, size // (2 * blocks))
        u, tv = halves[..., 0, :], halves[..., 1, :] * t[:blocks, np.newaxis]
        x = np.stack([u + tv, u - tv], axis=-2)
    return x.reshape(*batch, size)[..., bit_reversal(size)]


fft_sparse, ifft_sparse = dft_pair(_sparse)
