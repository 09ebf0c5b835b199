"""See which library routines really run, under whatever name they were called."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from types import CodeType, FrameType
from typing import Any

from dftlib.checking.routines import Routines


@dataclass
class Call:
    module: str
    name: str
    points: int = 0

    def __str__(self) -> str:
        public = takewhile(lambda part: not part.startswith("_"), self.module.split("."))
        return ".".join([*public, self.name])


class Watcher:
    """A profile hook that records calls to the given routines, but not a group's inner calls."""

    def __init__(self, groups: Iterable[Routines]) -> None:
        self._groups = list(groups)
        self._groups_of: dict[object, frozenset[Routines]] = {}
        self._running: dict[FrameType, tuple[Call, frozenset[Routines]]] = {}
        self.calls: list[Call] = []

    @contextmanager
    def watching(self) -> Iterator[None]:
        self.calls, self._running = [], {}
        previous, previous_in_threads = sys.getprofile(), threading.getprofile()
        threading.setprofile(self._on_event)
        sys.setprofile(self._on_event)
        try:
            yield
        finally:
            sys.setprofile(previous)
            threading.setprofile(previous_in_threads)

    def _on_event(self, frame: FrameType, event: str, value: Any) -> None:
        if event == "call":
            module = frame.f_globals.get("__name__")
            if call := self._record(frame, module, frame.f_code.co_name):
                call.points = _points(_first_argument(frame, frame.f_code))
                self._running[frame] = call, self._groups_of[module, call.name]
        elif event == "return":
            if self._running and frame in self._running:
                call, _ = self._running.pop(frame)
                call.points = max(call.points, _points(value))
        elif event == "c_call":
            self._record(frame, getattr(value, "__module__", None), value.__name__)

    def _record(self, frame: FrameType, module: str | None, name: str) -> Call | None:
        groups = self._groups_of.get((module, name))
        if groups is None:
            groups = frozenset(each for each in self._groups if each.include(str(module), name))
            self._groups_of[module, name] = groups
        if not groups or any(groups <= outer for _, outer in self._running.values()):
            return None
        if _is_importing(frame):
            return None
        self.calls.append(Call(str(module), name))
        return self.calls[-1]


def _is_importing(frame: FrameType | None) -> bool:
    """What a library runs while the answer imports it is not the answer's doing."""
    while frame and frame.f_globals.get("__package__") != __package__:
        if frame.f_code.co_name == "_find_and_load":
            return True
        frame = frame.f_back
    return False


def _first_argument(frame: FrameType, code: CodeType) -> Any:
    return frame.f_locals.get(code.co_varnames[0]) if code.co_argcount else None


def _points(value: Any) -> int:
    return len(value) if isinstance(value, list | tuple) else int(getattr(value, "size", 0))
