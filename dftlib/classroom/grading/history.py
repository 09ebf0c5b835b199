"""What `dftlib update` remembers of an assignment: earlier hand-outs, and marks set aside."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import Cell
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, read_versioned_json

_FORMAT = 1


@dataclass
class Handout:
    """A released notebook that has been replaced. Students may still hand it in."""

    notebook: str  # its name today
    cells: list[Cell]
    successors: dict[str, str]  # each grade_id as it is today; none for a removed cell


@dataclass
class SetAside:
    """What an instructor entered on a cell that is gone, or worth nothing. It may come back."""

    notebook: str
    cell: str
    student: str
    mark: float | None = None
    out_of: float = 0.0
    extra_credit: float | None = None
    comment: str | None = None


@dataclass
class History:
    handouts: list[Handout] = field(default_factory=list)  # oldest first
    set_aside: list[SetAside] = field(default_factory=list)
    # By notebook: the tests that changed after work had been graded, as they are called today.
    corrected: dict[str, list[str]] = field(default_factory=dict)

    def as_bytes(self) -> bytes:
        marks = [m for m in self.set_aside if (m.mark, m.extra_credit, m.comment) != (None,) * 3]
        return json.dumps({"format": _FORMAT, **asdict(replace(self, set_aside=marks))}).encode()


def history_path(course: Course, assignment: str) -> Path:
    return course.private / "history" / f"{assignment}.json"


def read_history(course: Course, assignment: str) -> History:
    path = history_path(course, assignment)
    try:
        stored = read_versioned_json(path, _FORMAT)
        return History(
            [Handout(**each) for each in stored["handouts"]],
            [SetAside(**each) for each in stored["set_aside"]],
            dict(stored["corrected"]),
        )
    except FileNotFoundError:
        return History()
    except DAMAGED_FILE_ERRORS:
        raise UsageError(
            f"{path} is damaged. Restore it from a copy, or delete it: work on an earlier hand-out "
            "is then recognised by nbgrader's checksums alone."
        ) from None
