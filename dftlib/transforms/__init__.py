"""The course's transforms: arrays in, arrays out, and no library FFT inside."""

from dftlib.transforms.direct import dft, idft
from dftlib.transforms.fast import fft, ifft

__all__ = ["dft", "fft", "idft", "ifft"]
