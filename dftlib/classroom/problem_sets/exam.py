"""`dftlib exam`: draw the versions of an exam, and write each with its key."""

import os
import re
import unicodedata
from pathlib import Path

from dftlib.classroom.course import Course, find_course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import new_backup_folder, write_atomically
from dftlib.classroom.problem_sets.printed_pages import exam_page, key_page
from dftlib.classroom.problem_sets.selection import (
    Wanted,
    choose_kinds,
    kind_lines,
    kinds_of,
    own_code_errors,
    secret_for,
)
from dftlib.classroom.terminal import counted, new_console, say, say_sections
from dftlib.problems import Kind, Problem

_USUAL_COUNT = 8
_TRIES_FOR_NEW_ANSWER = 60
_PAGE_NAME = re.compile(r"(version|key)-\d+\.html")


def exam_command(folder: Path | None, target: Path, wanted: Wanted, versions: int) -> None:
    """Write the papers and the keys into `target`, and print a summary."""
    course = find_course(folder)
    target = Path(os.path.abspath(target.expanduser()))
    _check_is_private(course, target)
    # macOS may store an accent apart from its letter, which must not give another exam.
    name = unicodedata.normalize("NFC", target.name)
    secret, pages = secret_for(course, f"exam {name}"), {}
    with own_code_errors(course):
        chosen = choose_kinds(kinds_of(course), wanted, secret, _USUAL_COUNT)
        papers = draw_versions(chosen, secret, versions)
        for number, paper in enumerate(papers, 1):
            problems, label = list(zip(chosen, paper)), f"Version {number}"
            pages[f"version-{number}.html"] = exam_page(name, label, problems)
            pages[f"key-{number}.html"] = key_page(name, label, problems, is_exam=True)
    backup = _replace_pages(target, pages)

    console, points = new_console(), [problem.points for problem in papers[0]]
    size = f"{counted(len(chosen), 'problem')}, for {counted(sum(points), 'point')}"
    say(console, f"{name} has {size}, in {counted(versions, 'version')}.")
    say_sections(console, {"Problems": kind_lines(chosen, points)})
    console.print()
    if backup:
        say(console, f"The pages that were there before are now in {backup}")
    say(
        console,
        f"Open each file in {target} in a browser, and print it. The keys are for you only.",
    )


def draw_versions(chosen: list[Kind], secret: str, versions: int) -> list[list[Problem]]:
    """Return each version's problems. Asking for more versions does not change the first ones."""
    earlier: dict[Kind, list[Problem]] = {each: [] for each in chosen}
    papers: list[list[Problem]] = [[] for _ in range(versions)]
    for paper in papers:
        for each in chosen:
            paper.append(_unlike(earlier[each], each, secret))
            earlier[each].append(paper[-1])
    return papers


def _unlike(earlier: list[Problem], kind: Kind, secret: str) -> Problem:
    """Draw a problem with an answer of its own, or else one that is as little used as can be."""
    drawn = []
    for attempt in range(_TRIES_FOR_NEW_ANSWER):
        problem = kind.draw(f"{secret} {len(earlier)} {attempt}")
        repeats = sum(problem.statement == each.statement for each in earlier)
        shared = sum(bool(problem.mark(each.answer.as_typed)) for each in earlier)
        if not shared:
            return problem
        drawn.append((repeats, shared, attempt, problem))
    return min(drawn)[-1]


def _check_is_private(course: Course, target: Path) -> None:
    if target.exists() and not target.is_dir():
        raise UsageError(f"{target} is a file. Name a folder instead.")
    steps = ("source", "release", "feedback")
    shared = [course.root / getattr(course.directory, f"{step}_directory") for step in steps]
    shared += [course.root / each for each in ("course", "reviews")]
    shared.append(course.root / course.config.Exchange.get("root", "exchange"))
    for folder in shared:
        if target.resolve().is_relative_to(folder.resolve()):
            raise UsageError(
                f"What is in {folder} goes to students, and the keys would go with it. Name "
                f"another folder, such as {course.root / 'exams' / target.name}"
            )


def _replace_pages(target: Path, pages: dict[str, bytes]) -> Path | None:
    """Write the pages. Others that were there may have been sat already, so they are backed up."""
    target.mkdir(mode=0o700, parents=True, exist_ok=True)
    old = [path for path in target.iterdir() if _PAGE_NAME.fullmatch(path.name)]
    backup = None
    if any(path.read_bytes() != pages.get(path.name) for path in old):
        (backup := new_backup_folder(target)).mkdir(parents=True)
        for path in old:
            path.replace(backup / path.name)
    for name, content in pages.items():
        write_atomically(target / name, content)
    return backup
