"""How an assignment is graded. What could change a score is remembered for the next run."""

import json
from dataclasses import dataclass, replace
from typing import Any

from dftlib.classroom.course import Course
from dftlib.classroom.files import write_atomically

_FORMAT = 1
_FLAGS = {"seconds": "--timeout {:g}", "megabytes": "--memory {:d}", "one_process": "--one-process"}


@dataclass(frozen=True)
class Options:
    seconds: float | None = None
    megabytes: int | None = None
    one_process: bool | None = None
    unconfined: bool = False
    timezone: str | None = None
    force: bool = False


def remembered(course: Course, assignment: str, given: Options) -> tuple[Options, list[str]]:
    """With what earlier runs were told, so that a bare rerun lowers no score, and a note of it."""
    path = course.private / "options" / f"{assignment}.json"
    try:
        stored = json.loads(path.read_bytes())
        kept: dict[str, Any] = {
            name: stored[name] for name in _FLAGS if stored[name] and getattr(given, name) is None
        }
        flags = " ".join(_FLAGS[name].format(value) for name, value in kept.items())
    except (OSError, ValueError, KeyError, TypeError):
        kept, flags = {}, ""
    options = replace(given, **kept)
    if any(getattr(given, name) is not None for name in _FLAGS):
        chosen = {name: getattr(options, name) for name in _FLAGS}
        write_atomically(path, json.dumps({"format": _FORMAT, **chosen}).encode())
    return options, [f"Graded with {flags}, as in an earlier run."] * bool(flags)
