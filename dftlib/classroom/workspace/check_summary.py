"""Print the results of `dftlib check`, with what matters most at the end, above the prompt."""

import textwrap
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from dftlib.classroom.terminal import printable, say
from dftlib.classroom.workspace.check_results import SetProgress, next_set, points_text
from dftlib.classroom.workspace.check_selection import original_name
from dftlib.classroom.workspace.practice import ReviewProgress

_INDENT = "  "
_STANDINGS = {"Mastered": "MASTERED", "One more to go": "STARTED", "To revisit": "TO_REVISIT"}
_MOST_KINDS = 5  # under each of those headings


def show_copies(console: Console, copies: dict[Path, Path]) -> None:
    """Name each duplicate that was left out, in case the learner's work is in it."""
    for copy, kept in copies.items():
        note = f"Not counted: {copy.name}, which is a copy of {kept.name}."
        say(console, f'{note} If your work is in it, run: dftlib check "{copy}"')


def show_progress(console: Console, sets: list[SetProgress], reviews: list[ReviewProgress]) -> None:
    """Print a table of points, any pencil problems tried, the mistakes, and last the next step."""
    console.print()
    console.print(_table(sets))
    show_practice(console, tried := [each for each in reviews if each.is_tried()])
    if reviews and not tried:
        console.print()
        say(console, f"Pencil problems: none tried yet. They start in {reviews[0].name}")
    current = next_set(sets)
    for each in sorted(sets, key=lambda each: each is current):
        name = each.path.stem
        for note in dict.fromkeys(note for row in each.exercises for note in row.order_notes):
            _show_message(console, name, note)
        for row in each.exercises:
            if row.is_wrong:
                title = f"{name}, {row.exercise}: {row.mistake} ({points_text([row])})"
                _show_message(console, title, row.message)
    console.print()
    say(console, _next_step(current), "bold")


def show_practice(console: Console, reviews: list[ReviewProgress]) -> None:
    """Print which kinds of pencil problem are mastered in each review, and which to revisit."""
    for review in reviews:
        mastered = review.kinds("MASTERED")
        lines = [f"{len(mastered)} of {len(review.standings)} kinds of problem mastered."]
        for heading, standing in _STANDINGS.items():
            kinds = review.kinds(standing)
            lines += [f"{heading}: {k.title} (lesson {k.lesson})" for k in kinds[:_MOST_KINDS]]
            if len(kinds) > _MOST_KINDS:
                lines.append(f"{heading}: {len(kinds) - _MOST_KINDS} more")
        _show_message(console, f"Pencil problems in {review.name}", "\n".join(lines))


def _table(sets: list[SetProgress]) -> Table:
    """Give a row to each set that is started. Several that are not started share one."""
    table = Table("Exercise set", "Done", "Points", "", box=None, pad_edge=False)
    waiting = [each for each in sets if not each.is_started]
    shared = waiting if len(waiting) > 1 else []
    for each in sets:
        if each not in shared:
            done, size = each.done, len(each.exercises)
            bar = Text.assemble(("#" * done, "green"), ("." * (size - done), "dim"))
            name = Text(printable(each.path.stem))
            table.add_row(name, f"{done} of {size}", points_text(each.exercises), bar)
    for title, group, style in (
        (f"{len(shared)} sets not started", shared, "dim"),
        ("Total", sets, "bold"),
    ):
        if rows := [row for each in group for row in each.exercises]:
            solved = f"{sum(each.done for each in group)} of {len(rows)}"
            table.add_row(title, solved, points_text(rows), "", style=style)
    return table


def _show_message(console: Console, title: str, message: str) -> None:
    """Wrap only the first line. The evidence below it may be code, which must stay as it is."""
    first, *evidence = message.expandtabs(4).split("\n")
    console.print()
    say(console, title, "bold")
    width = max(console.width - len(_INDENT), 20)
    wrapped = textwrap.wrap(first, width, break_long_words=False, break_on_hyphens=False)
    for line in (*wrapped, *evidence):
        say(console, _INDENT + line)


def _next_step(current: SetProgress | None) -> str:
    if not current or not (exercise := current.next_exercise):
        return "You have full points. Written questions are not checked."
    path = current.path
    if exercise.is_wrong:
        return f"Next: fix {exercise.exercise} in {path}"
    lesson = path.parent.parent / "course" / f"{original_name(path).removeprefix('ex')}.ipynb"
    reading = f"read {lesson}, then " if lesson.exists() and not current.is_started else ""
    return f"Next: {reading}try {exercise.exercise} in {path}"
