"""Watch an answer step by step on one input, and return what it computed as plain data.

`clues` reads these steps when no edit fixes the answer, to say what can still be established.
"""

import ast
import copy
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dftlib.checking._faulty_line.answer_code import AnswerCode, Place
from dftlib.checking._faulty_line.guards import StandIn, guarded_source
from dftlib.checking._observe import Opaque, plain

_MOST_VALUES = 200
_MOST_CALLS = 200
_LARGEST = 100_000


@dataclass(frozen=True)
class Value:
    """What a variable held after a statement. `place` is None outside the learner's code."""

    name: str
    place: Place | None
    value: Any
    turn: int = 0  # of the outermost loop, if the statement is in one


@dataclass
class AnswerSteps:
    values: list[Value] = field(default_factory=list)  # each time that one changed
    # The calls of the answer as they returned: arguments, result, and how many calls each made.
    calls: list[tuple[tuple[Any, ...], Any, int]] = field(default_factory=list)
    unused: list[Value] = field(default_factory=list)  # arguments and variables, with no values
    error_place: Place | None = None
    error_inputs: list[Value] = field(default_factory=list)  # what the part that failed reads
    loop_place: Place | None = None  # of the `while` that had run longest at `error_place`


class _Error(NamedTuple):
    row: int
    variables: dict[str, Any]
    position: tuple[Any, ...]  # of the failing part in the running program, as in `co_positions`


class StepWatcher:
    """`program` is the answer with calls of `hooks`. Run it, and then ask for `steps`."""

    def __init__(self, code: AnswerCode) -> None:
        self._code, self._tree, self.program = code, code.parse(), code.parse()
        self._found = AnswerSteps()
        self._turns: dict[int, int] = {}
        self._error: _Error | None = None
        self._last_set: dict[str, int] = {}
        self._while_turns: dict[int, int] = {}  # by row, since the loop was last entered
        self._stopped_rows: set[int] = set()  # of the statements that an error passed through
        for node in list(ast.walk(self.program)):
            if isinstance(node, ast.FunctionDef):
                node.body = self._watched(node.body, loops=0)
                if node.name == code.name:
                    node.decorator_list.append(ast.Name("_note_calls", ast.Load()))

    def _watched(self, block: list[ast.stmt], loops: int) -> list[ast.stmt]:
        """Note each statement's error, and outside inner loops, the values that it sets."""
        watched: list[ast.stmt] = []
        for node in block:
            if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Global | ast.Nonlocal):
                watched.append(node)
                continue
            row, names = node.lineno - 1, _stored_by(node)
            is_loop = isinstance(node, ast.For | ast.While)
            for part in ("body", "orelse"):
                if inner := getattr(node, part, None):
                    setattr(node, part, self._watched(inner, loops + is_loop))
            lines = ["try: pass", f"except BaseException: _note_error({row}, locals()); raise"]
            if names and not is_loop and not isinstance(node, ast.If):
                lines.append(f"_note_set({row}, {names})")
            if names and loops < 2 and not isinstance(node, ast.If):
                lines.append(f"_note_values({row}, {names}, locals(), {loops > 0})")
            attempt, *noting = ast.parse("\n".join(lines)).body
            attempt.body = [node]  # type: ignore[attr-defined]
            if isinstance(node, ast.While):
                watched += ast.parse(f"_while_turns[{row}] = 0").body
                node.body[:0] = ast.parse(f"_while_turns[{row}] += 1").body
            watched += [attempt, *noting]
        return watched

    def hooks(self) -> dict[str, Any]:
        return {
            "_note_values": self._note_values,
            "_note_set": self._note_set,
            "_note_error": self._note_error,
            "_note_calls": self._note_calls,
            "_while_turns": self._while_turns,
        }

    def _note_set(self, row: int, names: list[str]) -> None:
        self._last_set |= dict.fromkeys(names, row)

    def _note_values(
        self, row: int, names: list[str], variables: dict[str, Any], in_loop: bool
    ) -> None:
        self._error = None  # an earlier one was caught
        turn = self._turns[row] = self._turns.get(row, 0) + 1 if in_loop else 0
        for name in filter(variables.__contains__, names):
            # A long loop must not use up the room that the statements after it need.
            if turn <= 8 and len(self._found.values) < _MOST_VALUES:
                value = Value(name, self._place(row), _kept(variables[name]), turn)
                self._found.values.append(value)

    def _note_error(self, row: int, variables: dict[str, Any]) -> None:
        if not self._error and (trace := sys.exc_info()[2]):
            position = list(trace.tb_frame.f_code.co_positions())[trace.tb_lasti // 2]
            self._error = _Error(row, dict(variables), position)
        self._stopped_rows.add(row)

    def _note_calls(self, function: Callable[..., Any]) -> Callable[..., Any]:
        calls = self._found.calls

        def noting(*args: Any, **options: Any) -> Any:
            given, before = copy.deepcopy(args), len(calls)
            result = function(*args, **options)
            if not options and len(calls) < _MOST_CALLS:
                calls.append((tuple(map(_kept, given)), _kept(result), len(calls) - before))
            return result

        return noting

    def steps(self) -> AnswerSteps:
        found = self._found
        found.unused = [Value(name, self._place(row), None) for name, row in _unused(self._tree)]
        if self._error:
            row, variables, position = self._error
            found.error_place = self._place(row)
            if loops := self._stopped_rows.intersection(self._while_turns):
                found.loop_place = self._place(max(loops, key=self._while_turns.__getitem__))
            names = dict.fromkeys(re.findall(r"(?<![\w.])\w+", self._text_at(*position)))
            for name in filter(variables.__contains__, names):
                place = self._place(self._last_set.get(name, -1))
                found.error_inputs.append(Value(name, place, _kept(variables[name])))
        return found

    def _text_at(self, first: int | None, last: int | None, start: int, end: int) -> str:
        """Return a part of the running program. For a failed store, that includes the value."""
        if first is None:
            return ""
        line = guarded_source(ast.unparse(self.program)).split("\n")[first - 1].encode()
        is_whole = first != last or line[end:].startswith(b" = ")
        return line[start : None if is_whole else end].decode()

    def _place(self, row: int) -> Place | None:
        return self._code.place_of(row) if row in self._code.places else None


def _kept(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size > _LARGEST:
        return Opaque(f"an array of {value.dtype} with the shape {value.shape}")
    if callable(value):
        return Opaque("an object" if isinstance(value, StandIn) else "a function")
    return plain(value)


def _stored_by(statement: ast.stmt) -> list[str]:
    """Return the variables that a statement assigns to or fills in, in its inner statements too."""
    names = []
    for node in ast.walk(statement):
        is_filled = isinstance(node, ast.Attribute) and node.attr in ("append", "extend")
        if is_filled or isinstance(getattr(node, "ctx", None), ast.Store):
            while isinstance(node, ast.Subscript | ast.Attribute):
                node = node.value
            names += [node.id] if isinstance(node, ast.Name) else []
    return list(dict.fromkeys(names))


def _unused(tree: ast.Module) -> list[tuple[str, int]]:
    """Return the arguments, and the variables with a line of their own, that nothing reads."""
    found = []
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        nodes = list(ast.walk(function))
        read = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
        read.update(*(n.names for n in nodes if isinstance(n, ast.Global | ast.Nonlocal)))
        rows = {each.arg: function.lineno - 1 for each in function.args.args}
        read.update(("self", "cls"))
        for target in (node.targets[0] for node in nodes if isinstance(node, ast.Assign)):
            if isinstance(target, ast.Name):
                rows.setdefault(target.id, target.lineno - 1)
        found += [(name, row) for name, row in rows.items() if name not in read and name[0] != "_"]
    return list(dict.fromkeys(found))
