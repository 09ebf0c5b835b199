"""An instructor's folder: an ordinary nbgrader course."""

import contextlib
import glob
import logging
import os
import secrets
from functools import partial
from pathlib import Path

from nbgrader.apps import NbGraderAPI
from traitlets.config.loader import PyFileConfigLoader

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.environment import activate
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import default_folder, write_atomically
from dftlib.classroom.grading.assignment import notebook_path
from dftlib.classroom.grading.changes import unapplied
from dftlib.classroom.grading.gradebook import stamp_if_new
from dftlib.classroom.grading.latest import Base, base_of, base_path, latest_source
from dftlib.classroom.grading.update import finish_update, is_interrupted, update_assignment
from dftlib.classroom.notebooks import TEMPLATES, lessons, notebook_bytes, read_notebook, relinked
from dftlib.classroom.terminal import new_console, say_waiting
from dftlib.classroom.workspace.folder import Change, Workspace, show_changes
from dftlib.classroom.workspace.plans import sets_to_keep
from dftlib.classroom.workspace.upgrades import offer_notebooks

_SEED = "grading_seed.txt"


def teach_command(folder: Path | None, only: str | None, launch: bool) -> None:
    """Run `dftlib teach`."""
    workspace = update_course_folder(folder or default_folder("teach"), only)
    show_changes(new_console(), workspace)
    if launch:
        from dftlib.classroom.workspace.jupyterlab import FORMGRADER, run_jupyterlab  # slow

        run_jupyterlab(workspace.root, "teach", FORMGRADER)


def update_course_folder(root: Path, only: str | None = None) -> Workspace:
    workspace = Workspace(root, "teach")
    if glob.has_magic(str(workspace.root)):
        raise UsageError(f"nbgrader cannot work in a path with [, * or ? in it: {workspace.root}")
    is_new = not workspace.root.exists()
    sets = sets_to_keep(workspace, only, "source/{name}")
    if is_new:
        workspace.root.mkdir(parents=True, exist_ok=True)
        workspace.root.chmod(0o700)  # it will hold solutions and grades, perhaps on a shared disk
    activate()
    workspace.offer(CONFIG, (TEMPLATES / f"{CONFIG}.txt").read_bytes())
    if not (workspace.root / _SEED).exists():
        workspace.offer(_SEED, f"{secrets.token_hex(16)}\n".encode())
        (workspace.root / _SEED).chmod(0o600)
    for folder in ("exchange", "release", "submitted"):
        (workspace.root / folder).mkdir(exist_ok=True)
    links = partial(_target_in_course, sets)
    offer_notebooks(workspace, {f"course/{path.name}": relinked(path, links) for path in lessons()})
    with contextlib.chdir(workspace.root):
        _start_gradebook(workspace.root)
    course = Course(workspace.root)
    if is_interrupted(course):
        with course.lock(say_waiting):
            finish_update(course)
    for source in sets:
        _offer_assignment(workspace, course, source)
    return workspace


def _target_in_course(sets: list[Path], target: str) -> str | None:
    link = Path(target)
    if link.parent.name != "exercises":
        return target
    is_here = any(path.name == link.name for path in sets)
    return f"../source/{link.stem}/{link.name}" if is_here else None


def _start_gradebook(root: Path) -> None:
    try:
        config = PyFileConfigLoader(CONFIG, str(root)).load_config()
        api = NbGraderAPI(config=config, log_level=logging.ERROR)
        stamp_if_new(api.coursedir.db_url)
        api.gradebook.close()
    except Exception as error:
        raise UsageError(
            f"nbgrader cannot open the course in {root}. Check {CONFIG} and gradebook.db: "
            f"{type(error).__name__}: {error}"
        ) from None


def _offer_assignment(workspace: Workspace, course: Course, path: Path) -> None:
    """Once it is generated it may have been handed out through an LMS, so it is never changed."""
    name, notebook = path.stem, latest_source(path)
    source, release = (
        Path(os.path.relpath(notebook_path(course, step, name, name), workspace.root)).as_posix()
        for step in ("source", "release")
    )
    content, latest = notebook_bytes(notebook), Base.of(notebook)
    with course.gradebook() as gradebook:
        known = next((a for a in gradebook.assignments if a.name == name and a.notebooks), None)
        differences = unapplied(course, known, with_text=True) if known else []
    is_generated = bool(known) or (workspace.root / release).parent.exists()
    if not is_generated and workspace.is_untouched(source):
        workspace.offer(source, content)
        write_atomically(base_path(course, name), latest.as_bytes())
        update_assignment(course, name, waiting=say_waiting)
        workspace.record(release, Change.ADDED)
        return

    file = workspace.root / source
    if not file.is_file():
        workspace.record(name, Change.MISSING)
        return
    is_latest = file.read_bytes() == content
    if is_latest or workspace.is_untouched(source):
        _note_base(course, name, Base.of(read_notebook(file)))
    if base_of(course, name) != latest:
        workspace.record(name, Change.NEWER)
    else:
        workspace.record(source, Change.CURRENT if is_latest else Change.KEPT)
    if differences or not known or not (workspace.root / release).exists():
        workspace.record(name, Change.STALE)


def _note_base(course: Course, name: str, base: Base) -> None:
    if base != base_of(course, name):
        write_atomically(base_path(course, name), base.as_bytes())
