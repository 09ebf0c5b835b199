"""Make a call across processes change data as a call within one would, or notice that it cannot."""

from collections import deque
from contextlib import suppress
from hashlib import sha256
from typing import Any

import numpy as np

from dftlib.classroom.execution.wire import MUTABLE, NotPlain, dumps

_MOST_WATCHED = 100_000_000  # bytes


def containers_in(*arguments: Any) -> list[Any]:
    """Every list, dict, set and array within, in an order that a copy shares."""
    found: dict[int, Any] = {}
    waiting = list(arguments)
    while waiting:
        if id(value := waiting.pop()) in found:
            continue
        if isinstance(value, MUTABLE):
            found[id(value)] = value
        if isinstance(value, list | tuple | deque | dict):
            waiting += value.values() if isinstance(value, dict) else value
    return list(found.values())


def carry_back(ours: list[Any], theirs: list[Any], result: Any) -> Any:
    """Refill our containers from their copies, and return `result` made of ours where it was."""
    originals = {id(copy): own for own, copy in zip(ours, theirs, strict=True)}
    visited: set[int] = set()

    def own(value: Any) -> Any:
        if id(value) in originals:
            return originals[id(value)]
        if isinstance(value, tuple):
            return tuple(map(own, value))
        if isinstance(value, list | dict) and id(value) not in visited:
            visited.add(id(value))
            for key in list(value) if isinstance(value, dict) else range(len(value)):
                value[key] = own(value[key])
        return value

    for container, copy in zip(ours, theirs):
        if dumps(container) == dumps(copy):
            continue  # and keeps any named tuples that it holds
        if isinstance(container, np.ndarray):
            if container.flags.writeable:
                container[...] = copy.reshape(container.shape)
        elif isinstance(container, dict):
            container.clear()
            for key, item in copy.items():
                container[key] = own(item)
        else:
            container.clear()
            (container.update if isinstance(container, set) else container.extend)(map(own, copy))
    return own(result)


class SharedData:
    """In the student's process: notices when the copy that a test has would not behave the same.

    That is so if data changes after it was sent, or if two results lie in the same memory.
    """

    def __init__(self) -> None:
        self._sent: list[tuple[Any, bytes]] = []
        self._memory: dict[int, Any] = {}  # kept alive, so that no id is given out again
        self._room = _MOST_WATCHED
        self._is_shared = False

    def note_call(self, given: list[Any], result: Any) -> None:
        """`given` holds the arguments' containers. `carry_back` sees to a result among those."""
        if self._room < 0:
            return
        self._memory |= {id(_owner(each)): each for each in given}
        own = {id(each) for each in given}
        made = {id(_owner(each)): each for each in containers_in(result) if id(each) not in own}
        self._is_shared |= not self._memory.keys().isdisjoint(made)
        self._memory |= made
        with suppress(NotPlain):
            content = dumps(sent := [given, result])
            self._sent.append((sent, sha256(content).digest()))
            self._room -= len(content) + 1000

    def is_found(self) -> bool:
        """Since this was last asked."""
        now = [(value, digest_of(value)) for value, _ in self._sent]
        is_changed = any(new[1] != old[1] for new, old in zip(now, self._sent))
        found = self._is_shared or is_changed or self._room < 0
        if self._room < 0:  # too much to watch, so the test is in doubt, and the next starts afresh
            now, self._memory, self._room = [], {}, _MOST_WATCHED
        self._sent, self._is_shared = now, False
        return found


def digest_of(value: Any) -> bytes:
    try:
        return sha256(dumps(value)).digest()
    except NotPlain:
        return b""


def memory_of(value: Any) -> set[int]:
    return {id(_owner(each)) for each in containers_in(value)}


def _owner(container: Any) -> Any:
    """The array whose memory a view shows."""
    while isinstance(container, np.ndarray) and isinstance(container.base, np.ndarray):
        container = container.base
    return container
