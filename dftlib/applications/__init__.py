"""What exercises are checked against, or lessons share. `check` lets no answer call these."""

from dftlib.applications._hearing import frame_powers, masking_threshold, noise_to_mask
from dftlib.applications._references import (
    amplitude_spectrum,
    coefficients_needed,
    common_bins,
    dial,
    psnr,
    weave,
)
from dftlib.applications.lossless import lifted_radix2

__all__ = [
    "amplitude_spectrum",
    "coefficients_needed",
    "common_bins",
    "dial",
    "frame_powers",
    "lifted_radix2",
    "masking_threshold",
    "noise_to_mask",
    "psnr",
    "weave",
]
