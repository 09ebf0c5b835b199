"""What is kept of each grading, so that unchanged work need not run again."""

import hashlib
import json
from collections.abc import Container, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from dftlib.classroom.course import Course
from dftlib.classroom.files import write_whole
from dftlib.classroom.grading.findings import Finding
from dftlib.classroom.grading.job import Plan, Remarks
from dftlib.classroom.sandbox import wire

_FORMAT = 1


@dataclass(frozen=True)
class Graded:
    name: str
    digest: str  # of the notebook in autograded/
    handed_in: bool
    answers: dict[str, str]
    plots: dict[str, list[str]]  # of each answer, as PNG in base 64
    findings: list[Finding]


@dataclass(frozen=True)
class Record:
    student: str
    plan: str  # digests
    work: str
    notebooks: list[Graded]  # none if the work could not be graded
    remarks: Remarks

    @property
    def findings(self) -> list[Finding]:
        return [finding for notebook in self.notebooks for finding in notebook.findings]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def work_digest(files: Mapping[str, bytes]) -> str:
    return digest(json.dumps(sorted((name, digest(each)) for name, each in files.items())).encode())


def plan_digest(plan: Plan) -> str:
    """Without where the course lies or how it is confined, which change no honest score."""
    limits = replace(plan.limits, private=(), must_confine=True)
    return digest(wire.dumps(replace(plan, limits=limits)))


class Records:
    def __init__(self, course: Course, assignment: str) -> None:
        self._folder = course.private / "graded" / assignment

    def save(self, record: Record) -> None:
        content = json.dumps({"format": _FORMAT, **asdict(record)}).encode()
        write_whole(self._folder / f"{record.student}.json", content)

    def load(self, student: str) -> Record | None:
        return _read(self._folder / f"{student}.json")

    def apart_from(self, students: Container[str] = ()) -> Iterator[Record]:
        paths = [path for path in sorted(self._folder.glob("*.json")) if path.stem not in students]
        return filter(None, map(_read, paths))


def _read(path: Path) -> Record | None:
    """A record that cannot be read is only a reason to grade again."""
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format") != _FORMAT:
            return None
        notebooks = [
            Graded(**each | {"findings": [Finding(**one) for one in each["findings"]]})
            for each in stored["notebooks"]
        ]
        return Record(**stored | {"notebooks": notebooks, "remarks": Remarks(**stored["remarks"])})
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
