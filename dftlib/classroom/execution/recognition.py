"""Find, among a student's files, the notebook that answers each of the instructor's."""

import ast
import codecs
import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Any

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import InstructorCell, InstructorNotebook, Remarks
from dftlib.classroom.execution.matching import (
    Matching,
    SubmittedCell,
    is_same,
    match,
    submitted_cells,
)
from dftlib.classroom.execution.names import functions_in, names_in, needed_for, statements_in
from dftlib.classroom.notebooks import nbgrader_metadata, parse_notebook, plain_text

MOST_CELLS = 2000
_MOST_NOTEBOOKS = 30
_MOST_CAUSES = 3


@dataclass(frozen=True)
class _Fit:
    file: str
    matching: Matching
    rank: tuple[Any, ...]


def choose_notebooks(
    templates: list[InstructorNotebook], files: dict[str, bytes], remarks: Remarks
) -> dict[str, Matching]:
    """By a template's name. One with no notebook is left out, and the cause is a problem."""
    notebooks, causes = _notebooks(files)
    fits: dict[str, list[_Fit]] = {template.name: [] for template in templates}
    for file, cells in notebooks.items():
        matchings = [match_any_version(template, cells) for template in templates]
        best = max(matchings, key=lambda each: (each.likeness, _is_named(file, each.template)))
        if best.is_recognised:
            rank = best.answered, _is_named(file, best.template), _copy_number(file)
            fits[best.template.name].append(_Fit(file, best, rank))
        else:
            causes.append(f"{file} is not this assignment's notebook.{_its_title(cells)}")
    chosen = {}
    for name, found in fits.items():
        if not found:
            others = [each for each in files if each not in notebooks][:_MOST_CAUSES]
            only = f", only {', '.join(others)}" if others else ""
            missing = f"No notebook was handed in{only}."
            why = causes[:_MOST_CAUSES] or ([] if notebooks else [missing])
            several = [f"{name}.ipynb is missing."] * (len(templates) > 1)
            remarks.problems.append(" ".join(several + why))
            continue
        fit = max(found, key=lambda each: each.rank)
        chosen[name] = fit.matching
        if len({files[each.file] for each in found}) > 1:
            remarks.doubts.append(
                f"{len(found)} different notebooks were handed in, and {fit.file} was graded."
            )
        if not _is_named(fit.file, fit.matching.template):
            remarks.notes.append(f"The notebook was not called {name}.ipynb.")
        remarks.notes += _how_saved(files[fit.file])
    if chosen and not remarks.problems:
        remarks.doubts += [f"Passed over: {each}" for each in causes if ".ipynb" in each][:3]
    return chosen


def is_notebook_for(templates: list[InstructorNotebook], content: bytes) -> bool | None:
    """Whether a file is one of the assignment's notebooks, or None if it is no notebook."""
    notebooks, _ = _notebooks({"any.ipynb": content})
    if not notebooks:
        return None
    return any(match_any_version(each, *notebooks.values()).is_recognised for each in templates)


def _notebooks(files: dict[str, bytes]) -> tuple[dict[str, list[SubmittedCell]], list[str]]:
    notebooks, causes = {}, []
    likely = [name for name, content in files.items() if _may_be_notebook(name, content)]
    for name in sorted(likely, key=lambda each: (each.count("/"), each))[:_MOST_NOTEBOOKS]:
        try:
            cells = parse_notebook(files[name], name)["cells"]
        except UsageError as error:
            causes.append(f"{name} is empty." if not files[name].strip() else str(error))
            continue
        if len(cells) > MOST_CELLS:
            causes.append(f"{name} has {len(cells):,} cells, and the limit is {MOST_CELLS:,}.")
        else:
            notebooks[name] = submitted_cells(cells)
    return notebooks, causes


def _may_be_notebook(name: str, content: bytes) -> bool:
    """A browser may save one as .json or .txt."""
    has_cells = (
        b'"cells"' in content[:2000] and content[:20].lstrip(b" \r\n\xef\xbb\xbf")[:1] == b"{"
    )
    return has_cells or name.lower().endswith((".ipynb", ".pdf"))


def _is_named(file: str, template: InstructorNotebook) -> bool:
    return file == f"{template.name}.ipynb"


def _copy_number(file: str) -> int:
    """`ex (2).ipynb` and `ex-2.ipynb` were saved after `ex (1).ipynb`."""
    number = re.search(r"(\d{1,6})\)?$", PurePosixPath(file).stem)
    return int(number[1]) if number else 0


def _its_title(cells: list[SubmittedCell]) -> str:
    titles = (re.match(r"#+ *(.{1,80})", each.source) for each in cells if each.kind == "markdown")
    title = next(filter(None, titles), None)
    return f' Its title is "{title[1]}".' if title else ""


def _how_saved(content: bytes) -> list[str]:
    if b"\0" in content[:4]:
        return ["The notebook was saved as UTF-16."]
    marks = {
        "a byte-order mark": content.startswith(codecs.BOM_UTF8),
        "Windows line endings": b"\r\n" in content[:4096] or b'\\r\\n",\n' in content[:4096],
    }
    return [f"The notebook was saved with {mark}." for mark, found in marks.items() if found]


_DEFINING = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Assign, ast.AnnAssign)
_EARLIER = "This work was done on an earlier hand-out, and graded with the current one."
_OTHER = "This work was done on another version of the assignment, and graded with the course's."


def match_any_version(template: InstructorNotebook, cells: list[SubmittedCell]) -> Matching:
    handout = _closest(template, cells)
    is_unknown = _is_of_another_version(handout, cells)
    if is_unknown:
        cells = _with_retired(handout, cells)
    first = match(handout, cells, _never_given(handout, cells) if is_unknown else set())
    first.is_of_another_version = is_unknown
    if handout is template and not is_unknown:
        return first
    return _Translation(template, first).matching()


def _closest(template: InstructorNotebook, cells: list[SubmittedCell]) -> InstructorNotebook:
    """The version with most in common, and then with least that the student's notebook lacks."""
    if not template.earlier:
        return template
    theirs = _features((c.kind, c.source, c.id, c.grade_id, c.points) for c in cells)

    def fit(version: InstructorNotebook) -> tuple[int, int]:
        slots = version.cells
        ours = _features((s.kind, s.visible, s.cell.get("id"), s.name, _points(s)) for s in slots)
        found = len(ours & theirs)
        return found, -len(ours)

    best = max([template, *reversed(template.earlier)], key=fit)
    # What a notebook lacks says nothing of its version, if it lacks most of every version.
    is_bare = fit(best)[0] == fit(template)[0] and 3 * fit(best)[0] < -fit(best)[1]
    return template if is_bare else best


def _features(cells: Iterable[tuple[str, str, str | None, str, float | None]]) -> set[Hashable]:
    rows = [(kind, plain_text(source), *rest) for kind, source, *rest in cells]
    names = [name for *_, name, _ in rows if name]
    return {
        *((kind, text) for kind, text, *_ in rows),
        *(("id", cell_id, name) for _, _, cell_id, name, _ in rows),
        *(("points", name, points) for *_, name, points in rows if name),
        *(("order", *each) for each in pairwise(names)),
    }


def _is_of_another_version(handout: InstructorNotebook, cells: list[SubmittedCell]) -> bool:
    slots = {slot.name: slot for slot in handout.cells if slot.name}
    for cell in (each for each in cells if each.was_generated):
        slot = slots.get(cell.grade_id)
        if cell.is_pristine and not cell.is_answer and not (slot and is_same(cell, slot)):
            return True
        if cell.is_pristine and cell.points != (_points(slot) if slot else None):
            return True
    return False


def _with_retired(handout: InstructorNotebook, cells: list[SubmittedCell]) -> list[SubmittedCell]:
    """Mark the cells that nbgrader generated and this version lacks, and the text above them."""
    names = {slot.name for slot in handout.cells}
    known = {slot.cell.get("id") for slot in handout.cells}
    texts = {plain_text(slot.visible) for slot in handout.cells}
    retired = {
        c for c in cells if c.was_generated and c.grade_id not in names and c.id not in known
    }
    retired |= {
        above
        for above, cell in pairwise(cells)
        if cell in retired and above.kind == "markdown" and not above.grade_id
        if above.id not in known and plain_text(above.source) not in texts
    }
    return [replace(cell, is_retired=True) if cell in retired else cell for cell in cells]


def _never_given(template: InstructorNotebook, cells: list[SubmittedCell]) -> set[int]:
    """The answers of which the notebook has no trace, not even a test."""
    names = {cell.grade_id for cell in cells}
    seen = {slot.exercise for slot in template.cells if slot.name in names}
    return {
        i for i, slot in enumerate(template.cells) if slot.exercise and slot.exercise not in seen
    }


class _Translation:
    def __init__(self, template: InstructorNotebook, first: Matching) -> None:
        self._template, self._first = template, first
        self._had = first.template.cells
        self._places = {cell: index for index, cell in first.chosen.items()} | first.copies
        self._successors = {index: self._successor(slot) for index, slot in enumerate(self._had)}

    def _successor(self, old: InstructorCell) -> InstructorCell | None:
        handout, slots = self._first.template, self._template.cells
        if handout is self._template:
            return old
        if old.name:
            name = handout.successors.get(old.name)
            return next((slot for slot in slots if slot.name == name), None)
        given = [slot for slot in slots if not slot.name and slot.kind == old.kind]
        same = [slot for slot in given if slot.visible == old.visible]
        same += [s for s in given if "id" in s.cell and s.cell["id"] == old.cell.get("id")]
        return same[0] if same else None

    def matching(self) -> Matching:
        first, slots = self._first, self._template.cells
        carried, origins, cells = self._carried(), {}, list[SubmittedCell]()
        for cell in first.cells:
            index = self._places.get(cell)
            if translated := self._translated(cell, index):
                cells.append(replace(translated, place=len(cells)))
                origins[cells[-1]] = cell
            if code := carried.get(cell) or self._alias(cell, index):
                cells.append(SubmittedCell(len(cells), "code", code, "", "", None, is_carried=True))
        had = {slot.name for slot in self._successors.values() if slot}
        new = {i for i, slot in enumerate(slots) if slot.name not in had and slot.kind == "code"}
        unseen = _never_given(self._template, cells) if first.is_of_another_version else set()
        matching = match(self._template, cells, new | unseen)
        guessed = {first.chosen[index] for index in first.guessed}
        matching.guessed += [i for i, c in matching.chosen.items() if origins.get(c) in guessed]
        matching.is_recognised = first.is_recognised
        matching.likeness = first.likeness
        matching.as_handed_in = first
        matching.differences = list(self._differences(matching, had))
        matching.unseen = [
            slot.name
            for index, slot in enumerate(slots)
            if slot.role == "answer" and index not in matching.chosen
            if slot.name not in had or first.is_of_another_version
        ]
        return matching

    def _translated(self, cell: SubmittedCell, index: int | None) -> SubmittedCell | None:
        """The cell as it would be in the current version, or None if it would not be there."""
        if index is None and not cell.is_retired:
            return cell
        new = None if index is None else self._successors[index]
        is_untouched = self._is_untouched(cell, index)
        if new is None:
            if is_untouched or self._is_locked(cell, index):
                return None
            return replace(cell, id="", grade_id="", is_retired=True)  # other answers may call it
        cell = replace(cell, id=new.cell.get("id", ""), grade_id=new.name)
        return replace(cell, kind=new.kind, source=new.visible) if is_untouched else cell

    def _is_untouched(self, cell: SubmittedCell, index: int | None) -> bool:
        return cell.is_pristine or (index is not None and is_same(cell, self._had[index]))

    def _is_locked(self, cell: SubmittedCell, index: int | None) -> bool:
        if index is None:
            return cell.is_retired and cell.was_generated and not cell.is_answer
        return self._had[index].role in ("test", "locked")

    def _carried(self) -> dict[SubmittedCell, str]:
        """From the instructor's earlier cells, the definitions that the student's code needs."""
        earlier, own = [], []
        for cell in (each for each in self._first.cells if each.kind == "code"):
            index = self._places.get(cell)
            if not (self._is_locked(cell, index) or self._is_untouched(cell, index)):
                own.append(names_in(cell.source))
            elif not (cell.is_answer if index is None else self._had[index].role == "answer"):
                earlier.append(cell)
        given = [s.visible for s in self._template.cells if s.kind == "code" and s.role != "answer"]
        bound = set[str]().union(*(each.binds for each in (*own, *map(names_in, given))))
        statements = [
            (cell, text)
            for cell in earlier
            for node, text in statements_in(cell.source)
            if isinstance(node, _DEFINING) and not any(text in each for each in given)
            if names_in(text).binds - bound or "import *" in text
        ]
        wanted = set[str]().union(*(each.uses for each in own)) - bound
        needed = needed_for(wanted, [text for _, text in statements])
        carried: dict[SubmittedCell, str] = {}
        for index, (cell, text) in enumerate(statements):
            if index in needed or "import *" in text:
                carried[cell] = f"{carried.get(cell, '# From the hand-out that was used')}\n{text}"
        return carried

    def _alias(self, cell: SubmittedCell, index: int | None) -> str:
        """If an answer's function has a new name, the student's takes that name too."""
        new = None if index is None else self._successors[index]
        if index is None or not new or new.role != "answer" or self._is_untouched(cell, index):
            return ""
        before, after = (_stub_names(slot) for slot in (self._had[index], new))
        lost, gained = before - after, after - before
        written = [names_in(c.source).binds for c in self._first.cells if c.kind == "code"]
        if len(lost) != 1 or len(gained) != 1 or gained <= names_in(cell.source).binds:
            return ""
        is_defined = any(lost <= each for each in written)
        return f"{min(gained)} = {min(lost)}  # its name in this version" if is_defined else ""

    def _differences(self, matching: Matching, had: set[str]) -> Iterator[str]:
        first, is_known = self._first, not self._first.is_of_another_version
        corrected, others = [], []
        for index, cell in sorted(first.chosen.items()):
            old, new = self._had[index], self._successors[index]
            if not new:
                others += [f"{old.name} was removed, and does not count."] * _is_graded(old)
                continue
            text = cell.source if cell.is_pristine else old.visible
            if new.role == "test" and plain_text(text) != plain_text(new.visible):
                corrected.append(new.name)
            points = cell.points if cell.is_pristine else _points(old)
            if None not in (points, now := _points(new)) and points != now:
                others.append(f"{new.name} is worth {now:g}, not {points:g}.")
        yield _EARLIER if is_known else _OTHER
        if corrected:
            tests = "tests {} were" if len(corrected) > 1 else "test {} was"
            when = "" if is_known else " between the two versions"
            yield f"The {tests.format(', '.join(corrected))} corrected{when}."
        yield from others
        for cell in first.cells:
            if cell.is_retired and cell.points is not None and cell not in self._places:
                yield f"{cell.grade_id[:80]} was removed, and does not count."
        for index, slot in enumerate(self._template.cells):
            is_new = slot.name not in had or (not is_known and index not in matching.chosen)
            if is_new and _is_graded(slot):
                yield f"{slot.name} is not in that hand-out, but counts too."


def _stub_names(slot: InstructorCell) -> set[str]:
    return functions_in(slot.visible) or set(names_in(slot.visible).binds)


def _points(slot: InstructorCell) -> float | None:
    facts = nbgrader_metadata(slot.cell)
    return float(facts["points"]) if facts.get("grade") or facts.get("task") else None


def _is_graded(slot: InstructorCell) -> bool:
    return _points(slot) is not None
