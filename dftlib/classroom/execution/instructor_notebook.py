"""Read the instructor's notebook: which cells are answers and tests, and what is hidden.

`dftlib grade` reads the course's copy. `dftlib check` has none, and rebuilds it from the learner's.
This module imports nbgrader, which is slow, so the processes that run students' code never import
it: they are sent the `InstructorNotebook` that it makes.
"""

import ast
import builtins
import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader import utils
from nbgrader.preprocessors import ClearHiddenTests, ClearMarkScheme
from traitlets.config import Config

from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.execution.cell_matching import submitted_cells
from dftlib.classroom.execution.job import InstructorCell, InstructorNotebook, Role
from dftlib.classroom.execution.names import (
    IMPORTS,
    Names,
    edited_in,
    functions_in,
    names_in,
    names_in_all,
    statements_in,
    statements_of,
    used_before_defined,
)
from dftlib.classroom.notebooks import grade_id

_BLANK = "raise NotImplementedError()"


def read_instructor_notebook(
    notebook: NotebookNode,
    path: Path,
    config: Config | None = None,
    originals: Mapping[str, str] | None = None,
    solutions: Mapping[str, str] | None = None,
) -> InstructorNotebook:
    """Describe each cell of `notebook`, which was read from `path`.

    `config` may give nbgrader other delimiters for hidden tests. `originals` replaces the text of
    cells, by grade_id, with what the gradebook holds: stubs, and tests with their hidden lines.
    `solutions` has the model solutions, by grade_id, which show what names an answer must define.
    """
    exercises: dict[int, str] = {}
    with suppress(NoTestCells):
        for exercise in find_exercises(notebook, path):
            exercises |= dict.fromkeys(exercise.answers + exercise.tests, exercise.name)
    tests, scheme = (
        step(config=config or Config()) for step in (ClearHiddenTests, ClearMarkScheme)
    )
    cells = []
    for index, cell in enumerate(notebook.cells):
        role, name, exercise_name = _role(cell), tracked_id(cell), exercises.get(index, "")
        cell.source = (originals or {}).get(name, cell.source)
        if role == "answer" and cell.cell_type == "code":
            binds, imports = _answer_names(cell.source, (solutions or {}).get(name, ""))
            details: dict[str, Any] = {"visible": cell.source, "binds": binds, "imports": imports}
        else:
            lines = cell.source.split("\n")
            hidden = _lines_between(lines, tests.begin_test_delimeter, tests.end_test_delimeter)
            unseen = hidden + _lines_between(
                lines, scheme.begin_mark_scheme_delimeter, scheme.end_mark_scheme_delimeter
            )
            visible = "\n".join(line for n, line in enumerate(lines, 1) if n not in unseen)
            details = {"visible": visible, "hidden_lines": hidden}
        cells.append(InstructorCell(_as_dicts(cell), role, name, exercise=exercise_name, **details))
    return InstructorNotebook(path.stem, _as_dicts(notebook.get("metadata", {})), cells)


def tracked_id(cell: NotebookNode) -> str:
    """Return the grade_id of a cell that the gradebook knows, and "" for any other."""
    return "" if _role(cell) == "given" else grade_id(cell)


def _role(cell: NotebookNode) -> Role:
    if utils.is_solution(cell):
        return "answer"
    if utils.is_grade(cell) and cell.cell_type == "code":
        return "test"
    return "locked" if utils.is_locked(cell) or utils.is_task(cell) else "given"


def _answer_names(stub: str, solution: str) -> tuple[tuple[str, ...], str]:
    """Return the names that an answer defines, and its imports, on which a test may rely."""
    in_stub = {text for _, text in statements_in(stub)}
    # `from x import y as answer` may be the solution itself, so it counts only in the stub.
    imports = "\n".join(
        text
        for node, text in statements_in(solution or stub)
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and text in in_stub)
    )
    binds = names_in(solution).binds | names_in(stub).binds | edited_in(solution)
    return tuple(sorted(binds - names_in(imports).binds)), imports


def _lines_between(lines: list[str], begin: str, end: str) -> tuple[int, ...]:
    """Return the numbers, from 1, of the lines from each `begin` to its `end`, both included."""
    numbers, is_inside = [], False
    for number, line in enumerate(lines, 1):
        if is_inside or begin in line:
            numbers.append(number)
            is_inside = end not in line
    return tuple(numbers)


def _as_dicts(node: NotebookNode) -> dict[str, Any]:
    """Return a copy made of plain dicts, which can be sent to another process."""
    return dict(json.loads(json.dumps(node)))


@dataclass
class Exercise:
    """An answer cell and its test cells, as indices into the notebook's cells."""

    name: str
    answers: list[int] = field(default_factory=list)
    tests: list[int] = field(default_factory=list)


def find_exercises(notebook: NotebookNode, path: Path) -> list[Exercise]:
    """Pair tests with answers: `test_X` goes with `X`, and any other with the answer above it."""
    code = {
        i: cell
        for i, cell in enumerate(notebook.cells)
        if cell.cell_type == "code" and _is_answer_or_test(cell)
    }
    exercises: dict[str, Exercise] = {}
    tests: dict[str, tuple[int, str]] = {}
    above = ""
    for index, cell in code.items():
        name, points = map(cell.metadata.nbgrader.get, ("grade_id", "points"))
        if not isinstance(name, str) or not name:
            raise UsageError(
                f"{path}: an answer cell or a test cell has no grade_id in its metadata."
            )
        if utils.is_solution(cell):
            exercises.setdefault(name, Exercise(name)).answers.append(index)
            above = name
        elif isinstance(points, int | float) and 0 <= points < math.inf:
            tests[name] = index, above  # a copied test counts once
        else:
            raise UsageError(
                f"{path}: the points of {name} are {points!r}, and must be a number from 0 up."
            )
    for name, (index, above) in tests.items():
        answer = name.removeprefix("test_")
        answer_was_deleted = answer in _checked_in(code[index].source)
        if answer not in exercises and above and not answer_was_deleted:
            answer = above
        exercises.setdefault(answer, Exercise(answer)).tests.append(index)
    if not tests:
        raise NoTestCells(
            f"{path} has no test cells. It is not an exercise notebook, or an editor has stripped "
            "its cell metadata."
        )
    return sorted(exercises.values(), key=lambda each: min(each.answers + each.tests))


def _checked_in(test: str) -> list[str]:
    """Return the names that a test gives to `check` as answers."""
    return re.findall(r"\bcheck\(\s*(\w+),", test)


def _is_answer_or_test(cell: NotebookNode) -> bool:
    """An answer that a person marks is both, and so is neither here."""
    return bool(utils.is_solution(cell) != utils.is_grade(cell))


def sources_only(notebook: NotebookNode) -> NotebookNode:
    """Return a learner's notebook with no outputs, each cell known by its place and its role."""
    cells = []
    for place, cell in enumerate(notebook.cells):
        metadata: dict[str, Any] = {"is_stub": _is_stub(cell)}
        if nbgrader := cell.metadata.get("nbgrader"):
            # With checksums, it could be taken for another version of the rebuilt notebook.
            metadata["nbgrader"] = {key: nbgrader[key] for key in nbgrader if key != "checksum"}
        # An answer or a test is code, even if a stray key has turned its cell into Markdown.
        kind = "code" if _is_answer_or_test(cell) else cell.cell_type
        text = {"cell_type": kind, "source": cell.source}
        cells.append({"id": str(place), "metadata": metadata, "outputs": [], **text})
    reduced: NotebookNode = from_dict({"cells": cells})
    return reduced


def _is_stub(cell: NotebookNode) -> bool:
    """Tell whether an answer cell is as it was handed out."""
    if "checksum" in cell.metadata.get("nbgrader", {}):
        return submitted_cells([cell])[0].is_pristine
    return _BLANK in cell.source and not re.search(r"^\s*return\b", cell.source, re.MULTILINE)


def rebuild_instructor_notebook(learners: InstructorNotebook) -> InstructorNotebook:
    """Return the notebook that a learner was given, as nearly as their copy shows it.

    `learners` was read from `sources_only` of that copy. Code cells that nbgrader does not track
    count as added, and a cell that was copied counts once.
    """
    editable = [c for c in learners.cells if c.kind == "code" and c.role in ("answer", "given")]
    kept: dict[str, InstructorCell] = {}
    for cell in learners.cells:
        if cell.role != "given" or cell.kind != "code":
            # Whoever has the hidden lines in their notebook may be shown their errors.
            shown = replace(cell, visible=cell.cell["source"], hidden_lines=())
            kept[f"{cell.role} {cell.name}" if cell.name else cell.cell["id"]] = shown
    cells = list(kept.values())
    tests = [cell for cell in cells if cell.role == "test"]
    locked = [cell for cell in cells if cell.role == "locked" and cell.kind == "code"]
    for test in tests:
        _put_helpers_above(test, cells, editable)
    for test in tests:
        _put_answer_above(test, cells)
    for cell in locked:
        _put_above_first_user(cell, cells)
    # As in grading, a learner's own `signal` or `min` does not replace the one that a test uses.
    reserved = {*_names(locked).binds, *dir(builtins)}
    reserved.update(*(functions_in(test.visible) for test in tests))
    # An import in an unlocked cell may be the instructor's, so it runs for the tests too.
    checked = {name for test in tests for name in (test.exercise, *_checked_in(test.visible))}
    defined = checked.union(*(functions_in(c.visible) for c in editable if c.role == "answer"))
    imports = _imports_of(_names(tests).uses - _names(tests).binds - reserved - defined, editable)
    reserved = (reserved | names_in(imports).binds) - checked
    for index, cell in enumerate(cells):
        if cell.role == "answer" and cell.exercise:
            cells[index] = replace(_as_stub(cell, tests, editable, reserved), imports=imports)
    return replace(learners, cells=cells)


def _put_helpers_above(
    test: InstructorCell, cells: list[InstructorCell], editable: list[InstructorCell]
) -> None:
    """Move up each test cell that is below this one, and defines a function which it needs."""
    place = cells.index(test)
    above = [cell for cell in cells[: place + 1] if cell.kind == "code"]
    missing = names_in(test.visible).uses - _names(above + editable).binds - set(dir(builtins))
    for cell in reversed(cells[place + 1 :]):
        if cell.role == "test" and functions_in(cell.visible) & missing:
            cells.insert(place, cells.pop(cells.index(cell)))


def _put_answer_above(test: InstructorCell, cells: list[InstructorCell]) -> None:
    """Move an answer cell that is below its test, or put back one that was deleted."""
    name, place = test.exercise, cells.index(test)
    answer = next((c for c in cells if c.role == "answer" and c.exercise == name), None)
    if not answer and name != test.name:
        metadata = {"nbgrader": {"grade_id": name, "solution": True}}
        cell = {"cell_type": "code", "source": _BLANK, "metadata": metadata, "outputs": []}
        cells.insert(place, InstructorCell(cell, "answer", name, _BLANK, name))
    elif answer and cells.index(answer) > place:
        cells.insert(place, cells.pop(cells.index(answer)))


def _put_above_first_user(locked: InstructorCell, cells: list[InstructorCell]) -> None:
    """Move a locked cell, such as the imports, that is below a cell which needs its names."""
    place = cells.index(locked)
    above = [cell for cell in cells[:place] if cell.kind == "code"]
    names = names_in(locked.visible)
    provided = names.binds
    for cell in above:
        provided -= names_in(cell.visible).binds - used_before_defined(cell.visible)
    if user := next((cell for cell in above if names_in(cell.visible).uses & provided), None):
        available = _names(above[: above.index(user)]).binds
        if names.uses <= {*names.binds, *available, *dir(builtins)}:
            cells.insert(cells.index(user), cells.pop(place))


def _as_stub(
    answer: InstructorCell,
    tests: list[InstructorCell],
    editable: list[InstructorCell],
    reserved: set[str],
) -> InstructorCell:
    """Return an answer cell as it was handed out, with the names that its tests take from it."""
    copies = [cell for cell in editable if cell.name == answer.name]
    tested = _names([test for test in tests if test.exercise == answer.exercise])
    # What its tests use and no answer cell defines may be an answer in an added cell.
    added = _names([cell for cell in editable if cell.role == "given"]).binds | {answer.name}
    answered = _names([cell for cell in editable if cell.role == "answer"]).binds
    binds = (_names(copies).binds | (added & (tested.uses - tested.binds - answered))) - reserved
    functions = set().union(*(functions_in(cell.visible) for cell in copies)) & tested.uses
    if functions:  # they are the answer, so a trial value must not replace one that a test made
        binds -= _names(tests).binds - functions
    else:
        binds = binds.union(*(edited_in(cell.visible) for cell in copies))
    outline = "\n".join(f"def {name}(): ..." for name in sorted(functions)) or "..."
    source = next((cell.visible for cell in copies if cell.cell["metadata"]["is_stub"]), outline)
    cell = answer.cell | {"source": source}
    return replace(answer, cell=cell, visible=source, binds=tuple(sorted(binds)))


def _imports_of(names: frozenset[str], cells: list[InstructorCell]) -> str:
    """Return the cells' imports of any of these names."""
    imports = statements_of(IMPORTS, (cell.visible for cell in cells))
    return "\n".join(text for text in imports if names_in(text).binds & names)


def _names(cells: list[InstructorCell]) -> Names:
    return names_in_all(cell.visible for cell in cells)
