"""List the kinds of problem that a course has, and choose those for an assignment or an exam."""

import hashlib
import os
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from pathlib import Path

from rich.table import Table
from rich.text import Text

from dftlib.checking._cases import SEED_VARIABLE
from dftlib.classroom.course import CONFIG, Course, find_course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import SEED_FILE, default_folder
from dftlib.classroom.terminal import counted, new_console, printable, say
from dftlib.classroom.workspace.outline import label_of
from dftlib.classroom.workspace.plans import sets_named
from dftlib.problems import Kind, RandomNumbers, kinds
from dftlib.problems._kinds import COURSE_FOLDER, OWN_FOLDER, course_kinds, did_you_mean, own_files

_HASH_SEEDS = "123"
_PRINT_DIGESTS = """
import sys, dftlib.problems
kinds = dftlib.problems.kinds(sys.argv[1])
print([kinds[name].digest() for name in sys.argv[2:]])
"""


@dataclass(frozen=True)
class Wanted:
    """The options `--lessons`, `--problems` and `--kinds`."""

    lessons: str | None
    count: int | None
    kinds: str | None


def problems_command(folder: Path | None, lessons: str | None) -> None:
    """Print the kinds of problem. There need not be a course."""
    has_course = folder or Path(CONFIG).is_file() or default_folder("teach").is_dir()
    known = kinds_of(find_course(folder)) if has_course else course_kinds()
    listed = _in_lessons(known, lessons or "all")
    table = Table("Lesson", box=None, pad_edge=False)
    table.add_column("Name", no_wrap=True)
    table.add_column("Points")
    table.add_column("Topic")
    for each in listed:
        notes = ["(optional section)"] * each.optional + ["(your own)"] * is_own(each)
        topic = Text(printable(" ".join([each.title, *notes])))
        table.add_row(each.lesson, each.name, str(each.draw("").points), topic)
    console = new_console()
    console.print(table)
    say(console, f"{counted(len(listed), 'kind')} of problem.")


def is_own(kind: Kind) -> bool:
    return kind.file.parent != COURSE_FOLDER


def kinds_of(course: Course) -> dict[str, Kind]:
    """Return dftlib's kinds and the course's own, after trying out each of the latter."""
    with own_code_errors(course):
        known = kinds(course.root)
        own = list(filter(is_own, known.values()))
        if empty := set(own_files(course.root)) - {each.file for each in own}:
            raise UsageError(f"{min(empty)} has no kind. Put `@kind(...)` above its function.")
        for each in own:
            _try_out(each)
        if own:
            _check_draws_repeat(course, own)
    return known


def _try_out(kind: Kind) -> None:
    drawn = kind.examples()
    if len({problem.points for problem in drawn}) > 1:
        raise UsageError(
            f"In {kind.file}, {kind.name} does not always have the same number of steps, so its "
            "points would differ between students."
        )
    for problem in drawn:
        right = problem.answer.read(problem.answer.as_typed)
        for slip in problem.slips.values():
            try:
                problem.answer.matches(right, slip)
            except (ValueError, TypeError):
                raise UsageError(
                    f"In {kind.file}, {kind.name} has the slip {slip!r}, which is not of the same "
                    "form as its answer."
                ) from None


def _check_draws_repeat(course: Course, own: list[Kind]) -> None:
    """A student and the grader are separate processes, in which even a set has another order."""
    ours = {each.name: each.digest() for each in own}
    for hash_seed in _HASH_SEEDS:
        other = subprocess.run(
            [sys.executable, "-P", "-c", _PRINT_DIGESTS, course.root, *ours],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            capture_output=True,
        )
        for each in own:
            if ours[each.name].encode() not in other.stdout:
                raise UsageError(
                    f"In {each.file}, {each.name} draws other numbers in another process, so it "
                    "could not be marked. Take every random number from `rng`, sort any set that "
                    "you choose from, and use no other file."
                )


@contextmanager
def own_code_errors(course: Course) -> Iterator[None]:
    """Report an error in an instructor's own kind by its file and line, with no traceback."""
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        places = [
            (each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)
        ]
        if isinstance(error, SyntaxError):
            places.append((error.filename or "", error.lineno))
        folder = (course.root / OWN_FOLDER).resolve()
        own = [f"{file}, line {line}" for file, line in places if Path(file).parent == folder]
        if not own and not folder.is_dir():
            raise
        cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
        raise UsageError(f"There is an error in {own[-1] if own else folder}. {cause}") from None


def secret_for(course: Course, purpose: str) -> str:
    """Return text that only this course can produce, and that does not give away its seed."""
    file = course.root / SEED_FILE
    seed = file.read_text("utf-8-sig").strip() if file.exists() else os.environ.get(SEED_VARIABLE)
    if not seed:
        raise UsageError(
            f"The course has no secret seed. Put any long, random text in {file}, and keep it from "
            "your students."
        )
    return hashlib.sha256(f"{seed} {purpose}".encode(errors="replace")).hexdigest()


def choose_kinds(
    known: dict[str, Kind],
    wanted: Wanted,
    secret: str,
    usual_count: int,
    suits: Callable[[Kind], bool] = lambda kind: True,
) -> list[Kind]:
    """Return the kinds that were named, and then others from the lessons, taken in turn."""
    names = (wanted.kinds or "").replace(",", " ").split()
    if unknown := [name for name in names if name not in known]:
        raise UsageError(
            f"There is no kind of problem called {unknown[0]}.{did_you_mean(unknown[0], known)} "
            "`dftlib problems` lists them all."
        )
    named = [known[name] for name in names]
    if wanted.lessons is None and not named:
        raise UsageError("Say which lessons to take problems from, as in --lessons 1-5.")
    count = wanted.count or (max(usual_count, len(named)) if wanted.lessons else len(named))
    if count < len(named):
        raise UsageError(f"--kinds names {len(named)} problems, but --problems is {count}.")
    if wanted.lessons is None:
        if count > len(named):
            raise UsageError("Say which lessons the other problems come from, as in --lessons 1-5.")
        return named

    rng, by_lesson = RandomNumbers(secret), dict[str, list[Kind]]()
    for each in _in_lessons(known, wanted.lessons):
        if not each.optional and each not in named:
            by_lesson.setdefault(each.lesson, []).append(each)
    groups = [filter(suits, rng.shuffled(each)) for each in rng.shuffled(by_lesson.values())]
    in_turn = filter(None, chain.from_iterable(zip_longest(*groups)))
    chosen = [*named, *islice(in_turn, count - len(named))]
    if not chosen or (wanted.count and len(chosen) < count):
        raise UsageError(
            f"--lessons {wanted.lessons} gives only {counted(len(chosen), 'suitable kind')} of "
            "problem. Add lessons, or ask for fewer problems."
        )
    return sorted(chosen, key=list(known.values()).index)


def _in_lessons(known: dict[str, Kind], lessons: str) -> list[Kind]:
    if (sets := sets_named(lessons, "--lessons")) is None:
        return list(known.values())
    labels = set(map(label_of, sets))
    return [each for each in known.values() if each.lesson in labels]


def kind_lines(chosen: list[Kind], points: list[int]) -> list[str]:
    """Return a line for each problem that was set, for a command's summary."""
    return [
        f"{number}. {each.title} (lesson {each.lesson}, {counted(worth, 'point')}, {each.name})"
        for number, (each, worth) in enumerate(zip(chosen, points), 1)
    ]
