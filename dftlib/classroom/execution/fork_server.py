"""Where every grading process starts: `python -m ... serve`, `examiner` or `student`."""

import errno
import gc
import importlib
import os
import select
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dftlib.classroom.execution import host, processes, sandbox, wire
from dftlib.classroom.execution.job import code_version
from dftlib.classroom.execution.processes import HEAVY, NUMBER, ForkLauncher, Launcher, MachineError
from dftlib.classroom.execution.run_tests import Executor, examine
from dftlib.classroom.execution.sandbox import die_with_parent
from dftlib.classroom.execution.shell import CellShell
from dftlib.classroom.execution.wire import Channel

# Run once before forking, so that no child pays for what is loaded or compiled on first use.
_WARM_UP = """
import cmath, matplotlib, matplotlib.font_manager, matplotlib.pyplot, numpy as np
import dftlib.show, mimetypes, numpy.ma, numpy.polynomial

mimetypes.init()  # from files that will be out of reach
from dftlib.checking import at_most, check, computes, signals

def warm(x):
    return x + np.exp(0j) * x

check(warm, against=lambda x: 2 * x, on=signals([2]), work=[
    "n log n", at_most(4, additions=4), computes("", lambda x: 2 * x, 4)])
check(warm, against=np.fft.fft, on=signals([4]))  # its report has a chart
check(warm, against=np.fft.fft2, on=[np.eye(8)])  # and this one has pictures
fonts = matplotlib.font_manager.fontManager  # the system's fonts will be out of reach
fonts.ttflist = [f for f in fonts.ttflist if f.fname.startswith(matplotlib.get_data_path())]
matplotlib.pyplot.plot([1, 2])
matplotlib.pyplot.show()
"""


def main(role: str) -> None:
    gc.set_threshold(20_000)  # imports and tracing make many small objects, and little garbage
    incoming, outgoing, nowhere = os.dup(0), os.dup(1), os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1):
        os.dup2(nowhere, standard)
    home, shell = Path.cwd(), CellShell.start()
    if role == "serve":
        _warm_up(shell)
    for name in (*processes.FOR_STARTING, "PYTHONPATH"):
        os.environ.pop(name, None)

    def work(channel: Channel, launcher: processes.Launcher | None) -> None:
        with suppress(wire.Broken):
            if launcher:
                _examine(channel, launcher, shell)
            else:
                host.serve(channel, shell)

    if role == "serve":
        serve(socket.socket(fileno=incoming), home, work)
    else:
        channel = Channel(open(incoming, "rb"), open(outgoing, "wb"))  # noqa: SIM115
        work(channel, processes.SpawnLauncher(home) if role == "examiner" else None)
    os._exit(0)


def _warm_up(shell: CellShell) -> None:
    before = dict(shell.user_ns)
    if errors := [each for each in shell.run(_WARM_UP) if "traceback" in each]:
        sys.exit("\n".join(errors[0]["traceback"]))
    shell.user_ns.clear()
    shell.user_ns.update(before)
    sandbox.prepare()
    code_version()


def _examine(channel: Channel, launcher: processes.Launcher, shell: CellShell) -> None:
    home, fatal = channel.receive()

    def announce(step: str, seconds: float) -> None:
        channel.send(("step", (step, seconds)))

    try:
        job = channel.receive()
        if job.plan.version != code_version():
            raise processes.LaunchFailed("A worker has another version of dftlib than the grader.")
        sandbox.limit_memory(2 * job.plan.limits.megabytes + 3 * wire.MOST_BYTES // 2**20)
        shell.take_over_streams()
        executor = Executor(job, shell, launcher, Path(home), announce, fatal)
        channel.send(("done", examine(job, executor)))
    except processes.LaunchFailed as error:
        channel.send(("fault", str(error)))
    except MachineError as error:
        channel.send(("machine", str(error)))
    except OSError as error:
        kind = "error" if error.errno == errno.ENAMETOOLONG else "machine"
        channel.send((kind, f"{error.strerror or error}, in {Path(home).parent.parent}"))
    except Exception as error:
        channel.send(("error", "".join(traceback.format_exception_only(error)).strip()[:500]))


Work = Callable[[Channel, Launcher | None], None]


def serve(control: socket.socket, home: Path, work: Work) -> None:
    """Until the grader closes `control` or dies. Then leave no child and no file."""
    children: dict[socket.socket, int] = {}
    waiting = select.poll()
    waiting.register(control, select.POLLIN)
    try:
        while True:
            ready = {descriptor for descriptor, _ in waiting.poll()}
            for lifeline in [each for each in children if each.fileno() in ready]:
                waiting.unregister(lifeline)
                _end(children.pop(lifeline), lifeline)
            if control.fileno() in ready:
                request, descriptors, _, _ = socket.recv_fds(control, NUMBER.size, 3)
                if not request:
                    return
                _preload(NUMBER.unpack(request)[0])
                lifeline, talk, *own_control = (socket.socket(fileno=n) for n in descriptors)
                gc.freeze()  # or a child's collector would touch, and so copy, every page
                if not (pid := os.fork()):
                    launcher = ForkLauncher(home, *own_control) if own_control else None
                    _live(work, talk, launcher, [control, lifeline, *children])
                children[lifeline] = pid
                waiting.register(lifeline, select.POLLIN)
                for each in (talk, *own_control):
                    each.close()
                with suppress(OSError):
                    lifeline.sendall(NUMBER.pack(pid))
    except ConnectionError:
        return
    finally:
        for lifeline, pid in children.items():
            _end(pid, lifeline)
        sandbox.remove(home)


def _preload(wanted: int) -> None:
    for place, name in enumerate(HEAVY):
        if wanted >> place & 1:
            with suppress(ImportError):
                importlib.import_module(name)


def _live(
    work: Work, talk: socket.socket, launcher: Launcher | None, not_ours: list[socket.socket]
) -> None:
    try:
        os.setpgid(0, 0)
        die_with_parent()
        for each in not_ours:
            each.close()
        work(Channel(talk.makefile("rb"), talk.makefile("wb")), launcher)
    except BaseException:
        os.write(2, traceback.format_exc().encode())
    finally:
        os._exit(1)


def _end(pid: int, lifeline: socket.socket) -> None:
    """A child is reaped only here, so until now its number cannot have gone to another."""
    for kill in (os.killpg, os.kill):
        with suppress(ProcessLookupError):
            kill(pid, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    with lifeline, suppress(OSError):
        lifeline.sendall(NUMBER.pack(status))


if __name__ == "__main__":
    main(sys.argv[1])
