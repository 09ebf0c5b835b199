"""Read a CSV file so that a few cells can change and every other byte stays as it is.

The `csv` module cannot do this: it gives no positions, and forgets quotes and line ends. This
module also reads what is in a cell as a person means it, whether a number, an id or a heading.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from charset_normalizer import from_bytes

from dftlib.classroom.errors import UsageError
from dftlib.classroom.terminal import printable

# What charset-normalizer may choose from. A grade file has few letters to go by, and each further
# code page makes it misread commoner ones: with cp1250 here, most cp1252 files are misread.
_ENCODINGS = (
    "utf_8 utf_16_le utf_16_be utf_32_le utf_32_be "
    "cp1252 mac_roman cp1251 cp1253 cp1255 cp1256 cp874 cp932 cp950 euc_kr"
)
_BINARY_FORMATS = {
    b"PK\x03\x04": "an .xlsx or .ods workbook, or a zip",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF": "a PDF",
}
_SAVE_AS_CSV = 'Export it as CSV, or save it from your spreadsheet as "CSV UTF-8".'
NAME_THE_ENCODING = (
    "Name its encoding with --encoding, such as utf-8, cp1252 (Western), cp1250 (Central "
    'European), gbk (Chinese) or mac_roman. Or save it from your spreadsheet as "CSV UTF-8".'
)

_SEP_LINE = re.compile(r'\ufeff?"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n|\r|\n")
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text, with any byte-order mark, and its encoding. `encode` undoes it exactly."""
    for start, kind in _BINARY_FORMATS.items():
        if content.startswith(start):
            raise UsageError(f"This is {kind}, and only text can be filled in. {_SAVE_AS_CSV}")
    if not encoding:
        # A list of names is unlike prose, so the library may rank a code page above UTF-8, though
        # other text is hardly ever valid UTF-8. The exception is UTF-16, whose NULs score about 4
        # for mess. A threshold of 2 rules that out, and keeps real UTF-8 on the list.
        fits = from_bytes(
            content, cp_isolation=_ENCODINGS.split(), threshold=2, preemptive_behaviour=False
        )
        if not fits:
            raise UsageError(f"The encoding of this file cannot be told. {NAME_THE_ENCODING}")
        encoding = max(fits, key=lambda fit: fit.encoding == "utf_8").encoding
    try:
        encoding = codecs.lookup(encoding).name.removesuffix("-sig")
        text = content.decode(encoding, "surrogateescape")
        if encode(text, encoding) != content:
            raise UnicodeError
    except UnicodeError:
        raise UsageError(f"This cannot be read as {encoding}. {NAME_THE_ENCODING}") from None
    except (LookupError, ValueError):
        raise UsageError(f"There is no encoding called {encoding}. Try utf-8 or cp1252.") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UsageError(
            f"Line {line} holds a NUL byte, which is not text. If the file is in UTF-16, use "
            f"--encoding utf-16-le. If not: {_SAVE_AS_CSV}"
        )
    if re.match(r"\ufeff?\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise UsageError(f"This is HTML or XML, not a table in plain text. {_SAVE_AS_CSV}")
    return text, encoding


def encode(text: str, encoding: str) -> bytes:
    return text.encode(encoding, "surrogateescape")


# Rows and cells


@dataclass(frozen=True)
class CsvCell:
    value: str
    start: int  # its place in the text, with its quotes
    end: int
    is_quoted: bool
    has_open_quote: bool


@dataclass(frozen=True)
class CsvRow:
    line: int
    cells: list[CsvCell]

    def __getitem__(self, column: int) -> str:
        """Return a cell's value, which is empty past the end of the row."""
        return self.cells[column].value if column < len(self.cells) else ""

    @property
    def values(self) -> list[str]:
        return [cell.value for cell in self.cells]

    @cached_property
    def keys(self) -> list[str]:
        """The `heading_key` of each value."""
        return [heading_key(value) for value in self.values]


@dataclass(frozen=True)
class CsvTable:
    text: str
    delimiter: str

    def rows(self) -> Iterator[CsvRow]:
        """Yield all but the blank rows."""
        delimiter = re.escape(self.delimiter)
        pattern = re.compile(
            rf'(?: *"((?:[^"]|"")*+)" *|([^{delimiter}\r\n]*))({delimiter}|\r\n|\r|\n|\Z)'
        )
        line, cells = 1, []
        for found in pattern.finditer(self.text, int(self.text.startswith("\ufeff"))):
            quoted, bare, after = found.groups()
            value = bare if quoted is None else quoted.replace('""', '"')
            value = _UNDECODED_BYTE.sub("\ufffd", value).strip()
            is_open = quoted is None and value.startswith('"') and value.count('"') % 2 == 1
            cells.append(CsvCell(value, found.start(), found.start(3), quoted is not None, is_open))
            if after != self.delimiter:
                if any(cell.value for cell in cells):
                    yield CsvRow(line, cells)
                line += len(_LINE_END.findall(self.text, cells[0].start, found.end()))
                cells = []

    def with_values(self, column: int, values: Iterable[tuple[CsvRow, str]]) -> str:
        """Return the text with some cells of one column changed. The values hold no quotes."""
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


def possible_tables(text: str) -> list[CsvTable]:
    """Return the text as a table with each delimiter that it may have, a declared one first."""
    declared = _SEP_LINE.match(text)
    delimiters = dict.fromkeys((declared[1] if declared else "") + ",;\t|")
    return [CsvTable(text, delimiter) for delimiter in delimiters]


# Numbers

NUMBER = r"\d(?:[\d.,'\u00a0\u202f ]*\d)?"


def write_number(value: float, mark: str = ".") -> str:
    return f"{value:.5f}".rstrip("0").rstrip(".").replace(".", mark)


def is_number(text: str) -> bool:
    return read_number(text, ".") is not None


def read_number(text: str, mark: str) -> float | None:
    """Read a number. The decimal `mark` matters only for one like 1,250: others show their own."""
    text = fold(text)
    if re.fullmatch(r"\d(?:[.,]\d+)?e[+-]\d\d", text):
        return float(text.replace(",", "."))
    if not re.fullmatch(f"-?{NUMBER}", text):
        return None
    whole, _, fraction = re.sub("[' ]", "", text).partition(_decimal_mark_in(text) or mark)
    try:
        return float(f"{re.sub('[.,]', '', whole)}.{fraction}")
    except ValueError:
        return None


def find_decimal_mark(cells: Iterable[tuple[int, str]]) -> str | None:
    """Return the decimal mark that these (line, value) pairs use, if they show one."""
    examples: dict[str, str] = {}
    for line, value in cells:
        if mark := _decimal_mark_in(value):
            examples.setdefault(mark, f"line {line} has {value}")
    if len(examples) > 1:
        raise UsageError(
            f"The decimal mark is unclear: {' but '.join(examples.values())}. Say which to write "
            "with --decimal-point or --decimal-comma."
        )
    return next(iter(examples), None)


def _decimal_mark_in(text: str) -> str | None:
    found = re.fullmatch(r"-?(?:\d+|\d{1,3}(?:([.,' \u00a0\u202f])\d{3})+)([.,])\d+", text)
    may_be_thousands = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)
    return found[2] if found and found[1] != found[2] and not may_be_thousands else None


# Text. Two values that mean the same have the same key.


def fold(text: str) -> str:
    """Remove case, outer spaces, invisible characters and differences of Unicode form."""
    if not text.isascii():
        text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return unicodedata.normalize("NFKC", text).casefold().strip()


def heading_key(text: str) -> str:
    """Keep only letters and digits, without accents. But `hw 1.1` stays apart from `hw 11`."""
    plain = "".join(c for c in unicodedata.normalize("NFD", fold(text)) if not _is_accent(c))
    return re.sub(r"(?<=\d)([\W_]+)(?=\d)|[\W_]+", lambda gap: "." if gap[1] else "", plain)


def name_key(name: str) -> str:
    """Put the given name first, and drop punctuation, as downloads do. Accents stay."""
    family, *given = re.split(r",(?!\s*(?:jr|sr|ii|iii|iv)\b)", fold(name), maxsplit=1)
    return "".join(c for c in "".join([*given, family]) if c.isalnum() or _is_accent(c))


def id_key(text: str) -> str:
    """Drop a leading `#`, and undo what spreadsheets do to an id that looks like a number."""
    text = re.sub(r'^="(.*)"$', r"\1", fold(text)).lstrip("'#").strip()
    number = re.fullmatch(r"(\d+|\d{1,3}(?:[,. ]\d{3})+)(?:[.,]00?)?", text)
    return (re.sub(r"\D", "", number[1]).lstrip("0") or "0") if number else text


def _is_accent(character: str) -> bool:
    return unicodedata.category(character).startswith("M")


def short_list(items: Iterable[str], most: int = 12) -> str:
    """Join the first few values for a message."""
    texts = [printable(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
