"""Compare two versions of an assignment: which cell is which, and what has changed.

One version is the one in use, which the gradebook holds. The other is what the source would now
generate. `dftlib update` applies the difference, and the other commands warn of it.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Assignment, Notebook

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.instructor_notebook import tracked_id
from dftlib.classroom.execution.names import functions_in
from dftlib.classroom.fingerprints import pair_by_clues
from dftlib.classroom.grading.assignment import preview
from dftlib.classroom.grading.storage import json_digest
from dftlib.classroom.notebooks import read_notebook
from dftlib.classroom.terminal import counted


@dataclass(frozen=True)
class TrackedCell:
    """A cell that the gradebook knows."""

    name: str  # its grade_id
    role: str  # "test", "answer", "task" or "locked cell"
    kind: str  # "code" or "markdown"
    source: str  # a test with its hidden part; an answer as its stub
    points: float | None
    checksum: str | None
    locked: bool
    id: str = ""  # Jupyter's
    question: str = ""  # the text above it

    @property
    def content(self) -> Hashable:
        """What tells it from other cells. An answer's text does not, as stubs are much alike."""
        if self.role != "answer":
            return self.source
        return frozenset(functions_in(self.source)) or self.question

    @property
    def title(self) -> str:
        return f"the {self.role} {self.name}"

    def is_edit_of(self, old: "TrackedCell") -> bool:
        """A cell with AUTOTEST lines is not compared, because nbgrader writes those afresh."""
        return self.source != old.source and "AUTOTEST" not in self.source


@dataclass(frozen=True)
class NotebookVersion:
    """One notebook at one time."""

    name: str
    cells: list[TrackedCell]
    notebook: NotebookNode  # the whole of it, which is empty if the file is missing or damaged


@dataclass(frozen=True)
class NotebookChange:
    """A notebook before and after an update. None stands for a notebook added or removed."""

    old: NotebookVersion | None
    new: NotebookVersion | None
    successors: dict[TrackedCell, TrackedCell]  # an old cell that is not here was removed

    @property
    def renames_or_removes(self) -> bool:
        """Whether an earlier copy of the notebook has a name that the gradebook no longer knows."""
        if not (self.old and self.new):
            return False
        kept = [old for old, new in self.successors.items() if old.title == new.title]
        return len(kept) < len(self.old.cells) or self.old.name != self.new.name


def source_edits(course: Course, assignment: Assignment, with_text: bool = False) -> list[str]:
    """Describe how the source differs from the version in use."""
    try:
        sources = versions_of(preview(course, assignment.name))
    except Exception as error:
        return [f"it cannot be read as an assignment ({error})"]
    changes = compare_versions(versions_in_use(course, assignment), sources) if sources else []
    return describe_changes(changes, with_text)


def versions_of(notebooks: dict[str, NotebookNode]) -> list[NotebookVersion]:
    return [NotebookVersion(name, tracked_cells(nb.cells), nb) for name, nb in notebooks.items()]


def read_version(path: Path) -> NotebookVersion:
    """Read a notebook's file. One that is missing or damaged has no cells."""
    try:
        notebook = read_notebook(path)
        return NotebookVersion(path.stem, tracked_cells(notebook.cells), notebook)
    except (UsageError, KeyError, ValueError, TypeError):
        return NotebookVersion(path.stem, [], NotebookNode())


def versions_in_use(course: Course, assignment: Assignment) -> list[NotebookVersion]:
    """Read the gradebook's cells, and add what only the hand-out has: their order, ids and text."""
    versions = []
    for row in assignment.notebooks:
        handout = read_version(course.notebook("release", ".", assignment.name, row.name))
        stored = {cell.name: cell for cell in cells_in_gradebook(row)}
        cells = [
            replace(stored.pop(shown.name), id=shown.id, question=shown.question)
            for shown in handout.cells
            if shown.name in stored
        ]
        versions.append(replace(handout, cells=[*cells, *stored.values()]))
    return versions


def tracked_cells(cells: list[NotebookNode]) -> list[TrackedCell]:
    """Return those of a notebook's cells that the gradebook would know."""
    tracked, question = [], ""
    for cell in cells:
        has_points = utils.is_grade(cell) or utils.is_task(cell)
        if has_points or utils.is_solution(cell) or utils.is_locked(cell):
            metadata = cell.metadata.nbgrader
            tracked.append(
                TrackedCell(
                    name=metadata["grade_id"],
                    role=_role(utils.is_solution(cell), utils.is_task(cell), has_points),
                    kind=cell.cell_type,
                    source=cell.source,
                    points=float(metadata["points"]) if has_points else None,
                    checksum=metadata.get("checksum"),
                    locked=utils.is_locked(cell),
                    id=cell.get("id", ""),
                    question=question,
                )
            )
        question = cell.source if cell.cell_type == "markdown" else ""
    return tracked


def cells_in_gradebook(notebook: Notebook) -> list[TrackedCell]:
    answers = {cell.name for cell in notebook.solution_cells}
    tasks = {cell.name for cell in notebook.task_cells}
    points = {cell.name: cell.max_score for cell in (*notebook.grade_cells, *notebook.task_cells)}
    return [
        TrackedCell(
            name=row.name,
            role=_role(row.name in answers, row.name in tasks, row.name in points),
            kind=row.cell_type,
            source=row.source,
            points=points.get(row.name),
            checksum=row.checksum,
            locked=row.locked,
        )
        for row in notebook.source_cells
    ]


def _role(is_answer: bool, is_task: bool, has_points: bool) -> str:
    return "task" if is_task else "answer" if is_answer else "test" if has_points else "locked cell"


def cell_digests(cells: list[TrackedCell]) -> dict[str, str]:
    """Digest what decides a score, by grade_id: each test, each locked code cell, and points.

    Courses store these digests, so their recipe cannot change.
    """
    digests = {}
    for cell in cells:
        code = cell.source if cell.locked and cell.kind == "code" else ""
        if code or cell.points is not None:
            digests[cell.name] = json_digest([code, cell.points or 0.0])
    return digests


def compare_versions(
    old: Sequence[NotebookVersion], new: Sequence[NotebookVersion]
) -> list[NotebookChange]:
    """Pair notebooks by name, or else if most of their grade_ids are the same."""
    changes, old_names = [], {notebook.name for notebook in old}
    unpaired = {notebook.name: notebook for notebook in new}
    for before in old:
        ids = {cell.name for cell in before.cells}
        renamed = (
            each
            for each in unpaired.values()
            if each.name not in old_names and 2 * sum(c.name in ids for c in each.cells) > len(ids)
        )
        if after := unpaired.get(before.name) or next(renamed, None):
            del unpaired[after.name]
        successors = find_successors(before.cells, after.cells if after else [])
        changes.append(NotebookChange(before, after, successors))
    return changes + [NotebookChange(None, added, {}) for added in unpaired.values()]


def find_successors(
    old: Sequence[TrackedCell], new: Sequence[TrackedCell]
) -> dict[TrackedCell, TrackedCell]:
    """Find what each old cell has become, from its content, its grade_id and its Jupyter id.

    The pair that shares most of these wins, so marks stay with their questions even when q1, q2 ...
    are renumbered. A value counts only if no other cell of either version has it.
    """
    pairs = pair_by_clues(_clues(old), _clues(new))
    return {old[before]: new[after] for before, after in sorted(pairs.items())}


def _clues(cells: Sequence[TrackedCell]) -> dict[int, list[object]]:
    """List each cell's clues. Only a grade_id can pair cells of different types."""
    contents = _if_unique([cell.content for cell in cells])
    ids = _if_unique([cell.id for cell in cells])
    clues: dict[int, list[object]] = {}
    for index, (cell, content, cell_id) in enumerate(zip(cells, contents, ids, strict=True)):
        kind = cell.role, cell.kind
        two_agree = [(content, cell.name), (content, cell_id, kind), (cell.name, cell_id)]
        clues[index] = [*two_agree, (content, kind), cell.name, (cell_id, kind)]
    return clues


def _if_unique(values: list[Hashable]) -> list[object]:
    """Replace each value that is empty or repeated with one that equals no other."""
    return [value if value and values.count(value) == 1 else object() for value in values]


def describe_changes(changes: Sequence[NotebookChange], with_text: bool) -> list[str]:
    """Return a clause for each change. `with_text` includes those that cannot alter a score."""
    clauses = []
    for change in changes:
        old, new = change.old, change.new
        if old and new:
            where = f"in {new.name}.ipynb, " if len(changes) > 1 else ""
            clauses += [where + each for each in _edits(old, new, change.successors, with_text)]
        elif only := old or new:
            clauses.append(f"{only.name}.ipynb was {'removed' if old else 'added'}")
    return clauses


def _edits(
    old: NotebookVersion,
    new: NotebookVersion,
    successors: dict[TrackedCell, TrackedCell],
    with_text: bool,
) -> Iterator[str]:
    kept = list(successors.values())  # in their old order
    if old.name != new.name:
        yield f"{old.name}.ipynb was renamed {new.name}.ipynb"
    yield from (f"{_with_points(c)} was removed" for c in old.cells if c not in successors)
    yield from (f"{_with_points(c)} was added" for c in new.cells if c not in kept)
    for before, after in successors.items():
        yield from _cell_edits(before, after, with_text)
    if with_text and not old.notebook:
        yield "the hand-out was missing or damaged"
    elif with_text:
        if kept != [cell for cell in new.cells if cell in kept]:
            yield "the cells are in a new order"
        if _untracked_text(old.notebook) != _untracked_text(new.notebook):
            yield "the statements or other ungraded cells were edited"


def _cell_edits(old: TrackedCell, new: TrackedCell, with_text: bool) -> Iterator[str]:
    if old.name != new.name:
        yield f"{old.title} was renamed {new.name}"
    if (old.role, old.kind) != (new.role, new.kind):
        yield f"{new.title} used to be another type of cell"
    elif new.is_edit_of(old) and new.role != "answer" and new.kind == "code":
        yield f"{new.title} was changed"
    elif new.is_edit_of(old) and with_text:
        yield f"the text of {new.title} was changed"
    if old.points != new.points:
        yield f"{new.title} went from {counted(old.points or 0, 'point')} to {new.points or 0:g}"


def _untracked_text(notebook: NotebookNode) -> list[str]:
    return sorted(cell.source for cell in notebook.cells if not tracked_id(cell))


def _with_points(cell: TrackedCell) -> str:
    return cell.title if cell.points is None else f"{cell.title} ({counted(cell.points, 'point')})"
