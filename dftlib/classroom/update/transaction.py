"""Change a course's files and its gradebook together, or not at all.

The new files wait in a scratch folder, with a journal that says where each goes and what the
gradebook will hold. The gradebook's commit then decides. If it happened, the files are moved into
place, by the next command if this one is killed. If it did not, they are thrown away.
"""

import hashlib
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from nbgrader.api import Assignment, Gradebook
from nbgrader.utils import rmtree

from dftlib.classroom.course import Course
from dftlib.classroom.files import write_atomically


class Transaction:
    """Only for the holder of the course's lock."""

    def __init__(self, course: Course, assignment: str) -> None:
        self._course, self._assignment = course, assignment
        self.scratch = _scratch(course)
        self.scratch.mkdir()
        self.moves: dict[Path, Path | None] = {}  # the new file for each place; None deletes it

    def place(self, path: Path, file: Path | None) -> None:
        """`file` is in the scratch folder. What `path` holds is left alone if it is the same."""
        if not (file and path.is_file() and path.read_bytes() == file.read_bytes()):
            self.moves[path] = file

    def write(self, path: Path, content: bytes) -> None:
        file = self.scratch / "files" / hashlib.sha256(os.fsencode(path)).hexdigest()
        write_atomically(file, content)
        self.place(path, file)

    def commit(self, gradebook: Gradebook) -> None:
        root = self._course.root
        moves = [
            [os.path.relpath(path, root), file and os.path.relpath(file, root)]
            for path, file in self.moves.items()
        ]
        for path in self.moves:
            _check_writable(path)
        cells = cells_digest(gradebook, self._assignment)
        journal = {"assignment": self._assignment, "cells": cells, "moves": moves}
        write_atomically(self.scratch / "journal.json", json.dumps(journal).encode())
        gradebook.db.commit()


def is_interrupted(course: Course) -> bool:
    """Or still at work: only the course's lock can tell which."""
    return _scratch(course).exists()


def finish_update(course: Course) -> None:
    """Complete an update if the gradebook took it, and in any case clear its scratch folder."""
    scratch = _scratch(course)
    if (path := scratch / "journal.json").exists():
        journal = json.loads(path.read_bytes())
        with course.gradebook() as gradebook:
            is_committed = cells_digest(gradebook, journal["assignment"]) == journal["cells"]
        for place, file in journal["moves"] if is_committed else ():
            _move(file and course.root / file, course.root / place)
        path.unlink()
    if scratch.exists():
        rmtree(str(scratch))


def cells_digest(gradebook: Gradebook, name: str) -> str:
    gradebook.db.flush()
    gradebook.db.expire_all()
    assignment = gradebook.db.query(Assignment).filter_by(name=name).one_or_none()
    notebooks = [
        [
            each.name,
            each.kernelspec,
            sorted([c.name, c.source, c.checksum or ""] for c in each.source_cells),
            sorted([c.name, c.max_score] for c in (*each.grade_cells, *each.task_cells)),
        ]
        for each in (assignment.notebooks if assignment else [])
    ]
    return hashlib.sha256(json.dumps(notebooks).encode()).hexdigest()


def _scratch(course: Course) -> Path:
    return course.private / "updating"


def _check_writable(path: Path) -> None:
    """Before the commit, while it is not too late to stop."""
    folder = next(each for each in path.parents if each.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise OSError(f"{path} cannot be written, so nothing was changed.")


def _move(file: Path | None, path: Path) -> None:
    """It can be repeated, and `path` may be on another disk."""
    if file:
        write_atomically(path, file.read_bytes())
        shutil.copymode(file, path)
    else:
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()  # if it is now empty
