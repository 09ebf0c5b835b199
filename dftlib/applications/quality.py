"""How near a picture is to the one that it should be."""

import numpy as np
from numpy.typing import ArrayLike


def psnr(original: ArrayLike, copy: ArrayLike, peak: float = 1.0) -> float:
    """The peak signal-to-noise ratio in decibels, where `peak` is the value of white."""
    if np.iscomplexobj(original) or np.iscomplexobj(copy):
        raise ValueError("PSNR compares real pictures: pass .real")
    first, second = np.asarray(original, dtype=float), np.asarray(copy, dtype=float)
    if first.shape != second.shape or not first.size:
        raise ValueError(
            f"PSNR needs two pictures of one shape, not {first.shape} and {second.shape}"
        )
    error = np.mean((first - second) ** 2)
    return float(10 * np.log10(float(peak) ** 2 / error)) if error else np.inf
