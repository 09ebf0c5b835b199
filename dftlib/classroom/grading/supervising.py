"""See one job through an examiner process, whatever becomes of that process."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from dftlib.classroom.grading.job import Outcome, Remarks
from dftlib.classroom.sandbox import scratch, wire
from dftlib.classroom.sandbox.launching import Launcher, LaunchFailed
from dftlib.classroom.sandbox.watchdog import TIME, Watchdog

_READING_SECONDS = 120
_MOST_ATTEMPTS = 12


def supervise(launcher: Launcher, job: bytes) -> Outcome:
    """If a step brings its examiner down, another does the job again without that step."""
    lost_at: list[str | None] = []
    while lost_at.count(None) < 2 and len(lost_at) < _MOST_ATTEMPTS:  # once may be bad luck
        home = scratch.filled(launcher.home, {})
        try:
            kind, content = _attempt(launcher, job, home, list(filter(None, lost_at)))
        finally:
            scratch.remove(home)
        if kind == "done":
            assert isinstance(content, Outcome)
            return content
        if kind == "fault":
            raise LaunchFailed(content)
        if kind == "error":
            return _ungraded(f"The grader failed on this work: {content}")
        lost_at.append(content)
    return _ungraded("The grader's process hung or crashed on this work.")


def _attempt(launcher: Launcher, job: bytes, home: Path, fatal: list[str]) -> tuple[str, Any]:
    process, step, most_work = launcher.launch(trusted=True), None, math.inf

    def excess() -> str | None:
        with suppress(psutil.Error):
            return TIME if sum(psutil.Process(process.pid).cpu_times()[:2]) > most_work else None
        return None

    watchdog, channel = Watchdog(process, excess), process.channel
    try:
        watchdog.allow(_READING_SECONDS)
        channel.send((str(home), fatal))
        channel.write(job)
        while True:
            kind, content = channel.receive()
            if kind != "step":
                return kind, content
            step, seconds, most_work = content
            watchdog.allow(seconds)
    except wire.Broken:
        return "lost", step
    finally:
        watchdog.end()


def _ungraded(problem: str) -> Outcome:
    return Outcome([], Remarks(problems=[problem]))
