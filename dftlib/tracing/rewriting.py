"""Recompile a function from its source, with a hook on every operator and every call."""

import __future__

import ast
import copy
import linecache
import operator
import warnings
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from types import CodeType
from typing import Any

from dftlib.tracing.sources import Place

MakeSite = Callable[[Place, Callable[..., Any] | None], object]

# A hook is compiled as a string constant and then swapped for its object, so it needs no name.
_MARK = "\0dftlib "
_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.MatMult: "matmul",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
}


def rewritten(code: CodeType, make_site: MakeSite) -> CodeType | None:
    """The code with hooks, or None if the source that it came from cannot be found.

    `a + b` becomes `site.operate(a, b)`, `-a` becomes `site.negate(a)`, and `f(x)` becomes
    `site.wrap(f)(x)`.
    """
    source = "".join(linecache.getlines(code.co_filename))
    flags = code.co_flags & __future__.annotations.compiler_flag
    # IPython compiles a cell one statement at a time, which gives slightly different bytecode.
    is_cell = "ipy" in code.co_filename  # so the likelier way is tried first
    for by_statement in (is_cell, not is_cell):
        if found := _twins(source, code.co_filename, flags, by_statement, make_site).get(code):
            return found
    return None


@lru_cache(maxsize=256)
def _twins(
    source: str, filename: str, flags: int, by_statement: bool, make_site: MakeSite
) -> dict[CodeType, CodeType]:
    """Each function in the source as Python compiles it, and with hooks."""
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    place = cache(lambda line: Place(filename, line))

    def site(mark: str) -> object:
        _, name, line = mark.split()
        return make_site(place(int(line)), getattr(operator, f"__{name}__", None))

    def compiled(statements: list[ast.stmt]) -> CodeType:
        module = ast.fix_missing_locations(ast.Module(statements, []))
        code: CodeType = compile(module, filename, "exec", flags, dont_inherit=True)
        return code

    twins: dict[CodeType, CodeType] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(source).body
            for part in [[statement] for statement in body] if by_statement else [body]:
                plain = compiled(part)
                hooked = _with_sites(compiled(_AddHooks().visit(ast.Module(part, [])).body), site)
                twins.update(_pairs(plain, hooked))
    except (SyntaxError, ValueError, RecursionError):
        return {}
    return twins


def _pairs(plain: CodeType, hooked: CodeType) -> Iterator[tuple[CodeType, CodeType]]:
    inner = ([c for c in code.co_consts if isinstance(c, CodeType)] for code in (plain, hooked))
    for before, after in zip(*inner, strict=True):
        yield before, after
        yield after, after  # a closure that was made while the hooks were in
        yield from _pairs(before, after)


def _with_sites(code: CodeType, site: Callable[[str], object]) -> CodeType:
    def swapped(constant: object) -> object:
        if isinstance(constant, CodeType):
            return _with_sites(constant, site)
        is_mark = isinstance(constant, str) and constant.startswith(_MARK)
        return site(str(constant)) if is_mark else constant

    return code.replace(co_consts=tuple(map(swapped, code.co_consts)))


class _AddHooks(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = _OPERATORS.get(type(node.op))
        return _hook(node, name, "operate", node.left, node.right) if name else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        negates = isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant)
        return _hook(node, "neg", "negate", node.operand) if negates else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        node.func = _hook(node, "wrap", "wrap", node.func)
        return node

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node  # a pattern such as `case 1 + 2j` must stay a literal

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        """`a[i] += b`, with `a` and `i` still evaluated once each."""
        self.generic_visit(node)
        if type(node.op) not in _OPERATORS:
            return node
        target, statements = node.target, []

        def kept(name: str, value: ast.expr) -> ast.expr:
            statements.append(ast.Assign([ast.Name(name, ast.Store())], value))
            return ast.Name(name, ast.Load())

        if not isinstance(target, ast.Name):
            target.value = kept("_dftlib_owner", target.value)
        if isinstance(target, ast.Subscript):
            target.slice = kept("_dftlib_index", target.slice)
        old = copy.copy(target)
        old.ctx = ast.Load()
        new = _hook(node, f"i{_OPERATORS[type(node.op)]}", "operate", old, node.value)
        statements.append(ast.Assign([target], new))
        return [ast.copy_location(statement, node) for statement in statements]


def _hook(node: ast.expr | ast.stmt, name: str, method: str, *arguments: ast.expr) -> ast.expr:
    site = ast.Constant(f"{_MARK}{name} {node.lineno}")
    call = ast.Call(ast.Attribute(site, method, ast.Load()), list(arguments), [])
    return ast.copy_location(call, node)
