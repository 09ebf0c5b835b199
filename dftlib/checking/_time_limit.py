"""Stop code that runs for too long.

A limit counts processor time, so that a busy or suspended machine changes no result. A watchdog
thread enforces it, at no cost to the code that runs. Where no thread can be started, as in a
browser, a trace hook does the same job, but makes Python loops slower. The hook also stops code
that catches the watchdog's interruptions.
"""

import opcode
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import Any, TypeVar

from dftlib.tracing._library import is_user_code

T = TypeVar("T")

TIMEOUT_VARIABLE = "DFTLIB_TIMEOUT"  # how `--timeout` reaches `check`
WAITING_FACTOR = 3  # code that sleeps or blocks may do so for this many times its limit
TICK = 0.2  # seconds between two readings of a stopwatch
_IDLE_SHARE = 0.02  # of one core: even a crowded machine gives running code more than this
_JUMP_TO_ITSELF = bytes([opcode.opmap["JUMP_BACKWARD"], 1])


class OutOfTime(BaseException):
    """The time limit has passed. It is no `Exception`, so `except Exception` lets it through."""


class TimeLimit:
    """Seconds of processor time, which one or more calls of `run` use up."""

    def __init__(self, seconds: float) -> None:
        self.seconds_left = seconds
        self._waiting_left = WAITING_FACTOR * seconds

    def run(self, task: Callable[[], T]) -> T:
        """Return `task()`, or raise `OutOfTime` from inside it. This works in any thread."""
        stopwatch = Stopwatch()

        def is_over() -> bool:
            stopwatch.read()
            return stopwatch.working > self.seconds_left or stopwatch.waiting > self._waiting_left

        try:
            return _run_until(is_over, task)
        finally:
            stopwatch.read()
            self.seconds_left -= stopwatch.working
            self._waiting_left -= stopwatch.waiting


class Stopwatch:
    """Adds up the seconds that a process works, and those that it waits. Read it every `TICK`."""

    def __init__(self, processor_time: Callable[[], float] = time.process_time) -> None:
        self.working = self.waiting = 0.0
        self._processor_time = processor_time
        self._last = time.monotonic(), processor_time()

    def read(self, is_waiting: bool | None = None) -> None:
        """Add the time since the last reading.

        Unless `is_waiting` says otherwise, a process that used almost no processor time waited.
        """
        before, self._last = self._last, (time.monotonic(), self._processor_time())
        passed, used = self._last[0] - before[0], self._last[1] - before[1]
        # A library that spreads its work over many cores must not use up the limit sooner.
        self.working += min(used, passed)
        if used < _IDLE_SHARE * passed if is_waiting is None else is_waiting:
            # A longer gap means that the reader was held up too, so the machine was the cause.
            self.waiting += min(max(passed - used, 0.0), 2 * TICK)


def _run_until(is_over: Callable[[], bool], task: Callable[[], T]) -> T:
    """Run `task` beside a watchdog thread if one can be started, and otherwise with a hook."""
    finished, is_running = threading.Event(), True
    hook, earlier_hook = _trace_hook(is_over), sys.gettrace()

    class OutOfTimeWithHook(BaseException):
        """Raising this raises `OutOfTime`, and sets the hook.

        Only a thread itself can set its hook, and Python creates an exception in the thread that
        it interrupts.
        """

        def __new__(cls) -> Any:
            if is_running:
                _hook_running_code(hook)
            return OutOfTime()

    def watch(raise_in_thread: Callable[[type], int]) -> None:
        while not finished.wait(TICK) and is_running:
            if is_over():
                break
        # Code that outlasts the first interruption catches it, and only the hook can stop that.
        error: type = OutOfTime
        while not finished.wait(0.05) and is_running:
            raise_in_thread(error)
            error = OutOfTimeWithHook

    watchdog = None
    try:
        watchdog = _start_watchdog(watch)
        if not watchdog:
            sys.settrace(hook)
        return task()
    finally:
        is_running = False  # first, because the calls below could still be interrupted
        if sys.gettrace() is hook:
            sys.settrace(earlier_hook)
        finished.set()
        if watchdog:
            watchdog.join()


def _start_watchdog(watch: Callable[..., None]) -> threading.Thread | None:
    """Run `watch` in a new thread, with the means to interrupt this one, if Python can do that."""
    try:
        import ctypes

        set_error = ctypes.pythonapi.PyThreadState_SetAsyncExc
        thread = ctypes.c_ulong(threading.get_ident())
        watchdog = threading.Thread(
            target=watch,
            args=[lambda error: set_error(thread, ctypes.py_object(error))],
            daemon=True,
        )
        watchdog.start()
    except (ImportError, AttributeError, RuntimeError):
        return None
    return watchdog


def _hook_running_code(hook: Callable[..., Any]) -> None:
    """Set a trace hook, also for the calls that the task has already begun."""
    sys.settrace(hook)
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code is _run_until.__code__:
            break
        if is_user_code(frame.f_code.co_filename):
            frame.f_trace = hook


def _trace_hook(is_over: Callable[[], bool]) -> Callable[..., Any]:
    """Make a hook that looks at the clock on every call, and on every line of the user's code."""
    next_reading, interruptions = time.monotonic() + TICK, 0

    def hook(frame: FrameType, event: str, _value: Any) -> Any:
        nonlocal next_reading, interruptions
        if event in ("return", "exception"):
            return hook
        # One interruption lets `with` and `finally` clean up. If a second was needed, the code
        # catches them, and so every line raises, even those in its `except`.
        must_stop = event != "call" and interruptions > 1
        if time.monotonic() >= next_reading:
            next_reading, must_stop = time.monotonic() + TICK, is_over()
        if must_stop:
            interruptions += 1
            frame.f_trace = _HookRestorer(hook, frame)  # type: ignore[assignment]
            raise OutOfTime
        if event == "call":
            if not is_user_code(frame.f_code.co_filename):
                return None
            # `while True: pass` on one line is a single instruction, and starts no new line.
            frame.f_trace_opcodes = _JUMP_TO_ITSELF in frame.f_code.co_code
        return hook

    return hook


@dataclass
class _HookRestorer:
    """Puts back a trace hook that has raised, so that the code can be interrupted again.

    Python removes such a hook, and then clears the frame's `f_trace`, which deletes this object.
    """

    hook: Callable[..., Any]
    frame: FrameType

    def __del__(self) -> None:
        sys.settrace(self.hook)
        self.frame.f_trace = self.hook
