"""The names that belong to the assignment or to no one, and so do not name a student."""

import glob
import re
from dataclasses import dataclass

from dftlib.classroom.course import Course
from dftlib.classroom.lms.intake.entries import Entry

_COPY_MARKS = re.compile(r"^copy of |([ _-]*(\(\d+\)|copy ?\d*)|[ -]\d{1,2})$")
_COMMON_FILE = re.compile(r"untitled\d*|notebook|solutions?|submission|assignment|homework")
_COMMON_FOLDER = re.compile(
    r"downloads?|desktop|documents|te?mp|inbox|submitted|submissions?|notebooks|archive|work|"
)


@dataclass(frozen=True)
class Expected:
    assignment: str
    stems: frozenset[str]  # of the assignment and its notebooks, in lower case
    course_folder: str

    @classmethod
    def of(cls, course: Course, assignment: str) -> "Expected":
        stems = {assignment}
        for step in ("source", "release"):
            names = glob.glob("*.ipynb", root_dir=course.folder(step, ".", assignment))
            stems.update(name.removesuffix(".ipynb") for name in names)
        return cls(assignment, frozenset(stem.lower() for stem in stems), course.root.name)

    def original(self, stem: str) -> str | None:
        """What `stem` is a copy of, if that says nothing of who sent it."""
        stem = stem.lower()
        while stem not in self.stems and not _COMMON_FILE.fullmatch(stem):
            stem, marks = _COPY_MARKS.subn("", stem)
            if not marks:
                return None
        return stem

    def is_nameless_folder(self, name: str) -> bool:
        is_common = _COMMON_FOLDER.fullmatch(_COPY_MARKS.sub("", name.lower()))
        return bool(is_common or self.original(name)) or name == self.course_folder


def stem_of(entry: Entry) -> str:
    return re.sub(r"(?i)\.ipynb(\..*)?$|\.[^.]*$", "", entry.name, count=1)
