"""List all that a notebook's results depend on, so that a remembered result is never stale.

That is the text of its cells, the modules beside it, the files that its code reads by name, the
installed software and the time limit. Code that could reach anything else is recognised by what it
imports and calls, and its results are not used again.
"""

import ast
import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dftlib.classroom.execution.job import Cell, code_version
from dftlib.classroom.execution.names import nodes_in
from dftlib.classroom.notebooks import nbgrader_metadata

# These only compute, apart from the routines that `_READER` matches.
_COMPUTING_MODULES = {
    *("numpy", "scipy", "sympy", "matplotlib", "mpl_toolkits", "skimage", "pywt", "PIL", "dftlib"),
    *("math", "cmath", "fractions", "decimal", "numbers", "statistics", "random", "operator"),
    *("itertools", "functools", "collections", "heapq", "bisect", "copy", "array", "struct"),
    *("__future__", "typing", "dataclasses", "enum", "abc", "contextlib", "warnings", "pprint"),
    *("re", "string", "textwrap", "json", "csv", "io", "time", "timeit", "wave"),
}
_READER = re.compile(
    r"(open|load|read)(_\w+)?|load(txt|mat|arff)"
    r"|(im|mm|hb_)read\w*|readsav|(gen)?from(file|txt|regex)"
)
_REACHES_ANYTHING = {
    *("eval", "exec", "__import__", "get_ipython", "upload", "memmap", "DataSource", "FileIO"),
    *("ImageCollection", "netcdf_file"),
}
_PLAIN_MAGICS = ("matplotlib", "time", "timeit")
_VARIABLES = ("DFTLIB_TIMEOUT", "PYTHONWARNINGS", "PYTHONHASHSEED", "PYTHONOPTIMIZE")


def inputs_digest(
    path: Path, cells: list[Cell], own_code: list[str], timeout: float | None
) -> tuple[str, bool]:
    """Return a digest of what a notebook's results depend on, and whether that covers it all.

    `own_code` has the text of each code cell that is not the course's.
    """
    modules = modules_beside(path)
    files = _files_read(own_code, modules)
    stamps = {name: _stamp(path.parent / name) for name in files or ()}
    texts = [(cell["cell_type"], cell["source"], nbgrader_metadata(cell)) for cell in cells]
    while texts and not (texts[-1][1] or texts[-1][2]):  # Shift+Enter adds these
        texts.pop()
    helpers = {name: hashlib.sha256(code).hexdigest() for name, code in modules.items()}
    inputs = [path.name, texts, helpers, stamps, timeout, _software()]
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
    return digest, files is not None and all(stamps.values())


def modules_beside(notebook: Path) -> dict[str, bytes]:
    """Return the Python files in a notebook's folder, by name."""
    modules = {}
    for module in notebook.parent.glob("*.py"):
        with suppress(OSError):
            modules[module.name] = module.read_bytes()
    return modules


def _software() -> list[object]:
    # The name of a package's metadata folder has its version.
    packages = {found.name for folder in sys.path for found in Path(folder).glob("*.*-info")}
    return [code_version(), sys.version, sorted(packages), list(map(os.environ.get, _VARIABLES))]


def _stamp(path: Path) -> tuple[int, ...] | None:
    """Return what changes whenever a file does, without reading a recording of 500 MB."""
    if not os.path.isfile(path):
        return None
    facts = path.stat()
    return facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _files_read(sources: list[str], modules: dict[str, bytes]) -> set[str] | None:
    """Return the files that the code and its helpers read, or None if that cannot be told."""
    waiting, unread, files = list(sources), dict(modules), set[str]()
    while waiting:
        nodes = nodes_in(waiting.pop())  # a call comes before its parts
        understood = _variables(nodes)
        for node in nodes:
            for name in _imported_by(node):
                if f"{name}.py" in unread:
                    waiting.append(unread.pop(f"{name}.py").decode("utf-8-sig", "replace"))
                elif name not in _COMPUTING_MODULES and f"{name}.py" not in modules:
                    return None
            match node:
                case ast.Call(
                    ast.Attribute(ast.Call(shell), "run_line_magic" | "run_cell_magic"),
                    [ast.Constant(magic), *texts],
                ) if magic in _PLAIN_MAGICS and all(isinstance(t, ast.Constant) for t in texts):
                    understood.add(shell)
                    waiting += [_without_options(str(ast.literal_eval(text))) for text in texts]
                case ast.Call(function, [_, ast.Constant("w" | "wb" | "a" | "ab"), *_]) if (
                    _word(function) == "open"
                ):
                    understood.add(function)
                case ast.Call(ast.Attribute(attr="read") as function, [], []):  # of an open file
                    understood.add(function)
                case ast.Call(function, [ast.Constant(str(name)), *_]) if _is_reader(function):
                    understood.add(function)
                    files.add(name)
                case ast.alias(asname=None) if _is_reader(node):  # its calls will be seen
                    pass
                case _ if node not in understood and _may_read(node):
                    return None
    return files


def _variables(nodes: list[ast.AST]) -> set[ast.AST]:
    """Return the uses of the code's own variables, one of which may be called `read` or `load`."""
    names = [node for node in nodes if isinstance(node, ast.Name)]
    assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return {name for name in names if name.id in assigned and name not in called}


def _imported_by(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (each.name.partition(".")[0] for each in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield (node.module or "").partition(".")[0]


def _without_options(line: str) -> str:
    return re.sub(r"^(\s*-[a-z]\s*\d*)+\s*", "", line)


def _word(node: ast.AST) -> str:
    match node:
        case ast.Name(word) | ast.Attribute(attr=word) | ast.alias(word):
            return word
    return ""


def _is_reader(node: ast.AST) -> bool:
    return bool(_READER.fullmatch(_word(node)))


def _may_read(node: ast.AST) -> bool:
    return _is_reader(node) or _word(node) in _REACHES_ANYTHING
