"""Make a call across processes change its arguments as a call within one would."""

from collections import deque
from typing import Any

import numpy as np

from dftlib.classroom.sandbox.wire import MUTABLE, dumps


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
