"""Run jobs side by side on this machine."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.confinement import why_unavailable
from dftlib.classroom.execution.job import Outcome
from dftlib.classroom.execution.launching import Launcher, new_launcher
from dftlib.classroom.execution.supervising import supervise
from dftlib.classroom.grading.cluster import Cluster


class Runner(Protocol):
    def width(self) -> int:
        """How many jobs can run at once."""

    def check(self) -> None:
        """Raise `LaunchFailed` if the jobs that were submitted will never finish."""

    def submit(self, job: bytes) -> Future[Outcome]: ...

    def close(self) -> None: ...


class Local:
    def __init__(self, jobs: int | None, launcher: Launcher | None = None) -> None:
        self._jobs = jobs or _cores()
        self._launcher = launcher or new_launcher()
        self._threads = ThreadPoolExecutor(self._jobs)

    def width(self) -> int:
        return self._jobs

    def check(self) -> None:
        """A failure here comes back through its job."""

    def submit(self, job: bytes) -> Future[Outcome]:
        return self._threads.submit(supervise, self._launcher, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._launcher.close()
        self._threads.shutdown()


def runner_for(scheduler: str | None, jobs: int | None, unconfined: bool) -> Runner:
    if scheduler:
        return Cluster(scheduler, jobs)
    if (reason := why_unavailable()) and not unconfined:
        raise UsageError(
            f"Students' code cannot be confined here: {reason}. It would run with all your rights, "
            "able to read, change or send your files. Pass --unconfined to accept that."
        )
    return Local(jobs)


def _cores() -> int:
    if affinity := getattr(os, "sched_getaffinity", None):
        return len(affinity(0))
    return os.cpu_count() or 1
