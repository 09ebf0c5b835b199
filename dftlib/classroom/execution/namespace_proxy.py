"""Let cells in the test process use the student's names: data as copies, functions as proxies.

Before each such cell, `NamespaceProxy` fetches the names that it needs from the student's process.
A `FunctionProxy` forwards each call there, and brings back the result, any error, what was printed
and any change to the arguments.
"""

import builtins
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import repeat, starmap
from typing import Any

import numpy as np

from dftlib.checking._check import Candidate
from dftlib.checking._observe import Arguments, Observation, Stop, plain
from dftlib.checking._observe_calls import CallTracker, Routines
from dftlib.checking._observe_work import Meter
from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.names import names_in, names_mentioned_in
from dftlib.classroom.execution.outputs import sanitize_outputs
from dftlib.classroom.execution.processes import TIME
from dftlib.classroom.execution.student_process import ProcessLost, StudentProcess
from dftlib.classroom.execution.student_server import ERRORS
from dftlib.tracing._operation_count import Work

_MOST_CALLS = 10_000  # in one cell, since each goes to the other process and back
_LISTING_NAMES = {"globals", "locals", "vars", "dir"}


class LiveObject(BaseException):
    """A test needs more than plain data. It is not an `Exception`, which the test might catch."""


class NamespaceProxy:
    """A name is the student's only if an answer cell should define it, or nothing else does."""

    def __init__(self, student: StudentProcess, namespace: dict[str, Any]) -> None:
        self.student, self._namespace = student, namespace
        self.answers: set[str] = set()  # the names to take from the student's process
        # By the instructor's cells so far:
        self._mentioned: set[str] = set()
        self._used: set[str] = set()
        self._defined: set[str] = set()
        # For the cell that is running:
        self.fetched: dict[str, Any] = {}
        self.live_objects: dict[str, str] = {}  # names that could not be fetched, and what they are
        self.live_reason = ""  # why the cell might end differently beside the student's code
        self._calls = 0

    def before_cell(self, source: str, is_watched: bool) -> None:
        """Fetch the names that this cell needs, or that earlier ones do, since it may call them."""
        names = names_in(source)
        words = names_mentioned_in(source)
        self._mentioned |= words
        self._used |= words if names.uses & _LISTING_NAMES else names.uses
        self._defined |= names.binds
        for name, value in self.fetched.items():
            if self._namespace.get(name) is value:
                del self._namespace[name]
        unknown = self._used - self._defined - {*self._namespace, *dir(builtins)}
        wanted = sorted((self.answers & self._mentioned) | unknown)
        self.fetched, self.live_objects, self.live_reason, self._calls = {}, {}, "", 0
        for name in wanted:
            self._namespace.pop(name, None)
        if not wanted:
            return
        found = self.student.request("fetch", wanted, sorted(names.uses) if is_watched else [])
        with self.student.untrusted_reply():
            for name in filter(found.__contains__, wanted):
                kind, content = found[name]
                if kind == "function":
                    self.fetched[name] = FunctionProxy(self, name, content)
                elif kind == "value":
                    self.fetched[name] = wire.loads(content)
                else:
                    self.live_objects[name] = str(content)[:200]
        self._namespace.update(self.fetched)

    def after_cell(self) -> None:
        """Stop fetching any answer's name that the instructor's cell has defined again."""
        for name in self.answers & self._namespace.keys():
            if name not in self.fetched or self._namespace[name] is not self.fetched[name]:
                self.answers.remove(name)

    def before_call(self) -> tuple[dict[str, Any], list[str]]:
        """Return the student's names that the cell has changed, and those that it has deleted."""
        changed, self._calls = {}, self._calls + 1
        if self._calls > _MOST_CALLS:
            raise LiveObject(f"the test makes over {_MOST_CALLS:,} calls")
        for name, value in self.fetched.items():
            if (now := self._namespace.get(name, value)) is not value:
                if wire.is_plain(now):
                    changed[name] = now
                elif isinstance(value, FunctionProxy):
                    raise LiveObject(f"the test puts an object of its own in place of `{name}`")
        return changed, [name for name in self.fetched if name not in self._namespace]


class FunctionProxy(Candidate):
    """A student's function. A plain assert can call it, and `check` can have it observed."""

    def __init__(self, namespace: NamespaceProxy, name: str, outline: Any) -> None:
        self._namespace, self._student, self._name = namespace, namespace.student, name
        self.most_seconds = self._student.limits.seconds
        own_name, text, parameters = outline
        self.__name__ = self.__qualname__ = str(own_name or name)[:200]
        self.__doc__ = text if isinstance(text, str) else None
        with suppress(TypeError, ValueError):
            self.__signature__ = inspect.Signature(
                [
                    inspect.Parameter(each, kind, default=[*default, inspect.Parameter.empty][0])
                    for each, kind, *default in parameters
                ]
            )

    def __repr__(self) -> str:
        return f"<function {self.__name__}>"

    def __call__(self, *args: Any, **options: Any) -> Any:
        if getattr(sys.getprofile(), "__module__", None) == CallTracker.__module__:
            raise LiveObject(f"`check` is given a wrapper, and cannot watch `{self._name}` in it")
        for each in wire.converted_in([args, options])[:1]:
            self._namespace.live_reason = f"it passes an object of type {type(each).__name__}"
        try:
            reply = self._request("call", list(args), options, *self._namespace.before_call())
        except LiveObject as live:  # which a bare `except` in the test would hide
            self._namespace.live_reason = str(live)
            raise
        except OutOfTime:
            self._student.end()
            self._student.lost = ProcessLost(TIME)
            raise self._student.lost from None
        with self._student.untrusted_reply():
            printed = [(o["name"], o["text"]) for o in sanitize_outputs(reply["printed"]).outputs]
            containers = wire.containers_in(*args, *options.values())
            result = _copy_back(containers, reply["containers"], reply["result"])
            error = _rebuild_error(*reply["failure"]) if reply["failure"] else None
            if reply["iterator"]:
                result = self._iterator(*reply["iterator"])
        for stream, text in printed:
            getattr(sys, stream).write(text)
        if error:
            raise error
        return result

    def observe(
        self, inputs: list[Arguments], watch: list[Routines], limit: TimeLimit
    ) -> list[Observation]:
        seen = self.timed_request(limit, "observe", inputs, watch)
        with self._student.untrusted_reply():
            # Judging stops with the shorter list, so a short one must not look like a pass.
            if len(seen) != len(inputs) and not (len(seen) < len(inputs) and seen[-1].timed_out):
                raise ValueError("not one observation for each input")
            return [_validated(each) for each in seen]

    def meter(self, limit: TimeLimit) -> Meter:
        return _MeterProxy(self, limit)

    @contextmanager
    def edited_copies(self, limit: TimeLimit, test_file: str) -> Iterator[Any]:
        """The search has time of its own, and if it ends the student's process, another starts."""
        student, seconds_left = self._student, self._student.seconds_left()
        student.allow_time(limit.seconds_left)
        try:
            yield _EditedCopiesProxy(student, self._name, limit)
        except ProcessLost:
            student.ensure_running()
            student.request("fetch", list(self._namespace.fetched), [])
        finally:
            student.allow_time(max(seconds_left, 1e-9))  # 0 would stand for a whole cell's time

    def timed_request(self, limit: TimeLimit, request: str, *arguments: Any) -> Any:
        """Give a request the seconds that are left, and take those that it uses off `limit`."""
        before = self._student.seconds_left()
        try:
            return self._request(request, *arguments, max(0.0, min(before, limit.seconds_left)))
        finally:
            limit.seconds_left -= before - self._student.seconds_left()

    def _request(self, request: str, *arguments: Any) -> Any:
        try:
            return self._student.request(request, self._name, *arguments)
        except wire.NotPlain as error:
            raise LiveObject(f"`{self._name}` takes or returns {error}") from None

    def _iterator(self, name: str, is_generator: bool) -> Iterator[Any]:
        next_item = FunctionProxy(self._namespace, str(name), ("", None, []))
        items = starmap(next_item, repeat(()))  # until its StopIteration comes through
        return (item for item in items) if is_generator else items


class _MeterProxy(Meter):
    """Has each measurement made in the student's process, by `StudentServer.measure`."""

    _function: FunctionProxy

    @contextmanager
    def counting(self) -> Iterator[Callable[[Arguments, Arguments], Work]]:
        yield lambda *inputs: self._measure("work", *inputs)

    def tally(self, inputs: list[Arguments]) -> Any:
        return self._measure("tally", inputs)

    def seconds(self, inputs: list[Arguments]) -> Any:
        return self._measure("seconds", inputs)

    def values(self, inputs: list[Arguments]) -> Any:
        return self._measure("values", inputs)

    def idle_ffts(self, args: Arguments, rtol: float, enough: int) -> Any:
        return self._measure("idle_ffts", args, rtol, enough)

    def _measure(self, what: str, *inputs: Any) -> Any:
        return self._function.timed_request(self._limit, "measure", what, inputs)


class _EditedCopiesProxy:
    """Has each method of `EditedCopies` called in the student's process, by `StudentServer.edit`.

    The replies are not trusted, but they decide nothing except which lines the student is shown.
    """

    def __init__(self, student: StudentProcess, name: str, limit: TimeLimit) -> None:
        self._student, self._name, self.limit = student, name, limit

    def __getattr__(self, what: str) -> Callable[..., Any]:
        def method(*inputs: Any) -> Any:
            limit = self.limit
            seconds, limit.seconds_left = limit.seconds_left, 0.0  # unless a reply says otherwise
            result, left = self._student.request("edit", self._name, what, inputs, seconds)
            limit.seconds_left = min(seconds, float(left))
            return result

        return method


def _validated(seen: Observation) -> Observation:
    if type(seen) is not Observation or not (seen.stop is None or type(seen.stop) is Stop):
        raise TypeError("not an observation")
    warnings = [str(each)[:2000] for each in seen.warnings[:5]]
    return replace(seen, result=plain(seen.result), warnings=warnings, printed=seen.printed[:3000])


def _rebuild_error(kind: str, output: Any, args: Any) -> Exception:
    """Return the error that a student's function raised, as nearly as built-in classes allow."""
    (error,) = sanitize_outputs([output]).outputs
    base, name = ERRORS.get(kind, RuntimeError), error["ename"]
    similar = base if base.__name__ == name else type(name, (base,), {})
    rebuilt: Exception = similar(*([error["evalue"]] if args is None else args))
    vars(rebuilt)["remote_traceback"] = error["traceback"][:-1]
    return rebuilt


def _copy_back(containers: list[Any], copies: list[Any], result: Any) -> Any:
    """Change the arguments as the call changed their copies, and put them back into its result."""
    originals = {id(copy): own for own, copy in zip(containers, copies, strict=True)}
    visited: set[int] = set()

    def restored(value: Any) -> Any:
        if id(value) in originals:
            return originals[id(value)]
        if isinstance(value, tuple):
            return tuple(map(restored, value))
        if isinstance(value, list | dict) and id(value) not in visited:
            visited.add(id(value))
            for key in list(value) if isinstance(value, dict) else range(len(value)):
                value[key] = restored(value[key])
        return value

    for container, copy in zip(containers, copies):
        if wire.dumps(container) == wire.dumps(copy):
            continue  # so it keeps any named tuples that it holds
        if isinstance(container, np.ndarray):
            if container.flags.writeable:
                container[...] = copy.reshape(container.shape)
        elif isinstance(container, dict):
            container.clear()
            for key, item in copy.items():
                container[key] = restored(item)
        else:
            container.clear()
            fill = container.update if isinstance(container, set) else container.extend
            fill(map(restored, copy))
    return restored(result)
