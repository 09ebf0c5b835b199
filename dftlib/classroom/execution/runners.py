"""Run jobs in parallel, on this machine or on Dask workers.

Either way `run_job` gives each job a test process, and tries again if that process is lost.
"""

import logging
import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, Protocol

from dftlib.checking._cases import SEED_VARIABLE
from dftlib.classroom.errors import LaunchFailed, UsageError
from dftlib.classroom.execution import sandbox, wire
from dftlib.classroom.execution.job import JobResult, Remarks
from dftlib.classroom.execution.processes import (
    KILLED,
    STALL,
    STALL_SECONDS,
    Launcher,
    Watchdog,
    new_launcher,
)
from dftlib.classroom.execution.sandbox import why_unavailable

_CONNECTING_SECONDS = 15
_WORKERLESS_SECONDS = 120
_READING_SECONDS = 120  # for a test process to read its job, before its first step
_MOST_ATTEMPTS = 24
_MOST_MACHINE_ERRORS = 3
_MOST_LEARNER_JOBS = 4  # at once, since their memory is not limited
_SLOWDOWN = 100  # how much slower than an idle machine a busy one may be, and not count as stalled

_worker_lock = threading.Lock()
_worker_launcher: Launcher | None = None


class Runner(Protocol):
    def width(self) -> int:
        """Return how many jobs can run at once."""

    def check(self) -> None:
        """Raise `LaunchFailed` if the jobs that were submitted will never finish."""

    def submit(self, job: bytes) -> Future[JobResult]:
        """Start a `Job`, given as `wire.dumps` encodes it."""

    def close(self) -> None:
        """Stop every job, and leave no process behind."""


def runner_for(scheduler: str | None, jobs: int | None, unconfined: bool) -> Runner:
    """Return the runner of `dftlib grade`, for its options of the same names."""
    if scheduler:
        return DaskRunner(scheduler, jobs)
    if (reason := why_unavailable()) and not unconfined:
        raise UsageError(
            f"Students' code cannot be confined here: {reason}. It would run with all your rights, "
            "able to read, change or send your files. Pass --unconfined to accept that."
        )
    return LocalRunner(jobs)


def learner_runner() -> Runner:
    """Return the runner of `dftlib check`, whose processes have the user's environment."""
    # The inputs are then unseen, as in grading, but are not those of any course.
    launcher = new_launcher({**os.environ, SEED_VARIABLE: "progress"})
    return LocalRunner(min(_MOST_LEARNER_JOBS, _cores()), launcher)


def wait_for(runner: Runner, future: Future[JobResult]) -> JobResult:
    """Return the result of one of the runner's jobs."""
    while not wait([future], 1).done:  # on Windows, Ctrl+C cannot end an endless wait
        runner.check()
    return future.result()


class LocalRunner:
    def __init__(self, jobs: int | None, launcher: Launcher | None = None) -> None:
        self._jobs = jobs or _cores()
        self._launcher = launcher or new_launcher()
        self._threads = ThreadPoolExecutor(self._jobs)

    def width(self) -> int:
        return self._jobs

    def check(self) -> None:
        """Do nothing: here a failure is raised by its job's future."""

    def submit(self, job: bytes) -> Future[JobResult]:
        return self._threads.submit(run_job, self._launcher, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._launcher.close()
        self._threads.shutdown()


def _cores() -> int:
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1


class DaskRunner:
    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError(
                '--scheduler needs Dask. In a clone of the course, run: pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
        except Exception as error:
            raise UsageError(f"No Dask scheduler answers at {address}: {error}") from None
        self._jobs, self._threads = jobs, 0
        self._last_asked, self._last_had_workers = 0.0, time.monotonic()

    def width(self) -> int:
        self.check()
        return self._jobs or max(self._threads, 1)

    def check(self) -> None:
        if (now := time.monotonic()) > self._last_asked + 1:
            try:
                self._threads, self._last_asked = sum(self._client.nthreads().values()), now
            except Exception as error:
                raise LaunchFailed(f"The scheduler no longer answers: {error}") from None
        if self._threads:
            self._last_had_workers = now
        elif now > self._last_had_workers + _WORKERLESS_SECONDS:
            raise LaunchFailed(f"The scheduler has had no worker for {_WORKERLESS_SECONDS} s.")

    def submit(self, job: bytes) -> Future[JobResult]:
        future: Future[JobResult] = Future()

        def finish(task: Any) -> None:
            try:
                future.set_result(task.result())
            except BaseException as error:
                future.set_exception(LaunchFailed(f"A job failed on the cluster: {error}"))

        try:
            self._client.submit(run_on_worker, job, pure=False, retries=1).add_done_callback(finish)
        except Exception as error:
            raise LaunchFailed(f"The scheduler no longer answers: {error}") from None
        return future

    def close(self) -> None:
        self._client.close()


def run_on_worker(job: bytes) -> JobResult:
    """Run a job on a Dask worker, which keeps one fork server for as long as it lives."""
    global _worker_launcher
    with _worker_lock:
        launcher = _worker_launcher = _worker_launcher or new_launcher()
    try:
        return run_job(launcher, job)
    except LaunchFailed:
        with _worker_lock:
            if _worker_launcher is launcher:  # it may be dead, or older than an upgrade
                _worker_launcher = None
                launcher.close()
        raise


def run_job(launcher: Launcher, job: bytes) -> JobResult:
    """Run a job in a test process, and again in a new one if that is lost.

    If the test process is lost twice at the same step, the submission is the cause, and that step
    is left out. If the machine keeps failing, the job gets no score.
    """
    lost_at: list[str | None] = []  # None stands for a loss before the first step
    machine_errors = 0
    while lost_at.count(None) < 2 and len(lost_at) < _MOST_ATTEMPTS:
        fatal_steps = [step for step in lost_at if step and lost_at.count(step) > 1]
        home = sandbox.make_scratch(launcher.home, {})
        try:
            kind, content = _attempt(launcher, job, home, fatal_steps)
        finally:
            sandbox.remove_scratch(home)
        if kind == "done":
            assert isinstance(content, JobResult)
            return content
        if kind == "launch failed":
            raise LaunchFailed(content)
        if kind == "error":
            return _not_graded(f"dftlib failed while it ran this notebook: {content}")
        if kind == "lost":
            lost_at.append(content)
        elif (machine_errors := machine_errors + 1) == _MOST_MACHINE_ERRORS:
            problem = (
                f"The machine failed {machine_errors} times: {content}. The notebook is not the "
                "cause. Fix the machine, and run the same command again."
            )
            return _not_graded(problem, is_machine_error=True)
    return _not_graded("The test process hung or crashed on this notebook.")


def _attempt(launcher: Launcher, job: bytes, home: Path, fatal_steps: list[str]) -> tuple[str, Any]:
    """Return the test process's last message, or else how and where it was lost."""
    process, step, seconds = launcher.launch("tests"), None, _READING_SECONDS
    watchdog, channel, has_closed = Watchdog(process), process.channel, False
    watchdog.is_reply_due = True
    try:
        channel.send((str(home), fatal_steps))
        channel.write(job)
        while True:
            watchdog.clock.allow(seconds, stall_seconds=2 * STALL_SECONDS + _SLOWDOWN * seconds)
            kind, content = channel.receive()
            if kind != "step":
                return kind, content
            step, seconds = content
    except wire.ChannelError:
        has_closed = True
    finally:
        watchdog.end(has_closed)
    is_machine_error = watchdog.cause in (STALL, KILLED)
    return ("machine error", watchdog.cause) if is_machine_error else ("lost", step)


def _not_graded(problem: str, is_machine_error: bool = False) -> JobResult:
    return JobResult([], Remarks(problems=[problem]), is_machine_error)
