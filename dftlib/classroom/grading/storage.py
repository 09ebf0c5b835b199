"""The files that grading keeps under a course's `.dftlib/` folder, and the digests in them.

- `graded/`: a record of each student's last grading, so that it need not be repeated.
- `history/`: what `dftlib update` has replaced, namely hand-outs and manual marks.
- `options/`: the options of `dftlib grade` that could change a score.
- `importing/`: the path of an LMS download whose import has not finished.

The dataclasses are saved by field name, and digests are compared with those that earlier versions
saved. So neither a field's name nor the text that goes into a digest may change.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.job import Cell, GradingPlan, Remarks
from dftlib.classroom.execution.scoring import ScoredTest
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, read_versioned_json, write_atomically

_RECORD_FORMAT = 2  # format 1 is read too: it lacks the fields that have defaults
_HISTORY_FORMAT = 1
_OPTIONS_FORMAT = 1
_REMEMBERED_OPTIONS = {
    "seconds": "--timeout {:g}",
    "megabytes": "--memory {:d}",
    "one_process": "--one-process",
}


@dataclass
class NotebookRecord:
    """One graded notebook, with all that its feedback page needs besides the gradebook."""

    name: str
    digest: str  # of the notebook in autograded/
    handed_in: bool
    answers: dict[str, str]
    plots: dict[str, list[str]]  # of each answer, as PNG in base 64
    findings: list[ScoredTest]
    tests: dict[str, str] | None = None  # as `changes.cell_digests` gives them
    earlier_comments: dict[str, str] = field(default_factory=dict)  # on answers since changed


@dataclass
class GradingRecord:
    """The last grading of one student's submission."""

    student: str
    plan: str  # the digest of the plan
    work: str  # the digest of the submission's files
    notebooks: list[NotebookRecord]  # empty if the submission could not be graded
    remarks: Remarks
    source_files: str | None = None  # the digest of the files beside the source notebooks
    other_files: str | None = None  # the digest of the files beside the student's notebooks
    superseded: str | None = None  # the digest of files that a refused import should have replaced

    def notebook(self, name: str) -> NotebookRecord | None:
        return next((each for each in self.notebooks if each.name == name), None)

    def as_bytes(self) -> bytes:
        return json.dumps({"format": _RECORD_FORMAT, **asdict(self)}).encode()


def record_path(course: Course, assignment: str, student: str) -> Path:
    return course.private / "graded" / assignment / f"{student}.json"


def read_record(course: Course, assignment: str, student: str) -> GradingRecord | None:
    """Return None for a record that cannot be read. That is only a reason to grade again."""
    try:
        stored = read_versioned_json(record_path(course, assignment, student), _RECORD_FORMAT)
        for notebook in stored["notebooks"]:
            notebook["findings"] = [ScoredTest(**test) for test in notebook["findings"]]
        stored["notebooks"] = [NotebookRecord(**notebook) for notebook in stored["notebooks"]]
        return GradingRecord(**stored | {"remarks": Remarks(**stored["remarks"])})
    except (OSError, UsageError, *DAMAGED_FILE_ERRORS):
        return None


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def json_digest(value: object) -> str:
    return digest(json.dumps(value).encode())


def files_digest(files: Mapping[str, bytes]) -> str:
    return json_digest(sorted((name, digest(content)) for name, content in files.items()))


def other_files_digest(files: Mapping[str, bytes]) -> str:
    """Digest all but the notebooks. Names are left out, as they hold that of a student's zip."""
    others = (content for name, content in files.items() if not name.lower().endswith(".ipynb"))
    return json_digest(sorted(map(digest, others)))


def plan_digest(plan: GradingPlan) -> str:
    """Digest a plan without the course's path or its confinement, which change no honest score."""
    limits = replace(plan.limits, private=(), must_confine=True)
    return digest(wire.dumps(replace(plan, limits=limits)))


@dataclass
class EarlierHandout:
    """A released notebook that has been replaced. Students may still hand it in."""

    notebook: str  # its name today
    cells: list[Cell]
    successors: dict[str, str]  # what each grade_id is called today, unless its cell is gone


@dataclass
class SetAsideMark:
    """What an instructor entered on a cell that is gone or worth 0. The cell may come back."""

    notebook: str
    cell: str
    student: str
    mark: float | None = None
    out_of: float = 0.0
    extra_credit: float | None = None
    comment: str | None = None


@dataclass
class AssignmentHistory:
    """What `dftlib update` remembers of an assignment's earlier versions."""

    handouts: list[EarlierHandout] = field(default_factory=list)  # oldest first
    set_aside: list[SetAsideMark] = field(default_factory=list)
    # By notebook: the tests that changed after grading had begun, as they are called today.
    corrected: dict[str, list[str]] = field(default_factory=dict)

    def as_bytes(self) -> bytes:
        marks = [m for m in self.set_aside if (m.mark, m.extra_credit, m.comment) != (None,) * 3]
        fields = asdict(replace(self, set_aside=marks))
        return json.dumps({"format": _HISTORY_FORMAT, **fields}).encode()


def history_path(course: Course, assignment: str) -> Path:
    return course.private / "history" / f"{assignment}.json"


def read_history(course: Course, assignment: str) -> AssignmentHistory:
    path = history_path(course, assignment)
    try:
        stored = read_versioned_json(path, _HISTORY_FORMAT)
        return AssignmentHistory(
            [EarlierHandout(**each) for each in stored["handouts"]],
            [SetAsideMark(**each) for each in stored["set_aside"]],
            dict(stored["corrected"]),
        )
    except FileNotFoundError:
        return AssignmentHistory()
    except DAMAGED_FILE_ERRORS:
        raise UsageError(
            f"{path} is damaged. Restore it from a copy, or delete it. Without it, a submission "
            "on an earlier hand-out is recognised only by nbgrader's checksums."
        ) from None


@dataclass(frozen=True)
class GradingOptions:
    """The options of `dftlib grade`. None means that an option was not given."""

    seconds: float | None = None
    megabytes: int | None = None
    one_process: bool | None = None
    unconfined: bool = False
    timezone: str | None = None
    force: bool = False


def remember_options(
    course: Course, assignment: str, given: GradingOptions
) -> tuple[GradingOptions, str]:
    """Save the options given, and add those of earlier runs, so that a bare rerun lowers no score.

    The ones that were added are also returned as they would be typed.
    """
    path = course.private / "options" / f"{assignment}.json"
    absent = [name for name in _REMEMBERED_OPTIONS if getattr(given, name) is None]
    try:
        stored = json.loads(path.read_bytes())
        added: dict[str, Any] = {name: stored[name] for name in absent if stored[name]}
        typed = " ".join(_REMEMBERED_OPTIONS[name].format(value) for name, value in added.items())
    except (OSError, *DAMAGED_FILE_ERRORS):
        added, typed = {}, ""
    options = replace(given, **added)
    if len(absent) < len(_REMEMBERED_OPTIONS):
        chosen = {name: getattr(options, name) for name in _REMEMBERED_OPTIONS}
        write_atomically(path, json.dumps({"format": _OPTIONS_FORMAT, **chosen}).encode())
    return options, typed


def import_marker_path(course: Course, assignment: str) -> Path:
    return course.private / "importing" / assignment
