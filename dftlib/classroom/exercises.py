"""Find the autograded exercises in a notebook."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from dftlib.classroom.errors import NoTestCells, UsageError


@dataclass
class Exercise:
    """A solution cell and its test cells, as places in the notebook's list of cells."""

    name: str
    answers: list[int] = field(default_factory=list)
    tests: list[int] = field(default_factory=list)


def find_exercises(notebook: NotebookNode, path: Path) -> list[Exercise]:
    """A test named `test_X` belongs to the answer `X`; any other, to the answer above it."""
    code = {i: cell for i, cell in enumerate(notebook.cells) if cell.cell_type == "code"}
    exercises: dict[str, Exercise] = {}
    tests: dict[str, tuple[int, str]] = {}
    above = ""
    for index, cell in code.items():
        if is_solution(cell) and not is_grade(cell):
            above = _grade_id(cell, path)
            exercises.setdefault(above, Exercise(above)).answers.append(index)
        elif is_grade(cell) and not is_solution(cell):
            points = cell.metadata.nbgrader.get("points")
            if not (isinstance(points, int | float) and 0 <= points < math.inf):
                raise UsageError(
                    f"{path}: the points of {_grade_id(cell, path)} are {points!r}, and must be a "
                    "number from 0 up."
                )
            tests[_grade_id(cell, path)] = index, above  # a copied test counts once
    for name, (index, above) in tests.items():
        owner = name.removeprefix("test_")
        answer_was_deleted = re.search(rf"check\(\s*{re.escape(owner)},", code[index].source)
        if owner not in exercises and above and not answer_was_deleted:
            owner = above
        exercises.setdefault(owner, Exercise(owner)).tests.append(index)
    if not tests:
        raise NoTestCells(
            f"{path} has no test cells. It is not an exercise notebook, or an editor has stripped "
            "its cell metadata."
        )
    return sorted(exercises.values(), key=lambda each: min(each.answers + each.tests))


def _grade_id(cell: NotebookNode, path: Path) -> str:
    name = cell.metadata.nbgrader.get("grade_id")
    if not isinstance(name, str) or not name:
        raise UsageError(f"{path}: a solution or test cell has lost its grade_id.")
    return name
