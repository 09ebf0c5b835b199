"""The interface to an LMS. Each module in this folder implements it for one LMS.

To add an LMS, add a module that defines a subclass of `LMS`. `all_lms` finds it. The page "Add an
LMS" in the docs has an example.
"""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache

from dftlib.classroom.lms.csv_table import CsvRow
from dftlib.classroom.lms.identity import Submitter
from dftlib.classroom.lms.submission_files import FileEntry

# Each name at the top of a download, with the file of that name or all that is in that folder.
TopLevel = Mapping[str, list[FileEntry]]

CALCULATED = "is worked out by the LMS"  # a reason why a column cannot take grades


@dataclass(frozen=True)
class Upload:
    """What one name at the top of a download says."""

    submitter: Submitter
    file: str | None  # the student's own name for the file; None for a folder or the LMS's own file
    time: str | None = None  # local, as dateutil reads it; empty if it is there but illegible
    number: int | None = None  # higher for later uploads, where the LMS counts them
    is_late: bool = False
    notes: tuple[str, ...] = ()  # sentences for the instructor


@dataclass
class Attempt:
    """The files that a student handed in together."""

    submitter: Submitter
    entries: list[FileEntry]  # at the paths that the student gave them
    order: int | None = None  # higher for the student's later attempts, in any download
    local_time: datetime | None = None
    timestamp: FileEntry | None = None  # a timestamp.txt, in an input that is not from an LMS
    marked_late: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class GradeLayout:
    """What the rows and columns of a grade file hold.

    A column's role is one of:

    - "number": the number that the LMS's downloads have for the student
    - "id", "login" or "email": another way to identify them
    - "name", "first", "last" or "group"
    - "grade" or "maximum"
    """

    header: CsvRow
    body: list[CsvRow]
    roles: Mapping[int, str]  # by column
    maximum_row: CsvRow | None = None  # gives each column's maximum, and is not a student
    unwritable: Mapping[int, str] = field(default_factory=dict)  # why, by column
    #: For "number" cells like `Participant 7`: what anonymous students are called, and the number.
    word_and_number: re.Pattern[str] | None = None
    #: Whether a column of groups means that the groups handed in together.
    lists_groups: bool = False
    #: Set if no id in the file is the number in the downloads: how to export it with names.
    how_to_export_names: str = ""


@dataclass(frozen=True)
class Heading:
    """What the heading of a column of grades says."""

    title: str  # without what the LMS adds
    maximum: str = ""
    unwritable: str = ""  # why it cannot take grades, to follow 'The column "..."'


class LMS:
    """One LMS's downloads and grade files.

    A subclass sets `name`, and overrides the `read_` methods. Few need the rest.
    """

    #: As users call it. It is stored with each import, so it must never change.
    name = ""
    #: If two LMSs fit an input equally well, the higher one is taken. It is below 0 if ordinary
    #: names can look like this LMS's, and then a folder's name alone is not taken for one.
    priority = 0
    #: False if it numbers people afresh for each assignment.
    ids_are_permanent = True
    #: A pattern for its own words in a grade file, as `heading_key` spells them, by their meaning:
    #: any role but "number", "total" for a column that it works out, or "ungraded" for a cell.
    vocabulary: Mapping[str, str] = {}

    def read_download(self, top: TopLevel) -> dict[str, Upload]:
        """Return what each name says, and leave out the names that this LMS did not make."""
        return {}

    def restore_names(self, attempt: Attempt, notebooks: frozenset[str]) -> None:
        """Undo any renaming of files. `notebooks` has the assignment's stems, in lower case."""

    def read_layout(self, layout: GradeLayout) -> GradeLayout | None:
        """Return None unless this LMS wrote the file. Else return `layout`, corrected if need be.

        `layout` is what the headings alone say. Any row may be tried as the header.
        """
        return None

    def read_heading(self, text: str) -> Heading | None:
        """Read the heading of a column of grades, if it is in this LMS's form.

        Like `vocabulary`, this is used for every file, since an instructor's own spreadsheet often
        starts as a copy of the LMS's.
        """
        return None


@cache
def all_lms() -> list[LMS]:
    """Return an instance of each LMS in this folder, the highest priority first."""
    found = [
        value()
        for module in pkgutil.iter_modules(__path__, f"{__name__}.")
        for _, value in inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        if issubclass(value, LMS) and value.__module__ == module.name
    ]
    return sorted(found, key=lambda lms: -lms.priority)
