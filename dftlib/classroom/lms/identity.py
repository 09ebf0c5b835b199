"""Compare people's names, to tell whether a number that two records share means one person.

A number may be a user's, a group's or a participant's, and each LMS counts from 1.
"""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

NAMELESS = "student"  # stands in an id for a name that has no Latin letters
_LONGEST = 40
# Unicode does not take these for a plain letter with an accent.
_LETTERS = {
    **str.maketrans("øØłŁđĐðÐı", "oOlLdDdDi", "'’"),
    **str.maketrans({"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}),
}


@dataclass(frozen=True)
class Identity:
    """Who a student id stands for."""

    id: str
    name: str = ""
    lms_id: str = ""
    download_name: str = ""  # as the LMS's latest download gave it

    @property
    def name_in_id(self) -> str:
        """`leesam` for `leesam_12`. The gradebook has no other name for a student from Canvas."""
        name = self.id.removesuffix(f"_{self.lms_id}")
        return "" if not self.lms_id or name in (self.id, NAMELESS, "participant") else name

    @property
    def known_name(self) -> str:
        return self.name or self.download_name or self.name_in_id

    def is_called(self, name: str) -> bool | None:
        """None if either side has no name to compare."""
        verdicts = [names_agree(self.name, name), names_agree(self.download_name, name)]
        if self.name_in_id and _words(name):
            latin = ascii_name(" ".join(_words(name)))
            verdicts.append(bool(names_agree(self.name_in_id, latin)))
        return None if set(verdicts) == {None} else any(verdicts)

    def may_be_renamed(self, name: str) -> bool:
        """Whether `name` keeps the start or the end of theirs, as after a marriage."""
        old, new = "".join(_words(self.known_name)), "".join(_words(name))
        kept = (os.path.commonprefix([old[::way], new[::way]]) for way in (1, -1))
        return any(len(each) >= 3 for each in kept)


def ascii_name(name: str) -> str:
    """As it stands in a student id."""
    return "_".join(re.findall("[A-Za-z0-9]+", _unaccented(name)))[:_LONGEST].strip("_")


def names_agree(one: str, other: str) -> bool | None:
    """Order, case, accents, middle names and short forms do not matter. None if one is empty."""
    fewer, more = sorted((_words(one), _words(other)), key=len)
    if not fewer:
        return None
    if "".join(fewer) == "".join(more):
        return True
    if len(fewer) == 1 and _is_run_together(fewer[0], more):
        return True
    unused = list(more)
    # Whole words first, so that "Ann" does not use up "Anna".
    for word in sorted(fewer, key=lambda each: each not in more):
        alike = (each for each in unused if each.startswith(word) or word.startswith(each))
        if (partner := word if word in unused else next(alike, None)) is None:
            return False
        unused.remove(partner)
    return bool(set(fewer) & set(more))


def _is_run_together(run: str, words: list[str]) -> bool:
    """Canvas writes "Lee, Sam" as `leesam`. Either may have a middle name that the other lacks."""
    ends = tuple(words)
    if all(word in run for word in words) and (run.startswith(ends) or run.endswith(ends)):
        return True
    return _is_spelled_by(run, set(words)) and not _is_start_of(run, words)  # one word is too few


def _is_spelled_by(run: str, words: set[str]) -> bool:
    """Whether `run` is some of the words in any order, of which the last may be cut short."""
    return _is_start_of(run, words) or any(
        _is_spelled_by(run.removeprefix(word), words - {word})
        for word in words
        if run.startswith(word)
    )


def _is_start_of(text: str, words: Iterable[str]) -> bool:
    return any(word.startswith(text) for word in words)


def _words(name: str) -> list[str]:
    """Without those that lost a letter to a code page, as "Wa??sa" did."""
    found = re.findall(r"(?:[^\W_]|[?\ufffd])+", _unaccented(name).casefold())
    return [word for word in found if word.isalnum()]


def _unaccented(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.translate(_LETTERS))
    return "".join(each for each in letters if not unicodedata.combining(each))
