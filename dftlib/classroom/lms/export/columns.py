"""Choose the column that takes an assignment's grades."""

from collections.abc import Iterable
from dataclasses import dataclass

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.export.decimals import is_number
from dftlib.classroom.lms.export.headings import CALCULATED, Heading, is_total, read_heading, role
from dftlib.classroom.lms.export.sheet import Sheet
from dftlib.classroom.lms.export.words import folded, heading_key, listed
from dftlib.classroom.terminal import printable

_NOT_GRADES = ("comment", "feedback", "note", "remark", "section", "group", "status")


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    maximum: tuple[int, str] | None  # its line, and how it is written there
    is_candidate: bool
    objection: str

    def is_called(self, name: str) -> bool:
        return heading_key(name) in map(heading_key, (self.heading.title, self.heading.text))


def choose_column(
    sheet: Sheet, assignment: str, asked: str | None, all_assignments: Iterable[str]
) -> Column:
    columns = [_column(sheet, index) for index, text in enumerate(sheet.header.values) if text]
    name = asked or assignment
    named = [column for column in columns if column.is_called(name)]
    if asked:
        named = [
            column for column in named if folded(column.heading.text) == folded(asked)
        ] or named
    writable = [column for column in named if not column.objection]
    if len(writable) == 1:
        return writable[0]
    if writable:
        raise UsageError(
            f"{len(writable)} columns are called {name}. Give --column the whole heading of one, "
            f"after renaming it if they are the same:{_lines(writable)}"
        )
    candidates = [column for column in columns if column.is_candidate and not column.objection]
    # A total that shares the assignment's name is no reason to take some other column.
    refused = named
    if not (named or candidates or asked):
        refused = [each for each in columns if each.is_candidate and each.objection != CALCULATED]
    if refused:
        raise UsageError(f'The column "{refused[0].heading.text}" {refused[0].objection}.')
    if len(candidates) == 1 and not asked:
        others = [other for other in all_assignments if candidates[0].is_called(other)]
        if not others:
            return candidates[0]
    if offered := candidates or [column for column in columns if not column.objection]:
        raise UsageError(
            f"No column is called {name}. Name one of these with --column:{_lines(offered)}"
        )
    raise UsageError(
        f"No column can take the grades. Line {sheet.header.line} has: "
        f"{listed(filter(None, sheet.header.values))}. Add a column called {assignment}, or make "
        "the grade item in your LMS and export again."
    )


def _column(sheet: Sheet, index: int) -> Column:
    heading, kind = read_heading(sheet.header[index]), sheet.roles.get(index)
    possible = sheet.points_possible[index] if sheet.points_possible else ""
    is_candidate = heading.is_decorated or kind == "grade" or is_number(possible)
    if sheet.format == "sheet" and not any(person.row[index] for person in sheet.people):
        is_candidate |= not any(word in folded(heading.text) for word in _NOT_GRADES)
    objection = heading.objection
    if kind not in (None, "grade"):
        objection = "does not hold grades"
    elif possible.startswith("(") or (is_total(heading.title) and sheet.format != "sheet"):
        objection = CALCULATED  # Canvas's "(read only)", in any language
    elif sheet.format == "moodle" and kind == "grade" and _has_scale(sheet):
        objection = "takes the words of a scale. In Moodle, set the assignment's grade to points"
    is_candidate &= not is_total(heading.title)
    return Column(index, heading, _maximum(sheet, index, heading), is_candidate, objection)


def _has_scale(sheet: Sheet) -> bool:
    return "scale" in map(heading_key, sheet.header.values)


def _maximum(sheet: Sheet, index: int, heading: Heading) -> tuple[int, str] | None:
    if heading.maximum:
        return sheet.header.line, heading.maximum
    if sheet.points_possible and sheet.points_possible[index]:
        return sheet.points_possible.line, sheet.points_possible[index]
    limits = sheet.columns("maximum")
    if index + 1 in limits or (limits and role(heading.text) == "grade"):
        limit = index + 1 if index + 1 in limits else limits[0]
        return next(((p.row.line, p.row[limit]) for p in sheet.people if p.row[limit]), None)
    return None


def _lines(columns: list[Column]) -> str:
    return "".join(f"\n  {printable(column.heading.text)}" for column in columns)
