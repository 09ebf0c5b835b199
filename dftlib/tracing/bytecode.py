"""Put hooks into a function that has no source: one from a `%%time` cell, `exec` or `eval`.

Each hook is an addition, `hook + operands`. That is the same instruction in every version of
Python, whereas the way to make a call changes with each.
"""

import dis
import operator
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from types import CodeType
from typing import Any

from dftlib.tracing.rewriting import MakeSite
from dftlib.tracing.sources import Place

_VERSION = sys.version_info[:2]
_NEWEST_KNOWN = (3, 14)  # wrong bytecode can crash Python, so a later one must be tried first
_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod"}
_NAMES |= {"**": "pow", "@": "matmul", "<<": "lshift", ">>": "rshift"}
_OPERATORS = {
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


class _Hook:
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
    if any(isinstance(each, _Hook) for each in code.co_consts):
        return code  # a closure that was made while the hooks were in
    constants = [
        _instrumented(each, filename, make_site) if isinstance(each, CodeType) else each
        for each in code.co_consts
    ]
    places: dict[int, Place] = {}

    def hook(line: int, method: str, operands: int, routine: Any = None) -> list[_Instruction]:
        """Replace the top `operands` of the stack with what a site's `method` makes of them."""
        place = places.setdefault(line, Place(filename, line))
        constants.append(_Hook(getattr(make_site(place, routine), method)))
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
        if old.opname == "BINARY_OP" and old.argrepr in _OPERATORS:
            new += hook(line, "operate", 2, _OPERATORS[old.argrepr])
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
