"""An instructor's folder: an ordinary nbgrader course."""

import contextlib
import glob
import logging
import os
import secrets
from functools import partial
from pathlib import Path
from typing import Any

from nbgrader.apps import NbGraderAPI
from traitlets.config.loader import PyFileConfigLoader

from dftlib.classroom.course import CONFIG
from dftlib.classroom.environment import activate
from dftlib.classroom.errors import UsageError
from dftlib.classroom.gradebooks import stamp_if_new
from dftlib.classroom.notebooks import TEMPLATES, lessons, notebook_bytes, relinked
from dftlib.classroom.plans import sets_to_keep
from dftlib.classroom.upgrades import offer_notebooks
from dftlib.classroom.workspace import Change, Workspace

_SEED = "grading_seed.txt"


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
        api = _nbgrader(workspace.root)
        for source in sets:
            # A fetched assignment can be anywhere, so it has no lesson beside it to link to.
            content = notebook_bytes(relinked(source, lambda _: None))
            change = workspace.offer(f"source/{source.stem}/{source.name}", content)
            if change in (Change.KEPT, Change.OUTDATED):
                _note_if_stale(workspace, api, source.stem)
            else:
                _update_release(workspace, api, source.stem, change is not Change.CURRENT)
    return workspace


def _target_in_course(sets: list[Path], target: str) -> str | None:
    link = Path(target)
    if link.parent.name != "exercises":
        return target
    is_here = any(path.name == link.name for path in sets)
    return f"../source/{link.stem}/{link.name}" if is_here else None


def _nbgrader(root: Path) -> Any:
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
    return api


def _update_release(workspace: Workspace, api: Any, assignment: str, source_is_new: bool) -> None:
    """Generate the student version, unless that would replace work or alter a live assignment."""
    name = f"release/{assignment}/{assignment}.ipynb"
    folder = Path(api.coursedir.format_path(api.coursedir.release_directory, ".", assignment))
    with api.gradebook as gradebook:
        known = next((each for each in gradebook.assignments if each.name == assignment), None)
        is_graded = bool(known and known.submissions)
    existed = folder.exists()
    if existed and known and not source_is_new:
        return
    if existed and (set(os.listdir(folder)) - {Path(name).name} or not _is_ours(workspace, name)):
        workspace.record(name, Change.KEPT)
    elif is_graded or _is_handed_out(api, assignment):
        workspace.record(name, Change.IN_USE)
    elif (outcome := api.generate_assignment(assignment))["success"]:
        workspace.record(name, Change.REFRESHED if existed else Change.ADDED)
    else:
        raise UsageError(f"nbgrader could not generate {assignment}:\n{outcome['log']}")


def _note_if_stale(workspace: Workspace, api: Any, assignment: str) -> None:
    source, release = (f"{step}/{assignment}/{assignment}.ipynb" for step in ("source", "release"))
    with api.gradebook as gradebook:
        is_known = any(each.name == assignment for each in gradebook.assignments)
    edited, generated = (_modified(workspace.root / name) for name in (source, release))
    if not is_known or generated < edited:
        workspace.record(release, Change.STALE)


def _modified(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else 0.0


def _is_ours(workspace: Workspace, name: str) -> bool:
    return (workspace.root / name).exists() and workspace.is_untouched(name)


def _is_handed_out(api: Any, assignment: str) -> bool:
    return bool(api.get_submitted_students(assignment)) or (
        assignment in api.get_released_assignments()
    )
