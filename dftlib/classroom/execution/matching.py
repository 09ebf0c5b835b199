"""Tell which of a student's cells is which of the instructor's, from the surest sign down."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any

from dftlib.classroom.execution.job import Cell, InstructorCell, InstructorNotebook
from dftlib.classroom.execution.names import functions_in, names_in, words_in
from dftlib.classroom.notebooks import nbgrader_metadata, plain_text

_ALIKE = 0.7  # the share of their words that a cell and an edit of it have in common


@dataclass(frozen=True, eq=False)
class SubmittedCell:
    """All that is kept of a student's cell. Outputs, tags and other metadata are not."""

    place: int
    kind: str
    source: str
    id: str
    grade_id: str
    attachments: Any
    # What its nbgrader metadata claims. None of it is trusted with a score.
    was_generated: bool = False
    is_pristine: bool = False  # it is just as it was generated
    is_answer: bool = False
    points: float | None = None
    # For a notebook of another version of the assignment.
    is_retired: bool = False  # the current version has no place for it
    is_carried: bool = False  # the grader made it, from that version's cells


@dataclass
class Matching:
    template: InstructorNotebook
    cells: list[SubmittedCell]
    chosen: dict[int, SubmittedCell] = field(default_factory=dict)  # by slot
    copies: dict[SubmittedCell, int] = field(default_factory=dict)  # the others of a slot
    guessed: list[int] = field(default_factory=list)  # answers known by their place alone
    likeness: float = 0.0
    is_recognised: bool = False
    # For a notebook of another version of the assignment.
    as_handed_in: "Matching | None" = None  # against the nearest version that is known
    is_of_another_version: bool = False  # even than that one
    differences: list[str] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)  # answers that its version did not ask for

    @property
    def answered(self) -> int:
        slots = self.template.cells
        return sum(
            slots[index].role == "answer" and not is_same(cell, slots[index])
            for index, cell in self.chosen.items()
        )


def submitted_cells(cells: list[Cell]) -> list[SubmittedCell]:
    return [_typed(place, cell) for place, cell in enumerate(cells)]


def _typed(place: int, cell: Cell) -> SubmittedCell:
    facts, kind = nbgrader_metadata(cell), cell["cell_type"]
    source = re.sub(r"\r\n?", "\n", cell["source"]).encode(errors="replace").decode()
    points = facts.get("points") if facts.get("grade") or facts.get("task") else None
    points = float(points) if isinstance(points, int | float) and abs(points) < 1e9 else None
    return SubmittedCell(
        place,
        kind,
        source,
        str(cell.get("id", "")),
        str(facts.get("grade_id", "")),
        cell.get("attachments"),
        was_generated="checksum" in facts and "grade_id" in facts,
        is_pristine="checksum" in facts
        and facts["checksum"] == _checksum(source, kind, facts, points),
        is_answer=bool(facts.get("solution")),
        points=points,
    )


def _checksum(source: str, kind: str, facts: Cell, points: float | None) -> str:
    """nbgrader's `compute_checksum`, without the slow import of nbgrader in each examiner."""
    grade, solution = bool(facts.get("grade")), bool(facts.get("solution"))
    locked = not solution and (grade or bool(facts.get("locked")))
    text = (
        f"{source}{kind}{grade}{solution}{locked}{facts.get('grade_id')}{points if grade else ''}"
    )
    return hashlib.md5(text.encode(errors="replace"), usedforsecurity=False).hexdigest()


def is_same(cell: SubmittedCell, slot: InstructorCell) -> bool:
    return plain_text(cell.source) in (plain_text(slot.visible), plain_text(slot.cell["source"]))


def match(
    template: InstructorNotebook, cells: list[SubmittedCell], unasked: Container[int] = ()
) -> Matching:
    """An answer among the `unasked` slots is not guessed from its place."""
    slots, matching = template.cells, Matching(template, cells)
    claims = _claims(slots, cells)
    unclaimed = [cell for cell in cells if not any(cell in each for each in claims.values())]
    unclaimed = [cell for cell in unclaimed if not cell.is_carried]
    for index, slot in enumerate(slots):
        if not claims[index] and slot.role == "answer" and (wanted := _wanted(slot, slots)):
            binding = [cell for cell in unclaimed if _binds(cell) & wanted]
            # Where every answer sets the same name, only their places tell them apart.
            is_shared = any(each is not slot and set(each.binds) & wanted for each in slots)
            claims[index] = _in_gap(index, binding, claims)[:1] if is_shared else binding
            chosen = _counting(index, slots, claims) if claims[index] else None
            claims[index] = [chosen] if chosen else []
            unclaimed = [cell for cell in unclaimed if cell is not chosen]
    unclaimed = [cell for cell in unclaimed if not cell.is_retired]
    for index, slot in enumerate(slots):
        if not claims[index] and slot.role != "answer":
            claims[index] = [cell for cell in unclaimed if _likeness(cell, slot) >= _ALIKE][:1]
            unclaimed = [cell for cell in unclaimed if cell not in claims[index]]
    for index in filter(claims.get, range(len(slots))):
        chosen = matching.chosen[index] = _counting(index, slots, claims)
        matching.copies |= {cell: index for cell in claims[index] if cell is not chosen}
    _recognise(matching)
    _match_by_place(matching, unclaimed, unasked)
    _match_below_stubs(matching, unclaimed)
    return matching


def _claims(
    slots: list[InstructorCell], cells: list[SubmittedCell]
) -> dict[int, list[SubmittedCell]]:
    """By grade_id, then by the cell's own id, then by its unchanged text."""
    by_name = {slot.name: index for index, slot in enumerate(slots) if slot.name}
    by_id = {slot.cell["id"]: index for index, slot in enumerate(slots) if "id" in slot.cell}
    by_text = defaultdict(list)
    for index, slot in enumerate(slots):
        if slot.role != "answer" and slot.visible.strip():  # stubs, and blanks, are all alike
            by_text[slot.kind, plain_text(slot.visible)].append(index)
    claims: dict[int, list[SubmittedCell]] = defaultdict(list)
    unnamed: list[SubmittedCell] = []
    for cell in cells:
        found = by_name.get(cell.grade_id, by_id.get(cell.id))
        (unnamed if found is None else claims[found]).append(cell)
    for cell in unnamed:
        if same := by_text.get((cell.kind, plain_text(cell.source))):
            claims[next((index for index in same if not claims[index]), same[0])].append(cell)
    return claims


def _in_gap(
    index: int, cells: list[SubmittedCell], claims: dict[int, list[SubmittedCell]]
) -> list[SubmittedCell]:
    """Those between the cells of the nearest slots that are claimed."""
    claimed = [each for each in claims if claims[each]]
    above = max((each for each in claimed if each < index), default=None)
    below = min((each for each in claimed if each > index), default=None)
    start = -1 if above is None else claims[above][-1].place
    end = math.inf if below is None else claims[below][0].place
    return [cell for cell in cells if start < cell.place < end]


def _counting(
    index: int, slots: list[InstructorCell], claims: dict[int, list[SubmittedCell]]
) -> SubmittedCell:
    """Of an answer's copies, the one that the student's own last test would have seen."""
    slot, copies = slots[index], claims[index]
    if len(copies) == 1:
        return copies[0]
    if slot.role != "answer":
        return max(copies, key=lambda cell: _likeness(cell, slot))
    tests = [
        cell.place
        for other, each in enumerate(slots)
        if each.role == "test" and each.exercise == slot.exercise
        for cell in claims[other]
    ]
    wanted = _wanted(slot, slots)
    return max(
        copies,
        key=lambda cell: (
            not is_same(cell, slot) and bool(cell.source.strip()),
            bool(_binds(cell) & wanted),
            cell.place < max(tests, default=0),
            cell.place,
        ),
    )


def _wanted(slot: InstructorCell, slots: list[InstructorCell]) -> set[str]:
    """The names by which an answer is known."""
    if slot.kind != "code":
        return set()
    tests = [each for each in slots if each.role == "test" and each.exercise == slot.exercise]
    tested = set(slot.binds) & set().union(*(words_in(each.cell["source"]) for each in tests))
    return functions_in(slot.visible) or tested


def _binds(cell: SubmittedCell) -> set[str]:
    return (
        {*names_in(cell.source).binds, *functions_in(cell.source)} if cell.kind == "code" else set()
    )


def _recognise(matching: Matching) -> None:
    """Ids are not enough, since two assignments may both have a `setup` or a `q1`."""
    slots, chosen = matching.template.cells, matching.chosen
    fixed = [index for index, slot in enumerate(slots) if slot.role != "answer"]
    kept = sum(index in chosen and _likeness(chosen[index], slots[index]) >= 0.9 for index in fixed)
    stubs = {index: functions_in(slot.visible) for index, slot in enumerate(slots)}
    stubs = {index: names for index, names in stubs.items() if names and index not in fixed}
    defined = [i for i, names in stubs.items() if i in chosen and _binds(chosen[i]) & names]
    by_id = [i for i, cell in chosen.items() if i not in fixed and cell.grade_id == slots[i].name]

    def is_intact(index: int) -> bool:
        slot, cell = slots[index], chosen.get(index)
        return not slot.name or bool(cell and (slot.role == "answer" or is_same(cell, slot)))

    text_share, function_share = kept / max(len(fixed), 1), len(defined) / max(len(stubs), 1)
    matching.likeness = text_share + function_share
    matching.is_recognised = (
        text_share > 0.5
        or function_share > 0.5
        or bool(set(defined) & set(by_id))
        or (bool(by_id) and all(map(is_intact, range(len(slots)))))
        or (not stubs and bool(by_id) and (text_share > 1 / 3 or not fixed))
    )


def _match_by_place(
    matching: Matching, unclaimed: list[SubmittedCell], unasked: Container[int]
) -> None:
    """An answer with no mark of its own is the cell of its kind that follows its question."""
    for index, slot in enumerate(matching.template.cells):
        if slot.role == "answer" and index not in matching.chosen and index not in unasked:
            above = max((each for each in matching.chosen if each < index), default=None)
            start = 0 if above is None else matching.chosen[above].place + 1
            run = list(_run_from(start, matching.cells, unclaimed))
            if cell := next((each for each in run if each.kind == slot.kind), None):
                matching.chosen[index] = cell
                matching.guessed += [index] * (len(run) > 1)
                unclaimed.remove(cell)


def _match_below_stubs(matching: Matching, unclaimed: list[SubmittedCell]) -> None:
    """An untouched stub scores 0 unread, so an answer typed under it must take its place."""
    for index, stub in list(matching.chosen.items()):
        slot = matching.template.cells[index]
        is_marked = slot.role == "answer" and slot.cell["metadata"]["nbgrader"].get("grade")
        if is_marked and is_same(stub, slot):
            below = _run_from(stub.place + 1, matching.cells, unclaimed)
            if cell := next((each for each in below if each.kind == slot.kind), None):
                matching.chosen[index], matching.copies[stub] = cell, index
                matching.guessed.append(index)
                unclaimed.remove(cell)


def _run_from(
    start: int, cells: list[SubmittedCell], unclaimed: list[SubmittedCell]
) -> Iterator[SubmittedCell]:
    free = set(unclaimed)
    for cell in cells[start:]:
        if cell not in free:
            return
        if cell.source.strip():
            yield cell


def _likeness(cell: SubmittedCell, slot: InstructorCell) -> float:
    if is_same(cell, slot):
        return 1.0
    if cell.kind != slot.kind or len(cell.source) > 3 * len(slot.cell["source"]) + 100:
        return 0.0
    theirs, ours = words_in(cell.source), words_in(slot.visible)
    return 0.99 * len(theirs & ours) / max(len(theirs | ours), 1)
