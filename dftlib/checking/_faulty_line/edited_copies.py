"""Run edited copies of an answer, and return their results as plain data.

`EditedCopies` numbers the edits that `edits` proposes, and runs the ones that it is asked for.
Like the other observers it knows no right result: `locate` decides which edits are fixes.
"""

import ast
import math
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType
from typing import Any, TypeVar

import numpy as np

from dftlib.checking._faulty_line.answer_code import AnswerCode, NoSource, Place, read_answer
from dftlib.checking._faulty_line.answer_steps import AnswerSteps, StepWatcher
from dftlib.checking._faulty_line.edits import Edit, Editor
from dftlib.checking._faulty_line.guards import (
    GuardedNames,
    StepLimit,
    TooMuch,
    check_nesting,
    fresh_copy,
    guarded_source,
    process_protected,
    writes_files,
)
from dftlib.checking._faulty_line.sites import Recording, sites_in, with_recording
from dftlib.checking._observe import Arguments, Observation, observe, plain, silenced, unchanged
from dftlib.checking._observe_calls import Routines
from dftlib.checking._time_limit import OutOfTime, TimeLimit

T = TypeVar("T")
Results = list[tuple[Any, list[int]]]  # each different result, and the edits that gave it

_HEADER = re.compile(r"( *(?:if|elif|while|for .+? in) )(.*):")
_MOST_IN_A_PROGRAM = 80
_LONGEST_SECONDS = 0.3  # for one run of a copy
_SLOWDOWN = 6  # how many times the original's steps and time an edited copy may take
_SPARE_SECONDS = 0.005
_SPARE_STEPS = 30_000  # shared by the copies in one request, since the original may stop early


@dataclass
class _Program:
    """Edits that are compiled together, since compiling takes longer than running."""

    code: AnswerCode
    edits: dict[int, Edit] = field(default_factory=dict)
    compiled: CodeType | None = None

    def source(self) -> str:
        """Return the answer's code, with a switch on `_edit` in each row that an edit changes."""
        if len(self.edits) == 1:
            (only,) = self.edits.values()
            return "\n".join(self.code.with_lines(only.lines).lines)
        versions: dict[int, dict[int, str]] = {}
        for number, edit in self.edits.items():
            for row, line in edit.lines.items():
                versions.setdefault(row, {})[number] = line
        switches = {row: _switch(self.code.lines[row], each) for row, each in versions.items()}
        return "\n".join(self.code.with_lines(switches).lines)


class EditedCopies:
    """Call `start` first. The methods share a time limit, and raise `OutOfTime` at its end."""

    def __init__(self, function: Callable[..., Any], limit: TimeLimit, test_file: str = "") -> None:
        self.limit, self._function, self._test_file = limit, function, test_file
        self._steps, self._longest = StepLimit(), min(_LONGEST_SECONDS, limit.seconds_left / 8)
        self._programs: list[_Program] = []  # for each edit, by its number
        self._costs: dict[bytes, tuple[float, float]] = {}

    def start(self, args: Arguments) -> tuple[list[list[str]], Any] | None:
        """Read the answer, or return None if that cannot be done, and run a copy with no edit.

        Return the lines of each cell that it was read from, and the copy's result.
        """
        try:
            self._original = read_answer(self._function, self._test_file)
        except NoSource:
            return None
        if writes_files(self._original.lines):
            return None
        self._names = GuardedNames(self._original.outside, self._steps)
        self._unedited = _compiled("\n".join(self._original.lines))
        return self._original.cells, self._watch(self._original, args)

    def build_on(self, number: int, args: Arguments) -> bool:
        """Make later edits to the copy that has this one, if possible. It fails on `args`."""
        code, lines = self._programs[number].code, self._programs[number].edits[number].lines
        keeps_its_rows = all(line and "\n" not in line for line in lines.values())
        if keeps_its_rows:
            self._watch(code.with_lines(lines), args)
        return keeps_its_rows

    def propose(self, tier: int) -> range:
        """Make the edits of a tier, and return their numbers."""
        first, code = len(self._programs), self._editor.code
        shared = _Program(code)
        for number, edit in enumerate(self._guarded(lambda: self._editor.edits(tier)), first):
            if len(shared.edits) == _MOST_IN_A_PROGRAM:
                shared = _Program(code)
            can_share = all(_can_switch(code.lines[row], new) for row, new in edit.lines.items())
            program = shared if can_share else _Program(code)
            program.edits[number] = edit
            self._programs.append(program)
        return range(first, len(self._programs))

    def describe(self, numbers: list[int]) -> list[tuple[list[Place], str]]:
        """Return the lines that each edit changes, and its topic."""
        edits = [(self._programs[n].edits[n], self._programs[n].code) for n in numbers]
        return [(edit.places(code), edit.topic) for edit, code in edits]

    def run(self, numbers: list[int], args: Arguments) -> Results:
        """Try many edits on one input. One that raises an error or changes it is left out."""

        def run_all() -> Results:
            steps, seconds = self._cost_of(args)
            spare_steps = _SPARE_STEPS / len(numbers)
            allowance = _SLOWDOWN * steps + spare_steps, _SLOWDOWN * seconds + _SPARE_SECONDS
            found: dict[object, tuple[Any, list[int]]] = {}
            for number in numbers:
                result = self._call(self._program_for(number), {"_edit": number}, args, allowance)
                if result is not None:
                    found.setdefault(_fingerprint(result), (result, []))[1].append(number)
            return list(found.values())

        return self._guarded(run_all)

    def observe(
        self, number: int, inputs: list[Arguments], watch: list[Routines]
    ) -> list[Observation]:
        """Try one edit on many inputs, and record its calls to `watch` if that is not empty."""

        def edited(*args: Any) -> Any:
            allowance = math.inf, self._longest
            return self._call(self._program_for(number), {"_edit": number}, args, allowance)

        def observe_all() -> list[Observation]:
            if watch:
                return observe(edited, inputs, watch, TimeLimit(math.inf))
            return [Observation(edited(*args)) for args in inputs]

        seen = self._guarded(observe_all)
        if seen[-1].timed_out:
            raise OutOfTime
        return seen

    def steps(self, args: Arguments) -> AnswerSteps:
        """Run the unedited answer, and return what it computed on the way."""
        watcher = StepWatcher(self._original)
        program, allowance = _compiled(watcher.program), (math.inf, self._longest)
        self._guarded(lambda: self._call(program, watcher.hooks(), args, allowance))
        return watcher.steps()

    def _guarded(self, task: Callable[[], T]) -> T:
        if self.limit.seconds_left <= 0:
            raise OutOfTime

        def protected() -> T:
            with process_protected():
                return task()

        with silenced():
            return self.limit.run(protected)

    def _watch(self, code: AnswerCode, args: Arguments) -> Any:
        recording, allowance = Recording(), (math.inf, self._longest)
        program = _compiled(with_recording(code))
        result = self._guarded(lambda: self._call(program, recording.hooks(), args, allowance))
        self._editor = Editor(sites_in(code, recording))
        return result

    def _cost_of(self, args: Arguments) -> tuple[float, float]:
        """Return the steps and seconds that the unedited answer takes."""
        if (key := pickle.dumps(plain(args))) not in self._costs:
            result = self._call(self._unedited, {}, args, (_SPARE_STEPS * 10, self._longest))
            steps, seconds = self._steps.steps, self._steps.seconds_used()
            if result is None:  # it stopped early or never, so go by the size of the input
                floats = len(key) // 8
                steps, seconds = floats + (floats // 4) ** 2, 0.01
            self._costs[key] = steps + 10, seconds
        return self._costs[key]

    def _program_for(self, number: int) -> CodeType | None:
        program = self._programs[number]
        if not program.compiled:
            program.compiled = _compiled(program.source())
        if not program.compiled and len(program.edits) > 1:  # one of them is not valid Python
            edits = list(program.edits.items())
            for half in (edits[: len(edits) // 2], edits[len(edits) // 2 :]):
                smaller = _Program(program.code, dict(half))
                for each in smaller.edits:
                    self._programs[each] = smaller
            return self._program_for(number)
        return program.compiled

    def _call(
        self,
        program: CodeType | None,
        extra: dict[str, Any],
        args: Arguments,
        allowance: tuple[float, float],
    ) -> Any:
        """Define the answer afresh and call it. Return None if it fails or changes an argument."""
        if program is None:
            return None
        names, given = self._names.fresh() | extra, tuple(map(fresh_copy, args))
        self._steps.start(*allowance)
        try:
            exec(program, names)
            result = _compact(names[self._original.name](*given))
            return result if unchanged(args, given) else None
        except (Exception, TooMuch, SystemExit):
            return None
        finally:
            names.clear()  # its functions refer to it, so its arrays would wait for the collector


def _can_switch(old: str, new: str) -> bool:
    """Tell whether a line's edit changes only a statement's contents, or a header's test."""
    if header := _HEADER.fullmatch(old):
        return new.startswith(header[1]) and "\n" not in new
    return _indent_of(new) == _indent_of(old) and "\n" not in new and bool(new)


def _indent_of(line: str) -> str:
    return line.removesuffix(line.lstrip())


def _switch(old: str, versions: dict[int, str]) -> str:
    """Return code that does as the version of a line that `_edit` chooses, or else as `old`."""
    if header := _HEADER.fullmatch(old):
        start = header.end(1)
        choices = [f"({line[start:-1]}) if _edit == {n} else" for n, line in versions.items()]
        return f"{header[1]}({' '.join(choices)} ({header[2]})):"
    choices = [f"if _edit == {number}: {line.lstrip()}" for number, line in versions.items()]
    indent = _indent_of(old)
    return indent + f"\n{indent}el".join(choices) + f"\n{indent}else: {old.lstrip()}"


def _compiled(source: str | ast.Module) -> CodeType | None:
    with suppress(SyntaxError, RecursionError), silenced():
        text = source if isinstance(source, str) else ast.unparse(source)
        return compile(guarded_source(text), "<edited copy>", "exec", dont_inherit=True)
    return None


def _fingerprint(result: Any) -> object:
    """Return a key that is the same for equal results. Pickling an array is slow."""
    if type(result) is np.ndarray:
        return result.dtype, result.shape, result.tobytes()
    return pickle.dumps(result)


def _compact(result: Any) -> Any:
    """Return plain data, with each list of numbers as an array, which is quicker to handle."""
    if type(result) is tuple:
        return tuple(map(_compact, result))
    if type(result) is list:
        check_nesting(result)
        if any(item is result for item in result):
            raise TooMuch
        with suppress(ValueError):
            numbers = np.array(result)
            # Integers that are too long for NumPy would have become floats, and lost digits.
            if numbers.dtype.kind in "bifc" and not (np.abs(numbers) >= 2**63).any():
                return numbers
    return plain(result)
