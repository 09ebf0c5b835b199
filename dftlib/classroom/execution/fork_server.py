"""The program that every process of the engine starts in.

As the `server`, it imports the libraries once, and then forks a test process or a student's
process for whoever asks. Where there is no fork, it is started as `tests` or `student` instead.
"""

import gc
import importlib
import os
import select
import signal
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from dftlib.classroom.execution import run_tests, sandbox, student_server
from dftlib.classroom.execution.job import code_version
from dftlib.classroom.execution.processes import (
    NUMBER,
    SLOW_IMPORTS,
    STARTUP_VARIABLES,
    ForkLauncher,
    Launcher,
    SpawnLauncher,
)
from dftlib.classroom.execution.shell import CellShell
from dftlib.classroom.execution.wire import Channel, ChannelError

# These run once before forking, so that no child pays for what is loaded on first use.
_WARM_UP = """
import cmath, numpy as np, numpy.ma, numpy.polynomial
from dftlib.checking import at_most, check, computes, signals

def warm(x):
    return x + np.exp(0j) * x

check(warm, against=lambda x: 2 * x, on=signals([2]), work=[
    "n log n", at_most(4, additions=4), computes("", lambda x: 2 * x, 4)])
check(warm, against=np.fft.fft, on=signals([4]))  # its report has a chart
check(warm, against=np.fft.fft2, on=[np.eye(8)])  # and this one has images
"""
_WARM_UP_FOR_SANDBOX = """
import dftlib.show, matplotlib, matplotlib.font_manager, matplotlib.pyplot, mimetypes

mimetypes.init()  # from files that will be out of reach
fonts = matplotlib.font_manager.fontManager  # the system's fonts will be out of reach too
fonts.ttflist = [f for f in fonts.ttflist if f.fname.startswith(matplotlib.get_data_path())]
matplotlib.pyplot.plot([1, 2])
matplotlib.pyplot.show()
"""


def main(role: str, is_trusted: bool) -> None:
    """Take on `role`. `is_trusted` is for a learner's own notebooks, which need no sandbox."""
    # Messages arrive on standard input. Move them aside, where no cell will read or print.
    incoming, outgoing, nowhere = os.dup(0), os.dup(1), os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1):
        os.dup2(nowhere, standard)
    home, variables = Path.cwd(), dict(os.environ)
    shell = CellShell.start(home)
    if role == "server":
        _warm_up(shell, is_trusted)
    if not is_trusted:
        for name in (*STARTUP_VARIABLES, "PYTHONPATH"):
            os.environ.pop(name, None)
    if role == "server":
        _serve_forks(socket.socket(fileno=incoming), home, shell)
    else:
        channel = Channel(open(incoming, "rb"), open(outgoing, "wb"))  # noqa: SIM115
        launcher = SpawnLauncher(home, variables, is_trusted) if role == "tests" else None
        _serve(channel, launcher, shell)
    os._exit(0)


def _warm_up(shell: CellShell, is_trusted: bool) -> None:
    source = _WARM_UP if is_trusted else _WARM_UP_FOR_SANDBOX + _WARM_UP
    with shell.temporary_names():
        if errors := [each for each in shell.run(source) if "traceback" in each]:
            sys.exit("\n".join(errors[0]["traceback"]))
    if not is_trusted:
        sandbox.prepare()
    code_version()


def _serve(channel: Channel, launcher: Launcher | None, shell: CellShell) -> None:
    """Be a test process, if there is a launcher, and otherwise a student's process."""
    with suppress(ChannelError):
        if launcher:
            run_tests.serve(channel, launcher, shell)
        else:
            student_server.serve(channel, shell)


def _serve_forks(control: socket.socket, home: Path, shell: CellShell) -> None:
    """Fork a child for each request, until `control` closes. Then leave no child and no file."""
    children: dict[socket.socket, int] = {}  # process ids, by lifeline
    poller = select.poll()
    poller.register(control, select.POLLIN)
    try:
        while True:
            ready = {descriptor for descriptor, _ in poller.poll()}
            for lifeline in [each for each in children if each.fileno() in ready]:
                poller.unregister(lifeline)
                _end_child(children.pop(lifeline), lifeline)
            if control.fileno() in ready:
                request, descriptors, _, _ = socket.recv_fds(control, NUMBER.size, 3)
                if not request:
                    return
                _preload(NUMBER.unpack(request)[0])
                lifeline, talk, *own_control = (socket.socket(fileno=n) for n in descriptors)
                gc.freeze()  # or a child's collector would touch, and so copy, every page
                if not (pid := os.fork()):
                    launcher = ForkLauncher(home, own_control[0]) if own_control else None
                    _run_child(talk, launcher, shell, [control, lifeline, *children])
                children[lifeline] = pid
                poller.register(lifeline, select.POLLIN)
                for each in (talk, *own_control):
                    each.close()
                with suppress(OSError):
                    lifeline.sendall(NUMBER.pack(pid))
    except ConnectionError:
        return
    finally:
        for lifeline, pid in children.items():
            _end_child(pid, lifeline)
        sandbox.remove_scratch(home)


def _preload(wanted: int) -> None:
    """Import those of `SLOW_IMPORTS` whose bits are set."""
    for bit, name in enumerate(SLOW_IMPORTS):
        if wanted >> bit & 1:
            with suppress(ImportError):
                importlib.import_module(name)


def _run_child(
    talk: socket.socket, launcher: Launcher | None, shell: CellShell, inherited: list[socket.socket]
) -> NoReturn:
    try:
        os.setpgid(0, 0)
        sandbox.die_with_parent()
        for each in inherited:
            each.close()
        _serve(Channel(talk.makefile("rb"), talk.makefile("wb")), launcher, shell)
    except BaseException:
        os.write(2, traceback.format_exc().encode())
    finally:
        os._exit(1)


def _end_child(pid: int, lifeline: socket.socket) -> None:
    """Kill a child and report its status. It is reaped only here, so its id is still its own."""
    for kill in (os.killpg, os.kill):
        with suppress(ProcessLookupError):
            kill(pid, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    with lifeline, suppress(OSError):
        lifeline.sendall(NUMBER.pack(status))
