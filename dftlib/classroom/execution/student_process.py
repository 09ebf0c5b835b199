"""The test process's handle on a student's process: start it, send it requests, and restart it.

`student_server` is the other end. If the process is lost, a new one repeats the cells that had run,
so an endless loop or a crash costs only its own exercise.
"""

import os
import signal
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from dftlib.checking._time_limit import OutOfTime
from dftlib.classroom.errors import LaunchFailed
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.job import Limits
from dftlib.classroom.execution.outputs import (
    CRASHED,
    NOTEBOOK_CHARACTERS,
    TIMED_OUT,
    Output,
    error_output,
    first_error,
    sanitize_outputs,
)
from dftlib.classroom.execution.processes import (
    KILLED,
    STALL,
    TIME,
    Launcher,
    MachineError,
    Watchdog,
    launch_failure,
)
from dftlib.tracing import CannotFollow

# What a request may raise, with the process still alive.
REQUEST_ERRORS = (wire.NotPlain, CannotFollow, OutOfTime)
_ERRORS_BY_REPLY = dict(zip(("not plain", "cannot trace", "out of time"), REQUEST_ERRORS))
_NEEDS_RESTART = (TIMED_OUT, CRASHED, "MemoryError")
_MOST_THREADS = 64
_LOADED_MEGABYTES = 500  # what the fork server may hold before any cell has run


class ProcessLost(BaseException):
    """The process is gone. It is not an `Exception`, which a test might be waiting to catch."""

    def output(self) -> Output:
        return error_output(TIMED_OUT if str(self) == TIME else CRASHED, str(self))


@dataclass(frozen=True, eq=False)
class _PastRequest:
    request: tuple[Any, ...]
    seconds: float = 0.0
    is_added: bool = False


class StudentProcess:
    def __init__(
        self,
        launcher: Launcher,
        home: Path,
        files: Mapping[str, bytes],
        limits: Limits,
        imports: Collection[str],
    ) -> None:
        self.limits = limits
        self.seconds_used = 0.0  # by the cells so far, over all restarts
        self.lost: ProcessLost | None = None
        self._launcher, self._home, self._files, self._imports = launcher, home, files, imports
        self._watchdog: Watchdog | None = None  # None while there is no process
        self._history: list[_PastRequest] = []
        self._machine_error: str | None = None
        self._output_room = NOTEBOOK_CHARACTERS
        self._statements_done = 0

    def ensure_running(self) -> None:
        """If there is no process, start one and repeat the requests so far."""
        failures = 0
        while not self._watchdog:
            self.raise_machine_error()
            self._start()
            self.allow_time(self.limits.seconds + 2 * sum(each.seconds for each in self._history))
            for each in self._history:
                try:
                    self.request(*each.request)
                except (ProcessLost, Exception, OutOfTime):
                    self._history.remove(each)  # it has gone wrong only this time
                    if (failures := failures + 1) > 1:
                        self._history = [kept for kept in self._history if not kept.is_added]
                    self.end()
                    break

    def run_cell(
        self,
        source: str,
        seconds: float,
        only_for: Collection[str] = (),
        is_added: bool = False,
        points: float | None = None,
    ) -> list[Output]:
        """Run a cell. If that ends the process, the next repeats the statements that had finished.

        A test, which has `points`, is never repeated.
        """
        self.ensure_running()
        self._statements_done, start, names = 0, time.monotonic(), sorted(only_for)
        self.allow_time(seconds)
        try:
            reply = self.request("run", source, None, names, seconds, points)
            with self.untrusted_reply():
                collected = sanitize_outputs(reply, self._output_room)
            outputs, self._output_room = collected.outputs, collected.room
        except ProcessLost as lost:
            outputs = [lost.output()]
        except REQUEST_ERRORS:
            outputs = [error_output(CRASHED, "gave outputs that could not be read")]
        if (error := first_error(outputs)) and error["ename"] == OutOfTime.__name__:
            error.update(error_output(TIMED_OUT, TIME))
        self.allow_time()  # which adds this cell to `seconds_used`
        statements, taken = None, time.monotonic() - start
        if error and error["ename"] in _NEEDS_RESTART:
            statements, taken = self._statements_done, 0.0
            self.end()
        if points is None:
            again = "run", source, statements, names, None, None
            self._history.append(_PastRequest(again, taken, is_added))
        return outputs

    def define(self, values: dict[str, Any], watched: list[str]) -> None:
        """Give the student's process these values of the instructor's."""
        self.ensure_running()
        self.allow_time()
        with suppress(ProcessLost, *REQUEST_ERRORS):
            self.request("define", values, watched)
            self._history.append(_PastRequest(("define", values, watched)))

    def request(self, *request: Any) -> Any:
        """Call a method of `StudentServer`, given by its name and arguments."""
        if not (watchdog := self._watchdog):
            raise self.lost or ProcessLost("has stopped")
        message, channel = wire.dumps(request), watchdog.process.channel
        watchdog.is_reply_due = True
        with self.untrusted_reply():
            channel.write(message)
            kind, reply = channel.receive()
            while kind == "statement":
                self._statements_done = int(reply)
                kind, reply = channel.receive()
            error = None if kind == "done" else _ERRORS_BY_REPLY[kind](str(reply)[:500])
        watchdog.is_reply_due = False
        if error:
            raise error
        return reply

    @contextmanager
    def untrusted_reply(self) -> Iterator[None]:
        """Use this around reading a reply. One of the wrong shape counts as a crash."""
        try:
            yield
        except Exception as error:
            watchdog, status = self._watchdog, self.end(isinstance(error, wire.ChannelClosed))
            cause = watchdog.cause if watchdog else None
            # A learner's code has no memory limit, so if the system kills it, that is a crash.
            if cause == KILLED and self.limits.is_trusted:
                cause = None
            if cause in (STALL, KILLED):
                self._machine_error = cause
            self.lost = ProcessLost(cause or _describe_exit(status))
            raise self.lost from None

    def raise_machine_error(self) -> None:
        """Raise `MachineError` if the machine has failed. Raised sooner, a test might catch it."""
        if self._machine_error:
            raise MachineError(self._machine_error)

    def allow_time(self, seconds: float | None = None) -> None:
        """Let the requests that follow share this much processor time, or that of one cell."""
        if self._watchdog:
            self.seconds_used += self._watchdog.clock.seconds_used()
            self._watchdog.clock.allow(seconds or self.limits.seconds)

    def seconds_left(self) -> float:
        return max(0.0, self._watchdog.clock.seconds_left()) if self._watchdog else 0.0

    def file_names(self) -> list[str]:
        """Return the files that the process was given, and those that it has made."""
        found = (Path(root, name) for root, _, names in os.walk(self.folder) for name in names)
        return sorted({*self._files, *(each.relative_to(self.folder).as_posix() for each in found)})

    def end(self, has_closed: bool = False) -> int:
        """Kill the process, remove its scratch folder, and return its exit status."""
        self.allow_time()
        watchdog, self._watchdog = self._watchdog, None
        if not watchdog:
            return 0
        status = watchdog.end(has_closed)
        sandbox.remove_scratch(self.folder)
        return status

    def _start(self) -> None:
        self.lost, self.folder = None, sandbox.make_scratch(self._home, self._files)
        process = self._launcher.launch("student", self._imports)
        self._watchdog = Watchdog(process, lambda: self._exceeded_limit(process.pid))
        try:
            process.channel.send((str(self.folder), self.limits))
            refusal = process.channel.receive()
        except wire.ChannelError:
            raise launch_failure(self._launcher.home) from None
        if refusal:
            raise LaunchFailed(f"A student's process could not be confined. {refusal}")

    def _exceeded_limit(self, pid: int) -> str | None:
        if self.limits.is_trusted:
            return None
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.memory_info().rss > (self.limits.megabytes + _LOADED_MEGABYTES) * 2**20:
                return f"used more than {self.limits.megabytes} MB of memory"
            if process.num_threads() > _MOST_THREADS:
                return f"started more than {_MOST_THREADS} threads"
        if sandbox.is_overfull(self.folder, self._files, sandbox.deleted_bytes_held(pid)):
            return f"wrote over {sandbox.MOST_BYTES // 10**6} MB or {sandbox.MOST_FILES} files"
        return None


def _describe_exit(status: int) -> str:
    if status >= 0:
        return "made Python exit"
    with suppress(ValueError):
        if (name := signal.Signals(-status).name) != "SIGKILL":
            return f"crashed Python ({name})"
    return "crashed Python"
