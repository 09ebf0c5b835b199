"""Kill a process that overruns. Whoever is waiting for it then finds its channel closed."""

import math
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from dftlib.checking._time_limit import TICK, WAITING_FACTOR, Stopwatch
from dftlib.classroom.execution.launching import Process
from dftlib.classroom.execution.limits import GRACE

TIME, STALL = "time", "stall"
KILLED = "a process was killed from outside, as happens when the machine runs out of memory"
STALL_SECONDS = 300  # with no progress, for a reason that is not the code's own


class MachineFault(Exception):
    """The machine has spoilt this run, so nothing that came of it may be stored as a score."""


def killed_from_outside(status: int) -> bool:
    """By an administrator, or by the system when memory runs out. Confined code cannot do so."""
    return status in (-9, -15)  # SIGKILL and SIGTERM


class ProcessClock:
    """Times another process against a limit, as `TimeLimit` times this one."""

    def __init__(self, pid: int) -> None:
        self._lock = threading.Lock()
        self._used = self._stalled = 0.0
        self._process: psutil.Process | None = None
        with suppress(psutil.Error):
            self._process = psutil.Process(pid)
        self.allow(math.inf)

    def allow(self, seconds: float, patience: float | None = None) -> None:
        """Start again, with this much processor time.

        `patience` is for a process that waits for others: a longer wait than that is a stall.
        """
        with self._lock:
            self._seconds, self._patience = seconds, patience
            self._stopwatch = Stopwatch(self._processor_time)

    def seconds_used(self) -> float:
        """Since `allow`, with waiting counted at the rate at which it uses up a limit."""
        with self._lock:
            working = self._stopwatch.working + self._since_last_reading()
            return working + self._stopwatch.waiting / WAITING_FACTOR

    def seconds_left(self) -> float:
        with self._lock:
            return self._seconds - self._stopwatch.working - self._since_last_reading()

    def overrun(self, is_due: bool = True) -> str | None:
        """`TIME`, `STALL` or None. Call it every `TICK`. Sleep counts only if a reply `is_due`."""
        with self._lock:
            stopwatch, before, status = self._stopwatch, self._used, self._status()
            # Only Linux tells a process that sleeps from one that waits for a core or a disk.
            is_asleep = status == psutil.STATUS_SLEEPING if sys.platform == "linux" else None
            stopwatch.read(is_due and is_asleep)
            is_held = status != psutil.STATUS_SLEEPING and is_due and self._used == before
            self._stalled = self._stalled + TICK if is_held else 0.0
            # The process stops its own code at the limit, if it can, and can then say where.
            if stopwatch.working > self._seconds + GRACE:
                return TIME
            if stopwatch.waiting > (self._patience or WAITING_FACTOR * self._seconds + GRACE):
                return STALL if self._patience else TIME
            return STALL if self._stalled > STALL_SECONDS else None

    def has_ended(self) -> bool:
        """For a process that has closed its channel. Ending takes it a moment longer."""
        for _ in range(1000):
            if self._status() in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD):
                return True
            time.sleep(0.01)
        return False

    def _since_last_reading(self) -> float:
        return max(0.0, self._asked() - self._used)

    def _processor_time(self) -> float:
        self._used = self._asked()
        return self._used

    def _asked(self) -> float:
        with suppress(psutil.Error):
            if self._process:
                return float(sum(self._process.cpu_times()[:2]))
        return self._used

    def _status(self) -> str:
        """A process that waits for threads of its own is as busy as they are."""
        with suppress(psutil.Error):
            if self._process:
                status = str(self._process.status())
                if status == psutil.STATUS_SLEEPING and sys.platform == "linux":
                    threads = (psutil.Process(each.id) for each in self._process.threads()[1:])
                    with suppress(psutil.Error):
                        if any(each.status() == psutil.STATUS_RUNNING for each in threads):
                            return str(psutil.STATUS_RUNNING)
                return status
        return str(psutil.STATUS_DEAD)


class Watchdog:
    def __init__(self, process: Process, excess: Callable[[], str | None] = lambda: None) -> None:
        self.process, self._excess = process, excess
        self.clock = ProcessClock(process.pid)
        self.cause: str | None = None
        self.is_reply_due = False
        self._dismissed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def end(self) -> int:
        """Kill the process, if it still runs, and return its status."""
        self._dismissed.set()
        self._thread.join()
        self.process.kill()
        try:
            return self.process.wait()
        finally:
            self.process.channel.close()

    def _watch(self) -> None:
        while not self._dismissed.wait(TICK):
            self.cause = self.clock.overrun(self.is_reply_due) or self._excess()
            if self.cause:
                self.process.kill()
                return
