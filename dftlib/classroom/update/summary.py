"""What `dftlib update` prints for a person to read."""

from collections import defaultdict

from rich.console import Console

from dftlib.classroom.terminal import say, say_section
from dftlib.classroom.update.command import Update

_STOCK = (
    "`nbgrader autograde` refuses a notebook with a cell that has been removed or renamed, so "
    "grade work on the earlier hand-out with `dftlib grade`."
)


def show_update(console: Console, update: Update) -> None:
    name = update.assignment
    if update.is_new:
        say(console, f"{name} is generated. Hand out what is in {update.release}")
        return
    say(console, f"{name} is {'updated' if update.backup else 'already up to date'}.")
    students = defaultdict(list)
    for sentence, student in update.marks:
        students[sentence].append(student)
    sections = {
        "The source": update.source_notes,
        "What changed": [f"{_as_sentence(each)}." for each in update.changes if update.backup],
        "Your marks": [f"{each} ({', '.join(sorted(who))})." for each, who in students.items()],
        "What to do next": _next_steps(update) if update.backup else [],
    }
    for title, lines in sections.items():
        if lines:
            say_section(console, title, lines)
    if update.backup:
        console.print()
        say(console, f"The gradebook as it was, and the replaced files, are in {update.backup}")


def _as_sentence(text: str) -> str:
    """A file's name keeps its case."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "in ")) else text


def _next_steps(update: Update) -> list[str]:
    name = update.assignment
    steps = [f"Hand out the new version, in {update.release}. Work on the old one is still graded."]
    if update.is_in_exchange:
        steps.append(
            f"Run `nbgrader release_assignment {name} --force` to renew the exchange's copy."
        )
    if update.graded:
        who = f"{update.graded} student{'s' * (update.graded != 1)}"
        steps.append(f"Run `dftlib grade {name}` to bring the grades of {who} up to date.")
    return steps + [_STOCK] * update.lost_cells
