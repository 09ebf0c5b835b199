"""`dftlib teach`: make or update an instructor's folder, which is an ordinary nbgrader course.

Lessons are upgraded as they are for a learner. An assignment is generated once and is then left
alone, since students may have it: the summary says when `dftlib update` has something to do.
"""

import contextlib
import glob
import os
import secrets
from pathlib import Path

from dftlib.classroom.course import CONFIG, Course, generated_assignments
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import SEED_FILE, default_folder, file_digest, write_atomically
from dftlib.classroom.grading.changes import source_edits
from dftlib.classroom.grading.gradebook import stamp_if_new
from dftlib.classroom.grading.latest import SourceBase, base_of, base_path, latest_source
from dftlib.classroom.grading.update import finish_update, is_interrupted, update_assignment
from dftlib.classroom.notebooks import (
    TEMPLATES,
    lessons,
    notebook_bytes,
    read_notebook,
    relinked,
    reviews,
)
from dftlib.classroom.workspace.folder import FileStatus, Workspace
from dftlib.classroom.workspace.plans import choose_sets
from dftlib.classroom.workspace.practice import review_link, review_name
from dftlib.classroom.workspace.upgrades import update_notebooks


def teach_command(folder: Path | None, only: str | None, launch: bool) -> None:
    """Update the folder, print a summary, and open Formgrader if `launch` is set."""
    workspace = update_course_folder(folder or default_folder("teach"), only)
    workspace.show_summary()
    if launch:
        from dftlib.classroom.workspace import jupyterlab  # slow to import

        jupyterlab.launch(workspace.root, "teach", jupyterlab.FORMGRADER)


def update_course_folder(root: Path, only: str | None = None) -> Workspace:
    """Add whatever the course lacks: settings, lessons, a gradebook and assignments."""
    workspace = Workspace(root, "teach")
    if glob.has_magic(str(workspace.root)):
        raise UsageError(
            f"nbgrader cannot work in {workspace.root}, because it reads [, * or ? in a path as a "
            "pattern. Name a folder without those characters."
        )
    is_new = not workspace.root.exists()
    sets = choose_sets(workspace, only, "source/{name}")
    if is_new:
        workspace.root.mkdir(parents=True, exist_ok=True)
        workspace.root.chmod(0o700)  # it will hold solutions and grades, perhaps on a shared disk
    _write_settings(workspace)
    _update_lessons(workspace, sets)
    course = Course(workspace.root)
    with contextlib.suppress(Exception):  # opening the gradebook then says what is wrong
        stamp_if_new(course.database)
    course.gradebook().close()  # this creates its tables, if it is new
    if is_interrupted(course):
        with course.lock():
            finish_update(course)
    for path in sets:
        _add_or_review_assignment(workspace, course, path)
    return workspace


def _write_settings(workspace: Workspace) -> None:
    """Write nbgrader's settings and the secret seed, and make the folders that nbgrader expects."""
    workspace.update_file(CONFIG, (TEMPLATES / f"{CONFIG}.txt").read_bytes())
    if not (workspace.root / SEED_FILE).exists():
        workspace.update_file(SEED_FILE, f"{secrets.token_hex(16)}\n".encode())
        (workspace.root / SEED_FILE).chmod(0o600)
    for folder in ("exchange", "release", "submitted"):
        (workspace.root / folder).mkdir(exist_ok=True)


def _update_lessons(workspace: Workspace, sets: list[Path]) -> None:
    """Update the lessons and reviews, with their links to exercise sets pointing into `source/`."""
    sources = {path.name: f"../source/{path.stem}/{path.name}" for path in sets}

    def link_target(target: str) -> str | None:
        link = Path(target := review_link(target))
        return sources.get(link.name) if link.parent.name == "exercises" else target

    notebooks = {f"course/{path.name}": relinked(path, link_target) for path in lessons()}
    notebooks |= {review_name(path): relinked(path, link_target) for path in reviews()}
    update_notebooks(workspace, notebooks)


def _add_or_review_assignment(workspace: Workspace, course: Course, exercise_set: Path) -> None:
    """Generate the assignment if it is new. Otherwise only record whether it needs an update."""
    name, notebook = exercise_set.stem, latest_source(exercise_set)
    content, latest = notebook_bytes(notebook), SourceBase.of(notebook)
    source, handout = (course.notebook(step, ".", name, name) for step in ("source", "release"))
    source_name, handout_name = (
        Path(os.path.relpath(path, workspace.root)).as_posix() for path in (source, handout)
    )
    is_untouched = workspace.manifest.is_untouched(source_name)
    with course.gradebook() as gradebook:
        known = generated_assignments(gradebook).get(name)
        is_stale = not known or source_edits(course, known, with_text=True) or not handout.exists()

    if not known and not handout.parent.exists() and is_untouched:
        workspace.update_file(source_name, content)
        write_atomically(base_path(course, name), latest.as_bytes())
        update_assignment(course, name)
        workspace.record(handout_name, FileStatus.ADDED, digest=file_digest(handout))
        return
    if not source.is_file():
        workspace.record(name, FileStatus.SOURCE_MISSING)
        return

    is_latest = source.read_bytes() == content
    # A source that the instructor has not edited is its own base for `dftlib update --latest`.
    is_unedited = is_latest or is_untouched
    if is_unedited and (base := SourceBase.of(read_notebook(source))) != base_of(course, name):
        write_atomically(base_path(course, name), base.as_bytes())
    if base_of(course, name) != latest:
        workspace.record(name, FileStatus.NEWER_EXISTS)
    elif is_latest:
        workspace.record(source_name, FileStatus.UP_TO_DATE, digest=file_digest(source))
    else:
        workspace.record(source_name, FileStatus.EDITED)
    if is_stale:
        workspace.record(name, FileStatus.HANDOUT_STALE)
