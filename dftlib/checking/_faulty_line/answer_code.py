"""Read the source of an answer and its helpers, as a small program that can be edited and run.

The program is rewritten with one statement on each line and no comments, so that an edit is a
plain replacement of text. It remembers where each part stands in the learner's own cells.
"""

import ast
import inspect
import linecache
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from dftlib.tracing._library import is_user_code

_MOST_CHARACTERS = 15_000
_FILLING_METHODS = ("append", "extend", "insert", "update", "add", "fill")


class Place(NamedTuple):
    """A line of the learner's code. Cell 0 is the answer's own, and its first line is 1."""

    cell: int
    line: int


class Span(NamedTuple):
    """Part of a line of the program, from one column to another. All three count from 0."""

    row: int
    start: int
    end: int


class NoSource(Exception):
    """The answer's source cannot be found, or cannot be made into a program."""


@dataclass(frozen=True)
class AnswerCode:
    """A program that defines the function `name`, given the values in `outside`."""

    name: str
    lines: list[str]
    outside: dict[str, Any]
    cells: list[list[str]]  # the lines of the learner's cells, as they were written
    places: dict[int, list[tuple[int, Place]]]  # for each row that may be edited, by column

    def parse(self) -> ast.Module:
        return _parse(self.lines)

    def place_of(self, row: int, column: int = 0) -> Place:
        """Return where the learner wrote this. A statement of theirs may take several lines."""
        starts = self.places[row]
        return next((place for start, place in reversed(starts) if start <= column), starts[0][1])

    def with_lines(self, changed: dict[int, str]) -> "AnswerCode":
        return replace(self, lines=[changed.get(row, line) for row, line in enumerate(self.lines)])


def span_of(node: ast.expr | ast.stmt | ast.keyword) -> Span:
    return Span(node.lineno - 1, node.col_offset, node.end_col_offset or 0)


def read_answer(function: Callable[..., Any], test_file: str = "") -> AnswerCode:
    """Gather a function and all the user's code that it needs. `test_file` holds the test cell."""
    answer = _user_function(function)
    if answer is None:
        raise NoSource
    name = answer.__name__ if answer.__name__.isidentifier() else "_answer"
    reader = _Reader()
    reader.add_function(name, answer)
    files = list(dict.fromkeys(file for file, _ in reader.met))
    if len(files) > 1 and test_file in files:  # the test wraps the answer in a function of its own
        files.remove(test_file)
    return _as_program(name, reader, files)


def _user_function(value: Any) -> FunctionType | None:
    """Return the user's own function that this is, or that a decorator has wrapped in it."""
    inner = inspect.unwrap(value) if callable(value) else None
    is_users = isinstance(inner, FunctionType) and is_user_code(inner.__code__.co_filename)
    return inner if is_users else None


class _Reader:
    """Follows an answer's global names, to the statements that define them or to their values."""

    def __init__(self) -> None:
        self.met: list[tuple[str, ast.stmt]] = []  # each with its file or cell
        self.outside: dict[str, Any] = {}
        self._names: set[str] = set()
        self._trees: dict[str, ast.Module] = {}

    def add_function(self, name: str, function: FunctionType) -> None:
        code = function.__code__
        file, self._names = code.co_filename, self._names | {name}
        node = next(_definitions(self._tree(file), function), None)
        if node is None:
            raise NoSource
        if isinstance(node, ast.Lambda):
            statement: ast.stmt = ast.Assign([ast.Name(name, ast.Store())], node)
            ast.fix_missing_locations(ast.copy_location(statement, node))
        else:
            statement = node
            self._names.add(node.name)
        values = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
        self._add(file, statement, values)
        for each in self._tree(file).body:
            if _sets_an_attribute(each, name):  # as `fft.calls = 0` does
                self._add(file, each, values)
        if isinstance(node, ast.FunctionDef) and node.name != name:
            alias = ast.parse(f"{name} = {node.name}").body[0]
            self.met.append((file, ast.increment_lineno(alias, node.lineno - 1)))

    def _add(self, file: str, statement: ast.stmt, values: dict[str, Any]) -> None:
        if any(statement is known for _, known in self.met):
            return
        self.met.append((file, statement))
        for name in sorted(_global_names(statement) - self._names):
            if name in self._names or name not in values:
                continue
            self._names.add(name)
            value = values[name]
            if isinstance(value, np.vectorize) and getattr(value, "__name__", "") == name:
                value = value.pyfunc
            if helper := _user_function(value):
                self.add_function(name, helper)
            # Running these again empties a cache, and lets a mistake in a table be found.
            elif makers := [each for each in self._tree(file).body if _sets(each, name)]:
                for maker in makers:
                    self._add(file, maker, values)
            else:
                self.outside[name] = value

    def _tree(self, file: str) -> ast.Module:
        if file not in self._trees:
            try:
                self._trees[file] = ast.parse("".join(linecache.getlines(file)))
            except (SyntaxError, ValueError):
                raise NoSource from None
        return self._trees[file]


def _definitions(
    tree: ast.Module, function: FunctionType
) -> Iterator[ast.FunctionDef | ast.Lambda]:
    code = function.__code__
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
            if (getattr(node, "name", "<lambda>"), first) == (code.co_name, code.co_firstlineno):
                yield node


def _global_names(statement: ast.stmt) -> set[str]:
    """Return the names that a statement reads from outside itself, in its functions too."""

    def names_in(code: Any) -> set[str]:
        inner = (names_in(each) for each in code.co_consts if inspect.iscode(each))
        return set(code.co_names).union(*inner)

    try:
        code = compile(ast.Module([statement], []), "<answer>", "exec")
    except SyntaxError:  # such as `nonlocal`, which means nothing out of its function
        raise NoSource from None
    return names_in(code) & {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}


def _sets(statement: ast.stmt, name: str) -> bool:
    """Tell whether a statement at the top of a cell assigns to a variable, or fills it in."""
    if isinstance(statement, ast.ClassDef):
        return statement.name == name
    if not isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign | ast.For | ast.Expr):
        return False
    for node in ast.walk(statement):
        is_stored = isinstance(getattr(node, "ctx", None), ast.Store)
        if is_stored or (isinstance(node, ast.Attribute) and node.attr in _FILLING_METHODS):
            while isinstance(node, ast.Subscript | ast.Attribute):
                node = node.value
            if isinstance(node, ast.Name) and node.id == name:
                return True
    return False


def _sets_an_attribute(statement: ast.stmt, name: str) -> bool:
    match statement:
        case ast.Assign(targets=[ast.Attribute(value=ast.Name(id=owner))]):
            return owner == name
    return False


def _as_program(name: str, reader: _Reader, files: list[str]) -> AnswerCode:
    """Put the statements in an order that runs: helpers' cells first, and each from the top."""
    order = list(dict.fromkeys(file for file, _ in reader.met))
    met = sorted(reader.met, key=lambda each: (-order.index(each[0]), each[1].lineno))
    written = _Simplifier().visit(ast.Module([statement for _, statement in met], []))
    source = ast.unparse(written)
    lines = source.split("\n")
    if len(source) > _MOST_CHARACTERS:
        raise NoSource
    places: dict[int, list[tuple[int, Place]]] = {}
    for (file, _), statement, rewritten in zip(met, written.body, _parse(lines).body):
        for old, new in zip(ast.walk(statement), ast.walk(rewritten)) if file in files else ():
            if isinstance(old, ast.expr | ast.stmt) and isinstance(new, ast.expr | ast.stmt):
                place = Place(files.index(file), old.lineno)
                places.setdefault(new.lineno - 1, []).append((new.col_offset, place))
    cells = [[line.rstrip("\n") for line in linecache.getlines(file)] for file in files]
    by_column = {row: sorted(starts) for row, starts in places.items()}
    return AnswerCode(name, lines, reader.outside, cells, by_column)


class _Simplifier(ast.NodeTransformer):
    """Takes out docstrings and annotations, which do not affect the result."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.body, node.returns = _without_docstring(node), None
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        """A dataclass needs the annotations of its fields."""
        body = _without_docstring(node)
        node.body = [each if isinstance(each, ast.AnnAssign) else self.visit(each) for each in body]
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        plain = ast.Assign([node.target], node.value) if node.value else ast.Pass()
        return ast.copy_location(plain, node)


def _without_docstring(node: ast.FunctionDef | ast.ClassDef) -> list[ast.stmt]:
    body = node.body[1:] if ast.get_docstring(node) is not None else node.body
    return body or [ast.copy_location(ast.Pass(), node)]


def _parse(lines: list[str]) -> ast.Module:
    """Parse a program, with columns that count characters. Python's own count bytes."""
    tree = ast.parse("\n".join(lines))
    for node in ast.walk(tree) if not all(map(str.isascii, lines)) else ():
        if isinstance(node, ast.expr | ast.stmt | ast.keyword) and node.end_lineno:
            first, last = lines[node.lineno - 1].encode(), lines[node.end_lineno - 1].encode()
            node.col_offset = len(first[: node.col_offset].decode())
            node.end_col_offset = len(last[: node.end_col_offset].decode())
    return tree
