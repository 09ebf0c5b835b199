"""IPython without a kernel: run a cell in this process, and return its outputs."""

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
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from types import FrameType
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.text import SList
from traitlets.config import Config

from dftlib.checking._time_limit import OutOfTime, TimeLimit
from dftlib.classroom.execution.outputs import LINES, Gathered, Output, error_output
from dftlib.tracing._library import is_user_code

# They would reach for the network or a screen, and no answer depends on them.
_IDLE_MAGICS = ("pip", "conda", "mamba", "micromamba", "uv", "matplotlib", "load_ext", "store")
_FORMS = ["text/plain", "text/html", "image/png"]


class CellShell(InteractiveShell):
    gathered = Gathered()
    filename = _source = ""
    _statements: int | None = None
    _points: float | None = None
    _starting: Callable[[int], None] | None = None

    @classmethod
    def start(cls) -> "CellShell":
        config = Config({"HistoryManager": {"enabled": False, "hist_file": ":memory:"}})
        shell: CellShell = cls.instance(
            config=config, display_pub_class=_Publisher, displayhook_class=_Hook
        )
        assert shell.display_formatter
        shell.display_formatter.active_types = _FORMS
        for name in _IDLE_MAGICS:
            shell.register_magic_function(lambda _line: None, "line", name)
        shell.register_magic_function(_cd, "line", "cd")
        # Jupyter's `exit` is a builtin that ends the kernel. Here it ends the cell.
        shell.user_ns.update(exit=sys.exit, quit=sys.exit)
        return shell

    def take_over_streams(self) -> None:
        sys.stdout, sys.stderr = _Stream(self, "stdout"), _Stream(self, "stderr")

    def run(
        self,
        source: str,
        seconds: float | None = None,
        statements: int | None = None,
        starting: Callable[[int], None] | None = None,
        points: float | None = None,
    ) -> list[Output]:
        """Run the cell, or its first `statements`. `starting` hears the number of each."""
        self.gathered, self.filename, self._source = Gathered(), "", source.rstrip()
        self._statements, self._starting, self._points = statements, starting, points
        self.ast_transformers = [ColabImports()] if "colab" in source else []
        error: BaseException | None
        try:
            if seconds is None:
                result = self.run_cell(source, store_history=True)
            else:
                result = TimeLimit(seconds).run(lambda: self.run_cell(source, store_history=True))
            error = result.error_before_exec or result.error_in_exec
        except OutOfTime as late:
            error = late
        if error is not None:
            lines = self.lines_in(traceback.walk_tb(error.__traceback__))
            self.gathered.add(described(error) | {LINES: lines})
        return self.gathered.outputs

    def get_parent(self) -> dict[str, Any]:
        """The request that a kernel would have had, in which `check` finds its cell's points."""
        return {"metadata": {"nbgrader": {"grade": True, "points": self._points}}}

    def show(self, kind: str, data: dict[str, Any], metadata: dict[str, Any] | None) -> None:
        data = {
            form: b64encode(content).decode() if isinstance(content, bytes) else content
            for form, content in data.items()
            if form in _FORMS
        }
        output: Output = {"output_type": kind, "data": data, "metadata": metadata or {}}
        if kind == "execute_result":
            output["execution_count"] = None
        self.gathered.add(output | {LINES: self.lines_in(traceback.walk_stack(sys._getframe()))})

    def lines_in(self, frames: Iterable[tuple[FrameType, int]]) -> list[int]:
        """None at all if IPython has rewritten the cell, since its lines may then have moved."""
        lines = [line for frame, line in frames if frame.f_code.co_filename == self.filename]
        return lines if "".join(linecache.getlines(self.filename)).rstrip() == self._source else []

    async def run_ast_nodes(self, nodes: Any, cell_name: str, **options: Any) -> Any:  # type: ignore[override]
        if self.filename:  # a magic is running a cell within the cell
            return await super().run_ast_nodes(nodes, cell_name, **options)
        self.filename, result, first = cell_name, options["result"], None
        for number, node in enumerate(nodes[: self._statements]):
            if self._starting:
                self._starting(number)
            quiet = {} if node is nodes[-1] else {"interactivity": "none"}
            if await super().run_ast_nodes([node], cell_name, **options | quiet):
                if not self._goes_on_after(result.error_in_exec):
                    return True
                first = first or result.error_in_exec
        result.error_in_exec = first
        return first is not None

    def _goes_on_after(self, error: BaseException | None) -> bool:
        is_ordinary = isinstance(error, Exception) and not isinstance(error, MemoryError)
        return is_ordinary and self._points is None and is_for_colab(self._source)

    def transform_cell(self, raw_cell: str) -> str:
        """Looking for magics is slow, and plain Python has none, unless a lone word is one."""
        if "\n" in raw_cell.strip():
            with suppress(Exception), warnings.catch_warnings(action="ignore"):
                symtable.symtable(raw_cell, "<cell>", "exec")
                return f"{raw_cell}\n"
        return str(super().transform_cell(raw_cell))

    def should_run_async(self, raw_cell: str, **options: Any) -> bool:
        may_wait = "await" in raw_cell or "async" in raw_cell
        return may_wait and super().should_run_async(raw_cell, **options)

    def run_line_magic(self, magic_name: str, line: str, _stack_depth: int = 1) -> Any:
        if not self.find_line_magic(magic_name):  # a kernel's own, or an extension's
            return print(f"%{magic_name} is not run in grading.")
        return super().run_line_magic(magic_name, line, _stack_depth + 1)

    def system(self, command: str) -> None:
        print("Shell commands are not run in grading.")

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> SList:
        return SList()

    def enable_gui(self, gui: Any = None) -> None:
        """There is no screen."""

    def _stay_silent(self, *_args: Any, **_options: Any) -> None:
        """`run` reports the error, in a hundredth of the time that IPython's colours take."""

    showtraceback = showsyntaxerror = show_usage_error = _stay_silent

    def _format_exception_for_storage(self, *_args: Any, **_options: Any) -> dict[str, Any]:
        return {}  # IPython would colour each traceback for its history, which nothing reads

    def _tee(self, channel: str) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()  # IPython would keep every line of an endless print


def _cd(line: str) -> None:
    """`%cd`, which in Jupyter too only prints its error."""
    try:
        os.chdir(line.strip(" '\""))
    except OSError as error:
        print(error)


def described(error: BaseException) -> Output:
    """The error with the frames of the notebook's own code."""
    summary = traceback.TracebackException.from_exception(error, limit=-30, lookup_lines=False)
    own = [frame for frame in summary.stack if is_user_code(frame.filename)]
    places = [f"line {each.lineno}, in {each.name}\n    {each.line}" for each in own[-8:]]
    ending = "".join(summary.format_exception_only()).rstrip()[:2000]
    remote = getattr(error, "remote_traceback", [])
    name = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__  # NumPy's too
    return error_output(name, str(summary)[:2000], [*places, *remote, ending])


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, shell: CellShell, name: str) -> None:
        self._shell, self._name = shell, name

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        # A thread left running by one exercise must not cost another its points.
        is_stray = threading.current_thread() is not threading.main_thread()
        self._shell.gathered.write("stdout" if is_stray else self._name, text)
        return len(text)

    def fileno(self) -> int:
        return 2  # which leads nowhere


class _Publisher(DisplayPublisher):
    shell: Any

    def publish(self, data: Any, metadata: Any = None, *_args: Any, **_options: Any) -> None:
        self.shell.show("display_data", data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        self.shell.gathered = Gathered()


class _Hook(DisplayHook):
    shell: Any

    def quiet(self) -> bool:
        return ";" in self.shell.history_manager.input_hist_parsed[-1] and bool(super().quiet())

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        self.shell.show("execute_result", format_dict, md_dict)

    def write_output_prompt(self) -> None:
        """The notebook has its own."""


_change_folder = os.chdir
_SIGNS = re.compile(r"google\W.*colab|drive\.mount|/content/|My\\? ?Drive")


def is_for_colab(source: str) -> bool:
    """Any statement of such a cell may fail only because the drive or an upload is not here."""
    return bool(_SIGNS.search(source))


class ColabImports(ast.NodeTransformer):
    """An IPython transformer that makes each name imported from Colab a `StandIn`."""

    def visit_Try(self, node: ast.Try) -> ast.AST:
        """Code that tries the import, to learn where it runs, must learn that this is not Colab."""
        if not node.handlers:
            return self.generic_visit(node)
        tried, node.body = node.body, []
        self.generic_visit(node)
        node.body = tried
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> Any:
        return self._replaced(node, f"{node.module}.")

    def visit_Import(self, node: ast.Import) -> Any:
        return self._replaced(node, "")

    def _replaced(self, node: ast.Import | ast.ImportFrom, prefix: str) -> list[ast.stmt]:
        colab = [each for each in node.names if f"{prefix}{each.name}.".startswith("google.colab.")]
        node.names = [each for each in node.names if each not in colab]
        statements: list[ast.stmt] = [node] if node.names else []
        for each in colab:
            name = each.asname or each.name.partition(".")[0].replace("*", "_")
            source = f"{name} = __import__({__name__!r}, fromlist=['StandIn']).StandIn()"
            (statement,) = ast.parse(source).body
            for part in ast.walk(statement):
                ast.copy_location(part, node)
            statements.append(statement)
        return statements


class StandIn:
    """Any part of Colab. Whatever it is asked to do, it does nothing."""

    def __init__(self) -> None:
        os.chdir = _change_folder_unless_colabs

    def __getattr__(self, name: str) -> "StandIn":
        if name.startswith("_"):
            raise AttributeError(name)
        return self

    def __call__(self, *_args: Any, **_options: Any) -> None:
        print("Colab's commands are not run here.")

    def upload(self, *_args: Any, **_options: Any) -> dict[str, bytes]:
        """`files.upload()`, with no file chosen."""
        return {}


def _change_folder_unless_colabs(path: Any) -> None:
    """A mount is usually followed by a move into the drive."""
    if not str(path).lstrip("./").startswith(("content", "drive", "gdrive")) or os.path.isdir(path):
        _change_folder(path)
