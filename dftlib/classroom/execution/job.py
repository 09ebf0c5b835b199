"""What the grader sends to an examiner, and what it gets back. It needs no shared disk."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

from dftlib.classroom.execution import wire

Cell = dict[str, Any]
# "given" is an instructor's cell that nbgrader does not track, such as a statement.
Role = Literal["answer", "test", "locked", "given"]

GRACE = 2.0  # seconds for a process to stop its own code, before it is killed


@wire.record
@dataclass(frozen=True)
class Limits:
    seconds: float  # of processor time, for each cell
    megabytes: int
    must_confine: bool  # or else it is confined only where it can be
    private: tuple[str, ...] = ()  # folders never to be read
    is_time_chosen: bool = False  # by the instructor, so it replaces the limit of `check` too


@wire.record
@dataclass(frozen=True)
class InstructorCell:
    """One cell of the instructor's notebook."""

    cell: Cell  # a test with its hidden part; an answer as its stub
    role: Role
    name: str  # the grade_id, if it has one
    visible: str  # the source as released
    exercise: str = ""
    hidden_lines: tuple[int, ...] = ()
    binds: tuple[str, ...] = ()  # by an answer's model or stub: these names are the student's
    imports: str = ""  # of an answer's model, which a test may lean on

    @property
    def kind(self) -> str:
        return str(self.cell["cell_type"])


@wire.record
@dataclass(frozen=True)
class InstructorNotebook:
    name: str
    metadata: dict[str, Any]
    cells: list[InstructorCell]
    earlier: list["InstructorNotebook"] = field(default_factory=list)  # hand-outs, oldest first
    successors: dict[str, str] = field(default_factory=dict)  # an earlier one's grade_ids today

    @property
    def tests(self) -> list[InstructorCell]:
        return [slot for slot in self.cells if slot.role == "test"]


@wire.record
@dataclass(frozen=True)
class GradingPlan:
    """All that is the same for every student. A change to it makes every grade stale."""

    assignment: str
    notebooks: list[InstructorNotebook]
    files: dict[str, bytes]  # beside the source notebooks
    released: list[str]  # those of them that the student's process gets too
    editable: list[str]  # those of them that a student's own copy replaces
    variables: dict[str, str]  # for the tests alone
    limits: Limits
    one_process: bool
    version: str


@wire.record
@dataclass(frozen=True)
class LiveTests:
    """The tests that run beside the student's code, by notebook."""

    always: dict[str, dict[str, str]] = field(default_factory=dict)  # with the reason for each
    untried: dict[str, list[str]] = field(default_factory=dict)  # no model passes, so may need to


@wire.record
@dataclass(frozen=True)
class Job:
    plan: GradingPlan
    files: dict[str, bytes]
    live: LiveTests = field(default_factory=LiveTests)


@wire.record
@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)  # accidents that cost nothing
    doubts: list[str] = field(default_factory=list)  # reasons for a human look
    problems: list[str] = field(default_factory=list)  # it did not run normally
    outdated: list[str] = field(default_factory=list)  # how its hand-out differs from today's


@wire.record
@dataclass(frozen=True)
class ExecutedNotebook:
    name: str
    cells: list[Cell]
    answers: dict[str, str]  # by grade_id, as the student wrote them
    handed_in: bool = True
    # If there are hidden tests: by grade_id, the outputs of a run without them.
    public: dict[str, list[dict[str, Any]]] | None = None
    beside: dict[str, str] = field(default_factory=dict)  # why a test ran beside the code

    def public_outputs(self, name: str) -> list[dict[str, Any]]:
        """Those of a cell that the student may see."""
        if self.public is not None:
            return self.public.get(name, [])
        return list(by_grade_id(self.cells)[name].get("outputs", []))


@wire.record
@dataclass(frozen=True)
class JobResult:
    notebooks: list[ExecutedNotebook]  # none if nothing could be graded
    remarks: Remarks
    is_machine_error: bool = False


def by_grade_id(cells: Iterable[Cell]) -> dict[str, Any]:
    return {cell["metadata"].get("nbgrader", {}).get("grade_id"): cell for cell in cells}


@cache
def code_version() -> str:
    """A digest of all that could change a score or a report."""
    package = Path(__file__).resolve().parents[2]
    digest = hashlib.sha256()
    for path in sorted([*package.rglob("*.py"), *package.glob("checking/templates/*.*")]):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
