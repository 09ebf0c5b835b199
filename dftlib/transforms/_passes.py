"""Mixed-radix passes done as matrix products: the engine under the planner.

Between passes a signal is a table of `done` rows, whose column c holds the `done`-point DFT of
x[c::columns]. It starts as one row and ends as one column. A pass of radix r merges the columns
r at a time and writes to a second buffer, so no digit reversal is needed (Stockham's ordering).
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arrays import ComplexArray
from dftlib.transforms._cache import cached
from dftlib.transforms._lengths import radices

Kernel = Callable[[ComplexArray], ComplexArray]

# OpenBLAS shares a product of this many multiply-adds among threads. Ours are too brief to gain
# much by that, and on a busy machine they would wait many times their own length for a core.
_THREADED_PRODUCT = 2**16


def smooth_dft(x: ComplexArray) -> ComplexArray:
    """The unscaled DFT along the last axis, of a smooth length. It overwrites x."""
    return _smooth_dft(x, np.empty_like(x))[0]


def split_dft(x: ComplexArray, early: tuple[int, ...], finish: Kernel) -> ComplexArray:
    """Passes of the `early` radices, and a last one whose DFTs `finish` does. It overwrites x."""
    table, spare = _all_but_the_last_pass(x, np.empty_like(x), early)
    _, done, radix = table.shape
    spare.reshape(-1, radix, done)[...] = finish(table).swapaxes(1, 2)
    return spare


def response(kernel: ComplexArray) -> ComplexArray:
    """What `convolve` needs to know of a kernel of smooth length."""
    return smooth_dft(np.roll(kernel, 1)) / len(kernel)


def convolve(x: ComplexArray, response: ComplexArray) -> ComplexArray:
    """Circular convolution along the last axis. It overwrites x."""
    spectrum, spare = _smooth_dft(x, np.empty_like(x))
    spectrum *= response
    # A second forward DFT inverts the first, but for the order 0, -1, -2, ... and a factor of N.
    # The response holds the 1/N, and a delay of one sample that makes the order a plain reversal.
    return _smooth_dft(spectrum, spare)[0][..., ::-1]


def _smooth_dft(x: ComplexArray, spare: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The DFT in one of the two contiguous buffers, and then the other buffer."""
    *early, radix = radices(x.shape[-1]) or (1,)
    matrix = _butterflies(1, radix)[0, 0]
    if not early:
        np.matmul(x.reshape(-1, radix), matrix, out=spare.reshape(-1, radix))
        return spare, x
    table, spare = _all_but_the_last_pass(x, spare, tuple(early))
    done = table.shape[1]
    width = _strip_width(done, radix)
    source = table.reshape(-1, done // width, width, radix).swapaxes(2, 3)
    target = spare.reshape(-1, radix, done // width, width).swapaxes(1, 2)
    np.matmul(matrix, source, out=target)
    return spare, table.reshape(x.shape)


def _all_but_the_last_pass(
    x: ComplexArray, spare: ComplexArray, early: tuple[int, ...]
) -> tuple[ComplexArray, ComplexArray]:
    """Tables whose rows need only a DFT each, and the buffer that is left free."""
    done, columns = 1, x.shape[-1]
    for radix in early:
        columns //= radix
        width = _strip_width(columns, radix)
        strips = columns // width
        # Both are indexed [signal, row, strip] and hold matrices of radix x width.
        source = x.reshape(-1, done, radix, strips, width).transpose(0, 1, 3, 2, 4)
        target = spare.reshape(-1, radix, done, strips, width).transpose(0, 2, 3, 1, 4)
        np.matmul(_butterflies(done, radix), source, out=target)
        x, spare, done = spare, x, done * radix
    # In the last pass a matrix for each row would be used only once, so the twiddles go apart.
    table = x.reshape(-1, done, columns)
    table *= _twiddles(done, columns)
    return table, spare


@lru_cache(maxsize=1024)
def _strip_width(columns: int, radix: int) -> int:
    """How many columns to take in one matrix product."""
    widest = (_THREADED_PRODUCT - 1) // radix**2
    # Narrow strips would cost more in calls than they save.
    return next((width for width in range(widest, 15, -1) if columns % width == 0), columns)


@cached
def _butterflies(done: int, radix: int) -> ComplexArray:
    """For each row of the table, the DFT matrix of the radix with that row's twiddles folded in."""
    row, _, k, n = np.ogrid[:done, :1, :radix, :radix]
    return twiddle((row + done * k) * n % (done * radix), done * radix)


@cached
def _twiddles(done: int, radix: int) -> ComplexArray:
    return twiddle(np.outer(np.arange(done), np.arange(radix)), done * radix)


def twiddle(exponents: NDArray[np.int64], size: int) -> ComplexArray:
    """W_size to these powers, each from 0 to size - 1."""
    if size <= 4096:
        return _roots(np.arange(size), size)[exponents]
    # Two short tables and a product are several times faster than a sine and a cosine each.
    bits = math.isqrt(size).bit_length()
    powers = _roots(np.arange(0, size, 1 << bits), size)[exponents >> bits]
    powers *= _roots(np.arange(1 << bits), size)[exponents & ((1 << bits) - 1)]
    return powers


def _roots(exponents: NDArray[np.int64], size: int) -> ComplexArray:
    # Whole quarter turns are exact, and what is left is a small angle with a small error.
    quarters = (8 * exponents + size) // (2 * size)
    rest = np.exp(-0.5j * np.pi * ((4 * exponents - quarters * size) / size))
    return np.asarray(np.array([1, -1j, -1, 1j])[quarters % 4] * rest)
