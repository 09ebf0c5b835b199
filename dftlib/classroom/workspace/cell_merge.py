"""A three-way merge of a notebook, cell by cell.

The *base* is the course's notebook as its owner received it, known only by its cells'
fingerprints. *Mine* is what the owner has made of it, and *new* is the course's notebook today.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

from dftlib.classroom.fingerprints import Cell, Fingerprint, fingerprint, pair_cells
from dftlib.classroom.notebooks import nbgrader_metadata

NOTE = "Course update"
_LOCKS = ("nbgrader", "editable", "deletable")
_VALID_ID = re.compile(r"[\w-]{1,64}", re.ASCII)

_CHANGED = (
    "The course has changed a cell that you edited. Yours is kept above, and the new one is "
    "below. Delete this note, and whichever you do not need."
)
_REMOVED = "The course has dropped the cell below. It is kept here because you edited it."
_MOVED = "The part that you were working on here has moved to [{0}]({0}). Your work is kept below."
_STARTER = (
    f"<details>\n<summary><b>{NOTE}.</b> The starting text of this exercise has changed. Your "
    "answer is kept below.</summary>\n\n````{language}\n{text}\n````\n\n</details>"
)


@dataclass
class Merged:
    cells: list[Cell]
    notes: int  # how many were put into the notebook
    replaced_tests: list[str]  # locked tests that both sides had changed


def has_own_work(base: Sequence[Fingerprint], mine: Sequence[Cell]) -> bool:
    """Whether the owner has written anything, as against only opening or running the notebook."""
    given = {each.digest for each in base}
    return any(cell["source"].strip() and fingerprint(cell).digest not in given for cell in mine)


def merge_cells(
    base: Sequence[Fingerprint], mine: list[Cell], new: list[Cell], homes: Mapping[str, str]
) -> Merged:
    """`homes` gives, by a cell's name, the notebook that holds it today."""
    mine = [cell for cell in mine if not _is_unedited_starter_note(cell)]
    return _Merge(base, mine, new, homes).result()


class _Merge:
    """In this class `b`, `m` and `n` are places in the base, in mine and in the new notebook."""

    def __init__(
        self,
        base: Sequence[Fingerprint],
        mine: list[Cell],
        new: list[Cell],
        homes: Mapping[str, str],
    ) -> None:
        self.mine, self.new, self.homes = mine, new, homes
        self.notes = 0
        self.replaced_tests: list[str] = []
        self.from_course: list[Cell] = []
        mine_of_base = pair_cells(dict(enumerate(base)), dict(enumerate(mine)))
        new_of_base = pair_cells(dict(enumerate(base)), dict(enumerate(new)))
        self.base_of_mine = {m: base[b] for b, m in mine_of_base.items()}
        self.base_of_new = {n: base[b] for b, n in new_of_base.items()}
        self.mine_of_new = {n: mine_of_base[b] for b, n in new_of_base.items() if b in mine_of_base}
        # The owner may have some of the new cells already, if the base is older than we think.
        unpaired = {n: fingerprint(c) for n, c in enumerate(new) if n not in self.mine_of_new}
        self.mine_of_new |= pair_cells(unpaired, self._added_cells())
        self._find_answers()
        moved_by_course = {mine_of_base.get(b) for b in _out_of_order(new_of_base)}
        self.moved = {mine_of_base[b] for b in _out_of_order(mine_of_base)} - moved_by_course

    def _added_cells(self) -> dict[int, Cell]:
        known = self.base_of_mine.keys() | self.mine_of_new.values()
        return {m: cell for m, cell in enumerate(self.mine) if m not in known}

    def _find_answers(self) -> None:
        """Recognise answers that have lost their id and metadata, or a stub would hide them."""
        for n, cell in enumerate(self.new):
            if n in self.mine_of_new or not _is_answer(cell):
                continue
            added = self._added_cells()
            alike = [m for m, each in added.items() if each["cell_type"] == cell["cell_type"]]
            definition = re.compile(rf"^def {re.escape(fingerprint(cell).name)}\b", re.M)
            defining = [m for m in alike if definition.search(added[m]["source"])]
            above = max((m for k, m in self.mine_of_new.items() if k < n), default=-1)
            below = min((m for m in self.mine_of_new.values() if m > above), default=len(self.mine))
            in_place = [m for m in alike if above < m < below and added[m]["source"].strip()]
            found = [m for m in defining if m in in_place] or defining
            if not found and n in self.base_of_new:  # a new exercise has no answer to look for
                found = in_place
            if found:
                self.mine_of_new[n] = found[-1]

    def result(self) -> Merged:
        """The course's order, with each cell of the owner's after the one that it followed."""
        new_of_mine = {m: n for n, m in self.mine_of_new.items()}
        leading: dict[int, list[Cell]] = defaultdict(list)
        following: dict[int, list[Cell]] = defaultdict(list)
        orphans: list[Cell] = []  # what they followed is gone, so they go with the next cell
        place, home, announced = following[-1], None, None
        for m, cell in enumerate(self.mine):
            if m in new_of_mine and m in self.moved:
                upper, lower = self._resolve(new_of_mine[m])
                place += upper + lower
            elif m in new_of_mine:
                leading[new_of_mine[m]], orphans = orphans, []
                place, home, announced = following[new_of_mine[m]], None, None
            else:
                if dropped := self.base_of_mine.get(m):
                    place, home = orphans, self.homes.get(dropped.name)
                    if not has_own_work([dropped], [cell]):
                        continue
                if home and home != announced and cell["source"].strip():
                    place.append(self._note(_MOVED.format(home)))
                    announced = home
                elif dropped and not home:
                    place.append(self._note(_REMOVED))
                place.append(_set_aside(cell) if dropped or home else self._added(cell))
        cells = following[-1]
        for n in range(len(self.new)):
            if self.mine_of_new.get(n) not in self.moved:
                upper, lower = self._resolve(n)
                cells += leading[n] + upper + following[n] + lower
        cells += orphans
        self._clear_stale_outputs(cells)
        self._give_ids(cells)
        return Merged(cells, self.notes, self.replaced_tests)

    def _resolve(self, n: int) -> tuple[list[Cell], list[Cell]]:
        """What a new cell becomes: the cells above those that the owner added to it, and below."""
        new, base = self.new[n], self.base_of_new.get(n)
        course_changed = base is None or base.digest != fingerprint(new).digest
        if n not in self.mine_of_new:  # new, or deleted by the owner
            return [self._take(new)] if course_changed or nbgrader_metadata(new) else [], []
        mine = self.mine[self.mine_of_new[n]]
        if fingerprint(mine).digest in (fingerprint(new).digest, base and base.digest):
            return [self._take(new, mine)], []
        kept = mine | {"id": new["id"], "metadata": _metadata(mine, new)}
        if not course_changed:
            return [kept], []
        if not mine["source"].strip():
            return [self._take(new, mine)], []
        if _is_answer(new):
            self.notes += 1
            return [_starter_note(new), kept], []
        if _is_locked_test(new):
            self.replaced_tests.append(fingerprint(new).name)
            return [self._take(new, mine)], []
        # The course's cell runs last, so that the cells below it find what they expect.
        return [_set_aside(mine)], [self._note(_CHANGED), self._take(new)]

    def _take(self, new: Cell, mine: Cell | None = None) -> Cell:
        """The course's text, with the owner's outputs and view of the cell if they still apply."""
        if mine is None:
            cell = dict(new)
        elif fingerprint(mine).digest == fingerprint(new).digest:
            outputs = {key: mine[key] for key in ("outputs", "execution_count") if key in mine}
            cell = new | outputs | {"metadata": _metadata(mine, new)}
        else:
            cell = new | {"metadata": _metadata(mine, new, "jupyter", "collapsed", "execution")}
        self.from_course.append(cell)
        return cell

    def _added(self, cell: Cell) -> Cell:
        """A copy of an answer is still an answer, but a copy of a test must not stand in for it."""
        answers = {fingerprint(each).name for each in self.new if _is_answer(each)}
        if nbgrader_metadata(cell) and fingerprint(cell).name not in answers:
            cell = cell | {"metadata": _without(cell["metadata"], *_LOCKS)}
        has_copied_id = any(cell.get("id") == each["id"] for each in self.new)
        return _without(cell, "id") if has_copied_id else dict(cell)

    def _note(self, text: str) -> Cell:
        self.notes += 1
        return {"cell_type": "markdown", "metadata": {}, "source": f"> **{NOTE}.** {text}"}

    def _clear_stale_outputs(self, cells: list[Cell]) -> None:
        """Below the first change to the code, any output of the course's cells may be wrong."""
        before = iter(fingerprint(cell).digest for cell in self.mine if cell["cell_type"] == "code")
        is_stale = False
        for cell in (each for each in cells if each["cell_type"] == "code"):
            is_stale = is_stale or fingerprint(cell).digest != next(before, None)
            if is_stale and any(cell is each for each in self.from_course):
                cell.update(outputs=[], execution_count=None)

    def _give_ids(self, cells: list[Cell]) -> None:
        """The course's cells have the course's ids. Each of the others needs one of its own."""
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


def _out_of_order(places: dict[int, int]) -> set[int]:
    """The cells of the base that were moved, given the place that each has now."""
    before, after = sorted(places), sorted(places, key=places.__getitem__)
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return set(before).difference(*(before[start : start + size] for start, _, size in blocks))


def _set_aside(cell: Cell) -> Cell:
    """The owner's version of a course cell, as an ordinary cell of their own."""
    metadata = _without(cell["metadata"], *_LOCKS)
    if cell["cell_type"] == "code":  # it may use a name that is gone, and must not stop Run All
        metadata["tags"] = _tags(metadata, {"tags": ["raises-exception"]})
    return _without(cell, "id") | {"metadata": metadata}


def _starter_note(new: Cell) -> Cell:
    language = "python" if new["cell_type"] == "code" else ""
    text = _STARTER.format(language=language, text=new["source"])
    note = {"cell_type": "markdown", "metadata": {}, "source": text}
    return note | {"id": f"starter-{fingerprint(note).digest}"}


def _is_unedited_starter_note(cell: Cell) -> bool:
    """These last until the next upgrade, so that they do not pile up above an answer."""
    return cell.get("id") == f"starter-{fingerprint(cell).digest}"


def _metadata(mine: Cell, new: Cell, *outdated: str) -> dict[str, Any]:
    merged = _without(mine["metadata"], *_LOCKS, *outdated) | dict(new["metadata"])
    tags = _tags(mine["metadata"], new["metadata"])
    return merged | {"tags": tags} if tags else merged


def _tags(*metadata: dict[str, Any]) -> list[str]:
    lists = [each["tags"] for each in metadata if isinstance(each.get("tags"), list)]
    return list(dict.fromkeys(str(tag) for tags in lists for tag in tags))


def _without(mapping: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key not in keys}


def _is_answer(cell: Cell) -> bool:
    """In a student's copy. In `solutions/`, where nothing is locked, it is the course's text."""
    return (
        bool(nbgrader_metadata(cell).get("solution")) and cell["metadata"].get("deletable") is False
    )


def _is_locked_test(cell: Cell) -> bool:
    return bool(nbgrader_metadata(cell).get("grade")) and cell["metadata"].get("editable") is False
