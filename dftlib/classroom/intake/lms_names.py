"""What each LMS says in the names of the files and folders of its bulk download."""

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from dftlib.classroom.errors import UsageError
from dftlib.classroom.intake import limits
from dftlib.classroom.intake.delivery import Sender
from dftlib.classroom.intake.entries import Entry, Kind
from dftlib.classroom.intake.times import parse_whole_date

CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"

# Each takes the first match in a name, since the student chooses the rest.
_CANVAS = re.compile(
    r"(?:(?P<hidden_late>LATE_)?anon_(?P<hidden>[A-Za-z0-9]{5})"
    r"|(?P<name>[^\s.]*?)_(?P<late>LATE_|late_)?(?P<user>[1-9][0-9]*))"
    r"_(?:(?P<attachment>[1-9][0-9]*)_(?P<file>.+)|(?P<page>(?:text|link)\.html))"
)
_DATE = re.compile(r"_20\d\d_1\d_\d\d?[._]")  # as in `ada_2026_12_10.ipynb`
_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>[0-9]+)_assignsubmission_[a-z]+(?:_(?P<file>.*))?")
_BLACKBOARD = re.compile(
    r"(?P<prefix>.+?_.+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
_BRIGHTSPACE = re.compile(
    r"(?P<id>[0-9]+)-[0-9]+ - (?P<name>.*?) - (?P<day>[^-]{0,20}\d{4}|\d{4}-\d\d-\d\d),?\s"
    r"(?P<hour>\d\d?)[:_h]?(?P<minute>\d\d)(?:\s?(?P<half>[AaPp]\.?[Mm]\.?))?(?: ?- ?(?P<file>.+))?"
)


@dataclass(frozen=True)
class Tag:
    """What one name at the top of a download says."""

    sender: Sender
    file: str | None  # the student's own name for the file
    local_time: datetime | None = None
    attachment: int = 0
    late: bool = False


Top = Mapping[str, list[Entry]]


def _canvas(top: Top) -> dict[str, Tag]:
    tags = {}
    for name in top:
        if (match := _CANVAS.fullmatch(name)) and not _DATE.match(name, max(match.end("name"), 0)):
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


def _moodle(top: Top) -> dict[str, Tag]:
    tags = {}
    for name in top:
        if match := _MOODLE.fullmatch(name):
            person, number = match["name"], match["id"]
            full_name = "" if person == "Participant" else person
            sender = Sender(MOODLE, number, f"{person}_{number}", number, full_name)
            tags[name] = Tag(sender, match["file"])
    return tags


def _blackboard(top: Top) -> dict[str, Tag]:
    matches = {name: match for name in top if (match := _BLACKBOARD.fullmatch(name))}
    receipts: dict[str, Sender] = {}
    for name, match in matches.items():
        if not match["file"] and (sender := _named_in_receipt(top[name][0], match["prefix"])):
            receipts[match["prefix"]] = sender
    # Both the title and the username may hold underscores. The title is what all share.
    titles = [prefix.removesuffix(sender.key) for prefix, sender in receipts.items()]
    shared = os.path.commonprefix([*titles, *(match["prefix"] for match in matches.values())])
    title = shared[: shared.rfind("_") + 1]
    tags = {}
    for name, match in matches.items():
        user, time = match["prefix"].removeprefix(title), None
        with suppress(ValueError):
            time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
        sender = receipts.get(match["prefix"], Sender(BLACKBOARD, user, user, user))
        tags[name] = Tag(sender, match["file"], _plausible(time))
    return tags


def _named_in_receipt(receipt: Entry, prefix: str) -> Sender | None:
    """Its first line is `Name: First Last (username)`, in the site's language."""
    if receipt.kind is not Kind.FILE or receipt.size > limits.MB:
        return None
    try:
        line = receipt.read()[:1000].partition(b"\n")[0]
    except UsageError:
        return None
    try:
        text = line.decode()
    except UnicodeError:
        text = line.decode("cp1252", errors="replace")
    match = re.fullmatch(r"[^:：]*[:：](.*)\(([^()]+)\)\s*", text)
    if not match or not prefix.endswith(f"_{match[2]}"):
        return None
    return Sender(BLACKBOARD, match[2], match[2], match[2], match[1])


def _brightspace(top: Top) -> dict[str, Tag]:
    tags = {}
    for name in top:
        if match := _BRIGHTSPACE.fullmatch(name):
            person, number, time = match["name"], match["id"], None
            half = (match["half"] or "").replace(".", "")
            # A date in figures alone does not say whether the day or the month comes first.
            if re.search(r"[^\W\d_]|-", match["day"]):
                with suppress(ValueError, OverflowError):
                    clock = f"{match['hour']}:{match['minute']} {half}"
                    time = parse_whole_date(f"{match['day']} {clock}", ignoretz=True)
            sender = Sender(BRIGHTSPACE, number, f"{person}_{number}", number, person)
            tags[name] = Tag(sender, match["file"], _plausible(time))
    return tags


def _plausible(time: datetime | None) -> datetime | None:
    return time if time and 1990 < time.year < 2200 else None


# Canvas's pattern is the loosest, so it loses a tie.
_READERS: tuple[Callable[[Top], dict[str, Tag]], ...] = (
    _moodle,
    _blackboard,
    _brightspace,
    _canvas,
)


def read_tags(top: Top) -> dict[str, Tag]:
    """By the LMS that explains the most names."""
    return max((reader(top) for reader in _READERS), key=len)
