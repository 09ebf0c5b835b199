"""Compare headings, ids and names as people mean them, and show them safely."""

import re
import unicodedata
from collections.abc import Iterable

from dftlib.classroom.terminal import printable

_BEFORE_GIVEN_NAME = re.compile(r",(?!\s*(?:jr|sr|ii|iii|iv)\b)")


def folded(text: str) -> str:
    """Without case, outer spaces, invisible characters or differences of Unicode form."""
    if not text.isascii():
        text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return unicodedata.normalize("NFKC", text).casefold().strip()


def heading_key(text: str) -> str:
    """Letters and digits alone, but `hw 1.1` stays apart from `hw 11`."""
    plain = "".join(c for c in unicodedata.normalize("NFD", folded(text)) if not _is_accent(c))
    return re.sub(r"(?<=\d)([\W_]+)(?=\d)|[\W_]+", lambda gap: "." if gap[1] else "", plain)


def name_key(name: str) -> str:
    """The whole name, given name first. Downloads drop punctuation, so it does not count."""
    family, *given = _BEFORE_GIVEN_NAME.split(folded(name), maxsplit=1)
    return "".join(c for c in "".join([*given, family]) if c.isalnum() or _is_accent(c))


def id_key(text: str) -> str:
    """Undo Brightspace's `#`, and what spreadsheets do to an id that looks like a number."""
    text = re.sub(r'^="(.*)"$', r"\1", folded(text)).lstrip("'#").strip()
    number = re.fullmatch(r"(\d+|\d{1,3}(?:[,. ]\d{3})+)(?:[.,]00?)?", text)
    return (re.sub(r"\D", "", number[1]).lstrip("0") or "0") if number else text


def listed(items: Iterable[object], most: int = 12) -> str:
    texts = [printable(str(item)) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def _is_accent(character: str) -> bool:
    return unicodedata.category(character).startswith("M")
