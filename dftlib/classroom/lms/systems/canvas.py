"""Canvas.

A download is flat, with names like `leesam_LATE_12_345_ex01.ipynb`: the student's name, a mark if
late, the user's number, the attachment's number and the file. It gives no times.

The grade file has the user's number under `ID`, a column like `Title (123)` for each assignment,
and a row of `Points Possible`.
"""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from os.path import splitext

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.csv_table import is_number
from dftlib.classroom.lms.identity import Submitter, by_number, with_checksum
from dftlib.classroom.lms.submission_files import EntryKind, FileEntry, is_within_limit, nfc
from dftlib.classroom.lms.systems import (
    CALCULATED,
    LMS,
    Attempt,
    GradeLayout,
    Heading,
    TopLevel,
    Upload,
)
from dftlib.classroom.notebooks import parse_notebook

# It takes the first match in a name, since the student chooses the rest.
_NAME = re.compile(
    r"(?:(?P<anonymous_late>LATE_)?(?P<anonymous>anon_[A-Za-z0-9]{5})"
    r"|(?P<name>[^\s.]*?)_(?P<late>LATE_|late_)?(?P<user>[1-9][0-9]*))"
    r"_(?:(?P<attachment>[1-9][0-9]*)_(?P<file>.+)|(?P<page>(?:text|link)\.html))"
)
_DATE = re.compile(r"_20\d\d_1\d_\d\d?[._]")  # as in `ada_2026_12_10.ipynb`
# A second `x.tar.gz` is `x-1.tar.gz`. From the eighth copy on, a UUID takes the number's place.
_RENAMED = re.compile(
    r"(?P<stem>.+?)-(?:[1-9]\d*|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})"
    r"(?P<suffix>(?:\.[A-Za-z0-9]+)*)"
)


class CanvasLMS(LMS):
    name = "Canvas"
    priority = -1
    vocabulary = {
        "id": "sisuserid|canvasid|integrationid",
        "login": "sisloginid",
        "maximum": "pointspossible",
    }

    def read_download(self, top: TopLevel) -> dict[str, Upload]:
        uploads = {
            name: Upload(
                self._submitter(match),
                match["file"] or match["page"],
                number=int(match["attachment"] or 0),
                is_late=bool(match["late"] or match["anonymous_late"]),
            )
            for name in top
            if (match := _NAME.fullmatch(name)) and not _DATE.match(name, max(match.end("name"), 0))
        }
        # `lab_1_2_ada.ipynb` fits the pattern too, but Canvas gives no number two meanings.
        people = {upload.submitter for upload in uploads.values()}
        files = {(u.submitter.key, u.number, u.file) for u in uploads.values() if u.number}
        if len({each.key for each in people}) < len(people):
            return {}
        return uploads if len({each[:2] for each in files}) == len(files) else {}

    def _submitter(self, match: re.Match[str]) -> Submitter:
        if code := match["anonymous"]:  # two of these may differ only in letter case
            return Submitter(self.name, code, with_checksum(code.lower(), f"{self.name}:{code}"))
        submitter = by_number(self.name, match["user"], match["name"])
        return replace(submitter, full_name="", joined_name=match["name"])

    def restore_names(self, attempt: Attempt, notebooks: frozenset[str]) -> None:
        """Undo Canvas's renaming of a file that is sent again.

        `data-1.csv` may be the student's own name for it, so the assignment and their code decide.
        """
        newest = {
            match["stem"] + match["suffix"]: index
            for index, entry in enumerate(attempt.entries)  # in the order of upload
            if not entry.is_nested and (match := _RENAMED.fullmatch(entry.name))
        }
        code = cache(partial(_read_code, list(attempt.entries)))
        handed_out = {f"{stem}.ipynb" for stem in notebooks}
        for original, index in newest.items():
            if attempt.entries[index].name.lower() not in handed_out and (
                original.lower() in handed_out or _code_uses(original, code())
            ):
                _rename(attempt, index, original)

    def read_layout(self, layout: GradeLayout) -> GradeLayout | None:
        keys, maximum_row = layout.header.keys, layout.maximum_row
        has_assignment = any(map(self.read_heading, layout.header.values))
        is_canvas = {"sisuserid", "sisloginid"} & set(keys) or (
            has_assignment and ({"section", "student"} & set(keys) or maximum_row)
        )
        if "id" not in keys or not is_canvas:
            return None
        number = keys.index("id")
        # "Points Possible" is translated, but that row alone has numbers and no ID.
        unlabelled = (r for r in layout.body[:2] if not r[number] and any(map(is_number, r.values)))
        maximum_row = maximum_row or next(unlabelled, None)
        maxima = enumerate(maximum_row.values if maximum_row else [])
        # "(read only)" is translated too, but keeps its brackets.
        read_only = {column: CALCULATED for column, text in maxima if text.startswith("(")}
        roles = {**layout.roles, number: "number"}
        return replace(layout, roles=roles, maximum_row=maximum_row, unwritable=read_only)

    def read_heading(self, text: str) -> Heading | None:
        match = re.fullmatch(r"(.*?)\s*\(\d+\)", text)
        return Heading(match[1]) if match else None


def _rename(attempt: Attempt, index: int, name: str) -> None:
    """Rename one file. An older file of that name makes way, and a newer one keeps it."""
    entries, copy = attempt.entries, attempt.entries[index]
    other = next((n for n, each in enumerate(entries) if each.path == (name,)), None)
    if other is not None and other > index:
        return
    entries[index] = copy.with_path(name)
    note = f"Canvas's {copy.label} is saved as {entries[index].label}"
    if other is not None:
        stem, suffix = splitext(name)
        entries[other] = entries[other].with_path(f"{stem} (earlier){suffix}")
        attempt.notes.append(f"{note}, and the older file as {entries[other].label}.")
    elif not copy.is_notebook:  # Canvas renames every resubmitted notebook, so that needs no note
        attempt.notes.append(f"{note}.")


def _code_uses(original: str, code: str) -> bool:
    """Tell whether the code uses `data.csv`, and neither `data-1.csv` nor `data-{n}.csv`."""
    stem, suffix = map(re.escape, splitext(original))
    is_module = original.endswith((".py", ".ipynb"))
    if is_module and re.search(rf"\b(from|import)\b[\w ,.]*\b{stem}\b", code):
        return True  # a name with a hyphen cannot be imported
    is_named = re.search(rf"""(?<![\w-]){stem}{suffix}\b|["']{stem}["']""", code)
    is_numbered = re.search(rf"""(?<![\w-]){stem}-(\d+{suffix}|[{{%*?"'])""", code)
    return bool(is_named and not is_numbered)


def _read_code(entries: list[FileEntry]) -> str:
    texts: list[str] = []
    for entry in entries if is_within_limit(*entries) else []:
        with suppress(UsageError):  # reported when the submission is copied or graded
            if entry.is_notebook:
                cells = parse_notebook(entry.read(), entry.label)["cells"]
                texts += [each["source"] for each in cells if each["cell_type"] == "code"]
            elif entry.kind is EntryKind.FILE and entry.name.endswith(".py"):
                texts.append(entry.read().decode(errors="replace"))
    return nfc("\n".join(texts))
