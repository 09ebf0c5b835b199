"""Allow for a notebook that works only when its cells are run out of order, and say so.

In Jupyter a student can run cells in any order, so a notebook that worked for them may fail from
top to bottom. Three repairs keep their points:

- `merging` puts cells that were moved back in the instructor's order;
- `early_cells` runs a helper above the cell that needs it;
- `with_retests` runs a failed test again, below an answer that was added under it.

`late_cells` and `order_notes` then tell the student which cell to move.
"""

import ast
import builtins
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dftlib.classroom.execution.job import InstructorCell, Remarks
from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import (
    functions_in,
    names_in,
    names_in_all,
    needed_for,
    statements_in,
    used_before_defined,
    words_in,
)

MOST_RETESTS = 3

# For a cell: the cells below to run before it, each with the names that it is to supply.
EarlyCells = dict[MergedCell, list[tuple[MergedCell, frozenset[str]]]]


def early_cells(cells: list[MergedCell]) -> EarlyCells:
    """Find each cell that uses a name which only a cell below it defines."""
    editable = [cell for cell in cells if cell.role not in ("test", "locked")]
    definers = {name: cell for cell in reversed(editable) for name in names_in(cell.code).binds}
    defined = set(dir(builtins))
    early: EarlyCells = defaultdict(list)
    for cell in (each for each in cells if each.role != "test"):
        defined |= names_in(cell.code).binds
        missing = set() if cell.role == "locked" else set(names_in(cell.code).uses - defined)
        while missing:
            if definer := definers.get(min(missing)):
                names = names_in(definer.code)
                early[cell].insert(0, (definer, names.binds & missing))
                defined |= names.binds
                missing = (missing | names.uses) - defined
            else:
                missing.remove(min(missing))
    return early


@dataclass(frozen=True)
class Retest:
    """A copy of a failed test, to run below a cell that the student added under it."""

    test: MergedCell
    copy: MergedCell
    added: MergedCell
    answer: InstructorCell
    is_only_answer: bool  # the answer's own cell still holds its stub

    def record(self, remarks: Remarks, answers: dict[str, str]) -> None:
        """Note that this retest counted, and put the code that was graded among the answers."""
        name = self.answer.name
        remarks.notes.append(f"A cell added below the test of {name} was counted.")
        if not self.is_only_answer:
            remarks.doubts.append(f"{name} scored more with a cell that was added below its test.")
        if self.added.code not in answers[name]:
            own = "" if self.is_only_answer else f"{answers[name]}\n\n# In a cell below the test:\n"
            answers[name] = own + self.added.code


def with_retests(
    cells: list[MergedCell], failed: list[MergedCell], attempt: int
) -> tuple[list[MergedCell], list[Retest]]:
    """Insert a copy of each failed test below an added cell. Attempt 0 tries the last such cell."""
    retests = []
    if any(cell.role == "added" and cell.code for cell in cells):
        for test in failed:
            retests += list(_retests_of(test, cells))[::-1][attempt : attempt + 1]
    arranged = []
    for cell in cells:
        arranged += [cell, *(retest.copy for retest in retests if retest.added is cell)]
    return arranged, retests


def _retests_of(test: MergedCell, cells: list[MergedCell]) -> Iterator[Retest]:
    assert test.original
    place = cells.index(test)
    above = [
        (cell, cell.original) for cell in cells[:place] if cell.original and cell.role == "answer"
    ]
    answers = [pair for pair in above if pair[1].exercise == test.original.exercise]
    if not answers:
        return
    cell, answer = answers[-1]
    tested = set(answer.binds) & words_in(test.code)
    is_blank = (cell.written or answer.visible).split() == answer.visible.split()
    own = [each.code for each in cells if each.role in ("answer", "added")]
    reached = tested | names_in_all(own[index] for index in needed_for(tested, own)).uses
    functions = set().union(*(functions_in(original.visible) for _, original in above))
    last_value = None
    for below in cells[place + 1 :]:
        if below.original and below.role == "answer" and tested & set(below.original.binds):
            break  # from here on, those names answer another question
        binds = names_in(below.code).binds if below.role == "added" else frozenset()
        retest = Retest(test, replace(test), below, answer, is_blank and bool(binds & tested))
        if binds & reached & (functions | functions_in(below.code)):
            yield retest
        elif retest.is_only_answer:
            last_value = retest
    # A value has one try, or a row of guesses would find what a hidden test asks for.
    if last_value:
        yield last_value


@dataclass(frozen=True)
class LateCell:
    """A cell that a test depends on, and that the student left below a cell which needs it."""

    cell: MergedCell
    name: str  # one that it defines, and that is needed
    user: MergedCell  # the first cell that needs it


def as_written(cells: list[MergedCell]) -> list[MergedCell]:
    """Return the cells in the student's order. A deleted one stays below the cell above it."""
    places, last = {}, -1
    for cell in cells:
        places[cell] = last = last if cell.place is None else cell.place
    return sorted(cells, key=places.__getitem__)


def late_cells(
    test: MergedCell, cells: list[MergedCell], early: EarlyCells, retest: Retest | None
) -> list[LateCell]:
    """Return the cells that this test needs, and that would run too late from top to bottom.

    They are read from the source alone, so a note can carry nothing that a hidden test revealed.
    """
    written = as_written(cells)
    if test.place is None or (written == cells and not early and not retest):
        return []
    above = cells[: cells.index(retest.added if retest else test) + 1]
    ran = {*above, *(each for cell in above for each, _ in early.get(cell, []))}
    code = {cell: _visible_code(cell) for cell in written if cell in ran and cell is not test}
    dependencies = _dependencies(code.values())
    needed = _needs(names_in(test.code).uses - names_in(test.code).binds, dependencies)
    users = [c for c in written if c is test or names_in(code.get(c, "")).binds & needed]
    needs = {user: _needs(names_in(user.code).uses, dependencies) for user in users}
    late, defined, looked_up, is_below_test = [], set[str](), set[str](), False
    for cell in users:
        if cell is test:
            looked_up, is_below_test = needed, True
            continue
        names = names_in(code[cell]).binds & needed
        if is_below_test and (_is_answer_to(test, cell) or (retest and cell is retest.added)):
            # It replaces whatever was defined above, so it must go just above the test.
            late.append(LateCell(cell, min(names & functions_in(cell.code) or names), test))
        elif missed := (names & looked_up) - defined:
            user = next(each for each in users if min(missed) in needs[each])
            name = min(missed & names_in(user.code).uses or missed)
            # The cells are moved in this order, so it goes before any that needs it as it runs.
            waiting = (i for i, each in enumerate(late) if names & _used_at_once(each.cell.code))
            late.insert(next(waiting, len(late)), LateCell(cell, name, user))
        defined |= names - used_before_defined(code[cell])
        looked_up = looked_up | _needs(_used_at_once(code[cell]), dependencies)
    return late


def _visible_code(cell: MergedCell) -> str:
    """Return a cell's code without its hidden lines, whose names a note must not give away."""
    return cell.original.visible if cell.original and cell.role == "test" else cell.code


def _dependencies(sources: Iterable[str]) -> dict[str, set[str]]:
    """For each name that the cells define, return the names that its definition needs."""
    dependencies: dict[str, set[str]] = defaultdict(set)
    for index, source in enumerate(sources):
        # An error stops its cell, so each name also needs whatever the cell uses at once.
        dependencies[whole_cell := f"cell {index}"] |= _used_at_once(source)
        for _, text in statements_in(source):
            for name in names_in(text).binds:
                dependencies[name] |= {whole_cell, *names_in(text).uses}
    return dependencies


def _used_at_once(source: str) -> frozenset[str]:
    """Return the names that a cell looks up as it runs, and not only in a function's body."""
    texts: list[str] = []
    for node, text in statements_in(source):
        if isinstance(node, ast.FunctionDef):
            texts += map(ast.unparse, [*node.decorator_list, *node.args.defaults])
        else:
            texts.append(text)
    return names_in_all(texts).uses


def _needs(names: frozenset[str], dependencies: dict[str, set[str]]) -> set[str]:
    """Return `names`, the names that they need, and so on."""
    found, new = set[str](), set(names)
    while new:
        found |= new
        new = set[str]().union(*(dependencies[name] for name in new)) - found
    return found


def _is_answer_to(test: MergedCell, cell: MergedCell) -> bool:
    return cell.role == "answer" and _exercise(cell) == _exercise(test)


def order_notes(late: dict[MergedCell, list[LateCell]]) -> dict[str, list[str]]:
    """Return a note on each test's late cells, with the exercises that the note concerns."""
    first: dict[MergedCell, LateCell] = {}
    exercises: dict[MergedCell, dict[str, None]] = defaultdict(dict)
    for test, found in late.items():
        for each in found:
            first.setdefault(each.cell, each)
            exercises[each.cell][_exercise(test)] = None
    return {
        f"A cell is out of order: {each.name} is defined below a cell that needs it, so Restart "
        f"and Run All would fail {', '.join(exercises[cell])}. To fix that, move {_label(cell)} "
        f"to just above {_label(each.user)}.": list(exercises[cell])
        for cell, each in first.items()
    }


def _exercise(cell: MergedCell) -> str:
    return cell.original.exercise if cell.original else ""


def _label(cell: MergedCell) -> str:
    if _exercise(cell):
        return f"the {cell.role} cell of {_exercise(cell)}"
    first_line = cell.code.strip().partition("\n")[0]
    return f'the cell that begins "{first_line[:60].rstrip()}"'
