"""Read and write numbers with the decimal mark that a file uses."""

import re
from collections.abc import Iterable

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.export.words import folded

NUMBER = r"\d(?:[\d.,'\u00a0\u202f ]*\d)?"
_THOUSAND_OR_FRACTION = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def write_number(value: float, mark: str = ".") -> str:
    return f"{value:.5f}".rstrip("0").rstrip(".").replace(".", mark)


def is_number(text: str) -> bool:
    return read_number(text, ".") is not None


def read_number(text: str, mark: str) -> float | None:
    """`mark` matters only for the like of 1,250. Other numbers show their own."""
    text = folded(text)
    if re.fullmatch(r"\d(?:[.,]\d+)?e[+-]\d\d", text):
        return float(text.replace(",", "."))
    if not re.fullmatch(f"-?{NUMBER}", text):
        return None
    whole, _, fraction = re.sub("[' ]", "", text).partition(_shown(text) or mark)
    try:
        return float(f"{re.sub('[.,]', '', whole)}.{fraction}")
    except ValueError:
        return None


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str | None:
    """The mark that these (line, value) pairs use, if they show one."""
    examples: dict[str, str] = {}
    for line, value in cells:
        if mark := _shown(value):
            examples.setdefault(mark, f"line {line} has {value}")
    if len(examples) > 1:
        raise UsageError(
            f"The decimal mark is unclear: {' but '.join(examples.values())}. Say which to write "
            "with --decimal-point or --decimal-comma."
        )
    return next(iter(examples), None)


def _shown(text: str) -> str | None:
    found = re.fullmatch(r"-?(?:\d+|\d{1,3}(?:([.,' \u00a0\u202f])\d{3})+)([.,])\d+", text)
    if not found or found[1] == found[2] or _THOUSAND_OR_FRACTION.fullmatch(text):
        return None
    return found[2]
