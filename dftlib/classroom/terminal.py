"""Print the commands' messages, which may quote any text from students and their files."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from rich.console import Console

_MAX_NAMES = 3  # in one line of a summary


def new_console(stderr: bool = False) -> Console:
    """Return a console that prints text as it is, with no markup or highlighting."""
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    # A redirected Windows console cannot encode every character of a message.
    if reconfigure := getattr(console.file, "reconfigure", None):
        reconfigure(errors="replace")
    return console


def printable(text: str) -> str:
    """Return the text on one line, without the control characters that a terminal would obey."""
    spaced = re.sub(r"[\t\r\n\u2028\u2029]+", " ", text)
    return "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf", "Cs"))


def say(console: Console, text: str, style: str | None = None) -> None:
    """Print one line. It is not wrapped, so that a path or a command can be copied whole."""
    console.print(printable(text), style=style, soft_wrap=True)


def say_sections(console: Console, sections: Mapping[str, list[str]]) -> None:
    """Print a blank line, the title and the indented lines of each section that has any lines."""
    for title, lines in sections.items():
        if lines:
            console.print()
            say(console, title, "bold")
        for line in lines:
            say(console, f"  {line}")


def counted(number: float, noun: str) -> str:
    """Return, for example, "1 point" or "2.5 points"."""
    return f"{number:g} {noun}{'' if number == 1 else 's'}"


def some_of(students: Iterable[str]) -> str:
    """Return, for example, "ann, bob, cat and 2 more"."""
    names = sorted(students)
    more = len(names) - _MAX_NAMES
    return ", ".join(names[:_MAX_NAMES]) + (f" and {more} more" if more > 0 else "")
