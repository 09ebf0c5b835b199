"""A copy of the reference in which some library routines behave otherwise.

The copy has its own view of the modules, and its own caches, so nothing changes for anyone else.
"""

import builtins
from collections.abc import Callable, Mapping
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

Routine = Callable[..., Any]
# By a routine's own name: what runs in its place, given the routine and then its arguments.
# A name such as ".conj" is a method, and has the name of the method to call instead.
Swaps = Mapping[str, Routine | str]

_LIBRARIES = ("numpy", "scipy", "builtins")


def swapped(reference: Routine, swaps: Swaps) -> Any:
    """The reference and the helpers beside it, with `swaps` made wherever they name a routine."""
    inner = reference.func if isinstance(reference, partial) else reference
    is_ours = isinstance(inner, FunctionType) and not _is_from_a_library(inner)
    return _Copier(inner.__globals__ if is_ours else {}, swaps).copy(reference)


class _Copier:
    def __init__(self, home: dict[str, Any], swaps: Swaps) -> None:
        self._home, self._swaps = home, swaps
        self._functions: dict[FunctionType, FunctionType] = {}
        self._names = {name: value for name, value in home.items() if name.startswith("__")}
        self._names["abs"] = self.copy(builtins.abs)

    def copy(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return _ModuleView(value, self.copy)
        if type(value) is dict:
            return dict(value)  # it may be a cache, which must not keep an altered result
        if type(value) is partial:
            return partial(self.copy(value.func), *value.args, **value.keywords)
        if not callable(value):
            return value
        if _is_from_a_library(value):
            swap = self._swaps.get(getattr(value, "__name__", ""))
            return partial(swap, value) if callable(swap) else value
        function = value.__wrapped__ if hasattr(value, "cache_clear") else value
        if isinstance(function, FunctionType) and function.__globals__ is self._home:
            return self._functions.get(function) or self._rebuilt(function)
        return value

    def _rebuilt(self, old: FunctionType) -> FunctionType:
        cells = tuple(CellType() for _ in old.__closure__ or ())
        new = FunctionType(self._renamed(old.__code__), self._names, old.__name__, None, cells)
        self._functions[old] = new  # before its parts, which may lead back to it
        for cell, original in zip(cells, old.__closure__ or ()):
            cell.cell_contents = self.copy(original.cell_contents)
        new.__defaults__ = tuple(map(self.copy, old.__defaults__ or ()))
        new.__kwdefaults__ = {key: self.copy(v) for key, v in (old.__kwdefaults__ or {}).items()}
        for name in _names_in(old.__code__) & self._home.keys():
            self._names[name] = self.copy(self._home[name])
        return new

    def _renamed(self, code: CodeType) -> CodeType:
        """Code lists methods and globals together, so a name that is a global stays."""
        names = [n if n in self._home else self._swaps.get(f".{n}", n) for n in code.co_names]
        inner = [self._renamed(c) if isinstance(c, CodeType) else c for c in code.co_consts]
        return code.replace(co_names=tuple(map(str, names)), co_consts=tuple(inner))


def _names_in(code: CodeType) -> set[str]:
    inner = [_names_in(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set(code.co_names).union(*inner)


def _is_from_a_library(routine: Routine) -> bool:
    package = str(getattr(routine, "__module__", "")).partition(".")[0]
    return isinstance(routine, np.ufunc) or package in _LIBRARIES


class _ModuleView:
    def __init__(self, module: ModuleType, copy: Callable[[Any], Any]) -> None:
        self._module, self._copy = module, copy

    def __getattr__(self, name: str) -> Any:
        return self._copy(getattr(self._module, name))
