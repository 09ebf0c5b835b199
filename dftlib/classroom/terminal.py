"""Text from students and their files, made safe to print."""

import re
import unicodedata


def printable(text: str) -> str:
    """Without the characters that a terminal would obey."""
    spaced = re.sub(r"[\t\r\n\u2028\u2029]+", " ", text)
    return "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
