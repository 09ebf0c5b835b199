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

from dftlib.checking.deadline import OutOfTime
from dftlib.classroom.grading.job import Template
from dftlib.classroom.grading.names import names_in, needed_for, statements_in, words_in
from dftlib.classroom.sandbox import wire
from dftlib.classroom.sandbox.student import Lost, Student
from dftlib.tracing import CannotFollow

_OF_MEMORY = {"shares_memory", "may_share_memory", "strides", "owndata", "flags", "setflags"}
_OF_THE_PROCESS = {
    *("errstate", "seterr", "catch_warnings", "simplefilter", "warns", "assert_warns"),
    *("assert_no_warnings", "setrecursionlimit", "settrace", "setprofile", "tracemalloc"),
    *("process_time", "perf_counter", "timeit", "modules", "get_fignums", "gca", "gcf"),
}
_PATCHERS = {"patch", "patch.object", "patch.multiple", "patch.dict", "setattr", "delattr"}
_STREAMS = ("sys.stdout", "sys.stderr")  # what a student's function prints does reach these
_LISTINGS = ("os.listdir", "os.scandir")

_opened: list[set[str]] = []  # while a cell is watched: the paths that it has opened or listed


def calls_check(source: str) -> bool:
    """Whether a cell calls `dftlib`'s `check`, which always has `on`."""
    return bool(re.search(r"\bcheck\(", source) and re.search(r"\bon ?=", source))


def live_by_source(template: Template, files: Mapping[str, bytes]) -> dict[str, str]:
    """By grade_id: what the test, or a helper of it, does that stays in its own process."""
    imported: set[str] = set()
    helpers: list[str] = []
    found = {}
    for slot in (each for each in template.slots if each.kind == "code"):
        source = slot.imports if slot.role == "answer" else slot.cell["source"]
        for text in (*_modules_imported_by(source, files), source):
            imported |= _imported_by(text)
            definitions = ast.FunctionDef | ast.ClassDef
            helpers += [each for node, each in statements_in(text) if isinstance(node, definitions)]
        if slot.role == "test":
            used = [helpers[index] for index in needed_for(words_in(source), helpers)]
            nodes = (node for text in (source, *used) for node in _nodes_in(text))
            is_plain = not calls_check(source)
            if reason := next(filter(None, (_live(n, imported, is_plain) for n in nodes)), None):
                found[slot.name] = reason
    return found


def _nodes_in(source: str) -> list[ast.AST]:
    return [node for statement, _ in statements_in(source) for node in ast.walk(statement)]


def _imported_by(source: str) -> set[str]:
    imports = [node for node in _nodes_in(source) if isinstance(node, ast.Import | ast.ImportFrom)]
    return {(each.asname or each.name).partition(".")[0] for one in imports for each in one.names}


def _modules_imported_by(source: str, files: Mapping[str, bytes]) -> list[str]:
    lines = " ".join(line for line in source.splitlines() if "import" in line)
    names = [name for name in files if name.endswith(".py") and Path(name).stem in words_in(lines)]
    return [files[name].decode(errors="replace") for name in names]


def _live(node: ast.AST, imported: set[str], is_plain: bool) -> str | None:
    target, word = "", getattr(node, "attr", None) or getattr(node, "id", None)
    if isinstance(node, ast.Call) and node.args and _is_patcher(ast.unparse(node.func)):
        target = ".".join(ast.unparse(each).strip("'") for each in node.args[:2])
    elif isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load):
        target = ast.unparse(node) * (ast.unparse(node).partition(".")[0] in imported)
    if target and not target.startswith(_STREAMS):
        return f"it patches `{target}`"
    is_known = isinstance(node, ast.Attribute) or word in imported
    if is_known and word in _OF_MEMORY:
        return f"it asks how an array lies in memory, with `{word}`"
    if is_known and is_plain and word in _OF_THE_PROCESS:
        return f"it uses `{word}`, which concerns one process only"
    return None


def _is_patcher(name: str) -> bool:
    return any(name == each or name.endswith(f".{each}") for each in _PATCHERS)


class LiveUse:
    """Watches the instructor's cells for a use of files or data that the student's code changed."""

    def __init__(self, student: Student, folder: Path) -> None:
        self._student, self._folder = student, folder
        self._paths: set[str] = set()
        self._tainted: dict[str, str] = {}  # names bound by such a cell, with its reason

    @contextmanager
    def watching(self, source: str, is_wanted: bool) -> Iterator[None]:
        self._paths = set()
        if is_wanted and not _only_imports_libraries(source, self._folder):
            _hear_of_files()
        _opened.append(self._paths)
        try:
            yield
        finally:
            _opened.pop()

    def found_in(self, source: str, is_test: bool) -> str:
        """For the cell that was last watched: a reason, or nothing."""
        names = names_in(source)
        reasons = [self._file_in(source), self._shared_data(source) if is_test else ""]
        reasons += [self._tainted[name] for name in sorted(names.uses & self._tainted.keys())]
        if reason := next(filter(None, reasons), ""):
            self._tainted |= dict.fromkeys(names.binds - _imported_by(source), reason)
        return reason

    def _file_in(self, source: str) -> str:
        for name in self._student.file_names():
            ours, theirs = self._folder / name, self._student.folder / name
            is_listed = str(ours.parent) in self._paths and ours.exists() != theirs.exists()
            if str(ours) in self._paths or ours.name in source or is_listed:
                with suppress(OSError):
                    if filecmp.cmp(ours, theirs, shallow=False):
                        continue
                return f"it uses the student's file {name[:100]}"
        return ""

    def _shared_data(self, source: str) -> str:
        self._student.allow(self._student.limits.seconds)
        with suppress(Lost, wire.NotPlain, CannotFollow, OutOfTime):
            if self._student.ask("shares_data", sorted(names_in(source).uses)) is False:
                return ""
        return "it holds data that the student's code keeps or changes"


def _only_imports_libraries(source: str, folder: Path) -> bool:
    """An audit hook cannot be removed, and would slow the checks of a notebook that needs none."""
    statements = statements_in(source)
    is_imports = all(isinstance(node, ast.Import | ast.ImportFrom) for node, _ in statements)
    return is_imports and not any(folder.iterdir())


@cache
def _hear_of_files() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if _opened and (event == "open" or event in _LISTINGS):
            with suppress(TypeError, OSError):  # it may be a file descriptor
                _opened[-1].add(os.path.abspath(os.fsdecode(arguments[0] or ".")))

    sys.addaudithook(hear)
