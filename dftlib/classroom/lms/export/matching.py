"""Find each graded student's row, or a group's rows, or say why that cannot be done."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from dftlib.classroom.lms.export.moodle import group_key, participant_number, participant_word
from dftlib.classroom.lms.export.records import Student
from dftlib.classroom.lms.export.sheet import Person, Sheet
from dftlib.classroom.lms.export.words import id_key, name_key
from dftlib.classroom.lms.identity import names_agree

# A value is looked up in these kinds of column in turn, as a login may equal another's number.
_OPEN_IDS = ("login", "email", "id")


@dataclass(frozen=True)
class _Lookup:
    value: str
    kinds: tuple[str, ...] = _OPEN_IDS
    needs_name: bool = False  # the row's name must agree, and not merely be missing


@dataclass
class Matches:
    found: dict[Student, list[Person]] = field(default_factory=dict)  # several for a group
    by_name: set[Student] = field(default_factory=set)
    reasons: dict[Student, str] = field(default_factory=dict)
    misnamed: set[Student] = field(default_factory=set)  # the remedy is to correct their name


class Roster:
    """The people of a grade file, by id, by name and by group."""

    def __init__(self, sheet: Sheet, students: list[Student]) -> None:
        self.sheet = sheet
        self._by_id: dict[tuple[str, str], dict[int, Person]] = defaultdict(dict)
        self._by_name: dict[str, list[Person]] = defaultdict(list)
        self._by_group: dict[str, dict[str, list[Person]]] = defaultdict(dict)
        group_column = _group_column(sheet, students)
        for person in sheet.people:
            for kind, value in person.ids:
                if kind == "number" and value != participant_number(value):
                    self._by_id["id", id_key(value)][person.row.line] = person
                    value = participant_number(value)
                self._by_id[kind, id_key(value)][person.row.line] = person
            if key := name_key(person.name):
                self._by_name[key].append(person)
            if group_column is not None and (group := group_key(person.row[group_column])):
                self._by_group[name_key(group)].setdefault(group, []).append(person)

    def match(self, students: list[Student]) -> Matches:
        matches = Matches()
        groups = {student: self.members_of(student) for student in students}
        rows = {student: groups[student] or self.with_id_of(student) for student in students}
        claims: dict[int, list[str]] = defaultdict(list)
        for student, people in rows.items():
            for person in people:
                claims[person.row.line].append(student.id)
        namesakes = Counter(name_key(student.name) for student in students)
        for student, people in rows.items():
            is_by_name = bool(groups[student]) or not people
            if len(people) > 1 and not groups[student]:
                reason = f"its ids fit {len(people)} rows: {_places(people)}"
            elif people:
                reason = _rivals(student, people, claims)
            else:
                people = self._by_name.get(name_key(student.name), [])
                reason = self._against_name(student, people, namesakes[name_key(student.name)])
                reason = reason or _rivals(student, people, claims)
                if not people and (misnamed := self._misnaming(student)):
                    matches.misnamed.add(student)
                    reason = misnamed
            if reason:
                matches.reasons[student] = reason
            else:
                matches.found[student] = people
                if is_by_name:
                    matches.by_name.add(student)
        return matches

    def members_of(self, student: Student) -> list[Person]:
        """The rows of the group that `student` is, if it is one."""
        # Elsewhere than in Moodle, the groups may be lab sections, named like someone's login.
        if not (self.sheet.format == "moodle" or student.has_download_number):
            return []
        for name in map(group_key, _group_names(student)):
            alike = self._by_group.get(name_key(name), {})
            if len(alike) == 1 and name_key(name):
                return next(iter(alike.values()))
            if name in alike:  # punctuation counts where it alone tells groups apart
                return alike[name]
        return []

    def with_id_of(self, student: Student) -> list[Person]:
        theirs = {
            line: person
            for lookup in self._lookups(student)
            for line, person in self._find(lookup).items()
            if _is_theirs(person, student, lookup)
        }
        return [theirs[line] for line in sorted(theirs)]

    def _lookups(self, student: Student) -> list[_Lookup]:
        lms_id = student.lms_user_id
        if not (student.has_download_number or self._may_have_inner_number(student)):
            by_lms_id = _Lookup(lms_id, ("number", *_OPEN_IDS))
        elif self.sheet.format == "sheet" or not student.has_download_number:
            # Nothing says that these are numbers of one kind.
            by_lms_id = _Lookup(lms_id, ("id", "login"), needs_name=True)
        else:
            # Only Canvas and Moodle put a download's number in the grade file.
            by_lms_id = _Lookup(lms_id, ("number",), needs_name=self._may_be_group(student))
        return [_Lookup(student.id), _Lookup(student.email), by_lms_id]

    def _may_be_group(self, student: Student) -> bool:
        """Then their number may be the group's, which is some other participant's too."""
        return self.sheet.format == "moodle" and bool(self._by_group and student.name)

    def _misnaming(self, student: Student) -> str:
        """Why a student has no row, if their name is the cause."""
        name = student.identity.known_name
        if self._may_be_group(student):
            return f"no row has the group or the name {name}"
        rows = {n: p for each in self._lookups(student) for n, p in self._find(each).items()}
        if name and (others := [person for person in rows.values() if person.name]):
            return f"{_places(others)} has the number, but not the name {name}"
        return ""

    def _may_have_inner_number(self, student: Student) -> bool:
        """A class list may give a login Brightspace's own number, to which downloads are filed."""
        is_login = not re.search(r"_\d+$", student.id)
        return self.sheet.format == "brightspace" and is_login and student.lms_user_id.isdigit()

    def _find(self, lookup: _Lookup) -> dict[int, Person]:
        hits = (self._by_id.get((kind, id_key(lookup.value))) for kind in lookup.kinds)
        return next(filter(None, hits), {})

    def _against_name(self, student: Student, people: list[Person], namesakes: int) -> str:
        if not people:
            return self._absence(student)
        if len(people) > 1:
            return f"{len(people)} rows have the name {student.name}: {_places(people)}"
        if namesakes > 1:
            return f"{namesakes} graded students have the name on {_places(people)}"
        if contradiction := self._contradiction(student, people[0]):
            return f"{_places(people)} has the name, but not the {contradiction}"
        return ""

    def _contradiction(self, student: Student, person: Person) -> str:
        """The student's id of a kind that the row has too. No id matched, so the two differ."""
        if student.lms_user_id and person.values("number"):
            hint = ". Is this the worksheet of another assignment?"
            return f"number {student.lms_user_id}{hint if self.sheet.format == 'moodle' else ''}"
        if student.email and person.values("email"):
            return f"email {student.email}"
        if student.has_download_number:
            return ""
        is_comparable = student.lms_user_id and not self._may_have_inner_number(student)
        if is_comparable and person.values("login", "id"):
            return f"id {student.lms_user_id}"
        own = id_key(student.id)
        logins = [id_key(value).partition("@")[0] for value in person.values("login")]
        if self.sheet.format == "sheet":  # its "id" may be a login or a student number
            ids = map(id_key, person.values("id"))
            logins += [each for each in ids if each.isdigit() == own.isdigit()]
        return f"login {student.id}" if logins and own.partition("@")[0] not in logins else ""

    def _absence(self, student: Student) -> str:
        if self.sheet.format == "brightspace" and student.has_download_number and not self._by_name:
            return (
                "a Brightspace download gives only names, and the file has none. Export it again "
                "with Last Name and First Name ticked"
            )
        is_hidden = student.has_download_number and not self.sheet.columns("number")
        known = [student.id, "" if is_hidden else student.lms_user_id, student.email, student.name]
        return f"no row has {' or '.join(dict.fromkeys(filter(None, known)))}"


def _group_column(sheet: Sheet, students: list[Student]) -> int | None:
    """In a translated worksheet, it is the one before the grades that has the students' names."""
    if headed := sheet.columns("group"):
        return headed[0]
    if sheet.format != "moodle":
        return None
    names = {name_key(group_key(name)) for s in students for name in _group_names(s)} - {""}
    counts = {
        column: len(names & {name_key(group_key(person.row[column])) for person in sheet.people})
        for column in range(min(sheet.columns("grade"), default=0))
        if column not in sheet.roles
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _group_names(student: Student) -> list[str]:
    """The download's comes first, as another group may have taken the earlier name."""
    return [student.download_name, student.identity.known_name]


def _is_theirs(person: Person, student: Student, lookup: _Lookup) -> bool:
    """A login or an email tells who someone is. A number does so only together with the name."""
    agrees = _has_name_of(student, person)
    if lookup.needs_name:
        return bool(names_agree(student.id, person.name) if agrees is None else agrees)
    return agrees is not False or not id_key(lookup.value).isdigit()


def _has_name_of(student: Student, person: Person) -> bool | None:
    """None if either has no name. Under Moodle's anonymous marking, the number is the name."""
    own = name_key(student.identity.known_name)
    words = [name_key(participant_word(value)) for value in person.values("number")]
    if any(word and own.endswith(word) for word in words):  # a group's name may stand before it
        return True
    return student.identity.is_called(person.name)


def _rivals(student: Student, people: list[Person], claims: dict[int, list[str]]) -> str:
    for person in people:
        if others := [each for each in claims.get(person.row.line, []) if each != student.id]:
            return f"{_places([person])} also fits the graded student {others[0]}"
    return ""


def _places(people: list[Person]) -> str:
    return "; ".join(f"line {person.row.line}, {person.label}" for person in people[:5])
