"""What each LMS says in the names of the files and folders of its bulk download."""

import re
from collections.abc import Callable
from contextlib import suppress

from dftlib.classroom.lms.intake.blackboard import blackboard_tags
from dftlib.classroom.lms.intake.canvas import canvas_tags
from dftlib.classroom.lms.intake.delivery import BRIGHTSPACE, MOODLE, Sender, Tag, Top
from dftlib.classroom.lms.intake.times import parse_whole_date, plausible

# Each takes the first match in a name, since the student chooses the rest.
_MOODLE = re.compile(r"(?P<name>.*?)(?:_(?P<id>[0-9]+))?_assignsubmission_[a-z]+(?:_(?P<file>.*))?")
_BRIGHTSPACE = re.compile(
    r"(?P<id>[0-9]+)-[0-9]+ - (?P<name>.*?) - (?P<day>[^-]{0,20}\d{4}|\d{4}-\d\d-\d\d),?\s"
    r"(?P<hour>\d\d?)[:_h]?(?P<minute>\d\d)(?:\s?(?P<half>[AaPp]\.?[Mm]\.?))?(?: ?- ?(?P<file>.+))?"
)


def _moodle(top: Top) -> dict[str, Tag]:
    """For group work the name and the number are the group's, and the default group has none."""
    matches = {name: match for name in top if (match := _MOODLE.fullmatch(name))}
    people = {(match["name"], match["id"]) for match in matches.values()}
    # With anonymous marking, all are called "Participant" in the site's language.
    hidden = {name for name, _ in people if " " not in name}
    is_anonymous = len(people) > 1 and all({name} == hidden for name, _ in people)
    tags = {}
    for name, match in matches.items():
        person, number = match["name"], match["id"]
        if number:
            full_name = "" if is_anonymous or person == "Participant" else person
            sender = Sender(MOODLE, number, f"{person}_{number}", number, full_name)
        else:
            sender = Sender(MOODLE, person, person, None, person)
        tags[name] = Tag(sender, match["file"])
    return tags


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
            tags[name] = Tag(sender, match["file"], plausible(time))
    return tags


# Canvas's pattern is the loosest, so it loses a tie.
_READERS: tuple[Callable[[Top], dict[str, Tag]], ...] = (
    _moodle,
    blackboard_tags,
    _brightspace,
    canvas_tags,
)


def read_tags(top: Top) -> dict[str, Tag]:
    """By the LMS that explains the most names."""
    return max((reader(top) for reader in _READERS), key=len)
