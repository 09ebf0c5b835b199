"""Read `--only`, which chooses exercise sets by a plan's name or by lesson numbers."""

import re
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import assignments
from dftlib.classroom.workspace.folder import Workspace
from dftlib.classroom.workspace.outline import label_of, number_of

PLANS = {
    "short": "1,2,3,4,5",
    "practical": "0,1,2,2b,3,4,4b,21,26",
    "term": "0,1,2,3,4,5,7,9,12,14,15,16,17,21,28,30",
}
_ALL, _PROJECTS = "all", "projects"
_LABEL = re.compile(r"[0-9]{1,4}[a-z]?")
_RANGE = re.compile(r"(\d{1,4})[-–](\d{1,4})")


def choose_sets(workspace: Workspace, only: str | None, location: str) -> list[Path]:
    """Return the exercise sets to keep up to date: those chosen, and any others already there.

    The folder remembers `only`. `location` is where it keeps a set, with `{name}` for the name.
    """
    manifest = workspace.manifest
    if only is not None:
        manifest.sets = sets_named(only)
        manifest.save()
    sets = []
    for path in assignments():
        if manifest.sets is None or path.stem in manifest.sets:
            sets.append(path)
        elif (workspace.root / (name := location.format(name=path.stem))).exists():
            sets.append(path)
            workspace.unchosen.append(name)
    return sets


def sets_named(only: str, option: str = "--only") -> list[str] | None:
    """Return the names of the sets that text such as "short,2b,12-14" stands for.

    "all" gives None, so that it also covers any sets that a later release adds.
    """
    names = [path.stem for path in assignments()]
    words = re.sub(r"\s*([-–])\s*", r"\1", only.lower()).replace(",", " ").split()
    chosen = {name for word in words or [""] for name in _expand(word, names, option)}
    return None if _ALL in words else [name for name in names if name in chosen]


def _expand(word: str, names: list[str], option: str) -> list[str]:
    """Expand one word, which is a plan, the name of a set or lesson, a number or a range.

    A range includes the lessons with a letter after the number, such as 2b.
    """
    if word == _ALL:
        return names
    if word == _PROJECTS:
        return [name for name in names if name.startswith("project_")]
    if word in PLANS:
        return [name for part in PLANS[word].split(",") for name in _expand(part, names, option)]
    label = label_of(word) if _LABEL.fullmatch(word) else None
    if named := [name for name in names if word in (name, name[2:]) or label == label_of(name)]:
        return named
    numbers = {name: number_of(label_of(name)) for name in names if label_of(name)}
    low, high = (pick(numbers.values(), default=0) for pick in (min, max))
    span = f"The lessons run from {low} to {high}."
    if label:
        raise UsageError(f"There is no lesson {label}. {span}")
    if not (ends := _RANGE.fullmatch(word)):
        raise UsageError(
            f"{option} does not understand {word!r}. It takes {', '.join(PLANS)}, {_PROJECTS}, "
            f"{_ALL}, or lesson numbers such as 0-5,9."
        )
    first, last = int(ends[1]), int(ends[2])
    if missing := [number for number in (first, last) if number not in numbers.values()]:
        raise UsageError(f"There is no lesson {missing[0]}. {span}")
    if first > last:
        raise UsageError(f"The range {word} runs backwards. Write {last}-{first}.")
    return [name for name, number in numbers.items() if first <= number <= last]
