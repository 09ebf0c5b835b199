"""Time limits that count processor time, so that a busy or suspended machine changes no result."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


TIMEOUT_VARIABLE = "DFTLIB_TIMEOUT"  # how `--timeout` reaches `check`

WAITING_FACTOR = 3  # code that sleeps or blocks may do so for this many times its limit

TICK = 0.2  # seconds between two readings of a stopwatch

_IDLE_SHARE = 0.02  # of one core: even a crowded machine gives running code more than this


class OutOfTime(BaseException):
    """Not an `Exception`, so that a learner's `except Exception` does not swallow it."""


class Stopwatch:
    """Adds up the seconds that a process works, and those that it waits. Read it every `TICK`."""

    def __init__(self, processor_time: Callable[[], float] = time.process_time) -> None:
        self.working = self.waiting = 0.0
        self._processor_time = processor_time
        self._last = time.monotonic(), processor_time()

    def read(self, is_waiting: bool | None = None) -> None:
        """Without `is_waiting`, a process that has used almost no processor time was waiting."""
        before, self._last = self._last, (time.monotonic(), self._processor_time())
        passed, used = self._last[0] - before[0], self._last[1] - before[1]
        # A library that spreads its work over many cores must not use up the limit sooner.
        self.working += min(used, passed)
        if used < _IDLE_SHARE * passed if is_waiting is None else is_waiting:
            # A longer gap means that the reader was held up too, so the machine was at fault.
            self.waiting += min(max(passed - used, 0.0), 2 * TICK)


class TimeLimit:
    """Seconds of processor time, which one or more calls of `run` use up."""

    def __init__(self, seconds: float) -> None:
        self.seconds_left = seconds
        self._waiting_left = WAITING_FACTOR * seconds

    def run(self, work: Callable[[], T]) -> T:
        """Return `work()`, or raise `OutOfTime` from inside it. It works in any thread."""
        thread = ctypes.c_ulong(threading.get_ident())
        finished, stopwatch = threading.Event(), Stopwatch()
        working = True

        def interrupt() -> None:
            while not finished.wait(TICK) and working:
                stopwatch.read()
                if stopwatch.working > self.seconds_left or stopwatch.waiting > self._waiting_left:
                    break
            # Again and again, in case a bare `except` catches it.
            while not finished.wait(0.05) and working:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OutOfTime))

        watchdog = threading.Thread(target=interrupt, daemon=True)
        try:
            watchdog.start()
            return work()
        finally:
            working = False
            finished.set()
            watchdog.join()
            stopwatch.read()
            self.seconds_left -= stopwatch.working
            self._waiting_left -= stopwatch.waiting
