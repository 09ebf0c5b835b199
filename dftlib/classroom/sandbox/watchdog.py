"""Kill a process that overruns. Whoever is waiting for it then finds its channel closed."""

import math
import threading
import time
from collections.abc import Callable

from dftlib.classroom.sandbox.launching import Process

TIME = "time"
_EVERY = 0.2


class Watchdog:
    def __init__(self, process: Process, excess: Callable[[], str | None] = lambda: None) -> None:
        self.process, self._excess = process, excess
        self.cause: str | None = None
        self._deadline = math.inf
        self._dismissed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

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
        while not self._dismissed.wait(_EVERY):
            self.cause = TIME if time.monotonic() > self._deadline else self._excess()
            if self.cause:
                self.process.kill()
                return
