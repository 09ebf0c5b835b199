"""Recognise Moodle's grading worksheet by its shape, since its headings are translated."""

import re

from dftlib.classroom.lms.export.decimals import is_number
from dftlib.classroom.lms.export.headings import role
from dftlib.classroom.lms.export.table import Row
from dftlib.classroom.lms.export.words import folded, heading_key

_PARTICIPANT = re.compile(r"([^\d@,;\t]{3,}?)\s*(\d+)")


def participant_number(identifier: str) -> str:
    """123 for "Participant 123" or "Teilnehmer/in123". Anything else comes back as it is."""
    found = _PARTICIPANT.fullmatch(identifier)
    return found[2] if found else identifier


def participant_word(identifier: str) -> str:
    """What everyone is called in the download, under anonymous marking."""
    found = _PARTICIPANT.fullmatch(identifier)
    return found[1] if found else ""


def group_key(name: str) -> str:
    """A group's name without what Moodle drops or changes to make a file's name of it."""
    kept = re.sub(r"""&?amp;|[&<>"`|':\\/]""", "", folded(name))
    return " ".join(kept.replace("_", " ").split())


def worksheet_roles(header: Row, body: list[Row]) -> dict[int, str] | None:
    """The role of each column, if this is a worksheet."""
    keys = [heading_key(value) for value in header.values]
    is_english = "identifier" in keys
    leftmost = next((column for column, key in enumerate(keys) if key), 0)
    identifier = keys.index("identifier") if is_english else leftmost
    is_translated = keys[identifier] == "id" or not role(header[identifier])
    if _PARTICIPANT.fullmatch(header[identifier]) or not (is_english or is_translated):
        return None
    full = [row for row in body if sum(map(bool, row.values)) > 1]  # not a footer
    found = [(row, _PARTICIPANT.fullmatch(folded(row[identifier]))) for row in full]
    rows = [row for row, match in found if match]
    words = {match[1] for _, match in found if match}
    if len(words) != 1 or 2 * len(rows) < len(full):
        return None
    roles = {i: kind for i, value in enumerate(header.values) if (kind := role(value))}
    roles[identifier] = "number"
    maximum = next((i for i in roles if roles[i] == "maximum"), None) or _maximum(header, rows)
    if maximum is None and not is_english:
        return None
    if maximum is not None:
        roles[maximum] = "maximum"
        if "grade" not in roles.values():
            roles.setdefault(maximum - 1, "grade")
    for column in range(len(keys)):
        if all(re.fullmatch(r"\S+@\S+", row[column]) for row in rows):
            roles.setdefault(column, "email")
    if not {"name", "first"} & set(roles.values()) and not is_english:
        roles.setdefault(identifier + 1, "name")
    return roles


def _maximum(header: Row, rows: list[Row]) -> int | None:
    """The same number on every row, after the grades and before "Grade can be changed"."""
    for column in reversed(range(3, len(header.cells) - 2)):
        if (
            is_number(rows[0][column])
            and all(row[column] == rows[0][column] for row in rows)
            and all(not row[column - 1] or is_number(row[column - 1]) for row in rows)
            and all(row[column + 1] and not is_number(row[column + 1]) for row in rows)
        ):
            return column
    return None
