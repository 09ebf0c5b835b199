"""Moodle.

A download has names like `Sam Lee_7_assignsubmission_file`, for a folder or in front of a file's
own name. The number is the participant's in that one assignment, or the group's. It gives no times.

The grade file is the assignment's "grading worksheet", with `Participant 7` under `Identifier`.
Its headings are translated, so it is recognised by its shape.
"""

import re
from dataclasses import replace

from dftlib.classroom.lms.csv_table import CsvRow, fold, is_number
from dftlib.classroom.lms.identity import Submitter, by_number
from dftlib.classroom.lms.systems import LMS, GradeLayout, Heading, TopLevel, Upload

# It takes the first match in a name, since the student chooses the rest.
_NAME = re.compile(r"(?P<name>.*?)(?:_(?P<id>[0-9]+))?_assignsubmission_[a-z]+(?:_(?P<file>.*))?")
_PARTICIPANT = re.compile(r"([^\d@,;\t]{3,}?)\s*(\d+)")  # "Participant 7" or "Teilnehmer/in7"
_HAS_SCALE = "takes the words of a scale. In Moodle, set the assignment's grade to points"


class MoodleLMS(LMS):
    name = "Moodle"
    priority = 2  # nothing else looks like its own
    ids_are_permanent = False
    vocabulary = {
        "id": "identifier",
        "maximum": "maximumgrade|bestwertung|notemaximale|calificacionmaxima",
    }

    def read_download(self, top: TopLevel) -> dict[str, Upload]:
        matches = {name: match for name in top if (match := _NAME.fullmatch(name))}
        people = {(match["name"], match["id"]) for match in matches.values()}
        # With anonymous marking, all are called "Participant" in the site's language.
        names = {name for name, _ in people}
        is_anonymous = len(people) > 1 and len(names) == 1 and " " not in min(names)
        uploads = {}
        for name, match in matches.items():
            person = match["name"]
            if match["id"]:
                submitter = by_number(self.name, match["id"], person)
                if is_anonymous or person == "Participant":
                    submitter = replace(submitter, full_name="")
            else:  # only the default group has no number
                submitter = Submitter(self.name, person, "default_group", full_name=person)
            uploads[name] = Upload(submitter, match["file"])
        return uploads

    def read_layout(self, layout: GradeLayout) -> GradeLayout | None:
        header, keys = layout.header, layout.header.keys
        is_english = "identifier" in keys
        leftmost = next((column for column, key in enumerate(keys) if key), 0)
        identifier = keys.index("identifier") if is_english else leftmost
        is_translated = keys[identifier] == "id" or identifier not in layout.roles
        if _PARTICIPANT.fullmatch(header[identifier]) or not (is_english or is_translated):
            return None
        if not (rows := _participant_rows(layout.body, identifier)):
            return None
        roles = {**layout.roles, identifier: "number"}
        headed = next((column for column in roles if roles[column] == "maximum"), None)
        if maximum := headed or _find_maximum(header, rows):
            roles[maximum] = "maximum"
            if "grade" not in roles.values():
                roles.setdefault(maximum - 1, "grade")
        elif not is_english:
            return None
        for column in range(len(keys)):
            if all(re.fullmatch(r"\S+@\S+", row[column]) for row in rows):
                roles.setdefault(column, "email")
        if not {"name", "first"} & set(roles.values()) and not is_english:
            roles.setdefault(identifier + 1, "name")
        scales = {c: _HAS_SCALE for c in roles if roles[c] == "grade" and "scale" in keys}
        return replace(
            layout, roles=roles, unwritable=scales, word_and_number=_PARTICIPANT, lists_groups=True
        )

    def read_heading(self, text: str) -> Heading | None:
        """Read a heading from the export of the course's whole gradebook."""
        match = re.fullmatch(r"(?:assignment:\s*)?(.*?)\s*\(real\)", text, re.IGNORECASE)
        return Heading(match[1]) if match else None


def _participant_rows(body: list[CsvRow], column: int) -> list[CsvRow]:
    """Return the participants' rows, if most rows have the same word and a number in `column`."""
    full = [row for row in body if sum(map(bool, row.values)) > 1]  # not a footer
    found = [
        (row, match[1]) for row in full if (match := _PARTICIPANT.fullmatch(fold(row[column])))
    ]
    is_worksheet = len({word for _, word in found}) == 1 and 2 * len(found) >= len(full)
    return [row for row, _ in found] if is_worksheet else []


def _find_maximum(header: CsvRow, rows: list[CsvRow]) -> int | None:
    """Find the same number on every row, after the grades and before "Grade can be changed"."""
    for column in reversed(range(3, len(header.cells) - 2)):
        if (
            is_number(rows[0][column])
            and all(row[column] == rows[0][column] for row in rows)
            and all(not row[column - 1] or is_number(row[column - 1]) for row in rows)
            and all(row[column + 1] and not is_number(row[column + 1]) for row in rows)
        ):
            return column
    return None
