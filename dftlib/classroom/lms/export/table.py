"""Split text into cells that know their place, so that one can change and the rest stay as it is.

The `csv` module cannot do this: it gives no positions, and forgets quotes and line ends.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

_SEP_LINE = re.compile(r'\ufeff?"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n|\r|\n")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Cell:
    value: str
    start: int
    end: int
    is_quoted: bool
    has_open_quote: bool


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]

    def __getitem__(self, column: int) -> str:
        return self.cells[column].value if column < len(self.cells) else ""

    @property
    def values(self) -> list[str]:
        return [cell.value for cell in self.cells]


@dataclass(frozen=True)
class Table:
    text: str
    delimiter: str

    def rows(self) -> Iterator[Row]:
        """All but the blank ones."""
        delimiter = re.escape(self.delimiter)
        pattern = re.compile(
            rf'(?: *"((?:[^"]|"")*+)" *|([^{delimiter}\r\n]*))({delimiter}|\r\n|\r|\n|\Z)'
        )
        line, cells = 1, []
        for found in pattern.finditer(self.text, int(self.text.startswith("\ufeff"))):
            quoted, bare, after = found.groups()
            value = _STRAY_BYTE.sub("\ufffd", bare if quoted is None else quoted.replace('""', '"'))
            is_open = quoted is None and value.lstrip().startswith('"') and value.count('"') % 2
            start, end = found.start(), found.start(3)
            cells.append(Cell(value.strip(), start, end, quoted is not None, bool(is_open)))
            if after != self.delimiter:
                if any(cell.value for cell in cells):
                    yield Row(line, cells)
                line += len(_LINE_END.findall(self.text, cells[0].start, found.end()))
                cells = []

    def with_values(self, column: int, values: Iterable[tuple[Row, str]]) -> str:
        """The text with some cells of one column changed. The values hold no quotes."""
        pieces, done = [], 0
        for row, value in sorted(values, key=lambda pair: pair[0].line):
            # Some programs leave out the empty cells at the end of a row.
            missing = max(0, column + 1 - len(row.cells))
            cell = row.cells[column - missing]
            if self.delimiter in value or (cell.is_quoted and not missing):
                value = f'"{value}"'
            start = cell.end if missing else cell.start
            pieces += [self.text[done:start], self.delimiter * missing, value]
            done = cell.end
        return "".join([*pieces, self.text[done:]])


def readings(text: str) -> list[Table]:
    """The text as a table with each delimiter that it may have, a declared one first."""
    declared = _SEP_LINE.match(text)
    delimiters = dict.fromkeys((declared[1] if declared else "") + ",;\t|")
    return [Table(text, delimiter) for delimiter in delimiters]
