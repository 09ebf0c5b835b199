"""Run jobs side by side on this machine."""

import logging
import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Protocol

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.job import JobResult, Remarks
from dftlib.classroom.execution.processes import (
    KILLED,
    STALL,
    STALL_SECONDS,
    Launcher,
    LaunchFailed,
    Watchdog,
    killed_from_outside,
    new_launcher,
)
from dftlib.classroom.execution.sandbox import why_unavailable


class Runner(Protocol):
    def width(self) -> int:
        """How many jobs can run at once."""

    def check(self) -> None:
        """Raise `LaunchFailed` if the jobs that were submitted will never finish."""

    def submit(self, job: bytes) -> Future[JobResult]: ...

    def close(self) -> None: ...


class LocalRunner:
    def __init__(self, jobs: int | None, launcher: Launcher | None = None) -> None:
        self._jobs = jobs or _cores()
        self._launcher = launcher or new_launcher()
        self._threads = ThreadPoolExecutor(self._jobs)

    def width(self) -> int:
        return self._jobs

    def check(self) -> None:
        """A failure here comes back through its job."""

    def submit(self, job: bytes) -> Future[JobResult]:
        return self._threads.submit(supervise, self._launcher, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._launcher.close()
        self._threads.shutdown()


def runner_for(scheduler: str | None, jobs: int | None, unconfined: bool) -> Runner:
    if scheduler:
        return DaskRunner(scheduler, jobs)
    if (reason := why_unavailable()) and not unconfined:
        raise UsageError(
            f"Students' code cannot be confined here: {reason}. It would run with all your rights, "
            "able to read, change or send your files. Pass --unconfined to accept that."
        )
    return LocalRunner(jobs)


def _cores() -> int:
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1


_CONNECTING_SECONDS = 15
_WORKERLESS_SECONDS = 120

_lock = threading.Lock()
_launcher: Launcher | None = None


class DaskRunner:
    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError(
                '--scheduler needs Dask. In a clone of the course: pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
        except Exception as error:
            raise UsageError(f"No Dask scheduler answers at {address}: {error}") from None
        self._jobs, self._threads, self._seen, self._asked = jobs, 0, time.monotonic(), 0.0

    def width(self) -> int:
        self.check()
        return self._jobs or max(self._threads, 1)

    def check(self) -> None:
        if (now := time.monotonic()) > self._asked + 1:
            try:
                self._threads, self._asked = sum(self._client.nthreads().values()), now
            except Exception as error:
                raise LaunchFailed(f"The scheduler has gone: {error}") from None
        if self._threads:
            self._seen = now
        elif now > self._seen + _WORKERLESS_SECONDS:
            raise LaunchFailed(f"The scheduler has had no worker for {_WORKERLESS_SECONDS} s.")

    def submit(self, job: bytes) -> Future[JobResult]:
        future: Future[JobResult] = Future()

        def finish(task: Any) -> None:
            try:
                future.set_result(task.result())
            except BaseException as error:
                future.set_exception(LaunchFailed(f"A job failed on the cluster: {error}"))

        try:
            self._client.submit(on_worker, job, pure=False, retries=1).add_done_callback(finish)
        except Exception as error:
            raise LaunchFailed(f"The scheduler has gone: {error}") from None
        return future

    def close(self) -> None:
        self._client.close()


def on_worker(job: bytes) -> JobResult:
    """A worker keeps one fork server, which ends when the worker does."""
    global _launcher
    with _lock:
        launcher = _launcher = _launcher or new_launcher()
    try:
        return supervise(launcher, job)
    except LaunchFailed:
        with _lock:
            if _launcher is launcher:  # it may be dead, or older than an upgrade
                _launcher = None
                launcher.close()
        raise


_READING_SECONDS = 120
_MOST_ATTEMPTS = 24
_MOST_FAULTS = 3
_SLOWDOWN = 100  # how much slower than an idle machine a crowded one may be, and still not stalled


def supervise(launcher: Launcher, job: bytes) -> JobResult:
    """A job that the machine spoils is done again. One that it keeps spoiling gets no score.

    If a step brings its examiner down twice, the work is the cause, and that step is left out.
    """
    lost_at: list[str | None] = []
    faults = 0
    while lost_at.count(None) < 2 and len(lost_at) < _MOST_ATTEMPTS:
        fatal = [step for step in lost_at if step and lost_at.count(step) > 1]
        home = sandbox.filled(launcher.home, {})
        try:
            kind, content = _attempt(launcher, job, home, fatal)
        finally:
            sandbox.remove(home)
        if kind == "done":
            assert isinstance(content, JobResult)
            return content
        if kind == "fault":
            raise LaunchFailed(content)
        if kind == "error":
            return _ungraded(f"The grader failed on this work: {content}")
        if kind == "lost":
            lost_at.append(content)
        elif (faults := faults + 1) == _MOST_FAULTS:
            problem = (
                f"The grading machine failed {faults} times: {content}. That is not the "
                "student's fault. Put it right, and run `dftlib grade` again."
            )
            return JobResult([], Remarks(problems=[problem]), is_machine_error=True)
    return _ungraded("The grader's process hung or crashed on this work.")


def _attempt(launcher: Launcher, job: bytes, home: Path, fatal: list[str]) -> tuple[str, Any]:
    process, step, seconds = launcher.launch(trusted=True), None, _READING_SECONDS
    watchdog, channel = Watchdog(process), process.channel
    watchdog.is_reply_due = True
    try:
        channel.send((str(home), fatal))
        channel.write(job)
        while True:
            watchdog.clock.allow(seconds, patience=2 * STALL_SECONDS + _SLOWDOWN * seconds)
            kind, content = channel.receive()
            if kind != "step":
                return kind, content
            step, seconds = content
    except wire.Broken:
        has_ended = watchdog.clock.has_ended()
    finally:
        status = watchdog.end()
    if watchdog.cause == STALL:
        return "machine", "the machine stalled"
    if not watchdog.cause and has_ended and killed_from_outside(status):
        return "machine", KILLED
    return "lost", step


def _ungraded(problem: str) -> JobResult:
    return JobResult([], Remarks(problems=[problem]))
