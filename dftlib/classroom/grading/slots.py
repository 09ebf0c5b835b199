"""Read one of the instructor's notebooks into a template, with a slot for each cell."""

import ast
import copy
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader import utils
from nbgrader.api import Notebook
from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearHiddenTests,
    ClearMarkScheme,
    ClearOutput,
    OverwriteCells,
    OverwriteKernelspec,
)

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.execution.job import Role, Slot, Template
from dftlib.classroom.execution.names import edited_in, names_in, statements_in
from dftlib.classroom.exercises import find_exercises
from dftlib.classroom.grading.history import Handout, read_history
from dftlib.classroom.notebooks import read_notebook, student_copy

REGENERATE = "Run `dftlib update {}`."


def notebook_path(course: Course, step: str, assignment: str, notebook: str) -> Path:
    return course.folder(step, ".", assignment) / f"{notebook}.ipynb"


def template_of(course: Course, known: Notebook) -> Template:
    """The released notebook, with the tests and points that the gradebook holds."""
    assignment = known.assignment.name
    source_path, path = (
        notebook_path(course, s, assignment, known.name) for s in ("source", "release")
    )
    source = read_notebook(source_path) if source_path.exists() else None
    if path.exists():
        notebook = read_notebook(path)
    elif source:
        notebook, path = student_copy(copy.deepcopy(source)), source_path
    else:
        raise UsageError(f"{source_path} is missing, and so is its released version.")
    stubs = {cell.name: cell.source for cell in known.source_cells}
    if sorted(filter(None, map(tracked_id, notebook.cells))) != sorted(stubs):
        raise UsageError(
            f"The cells of {path} are not those in the gradebook. {REGENERATE.format(assignment)}"
        )
    ids = {"notebook": known.name, "assignment": assignment, "db_url": course.database}
    try:
        for step in (ClearOutput, OverwriteKernelspec, OverwriteCells, CheckCellMetadata):
            step(config=course.config, log=QUIET).preprocess(notebook, {"nbgrader": ids})
    except Exception as error:
        raise UsageError(f"{path}: {error} {REGENERATE.format(assignment)}") from None
    language = notebook.metadata.get("kernelspec", {}).get("language", "python")
    if language.lower() != "python":
        raise UsageError(f"{path} is in {language}. Grade it with `nbgrader autograde`.")
    models = {tracked_id(cell): cell.source for cell in (source.cells if source else [])}
    slots = _slots(course, notebook, path, stubs, models)
    handouts = read_history(course, assignment).handouts
    earlier = [_earlier(course, each, path) for each in handouts if each.notebook == known.name]
    return Template(known.name, _as_dicts(notebook.metadata), slots, earlier)


def _earlier(course: Course, handout: Handout, path: Path) -> Template:
    slots = _slots(course, from_dict({"cells": handout.cells}), path, {}, {})
    return Template(handout.notebook, {}, slots, successors=handout.successors)


def _slots(
    course: Course,
    notebook: NotebookNode,
    path: Path,
    stubs: dict[str, str],
    models: dict[str, str],
) -> list[Slot]:
    exercises: dict[int, str] = {}
    with suppress(NoTestCells):
        for each in find_exercises(notebook, path):
            exercises |= dict.fromkeys(each.answers + each.tests, each.name)
    hiding = ClearHiddenTests(config=course.config), ClearMarkScheme(config=course.config)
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
    cell: NotebookNode, stubs: dict[str, str], models: dict[str, str], exercise: str, hiding: Any
) -> Slot:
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
        return Slot(
            _as_dicts(cell), role, name, cell.source, exercise, (), tuple(sorted(binds)), imports
        )
    lines = cell.source.split("\n")
    tests, scheme = hiding
    hidden = _lines_between(lines, tests.begin_test_delimeter, tests.end_test_delimeter)
    unseen = hidden + _lines_between(
        lines, scheme.begin_mark_scheme_delimeter, scheme.end_mark_scheme_delimeter
    )
    visible = "\n".join(line for number, line in enumerate(lines, 1) if number not in unseen)
    return Slot(_as_dicts(cell), role, name, visible, exercise, hidden)


def _lines_between(lines: list[str], begin: str, end: str) -> tuple[int, ...]:
    hidden, inside = [], False
    for number, line in enumerate(lines, 1):
        inside = inside or begin in line
        hidden += [number] * inside
        inside = inside and end not in line
    return tuple(hidden)


def _as_dicts(node: NotebookNode) -> dict[str, Any]:
    return dict(json.loads(json.dumps(node)))
