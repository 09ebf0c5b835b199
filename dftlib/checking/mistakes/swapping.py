"""A copy of the reference in which some library routines behave otherwise.

The copy has its own view of the modules, so nothing is patched for anyone else.
"""

import builtins
from collections.abc import Callable, Mapping
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

Routine = Callable[..., Any]
# By a routine's own name: what runs in its place, given the routine and then its arguments.
Swaps = Mapping[str, Routine]

_LIBRARIES = ("numpy", "scipy", "builtins")


def swapped(reference: Routine, swaps: Swaps) -> Any:
    """The reference and the helpers beside it, with `swaps` made wherever they name a routine."""
    if isinstance(reference, partial):
        return partial(swapped(reference.func, swaps), *reference.args, **reference.keywords)
    if not isinstance(reference, FunctionType) or _is_from_a_library(reference):
        return _viewed(reference, swaps)
    home, names = reference.__globals__, {"abs": _viewed(builtins.abs, swaps)}

    def rebound(f: FunctionType) -> FunctionType:
        copy = FunctionType(f.__code__, names, f.__name__, f.__defaults__, f.__closure__)
        copy.__kwdefaults__ = f.__kwdefaults__
        return copy

    for name, value in home.items():
        is_helper = isinstance(value, FunctionType) and value.__globals__ is home
        is_own = name.startswith("__")
        names[name] = value if is_own else rebound(value) if is_helper else _viewed(value, swaps)
    return rebound(reference)


def _viewed(value: Any, swaps: Swaps) -> Any:
    if isinstance(value, ModuleType):
        return _ModuleView(value, swaps)
    if type(value) is dict:
        return dict(value)  # it may be a cache, which must not keep an altered result
    if type(value) is partial:
        return partial(_viewed(value.func, swaps), *value.args, **value.keywords)
    if callable(value) and _is_from_a_library(value) and getattr(value, "__name__", "") in swaps:
        return partial(swaps[value.__name__], value)
    return value


def _is_from_a_library(routine: Routine) -> bool:
    package = str(getattr(routine, "__module__", "")).partition(".")[0]
    return isinstance(routine, np.ufunc) or package in _LIBRARIES


class _ModuleView:
    def __init__(self, module: ModuleType, swaps: Swaps) -> None:
        self._module, self._swaps = module, swaps

    def __getattr__(self, name: str) -> Any:
        return _viewed(getattr(self._module, name), self._swaps)
