"""The compiled FFTs under NumPy and SciPy. A profile hook cannot see every call to these."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import ModuleType
from typing import Any

import numpy.fft  # noqa: F401 (NumPy loads it only on first use)

from dftlib.tracing._library import NUMPY_BACKEND

_NAMES = {
    NUMPY_BACKEND: ("fft", "ifft", "irfft", "rfft_n_even", "rfft_n_odd"),
    "scipy.fft._pocketfft.pypocketfft": ("c2c", "r2c", "c2r"),
    "scipy.fft._duccfft.pyduccfft": ("c2c", "r2c", "c2r"),  # from SciPy 1.18
}


def _loaded() -> list[tuple[ModuleType, str]]:
    modules = [(sys.modules.get(module), names) for module, names in _NAMES.items()]
    return [
        (each, name) for each, names in modules for name in names if each and name in vars(each)
    ]


@contextmanager
def routed_through(stand_in: Callable[..., Any]) -> Iterator[None]:
    """Each call becomes `stand_in(routine, module, name, *args)`, in whichever thread."""
    originals = [(module, name, vars(module)[name]) for module, name in _loaded()]
    try:
        for module, name, routine in originals:
            setattr(module, name, partial(stand_in, routine, module.__name__, name))
        yield
    finally:
        for module, name, routine in originals:
            setattr(module, name, routine)


def have_other_names() -> bool:
    """Whether anything but its module refers to one, and so could call it past the stand-in."""
    return any(sys.getrefcount(vars(module)[name]) > 2 for module, name in _loaded())
