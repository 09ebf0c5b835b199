"""Open an nbgrader course on disk: its settings, its folders and its gradebook.

`grade`, `update` and `export` start here, with `find_course`.
"""

import contextlib
import logging
import os
import sys
from pathlib import Path

from filelock import FileLock, Timeout
from jupyter_core.paths import jupyter_config_path
from nbgrader.api import Assignment, Gradebook
from nbgrader.coursedir import CourseDirectory
from sqlalchemy import make_url
from traitlets.config import Config
from traitlets.config.loader import PyFileConfigLoader

from dftlib.classroom.environment import activate
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import DEFAULT_FOLDERS, PRIVATE, enclosing_folder
from dftlib.classroom.terminal import new_console, say

CONFIG = "nbgrader_config.py"
_HOW_TO_NAME_A_COURSE = "Name your course's folder with --course, or make one with `dftlib teach`."
_WAITING = "This course is being graded or updated. Waiting for that to end."

# Given to nbgrader as its log. The commands' summaries say the same things more clearly.
QUIET = logging.getLogger("dftlib.nbgrader")
QUIET.disabled = True


def find_course(folder: Path | None) -> "Course":
    """Open the course that --course names, or else the one that the user is in, or fft-class."""
    here = Path() if Path(CONFIG).is_file() else None
    folder = folder or enclosing_folder("teach") or here
    if not folder and not DEFAULT_FOLDERS["teach"].is_dir():
        raise UsageError(f"The folder that you are in is not a course. {_HOW_TO_NAME_A_COURSE}")
    course = Course(folder or DEFAULT_FOLDERS["teach"])
    if course.gradebook_file and not course.gradebook_file.is_file():
        raise UsageError(
            f"There is no gradebook at {course.gradebook_file}. To make one, run `dftlib teach`, "
            "or `nbgrader generate_assignment` in a course of your own."
        )
    return course


class Course:
    """Any nbgrader course, whether or not `dftlib teach` made it."""

    def __init__(self, folder: Path) -> None:
        folder = folder.expanduser().resolve()
        if not any((folder / name).is_file() for name in (CONFIG, "gradebook.db")):
            cause = f"it has no {CONFIG}" if folder.exists() else "it does not exist"
            raise UsageError(f"{folder} is not a course, because {cause}. {_HOW_TO_NAME_A_COURSE}")
        activate()
        try:
            with contextlib.chdir(folder):
                self.config = _read_settings(folder)
                self.directory = CourseDirectory(config=self.config, log=QUIET)
                self.root = Path(self.directory.root).resolve()
                self.directory.root = str(self.root)
                self.gradebook_file = _sqlite_file(self.directory.db_url)
        except Exception as error:
            raise UsageError(
                f"There is an error in {folder / CONFIG}. {type(error).__name__}: {error}"
            ) from None
        # A relative path would depend on the folder that the process is in.
        file = self.gradebook_file
        self.database: str = f"sqlite:///{file}" if file else self.directory.db_url
        self.private = self.root / PRIVATE

    def folder(self, step: str, student: str, assignment: str) -> Path:
        """Return the folder for one `step`: source, release, submitted, autograded or feedback.

        For the first two, pass "." as the student.
        """
        name = getattr(self.directory, f"{step}_directory")
        return Path(os.path.normpath(self.directory.format_path(name, student, assignment)))

    def notebook(self, step: str, student: str, assignment: str, name: str) -> Path:
        """Return the path of a notebook in such a folder."""
        return self.folder(step, student, assignment) / f"{name}.ipynb"

    def gradebook(self) -> Gradebook:
        """Open the gradebook."""
        try:
            return Gradebook(self.database, self.directory.course_id)
        except Exception as error:
            cause = getattr(error, "orig", error)
            name = self.gradebook_file or f"of {self.root}"
            raise UsageError(f"The gradebook {name} cannot be opened: {cause}") from None

    def lock(self) -> contextlib.AbstractContextManager[object]:
        """Keep other commands from grading or updating, until the end of a `with` block.

        If one is doing so now, say so and wait. The system frees the lock if its holder dies.
        """
        self.private.mkdir(exist_ok=True)
        lock = FileLock(self.private / "grading.lock")
        try:
            return lock.acquire(blocking=False)
        except Timeout:
            say(new_console(stderr=True), _WAITING)
            return lock.acquire()

    def assignment(self, gradebook: Gradebook, name: str) -> Assignment:
        """Find the assignment that the user named, or say why it is not in the gradebook."""
        known = generated_assignments(gradebook)
        if (bare := name.rstrip("/\\")) in known:  # a shell completes a folder's name with a slash
            return known[bare]
        if bare and self.folder("source", ".", bare).is_dir():
            raise UsageError(
                f"The hand-out of {bare} is not generated yet. Run `dftlib update {bare}` first."
            )
        if os.path.isfile(name):
            raise UsageError(f"Name the assignment first, and then the file {name}.")
        raise UsageError(
            f"The gradebook has no assignment called {name}. Its assignments are: "
            f"{', '.join(sorted(known)) or 'none'}."
        )


def generated_assignments(gradebook: Gradebook) -> dict[str, Assignment]:
    """Return the assignments by name, but for those that are only a name with no notebook."""
    return {each.name: each for each in gradebook.assignments if each.notebooks}


def _read_settings(folder: Path) -> Config:
    """Read the same settings files as nbgrader does, in the same order."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # a late policy may be a module in the course folder
    config = Config()
    for place in [*reversed(jupyter_config_path()), str(folder)]:
        if (Path(place) / CONFIG).is_file():
            config.merge(PyFileConfigLoader(CONFIG, place).load_config())
    return config


def _sqlite_file(address: str) -> Path | None:
    """Return the absolute path of a SQLite database, or None for any other kind."""
    url = make_url(address)
    return Path(url.database or "").resolve() if url.get_backend_name() == "sqlite" else None
