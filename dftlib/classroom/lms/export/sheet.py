"""Make sense of a grade file: its header, which LMS wrote it, and who is on each row."""

import re
from dataclasses import dataclass, field
from itertools import islice

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.export import moodle
from dftlib.classroom.lms.export.decimals import is_number
from dftlib.classroom.lms.export.headings import IDENTITY, read_heading, role
from dftlib.classroom.lms.export.table import Row, Table, readings
from dftlib.classroom.lms.export.words import heading_key, id_key, listed

_ROWS_SEARCHED_FOR_HEADER = 30


@dataclass(frozen=True)
class Person:
    row: Row
    name: str
    ids: list[tuple[str, str]]  # (role, value); "number" is the role of the LMS's own number

    def values(self, *roles: str) -> list[str]:
        return [value for kind, value in self.ids if kind in roles]

    @property
    def label(self) -> str:
        ids = ", ".join(dict.fromkeys(value.lstrip("#") for _, value in self.ids))
        return f"{self.name} ({ids})" if self.name and ids else self.name or ids


@dataclass
class Sheet:
    table: Table
    header: Row
    format: str = "sheet"
    roles: dict[int, str] = field(default_factory=dict)
    points_possible: Row | None = None
    people: list[Person] = field(default_factory=list)

    def columns(self, *roles: str) -> list[int]:
        return [column for column, kind in self.roles.items() if kind in roles]


def read_sheet(text: str) -> Sheet:
    sheet = _find_header(text)
    body = [row for row in sheet.table.rows() if row.line > sheet.header.line]
    _check_alignment(sheet.header, body)
    sheet.roles = {i: kind for i, value in enumerate(sheet.header.values) if (kind := role(value))}
    keys = [heading_key(value) for value in sheet.header.values]
    sheet.points_possible = _points_possible(sheet, body, keys)
    if worksheet := moodle.worksheet_roles(sheet.header, body):
        sheet.format, sheet.roles = "moodle", worksheet
    elif {"orgdefinedid", "endoflineindicator"} & set(keys):
        sheet.format = "brightspace"
    elif "id" in keys and _is_canvas(sheet, keys):
        sheet.format, sheet.roles[keys.index("id")] = "canvas", "number"
    elif any(re.search(r"\|\s*\d+$|\[total pts", v, re.IGNORECASE) for v in sheet.header.values):
        sheet.format = "blackboard"
        sheet.roles = _blackboard_roles(sheet.header) | sheet.roles
    people = [_person(sheet, row) for row in body if row is not sheet.points_possible]
    sheet.people = [person for person in people if person.name or person.ids]
    if not sheet.people:
        raise UsageError(f"There is no student below the headings on line {sheet.header.line}.")
    return sheet


def _find_header(text: str) -> Sheet:
    """The row and the delimiter that give the most headings that we know."""
    best, most = None, 0
    for table in readings(text):
        rows = list(islice(table.rows(), _ROWS_SEARCHED_FOR_HEADER))
        for index, row in enumerate(rows):
            kinds = {*map(role, row.values), *_blackboard_roles(row).values()} - {None}
            is_worksheet = bool(moodle.worksheet_roles(row, rows[index + 1 :]))
            if is_worksheet or kinds.intersection(IDENTITY):
                decorated = sum(read_heading(value).is_decorated for value in row.values)
                # A title such as "Name,FFT course" has a known word too, but fewer cells.
                score = 4 * (len(kinds) + decorated + is_worksheet) + sum(map(bool, row.values))
                if score > most:
                    best, most = Sheet(table, row), score
    if best is None:
        first = next(readings(text)[0].rows(), None)
        if first is None:
            raise UsageError("The file is empty.")
        raise UsageError(
            "No column says who the students are. Head one of them ID, Username, Email or Name. "
            f"Line {first.line} has: {listed(value[:60] for value in first.values)}"
        )
    return best


def _blackboard_roles(header: Row) -> dict[int, str]:
    """Its first three columns are the same in every language."""
    headings = [(column, text) for column, text in enumerate(header.values) if text]
    items = [n for n, (_, text) in enumerate(headings) if re.search(r"\]\s*\|\s*\d+$", text)]
    if not items or items[0] < 3:
        return {}
    roles = {column: kind for (column, _), kind in zip(headings, ("last", "first", "login"))}
    return roles if all(role(header[c]) in (None, roles[c]) for c in roles) else {}


def _check_alignment(header: Row, body: list[Row]) -> None:
    """A grade must not land in a neighbouring column."""
    for row in body:
        for cell in row.cells:
            if cell.has_open_quote:
                raise UsageError(
                    f"Line {row.line} opens a quote and does not close it: {cell.value[:60]}. "
                    "Close it, or export the file again."
                )
    full = sum(len(row.cells) == len(header.cells) for row in body)
    for row in body:
        extra = row.values[len(header.cells) :]
        # An empty extra cell is harmless only where every row ends in a delimiter.
        if any(extra) or (extra and full):
            raise UsageError(
                f"Line {row.line} has {len(row.cells)} cells under {len(header.cells)} headings: "
                f"{listed(row.values)}. Put quotes around a value that holds the delimiter."
            )


def _points_possible(sheet: Sheet, body: list[Row], keys: list[str]) -> Row | None:
    for row in body:
        if any(role(row[column]) == "maximum" for column in sheet.columns(*IDENTITY)):
            return row
    if "id" in keys and _is_canvas(sheet, keys):
        # Canvas translates the label, but this row alone has numbers and no ID.
        for row in body[:2]:
            if not row[keys.index("id")] and any(map(is_number, row.values)):
                return row
    return None


def _is_canvas(sheet: Sheet, keys: list[str]) -> bool:
    has_item = any(re.search(r"\(\d+\)$", value) for value in sheet.header.values)
    return bool({"sisuserid", "sisloginid"} & set(keys)) or (
        has_item and ("section" in keys or sheet.points_possible is not None or "student" in keys)
    )


def _person(sheet: Sheet, row: Row) -> Person:
    def first(kind: str) -> str:
        return next((row[column] for column in sheet.columns(kind)), "")

    given, family, name = first("first"), first("last"), first("name")
    if given and family:
        name = f"{given} {family}"
    elif given and given not in name:
        name = f"{given} {name}".strip()  # beside first names, "Name" heads the family names
    ids = [
        (sheet.roles[column], row[column])
        for column in sheet.columns("number", "id", "login", "email")
        if id_key(row[column])
    ]
    return Person(row, name or family, ids)
