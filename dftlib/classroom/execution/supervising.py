"""See one job through an examiner process, whatever becomes of that process or the machine."""

from pathlib import Path
from typing import Any

from dftlib.classroom.execution import scratch, wire
from dftlib.classroom.execution.job import Outcome, Remarks
from dftlib.classroom.execution.launching import Launcher, LaunchFailed
from dftlib.classroom.execution.watchdog import (
    KILLED,
    STALL,
    STALL_SECONDS,
    Watchdog,
    killed_from_outside,
)

_READING_SECONDS = 120
_MOST_ATTEMPTS = 24
_MOST_FAULTS = 3
_SLOWDOWN = 100  # how much slower than an idle machine a crowded one may be, and still not stalled


def supervise(launcher: Launcher, job: bytes) -> Outcome:
    """A job that the machine spoils is done again. One that it keeps spoiling gets no score.

    If a step brings its examiner down twice, the work is the cause, and that step is left out.
    """
    lost_at: list[str | None] = []
    faults = 0
    while lost_at.count(None) < 2 and len(lost_at) < _MOST_ATTEMPTS:
        fatal = [step for step in lost_at if step and lost_at.count(step) > 1]
        home = scratch.filled(launcher.home, {})
        try:
            kind, content = _attempt(launcher, job, home, fatal)
        finally:
            scratch.remove(home)
        if kind == "done":
            assert isinstance(content, Outcome)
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
            return Outcome([], Remarks(problems=[problem]), is_machine_fault=True)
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


def _ungraded(problem: str) -> Outcome:
    return Outcome([], Remarks(problems=[problem]))
