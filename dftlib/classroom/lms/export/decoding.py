"""Turn a grade file into text that encodes back to the very same bytes."""

import codecs
import re
from collections.abc import Sequence

from charset_normalizer import from_bytes

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.export.words import folded
from dftlib.classroom.lms.identity import ascii_name

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = {
    b"PK\x03\x04": "an .xlsx or .ods workbook, or a zip",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF": "a PDF",
}
# What Excel saves in, the commonest first. UTF-8 is here for a file with a few stray bytes.
_CODE_PAGES = (
    "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 cp932 cp936 cp949 "
    "cp950 mac_roman cp850 utf-8"
)
_SAVE_AS_TEXT = 'Export it as CSV, or save it from your spreadsheet as "CSV UTF-8".'


def decode(content: bytes, encoding: str | None, names: Sequence[str]) -> tuple[str, str]:
    """The text, with its byte-order mark, and its encoding. `names` are likely to be in it."""
    for start, kind in _WORKBOOKS.items():
        if content.startswith(start):
            raise UsageError(f"This is {kind}, and only text can be filled in. {_SAVE_AS_TEXT}")
    given = _known(encoding) if encoding else None
    encoding = _evident(content) or given or _likeliest(content, names)
    text = _exactly(content, encoding)
    if text is None:
        raise UsageError(
            f"This cannot be read as {encoding}. Name its encoding with --encoding. "
            f"If that fails: {_SAVE_AS_TEXT}"
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UsageError(f"Line {line} holds a NUL byte, which is not text. {_SAVE_AS_TEXT}")
    if re.match(r"\ufeff?\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise UsageError(f"This is HTML or XML, not a table in plain text. {_SAVE_AS_TEXT}")
    return text, encoding


def encode(text: str, encoding: str) -> bytes:
    return text.encode(encoding, "surrogateescape")


def _known(encoding: str) -> str:
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise UsageError(f"There is no encoding called {encoding}. Try cp1252.") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def _evident(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every delimiter and digit has a zero for its high byte.
    if content.count(0) * 10 > len(content):
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    return None


def _exactly(content: bytes, encoding: str) -> str | None:
    try:
        text = content.decode(encoding, "surrogateescape")
        return text if encode(text, encoding) == content else None
    except UnicodeError:
        return None


def _likeliest(content: bytes, names: Sequence[str]) -> str:
    """A short file says little about its code page, but the right one spells the class's names."""
    if content.decode("utf-8", "replace").encode() == content:
        return "utf-8"
    readings = {page: text for page in _CODE_PAGES.split() if (text := _exactly(content, page))}
    known = folded(" ".join(names))
    found = {page: _letters_known(text, known) for page, text in readings.items()}
    if any(map(any, found.values())):
        return max(found, key=found.__getitem__)
    guesses = from_bytes(content, cp_isolation=list(readings))
    plausible = [page for guess in guesses for page in guess.could_be_from_charset]
    return next((p for p in ["cp1252", *plausible] if p in plausible and p in readings), "cp1252")


def _letters_known(text: str, known: str) -> tuple[int, int]:
    """How much of the text is in `known`: as it stands, and then without its accents."""
    words = [word for word in set(re.findall(r"\w+", folded(text))) if not word.isascii()]
    plain = [word for word in map(ascii_name, words) if len(word) >= 3]
    return sum(len(w) for w in words if w in known), sum(len(w) for w in plain if w in known)
