"""Sort work that no LMS named: a folder for each student, loose notebooks, or nbgrader's tree."""

import hashlib
import re
from contextlib import suppress

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake import limits
from dftlib.classroom.lms.intake.delivery import BY_NAME, Delivery, Sender, Sorting
from dftlib.classroom.lms.intake.entries import Entry, Kind, by_top_name, inside, shown
from dftlib.classroom.lms.intake.expected import Expected, stem_of
from dftlib.classroom.lms.intake.lms_names import read_tags
from dftlib.classroom.lms.intake.times import TIMESTAMP
from dftlib.classroom.lms.intake.zips import list_inner_zip

_Folders = dict[str, list[Entry]]


def sort_plain(entries: list[Entry], expected: Expected, kind: str) -> Sorting:
    folders = {
        name: inside(group, name)
        for name, group in by_top_name(entries).items()
        if any(each.kind is Kind.FOLDER or each.path[1:] for each in group)
    }
    loose = [each for each in entries if each.kind is not Kind.FOLDER and not each.path[1:]]
    if _is_tree(folders, loose, expected):
        return _sort_tree(folders, loose, expected)
    sorting = Sorting(kind)
    work = _sort_loose(loose, expected, sorting)
    # Among loose notebooks, a folder with no notebook is likelier data than a student.
    is_mostly_loose = len(work) > sum(map(_has_work, folders.values()))
    for name, held in folders.items():
        if is_mostly_loose and name not in work and not _has_work(held):
            sorting.strays.append((shown(name), "This folder holds no notebook."))
        else:
            work.setdefault(name, []).extend(held)
    for name, held in work.items():
        if _holds_download(held):
            sorting.strays.append((shown(name), "It is a whole LMS download. Name it by itself."))
        else:
            sorting.deliveries.append(named_delivery(name, held))
    return sorting


def named_delivery(name: str, entries: list[Entry]) -> Delivery:
    is_full_name = re.search(r"\S[ ,]+\S", name) and not re.search(r"[\d_(]", name)
    delivery = Delivery(
        Sender(BY_NAME, name, name, full_name=name if is_full_name else ""),
        [each for each in entries if each.kind is not Kind.FOLDER and each.path != (TIMESTAMP,)],
        timestamp=next((each for each in entries if each.path == (TIMESTAMP,)), None),
    )
    places = {each.path[0] if each.path[1:] else "" for each in entries if each.is_notebook}
    if len(places) > 1 and "" not in places:
        delivery.notes.append(
            f"There are notebooks in {len(places)} folders. Check that all are this student's."
        )
    return delivery


def unnamed_delivery(entries: list[Entry]) -> Delivery:
    """The id comes from the work itself, so that two unknown people never share one."""
    work = next(each for each in entries if each.is_work)
    digest = hashlib.sha256(f"{work.name} {work.size}".encode())
    if work.size <= limits.STUDENT_BYTES:
        with suppress(UsageError):  # told when the work is filed
            digest.update(work.read())
    delivery = named_delivery(f"unnamed_{digest.hexdigest()[:8]}", entries)
    delivery.notes.append(
        f"Nothing says whose {work.shown} is. To name the student, rename it after them."
    )
    return delivery


def _sort_loose(loose: list[Entry], expected: Expected, sorting: Sorting) -> _Folders:
    """By stem, so that `ada.pdf` goes with `ada.ipynb`."""
    senders = {stem_of(e) for e in loose if e.is_work or e.name.lower().endswith(".pdf")}
    work: _Folders = {}
    for entry in loose:
        stem = stem_of(entry)
        is_nameless = not stem or expected.original(stem)
        if entry.kind is Kind.SPECIAL:
            sorting.strays.append((entry.shown, "It is a link or a special file."))
        elif is_nameless and entry.is_notebook:
            sorting.deliveries.append(unnamed_delivery([entry]))
        elif stem in senders and not is_nameless:
            work.setdefault(stem, []).append(entry)
        else:
            sorting.strays.append((entry.shown, "It is not a notebook, and names no student."))
    return work


def _is_tree(folders: _Folders, loose: list[Entry], expected: Expected) -> bool:
    held = [entry for entries in folders.values() for entry in entries]
    if any(each.is_work and not each.path[1:] for each in [*loose, *held]):
        return False
    return any(e.path[0] == expected.assignment or e.path[1:] == (TIMESTAMP,) for e in held)


def _sort_tree(folders: _Folders, loose: list[Entry], expected: Expected) -> Sorting:
    assignment = expected.assignment
    sorting = Sorting("an nbgrader tree")
    sorting.strays = [(each.shown, "It is in no student's folder.") for each in loose]
    without = []
    for name, held in folders.items():
        if any(each.path[0] == assignment for each in held):
            sorting.deliveries.append(named_delivery(name, inside(held, assignment)))
        elif any(
            each.kind is Kind.FILE and (not each.path[1:] or stem_of(each) == assignment)
            for each in held
        ):
            sorting.strays.append((shown(name), f"It has no folder called {assignment}."))
        else:
            without.append(shown(name))
    if without:
        sorting.notes.append(f"No folder called {assignment} from: {', '.join(without)}.")
    return sorting


def _has_work(entries: list[Entry]) -> bool:
    return any(each.is_work for each in entries)


def _holds_download(entries: list[Entry]) -> bool:
    names = {part for each in entries for part in each.path}
    zips = [each for each in entries if each.is_zip]
    if len(zips) == 1 and zips[0].size <= limits.STUDENT_BYTES:
        with suppress(UsageError):  # told when the work is filed
            names.update(each.path[0] for each in list_inner_zip(zips[0].read(), zips[0].shown))
    tags = read_tags({name: [Entry((name,), Kind.FOLDER)] for name in names})
    # A student's data files, such as `run_1_2_a.csv`, can look like Canvas's.
    senders = {t.sender.key for t in tags.values() if not t.file or ".ipynb" in t.file}
    return len(senders) > 1
