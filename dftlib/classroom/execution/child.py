"""Where every grading process starts: `python -m ... serve`, `examiner` or `student`."""

import errno
import gc
import os
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from dftlib.classroom.execution import confinement, host, launching, wire
from dftlib.classroom.execution.channel import Channel
from dftlib.classroom.execution.examiner import examine
from dftlib.classroom.execution.execution import Executor
from dftlib.classroom.execution.job import code_version
from dftlib.classroom.execution.shell import CellShell
from dftlib.classroom.execution.watchdog import MachineFault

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
    for name in (*launching.FOR_STARTING, "PYTHONPATH"):
        os.environ.pop(name, None)

    def work(channel: Channel, launcher: launching.Launcher | None) -> None:
        with suppress(wire.Broken):
            if launcher:
                _examine(channel, launcher, shell)
            else:
                host.serve(channel, shell)

    if role == "serve":
        from dftlib.classroom.execution.forkserver import serve

        serve(socket.socket(fileno=incoming), home, work)
    else:
        channel = Channel(open(incoming, "rb"), open(outgoing, "wb"))  # noqa: SIM115
        work(channel, launching.Spawning(home) if role == "examiner" else None)
    os._exit(0)


def _warm_up(shell: CellShell) -> None:
    before = dict(shell.user_ns)
    if errors := [each for each in shell.run(_WARM_UP) if "traceback" in each]:
        sys.exit("\n".join(errors[0]["traceback"]))
    shell.user_ns.clear()
    shell.user_ns.update(before)
    confinement.prepare()
    code_version()


def _examine(channel: Channel, launcher: launching.Launcher, shell: CellShell) -> None:
    home, fatal = channel.receive()

    def announce(step: str, seconds: float) -> None:
        channel.send(("step", (step, seconds)))

    try:
        job = channel.receive()
        if job.plan.version != code_version():
            raise launching.LaunchFailed("A worker has another version of dftlib than the grader.")
        confinement.limit_memory(2 * job.plan.limits.megabytes + 3 * wire.MOST_BYTES // 2**20)
        shell.take_over_streams()
        executor = Executor(job, shell, launcher, Path(home), announce, fatal)
        channel.send(("done", examine(job, executor)))
    except launching.LaunchFailed as error:
        channel.send(("fault", str(error)))
    except MachineFault as error:
        channel.send(("machine", str(error)))
    except OSError as error:
        kind = "error" if error.errno == errno.ENAMETOOLONG else "machine"
        channel.send((kind, f"{error.strerror or error}, in {Path(home).parent.parent}"))
    except Exception as error:
        channel.send(("error", "".join(traceback.format_exception_only(error)).strip()[:500]))


if __name__ == "__main__":
    main(sys.argv[1])
