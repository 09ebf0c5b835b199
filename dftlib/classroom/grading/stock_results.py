"""Tell whether `nbgrader autograde` has graded a student's present work.

It keeps no record, but it copies the work to autograded/, so the two folders are compared.
"""

from collections.abc import Mapping
from pathlib import Path

from nbgrader import api, utils

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import Cell
from dftlib.classroom.grading.registrar import RECEIPTS
from dftlib.classroom.notebooks import nbgrader_metadata, parse_notebook

_PUT_BACK = "was added back by nbgrader"


def has_newer_work(
    course: Course, assignment: api.Assignment, student: str, source_files: Mapping[str, bytes]
) -> bool:
    folder, copies = (
        course.folder(s, student, assignment.name) for s in ("submitted", "autograded")
    )
    notebooks = {f"{each.name}.ipynb": each for each in assignment.notebooks}
    graded_at = max(modified(copies / name) for name in notebooks)
    if not graded_at:  # nbgrader removes the folder when it fails
        return True
    for path in map(Path, utils.find_all_files(str(folder), course.directory.ignore)):
        name = path.relative_to(folder).as_posix()
        if name in RECEIPTS or not path.is_file():
            continue
        copy = copies / name
        if name in notebooks:
            # A course's own preprocessors may alter the copy, so only a newer file is compared.
            # One that is copied in may keep its old modification time, but not its ctime.
            is_newer = max(modified(path), path.stat().st_ctime) > graded_at
            if is_newer and _answers_differ(cells_in(path), cells_in(copy), notebooks[name]):
                return True
        elif modified(path) > graded_at:  # the student's code may have altered the copy
            content = path.read_bytes()
            is_copied = copy.is_file() and content == copy.read_bytes()
            if not is_copied and content != source_files.get(name):
                return True
    return False


def cells_in(path: Path) -> list[Cell]:
    """Empty for a notebook that is missing or broken."""
    try:
        return list(parse_notebook(path.read_bytes(), path.name)["cells"])
    except (OSError, UsageError):
        return []


def modified(path: Path) -> float:
    return path.stat().st_mtime if path.is_file() else 0.0


def _answers_differ(sent: list[Cell], copy: list[Cell], notebook: api.Notebook) -> bool:
    """Locked cells are left out, as nbgrader puts the instructor's in their place."""
    locked = {cell.name for cell in notebook.source_cells if cell.locked}

    def only_in(cells: list[Cell], others: list[Cell]) -> set[str]:
        own = (c for c in cells if nbgrader_metadata(c).get("grade_id") not in locked)
        return {cell["source"] for cell in own} - {cell["source"] for cell in others}

    gone = [source for source in only_in(copy, sent) if _PUT_BACK not in source]
    return not sent or bool(gone or only_in(sent, copy))
