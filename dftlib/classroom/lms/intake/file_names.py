"""Make students' file names fit for any disk, changing as little as can be."""

import re
from collections.abc import Iterable
from itertools import count
from os.path import splitext

from dftlib.classroom.lms.intake.entries import Parts

WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"/\\|?*]|[. ]\Z')
_LONGEST_STEM, _LONGEST_SUFFIX = 200, 32  # in bytes: most disks allow a name 255


class FileNames:
    """Hands out relative paths of which no two clash, even where letter case is ignored."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in reserved}
        self._folders: dict[Parts, str] = {(): ""}

    def claim(self, path: Parts) -> str:
        parents = path[:-1]
        if parents not in self._folders:
            self._folders[parents] = f"{self.claim(parents)}/"
        stem, suffix = splitext(safe_name(path[-1]))
        marks = ("" if copy == 1 else f" ({copy})" for copy in count(1))
        choices = (f"{self._folders[parents]}{stem}{mark}{suffix}" for mark in marks)
        chosen = next(each for each in choices if each.casefold() not in self._taken)
        self._taken.add(chosen.casefold())
        return chosen


def safe_name(name: str) -> str:
    stem, suffix = splitext(f"_{name}" if WINDOWS_DEVICE.match(name) else name)
    return _FORBIDDEN.sub("_", _cut(stem, _LONGEST_STEM) + _cut(suffix, _LONGEST_SUFFIX)) or "_"


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")
