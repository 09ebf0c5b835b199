"""Let the instructor's cells see the student's names: data as copies, functions as stand-ins."""

import builtins
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import repeat, starmap
from typing import Any, Protocol

from dftlib.checking._check import Candidate
from dftlib.checking._observe import Arguments, Observation, Stop, plain
from dftlib.checking._observe_calls import CallTracker, Routines
from dftlib.checking._observe_work import Meter
from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.aliases import carry_back, containers_in
from dftlib.classroom.execution.host import ERRORS
from dftlib.classroom.execution.names import names_in, words_in
from dftlib.classroom.execution.outputs import harmless
from dftlib.classroom.execution.student_process import Lost, Student
from dftlib.tracing._operation_count import Work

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


class Borrower(Protocol):
    live_use: str  # why the cell that is running might end otherwise beside the student's code

    def before_call(self) -> tuple[dict[str, Any], list[str]]:
        """The student's names that the cell has changed, and those that it has deleted."""


class LiveObject(BaseException):
    """A test needs what cannot cross. Not an `Exception`, which it might be waiting to catch."""


class RemoteFunction(Candidate):
    """A plain assert can call it, and `check` can have it observed where it lives."""

    def __init__(self, student: Student, name: str, outline: Any, borrower: Borrower) -> None:
        self._student, self._name, self._borrower = student, name, borrower
        self.most_seconds = student.limits.seconds
        own_name, text, parameters = outline
        self.__name__ = self.__qualname__ = str(own_name or name)[:200]
        self.__doc__ = text if isinstance(text, str) else None
        with suppress(TypeError, ValueError):
            self.__signature__ = inspect.Signature(
                [
                    inspect.Parameter(each, kind, default=[*rest, inspect.Parameter.empty][0])
                    for each, kind, *rest in parameters
                ]
            )

    def __repr__(self) -> str:
        return f"<function {self.__name__}>"

    def __call__(self, *args: Any, **options: Any) -> Any:
        if getattr(sys.getprofile(), "__module__", None) == CallTracker.__module__:
            raise LiveObject(f"`check` is given a wrapper, and cannot watch `{self._name}` in it")
        for each in wire.altered_in([args, options])[:1]:
            self._borrower.live_use = f"it passes an object of type {type(each).__name__}"
        try:
            reply = self.ask("call", list(args), options, *self._borrower.before_call())
        except LiveObject as live:  # which a bare `except` in the test would hide
            self._borrower.live_use = str(live)
            raise
        except OutOfTime:
            self._student.end()
            self._student.lost = Lost("ran out of time", timed_out=True)
            raise self._student.lost from None
        with self._student.distrusting():
            printed = [(each["name"], each["text"]) for each in harmless(reply["printed"]).outputs]
            result = carry_back(
                containers_in(*args, *options.values()), reply["containers"], reply["result"]
            )
            error = _rebuilt(*reply["failure"]) if reply["failure"] else None
            if reply["stepper"]:
                result = self._iterator(*reply["stepper"])
        for stream, text in printed:
            getattr(sys, stream).write(text)
        if error:
            raise error
        return result

    def _iterator(self, name: str, is_generator: bool) -> Iterator[Any]:
        step = RemoteFunction(self._student, str(name), ("", None, []), self._borrower)
        items = starmap(step, repeat(()))  # until its StopIteration comes through
        return (item for item in items) if is_generator else items

    def ask(self, request: str, *arguments: Any, limit: TimeLimit | None = None) -> Any:
        """The request is given the seconds that are left, and those it takes come off `limit`."""
        before = self._student.seconds_left() if limit else 0.0
        seconds = max(0.0, min(before, limit.seconds_left)) if limit else 0.0
        try:
            return self._student.ask(request, self._name, *arguments, seconds)
        except wire.NotPlain as error:
            raise LiveObject(f"`{self._name}` takes or returns {error}") from None
        finally:
            if limit:
                limit.seconds_left -= before - self._student.seconds_left()

    def observe(
        self, inputs: list[Arguments], watch: list[Routines], limit: TimeLimit
    ) -> list[Observation]:
        seen = self.ask("observe", inputs, watch, limit=limit)
        with self._student.distrusting():
            # Judging stops with the shorter list, so a short one must not look like a pass.
            if len(seen) != len(inputs) and not (len(seen) < len(inputs) and seen[-1].timed_out):
                raise ValueError("not one observation for each input")
            return [_checked(each) for each in seen]

    def meter(self, limit: TimeLimit) -> Meter:
        return _RemoteMeter(self, limit)


class _RemoteMeter(Meter):
    _function: RemoteFunction

    @contextmanager
    def counting(self) -> Iterator[Callable[[Arguments, Arguments], Work]]:
        yield lambda *inputs: self._ask("work", *inputs)

    def tally(self, inputs: list[Arguments]) -> Any:
        return self._ask("tally", inputs)

    def seconds(self, inputs: list[Arguments]) -> Any:
        return self._ask("seconds", inputs)

    def values(self, inputs: list[Arguments]) -> Any:
        return self._ask("values", inputs)

    def idle_ffts(self, args: Arguments, rtol: float, enough: int) -> Any:
        return self._ask("idle_ffts", args, rtol, enough)

    def _ask(self, what: str, *inputs: Any) -> Any:
        return self._function.ask("measure", what, inputs, limit=self._limit)


def _checked(seen: Observation) -> Observation:
    if type(seen) is not Observation or not (seen.stop is None or type(seen.stop) is Stop):
        raise TypeError("not an observation")
    warnings = [str(each)[:2000] for each in seen.warnings[:5]]
    return replace(seen, result=plain(seen.result), warnings=warnings, printed=seen.printed[:3000])


def _rebuilt(kind: str, output: Any, args: Any) -> Exception:
    """The same error, as near as the built-in classes allow."""
    (error,) = harmless([output]).outputs
    base, name = ERRORS.get(kind, RuntimeError), error["ename"]
    similar = base if base.__name__ == name else type(name, (base,), {})
    rebuilt: Exception = similar(*([error["evalue"]] if args is None else args))
    vars(rebuilt)["remote_traceback"] = error["traceback"][:-1]
    return rebuilt
