"""Give each sender an nbgrader student id that is safe, stable and theirs alone."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from dftlib.classroom.lms.identity import NAMELESS, Identity, ascii_name
from dftlib.classroom.lms.intake.delivery import BLACKBOARD, BY_NAME, MOODLE, Sender
from dftlib.classroom.lms.intake.entries import shown
from dftlib.classroom.lms.intake.file_names import WINDOWS_DEVICE, safe_name
from dftlib.classroom.lms.intake.records import ImportRecord

_LONGEST = 64
_SAFE = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9_.@-]*[A-Za-z0-9_])?")


class StudentIds:
    """The ids that a course has. `existing` are those of any assignment, `records` this one's."""

    def __init__(
        self,
        records: Mapping[str, ImportRecord],
        existing: Iterable[str],
        enrolled: Sequence[Identity],
    ) -> None:
        self._records = records
        self._enrolled = {each.id: each for each in enrolled}
        self._in_use = {*existing, *records, *(each.id for each in enrolled if each.lms_id)}
        self._folded = {each.casefold() for each in self._in_use}
        self._by_lms_id: dict[str, list[Identity]] = {}
        for each in enrolled:
            self._by_lms_id.setdefault(each.lms_id, []).append(each)
        self._by_origin: dict[str, list[Identity]] = {}
        uses = Counter(record.name for record in records.values())
        for student, record in records.items():
            known = Identity(student, record.name, record.lms_id or "")
            if not record.origin.startswith(MOODLE):
                # The work may have been filed by its number alone, under someone else.
                holder = self._enrolled.get(student, known)
                known = replace(known, name=holder.name or known.name)
            elif not record.name or (" " not in record.name and uses[record.name] > 1):
                known = Identity(student)  # anonymous marking gives all the same word for a name
            self._by_origin.setdefault(record.origin, []).append(known)

    def assign(self, senders: Sequence[Sender]) -> dict[Sender, str]:
        owners = {_fresh_id(sender): sender for sender in senders}
        settled = {each: self._settled(each, owners) for each in senders}
        ids: dict[Sender, str] = {}
        given: set[str] = set()

        def precedence(sender: Sender) -> tuple[bool, bool, str]:
            return not settled[sender], _fresh_id(sender) != sender.label, sender.key.swapcase()

        for sender in sorted(senders, key=precedence):
            key = sender.key
            is_listed = sender.system == BY_NAME and key in self._in_use and _is_usable(key)
            student = settled[sender] or (key if is_listed else _fresh_id(sender))
            if student.casefold() in given or not (
                settled[sender] or self._is_free(student, sender)
            ):
                student = _marked(student, sender)
            ids[sender] = student
            given.add(student.casefold())
        return ids

    def passed_over(self, sender: Sender, student: str) -> list[str]:
        """A note, if the sender's number is also that of a student with another name."""
        holders = [*self._with_lms_id(sender), *self._by_origin.get(sender.origin, [])]
        others = sorted({e.id for e in holders if e.id != student and _is_another(e, sender)})
        if not others:
            return []
        return [
            f"{shown(', '.join(others))} has the number {sender.lms_id} too, but another name, so "
            "this work is graded as another student's."
        ]

    def _with_lms_id(self, sender: Sender) -> list[Identity]:
        # Moodle numbers its participants afresh for each assignment.
        is_lasting = sender.lms_id and sender.system != MOODLE
        return self._by_lms_id.get(sender.lms_id or "", []) if is_lasting else []

    def _settled(self, sender: Sender, owners: Mapping[str, Sender]) -> str | None:
        """The id that the gradebook or an earlier import has for the sender."""
        earlier = self._earlier(sender)
        if any(each.id == earlier for each in self._with_lms_id(sender)):
            return earlier  # it has their marks, whatever other id has their number by now
        return self._listed(sender, owners) or earlier

    def _listed(self, sender: Sender, owners: Mapping[str, Sender]) -> str | None:
        # An id entered for the grade file's sake may equal another student's inner number.
        fitting = [
            each.id
            for each in self._with_lms_id(sender)
            if _is_usable(each.id)
            and owners.get(each.id, sender) == sender
            and not _is_another(each, sender)
        ]
        return max(reversed(fitting), key=lambda s: (s in self._records, s in owners), default=None)

    def _earlier(self, sender: Sender) -> str | None:
        """In one assignment of one LMS, a number with half of its old name is the same person."""
        earlier = self._by_origin.get(sender.origin, [])
        same = [each for each in earlier if not _is_another(each, sender)]
        renamed = [each for each in earlier if each.may_be_renamed(sender.stated_name)]
        return next((each.id for each in reversed(renamed + same)), None)

    def _is_free(self, student: str, sender: Sender) -> bool:
        record, holder = self._records.get(student), self._enrolled.get(student)
        if record and record.origin.startswith(f"{sender.system}:"):
            return False
        if holder and student.isdigit() and _is_another(holder, sender):
            return False  # Blackboard's usernames may be numbers
        return student in self._in_use or student.casefold() not in self._folded


def _is_another(holder: Identity, sender: Sender) -> bool:
    """A username tells who someone is. A number does so only if the name does not disagree."""
    return (sender.lms_id or "").isdigit() and holder.is_called(sender.stated_name) is False


def _fresh_id(sender: Sender) -> str:
    if sender.system in (BY_NAME, BLACKBOARD):
        name = sender.label.replace(" ", "_")
        if _SAFE.fullmatch(name) and len(name) <= _LONGEST and not WINDOWS_DEVICE.match(name):
            return name
        return _marked(ascii_name(name) or NAMELESS, sender)
    if sender.lms_id is None and sender.system == MOODLE:
        return "default_group"
    if sender.lms_id is None:  # Canvas's anonymous ids differ by letter case
        return _marked(sender.label.lower(), sender)
    name = ascii_name(sender.label.removesuffix(sender.key)).lower()
    return f"{name or NAMELESS}_{sender.key[-20:]}"


def _marked(name: str, sender: Sender) -> str:
    """Keeps apart those whose names became alike when they were made safe."""
    return f"{name[: _LONGEST - 9]}-{hashlib.sha256(sender.origin.encode()).hexdigest()[:8]}"


def _is_usable(student: str) -> bool:
    """An id that the course already has need only work as a folder's name."""
    return safe_name(student) == student and not student.startswith(".") and "[" not in student
