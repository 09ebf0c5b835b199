"""Formgrader renders Markdown as live HTML inside the instructor's Jupyter. So disarm it."""

import re
from typing import Any

# A space in the right place leaves the words and the maths as they read, and the markup dead.
_LIVE = re.compile(
    r"""
      <(?=[a-z/!?])                                # a tag
    | \](?=:)                                      # the definition of a link
    | \](?=\((?!https?://|attachment:|[\w./-]+\.(?:png|jpe?g|gif)\)))  # a link to anything else
    | h(?=ref)                                     # MathJax's links
    | &(?=\#|[a-z]+;)                              # any of those, spelt as an entity
    """,
    re.IGNORECASE | re.VERBOSE,
)
_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]+")
_PICTURES = ("image/png", "image/jpeg", "image/gif")


def inert_markdown(source: str) -> str:
    return _LIVE.sub(r"\g<0> ", source)


def pictures_only(attachments: Any) -> dict[str, dict[str, str]]:
    """A photograph of working by hand stays. An SVG, which can hold script, does not."""
    kept = {}
    for name, bundle in attachments.items() if isinstance(attachments, dict) else []:
        for form in _PICTURES:
            content = bundle.get(form) if isinstance(bundle, dict) else None
            if isinstance(content, str) and _BASE64.fullmatch(content):
                kept[name] = {form: content}
    return kept
