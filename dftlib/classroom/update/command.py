"""Generate an assignment afresh, and put the result in place with a backup."""

import glob
import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from nbformat import NotebookNode, from_dict
from nbgrader.api import Assignment, Gradebook
from sqlalchemy.exc import SQLAlchemyError

from dftlib.classroom.course import Course
from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.exercises import find_exercises
from dftlib.classroom.files import new_backup_folder
from dftlib.classroom.grading.history import Handout, History, history_path, read_history
from dftlib.classroom.grading.records import Records, digest
from dftlib.classroom.grading.slots import notebook_path
from dftlib.classroom.notebooks import (
    exercise_sets,
    nbgrader_metadata,
    parse_notebook,
    read_notebook,
)
from dftlib.classroom.update import generation
from dftlib.classroom.update.changes import (
    NotebookChange,
    compare,
    describe,
    pair,
    version_of,
    versions_in_use,
)
from dftlib.classroom.update.gradebook import Marks, apply_changes, back_up
from dftlib.classroom.update.latest import stage_latest
from dftlib.classroom.update.transaction import Transaction, cells_digest, finish_update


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
    course: Course, name: str, latest: bool = False, waiting: Callable[[], None] = lambda: None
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
            generation.run_hook(course, name)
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
    if name in ("", ".", "..") or not generation.source_notebooks(course, name):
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
            update.source_notes = stage_latest(course, name, source / name, transaction)
        generated = generation.generate(course, name, transaction.scratch / "release", source)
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
        records = Records(self._course, self._name)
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
