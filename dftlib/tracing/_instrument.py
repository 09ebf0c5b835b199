"""Instrument a function: make a copy of its code in which every operator and call has a hook.

Python cannot tell us when a function adds or multiplies. So we parse the function's source into
its abstract syntax tree (AST), replace each operator and call in the tree, and compile it again::

    before:  y = a + f(x)
    after:   y = hook_1.operate(a, hook_2.wrap(f)(x))

A hook is an object that knows its line and its operator. It does the operation as usual, so the
result is the same, but it reports it to the tracer too (see `_tracer`). In the same way, `-a`
becomes `hook.negate(a)`. Unlike a class of numbers that count, this works whatever the function
keeps its values in: lists, NumPy arrays or Python's own numbers.

A function from a `%%time` cell, `exec` or `eval` has no source. It gets the same hooks in its
bytecode, in the second half of this file, which you can skip at a first reading.
"""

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

# Each operator that gets a hook: its symbol, and its name in the `operator` module.
_OPERATORS: dict[type, tuple[str, str]] = {
    ast.Add: ("+", "add"),
    ast.Sub: ("-", "sub"),
    ast.Mult: ("*", "mul"),
    ast.Div: ("/", "truediv"),
    ast.FloorDiv: ("//", "floordiv"),
    ast.Mod: ("%", "mod"),
    ast.Pow: ("**", "pow"),
    ast.MatMult: ("@", "matmul"),
    ast.LShift: ("<<", "lshift"),
    ast.RShift: (">>", "rshift"),
}
# A hook is compiled as a string constant and then swapped for its object, so it needs no name.
_PLACEHOLDER = "\0dftlib "


@dataclass(frozen=True, eq=False)
class SourceLine:
    """The line on which an operation is written. As text, it is quoted for a message."""

    filename: str
    number: int

    def __str__(self) -> str:
        text = linecache.getline(self.filename, self.number).strip()
        return f"line {self.number}: `{text}`" if text else f"line {self.number}"


MakeHook = Callable[[SourceLine, Callable[..., Any] | None], object]  # the operator, if any


def instrument(code: CodeType, make_hook: MakeHook) -> CodeType | None:
    """Return a function's code with hooks, or None if they cannot be put in."""
    source = "".join(linecache.getlines(code.co_filename))
    flags = code.co_flags & __future__.annotations.compiler_flag
    # IPython compiles a cell one statement at a time, which gives slightly different bytecode.
    is_cell = "ipy" in code.co_filename  # so the likelier way is tried first
    for by_statement in (is_cell, not is_cell):
        hooked = _instrument_source(source, code.co_filename, flags, by_statement, make_hook)
        if found := hooked.get(code):
            return found
    return instrument_bytecode(code, make_hook)


@lru_cache(maxsize=256)
def _instrument_source(
    source: str, filename: str, flags: int, by_statement: bool, make_hook: MakeHook
) -> dict[CodeType, CodeType]:
    """Map the code of each function in `source` to its instrumented copy.

    Code objects compare by their contents, so a function whose source has been edited since it
    was defined is not among the keys.
    """
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    source_line = cache(lambda number: SourceLine(filename, number))

    def compiled(statements: list[ast.stmt]) -> CodeType:
        module = ast.fix_missing_locations(ast.Module(statements, []))
        code: CodeType = compile(module, filename, "exec", flags, dont_inherit=True)
        return code

    def with_hook_objects(constant: Any) -> Any:
        if isinstance(constant, CodeType):
            return constant.replace(co_consts=tuple(map(with_hook_objects, constant.co_consts)))
        if isinstance(constant, str) and constant.startswith(_PLACEHOLDER):
            _, name, number = constant.split()
            return make_hook(source_line(int(number)), getattr(operator, f"__{name}__", None))
        return constant

    copies: dict[CodeType, CodeType] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(source).body
            for part in [[statement] for statement in body] if by_statement else [body]:
                original = compiled(part)
                hooked = compiled(_AddHooks().visit(ast.Module(part, [])).body)
                copies.update(_matching_functions(original, with_hook_objects(hooked)))
    except (SyntaxError, ValueError, RecursionError):
        return {}
    return copies


def _matching_functions(
    original: CodeType, hooked: CodeType
) -> Iterator[tuple[CodeType, CodeType]]:
    inner = ([c for c in code.co_consts if isinstance(c, CodeType)] for code in (original, hooked))
    for before, after in zip(*inner, strict=True):
        yield before, after
        yield after, after  # a closure that was made while the hooks were in
        yield from _matching_functions(before, after)


class _AddHooks(ast.NodeTransformer):
    """Replaces the operators and calls in a syntax tree with calls to hooks."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if type(node.op) not in _OPERATORS:
            return node
        _, name = _OPERATORS[type(node.op)]
        return _hook_call(node, name, "operate", node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        negates = isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant)
        return _hook_call(node, "neg", "negate", node.operand) if negates else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        node.func = _hook_call(node, "wrap", "wrap", node.func)
        return node

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node  # a pattern such as `case 1 + 2j` must stay a literal

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        """Rewrite `a[i] += b`, so that `a` and `i` are still evaluated once each."""
        self.generic_visit(node)
        if type(node.op) not in _OPERATORS:
            return node
        _, name = _OPERATORS[type(node.op)]
        target, statements = node.target, []

        def saved_as(variable: str, value: ast.expr) -> ast.expr:
            statements.append(ast.Assign([ast.Name(variable, ast.Store())], value))
            return ast.Name(variable, ast.Load())

        if not isinstance(target, ast.Name):
            target.value = saved_as("_dftlib_owner", target.value)
        if isinstance(target, ast.Subscript):
            target.slice = saved_as("_dftlib_index", target.slice)
        old = copy.copy(target)
        old.ctx = ast.Load()
        new = _hook_call(node, f"i{name}", "operate", old, node.value)
        statements.append(ast.Assign([target], new))
        return [ast.copy_location(statement, node) for statement in statements]


def _hook_call(node: ast.expr | ast.stmt, name: str, method: str, *args: ast.expr) -> ast.expr:
    """Return the tree of `hook.method(*args)`, with a placeholder for the hook."""
    hook = ast.Constant(f"{_PLACEHOLDER}{name} {node.lineno}")
    call = ast.Call(ast.Attribute(hook, method, ast.Load()), list(args), [])
    return ast.copy_location(call, node)


# Functions with no source
# ------------------------
# Only the code below depends on CPython's bytecode, and on undocumented parts of `dis`. Wrong
# bytecode can crash Python, so it is never written for a version that has not been tried.
# tests/tracing/test_upstream.py tries any version. If it passes, raise `_NEWEST_KNOWN`.

_VERSION = sys.version_info[:2]
_NEWEST_KNOWN = (3, 15)
_BY_SYMBOL = {
    symbol + suffix: getattr(operator, prefix + name)
    for symbol, name in _OPERATORS.values()
    for suffix, prefix in (("", ""), ("=", "i"))
}
_JUMPS = frozenset(dis.hasjrel)
_BEFORE_A_CALL = ("KW_NAMES", "PRECALL")  # nothing may come between these and their call


def instrument_bytecode(code: CodeType, make_hook: MakeHook) -> CodeType | None:
    """Return the code with hooks, without using its source, or None in an unknown Python."""
    if _VERSION > _NEWEST_KNOWN or sys.implementation.name != "cpython":
        return None
    return _insert_hooks(code, code.co_filename, make_hook)


class _CallByAdding:
    """Lets bytecode call a hook's method as `this + operands`.

    An addition is the same instruction in every version of Python, whereas the way to make a call
    changes with each.
    """

    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method

    def __add__(self, operands: tuple[Any, ...]) -> Any:
        return self._method(*operands)


@dataclass
class _Instruction:
    name: str
    argument: int = 0
    target: int | None = None  # of a jump, as an offset in the original code
    prefixes: int = 0  # how many EXTENDED_ARG it needs

    @property
    def size(self) -> int:
        """Its length in words of two bytes, with the empty ones that hold Python's caches."""
        caches = dis._inline_cache_entries  # type: ignore[attr-defined]
        spare = caches.get(self.name, 0) if _VERSION >= (3, 13) else caches[dis.opmap[self.name]]
        return self.prefixes + 1 + int(spare)

    def encode(self) -> bytes:
        names = ["EXTENDED_ARG"] * self.prefixes + [self.name]
        words = zip(map(dis.opmap.__getitem__, names), self.argument.to_bytes(len(names)))
        return b"".join(map(bytes, words)).ljust(2 * self.size, b"\0")


@lru_cache(maxsize=1024)
def _insert_hooks(code: CodeType, filename: str, make_hook: MakeHook) -> CodeType:
    if any(isinstance(each, _CallByAdding) for each in code.co_consts):
        return code  # a closure that was made while the hooks were in
    constants = [
        _insert_hooks(each, filename, make_hook) if isinstance(each, CodeType) else each
        for each in code.co_consts
    ]
    source_line = cache(lambda number: SourceLine(filename, number))

    def hook(line: int, method: str, operands: int, routine: Any = None) -> list[_Instruction]:
        """Return instructions that pass the top `operands` of the stack through a new hook."""
        constants.append(_CallByAdding(getattr(make_hook(source_line(line), routine), method)))
        return [
            _Instruction("BUILD_TUPLE", operands),
            _Instruction("LOAD_CONST", len(constants) - 1),
            _Instruction("SWAP", 2),
            _Instruction("BINARY_OP", 0),
        ]

    new: list[_Instruction] = []
    new_index: dict[int, int] = {}  # for each offset in the original code
    call_start = None
    for old in dis.get_instructions(code):
        new_index[old.offset] = len(new)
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
            new += _copy_instruction(old)
            call_start = call_start if old.opname in _BEFORE_A_CALL else None
    new_index[len(code.co_code)] = len(new)
    return _assemble(code, new, new_index).replace(co_consts=tuple(constants))


def _depth_of_callable(instruction: dis.Instruction) -> int:
    """Return how far down the stack a call finds what it calls, or 0 if this is not a call."""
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


def _copy_instruction(old: dis.Instruction) -> list[_Instruction]:
    """Copy it, but load a method like any attribute, so that it is bound when its hook sees it."""
    argument = old.arg or 0
    if old.opname == "LOAD_METHOD":
        load = _Instruction("LOAD_ATTR", argument)
    elif _VERSION >= (3, 12) and old.opname in ("LOAD_ATTR", "LOAD_SUPER_ATTR") and argument & 1:
        load = _Instruction(old.opname, argument - 1)
    else:
        return [_Instruction(old.opname, argument, old.argval if old.opcode in _JUMPS else None)]
    return [load, _Instruction("PUSH_NULL"), *[_Instruction("SWAP", 2)] * (_VERSION < (3, 13))]


def _assemble(code: CodeType, new: list[_Instruction], new_index: dict[int, int]) -> CodeType:
    """Return `code` with the new instructions, and with its jumps and handlers moved to match."""
    # A jump that grows moves the targets of others, so go on until none has grown.
    grown = True
    while grown:
        starts, grown = [0, *accumulate(each.size for each in new)], False
        for each, end in zip(new, starts[1:]):
            if each.target is not None:
                each.argument = abs(starts[new_index[each.target]] - end)
            if each.argument >> 8 * (each.prefixes + 1):
                each.prefixes, grown = each.prefixes + 1, True
    handlers = bytearray()
    for old in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        start, end, target = (starts[new_index[at]] for at in (old.start, old.end, old.target))
        numbers = start, end - start, target, old.depth << 1 | old.lasti
        first, *rest = (byte for number in numbers for byte in _varint(number))
        handlers += bytes([first | 128, *rest])
    return code.replace(
        co_code=b"".join(each.encode() for each in new),
        co_exceptiontable=bytes(handlers),
        co_linetable=b"\xe8\0" * starts[-1],  # all on the first line: the hooks know their own
        co_stacksize=code.co_stacksize + 2,
    )


def _varint(number: int) -> Iterator[int]:
    """Yield six bits to a byte, the highest first, as in Python's table of exception handlers."""
    for shift in range(number.bit_length() // 6 * 6, 0, -6):
        yield number >> shift & 63 | 64
    yield number & 63
