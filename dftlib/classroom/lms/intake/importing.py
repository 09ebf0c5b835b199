"""Take in a class's work for one assignment."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.identity import Identity
from dftlib.classroom.lms.intake import limits
from dftlib.classroom.lms.intake.delivery import BY_NAME, Sorting
from dftlib.classroom.lms.intake.entries import shown
from dftlib.classroom.lms.intake.expected import Expected
from dftlib.classroom.lms.intake.filing import file_delivery
from dftlib.classroom.lms.intake.recognising import recognise
from dftlib.classroom.lms.intake.records import ImportRecord, read_import_records, write_record
from dftlib.classroom.lms.intake.student_ids import StudentIds
from dftlib.classroom.lms.intake.submission import ImportResult
from dftlib.classroom.lms.intake.submitted import describe, excluded_students, students_in
from dftlib.classroom.lms.intake.times import TIMESTAMP, Zone, choose_zone

# Whether a notebook is the assignment's, or None for a file that is no notebook.
Fits = Callable[[bytes], bool | None]


def import_submissions(
    course: Course,
    assignment: str,
    given: Path | None,
    timezone: str | None,
    enrolled: Sequence[Identity] = (),
    fits: Fits = lambda content: None,
) -> ImportResult:
    """Copy the work in `given` into `submitted/`, or with None, list what is there.

    `enrolled` are the gradebook's students. The caller holds the course's lock.
    """
    zone = choose_zone(course, timezone)
    try:
        place = course.root if given is None else Path(os.path.realpath(given.expanduser()))
        if not place.exists():
            raise UsageError(f"There is no file or folder at {given}.")
        if listed := _list_submitted(course, assignment, place, zone):
            return listed
        if course.root.is_relative_to(place):
            raise UsageError(f"{given} holds the course itself. Name a folder of submissions only.")
        with recognise(place, Expected.of(course, assignment)) as sorting:
            _check(sorting, place, assignment)
            _check_assignment(sorting, place, assignment, fits)
            return _import(course, assignment, sorting, zone, enrolled)
    except OSError as error:
        raise UsageError(f"The submissions cannot be taken in: {error}") from None


def _list_submitted(
    course: Course, assignment: str, place: Path, zone: Zone
) -> ImportResult | None:
    """The students at `place`, or None if that is not the course's own."""
    students = students_in(course, assignment)
    if place != course.root:
        folders = {each: course.folder("submitted", each, assignment) for each in students}
        real = {each: folder.parent.resolve() / folder.name for each, folder in folders.items()}
        students = [
            s for s, f in real.items() if f.is_relative_to(place) or place.is_relative_to(f)
        ]
        submitted = (course.root / course.directory.submitted_directory).resolve()
        is_own = students or (place.is_dir() and place.is_relative_to(submitted))
        if not is_own or course.root.is_relative_to(place):
            return None
    records, left_out = read_import_records(course, assignment), excluded_students(course)
    garbled = [each for each in students if each.encode(errors="replace").decode() != each]
    strays = [(shown(each), "This folder's name is not UTF-8. Rename it.") for each in garbled]
    submissions = [
        describe(course, assignment, student, records.get(student, ImportRecord()), zone)
        for student in students
        if student not in left_out and student not in garbled
    ]
    if not submissions and not strays:
        pattern = course.folder("submitted", "STUDENT", assignment)
        raise UsageError(
            f"There are no submissions of {assignment} in {place}. Put each in {pattern}, or name "
            "a download, a folder or a notebook."
        )
    return ImportResult("submitted/", submissions, [], strays)


def _check(sorting: Sorting, place: Path, assignment: str) -> None:
    if not sorting.deliveries:
        reasons = "".join(f" {path}: {why}" for path, why in sorting.strays[:3])
        raise UsageError(f"There are no submissions of {assignment} in {place}.{reasons}")
    sizes = (sum(entry.size for entry in each.entries) for each in sorting.deliveries)
    # Work past one student's limit is never read, so it does not count against the class.
    if sum(size for size in sizes if size <= limits.STUDENT_BYTES) > limits.TOTAL_BYTES:
        most = limits.TOTAL_BYTES / (1000 * limits.MB)
        raise UsageError(f"{place} holds more than {most:g} GB of work. Import it in parts.")


def _check_assignment(sorting: Sorting, place: Path, assignment: str, fits: Fits) -> None:
    """Another week's download would put its notebooks in place of the right ones."""
    senders = set()
    for delivery in sorting.deliveries:
        for entry in (e for e in delivery.entries if e.is_work and e.size <= limits.STUDENT_BYTES):
            with suppress(UsageError):
                if entry.is_zip or (verdict := fits(entry.read())):
                    return
                if verdict is False:
                    senders.add(delivery.sender)
    if len(senders) > 1:
        raise UsageError(
            f"No notebook in {place} is {assignment}. Is it another assignment's work?"
        )


def _import(
    course: Course, assignment: str, sorting: Sorting, zone: Zone, enrolled: Sequence[Identity]
) -> ImportResult:
    records, left_out = read_import_records(course, assignment), excluded_students(course)
    known = StudentIds(records, students_in(course, None), enrolled)
    ids = known.assign([each.sender for each in sorting.deliveries])
    intake = ImportResult(
        sorting.kind, [], [*sorting.notes, *_time_notes(sorting, zone)], sorting.strays
    )
    for delivery in sorted(sorting.deliveries, key=lambda each: ids[each.sender]):
        student = ids[delivery.sender]
        if student in left_out:
            intake.notes.append(f"{student} is left out, by the course's student_id_exclude.")
            continue
        before = records.get(student, ImportRecord())
        delivery.notes += known.passed_over(delivery.sender, student)
        record = file_delivery(course, assignment, student, delivery, before, zone)
        if record != before:
            write_record(course, assignment, student, record)
        submission = describe(course, assignment, student, record, zone)
        intake.submissions.append(replace(submission, refusal=record.refusal or submission.refusal))
    return intake


def _time_notes(sorting: Sorting, zone: Zone) -> list[str]:
    if any(each.local_time for each in sorting.deliveries):
        return [f"The download's times name no zone, and were taken to be in {zone.description}."]
    if any(each.timestamp for each in sorting.deliveries):
        return [f"Times come from each student's {TIMESTAMP}."]
    if sorting.deliveries[0].sender.system == BY_NAME:
        return ["This input gives no submission times."]
    return []
