"""Start the processes that grade: by asking a fork server, or afresh where there is none."""

import os
import socket
import struct
import subprocess
import sys
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Protocol
from weakref import WeakSet

import psutil

from dftlib.classroom.execution import scratch
from dftlib.classroom.execution.channel import Channel

NUMBER = struct.Struct("<i")
# Slow to import, so the fork server does it, once, when a notebook mentions one.
HEAVY = (
    *(f"scipy.{name}" for name in ("fft", "fftpack", "linalg", "signal", "special", "ndimage")),
    *(f"scipy.{name}" for name in ("sparse", "optimize", "interpolate", "stats")),
    *("sympy", "skimage", "pywt", "pandas", "numpy.testing", "dftlib.data"),
)
_ENTRY = "dftlib.classroom.execution.child"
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
    return Forking.start(home) if sys.platform == "linux" else Spawning(home)


class Forking:
    """The server is started before any secret is read and is told none, so no child has one."""

    def __init__(self, home: Path, control: socket.socket) -> None:
        self.home, self._control = home, control
        self._server: subprocess.Popen[bytes] | None = None

    @classmethod
    def start(cls, home: Path) -> "Forking":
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
        scratch.remove(self.home)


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


class Spawning:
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
        scratch.remove(self.home)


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
