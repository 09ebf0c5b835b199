"""Recognise which of a student's files is the notebook, and which version of the hand-out it is.

`choose_notebooks` matches every file that may be a notebook, and takes the best for each of the
instructor's.

A notebook of another version is first matched to the version that the student had, if
`dftlib update` kept it. Its cells are then rewritten as if the student had had the current one,
and matched again. Without a kept version, as for a copy from another release of `dftlib learn`,
nbgrader's checksums still tell an instructor's cell of another version from an edited one.
"""

import codecs
import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.cell_matching import (
    CellMatching,
    SubmittedCell,
    is_same,
    match,
    submitted_cells,
)
from dftlib.classroom.execution.job import InstructorCell, InstructorNotebook, Remarks, Role
from dftlib.classroom.execution.names import (
    DEFINITIONS,
    functions_in,
    names_in,
    names_in_all,
    needed_for,
    statements_of,
)
from dftlib.classroom.notebooks import cell_points, parse_notebook, plain_text

_MAX_CELLS = 2000
_MAX_NOTEBOOKS = 30
_MAX_CAUSES = 3  # that are told of one submission


def choose_notebooks(
    originals: list[InstructorNotebook], files: dict[str, bytes], remarks: Remarks
) -> dict[str, CellMatching]:
    """Return the student's notebook for each of the instructor's, by name.

    One that was not handed in is left out, and the cause is added to the problems in `remarks`.
    """
    notebooks, causes = _read_notebooks(files)
    candidates: dict[str, dict[str, CellMatching]] = {original.name: {} for original in originals}
    for file, cells in notebooks.items():
        matchings = [match_any_version(original, cells) for original in originals]
        best = max(matchings, key=lambda each: (each.similarity, _is_named_for(file, each)))
        if best.is_recognised:
            candidates[best.notebook.name][file] = best
        else:
            causes.append(f"{file} is not this assignment's notebook.{_title_sentence(cells)}")
    chosen = {}
    for name, found in candidates.items():
        if found:
            chosen[name] = _choose_file(found, files, remarks)
            continue
        why = [f"{name}.ipynb is missing."] if len(originals) > 1 else []
        why += causes[:_MAX_CAUSES]
        if not causes and not notebooks:
            only = f", only {', '.join(list(files)[:_MAX_CAUSES])}" if files else ""
            why.append(f"No notebook was handed in{only}.")
        remarks.problems.append(" ".join(why))
    if chosen and not remarks.problems:
        skipped = [f"A file was skipped: {cause}" for cause in causes if ".ipynb" in cause]
        remarks.doubts += skipped[:_MAX_CAUSES]
    return chosen


def is_notebook_for(originals: list[InstructorNotebook], content: bytes) -> bool | None:
    """Return whether a file is one of the assignment's notebooks, or None if it is no notebook."""
    notebooks, _ = _read_notebooks({"any.ipynb": content})
    if not notebooks:
        return None
    return any(match_any_version(each, *notebooks.values()).is_recognised for each in originals)


def _choose_file(
    found: dict[str, CellMatching], files: dict[str, bytes], remarks: Remarks
) -> CellMatching:
    """Take the file with most answers, then the one with the right name, then the last saved."""
    file = max(
        found, key=lambda f: (found[f].answered, _is_named_for(f, found[f]), _copy_number(f))
    )
    if len({files[each] for each in found}) > 1:
        remarks.doubts.append(
            f"{len(found)} different notebooks were handed in, and {file} was graded."
        )
    if not _is_named_for(file, found[file]):
        remarks.notes.append(f"The notebook was not called {found[file].notebook.name}.ipynb.")
    remarks.notes += _encoding_notes(files[file])
    return found[file]


def _read_notebooks(files: dict[str, bytes]) -> tuple[dict[str, list[SubmittedCell]], list[str]]:
    """Return the cells of each notebook, and why the other likely files cannot be read."""
    notebooks, causes = {}, []
    likely = [name for name, content in files.items() if _may_be_notebook(name, content)]
    for name in sorted(likely, key=lambda each: (each.count("/"), each))[:_MAX_NOTEBOOKS]:
        try:
            cells = parse_notebook(files[name], name)["cells"]
        except UsageError as error:
            causes.append(str(error) if files[name].strip() else f"{name} is empty.")
            continue
        if len(cells) > _MAX_CELLS:
            causes.append(f"{name} has {len(cells):,} cells, and the limit is {_MAX_CELLS:,}.")
        else:
            notebooks[name] = submitted_cells(cells)
    return notebooks, causes


def _may_be_notebook(name: str, content: bytes) -> bool:
    """A browser may save one as .json or .txt. A PDF is tried so that the student is told of it."""
    is_json = content[:20].lstrip(b" \r\n" + codecs.BOM_UTF8).startswith(b"{")
    return (is_json and b'"cells"' in content[:2000]) or name.lower().endswith((".ipynb", ".pdf"))


def _is_named_for(file: str, matching: CellMatching) -> bool:
    return file == f"{matching.notebook.name}.ipynb"


def _copy_number(file: str) -> int:
    """`ex (2).ipynb` and `ex-2.ipynb` were saved after `ex (1).ipynb`."""
    number = re.search(r"(\d{1,6})\)?$", PurePosixPath(file).stem)
    return int(number[1]) if number else 0


def _title_sentence(cells: list[SubmittedCell]) -> str:
    titles = (re.match(r"#+ *(.{1,80})", each.source) for each in cells if each.kind == "markdown")
    title = next(filter(None, titles), None)
    return f' Its title is "{title[1]}".' if title else ""


def _encoding_notes(content: bytes) -> list[str]:
    if b"\0" in content[:4]:
        return ["The notebook was saved as UTF-16."]
    oddities = {
        "a byte-order mark": content.startswith(codecs.BOM_UTF8),
        "Windows line endings": b"\r\n" in content[:4096] or b'\\r\\n",\n' in content[:4096],
    }
    return [f"The notebook was saved with {what}." for what, found in oddities.items() if found]


def match_any_version(current: InstructorNotebook, cells: list[SubmittedCell]) -> CellMatching:
    """Match a student's cells to the current notebook, whichever version they were written in."""
    handout = _closest_version(current, cells)
    if _is_unknown_version(handout, cells):
        cells = _mark_retired(handout, cells)
        matching = match(handout, cells, _never_given(handout, cells))
        matching.is_unknown_version = True
    else:
        matching = match(handout, cells)
        if handout is current:
            return matching
    return _Translation(current, matching).matching()


def _closest_version(current: InstructorNotebook, cells: list[SubmittedCell]) -> InstructorNotebook:
    """Choose the version with most in common, and then with least that the student's lacks."""
    if not current.earlier:
        return current
    theirs = _features((c.kind, c.source, c.id, c.grade_id, c.points) for c in cells)
    versions, fits = [current, *reversed(current.earlier)], []
    for version in versions:
        ours = _features(
            (c.kind, c.visible, c.cell.get("id"), c.name, cell_points(c.cell))
            for c in version.cells
        )
        fits.append((len(ours & theirs), len(ours)))
    shared, size = max(fits, key=lambda fit: (fit[0], -fit[1]))
    # What a notebook lacks says nothing of its version, if it lacks most of every version.
    is_bare = shared == fits[0][0] and 3 * shared < size
    return current if is_bare else versions[fits.index((shared, size))]


def _features(cells: Iterable[tuple[str, str, str | None, str, float | None]]) -> set[Hashable]:
    """From each cell's kind, text, id, grade_id and points, list what may tell versions apart."""
    rows = [(kind, plain_text(source), *rest) for kind, source, *rest in cells]
    names = [name for *_, name, _ in rows if name]
    return {
        *((kind, text) for kind, text, *_ in rows),
        *(("id", cell_id, name) for _, _, cell_id, name, _ in rows),
        *(("points", name, points) for *_, name, points in rows if name),
        *(("order", *each) for each in pairwise(names)),
    }


def _is_unknown_version(handout: InstructorNotebook, cells: list[SubmittedCell]) -> bool:
    """Return whether a cell is just as nbgrader generated it, and yet is not this hand-out's."""
    originals = {original.name: original for original in handout.cells if original.name}
    for cell in (each for each in cells if each.was_generated and each.is_pristine):
        original = originals.get(cell.grade_id)
        if not cell.is_answer and not (original and is_same(cell, original)):
            return True
        if cell.points != (cell_points(original.cell) if original else None):
            return True
    return False


def _mark_retired(handout: InstructorNotebook, cells: list[SubmittedCell]) -> list[SubmittedCell]:
    """Mark the cells that nbgrader generated and this version lacks, and the text above them."""
    names = {original.name for original in handout.cells}
    ids = {original.cell.get("id") for original in handout.cells}
    texts = {plain_text(original.visible) for original in handout.cells}
    retired = {c for c in cells if c.was_generated and c.grade_id not in names and c.id not in ids}
    retired |= {
        above
        for above, cell in pairwise(cells)
        if cell in retired and above.kind == "markdown" and not above.grade_id
        if above.id not in ids and plain_text(above.source) not in texts
    }
    return [replace(cell, is_retired=True) if cell in retired else cell for cell in cells]


def _never_given(notebook: InstructorNotebook, cells: list[SubmittedCell]) -> set[int]:
    """Return the indices of the exercises of which the student's cells have not even a test."""
    names = {cell.grade_id for cell in cells}
    seen = {"", *(original.exercise for original in notebook.cells if original.name in names)}
    return {index for index, each in enumerate(notebook.cells) if each.exercise not in seen}


class _Translation:
    """Rewrites the cells of a matching against an old hand-out for the current one."""

    def __init__(self, current: InstructorNotebook, handed_in: CellMatching) -> None:
        self._current, self._handed_in = current, handed_in
        self._is_known = not handed_in.is_unknown_version
        old = handed_in.notebook.cells
        successors = [self._successor(each) for each in old]
        indices = {cell: index for index, cell in handed_in.chosen.items()} | handed_in.copies
        # For each matched cell of the student's: the instructor's cell as it was, and as it is.
        self._old = {cell: old[index] for cell, index in indices.items()}
        self._new = {cell: successors[index] for cell, index in indices.items()}
        self._had = {each.name for each in successors if each}  # the old hand-out's grade_ids today

    def _successor(self, old: InstructorCell) -> InstructorCell | None:
        handout, cells = self._handed_in.notebook, self._current.cells
        if handout is self._current:
            return old
        if old.name:
            return next((c for c in cells if c.name == handout.successors.get(old.name)), None)
        given = [cell for cell in cells if not cell.name and cell.kind == old.kind]
        same = [cell for cell in given if cell.visible == old.visible]
        same += [c for c in given if "id" in c.cell and c.cell["id"] == old.cell.get("id")]
        return same[0] if same else None

    def matching(self) -> CellMatching:
        handed_in, originals = self._handed_in, self._current.cells
        carried, origins, cells = self._carried_definitions(), {}, list[SubmittedCell]()
        for cell in handed_in.cells:
            if translated := self._translate(cell):
                cells.append(replace(translated, place=len(cells)))
                origins[cells[-1]] = cell
            if code := carried.get(cell) or self._alias(cell):
                cells.append(SubmittedCell(len(cells), "code", code, is_carried=True))
        added = {i for i, c in enumerate(originals) if c.name not in self._had and c.kind == "code"}
        unseen = set() if self._is_known else _never_given(self._current, cells)
        matching = match(self._current, cells, added | unseen)

        guessed = {handed_in.chosen[index] for index in handed_in.guessed}
        matching.guessed += [i for i, c in matching.chosen.items() if origins.get(c) in guessed]
        matching.is_recognised, matching.similarity = handed_in.is_recognised, handed_in.similarity
        matching.as_handed_in = handed_in
        matching.differences = list(self._differences(matching))
        matching.unasked = [
            original.name
            for index, original in enumerate(originals)
            if original.role == "answer" and index not in matching.chosen
            if original.name not in self._had or not self._is_known
        ]
        return matching

    def _translate(self, cell: SubmittedCell) -> SubmittedCell | None:
        """Return the cell as it would be in the current version, or None if it would be absent."""
        if new := self._new.get(cell):
            moved = replace(cell, id=new.cell.get("id", ""), grade_id=new.name)
            renewed = replace(moved, kind=new.kind, source=new.visible)
            return renewed if self._is_untouched(cell) else moved
        if cell not in self._old and not cell.is_retired:  # the student added it
            return cell
        if self._is_instructors(cell):
            return None
        return replace(cell, id="", grade_id="", is_retired=True)  # other answers may call it

    def _is_untouched(self, cell: SubmittedCell) -> bool:
        return cell.is_pristine or (cell in self._old and is_same(cell, self._old[cell]))

    def _is_instructors(self, cell: SubmittedCell) -> bool:
        """Return whether a cell is locked or untouched, and so holds none of the student's code."""
        return self._role(cell) in ("test", "locked") or self._is_untouched(cell)

    def _role(self, cell: SubmittedCell) -> Role:
        """Return what a cell was in the student's hand-out, going by its metadata if need be."""
        if cell in self._old:
            return self._old[cell].role
        if cell.is_answer:
            return "answer"
        return "locked" if cell.is_retired and cell.was_generated else "given"

    def _carried_definitions(self) -> dict[SubmittedCell, str]:
        """Find the definitions in the old hand-out that the student's code still needs."""
        code = [cell for cell in self._handed_in.cells if cell.kind == "code"]
        own = names_in_all(cell.source for cell in code if not self._is_instructors(cell))
        earlier = [c for c in code if self._is_instructors(c) and self._role(c) != "answer"]
        given = [c.visible for c in self._current.cells if c.kind == "code" and c.role != "answer"]
        bound = own.binds | names_in_all(given).binds
        statements = [
            (cell, text)
            for cell in earlier
            for text in statements_of(DEFINITIONS, [cell.source])
            if names_in(text).binds - bound
            or ("import *" in text and not any(text in each for each in given))
        ]
        needed = needed_for(own.uses - bound, [text for _, text in statements])
        carried: dict[SubmittedCell, str] = {}
        for index, (cell, text) in enumerate(statements):
            if index in needed or "import *" in text:
                carried[cell] = f"{carried.get(cell, '# From the hand-out that was used')}\n{text}"
        return carried

    def _alias(self, cell: SubmittedCell) -> str:
        """If an answer's function has a new name, return a line that gives the student's it too."""
        new = self._new.get(cell)
        if not new or new.role != "answer" or self._is_untouched(cell):
            return ""
        before, after = _stub_names(self._old[cell]), _stub_names(new)
        lost, gained = before - after, after - before
        if len(lost) != 1 or len(gained) != 1 or gained <= names_in(cell.source).binds:
            return ""
        code = (each.source for each in self._handed_in.cells if each.kind == "code")
        is_defined = lost <= names_in_all(code).binds
        return f"{min(gained)} = {min(lost)}  # its name in this version" if is_defined else ""

    def _differences(self, matching: CellMatching) -> Iterator[str]:
        """Tell the student how their hand-out differs from the one that they are graded with."""
        corrected, others = [], []
        for _, cell in sorted(self._handed_in.chosen.items()):
            old, new = self._old[cell], self._new[cell]
            if not new:
                if cell_points(old.cell) is not None:
                    others.append(f"{old.name} was removed, and does not count.")
                continue
            text = cell.source if cell.is_pristine else old.visible
            if new.role == "test" and plain_text(text) != plain_text(new.visible):
                corrected.append(new.name)
            then = cell.points if cell.is_pristine else cell_points(old.cell)
            if None not in (then, now := cell_points(new.cell)) and then != now:
                # Without metadata, hand-outs that differ only in points cannot be told apart.
                others.append(f"{new.name} is worth {now:g} in the current hand-out.")
        version = "an earlier hand-out" if self._is_known else "another version of the assignment"
        yield f"This submission was done on {version}, and graded with the current one."
        if corrected:
            tests = "tests {} were" if len(corrected) > 1 else "test {} was"
            when = "" if self._is_known else " between the two versions"
            yield f"The {tests.format(', '.join(corrected))} corrected{when}."
        yield from others
        for cell in self._handed_in.cells:
            if cell.is_retired and cell.points is not None and cell not in self._old:
                yield f"{cell.grade_id[:80]} was removed, and does not count."
        for index, original in enumerate(self._current.cells):
            is_absent = not self._is_known and index not in matching.chosen
            if cell_points(original.cell) is not None and (
                is_absent or original.name not in self._had
            ):
                yield f"{original.name} is not in that hand-out, but it counts too."


def _stub_names(answer: InstructorCell) -> set[str]:
    return functions_in(answer.visible) or set(names_in(answer.visible).binds)
