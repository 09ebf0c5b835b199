"""Mixed-radix passes done as matrix products: the engine under the planner.

Between passes a signal is a table of `done` rows, whose column c holds the `done`-point DFT of
x[c::columns]. It starts as one row and ends as one column. A pass of radix r merges the columns
r at a time and writes to a second buffer, so no digit reversal is needed (Stockham's ordering).

Every function here takes contiguous arrays, and works in its input unless that is read-only.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray
from dftlib.transforms._cache import cached
from dftlib.transforms._lengths import radices

Kernel = Callable[[ComplexArray], ComplexArray]

# OpenBLAS shares a product of this many multiply-adds among threads. Ours are too brief to gain
# much by that, and on a busy machine they would wait many times their own length for a core.
_THREADED_PRODUCT = 2**16
_THREADED_ROW = 2**12  # the same, for a single row times a matrix
_NARROWEST_STRIP = 16  # narrower ones would cost more in calls than they save


def buffer(shape: tuple[int, ...]) -> ComplexArray:
    """An empty array. A long one starts on a cache line, which makes the products 10% faster."""
    size = math.prod(shape)
    if size < 4096:
        return np.empty(shape, dtype=complex)
    memory = np.empty(size + 3, dtype=complex)
    start = -memory.ctypes.data % 64 // memory.itemsize
    return memory[start : start + size].reshape(shape)


def smooth_dft(x: ComplexArray) -> ComplexArray:
    """The unscaled DFT along the last axis, of a smooth length."""
    return _smooth_dft(x, buffer(x.shape))[0]


def split_dft(x: ComplexArray, early: tuple[int, ...], finish: Kernel) -> ComplexArray:
    """Passes of the `early` radices, and a last one whose DFTs `finish` does."""
    table, spare = _all_but_the_last_pass(x, buffer(x.shape), early)
    _, done, radix = table.shape
    spare.reshape(-1, radix, done)[...] = finish(table).swapaxes(1, 2)
    return spare.reshape(x.shape)


def response(kernel: ComplexArray) -> ComplexArray:
    """What `convolve` needs to know of a kernel of smooth length."""
    return smooth_dft(np.roll(kernel, 1)) / len(kernel)


def convolve(x: ComplexArray, response: ComplexArray) -> ComplexArray:
    """Circular convolution along the last axis, of a writable x."""
    spectrum, spare = _smooth_dft(x, buffer(x.shape))
    spectrum *= response
    # A second forward DFT inverts the first, but for the order 0, -1, -2, ... and a factor of N.
    # The response holds the 1/N, and a delay of one sample that makes the order a plain reversal.
    return _smooth_dft(spectrum, spare)[0][..., ::-1]


def _smooth_dft(x: ComplexArray, spare: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The DFT in one buffer, and then the other buffer."""
    *early, radix = radices(x.shape[-1]) or (1,)
    matrix = _dft_matrix(radix)
    if not early and x.size == radix and radix**2 >= _THREADED_ROW:
        np.einsum("n,nk->k", x.reshape(radix), matrix, out=spare.reshape(radix))
        return spare, x
    if not early:
        np.matmul(x.reshape(-1, radix), matrix, out=spare.reshape(-1, radix))
        return spare, x
    table, spare = _all_but_the_last_pass(x, spare, tuple(early))
    _multiply_in_strips(matrix, table.swapaxes(1, 2), spare.reshape(-1, radix, table.shape[1]))
    return spare, table.reshape(x.shape)


def _all_but_the_last_pass(
    x: ComplexArray, spare: ComplexArray, early: tuple[int, ...]
) -> tuple[ComplexArray, ComplexArray]:
    """Tables whose rows need only a DFT each, and the buffer that is left free."""
    done, columns = 1, x.shape[-1]
    for radix in early:
        columns //= radix
        # Both are indexed [signal, row] and hold matrices of radix x columns.
        source = x.reshape(-1, done, radix, columns)
        target = spare.reshape(-1, radix, done, columns).swapaxes(1, 2)
        _multiply_in_strips(_butterflies(done, radix), source, target)
        x, spare = spare, x if x.flags.writeable else buffer(x.shape)
        done *= radix
    # In the last pass a matrix for each row would be used only once, so the twiddles go apart.
    table = x.reshape(-1, done, columns)
    table *= _twiddles(done, columns).reshape(done, columns)
    return table, spare


def _multiply_in_strips(matrices: ComplexArray, source: ComplexArray, target: ComplexArray) -> None:
    """`target = matrices @ source`, a few columns at a time. `matrices` has an axis for them."""
    *outer, radix, columns = source.shape
    width = _strip_width(columns, radix)
    strips, left = divmod(columns, width)
    if left:
        np.matmul(matrices, source[..., None, :, -left:], out=target[..., None, :, -left:])
        source, target = source[..., :-left], target[..., :-left]
    # Splitting an axis in two always gives a view.
    shape = (*outer, radix, strips, width)
    np.matmul(
        matrices, source.reshape(shape).swapaxes(-2, -3), out=target.reshape(shape).swapaxes(-2, -3)
    )


@lru_cache(maxsize=1024)
def _strip_width(columns: int, radix: int) -> int:
    """How many columns to take in one matrix product."""
    widest = min(columns, (_THREADED_PRODUCT - 1) // radix**2)
    if widest < _NARROWEST_STRIP:
        return columns
    return next((w for w in range(widest, _NARROWEST_STRIP - 1, -1) if columns % w == 0), widest)


@cached
def _dft_matrix(radix: int) -> ComplexArray:
    return twiddle(np.outer(np.arange(radix), np.arange(radix)), radix)


@cached
def _butterflies(done: int, radix: int) -> ComplexArray:
    """For each row of the table, the DFT matrix of the radix with that row's twiddles folded in."""
    row, _, _, n = np.ogrid[:done, :1, :1, :radix]
    return _dft_matrix(radix) * twiddle(row * n, done * radix)


@cached
def _twiddles(done: int, radix: int) -> ComplexArray:
    """W^(row * n), as products from two short tables: far faster than a sine and a cosine each."""
    step = next(step for step in range(math.isqrt(done), 0, -1) if done % step == 0)
    coarse, fine, n = np.ogrid[:done:step, :step, :radix]
    return twiddle(coarse * n, done * radix) * twiddle(fine * n, done * radix)


def twiddle(exponents: NDArray[np.int64], size: int) -> ComplexArray:
    """W_size to these powers."""
    # Whole quarter turns are exact, and what is left is a small angle with a small error.
    quarters = (8 * exponents + size) // (2 * size)
    rest = np.exp(-0.5j * np.pi * ((4 * exponents - quarters * size) / size))
    return np.asarray(np.array([1, -1j, -1, 1j])[quarters % 4] * rest)
