"""Let the instructor's cells see the student's names: data as copies, functions as stand-ins."""

import builtins
from collections.abc import Iterable
from typing import Any

from dftlib.classroom.execution import wire
from dftlib.classroom.execution.names import names_in, words_in
from dftlib.classroom.execution.remote import LiveObject, RemoteFunction
from dftlib.classroom.execution.student import Student

_MOST_CALLS = 10_000  # in one cell: each goes to the other process and back
_LISTING_NAMES = {"globals", "locals", "vars", "dir"}


class Lender:
    """A name is the student's only if an answer cell should bind it, or nothing else does."""

    def __init__(self, student: Student, namespace: dict[str, Any]) -> None:
        self._student, self._namespace = student, namespace
        self._theirs: set[str] = set()
        self._mentioned: set[str] = set()
        self._used: set[str] = set()
        self._ours: set[str] = set()
        self._calls = 0
        self.lent: dict[str, Any] = {}
        self.live_use = ""
        self.live: dict[str, str] = {}  # what could not be lent, and what it is

    def hand_over(self, names: Iterable[str]) -> None:
        self._theirs.update(names)

    def lend_for(self, source: str, is_watched: bool) -> None:
        """Earlier cells count too, since this one may call their functions."""
        names = names_in(source)
        self._mentioned |= words_in(source)
        self._used |= words_in(source) if names.uses & _LISTING_NAMES else names.uses
        self._ours |= names.binds
        for name, value in self.lent.items():
            if self._namespace.get(name) is value:
                del self._namespace[name]
        unknown = self._used - self._ours - {*self._namespace, *dir(builtins)}
        wanted = sorted((self._theirs & self._mentioned) | unknown)
        self.lent, self.live, self.live_use, self._calls = {}, {}, "", 0
        for name in wanted:
            self._namespace.pop(name, None)
        if not wanted:
            return
        found = self._student.ask("look", wanted, sorted(names.uses) * is_watched)
        with self._student.distrusting():
            for name in filter(found.__contains__, wanted):
                kind, content = found[name]
                if kind == "function":
                    self.lent[name] = RemoteFunction(self._student, name, content, self)
                elif kind == "value":
                    self.lent[name] = wire.loads(content)
                else:
                    self.live[name] = str(content)[:200]
        self._namespace.update(self.lent)

    def take_back(self) -> None:
        """A name that the instructor's cell has bound anew is the instructor's from here on."""
        for name in self._theirs & self._namespace.keys():
            if name not in self.lent or self._namespace[name] is not self.lent[name]:
                self._theirs.remove(name)

    def before_call(self) -> tuple[dict[str, Any], list[str]]:
        """What the test has done to the student's names, as in `del helper` before a call."""
        changed, self._calls = {}, self._calls + 1
        if self._calls > _MOST_CALLS:
            raise LiveObject(f"the test makes over {_MOST_CALLS:,} calls")
        for name, value in self.lent.items():
            if (now := self._namespace.get(name, value)) is not value:
                if wire.is_plain(now):
                    changed[name] = now
                elif isinstance(value, RemoteFunction):
                    raise LiveObject(f"the test puts an object of its own in place of `{name}`")
        return changed, [name for name in self.lent if name not in self._namespace]
