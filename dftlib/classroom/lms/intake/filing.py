"""File one student's delivery in `submitted/`, unless what is there should stay."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake.delivery import BY_NAME, Delivery
from dftlib.classroom.lms.intake.disk import list_folder
from dftlib.classroom.lms.intake.entries import Entry, Kind
from dftlib.classroom.lms.intake.file_names import FileNames
from dftlib.classroom.lms.intake.records import ImportRecord
from dftlib.classroom.lms.intake.student_files import check_size
from dftlib.classroom.lms.intake.submitted import is_vacant, replaced_folder
from dftlib.classroom.lms.intake.swapping import finish_swap, swap_in
from dftlib.classroom.lms.intake.times import (
    TIMESTAMP,
    UNREADABLE,
    Zone,
    read_timestamp,
    time_of,
    timestamp_text,
)

_OLDER = (
    "An import held older work than submitted/ had, so the newer work stays. To grade the older, "
    "move the newer out of submitted/ and import again."
)
_NO_NOTEBOOK = "An import held no notebook, so the work that submitted/ had stays."


def file_delivery(
    course: Course,
    assignment: str,
    student: str,
    delivery: Delivery,
    before: ImportRecord,
    zone: Zone,
) -> ImportRecord:
    """Returns the student's new record, which the caller stores."""
    folder = course.folder("submitted", student, assignment)
    keep_in = replaced_folder(course, assignment, student)
    finish_swap(folder, keep_in)
    time = _time_sent(delivery, zone)
    files, record = _read(delivery, time, before)
    if not is_vacant(folder):
        held, (held_time, _) = _files_in(folder), time_of(folder, zone)
        same_source = before.origin == delivery.sender.origin and before.time == _text(held_time)
        # The LMS's own order is surer than times, which rest on the zone that was assumed.
        if same_source and before.order is not None and delivery.order is not None:
            is_older = delivery.order < before.order
            is_same_attempt = delivery.order == before.order
        else:
            is_older, is_same_attempt = bool(time and held_time and time < held_time), False
        if any(e.is_work for e in held.values()) and not any(e.is_work for e in delivery.entries):
            return _staying(before, record, _NO_NOTEBOOK)
        if is_older:
            return _staying(before, record, _OLDER)
        if record.refusal:
            return replace(_staying(before, record), refusal=record.refusal)
        if _are_same(held, files):
            if time is None and delivery.order is None and before.order is not None:
                return _staying(before, record)  # a bare copy must not undo the LMS's late mark
            if time is None or time == held_time:
                return record
            if is_same_attempt:
                _correct_time(folder, time)
                return record
    elif folder.exists() and not files and time_of(folder, zone)[0] == time:
        return record
    swap_in(folder, files | ({TIMESTAMP: timestamp_text(time)} if time else {}), keep_in)
    return record


def _time_sent(delivery: Delivery, zone: Zone) -> datetime | None:
    if delivery.timestamp:
        return read_timestamp(delivery.timestamp, zone)
    return zone.to_utc(delivery.local_time) if delivery.local_time else None


def _read(
    delivery: Delivery, time: datetime | None, before: ImportRecord
) -> tuple[dict[str, bytes], ImportRecord]:
    notes, files, refusal = list(delivery.notes), {}, None
    if delivery.timestamp and time is None:
        notes.append(UNREADABLE)
    names = FileNames(reserved=[TIMESTAMP])  # or a student could choose their own time
    try:
        check_size(delivery.entries)
        for entry in delivery.entries:
            if entry.kind is Kind.SPECIAL:
                notes.append(f"{entry.shown} is a link or a special file, and was left out.")
                continue
            name = names.claim(entry.path)
            files[name] = entry.read()
            if name != "/".join(entry.path):
                notes.append(f"{entry.shown} is filed as {entry.at(name).shown}.")
    except UsageError as error:
        files, refusal = {}, str(error)
    sender = delivery.sender
    first_name, last_name = (
        sender.names if any(sender.names) else (before.first_name, before.last_name)
    )
    return files, ImportRecord(
        # A file named after a student stands in for their work, and they are still who they were.
        origin=before.origin if sender.system == BY_NAME and before.origin else sender.origin,
        first_name=first_name,
        last_name=last_name,
        lms_id=sender.lms_id or before.lms_id,
        download_name=sender.stated_name or before.download_name,
        order=delivery.order,
        time=_text(time),
        marked_late=delivery.marked_late,
        notes=notes,
        refusal=refusal,
    )


def _staying(before: ImportRecord, offered: ImportRecord, *notes: str) -> ImportRecord:
    """The record of the work that stays, with what the import knows of its sender."""
    return replace(
        before,
        origin=offered.origin,
        first_name=offered.first_name,
        last_name=offered.last_name,
        lms_id=offered.lms_id,
        download_name=offered.download_name,
        notes=list(dict.fromkeys([*before.notes, *notes])),
    )


def _files_in(folder: Path) -> dict[str, Entry]:
    try:
        entries = list_folder(folder)
    except UsageError:
        return {folder.name: Entry((folder.name,), Kind.SPECIAL)}  # equal to no delivery
    files = {"/".join(each.path): each for each in entries if each.kind is not Kind.FOLDER}
    return {name: each for name, each in files.items() if name != TIMESTAMP}


def _are_same(held: dict[str, Entry], files: dict[str, bytes]) -> bool:
    try:
        return held.keys() == files.keys() and all(
            each.kind is Kind.FILE and each.size == len(files[name]) and each.read() == files[name]
            for name, each in held.items()
        )
    except UsageError:
        return False


def _correct_time(folder: Path, time: datetime) -> None:
    """The draft lies outside the folder, where a kill cannot make it one of the student's files."""
    draft = folder.with_name(f".{folder.name}.{TIMESTAMP}")
    draft.write_bytes(timestamp_text(time))
    draft.replace(folder / TIMESTAMP)


def _text(time: datetime | None) -> str | None:
    return time.isoformat() if time else None
