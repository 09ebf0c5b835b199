"""Blackboard.

A download is flat, with names like `TITLE_slee_attempt_2026-12-10-15-31-07_ex01.ipynb`. The time is
local, and the word `attempt` is translated. Each attempt also has a `.txt` receipt, which gives the
student's real name and lists their files.

The grade file starts with the last name, first name and username, and has a column like
`Title [Total Pts: 10 Score] |123` for each assignment.
"""

import os
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.csv_table import NUMBER
from dftlib.classroom.lms.identity import by_username
from dftlib.classroom.lms.submission_files import (
    MAX_PATH_BYTES,
    MB,
    EntryKind,
    FileEntry,
    nfc,
    shorten,
)
from dftlib.classroom.lms.systems import CALCULATED, LMS, GradeLayout, Heading, TopLevel, Upload

# It takes the first time in a name, since the student chooses the rest.
_NAME = re.compile(
    r"(?P<prefix>.[^_]*_.+?)_[^\d_][^_]*_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
_RECEIPT_FIELD = re.compile(r"[^:：]*[:：]\s*(.*?)\s*")
_HEADING = re.compile(
    rf"(?P<title>.*?)\s*\[[^\[\]:]+:\s*(?P<up_to>[^\d\]]*?)\s*(?P<maximum>{NUMBER})\s*"
    r"(?P<display>[^\[\]]*)\]\s*(?:\|\s*\d+)?"
)
_NOT_POINTS = re.compile(
    "p(er|ro|or|our)[cz]ent|lett?(er|r[ae])|buchstabe|te(x|ks)t|complet|voltooi|abgeschlossen",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Receipt:
    username: str
    full_name: str
    files: dict[str, str]  # the student's own name for each file, by its name in the download


class BlackboardLMS(LMS):
    name = "Blackboard"
    vocabulary = {"ungraded": "(needsgrading|needsmarking|inprogress).*"}

    def read_download(self, top: TopLevel) -> dict[str, Upload]:
        matches = {name: match for name in top if (match := _NAME.fullmatch(name))}
        receipts = {
            name: receipt
            for name, match in matches.items()
            if not match["file"] and (receipt := _read_receipt(top[name][0], match["prefix"]))
        }
        by_prefix = {matches[name]["prefix"]: receipt for name, receipt in receipts.items()}
        # Both the title and the username may hold underscores. The title is what all names share.
        titles = [prefix.removesuffix(receipt.username) for prefix, receipt in by_prefix.items()]
        shared = os.path.commonprefix([*titles, *(match["prefix"] for match in matches.values())])
        title = shared[: shared.rfind("_") + 1]
        uploads = {}
        for name, match in matches.items():
            if receipt := by_prefix.get(match["prefix"]):
                submitter = by_username(self.name, receipt.username, receipt.full_name)
            else:
                submitter = by_username(self.name, match["prefix"].removeprefix(title))
            uploads[name] = Upload(submitter, match["file"], match["time"])
        _apply_receipts(receipts, top, uploads)
        return uploads

    def read_layout(self, layout: GradeLayout) -> GradeLayout | None:
        headings = {column: text for column, text in enumerate(layout.header.values) if text}
        if not any(re.search(r"(?i)\|\s*\d+$|\[total pts", text) for text in headings.values()):
            return None
        # The first three columns are the same in every language, unless some were removed.
        roles = dict(zip(headings, ("last", "first", "login")))
        items = [c for c, text in headings.items() if re.search(r"\]\s*\|\s*\d+$", text)]
        is_intact = all(layout.roles.get(c, role) == role for c, role in roles.items())
        if items and items[0] not in roles and is_intact:
            return replace(layout, roles={**roles, **layout.roles})
        return layout

    def read_heading(self, text: str) -> Heading | None:
        if not (match := _HEADING.fullmatch(text)):
            bare = re.fullmatch(r"(.*?)\s*\|\s*\d+", text)
            return Heading(bare[1]) if bare else None
        unwritable = ""
        if match["up_to"]:  # only a total is "up to 100"
            unwritable = CALCULATED
        elif _NOT_POINTS.match(match["display"]):
            unwritable = (
                f"shows {match['display']}, not points. In Blackboard, set its display to Score "
                "and download it again"
            )
        return Heading(match["title"], match["maximum"], unwritable)


def _apply_receipts(
    receipts: dict[str, _Receipt], top: TopLevel, uploads: dict[str, Upload]
) -> None:
    """Name each file as its receipt does, and give it to that student.

    Blackboard garbles an unusual file name, and may then leave the student out of it.
    """
    listed_by: dict[str, list[str]] = defaultdict(list)
    for name in sorted(receipts):  # a student's attempts, in order
        for stored in receipts[name].files:
            listed_by[stored].append(name)
    for stored, names in listed_by.items():
        last = uploads[names[-1]]
        original = receipts[names[-1]].files[stored]
        if stored not in top:
            problem = "is not in the download"
        elif stored in uploads:
            if uploads[stored].file and uploads[stored].submitter == last.submitter:
                uploads[stored] = replace(uploads[stored], file=original)
            continue
        elif len({uploads[name].submitter.key for name in names}) > 1:
            problem = "is on another student's receipt too, so it was left out"
        else:
            uploads[stored] = replace(last, file=original, notes=())
            if len(names) == 1:
                continue
            problem = "is on the receipts of several attempts, and was given to the last"
        note = f"{shorten(stored)}, which a receipt lists, {problem}. Check it in Blackboard."
        for name in names:
            uploads[name] = replace(uploads[name], notes=(*uploads[name].notes, note))


def _read_receipt(entry: FileEntry, prefix: str) -> _Receipt | None:
    """Read a receipt in any language. Its first line is like `Name: First Last (username)`."""
    if entry.kind is not EntryKind.FILE or entry.size > MB:
        return None
    try:
        first, *lines = re.split("[\r\n]", nfc(entry.read().decode(errors="replace")))
    except UsageError:
        return None
    match = re.fullmatch(r"[^:：]*[:：](.*)\(([^()]+)\)\W*", first[:1000])
    if not match or not prefix.endswith(f"_{match[2]}"):
        return None
    return _Receipt(match[2], match[1], _listed_files(lines))


def _listed_files(lines: list[str]) -> dict[str, str]:
    """Read the two indented lines for each file, from the end: the student's text is above them."""
    values: list[str] = []
    for line in filter(str.strip, reversed(lines)):
        if not (line[0].isspace() and (field := _RECEIPT_FIELD.fullmatch(line[:MAX_PATH_BYTES]))):
            break
        values.append(field[1])
    files = {}
    for stored, original in zip(values[::2], values[1::2]):
        own = PureWindowsPath(original).name  # some browsers send the whole path
        named = _NAME.fullmatch(stored)
        is_legible = own and not re.search("[?\ufffd]", own)
        files[stored] = own if is_legible else (named and named["file"]) or stored
    return files
