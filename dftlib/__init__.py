"""The library under the FFT course. Importing it loads NumPy and nothing heavier."""

from dftlib.transforms import dft, fft, idft, ifft

__all__ = ["dft", "fft", "idft", "ifft"]
