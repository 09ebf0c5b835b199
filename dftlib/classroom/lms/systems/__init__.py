"""The interface to an LMS. Each module in this folder implements it for one LMS.

To add an LMS, add a module that defines a subclass of `LMS`. `all_lms` finds it. The page "Add an
LMS" in the docs has an example.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache

from dateutil import parser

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
    local_time: datetime | None = None
    number: int = 0  # higher for later uploads, where the LMS counts them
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


@dataclass(frozen=True)
class Heading:
    """What the heading of a column of grades says."""

    title: str  # without what the LMS adds
    maximum: str = ""
    unwritable: str = ""  # why it cannot take grades, to follow 'The column "..."'


class LMS:
    """One LMS's downloads and grade files.

    A subclass sets `name`, and overrides `read_download` and `read_layout`. The rest is for what
    is unusual about that LMS.
    """

    #: As users call it. It is stored with each import, so it must never change.
    name = ""
    #: False if it numbers people afresh for each assignment.
    ids_are_permanent = True

    # Downloads

    #: If two LMSs explain as many names in a download, the one with the higher priority is taken.
    download_priority = 0
    #: Told to the instructor with each download.
    download_note = ""
    #: Whether a student's files may come in a folder.
    makes_folders = True
    #: Files that it puts at the top of a download, and that are no student's.
    extra_files: tuple[str, ...] = ()

    def read_download(self, top: TopLevel) -> dict[str, Upload]:
        """Return what each name says, and leave out the names that this LMS did not make."""
        return {}

    def attempts(
        self, uploads: list[tuple[Upload, list[FileEntry]]], notebooks: frozenset[str]
    ) -> list[Attempt]:
        """Group one student's uploads into attempts, the earliest first. By default, by time.

        `notebooks` has the stems of the assignment's notebooks, in lower case.
        """
        submitter = uploads[0][0].submitter
        by_time: dict[datetime, Attempt] = {}
        for upload, files in uploads:
            time = upload.local_time
            if not (time and 1990 < time.year < 2200):
                note = (
                    "A time in the download cannot be read, so the submission has no date, and "
                    "the files of every attempt are kept."
                )
                return [Attempt(submitter, all_files(uploads), notes=[note])]
            order = int(f"{time:%Y%m%d%H%M%S}")
            by_time.setdefault(time, Attempt(submitter, [], order, time)).entries += files
        return [by_time[time] for time in sorted(by_time)]

    # Grade files. What an LMS knows about headings and group names is used for every file, since
    # an instructor's own spreadsheet often starts as a copy of the LMS's.

    #: If two LMSs recognise a grade file, the one with the higher priority is taken.
    grade_file_priority = 0
    #: The role of each heading that is particular to it, as `heading_key` spells the heading.
    heading_roles: Mapping[str, str] = {}
    #: A pattern for the titles of columns that it works out, as `heading_key` spells them.
    total_titles: str | None = None
    #: A pattern for what it shows in a cell that has no grade yet, spelled in the same way.
    placeholders: str | None = None
    #: Whether a column of groups in its grade file means that the groups handed in together.
    lists_groups = False
    #: Set if no id in its grade file is the number in its downloads: how to export with names.
    how_to_export_names = ""

    def read_layout(self, layout: GradeLayout) -> GradeLayout | None:
        """Return None unless this LMS wrote the file. Else return `layout`, corrected if need be.

        `layout` is what the headings alone say. Any row may be tried as the header.
        """
        return None

    def read_heading(self, text: str) -> Heading | None:
        """Read the heading of a column of grades, if it is in this LMS's form."""
        return None

    def split_number(self, cell: str) -> tuple[str, str]:
        """Split a "number" cell into the word that anonymous students are called, and a number."""
        return "", cell

    def clean_group_name(self, name: str) -> str:
        """Drop from a group's name whatever a download drops or changes."""
        return name


def all_files(uploads: list[tuple[Upload, list[FileEntry]]]) -> list[FileEntry]:
    return [file for _, files in uploads for file in files]


def parse_time(text: str, **options: object) -> datetime:
    """Read a time with dateutil, and raise ValueError unless it has a year, a month and a day."""
    # dateutil fills in what is missing from a default, so two different defaults must agree.
    defaults = datetime(2000, 1, 1), datetime(2004, 3, 2)
    times: list[datetime] = [parser.parse(text, default=each, **options) for each in defaults]
    if times[0].date() != times[1].date():
        raise ValueError(f"{text} is not a complete date")
    return times[0]


@cache
def all_lms() -> tuple[LMS, ...]:
    """Return an instance of each LMS in this folder."""
    return tuple(
        value()
        for module in pkgutil.iter_modules(__path__, f"{__name__}.")
        for _, value in inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        if issubclass(value, LMS) and value.__module__ == module.name
    )
