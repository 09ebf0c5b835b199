"""The student's process: confine it, then run cells and functions when the test process asks.

`student_process` is the other end. Once a student's code has run here, nothing that this process
says is trusted.
"""

import builtins
import inspect
import os
import pickle
import random
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from itertools import combinations
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from dftlib.checking._faulty_line.answer_steps import AnswerSteps, Value
from dftlib.checking._faulty_line.edited_copies import EditedCopies
from dftlib.checking._observe import Observation, Opaque, Stop, observe
from dftlib.checking._observe_calls import Call, Routines
from dftlib.checking._observe_work import Meter
from dftlib.checking._time_limit import TIMEOUT_VARIABLE, OutOfTime, TimeLimit
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.job import Limits
from dftlib.classroom.execution.outputs import OutputCollector
from dftlib.classroom.execution.shell import CellShell, exception_output
from dftlib.tracing import CannotFollow, Tally
from dftlib.tracing._operation_count import Work

for _kind in (Observation, Stop, Call, Opaque, Routines, Work, Tally, AnswerSteps, Value):
    wire.record(_kind)

# The kinds of error that a test can catch by name.
ERRORS: dict[str, type[Exception]] = {
    name: kind
    for name, kind in (vars(builtins) | {"LinAlgError": np.linalg.LinAlgError}).items()
    if isinstance(kind, type) and issubclass(kind, Exception) and name != "ExceptionGroup"
}
EQUALS_ANYTHING = "an object that claims to equal anything"
SHARED_DATA = "it holds data that the student's code keeps or changes"
_MOST_WATCHED_BYTES = 100_000_000


def serve(channel: wire.Channel, shell: CellShell) -> None:
    """Be a student's process, until the test process ends it."""
    scratch, limits = channel.receive()
    try:
        prepare_process(Path(scratch), limits, seed=0)
        if not limits.is_trusted:
            sandbox.limit_memory(limits.megabytes)
            _confine(Path(scratch), limits)
    except Exception as error:
        channel.send(f"{type(error).__name__}: {error}")
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # so that no cell can write to the command's log
    shell.capture_streams()
    server = StudentServer(shell, channel)
    channel.send(None)
    while True:
        request, *arguments = channel.receive()
        try:
            reply = wire.dumps(("done", getattr(server, request)(*arguments)))
        except wire.NotPlain as error:
            reply = wire.dumps(("not plain", _describe(error)))
        except CannotFollow as error:
            reply = wire.dumps(("cannot trace", str(error)))
        except OutOfTime:
            reply = wire.dumps(("out of time", None))
        channel.write(reply)


def prepare_process(scratch: Path, limits: Limits, seed: int) -> None:
    """Get a process ready to run cells: its folder, its time limit and its random numbers."""
    folder = os.fsdecode(limits.learner_folder or scratch)
    os.chdir(folder)
    sys.dont_write_bytecode = True
    if limits.is_trusted:  # as in Jupyter, a stray `wave.py` must not hide the standard library's
        packages = (i for i, each in enumerate(sys.path) if each.endswith("-packages"))
        sys.path.insert(next(packages, 0), folder)
    else:
        sys.path.insert(0, folder)
        tempfile.tempdir = folder
        os.environ.update(dict.fromkeys(("HOME", "TMPDIR", "MPLCONFIGDIR"), folder))
    if limits.is_time_chosen:
        os.environ[TIMEOUT_VARIABLE] = str(limits.seconds)
    random.seed(seed)  # so that grading again draws the same numbers
    np.random.seed(seed)  # noqa: NPY002


def _confine(scratch: Path, limits: Limits) -> None:
    if not (reason := sandbox.why_unavailable()):
        try:
            sandbox.confine(scratch, map(Path, limits.private))
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
    if reason and limits.must_confine:
        raise RuntimeError(f"{reason}. Pass --unconfined to accept that.")


class StudentServer:
    """Each public method is a request that the test process can make."""

    def __init__(self, shell: CellShell, channel: wire.Channel) -> None:
        self._shell, self._channel, self._namespace = shell, channel, shell.user_ns
        self._functions: dict[str, Any] = {}  # those that the test process has proxies for
        self._tracker = _StateTracker(shell.user_ns)

    def run(
        self,
        source: str,
        statements: int | None,
        only_for: list[str],
        seconds: float | None,
        points: float | None,
    ) -> Any:
        """Run a cell. With `only_for`, run it only if one of those is missing, and rebind none."""

        def on_statement(index: int) -> None:
            if index:  # the test process's count starts at 0
                self._channel.send(("statement", index))

        if only_for and self._namespace.keys() >= set(only_for):
            return []
        before = dict(self._namespace) if only_for else {}
        outputs = self._shell.run(source, seconds, statements, on_statement, points)
        self._namespace.update(before)
        return [each if wire.is_plain(each) else each | {"metadata": {}} for each in outputs]

    def define(self, values: dict[str, Any], watched: list[str]) -> None:
        """Take the instructor's values. An equal one stays, as it may be of a subclass."""
        for name, value in values.items():
            if _digest(self._namespace.get(name, self)) != _digest(value):
                self._namespace[name] = value
        self._tracker.note_given(watched)

    def watch(self, names: list[str]) -> None:
        """Note the state of these names, before a test that mentions them."""
        with warnings.catch_warnings():  # so a warning is shown again, as it is in each new cell
            self._tracker.start(names)

    def shared_state(self, fetched: list[str], used: list[str], is_random: bool) -> str:
        return self._tracker.reason(fetched, used, is_random)

    def fetch(self, names: list[str], watched: list[str]) -> dict[str, tuple[Any, ...]]:
        """Return each name as a function's outline, as a value, or as what kind of object it is."""
        found: dict[str, tuple[Any, ...]] = {}
        for name in filter(self._namespace.__contains__, names):
            value = self._namespace[name]
            if callable(value):
                self._functions[name] = value
                found[name] = ("function", _outline(value))
            else:
                try:
                    found[name] = ("value", wire.dumps(value))
                except wire.NotPlain as error:
                    found[name] = ("live", _describe(error))
            if name in watched:
                note = self._tracker.note_converted if callable(value) else self._tracker.note_sent
                note(value)
        return found

    def call(
        self,
        name: str,
        args: list[Any],
        options: dict[str, Any],
        changed: dict[str, Any],
        deleted: list[str],
    ) -> dict[str, Any]:
        """Call a function, with the names that the test has changed or deleted, for this call only.

        The watchdog keeps the time, since a thread for each call would cost more than most calls.
        """
        names, function = self._namespace, self._functions[name]
        before = {each: names.pop(each) for each in (*changed, *deleted) if each in names}
        names.update(changed)
        self._shell.collector = OutputCollector()
        result, failure, containers = None, None, wire.containers_in(*args, *options.values())
        try:
            result = function(*args, **options)
        except BaseException as error:
            kind = next((c.__name__ for c in type(error).__mro__ if c in ERRORS.values()), "")
            file = [str(error.filename)] if isinstance(error, OSError) and error.filename else []
            details = (*error.args, *file)
            if type(error) not in ERRORS.values():
                self._tracker.note_converted(error)
            failure = kind, exception_output(error), details if wire.is_plain(details) else None
        finally:
            names.update(before)
        iterator = None
        if isinstance(result, Iterator):  # it may be endless, so it stays here
            if not inspect.isgenerator(result):
                self._tracker.note_converted(result)
            iterator = f"{name}() {len(self._functions)}", inspect.isgenerator(result)
            self._functions[iterator[0]], result = result.__next__, None
        self._tracker.note_call(containers, result)
        return {
            "result": result,
            "iterator": iterator,
            "containers": containers,
            "failure": failure,
            "printed": [each for each in self._shell.collector.outputs if "text" in each],
        }

    def observe(self, name: str, inputs: Any, watch: Any, seconds: float) -> list[Observation]:
        """Run a function on the inputs of a `check`."""
        return observe(self._functions[name], inputs, watch, TimeLimit(seconds))

    def measure(self, name: str, what: str, inputs: Any, seconds: float) -> Any:
        """Make one of `Meter`'s measurements of a function."""
        meter = Meter(self._functions[name], TimeLimit(seconds))
        if what != "work":
            return getattr(meter, what)(*inputs)
        with meter.counting() as work:
            return work(*inputs)

    def edit(self, name: str, what: str, inputs: Any, seconds: float) -> tuple[Any, float]:
        """Call one of `EditedCopies`' methods. Return its result, and the seconds that are left."""
        if what == "start":
            self._copies = EditedCopies(self._functions[name], TimeLimit(seconds))
        self._copies.limit.seconds_left = seconds
        try:
            return getattr(self._copies, what)(*inputs), self._copies.limit.seconds_left
        except Exception as error:
            raise CannotFollow(repr(error)) from None


def _outline(function: Any) -> tuple[str, str | None, list[Any] | None]:
    """Return a function's name, docstring and parameters."""
    parameters = None
    with suppress(TypeError, ValueError):
        parameters = [
            (each.name, int(each.kind), *([each.default] if wire.is_plain(each.default) else []))
            for each in inspect.signature(function).parameters.values()
        ]
    text = function.__doc__ if isinstance(function.__doc__, str) else None
    return str(getattr(function, "__name__", "")), text, parameters


class _StateTracker:
    """Notices when the copies and proxies that a test gets would not behave as the originals do.

    That is so if data changes after it was sent, if two values share memory, or if a value arrives
    as another type.
    """

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace, self._folder = namespace, Path.cwd()
        self._given: dict[str, tuple[Any, bytes]] = {}  # the instructor's objects, with digests
        self._before: dict[str, bytes] = {}
        self._random = b""
        self._converted = ""
        self._sent: list[tuple[Any, bytes]] = []  # each call's arguments and result, with a digest
        self._memory: dict[int, Any] = {}  # by id; kept alive, so that no id is used again
        self._room = _MOST_WATCHED_BYTES
        self._is_aliased = False

    def start(self, names: Iterable[str]) -> None:
        self._before = {name: self._state_of(self._value_of(name)) for name in names}
        self._random = random_state()

    def note_given(self, names: Iterable[str]) -> None:
        for name in filter(self._namespace.__contains__, names):
            self._given[name] = self._namespace[name], self._state_of(self._namespace[name])

    def note_call(self, given: list[Any], result: Any) -> None:
        """`given` holds the arguments' containers. The proxy deals with a result among those."""
        self.note_sent(result)
        if self._room < 0:
            return
        self._memory |= {id(_base(each)): each for each in given}
        own = {id(each) for each in given}
        made = {id(_base(each)): each for each in wire.containers_in(result) if id(each) not in own}
        self._is_aliased |= not self._memory.keys().isdisjoint(made)
        self._memory |= made
        with suppress(wire.NotPlain):
            content = wire.dumps(sent := [given, result])
            self._sent.append((sent, sha256(content).digest()))
            self._room -= len(content) + 1000

    def note_sent(self, value: Any) -> None:
        for each in wire.converted_in(value)[:1]:
            self.note_converted(each)

    def note_converted(self, value: Any) -> None:
        """Note a value that the test gets in another form. A plain `def` loses little by that."""
        is_function = type(value) is FunctionType and value.__module__ == "__main__"
        if not is_function and EQUALS_ANYTHING not in self._converted:
            kind = f"an object of type {type(value).__name__}"
            self._converted = f"it gets {EQUALS_ANYTHING if _equals_anything(value) else kind}"

    def reason(self, fetched: list[str], used: list[str], is_random: bool) -> str:
        """Say what was shared since `start`, or return "". `is_random` once a test has drawn."""
        converted, self._converted = self._converted, ""
        is_shared = self._calls_share_data()
        if converted:
            return converted
        given = [self._given[name] for name in used if name in self._given and name not in fetched]
        watched = [*((self._value_of(name), was) for name, was in self._before.items()), *given]
        memory = [_memory_of(self._namespace.get(name)) for name in used if name in fetched]
        memory.append(_memory_of(*(value for value, _ in given)))
        is_shared |= any(one & other for one, other in combinations(memory, 2))
        if is_shared or any(self._state_of(value) != was for value, was in watched):
            return SHARED_DATA
        if is_random and random_state() != self._random:
            return "it shares a random generator with the student's code"
        return ""

    def _calls_share_data(self) -> bool:
        """Tell whether, since this was last asked, sent data has changed or results overlap."""
        now = [(value, _digest(value)) for value, _ in self._sent]
        is_changed = any(new[1] != old[1] for new, old in zip(now, self._sent))
        is_shared = self._is_aliased or is_changed or self._room < 0
        if self._room < 0:  # too much to watch, so the test is in doubt, and the next starts afresh
            now, self._memory, self._room = [], {}, _MOST_WATCHED_BYTES
        self._sent, self._is_aliased = now, False
        return is_shared

    def _value_of(self, name: str) -> Any:
        return self._namespace.get(name, sys.modules.get(name))

    def _state_of(self, value: Any) -> bytes:
        """Return a digest of all that code could change in a value. Nothing is ever unpickled."""
        if isinstance(value, ModuleType):
            is_local = Path(vars(value).get("__file__") or "").is_relative_to(self._folder)
            value = value if is_local else None  # so that it is the same before it is imported
        if isinstance(value, ModuleType | FunctionType | type):
            parts = (each for name, each in vars(value).items() if not name.startswith("__"))
            return b"".join(map(_digest, parts))
        with suppress(Exception):
            return _digest(value) or sha256(pickle.dumps(value)).digest()
        return b""


def random_state() -> bytes:
    """Return the state of Python's and NumPy's global generators, to compare."""
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


def _digest(value: Any) -> bytes:
    try:
        return sha256(wire.dumps(value)).digest()
    except wire.NotPlain:
        return b""


def _memory_of(*values: Any) -> set[int]:
    return {id(_base(each)) for each in wire.containers_in(*values)}


def _base(container: Any) -> Any:
    """Return the array whose memory a view shows, or else the container itself."""
    while isinstance(container, np.ndarray) and isinstance(container.base, np.ndarray):
        container = container.base
    return container


def _describe(error: wire.NotPlain) -> str:
    return EQUALS_ANYTHING if _equals_anything(error.value) else str(error)


def _equals_anything(value: Any) -> bool:
    with suppress(Exception):
        return (value == object()) is True
    return False
