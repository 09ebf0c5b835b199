"""Find each graded student's row in a grade file, or a group's rows, or say why that fails.

A student is matched by id if possible, and otherwise by their whole name. A grade on the wrong row
is far worse than a missing one, so a student whose row is in any doubt is left unmatched.
"""

import re
import shlex
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.csv_table import fold, id_key, name_key
from dftlib.classroom.lms.grade_file import OWN_SPREADSHEET, GradeFile, StudentRow
from dftlib.classroom.lms.identity import Identity, names_agree

# A value is looked up in these columns in turn, as a login may equal another student's number.
_VISIBLE_IDS = ("login", "email", "id")


@dataclass(frozen=True)
class GradebookStudent:
    id: str
    first_name: str = ""
    last_name: str = ""
    email: str = ""
    lms_user_id: str = ""
    download_name: str = ""  # in the assignment's latest download

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()

    @property
    def identity(self) -> Identity:
        return Identity(self.id, self.name, self.lms_user_id, self.download_name)

    @property
    def has_download_number(self) -> bool:
        """Whether `lms_user_id` is the number in a download's file names, and not set by hand."""
        return bool(self.lms_user_id) and self.id.endswith(f"_{self.lms_user_id}")


@dataclass(frozen=True)
class Match:
    """A student's rows, or why they have none."""

    rows: list[StudentRow] = field(default_factory=list)  # several for a group
    is_by_name: bool = False
    problem: str = ""
    has_wrong_name: bool = False  # then the fix is to correct their name, and not their LMS id


@dataclass(frozen=True)
class _Lookup:
    value: str
    roles: tuple[str, ...] = _VISIBLE_IDS
    needs_name: bool = False  # the row's name must agree, and not merely be missing


class RowMatcher:
    """Matches the graded `students` to the rows of a grade file."""

    def __init__(self, file: GradeFile, students: list[GradebookStudent]) -> None:
        self._file, self._lms, self._layout, self._students = file, file.lms, file.layout, students
        self._by_id: dict[tuple[str, str], dict[int, StudentRow]] = defaultdict(dict)
        self._by_name: dict[str, list[StudentRow]] = defaultdict(list)
        self._by_group: dict[str, dict[str, list[StudentRow]]] = defaultdict(dict)
        self._group_column = self._find_group_column()
        for row in file.students:
            for role, value in row.ids:
                if role == "number" and (parts := self._word_and_number(value)):
                    self._by_id["id", id_key(value)][row.line] = row
                    value = parts[2]
                self._by_id[role, id_key(value)][row.line] = row
            if key := name_key(row.name):
                self._by_name[key].append(row)
            if group := self._group_on(row):
                self._by_group[name_key(group)].setdefault(group, []).append(row)

    def match_all(self) -> dict[GradebookStudent, Match]:
        groups = {student: self._members(student) for student in self._students}
        found = {student: groups[student] or self._rows_by_id(student) for student in groups}
        claims: dict[int, list[str]] = defaultdict(list)
        for student, rows in found.items():
            for row in rows:
                claims[row.line].append(student.id)
        namesakes = Counter(name_key(student.name) for student in groups)
        matches = {}
        for student, rows in found.items():
            if not rows:
                match = self._match_by_name(student, namesakes[name_key(student.name)])
            elif len(rows) > 1 and not groups[student]:
                match = Match(problem=f"the ids fit {len(rows)} rows: {_describe(rows)}")
            else:
                match = Match(rows, is_by_name=bool(groups[student]))
            rivals = ((r, s) for r in match.rows for s in claims[r.line] if s != student.id)
            if rival := next(rivals, None):
                problem = f"{_describe([rival[0]])} also fits the graded student {rival[1]}"
                match = Match(problem=problem)
            matches[student] = match
        return matches

    def is_from_other_assignment(self, student: GradebookStudent) -> bool:
        """Where numbers change with each assignment, one person is several gradebook students."""
        if self._lms.ids_are_permanent or not student.has_download_number:
            return False
        return not (self._members(student) or self._rows_by_id(student))

    def check_for_lookalikes(self) -> None:
        """Refuse names that differ only in their accents, for a file whose code page was guessed.

        A wrong code page garbles a name, which then fits no one and is reported. But it could also
        turn René into Renè, and so give one of them the other's grade.
        """
        ids = (value for _, value in self._by_id)
        for values in (self._by_name, self._by_group, ids):
            seen: dict[str, str] = {}
            for value in values:
                unaccented = value.encode("ascii", "ignore").decode()
                if re.search("[a-z]", unaccented) and seen.setdefault(unaccented, value) != value:
                    raise UsageError(
                        f'"{seen[unaccented]}" and "{value}" differ only in letters that depend '
                        "on the encoding."
                    )

    # By id

    def _rows_by_id(self, student: GradebookStudent) -> list[StudentRow]:
        own = {
            line: row
            for lookup in self._lookups(student)
            for line, row in self._find(lookup).items()
            if self._is_their_row(row, student, lookup)
        }
        return [own[line] for line in sorted(own)]

    def _lookups(self, student: GradebookStudent) -> list[_Lookup]:
        lms_id = student.lms_user_id
        if not (student.has_download_number or self._may_have_hidden_number(student)):
            by_lms_id = _Lookup(lms_id, ("number", *_VISIBLE_IDS))
        elif self._lms is OWN_SPREADSHEET or not student.has_download_number:
            # Nothing says that these are numbers of one kind.
            by_lms_id = _Lookup(lms_id, ("id", "login"), needs_name=True)
        else:
            by_lms_id = _Lookup(lms_id, ("number",), needs_name=self._may_be_group(student))
        return [_Lookup(student.id), _Lookup(student.email), by_lms_id]

    def _find(self, lookup: _Lookup) -> dict[int, StudentRow]:
        hits = (self._by_id.get((role, id_key(lookup.value))) for role in lookup.roles)
        return next(filter(None, hits), {})

    def _is_their_row(self, row: StudentRow, student: GradebookStudent, lookup: _Lookup) -> bool:
        """A login or an email tells who someone is. A number does so only with the name."""
        # Under anonymous marking, the word before the number is the name, perhaps after a group's.
        cells = filter(None, map(self._word_and_number, row.values("number")))
        words = [name_key(parts[1]) for parts in cells]
        if any(word and name_key(student.identity.known_name).endswith(word) for word in words):
            return True
        agrees = student.identity.is_called(row.name)
        if lookup.needs_name:
            return bool(names_agree(student.id, row.name) if agrees is None else agrees)
        return agrees is not False or not id_key(lookup.value).isdigit()

    def _word_and_number(self, cell: str) -> re.Match[str] | None:
        return self._layout.word_and_number and self._layout.word_and_number.fullmatch(cell)

    def _may_have_hidden_number(self, student: GradebookStudent) -> bool:
        """A class list may give a login the download's number, where the grade file lacks it."""
        is_login = not re.search(r"_\d+$", student.id)
        return bool(self._layout.how_to_export_names) and is_login and student.lms_user_id.isdigit()

    # By name

    def _match_by_name(self, student: GradebookStudent, namesakes: int) -> Match:
        rows = self._by_name.get(name_key(student.name))
        if not rows:
            return self._why_no_row(student)
        if len(rows) > 1:
            return Match(
                problem=f"{len(rows)} rows have the name {student.name}: {_describe(rows)}"
            )
        if namesakes > 1:
            return Match(problem=f"{namesakes} graded students have the name on {_describe(rows)}")
        if other_id := self._conflicting_id(student, rows[0]):
            return Match(problem=f"{_describe(rows)} has the name, but not the {other_id}")
        return Match(rows, is_by_name=True)

    def _conflicting_id(self, student: GradebookStudent, row: StudentRow) -> str:
        """Name the student's id of a kind that the row has too. No id matched, so they differ."""
        if student.lms_user_id and row.values("number"):
            hint = ". Is this the grade file of another assignment?"
            return f"number {student.lms_user_id}{'' if self._lms.ids_are_permanent else hint}"
        if student.email and row.values("email"):
            return f"email {student.email}"
        if student.has_download_number:
            return ""
        is_comparable = student.lms_user_id and not self._may_have_hidden_number(student)
        if is_comparable and row.values("login", "id"):
            return f"id {student.lms_user_id}"
        own = id_key(student.id)
        logins = [id_key(value).partition("@")[0] for value in row.values("login")]
        if self._lms is OWN_SPREADSHEET:  # its "id" may be a login or a student number
            ids = map(id_key, row.values("id"))
            logins += [each for each in ids if each.isdigit() == own.isdigit()]
        return f"login {student.id}" if logins and own.partition("@")[0] not in logins else ""

    def _why_no_row(self, student: GradebookStudent) -> Match:
        name = student.identity.known_name
        if self._may_be_group(student):
            return Match(problem=f"no row has the group or the name {name}", has_wrong_name=True)
        rows = {n: row for each in self._lookups(student) for n, row in self._find(each).items()}
        if name and (named := [row for row in rows.values() if row.name]):
            problem = f"{_describe(named)} has the number, but not the name {name}"
            return Match(problem=problem, has_wrong_name=True)
        if self._layout.how_to_export_names and student.has_download_number and not self._by_name:
            problem = f"a {self._lms.name} download gives only names, and the file has none"
            return Match(problem=f"{problem}. {self._layout.how_to_export_names}")
        is_hidden = student.has_download_number and not self._file.columns("number")
        known = [student.id, "" if is_hidden else student.lms_user_id, student.email, student.name]
        return Match(problem=f"no row has {' or '.join(dict.fromkeys(filter(None, known)))}")

    # By group

    def _members(self, student: GradebookStudent) -> list[StudentRow]:
        """Return the rows of the group that `student` is, if it is one."""
        # In other files the groups may be lab sections, named like someone's login.
        if not (self._layout.lists_groups or student.has_download_number):
            return []
        for name in _group_keys(student):
            alike = self._by_group.get(name_key(name), {})
            if len(alike) == 1 and name_key(name):
                return next(iter(alike.values()))
            if name in alike:  # punctuation counts where it alone tells groups apart
                return alike[name]
        return []

    def _may_be_group(self, student: GradebookStudent) -> bool:
        """If so, their number may be the group's, which is some other student's too."""
        return self._layout.lists_groups and bool(self._by_group and student.name)

    def _group_on(self, row: StudentRow) -> str:
        return "" if self._group_column is None else _group_key(row.row[self._group_column])

    def _find_group_column(self) -> int | None:
        """Find it by its heading, or else as the column before the grades with the most groups."""
        file = self._file
        if headed := file.columns("group"):
            return headed[0]
        if not self._layout.lists_groups:
            return None
        names = {name_key(key) for each in self._students for key in _group_keys(each)} - {""}
        counts = {
            column: len(names & {name_key(_group_key(each.row[column])) for each in file.students})
            for column in range(min(file.columns("grade"), default=0))
            if column not in file.layout.roles
        }
        return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _group_keys(student: GradebookStudent) -> list[str]:
    """The download's name comes first, as another group may have taken the earlier one."""
    return [_group_key(student.download_name), _group_key(student.identity.known_name)]


def _group_key(name: str) -> str:
    """Drop from a group's name whatever a download drops or changes, to make it a file's name."""
    kept = re.sub(r"""&?amp;|[&<>"`|':\\/]""", "", fold(name))
    return " ".join(kept.replace("_", " ").split())


def _describe(rows: list[StudentRow]) -> str:
    return "; ".join(f"line {row.line}, {row.label}" for row in rows[:5])


def fix_command(student: GradebookStudent, match: Match) -> str:
    """Return the command that would match a student, with placeholders to fill in."""
    # nbgrader empties every field that the command leaves out, so the known ones are repeated.
    fields = {
        "first-name": "FIRST" if match.has_wrong_name else student.first_name,
        "last-name": "LAST" if match.has_wrong_name else student.last_name,
        "email": student.email,
        "lms-user-id": student.lms_user_id if match.has_wrong_name else "VALUE",
    }
    options = "".join(f" --{option}={_quote(value)}" for option, value in fields.items() if value)
    return f"nbgrader db student add {_quote(student.id)}{options}"


def _quote(value: str) -> str:
    if re.fullmatch(r"[\w.@+-]+", value):
        return value
    # Double quotes work in Windows' shells too, but do not make every character safe.
    return f'"{value}"' if re.fullmatch(r"[\w.@+,' -]+", value) else shlex.quote(value)
