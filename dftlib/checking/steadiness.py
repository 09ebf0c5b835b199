"""Keep out of a timing what is not the answer's own work."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_LINKED_TO_BLAS = ("numpy._core._multiarray_umath", "scipy.linalg._fblas")
_CONTROLS = [
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix in ("", "scipy_")
        for suffix in ("", "64_")
    ),
]


@contextmanager
def steady() -> Iterator[None]:
    """No garbage collection, and one BLAS thread: on a busy machine, several spin as they wait."""
    with ExitStack() as afterwards:
        if gc.isenabled():
            afterwards.callback(gc.enable)
            gc.disable()
        for get_threads, set_threads in _blas_controls():
            afterwards.callback(set_threads, get_threads())
            set_threads(1)
        yield


def _blas_controls() -> list[tuple[Any, Any]]:
    found = []
    for module in filter(None, map(sys.modules.get, _LINKED_TO_BLAS)):
        for getter, setter in _CONTROLS:
            with suppress(AttributeError, OSError):
                library = ctypes.CDLL(module.__file__)
                found.append((library[getter], library[setter]))
    return found
