"""What an import knew of each student and that `submitted/` has no place for."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import write_atomically

_FORMAT = 2


@dataclass(frozen=True)
class ImportRecord:
    origin: str = ""
    first_name: str | None = None
    last_name: str | None = None
    lms_id: str | None = None
    download_name: str = ""  # whole, or run together as Canvas gives it
    order: int | None = None
    time: str | None = None  # if timestamp.txt now differs, other work has come in since
    marked_late: bool = False
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None  # why the last import could not copy the work

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.first_name, self.last_name)))


def read_import_records(course: Course, assignment: str) -> dict[str, ImportRecord]:
    records = {}
    for path in sorted(_folder(course, assignment).glob("*.json")):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            fields = json.loads(path.read_bytes())
            if fields.pop("format") > _FORMAT:
                raise UsageError(f"{path} was made by a newer dftlib. Upgrade, and try again.")
            records[path.stem] = ImportRecord(**fields)
    return records


def write_record(course: Course, assignment: str, student: str, record: ImportRecord) -> None:
    content = json.dumps({"format": _FORMAT, **asdict(record)}, indent=1).encode()
    write_atomically(_folder(course, assignment) / f"{student}.json", content)


def _folder(course: Course, assignment: str) -> Path:
    return course.private / "intake" / assignment
