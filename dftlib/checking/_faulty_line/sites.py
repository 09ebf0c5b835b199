"""The places in an answer where an edit can be made, and what was computed at each.

The answer is run once on the failing input, with every expression recording its value. That shows
which code matters for this input, and which edits make sense: a conjugate is tried only on a
complex value, and an index is replaced only by another integer.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from numbers import Number
from typing import Any, Literal

import numpy as np

from dftlib.checking._faulty_line.answer_code import AnswerCode, Span, span_of
from dftlib.checking._faulty_line.guards import StandIn

Kind = Literal["bool", "integer", "number", "array", "list", "text", "other", "unknown"]
NUMERIC: tuple[Kind, ...] = ("integer", "number", "array")
UNKNOWN: Any = object()  # the value of an expression that raised an error, or never ran

_NEEDS_NO_BRACKETS = (ast.Name, ast.Call, ast.Subscript, ast.Attribute, ast.List, ast.ListComp)
_NOT_RECORDED = (ast.JoinedStr, ast.pattern)
_NO_VALUE = (ast.Slice, ast.Starred, ast.Constant)


class Recording:
    """The last value of each expression, and of each function's variables, in one run."""

    def __init__(self) -> None:
        self.values: dict[tuple[int, ...], Any] = {}  # by span
        self.variables: dict[int, dict[str, Any]] = {}  # by the row of the `def`
        self.rows: set[int] = set()  # of the statements that began

    def hooks(self) -> dict[str, Any]:
        """Return the names that a program from `with_recording` needs."""

        def note(span: tuple[int, ...], value: Any) -> Any:
            # A stand-in claims to have every attribute, so it would pass for an array.
            self.values[span] = None if isinstance(value, StandIn) else value
            return value

        def note_variables(row: int, variables: dict[str, Any]) -> None:
            self.variables.setdefault(row, {}).update(variables)

        return {"_note": note, "_note_variables": note_variables, "_note_row": self.rows.add}


def with_recording(code: AnswerCode) -> ast.Module:
    """Return the program with a call of one of `Recording`'s hooks around each of its parts."""
    tree: ast.Module = _AddRecording().visit(code.parse())
    return ast.fix_missing_locations(tree)


class _AddRecording(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, _NOT_RECORDED):
            return node
        self.generic_visit(node)
        if isinstance(node, ast.FunctionDef):
            (noting,) = ast.parse(f"_note_variables({node.lineno - 1}, locals())").body
            node.body = [ast.Try(node.body, [], [], [noting])]
        if isinstance(node, ast.stmt):
            return [ast.Expr(_hook("_note_row", ast.Constant(node.lineno - 1))), node]
        if isinstance(node, ast.expr) and _has_value(node):
            return _hook("_note", ast.Constant(tuple(span_of(node))), node)  # type: ignore[arg-type]
        return node


def _hook(name: str, *args: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), list(args), [])


def _has_value(node: ast.expr) -> bool:
    parts = node.elts if isinstance(node, ast.Tuple) else []
    is_read = isinstance(getattr(node, "ctx", ast.Load()), ast.Load)
    has_slice = any(isinstance(part, ast.Slice) for part in parts)
    return is_read and not isinstance(node, _NO_VALUE) and not has_slice


def kind_of(value: Any) -> Kind:
    if value is UNKNOWN:
        return "unknown"
    if isinstance(value, np.ndarray) and value.ndim:
        return "array"
    if isinstance(value, bool | np.bool_):
        return "bool"
    if isinstance(value, int | np.integer):
        return "integer"
    if isinstance(value, Number | np.ndarray):
        return "number"
    if isinstance(value, list | tuple):
        return "list"
    return "text" if isinstance(value, str) else "other"


@dataclass
class Site:
    """A node of the program's syntax tree, with its surroundings and its last value."""

    node: Any
    parent: "Site | None"
    code: AnswerCode
    recording: Recording
    children: list["Site"] = field(default_factory=list)

    @cached_property
    def span(self) -> Span:
        return span_of(self.node)

    @cached_property
    def text(self) -> str:
        return self.text_of(self.node)

    def text_of(self, node: Any) -> str:
        row, start, end = span_of(node)
        return self.code.lines[row][start:end]

    def operand(self, node: Any) -> str:
        """Return a node's text, in brackets unless it is safe beside any operator."""
        text = self.text_of(node)
        return text if isinstance(node, _NEEDS_NO_BRACKETS) else f"({text})"

    @cached_property
    def value(self) -> Any:
        return self.value_of(self.node)

    def value_of(self, node: Any) -> Any:
        if isinstance(node, ast.Constant):
            return node.value
        is_expression = isinstance(node, ast.expr)
        return self.recording.values.get(span_of(node), UNKNOWN) if is_expression else UNKNOWN

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.value)

    @cached_property
    def dimensions(self) -> int:
        """The value's number of axes. For nested lists, that of the first item decides."""
        value, count = self.value, 0
        while isinstance(value, list | tuple) and count < 4:
            value, count = value[0] if value else None, count + 1
        return count + getattr(value, "ndim", 0)

    @property
    def is_complex(self) -> bool:
        return self.kind in NUMERIC and bool(np.iscomplexobj(self.value))

    @property
    def above(self) -> Any:
        """The node that this is part of."""
        return self.parent.node if self.parent else None

    def ancestors(self) -> Iterator["Site"]:
        site: Site | None = self
        while site:
            yield site
            site = site.parent

    @cached_property
    def statement(self) -> "Site":
        return next(site for site in self.ancestors() if isinstance(site.node, ast.stmt))

    @cached_property
    def program(self) -> "Site":
        return self.parent.program if self.parent else self

    @cached_property
    def is_whole_value(self) -> bool:
        """Whether a statement stores, returns or loops over this very value, or appends it."""
        if self.parent and isinstance(self.above, ast.Tuple | ast.List):
            return self.parent.is_whole_value
        is_appended = self.parent is not None and self.parent.callee == "append"
        return is_appended or isinstance(self.above, ast.stmt | ast.comprehension)

    @cached_property
    def is_index(self) -> bool:
        """Whether this is an integer in an index or a `range`, where a float could not be."""
        if not self.parent or self.kind not in ("integer", "unknown"):
            return False
        is_index = isinstance(self.above, ast.Subscript) and self.above.slice is self.node
        return is_index or self.parent.callee == "range" or self.parent.is_index

    @cached_property
    def role(self) -> str:
        """The topic for any change here, if the place says more than the kind of change does."""
        above = self.above
        if isinstance(above, ast.Subscript) and above.slice is self.node:
            return "index"
        if isinstance(above, ast.For | ast.comprehension) and above.iter is self.node:
            return "loop" if self.callee == "range" else ""
        if isinstance(above, ast.While | ast.If | ast.IfExp) and above.test is self.node:
            return "loop" if isinstance(above, ast.While) else "condition"
        return self.parent.role if self.parent and not isinstance(above, ast.stmt) else ""

    @cached_property
    def names_read(self) -> set[str]:
        names = (node for node in ast.walk(self.node) if isinstance(node, ast.Name))
        updated = (node.target for node in ast.walk(self.node) if isinstance(node, ast.AugAssign))
        read = [*(each for each in names if isinstance(each.ctx, ast.Load)), *updated]
        return {each.id for each in read if isinstance(each, ast.Name)}

    @cached_property
    def computed_counts(self) -> list[str]:
        """The text of each sum or product of integers in this part of the program."""
        own = [self.text] if isinstance(self.node, ast.BinOp) and self.kind == "integer" else []
        inner = (text for child in self.children for text in child.computed_counts)
        return list(dict.fromkeys([*own, *inner]))[:12]

    @cached_property
    def has_run(self) -> bool:
        """Whether a statement began on the failing input. If not, no edit of it can help."""
        row = self.span.row
        return row in self.recording.rows and row in self.code.places

    def variables(self, *kinds: Kind) -> list[str]:
        """Return the variables of these kinds, or of any, that have been set by this point."""
        known = self.statement.known
        return [name for name, value in known.items() if not kinds or kind_of(value) in kinds]

    @cached_property
    def known(self) -> dict[str, Any]:
        """For a statement, the last value of each variable that it could read."""
        row, found = self.node.lineno, dict[str, Any]()
        for scope in self.ancestors():
            if isinstance(scope.node, ast.FunctionDef | ast.Module):
                for name, (first, value) in scope.own_variables.items():
                    if first < row or isinstance(scope.node, ast.Module):
                        found.setdefault(name, value)
        for site in self.on_this_line():  # among them, those of its own comprehensions
            if isinstance(site.node, ast.Name) and site.value is not UNKNOWN:
                found[site.text] = site.value
        return {name: value for name, value in found.items() if kind_of(value) != "other"}

    @cached_property
    def own_variables(self) -> dict[str, tuple[int, Any]]:
        """For a function or the program, the first line and the last value of each variable."""
        if isinstance(self.node, ast.Module):
            assigned = (each for each in self.node.body if isinstance(each, ast.Assign))
            targets = ((target, each.value) for each in assigned for target in each.targets)
            named = ((t.id, value) for t, value in targets if isinstance(t, ast.Name))
            return {name: (0, self.value_of(value)) for name, value in named}
        first: dict[str, int] = {}
        for node in ast.walk(self.node):
            if isinstance(node, ast.Name | ast.arg):
                name = node.id if isinstance(node, ast.Name) else node.arg
                first[name] = min(node.lineno, first.get(name, node.lineno))
        values = self.recording.variables.get(self.node.lineno - 1, {})
        return {name: (first[name], value) for name, value in values.items() if name in first}

    def on_this_line(self) -> Iterator["Site"]:
        """For a statement, yield its parts, but not the statements inside it."""
        for child in self.children:
            if not isinstance(child.node, ast.stmt | ast.ExceptHandler | ast.match_case):
                yield child
                yield from child.on_this_line()

    @cached_property
    def callee(self) -> str:
        """For a call, the last part of its function's name."""
        function = self.node.func if isinstance(self.node, ast.Call) else None
        return getattr(function, "attr", None) or getattr(function, "id", "")


def sites_in(code: AnswerCode, recording: Recording) -> list[Site]:
    """Return a site for each node of the program, parents first."""
    sites: list[Site] = []

    def add(node: ast.AST, parent: Site | None) -> Site:
        sites.append(site := Site(node, parent, code, recording))
        if not isinstance(node, _NOT_RECORDED):
            children = (each for each in ast.iter_child_nodes(node) if each._fields)
            site.children = [add(child, site) for child in children]
        return site

    add(code.parse(), None)
    return sites


@lru_cache(maxsize=1024)
def shape_of(text: str) -> str:
    """Return some code with its names blanked out, so that parallel expressions look alike."""
    return re.sub(r"[^\W\d]\w*", "_", text)
