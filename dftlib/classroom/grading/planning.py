"""Read the instructor's side of an assignment, once for the whole class."""

import ast
import copy
import fnmatch
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Assignment, Notebook
from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearHiddenTests,
    ClearOutput,
    Execute,
    OverwriteCells,
    OverwriteKernelspec,
)

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.exercises import find_exercises
from dftlib.classroom.grading.job import Plan, Role, Slot, Template, code_version
from dftlib.classroom.grading.names import names_in, statements_in
from dftlib.classroom.grading.options import Options
from dftlib.classroom.learner import student_copy
from dftlib.classroom.notebooks import read_notebook
from dftlib.classroom.sandbox.limits import Limits

_MEGABYTES = 2048
_MOST_SECONDS = 3600  # where nbgrader is set to wait for ever
_REGENERATE = "Run `nbgrader generate_assignment {} --force`."


def make_plan(course: Course, assignment: Assignment, options: Options) -> Plan:
    name, seconds = assignment.name, options.seconds
    files, release = _files_beside(course, "source", name), course.folder("release", ".", name)
    editable = list(course.config.Autograde.get("exclude_overwriting", {}).get(name, []))
    if not options.one_process and (modules := [each for each in editable if each.endswith(".py")]):
        raise UsageError(
            f"Students edit {modules[0]}, so the tests of {name} would have to import their code. "
            "Pass --one-process to run the tests in the student's process: it is still confined, "
            "but code written to cheat can then tamper with them."
        )
    if seconds is None:
        seconds = course.config.Execute.get("timeout", Execute.timeout.default())
    return Plan(
        assignment=name,
        templates=[_template(course, notebook) for notebook in assignment.notebooks],
        files=files,
        released=[each for each in files if (release / each).exists() or not release.exists()],
        editable=editable,
        variables={key: value for key, value in os.environ.items() if key.startswith("DFTLIB_")},
        limits=Limits(
            seconds=float(seconds if seconds and seconds > 0 else _MOST_SECONDS),
            megabytes=options.megabytes or _MEGABYTES,
            must_confine=not options.unconfined,
            private=(str(course.root),),
        ),
        one_process=bool(options.one_process),
        version=code_version(),
    )


def model_files(course: Course, plan: Plan) -> dict[str, bytes]:
    """The source notebooks, as a submission."""
    paths = (_path(course, "source", plan.assignment, each.name) for each in plan.templates)
    return {path.name: path.read_bytes() for path in paths if path.exists()}


def edited_tests(course: Course, plan: Plan) -> list[str]:
    """A warning for each source notebook whose tests are newer than the gradebook's."""
    warnings = []
    for template in plan.templates:
        path = _path(course, "source", plan.assignment, template.name)
        cells = read_notebook(path).cells if path.exists() else []
        # nbgrader writes the lines marked AUTOTEST afresh.
        now = {_tracked_id(c): c.source for c in cells if "AUTOTEST" not in c.source}
        tests = [slot for slot in template.slots if slot.role == "test" and slot.name in now]
        if names := [slot.name for slot in tests if now[slot.name] != slot.cell["source"]]:
            warnings.append(
                f"In {path.name}, {', '.join(names)} changed after the assignment was generated, "
                f"and the earlier version is used. {_REGENERATE.format(plan.assignment)}"
            )
    return warnings


def _path(course: Course, step: str, assignment: str, notebook: str) -> Path:
    return course.folder(step, ".", assignment) / f"{notebook}.ipynb"


def _files_beside(course: Course, step: str, assignment: str) -> dict[str, bytes]:
    folder = course.folder(step, ".", assignment)
    paths = map(Path, sorted(utils.find_all_files(str(folder), course.directory.ignore)))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if not fnmatch.fnmatch(path.name, "*.ipynb")
    }


def _template(course: Course, known: Notebook) -> Template:
    """The released notebook, with the tests and points that the gradebook holds."""
    assignment = known.assignment.name
    source_path, path = (_path(course, s, assignment, known.name) for s in ("source", "release"))
    source = read_notebook(source_path) if source_path.exists() else None
    if path.exists():
        notebook = read_notebook(path)
    elif source:
        notebook, path = student_copy(copy.deepcopy(source)), source_path
    else:
        raise UsageError(f"{source_path} is missing, and so is its released version.")
    stubs = {cell.name: cell.source for cell in known.source_cells}
    if sorted(filter(None, map(_tracked_id, notebook.cells))) != sorted(stubs):
        raise UsageError(
            f"The cells of {path} are not those in the gradebook. {_REGENERATE.format(assignment)}"
        )
    ids = {"notebook": known.name, "assignment": assignment, "db_url": course.database}
    try:
        for step in (ClearOutput, OverwriteKernelspec, OverwriteCells, CheckCellMetadata):
            step(config=course.config, log=QUIET).preprocess(notebook, {"nbgrader": ids})
    except Exception as error:
        raise UsageError(f"{path}: {error} {_REGENERATE.format(assignment)}") from None
    language = notebook.metadata.get("kernelspec", {}).get("language", "python")
    if language.lower() != "python":
        raise UsageError(f"{path} is in {language}. Grade it with `nbgrader autograde`.")
    exercises: dict[int, str] = {}
    with suppress(NoTestCells):
        for each in find_exercises(notebook, path):
            exercises |= dict.fromkeys(each.answers + each.tests, each.name)
    models = {_tracked_id(cell): cell.source for cell in (source.cells if source else [])}
    hiding = ClearHiddenTests(config=course.config)
    slots = [
        _slot(cell, stubs, models, exercises.get(index, ""), hiding)
        for index, cell in enumerate(notebook.cells)
    ]
    return Template(known.name, _as_dicts(notebook.metadata), slots)


def _role(cell: NotebookNode) -> Role:
    if utils.is_solution(cell):
        return "answer"
    if utils.is_grade(cell) and cell.cell_type == "code":
        return "test"
    return "locked" if utils.is_locked(cell) or utils.is_task(cell) else "given"


def _tracked_id(cell: NotebookNode) -> str:
    return "" if _role(cell) == "given" else str(cell.metadata.nbgrader.get("grade_id", ""))


def _slot(
    cell: NotebookNode, stubs: dict[str, str], models: dict[str, str], exercise: str, hiding: Any
) -> Slot:
    role, name = _role(cell), _tracked_id(cell)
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
        binds = (names_in(model).binds | names_in(cell.source).binds) - names_in(imports).binds
        return Slot(
            _as_dicts(cell), role, name, cell.source, exercise, (), tuple(sorted(binds)), imports
        )
    lines = cell.source.split("\n")
    hidden = _hidden_lines(lines, hiding)
    visible = "\n".join(line for number, line in enumerate(lines, 1) if number not in hidden)
    return Slot(_as_dicts(cell), role, name, visible, exercise, hidden)


def _hidden_lines(lines: list[str], hiding: Any) -> tuple[int, ...]:
    hidden, inside = [], False
    for number, line in enumerate(lines, 1):
        inside = inside or hiding.begin_test_delimeter in line
        hidden += [number] * inside
        inside = inside and hiding.end_test_delimeter not in line
    return tuple(hidden)


def _as_dicts(node: NotebookNode) -> dict[str, Any]:
    return dict(json.loads(json.dumps(node)))
