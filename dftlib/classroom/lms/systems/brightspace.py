"""Brightspace.

A download has names like `42-80551 - Sam Lee - Dec 10, 2026 331 PM`, for a folder or in front of a
file's own name. The first number is the user's, and the time is local.

The grade file has a column like `Title Points Grade <Numeric MaxPoints:10>` for each assignment.
Its `OrgDefinedId` is not the download's number, so students are matched by name.
"""

import re
from dataclasses import replace

from dftlib.classroom.lms.csv_table import NUMBER
from dftlib.classroom.lms.identity import by_number
from dftlib.classroom.lms.systems import CALCULATED, LMS, GradeLayout, Heading, TopLevel, Upload

# It takes the first match in a name, since the student chooses the rest.
_NAME = re.compile(
    r"(?P<id>[0-9]+)-[0-9]+ - (?P<name>.*?) - (?P<day>[^-]{0,20}\d{4}|\d{4}-\d\d-\d\d),?\s"
    r"(?P<hour>\d\d?)[:_h]?(?P<minute>\d\d)(?:\s?(?P<half>[AaPp]\.?[Mm]\.?))?(?: ?- ?(?P<file>.+))?"
)
_HEADING = re.compile(r"(?P<title>.*?)[\s_]+points[\s_]+grade\s*(?P<details><.*>)?", re.IGNORECASE)


class BrightspaceLMS(LMS):
    name = "Brightspace"
    priority = 1  # its grade file is surer than Blackboard's, as any heading may end in "|3"
    vocabulary = {
        "id": "orgdefinedid",
        "total": "(calculated|adjusted)finalgrade.*|.*(numerator|denominator|schemesymbol)"
        "|endoflineindicator",
    }

    def read_download(self, top: TopLevel) -> dict[str, Upload]:
        return {
            name: Upload(by_number(self.name, m["id"], m["name"]), m["file"], _read_time(m))
            for name in top
            if (m := _NAME.fullmatch(name))
        }

    def read_layout(self, layout: GradeLayout) -> GradeLayout | None:
        if {"orgdefinedid", "endoflineindicator"}.isdisjoint(layout.header.keys):
            return None
        advice = "Export it again with Last Name and First Name ticked"
        return replace(layout, how_to_export_names=advice)

    def read_heading(self, text: str) -> Heading | None:
        if not (match := _HEADING.fullmatch(text)):
            return None
        details = (match["details"] or "").lower()
        maximum = re.search(rf"max[\s_]*points\s*:\s*({NUMBER})", details)
        unwritable = CALCULATED if details.startswith(("<formula", "<calculated")) else ""
        return Heading(match["title"], maximum[1] if maximum else "", unwritable)


def _read_time(match: re.Match[str]) -> str:
    if not re.search(r"[^\W\d_]|-", match["day"]):
        return ""  # a date in figures alone does not say whether the day or the month comes first
    half = (match["half"] or "").replace(".", "")
    return f"{match['day']} {match['hour']}:{match['minute']} {half}"
