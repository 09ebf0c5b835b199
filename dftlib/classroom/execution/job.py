"""The records that a command sends to a test process (`Job`), and gets back (`JobResult`).

A job carries the contents of every file that it needs, so a Dask worker needs no shared disk.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

from dftlib.classroom.execution import wire

Cell = dict[str, Any]
TestId = tuple[str, str]  # a notebook's name, and a grade_id
# "given" is an instructor's cell that nbgrader does not track, such as a statement.
Role = Literal["answer", "test", "locked", "given"]

CELL_SECONDS = 30.0  # the default time limit, which is also nbgrader's
MEGABYTES = 2048  # the default memory limit


@wire.record
@dataclass(frozen=True)
class Limits:
    """What a student's process may use."""

    seconds: float  # of processor time, for each cell
    megabytes: int = MEGABYTES
    must_confine: bool = True  # if False, it is confined only where that is possible
    private: tuple[str, ...] = ()  # folders that it must never read
    is_time_chosen: bool = False  # by the user, so it also replaces the limit of each `check`
    learner_folder: bytes = b""  # where the notebook lies, if it is the user's own

    @property
    def is_trusted(self) -> bool:
        """Whether the code is the user's own. It runs in their folder, limited only in time."""
        return bool(self.learner_folder)


@wire.record
@dataclass(frozen=True)
class InstructorCell:
    """One cell of the instructor's notebook."""

    cell: Cell  # a test with its hidden lines, or an answer as its stub
    role: Role
    name: str  # the grade_id, if it has one
    visible: str  # the source as it is in the hand-out
    exercise: str = ""
    hidden_lines: tuple[int, ...] = ()
    binds: tuple[str, ...] = ()  # the names that an answer defines, which come from the student
    imports: str = ""  # those of an answer's model solution, which a test may rely on

    @property
    def kind(self) -> str:
        return str(self.cell["cell_type"])


@wire.record
@dataclass(frozen=True)
class InstructorNotebook:
    """The notebook into which a student's answers are merged."""

    name: str
    metadata: dict[str, Any]
    cells: list[InstructorCell]
    earlier: list["InstructorNotebook"] = field(default_factory=list)  # hand-outs, oldest first
    successors: dict[str, str] = field(default_factory=dict)  # an earlier one's grade_ids today

    @property
    def tests(self) -> list[InstructorCell]:
        return [cell for cell in self.cells if cell.role == "test"]


@wire.record
@dataclass(frozen=True)
class GradingPlan:
    """All that is the same for every student. A change to it puts every grade out of date."""

    assignment: str
    notebooks: list[InstructorNotebook]
    limits: Limits
    version: str  # the command's `code_version()`
    files: dict[str, bytes] = field(default_factory=dict)  # beside the source notebooks
    released: list[str] = field(default_factory=list)  # the files that students get too
    editable: list[str] = field(default_factory=list)  # the files that a student's copy replaces
    variables: dict[str, str] = field(default_factory=dict)  # of the tests' environment only
    one_process: bool = False


@wire.record
@dataclass(frozen=True)
class LiveTests:
    """The tests that run beside the student's code."""

    always: dict[TestId, str] = field(default_factory=dict)  # with the reason for each
    # No model solution shows that these can pass apart, so one that fails is tried beside too.
    untried: list[TestId] = field(default_factory=list)


@wire.record
@dataclass(frozen=True)
class Job:
    """One submission to run."""

    plan: GradingPlan
    files: dict[str, bytes]
    live: LiveTests = field(default_factory=LiveTests)


@wire.record
@dataclass
class Remarks:
    """What to tell people about a submission. Courses store these under the fields' names."""

    notes: list[str] = field(default_factory=list)  # repairs, which cost no points
    doubts: list[str] = field(default_factory=list)  # reasons for the instructor to look at it
    problems: list[str] = field(default_factory=list)  # why it did not run normally
    outdated: list[str] = field(default_factory=list)  # how its hand-out differs from today's


@wire.record
@dataclass(frozen=True)
class ExecutedNotebook:
    """A student's answers in the instructor's notebook, with the outputs of running it."""

    name: str
    cells: list[Cell]
    answers: dict[str, str]  # by grade_id, as the student wrote them
    handed_in: bool = True
    # If there are hidden tests: by grade_id, the outputs of a run without them.
    public: dict[str, list[dict[str, Any]]] | None = None
    beside: dict[str, str] = field(default_factory=dict)  # why a test ran beside the code
    # What to say about cells that are out of order, with the exercises that each note concerns.
    order_notes: dict[str, list[str]] = field(default_factory=dict)

    def public_outputs(self, name: str) -> list[dict[str, Any]]:
        """Return the outputs of a cell that the student may see."""
        if self.public is not None:
            return self.public.get(name, [])
        return list(by_grade_id(self.cells)[name].get("outputs", []))


@wire.record
@dataclass(frozen=True)
class JobResult:
    notebooks: list[ExecutedNotebook]  # empty if nothing could be graded
    remarks: Remarks
    is_machine_error: bool = False


def by_grade_id(cells: Iterable[Cell]) -> dict[str, Any]:
    return {cell["metadata"].get("nbgrader", {}).get("grade_id"): cell for cell in cells}


@cache
def code_version() -> str:
    """Return a digest of all the code that could change a score or a report."""
    package = Path(__file__).resolve().parents[2]
    digest = hashlib.sha256()
    for path in sorted([*package.rglob("*.py"), *package.glob("checking/templates/*.*")]):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
