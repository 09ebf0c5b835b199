"""Decide who a student is: which id a submission gets, and whether two names are one person's.

An LMS's number alone does not identify anyone. It may be a user's, a group's or a participant's,
and each LMS counts from 1. So a number counts only if the names beside it do not disagree.

A student id is stored in the gradebook and in folder names, so the way that it is made here must
never change.
"""

import hashlib
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from dftlib.classroom.lms.submission_files import WINDOWS_DEVICE, nfc, safe_name, shorten

NO_LMS = "name"  # the system of a student who is known only by the name of a file or folder

_NO_LATIN_NAME = "student"  # stands in an id for a name that has no Latin letters
_MAX_ID_LENGTH, _MAX_NAME_LENGTH = 64, 40
_SAFE_ID = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9_.@-]*[A-Za-z0-9_])?")
# Unicode does not take these for a plain letter with an accent.
_PLAIN_LETTERS = {
    **str.maketrans("øØłŁđĐðÐı", "oOlLdDdDi", "'’"),
    **str.maketrans({"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}),
}


@dataclass(frozen=True)
class Submitter:
    """A student or a group, as a download names them. See `by_number` and `by_username`."""

    system: str  # the LMS's name, or NO_LMS
    key: str  # tells people apart within that system
    new_id: str  # their student id, unless the course already has one for them
    lms_id: str | None = None
    full_name: str = ""  # "First Last" or "Last, First"
    joined_name: str = ""  # a name that cannot be split, such as "leesam"

    @property
    def origin(self) -> str:
        return f"{self.system}:{self.key}"

    @property
    def download_name(self) -> str:
        name = self.full_name or self.joined_name
        return "".join(filter(str.isprintable, " ".join(name.split())))

    @property
    def first_and_last_name(self) -> tuple[str | None, str | None]:
        spaced = " ".join(nfc(self.full_name).split())
        name = "".join(each for each in spaced if each.isprintable() and each not in "<>")
        last, comma, first = name.partition(",")
        if not comma or first.strip(" .").lower() in ("jr", "sr", "ii", "iii", "iv"):
            first, _, surname = last.strip().rpartition(" ")
            last = surname + name[len(last) :]
        return first.strip() or None, last.strip() or None


def by_number(system: str, number: str, name: str) -> Submitter:
    """Return someone whom an LMS knows by a number. Their id will be like `sam_lee_7`."""
    new_id = f"{_ascii_name(name).lower() or _NO_LATIN_NAME}_{number[-20:]}"
    return Submitter(system, number, new_id, number, name)


def by_username(system: str, username: str, name: str = "") -> Submitter:
    """Return someone who is known by a username. That will be their id, once it is made safe."""
    new_id = username.replace(" ", "_")
    is_safe = _SAFE_ID.fullmatch(new_id) and not WINDOWS_DEVICE.match(new_id)
    if not is_safe or len(new_id) > _MAX_ID_LENGTH:
        new_id = with_checksum(_ascii_name(new_id) or _NO_LATIN_NAME, f"{system}:{username}")
    return Submitter(system, username, new_id, None if system == NO_LMS else username, name)


def with_checksum(student: str, origin: str) -> str:
    """Keep apart two people whose ids became the same when they were made safe."""
    return f"{student[: _MAX_ID_LENGTH - 9]}-{hashlib.sha256(origin.encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Identity:
    """What the course knows about the person behind a student id."""

    id: str
    name: str = ""
    lms_id: str = ""
    download_name: str = ""  # as the assignment's latest download gave it
    email: str = ""

    @property
    def name_in_id(self) -> str:
        """`leesam` for `leesam_12`. For some LMSs, the gradebook has no other name."""
        name = self.id.removesuffix(f"_{self.lms_id}")
        return "" if not self.lms_id or name in (self.id, _NO_LATIN_NAME, "participant") else name

    @property
    def known_name(self) -> str:
        return self.name or self.download_name or self.name_in_id

    def is_called(self, name: str) -> bool | None:
        """Tell whether `name` is theirs. Return None if either side has no name to compare."""
        verdicts = [names_agree(self.name, name), names_agree(self.download_name, name)]
        if self.name_in_id and _words(name):
            latin = _ascii_name(" ".join(_words(name)))
            verdicts.append(bool(names_agree(self.name_in_id, latin)))
        return None if set(verdicts) == {None} else any(verdicts)

    def may_be_renamed(self, name: str) -> bool:
        """Tell whether `name` keeps the start or the end of theirs, as after a marriage."""
        old, new = "".join(_words(self.known_name)), "".join(_words(name))
        kept = (os.path.commonprefix([old[::step], new[::step]]) for step in (1, -1))
        return any(len(each) >= 3 for each in kept)


class StudentIds:
    """Gives each submitter of one import an id that is safe, stable and theirs alone.

    `imported` has the students of this assignment's earlier imports, each with their origin.
    `existing` are the ids in `submitted/`, and `enrolled` the gradebook's students.
    `ids_are_permanent` is false if the LMS numbers people afresh for each assignment.
    """

    def __init__(
        self,
        imported: Mapping[Identity, str],
        existing: Iterable[str],
        enrolled: Sequence[Identity],
        ids_are_permanent: bool,
    ) -> None:
        self._origins = {each.id: origin for each, origin in imported.items()}
        self._enrolled = {each.id: each for each in enrolled}
        self._in_use = {*existing, *self._origins, *(each.id for each in enrolled if each.lms_id)}
        self._in_use_folded = {each.casefold() for each in self._in_use}
        self._by_lms_id: dict[str | None, list[Identity]] = defaultdict(list)
        for each in enrolled:
            if each.lms_id and ids_are_permanent:
                self._by_lms_id[each.lms_id].append(each)
        self._by_origin: dict[str, list[Identity]] = defaultdict(list)
        uses = Counter(each.name for each in imported)
        for known, origin in imported.items():
            if ids_are_permanent:
                # The submission may have been stored by its number alone, under someone else.
                known = replace(known, name=self._enrolled.get(known.id, known).name or known.name)
            elif not known.name or (" " not in known.name and uses[known.name] > 1):
                known = Identity(known.id)  # anonymous marking gives all the same word for a name
            self._by_origin[origin].append(known)

    def assign(self, submitters: Sequence[Submitter]) -> dict[Submitter, str]:
        by_new_id = {each.new_id: each for each in submitters}
        known = {each: self._known_id(each, by_new_id) for each in submitters}
        ids: dict[Submitter, str] = {}
        taken: set[str] = set()
        # Of two who want one id, it goes to the one who has it, or whose name needed no change.
        in_turn = sorted(known, key=lambda s: (not known[s], s.new_id != s.key, s.key.swapcase()))
        for each in in_turn:
            is_own_id = each.system == NO_LMS and each.key in self._in_use and _is_usable(each.key)
            student = known[each] or (each.key if is_own_id else each.new_id)
            if student.casefold() in taken or not (known[each] or self._is_free(student, each)):
                student = with_checksum(student, each.origin)
            ids[each] = student
            taken.add(student.casefold())
        return ids

    def conflicts(self, submitter: Submitter, student: str) -> list[str]:
        """Return a note if a student with another name has the submitter's number too."""
        holders = self._by_lms_id[submitter.lms_id] + self._by_origin[submitter.origin]
        others = {each.id for each in holders if _is_someone_else(each, submitter)} - {student}
        if not others:
            return []
        return [
            f"{shorten(', '.join(sorted(others)))} has the number {submitter.lms_id} too, but "
            "another name, so this submission is graded as a separate student's."
        ]

    def _known_id(self, submitter: Submitter, by_new_id: Mapping[str, Submitter]) -> str | None:
        """Return the id that the gradebook or an earlier import has for the submitter."""
        earlier, holders = self._imported_id(submitter), self._by_lms_id[submitter.lms_id]
        if any(each.id == earlier for each in holders):
            return earlier  # it has their grades, whatever other id has their number by now
        # An LMS id that was entered to suit the grade file may equal another student's number.
        fitting = [
            each.id
            for each in reversed(holders)
            if _is_usable(each.id)
            and by_new_id.get(each.id, submitter) == submitter
            and not _is_someone_else(each, submitter)
        ]
        return max(fitting, key=lambda s: (s in self._origins, s in by_new_id), default=earlier)

    def _imported_id(self, submitter: Submitter) -> str | None:
        """In one assignment of one LMS, a number with half of its old name is the same person."""
        earlier = self._by_origin[submitter.origin]
        same = [each for each in earlier if not _is_someone_else(each, submitter)]
        renamed = [each for each in earlier if each.may_be_renamed(submitter.download_name)]
        return next((each.id for each in reversed(renamed + same)), None)

    def _is_free(self, student: str, submitter: Submitter) -> bool:
        if self._origins.get(student, "").startswith(f"{submitter.system}:"):
            return False
        holder = self._enrolled.get(student)
        if holder and student.isdigit() and _is_someone_else(holder, submitter):
            return False  # a username may be a number
        return student in self._in_use or student.casefold() not in self._in_use_folded


def _is_someone_else(holder: Identity, submitter: Submitter) -> bool:
    """A username tells who someone is. A number does so only if the name does not disagree."""
    is_number = (submitter.lms_id or "").isdigit()
    return is_number and holder.is_called(submitter.download_name) is False


def _is_usable(student: str) -> bool:
    """An id that the course already has need only work as a folder's name."""
    return safe_name(student) == student and not student.startswith(".") and "[" not in student


def full_name(first: str | None, last: str | None) -> str:
    return " ".join(filter(None, (first, last)))


def names_agree(one: str, other: str) -> bool | None:
    """Tell whether two names may be one person's. Return None if either is empty.

    Order, case, accents, middle names and short forms do not matter.
    """
    fewer, more = sorted((_words(one), _words(other)), key=len)
    if not fewer:
        return None
    if "".join(fewer) == "".join(more):
        return True
    if len(fewer) == 1 and _is_joined_from(fewer[0], more):
        return True
    unused = list(more)
    # Whole words first, so that "Ann" does not use up "Anna".
    for word in sorted(fewer, key=lambda each: each not in more):
        alike = (each for each in unused if each.startswith(word) or word.startswith(each))
        if (partner := word if word in unused else next(alike, None)) is None:
            return False
        unused.remove(partner)
    return bool(set(fewer) & set(more))


def _is_joined_from(joined: str, words: list[str]) -> bool:
    """Compare `leesam` with "Lee, Sam". Either may have a middle name that the other lacks."""
    ends = tuple(words)
    if all(word in joined for word in words) and (joined.startswith(ends) or joined.endswith(ends)):
        return True
    is_one_word = any(word.startswith(joined) for word in words)  # which is too few
    return _is_spelled_by(joined, set(words)) and not is_one_word


def _is_spelled_by(joined: str, words: set[str]) -> bool:
    """Tell whether `joined` is some of the words in any order, of which the last may be cut."""
    return any(word.startswith(joined) for word in words) or any(
        _is_spelled_by(joined.removeprefix(word), words - {word})
        for word in words
        if joined.startswith(word)
    )


def _words(name: str) -> list[str]:
    """Split a name, and drop the words that lost a letter to a code page, as "Wa??sa" did."""
    found = re.findall(r"(?:[^\W_]|[?\ufffd])+", _without_accents(name).casefold())
    return [word for word in found if word.isalnum()]


def _ascii_name(name: str) -> str:
    """Write a name as it stands in a student id."""
    words = re.findall("[A-Za-z0-9]+", _without_accents(name))
    return "_".join(words)[:_MAX_NAME_LENGTH].strip("_")


def _without_accents(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.translate(_PLAIN_LETTERS))
    return "".join(each for each in letters if not unicodedata.combining(each))
