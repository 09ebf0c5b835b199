"""Winograd's short DFT modules, and the nested Winograd Fourier transform algorithm (WFTA).

A module has three layers: additions, then one real or imaginary constant for each sum, then more
additions. Those of odd length save their multiplications in two steps.

1. Fold. With the pairs x[n] + x[N-n] and the gaps x[n] - x[N-n], bins k and N-k are A + B and
   A - B, where A weighs the pairs by cosines and B weighs the gaps by -j times sines.
2. Convolve. In the right order, those weighted sums are short cyclic convolutions. The mean of a
   kernel costs one multiplication, and the rest costs one (length 2) or three (length 3).
"""

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dftlib.transforms._arguments import ComplexArray, dft_pair, roots_of_unity, wrong_length
from dftlib.transforms.prime_factor import coprime_factors, input_map, output_map

__all__ = ["fft_winograd", "ifft_winograd", "module_matrices"]

# Each wire carries an array, so that one pass through a module does many short DFTs.
Wires = Sequence[ComplexArray]
Layer = Callable[[Wires], Wires]


class _Module(NamedTuple):
    before: Layer
    constants: Sequence[complex]
    after: Layer


def _fold(x: Wires, order: Sequence[int]) -> tuple[Wires, Wires]:
    """The pairs and the gaps, for each n in `order`."""
    return [x[n] + x[-n] for n in order], [x[n] - x[-n] for n in order]


def _unfold(dc: ComplexArray, order: Sequence[int], cosines: Wires, sines: Wires) -> Wires:
    """All the bins, from the cosine part and the sine part of each bin in `order`."""
    bins = [dc] * (2 * len(order) + 1)
    for k, cosine, sine in zip(order, cosines, sines):
        bins[k], bins[-k] = cosine + sine, cosine - sine
    return bins


def _kernels(size: int, order: Sequence[int]) -> tuple[ComplexArray, ComplexArray]:
    """The weights of the pairs and of the gaps: W_N^k is the sum of the two."""
    roots = roots_of_unity(size)[list(order)]
    return roots.real.astype(complex), np.asarray(1j * roots.imag)


def _steps(u: Wires) -> Wires:
    """u[i] - u[i-1] round a circle of three: all that a kernel with mean zero can see of u."""
    return [u[i] - u[i - 1] for i in range(3)]


def _spread(level: ComplexArray, products: Wires) -> Wires:
    """`level` plus the cyclic convolution of u with d, given d[i] * _steps(u)[i] and sum(d) = 0."""
    return [level + products[-k] - products[-k - 1] for k in range(3)]


def _two_point() -> _Module:
    return _Module(lambda x: [x[0] + x[1], x[0] - x[1]], [1, 1], lambda m: m)


def _three_point() -> _Module:
    (cosine,), (sine,) = _kernels(3, [1])

    def before(x: Wires) -> Wires:
        (pair,), (gap,) = _fold(x, [1])
        return [x[0] + pair, pair, gap]

    def after(m: Wires) -> Wires:
        return _unfold(m[0], [1], [m[0] + m[1]], [m[2]])

    # The cosine part starts from X[0], which already holds the pair once: hence the -1.
    return _Module(before, [1, cosine - 1, sine], after)


def _four_point() -> _Module:
    def before(x: Wires) -> Wires:
        evens, odds = x[0] + x[2], x[1] + x[3]
        return [evens + odds, evens - odds, x[0] - x[2], x[1] - x[3]]

    return _Module(before, [1, 1, 1, -1j], lambda m: [m[0], m[2] + m[3], m[1], m[2] - m[3]])


def _five_point() -> _Module:
    """The pairs meet the matrix [[c1, c2], [c2, c1]], and the gaps [[s1, s2], [s2, -s1]]."""
    (c1, c2), (s1, s2) = _kernels(5, [1, 2])

    def before(x: Wires) -> Wires:
        pairs, gaps = _fold(x, [1, 2])
        total = pairs[0] + pairs[1]
        return [x[0] + total, total, pairs[0] - pairs[1], gaps[0] + gaps[1], *gaps]

    def after(m: Wires) -> Wires:
        dc, mean, swing, shared, first, second = m
        level = dc + mean
        cosines, sines = [level + swing, level - swing], [shared + first, shared - second]
        return _unfold(dc, [1, 2], cosines, sines)

    return _Module(before, [1, (c1 + c2) / 2 - 1, (c1 - c2) / 2, s2, s1 - s2, s1 + s2], after)


def _seven_point() -> _Module:
    """Bins 1, 2, 4 against samples 1, 4, 2 make a circulant, since doubling thrice gives 1."""
    bins, samples = [1, 2, 4], [1, 4, 2]
    c, s = _kernels(7, bins)

    def before(x: Wires) -> Wires:
        pairs, gaps = _fold(x, samples)
        total = pairs[0] + pairs[1] + pairs[2]
        return [x[0] + total, total, gaps[0] + gaps[1] + gaps[2], *_steps(pairs), *_steps(gaps)]

    def after(m: Wires) -> Wires:
        return _unfold(m[0], bins, _spread(m[0] + m[1], m[3:6]), _spread(m[2], m[6:]))

    return _Module(before, [1, c.mean() - 1, s.mean(), *(c - c.mean()), *(s - s.mean())], after)


def _nine_point() -> _Module:
    """Bins 1, 4, 7 against samples 1, 7, 4 make a circulant, whose kernel has mean zero.

    Index 3 shares a factor with 9 and stays outside it: its row and column are 3-point DFTs.
    """
    bins, samples = [1, 4, 7], [1, 7, 4]
    c, s = _kernels(9, bins)
    (c3,), (s3,) = _kernels(9, [3])

    def before(x: Wires) -> Wires:
        (pairs, gaps), ((pair3,), (gap3,)) = _fold(x, samples), _fold(x, [3])
        total, gap_total = pairs[0] + pairs[1] + pairs[2], gaps[0] + gaps[1] + gaps[2]
        return [x[0] + pair3 + total, total, gap_total, pair3, gap3, *_steps(pairs), *_steps(gaps)]

    def after(m: Wires) -> Wires:
        dc, half, sine3, from_pair3, from_gap3 = m[:5]
        # X[0] holds the total once. Bin 3 wants it -1/2 times, and the circulant's bins not at
        # all. Adding halves gives both corrections from one product.
        whole = half + half
        cosines = [*_spread(dc + whole + from_pair3, m[5:8]), dc + (whole + half)]
        return _unfold(dc, [*bins, 3], cosines, [*_spread(from_gap3, m[8:]), sine3])

    return _Module(before, [1, -1 / 2, s3, c3 - 1, s3, *c, *s], after)


_MODULES = {
    2: _two_point(),
    3: _three_point(),
    4: _four_point(),
    5: _five_point(),
    7: _seven_point(),
    9: _nine_point(),
}
_LONGEST = prod((4, 9, 5, 7))


def module_matrices(size: int) -> tuple[NDArray[np.int_], ComplexArray, NDArray[np.int_]]:
    """`(S, c, T)` such that `S @ np.diag(c) @ T` is the DFT matrix, for 2, 3, 4, 5, 7 or 9 points.

    `T` and `S` are the additions before and after, and each constant is real or imaginary.
    """
    if not isinstance(size, Integral):
        raise TypeError(f"a length must be a whole number, not {size!r}")
    if size not in _MODULES:
        raise wrong_length("a Winograd module", "2, 3, 4, 5, 7 or 9", size)
    before, constants, after = _MODULES[size]
    T, S = (
        _along(layer, np.eye(wires, dtype=complex), 0).real.astype(int)
        for layer, wires in ((before, size), (after, len(constants)))
    )
    return S, np.array(constants, dtype=complex), T


def _winograd(x: ComplexArray) -> ComplexArray:
    """The DFT with all its multiplications in one layer, and the arguments of `numpy.fft.fft`.

    The length is 2, 3, 4, 5, 7 or 9, or a product of coprime ones: any divisor of 1260.
    """
    size = x.shape[-1]
    if _LONGEST % size:
        takes = f"2, 3, 4, 5, 7 or 9, or a product of coprime ones (a divisor of {_LONGEST})"
        raise wrong_length("Winograd's algorithm", takes, size)
    if size == 1:
        return x
    factors = coprime_factors(size)
    # The modules for 2, 3 and 4 go outermost: they do not widen the table for those within.
    modules = list(enumerate((_MODULES[factor] for factor in factors), start=-len(factors)))
    table = x[..., input_map(*factors)]
    for axis, module in modules:
        table = _along(module.before, table, axis)
    table = table * reduce(np.multiply.outer, [np.array(module.constants) for _, module in modules])
    for axis, module in reversed(modules):
        table = _along(module.after, table, axis)
    spectrum = np.empty_like(x)
    spectrum[..., output_map(*factors)] = table
    return spectrum


fft_winograd, ifft_winograd = dft_pair(_winograd)


def _along(layer: Layer, table: ComplexArray, axis: int) -> ComplexArray:
    return np.stack(layer(list(np.moveaxis(table, axis, 0))), axis=axis)
