"""Make sense of a grade file: its headings, which LMS wrote it, and who is on each row.

`read_grade_file` does that, and `choose_column` then finds the column that takes an assignment's
grades. A file that no LMS recognises is taken for the instructor's own spreadsheet.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.csv_table import (
    NUMBER,
    CsvRow,
    CsvTable,
    find_decimal_mark,
    fold,
    heading_key,
    id_key,
    is_number,
    possible_tables,
    read_number,
    short_list,
)
from dftlib.classroom.lms.systems import CALCULATED, LMS, GradeLayout, Heading, all_lms
from dftlib.classroom.terminal import printable

# What each word in a grade file means, as in `LMS.vocabulary`. Each LMS adds its own.
_VOCABULARY = {
    "id": "id|studentid|userid|idnumber|studentnumber|studentno|sid|lmsuserid|matrikelnummer",
    "login": "username|user|login|loginid|netid|benutzername|anmeldename|nomdutilisateur"
    "|nombredeusuario|nomedeusuario|nomeutente|gebruikersnaam",
    "email": "email|emailaddress|mail|studentemail|emailadresse|emailadres|courriel"
    "|adressedecourriel|correo|correoelectronico|direcciondecorreo",
    "name": "name|student|fullname|studentname|vollstandigername|nomcomplet|nombrecompleto",
    "first": "firstname|first|givenname|forename|vorname|prenom|nombre|voornaam",
    "last": "lastname|last|surname|familyname|nachname|nom|nomdefamille|apellidos?|achternaam",
    "group": "group|groupname|team|teamname|gruppe|groupe|grupo|groep",
    "maximum": "max|maximum|maxscore|maxpoints|outof",
    "grade": "grade|score|points|marks?|result|bewertung|calificacion",
    "total": "(weighted|course|overall|running)?total|overallgrade",
    "ungraded": "",
}
_ID_ROLES = ("number", "id", "login", "email")
_STUDENT_ROLES = (*_ID_ROLES, "name", "first", "last")

_NOT_GRADES = ("comment", "feedback", "note", "remark", "section", "group", "status")
_TITLE_WITH_MAXIMUM = re.compile(
    rf"(?P<title>.*?)\s*(?:[(\[]?(?:/|\bout of|\bmax:?)\s*(?P<after>{NUMBER})[)\]]?"
    rf"|[(\[](?P<before>{NUMBER})\s*(?:pts?|points|marks)[)\]])",
    re.IGNORECASE,
)
_ROWS_SEARCHED_FOR_HEADER = 30

OWN_SPREADSHEET = LMS()  # stands for the LMS of a file that none wrote


@dataclass(frozen=True)
class StudentRow:
    row: CsvRow
    name: str
    ids: list[tuple[str, str]]  # (role, value)

    @property
    def line(self) -> int:
        return self.row.line

    @property
    def label(self) -> str:
        ids = ", ".join(dict.fromkeys(value.lstrip("#") for _, value in self.ids))
        return f"{self.name} ({ids})" if self.name and ids else self.name or ids

    def values(self, *roles: str) -> list[str]:
        return [value for role, value in self.ids if role in roles]


class GradeFile:
    def __init__(self, table: CsvTable, lms: LMS, layout: GradeLayout) -> None:
        self.table, self.lms, self.layout = table, lms, layout
        rows = (self._read_row(row) for row in layout.body if row is not layout.maximum_row)
        self.students = [row for row in rows if row.name or row.ids]

    def columns(self, *roles: str) -> list[int]:
        return [column for column, role in self.layout.roles.items() if role in roles]

    def _read_row(self, row: CsvRow) -> StudentRow:
        first, last, name = (
            next((row[column] for column in self.columns(role)), "")
            for role in ("first", "last", "name")
        )
        if first and last:
            name = f"{first} {last}"
        elif first and first not in name:
            name = f"{first} {name}".strip()  # beside first names, "Name" heads the family names
        ids = [(self.layout.roles[c], row[c]) for c in self.columns(*_ID_ROLES) if id_key(row[c])]
        return StudentRow(row, name or last, ids)


def read_grade_file(text: str) -> GradeFile:
    table, header = _find_header(text)
    body = [row for row in table.rows() if row.line > header.line]
    _check_alignment(header, body)
    file = GradeFile(table, *_read_layout(header, body))
    if not file.students:
        raise UsageError(f"There is no student below the headings on line {header.line}.")
    return file


def _find_header(text: str) -> tuple[CsvTable, CsvRow]:
    """Find the delimiter and the row that give the most headings that we know."""
    tables, best, best_score = possible_tables(text), None, 0
    for table in tables:
        rows = list(islice(table.rows(), _ROWS_SEARCHED_FOR_HEADER))
        for index, row in enumerate(rows):
            roles = set(_read_layout(row, rows[index + 1 :])[1].roles.values())
            if roles.intersection(_STUDENT_ROLES):
                known = len(roles) + sum(bool(_read_heading(value)) for value in row.values)
                # A title such as "Name,FFT course" has a known word too, but fewer cells.
                if (score := 4 * known + sum(map(bool, row.values))) > best_score:
                    best, best_score = (table, row), score
    if best:
        return best
    if (first := next(tables[0].rows(), None)) is None:
        raise UsageError("The file is empty.")
    raise UsageError(
        "No column says who the students are. Give one the heading ID, Username, Email or Name. "
        f"Line {first.line} has: {short_list(value[:60] for value in first.values)}"
    )


def _read_layout(header: CsvRow, body: list[CsvRow]) -> tuple[LMS, GradeLayout]:
    """Read the headings, and let the LMS that recognises the file correct the result."""
    patterns = {role: _words_for(role) for role in _VOCABULARY if role not in ("total", "ungraded")}
    roles = {
        column: role
        for column, key in enumerate(header.keys)
        for role, pattern in patterns.items()
        if pattern.fullmatch(key)
    }
    labels = [column for column in roles if roles[column] in _STUDENT_ROLES]
    maxima = (r for r in body for c in labels if patterns["maximum"].fullmatch(heading_key(r[c])))
    layout = GradeLayout(header, body, roles, next(maxima, None))
    found = [(lms, corrected) for lms in all_lms() if (corrected := lms.read_layout(layout))]
    # An LMS that finds its downloads' numbers in the file is surer than one that does not.
    numbered = [each for each in found if "number" in each[1].roles.values()]
    return (numbered or found or [(OWN_SPREADSHEET, layout)])[0]


def means(text: str, meaning: str) -> bool:
    """Tell whether a heading or a cell has this meaning, in our vocabulary or in any LMS's."""
    return bool(_words_for(meaning).fullmatch(heading_key(text)))


def _words_for(meaning: str) -> re.Pattern[str]:
    vocabularies = [_VOCABULARY, *(lms.vocabulary for lms in all_lms())]
    return re.compile("|".join(each[meaning] for each in vocabularies if meaning in each))


def _read_heading(text: str) -> Heading | None:
    """Read a heading whose form shows that its column holds grades."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    for lms in all_lms():
        if heading := lms.read_heading(text):
            return heading
    is_date = re.search(r"\b\d+/\d+$", text)  # as in "Lab 3/14"
    if (match := _TITLE_WITH_MAXIMUM.fullmatch(text)) and not is_date:
        return Heading(match["title"], match["after"] or match["before"])
    return None


def _check_alignment(header: CsvRow, body: list[CsvRow]) -> None:
    """Refuse a file in which a grade could land in a neighbouring column."""
    has_exact_row = any(len(row.cells) == len(header.cells) for row in body)
    for row in body:
        for cell in row.cells:
            if cell.has_open_quote:
                raise UsageError(
                    f"Line {row.line} opens a quote and does not close it: {cell.value[:60]}. "
                    "Close it, or export the file again."
                )
        extra = row.values[len(header.cells) :]
        # An empty extra cell is harmless only where every row ends in a delimiter.
        if any(extra) or (extra and has_exact_row):
            raise UsageError(
                f"Line {row.line} has {len(row.cells)} cells under {len(header.cells)} headings: "
                f"{short_list(row.values)}. Put quotes around a value that holds the delimiter."
            )


class GradeColumn:
    """A column of a grade file, and whether it can take grades."""

    def __init__(self, file: GradeFile, index: int) -> None:
        layout, role = file.layout, file.layout.roles.get(index)
        self.file, self.index, self.text = file, index, layout.header[index]
        heading = _read_heading(self.text)
        self.heading = heading or Heading(self.text)
        is_total = means(self.heading.title, "total")
        is_own = file.lms is OWN_SPREADSHEET

        has_maximum = layout.maximum_row and is_number(layout.maximum_row[index])
        is_blank = is_own and not any(each.row[index] for each in file.students)
        is_spare = is_blank and not any(word in fold(self.text) for word in _NOT_GRADES)
        looks_right = heading or role == "grade" or has_maximum or is_spare
        #: Whether it may be chosen although it is not named after the assignment.
        self.is_candidate = bool(looks_right and not is_total)

        #: Why it cannot take grades, or else empty.
        self.unwritable = layout.unwritable.get(index, self.heading.unwritable)
        if role not in (None, "grade"):
            self.unwritable = "does not hold grades"
        elif is_total and not is_own:
            self.unwritable = CALCULATED

    def is_called(self, name: str) -> bool:
        return heading_key(name) in (heading_key(self.heading.title), heading_key(self.text))

    def decimal_mark(self) -> str:
        """Return the mark of this column, or else of the other grades, or else the delimiter's."""
        layout = self.file.layout
        rows = [*filter(None, [layout.maximum_row]), *(each.row for each in self.file.students)]
        own = [(row.line, row[self.index]) for row in rows]
        if not self.heading.maximum:
            own.append(self._stated_maximum())
        numeric = [
            index
            for index, text in enumerate(layout.header.values)
            if layout.roles.get(index) in (None, "grade", "maximum") and "section" not in fold(text)
        ]
        others = ((row.line, row[index]) for row in rows for index in numeric)
        if mark := find_decimal_mark(own) or find_decimal_mark(others):
            return mark
        if self.file.table.delimiter == ";":
            return ","
        # Headings come last, as a spreadsheet converts the cells to its language, but not these.
        headings = filter(None, map(_read_heading, layout.header.values))
        return find_decimal_mark((layout.header.line, each.maximum) for each in headings) or "."

    def maximum(self, mark: str, expected: float) -> float | None:
        """Return what the column is out of, if the file says. `expected` is the assignment's."""
        line, text = self._stated_maximum()
        # 1,000 may be one or a thousand. The reading that fits the assignment is the right one.
        if expected in (read_number(text, "."), read_number(text, ",")):
            return expected
        if text and read_number(text, mark) is None:
            raise UsageError(
                f'Line {line} gives "{text}" as the maximum of "{self.text}". Put a number there, '
                "or nothing."
            )
        return read_number(text, mark)

    def scale(self, mark: str, assignment: str, points: float, wanted: bool | None) -> float:
        """Return the factor for an assignment's scores. `wanted` is --scale, --raw or neither."""
        maximum = self.maximum(mark, points)
        if maximum is None and wanted:
            raise UsageError(f'The file gives no maximum for "{self.text}" to scale to.')
        if maximum is None or wanted is False or math.isclose(maximum, points):
            return 1.0
        can_scale = maximum > 0 and points > 0
        if wanted and can_scale:
            return maximum / points
        line, text = self._stated_maximum()
        offer = f"--scale to write the grades out of {maximum:g}, or " if can_scale else ""
        raise UsageError(
            f'Line {line} says that "{self.text}" is out of {text}, but {assignment} is '
            f"out of {points:g}. Add {offer}--raw to write the scores as they are."
        )

    def _stated_maximum(self) -> tuple[int, str]:
        """Return the line that gives the maximum and how it is written there, or an empty text."""
        layout, index = self.file.layout, self.index
        if self.heading.maximum:
            return layout.header.line, self.heading.maximum
        if layout.maximum_row and layout.maximum_row[index]:
            return layout.maximum_row.line, layout.maximum_row[index]
        maxima = self.file.columns("maximum")
        if index + 1 in maxima or (maxima and layout.roles.get(index) == "grade"):
            column = index + 1 if index + 1 in maxima else maxima[0]
            for student in self.file.students:
                if student.row[column]:
                    return student.line, student.row[column]
        return 0, ""


def choose_column(
    file: GradeFile, assignment: str, asked: str | None, all_assignments: Iterable[str]
) -> GradeColumn:
    """Return the column that was `asked` for, or that of the assignment, or the only candidate."""
    header, name = file.layout.header, asked or assignment
    columns = [GradeColumn(file, index) for index, text in enumerate(header.values) if text]
    named = [column for column in columns if column.is_called(name)]
    if asked:
        named = [column for column in named if fold(column.text) == fold(asked)] or named
    writable = [column for column in named if not column.unwritable]
    if len(writable) == 1:
        return writable[0]
    if writable:
        raise UsageError(
            f"{len(writable)} columns are called {name}. Give --column the whole heading of one, "
            f"after renaming it if they are the same:{_one_per_line(writable)}"
        )
    candidates = [column for column in columns if column.is_candidate and not column.unwritable]
    # A total that shares the assignment's name is no reason to take some other column.
    refused = named
    if not (named or candidates or asked):
        refused = [each for each in columns if each.is_candidate and each.unwritable != CALCULATED]
    if refused:
        raise UsageError(f'The column "{refused[0].text}" {refused[0].unwritable}.')
    is_only = len(candidates) == 1 and not asked
    if is_only and not any(candidates[0].is_called(other) for other in all_assignments):
        return candidates[0]
    if offered := candidates or [column for column in columns if not column.unwritable]:
        raise UsageError(
            f"No column is called {name}. Name one of these with --column:{_one_per_line(offered)}"
        )
    raise UsageError(
        f"No column can take the grades. Line {header.line} has: "
        f"{short_list(filter(None, header.values))}. Add a column called {assignment}, or make "
        "the grade item in your LMS and export again."
    )


def _one_per_line(columns: list[GradeColumn]) -> str:
    return "".join(f"\n  {printable(column.text)}" for column in columns)
