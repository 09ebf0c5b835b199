"""Rotations that take whole numbers to whole numbers, and can be undone exactly.

A rotation is three lifting steps. Each adds a rounded multiple of one part to the other, and is
undone by subtracting the very same rounded number.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import ComplexArray
from dftlib.transforms._whole_numbers import Integers, to_complex, to_parts, with_room

__all__ = ["Steps", "factorise", "rotate", "unrotate"]

_MOST_BITS = 52  # the coefficients come from double precision, which has no more


@dataclass(frozen=True)
class Steps:
    """The coefficients p, q, p, as whole multiples of 2^-bits, and then a `sign` of ±1.

    If `swapped`, the imaginary part is negated before the steps, and the parts change places after.
    """

    p: Integers
    q: Integers
    sign: Integers
    bits: int
    swapped: bool


def factorise(angle: ArrayLike, bits: int, swapped: bool = False) -> Steps:
    """The lifting steps that multiply by exp(j angle), for one angle or an array of them.

    There are four factorisations: plain or swapped, and negated or not. The sign is chosen to keep
    both coefficients between -1 and 1.
    """
    bits = checked_bits(bits)
    theta = np.asarray(angle)
    if theta.dtype.kind not in "iuf" or not np.isfinite(theta).all():
        raise ValueError(f"an angle must be a finite real number of radians, not {angle!r}")
    cos, sin = np.cos(theta, dtype=float), np.sin(theta, dtype=float)
    if swapped:
        cos, sin = sin, cos
    sign = np.where(cos < 0, -1, 1)
    # This is (cos - 1) / sin for the angle that is left to turn, in a form that is safe at 0.
    p, q = -sign * sin / (1 + sign * cos), sign * sin
    p, q = (np.rint(coefficient * 2.0**bits).astype(np.int64) for coefficient in (p, q))
    return Steps(p, q, sign, bits, swapped)


def rotate(z: ArrayLike, steps: Steps) -> ComplexArray:
    """Whole complex numbers near z exp(j angle). The angles are broadcast against z."""
    return to_complex(lift(_parts_for(z, steps), steps))


def unrotate(z: ArrayLike, steps: Steps) -> ComplexArray:
    """The exact inverse of `rotate`."""
    return to_complex(unlift(_parts_for(z, steps), steps))


def lift(parts: Integers, steps: Steps) -> Integers:
    """`rotate`, on stacked parts, which it may overwrite."""
    parts = _with_room_for(parts, steps)
    re, im = parts[:1], parts[1:]
    if steps.swapped:
        im *= -1
    re += _rounded_product(steps.p, im, steps.bits)
    im += _rounded_product(steps.q, re, steps.bits)
    re += _rounded_product(steps.p, im, steps.bits)
    parts *= steps.sign
    return (parts[::-1] if steps.swapped else parts).astype(np.int64, copy=False)


def unlift(parts: Integers, steps: Steps) -> Integers:
    parts = _with_room_for(parts[::-1] if steps.swapped else parts, steps)
    re, im = parts[:1], parts[1:]
    parts *= steps.sign
    re -= _rounded_product(steps.p, im, steps.bits)
    im -= _rounded_product(steps.q, re, steps.bits)
    re -= _rounded_product(steps.p, im, steps.bits)
    if steps.swapped:
        im *= -1
    return parts.astype(np.int64, copy=False)


def _rounded_product(coefficient: Integers, values: Integers, bits: int) -> Integers:
    """coefficient * values / 2^bits, to the nearest whole number, with halves going up."""
    product = coefficient * values
    product += (1 << bits) >> 1
    product >>= bits
    return product


def _with_room_for(parts: Integers, steps: Steps) -> Integers:
    # The last step multiplies a value that the first two may have tripled.
    return with_room(parts, steps.bits + 2)


def _parts_for(z: ArrayLike, steps: Steps) -> Integers:
    if not isinstance(steps, Steps):
        raise TypeError(f"steps must come from factorise(angle, bits), and cannot be {steps!r}")
    return to_parts(np.broadcast_arrays(np.asarray(z), steps.p)[0])


def checked_bits(bits: int) -> int:
    if isinstance(bits, bool) or not isinstance(bits, int | np.integer):
        raise TypeError(f"bits must be an integer, not {bits!r}")
    if not 0 <= bits <= _MOST_BITS:
        raise ValueError(f"bits must be from 0 to {_MOST_BITS}, not {bits}")
    return int(bits)
