"""Read one student's files, within the limits."""

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.intake import limits
from dftlib.classroom.lms.intake.disk import list_folder
from dftlib.classroom.lms.intake.entries import Entry, Kind, check_path, is_litter
from dftlib.classroom.lms.intake.file_names import FileNames
from dftlib.classroom.lms.intake.zips import list_inner_zip


def read_submission_files(folder: Path, ignore: Sequence[str] = ()) -> dict[str, bytes]:
    """By relative path. A zip gives way to what it holds, as in `work.zip/ex01.ipynb`."""
    skip, names = _skipping(ignore), FileNames()
    entries = _unzipped(list_folder(folder, skip), skip, _Allowance())
    return {names.claim(entry.path): entry.read() for entry in entries}


def refusal_of(folder: Path, ignore: Sequence[str]) -> str | None:
    """What `read_submission_files` would raise, found without reading the files outside zips."""
    skip = _skipping(ignore)
    try:
        for _ in _unzipped(list_folder(folder, skip), skip, _Allowance(), verify=True):
            pass
    except UsageError as error:
        return str(error)
    return None


def check_size(files: Sequence[Entry]) -> None:
    _Allowance().spend(files)


class _Allowance:
    def __init__(self) -> None:
        self._count = self._size = 0

    def spend(self, files: Sequence[Entry]) -> None:
        self._count += len(files)
        self._size += sum(each.size for each in files)
        if self._count > limits.STUDENT_FILES:
            raise UsageError(f"The work has more than {limits.STUDENT_FILES:,} files.")
        if self._size > limits.STUDENT_BYTES:
            largest = max(files, key=lambda each: each.size)
            raise UsageError(
                f"The work is larger than {limits.STUDENT_BYTES / limits.MB:g} MB: "
                f"{largest.shown} takes {largest.size / limits.MB:,.1f} MB."
            )


def _skipping(ignore: Sequence[str]) -> Callable[[str], bool]:
    return lambda name: is_litter(name) or any(fnmatch(name, pattern) for pattern in ignore)


def _unzipped(
    entries: list[Entry],
    skip: Callable[[str], bool],
    allowance: _Allowance,
    depth: int = 0,
    verify: bool = False,
) -> Iterator[Entry]:
    files = [entry for entry in entries if entry.kind is Kind.FILE]
    allowance.spend(files)
    for file in files:
        check_path(file.path, "The work")
        if not file.is_zip:
            if verify and depth:
                file.read()
            yield file
        elif depth == limits.ZIP_DEPTH:
            raise UsageError(f"Zips are nested more than {depth} deep, at {file.shown}.")
        else:
            members = list_inner_zip(file.read(), file.shown, skip)
            members = [member.at(*file.path, *member.path) for member in members]
            yield from _unzipped(members, skip, allowance, depth + 1, verify)
