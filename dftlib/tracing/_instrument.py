"""Recompile a function from its source, with a hook on every operator and every call."""

import __future__

import ast
import copy
import dis
import linecache
import operator
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate
from types import CodeType
from typing import Any


@dataclass(frozen=True, eq=False)
class SourceLine:
    filename: str
    line_number: int

    def __str__(self) -> str:
        line = linecache.getline(self.filename, self.line_number).strip()
        return f"line {self.line_number}: `{line}`" if line else f"line {self.line_number}"


MakeSite = Callable[[SourceLine, Callable[..., Any] | None], object]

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
    place = cache(lambda line: SourceLine(filename, line))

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


# Put hooks into a function that has no source: one from a `%%time` cell, `exec` or `eval`.
#
# Each hook is an addition, `hook + operands`. That is the same instruction in every version of
# Python, whereas the way to make a call changes with each.


_VERSION = sys.version_info[:2]
_NEWEST_KNOWN = (3, 14)  # wrong bytecode can crash Python, so a later one must be tried first
_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod"}
_NAMES |= {"**": "pow", "@": "matmul", "<<": "lshift", ">>": "rshift"}
_BY_SYMBOL = {
    symbol + sign: getattr(operator, prefix + name)
    for symbol, name in _NAMES.items()
    for sign, prefix in (("", ""), ("=", "i"))
}
_JUMPS = frozenset(dis.hasjrel)
_BEFORE_A_CALL = ("KW_NAMES", "PRECALL")  # nothing may come between these and their call


@dataclass
class _Instruction:
    name: str
    argument: int = 0
    target: int | None = None  # of a jump, as an offset in the original code
    prefixes: int = 0  # how many EXTENDED_ARG it needs

    @property
    def size(self) -> int:
        """In words of two bytes, with the empty ones that Python keeps its caches in."""
        caches = dis._inline_cache_entries  # type: ignore[attr-defined]
        spare = caches.get(self.name, 0) if _VERSION >= (3, 13) else caches[dis.opmap[self.name]]
        return self.prefixes + 1 + int(spare)

    def encoded(self) -> bytes:
        names = ["EXTENDED_ARG"] * self.prefixes + [self.name]
        words = zip(map(dis.opmap.__getitem__, names), self.argument.to_bytes(len(names)))
        return b"".join(map(bytes, words)).ljust(2 * self.size, b"\0")


class _HookAsAddition:
    def __init__(self, action: Callable[..., Any]) -> None:
        self._action = action

    def __add__(self, operands: tuple[Any, ...]) -> Any:
        return self._action(*operands)


def instrumented(code: CodeType, make_site: MakeSite) -> CodeType | None:
    """The code with the hooks that `rewritten` gives it, or None in an unknown Python."""
    if _VERSION > _NEWEST_KNOWN or sys.implementation.name != "cpython":
        return None
    return _instrumented(code, code.co_filename, make_site)


@lru_cache(maxsize=1024)
def _instrumented(code: CodeType, filename: str, make_site: MakeSite) -> CodeType:
    if any(isinstance(each, _HookAsAddition) for each in code.co_consts):
        return code  # a closure that was made while the hooks were in
    constants = [
        _instrumented(each, filename, make_site) if isinstance(each, CodeType) else each
        for each in code.co_consts
    ]
    places: dict[int, SourceLine] = {}

    def hook(line: int, method: str, operands: int, routine: Any = None) -> list[_Instruction]:
        """Replace the top `operands` of the stack with what a site's `method` makes of them."""
        place = places.setdefault(line, SourceLine(filename, line))
        constants.append(_HookAsAddition(getattr(make_site(place, routine), method)))
        return [
            _Instruction("BUILD_TUPLE", operands),
            _Instruction("LOAD_CONST", len(constants) - 1),
            _Instruction("SWAP", 2),
            _Instruction("BINARY_OP", 0),
        ]

    new: list[_Instruction] = []
    moved: dict[int, int] = {}  # from an offset in the original to an index in `new`
    call_start = None
    for old in dis.get_instructions(code):
        moved[old.offset] = len(new)
        line = (old.positions and old.positions.lineno) or code.co_firstlineno
        if old.opname == "BINARY_OP" and old.argrepr in _BY_SYMBOL:
            new += hook(line, "operate", 2, _BY_SYMBOL[old.argrepr])
        elif old.opname == "UNARY_NEGATIVE":
            new += hook(line, "negate", 1, operator.neg)
        elif old.opname != "EXTENDED_ARG":
            call_start = len(new) if call_start is None else call_start
            if depth := _depth_of_callable(old):
                swap = [_Instruction("SWAP", depth)] * (depth > 1)
                new[call_start:call_start] = [*swap, *hook(line, "wrap", 1), *swap]
            new += _copied(old)
            call_start = call_start if old.opname in _BEFORE_A_CALL else None
    moved[len(code.co_code)] = len(new)
    return _assembled(code, new, moved).replace(co_consts=tuple(constants))


def _depth_of_callable(instruction: dis.Instruction) -> int:
    """How far down the stack a call finds what it calls. It is 0 for any other instruction."""
    count, null_is_above = instruction.arg or 0, _VERSION >= (3, 13)
    match instruction.opname:
        case "CALL":
            return count + 1 + null_is_above
        case "CALL_KW":
            return count + 3
        case "CALL_FUNCTION_EX":
            has_options = _VERSION >= (3, 14) or count & 1
            return 2 + has_options + null_is_above
    return 0


def _copied(old: dis.Instruction) -> list[_Instruction]:
    """A method is loaded as any other attribute, so that it is bound when its hook sees it."""
    argument = old.arg or 0
    if old.opname == "LOAD_METHOD":
        load = _Instruction("LOAD_ATTR", argument)
    elif _VERSION >= (3, 12) and old.opname in ("LOAD_ATTR", "LOAD_SUPER_ATTR") and argument & 1:
        load = _Instruction(old.opname, argument - 1)
    else:
        return [_Instruction(old.opname, argument, old.argval if old.opcode in _JUMPS else None)]
    return [load, _Instruction("PUSH_NULL"), *[_Instruction("SWAP", 2)] * (_VERSION < (3, 13))]


def _assembled(code: CodeType, new: list[_Instruction], moved: dict[int, int]) -> CodeType:
    # A jump that grows moves others' targets, so go on until none has grown.
    grown = True
    while grown:
        starts, grown = [0, *accumulate(each.size for each in new)], False
        for each, end in zip(new, starts[1:]):
            if each.target is not None:
                each.argument = abs(starts[moved[each.target]] - end)
            if each.argument >> 8 * (each.prefixes + 1):
                each.prefixes, grown = each.prefixes + 1, True
    handlers = bytearray()
    for entry in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        start, end, target = (starts[moved[at]] for at in (entry.start, entry.end, entry.target))
        numbers = start, end - start, target, entry.depth << 1 | entry.lasti
        first, *rest = (byte for number in numbers for byte in _varint(number))
        handlers += bytes([first | 128, *rest])
    return code.replace(
        co_code=b"".join(each.encoded() for each in new),
        co_exceptiontable=bytes(handlers),
        co_linetable=b"\xe8\0" * starts[-1],  # all on the first line: the sites know their own
        co_stacksize=code.co_stacksize + 2,
    )


def _varint(number: int) -> Iterator[int]:
    """Six bits to a byte, the highest first, as in Python's table of exception handlers."""
    for shift in range(number.bit_length() // 6 * 6, 0, -6):
        yield number >> shift & 63 | 64
    yield number & 63
