"""Stop Python code that runs too long, on any platform and in any thread."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class OutOfTime(BaseException):
    """Not an `Exception`, so that a learner's `except Exception` does not swallow it."""


def run_until(deadline: float, work: Callable[[], T]) -> T:
    """Return `work()`, or raise `OutOfTime` from inside it once `time.monotonic()` passes."""
    thread = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    working = True

    def interrupt() -> None:
        wait = deadline - time.monotonic()
        # Again and again, in case a bare `except` catches it.
        while not finished.wait(wait) and working:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OutOfTime))
            wait = 0.05

    watchdog = threading.Thread(target=interrupt, daemon=True)
    try:
        watchdog.start()
        return work()
    finally:
        working = False
        finished.set()
        watchdog.join()
