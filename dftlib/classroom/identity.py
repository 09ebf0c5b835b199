"""Compare people's names, to tell whether a number that two records share means one person.

A number may be a user's, a group's or a participant's, and each LMS counts from 1.
"""

import os
import re
import unicodedata
from dataclasses import dataclass
from itertools import permutations

NAMELESS = "student"  # stands in an id for a name that has no Latin letters
_LONGEST = 40
_MOST_WORDS = 8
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

    @property
    def name_in_id(self) -> str:
        """`leesam` for `leesam_12`. It is all that a Canvas download gives of a name."""
        name = self.id.removesuffix(f"_{self.lms_id}")
        return "" if not self.lms_id or name in (self.id, NAMELESS, "participant") else name

    def is_called(self, name: str) -> bool | None:
        """None if either side has no name to compare."""
        verdicts = [names_agree(self.name, name)]
        if self.name_in_id and _words(name):
            latin = ascii_name(" ".join(_words(name)))
            verdicts.append(bool(names_agree(self.name_in_id, latin)))
        return None if set(verdicts) == {None} else any(verdicts)

    def may_be_renamed(self, name: str) -> bool:
        """Whether `name` keeps the start or the end of theirs, as after a marriage."""
        old, new = "".join(_words(self.name or self.name_in_id)), "".join(_words(name))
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
    orders = (each for count in (2, 3, 4) for each in permutations(words[:_MOST_WORDS], count))
    return any(run in ("".join(each), "".join(each)[:_LONGEST]) for each in orders) or (
        len(run) == _LONGEST and any(run.startswith(a + b) for a, b in permutations(words, 2))
    )


def _words(name: str) -> list[str]:
    """Without those that lost a letter to a code page, as "Wa??sa" did."""
    found = re.findall(r"(?:[^\W_]|[?\ufffd])+", _unaccented(name).casefold())
    return [word for word in found if word.isalnum()]


def _unaccented(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.translate(_LETTERS))
    return "".join(each for each in letters if not unicodedata.combining(each))
