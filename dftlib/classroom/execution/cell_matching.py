"""Tell which of a student's cells is which of the instructor's.

Editors strip metadata, and students copy, move and retype cells. So `match` tries one clue after
another, from the surest to the weakest: a cell's grade_id, its Jupyter id, its unchanged text, the
function that it defines, its similar text, and last its place. It cannot use the simpler
`fingerprints.pair_by_clues`, as several copies may claim one cell, and some clues are only alike.

Throughout, an `index` is that of an instructor's cell, and a `place` is that of a student's.
"""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from dftlib.classroom.execution.job import Cell, InstructorCell, InstructorNotebook
from dftlib.classroom.execution.names import functions_in, names_in, words_in
from dftlib.classroom.notebooks import cell_points, grade_id, nbgrader_metadata, plain_text

# The share of their words that two cells have in common, if one is an edit of the other.
_EDITED = 0.7
_BARELY_EDITED = 0.9


@dataclass(frozen=True, eq=False)
class SubmittedCell:
    """All that is kept of a student's cell. Outputs, tags and other metadata are not."""

    place: int
    kind: str
    source: str
    id: str = ""
    grade_id: str = ""
    attachments: Any = None
    # What its nbgrader metadata claims. None of it is trusted with a score.
    was_generated: bool = False
    is_pristine: bool = False  # it is just as it was generated
    is_answer: bool = False
    points: float | None = None
    # For a notebook of another version of the assignment.
    is_retired: bool = False  # the current version has no place for it
    is_carried: bool = False  # the grader made it, from that version's cells


@dataclass
class CellMatching:
    """Which of a student's `cells` stands for each cell of the instructor's `notebook`."""

    notebook: InstructorNotebook
    cells: list[SubmittedCell]
    chosen: dict[int, SubmittedCell] = field(default_factory=dict)  # by index
    copies: dict[SubmittedCell, int] = field(default_factory=dict)  # with the index of each
    guessed: list[int] = field(default_factory=list)  # answers known by their place alone
    similarity: float = 0.0  # of the two notebooks, from 0 to 2
    is_recognised: bool = False  # it is a copy of this notebook, and not of some other one
    # For a notebook of another version of the assignment.
    as_handed_in: "CellMatching | None" = None  # against the nearest version that is known
    is_unknown_version: bool = False  # it differs even from that one
    differences: list[str] = field(default_factory=list)
    unasked: list[str] = field(default_factory=list)  # answers that its version did not ask for

    @property
    def answered(self) -> int:
        """How many answer cells are no longer their stubs."""
        pairs = ((self.notebook.cells[index], cell) for index, cell in self.chosen.items())
        return sum(ours.role == "answer" and not is_same(cell, ours) for ours, cell in pairs)


def match(
    notebook: InstructorNotebook, cells: list[SubmittedCell], unasked: Container[int] = ()
) -> CellMatching:
    """Match a student's cells. An answer whose index is `unasked` is not guessed from its place."""
    matcher = _Matcher(notebook, cells)
    matcher.claim_by_id_or_text()
    matcher.claim_answers_by_name()
    matcher.claim_by_similar_text()
    matcher.choose_among_copies()
    matcher.recognise()  # before the guesses, which would fit any notebook
    matcher.guess_answers_by_place(unasked)
    matcher.guess_answers_below_stubs()
    return matcher.matching


class _Matcher:
    """The steps of `match`. Each takes the cells that it finds out of `_free`."""

    def __init__(self, notebook: InstructorNotebook, cells: list[SubmittedCell]) -> None:
        self.matching = CellMatching(notebook, cells)
        self._originals, self._cells = notebook.cells, cells
        self._claims: list[list[SubmittedCell]] = [[] for _ in notebook.cells]  # by index
        self._free: list[SubmittedCell] = []

    def claim_by_id_or_text(self) -> None:
        by_name = {each.name: i for i, each in enumerate(self._originals) if each.name}
        by_id = {each.cell["id"]: i for i, each in enumerate(self._originals) if "id" in each.cell}
        by_text = defaultdict(list)
        for index, original in enumerate(self._originals):
            if original.role != "answer" and original.visible.strip():  # stubs are all alike
                by_text[original.kind, plain_text(original.visible)].append(index)
        claims = self._claims
        unnamed: list[SubmittedCell] = []
        for cell in self._cells:
            found = by_name.get(cell.grade_id, by_id.get(cell.id))
            (unnamed if found is None else claims[found]).append(cell)
        for cell in unnamed:
            if same := by_text.get((cell.kind, plain_text(cell.source))):
                claims[next((index for index in same if not claims[index]), same[0])].append(cell)
            elif not cell.is_carried:
                self._free.append(cell)

    def claim_answers_by_name(self) -> None:
        for index, original in enumerate(self._originals):
            if self._claims[index] or original.role != "answer":
                continue
            names = self._answer_names(original)
            found = [cell for cell in self._free if _defined_in(cell) & names]
            # Where several answers set the same name, only their places tell them apart.
            if any(each is not original and names & set(each.binds) for each in self._originals):
                found = self._between_neighbours(index, found)[:1]
            if found:
                self._claim(index, self._best_copy(original, found))

    def claim_by_similar_text(self) -> None:
        self._free = [cell for cell in self._free if not cell.is_retired]
        for index, original in enumerate(self._originals):
            if not self._claims[index] and original.role != "answer":
                similar = (cell for cell in self._free if _similarity(cell, original) >= _EDITED)
                if cell := next(similar, None):
                    self._claim(index, cell)

    def choose_among_copies(self) -> None:
        for index, copies in enumerate(self._claims):
            if copies:
                best = self.matching.chosen[index] = self._best_copy(self._originals[index], copies)
                self.matching.copies |= {cell: index for cell in copies if cell is not best}

    def recognise(self) -> None:
        """Decide whether this is the right notebook. Two assignments may both have a `q1`."""
        pairs = [(ours, self.matching.chosen.get(i)) for i, ours in enumerate(self._originals)]
        answers = [(ours, cell) for ours, cell in pairs if ours.role == "answer"]
        others = [(ours, cell) for ours, cell in pairs if ours.role != "answer"]
        kept = [ours for ours, cell in others if cell and _similarity(cell, ours) >= _BARELY_EDITED]
        stubs = [(ours, cell) for ours, cell in answers if functions_in(ours.visible)]
        defined = [c for ours, c in stubs if c and _defined_in(c) & functions_in(ours.visible)]
        named = [cell for ours, cell in answers if cell and cell.grade_id == ours.name]
        is_intact = all(cell for ours, cell in answers if ours.name) and all(
            cell and is_same(cell, ours) for ours, cell in others if ours.name
        )
        text_share = len(kept) / max(len(others), 1)
        function_share = len(defined) / max(len(stubs), 1)
        self.matching.similarity = text_share + function_share
        self.matching.is_recognised = (
            text_share > 0.5
            or function_share > 0.5
            or any(cell in named for cell in defined)
            or (bool(named) and is_intact)
            or (bool(named) and not stubs and (text_share > 1 / 3 or not others))
        )

    def guess_answers_by_place(self, unasked: Container[int]) -> None:
        """An answer with no other clue is the first cell of its kind that follows its question."""
        chosen = self.matching.chosen
        for index, original in enumerate(self._originals):
            if original.role == "answer" and index not in chosen and index not in unasked:
                above = max((each for each in chosen if each < index), default=None)
                run = self._free_run(0 if above is None else chosen[above].place + 1)
                if cell := next((each for each in run if each.kind == original.kind), None):
                    self._free.remove(cell)
                    chosen[index] = cell
                    if len(run) > 1:
                        self.matching.guessed.append(index)

    def guess_answers_below_stubs(self) -> None:
        """An untouched stub scores 0 unread, so an answer typed under it must take its place."""
        for index, stub in list(self.matching.chosen.items()):
            original = self._originals[index]
            is_marked = original.role == "answer" and nbgrader_metadata(original.cell).get("grade")
            if is_marked and is_same(stub, original):
                run = self._free_run(stub.place + 1)
                if cell := next((each for each in run if each.kind == original.kind), None):
                    self._free.remove(cell)
                    self.matching.chosen[index], self.matching.copies[stub] = cell, index
                    self.matching.guessed.append(index)

    def _claim(self, index: int, cell: SubmittedCell) -> None:
        self._claims[index] = [cell]
        self._free.remove(cell)

    def _best_copy(self, original: InstructorCell, copies: list[SubmittedCell]) -> SubmittedCell:
        """Of an answer's copies, take the one that the student's last test would have seen."""
        if len(copies) == 1:
            return copies[0]
        if original.role != "answer":
            return max(copies, key=lambda cell: _similarity(cell, original))
        tests = [cell for index in self._tests_of(original) for cell in self._claims[index]]
        last_test = max((cell.place for cell in tests), default=0)
        names = self._answer_names(original)
        return max(
            copies,
            key=lambda cell: (
                not is_same(cell, original) and bool(cell.source.strip()),
                bool(_defined_in(cell) & names),
                cell.place < last_test,
                cell.place,
            ),
        )

    def _answer_names(self, answer: InstructorCell) -> set[str]:
        """Return the functions of an answer's stub, or else the variables that its tests use."""
        if answer.kind != "code":
            return set()
        tests = " ".join(self._originals[index].cell["source"] for index in self._tests_of(answer))
        return functions_in(answer.visible) or set(answer.binds) & words_in(tests)

    def _tests_of(self, answer: InstructorCell) -> list[int]:
        cells = enumerate(self._originals)
        return [i for i, cell in cells if cell.role == "test" and cell.exercise == answer.exercise]

    def _between_neighbours(self, index: int, cells: list[SubmittedCell]) -> list[SubmittedCell]:
        """Keep the cells that lie between the nearest claimed ones above and below `index`."""
        start = next((each[-1].place for each in reversed(self._claims[:index]) if each), -1)
        end = next((each[0].place for each in self._claims[index + 1 :] if each), math.inf)
        return [cell for cell in cells if start < cell.place < end]

    def _free_run(self, start: int) -> list[SubmittedCell]:
        """Return the cells that are not blank, from the place `start` to the next matched one."""
        run = takewhile(set(self._free).__contains__, self._cells[start:])
        return [cell for cell in run if cell.source.strip()]


def is_same(cell: SubmittedCell, original: InstructorCell) -> bool:
    """Return whether a cell's text is the instructor's, with or without its hidden lines."""
    texts = plain_text(original.visible), plain_text(original.cell["source"])
    return plain_text(cell.source) in texts


def _similarity(cell: SubmittedCell, original: InstructorCell) -> float:
    """Return the share of words in common, which is 1 only for the same text."""
    if is_same(cell, original):
        return 1.0
    if cell.kind != original.kind or len(cell.source) > 3 * len(original.cell["source"]) + 100:
        return 0.0
    theirs, ours = words_in(cell.source), words_in(original.visible)
    return 0.99 * len(theirs & ours) / max(len(theirs | ours), 1)


def _defined_in(cell: SubmittedCell) -> set[str]:
    if cell.kind != "code":
        return set()
    return {*names_in(cell.source).binds, *functions_in(cell.source)}


def submitted_cells(cells: list[Cell]) -> list[SubmittedCell]:
    """Read the cells of a student's notebook, whose metadata may hold anything."""
    return [_submitted_cell(place, cell) for place, cell in enumerate(cells)]


def _submitted_cell(place: int, cell: Cell) -> SubmittedCell:
    metadata = nbgrader_metadata(cell)
    source = re.sub(r"\r\n?", "\n", cell["source"]).encode(errors="replace").decode()
    return SubmittedCell(
        place,
        kind=cell["cell_type"],
        source=source,
        id=str(cell.get("id", "")),
        grade_id=grade_id(cell),
        attachments=cell.get("attachments"),
        was_generated="checksum" in metadata and "grade_id" in metadata,
        is_pristine="checksum" in metadata and metadata["checksum"] == _checksum(cell, source),
        is_answer=bool(metadata.get("solution")),
        points=cell_points(cell),
    )


def _checksum(cell: Cell, source: str) -> str:
    """Do as nbgrader's `compute_checksum`, which is too slow to import in each test process."""
    metadata = nbgrader_metadata(cell)
    grade, solution = bool(metadata.get("grade")), bool(metadata.get("solution"))
    locked = not solution and (grade or bool(metadata.get("locked")))
    text = f"{source}{cell['cell_type']}{grade}{solution}{locked}{metadata.get('grade_id')}"
    text += str(cell_points(cell)) if grade else ""
    return hashlib.md5(text.encode(errors="replace"), usedforsecurity=False).hexdigest()
