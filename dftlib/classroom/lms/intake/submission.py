"""What an intake hands to the grader."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path


@dataclass(frozen=True)
class Submission:
    student: str  # nbgrader's student id
    folder: Path
    time: datetime | None  # naive UTC
    marked_late: bool = False  # the LMS says late, but gives no time
    first_name: str | None = None
    last_name: str | None = None
    lms_id: str | None = None
    notes: tuple[str, ...] = ()  # whole sentences, for the instructor
    refusal: str | None = None  # why this work cannot be graded


@dataclass(frozen=True)
class ImportResult:
    kind: str  # such as "a Canvas download"
    submissions: list[Submission]  # sorted by student
    notes: list[str]  # about the whole input
    unclaimed: list[tuple[str, str]]  # a path in the input, and why it is no student's
