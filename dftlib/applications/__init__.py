"""References that exercises are checked against. `check` lets no answer call them."""

from dftlib.applications.lossless import lifted_radix2
from dftlib.applications.quality import psnr
from dftlib.applications.shuffles import weave
from dftlib.applications.spectra import amplitude_spectrum, coefficients_needed, common_bins
from dftlib.applications.tones import dial

__all__ = [
    "amplitude_spectrum",
    "coefficients_needed",
    "common_bins",
    "dial",
    "lifted_radix2",
    "psnr",
    "weave",
]
