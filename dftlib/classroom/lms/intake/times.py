"""Submission times: the zone of a download, and nbgrader's timestamp.txt."""

import codecs
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from dateutil import parser, tz

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake.disk import entry_of
from dftlib.classroom.lms.intake.entries import Entry, Kind

TIMESTAMP = "timestamp.txt"
UNREADABLE = f"{TIMESTAMP} holds no time that can be read, so the work counts as undated."
_LONGEST_TIMESTAMP = 200

# Hours from UTC. CST and IST each name several zones, so they are not here.
_ABBREVIATIONS = {
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}


@dataclass(frozen=True)
class Zone:
    """Where the times that name no zone were taken."""

    rules: tzinfo
    description: str

    def to_utc(self, local: datetime) -> datetime:
        """In the hour that repeats each autumn, this is the earlier of the two."""
        return _naive_utc(local.replace(tzinfo=self.rules))


def choose_zone(course: Course, name: str | None) -> Zone:
    if name is not None:
        return Zone(_named_zone(name), name)
    if configured := course.config.get("Exchange", {}).get("timezone"):
        return Zone(_named_zone(configured), f"{configured}, the course's c.Exchange.timezone")
    return Zone(tz.tzlocal(), f"this machine's zone ({datetime.now().astimezone().tzname()})")


def timestamp_text(time: datetime) -> bytes:
    return f"{time:%Y-%m-%d %H:%M:%S.%f} UTC".encode()


def time_of(folder: Path, zone: Zone) -> tuple[datetime | None, tuple[str, ...]]:
    """The time of the work in `folder`, with a note if it cannot be read."""
    if not os.path.lexists(folder / TIMESTAMP):
        return None, ()
    time = read_timestamp(entry_of(folder / TIMESTAMP), zone)
    return time, () if time else (UNREADABLE,)


def read_timestamp(entry: Entry, zone: Zone) -> datetime | None:
    if entry.kind is not Kind.FILE or entry.size > _LONGEST_TIMESTAMP:
        return None
    try:
        content = entry.read()
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return _parse(content.decode("utf-16" if is_wide else "utf-8-sig").strip(), zone)
    except (UsageError, ValueError, ArithmeticError):
        return None


def parse_whole_date(text: str, **options: object) -> datetime:
    """dateutil fills a missing year, month or day from a default, so two must agree."""
    defaults = datetime(2000, 1, 1), datetime(2004, 3, 2)
    one, other = (parser.parse(text, default=each, **options) for each in defaults)
    if one.date() != other.date():
        raise ValueError(f"{text} is not a whole date")
    whole: datetime = one
    return whole


def plausible(time: datetime | None) -> datetime | None:
    return time if time and 1990 < time.year < 2200 else None


def _parse(text: str, zone: Zone) -> datetime:
    text = re.sub(r"^(\d{4}-\d\d-\d\d)[-_ T](\d\d)-(\d\d)-(\d\d)", r"\1 \2:\3:\4", text)
    text = re.sub(r"(UTC|GMT)(?=[+-]\d)", "", text)  # dateutil would reverse the sign
    if named := re.fullmatch(r"(.+) ([A-Za-z]+/[\w/+-]+)", text):
        moment = parse_whole_date(named[1], ignoretz=True)
        return _naive_utc(moment.replace(tzinfo=_named_zone(named[2])))
    moment = parse_whole_date(text, ignoretz=True)

    def offset(name: str | None, seconds: int | None) -> int:
        if seconds is not None or name is None:
            return seconds or 0
        for fold in (0, 1):
            local = moment.replace(tzinfo=zone.rules, fold=fold)
            if local.tzname() == name:
                return round((moment - _naive_utc(local)).total_seconds())
        if name not in _ABBREVIATIONS:
            raise ValueError(f"{name} is not a known zone")
        return 3600 * _ABBREVIATIONS[name]

    return _naive_utc(parse_whole_date(text, tzinfos=offset))


def _naive_utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None)


def _named_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UsageError(
            f"There is no time zone called {name}. Use a name such as America/New_York or UTC."
        ) from None
