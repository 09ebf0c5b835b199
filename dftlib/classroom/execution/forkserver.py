"""A process that has imported everything, and forks a child for whoever asks."""

import gc
import importlib
import os
import select
import signal
import socket
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dftlib.classroom.execution import scratch
from dftlib.classroom.execution.channel import Channel
from dftlib.classroom.execution.confinement import die_with_parent
from dftlib.classroom.execution.launching import HEAVY, NUMBER, Forking, Launcher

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
                    launcher = Forking(home, *own_control) if own_control else None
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
        scratch.remove(home)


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
