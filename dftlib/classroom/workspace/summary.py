"""What the commands print for a person to read."""

from itertools import groupby
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from dftlib.classroom.workspace.folder import Change, Workspace
from dftlib.classroom.workspace.progress import Result

# Files that need their owner's attention are always listed.
_MOST_LISTED = {Change.ADDED: 3, Change.CURRENT: 3, Change.REMOVED: 3, Change.REFRESHED: 20}
# These changes name assignments, where the others name files.
_REMEDIES = {
    Change.NEWER: "To take it, with a backup, run `dftlib update {} --latest` in your folder.",
    Change.MISSING: "To put dftlib's own there, run `dftlib update {} --latest` in your folder.",
    Change.STALE: "To generate it from the source, run `dftlib update {}` in your folder.",
}
_AFTER_AN_UPGRADE = (
    "If one of these is open in JupyterLab, choose File > Reload Notebook from Disk. "
    "Outputs below changed code were cleared, so run those cells again."
)


def show_changes(console: Console, workspace: Workspace) -> None:
    console.print(f"Your folder is {workspace.root}", soft_wrap=True)
    for change in Change:
        names = workspace.changes[change]
        has_remarks = any(workspace.remarks.get(name) for name in names)
        if len(names) > _MOST_LISTED.get(change, len(names)) and not has_remarks:
            console.print(f"{change.value}: {len(names)} files")
        elif names and change in _REMEDIES:
            remedy = _REMEDIES[change].format(names[0] if len(names) == 1 else "ASSIGNMENT")
            console.print(f"{change.value}:", ", ".join(names), remedy, sep="\n  ", soft_wrap=True)
        elif names:
            console.print(f"{change.value}:", soft_wrap=True)
            for name in names:
                lines = [f"  {name}", *workspace.remarks.get(name, ())]
                console.print(*lines, sep="\n    ", soft_wrap=True)
    if workspace.backups:
        console.print(f"Your earlier copies are in {workspace.backups}", soft_wrap=True)
        console.print(_AFTER_AN_UPGRADE, soft_wrap=True)
    if workspace.chosen is not None:
        console.print(f"Sets chosen (to change: --only): {', '.join(workspace.chosen)}")
    if workspace.unchosen:
        console.print(
            f"Not chosen, but left in place: {len(workspace.unchosen)}, such as "
            f"{workspace.unchosen[0]}. Any that you delete will not come back.",
            soft_wrap=True,
        )


def show_progress(console: Console, results: list[Result]) -> None:
    table = Table("Lesson", "Done", "Points", "", box=None, pad_edge=False)
    for notebook, group in groupby(results, key=lambda result: result.notebook):
        rows = list(group)
        done = sum(row.mistake is None for row in rows)
        bar = Text.assemble(("#" * done, "green"), ("." * (len(rows) - done), "dim"))
        table.add_row(Path(notebook).stem, f"{done} of {len(rows)}", _points(rows), bar)
    table.add_row("Total", "", _points(results), "", style="bold")
    console.print(table)
    for result in results:
        if result.mistake not in (None, "unattempted"):
            title = f"{Path(result.notebook).stem}, {result.exercise}: {result.mistake}"
            console.print(f"\n{title} ({_points([result])})", style="bold")
            console.print(Padding(Text(result.message), (0, 2), expand=False))
    console.print(f"\n{_next_step(results)}", soft_wrap=True)


def _points(results: list[Result]) -> str:
    return f"{sum(r.points for r in results):g} / {sum(r.max_points for r in results):g}"


def _next_step(results: list[Result]) -> str:
    unsolved = [result for result in results if result.mistake]
    if not unsolved:
        return "Full marks. Written questions are not checked."
    # Work in progress comes first: a mistake, then the rest of a notebook that is begun.
    begun = {result.notebook for result in results if result.mistake != "unattempted"}
    first = min(unsolved, key=lambda r: (r.mistake == "unattempted", r.notebook not in begun))
    if first.mistake != "unattempted":
        return f"Next: mend {first.exercise} in {first.notebook}"
    path = Path(first.notebook)
    lesson = path.parent.parent / "course" / path.name.removeprefix("ex")
    is_new = first.notebook not in begun
    reading = f"read {lesson}, then " if lesson.exists() and is_new else ""
    return f"Next: {reading}try {first.exercise} in {first.notebook}"
