"""The whole of `dftlib export`: read the gradebook, write one file, report."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import write_atomically
from dftlib.classroom.lms.export.filling import fill_in
from dftlib.classroom.lms.export.gradebook import read_marks, read_students
from dftlib.classroom.lms.export.plain import plain_csv
from dftlib.classroom.lms.export.records import (
    AssignmentMarks,
    Choices,
    Entry,
    Report,
    StaleGrade,
    Student,
)
from dftlib.classroom.lms.intake.records import read_import_records
from dftlib.classroom.terminal import printable


def export_grades(
    course: Course,
    assignment: str | None = None,
    grade_file: Path | None = None,
    to: Path | None = None,
    choices: Choices | None = None,
    doubts_of: Callable[[Course, str], list[StaleGrade]] = lambda course, assignment: [],
) -> Report:
    """`doubts_of` finds the grades of an assignment that are out of date."""
    choices = choices or Choices()
    assignments, names = _read(course, assignment)
    doubts = [doubt for each in assignments for doubt in doubts_of(course, each.name)]
    assignments = [_withholding(each, doubts) for each in assignments]
    if grade_file is None:
        if any(value is not None for value in asdict(choices).values()):
            raise UsageError(
                "The options for a column, encoding, scale or decimal mark need a grade file to "
                "fill in: dftlib export ASSIGNMENT GRADE_FILE."
            )
        usual = course.root / "grades.csv"
        content, report = plain_csv(
            assignments, {(d.assignment, d.student): d.note for d in doubts}
        )
    else:
        if assignment is None:
            raise UsageError("Name the assignment whose grades go into the file.")
        grade_file = grade_file.expanduser()
        original = grade_file.read_bytes()
        usual = grade_file.with_name(f"{grade_file.stem}-filled{grade_file.suffix}")
        try:
            content, report = fill_in(original, assignments[0], choices, names)
        except UsageError as error:
            lines = f"{grade_file.name}: {error}".split("\n")
            raise UsageError("\n".join(map(printable, lines))) from None
    for each in assignments:
        for mark in each.marks:
            if mark.needs_manual_grade and not mark.is_withheld:
                report.needs_manual_grade.append(Entry(each.name, mark.student.id))
    report.doubts = doubts
    target = _checked(to.expanduser(), course) if to else usual
    try:
        write_atomically(target, content)
    except OSError as error:
        raise UsageError(
            f"{target} cannot be written: {error.strerror}. If it is open in a spreadsheet, close "
            "it; or name another file with --to."
        ) from None
    report.file = str(target)
    return report


def _read(course: Course, name: str | None) -> tuple[list[AssignmentMarks], list[str]]:
    """The marks that are asked for, and the names of all assignments."""
    with course.gradebook() as gradebook:
        known = {each.name: each for each in gradebook.assignments if each.notebooks}
        if name is None:
            wanted = [known[each] for each in sorted(known) if known[each].num_submissions]
        else:
            wanted = [course.assignment(gradebook, name)]
        students = read_students(gradebook)
        marks = [read_marks(gradebook, a, _as_downloaded(students, course, a.name)) for a in wanted]
        return marks, list(known)


def _as_downloaded(students: list[Student], course: Course, assignment: str) -> list[Student]:
    """A student or a group may have changed their name since it entered the gradebook."""
    records = read_import_records(course, assignment)
    names = {student: record.download_name for student, record in records.items()}
    return [replace(each, download_name=names.get(each.id, "")) for each in students]


def _withholding(assignment: AssignmentMarks, doubts: list[StaleGrade]) -> AssignmentMarks:
    stale = {d.student for d in doubts if d.withheld and d.assignment == assignment.name}
    marks = [replace(mark, is_withheld=mark.student.id in stale) for mark in assignment.marks]
    return replace(assignment, marks=marks)


def _checked(target: Path, course: Course) -> Path:
    if target.is_dir():
        raise UsageError(f"{target} is a folder. Give --to the name of a file.")
    if target.suffix.lower() in (".xlsx", ".ods"):
        raise UsageError(f"Grades are written as text, not as {target.suffix}. Name a .csv file.")
    path = target.resolve()
    if path == course.root / CONFIG or course.database == f"sqlite:///{path}":
        raise UsageError(f"{target} is a part of the course. Give --to another name.")
    return target
