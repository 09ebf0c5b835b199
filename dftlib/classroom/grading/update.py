"""Generate an assignment afresh, and put the result in place with a backup."""

import glob
import hashlib
import json
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from nbformat import NotebookNode, from_dict
from nbgrader.api import Assignment, Gradebook
from nbgrader.utils import rmtree
from rich.console import Console
from sqlalchemy.exc import SQLAlchemyError

from dftlib.classroom.course import Course
from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.exercises import find_exercises
from dftlib.classroom.files import new_backup_folder, write_atomically
from dftlib.classroom.grading.assignment import generate, notebook_path, run_hook, source_notebooks
from dftlib.classroom.grading.changes import (
    NotebookChange,
    compare,
    describe,
    pair,
    version_of,
    versions_in_use,
)
from dftlib.classroom.grading.latest import merge_latest
from dftlib.classroom.grading.migration import Marks, apply_changes, back_up
from dftlib.classroom.grading.storage import (
    Handout,
    History,
    RecordStore,
    digest,
    history_path,
    read_history,
)
from dftlib.classroom.notebooks import (
    exercise_sets,
    nbgrader_metadata,
    parse_notebook,
    read_notebook,
)
from dftlib.classroom.terminal import say, say_section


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


@dataclass
class Update:
    """What was done."""

    assignment: str
    release: Path
    is_new: bool = False
    changes: list[str] = field(default_factory=list)
    source_notes: list[str] = field(default_factory=list)
    marks: list[tuple[str, str]] = field(default_factory=list)  # a sentence, and its student
    backup: Path | None = None  # None if nothing was replaced
    graded: int = 0  # how many students have grades
    is_in_exchange: bool = False
    lost_cells: bool = False  # earlier hand-outs have cells that the gradebook no longer knows


def update_assignment(
    course: Course,
    name: str,
    latest: bool = False,
    waiting: Callable[[], None] = lambda: None,
) -> Update:
    """With `latest`, the source first takes in the version that this dftlib has."""
    name = name.rstrip("/\\")  # a shell completes a folder's name with a slash
    with course.lock(waiting):
        finish_update(course)
        if not latest:
            _check_source(course, name)
        with _transaction(course, name) as (transaction, gradebook):
            update = _Updater(course, name, transaction, gradebook).run(latest)
        if update.is_new or update.backup:
            run_hook(course, name)
    return update


@contextmanager
def _transaction(course: Course, name: str) -> Iterator[tuple[Transaction, Gradebook]]:
    try:
        with course.gradebook() as gradebook:
            yield Transaction(course, name), gradebook
    except SQLAlchemyError as error:
        cause = getattr(error, "orig", error)
        raise UsageError(f"The gradebook fails, so nothing was changed: {cause}.") from None
    finally:
        finish_update(course)


def _check_source(course: Course, name: str) -> None:
    folder = course.folder("source", ".", name)
    if folder.name != name and Path(name).name != name:
        raise UsageError(f"Give the assignment's name, such as {folder.stem}, and not a path.")
    if glob.has_magic(str(folder)) or "+" in name:
        raise UsageError(f"nbgrader cannot use [, * or ? in a path, or + in a name: {folder}")
    if name in ("", ".", "..") or not source_notebooks(course, name):
        others = sorted(each.name for each in folder.parent.glob("[!.]*/") if each != folder)
        advice = f"Other sources: {', '.join(others) or 'none'}."
        if any(path.stem == name for path in exercise_sets()):
            advice = f"To put dftlib's own there, run `dftlib update {name} --latest`."
        raise UsageError(f"There is no notebook in {folder}. {advice}")


class _Updater:
    def __init__(
        self, course: Course, name: str, transaction: Transaction, gradebook: Gradebook
    ) -> None:
        self._course, self._name = course, name
        self._transaction, self._gradebook = transaction, gradebook
        self._release = course.folder("release", ".", name)

    def run(self, latest: bool) -> Update:
        course, name = self._course, self._name
        transaction, db = self._transaction, self._gradebook.db
        update, source = Update(name, self._release), None
        if latest:
            source = transaction.scratch / "source"
            files, update.source_notes = merge_latest(course, name)
            if (folder := course.folder("source", ".", name)).is_dir():
                shutil.copytree(folder, source / name)
            for path, content in files.items():
                transaction.write(path, content)
                if path.parent == folder:
                    write_atomically(source / name / path.name, content)
        generated = generate(course, name, transaction.scratch / "release", source)
        for notebook in generated.notebooks.values():
            _check_points(name, notebook)
        known = db.query(Assignment).filter_by(name=name).one_or_none()
        old = versions_in_use(course, known)
        changes = compare(old, [version_of(*each) for each in generated.notebooks.items()])
        update.is_new = not old and not self._release.exists()
        update.changes = describe(changes) + self._stage_release(generated.folder)
        update.graded = len(known.submissions) if known else 0
        update.is_in_exchange = self._is_in_exchange()
        update.lost_cells = any(map(_loses_cells, changes))

        copy = transaction.scratch / "gradebook.db"
        if not update.is_new:
            back_up(self._gradebook, copy)
        before, history = cells_digest(self._gradebook, name), read_history(course, name)
        if not known:
            db.add(known := Assignment(name, course_id=course.directory.course_id))
        marks = Marks(history.set_aside)
        apply_changes(db, known, changes, marks)
        update.marks = list(dict.fromkeys(marks.news))
        for submission in known.submissions:
            self._stage_autograded(changes, submission.student_id)
        replaced = [path for path in transaction.moves if not path.is_relative_to(course.private)]
        if cells_digest(self._gradebook, name) == before and not replaced:
            db.rollback()
        elif not update.is_new:
            if update.graded:
                history.corrected = _corrected(changes, history.corrected)
            self._stage_history(history, changes)
            update.backup = self._stage_backup(copy, replaced)
        transaction.commit(self._gradebook)
        return update

    def _stage_release(self, generated: Path) -> list[str]:
        """File by file, so that the folder is never missing. Returns news of the other files."""
        old, new = _files_in(self._release), _files_in(generated)
        news = []
        for file in sorted(old | new):
            path = self._release / file
            self._transaction.place(path, generated / file if file in new else None)
            if path in self._transaction.moves and file.suffix != ".ipynb":
                if file not in new:
                    news.append(f"{file} was taken out, as the source folder has no such file")
                else:
                    news.append(f"{file} was {'replaced' if file in old else 'added'}")
        return news

    def _stage_autograded(self, changes: Sequence[NotebookChange], student: str) -> None:
        """Formgrader finds each cell's mark by the grade_id in these, so they must agree."""
        folder = self._course.folder("autograded", student, self._name)
        renewed = {}  # each notebook's name and digest, as they were and as they will be
        for change in changes:
            pairs = change.successors.items()
            is_affected = _loses_cells(change) or any(a.points != b.points for a, b in pairs)
            if not (change.old and change.new and is_affected):
                continue
            old, new = (folder / f"{each.name}.ipynb" for each in (change.old, change.new))
            try:
                content = _relabelled(before := old.read_bytes(), change)
            except (FileNotFoundError, UsageError):
                continue  # grading makes it again
            self._transaction.write(new, content)
            if old != new:
                self._transaction.place(old, None)
            renewed[old.stem, digest(before)] = new.stem, digest(content)
        # Otherwise the next grading would suspect new work, and question the manual marks.
        records = RecordStore(self._course, self._name)
        if renewed and (record := records.load(student)):
            for index, each in enumerate(record.notebooks):
                name, fresh = renewed.get(key := (each.name, each.digest), key)
                record.notebooks[index] = replace(each, name=name, digest=fresh)
            self._transaction.write(records.path(student), record.as_bytes())

    def _stage_history(self, history: History, changes: Sequence[NotebookChange]) -> None:
        today = {change.new.name: change.new for change in changes if change.new}
        by_old_name = {change.old.name: change for change in changes if change.old}
        for name in by_old_name:
            path = notebook_path(self._course, "release", self._name, name)
            if path in self._transaction.moves and (handout := _handout(path)):
                history.handouts.append(handout)
        for handout in history.handouts:
            renamed = {}
            if change := by_old_name.get(handout.notebook):
                handout.notebook = change.new.name if change.new else handout.notebook
                renamed = {old.name: new.name for old, new in change.successors.items()}
            names = {old: renamed[new] for old, new in handout.successors.items() if new in renamed}
            if version := today.get(handout.notebook):  # a removed cell may have come back
                cells = version_of(handout.notebook, _as_notebook(handout)).cells
                lost = [cell for cell in cells if cell.name not in names]
                free = [cell for cell in version.cells if cell.name not in names.values()]
                names |= {old.name: new.name for old, new in pair(lost, free).items()}
            handout.successors = names
        self._transaction.write(history_path(self._course, self._name), history.as_bytes())

    def _stage_backup(self, gradebook: Path, replaced: list[Path]) -> Path:
        """Laid out as the course is. It is put in place before anything is replaced."""
        root, transaction = self._course.root, self._transaction
        folder = new_backup_folder(root, f"_{self._name}")
        moves, transaction.moves = transaction.moves, {}
        gradebook.chmod(0o660 if self._course.directory.groupshared else 0o600)
        transaction.place(folder / "gradebook.db", gradebook)
        handout = [
            self._release / file for file in _files_in(self._release) if file.suffix == ".ipynb"
        ]
        for number, path in enumerate({*replaced, *handout}):
            if path.is_file():
                inside = path.relative_to(root if path.is_relative_to(root) else path.anchor)
                copy = shutil.copy(path, transaction.scratch / f"backup-{number}")
                transaction.place(folder / inside, Path(copy))
        transaction.moves |= moves
        return folder

    def _is_in_exchange(self) -> bool:
        root = self._course.config.Exchange.get("root")
        outbound = Path(self._course.directory.course_id, "outbound", self._name)
        return bool(root) and (self._course.root / root / outbound).is_dir()


def _check_points(name: str, notebook: NotebookNode) -> None:
    """nbgrader accepts infinite points, and grading would then refuse the assignment."""
    try:
        find_exercises(notebook, Path(name))
    except NoTestCells:
        return


def _files_in(folder: Path) -> set[Path]:
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {file for file in files if ".ipynb_checkpoints" not in file.parts}


def _corrected(
    changes: Sequence[NotebookChange], earlier: dict[str, list[str]]
) -> dict[str, list[str]]:
    return {
        change.new.name: [
            new.name
            for old, new in change.successors.items()
            if old.name in earlier.get(change.old.name, [])
            or (new.role == "test" and old.source != new.source and "AUTOTEST" not in new.source)
        ]
        for change in changes
        if change.old and change.new
    }


def _loses_cells(change: NotebookChange) -> bool:
    """Whether something that an earlier copy names is no longer known by that name."""
    if not (change.old and change.new):
        return False
    pairs = change.successors.items()
    is_renamed = any((old.name, old.role) != (new.name, new.role) for old, new in pairs)
    return bool(change.removed) or is_renamed or change.old.name != change.new.name


def _relabelled(content: bytes, change: NotebookChange) -> bytes:
    notebook = parse_notebook(content, "")
    successors = {old.name: new for old, new in change.successors.items() if old.role == new.role}
    for cell in notebook["cells"]:
        facts = nbgrader_metadata(cell)
        new = successors.get(facts.get("grade_id", ""))
        if new and (new.points is not None or not facts.get("grade")):
            facts.update(grade_id=new.name, **{} if new.points is None else {"points": new.points})
        else:
            cell["metadata"].pop("nbgrader", None)
    return f"{json.dumps(notebook, sort_keys=True)}\n".encode()


def _handout(path: Path) -> Handout | None:
    try:
        notebook = read_notebook(path)
        names = [cell.name for cell in version_of(path.stem, notebook).cells]
    except (UsageError, KeyError, ValueError, TypeError):
        return None  # it was lost or damaged
    cells = [
        {key: cell[key] for key in ("cell_type", "id", "source", "metadata") if key in cell}
        for cell in notebook.cells
    ]
    return Handout(path.stem, cells, dict(zip(names, names, strict=True)))


def _as_notebook(handout: Handout) -> NotebookNode:
    notebook: NotebookNode = from_dict({"cells": handout.cells, "metadata": {}})
    return notebook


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


_STOCK = (
    "`nbgrader autograde` refuses a notebook with a cell that has been removed or renamed, so "
    "grade work on the earlier hand-out with `dftlib grade`."
)


def show_update(console: Console, update: Update) -> None:
    name = update.assignment
    if update.is_new:
        say(console, f"{name} is generated. Hand out what is in {update.release}")
        return
    say(console, f"{name} is {'updated' if update.backup else 'already up to date'}.")
    students = defaultdict(list)
    for sentence, student in update.marks:
        students[sentence].append(student)
    sections = {
        "The source": update.source_notes,
        "What changed": [f"{_as_sentence(each)}." for each in update.changes if update.backup],
        "Your marks": [f"{each} ({', '.join(sorted(who))})." for each, who in students.items()],
        "What to do next": _next_steps(update) if update.backup else [],
    }
    for title, lines in sections.items():
        if lines:
            say_section(console, title, lines)
    if update.backup:
        console.print()
        say(console, f"The gradebook as it was, and the replaced files, are in {update.backup}")


def _as_sentence(text: str) -> str:
    """A file's name keeps its case."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "in ")) else text


def _next_steps(update: Update) -> list[str]:
    name = update.assignment
    steps = [f"Hand out the new version, in {update.release}. Work on the old one is still graded."]
    if update.is_in_exchange:
        steps.append(
            f"Run `nbgrader release_assignment {name} --force` to renew the exchange's copy."
        )
    if update.graded:
        who = f"{update.graded} student{'s' * (update.graded != 1)}"
        steps.append(f"Run `dftlib grade {name}` to bring the grades of {who} up to date.")
    return steps + [_STOCK] * update.lost_cells
