"""What an export starts from, and what it reports."""

from dataclasses import dataclass, field
from datetime import datetime

from dftlib.classroom.lms.identity import Identity


@dataclass(frozen=True)
class Student:
    id: str
    first_name: str = ""
    last_name: str = ""
    email: str = ""
    lms_user_id: str = ""
    download_name: str = ""  # in the assignment's latest download

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()

    @property
    def identity(self) -> Identity:
        return Identity(self.id, self.name, self.lms_user_id, self.download_name)

    @property
    def has_download_number(self) -> bool:
        """Whether `lms_user_id` is the number in a bulk download's file names, not set by hand."""
        return bool(self.lms_user_id) and self.id.endswith(f"_{self.lms_user_id}")


@dataclass(frozen=True)
class Mark:
    """One student's standing in one assignment. Without a graded submission it has no score."""

    student: Student
    raw_score: float | None = None
    late_penalty: float = 0.0
    timestamp: datetime | None = None
    needs_manual_grade: bool = False
    is_withheld: bool = False  # it is out of date, so it is matched to its row but not written

    @property
    def score(self) -> float | None:
        return None if self.raw_score is None else max(0.0, self.raw_score - self.late_penalty)


@dataclass(frozen=True)
class AssignmentMarks:
    name: str
    max_score: float
    marks: list[Mark]
    duedate: datetime | None = None


@dataclass(frozen=True)
class Choices:
    """The instructor's answers to what a grade file may leave open."""

    column: str | None = None
    encoding: str | None = None
    scale: bool | None = None
    decimal_comma: bool | None = None


@dataclass(frozen=True)
class Entry:
    assignment: str
    student: str


@dataclass(frozen=True)
class StaleGrade(Entry):
    note: str
    withheld: bool = True  # False if the work cannot be graded, and there is no earlier grade


@dataclass(frozen=True)
class Unmatched:
    student: str
    points: float
    reason: str
    remedy: str


@dataclass(frozen=True)
class NameMatch:
    student: str
    line: int
    name: str


@dataclass(frozen=True)
class Replaced:
    student: str
    line: int
    old: str
    new: str


@dataclass(frozen=True)
class UntouchedRow:
    line: int
    label: str


@dataclass
class Report:
    """Its fields are the JSON of `dftlib export`."""

    file: str = ""
    format: str = "csv"
    encoding: str = "utf-8"
    column: str | None = None
    scale: float = 1.0
    written: int = 0
    unmatched: list[Unmatched] = field(default_factory=list)
    matched_by_name: list[NameMatch] = field(default_factory=list)
    replaced: list[Replaced] = field(default_factory=list)
    untouched_rows: list[UntouchedRow] = field(default_factory=list)
    no_submission: list[Entry] = field(default_factory=list)
    needs_manual_grade: list[Entry] = field(default_factory=list)
    doubts: list[StaleGrade] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
