"""The input sorted by sender, before anything is copied."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from dftlib.classroom.lms.intake.entries import Entry, composed

BY_NAME = "name"
CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"


@dataclass(frozen=True)
class Sender:
    system: str  # the LMS, or BY_NAME for one known only by the name of a file or folder
    key: str  # tells people apart within that system
    label: str  # the student id is made from this
    lms_id: str | None = None
    full_name: str = ""

    @property
    def origin(self) -> str:
        return f"{self.system}:{self.key}"

    @property
    def stated_name(self) -> str:
        """Canvas states one only in the label, as `lastfirst`."""
        is_labelled = self.system == CANVAS and self.lms_id
        name = self.label.removesuffix(f"_{self.key}") if is_labelled else self.full_name
        return "".join(filter(str.isprintable, " ".join(name.split())))

    @property
    def names(self) -> tuple[str | None, str | None]:
        """First and last, from "Last, First" or "First Last"."""
        spaced = " ".join(composed(self.full_name).split())
        name = "".join(each for each in spaced if each.isprintable() and each not in "<>")
        last, comma, first = name.partition(",")
        if not comma or first.strip(" .").lower() in ("jr", "sr", "ii", "iii", "iv"):
            first, _, surname = last.strip().rpartition(" ")
            last = surname + name[len(last) :]
        return first.strip() or None, last.strip() or None


@dataclass(frozen=True)
class Tag:
    """What an LMS says of one name at the top of its download."""

    sender: Sender
    file: str | None  # the student's own name for the file
    local_time: datetime | None = None
    attachment: int = 0
    late: bool = False
    notes: tuple[str, ...] = ()


Top = Mapping[str, list[Entry]]
Upload = tuple[Tag, list[Entry]]


@dataclass
class Delivery:
    """One attempt by one sender."""

    sender: Sender
    entries: list[Entry]  # at the paths that the student gave them
    order: int | None = None  # higher for the sender's later attempts, in any download
    local_time: datetime | None = None
    timestamp: Entry | None = None
    marked_late: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass
class Sorting:
    kind: str
    deliveries: list[Delivery] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    strays: list[tuple[str, str]] = field(default_factory=list)
