"""`dftlib export`: read the gradebook, write the grades to one file, and print a summary.

The file is either a new CSV with every grade (`write_csv`), or a copy of the instructor's grade
file with one column filled in (`fill_grade_file`).
"""

import csv
import io
import json
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass, field
from datetime import datetime
from itertools import groupby
from pathlib import Path

from nbgrader import api
from rich.console import Console
from sqlalchemy import Integer, cast, func, select

from dftlib.classroom.course import CONFIG, Course, find_course, generated_assignments
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import write_atomically
from dftlib.classroom.lms.csv_table import (
    NAME_THE_ENCODING,
    decode,
    encode,
    read_number,
    short_list,
    write_number,
)
from dftlib.classroom.lms.grade_file import choose_column, means, read_grade_file
from dftlib.classroom.lms.row_matching import GradebookStudent, RowMatcher, fix_command
from dftlib.classroom.lms.submitted import read_import_records
from dftlib.classroom.terminal import counted, new_console, printable, say, say_sections


@dataclass(frozen=True)
class ExportOptions:
    """The instructor's answers to what a grade file may leave open."""

    column: str | None = None
    encoding: str | None = None
    scale: bool | None = None
    decimal_comma: bool | None = None


@dataclass
class StudentGrade:
    """One student's result in one assignment. Without a graded submission it has no score."""

    student: GradebookStudent
    raw_score: float | None = None
    late_penalty: float = 0.0
    timestamp: datetime | None = None
    needs_manual_grade: bool = False
    is_withheld: bool = False  # it is out of date, so it is matched to its row but not written

    @property
    def score(self) -> float | None:
        return None if self.raw_score is None else max(0.0, self.raw_score - self.late_penalty)


@dataclass(frozen=True)
class AssignmentGrades:
    name: str
    max_score: float
    grades: list[StudentGrade]
    duedate: datetime | None = None


# The fields of the classes below are the keys of the command's JSON.


@dataclass(frozen=True)
class StudentAssignment:
    assignment: str
    student: str


@dataclass(frozen=True)
class StaleGrade(StudentAssignment):
    note: str
    withheld: bool = True  # False if the submission cannot be graded, and has no earlier grade


@dataclass(frozen=True)
class Unmatched:
    student: str
    points: float
    reason: str
    remedy: str


@dataclass(frozen=True)
class NameMatch:
    student: str
    line: int
    name: str


@dataclass(frozen=True)
class ReplacedValue:
    student: str
    line: int
    old: str
    new: str


@dataclass(frozen=True)
class UntouchedRow:
    line: int
    label: str


@dataclass
class ExportReport:
    file: str = ""
    format: str = "csv"
    encoding: str = "utf-8"
    column: str | None = None
    scale: float = 1.0
    written: int = 0
    unmatched: list[Unmatched] = field(default_factory=list)
    matched_by_name: list[NameMatch] = field(default_factory=list)
    replaced: list[ReplacedValue] = field(default_factory=list)
    untouched_rows: list[UntouchedRow] = field(default_factory=list)
    no_submission: list[StudentAssignment] = field(default_factory=list)
    needs_manual_grade: list[StudentAssignment] = field(default_factory=list)
    doubts: list[StaleGrade] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def export_command(
    folder: Path | None,
    assignment: str | None,
    grade_file: Path | None,
    to: Path | None,
    options: ExportOptions,
    stale_grades: Callable[[Course, str], list[StaleGrade]],
    as_json: bool,
) -> int:
    """Export from the course that `folder` names, print a summary, and return the exit code."""
    with redirect_stdout(sys.stderr):  # the course's settings may print
        course = find_course(folder)
        report = export_grades(course, assignment, grade_file, to, options, stale_grades)
    if as_json:
        print(json.dumps(asdict(report), indent=2))
    else:
        show_export(new_console(), report)
    return 1 if report.unmatched or any(each.withheld for each in report.doubts) else 0


def export_grades(
    course: Course,
    assignment: str | None = None,
    grade_file: Path | None = None,
    to: Path | None = None,
    options: ExportOptions = ExportOptions(),  # noqa: B008 (it is frozen)
    find_stale: Callable[[Course, str], list[StaleGrade]] = lambda course, assignment: [],
) -> ExportReport:
    """Export one assignment, or all. `find_stale` lists an assignment's out-of-date grades."""
    with course.gradebook() as gradebook:
        known = generated_assignments(gradebook)
        if assignment is None:
            wanted = [known[name] for name in sorted(known) if known[name].num_submissions]
        else:
            wanted = [course.assignment(gradebook, assignment)]
        assignments = [_read_grades(course, gradebook, each) for each in wanted]
    stale = [grade for each in assignments for grade in find_stale(course, each.name)]
    withheld = {(each.assignment, each.student) for each in stale if each.withheld}
    for each in assignments:
        for grade in each.grades:
            grade.is_withheld = (each.name, grade.student.id) in withheld
    if grade_file is None:
        if options != ExportOptions():
            raise UsageError(
                "The options for a column, encoding, scale or decimal mark need a grade file to "
                "fill in: dftlib export ASSIGNMENT GRADE_FILE."
            )
        target = course.root / "grades.csv"
        content, report = write_csv(assignments, stale)
    elif assignment is None:
        raise UsageError("Name the assignment whose grades go into the file.")
    else:
        grade_file = grade_file.expanduser()
        original = grade_file.read_bytes()
        target = grade_file.with_stem(f"{grade_file.stem}-filled")
        try:
            content, report = fill_grade_file(original, assignments[0], options, known)
        except UsageError as error:
            lines = f"{grade_file.name}: {error}".split("\n")
            raise UsageError("\n".join(map(printable, lines))) from None
    if to:
        _check_target(target := to.expanduser(), course)
    try:
        write_atomically(target, content)
    except OSError as error:
        raise UsageError(
            f"{target} cannot be written: {error.strerror}. If it is open in a spreadsheet, close "
            "it. Or name another file with --to."
        ) from None
    report.file, report.doubts = str(target), stale
    report.needs_manual_grade = [
        StudentAssignment(each.name, grade.student.id)
        for each in assignments
        for grade in each.grades
        if grade.needs_manual_grade and not grade.is_withheld
    ]
    return report


def _check_target(target: Path, course: Course) -> None:
    if target.is_dir():
        raise UsageError(f"{target} is a folder. Give --to the name of a file.")
    if target.suffix.lower() in (".xlsx", ".ods"):
        raise UsageError(f"Grades are written as text, not as {target.suffix}. Name a .csv file.")
    path = target.resolve()
    if path == course.root / CONFIG or course.database == f"sqlite:///{path}":
        raise UsageError(f"{target} is a part of the course. Give --to another name.")


def _read_grades(
    course: Course, gradebook: api.Gradebook, assignment: api.Assignment
) -> AssignmentGrades:
    """Read an assignment's grades in a fixed number of queries, whatever the size of the class."""
    # nbgrader's own totals are subqueries that scan every grade once for each submission.
    submission, notebook, grade = api.SubmittedAssignment, api.SubmittedNotebook, api.Grade
    submitted = (
        select(submission.student_id)
        .join(notebook, notebook.assignment_id == submission.id)
        .where(notebook.notebook_id.in_([each.id for each in assignment.notebooks]))  # has an index
        .group_by(submission.student_id, submission.timestamp)
    )
    lateness = submitted.add_columns(
        func.coalesce(func.sum(notebook.late_submission_penalty), 0.0), submission.timestamp
    )
    totals = submitted.join(grade, grade.notebook_id == notebook.id).add_columns(
        func.sum(grade.score),
        func.count(func.coalesce(grade.manual_score, grade.auto_score)),
        func.max(cast(grade.needs_manual_grade, Integer)),
    )
    late = {row[0]: row[1:] for row in gradebook.db.execute(lateness)}
    scores = {row[0]: row[1:] for row in gradebook.db.execute(totals)}
    # A student or a group may have changed their name since it entered the gradebook.
    names = {s: r.download_name for s, r in read_import_records(course, assignment.name).items()}
    grades = []
    for each in sorted(gradebook.students, key=lambda each: each.id):
        fields = each.first_name, each.last_name, each.email, each.lms_user_id, names.get(each.id)
        student = GradebookStudent(each.id, *(value or "" for value in fields))
        total, scored_cells, is_waiting = scores.get(each.id, (None, 0, False))
        penalty, timestamp = late.get(each.id, (0.0, None))
        # A submission that was entered but never scored has not earned a zero.
        score = total if scored_cells else None
        grades.append(StudentGrade(student, score, penalty, timestamp, bool(is_waiting)))
    return AssignmentGrades(assignment.name, assignment.max_score, grades, assignment.duedate)


# A new CSV

_CSV_HEADINGS = (
    "assignment duedate timestamp student_id last_name first_name email raw_score "
    "late_submission_penalty score max_score needs_manual_grade note"
)
# Where a formula could start. If lists are separated by semicolons, Excel starts a cell at each.
_FORMULA = re.compile(r'^(?= *[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s\x00-\x1f"]*[=+\-@＝＋－＠])')


def write_csv(
    assignments: list[AssignmentGrades], stale: Iterable[StaleGrade]
) -> tuple[bytes, ExportReport]:
    """Write the columns of `nbgrader export` and two more, safe to open in a spreadsheet."""
    notes = {(each.assignment, each.student): each.note for each in stale}
    report, text = ExportReport(), io.StringIO()
    writer = csv.DictWriter(text, _CSV_HEADINGS.split())
    writer.writeheader()
    for assignment in assignments:
        for grade in assignment.grades:
            student = grade.student
            texts = {
                "assignment": assignment.name,
                "student_id": student.id,
                "last_name": student.last_name,
                "first_name": student.first_name,
                "email": student.email,
                "note": notes.get((assignment.name, student.id), ""),
            }
            row = {key: _FORMULA.sub("'", value) for key, value in texts.items()} | {
                "duedate": assignment.duedate,
                "timestamp": grade.timestamp,
                "max_score": write_number(assignment.max_score),
                "needs_manual_grade": "yes" if grade.needs_manual_grade else "",
            }
            if grade.raw_score is None or grade.score is None:
                if not grade.is_withheld:
                    report.no_submission.append(StudentAssignment(assignment.name, student.id))
            elif not grade.is_withheld:
                report.written += 1
                row["raw_score"] = write_number(grade.raw_score)
                row["late_submission_penalty"] = write_number(grade.late_penalty)
                row["score"] = write_number(grade.score)
            writer.writerow(row)
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8-sig", "replace"), report


# The instructor's grade file


def fill_grade_file(
    content: bytes,
    assignment: AssignmentGrades,
    options: ExportOptions,
    all_assignments: Iterable[str] = (),
) -> tuple[bytes, ExportReport]:
    """Fill in one column of a grade file, and leave every other byte as it is."""
    text, encoding = decode(content, options.encoding)
    is_guessed = not options.encoding and not encoding.startswith("utf")
    hint = f"The file was read as {encoding}, but that is only a guess. {NAME_THE_ENCODING}"
    try:
        text, report = _fill_text(text, assignment, options, all_assignments, is_guessed)
    except UsageError as error:
        raise UsageError(f"{error}\n{hint}" if is_guessed else str(error)) from None
    report.encoding = encoding
    if is_guessed and report.unmatched:
        report.warnings.append(hint)
    return encode(text, encoding), report


def _fill_text(
    text: str,
    assignment: AssignmentGrades,
    options: ExportOptions,
    all_assignments: Iterable[str],
    may_be_garbled: bool,
) -> tuple[str, ExportReport]:
    file = read_grade_file(text)
    column = choose_column(file, assignment.name, options.column, all_assignments)
    if options.decimal_comma is None:
        mark = column.decimal_mark()
    else:
        mark = "," if options.decimal_comma else "."
    scale = column.scale(mark, assignment.name, assignment.max_score, options.scale)
    maximum = column.maximum(mark, assignment.max_score)
    # Withheld grades are matched too, or a student of the same name could take their row.
    graded = [each.student for each in assignment.grades if each.score is not None]
    matcher = RowMatcher(file, graded)
    if may_be_garbled:
        matcher.check_for_lookalikes()
    matches = matcher.match_all()

    report = ExportReport(format=file.lms.name.lower() or "sheet", column=column.text, scale=scale)
    changes, filled, too_high = [], set(), []
    for grade in (each for each in assignment.grades if not each.is_withheld):
        student = grade.student
        if grade.score is None:
            if not matcher.is_from_other_assignment(student):
                report.no_submission.append(StudentAssignment(assignment.name, student.id))
            continue
        points = round(grade.score * scale, 5 if scale == 1 else 2)
        match, new = matches[student], write_number(points, mark)
        if match.problem:
            command = fix_command(student, match)
            report.unmatched.append(Unmatched(student.id, points, match.problem, command))
        elif maximum and points > maximum:
            too_high.append(student.id)
        for row in match.rows:
            filled.add(row.line)
            old = row.row[column.index]
            if read_number(old, mark) != points:
                changes.append((row.row, new))
                if not means(old, "ungraded"):
                    report.replaced.append(ReplacedValue(student.id, row.line, old, new))
            if match.is_by_name:
                report.matched_by_name.append(NameMatch(student.id, row.line, row.name))
    report.written = len(filled)
    untouched = (row for row in file.students if row.line not in filled)
    report.untouched_rows = [UntouchedRow(row.line, row.label) for row in untouched]
    if too_high:
        report.warnings.append(
            f"Above the column's maximum of {maximum:g}, which an LMS may refuse: "
            f"{short_list(too_high)}"
        )
    return file.table.with_values(column.index, changes), report


# The summary


def show_export(console: Console, report: ExportReport) -> None:
    """Print what was written, and a section for each kind of thing that the instructor must see."""
    where = f'the column "{report.column}" of ' if report.column else ""
    say(console, f"Wrote {counted(report.written, 'grade')} to {where}{report.file}")
    if report.scale != 1:
        say(console, f"The scores were multiplied by {report.scale:g}.")
    by_name = [f"{each.student}: line {each.line}, {each.name}" for each in report.matched_by_name]
    replaced = [f"{r.student}: line {r.line}, {r.old} is now {r.new}" for r in report.replaced]
    untouched = [f"line {row.line} {row.label}" for row in report.untouched_rows]
    missing, waiting = report.no_submission, report.needs_manual_grade
    doubts = [f"{s.assignment}, {s.student}: {s.note}" for s in report.doubts if not s.withheld]
    stale, stale_lines = [each for each in report.doubts if each.withheld], []
    for note in dict.fromkeys(each.note for each in stale):
        stale_lines += [*_by_assignment(each for each in stale if each.note == note), f"  {note}"]
    unmatched_lines = []
    for each in report.unmatched:
        unmatched_lines += [f"{each.student} ({each.points:g}): {each.reason}", f"  {each.remedy}"]
    sections = [
        ("Matched by name or group, and not by id", len(by_name), by_name),
        ("Earlier values replaced", len(replaced), replaced),
        ("Rows left as they were", len(untouched), [short_list(untouched)]),
        ("No graded submission, so no grade", len(missing), _by_assignment(missing)),
        ("Still waiting for manual marks", len(waiting), _by_assignment(waiting)),
        ("Warnings", len(doubts + report.warnings), doubts + report.warnings),
        ("Out of date, so not written", len(stale), stale_lines),
        ("Not matched, so not written", len(report.unmatched), unmatched_lines),
    ]
    say_sections(console, {f"{title}: {count}": lines for title, count, lines in sections if count})
    if report.unmatched:
        console.print()
        say(
            console,
            "To match a student, go to the course folder, run the command shown, and export again. "
            "Replace VALUE with the username or email that their row shows, or else its id. "
            "Replace FIRST and LAST with the name that it shows, or their group's name. "
            "You can also type in the grade yourself.",
        )


def _by_assignment(students: Iterable[StudentAssignment]) -> list[str]:
    groups = groupby(students, key=lambda each: each.assignment)
    return [f"{name}: {short_list(each.student for each in group)}" for name, group in groups]
