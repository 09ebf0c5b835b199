"""Kinds of problem: how one is declared, and where they are found.

The course's own are in `exercises/problems/`. A user's are in a folder `problems` of their own.
"""

import difflib
import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from dftlib.problems._problem import Problem
from dftlib.problems._random_numbers import RandomNumbers

OWN_FOLDER = "problems"
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the course inside the package; a checkout has it beside the package.
_CONTENT = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
COURSE_FOLDER = _CONTENT / "exercises" / "problems"
_MOST_TRIES = 10_000

MakeProblem = Callable[[RandomNumbers], Problem | None]


@dataclass(frozen=True)
class Kind:
    """A kind of problem, as `kind` makes it. Its name is that of its function."""

    make: MakeProblem
    title: str
    lesson: str
    book: tuple[str, ...] = ()
    optional: bool = False

    @property
    def name(self) -> str:
        return self.make.__name__

    @property
    def file(self) -> Path:
        return Path(self.make.__code__.co_filename)

    def draw(self, seed: str) -> Problem:
        """Return the problem that this text stands for. It is the same on every computer."""
        rng = RandomNumbers(f"{self.name} {seed}")
        for _ in range(_MOST_TRIES):
            if isinstance(problem := self.make(rng), Problem):
                return problem
            if problem is not None:
                raise TypeError(f"{self.name} returned something else. It must return a Problem")
        raise ValueError(
            f"{self.name} returned None {_MOST_TRIES:,} times. It must return a Problem"
        )

    def examples(self) -> list[Problem]:
        """Return 50 problems, which are the same every time."""
        return [self.draw(f"example {number}") for number in range(50)]

    def digest(self) -> str:
        """Return text that changes if the examples' questions or answers do."""
        texts = [(each.statement, each.answer.as_typed) for each in self.examples()]
        return hashlib.sha256(ascii(texts).encode()).hexdigest()


def kind(
    title: str, *, lesson: str, book: Sequence[str] = (), optional: bool = False
) -> Callable[[MakeProblem], Kind]:
    """Declare a function to be a kind of problem. Use it as a decorator.

    The function is given a `RandomNumbers`, and returns a `Problem`. If the numbers that it has
    drawn do not suit, it returns None, and is called again.

    Parameters
    ----------
    title : str
        A few words of plain text that say what is practised.
    lesson : str
        The number of the lesson that teaches it, such as "5" or "2b".
    book : sequence of str, optional
        The sections of the book that it practises.
    optional : bool, optional
        Whether it needs an optional section of the lesson. Exams, assignments and mixed practice
        then leave it out, unless it is asked for by name.

    Returns
    -------
    callable
        The decorator.

    Notes
    -----
    The pencil problems of lesson 01 and the others are made with it. It is not from the book.

    Examples
    --------
    >>> from dftlib.problems import Number
    >>> @kind("The DC bin", lesson="1")
    ... def dc_bin(rng):
    ...     a, b = rng.integers(1, 9, 2)
    ...     steps = {"Add up the samples.": f"$X[0] = {a} + {b} = {a + b}$"}
    ...     return Problem(f"Find $X[0]$ for $x = ({a}, {b})$.", Number(a + b), steps)
    >>> problem = dc_bin.draw("any text")
    >>> problem.mark(problem.answer.as_typed).status, problem.mark("1/").status
    ('right', 'unreadable')
    """
    label, sections = lesson_label(lesson), (book,) if isinstance(book, str) else tuple(book)
    return lambda make: Kind(make, title, label, sections, optional)


def lesson_label(lesson: str) -> str:
    """Return "2b" for "02b", and "5" for 5."""
    if not (label := re.fullmatch(r"0*(\d+[a-z]?)", str(lesson))):
        raise ValueError(f'a lesson is a number such as "5" or "2b", not {lesson!r}')
    return label[1]


def lesson_order(label: str) -> tuple[int, str]:
    return int(re.sub(r"\D", "", label)), label


def kinds(folder: str | Path = ".") -> dict[str, Kind]:
    """Return every kind of problem by its name, in the order of the lessons.

    Parameters
    ----------
    folder : str or Path, optional
        If this has a subfolder `problems`, the kinds in its Python files are included. Each
        replaces any of the course's that has the same name.

    Returns
    -------
    dict of str to Kind

    Notes
    -----
    They cover the course from lesson 00 on. It is not from the book.
    """
    found = list(course_kinds().values())
    for file in own_files(Path(folder)):
        # Not imported, as a file that was edited must be read afresh, and leave no cache behind.
        found += _kinds_in(compile(file.read_bytes(), str(file), "exec"))
    return _by_name(found)


def own_files(folder: Path) -> list[Path]:
    return list(filter(_declares_kinds, _python_files(folder / OWN_FOLDER)))


@cache
def course_kinds() -> dict[str, Kind]:
    found = []
    for file in _python_files(COURSE_FOLDER):
        found += _kinds_in(SourceFileLoader(file.stem, str(file)).get_code(file.stem))
    return _by_name(found)


def find_kind(name: str, known: dict[str, Kind]) -> Kind:
    if name in known:
        return known[name]
    raise LookupError(
        f"There is no kind of problem called {name}.{did_you_mean(name, known)} If it is your "
        f"instructor's, the folder `{OWN_FOLDER}` that came with this notebook must be beside it."
    )


def did_you_mean(name: str, known: dict[str, Kind]) -> str:
    return "".join(f" Did you mean {each}?" for each in difflib.get_close_matches(name, known, 1))


def _by_name(found: list[Kind]) -> dict[str, Kind]:
    latest = {each.name: each for each in found}
    in_order = sorted(latest.values(), key=lambda k: lesson_order(k.lesson))
    return {each.name: each for each in in_order}


def _python_files(folder: Path) -> list[Path]:
    return sorted(folder.resolve().glob("[!._]*.py"))


def _declares_kinds(file: Path) -> bool:
    """Someone's unrelated script must not be run just because its folder is called `problems`."""
    return bool(re.search(rb"dftlib(\.| import )problems", file.read_bytes().replace(b"\0", b"")))


def _kinds_in(code: Any) -> list[Kind]:
    names = {"__name__": __name__, "__file__": code.co_filename}
    exec(code, names)
    return [each for each in names.values() if isinstance(each, Kind)]
