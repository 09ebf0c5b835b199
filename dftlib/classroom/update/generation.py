"""Run nbgrader's `generate_assignment` into a scratch folder, away from the gradebook."""

import copy
import os
import re
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import ClearSolutions, IncludeHeaderFooter, SaveCells
from traitlets.utils.importstring import import_item

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import read_notebook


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
