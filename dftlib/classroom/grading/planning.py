"""Read the instructor's side of an assignment, once for the whole class."""

import fnmatch
import os
from pathlib import Path

from nbgrader import utils
from nbgrader.api import Assignment
from nbgrader.preprocessors import Execute

from dftlib.classroom.course import Course
from dftlib.classroom.execution.job import Plan, code_version
from dftlib.classroom.execution.limits import Limits
from dftlib.classroom.grading.options import Options
from dftlib.classroom.grading.slots import REGENERATE, notebook_path, template_of
from dftlib.classroom.update.changes import unapplied

_MEGABYTES = 2048
_MOST_SECONDS = 3600  # where nbgrader is set to wait for ever


def make_plan(course: Course, assignment: Assignment, options: Options) -> Plan:
    name, seconds = assignment.name, options.seconds
    files, release = files_beside(course, "source", name), course.folder("release", ".", name)
    editable = list(course.config.Autograde.get("exclude_overwriting", {}).get(name, []))
    chosen = _configured_timeout(course) if seconds is None else seconds
    return Plan(
        assignment=name,
        templates=[template_of(course, notebook) for notebook in assignment.notebooks],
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


def model_files(course: Course, plan: Plan) -> dict[str, bytes]:
    """The source notebooks, as a submission."""
    paths = (notebook_path(course, "source", plan.assignment, each.name) for each in plan.templates)
    notebooks = {path.name: path.read_bytes() for path in paths if path.exists()}
    return notebooks and notebooks | {n: plan.files[n] for n in plan.editable if n in plan.files}


def edited_tests(course: Course, assignment: Assignment) -> list[str]:
    """A warning, if the source's tests or points are not those in the gradebook."""
    if not (changes := unapplied(course, assignment, with_text=False)):
        return []
    return [
        f"The source was edited after the assignment was generated: {'; '.join(changes)}. "
        "Grading uses the earlier version until you apply that. "
        + REGENERATE.format(assignment.name)
    ]


def files_beside(course: Course, step: str, assignment: str) -> dict[str, bytes]:
    folder = course.folder(step, ".", assignment)
    paths = map(Path, sorted(utils.find_all_files(str(folder), course.directory.ignore)))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if not fnmatch.fnmatch(path.name, "*.ipynb")
    }
