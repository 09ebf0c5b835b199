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
    slots = _slots(config or Config(), notebook, path, originals or {}, solutions or {})
    return InstructorNotebook(path.stem, _as_dicts(notebook.get("metadata", {})), slots)


def _slots(
    config: Config,
    notebook: NotebookNode,
    path: Path,
    stubs: Mapping[str, str],
    models: Mapping[str, str],
) -> list[InstructorCell]:
    exercises: dict[int, str] = {}
    with suppress(NoTestCells):
        for each in find_exercises(notebook, path):
            exercises |= dict.fromkeys(each.answers + each.tests, each.name)
    hiding = ClearHiddenTests(config=config), ClearMarkScheme(config=config)
    return [
        _slot(cell, stubs, models, exercises.get(index, ""), hiding)
        for index, cell in enumerate(notebook.cells)
    ]


def _role(cell: NotebookNode) -> Role:
    if utils.is_solution(cell):
        return "answer"
    if utils.is_grade(cell) and cell.cell_type == "code":
        return "test"
    return "locked" if utils.is_locked(cell) or utils.is_task(cell) else "given"


def tracked_id(cell: NotebookNode) -> str:
    return "" if _role(cell) == "given" else str(cell.metadata.nbgrader.get("grade_id", ""))


def _slot(
    cell: NotebookNode,
    stubs: Mapping[str, str],
    models: Mapping[str, str],
    exercise: str,
    hiding: Any,
) -> InstructorCell:
    role, name = _role(cell), tracked_id(cell)
    cell.source = stubs.get(name, cell.source)
    if role == "answer" and cell.cell_type == "code":
        model = models.get(name, "")
        stub_lines = {text for _, text in statements_in(cell.source)}
        # `from x import y as answer` may be the solution itself, so it counts only in the stub.
        imports = "\n".join(
            text
            for node, text in statements_in(model or cell.source)
            if isinstance(node, ast.Import)
            or (isinstance(node, ast.ImportFrom) and text in stub_lines)
        )
        binds = names_in(model).binds | names_in(cell.source).binds | edited_in(model)
        binds -= names_in(imports).binds
        return InstructorCell(
            _as_dicts(cell), role, name, cell.source, exercise, (), tuple(sorted(binds)), imports
        )
    lines = cell.source.split("\n")
    tests, scheme = hiding
    hidden = _lines_between(lines, tests.begin_test_delimeter, tests.end_test_delimeter)
    unseen = hidden + _lines_between(
        lines, scheme.begin_mark_scheme_delimeter, scheme.end_mark_scheme_delimeter
    )
    visible = "\n".join(line for number, line in enumerate(lines, 1) if number not in unseen)
    return InstructorCell(_as_dicts(cell), role, name, visible, exercise, hidden)


def _lines_between(lines: list[str], begin: str, end: str) -> tuple[int, ...]:
    hidden, inside = [], False
    for number, line in enumerate(lines, 1):
        inside = inside or begin in line
        hidden += [number] * inside
        inside = inside and end not in line
    return tuple(hidden)


def _as_dicts(node: NotebookNode) -> dict[str, Any]:
    return dict(json.loads(json.dumps(node)))
