"""Find each graded student's row, or say why there is no single one."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from dftlib.classroom.export.moodle import participant_number
from dftlib.classroom.export.records import Student
from dftlib.classroom.export.sheet import Person, Sheet
from dftlib.classroom.export.words import heading_key, id_key, name_key

# A value is looked up in these kinds of column in turn, as a login may equal another's number.
_OPEN_IDS = ("login", "email", "id")


@dataclass
class Matches:
    found: dict[Student, Person] = field(default_factory=dict)
    by_name: set[Student] = field(default_factory=set)
    reasons: dict[Student, str] = field(default_factory=dict)


class Roster:
    """The people of a grade file, by id and by name."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._by_id: dict[tuple[str, str], dict[int, Person]] = defaultdict(dict)
        self._by_name: dict[str, list[Person]] = defaultdict(list)
        for person in sheet.people:
            for kind, value in person.ids:
                if kind == "number" and value != participant_number(value):
                    self._by_id["id", id_key(value)][person.row.line] = person
                    value = participant_number(value)
                self._by_id[kind, id_key(value)][person.row.line] = person
            if key := name_key(person.name):
                self._by_name[key].append(person)

    def match(self, students: list[Student]) -> Matches:
        matches = Matches()
        rows = {student: self.with_id_of(student) for student in students}
        claims: dict[int, list[str]] = defaultdict(list)
        for student, people in rows.items():
            for person in people:
                claims[person.row.line].append(student.id)
        namesakes = Counter(name_key(student.name) for student in students)
        for student, people in rows.items():
            if len(people) > 1:
                reason = f"its ids fit {len(people)} rows: {_places(people)}"
            elif people:
                reason = _rivals(student, people[0], claims)
            else:
                people = self._by_name.get(name_key(student.name), [])
                reason = self._against_name(student, people, namesakes[name_key(student.name)])
                reason = reason or _rivals(student, people[0], claims)
                if not reason:
                    matches.by_name.add(student)
            if reason:
                matches.reasons[student] = reason
            else:
                matches.found[student] = people[0]
        return matches

    def with_id_of(self, student: Student) -> list[Person]:
        found = self._find(student.id, *_OPEN_IDS) | self._find(student.email, *_OPEN_IDS)
        if not (student.has_download_number or self._may_have_inner_number(student)):
            found |= self._find(student.lms_user_id, "number", *_OPEN_IDS)
        elif self.sheet.format == "sheet" or not student.has_download_number:
            # Nothing says that these are numbers of one kind, so the name has to agree.
            numbered = self._find(student.lms_user_id, "id", "login").items()
            found |= {line: person for line, person in numbered if _agree(student, person)}
        else:
            # Only Canvas and Moodle put a download's number in the grade file.
            found |= self._find(student.lms_user_id, "number")
        return [found[line] for line in sorted(found)]

    def _may_have_inner_number(self, student: Student) -> bool:
        """A class list may give a login Brightspace's own number, to which downloads are filed."""
        is_login = not re.search(r"_\d+$", student.id)
        return self.sheet.format == "brightspace" and is_login and student.lms_user_id.isdigit()

    def _find(self, value: str, *kinds: str) -> dict[int, Person]:
        hits = (self._by_id.get((kind, id_key(value))) for kind in kinds)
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


def _agree(student: Student, person: Person) -> bool:
    if student.name:
        return name_key(student.name) == name_key(person.name)
    # Canvas gives a name only as the `lastfirst` in the id.
    return all(heading_key(w) in heading_key(student.id) for w in re.findall(r"\w+", person.name))


def _rivals(student: Student, person: Person, claims: dict[int, list[str]]) -> str:
    others = [other for other in claims.get(person.row.line, []) if other != student.id]
    return f"{_places([person])} also fits the graded student {others[0]}" if others else ""


def _places(people: list[Person]) -> str:
    return "; ".join(f"line {person.row.line}, {person.label}" for person in people[:5])
