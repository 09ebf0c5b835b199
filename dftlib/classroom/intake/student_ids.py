"""Give each sender an nbgrader student id that is safe, stable and theirs alone."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from dftlib.classroom.intake.delivery import BY_NAME, Sender
from dftlib.classroom.intake.file_names import WINDOWS_DEVICE, safe_name
from dftlib.classroom.intake.lms_names import BLACKBOARD, MOODLE
from dftlib.classroom.intake.records import Record

_LONGEST = 64
_SAFE = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9_.@-]*[A-Za-z0-9_])?")
# Unicode does not take these for a plain letter with an accent.
_LETTERS = {
    **str.maketrans("øØłŁđĐðÐı", "oOlLdDdDi", "'’"),
    **str.maketrans({"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}),
}


def assign_ids(
    senders: Sequence[Sender],
    records: Mapping[str, Record],
    existing: Iterable[str],
    known: Mapping[str, str],
) -> dict[Sender, str]:
    """`existing` are the ids in use for any assignment, and `records` are this one's."""
    in_use = {*existing, *records, *known.values()}
    folded = {each.casefold() for each in in_use}
    earlier = {record.origin: student for student, record in records.items()}
    ids: dict[Sender, str] = {}
    given: set[str] = set()
    owners = {_fresh_id(sender): sender for sender in senders}

    def settled_id(sender: Sender) -> str | None:
        # Moodle numbers its participants afresh for each assignment.
        listed = known.get(sender.lms_id or "") if sender.system != MOODLE else None
        # An id entered for the grade file's sake may equal another student's inner number.
        is_theirs = listed and _is_usable(listed) and owners.get(listed, sender) == sender
        return listed if is_theirs else earlier.get(sender.origin)

    def is_free(student: str, sender: Sender) -> bool:
        if student in records and records[student].origin.startswith(f"{sender.system}:"):
            return False
        return student in in_use or student.casefold() not in folded

    def precedence(sender: Sender) -> tuple[bool, bool, str]:
        return not settled_id(sender), _fresh_id(sender) != sender.label, sender.key.swapcase()

    for sender in sorted(senders, key=precedence):
        settled = settled_id(sender)
        is_listed = sender.system == BY_NAME and sender.key in in_use and _is_usable(sender.key)
        student = settled or (sender.key if is_listed else _fresh_id(sender))
        if student.casefold() in given or not (settled or is_free(student, sender)):
            student = _marked(student, sender)
        ids[sender] = student
        given.add(student.casefold())
    return ids


def _fresh_id(sender: Sender) -> str:
    if sender.system in (BY_NAME, BLACKBOARD):
        name = sender.label.replace(" ", "_")
        if _SAFE.fullmatch(name) and len(name) <= _LONGEST and not WINDOWS_DEVICE.match(name):
            return name
        return _marked(_plain(name), sender)
    if sender.lms_id is None:  # Canvas's anonymous ids differ by letter case
        return _marked(sender.label.lower(), sender)
    name = _plain(sender.label.removesuffix(sender.key)).lower()
    return f"{name}_{sender.key[-20:]}"


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.translate(_LETTERS))
    unaccented = "".join(each for each in letters if not unicodedata.combining(each))
    return "_".join(re.findall("[A-Za-z0-9]+", unaccented))[:40].strip("_") or "student"


def _marked(name: str, sender: Sender) -> str:
    """Keeps apart those whose names became alike when they were made safe."""
    return f"{name[: _LONGEST - 9]}-{hashlib.sha256(sender.origin.encode()).hexdigest()[:8]}"


def _is_usable(student: str) -> bool:
    """An id that the course already has need only work as a folder's name."""
    return safe_name(student) == student and not student.startswith(".") and "[" not in student
