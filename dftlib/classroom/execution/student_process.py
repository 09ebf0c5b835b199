"""The examiner's handle on a student's process, which is started again whenever it is lost."""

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
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.job import Limits
from dftlib.classroom.execution.outputs import (
    CRASHED,
    ROOM,
    TIMED_OUT,
    Output,
    error_output,
    first_error,
    harmless,
)
from dftlib.classroom.execution.processes import (
    KILLED,
    STALL,
    TIME,
    Launcher,
    LaunchFailed,
    MachineError,
    Watchdog,
    failure,
    killed_from_outside,
)
from dftlib.tracing import CannotFollow

_SPOILING = (TIMED_OUT, CRASHED, "MemoryError")
_REFUSALS = {"not plain": wire.NotPlain, "cannot follow": CannotFollow, "out of time": OutOfTime}
_MOST_THREADS = 64
_LOADED_MEGABYTES = 500  # what the fork server may hold before any cell has run


class Lost(BaseException):
    """The process is gone. Not an `Exception`, which a test might be waiting to catch."""

    def __init__(self, reason: str, timed_out: bool = False) -> None:
        super().__init__(reason)
        self.timed_out = timed_out

    def output(self) -> Output:
        return error_output(TIMED_OUT if self.timed_out else CRASHED, str(self))


@dataclass(frozen=True, eq=False)
class _Done:
    request: tuple[Any, ...]
    seconds: float = 0.0
    is_extra: bool = False


class Student:
    def __init__(
        self,
        launcher: Launcher,
        home: Path,
        files: Mapping[str, bytes],
        limits: Limits,
        heavy: Collection[str],
    ) -> None:
        self.limits = limits
        self.seconds_used = 0.0  # by the cells so far, in every process that there has been
        self._fault: str | None = None
        self.lost: Lost | None = None
        self._launcher, self._home, self._files, self._heavy = launcher, home, files, heavy
        self._history: list[_Done] = []
        self._room = ROOM
        self._statements_done = 0
        self._watchdog: Watchdog | None = None

    def ready(self) -> None:
        """Have a process in which the cells so far have been run."""
        failures = 0
        while not self._watchdog:
            self.raise_fault()
            self._start()
            taken = sum(each.seconds for each in self._history)
            self.allow(self.limits.seconds + 2 * taken)
            for each in self._history:
                try:
                    self.ask(*each.request)
                except (Lost, Exception, OutOfTime):
                    self._history.remove(each)  # it has gone wrong only this time
                    if (failures := failures + 1) > 1:
                        self._history = [kept for kept in self._history if not kept.is_extra]
                    self.end()
                    break

    def run(
        self,
        source: str,
        seconds: float,
        only_for: Collection[str] = (),
        is_extra: bool = False,
        keep: bool = True,
        points: float | None = None,
    ) -> list[Output]:
        """Run a cell. After a mishap, the next process runs only its statements before that."""
        self.ready()
        self._statements_done, start, names = 0, time.monotonic(), sorted(only_for)
        self.allow(seconds)
        try:
            reply = self.ask("run", source, None, names, seconds, points)
            with self.distrusting():
                gathered = harmless(reply, self._room)
            outputs, self._room = gathered.outputs, gathered.room
        except Lost as lost:
            outputs = [lost.output()]
        except (wire.NotPlain, CannotFollow, OutOfTime):
            outputs = [Lost("gave outputs that could not be read").output()]
        if (error := first_error(outputs)) and error["ename"] == OutOfTime.__name__:
            error.update(Lost("ran out of time", timed_out=True).output())
        spoilt = error is not None and error["ename"] in _SPOILING
        self.allow(self.limits.seconds)  # which adds this cell to `seconds_used`
        if spoilt:
            self.end()
        if keep:
            again = "run", source, self._statements_done if spoilt else None, names, None, None
            self._history.append(_Done(again, 0 if spoilt else time.monotonic() - start, is_extra))
        return outputs

    def define(self, values: dict[str, Any], watched: list[str]) -> None:
        self.ready()
        self.allow(self.limits.seconds)
        with suppress(Lost, wire.NotPlain, CannotFollow, OutOfTime):
            self.ask("define", values, watched)
            self._history.append(_Done(("define", values, watched)))

    def allow(self, seconds: float) -> None:
        """Give the requests that follow this much processor time between them."""
        if self._watchdog:
            self.seconds_used += self._watchdog.clock.seconds_used()
            self._watchdog.clock.allow(seconds)

    def seconds_left(self) -> float:
        return max(0.0, self._watchdog.clock.seconds_left()) if self._watchdog else 0.0

    def file_names(self) -> list[str]:
        """Those that the process was given, and those that it has made."""
        found = (Path(root, name) for root, _, names in os.walk(self.folder) for name in names)
        return sorted({*self._files, *(each.relative_to(self.folder).as_posix() for each in found)})

    def raise_fault(self) -> None:
        """If the machine has spoilt the run. Raised any sooner, a test might catch it."""
        if self._fault:
            raise MachineError(self._fault)

    def ask(self, *request: Any) -> Any:
        if not (watchdog := self._watchdog):
            raise self.lost or Lost("has stopped")
        message = wire.dumps(request)
        watchdog.is_reply_due = True
        with self.distrusting():
            watchdog.process.channel.write(message)
            outcome, reply = watchdog.process.channel.receive()
            while outcome == "statement":
                self._statements_done = int(reply)
                outcome, reply = watchdog.process.channel.receive()
            error = None if outcome == "done" else _REFUSALS[outcome](str(reply)[:500])
        watchdog.is_reply_due = False
        if error:
            raise error
        return reply

    @contextmanager
    def distrusting(self) -> Iterator[None]:
        """Around reading a reply: one of the wrong shape is as good as a crash."""
        try:
            yield
        except Exception as error:
            watchdog, is_closed = self._watchdog, isinstance(error, wire.Closed)
            has_ended = bool(watchdog and is_closed and watchdog.clock.has_ended())
            cause, status = watchdog and watchdog.cause, self.end()
            if cause == STALL:
                self._fault = "the machine stalled"
            elif not cause and has_ended and killed_from_outside(status):
                self._fault = KILLED
            self.lost = _loss(cause, status)
            raise self.lost from None

    def end(self) -> int:
        self.allow(self.limits.seconds)
        watchdog, self._watchdog = self._watchdog, None
        if not watchdog:
            return 0
        status = watchdog.end()
        sandbox.remove(self.folder)
        return status

    def _start(self) -> None:
        self.lost, self.folder = None, sandbox.filled(self._home, self._files)
        process = self._launcher.launch(trusted=False, heavy=self._heavy)
        self._watchdog = Watchdog(process, lambda: self._excess(process.pid))
        try:
            process.channel.send((str(self.folder), self.limits))
            refusal = process.channel.receive()
        except wire.Broken:
            raise failure(self._launcher.home) from None
        if refusal:
            raise LaunchFailed(f"A student's process could not be confined. {refusal}")

    def _excess(self, pid: int) -> str | None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.memory_info().rss > (self.limits.megabytes + _LOADED_MEGABYTES) * 2**20:
                return f"used more than {self.limits.megabytes} MB of memory"
            if process.num_threads() > _MOST_THREADS:
                return f"started more than {_MOST_THREADS} threads"
        if sandbox.is_overfull(self.folder, self._files, sandbox.held_by(pid)):
            return f"wrote over {sandbox.MOST_BYTES // 10**6} MB or {sandbox.MOST_FILES} files"
        return None


def _loss(cause: Any, status: int) -> Lost:
    if cause:
        return Lost("ran out of time" if cause == TIME else cause, timed_out=cause == TIME)
    if status >= 0:
        return Lost("made Python exit")
    with suppress(ValueError):
        if (name := signal.Signals(-status).name) != "SIGKILL":
            return Lost(f"crashed Python ({name})")
    return Lost("brought Python down")
