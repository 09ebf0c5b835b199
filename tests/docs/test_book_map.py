"""The book map and the page of corrections, held against the notebooks and the tests."""

import re
from collections import Counter
from pathlib import Path

import pytest
from support.pages import LESSONS, lesson_labels, page, prose, rows_in, table_under
from support.sheets import sheets

from dftlib.classroom.notebooks import read_notebook, reviews
from dftlib.classroom.workspace.outline import label_of
from dftlib.problems._kinds import course_kinds

# How many numbered parts each chapter or section of the book has, before its summary and problems.
PARTS = {
    **{"1": 1, "2": 9, "2.1": 3, "2.4": 1, "2.6": 1, "2.9": 3},
    **{"3": 15, "3.1": 1, "3.3": 2, "3.10": 5, "3.11": 7, "3.12": 2, "3.12.1": 2, "3.12.2": 2},
    **{"3.13": 1, "4": 4, "4.3": 1, "4.4": 4, "5": 11, "5.2": 13, "5.3": 5, "5.4": 2, "5.5": 5},
    **{"6": 2, "7": 5, "7.2": 4, "7.3": 2, "7.3.1": 2, "7.3.2": 1, "7.4": 2, "7.4.1": 4},
    **{"7.5": 2, "7.5.1": 2, "8": 30, "8.1": 1, "8.9": 1, "8.10": 1, "8.12": 1, "8.27": 1},
    **{"8.29": 2, "8.30": 3, "8.32": 1, "A": 8, "C": 2, "C.1": 2, "C.2": 3, "D": 4, "E": 3},
    **{"F": 4, "G": 2, "G.1": 5, "H": 2},
}
SECTIONS = {"B", "G"} | {f"{whole}.{i + 1}" for whole, n in PARTS.items() for i in range(n)}
NUMBER = r"(?:\d|[A-H]\b)(?:\.\d+)*"

BEYOND_THE_BOOK = {"2b", "4b", "9b"}
MAP = rows_in(page("reference/book-map").partition("## The book's problems")[0])
# How many of each the book's chapters and appendices set.
TASKS = {
    "problems": {"2": 24, "3": 25, "4": 4, "5": 5, "7": 9, "8": 11, "C": 2, "D": 4, "F": 1},
    "projects": {"2": 2, "3": 1, "4": 1, "5": 9, "8": 12, "B": 1, "C": 1, "D": 3},
}


def cited(label):
    """The chapters, appendices and sections that a lesson's closing paragraph claims."""
    text = prose(label).partition("**In the book:**")[2].partition("If you read along")[0]
    lists = rf"\b(?i:sections?|chapters?|appendix|appendices) ((?:{NUMBER}(?:,? and |, | to )?)+)"
    found = set()
    for listed in re.findall(lists, text):
        found |= set(re.findall(NUMBER, listed))
        for whole, first, last in re.findall(r"(\w[\w.]*)\.(\d+) to \1\.(\d+)", listed):
            found |= {f"{whole}.{i}" for i in range(int(first), int(last) + 1)}
    return found


def is_within(section, whole):
    return f"{section}.".startswith(f"{whole}.")


def test_every_section_of_the_book_has_one_row():
    assert sorted(row[0] for row in MAP) == sorted(SECTIONS)


@pytest.mark.parametrize("chapter", "12345678ABCDEFGH")
def test_each_row_leads_to_real_headings_and_exercises(chapter):
    rows = [row for row in MAP if is_within(row[0], chapter)]
    assert rows
    for section, _, taught, practised, _ in rows:
        labels = lesson_labels(taught)
        headings = re.findall(r"\[(\d+[a-z]?)\. (.*?)\]\(\.\./", taught)
        assert labels and [label for label, _ in headings] == labels, section
        for label, heading in headings:
            assert f"## {heading}\n" in f"{prose(label)}\n", (section, heading)
        assert any(is_within(section, whole) for each in labels for whole in cited(each)), section

        names = re.findall(r"`(\w+)`", practised)
        assert names or practised == "None", section
        for name in names:
            # An exercise stays in its set when its topic moves to a lettered lesson.
            found = label_of(sheets()[name].path.stem)
            assert found in {*labels, *(each.rstrip("bc") for each in labels)}, (section, name)


def test_each_row_has_the_kinds_that_name_its_section_and_few_rows_have_nothing():
    listed = {(row[0], name) for row in MAP for name in re.findall(r"`(\w+)`", row[4])}
    assert listed == {(each, kind.name) for kind in course_kinds().values() for each in kind.book}
    assert sum(row[3:] == ["None", "None"] for row in MAP) <= 10


@pytest.mark.parametrize("tasks", TASKS)
def test_each_of_the_books_problems_and_projects_leads_to_something_real(tasks):
    rows = table_under("reference/book-map", f"The book's {tasks}")
    assert Counter(number[0] for number in {row[0] for row in rows}) == TASKS[tasks]
    for number, _, found in rows:
        kinds, exercises = (
            re.findall(rf"{each} `(\w+)`", found) for each in ("Problem", "Exercise")
        )
        assert set(kinds) <= course_kinds().keys() and set(exercises) <= sheets().keys(), number
        derivations = re.findall(r"Derivation “(.*?)” \(review (\d)\)", found)
        for title, part in derivations:
            cells = read_notebook(reviews()[int(part) - 1]).cells
            assert any(f"### Derivation: {title}\n" in cell.source for cell in cells), title
        assert kinds or exercises or derivations or "](../" in found or found.startswith("None")


def test_every_section_that_a_lesson_claims_leads_back_to_it():
    for label in LESSONS:
        mapped = [row[0] for row in MAP if label in lesson_labels(row[2])]
        unmapped = [c for c in cited(label) if not any(is_within(s, c) for s in mapped)]
        assert (mapped or label in BEYOND_THE_BOOK) and unmapped == [], label


def test_each_correction_has_a_test_and_each_test_its_correction():
    rows = rows_in(page("reference/corrections"))
    assert all(len(row) == 5 and lesson_labels(row[3]) for row in rows)
    sources = [p.read_text("utf-8") for p in Path(__file__).parents[1].glob("corrections/*.py")]
    tests = re.findall(r"^def (test_\w+)", "\n".join(sources), re.M)
    assert sorted(row[4].strip("`") for row in rows) == sorted(set(tests)) == sorted(tests)
