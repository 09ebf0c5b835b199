"""`dftlib update`: generate an assignment afresh, and put the result in place with a backup.

The files and the gradebook change together, or not at all. The new files wait in
`.dftlib/updating/`, with a journal that says where each goes and what the gradebook will hold. The
gradebook's commit then decides. If it happened, `finish_update` moves the files into place, in the
next command if this one is killed. If it did not, `finish_update` throws them away.
"""

import glob
import json
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from nbgrader.api import Assignment, Gradebook, Notebook
from nbgrader.utils import rmtree
from rich.console import Console
from sqlalchemy.exc import SQLAlchemyError

from dftlib.classroom.course import Course, find_course
from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.execution.instructor_notebook import find_exercises
from dftlib.classroom.files import new_backup_folder, write_atomically
from dftlib.classroom.grading.assignment import generate, run_post_convert_hook, source_notebooks
from dftlib.classroom.grading.changes import (
    NotebookChange,
    NotebookVersion,
    cells_in_gradebook,
    compare_versions,
    describe_changes,
    versions_in_use,
    versions_of,
)
from dftlib.classroom.grading.gradebook import back_up_gradebook
from dftlib.classroom.grading.latest import merge_latest
from dftlib.classroom.grading.migration import (
    migrate_autograded,
    migrate_gradebook,
    migrate_history,
)
from dftlib.classroom.grading.reports import group_pairs
from dftlib.classroom.grading.storage import digest, history_path, json_digest, read_history
from dftlib.classroom.notebooks import assignments
from dftlib.classroom.terminal import counted, new_console, say, say_sections


@dataclass
class UpdateResult:
    """What an update did, in the words that its summary prints."""

    assignment: str
    release: Path
    is_new: bool = False
    backup: Path | None = None  # None if nothing was replaced
    sections: dict[str, list[str]] = field(default_factory=dict)  # the lines under each title


def update_command(folder: Path | None, name: str, latest: bool) -> None:
    """Update an assignment in the course that `folder` names, and print a summary."""
    show_update(new_console(), update_assignment(find_course(folder), name, latest))


def update_assignment(course: Course, name: str, latest: bool = False) -> UpdateResult:
    """Apply the source to the hand-out and the gradebook.

    With `latest`, this dftlib's version is first merged into the source.
    """
    name = name.rstrip("/\\")  # a shell completes a folder's name with a slash
    with course.lock():
        finish_update(course)
        if not latest:
            _check_source(course, name)
        try:
            with course.gradebook() as gradebook:
                result = _Update(course, name, gradebook).run(latest)
        except SQLAlchemyError as error:
            cause = getattr(error, "orig", error)
            raise UsageError(f"The gradebook failed, so nothing was changed: {cause}.") from None
        finally:
            finish_update(course)
        if result.is_new or result.backup:
            run_post_convert_hook(course, name)
    return result


def _check_source(course: Course, name: str) -> None:
    folder = course.folder("source", ".", name)
    if folder.name != name and Path(name).name != name:
        raise UsageError(f"Give the assignment's name, such as {folder.stem}, and not a path.")
    if glob.has_magic(str(folder)) or "+" in name:
        raise UsageError(
            f"nbgrader cannot use [, * or ? in a path, or + in an assignment's name. Rename the "
            f"folder that has one: {folder}"
        )
    if name in ("", ".", "..") or not source_notebooks(course, name):
        others = sorted(each.name for each in folder.parent.glob("[!.]*/") if each != folder)
        advice = f"The other assignments are: {', '.join(others) or 'none'}."
        if any(path.stem == name for path in assignments()):
            advice = f"To put dftlib's own version there, run `dftlib update {name} --latest`."
        raise UsageError(f"There is no notebook in {folder}. {advice}")


class _Update:
    """One update. It stages every file in the scratch folder, and then commits the gradebook."""

    def __init__(self, course: Course, name: str, gradebook: Gradebook) -> None:
        self._course, self._name, self._gradebook = course, name, gradebook
        self._release = course.folder("release", ".", name)
        self._result = UpdateResult(name, self._release)
        self._moves: dict[Path, Path | None] = {}  # the staged file for each path; None deletes it
        self._scratch = _scratch_folder(course)
        self._scratch.mkdir()

    def run(self, latest: bool) -> UpdateResult:
        course, name, db, result = self._course, self._name, self._gradebook.db, self._result
        new = self._generate(latest)
        assignment = db.query(Assignment).filter_by(name=name).one_or_none()
        assignment = assignment or Assignment(name, course_id=course.directory.course_id)
        old = versions_in_use(course, assignment)
        changes = compare_versions(old, new)
        result.is_new = not old and not self._release.exists()
        clauses = describe_changes(changes, with_text=True) + self._stage_release()

        if not result.is_new:
            back_up_gradebook(self._gradebook, self._scratch / "gradebook.db")
        before, history = _gradebook_digest(self._gradebook, name), read_history(course, name)
        db.add(assignment)
        marks = group_pairs(migrate_gradebook(db, assignment, changes, history.set_aside))
        for submission in assignment.submissions:
            self._stage_contents(migrate_autograded(course, name, submission.student_id, changes))

        replaced = [path for path in self._moves if not path.is_relative_to(course.private)]
        if _gradebook_digest(self._gradebook, name) == before and not replaced:
            db.rollback()
        elif not result.is_new:
            migrate_history(course, assignment, history, changes, self._moves)
            self._stage_contents({history_path(course, name): history.as_bytes()})
            result.backup = self._stage_backup(replaced)
            result.sections |= {
                "What changed": [_as_sentence(clause) for clause in clauses],
                "Your manual marks": [
                    f"{note} ({', '.join(sorted(set(who)))})." for note, who in marks.items()
                ],
                "What to do next": self._next_steps(len(assignment.submissions), changes),
            }
        self._commit()
        return result

    def _generate(self, latest: bool) -> list[NotebookVersion]:
        """Generate the new hand-out in the scratch folder."""
        course, name, source = self._course, self._name, None
        if latest:
            files, self._result.sections["The source"] = merge_latest(course, name)
            self._stage_contents(files)
            # The real source must not change yet, so generate from a copy.
            folder, source = course.folder("source", ".", name), self._scratch / "source"
            if folder.is_dir():
                shutil.copytree(folder, source / name)
            for path, content in files.items():
                if path.parent == folder:
                    write_atomically(source / name / path.name, content)
        notebooks = generate(course, name, self._scratch / "release", source)
        for notebook in notebooks.values():
            with suppress(NoTestCells):
                find_exercises(notebook, Path(name))  # refuses infinite points, as grading would
        return versions_of(notebooks)

    def _stage_release(self) -> list[str]:
        """Stage the hand-out, and describe what changes in its files other than notebooks.

        It is replaced file by file, so that release/ is never missing.
        """
        generated = self._scratch / "release"
        old, new, clauses = _files_in(self._release), _files_in(generated), []
        for file in sorted(old | new):
            self._stage(self._release / file, generated / file if file in new else None)
            if self._release / file not in self._moves or file.suffix == ".ipynb":
                continue
            if file in new:
                clauses.append(f"{file} was {'replaced' if file in old else 'added'}")
            else:
                clauses.append(f"{file} was taken out, as the source folder has no such file")
        return clauses

    def _stage_backup(self, replaced: list[Path]) -> Path:
        """Stage a backup that is laid out as the course is. It goes into place before the rest."""
        root, gradebook = self._course.root, self._scratch / "gradebook.db"
        folder = new_backup_folder(root, f"_{self._name}")
        gradebook.chmod(0o660 if self._course.directory.groupshared else 0o600)
        copies: dict[Path, Path | None] = {folder / "gradebook.db": gradebook}
        handout = [self._release / f for f in _files_in(self._release) if f.suffix == ".ipynb"]
        for number, path in enumerate(filter(Path.is_file, {*replaced, *handout})):
            inside = path.relative_to(root if path.is_relative_to(root) else path.anchor)
            copies[folder / inside] = Path(shutil.copy(path, self._scratch / f"backup-{number}"))
        self._moves = copies | self._moves
        return folder

    def _stage_contents(self, contents: Mapping[Path, bytes | None]) -> None:
        for path, content in contents.items():
            file = None
            if content is not None:
                file = self._scratch / "files" / digest(os.fsencode(path))
                write_atomically(file, content)
            self._stage(path, file)

    def _stage(self, path: Path, file: Path | None) -> None:
        """Plan to replace `path` with a file in the scratch folder, unless they are the same."""
        if not (file and path.is_file() and path.read_bytes() == file.read_bytes()):
            self._moves[path] = file

    def _commit(self) -> None:
        root, moves = self._course.root, []
        for path, file in self._moves.items():
            # After the commit, it would be too late to stop.
            folder = next(each for each in path.parents if each.exists())
            if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
                raise UsageError(f"{path} cannot be written, so nothing was changed.")
            moves.append([os.path.relpath(path, root), file and os.path.relpath(file, root)])
        cells = _gradebook_digest(self._gradebook, self._name)
        journal = {"assignment": self._name, "cells": cells, "moves": moves}
        write_atomically(self._scratch / "journal.json", json.dumps(journal).encode())
        self._gradebook.db.commit()

    def _next_steps(self, students: int, changes: list[NotebookChange]) -> list[str]:
        course, name = self._course, self._name
        steps = [
            f"Hand out the new version, which is in {self._release}. Submissions on the earlier "
            "hand-out can still be graded."
        ]
        exchange = course.config.Exchange.get("root")
        outbound = Path(course.directory.course_id, "outbound", name)
        if exchange and (course.root / exchange / outbound).is_dir():
            steps.append(
                f"Run `nbgrader release_assignment {name} --force` to renew the exchange's copy."
            )
        if students:
            who = counted(students, "student")
            steps.append(f"Run `dftlib grade {name}` to bring the grades of {who} up to date.")
        if any(change.renames_or_removes for change in changes):
            steps.append(
                "Use `dftlib grade` for submissions on the earlier hand-out. `nbgrader autograde` "
                "refuses a notebook with a cell that has been removed or renamed."
            )
        return steps


def is_interrupted(course: Course) -> bool:
    """Return whether an update was cut short or is still running. Only the lock can tell which."""
    return _scratch_folder(course).exists()


def finish_update(course: Course) -> None:
    """Put an update's files in place if the gradebook was committed, and clear its scratch folder.

    The caller must hold the course's lock.
    """
    scratch = _scratch_folder(course)
    journal_path = scratch / "journal.json"
    if journal_path.exists():
        journal = json.loads(journal_path.read_bytes())
        with course.gradebook() as gradebook:
            is_committed = _gradebook_digest(gradebook, journal["assignment"]) == journal["cells"]
        if is_committed:
            for path, file in journal["moves"]:
                _move(file and course.root / file, course.root / path)
        journal_path.unlink()
    if scratch.exists():
        rmtree(str(scratch))


def _move(file: Path | None, path: Path) -> None:
    """Copy a staged file to `path`, so that it can be repeated and `path` may be on any disk."""
    if file:
        write_atomically(path, file.read_bytes())
        shutil.copymode(file, path)
    else:
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()  # if it is now empty


def _gradebook_digest(gradebook: Gradebook, name: str) -> str:
    """Digest an assignment's cells as the session now has them, committed or not."""
    gradebook.db.flush()
    gradebook.db.expire_all()
    rows, notebooks = gradebook.db.query(Notebook).join(Assignment).filter_by(name=name), []
    for row in rows.order_by(Notebook.name).all():
        cells = cells_in_gradebook(row)
        sources = sorted([cell.name, cell.source, cell.checksum or ""] for cell in cells)
        points = sorted([cell.name, cell.points] for cell in cells if cell.points is not None)
        notebooks.append([row.name, row.kernelspec, sources, points])
    return json_digest(notebooks)


def _scratch_folder(course: Course) -> Path:
    return course.private / "updating"


def _files_in(folder: Path) -> set[Path]:
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {file for file in files if ".ipynb_checkpoints" not in file.parts}


def show_update(console: Console, result: UpdateResult) -> None:
    """Print what an update did, and what the instructor should do next."""
    if result.is_new:
        say(console, f"{result.assignment} is generated. Hand out what is in {result.release}")
        return
    say(console, f"{result.assignment} is {'updated' if result.backup else 'already up to date'}.")
    say_sections(console, result.sections)
    if result.backup:
        console.print()
        say(console, f"The earlier gradebook and the replaced files are in {result.backup}")


def _as_sentence(clause: str) -> str:
    """A file's name at the start keeps its case."""
    start = clause[0].upper() if clause.startswith(("the ", "in ")) else clause[0]
    return f"{start}{clause[1:]}."
