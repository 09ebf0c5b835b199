"""Find the students whose pencil problems were drawn from an id that is not their own.

A student types their id, so a copied notebook scores as its owner's does. This is evidence for the
instructor, and changes no score.
"""

import unicodedata
from collections.abc import Mapping
from functools import cache

from dftlib.classroom.lms.identity import Identity
from dftlib.classroom.terminal import some_of
from dftlib.problems._assigned import normalise_id

MODEL_ID = "model-solution"  # in the source notebook
_SMALLEST_CLASS = 5  # from which one can tell that everyone was asked for another kind of id
_UNKNOWN_IDS = (
    "Most students typed an id that the gradebook does not have for them. So an id is listed only "
    "if it is another student's, or two students typed it. To have every id checked, ask for email "
    "addresses next time, and enter those in Formgrader."
)


def id_doubts(
    typed: Mapping[str, list[str]], enrolled: list[Identity]
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the doubts about each student in `typed`, and any warning about the whole class."""
    owners: dict[str, set[str]] = {MODEL_ID: {"the model solution"}}
    for person in enrolled:
        for each in _ids_of(person):
            owners.setdefault(each, set()).add(person.id)
    users: dict[str, set[str]] = {}
    for student, ids in typed.items():
        for each in ids:
            users.setdefault(each, set()).add(student)
    for each in users:
        owners.setdefault(each, set()).update(p.id for p in enrolled if _is_name_of(p, each))
    confirmed = [any(s in owners.get(each, ()) for each in ids) for s, ids in typed.items() if ids]
    are_ids_known = len(confirmed) < _SMALLEST_CLASS or 2 * sum(confirmed) >= len(confirmed)

    def doubt(student: str, used: str) -> str:
        holders, sharers = owners.get(used, set()), users[used] - {student}
        start = f'The problems were drawn from the id "{used}"'
        if student in holders:
            sharers &= holders  # anyone else has taken it from this student
        elif holders:
            return f"{start}, which belongs to {some_of(holders)}."
        if sharers:
            return f"{start}, which {some_of(sharers)} used too."
        if student not in holders and (are_ids_known or len(typed[student]) > 1):
            return f"{start}, which is not one that the gradebook has for this student."
        return ""

    doubts = {s: list(filter(None, (doubt(s, each) for each in ids))) for s, ids in typed.items()}
    return doubts, [] if are_ids_known else [_UNKNOWN_IDS]


def _ids_of(person: Identity) -> set[str]:
    """Return all that a student could fairly give as their id."""
    ids = (person.id, person.lms_id, person.email, person.email.partition("@")[0])
    return {normalise_id(each) for each in ids if each}


def _is_name_of(person: Identity, typed: str) -> bool:
    """A name may be typed with either end first, and an LMS may have dropped its accents."""
    letters = _letters(typed)
    names = map(_letters, (person.name, person.name_in_id))
    return bool(letters) and any(len(n) == len(letters) and letters in 2 * n for n in names)


@cache
def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))
