"""Copy a class's submissions into the course's `submitted/`, and list what is there.

An import never loses a submission. A newer one that is already there stays, one that is replaced
moves to `.dftlib/replaced/`, and an import that was killed can be run again. What the input says
about a student and `submitted/` has no place for is kept in `.dftlib/intake/`.
"""

import glob
import json
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from email.utils import parsedate_to_datetime
from functools import cache
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from charset_normalizer import from_bytes
from dateutil import tz

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, read_versioned_json, write_atomically
from dftlib.classroom.lms.downloads import (
    NO_DOWNLOAD_TIME,
    NotebookTest,
    SortedInput,
    open_input,
    parse_time,
)
from dftlib.classroom.lms.identity import NO_LMS, Identity, StudentIds, Submitter, full_name
from dftlib.classroom.lms.submission_files import (
    TIMESTAMP,
    EntryKind,
    FileEntry,
    UniqueNames,
    any_gradable,
    check_submission_size,
    disk_entry,
    list_folder,
    read_submission_files,
    shorten,
)
from dftlib.classroom.lms.systems import Attempt

_RECORD_FORMAT = 2
_MAX_TIMESTAMP_BYTES = 200

_OLDER = (
    "An import held an older submission than the one in submitted/, so the newer one stays. To "
    "grade the older one, move the newer one out of submitted/ and grade the download again."
)
_NO_NOTEBOOK = "An import held no notebook, so the submission that was in submitted/ stays."
_NO_TIME = (
    f"{TIMESTAMP} holds no time that can be read, so the submission has no date. If its zone is "
    "an ambiguous one such as CST, set c.Exchange.timezone to a name such as America/Chicago."
)
# How the notes on unreadable times start, in the import records of every version.
_UNDATED = (f"{TIMESTAMP} holds no time that can be read", "A time in the download cannot be read")


@dataclass(frozen=True)
class Submission:
    """One student's folder in `submitted/`."""

    student: str  # nbgrader's student id
    folder: Path
    time: datetime | None  # naive UTC
    marked_late: bool = False  # the LMS says late, but gives no time
    first_name: str | None = None
    last_name: str | None = None
    lms_id: str | None = None
    notes: tuple[str, ...] = ()  # sentences for the instructor
    refusal: str | None = None  # why it cannot be graded

    @property
    def doubts(self) -> list[str]:
        """The notes that the instructor must look at, as a late penalty may be missing."""
        return [note for note in self.notes if self.time is None and note.startswith(_UNDATED)]


@dataclass(frozen=True)
class ImportResult:
    kind: str  # such as "a folder"
    submissions: list[Submission]  # sorted by student
    notes: list[str]  # about the whole input
    unclaimed: list[tuple[str, str]]  # a path in the input, and why it is no student's


@dataclass(frozen=True)
class ImportRecord:
    """What the last import knew about a submission. The fields are the keys of a stored file."""

    origin: str = ""  # see `Submitter.origin`
    first_name: str | None = None
    last_name: str | None = None
    lms_id: str | None = None
    download_name: str = ""
    order: int | None = None  # see `Attempt.order`
    time: str | None = None  # if timestamp.txt now differs, another submission has come in since
    marked_late: bool = False
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None  # why the last import could not copy the submission


def import_submissions(
    course: Course,
    assignment: str,
    given: Path | None,
    timezone: str | None,
    enrolled: Sequence[Identity] = (),
    is_assignment: NotebookTest = lambda content: None,
) -> ImportResult:
    """Copy the submissions at `given` into `submitted/`. With None, list those that are there.

    `enrolled` are the gradebook's students. The caller holds the course's lock.
    """
    store = _SubmissionStore(course, assignment, timezone)
    try:
        path = course.root if given is None else Path(os.path.realpath(given.expanduser()))
        if not path.exists():
            raise UsageError(f"There is no file or folder at {given}.")
        if listed := store.select(path):
            return listed
        if course.root.is_relative_to(path):
            raise UsageError(f"{given} holds the course itself. Name a folder of submissions only.")
        with open_input(path, course, assignment, is_assignment) as found:
            return store.add_all(found, enrolled)
    except OSError as error:
        raise UsageError(f"The submissions cannot be imported: {error}") from None


def list_submissions(course: Course, assignment: str) -> dict[str, Submission]:
    """Return the submissions that are in `submitted/`, by student id."""
    store = _SubmissionStore(course, assignment, None)
    return {student: store.describe(student) for student in _students(course, assignment)}


def excluded_students(course: Course) -> set[str]:
    return {each.strip() for each in course.directory.student_id_exclude.split(",")}


def read_import_records(course: Course, assignment: str) -> dict[str, ImportRecord]:
    """Return the records by student id. A damaged one is left out, and the next import fixes it."""
    records = {}
    for path in sorted((course.private / "intake" / assignment).glob("*.json")):
        with suppress(OSError, *DAMAGED_FILE_ERRORS):
            records[path.stem] = ImportRecord(**read_versioned_json(path, _RECORD_FORMAT))
    return records


def _students(course: Course, assignment: str | None) -> list[str]:
    """Return those with a folder for `assignment`, or for any assignment if it is None."""
    # No path holds these two placeholders, and escaping leaves them as they are.
    student, anything = "\x01", "\x02"
    layout = str(course.folder("submitted", student, assignment or anything))
    folders = glob.glob(glob.escape(layout).replace(student, "*").replace(anything, "*"))
    pattern = re.compile(re.escape(layout).replace(student, "(.+)").replace(anything, ".+"))
    matches = (pattern.fullmatch(folder) for folder in folders if os.path.isdir(folder))
    return sorted({match[1] for match in matches if match})


class _SubmissionStore:
    """One assignment's part of `submitted/`, with its import records."""

    def __init__(self, course: Course, assignment: str, timezone: str | None) -> None:
        self._course, self._assignment = course, assignment
        self._zone, self._zone_name = _choose_zone(course, timezone)
        self._records = read_import_records(course, assignment)
        self._excluded = excluded_students(course)

    def select(self, path: Path) -> ImportResult | None:
        """List the submissions at `path`, or return None if it is not the course's own."""
        course, students = self._course, _students(self._course, self._assignment)
        if path != course.root:
            folders = {each: self._folder(each) for each in students}
            real = {each: folder.parent.resolve() / folder.name for each, folder in folders.items()}
            students = [
                s for s, f in real.items() if f.is_relative_to(path) or path.is_relative_to(f)
            ]
            submitted = (course.root / course.directory.submitted_directory).resolve()
            is_own = students or (path.is_dir() and path.is_relative_to(submitted))
            if not is_own or course.root.is_relative_to(path):
                return None
        garbled = [each for each in students if each.encode(errors="replace").decode() != each]
        unclaimed = [(shorten(s), "This folder's name is not UTF-8. Rename it.") for s in garbled]
        submissions = [self.describe(s) for s in students if s not in {*self._excluded, *garbled}]
        if not submissions and not unclaimed:
            raise UsageError(
                f"There are no submissions of {self._assignment} in {path}. Put each in "
                f"{self._folder('STUDENT')}, or name a download, a folder or a notebook."
            )
        return ImportResult("submitted/", submissions, [], unclaimed)

    def describe(self, student: str) -> Submission:
        folder, record = self._folder(student), self._records.get(student, ImportRecord())
        time, notes, refusal = None, list(record.notes), None
        try:
            read_submission_files(folder, self._course.directory.ignore)
        except UsageError as error:
            refusal = str(error)
        if not folder.is_symlink() and os.path.lexists(folder / TIMESTAMP):
            time = self._time_in(folder)
            notes += [] if time else [_NO_TIME]
        if record.refusal and not refusal:
            if _is_vacant(folder):
                refusal = record.refusal
            else:
                notes.append(f"The last import was refused, so this is graded. {record.refusal}")
        if (archive := self._archive(student)).is_dir():
            where = archive.relative_to(self._course.root).as_posix()
            notes.append(f"The submission that this one replaced has been moved to {where}.")
        is_late = record.marked_late and time is None
        person = record.first_name, record.last_name, record.lms_id
        return Submission(student, folder, time, is_late, *person, tuple(notes), refusal)

    def add_all(self, found: SortedInput, enrolled: Sequence[Identity]) -> ImportResult:
        imported = {
            Identity(student, full_name(r.first_name, r.last_name), r.lms_id or ""): r.origin
            for student, r in self._records.items()
        }
        ids_are_permanent = not found.lms or found.lms.ids_are_permanent
        known = StudentIds(imported, _students(self._course, None), enrolled, ids_are_permanent)
        ids = known.assign([each.submitter for each in found.attempts])
        notes, submissions = found.notes + self._time_notes(found), []
        for attempt in sorted(found.attempts, key=lambda each: ids[each.submitter]):
            student = ids[attempt.submitter]
            if student in self._excluded:
                notes.append(f"{student} is left out, by the course's student_id_exclude.")
                continue
            attempt.notes += known.conflicts(attempt.submitter, student)
            record = self._add(student, attempt)
            if record != self._records.get(student):
                self._records[student] = record
                path = self._course.private / "intake" / self._assignment / f"{student}.json"
                fields = {"format": _RECORD_FORMAT, **asdict(record)}
                write_atomically(path, json.dumps(fields, indent=1).encode())
            submission = self.describe(student)
            submissions.append(replace(submission, refusal=record.refusal or submission.refusal))
        return ImportResult(found.kind, submissions, notes, found.unclaimed)

    def _time_notes(self, found: SortedInput) -> list[str]:
        if any(each.local_time for each in found.attempts):
            return [f"The download's times name no zone, so they were read in {self._zone_name}."]
        if any(each.timestamp for each in found.attempts):
            return [f"Times come from each student's {TIMESTAMP}."]
        if not found.lms:
            return ["This input gives no submission times."]
        no_times = f"A {found.lms.name} download gives no times"
        if any(each.marked_late for each in found.attempts):
            return [f"{no_times}. It says only which submissions are late."]
        if any(NO_DOWNLOAD_TIME in each.notes for each in found.attempts):
            return []
        return [f"{no_times}, so no submission counts as late."]

    def _add(self, student: str, attempt: Attempt) -> ImportRecord:
        """Copy an attempt, unless what is there should stay. Return the student's new record."""
        folder, archive = self._folder(student), self._archive(student)
        _finish_replacing(folder, archive)
        time = attempt.local_time and _to_utc(attempt.local_time, self._zone)
        if attempt.timestamp and not (time := _read_timestamp(attempt.timestamp, self._zone)):
            attempt.notes.append(_NO_TIME)
        files, notes, refusal = _read_attempt(attempt)
        before = self._records.get(student, ImportRecord())
        kept = _with_submitter(before, attempt.submitter)  # the record if what is there stays
        origin, order, is_late = attempt.submitter.origin, attempt.order, attempt.marked_late
        record = replace(
            kept, order=order, time=_iso(time), marked_late=is_late, notes=notes, refusal=refusal
        )
        held_time = self._time_in(folder)
        if not _is_vacant(folder):
            held = _files_in(folder)
            is_recorded = (before.origin, before.time) == (origin, _iso(held_time))
            # The LMS's own order is surer than times, which rest on the zone that was assumed.
            if is_recorded and before.order is not None and order is not None:
                is_older, is_same_attempt = order < before.order, order == before.order
            else:
                is_older, is_same_attempt = bool(time and held_time and time < held_time), False
            loses_notebook = any_gradable(held.values()) and not any_gradable(attempt.entries)
            if loses_notebook or is_older:
                note = _NO_NOTEBOOK if loses_notebook else _OLDER
                return replace(kept, notes=list(dict.fromkeys([*kept.notes, note])))
            if refusal:
                return replace(kept, refusal=refusal)
            if _are_same(held, files):
                if time is None and order is None and before.order is not None:
                    return kept  # a bare copy must not undo the LMS's late mark
                if time is None or time == held_time:
                    return record
                if is_same_attempt:
                    _correct_timestamp(folder, time)
                    return record
        elif folder.exists() and not files and held_time == time:
            return record
        _replace_folder(folder, files | ({TIMESTAMP: _timestamp(time)} if time else {}), archive)
        return record

    def _folder(self, student: str) -> Path:
        return self._course.folder("submitted", student, self._assignment)

    def _archive(self, student: str) -> Path:
        return self._course.private / "replaced" / self._assignment / student

    def _time_in(self, folder: Path) -> datetime | None:
        path = folder / TIMESTAMP
        return _read_timestamp(disk_entry(path), self._zone) if os.path.lexists(path) else None


def _read_attempt(attempt: Attempt) -> tuple[dict[str, bytes], list[str], str | None]:
    """Return the files by safe name, the notes, and why the attempt is refused if it is."""
    files, notes = {}, list(attempt.notes)
    names = UniqueNames(reserved=[TIMESTAMP])  # or a student could choose their own time
    try:
        check_submission_size(attempt.entries)
        for entry in attempt.entries:
            if entry.kind is EntryKind.SPECIAL:
                notes.append(f"{entry.label} is a link or a special file, and was left out.")
                continue
            name = names.claim(entry.path)
            files[name] = entry.read()
            if name != "/".join(entry.path):
                notes.append(f"{entry.label} is saved as {shorten(name)}.")
    except UsageError as error:
        return {}, notes, str(error)
    return files, notes, None


def _with_submitter(record: ImportRecord, submitter: Submitter) -> ImportRecord:
    """Add to a record what the input says about the student."""
    if any(names := submitter.first_and_last_name):
        record = replace(record, first_name=names[0], last_name=names[1])
    # A file that is named after a student replaces their submission, but not who they are.
    origin = record.origin if submitter.system == NO_LMS and record.origin else submitter.origin
    name = submitter.download_name or record.download_name
    return replace(
        record, origin=origin, lms_id=submitter.lms_id or record.lms_id, download_name=name
    )


# A student's folder


def _is_vacant(folder: Path) -> bool:
    return not folder.is_symlink() and (
        not folder.exists() or (folder.is_dir() and set(os.listdir(folder)) <= {TIMESTAMP})
    )


def _files_in(folder: Path) -> dict[str, FileEntry]:
    try:
        entries = list_folder(folder)
    except UsageError:
        return {folder.name: FileEntry((folder.name,), EntryKind.SPECIAL)}  # equal to no attempt
    return {"/".join(e.path): e for e in entries if not e.is_folder and e.path != (TIMESTAMP,)}


def _are_same(held: dict[str, FileEntry], files: dict[str, bytes]) -> bool:
    try:
        return held.keys() == files.keys() and all(
            e.kind is EntryKind.FILE and e.size == len(files[name]) and e.read() == files[name]
            for name, e in held.items()
        )
    except UsageError:
        return False


def _replace_folder(folder: Path, files: Mapping[str, bytes], archive: Path) -> None:
    """Replace a folder whole, so that a kill at any step loses nothing."""
    incoming = _hidden_beside(folder, "incoming")
    incoming.mkdir(parents=True)
    for name, content in files.items():
        (incoming / name).parent.mkdir(parents=True, exist_ok=True)
        (incoming / name).write_bytes(content)
    if os.path.lexists(folder):
        folder.rename(_hidden_beside(folder, "outgoing"))
    incoming.rename(folder)
    _finish_replacing(folder, archive)


def _finish_replacing(folder: Path, archive: Path) -> None:
    """Tidy up after `_replace_folder`, even if it was killed. The old files go to `archive`."""
    incoming, outgoing = _hidden_beside(folder, "incoming"), _hidden_beside(folder, "outgoing")
    if incoming.exists():
        if os.path.lexists(outgoing):  # killed between the two renames
            outgoing.rename(folder)
        shutil.rmtree(incoming)
    if not os.path.lexists(outgoing):
        return
    if _is_vacant(outgoing):
        shutil.rmtree(outgoing)
    else:
        archive.mkdir(parents=True, exist_ok=True)
        numbered = (archive / str(number) for number in count(1))
        shutil.move(outgoing, next(path for path in numbered if not os.path.lexists(path)))


def _correct_timestamp(folder: Path, time: datetime) -> None:
    # The draft is outside the folder, where a kill cannot make it one of the student's files.
    draft = _hidden_beside(folder, TIMESTAMP)
    draft.write_bytes(_timestamp(time))
    draft.replace(folder / TIMESTAMP)


def _hidden_beside(folder: Path, suffix: str) -> Path:
    """Return a path on the same disk, so that a rename is atomic, and that nbgrader ignores."""
    return folder.with_name(f".{folder.name}.{suffix}")


# Times. nbgrader's `parse_utc` cannot read them for us: it takes -0500 for seconds, PST for UTC,
# and a time without a date for today's.


def _choose_zone(course: Course, name: str | None) -> tuple[tzinfo, str]:
    """Return the zone of the times that name none, and what to call it."""
    if name is not None:
        return _named_zone(name), name
    if configured := course.config.get("Exchange", {}).get("timezone"):
        return _named_zone(configured), f"{configured}, the course's c.Exchange.timezone"
    return tz.tzlocal(), f"this machine's zone ({datetime.now().astimezone().tzname()})"


def _read_timestamp(entry: FileEntry, zone: tzinfo) -> datetime | None:
    """Read a timestamp.txt as naive UTC. It is in UTC unless it gives an offset or a zone."""
    if entry.kind is not EntryKind.FILE or entry.size > _MAX_TIMESTAMP_BYTES:
        return None
    with suppress(UsageError, ValueError, ArithmeticError):
        text = str(from_bytes(entry.read(), cp_isolation=["utf_8", "utf_16"]).best() or "").strip()
        if named := re.fullmatch(r"(.+) ([A-Za-z]+/[\w/+-]+)", text):
            return _to_utc(parse_time(named[1], ignoretz=True), _named_zone(named[2]))
        year = parse_time(text, ignoretz=True).year

        def offset(name: str | None, seconds: int | None) -> int:
            return _offset_of(name, year, zone) if name and seconds is None else seconds or 0

        return parse_time(text, tzinfos=offset).astimezone(UTC).replace(tzinfo=None)
    return None


def _offset_of(abbreviation: str, year: int, zone: tzinfo) -> int:
    """Return the seconds from UTC that PST, say, means. Raise ValueError if that cannot be told.

    The course's `zone` decides if it uses the abbreviation. Next comes the standard for email,
    which has North America's zones, and last the time zone database, if all its zones agree.
    """

    def offsets_in(zones: Sequence[tzinfo]) -> set[int]:
        times = (datetime(year, month, 1, tzinfo=each) for each in zones for month in (1, 7))
        found = (time.utcoffset() for time in times if time.tzname() == abbreviation)
        return {round(each.total_seconds()) for each in found if each is not None}

    in_email = parsedate_to_datetime(f"1 Jan 2000 00:00 {abbreviation}").utcoffset()
    if in_email and abbreviation != "CST" and not offsets_in([zone]):  # CST is China's as well
        return round(in_email.total_seconds())
    (only,) = offsets_in([zone]) or offsets_in(_all_zones())
    return only


@cache
def _all_zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in available_timezones()]


def _named_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UsageError(
            f"There is no time zone called {name}. Use a name such as America/New_York or UTC."
        ) from None


def _to_utc(local: datetime, zone: tzinfo) -> datetime:
    """In the hour that repeats each autumn, this takes the earlier of the two times."""
    return local.replace(tzinfo=zone).astimezone(UTC).replace(tzinfo=None)


def _timestamp(time: datetime) -> bytes:
    return f"{time:%Y-%m-%d %H:%M:%S.%f} UTC".encode()


def _iso(time: datetime | None) -> str | None:
    return time.isoformat() if time else None
