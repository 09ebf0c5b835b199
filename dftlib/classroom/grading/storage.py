"""What is kept of each grading, so that unchanged work need not run again."""

import hashlib
import json
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.job import Cell, GradingPlan, Remarks
from dftlib.classroom.execution.scoring import ScoredTest
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, read_versioned_json, write_atomically
from dftlib.classroom.notebooks import nbgrader_metadata

_FORMAT = 2
_READABLE = (1, 2)  # format 1 lacks the fields that have defaults


@dataclass(frozen=True)
class Graded:
    name: str
    digest: str  # of the notebook in autograded/
    handed_in: bool
    answers: dict[str, str]
    plots: dict[str, list[str]]  # of each answer, as PNG in base 64
    findings: list[ScoredTest]
    tests: dict[str, str] | None = None  # as `cell_digests` gives them
    earlier_comments: dict[str, str] = field(default_factory=dict)  # on answers since changed


@dataclass(frozen=True)
class GradingRecord:
    student: str
    plan: str  # digests
    work: str
    notebooks: list[Graded]  # none if the work could not be graded
    remarks: Remarks
    source_files: str | None = None  # digests: of the files beside the source notebooks,
    other_files: str | None = None  # of those beside the student's,
    superseded: str | None = None  # and of work that a refused import should have replaced

    @property
    def findings(self) -> list[ScoredTest]:
        return [finding for notebook in self.notebooks for finding in notebook.findings]

    def as_bytes(self) -> bytes:
        return json.dumps({"format": _FORMAT, **asdict(self)}).encode()

    def notebook(self, name: str) -> Graded | None:
        return next((each for each in self.notebooks if each.name == name), None)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def work_digest(files: Mapping[str, bytes]) -> str:
    return digest(json.dumps(sorted((name, digest(each)) for name, each in files.items())).encode())


def other_files_digest(files: Mapping[str, bytes]) -> str:
    """Of all but the notebooks. Names are left out, as they hold the name of a student's zip."""
    others = (each for name, each in files.items() if not name.lower().endswith(".ipynb"))
    return digest(json.dumps(sorted(map(digest, others))).encode())


def cell_digest(code: str, points: object) -> str:
    return digest(json.dumps([code, float(points) if isinstance(points, int) else points]).encode())


def cell_digests(cells: Iterable[Cell]) -> dict[str, str]:
    """By grade_id, of what decides a score: each test and locked code cell, and all points."""
    found = {}
    for cell in cells:
        facts = nbgrader_metadata(cell)
        has_points = facts.get("grade") or facts.get("task")
        is_locked = not facts.get("solution") and (facts.get("grade") or facts.get("locked"))
        code = cell["source"] if is_locked and cell["cell_type"] == "code" else ""
        if facts.get("grade_id") and (code or has_points):
            found[facts["grade_id"]] = cell_digest(code, facts.get("points") if has_points else 0)
    return found


def plan_digest(plan: GradingPlan) -> str:
    """Without where the course lies or how it is confined, which change no honest score."""
    limits = replace(plan.limits, private=(), must_confine=True)
    return digest(wire.dumps(replace(plan, limits=limits)))


class RecordStore:
    def __init__(self, course: Course, assignment: str) -> None:
        self._folder = course.private / "graded" / assignment

    def save(self, record: GradingRecord) -> None:
        write_atomically(self.path(record.student), record.as_bytes())

    def load(self, student: str) -> GradingRecord | None:
        return _read(self.path(student))

    def path(self, student: str) -> Path:
        return self._folder / f"{student}.json"

    def apart_from(self, students: Container[str] = ()) -> Iterator[GradingRecord]:
        paths = [path for path in sorted(self._folder.glob("*.json")) if path.stem not in students]
        return filter(None, map(_read, paths))


def _read(path: Path) -> GradingRecord | None:
    """A record that cannot be read is only a reason to grade again."""
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format") not in _READABLE:
            return None
        notebooks = [
            Graded(**each | {"findings": [ScoredTest(**one) for one in each["findings"]]})
            for each in stored["notebooks"]
        ]
        return GradingRecord(
            **stored | {"notebooks": notebooks, "remarks": Remarks(**stored["remarks"])}
        )
    except (OSError, *DAMAGED_FILE_ERRORS):
        return None


_HISTORY_FORMAT = 1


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
        return json.dumps(
            {"format": _HISTORY_FORMAT, **asdict(replace(self, set_aside=marks))}
        ).encode()


def history_path(course: Course, assignment: str) -> Path:
    return course.private / "history" / f"{assignment}.json"


def read_history(course: Course, assignment: str) -> History:
    path = history_path(course, assignment)
    try:
        stored = read_versioned_json(path, _HISTORY_FORMAT)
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


_OPTIONS_FORMAT = 1
_FLAGS = {"seconds": "--timeout {:g}", "megabytes": "--memory {:d}", "one_process": "--one-process"}


@dataclass(frozen=True)
class GradingOptions:
    seconds: float | None = None
    megabytes: int | None = None
    one_process: bool | None = None
    unconfined: bool = False
    timezone: str | None = None
    force: bool = False


def remembered(
    course: Course, assignment: str, given: GradingOptions
) -> tuple[GradingOptions, list[str]]:
    """With what earlier runs were told, so that a bare rerun lowers no score, and a note of it."""
    path = course.private / "options" / f"{assignment}.json"
    try:
        stored = json.loads(path.read_bytes())
        kept: dict[str, Any] = {
            name: stored[name] for name in _FLAGS if stored[name] and getattr(given, name) is None
        }
        flags = " ".join(_FLAGS[name].format(value) for name, value in kept.items())
    except (OSError, ValueError, KeyError, TypeError):
        kept, flags = {}, ""
    options = replace(given, **kept)
    if any(getattr(given, name) is not None for name in _FLAGS):
        chosen = {name: getattr(options, name) for name in _FLAGS}
        write_atomically(path, json.dumps({"format": _OPTIONS_FORMAT, **chosen}).encode())
    return options, [f"Graded with {flags}, as in an earlier run."] * bool(flags)
