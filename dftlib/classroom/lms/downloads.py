"""Recognise what the instructor gave to `dftlib grade`, and sort its files by student.

The input is an LMS download, an nbgrader tree, a folder for each student, loose notebooks or one
notebook. It may be zipped, and may lie inside a wrapper folder. Nothing is written here:
`submitted.py` copies the result.
"""

import glob
import hashlib
import re
import tarfile
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from io import BytesIO, FileIO
from pathlib import Path

from dateutil import parser

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms import submission_files
from dftlib.classroom.lms.identity import NO_LMS, by_username
from dftlib.classroom.lms.submission_files import (
    MB,
    TIMESTAMP,
    EntryKind,
    FileEntry,
    any_gradable,
    disk_entry,
    disk_name,
    inside,
    is_junk,
    is_within_limit,
    list_folder,
    list_zip,
    shorten,
)
from dftlib.classroom.lms.systems import LMS, Attempt, TopLevel, Upload, all_lms

# Tells whether a notebook is the assignment's. It returns None for a file that is not a notebook.
NotebookTest = Callable[[bytes], bool | None]

NO_DOWNLOAD_TIME = (
    "A time in the download cannot be read, so the submission has no date, and the files of every "
    "attempt are kept."
)

_OTHER_ARCHIVES = (".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".7z", ".rar")
_COPY_MARKS = re.compile(r"^copy of |([ _-]*(\(\d+\)|copy ?\d*)|[ -]\d{1,2})$")
_GENERIC_FILE = re.compile(r"untitled\d*|notebook|solutions?|submission|assignment|homework")
_GENERIC_FOLDER = re.compile(
    r"downloads?|desktop|documents|te?mp|inbox|submitted|submissions?|notebooks|archive|work|"
)


@dataclass
class SortedInput:
    kind: str  # such as "a folder"
    attempts: list[Attempt] = field(default_factory=list)  # for each student, the one that counts
    notes: list[str] = field(default_factory=list)
    unclaimed: list[tuple[str, str]] = field(default_factory=list)  # a path, and why it is no one's
    lms: LMS | None = None


@contextmanager
def open_input(
    path: Path, course: Course, assignment: str, is_assignment: NotebookTest
) -> Iterator[SortedInput]:
    """Sort and check the input at `path`. Its files can be read until the block ends."""
    sorter = _InputSorter(course, assignment)
    entry, suffix = disk_entry(path), path.suffix.lower()
    with ExitStack() as stack:
        if entry.kind is EntryKind.SPECIAL:
            raise UsageError(f"{path} is neither a file nor a folder.")
        if entry.is_folder:
            found = sorter.sort(list_folder(path), path, "a folder")
        elif entry.is_notebook or suffix == ".pdf":
            found = sorter.sort_one_file(entry, path)
        elif suffix in _OTHER_ARCHIVES or (not entry.is_zip and tarfile.is_tarfile(path)):
            raise UsageError(
                f"{path} is an archive, but not a zip. Unpack it, and name the folder."
            )
        elif entry.is_zip or zipfile.is_zipfile(path):
            entries = list_zip(stack.enter_context(FileIO(path)), str(path))
            found = sorter.sort(entries, path.with_suffix(""), "a zip")
        else:
            raise UsageError(f"{path} is not a notebook, a zip or a folder.")
        _check_input(found, path, assignment, is_assignment)
        yield found


def _check_input(
    found: SortedInput, path: Path, assignment: str, is_assignment: NotebookTest
) -> None:
    if not found.attempts:
        reasons = "".join(f" {name}: {why}" for name, why in found.unclaimed[:3])
        raise UsageError(f"There are no submissions of {assignment} in {path}.{reasons}")
    # A submission that is too large is never read, so it does not count against the class.
    read = (e for each in found.attempts if is_within_limit(*each.entries) for e in each.entries)
    if sum(entry.size for entry in read) > (most := submission_files.MAX_TOTAL_BYTES):
        raise UsageError(
            f"{path} holds more than {most / (1000 * MB):g} GB of submissions. Grade it in parts."
        )
    # Another week's download would put its notebooks in place of the right ones.
    mistaken = set()
    for attempt in found.attempts:
        for entry in (e for e in attempt.entries if e.is_gradable and is_within_limit(e)):
            with suppress(UsageError):
                if entry.is_zip or (verdict := is_assignment(entry.read())):
                    return
                if verdict is False:
                    mistaken.add(attempt.submitter)
    if len(mistaken) > 1:
        raise UsageError(
            f"No notebook in {path} is {assignment}. Are these another assignment's submissions?"
        )


class _InputSorter:
    """Sorts files by student. It knows which names are generic, and so do not name a student."""

    def __init__(self, course: Course, assignment: str) -> None:
        self._assignment, self._course_folder = assignment, course.root.name
        stems = {assignment}
        for step in ("source", "release"):
            names = glob.glob("*.ipynb", root_dir=course.folder(step, ".", assignment))
            stems.update(name.removesuffix(".ipynb") for name in names)
        self._notebooks = frozenset(stem.lower() for stem in stems)

    def sort(self, entries: list[FileEntry], folder: Path, kind: str) -> SortedInput:
        """Sort the entries of `folder`. For a zip, that is where they would be if unzipped."""
        if download := self._sort_download(entries):
            return download
        top = _top_level(entries)
        if "submitted" in top and top.keys() & {CONFIG, "gradebook.db"}:
            return self.sort(inside(entries, "submitted"), folder / "submitted", kind)
        if self._is_one_submission(entries):
            download = self._sort_folder_of_download(entries, folder)
            return download or SortedInput(kind, [self._attempt_in_folder(entries, folder)])
        if len(top) == 1:
            (name,) = top
            if (held := inside(entries, name)) and self._is_wrapper(name, held):
                return self.sort(held, folder / name, kind)
        folders = {
            name: inside(group, name)
            for name, group in top.items()
            if any(each.is_folder or each.is_nested for each in group)
        }
        loose = [each for each in entries if not each.is_folder and not each.is_nested]
        if self._is_tree(folders, loose):
            return self._sort_tree(folders, loose)
        return self._sort_by_name(folders, loose, kind)

    def sort_one_file(self, entry: FileEntry, path: Path) -> SortedInput:
        kind, stem = "one notebook", _stem(entry)
        download = self._sort_download([entry])
        if download := download or self._sort_folder_of_download([entry], path.parent):
            return replace(download, kind=kind)
        if stem and not self._generic_stem(stem):
            return SortedInput(kind, [_named_attempt(stem, [entry])])
        if not entry.is_notebook:
            raise UsageError(f"{path} is not a notebook, a zip or a folder.")
        beside = [FileEntry((disk_name(each),), EntryKind.FILE) for each in path.parent.iterdir()]
        stems = [self._generic_stem(_stem(each)) for each in beside if each.is_notebook]
        if stems.count(self._generic_stem(stem)) == 1:  # or the folder is more than one student's
            return SortedInput(kind, [self._attempt_in_folder([entry], path.parent)])
        return SortedInput(kind, [_unnamed_attempt([entry])])

    # LMS downloads

    def _sort_download(self, entries: list[FileEntry]) -> SortedInput | None:
        """Return None unless an LMS named at least half of the submissions."""
        top = _top_level(entries)
        lms, uploads = _read_download(top)
        others = [group for name, group in top.items() if name not in uploads]
        if not uploads or len(uploads) < sum(map(any_gradable, others)):
            return None
        by_student: dict[str, dict[str, Upload]] = defaultdict(dict)
        for name, upload in uploads.items():
            by_student[upload.submitter.key][name] = upload
        found = SortedInput(f"a {lms.name} download", lms=lms)
        for own in by_student.values():
            attempts = _group_into_attempts(own, top)
            for attempt in attempts:
                lms.restore_names(attempt, self._notebooks)
            found.attempts.append(chosen := _choose_attempt(attempts))
            chosen.notes += dict.fromkeys(note for upload in own.values() for note in upload.notes)
        found.unclaimed = [
            (entry.label, f"Its name does not say whose it is, as {lms.name}'s names do.")
            for group in others
            for entry in group
            if not entry.is_folder and entry.path != ("index.html",)  # a download's list of files
        ]
        return found

    def _sort_folder_of_download(self, entries: list[FileEntry], path: Path) -> SortedInput | None:
        """Recognise one student's folder that was taken out of a download."""
        found = self._sort_download([e.with_path(disk_name(path), *e.path) for e in entries])
        return found if found and found.lms and found.lms.priority >= 0 else None

    # Inputs that no LMS named

    def _is_wrapper(self, name: str, held: list[FileEntry]) -> bool:
        """Tell whether a lone folder holds a class, and is not the folder of its only student."""
        if self._is_generic_folder(name) or self._sort_download(held):
            return True
        own = inside(held, self._assignment) or held
        if any(each.path == (TIMESTAMP,) for each in own):
            return False
        gradable = [each for each in own if each.is_gradable]
        if not gradable:
            return any(each.is_nested for each in own)
        is_lone_file = len(gradable) == 1 and not gradable[0].is_nested
        return not (is_lone_file or self._is_one_submission(own))

    def _is_one_submission(self, entries: list[FileEntry]) -> bool:
        """Tell whether all there is to grade is the assignment's notebooks, once each, on top."""
        notebooks = [each for each in entries if each.is_gradable]
        if not notebooks or any(each.is_zip or each.is_nested for each in notebooks):
            return False
        stems = {self._generic_stem(_stem(each)) for each in notebooks}
        return None not in stems and len(stems) == len(notebooks)

    def _is_tree(self, folders: TopLevel, loose: list[FileEntry]) -> bool:
        """Tell whether this is laid out as nbgrader does it: `STUDENT/ASSIGNMENT/FILE`."""
        held = [entry for entries in folders.values() for entry in entries]
        if any(each.is_gradable and not each.is_nested for each in [*loose, *held]):
            return False
        return any(e.path[0] == self._assignment or e.path[1:] == (TIMESTAMP,) for e in held)

    def _sort_tree(self, folders: TopLevel, loose: list[FileEntry]) -> SortedInput:
        assignment, missing = self._assignment, []
        found = SortedInput("an nbgrader tree")
        found.unclaimed = [(each.label, "It is in no student's folder.") for each in loose]
        for name, held in folders.items():
            files = [each for each in held if each.kind is EntryKind.FILE]
            if any(each.path[0] == assignment for each in held):
                found.attempts.append(_named_attempt(name, inside(held, assignment)))
            elif any(not each.is_nested or _stem(each) == assignment for each in files):
                found.unclaimed.append((shorten(name), f"It has no folder called {assignment}."))
            else:
                missing.append(shorten(name))
        if missing:
            found.notes.append(f"No folder called {assignment} from: {', '.join(missing)}.")
        return found

    def _sort_by_name(self, folders: TopLevel, loose: list[FileEntry], kind: str) -> SortedInput:
        """Take each folder's name and each loose file's stem for a student."""
        found = SortedInput(kind)
        by_student: dict[str, list[FileEntry]] = defaultdict(list)
        students = {_stem(e) for e in loose if e.is_gradable or e.name.lower().endswith(".pdf")}
        for entry in loose:
            stem = _stem(entry)
            is_generic = not stem or self._generic_stem(stem)
            if entry.kind is EntryKind.SPECIAL:
                found.unclaimed.append((entry.label, "It is a link or a special file."))
            elif is_generic and entry.is_notebook:
                found.attempts.append(_unnamed_attempt([entry]))
            elif stem in students and not is_generic:
                by_student[stem].append(entry)
            else:
                found.unclaimed.append((entry.label, "It is not a notebook, and names no student."))
        # Among loose notebooks, a folder with no notebook is more likely data than a student.
        is_mostly_loose = len(by_student) > sum(map(any_gradable, folders.values()))
        for name, held in folders.items():
            if is_mostly_loose and name not in by_student and not any_gradable(held):
                found.unclaimed.append((shorten(name), "This folder holds no notebook."))
            else:
                by_student[name] += held
        for name, held in by_student.items():
            if _holds_download(held):
                why = "It is a whole LMS download. Give it to `dftlib grade` by itself."
                found.unclaimed.append((shorten(name), why))
            else:
                found.attempts.append(_named_attempt(name, held))
        return found

    def _attempt_in_folder(self, entries: list[FileEntry], folder: Path) -> Attempt:
        if folder.name in (self._assignment, "exercises"):
            folder = folder.parent
        if self._is_generic_folder(folder.name) or folder == Path.home():
            return _unnamed_attempt(entries)
        return _named_attempt(disk_name(folder), entries)

    def _generic_stem(self, stem: str) -> str | None:
        """Return `ex01` for `Copy of ex01 (1)`, and None for a stem that may name a student."""
        stem = stem.lower()
        while stem not in self._notebooks and not _GENERIC_FILE.fullmatch(stem):
            stem, marks = _COPY_MARKS.subn("", stem)
            if not marks:
                return None
        return stem

    def _is_generic_folder(self, name: str) -> bool:
        is_common = _GENERIC_FOLDER.fullmatch(_COPY_MARKS.sub("", name.lower()))
        return bool(is_common or self._generic_stem(name)) or name == self._course_folder


def _read_download(top: TopLevel) -> tuple[LMS, dict[str, Upload]]:
    """Read the names as the LMS that explains the most of them does."""
    uploads = {lms: lms.read_download(top) for lms in all_lms()}
    best = max(uploads, key=lambda lms: len(uploads[lms]))
    return best, uploads[best]


def _group_into_attempts(uploads: dict[str, Upload], top: TopLevel) -> list[Attempt]:
    """Group one student's uploads by their time and late mark, the earliest attempt first."""
    submitter, notes = next(iter(uploads.values())).submitter, []
    try:
        times = {name: _read_local_time(upload.time) for name, upload in uploads.items()}
    except (ValueError, OverflowError):
        times, notes = {}, [NO_DOWNLOAD_TIME]
    attempts: dict[tuple[datetime | None, bool], Attempt] = {}
    for name, upload in sorted(uploads.items(), key=lambda pair: pair[1].number or 0):
        time = times.get(name)
        new = Attempt(submitter, [], local_time=time, marked_late=upload.is_late, notes=list(notes))
        attempt = attempts.setdefault((time, upload.is_late), new)
        attempt.order = int(f"{time:%Y%m%d%H%M%S}") if time else upload.number
        files = [e.with_path(upload.file) for e in top[name] if upload.file and not e.is_nested]
        files += inside(top[name], name)
        attempt.entries += [each for each in files if not each.is_folder and not is_junk(each.name)]
    # The same files with and without the late mark mean that an extension was given.
    return sorted(attempts.values(), key=lambda each: (each.order or 0, not each.marked_late))


def _read_local_time(text: str | None) -> datetime | None:
    if text is None:
        return None
    time = parse_time(text, ignoretz=True)
    if not 1990 < time.year < 2200:
        raise ValueError(f"{text} is not a likely time")
    return time


def parse_time(text: str, **options: object) -> datetime:
    """Read a time with dateutil, and raise ValueError unless it has a year, a month and a day."""
    # dateutil would take the end of 15-31-07 for an offset, and reverse the sign of UTC+3.
    text = re.sub(r"^(\d{4}-\d\d-\d\d)[-_ T](\d\d)-(\d\d)-(\d\d)", r"\1 \2:\3:\4", text)
    text = re.sub(r"(UTC|GMT)(?=[+-]\d)", "", text)
    # It fills in what is missing from a default, so two different defaults must agree.
    defaults = datetime(2000, 1, 1), datetime(2004, 3, 2)
    times: list[datetime] = [parser.parse(text, default=each, **options) for each in defaults]
    if times[0].date() != times[1].date():
        raise ValueError(f"{text} is not a complete date")
    return times[0]


def _choose_attempt(attempts: list[Attempt]) -> Attempt:
    """Return the last attempt that has a notebook or a zip, or else the last."""
    gradable = [n for n, each in enumerate(attempts) if any_gradable(each.entries)]
    index = gradable[-1] if gradable else len(attempts) - 1
    chosen, later = attempts[index], attempts[index + 1 :]
    if later:
        names = ", ".join(entry.label for each in later for entry in each.entries) or "no file"
        chosen.notes.append(
            f"There are {len(attempts)} attempts. Number {index + 1} is graded, because what came "
            f"after it ({names}) holds no notebook."
        )
    elif index:
        chosen.notes.append(f"There are {len(attempts)} attempts. The last is graded.")
    return chosen


def _holds_download(entries: list[FileEntry]) -> bool:
    """Tell whether what looked like one student's files is a whole class's."""
    names = {part for each in entries for part in each.path}
    zips = [each for each in entries if each.is_zip]
    if len(zips) == 1 and is_within_limit(*zips):
        with suppress(UsageError):  # reported when the submission is copied
            names.update(e.path[0] for e in list_zip(BytesIO(zips[0].read()), zips[0].label))
    _, uploads = _read_download({name: [FileEntry((name,), EntryKind.FOLDER)] for name in names})
    # A student's data files, such as `run_1_2_a.csv`, can look like an LMS's names.
    return len({u.submitter.key for u in uploads.values() if not u.file or ".ipynb" in u.file}) > 1


def _named_attempt(name: str, entries: list[FileEntry]) -> Attempt:
    is_full_name = re.search(r"\S[ ,]+\S", name) and not re.search(r"[\d_(]", name)
    attempt = Attempt(
        by_username(NO_LMS, name, name if is_full_name else ""),
        [each for each in entries if not each.is_folder and each.path != (TIMESTAMP,)],
        timestamp=next((each for each in entries if each.path == (TIMESTAMP,)), None),
    )
    folders = {each.path[0] if each.is_nested else "" for each in entries if each.is_notebook}
    if len(folders) > 1 and "" not in folders:
        attempt.notes.append(
            f"There are notebooks in {len(folders)} folders. Check that all are this student's."
        )
    return attempt


def _unnamed_attempt(entries: list[FileEntry]) -> Attempt:
    """Make the id from the notebook itself, so that two unknown students never share one."""
    notebook = next(each for each in entries if each.is_gradable)
    digest = hashlib.sha256(f"{notebook.name} {notebook.size}".encode())
    if is_within_limit(notebook):
        with suppress(UsageError):  # reported when the submission is copied
            digest.update(notebook.read())
    attempt = _named_attempt(f"unnamed_{digest.hexdigest()[:8]}", entries)
    attempt.notes.append(
        f"Nothing says whose {notebook.label} is. To name the student, rename the file after them."
    )
    return attempt


def _top_level(entries: list[FileEntry]) -> TopLevel:
    groups: dict[str, list[FileEntry]] = {}
    for entry in entries:
        groups.setdefault(entry.path[0], []).append(entry)
    return groups


def _stem(entry: FileEntry) -> str:
    return re.sub(r"(?i)\.ipynb(\..*)?$|\.[^.]*$", "", entry.name, count=1)
