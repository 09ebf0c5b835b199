"""Fill in one column of a grade file, and leave every other byte as it is."""

import math
import re
import shlex
from collections.abc import Iterable

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.export.columns import Column, choose_column
from dftlib.classroom.lms.export.decimals import decimal_mark, read_number, write_number
from dftlib.classroom.lms.export.decoding import decode, encode
from dftlib.classroom.lms.export.headings import read_heading
from dftlib.classroom.lms.export.matching import Roster
from dftlib.classroom.lms.export.records import (
    AssignmentMarks,
    Choices,
    Entry,
    NameMatch,
    Replaced,
    Report,
    Student,
    Unmatched,
    UntouchedRow,
)
from dftlib.classroom.lms.export.sheet import Sheet, read_sheet
from dftlib.classroom.lms.export.words import heading_key, listed

# What an LMS shows where there is no grade yet.
_PLACEHOLDER = re.compile(r"|(needsgrading|needsmarking|inprogress).*")


def fill_in(
    content: bytes,
    assignment: AssignmentMarks,
    choices: Choices,
    all_assignments: Iterable[str] = (),
) -> tuple[bytes, Report]:
    names = [f"{s.id} {s.name} {s.download_name}" for s in (m.student for m in assignment.marks)]
    text, encoding = decode(content, choices.encoding, [*names, choices.column or assignment.name])
    sheet = read_sheet(text)
    column = choose_column(sheet, assignment.name, choices.column, all_assignments)
    mark = _decimal_mark(sheet, column, choices.decimal_comma)
    maximum = _maximum(column, mark, assignment.max_score)
    scale = _scale(column, maximum, assignment, choices.scale)
    points = {
        each.student: each.score if scale == 1 else round(each.score * scale, 2)
        for each in assignment.marks
        if each.score is not None
    }
    roster = Roster(sheet, list(points))
    matches = roster.match(list(points))
    for each in assignment.marks:
        if each.is_withheld:  # only after matching, or a namesake could take their row
            matches.found.pop(each.student, None)
            matches.reasons.pop(each.student, None)
    rows = [(student, person) for student, people in matches.found.items() for person in people]
    report = Report("", sheet.format, encoding, column.heading.text, scale, len(rows))
    changes = []
    for student, person in rows:
        line, old = person.row.line, person.row[column.index]
        new = write_number(points[student], mark)
        if read_number(old, mark) != float(write_number(points[student])):
            changes.append((person.row, new))
            if not _PLACEHOLDER.fullmatch(heading_key(old)):
                report.replaced.append(Replaced(student.id, line, old, new))
        if student in matches.by_name:
            report.matched_by_name.append(NameMatch(student.id, line, person.name))
    report.unmatched = [
        Unmatched(each.id, round(points[each], 5), reason, _remedy(each, each in matches.misnamed))
        for each, reason in matches.reasons.items()
    ]
    filled = {person.row.line for _, person in rows}
    report.untouched_rows = [
        UntouchedRow(each.row.line, each.label)
        for each in sheet.people
        if each.row.line not in filled
    ]
    report.no_submission = [
        Entry(assignment.name, each.student.id)
        for each in assignment.marks
        if each.score is None
        and not each.is_withheld
        and not _is_from_other_assignment(each.student, roster)
    ]
    if maximum and (above := [s.id for s in matches.found if round(points[s], 5) > maximum]):
        report.warnings.append(
            f"Above the column's maximum of {maximum:g}, which an LMS may refuse: {listed(above)}"
        )
    if report.unmatched and not encoding.startswith("utf") and not choices.encoding:
        report.warnings.append(f"Read as {encoding}. If names look wrong, use --encoding.")
    return encode(sheet.table.with_values(column.index, changes), encoding), report


def _decimal_mark(sheet: Sheet, column: Column, use_comma: bool | None) -> str:
    """That of the column and its maximum, or else of the other grades, or the delimiter's."""
    if use_comma is not None:
        return "," if use_comma else "."
    rows = [*filter(None, [sheet.points_possible]), *(person.row for person in sheet.people)]
    own = [(row.line, row[column.index]) for row in rows]
    if column.maximum and not column.heading.maximum:
        own.append(column.maximum)
    graded = [
        index
        for index, text in enumerate(sheet.header.values)
        if sheet.roles.get(index) in (None, "grade", "maximum") and "section" not in text.lower()
    ]
    others = ((row.line, row[index]) for row in rows for index in graded)
    # A spreadsheet converts the cells to its own language, but not the numbers in headings.
    headings = ((sheet.header.line, read_heading(text).maximum) for text in sheet.header.values)
    shown = decimal_mark(own) or decimal_mark(others)
    return shown or ("," if sheet.table.delimiter == ";" else decimal_mark(headings) or ".")


def _maximum(column: Column, mark: str, expected: float) -> float | None:
    if column.maximum is None:
        return None
    line, written = column.maximum
    # 1,000 may be one or a thousand. The reading that fits the assignment is the right one.
    if expected in (read_number(written, "."), read_number(written, ",")):
        return expected
    if (maximum := read_number(written, mark)) is None:
        raise UsageError(
            f'Line {line} gives "{written}" as the maximum of "{column.heading.text}". Put a '
            "number there, or nothing."
        )
    return maximum


def _scale(
    column: Column, maximum: float | None, assignment: AssignmentMarks, wanted: bool | None
) -> float:
    if wanted is False or (maximum is not None and math.isclose(maximum, assignment.max_score)):
        return 1.0
    heading = column.heading.text
    if maximum is None or column.maximum is None:
        if wanted:
            raise UsageError(f'The file gives no maximum for "{heading}" to scale to.')
        return 1.0
    can_scale = maximum > 0 and assignment.max_score > 0
    if wanted and can_scale:
        return maximum / assignment.max_score
    offer = f"--scale to convert the grades to marks out of {maximum:g}, or " if can_scale else ""
    raise UsageError(
        f'Line {column.maximum[0]} says that "{heading}" is out of {column.maximum[1]}, but '
        f"{assignment.name} is out of {assignment.max_score:g}. Add {offer}--raw to write the "
        "points as they are."
    )


def _is_from_other_assignment(student: Student, roster: Roster) -> bool:
    """Moodle numbers people afresh for each assignment, so each is several gradebook students."""
    is_moodle = roster.sheet.format == "moodle"
    rows = roster.members_of(student) or roster.with_id_of(student)
    return is_moodle and student.has_download_number and not rows


def _remedy(student: Student, needs_name: bool) -> str:
    """nbgrader empties every field that the command leaves out, so the known ones are repeated."""
    known = {
        "first-name": student.first_name,
        "last-name": student.last_name,
        "email": student.email,
        "lms-user-id": "VALUE",
    }
    if needs_name:
        known |= {"first-name": "FIRST", "last-name": "LAST", "lms-user-id": student.lms_user_id}
    kept = "".join(f" --{option}={_quoted(value)}" for option, value in known.items() if value)
    return f"nbgrader db student add {_quoted(student.id)}{kept}"


def _quoted(value: str) -> str:
    if re.fullmatch(r"[\w.@+-]+", value):
        return value
    # Double quotes work in Windows' shells too, but do not tame every character.
    return f'"{value}"' if re.fullmatch(r"[\w.@+,' -]+", value) else shlex.quote(value)
