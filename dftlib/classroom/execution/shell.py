"""Run a cell with IPython in this process, without a kernel, and return its outputs.

Shell commands, magics that need a network or a screen, and Google Colab's commands are skipped, so
that the rest of their cell still runs. Only IPython's public methods are overridden.
"""

import ast
import io
import linecache
import os
import re
import symtable
import sys
import threading
import traceback
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import ExecutionResult, InteractiveShell
from IPython.utils.text import SList
from traitlets.config import Config

from dftlib.checking._isolated import run_isolated
from dftlib.checking._time_limit import TimeLimit
from dftlib.classroom.execution.outputs import LINES, Output, OutputCollector, error_output
from dftlib.tracing._library import is_user_code

# They would reach for the network or a screen, and no answer depends on them.
_SKIPPED_MAGICS = ("pip", "conda", "mamba", "micromamba", "uv", "matplotlib", "load_ext", "store")
_LINE_MAGIC = re.compile(r"""\.run_line_magic\(["']([^"']+)["']""")
_FORMATS = ["text/plain", "text/html", "image/png"]
_COLAB = re.compile(r"google\W.*colab|drive\.mount|/content/|My\\? ?Drive")
_chdir = os.chdir


class CellShell(InteractiveShell):
    collector = OutputCollector()
    # Of the cell that is running:
    _filename = _source = ""
    _statements: int | None = None
    _points: float | None = None
    _on_statement: Callable[[int], None] | None = None
    _error: BaseException | None = None

    @classmethod
    def start(cls, home: Path) -> "CellShell":
        """Make this process's shell, which keeps its settings in `home` and not the user's."""
        shell: CellShell = cls.instance(
            config=Config({"HistoryManager": {"enabled": False, "hist_file": ":memory:"}}),
            ipython_dir=str(home),
            display_pub_class=_DisplayPublisher,
            displayhook_class=_ValueHook,
        )
        assert shell.display_formatter
        shell.display_formatter.active_types = _FORMATS
        for name in _SKIPPED_MAGICS:
            shell.register_magic_function(lambda _line: None, "line", name)
        shell.register_magic_function(_cd, "line", "cd")
        # Jupyter's `exit` is a builtin that ends the kernel. Here it ends the cell.
        shell.user_ns.update(exit=sys.exit, quit=sys.exit)
        return shell

    def capture_streams(self) -> None:
        sys.stdout, sys.stderr = _CellStream(self, "stdout"), _CellStream(self, "stderr")

    @contextmanager
    def temporary_names(self) -> Iterator[None]:
        """Put the notebook's global names back as they were, afterwards."""
        before = dict(self.user_ns)
        try:
            yield
        finally:
            self.user_ns.clear()
            self.user_ns.update(before)

    def run(
        self,
        source: str,
        seconds: float | None = None,
        statements: int | None = None,
        on_statement: Callable[[int], None] | None = None,
        points: float | None = None,
    ) -> list[Output]:
        """Run a cell, or only its first `statements`, and return its outputs.

        `on_statement` is told the index of each top-level statement as it starts. `points` is
        what the cell is worth, if it is a test.
        """
        self.collector, self._filename, self._source = OutputCollector(), "", source.rstrip()
        self._statements, self._on_statement, self._points = statements, on_statement, points
        self.ast_transformers = [_ColabImports()] if "colab" in source else []
        self._error = None
        try:
            if seconds is None:
                self._execute(source)
            else:
                TimeLimit(seconds).run(lambda: self._execute(source))
        except BaseException as error:  # a time limit, or a cell that IPython cannot transform
            self._error = error
        if (failure := self._error) is not None:
            lines = self._lines_in(traceback.walk_tb(failure.__traceback__))
            self.collector.add(exception_output(failure) | {LINES: lines})
        return self.collector.outputs

    def _execute(self, source: str) -> None:
        """Run a cell as a kernel does. `run_cell` would keep every line of an endless print."""
        result = None
        try:
            code = self.transform_cell(source)
            running = self.run_cell_async(source, store_history=True, transformed_cell=code)
            may_await = "await" in source or "async" in source  # the full test is slow
            if may_await and self.should_run_async(source, transformed_cell=code):
                result = self.loop_runner(running)
            else:  # with no event loop, so that the cell can start one of its own
                try:
                    running.send(None)
                except StopIteration as finished:
                    result = finished.value
            assert isinstance(result, ExecutionResult)
            self._error = result.error_in_exec = result.error_before_exec or self._error
        finally:
            self.events.trigger("post_execute")
            self.events.trigger("post_run_cell", result)

    def show(self, kind: str, data: dict[str, Any], metadata: dict[str, Any] | None) -> None:
        """Collect a `display_data` or `execute_result` output."""
        data = {
            name: b64encode(content).decode() if isinstance(content, bytes) else content
            for name, content in data.items()
            if name in _FORMATS
        }
        output: Output = {"output_type": kind, "data": data, "metadata": metadata or {}}
        if kind == "execute_result":
            output["execution_count"] = None
        self.collector.add(output)

    def _lines_in(self, frames: Iterable[tuple[FrameType, int]]) -> list[int]:
        """Return the frames' lines in this cell, or none if IPython has rewritten the cell."""
        lines: list[int] = []
        for frame, line in frames:
            if frame.f_code is run_isolated.__code__:
                lines = []  # the line that starts a test says nothing about its failure
            elif frame.f_code.co_filename == self._filename:
                lines.append(line)
        return lines if "".join(linecache.getlines(self._filename)).rstrip() == self._source else []

    def get_parent(self) -> dict[str, Any]:
        """Return the request that a kernel would have had, where `check` finds its points."""
        return {"metadata": {"nbgrader": {"grade": True, "points": self._points}}}

    async def run_ast_nodes(self, nodelist: Any, cell_name: str, **options: Any) -> Any:  # type: ignore[override]
        """Run the cell's statements one at a time, and return whether any failed."""
        if self._filename:  # a magic is running a cell within the cell
            return await super().run_ast_nodes(nodelist, cell_name, **options)
        self._filename, result = cell_name, options["result"]
        for index, node in enumerate(nodelist[: self._statements]):
            if self._on_statement:
                self._on_statement(index)
            quiet = {} if node is nodelist[-1] else {"interactivity": "none"}
            if await super().run_ast_nodes([node], cell_name, **options | quiet):
                # Taken out of `result`, or IPython would slowly format it for its history.
                error, result.error_in_exec = result.error_in_exec, None
                if not self._may_be_for_lack_of_colab(error):
                    self._error = error
                    return True
                self._error = self._error or error
        return self._error is not None

    def _may_be_for_lack_of_colab(self, error: BaseException | None) -> bool:
        """In a cell written for Colab, any statement may fail only because there is no drive."""
        is_ordinary = isinstance(error, Exception) and not isinstance(error, MemoryError)
        return is_ordinary and self._points is None and bool(_COLAB.search(self._source))

    def transform_cell(self, raw_cell: str) -> str:
        """Turn magics into Python, and make each unknown one do nothing."""
        if _is_python(raw_cell):
            code = f"{raw_cell}\n"
        else:  # IPython drops the blank lines at the top, but a report must count them
            blank_lines = raw_cell.removesuffix(raw_cell.lstrip()).count("\n")
            code = "\n" * blank_lines + str(super().transform_cell(raw_cell))
        for name in _LINE_MAGIC.findall(code):
            if not self.find_line_magic(name):  # it is a kernel's own, or an extension's
                self.register_magic_function(_skipped_magic(name), "line", name)
        return code

    def system(self, command: str) -> None:
        print("Shell commands are not run in grading.")

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> SList:
        return SList()

    def enable_gui(self, gui: Any = None) -> None:
        """Do nothing, as there is no screen."""

    def showtraceback(self, *_args: Any, **_options: Any) -> None:
        """Do nothing. `run` reports an error in a hundredth of the time that IPython takes."""

    showsyntaxerror = show_usage_error = showtraceback


def exception_output(error: BaseException) -> Output:
    """Return an error's output, with only the frames of the notebook's own code."""
    summary = traceback.TracebackException.from_exception(error, limit=-30, lookup_lines=False)
    own = [frame for frame in summary.stack if is_user_code(frame.filename)]
    places = [f"line {each.lineno}, in {each.name}\n    {each.line}" for each in own[-8:]]
    ending = "".join(summary.format_exception_only()).rstrip()[:2000]
    remote = getattr(error, "remote_traceback", [])
    name = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__  # NumPy's too
    return error_output(name, str(summary)[:2000], [*places, *remote, ending])


def _is_python(source: str) -> bool:
    """Tell whether a cell has no magics, faster than IPython can. A lone word may be a magic."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        symtable.symtable(source, "<cell>", "exec")
        return "\n" in source.strip()
    return False


def _skipped_magic(name: str) -> Callable[[str], None]:
    return lambda _line: print(f"%{name} is not run in grading.")


def _cd(line: str) -> None:
    """`%cd`, which only prints its error, as it does in Jupyter."""
    try:
        os.chdir(line.strip(" '\""))
    except OSError as error:
        print(error)


class _CellStream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, shell: CellShell, name: str) -> None:
        self._shell, self._name = shell, name

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        # A thread left running by one exercise must not cost another its points.
        is_main = threading.current_thread() is threading.main_thread()
        self._shell.collector.write(self._name if is_main else "stdout", text)
        return len(text)

    def fileno(self) -> int:
        return 2  # which leads nowhere


class _DisplayPublisher(DisplayPublisher):
    """Collects what a cell passes to `display`."""

    shell: Any

    def publish(self, data: Any, metadata: Any = None, *_args: Any, **_options: Any) -> None:
        self.shell.show("display_data", data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        self.shell.collector = OutputCollector()


class _ValueHook(DisplayHook):
    """Collects a cell's last value."""

    shell: Any

    def quiet(self) -> bool:
        """Tell whether the cell ends in a semicolon. IPython's own test is slow."""
        return ";" in self.shell.history_manager.input_hist_parsed[-1] and bool(super().quiet())

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        self.shell.show("execute_result", format_dict, md_dict)

    def write_output_prompt(self) -> None:
        """Do nothing, as a notebook shows its own prompts."""


class _ColabImports(ast.NodeTransformer):
    """Rewrites a cell so that each name that it imports from Colab is a `FakeColab`."""

    def visit_Try(self, node: ast.Try) -> ast.AST:
        """Leave an import in a `try` to fail, so that code which asks learns it is not in Colab."""
        if not node.handlers:
            return self.generic_visit(node)
        tried, node.body = node.body, []
        self.generic_visit(node)
        node.body = tried
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> Any:
        return self._replace(node, f"{node.module}.")

    def visit_Import(self, node: ast.Import) -> Any:
        return self._replace(node, "")

    def _replace(self, node: ast.Import | ast.ImportFrom, prefix: str) -> list[ast.stmt]:
        colab = [each for each in node.names if f"{prefix}{each.name}.".startswith("google.colab.")]
        node.names = [each for each in node.names if each not in colab]
        statements: list[ast.stmt] = [node] if node.names else []
        for each in colab:
            name = each.asname or each.name.partition(".")[0].replace("*", "_")
            source = f"{name} = __import__({__name__!r}, fromlist=['FakeColab']).FakeColab()"
            (statement,) = ast.parse(source).body
            for part in ast.walk(statement):
                ast.copy_location(part, node)
            statements.append(statement)
        return statements


class FakeColab:
    """Any module or function of Colab. Whatever it is asked to do, it does nothing."""

    def __init__(self) -> None:
        os.chdir = _chdir_unless_into_drive  # a mount is usually followed by a move into the drive

    def __getattr__(self, name: str) -> "FakeColab":
        if name.startswith("_"):
            raise AttributeError(name)
        return self

    def __call__(self, *_args: Any, **_options: Any) -> None:
        print("Colab's commands are not run here.")

    def upload(self, *_args: Any, **_options: Any) -> dict[str, bytes]:
        """`files.upload()`, with no file chosen."""
        return {}


def _chdir_unless_into_drive(path: Any) -> None:
    if not str(path).lstrip("./").startswith(("content", "drive", "gdrive")) or os.path.isdir(path):
        _chdir(path)
