"""The student's side: confine this process, then run cells and functions when asked.

Once a student's code has run here, nothing that this process says is trusted.
"""

import builtins
import inspect
import os
import random
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dftlib.checking._observe import Observation, Opaque, Stop, observe
from dftlib.checking._observe_calls import Call, Routines
from dftlib.checking._observe_work import Meter
from dftlib.checking._time_limit import TIMEOUT_VARIABLE, OutOfTime, TimeLimit
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.aliases import containers_in, digest_of
from dftlib.classroom.execution.drift import AGREES_WITH_ALL, Drift, agrees_with_all
from dftlib.classroom.execution.job import Limits
from dftlib.classroom.execution.outputs import Gathered
from dftlib.classroom.execution.shell import CellShell, described
from dftlib.classroom.execution.wire import Channel
from dftlib.tracing import CannotFollow, Tally
from dftlib.tracing._operation_count import Work

for _kind in (Observation, Stop, Call, Opaque, Routines, Work, Tally):
    wire.record(_kind)

# The kinds of error that a test can catch by name.
ERRORS: dict[str, type[Exception]] = {
    name: kind
    for name, kind in (vars(builtins) | {"LinAlgError": np.linalg.LinAlgError}).items()
    if isinstance(kind, type) and issubclass(kind, Exception) and name != "ExceptionGroup"
}


def settle_in(folder: Path, seed: int) -> None:
    """Work in `folder`, with random numbers that a regrade will draw again."""
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    tempfile.tempdir = str(folder)
    os.environ.update(dict.fromkeys(("HOME", "TMPDIR", "MPLCONFIGDIR"), str(folder)))
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def serve(channel: Channel, shell: CellShell) -> None:
    folder, limits = channel.receive()
    try:
        settle_in(Path(folder), seed=0)
        sandbox.limit_memory(limits.megabytes)
        _confine(Path(folder), limits)
        if limits.is_time_chosen:
            os.environ[TIMEOUT_VARIABLE] = str(limits.seconds)
    except Exception as error:
        channel.send(f"{type(error).__name__}: {error}")
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the grader's log is no place to write
    shell.take_over_streams()
    host = _Host(shell, channel)
    channel.send(None)
    while True:
        request, *arguments = channel.receive()
        try:
            reply = wire.dumps(("done", getattr(host, request)(*arguments)))
        except wire.NotPlain as error:
            reply = wire.dumps(("not plain", _what_it_is(error)))
        except CannotFollow as error:
            reply = wire.dumps(("cannot follow", str(error)))
        except OutOfTime:
            reply = wire.dumps(("out of time", None))
        channel.write(reply)


def _confine(folder: Path, limits: Limits) -> None:
    if not (reason := sandbox.why_unavailable()):
        try:
            sandbox.confine(folder, map(Path, limits.private))
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
    if reason and limits.must_confine:
        raise RuntimeError(f"{reason}. Pass --unconfined to accept that.")


def _what_it_is(error: wire.NotPlain) -> str:
    return AGREES_WITH_ALL if agrees_with_all(error.value) else str(error)


class _Host:
    """Each public method is a request."""

    def __init__(self, shell: CellShell, channel: Channel) -> None:
        self._shell, self._channel = shell, channel
        self._functions: dict[str, Any] = {}
        self._drift = Drift(shell.user_ns)

    def run(
        self,
        source: str,
        statements: int | None,
        only_for: list[str],
        seconds: float | None,
        points: float | None,
    ) -> Any:
        """With `only_for`, it runs if one of those names is missing, and rebinds no other."""

        def starting(number: int) -> None:
            if number:  # the examiner's count starts at 0
                self._channel.send(("statement", number))

        names = self._shell.user_ns
        if only_for and names.keys() >= set(only_for):
            return []
        before = dict(names) if only_for else {}
        outputs = self._shell.run(source, seconds, statements, starting, points)
        names.update(before)
        return [each if wire.is_plain(each) else each | {"metadata": {}} for each in outputs]

    def define(self, values: dict[str, Any], watched: list[str]) -> None:
        """A value that is the same already stays, as it may be of a subclass."""
        names = self._shell.user_ns
        for name, value in values.items():
            if digest_of(names.get(name, self)) != digest_of(value):
                names[name] = value
        self._drift.note_given(watched)

    def watch(self, names: list[str]) -> None:
        with warnings.catch_warnings():  # so a warning is shown again, as it is in each new cell
            self._drift.start(names)

    def drift(self, lent: list[str], used: list[str], is_random: bool) -> str:
        return self._drift.found(lent, used, is_random)

    def look(self, names: list[str], watched: list[str]) -> dict[str, tuple[Any, ...]]:
        found: dict[str, tuple[Any, ...]] = {}
        for name in filter(self._shell.user_ns.__contains__, names):
            value = self._shell.user_ns[name]
            if callable(value):
                self._functions[name] = value
                found[name] = ("function", _outline(value))
            else:
                try:
                    found[name] = ("value", wire.dumps(value))
                except wire.NotPlain as error:
                    found[name] = ("live", _what_it_is(error))
            if name in watched:
                (self._drift.note_stand_in if callable(value) else self._drift.note_sent)(value)
        return found

    def call(
        self,
        name: str,
        args: list[Any],
        options: dict[str, Any],
        changed: dict[str, Any],
        deleted: list[str],
        _seconds: float,
    ) -> dict[str, Any]:
        """With the names that the test has changed or deleted, for this call only.

        The watchdog keeps the time: a thread for each call would cost more than most calls.
        """
        names, function = self._shell.user_ns, self._functions[name]
        before = {each: names.pop(each) for each in (*changed, *deleted) if each in names}
        names.update(changed)
        self._shell.gathered = Gathered()
        result, failure, containers = None, None, containers_in(*args, *options.values())
        try:
            result = function(*args, **options)
        except BaseException as error:
            kind = next((c.__name__ for c in type(error).__mro__ if c in ERRORS.values()), "")
            file = [error.filename] if isinstance(error, OSError) and error.filename else []
            details = (*error.args, *map(str, file))
            if type(error) not in ERRORS.values():
                self._drift.note_stand_in(error)
            failure = kind, described(error), details if wire.is_plain(details) else None
        finally:
            names.update(before)
        stepper = None
        if isinstance(result, Iterator):  # it may be endless, so it stays here
            if not inspect.isgenerator(result):
                self._drift.note_stand_in(result)
            stepper = f"{name}() {len(self._functions)}", inspect.isgenerator(result)
            self._functions[stepper[0]], result = result.__next__, None
        self._drift.note_call(containers, result)
        return {
            "result": result,
            "stepper": stepper,
            "containers": containers,
            "failure": failure,
            "printed": [each for each in self._shell.gathered.outputs if "text" in each],
        }

    def observe(self, name: str, inputs: Any, watch: Any, seconds: float) -> list[Observation]:
        return observe(self._functions[name], inputs, watch, TimeLimit(seconds))

    def measure(self, name: str, what: str, inputs: Any, seconds: float) -> Any:
        meter = Meter(self._functions[name], TimeLimit(seconds))
        if what != "work":
            return getattr(meter, what)(*inputs)
        with meter.counting() as work:
            return work(*inputs)


def _outline(function: Any) -> tuple[str, str | None, list[Any] | None]:
    parameters = None
    with suppress(TypeError, ValueError):
        parameters = [
            (each.name, int(each.kind), *[each.default] * wire.is_plain(each.default))
            for each in inspect.signature(function).parameters.values()
        ]
    text = function.__doc__ if isinstance(function.__doc__, str) else None
    return str(getattr(function, "__name__", "")), text, parameters
