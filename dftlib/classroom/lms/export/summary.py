"""What `dftlib export` prints for a person to read."""

from itertools import groupby

from rich.console import Console

from dftlib.classroom.lms.export.records import Entry, Report, StaleGrade
from dftlib.classroom.lms.export.words import listed
from dftlib.classroom.terminal import say, say_section


def show_export(console: Console, report: Report) -> None:
    def section(title: str, lines: list[str], count: int | None = None) -> None:
        if lines:
            say_section(console, f"{title}: {count or len(lines)}", lines)

    where = f'the column "{report.column}" of ' if report.column else ""
    say(
        console,
        f"Wrote {report.written} grade{'s' * (report.written != 1)} to {where}{report.file}",
    )
    if report.scale != 1:
        say(console, f"The points were multiplied by {report.scale:g}.")
    section(
        "Matched by name or group, and not by id",
        [f"{each.student}: line {each.line}, {each.name}" for each in report.matched_by_name],
    )
    section(
        "Earlier values replaced",
        [f"{r.student}: line {r.line}, {r.old} is now {r.new}" for r in report.replaced],
    )
    if rows := [f"line {row.line} {row.label}" for row in report.untouched_rows]:
        section("Rows left as they were", [listed(rows)], len(rows))
    missing, waiting = report.no_submission, report.needs_manual_grade
    section("No graded submission, so no grade", _by_assignment(missing), len(missing))
    section("Still waiting for manual marks", _by_assignment(waiting), len(waiting))
    doubts = [
        f"{each.assignment}, {each.student}: {each.note}"
        for each in report.doubts
        if not each.withheld
    ]
    section("Warnings", doubts + report.warnings)
    stale = [each for each in report.doubts if each.withheld]
    section("Out of date, so not written", _by_note(stale), len(stale))
    section(
        "Not matched, so not written",
        [
            line
            for each in report.unmatched
            for line in (f"{each.student} ({each.points:g}): {each.reason}", f"  {each.remedy}")
        ],
        len(report.unmatched),
    )
    if report.unmatched:
        console.print()
        say(
            console,
            "To match a student, run the command shown in the course folder, and export again. "
            "For VALUE, put the username, email or else id of their row. For FIRST and LAST, put "
            "the name on their row, or their group's. Or type in the points yourself.",
        )


def _by_note(doubts: list[StaleGrade]) -> list[str]:
    lines = []
    for note in dict.fromkeys(each.note for each in doubts):
        lines += [*_by_assignment([each for each in doubts if each.note == note]), f"  {note}"]
    return lines


def _by_assignment(entries: list[Entry]) -> list[str]:
    groups = groupby(entries, key=lambda entry: entry.assignment)
    return [f"{name}: {listed(entry.student for entry in group)}" for name, group in groups]
