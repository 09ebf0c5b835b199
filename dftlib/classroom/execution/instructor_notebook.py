"""Read the instructor's notebook: which cells are answers and tests, and what is hidden.

This needs no course and no gradebook. It imports nbgrader, which is slow, so the processes that
run students' code never import it: they are sent the `InstructorNotebook` that it makes.
"""

import ast
import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.preprocessors import ClearHiddenTests, ClearMarkScheme
from traitlets.config import Config

from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.execution.job import InstructorCell, InstructorNotebook, Role
from dftlib.classroom.execution.names import edited_in, names_in, statements_in
from dftlib.classroom.notebooks import grade_id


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
    code = {i: cell for i, cell in enumerate(notebook.cells) if cell.cell_type == "code"}
    exercises: dict[str, Exercise] = {}
    tests: dict[str, tuple[int, str]] = {}
    above = ""
    for index, cell in code.items():
        if utils.is_solution(cell) and not utils.is_grade(cell):
            above = _required_grade_id(cell, path)
            exercises.setdefault(above, Exercise(above)).answers.append(index)
        elif utils.is_grade(cell) and not utils.is_solution(cell):
            points = cell.metadata.nbgrader.get("points")
            if not (isinstance(points, int | float) and 0 <= points < math.inf):
                raise UsageError(
                    f"{path}: the points of {_required_grade_id(cell, path)} are {points!r}, and "
                    "must be a number from 0 up."
                )
            tests[_required_grade_id(cell, path)] = index, above  # a copied test counts once
    for name, (index, above) in tests.items():
        answer = name.removeprefix("test_")
        answer_was_deleted = re.search(rf"check\(\s*{re.escape(answer)},", code[index].source)
        if answer not in exercises and above and not answer_was_deleted:
            answer = above
        exercises.setdefault(answer, Exercise(answer)).tests.append(index)
    if not tests:
        raise NoTestCells(
            f"{path} has no test cells. It is not an exercise notebook, or an editor has stripped "
            "its cell metadata."
        )
    return sorted(exercises.values(), key=lambda each: min(each.answers + each.tests))


def _required_grade_id(cell: NotebookNode, path: Path) -> str:
    name = cell.metadata.nbgrader.get("grade_id")
    if not isinstance(name, str) or not name:
        raise UsageError(f"{path}: an answer cell or a test cell has no grade_id in its metadata.")
    return name
