"""The discrete Hartley transform (DHT), from an FFT and by its own butterflies.

H[k] is the sum over n of x[n] cas(2πkn/N), where cas = cos + sin. A real signal has a real DHT.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from dftlib.transforms._arguments import Array, Norm, prepare_input, require_power, scale_output
from dftlib.transforms.fast import fft
from dftlib.transforms.radix2 import decimate

__all__ = ["dht", "fht", "idht", "ifht"]


def dht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> Array:
    """Compute the discrete Hartley transform of any length, from one FFT.

    H[k] is the sum over n of x[n] (cos + sin)(2πkn/N). The DFT weights the same samples by
    cos - j sin, so for a real signal H is its real part minus its imaginary part.

    Parameters
    ----------
    x : array_like
        The signal. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray
        H[0] to H[N - 1]. They are real if the signal is.

    Notes
    -----
    Lesson 10 derives it. See section 3.13 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    The DFT of this signal is [20, -4j, 12, 4j]:

    >>> dht([8, 4, 8, 0])
    array([20.,  4., 12., -4.])
    """
    x = prepare_input(x, n, axis, keep_real=True)
    X = fft(x)
    if np.isrealobj(x):
        H = X.real - X.imag
    else:
        # The cosine sum is (X[k] + X[-k]) / 2, and the sine sum is j (X[k] - X[-k]) / 2.
        k = np.arange(x.shape[-1])
        H = np.asarray((1 + 1j) / 2 * X + (1 - 1j) / 2 * X[..., -k])
    return scale_output(H, axis, norm)


def idht(H: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> Array:
    """Compute the inverse Hartley transform of any length, which is `dht` again, divided by N.

    Parameters
    ----------
    H : array_like
        The Hartley transform. It may have any length N.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray
        The signal. It is real if `H` is.

    Notes
    -----
    Lesson 10 derives it. See section 3.13 of *Fast Fourier Transform: Algorithms and Applications*.

    Examples
    --------
    >>> idht([10, -4, -2, 0])
    array([1., 2., 3., 4.])
    """
    H = prepare_input(H, n, axis, keep_real=True)
    return scale_output(dht(H), axis, norm, inverse=True)


def fht(x: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> Array:
    """Compute the Hartley transform by radix-2 decimation in time, with only real constants.

    This fast Hartley transform joins the DHTs of the even and the odd samples, as the FFT does.
    In place of a complex twiddle, it mixes bins k and -k of the odd samples' DHT.

    Parameters
    ----------
    x : array_like
        The signal. Its length N must be a power of 2.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray
        H[0] to H[N - 1]. They are real if the signal is.

    Notes
    -----
    Lesson 10 derives it. For the Hartley transform, see section 3.13 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    The even samples have the DHT [16, 0], and the odd samples [4, 4]:

    >>> fht([8, 4, 8, 0]).round(3)
    array([20.,  4., 12., -4.])
    """

    def dit(x: Array) -> Array:
        N = x.shape[-1]
        if N == 1:
            return x
        even, odd = dit(decimate(x, 2))  # the DHTs of x[0::2] and x[1::2], in one call
        k = np.arange(N // 2)
        beta = 2 * np.pi * k / N
        turned = np.cos(beta) * odd + np.sin(beta) * odd[..., -k]
        return np.concatenate([even + turned, even - turned], axis=-1)

    x = prepare_input(x, n, axis, keep_real=True)
    require_power("the fast Hartley transform", 2, x.shape[-1])
    return scale_output(dit(x), axis, norm)


def ifht(H: ArrayLike, n: int | None = None, axis: int = -1, norm: Norm = None) -> Array:
    """Compute the inverse Hartley transform by radix 2, which is `fht` again, divided by N.

    Parameters
    ----------
    H : array_like
        The Hartley transform. Its length N must be a power of 2.
    n : int, optional
        Crop the input, or pad it with zeros, to this length first.
    axis : int, default -1
        The axis to transform.
    norm : {"backward", "ortho", "forward"}, optional
        The scaling, as in `numpy.fft`. By default only the inverse divides by N.

    Returns
    -------
    numpy.ndarray
        The signal. It is real if `H` is.

    Notes
    -----
    Lesson 10 derives it. For the Hartley transform, see section 3.13 of *Fast Fourier Transform:
    Algorithms and Applications*.

    Examples
    --------
    >>> ifht([10, -4, -2, 0]).round(3)
    array([1., 2., 3., 4.])
    """
    H = prepare_input(H, n, axis, keep_real=True)
    return scale_output(fht(H), axis, norm, inverse=True)
