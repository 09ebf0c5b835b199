"""Read the names in a Blackboard download, and its receipts, in any language."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PureWindowsPath

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake import limits
from dftlib.classroom.lms.intake.delivery import BLACKBOARD, Sender, Tag, Top
from dftlib.classroom.lms.intake.entries import Entry, Kind, composed, shown
from dftlib.classroom.lms.intake.times import plausible

# The word before the time is "attempt" in the site's language. The first time in a name is taken,
# since the student chooses the rest.
_NAME = re.compile(
    r"(?P<prefix>.[^_]*_.+?)_[^\d_][^_]*_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
_FIELD = re.compile(r"[^:：]*[:：]\s*(.*?)\s*")


@dataclass(frozen=True)
class _Receipt:
    sender: Sender
    files: dict[str, str]  # the student's own name for a file, by its name in the download


def blackboard_tags(top: Top) -> dict[str, Tag]:
    matches = {name: match for name in top if (match := _NAME.fullmatch(name))}
    receipts = {
        name: receipt
        for name, match in matches.items()
        if not match["file"] and (receipt := _read_receipt(top[name][0], match["prefix"]))
    }
    senders = {matches[name]["prefix"]: receipt.sender for name, receipt in receipts.items()}
    # Both the title and the username may hold underscores. The title is what all share.
    titles = [prefix.removesuffix(sender.key) for prefix, sender in senders.items()]
    shared = os.path.commonprefix([*titles, *(match["prefix"] for match in matches.values())])
    title = shared[: shared.rfind("_") + 1]
    tags = {}
    for name, match in matches.items():
        user, time = match["prefix"].removeprefix(title), None
        with suppress(ValueError):
            time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
        sender = senders.get(match["prefix"], Sender(BLACKBOARD, user, user, user))
        tags[name] = Tag(sender, match["file"], plausible(time))
    _follow_receipts(receipts, top, tags)
    return tags


def _follow_receipts(receipts: dict[str, _Receipt], top: Top, tags: dict[str, Tag]) -> None:
    """Blackboard garbles an unusual file name, and may then leave the student out of it."""
    claims: dict[str, list[str]] = defaultdict(list)
    for name in sorted(receipts):  # a student's attempts, in order
        for stored in receipts[name].files:
            claims[stored].append(name)
    for stored, names in claims.items():
        last = names[-1]
        original = receipts[last].files[stored]
        if stored not in top:
            trouble = "is not in the download"
        elif stored in tags:
            if tags[stored].file and tags[stored].sender == tags[last].sender:
                tags[stored] = replace(tags[stored], file=original)
            continue
        elif len({tags[name].sender.key for name in names}) > 1:
            trouble = "is on another student's receipt too, so it was left out"
        else:
            tags[stored] = replace(tags[last], file=original, notes=())
            if len(names) == 1:
                continue
            trouble = "is on the receipts of several attempts, and was taken for the last one's"
        for name in names:
            note = f"{shown(stored)}, which a receipt lists, {trouble}. Check it in Blackboard."
            tags[name] = replace(tags[name], notes=(*tags[name].notes, note))


def _read_receipt(receipt: Entry, prefix: str) -> _Receipt | None:
    """Its labels are translated. The first line is `Name: First Last (username)`."""
    if receipt.kind is not Kind.FILE or receipt.size > limits.MB:
        return None
    try:
        first, *lines = re.split("[\r\n]", composed(receipt.read().decode(errors="replace")))
    except UsageError:
        return None
    match = re.fullmatch(r"[^:：]*[:：](.*)\(([^()]+)\)\W*", first[:1000])
    if not match or not prefix.endswith(f"_{match[2]}"):
        return None
    return _Receipt(Sender(BLACKBOARD, match[2], match[2], match[2], match[1]), _files(lines))


def _files(lines: list[str]) -> dict[str, str]:
    """Two indented lines for each file end a receipt. What the student typed stands above them."""
    values: list[str] = []
    for line in filter(str.strip, reversed(lines)):
        if not (line[0].isspace() and (field := _FIELD.fullmatch(line[: limits.PATH_BYTES]))):
            break
        values.append(field[1])
    files = {}
    for stored, original in zip(values[::2], values[1::2], strict=False):
        own = PureWindowsPath(original).name  # some browsers send the whole path
        named = _NAME.fullmatch(stored)
        is_legible = own and not re.search("[?\ufffd]", own)
        files[stored] = own if is_legible else (named and named["file"]) or stored
    return files
