"""Compare two versions of an assignment: which cell is which, and what has changed."""

import json
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Assignment, Notebook

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.names import functions_in
from dftlib.classroom.files import Manifest
from dftlib.classroom.grading.assignment import notebook_path, preview, source_notebooks
from dftlib.classroom.grading.storage import history_path
from dftlib.classroom.notebooks import read_notebook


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
        """What tells it from other cells. Stubs are much alike."""
        if self.role != "answer":
            return self.source
        return frozenset(functions_in(self.source)) or self.question


@dataclass(frozen=True)
class Version:
    """One notebook at one time."""

    name: str
    cells: list[TrackedCell]
    text: list[str] | None  # of the cells that the gradebook does not know; None if it is lost
    kernelspec: str | None


@dataclass(frozen=True)
class NotebookChange:
    old: Version | None
    new: Version | None
    successors: dict[TrackedCell, TrackedCell]  # an old cell that is not here was removed

    @property
    def added(self) -> list[TrackedCell]:
        kept = self.successors.values()
        return [cell for cell in self.new.cells if cell not in kept] if self.new else []

    @property
    def removed(self) -> list[TrackedCell]:
        return [cell for cell in self.old.cells if cell not in self.successors] if self.old else []

    def describe(self, with_text: bool = True) -> list[str]:
        """`with_text` takes in the changes that cannot alter a score."""
        if not (self.old and self.new):
            only = self.old or self.new
            return [f"{only.name}.ipynb was {'removed' if self.old else 'added'}"] if only else []
        lines = []
        if self.old.name != self.new.name:
            lines.append(f"{self.old.name}.ipynb was renamed {self.new.name}.ipynb")
        lines += [f"{_title(cell)} was removed" for cell in self.removed]
        lines += [f"{_title(cell)} was added" for cell in self.added]
        for old, new in self.successors.items():
            lines += _differences(old, new, with_text)
        kept = [self.successors[cell] for cell in self.old.cells if cell in self.successors]
        if not with_text:
            return lines
        if self.old.text is None:
            return [*lines, "the hand-out was missing or damaged"]
        if kept != [cell for cell in self.new.cells if cell in kept]:
            lines.append("the cells are in a new order")
        if sorted(self.old.text) != sorted(self.new.text or []):
            lines.append("the statements or other given cells were edited")
        return lines


def compare(old: Sequence[Version], new: Sequence[Version]) -> list[NotebookChange]:
    """Notebooks are paired by name, and then if most of their grade_ids are the same."""
    changes, names = [], {each.name for each in old}
    unpaired = {each.name: each for each in new}
    for before in old:
        ids = {cell.name for cell in before.cells}
        renamed = (
            each
            for each in unpaired.values()
            if each.name not in names and 2 * sum(c.name in ids for c in each.cells) > len(ids)
        )
        if after := unpaired.get(before.name) or next(renamed, None):
            del unpaired[after.name]
        changes.append(
            NotebookChange(before, after, pair(before.cells, after.cells if after else []))
        )
    return changes + [NotebookChange(None, each, {}) for each in unpaired.values()]


def pair(old: Sequence[TrackedCell], new: Sequence[TrackedCell]) -> dict[TrackedCell, TrackedCell]:
    """The most signs win, so cells keep their marks even when q1, q2, ... are renumbered."""
    signs: list[Callable[[TrackedCell], Hashable]] = [
        lambda cell: cell.content,
        lambda cell: cell.name,
        lambda cell: cell.id,
    ]
    counts = [(Counter(map(sign, old)), Counter(map(sign, new))) for sign in signs]
    candidates = []
    for before in old:
        for after in new:
            shared = [
                bool(value := sign(before)) and value == sign(after) and a[value] == b[value] == 1
                for sign, (a, b) in zip(signs, counts, strict=True)
            ]
            is_alike = (before.role, before.kind) == (after.role, after.kind)
            if before.name == after.name or (is_alike and any(shared)):
                candidates.append(((sum(shared), shared), before, after))
    pairs: dict[TrackedCell, TrackedCell] = {}
    for _, before, after in sorted(candidates, key=lambda each: each[0], reverse=True):
        if before not in pairs and after not in pairs.values():
            pairs[before] = after
    return {cell: pairs[cell] for cell in old if cell in pairs}


def version_of(name: str, notebook: NotebookNode) -> Version:
    cells, text = [], []
    for above, cell in pairwise([None, *notebook.cells]):
        assert cell is not None
        is_graded, is_task = utils.is_grade(cell), utils.is_task(cell)
        if not (is_graded or is_task or utils.is_solution(cell) or utils.is_locked(cell)):
            text.append(cell.source)
            continue
        facts = cell.metadata.nbgrader
        cells.append(
            TrackedCell(
                facts["grade_id"],
                _role(utils.is_solution(cell), is_task, is_graded),
                cell.cell_type,
                cell.source,
                float(facts["points"]) if is_graded or is_task else None,
                facts.get("checksum"),
                utils.is_locked(cell),
                cell.get("id", ""),
                above.source if above and above.cell_type == "markdown" else "",
            )
        )
    return Version(name, cells, text, json.dumps(notebook.metadata.get("kernelspec", {})))


def versions_in_use(course: Course, assignment: Assignment | None) -> list[Version]:
    """As the gradebook has them, with what only the released notebooks can tell."""
    return [_in_use(course, each) for each in assignment.notebooks] if assignment else []


def unapplied(course: Course, assignment: Assignment, with_text: bool) -> list[str]:
    """How the source differs from what was generated."""
    try:
        sources = [version_of(*each) for each in preview(course, assignment.name).items()]
    except Exception as error:
        return [f"it cannot be read as an assignment ({error})"]
    changes = compare(versions_in_use(course, assignment), sources) if sources else []
    return describe(changes, with_text)


def edits_to_apply(course: Course, assignment: Assignment) -> list[str]:
    """The instructor's own edits that could alter a score, and that are not yet applied.

    Release 0.1.0 of `teach` refreshed a source without being asked, which obliges nobody.
    """
    sources = source_notebooks(course, assignment.name)
    with suppress(UsageError, ValueError):  # it may not be a folder that `teach` made
        manifest = Manifest.read(course.root)
        names = [path.relative_to(course.root).as_posix() for path in sources]
        is_updated = history_path(course, assignment.name).exists()
        if not is_updated and all(map(manifest.is_untouched, names)):
            return []
    return unapplied(course, assignment, with_text=False)


def describe(changes: Sequence[NotebookChange], with_text: bool = True) -> list[str]:
    return [
        f"in {change.new.name}.ipynb, {line}"
        if len(changes) > 1 and change.old and change.new
        else line
        for change in changes
        for line in change.describe(with_text)
    ]


def _in_use(course: Course, known: Notebook) -> Version:
    try:
        path = notebook_path(course, "release", known.assignment.name, known.name)
        released = version_of(known.name, read_notebook(path))
    except (UsageError, KeyError, ValueError, TypeError):
        released = Version(known.name, [], None, None)  # a lost hand-out is made again
    seen = {cell.name: cell for cell in released.cells}
    answers, tasks = ({c.name for c in each} for each in (known.solution_cells, known.task_cells))
    points = {cell.name: cell.max_score for cell in (*known.grade_cells, *known.task_cells)}
    cells = []
    for row in known.source_cells:
        role = _role(row.name in answers, row.name in tasks, row.name in points)
        cell = TrackedCell(
            row.name,
            role,
            row.cell_type,
            row.source,
            points.get(row.name),
            row.checksum,
            row.locked,
        )
        if shown := seen.get(row.name):
            cell = replace(cell, id=shown.id, question=shown.question)
        cells.append(cell)
    places = {name: place for place, name in enumerate(seen)}
    cells.sort(key=lambda cell: places.get(cell.name, len(places)))
    return Version(known.name, cells, released.text, known.kernelspec)


def _role(is_answer: bool, is_task: bool, has_points: bool) -> str:
    return "task" if is_task else "answer" if is_answer else "test" if has_points else "locked cell"


def _differences(old: TrackedCell, new: TrackedCell, with_text: bool) -> Iterator[str]:
    cell = f"the {new.role} {new.name}"
    if old.name != new.name:
        yield f"the {old.role} {old.name} was renamed {new.name}"
    if (old.role, old.kind) != (new.role, new.kind):
        yield f"{cell} is another type of cell"
    # nbgrader writes the lines marked AUTOTEST afresh.
    elif old.source != new.source and "AUTOTEST" not in new.source:
        if new.role != "answer" and new.kind == "code":
            yield f"{cell} was changed"
        elif with_text:
            yield f"the text of {cell} was changed"
    if old.points != new.points:
        yield f"{cell} went from {points_text(old.points or 0)} to {new.points or 0:g}"


def points_text(points: float) -> str:
    return f"{points:g} point{'s' * (points != 1)}"


def _title(cell: TrackedCell) -> str:
    worth = "" if cell.points is None else f" ({points_text(cell.points)})"
    return f"the {cell.role} {cell.name}{worth}"
