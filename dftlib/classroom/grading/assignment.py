"""Read the instructor's side of an assignment, with nbgrader's own steps and the course's settings.

`make_plan` gathers, once for the whole class, all that running a submission needs. `generate` makes
a new hand-out from the source for `dftlib update`, and `preview` does so roughly but quickly.
"""

import copy
import fnmatch
import os
import re
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader import preprocessors, utils
from nbgrader.api import Assignment, Notebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.utils.importstring import import_item

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.instructor_notebook import read_instructor_notebook, tracked_id
from dftlib.classroom.execution.job import (
    CELL_SECONDS,
    MEGABYTES,
    GradingPlan,
    InstructorNotebook,
    Limits,
    code_version,
)
from dftlib.classroom.grading.storage import GradingOptions, read_history
from dftlib.classroom.notebooks import read_notebook, student_copy

_MAX_SECONDS = 3600  # where nbgrader is set to wait for ever
# The steps of `nbgrader autograde` that put the gradebook's tests and points into a notebook.
_RESTORING_STEPS = (
    preprocessors.ClearOutput,
    preprocessors.OverwriteKernelspec,
    preprocessors.OverwriteCells,
    preprocessors.CheckCellMetadata,
)


def make_plan(course: Course, assignment: Assignment, options: GradingOptions) -> GradingPlan:
    """Gather what is the same for every student: the notebooks, their files and the limits."""
    name = assignment.name
    files, release = files_beside_source(course, name), course.folder("release", ".", name)
    seconds = _configured_timeout(course) if options.seconds is None else options.seconds
    return GradingPlan(
        assignment=name,
        notebooks=[_notebook_to_grade(course, notebook) for notebook in assignment.notebooks],
        files=files,
        released=[file for file in files if (release / file).exists() or not release.exists()],
        editable=list(course.config.Autograde.get("exclude_overwriting", {}).get(name, [])),
        variables={key: value for key, value in os.environ.items() if key.startswith("DFTLIB_")},
        limits=Limits(
            seconds=float(seconds or CELL_SECONDS),
            megabytes=options.megabytes or MEGABYTES,
            must_confine=not options.unconfined,
            private=(str(course.root),),
            is_time_chosen=seconds is not None,
        ),
        one_process=bool(options.one_process),
        version=code_version(),
    )


def _configured_timeout(course: Course) -> float | None:
    """Return the timeout of nbgrader's `Execute`, which also takes its base classes' settings."""
    for scope in (course.config.Autograde, course.config):
        for name in ("Execute", "ExecutePreprocessor", "NotebookClient"):
            if name in scope and "timeout" in scope[name]:
                seconds = scope[name]["timeout"]
                return float(seconds if seconds and seconds > 0 else _MAX_SECONDS)
    return None


def _notebook_to_grade(course: Course, row: Notebook) -> InstructorNotebook:
    """Read the hand-out, with the tests and points that the gradebook holds."""
    assignment = row.assignment.name
    advice = f"Run `dftlib update {assignment}`."
    source_path = course.notebook("source", ".", assignment, row.name)
    source = read_notebook(source_path) if source_path.exists() else None
    path = course.notebook("release", ".", assignment, row.name)
    if path.exists():
        notebook = read_notebook(path)
    elif source:
        notebook, path = student_copy(copy.deepcopy(source)), source_path
    else:
        raise UsageError(f"{source_path} is missing, and so is its hand-out. Restore one of them.")

    originals = {cell.name: cell.source for cell in row.source_cells}
    if sorted(filter(None, map(tracked_id, notebook.cells))) != sorted(originals):
        raise UsageError(f"The cells of {path} are not those in the gradebook. {advice}")
    ids = {"notebook": row.name, "assignment": assignment, "db_url": course.database}
    try:
        for step in _RESTORING_STEPS:
            step(config=course.config, log=QUIET).preprocess(notebook, {"nbgrader": ids})
    except Exception as error:
        raise UsageError(f"{path}: {error} {advice}") from None
    language = notebook.metadata.get("kernelspec", {}).get("language", "python")
    if language.lower() != "python":
        raise UsageError(
            f"{path} is in {language}, and dftlib grades only Python. Use `nbgrader autograde`."
        )

    solutions = {tracked_id(cell): cell.source for cell in source.cells} if source else {}
    current = read_instructor_notebook(notebook, path, course.config, originals, solutions)
    for handout in read_history(course, assignment).handouts:
        if handout.notebook == row.name:
            old = read_instructor_notebook(from_dict({"cells": handout.cells}), path, course.config)
            current.earlier.append(replace(old, successors=handout.successors))
    return current


def model_solution_files(course: Course, plan: GradingPlan) -> dict[str, bytes]:
    """Return the source notebooks in the form of a submission, or nothing if they are missing."""
    paths = (course.notebook("source", ".", plan.assignment, each.name) for each in plan.notebooks)
    notebooks = {path.name: path.read_bytes() for path in paths if path.exists()}
    editable = {name: content for name, content in plan.files.items() if name in plan.editable}
    return notebooks | editable if notebooks else {}


def source_notebooks(course: Course, assignment: str) -> list[Path]:
    return sorted(course.folder("source", ".", assignment).glob("[!.]*.ipynb"))


def files_beside_source(course: Course, assignment: str) -> dict[str, bytes]:
    """Read the source folder's files other than notebooks. Tests may read or import them."""
    folder = course.folder("source", ".", assignment)
    paths = map(Path, sorted(utils.find_all_files(str(folder), course.directory.ignore)))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if not fnmatch.fnmatch(path.name, "*.ipynb")
    }


def generate(
    course: Course, assignment: str, release: Path, source: Path | None = None
) -> dict[str, NotebookNode]:
    """Run `nbgrader generate_assignment` into the folder `release`, away from the gradebook.

    Returns the notebooks, by name, as the gradebook should hold them: with stubs for answers, but
    with the hidden tests. `source` is a folder to read in place of source/.
    """
    generator = _Generator(_RedirectedCourse(course, assignment, release, source), course)
    try:
        generator.start()
    except NbGraderException as error:
        cause = generator.cause or error
        raise UsageError(
            f"{assignment} cannot be generated, so nothing was changed. {cause}"
        ) from None
    if not generator.saved:
        raise UsageError(
            "GenerateAssignment.preprocessors lacks SaveCells, which grading needs. Put it back "
            "in nbgrader_config.py."
        )
    return generator.saved


def run_post_convert_hook(course: Course, assignment: str) -> None:
    """Run the course's own hook, which `generate` skips because it may read release/."""
    directory = CourseDirectory(config=course.config, log=QUIET, assignment_id=assignment)
    generator = GenerateAssignment(directory, config=copy.deepcopy(course.config), log=QUIET)
    generator.notebooks = [str(path) for path in source_notebooks(course, assignment)]
    with chdir(course.root):
        generator.run_post_convert_hook()


def preview(course: Course, assignment: str) -> dict[str, NotebookNode]:
    """Return what `generate` would, but quickly: no code runs, so AUTOTEST lines stay as typed."""
    notebooks = {path.stem: read_notebook(path) for path in source_notebooks(course, assignment)}
    with chdir(course.root):
        for notebook in notebooks.values():
            for step in (preprocessors.IncludeHeaderFooter, preprocessors.ClearSolutions):
                step(config=course.config, log=QUIET).preprocess(notebook, {})
    return notebooks


class _RedirectedCourse(CourseDirectory):  # type: ignore[misc]
    """The course's folders, with others in place of one assignment's hand-out and source."""

    def __init__(self, course: Course, assignment: str, release: Path, source: Path | None) -> None:
        super().__init__(config=course.config, log=QUIET, root=str(course.root))
        self.assignment_id, self.notebook_id = assignment, "*"
        self._release, self._source = release, source

    def format_path(
        self, nbgrader_step: str, student_id: str, assignment_id: str, escape: bool = False
    ) -> str:
        if nbgrader_step == self.release_directory and assignment_id == self.assignment_id:
            return str(self._release)
        if nbgrader_step == self.source_directory and self._source:
            quote = re.escape if escape else str  # with `escape`, nbgrader builds a pattern
            return quote(os.sep).join([quote(str(self._source)), student_id, assignment_id])
        return str(super().format_path(nbgrader_step, student_id, assignment_id, escape))


class _Generator(GenerateAssignment):  # type: ignore[misc]
    """Keeps in memory what `SaveCells` would store, and the cause of an error."""

    preprocessors: list[Any]

    def __init__(self, directory: CourseDirectory, course: Course) -> None:
        super().__init__(directory, config=copy.deepcopy(course.config), log=QUIET)
        self.no_database = True
        self.post_convert_hook = lambda **_: None
        self.saved: dict[str, NotebookNode] = {}
        self.cause = ""  # nbgrader logs it, and raises only "see the above traceback"
        steps = [import_item(s) if isinstance(s, str) else s for s in self.preprocessors]
        self.preprocessors = [self._save if _is_save_cells(step) else step for step in steps]

    def _save(self, notebook: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        self.saved[resources["nbgrader"]["notebook"]] = copy.deepcopy(notebook)
        return notebook, resources

    def init_assignment(self, assignment_id: str, student_id: str) -> None:
        try:
            super().init_assignment(assignment_id, student_id)
        except OSError as error:
            self.cause = f"{error.filename}: {error.strerror}."
            raise

    def convert_single_notebook(self, notebook_filename: str) -> None:
        try:
            super().convert_single_notebook(notebook_filename)
        except Exception as error:
            first: BaseException = error  # nbgrader wraps the error that has the useful message
            while earlier := first.__cause__ or first.__context__:
                first = earlier
            message = getattr(first, "message", None) or str(first) or type(first).__name__
            self.cause = f"{os.path.basename(notebook_filename)}: {message.strip()}"
            raise


def _is_save_cells(step: Any) -> bool:
    return isinstance(step, type) and issubclass(step, preprocessors.SaveCells)
