"""Tell what kind of input was given, and sort it by student."""

import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path

from dftlib.classroom.course import CONFIG
from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake.delivery import CANVAS, Delivery, Sorting
from dftlib.classroom.lms.intake.disk import entry_of, list_folder, name_of
from dftlib.classroom.lms.intake.entries import Entry, Kind, by_top_name, inside
from dftlib.classroom.lms.intake.expected import Expected, stem_of
from dftlib.classroom.lms.intake.lms import sort_download
from dftlib.classroom.lms.intake.plain import named_delivery, sort_plain, unnamed_delivery
from dftlib.classroom.lms.intake.times import TIMESTAMP
from dftlib.classroom.lms.intake.zips import ZipStream, list_zip

_OTHER_ARCHIVES = (".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".7z", ".rar")


@contextmanager
def recognise(given: Path, expected: Expected) -> Iterator[Sorting]:
    """The deliveries can be read until the block ends."""
    entry, suffix = entry_of(given), given.suffix.lower()
    if entry.kind is Kind.SPECIAL:
        raise UsageError(f"{given} is neither a file nor a folder.")
    if entry.kind is Kind.FOLDER:
        yield _sort(list_folder(given), given, expected, "a folder")
    elif entry.is_notebook or suffix == ".pdf":
        yield _sort_one_file(entry, given, expected)
    elif suffix in _OTHER_ARCHIVES or (not entry.is_zip and tarfile.is_tarfile(given)):
        raise UsageError(f"{given} is an archive, but not a zip. Unpack it, and name the folder.")
    elif entry.is_zip or zipfile.is_zipfile(given):
        with ZipStream(FileIO(given)) as stream:
            yield _sort(list_zip(stream, str(given)), given.with_suffix(""), expected, "a zip")
    else:
        raise UsageError(f"{given} is not a notebook, a zip or a folder.")


def _sort(entries: list[Entry], place: Path, expected: Expected, kind: str) -> Sorting:
    """`place` is where the entries are, or would be if unzipped."""
    if download := sort_download(entries, expected):
        return download
    top = by_top_name(entries)
    if "submitted" in top and top.keys() & {CONFIG, "gradebook.db"}:
        return _sort(inside(entries, "submitted"), place / "submitted", expected, kind)
    if _is_one_copy(entries, expected):
        return _by_lms_folder(entries, place, expected) or Sorting(
            kind, [_by_folder(entries, place, expected)]
        )
    if len(top) == 1:
        (name,) = top
        held = inside(entries, name)
        if held and _is_wrapper(name, held, expected):
            return _sort(held, place / name, expected, kind)
    return sort_plain(entries, expected, kind)


def _is_wrapper(name: str, held: list[Entry], expected: Expected) -> bool:
    """Whether a lone folder holds a class, or else is the folder of its only student."""
    if expected.is_nameless_folder(name) or sort_download(held, expected):
        return True
    own = inside(held, expected.assignment) or held
    if any(each.path == (TIMESTAMP,) for each in own):
        return False
    work = [each for each in own if each.is_work]
    if not work:
        return any(each.path[1:] for each in own)
    return not (_is_one_copy(own, expected) or (len(work) == 1 and not work[0].path[1:]))


def _is_one_copy(entries: list[Entry], expected: Expected) -> bool:
    """Whether the only work is the assignment's notebooks, once each, at the top."""
    notebooks = [each for each in entries if each.is_work]
    if not notebooks or any(each.is_zip or each.path[1:] for each in notebooks):
        return False
    originals = {expected.original(stem_of(each)) for each in notebooks}
    return None not in originals and len(originals) == len(notebooks)


def _sort_one_file(entry: Entry, given: Path, expected: Expected) -> Sorting:
    download = sort_download([entry], expected) or _by_lms_folder([entry], given.parent, expected)
    if download:
        return Sorting("one notebook", download.deliveries, download.notes)
    stem = stem_of(entry)
    if stem and not expected.original(stem):
        return Sorting("one notebook", [named_delivery(stem, [entry])])
    if not entry.is_notebook:
        raise UsageError(f"{given} is not a notebook, a zip or a folder.")
    beside = [Entry((name_of(each),), Kind.FILE) for each in given.parent.iterdir()]
    originals = [expected.original(stem_of(each)) for each in beside if each.is_notebook]
    if originals.count(expected.original(stem)) == 1:  # or the folder is more than one person's
        return Sorting("one notebook", [_by_folder([entry], given.parent, expected)])
    return Sorting("one notebook", [unnamed_delivery([entry])])


def _by_lms_folder(entries: list[Entry], place: Path, expected: Expected) -> Sorting | None:
    """For one student's folder out of a download. Canvas makes no folders."""
    download = sort_download([each.at(name_of(place), *each.path) for each in entries], expected)
    return download if download and download.deliveries[0].sender.system != CANVAS else None


def _by_folder(entries: list[Entry], place: Path, expected: Expected) -> Delivery:
    if place.name in (expected.assignment, "exercises"):
        place = place.parent
    if expected.is_nameless_folder(place.name) or place == Path.home():
        return unnamed_delivery(entries)
    return named_delivery(name_of(place), entries)
