"""In the student's process: notice when a test's copies and stand-ins would mislead it."""

import pickle
import random
import sys
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from itertools import combinations
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from dftlib.classroom.execution import wire
from dftlib.classroom.execution.aliases import SharedData, digest_of, memory_of

AGREES_WITH_ALL = "an object that claims to equal anything"
SHARED = "it holds data that the student's code keeps or changes"


class Drift:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace, self._folder = namespace, Path.cwd()
        self._calls = SharedData()
        self._given: dict[str, tuple[Any, bytes]] = {}  # the instructor's objects, as made
        self._before: dict[str, bytes] = {}
        self._random = b""
        self._altered = ""

    def note_given(self, names: Iterable[str]) -> None:
        for name in filter(self._namespace.__contains__, names):
            self._given[name] = self._namespace[name], self._digest(self._namespace[name])

    def note_call(self, given: list[Any], result: Any) -> None:
        self._calls.note_call(given, result)
        self.note_sent(result)

    def note_sent(self, value: Any) -> None:
        for each in wire.altered_in(value)[:1]:
            self.note_stand_in(each)

    def note_stand_in(self, value: Any) -> None:
        """For a value that the test gets in another form. A plain `def` loses little by that."""
        is_function = type(value) is FunctionType and value.__module__ == "__main__"
        if not is_function and AGREES_WITH_ALL not in self._altered:
            kind = f"an object of type {type(value).__name__}"
            self._altered = f"it gets {AGREES_WITH_ALL if agrees_with_all(value) else kind}"

    def start(self, names: Iterable[str]) -> None:
        """Before a cell of the instructor's that mentions these names."""
        self._before = {name: self._digest(self._value_of(name)) for name in names}
        self._random = random_state()

    def found(self, lent: list[str], used: list[str], is_random: bool) -> str:
        """Since `start`: a reason, or nothing. `is_random` once a cell has drawn or seeded."""
        altered, self._altered = self._altered, ""
        is_shared = self._calls.is_found()
        watched = [(self._value_of(name), was) for name, was in self._before.items()]
        watched += [self._given[name] for name in used if name in self._given and name not in lent]
        memory = [memory_of(self._namespace.get(name)) for name in used if name in lent]
        ours = {each for name in used if name not in lent for each in self._given_memory(name)}
        is_shared |= any(one & other for one, other in combinations([*memory, ours], 2))
        if altered:
            return altered
        if is_shared or any(self._digest(value) != was for value, was in watched):
            return SHARED
        if is_random and random_state() != self._random:
            return "it shares a random generator with the student's code"
        return ""

    def _given_memory(self, name: str) -> set[int]:
        return memory_of(self._given[name][0]) if name in self._given else set()

    def _value_of(self, name: str) -> Any:
        return self._namespace.get(name, sys.modules.get(name))

    def _is_local(self, module: ModuleType) -> bool:
        return Path(vars(module).get("__file__") or "").is_relative_to(self._folder)

    def _digest(self, value: Any) -> bytes:
        """Of all that code could change in a value. Nothing here is ever unpickled."""
        if isinstance(value, ModuleType) and not self._is_local(value):
            value = None  # so that it is the same before it has been imported
        if isinstance(value, ModuleType | FunctionType | type):
            parts = (each for name, each in vars(value).items() if not name.startswith("__"))
            return b"".join(map(digest_of, parts))
        with suppress(Exception):
            return digest_of(value) or sha256(pickle.dumps(value)).digest()
        return b""


def agrees_with_all(value: Any) -> bool:
    with suppress(Exception):
        return (value == object()) is True
    return False


def random_state() -> bytes:
    """Of Python's and NumPy's global generators."""
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
