"""Run the lessons, each in a kernel of its own."""

import os
import subprocess
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import read_notebook

_CELL_SECONDS = 600
_MOST_AT_ONCE = 4


def run_lessons(paths: list[Path]) -> Generator[NotebookNode, None, None]:
    """The lessons with their outputs, in order."""
    pool = ThreadPoolExecutor(min(_MOST_AT_ONCE, os.cpu_count() or 1))
    try:
        yield from pool.map(_run, paths)
    finally:
        pool.shutdown(cancel_futures=True)


def _run(path: Path) -> NotebookNode:
    notebook = read_notebook(path)
    # With a blocking manager, a kernel that died would go unnoticed until the time limit.
    # With no folders to search, the only kernel that it finds is the running Python's own.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, km=manager, timeout=_CELL_SECONDS, shutdown_kernel="immediate"
    )
    # With another backend, the figures would not come back as outputs.
    variables = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    try:
        with TemporaryDirectory() as folder:
            client.execute(cleanup_kc=True, cwd=folder, env=variables, stderr=subprocess.DEVNULL)
    except CellExecutionError as error:
        raise UsageError(f"{path} stops at {error.ename}: {error.evalue}") from None
    except (CellTimeoutError, DeadKernelError) as error:
        raise UsageError(f"{path} did not finish: {error}") from None
    return notebook
