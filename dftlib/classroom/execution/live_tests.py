"""Find the tests that must run beside the student's code, because they need live objects.

In the test process a test gets copies of the student's data, and proxies for their functions. Most
tests that need more simply fail there, and are found by grading the model solution. The others
could pass a wrong answer, so they are looked for in three ways:

- `live_by_source` reads the instructor's notebook;
- `SharedNames` reads the student's code too;
- `SharedStateDetector` watches the test as it runs.
"""

import ast
import filecmp
import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from dftlib.classroom.execution.job import InstructorNotebook, TestId
from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import (
    Names,
    edited_in,
    imported_by,
    isolated_tests_in,
    names_in,
    names_in_all,
    needed_for,
    nodes_in,
    statements_in,
    words_in,
)
from dftlib.classroom.execution.namespace_proxy import NamespaceProxy
from dftlib.classroom.execution.student_process import REQUEST_ERRORS, ProcessLost, StudentProcess
from dftlib.classroom.execution.student_server import SHARED_DATA, random_state

_ABOUT_MEMORY = {"shares_memory", "may_share_memory", "strides", "owndata", "flags", "setflags"}
_ABOUT_THE_PROCESS = {
    *("errstate", "seterr", "catch_warnings", "simplefilter", "warns", "assert_warns"),
    *("assert_no_warnings", "setrecursionlimit", "settrace", "setprofile", "tracemalloc"),
    *("process_time", "perf_counter", "timeit", "modules", "get_fignums", "gca", "gcf"),
    *("isfunction", "isclass", "isgeneratorfunction", "iscoroutinefunction", "getmembers"),
    "capture_output",
}
_HISTORY = re.compile(r"In|Out|_{1,3}|_i{1,3}|_[io]h|_i?\d+")
_CLOCKS = ("time", "time.time", "time.time_ns", "time.monotonic")
_PATCHERS = {
    *("patch", "patch.object", "patch.multiple", "patch.dict"),
    *("setattr", "delattr", "setitem", "delitem", "setenv"),
}
_CHANGING_METHOD = re.compile(r"(\w+)\.(?:append|extend|insert|add|update|remove|pop|clear|sort)\(")
_STREAMS = ("sys.stdout", "sys.stderr")  # what a student's function prints does reach these

_opened: set[str] = set()  # the paths that were opened or listed, since a cell was last watched


def calls_check(source: str) -> bool:
    """Tell whether a cell calls one of `dftlib`'s checks. Any other test is "plain"."""
    if "dftlib.problems" in source and re.search(r"\bcheck_(problem|student_id)\(", source):
        return True
    return bool(re.search(r"\bcheck\(", source) and re.search(r"\bon ?=", source))


def live_by_source(notebook: InstructorNotebook, files: Mapping[str, bytes]) -> dict[TestId, str]:
    """Return the tests that do what has no effect in another process, each with what that is."""
    imported: set[str] = set()
    defined = {name for cell in notebook.cells for name in cell.binds}
    helpers: list[str] = []
    found = {}
    for cell in (each for each in notebook.cells if each.kind == "code"):
        source = cell.imports if cell.role == "answer" else cell.cell["source"]
        for text in (*_modules_imported_by(source, files), source):
            imported |= imported_by(text)
            defined |= names_in(text).binds
            helpers += _helpers_in(text)
        if cell.role == "test":
            texts = [source, *(helpers[i] for i in needed_for(words_in(source), helpers))]
            nodes, is_plain = (n for text in texts for n in nodes_in(text)), not calls_check(source)
            history = sorted(filter(_HISTORY.fullmatch, names_in_all(texts).uses - defined))
            reasons = [f"it reads the notebook's history, with `{name}`" for name in history]
            reasons += [_live_reason(node, imported, is_plain) for node in nodes]
            if reason := next(filter(None, reasons), ""):
                found[notebook.name, cell.name] = reason
    return found


def _helpers_in(source: str) -> list[str]:
    """An isolated test is no helper, although the next test may have the same name."""
    tests = isolated_tests_in(source)
    helpers = [(node, text) for node, text in statements_in(source) if _is_helper(node)]
    return [text for node, text in helpers if getattr(node, "name", "") not in tests]


def _is_helper(node: ast.stmt) -> bool:
    if isinstance(node, ast.Assign):
        calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
        return any(_is_patcher(ast.unparse(each.func)) for each in calls)
    return isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ImportFrom)


def _modules_imported_by(source: str, files: Mapping[str, bytes]) -> list[str]:
    words = words_in(" ".join(line for line in source.splitlines() if "import" in line))
    names = [name for name in files if name.endswith(".py") and Path(name).stem in words]
    return [files[name].decode(errors="replace") for name in names]


def _live_reason(node: ast.AST, imported: set[str], is_plain: bool) -> str:
    patched, word = "", getattr(node, "attr", None) or getattr(node, "id", None)
    if isinstance(node, ast.Call) and node.args and _is_patcher(ast.unparse(node.func)):
        patched = ".".join(ast.unparse(each).strip("'") for each in node.args[:2])
    elif isinstance(node, ast.alias) and node.asname and _is_patcher(node.name):
        return f"it patches, with `{node.asname}`"
    elif isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
        patched = target if (target := ast.unparse(node)).partition(".")[0] in imported else ""
    if patched and not patched.startswith(_STREAMS):
        return f"it patches `{patched}`"
    is_from_library = isinstance(node, ast.Attribute) or word in imported
    if is_from_library and word in _ABOUT_MEMORY:
        return f"it asks how an array lies in memory, with `{word}`"
    if is_from_library and is_plain and word in _ABOUT_THE_PROCESS:
        return f"it uses `{word}`, which concerns one process only"
    if is_plain and isinstance(node, ast.Call) and ast.unparse(node.func) in _CLOCKS:
        return "it reads the clock"
    return ""


def _is_patcher(name: str) -> bool:
    return any(name == each or name.endswith(f".{each}") for each in _PATCHERS)


def edited_cells(cells: list[MergedCell]) -> list[MergedCell]:
    """Return the answers, and the other code cells that the student added or changed."""
    editable = (cell for cell in cells if cell.code and cell.role not in ("test", "locked"))
    return [
        c for c in editable if not c.original or c.role == "answer" or c.code != c.original.visible
    ]


class SharedNames:
    """The global names that a plain test would share with the student's code in one process."""

    def __init__(self, cells: list[MergedCell]) -> None:
        self._cells = cells
        self._plain_tests = [c for c in cells if c.role == "test" and not calls_check(c.code)]

    def reason_for(self, test: MergedCell) -> str:
        """Say why a test might end differently beside the student's code, or return ""."""
        if test not in self._plain_tests:
            return ""
        above = self._plain_tests[: self._plain_tests.index(test)]
        set_above = set[str]().union(*map(self._set_by, above))
        used = names_in(test.code).uses - names_in(test.code).binds
        if names := self._reached_by(test).uses & (set_above | self._set_by(test)):
            return f"the student's code reads `{min(names)}`, which a test sets"
        if names := used & set_above & self._students:
            return f"an earlier test changes the student's `{min(names)}`"
        if names := used & self._not_imported:
            return f"the student's code does not import `{min(names)}` as the model solution does"
        return ""

    def tests_leading_to(self, tests: list[MergedCell]) -> set[MergedCell]:
        """Return the other tests that may leave behind a state on which these `tests` build."""
        leading, wanted = set(), set[str]()
        for test in reversed(self._plain_tests):
            reached = self._reached_by(test)
            touched = (reached.binds | reached.uses | names_in(test.code).uses) & self._students
            if test in tests:
                wanted |= touched | reached.uses
            elif wanted & (touched | self._set_by(test)):
                leading.add(test)
        return leading

    def _reached_by(self, test: MergedCell) -> Names:
        """Return the names in the student's functions that a test can call, and their helpers."""

        def reached(names: frozenset[str]) -> Names:
            return names_in_all(self._functions[i] for i in needed_for(names, self._functions))

        return reached(reached(names_in(test.code).uses).binds & self._students)

    def _set_by(self, test: MergedCell) -> frozenset[str]:
        edited = {*edited_in(test.code), *_CHANGING_METHOD.findall(test.code)} - self._imported
        return (names_in(test.code).binds - imported_by(test.code)) | edited

    @cached_property
    def _functions(self) -> list[str]:
        return [
            text
            for cell in self._cells
            if cell.role != "test"
            for node, text in statements_in(cell.code)
            if isinstance(node, ast.FunctionDef | ast.ClassDef) or "lambda" in text
        ]

    @cached_property
    def _imported(self) -> set[str]:
        return set[str]().union(*(imported_by(cell.code) for cell in self._cells))

    @cached_property
    def _students(self) -> frozenset[str]:
        """The student's functions and data."""
        return names_in_all(cell.code for cell in edited_cells(self._cells)).binds - self._imported

    @cached_property
    def _not_imported(self) -> frozenset[str]:
        """The model solution's imports that the student left out. They may be the very answer."""
        written = {text for cell in self._cells for _, text in statements_in(cell.code)}
        models = (
            line for c in self._cells if c.original for line in c.original.imports.splitlines()
        )
        return names_in_all(line for line in models if line not in written).binds


class SharedStateDetector:
    """Watches a cell in the test process for state that it would share with the student's code.

    `folder` is the test process's own copy of the files, or None if both processes use one folder.
    """

    def __init__(self, student: StudentProcess, proxy: NamespaceProxy, folder: Path | None) -> None:
        self._student, self._proxy, self._folder = student, proxy, folder
        self._given_files = set(folder.rglob("*") if folder else ())
        self._random = random_state()
        self._tainted: dict[str, str] = {}  # names that such a cell has defined, with its reason

    def watch(self, source: str) -> None:
        """Start to watch the cell that is about to run."""
        self._student.request("watch", sorted(words_in(source) | self._proxy.fetched.keys()))
        _install_file_hook()
        _opened.clear()

    def reason_for(self, source: str) -> str:
        """Say what the cell that was last watched has shared, or return ""."""
        names, live = names_in(source), self._proxy.live_objects
        reasons = [self._proxy.live_reason, self._shared_data(names), self._shared_file(source)]
        reasons += [f"`{name}` is {live[name]}" for name in sorted(live.keys() & words_in(source))]
        reasons += [self._tainted[name] for name in sorted(names.uses & self._tainted.keys())]
        if reason := next(filter(None, reasons), ""):
            self._tainted |= dict.fromkeys(names.binds - imported_by(source), reason)
        return reason

    def _shared_data(self, names: Names) -> str:
        is_random = random_state() != self._random
        fetched, used = sorted(self._proxy.fetched), sorted(names.uses)
        self._student.allow_time()
        with suppress(ProcessLost, *REQUEST_ERRORS):
            return str(self._student.request("shared_state", fetched, used, is_random))[:200]
        return SHARED_DATA

    def _shared_file(self, source: str) -> str:
        if not (folder := self._folder):
            return ""
        paths = _opened.copy()  # comparing files will open more
        opened = {Path(each) for each in paths} - self._given_files
        made = (each for each in opened if folder in each.parents and each.suffix != ".pyc")
        written = sorted(each.relative_to(folder).as_posix() for each in made)
        for name in (*self._student.file_names(), *written):
            ours, theirs = folder / name, self._student.folder / name
            is_listed = str(ours.parent) in paths and ours.exists() != theirs.exists()
            if str(ours) in paths or ours.name in source or is_listed:
                with suppress(OSError):
                    if filecmp.cmp(ours, theirs, shallow=False):
                        continue
                return f"it shares the file {name[:100]} with the student's code"
        return ""


@cache
def _install_file_hook() -> None:
    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("open", "os.listdir", "os.scandir"):
            with suppress(TypeError, OSError):  # it may be a file descriptor
                _opened.add(os.path.abspath(os.fsdecode(arguments[0] or ".")))

    sys.addaudithook(on_event)
