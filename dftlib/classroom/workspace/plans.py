"""Read `--only`, which chooses exercise sets by a plan's name or by lesson numbers."""

import re
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import exercise_sets
from dftlib.classroom.workspace.folder import Workspace

PLANS = {"short": "1-5", "term": "0-5,7,9,12,14-17,21,28,30"}
_ALL = "all"
_RANGE = re.compile(r"(\d{1,4})(?:[-–](\d{1,4}))?")


def choose_sets(workspace: Workspace, only: str | None, location: str) -> list[Path]:
    """Return the exercise sets to keep up to date: those chosen, and any others already there.

    The folder remembers `only`. `location` is where it keeps a set, with `{name}` for the name.
    """
    manifest = workspace.manifest
    if only is not None:
        manifest.sets = sets_named(only)
        manifest.save()
    sets = []
    for path in exercise_sets():
        if manifest.sets is None or path.stem in manifest.sets:
            sets.append(path)
        elif (workspace.root / (name := location.format(name=path.stem))).exists():
            sets.append(path)
            workspace.unchosen.append(name)
    return sets


def sets_named(only: str) -> list[str] | None:
    """Return the names of the sets that text such as "short,12-14" stands for.

    "all" gives None, so that it also covers any sets that a later release adds.
    """
    names = {int(path.stem[2:4]): path.stem for path in exercise_sets()}
    words = re.sub(r"\s*([-–])\s*", r"\1", only.lower()).replace(",", " ").split()
    numbers = {number for word in words or [""] for number in _lesson_numbers(word, names)}
    return None if _ALL in words else [names[number] for number in sorted(numbers)]


def _lesson_numbers(word: str, names: dict[int, str]) -> list[int]:
    """Expand one word, which is a plan, the name of a set or lesson, a number or a range."""
    if word == _ALL:
        return list(names)
    if word in PLANS:
        return [n for part in PLANS[word].split(",") for n in _lesson_numbers(part, names)]
    if named := [number for number, name in names.items() if word in (name, name[2:])]:
        return named
    if not (ends := _RANGE.fullmatch(word)):
        raise UsageError(
            f"--only does not understand {word!r}. It takes {', '.join(PLANS)}, {_ALL}, or "
            "lesson numbers such as 0-5,9."
        )
    first, last = int(ends[1]), int(ends[2] or ends[1])
    if missing := [number for number in (first, last) if number not in names]:
        raise UsageError(
            f"There is no lesson {missing[0]}. The lessons run from {min(names)} to {max(names)}."
        )
    if first > last:
        raise UsageError(f"The range {word} runs backwards. Write {last}-{first}.")
    return [number for number in names if first <= number <= last]
