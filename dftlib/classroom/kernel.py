"""Run cells in a kernel of this Python that can be killed if one hangs."""

import os
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode
from nbformat.v4 import output_from_msg

from dftlib.checking._time_limit import TICK
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import shell
from dftlib.classroom.execution.processes import STALL, ProcessClock

_OUTPUTS = ("stream", "display_data", "execute_result", "error")
_MOST_OUTPUTS = 1000
_START_SECONDS = 600
_WITHOUT_COLAB = (
    "get_ipython().ast_transformers = "
    f"[__import__({shell.__name__!r}, fromlist='_').ColabImports()]"
)


@dataclass
class Run:
    """What one cell did. After a timeout or a death, the kernel is of no further use."""

    outputs: list[NotebookNode] = field(default_factory=list)
    timed_out: bool = False
    died: bool = False

    @property
    def finished(self) -> bool:
        return not (self.timed_out or self.died)

    @property
    def error(self) -> NotebookNode | None:
        return next((output for output in self.outputs if output.output_type == "error"), None)


def own_kernel_only() -> KernelSpecManager:
    """With no folders to search, the only kernel that it knows is the running Python's own."""
    return KernelSpecManager(kernel_dirs=[])


class Kernel:
    def __init__(self, folder: Path, variables: dict[str, str]) -> None:
        self._manager = KernelManager(kernel_spec_manager=own_kernel_only())
        self._manager.start_kernel(
            cwd=str(folder),
            env={**os.environ, **variables},
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._client = self._manager.client()
        provisioner: Any = self._manager.provisioner
        self._clock = ProcessClock(provisioner.pid)

    def __enter__(self) -> "Kernel":
        try:
            self._client.start_channels()
            self._client.wait_for_ready(timeout=_START_SECONDS)
            # IPython's own `exit` ends the kernel a moment later, during some innocent cell.
            self.run("from sys import exit, exit as quit", _START_SECONDS)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)

    def run(self, source: str, seconds: float, metadata: dict[str, Any] | None = None) -> Run:
        """`seconds` is processor time. The cell's `metadata` is sent as JupyterLab sends it."""
        if "google.colab" in source:
            self.run(_WITHOUT_COLAB, _START_SECONDS)
        content = {"code": source, "silent": False, "allow_stdin": False, "stop_on_error": False}
        request = self._client.session.msg("execute_request", content, metadata=metadata)
        self._clock.allow(seconds)
        self._client.shell_channel.send(request)
        run, next_reading = Run(), time.monotonic() + TICK
        while True:
            if time.monotonic() >= next_reading:
                next_reading, overrun = time.monotonic() + TICK, self._clock.overrun()
                if overrun == STALL:
                    raise UsageError("This machine stalled while a cell ran. Try again.")
                if overrun:
                    return Run(timed_out=True)
            try:
                message = self._client.get_iopub_msg(timeout=TICK)
            except Empty:
                if not self._manager.is_alive():
                    return Run(died=True)
                continue
            if message["parent_header"].get("msg_id") != request["header"]["msg_id"]:
                continue
            if message["content"].get("execution_state") == "idle":
                return run
            if message["msg_type"] in _OUTPUTS and message["content"].get("name") != "stdout":
                run.outputs = [*run.outputs[-_MOST_OUTPUTS:], output_from_msg(message)]
