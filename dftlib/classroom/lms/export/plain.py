"""The plain CSV: the columns of `nbgrader export` and two more, safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Mapping

from dftlib.classroom.lms.export.decimals import write_number
from dftlib.classroom.lms.export.records import AssignmentMarks, Entry, Report

_HEADINGS = (
    "assignment duedate timestamp student_id last_name first_name email raw_score "
    "late_submission_penalty score max_score needs_manual_grade note"
)

# Where lists are separated by semicolons, Excel starts a new cell in the middle of ours.
_FORMULA = re.compile(r'^(?= *[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s\x00-\x1f"]*[=+\-@＝＋－＠])')


def plain_csv(
    assignments: list[AssignmentMarks], doubts: Mapping[tuple[str, str], str]
) -> tuple[bytes, Report]:
    report, text = Report(), io.StringIO()
    writer = csv.DictWriter(text, _HEADINGS.split())
    writer.writeheader()
    for assignment in assignments:
        for mark in assignment.marks:
            student = mark.student
            row = {
                "assignment": _as_text(assignment.name),
                "duedate": assignment.duedate,
                "timestamp": mark.timestamp,
                "student_id": _as_text(student.id),
                "last_name": _as_text(student.last_name),
                "first_name": _as_text(student.first_name),
                "email": _as_text(student.email),
                "max_score": write_number(assignment.max_score),
                "needs_manual_grade": "yes" if mark.needs_manual_grade else "",
                "note": _as_text(doubts.get((assignment.name, student.id), "")),
            }
            if mark.raw_score is None or mark.score is None:
                if not mark.is_withheld:
                    report.no_submission.append(Entry(assignment.name, student.id))
            elif not mark.is_withheld:
                report.written += 1
                row["raw_score"] = write_number(mark.raw_score)
                row["late_submission_penalty"] = write_number(mark.late_penalty)
                row["score"] = write_number(mark.score)
            writer.writerow(row)
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8-sig", "replace"), report


def _as_text(value: str) -> str:
    return _FORMULA.sub("'", value)
