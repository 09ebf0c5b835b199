"""Start the processes that grade: by asking a fork server, or afresh where there is none."""

import math
import os
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Protocol
from weakref import WeakSet

import psutil

from dftlib.checking._time_limit import TICK, WAITING_FACTOR, Stopwatch
from dftlib.classroom.execution import sandbox
from dftlib.classroom.execution.job import GRACE
from dftlib.classroom.execution.wire import Channel

NUMBER = struct.Struct("<i")
# Slow to import, so the fork server does it, once, when a notebook mentions one.
HEAVY = (
    *(f"scipy.{name}" for name in ("fft", "fftpack", "linalg", "signal", "special", "ndimage")),
    *(f"scipy.{name}" for name in ("sparse", "optimize", "interpolate", "stats")),
    *("sympy", "skimage", "pywt", "pandas", "numpy.testing", "dftlib.data"),
)
_ENTRY = "dftlib.classroom.execution.fork_server"
# What Python and NumPy may need in order to start. A child forgets them once it has.
FOR_STARTING = ("LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONHOME")
_WINDOWS = ("SYSTEMROOT", "WINDIR")
SETTINGS = {
    "NBGRADER_EXECUTION": "autograde",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    "MALLOC_ARENA_MAX": "1",  # each arena takes 64 MB of the memory limit
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    **{name: os.environ[name] for name in _WINDOWS if name in os.environ},
}


class LaunchFailed(Exception):
    """The grader's own machinery has failed. No student is to blame."""


class Process(Protocol):
    channel: Channel
    pid: int

    def kill(self) -> None: ...

    def wait(self) -> int:
        """Its exit status, or minus the signal that ended it."""


class Launcher(Protocol):
    home: Path

    def launch(self, trusted: bool, heavy: Collection[str] = ()) -> Process:
        """Only a trusted process can launch others."""

    def close(self) -> None: ...


def new_launcher() -> Launcher:
    home = Path(tempfile.mkdtemp(prefix="dftlib-")).resolve()
    return ForkLauncher.start(home) if sys.platform == "linux" else SpawnLauncher(home)


class ForkLauncher:
    """The server is started before any secret is read and is told none, so no child has one."""

    def __init__(self, home: Path, control: socket.socket) -> None:
        self.home, self._control = home, control
        self._server: subprocess.Popen[bytes] | None = None

    @classmethod
    def start(cls, home: Path) -> "ForkLauncher":
        ours, theirs = socket.socketpair()
        launcher = cls(home, ours)
        with theirs:
            launcher._server = _python(home, "serve", theirs.fileno(), subprocess.DEVNULL)
        return launcher

    def launch(self, trusted: bool, heavy: Collection[str] = ()) -> Process:
        wanted = sum(1 << place for place, name in enumerate(HEAVY) if name in heavy)
        (lifeline, far_lifeline), (talk, far_talk) = socket.socketpair(), socket.socketpair()
        with talk, far_lifeline, far_talk, suppress(OSError):
            passed = [far_lifeline, far_talk, *([self._control] * trusted)]
            channel = Channel(talk.makefile("rb"), talk.makefile("wb"))
            socket.send_fds(
                self._control, [NUMBER.pack(wanted)], [each.fileno() for each in passed]
            )
        if (pid := _number(lifeline)) is None:
            lifeline.close()
            channel.close()
            raise failure(self.home)
        return _Forked(channel, pid, lifeline, self.home)

    def close(self) -> None:
        with suppress(OSError):
            self._control.shutdown(socket.SHUT_RDWR)  # for every process that holds it
        self._control.close()
        if self._server:
            self._server.wait()
        sandbox.remove(self.home)


class _Forked:
    """The server kills a child whose lifeline closes, as it does when its holder dies."""

    def __init__(self, channel: Channel, pid: int, lifeline: socket.socket, home: Path) -> None:
        self.channel, self.pid, self._lifeline, self._home = channel, pid, lifeline, home

    def kill(self) -> None:
        with suppress(OSError):
            self._lifeline.shutdown(socket.SHUT_WR)

    def wait(self) -> int:
        with self._lifeline:
            if (status := _number(self._lifeline)) is None:
                raise failure(self._home)  # whatever the child did last may have been cut short
            return status


class SpawnLauncher:
    """Each process pays for its own imports."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self._running: WeakSet[_Spawned] | None = WeakSet()

    def launch(self, trusted: bool, heavy: Collection[str] = ()) -> Process:
        role = "examiner" if trusted else "student"
        if (running := self._running) is None:
            raise failure(self.home)
        running.add(process := _Spawned(_python(self.home, role, subprocess.PIPE, subprocess.PIPE)))
        return process

    def close(self) -> None:
        running, self._running = self._running, None
        for process in list(running or ()):
            process.kill()
        sandbox.remove(self.home)


class _Spawned:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout and process.stdin
        self._process, self.pid = process, process.pid
        self.channel = Channel(process.stdout, process.stdin)

    def kill(self) -> None:
        if self._process.returncode is not None:
            return  # its number may be another's by now
        with suppress(psutil.Error):
            for each in psutil.Process(self.pid).children(recursive=True):
                with suppress(psutil.Error):
                    each.kill()
        self._process.kill()

    def wait(self) -> int:
        return self._process.wait()


def failure(home: Path) -> LaunchFailed:
    log = home / "errors.log"
    said = log.read_text("utf-8", "replace").strip()[-1000:] if log.exists() else ""
    return LaunchFailed(f"The process that runs notebooks has stopped. {said}".strip())


def _python(home: Path, role: str, stdin: int, stdout: int) -> "subprocess.Popen[bytes]":
    """With an environment of its own: a variable that is deleted later is still in memory."""
    variables = {name: os.environ[name] for name in FOR_STARTING if name in os.environ}
    variables |= dict.fromkeys(("HOME", "USERPROFILE", "IPYTHONDIR"), str(home))
    variables["PYTHONPATH"] = os.pathsep.join(_import_path())
    variables["MPLCONFIGDIR"] = os.environ.get("MPLCONFIGDIR") or _font_cache(home)
    with (home / "errors.log").open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", _ENTRY, role],
            stdin=stdin,
            stdout=stdout,
            stderr=log,
            cwd=home,
            env=variables | SETTINGS,
            start_new_session=True,  # Ctrl+C is for the grader, which then ends the rest
        )


def _import_path() -> list[str]:
    """Wherever packages are installed, but not the course or the folder that we stand in."""
    packages = [each for each in sys.path if Path(each).name.endswith("-packages")]
    ours = str(Path(__file__).resolve().parents[3])
    return packages if ours in packages else [ours, *packages]


def _font_cache(home: Path) -> str:
    """Listing the fonts takes seconds, so keep the list where matplotlib would."""
    with suppress(RuntimeError):  # there may be no home folder
        return str(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "matplotlib"))
    return str(home)


def _number(source: socket.socket) -> int | None:
    with suppress(OSError, struct.error):
        return int(NUMBER.unpack(source.recv(NUMBER.size, socket.MSG_WAITALL))[0])
    return None


TIME, STALL = "time", "stall"
KILLED = "a process was killed from outside, as happens when the machine runs out of memory"
STALL_SECONDS = 300  # with no progress, for a reason that is not the code's own


class MachineError(Exception):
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
