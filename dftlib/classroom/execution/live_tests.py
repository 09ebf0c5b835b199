"""Find the tests that need live objects, but would not fail for lack of them.

Such a test could pass a wrong answer from another process. Some show it in their source, and
others only as they run on one student's code.
"""

import ast
import filecmp
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from dftlib.checking._time_limit import OutOfTime
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.drift import SHARED, random_state
from dftlib.classroom.execution.job import InstructorNotebook
from dftlib.classroom.execution.names import (
    imported_by,
    names_in,
    needed_for,
    nodes_in,
    statements_in,
    words_in,
)
from dftlib.classroom.execution.namespace_proxy import Lender
from dftlib.classroom.execution.student_process import Lost, Student
from dftlib.tracing import CannotFollow

_OF_MEMORY = {"shares_memory", "may_share_memory", "strides", "owndata", "flags", "setflags"}
_OF_THE_PROCESS = {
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
_STREAMS = ("sys.stdout", "sys.stderr")  # what a student's function prints does reach these
_LISTINGS = ("os.listdir", "os.scandir")

_opened: list[set[str]] = []  # while a cell is watched: the paths that it has opened or listed


def calls_check(source: str) -> bool:
    """Whether a cell calls `dftlib`'s `check`, which always has `on`."""
    return bool(re.search(r"\bcheck\(", source) and re.search(r"\bon ?=", source))


def live_by_source(template: InstructorNotebook, files: Mapping[str, bytes]) -> dict[str, str]:
    """By grade_id: what the test, or a helper of it, does that stays in its own process."""
    imported: set[str] = set()
    bound = {name for slot in template.cells for name in slot.binds}
    helpers: list[str] = []
    found = {}
    for slot in (each for each in template.cells if each.kind == "code"):
        source = slot.imports if slot.role == "answer" else slot.cell["source"]
        for text in (*_modules_imported_by(source, files), source):
            imported |= imported_by(text)
            bound |= names_in(text).binds
            helpers += [each for node, each in statements_in(text) if _is_helper(node)]
        if slot.role == "test":
            used = [helpers[index] for index in needed_for(words_in(source), helpers)]
            nodes = (node for text in (source, *used) for node in nodes_in(text))
            is_plain = not calls_check(source)
            if reason := next(filter(None, (_live(n, imported, is_plain) for n in nodes)), None):
                found[slot.name] = reason
            for text in (source, *used):
                for name in filter(_HISTORY.fullmatch, names_in(text).uses - bound):
                    found[slot.name] = f"it reads the notebook's history, with `{name}`"
    return found


def _is_helper(node: ast.stmt) -> bool:
    if isinstance(node, ast.Assign):
        calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
        return any(_is_patcher(ast.unparse(each.func)) for each in calls)
    return isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ImportFrom)


def _modules_imported_by(source: str, files: Mapping[str, bytes]) -> list[str]:
    lines = " ".join(line for line in source.splitlines() if "import" in line)
    names = [name for name in files if name.endswith(".py") and Path(name).stem in words_in(lines)]
    return [files[name].decode(errors="replace") for name in names]


def _live(node: ast.AST, imported: set[str], is_plain: bool) -> str | None:
    target, word = "", getattr(node, "attr", None) or getattr(node, "id", None)
    if isinstance(node, ast.Call) and node.args and _is_patcher(ast.unparse(node.func)):
        target = ".".join(ast.unparse(each).strip("'") for each in node.args[:2])
    elif isinstance(node, ast.alias) and node.asname and _is_patcher(node.name):
        return f"it patches, with `{node.asname}`"
    elif isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
        target = ast.unparse(node) * (ast.unparse(node).partition(".")[0] in imported)
    if target and not target.startswith(_STREAMS):
        return f"it patches `{target}`"
    is_known = isinstance(node, ast.Attribute) or word in imported
    if is_known and word in _OF_MEMORY:
        return f"it asks how an array lies in memory, with `{word}`"
    if is_known and is_plain and word in _OF_THE_PROCESS:
        return f"it uses `{word}`, which concerns one process only"
    if is_plain and isinstance(node, ast.Call) and ast.unparse(node.func) in _CLOCKS:
        return "it reads the clock"
    return None


def _is_patcher(name: str) -> bool:
    return any(name == each or name.endswith(f".{each}") for each in _PATCHERS)


class LiveUse:
    """Watches the instructor's cells for what would go otherwise in the student's process."""

    def __init__(self, student: Student, lender: Lender, folder: Path) -> None:
        self._student, self._lender, self._folder = student, lender, folder
        self._given = set(folder.rglob("*"))
        self._paths: set[str] = set()
        self._random = random_state()
        self._tainted: dict[str, str] = {}  # names bound by such a cell, with its reason

    @contextmanager
    def watching(self, source: str, is_wanted: bool) -> Iterator[None]:
        self._paths = set()
        if is_wanted:
            self._student.ask("watch", sorted(words_in(source) | self._lender.lent.keys()))
            _hear_of_files()
        _opened.append(self._paths)
        try:
            yield
        finally:
            _opened.pop()

    def found_in(self, source: str) -> str:
        """For the cell that was last watched: a reason, or nothing."""
        names, live = names_in(source), self._lender.live
        reasons = [self._lender.live_use, self._drift(source), self._file_in(source)]
        reasons += [f"`{name}` is {live[name]}" for name in sorted(live.keys() & words_in(source))]
        reasons += [self._tainted[name] for name in sorted(names.uses & self._tainted.keys())]
        if reason := next(filter(None, reasons), ""):
            self._tainted |= dict.fromkeys(names.binds - imported_by(source), reason)
        return reason

    def _file_in(self, source: str) -> str:
        opened = {Path(each) for each in self._paths} - self._given
        made = (each for each in opened if self._folder in each.parents and each.suffix != ".pyc")
        written = sorted(each.relative_to(self._folder).as_posix() for each in made)
        for name in (*self._student.file_names(), *written):
            ours, theirs = self._folder / name, self._student.folder / name
            is_listed = str(ours.parent) in self._paths and ours.exists() != theirs.exists()
            if str(ours) in self._paths or ours.name in source or is_listed:
                with suppress(OSError):
                    if filecmp.cmp(ours, theirs, shallow=False):
                        continue
                return f"it shares the file {name[:100]} with the student's code"
        return ""

    def _drift(self, source: str) -> str:
        is_random = random_state() != self._random
        lent, used = sorted(self._lender.lent), sorted(names_in(source).uses)
        self._student.allow(self._student.limits.seconds)
        with suppress(Lost, wire.NotPlain, CannotFollow, OutOfTime):
            return str(self._student.ask("drift", lent, used, is_random))[:200]
        return SHARED


@cache
def _hear_of_files() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if _opened and (event == "open" or event in _LISTINGS):
            with suppress(TypeError, OSError):  # it may be a file descriptor
                _opened[-1].add(os.path.abspath(os.fsdecode(arguments[0] or ".")))

    sys.addaudithook(hear)
