"""Read the instructor's notebook: which cells are answers and tests, and what is hidden.

This needs no course and no gradebook. It imports nbgrader, which is slow, so the processes that
run students' code never import it: they are sent the `InstructorNotebook` that it makes.
"""

import ast
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.preprocessors import ClearHiddenTests, ClearMarkScheme
from traitlets.config import Config

from dftlib.classroom.errors import NoTestCells
from dftlib.classroom.execution.job import InstructorCell, InstructorNotebook, Role
from dftlib.classroom.execution.names import edited_in, names_in, statements_in
from dftlib.classroom.exercises import find_exercises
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
