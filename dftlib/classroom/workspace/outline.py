"""The outline of the course, read from the lessons themselves so that there is no second copy.

A lesson's first cell gives its title and its question, and its sentence "You need ..." links to its
prerequisites. The tables under "The map" in lesson 0 give the parts, and a route for each interest.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from dftlib.classroom.notebooks import lessons, parse_notebook

_LABEL = re.compile(r"(?:ex)?0*(\d{1,4}[a-z]?)(?![a-z\d])", re.ASCII)
_NEEDS = re.compile(r"You need .*?\.(?:\s|$)")
_LESSON_LINK = re.compile(r"\]\((?:\.\./course/)?(\d\w*)\.ipynb\)")
_PART_ROW = re.compile(r"^\| (\d+\. [^|]+) \| (\d+)[a-z]?–(\d+)[a-z]? \|", re.MULTILINE)
_INTEREST_ROW = re.compile(r"^\| ([^|]+) \| (\d+[a-z]?(?:, \d+[a-z]?)+) \|$", re.MULTILINE)


def label_of(name: str) -> str:
    """Return "2b" for `02b_sampling` or `ex02b_sampling`, and "" for a name with no number."""
    found = _LABEL.match(name.lower())
    return found[1] if found else ""


def number_of(label: str) -> int:
    """Return 2 for the label "2" or "2b"."""
    return int(re.sub(r"\D", "", label))


@dataclass(frozen=True)
class LessonEntry:
    """What the contents page says about a lesson or a project."""

    name: str  # of its file, without `.ipynb`
    title: str
    question: str
    needs: list[str]  # labels

    @property
    def label(self) -> str:
        return label_of(self.name)


@dataclass(frozen=True)
class Outline:
    lessons: list[LessonEntry]
    parts: dict[str, range]  # the lesson numbers under each title
    interests: dict[str, list[str]]  # the labels of the lessons that serve each

    def part_of(self, lesson: LessonEntry) -> str:
        """Return the title of a lesson's part, or "" if it is in none."""
        number = number_of(lesson.label) if lesson.label else -1
        return next((title for title, numbers in self.parts.items() if number in numbers), "")

    def route_to(self, labels: Iterable[str]) -> list[LessonEntry]:
        """Return these lessons and all that they build on, in an order that works."""
        wanted = set(labels)
        for lesson in reversed(self.lessons):  # a lesson needs only earlier ones
            if lesson.label in wanted:
                wanted.update(lesson.needs)
        return [lesson for lesson in self.lessons if lesson.label in wanted - {""}]


def read_outline() -> Outline:
    """Read the outline from the course's own lessons, and not from a user's copies."""
    interests = _INTEREST_ROW.findall(_the_map())
    return Outline(
        [read_entry(path) for path in lessons()],
        read_parts(),
        {title: labels.split(", ") for title, labels in interests},
    )


def read_parts() -> dict[str, range]:
    """Return the lesson numbers under each part's title."""
    rows = _PART_ROW.findall(_the_map())
    return {title: range(int(low), int(high) + 1) for title, low, high in rows}


def read_entry(path: Path) -> LessonEntry:
    """Read a lesson, or a project, which opens in the same way."""
    prose = _prose(path)
    title = _first(r"^# (.+)", prose) or path.stem
    question = _first(r"\A# .+\s+\*\*(.+)\*\*$", prose)
    needs = _LESSON_LINK.findall(sentence[0]) if (sentence := _NEEDS.search(prose)) else []
    return LessonEntry(path.stem, title, question, list(dict.fromkeys(map(label_of, needs))))


def _the_map() -> str:
    return next((_prose(path) for path in lessons() if label_of(path.stem) == "0"), "")


def _prose(path: Path) -> str:
    cells = parse_notebook(path.read_bytes(), str(path))["cells"]
    return "\n\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")


def _first(pattern: str, text: str) -> str:
    found = re.search(pattern, text, re.MULTILINE)
    return found[1] if found else ""
