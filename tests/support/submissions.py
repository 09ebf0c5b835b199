"""Assignments and students' notebooks for the tests of grading."""

import copy
import json
import shutil

from nbformat import v4

from dftlib.classroom.course import Course
from dftlib.classroom.grading.outdated import stale_grades
from support.commands import run
from support.sheets import sheets

EX05 = "ex05_radix2"
POINTS = {
    "halves_of_spectrum": 2,
    "reverse_bits": 2,
    "fft_radix2": 4,
    "dif_stages": 3,
    "fft_mixed_splits": 3,
    "lowest_bins": 4,
}


def _marked(cell, grade_id, **facts):
    flags = {"grade": False, "solution": False, "locked": False, "task": False}
    cell.metadata.nbgrader = {"schema_version": 3, "grade_id": grade_id} | flags | facts
    return cell


def answer(name, model, head=""):
    """An answer cell. With a `head` such as a `def` line, the model is its body."""
    pad = "    " * bool(head)
    lines = ["### BEGIN SOLUTION", *model.splitlines(), "### END SOLUTION"]
    source = "\n".join([head] * bool(head) + [pad + line for line in lines])
    return _marked(v4.new_code_cell(source), name, solution=True)


def graded(name, visible, hidden="", points=1):
    secret = f"\n### BEGIN HIDDEN TESTS\n{hidden}\n### END HIDDEN TESTS" * bool(hidden)
    return _marked(v4.new_code_cell(visible + secret), name, grade=True, locked=True, points=points)


def locked(name, source):
    return _marked(v4.new_code_cell(source), name, locked=True)


def written(name, points=2):
    cell = v4.new_markdown_cell("### BEGIN SOLUTION\nBecause.\n### END SOLUTION")
    return _marked(cell, name, grade=True, solution=True, points=points)


def task(name, points=2):
    return _marked(v4.new_markdown_cell("Draw it."), name, task=True, locked=True, points=points)


def assignment(*cells):
    """Text stands for a Markdown cell."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [v4.new_markdown_cell(each) if isinstance(each, str) else each for each in cells]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def three_parts():
    """Worth 1, 2 and 4, so that a total says which were passed."""
    return assignment(
        "# Three parts",
        v4.new_code_cell("from numpy.testing import assert_equal"),
        "## Double",
        answer("double", "return 2 * x", "def double(x):"),
        graded("test_double", "assert_equal(double(2), 4)", points=1),
        "## Square",
        answer("square", "return x * x", "def square(x):"),
        graded("test_square", "assert square(2) == 4", "assert square(1237) == 1530169", points=2),
        "## Negate",
        answer("negate", "return -x", "def negate(x):"),
        graded("test_negate", "assert_equal(negate(2), -2)", points=4),
        "## Why?",
        written("why"),
    )


THREE_RIGHT = {
    "double": "def double(x):\n    return x + x",
    "square": "def square(x):\n    return x**2",
    "negate": "def negate(x):\n    return 0 - x",
}


def ex05_right():
    return {name: sheets()[name].model for name in POINTS}


class Work:
    """A released notebook, as plain JSON that a test can do anything to."""

    def __init__(self, course, name, answers=(), notebook=None):
        self.course, self.name, self.file = course, name, f"{notebook or name}.ipynb"
        self.json = json.loads((course.folder("release", ".", name) / self.file).read_bytes())
        self.cells = self.json["cells"]
        for grade_id, source in dict(answers).items():
            self[grade_id]["source"] = source

    def place(self, grade_id):
        ids = [cell["metadata"].get("nbgrader", {}).get("grade_id") for cell in self.cells]
        return ids.index(grade_id)

    def __getitem__(self, grade_id):
        return self.cells[self.place(grade_id)]

    def add(self, source, before=None):
        place = len(self.cells) if before is None else self.place(before)
        self.cells.insert(place, dict(v4.new_code_cell(source)))
        return self

    def duplicate(self, grade_id, place, source=None):
        cell = copy.deepcopy(self[grade_id]) | {"id": f"copy-{len(self.cells)}"}
        self.cells.insert(place, cell | ({} if source is None else {"source": source}))
        return self

    def strip(self, ids=False):
        for cell in self.cells:
            cell["metadata"] = {}
            if ids:
                del cell["id"]
        return self

    def text(self):
        return json.dumps(self.json, indent=1, ensure_ascii=False)

    def hand_in(self, student, file=None, content=None):
        path = self.course.folder("submitted", student, self.name) / (file or self.file)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.text().encode() if content is None else content)
        return path


def auto_scores(course, name):
    """From the gradebook, as nbgrader reads it: by student, then by grade_id."""
    with course.gradebook() as gradebook:
        return {
            each.student.id: {g.name: g.auto_score for nb in each.notebooks for g in nb.grades}
            for each in gradebook.find_assignment(name).submissions
        }


def by_stock_nbgrader(course, name):
    twin = Course(shutil.copytree(course.root, course.root.with_name("twin")))
    run("nbgrader", "autograde", name, cwd=twin.root)
    return auto_scores(twin, name)


def mark(course, name, student, cell, score, comment=None):
    with course.gradebook() as gradebook:
        grade = gradebook.find_grade(cell, name, name, student)
        grade.manual_score, grade.needs_manual_grade = score, False
        if comment:
            gradebook.find_comment(cell, name, name, student).manual_comment = comment
        gradebook.db.commit()


def stale(course, name="three"):
    """Why `export` doubts a grade, by student."""
    return {each.student: each.note for each in stale_grades(course, name)}


def feedback(course, name, student):
    return (course.folder("feedback", student, name) / f"{name}.html").read_text(encoding="utf-8")
