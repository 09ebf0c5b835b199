"""Run the same jobs on Dask workers, which share no disk with the grader."""

import logging
import threading
import time
from concurrent.futures import Future
from typing import Any

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import Outcome
from dftlib.classroom.execution.launching import Launcher, LaunchFailed, new_launcher
from dftlib.classroom.execution.supervising import supervise

_CONNECTING_SECONDS = 15
_WORKERLESS_SECONDS = 120

_lock = threading.Lock()
_launcher: Launcher | None = None


class Cluster:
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

    def submit(self, job: bytes) -> Future[Outcome]:
        future: Future[Outcome] = Future()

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


def on_worker(job: bytes) -> Outcome:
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
