"""Where the reviews go in a user's folder, and how a learner's practice in them stands.

`dftlib check` and the contents page both read this, so they give the same advice.
"""

import os
from dataclasses import dataclass
from pathlib import Path

from dftlib.classroom.files import default_folder, folder_around
from dftlib.classroom.notebooks import reviews
from dftlib.classroom.workspace.outline import number_of, read_parts
from dftlib.problems._kinds import Kind, course_kinds
from dftlib.problems._mastery import PracticeRecords, Standing

_FOLDER = "reviews"


def review_name(review: Path) -> str:
    """Return a review's path from the top of a user's folder."""
    return f"{_FOLDER}/{review.name}"


def review_link(target: str) -> str:
    """Point a link at a user's copy, if it is to a review."""
    return f"../{review_name(Path(target))}" if Path(target).name.startswith("review_") else target


@dataclass(frozen=True)
class ReviewProgress:
    """How a learner stands with the kinds of problem of one part of the course."""

    part: str  # its title
    name: str  # the path of its review, from the top of the folder
    standings: dict[Kind, Standing]

    def kinds(self, standing: str, lesson: str | None = None) -> list[Kind]:
        """Return the kinds whose standing has this name, such as "MASTERED"."""
        return [kind for kind in self.of(lesson) if self.standings[kind].name == standing]

    def of(self, lesson: str | None) -> list[Kind]:
        return [kind for kind in self.standings if lesson in (None, kind.lesson)]

    def is_tried(self, lesson: str | None = None) -> bool:
        return self.kinds("NOT_TRIED", lesson) != self.of(lesson)


def review_progress(root: Path) -> list[ReviewProgress]:
    """Return the progress in each part, from the records in a learner's folder."""
    records, found = PracticeRecords(root), []
    for review, (title, numbers) in zip(reviews(), read_parts().items()):
        kinds = [each for each in course_kinds().values() if number_of(each.lesson) in numbers]
        standings = {each: records.read(each.name).standing for each in kinds}
        found.append(ReviewProgress(title, review_name(review), standings))
    return found


def reviews_called(given: Path) -> list[ReviewProgress]:
    """Return the progress in the reviews that `reviews`, `review_1` or a review's path names."""
    if os.path.exists(given):
        given = given.resolve()
        root = folder_around(given, "learn")
    else:
        root = default_folder("learn")
    if not (given.stem.lower().startswith("review") and root and root.is_dir()):
        return []
    name = "review" if given.name == _FOLDER else given.stem.lower()
    return [each for each in review_progress(root) if Path(each.name).stem.startswith(name)]
