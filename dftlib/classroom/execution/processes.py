"""Start test processes and students' processes, and kill one that exceeds its limits.

A `Launcher` starts a process: by asking the fork server on Linux, and afresh elsewhere. A
`Watchdog` then times it from outside, since a student's code may never give control back.
"""

import math
import os
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal, Protocol
from weakref import WeakSet

import psutil

from dftlib.checking._time_limit import TICK, WAITING_FACTOR, Stopwatch
from dftlib.classroom.errors import LaunchFailed
from dftlib.classroom.execution import sandbox
from dftlib.classroom.execution.wire import Channel

ProcessRole = Literal["tests", "student"]

CAN_FORK = sys.platform == "linux"
NUMBER = struct.Struct("<i")  # the fork server's only kind of message
# The fork server imports each of these once, when a notebook first mentions it.
SLOW_IMPORTS = (
    *(f"scipy.{name}" for name in ("fft", "fftpack", "linalg", "signal", "special", "ndimage")),
    *(f"scipy.{name}" for name in ("sparse", "optimize", "interpolate", "stats")),
    *("sympy", "skimage", "pywt", "pandas", "numpy.testing", "dftlib.data"),
)
# Python and NumPy may need these variables in order to start. A process then deletes them.
STARTUP_VARIABLES = ("LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONHOME")
_WINDOWS_VARIABLES = ("SYSTEMROOT", "WINDIR")
_REQUIRED_VARIABLES = {
    "NBGRADER_EXECUTION": "autograde",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}
_DEFAULT_VARIABLES = {
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    "MALLOC_ARENA_MAX": "1",  # each arena takes 64 MB of the memory limit
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
}

TIME, STALL = "ran out of time", "the machine stalled"  # why a watchdog may kill a process
KILLED = "a process was killed from outside, as happens when the machine runs out of memory"
STALL_SECONDS = 300  # with no progress, for a reason that is not the code's own
_GRACE_SECONDS = 2.0  # for a process to stop its own code, before it is killed


class MachineError(Exception):
    """The machine failed during this run, so none of its results may be stored as a score."""


class ChildProcess(Protocol):
    channel: Channel
    pid: int

    def kill(self) -> None: ...

    def wait(self) -> int:
        """Return its exit status, or minus the number of the signal that ended it."""


class Launcher(Protocol):
    home: Path  # a temporary folder, for the scratch folders and the log

    def launch(self, role: ProcessRole, imports: Collection[str] = ()) -> ChildProcess:
        """Start a process that will need these `SLOW_IMPORTS`. A student's can launch no other."""

    def close(self) -> None:
        """End every process, and remove `home`."""


def new_launcher(user_variables: Mapping[str, str] | None = None) -> Launcher:
    """Return this system's launcher. Only a learner's own code may be given `user_variables`."""
    home = Path(tempfile.mkdtemp(prefix="dftlib-")).resolve()
    is_trusted = user_variables is not None
    chosen = _clean_variables(home) if user_variables is None else user_variables
    variables = {**_DEFAULT_VARIABLES, **chosen, **_REQUIRED_VARIABLES}
    if not CAN_FORK:
        return SpawnLauncher(home, variables, is_trusted)
    ours, theirs = socket.socketpair()
    with theirs:
        server = _start_python(home, "server", variables, is_trusted, theirs.fileno())
    return ForkLauncher(home, ours, server)


def launch_failure(home: Path) -> LaunchFailed:
    """Return the error for a process that could not start, with the end of its log."""
    log = home / "errors.log"
    ending = log.read_text("utf-8", "replace").strip()[-1000:] if log.exists() else ""
    return LaunchFailed(f"The process that runs notebooks has stopped. {ending}".strip())


class ForkLauncher:
    """Asks the fork server. That is told no secret, so its children inherit none."""

    def __init__(
        self, home: Path, control: socket.socket, server: "subprocess.Popen[bytes] | None" = None
    ) -> None:
        self.home, self._control, self._server = home, control, server

    def launch(self, role: ProcessRole, imports: Collection[str] = ()) -> ChildProcess:
        wanted = sum(1 << bit for bit, name in enumerate(SLOW_IMPORTS) if name in imports)
        (lifeline, far_lifeline), (talk, far_talk) = socket.socketpair(), socket.socketpair()
        with talk, far_lifeline, far_talk, suppress(OSError):
            passed = [far_lifeline, far_talk, *([self._control] if role == "tests" else [])]
            channel = Channel(talk.makefile("rb"), talk.makefile("wb"))
            descriptors = [each.fileno() for each in passed]
            socket.send_fds(self._control, [NUMBER.pack(wanted)], descriptors)
        if (pid := _receive_number(lifeline)) is None:
            lifeline.close()
            channel.close()
            raise launch_failure(self.home)
        return _ForkedProcess(channel, pid, lifeline, self.home)

    def close(self) -> None:
        with suppress(OSError):
            self._control.shutdown(socket.SHUT_RDWR)  # for every process that holds it
        self._control.close()
        if self._server:
            self._server.wait()
        sandbox.remove_scratch(self.home)


class _ForkedProcess:
    """The server kills a child when its `lifeline` socket closes, as when the holder dies."""

    def __init__(self, channel: Channel, pid: int, lifeline: socket.socket, home: Path) -> None:
        self.channel, self.pid, self._lifeline, self._home = channel, pid, lifeline, home

    def kill(self) -> None:
        with suppress(OSError):
            self._lifeline.shutdown(socket.SHUT_WR)

    def wait(self) -> int:
        with self._lifeline:
            if (status := _receive_number(self._lifeline)) is None:
                raise launch_failure(self._home)  # the child's last step may have been cut short
            return status


def _receive_number(source: socket.socket) -> int | None:
    with suppress(OSError, struct.error):
        return int(NUMBER.unpack(source.recv(NUMBER.size, socket.MSG_WAITALL))[0])
    return None


class SpawnLauncher:
    """Starts a new Python for each process, which must then do its own imports."""

    def __init__(self, home: Path, variables: Mapping[str, str], is_trusted: bool) -> None:
        self.home, self._variables, self._is_trusted = home, variables, is_trusted
        self._running: WeakSet[_SpawnedProcess] = WeakSet()
        self._lock, self._is_closed = threading.Lock(), False

    def launch(self, role: ProcessRole, imports: Collection[str] = ()) -> ChildProcess:
        with self._lock:
            if self._is_closed:
                raise launch_failure(self.home)
            python = _start_python(self.home, role, self._variables, self._is_trusted)
            self._running.add(process := _SpawnedProcess(python))
        return process

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for process in list(self._running):
            process.kill()
        sandbox.remove_scratch(self.home)


class _SpawnedProcess:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout and process.stdin
        self._process, self.pid = process, process.pid
        self.channel = Channel(process.stdout, process.stdin)

    def kill(self) -> None:
        if self._process.returncode is not None:
            return  # its id may belong to another process by now
        with suppress(psutil.Error):
            for each in psutil.Process(self.pid).children(recursive=True):
                with suppress(psutil.Error):
                    each.kill()
        if sys.platform != "win32":  # if it has crashed, its children are found only by group
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        self._process.kill()

    def wait(self) -> int:
        return self._process.wait()


def _start_python(
    home: Path,
    role: str,
    variables: Mapping[str, str],
    is_trusted: bool,
    stdin: int = subprocess.PIPE,
) -> "subprocess.Popen[bytes]":
    # Imports and tracing make many small objects and little garbage, so collect it less often.
    program = (
        f"import gc; gc.set_threshold(20_000); from {__package__}.fork_server import main; "
        f"main({role!r}, {is_trusted})"
    )
    with (home / "errors.log").open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=stdin,
            stdout=subprocess.DEVNULL if role == "server" else subprocess.PIPE,
            stderr=log,
            cwd=home,
            env=variables,
            # Ctrl+C should reach only the command, which then ends the other processes.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )


def _clean_variables(home: Path) -> dict[str, str]:
    """Return an environment with no secrets. One that is deleted later would stay in memory."""
    needed = (*STARTUP_VARIABLES, *_WINDOWS_VARIABLES)
    variables = {name: os.environ[name] for name in needed if name in os.environ}
    variables |= dict.fromkeys(("HOME", "USERPROFILE"), str(home))
    # Wherever packages are installed, but not the course or the current folder.
    packages = [each for each in sys.path if Path(each).name.endswith("-packages")]
    ours = str(Path(__file__).resolve().parents[3])
    variables["PYTHONPATH"] = os.pathsep.join(packages if ours in packages else [ours, *packages])
    variables["MPLCONFIGDIR"] = os.environ.get("MPLCONFIGDIR") or _font_cache(home)
    return variables


def _font_cache(home: Path) -> str:
    """Return the folder where matplotlib keeps its list of fonts, which takes seconds to make."""
    with suppress(RuntimeError):  # there may be no home folder
        return str(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "matplotlib"))
    return str(home)


class Watchdog:
    """A thread that kills a process at its limits. Whoever waits for it finds its channel closed.

    `exceeded` may name another limit that the process has passed, such as its memory.
    """

    def __init__(
        self, process: ChildProcess, exceeded: Callable[[], str | None] = lambda: None
    ) -> None:
        self.process, self._exceeded = process, exceeded
        self.clock = ProcessClock(process.pid)
        self.cause: str | None = None  # why it killed the process, or else `KILLED`
        self.is_reply_due = False
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def end(self, has_closed: bool = False) -> int:
        """Kill the process, if it still runs, and return its status.

        `has_closed` is for one that has closed its channel, which may have been killed already.
        """
        had_ended = has_closed and self.clock.has_ended()
        self._stopped.set()
        self._thread.join()
        self.process.kill()
        with closing(self.process.channel):
            status = self.process.wait()
        # An administrator or the system sends SIGKILL or SIGTERM. Confined code cannot.
        if had_ended and status in (-9, -15):
            self.cause = self.cause or KILLED
        return status

    def _watch(self) -> None:
        while not self._stopped.wait(TICK):
            self.cause = self.clock.overrun(self.is_reply_due) or self._exceeded()
            if self.cause:
                self.process.kill()
                return


class ProcessClock:
    """Times another process against a limit, as `TimeLimit` times this one."""

    def __init__(self, pid: int) -> None:
        self._lock = threading.Lock()
        self._last_reading = self._stalled = 0.0
        self._process: psutil.Process | None = None
        with suppress(psutil.Error):
            self._process = psutil.Process(pid)
        self.allow(math.inf)

    def allow(self, seconds: float, stall_seconds: float | None = None) -> None:
        """Start again, with this much processor time.

        `stall_seconds` is for a process that waits for others: a longer wait than that is a stall.
        """
        with self._lock:
            self._seconds, self._stall_seconds = seconds, stall_seconds
            self._stopwatch = Stopwatch(self._take_reading)

    def seconds_used(self) -> float:
        """Return the time since `allow`, with waiting counted as it counts towards a limit."""
        with self._lock:
            return self._working() + self._stopwatch.waiting / WAITING_FACTOR

    def seconds_left(self) -> float:
        with self._lock:
            return self._seconds - self._working()

    def overrun(self, is_due: bool = True) -> str | None:
        """Return `TIME`, `STALL` or None, once a `TICK`. Sleep counts only if a reply `is_due`."""
        with self._lock:
            stopwatch, before = self._stopwatch, self._last_reading
            is_asleep = self._status() == psutil.STATUS_SLEEPING
            # Only Linux tells a process that sleeps from one that waits for a core or a disk.
            stopwatch.read(is_due and (is_asleep if sys.platform == "linux" else None))
            is_held_up = is_due and not is_asleep and self._last_reading == before
            self._stalled = self._stalled + TICK if is_held_up else 0.0
            # The process stops its own code at the limit, if it can, and can then say where.
            if stopwatch.working > self._seconds + _GRACE_SECONDS:
                return TIME
            most_waiting = self._stall_seconds or WAITING_FACTOR * self._seconds + _GRACE_SECONDS
            if stopwatch.waiting > most_waiting:
                return STALL if self._stall_seconds else TIME
            return STALL if self._stalled > STALL_SECONDS else None

    def has_ended(self) -> bool:
        """Tell whether a process that has closed its channel ends too, which takes a moment."""
        for _ in range(1000):
            if self._status() in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD):
                return True
            time.sleep(0.01)
        return False

    def _working(self) -> float:
        return self._stopwatch.working + max(0.0, self._processor_time() - self._last_reading)

    def _take_reading(self) -> float:
        self._last_reading = self._processor_time()
        return self._last_reading

    def _processor_time(self) -> float:
        with suppress(psutil.Error):
            if self._process:
                return float(sum(self._process.cpu_times()[:2]))
        return self._last_reading

    def _status(self) -> str:
        """Return psutil's status. A process that waits for its own busy threads is running."""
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
