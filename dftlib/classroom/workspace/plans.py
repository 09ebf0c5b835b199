"""Which exercise sets a course uses: a named plan, or lesson numbers."""

import re
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import exercise_sets
from dftlib.classroom.workspace.folder import Workspace

PLANS = {"short": "1-5", "term": "0-5,7,9,12,14-17,21,28,30"}
_EVERY_SET = "all"
_RANGE = re.compile(r"(\d{1,4})(?:[-–](\d{1,4}))?")


def sets_named(wanted: str) -> list[str] | None:
    """The assignments that "short,12-14" stands for. None is all, later additions included."""
    by_number = {int(path.stem[2:4]): path.stem for path in exercise_sets()}
    words = re.sub(r"\s*([-–])\s*", r"\1", wanted.lower()).replace(",", " ").split()
    numbers = {number for word in words or [""] for number in _numbers(word, by_number)}
    return None if _EVERY_SET in words else [by_number[number] for number in sorted(numbers)]


def sets_to_keep(workspace: Workspace, only: str | None, place: str) -> list[Path]:
    """The chosen sets, and any that `place`, a pattern with `{name}` in it, already holds."""
    if only is not None:
        workspace.choose(sets_named(only))
    kept = []
    for path in exercise_sets():
        if workspace.manifest.sets is None or path.stem in workspace.manifest.sets:
            kept.append(path)
        elif (workspace.root / place.format(name=path.stem)).exists():
            kept.append(path)
            workspace.unchosen.append(place.format(name=path.stem))
    return kept


def _numbers(word: str, by_number: dict[int, str]) -> list[int]:
    if word == _EVERY_SET:
        return list(by_number)
    if word in PLANS:
        return [n for part in PLANS[word].split(",") for n in _numbers(part, by_number)]
    if named := [number for number, name in by_number.items() if word in (name, name[2:])]:
        return named
    if not (ends := _RANGE.fullmatch(word)):
        raise UsageError(
            f"--only does not understand {word!r}. It takes {', '.join(PLANS)}, {_EVERY_SET}, or "
            "lesson numbers such as 0-5,9."
        )
    first, last = int(ends[1]), int(ends[2] or ends[1])
    if missing := [number for number in (first, last) if number not in by_number]:
        raise UsageError(
            f"There is no lesson {missing[0]}. They run from {min(by_number)} to {max(by_number)}."
        )
    if first > last:
        raise UsageError(f"The range {word} runs backwards. Write {last}-{first}.")
    return [number for number in by_number if first <= number <= last]
