"""Functions that exercises are checked against, or that several lessons share.

An answer may not call these: `check` reports it as using the course's own reference.

- `_references` has the small ones: measurements on spectra, telephone tones and PSNR.
- `_hearing` is a model of masking in the ear, for the lessons on sound.
- `lossless` has FFTs that take integers to integers, for exercise set 11.
"""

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
