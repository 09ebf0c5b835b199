"""Read the tables of the docs, and the prose of the lessons."""

import re
from functools import cache

from dftlib.classroom.notebooks import CONTENT, lessons, read_notebook


def page(name):
    return (CONTENT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def rows_in(text):
    """The cells of every table's rows, without its header."""
    bodies = re.findall(r"^\|---.*\n((?:\|.*\n)+)", text, re.M)
    return [line[2:-2].split(" | ") for body in bodies for line in body.splitlines()]


def table_under(name, heading):
    return rows_in(page(name).partition(f"# {heading}\n")[2].partition("\n#")[0])


def lesson_numbers(text):
    """Of the lessons that it links to, in order."""
    return [int(number) for number in re.findall(r"\]\((?:[./]+/course/)?(\d\d)_", text)]


@cache
def prose(number):
    cells = read_notebook(lessons()[number]).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def needs(number):
    """The lessons linked from the sentence that says what this one needs."""
    return set(lesson_numbers(re.search(r"You need .*?\.(\s|$)", prose(number))[0]))
