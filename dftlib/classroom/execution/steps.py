"""List the code to run for one pass through a notebook, and the process for each piece.

`steps_apart` keeps the tests in the test process, which is the rule. `steps_beside` runs them in
the student's process, for the tests that `live_tests` finds to need that. Both try to give a test
the names that it would have in Jupyter, without letting a student replace the instructor's.
"""

import ast
from dataclasses import dataclass
from typing import Literal

from dftlib.classroom.execution.cell_order import EarlyCells
from dftlib.classroom.execution.live_tests import SharedNames, edited_cells
from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import (
    DECLARATIONS,
    DEFINITIONS,
    Names,
    deleted_in,
    functions_in,
    names_in,
    names_in_all,
    needed_for,
    statements_in,
    statements_of,
    used_before_defined,
)


@dataclass(frozen=True)
class Step:
    process: Literal["student", "tests"]
    source: str
    cell: MergedCell | None = None  # which gets the outputs; None for a step that only prepares
    is_added: bool = False  # a student may add any number of these, so they share a time limit
    only_for: frozenset[str] = frozenset()  # it runs only to supply these names, if one is missing
    shares: frozenset[str] = frozenset()  # names whose values the student's process then takes
    rebound: frozenset[str] = frozenset()  # instructor's data that a test uses and a student set
    live_reason: str = ""  # why a test might end differently beside the student's code

    @property
    def points(self) -> float | None:
        """What the step is worth, or None if it is not a test."""
        return points_of(self.cell) if self.cell and self.cell.role == "test" else None


def points_of(test: MergedCell) -> float:
    return float(test.cell["metadata"]["nbgrader"]["points"])


def steps_apart(cells: list[MergedCell], tests: list[MergedCell], early: EarlyCells) -> list[Step]:
    """Run the student's cells in their process, and these `tests` in the test process."""
    students, shared = _students_names(cells), SharedNames(cells)
    helpers, needed = _unlocked_helpers(cells), _needed_from_other_tests(cells, tests)
    rebound = _names(edited_cells(cells)).binds & _instructors_data(cells)
    steps = []
    for cell in cells:
        steps += _early_steps(cell, early)
        if not (original := cell.original):
            if cell.code:
                steps.append(Step("student", cell.code, cell, is_added=True))
        elif cell.role == "test":
            steps += [Step("student", text) for text in _used_by(students, original.visible)]
            if cell in tests:
                names, reason = names_in(cell.code), shared.reason_for(cell)
                used = (names.uses - names.binds) & rebound
                steps.append(Step("tests", cell.code, cell, rebound=used, live_reason=reason))
            statements = needed.get(cell, [])
            steps += [Step("tests", t) for node, t in statements if isinstance(node, DEFINITIONS)]
        else:
            if cell.code:
                source = original.visible if original.hidden_lines else cell.code
                steps.append(Step("student", source, cell))
            if (cell.role == "locked" and cell.code) or cell in helpers:
                is_intact = cell.role == "locked" or cell.code == original.visible
                shares = names_in(original.visible if is_intact else "").binds
                steps.append(Step("tests", original.cell["source"], shares=shares))
            elif original.imports:
                steps.append(Step("tests", original.imports))
    return steps


def steps_beside(
    cells: list[MergedCell], tests: list[MergedCell], early: EarlyCells, to_the_end: bool
) -> list[Step]:
    """Run the student's cells and these `tests` in one process, with what they need of others."""
    students, needed = _students_names(cells), _needed_from_other_tests(cells, tests)
    leading, steps = SharedNames(cells).tests_leading_to(tests), []
    for cell in cells if to_the_end else cells[: max(map(cells.index, tests)) + 1]:
        steps += _early_steps(cell, early)
        if cell in tests:
            steps += [Step("student", text) for text in _replaced_helpers(cell, cells, students)]
        elif cell.original and cell.role == "test":
            statements = needed.get(cell, [])
            texts = [*_used_by(students, cell.original.visible), *(text for _, text in statements)]
            # The rest of the cell may go on to change a value that it has made.
            if cell in leading or not all(isinstance(node, DECLARATIONS) for node, _ in statements):
                texts = [cell.code]
            steps += [Step("student", text) for text in texts]
            continue
        if cell.code:
            steps.append(Step("student", cell.code, cell, is_added=not cell.original))
    return steps


def _early_steps(cell: MergedCell, early: EarlyCells) -> list[Step]:
    needed = early.get(cell, [])
    return [Step("student", each.code, is_added=True, only_for=names) for each, names in needed]


def _names(cells: list[MergedCell]) -> Names:
    return names_in_all(cell.code for cell in cells)


def _students_names(cells: list[MergedCell]) -> Names:
    return _names([cell for cell in cells if cell.role not in ("test", "locked")])


def _answer_names(cells: list[MergedCell]) -> set[str]:
    return {name for cell in cells if cell.original for name in cell.original.binds}


def _instructors_data(cells: list[MergedCell]) -> set[str]:
    """Return the variables that the instructor's cells assign, and no answer is meant to."""
    given = (cell.original for cell in cells if cell.original and cell.role in ("locked", "given"))
    sources = (each.cell["source"] for each in given if each.kind == "code")
    assigned = names_in_all(statements_of((ast.Assign,), (each for each in sources if "=" in each)))
    return set(assigned.binds) - _answer_names(cells)


def _unlocked_helpers(cells: list[MergedCell]) -> list[MergedCell]:
    """Return the unlocked cells that tests need. They get the instructor's text, not an edit."""
    code = [
        (cell, cell.original) for cell in cells if cell.original and cell.original.kind == "code"
    ]
    locked = (each.cell["source"] for _, each in code if each.role in ("test", "locked"))
    given = [(cell, each.visible) for cell, each in code if each.role == "given"]
    needed = needed_for(names_in_all(locked).uses, [source for _, source in given])
    return [cell for i, (cell, source) in enumerate(given) if i in needed or "import *" in source]


def _needed_from_other_tests(
    cells: list[MergedCell], tests: list[MergedCell]
) -> dict[MergedCell, list[tuple[ast.stmt, str]]]:
    """For each test that is left out, return its statements that define what later `tests` use."""
    wanted: set[str] = set()
    needed: dict[MergedCell, list[tuple[ast.stmt, str]]] = {}
    if all(cell in tests for cell in cells if cell.role == "test"):
        return needed
    for cell in reversed(cells):
        if cell in tests:
            wanted |= used_before_defined(cell.code)
        elif cell.role == "test":
            defining = [
                (node, text)
                for node, text in statements_in(cell.code)
                if names_in(text).binds or "import *" in text
            ]
            chosen = needed_for(wanted, [text for _, text in defining])
            needed[cell] = [
                (node, text)
                for index, (node, text) in enumerate(defining)
                if index in chosen or "import *" in text
            ]
            if chosen:
                wanted |= used_before_defined(cell.code)
    return needed


def _replaced_helpers(test: MergedCell, cells: list[MergedCell], students: Names) -> list[str]:
    """Return the instructor's imports and helpers that a test uses and the student replaced."""
    above = cells[: cells.index(test)]
    replaced = (_names(edited_cells(above)).binds & names_in(test.code).uses) - _answer_names(cells)
    # One that their own code uses, such as NumPy's `exp` in place of `math`'s, must stay theirs.
    wanted = {n for n in replaced if n not in students.uses or n.startswith(("assert", "check"))}
    sources = [
        cell.original.cell["source"] for cell in above if cell.original and cell.role != "answer"
    ]
    return [text for text in statements_of(DECLARATIONS, sources) if names_in(text).binds & wanted]


def _used_by(students: Names, test: str) -> list[str]:
    """Return the statements of a test that define names which the student's code uses.

    The test's values replace the student's, as they do in Jupyter. Its functions need not.
    """
    names = names_in(test)
    wanted = (names.binds & students.uses) - (functions_in(test) & students.binds)
    if not wanted or not (wanted := wanted - deleted_in(test)):
        return []

    def is_worth_running(text: str) -> bool:
        is_missed = bool((names_in(text).binds & wanted) - students.binds)
        calls_their_code = bool((names_in(text).uses & students.binds) - names.binds)
        return is_missed or not calls_their_code

    texts = list(filter(is_worth_running, statements_of(DEFINITIONS, [test])))
    return [texts[index] for index in needed_for(wanted, texts)]
