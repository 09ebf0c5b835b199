"""Start JupyterLab as `dftlib learn` and `dftlib teach` do for a user."""

import re
import socket
import subprocess
import time
from contextlib import contextmanager

from support.commands import not_activated, script

PATIENCE = 120  # seconds


@contextmanager
def launched(command, folder, *options, **variables):
    """Run `dftlib COMMAND FOLDER`, and give the address of Formgrader, or of lesson 0."""
    with serving([script("dftlib"), command, str(folder), *options], folder, **variables) as url:
        yield re.sub(r"/lab/tree/[^?]*", "/lab/tree/course/00_start_here.ipynb", url)


@contextmanager
def serving(command, folder, cwd=None, stop=subprocess.Popen.terminate, **variables):
    """Run a server on a free port, and give the address that it prints."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    log = folder.with_name("server.log")
    with log.open("w") as output:
        server = subprocess.Popen(
            command,
            cwd=cwd,
            # `true` stands in for the browser that a user's desktop would open.
            env=not_activated(JUPYTER_PORT=str(port), BROWSER="true", **variables),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (url := re.search(r"http://127\.0\.0\.1:\S+token=\w+\s", log.read_text("utf-8"))):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.1)
        yield url[0].strip()
    finally:
        stop(server)
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:  # Jupyter can hang if stopped while a kernel starts
            server.kill()
            server.wait()
