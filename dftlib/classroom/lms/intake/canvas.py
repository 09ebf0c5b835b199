"""Read the names in a Canvas download, and undo its renaming of files that were sent again."""

import re
from contextlib import suppress
from functools import cache, partial
from os.path import splitext

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake import limits
from dftlib.classroom.lms.intake.delivery import CANVAS, Delivery, Sender, Tag, Top, Upload
from dftlib.classroom.lms.intake.entries import Entry, Kind, composed
from dftlib.classroom.lms.intake.expected import Expected
from dftlib.classroom.notebooks import parse_notebook

# It takes the first match in a name, since the student chooses the rest.
_NAME = re.compile(
    r"(?:(?P<hidden_late>LATE_)?anon_(?P<hidden>[A-Za-z0-9]{5})"
    r"|(?P<name>[^\s.]*?)_(?P<late>LATE_|late_)?(?P<user>[1-9][0-9]*))"
    r"_(?:(?P<attachment>[1-9][0-9]*)_(?P<file>.+)|(?P<page>(?:text|link)\.html))"
)
_DATE = re.compile(r"_20\d\d_1\d_\d\d?[._]")  # as in `ada_2026_12_10.ipynb`
# A second `x.tar.gz` is `x-1.tar.gz`. From the eighth copy on, a UUID takes the number's place.
_RENAMED = re.compile(
    r"(?P<stem>.+?)-(?:[1-9]\d*|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})"
    r"(?P<suffix>(?:\.[A-Za-z0-9]+)*)"
)


def canvas_tags(top: Top) -> dict[str, Tag]:
    tags = {}
    for name in top:
        if (match := _NAME.fullmatch(name)) and not _DATE.match(name, max(match.end("name"), 0)):
            if user := match["user"]:
                sender = Sender(CANVAS, user, f"{match['name']}_{user}", user)
            else:
                sender = Sender(CANVAS, f"anon_{match['hidden']}", f"anon_{match['hidden']}")
            file, attachment = match["file"] or match["page"], int(match["attachment"] or 0)
            late = bool(match["late"] or match["hidden_late"])
            tags[name] = Tag(sender, file, attachment=attachment, late=late)
    # `lab_1_2_ada.ipynb` fits the pattern too, but Canvas gives no number two meanings.
    senders = {tag.sender for tag in tags.values()}
    files = {(tag.sender.key, tag.attachment, tag.file) for tag in tags.values() if tag.attachment}
    is_sound = len({each.key for each in senders}) == len(senders)
    return tags if is_sound and len({each[:2] for each in files}) == len(files) else {}


def canvas_attempts(uploads: list[Upload], expected: Expected) -> list[Delivery]:
    """A download holds only the current attempt, and marks all its files late or none.

    So there are two attempts only where two downloads were unzipped into one folder.
    """
    attempts: dict[bool, Delivery] = {}
    for tag, files in sorted(uploads, key=lambda upload: upload[0].attachment):
        attempt = attempts.setdefault(tag.late, Delivery(tag.sender, [], marked_late=tag.late))
        attempt.entries += files
        attempt.order = tag.attachment
    for attempt in attempts.values():
        _restore_names(attempt, expected)
    # The same files with and without the mark mean that an extension was given.
    return sorted(attempts.values(), key=lambda each: (each.order, not each.marked_late))


def _restore_names(attempt: Delivery, expected: Expected) -> None:
    """`data-1.csv` may be the student's own name, so the assignment and their code decide."""
    newest = {
        match["stem"] + match["suffix"]: index
        for index, entry in enumerate(attempt.entries)  # in the order of upload
        if not entry.path[1:] and (match := _RENAMED.fullmatch(entry.name))
    }
    code = cache(partial(_code_in, list(attempt.entries)))

    def is_handed_out(name: str) -> bool:
        stem, suffix = splitext(name.lower())
        return suffix == ".ipynb" and stem in expected.stems

    for original, index in newest.items():
        if not is_handed_out(attempt.entries[index].name) and (
            is_handed_out(original) or _is_wanted_as(original, code())
        ):
            _rename(attempt, index, original)


def _rename(attempt: Delivery, index: int, name: str) -> None:
    """An older file of that name makes way, and a newer one keeps it."""
    entries, copy = attempt.entries, attempt.entries[index]
    holder = next((n for n, each in enumerate(entries) if each.path == (name,)), None)
    if holder is not None and holder > index:
        return
    entries[index] = copy.at(name)
    note = f"Canvas's {copy.shown} is filed as {entries[index].shown}"
    if holder is not None:
        stem, suffix = splitext(name)
        entries[holder] = entries[holder].at(f"{stem} (earlier){suffix}")
        attempt.notes.append(f"{note}, and the older file as {entries[holder].shown}.")
    elif not copy.is_notebook:  # Canvas renames every resubmitted notebook, which is no news
        attempt.notes.append(f"{note}.")


def _is_wanted_as(original: str, code: str) -> bool:
    """Whether the code uses `data.csv`, and neither `data-1.csv` nor the like of `data-{n}.csv`."""
    stem, suffix = map(re.escape, splitext(original))
    if original.endswith((".py", ".ipynb")) and re.search(
        rf"\b(from|import)\b[\w ,.]*\b{stem}\b", code
    ):
        return True  # a name with a hyphen cannot be imported
    is_named = re.search(rf"""(?<![\w-]){stem}{suffix}\b|["']{stem}["']""", code)
    is_numbered = re.search(rf"""(?<![\w-]){stem}-(\d+{suffix}|[{{%*?"'])""", code)
    return bool(is_named and not is_numbered)


def _code_in(entries: list[Entry]) -> str:
    texts: list[str] = []
    if sum(entry.size for entry in entries) <= limits.STUDENT_BYTES:
        for entry in entries:
            with suppress(UsageError):  # told when the work is filed or graded
                if entry.is_notebook:
                    cells = parse_notebook(entry.read(), entry.shown)["cells"]
                    texts += [each["source"] for each in cells if each["cell_type"] == "code"]
                elif entry.kind is Kind.FILE and entry.name.endswith(".py"):
                    texts.append(entry.read().decode(errors="replace"))
    return composed("\n".join(texts))
