"""Read the instructor's side of an assignment, once for the whole class."""

import copy
import fnmatch
import os
import re
from contextlib import chdir
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader import utils
from nbgrader.api import Assignment, Notebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearOutput,
    ClearSolutions,
    Execute,
    IncludeHeaderFooter,
    OverwriteCells,
    OverwriteKernelspec,
    SaveCells,
)
from traitlets.utils.importstring import import_item

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.instructor_notebook import read_instructor_notebook, tracked_id
from dftlib.classroom.execution.job import GradingPlan, InstructorNotebook, Limits, code_version
from dftlib.classroom.grading.storage import GradingOptions, Handout, read_history
from dftlib.classroom.notebooks import read_notebook, student_copy

_MEGABYTES = 2048
_MOST_SECONDS = 3600  # where nbgrader is set to wait for ever


def make_plan(course: Course, assignment: Assignment, options: GradingOptions) -> GradingPlan:
    name, seconds = assignment.name, options.seconds
    files, release = files_beside(course, "source", name), course.folder("release", ".", name)
    editable = list(course.config.Autograde.get("exclude_overwriting", {}).get(name, []))
    chosen = _configured_timeout(course) if seconds is None else seconds
    return GradingPlan(
        assignment=name,
        notebooks=[template_of(course, notebook) for notebook in assignment.notebooks],
        files=files,
        released=[each for each in files if (release / each).exists() or not release.exists()],
        editable=editable,
        variables={key: value for key, value in os.environ.items() if key.startswith("DFTLIB_")},
        limits=Limits(
            seconds=float(chosen or Execute.timeout.default()),
            megabytes=options.megabytes or _MEGABYTES,
            must_confine=not options.unconfined,
            private=(str(course.root),),
            is_time_chosen=chosen is not None,
        ),
        one_process=bool(options.one_process),
        version=code_version(),
    )


def _configured_timeout(course: Course) -> float | None:
    """nbgrader's `Execute` also takes the settings of the classes that it is derived from."""
    for scope in (course.config.Autograde, course.config):
        for name in ("Execute", "ExecutePreprocessor", "NotebookClient"):
            if name in scope and "timeout" in scope[name]:
                seconds = scope[name]["timeout"]
                return float(seconds if seconds and seconds > 0 else _MOST_SECONDS)
    return None


def model_files(course: Course, plan: GradingPlan) -> dict[str, bytes]:
    """The source notebooks, as a submission."""
    paths = (notebook_path(course, "source", plan.assignment, each.name) for each in plan.notebooks)
    notebooks = {path.name: path.read_bytes() for path in paths if path.exists()}
    return notebooks and notebooks | {n: plan.files[n] for n in plan.editable if n in plan.files}


def files_beside(course: Course, step: str, assignment: str) -> dict[str, bytes]:
    folder = course.folder(step, ".", assignment)
    paths = map(Path, sorted(utils.find_all_files(str(folder), course.directory.ignore)))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if not fnmatch.fnmatch(path.name, "*.ipynb")
    }


REGENERATE = "Run `dftlib update {}`."


def notebook_path(course: Course, step: str, assignment: str, notebook: str) -> Path:
    return course.folder(step, ".", assignment) / f"{notebook}.ipynb"


def template_of(course: Course, known: Notebook) -> InstructorNotebook:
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
    current = read_instructor_notebook(notebook, path, course.config, stubs, models)
    handouts = read_history(course, assignment).handouts
    earlier = [_earlier(course, each, path) for each in handouts if each.notebook == known.name]
    return replace(current, earlier=earlier)


def _earlier(course: Course, handout: Handout, path: Path) -> InstructorNotebook:
    read = read_instructor_notebook(from_dict({"cells": handout.cells}), path, course.config)
    return replace(read, successors=handout.successors)


@dataclass(frozen=True)
class Generated:
    folder: Path  # what release/ should hold
    notebooks: dict[str, NotebookNode]  # as the gradebook holds them: stubs, and hidden tests


class _Generator(GenerateAssignment):  # type: ignore[misc]
    """Honours the course's settings, but keeps in memory what `SaveCells` would store."""

    preprocessors: list[Any]

    def __init__(self, course: Course, name: str, scratch: Path, source: Path | None) -> None:
        directory = CourseDirectory(config=course.config, log=QUIET, root=str(course.root))
        directory.assignment_id, directory.notebook_id = name, "*"
        super().__init__(coursedir=directory, config=copy.deepcopy(course.config), log=QUIET)
        self.no_database = True
        self.saved: dict[str, NotebookNode] = {}
        self.failure = ""
        self._scratch, self._source = scratch, source
        steps = [import_item(s) if isinstance(s, str) else s for s in self.preprocessors]
        self.preprocessors = [self._save if _is_saving(step) else step for step in steps]

    def _save(self, notebook: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        self.saved[resources["nbgrader"]["notebook"]] = copy.deepcopy(notebook)
        return notebook, resources

    def _format_source(self, assignment_id: str, student_id: str, escape: bool = False) -> str:
        if self._source is None:
            return str(super()._format_source(assignment_id, student_id, escape))
        root = re.escape(str(self._source)) if escape else str(self._source)
        return (re.escape(os.sep) if escape else os.sep).join([root, student_id, assignment_id])

    def _format_dest(self, assignment_id: str, student_id: str, escape: bool = False) -> str:
        return str(self._scratch)

    def convert_single_notebook(self, notebook_filename: str) -> None:
        try:
            super().convert_single_notebook(notebook_filename)
        except Exception as error:
            while error.__cause__ or error.__context__:  # nbgrader hides the telling message
                error = error.__cause__ or error.__context__  # type: ignore[assignment]
            cause = getattr(error, "message", None) or str(error) or type(error).__name__
            self.failure = f"{os.path.basename(notebook_filename)}: {cause.strip()}"
            raise

    def init_assignment(self, assignment_id: str, student_id: str) -> None:
        try:
            super().init_assignment(assignment_id, student_id)
        except OSError as error:
            self.failure = f"{error.filename}: {error.strerror}."
            raise

    def run_post_convert_hook(self) -> None:
        """Not yet: it may read release/."""


def generate(course: Course, name: str, scratch: Path, source: Path | None = None) -> Generated:
    """`source` is a folder to read in place of source/."""
    generator = _Generator(course, name, scratch, source)
    try:
        generator.start()
    except NbGraderException as error:
        cause = generator.failure or error
        raise UsageError(f"{name} cannot be generated, so nothing was changed. {cause}") from None
    if not generator.saved:
        raise UsageError("GenerateAssignment.preprocessors lacks SaveCells, which grading needs.")
    return Generated(scratch, generator.saved)


def run_hook(course: Course, name: str) -> None:
    """The course's `post_convert_hook`, once release/ is in place."""
    generator = _Generator(course, name, course.folder("release", ".", name), None)
    generator.notebooks = list(map(str, source_notebooks(course, name)))
    with chdir(course.root):
        GenerateAssignment.run_post_convert_hook(generator)


def source_notebooks(course: Course, name: str) -> list[Path]:
    return sorted(course.folder("source", ".", name).glob("[!.]*.ipynb"))


def preview(course: Course, name: str) -> dict[str, NotebookNode]:
    """`Generated.notebooks`, but quickly: no code is run, so AUTOTEST lines stay as they are."""
    notebooks = {path.stem: read_notebook(path) for path in source_notebooks(course, name)}
    with chdir(course.root):
        for notebook in notebooks.values():
            for step in (IncludeHeaderFooter, ClearSolutions):
                step(config=course.config, log=QUIET).preprocess(notebook, {})
    return notebooks


def _is_saving(step: Any) -> bool:
    return isinstance(step, type) and issubclass(step, SaveCells)
