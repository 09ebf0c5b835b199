"""What `dftlib grade` prints for a person to read."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import fmean, median

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from dftlib.classroom.grading.batch import Listener
from dftlib.classroom.grading.results import Batch, commonest_mistakes
from dftlib.classroom.terminal import say, say_section

_MOST_LINES = 15
_MOST_NAMES = 3


@contextmanager
def progress_bar(console: Console) -> Iterator[Listener]:
    """Where there is no terminal, a line for each tenth, which suits a log."""
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(compact=True), "left"
    shown = 0

    def advance(done: int, total: int) -> None:
        nonlocal shown
        bar.update(task, completed=done, total=total)
        left = bar.tasks[0].time_remaining
        if (
            not console.is_terminal
            and done < total
            and left
            and (tenth := 10 * done // total) > shown
        ):
            shown = tenth
            console.print(f"{done} of {total} done, about {left:.0f} s left")

    def wait() -> None:
        console.print(
            "Another `dftlib grade` or `update` is at work in this course. Waiting for it."
        )

    hidden = not console.is_terminal
    with Progress("Grading", *columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task("", total=None)
        yield Listener(wait, advance)


def show_batch(console: Console, batch: Batch) -> None:
    def section(title: str, lines: list[str], most: int = _MOST_LINES) -> None:
        if lines:
            more = [f"and {len(lines) - most} more"] * (len(lines) > most)
            say_section(console, title, lines[:most] + more)

    results = batch.results
    graded = [each for each in results if each.points is not None]
    scores = [each.points or 0.0 for each in graded]
    count = f"{len(graded)} of {len(results)}"
    unchanged = f", {batch.unchanged} of them unchanged" * bool(batch.unchanged)
    say(console, f"{batch.assignment}: graded {count} from {batch.origin}{unchanged}.")
    if scores:
        say(
            console,
            f"Autograded points, out of {batch.max_points:g}: mean {fmean(scores):.1f}, "
            f"median {round(median(scores), 2):g}, "
            f"from {round(min(scores), 2):g} to {round(max(scores), 2):g}.",
        )
    section("Warnings", batch.warnings, len(batch.warnings))
    failed = [f"{each.student}: {each.problem}" for each in results if each.points is None]
    failed += [f"{path}: {cause}" for path, cause in batch.strays]
    section("Not graded, and given no zero", failed, len(failed))
    section(
        "Graded, but worth a look",
        [
            f"{each.student}: {' '.join(filter(None, [each.problem, *each.doubts]))}"
            for each in graded
            if each.problem or each.doubts
        ],
    )
    marked = [f"{r.student}: {', '.join(r.provisional)}" for r in results if r.provisional]
    section("Marked before the work or its test changed, so not final", marked, len(marked))
    if marked:
        say(
            console,
            "  In Formgrader, change each mark or press Resolve. Until then, these students' "
            "grades are not exported.",
        )
    versions = defaultdict(list)
    for each in (each for each in results if each.outdated):
        versions[" ".join(each.outdated)].append(each.student)
    section(
        "Done on an outdated hand-out",
        [f"{', '.join(students)}: {told}" for told, students in versions.items()],
    )
    noted = defaultdict(list)
    for each in results:
        for note in each.notes:
            noted[note].append(each.student)
    section("Notes", [f"{note} ({_who(students)})" for note, students in noted.items()])
    mistakes = [f"{row[0]}: {row[1]} ({row[2]})" for row in commonest_mistakes(results)]
    section("Commonest mistakes", mistakes[:3])
    console.print()
    if waiting := sum(bool(each.waiting) for each in results):
        say(
            console, f"Waiting for marks in Formgrader: {waiting}. A rerun adds those to the pages."
        )
    say(console, f"Class report: {batch.report}")
    say(console, f"Feedback pages: {batch.feedback}")


def _who(students: list[str]) -> str:
    more = len(students) - _MOST_NAMES
    return ", ".join(sorted(students)[:_MOST_NAMES]) + f" and {more} more" * (more > 0)
