"""Merge the course's changes into a user's notebook, cell by cell.

This is a three-way merge. The *base* is the course's notebook as the user received it, known only
by its cells' fingerprints. *Mine* is what the user has made of it, and *new* is the course's
notebook today. A cell that only one side changed takes that side's text. Where both changed it,
the user's text is kept and a note is added, except in a locked test cell.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from dftlib.classroom.execution.names import lost_definitions, names_in_all
from dftlib.classroom.fingerprints import Cell, Fingerprint, fingerprint, pair_cells
from dftlib.classroom.notebooks import nbgrader_metadata
from dftlib.classroom.terminal import counted

_LOCK_KEYS = ("nbgrader", "editable", "deletable")  # in a cell's metadata
_VALID_ID = re.compile(r"[\w-]{1,64}", re.ASCII)

_NOTE_TITLE = "Course update"
_BOTH_CHANGED = (
    "The course has changed a cell that you edited. Your version is above, and the new one is "
    "below. Delete this note, and the version that you do not need."
)
_DROPPED = "The cell below is no longer in the course. It is kept here because you edited it."
_MOVED = "This part of the lesson has moved to [{0}]({0}). Your changes to it are kept below."
_REPLACED = "You had changed the locked cell {}. It is replaced, and yours is in the backup."
_KEPT_HELPERS = (
    "Your code uses names that a test cell or the set-up cell used to define. The cell below now "
    "defines them, so run it before your own."
)
_NEW_STARTER = (
    f"<details>\n<summary><b>{_NOTE_TITLE}.</b> The starting text of this exercise has changed. "
    "Your answer is kept below.</summary>\n\n````{language}\n{text}\n````\n\n</details>"
)


def merge_cells(
    base: Sequence[Fingerprint],
    mine: list[Cell],
    new: list[Cell],
    lesson_of_cell: Mapping[str, str],
) -> tuple[list[Cell], list[str]]:
    """Return the merged cells, and what to tell the user about the cells that both sides changed.

    `lesson_of_cell` gives, by a cell's name, the lesson that has it today.
    """
    mine = [cell for cell in mine if not _is_unedited_starter_note(cell)]
    merge = _CellMerge(base, mine, new, lesson_of_cell)
    cells = merge.cells()
    if merge.note_count:
        merge.remarks.append(
            f"The course changed what you had edited, in {counted(merge.note_count, 'place')}. "
            f'Search the notebook for "{_NOTE_TITLE}".'
        )
    return cells, merge.remarks


def has_user_changes(base: Sequence[Fingerprint], mine: Sequence[Cell]) -> bool:
    """Return whether the user has written anything. Opening or running cells does not count."""
    given = {each.digest for each in base}
    return any(cell["source"].strip() and fingerprint(cell).digest not in given for cell in mine)


class _CellMerge:
    """The state of one merge. Here `b`, `m` and `n` are indices into the base, mine and new."""

    def __init__(
        self,
        base: Sequence[Fingerprint],
        mine: list[Cell],
        new: list[Cell],
        lesson_of_cell: Mapping[str, str],
    ) -> None:
        self.mine, self.new, self.lesson_of_cell = mine, new, lesson_of_cell
        self.note_count = 0
        self.remarks: list[str] = []
        self.course_cells: list[Cell] = []  # the merged cells that have the course's text

        mine_of_base = pair_cells(dict(enumerate(base)), dict(enumerate(mine)))
        new_of_base = pair_cells(dict(enumerate(base)), dict(enumerate(new)))
        self.base_of_mine = {m: base[b] for b, m in mine_of_base.items()}
        self.base_of_new = {n: base[b] for b, n in new_of_base.items()}
        self.mine_of_new = {n: mine_of_base[b] for b, n in new_of_base.items() if b in mine_of_base}
        # The user may have some of the new cells already, if their base is not the one we think.
        unpaired = {n: fingerprint(c) for n, c in enumerate(new) if n not in self.mine_of_new}
        self.mine_of_new |= pair_cells(unpaired, self._unpaired_mine())
        self._pair_stripped_answers()
        moved_by_course = {mine_of_base.get(b) for b in _moved_cells(new_of_base)}
        self.moved_by_user = {mine_of_base[b] for b in _moved_cells(mine_of_base)} - moved_by_course

    def cells(self) -> list[Cell]:
        """Merge, in the course's order. Each of the user's cells follows the cell that it did."""
        above, below = self._place_user_cells()
        cells = below[-1]
        for n in range(len(self.new)):
            if self.mine_of_new.get(n) not in self.moved_by_user:
                first, last = self._merge_cell(n)
                cells += above[n] + first + below[n] + last
        cells += above[len(self.new)]
        self._keep_lost_definitions(cells)
        self._clear_stale_outputs(cells)
        self._assign_ids(cells)
        return cells

    def _unpaired_mine(self) -> dict[int, Cell]:
        paired = self.base_of_mine.keys() | self.mine_of_new.values()
        return {m: cell for m, cell in enumerate(self.mine) if m not in paired}

    def _pair_stripped_answers(self) -> None:
        """Find the answers that an editor has stripped of their id and metadata.

        Otherwise the course's stub would be added too, and would hide the answer. An answer is
        known by the function that it defines, or else by its place between two paired cells.
        """
        for n, cell in enumerate(self.new):
            if n in self.mine_of_new or not _is_answer(cell):
                continue
            unpaired = self._unpaired_mine()
            alike = [m for m, each in unpaired.items() if each["cell_type"] == cell["cell_type"]]
            definition = re.compile(rf"^def {re.escape(fingerprint(cell).name)}\b", re.M)
            defining = [m for m in alike if definition.search(unpaired[m]["source"])]
            above = max((m for k, m in self.mine_of_new.items() if k < n), default=-1)
            below = min((m for m in self.mine_of_new.values() if m > above), default=len(self.mine))
            in_place = [m for m in alike if above < m < below and unpaired[m]["source"].strip()]
            found = [m for m in defining if m in in_place] or defining
            if not found and n in self.base_of_new:  # a new exercise has no answer to look for
                found = in_place
            if found:
                self.mine_of_new[n] = found[-1]

    def _place_user_cells(self) -> tuple[dict[int, list[Cell]], dict[int, list[Cell]]]:
        """Return the cells that go just above each new cell, and those that go just below it.

        They are the cells that the user added or moved, and those that the user edited but the
        course dropped. Index -1 is the start of the notebook, and `len(new)` is its end.
        """
        new_of_mine = {m: n for n, m in self.mine_of_new.items()}
        above: dict[int, list[Cell]] = defaultdict(list)
        below: dict[int, list[Cell]] = defaultdict(list)
        orphans: list[Cell] = []  # the cell that they followed is gone, so they go with the next
        group = below[-1]  # the list that the user's next cell joins
        moved_to = noted = None  # the lesson that has this part now, and the last that a note named
        for m, cell in enumerate(self.mine):
            if m in new_of_mine and m in self.moved_by_user:
                first, last = self._merge_cell(new_of_mine[m])
                group += first + last
            elif m in new_of_mine:
                above[new_of_mine[m]], orphans = orphans, []
                group, moved_to, noted = below[new_of_mine[m]], None, None
            else:
                if dropped := self.base_of_mine.get(m):
                    group, moved_to = orphans, self.lesson_of_cell.get(dropped.name)
                    if not has_user_changes([dropped], [cell]):
                        continue
                if moved_to and moved_to != noted and cell["source"].strip():
                    group.append(self._note(_MOVED.format(moved_to)))
                    noted = moved_to
                elif dropped and not moved_to:
                    group.append(self._note(_DROPPED))
                group.append(_detached(cell) if dropped or moved_to else self._added_cell(cell))
        above[len(self.new)] = orphans
        return above, below

    def _merge_cell(self, n: int) -> tuple[list[Cell], list[Cell]]:
        """Return what a new cell becomes, in two parts. Cells added below it go between them."""
        new, base = self.new[n], self.base_of_new.get(n)
        course_changed = base is None or base.digest != fingerprint(new).digest
        if n not in self.mine_of_new:  # it is new, or the user deleted it
            is_needed = course_changed or nbgrader_metadata(new)
            return [self._course_cell(new)] if is_needed else [], []
        mine = self.mine[self.mine_of_new[n]]
        if fingerprint(mine).digest in (fingerprint(new).digest, base and base.digest):
            return [self._course_cell(new, mine)], []
        kept = mine | {"id": new["id"], "metadata": _merged_metadata(mine, new)}
        if not course_changed:
            return [kept], []
        # Both sides changed it.
        if not mine["source"].strip():
            return [self._course_cell(new, mine)], []
        if _is_answer(new):
            self.note_count += 1
            return [_starter_note(new), kept], []
        if _is_locked_test(new):
            self.remarks.append(_REPLACED.format(fingerprint(new).name))
            return [self._course_cell(new, mine)], []
        # The course's cell runs last, so that the cells below it find what they expect.
        return [_detached(mine)], [self._note(_BOTH_CHANGED), self._course_cell(new)]

    def _course_cell(self, new: Cell, mine: Cell | None = None) -> Cell:
        """Return the course's cell, with the user's outputs and view of it if they still apply."""
        if mine is None:
            cell = dict(new)
        elif fingerprint(mine).digest == fingerprint(new).digest:
            outputs = {key: mine[key] for key in ("outputs", "execution_count") if key in mine}
            cell = new | outputs | {"metadata": _merged_metadata(mine, new)}
        else:
            outdated = "jupyter", "collapsed", "execution"
            cell = new | {"metadata": _merged_metadata(mine, new, *outdated)}
        self.course_cells.append(cell)
        return cell

    def _added_cell(self, cell: Cell) -> Cell:
        """Return a cell that the user added, which may be a copy of one of the course's.

        A copy of an answer is still an answer, but a copy of a test must not count as that test.
        """
        answers = {fingerprint(each).name for each in self.new if _is_answer(each)}
        if nbgrader_metadata(cell) and fingerprint(cell).name not in answers:
            cell = cell | {"metadata": _without(cell["metadata"], *_LOCK_KEYS)}
        has_copied_id = any(cell.get("id") == each["id"] for each in self.new)
        return _without(cell, "id") if has_copied_id else dict(cell)

    def _note(self, text: str) -> Cell:
        self.note_count += 1
        return {"cell_type": "markdown", "metadata": {}, "source": f"> **{_NOTE_TITLE}.** {text}"}

    def _keep_lost_definitions(self, cells: list[Cell]) -> None:
        """Keep any helper that the user's code took from a locked cell, if that has dropped it."""
        locked = [cell for cell in self.mine if cell["metadata"].get("editable") is False]
        if lost := lost_definitions(_code_in(locked), _code_in(cells)):
            names = names_in_all(lost).binds
            users = (i for i, c in enumerate(cells) if names_in_all(_code_in([c])).uses & names)
            kept: Cell = {"cell_type": "code", "metadata": {}, "source": "\n\n".join(lost)}
            kept.update(outputs=[], execution_count=None)
            place = next(users)
            cells[place:place] = [self._note(_KEPT_HELPERS), kept]

    def _clear_stale_outputs(self, cells: list[Cell]) -> None:
        """Clear the course's cells from the first change to the code, as they may now be wrong."""
        before = iter(fingerprint(cell).digest for cell in self.mine if cell["cell_type"] == "code")
        is_stale = False
        for cell in (each for each in cells if each["cell_type"] == "code"):
            is_stale = is_stale or fingerprint(cell).digest != next(before, None)
            if is_stale and any(cell is each for each in self.course_cells):
                cell.update(outputs=[], execution_count=None)

    def _assign_ids(self, cells: list[Cell]) -> None:
        """Give a new id to each cell whose id is missing, invalid or repeated."""
        reserved = {cell["id"] for cell in self.new}
        taken: set[str] = set()
        for cell in cells:
            name = cell.get("id")
            if not isinstance(name, str) or not _VALID_ID.fullmatch(name) or name in taken:
                name = f"own-{fingerprint(cell).digest}"
                while name in taken | reserved:
                    name = f"own-{hashlib.sha256(name.encode()).hexdigest()[:12]}"
            cell["id"] = name
            taken.add(name)


def _moved_cells(index_now: dict[int, int]) -> set[int]:
    """Return the cells of the base that are out of order, given the index that each has now."""
    before, after = sorted(index_now), sorted(index_now, key=index_now.__getitem__)
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return set(before).difference(*(before[start : start + size] for start, _, size in blocks))


def _code_in(cells: list[Cell]) -> list[str]:
    return [cell["source"] for cell in cells if cell["cell_type"] == "code"]


def _detached(cell: Cell) -> Cell:
    """Turn the user's version of one of the course's cells into an ordinary cell of their own."""
    metadata = _without(cell["metadata"], *_LOCK_KEYS)
    if cell["cell_type"] == "code":  # it may use a name that is gone, and must not stop Run All
        metadata["tags"] = _merged_tags(metadata, {"tags": ["raises-exception"]})
    return _without(cell, "id") | {"metadata": metadata}


def _starter_note(new: Cell) -> Cell:
    """Return a folded note that shows the new starting text of an answer cell."""
    language = "python" if new["cell_type"] == "code" else ""
    text = _NEW_STARTER.format(language=language, text=new["source"])
    note = {"cell_type": "markdown", "metadata": {}, "source": text}
    return note | {"id": f"starter-{fingerprint(note).digest}"}


def _is_unedited_starter_note(cell: Cell) -> bool:
    """Recognise the notes that the next upgrade removes, so that they do not pile up."""
    return cell.get("id") == f"starter-{fingerprint(cell).digest}"


def _merged_metadata(mine: Cell, new: Cell, *outdated: str) -> dict[str, Any]:
    """Lay the course's metadata over the user's, less its locks and the `outdated` keys."""
    merged = _without(mine["metadata"], *_LOCK_KEYS, *outdated) | dict(new["metadata"])
    tags = _merged_tags(mine["metadata"], new["metadata"])
    return merged | {"tags": tags} if tags else merged


def _merged_tags(*metadata: dict[str, Any]) -> list[str]:
    lists = [each["tags"] for each in metadata if isinstance(each.get("tags"), list)]
    return list(dict.fromkeys(str(tag) for tags in lists for tag in tags))


def _without(mapping: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key not in keys}


def _is_answer(cell: Cell) -> bool:
    """Recognise an answer cell of a student copy. A model solution, being unlocked, is not one."""
    is_solution = bool(nbgrader_metadata(cell).get("solution"))
    return is_solution and cell["metadata"].get("deletable") is False


def _is_locked_test(cell: Cell) -> bool:
    return bool(nbgrader_metadata(cell).get("grade")) and cell["metadata"].get("editable") is False
