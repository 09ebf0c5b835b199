"""Read the course's own `submitted/`."""

import glob
import os
import re
from pathlib import Path

from dftlib.classroom.course import Course
from dftlib.classroom.lms.intake.records import ImportRecord, read_import_records
from dftlib.classroom.lms.intake.student_files import refusal_of
from dftlib.classroom.lms.intake.submission import Submission
from dftlib.classroom.lms.intake.times import TIMESTAMP, Zone, choose_zone, time_of

# Stand-ins that no path holds, and that escaping leaves as they are.
_STUDENT, _ANY = "\x01", "\x02"


def students_in(course: Course, assignment: str | None) -> list[str]:
    """Those with a folder for `assignment`, or for any if it is None."""
    layout = str(course.folder("submitted", _STUDENT, assignment or _ANY))
    folders = glob.glob(glob.escape(layout).replace(_STUDENT, "*").replace(_ANY, "*"))
    pattern = re.compile(re.escape(layout).replace(_STUDENT, "(.+)").replace(_ANY, ".+"))
    matches = (pattern.fullmatch(folder) for folder in folders if os.path.isdir(folder))
    return sorted({match[1] for match in matches if match})


def excluded_students(course: Course) -> set[str]:
    return {each.strip() for each in course.directory.student_id_exclude.split(",")}


def replaced_folder(course: Course, assignment: str, student: str) -> Path:
    return course.private / "replaced" / assignment / student


def is_vacant(folder: Path) -> bool:
    return not folder.is_symlink() and (
        not folder.exists() or (folder.is_dir() and set(os.listdir(folder)) <= {TIMESTAMP})
    )


def describe(
    course: Course, assignment: str, student: str, record: ImportRecord, zone: Zone
) -> Submission:
    folder = course.folder("submitted", student, assignment)
    refusal = refusal_of(folder, course.directory.ignore)
    time, time_notes = (None, ()) if folder.is_symlink() else time_of(folder, zone)
    notes = [*record.notes, *time_notes]
    if record.refusal and not refusal:
        if is_vacant(folder):
            refusal = record.refusal
        else:
            notes.append(f"This is not the work last imported, which was refused. {record.refusal}")
    replaced = replaced_folder(course, assignment, student)
    if replaced.is_dir():
        place = replaced.relative_to(course.root).as_posix()
        notes.append(f"Different work that was in submitted/ before has been moved to {place}.")
    return Submission(
        student,
        folder,
        time,
        marked_late=record.marked_late and time is None,
        first_name=record.first_name,
        last_name=record.last_name,
        lms_id=record.lms_id,
        notes=tuple(notes),
        refusal=refusal,
    )


def list_submissions(course: Course, assignment: str) -> dict[str, Submission]:
    """Return the submissions that are in `submitted/`, by student id."""
    records, zone = read_import_records(course, assignment), choose_zone(course, None)
    return {
        student: describe(course, assignment, student, records.get(student, ImportRecord()), zone)
        for student in students_in(course, assignment)
    }
