"""Draw a formula as SVG, so that an exam prints the same everywhere, with no script or font."""

import re
from functools import cache
from html import escape

from ziamath.zmath import Latex

from dftlib.classroom.errors import UsageError

FONT_SIZE = 16  # in pixels, to match the text beside it
# ziamath spaces these badly, so they are rewritten first.
_MATRIX = re.compile(r"\\begin\{(.?matrix|cases)\}.*?\\end", re.DOTALL)
_REWRITINGS = [
    (
        r"(^|[(\[,&=<>]\{?|\\\\|\\[ ,;]\{?|\\approx|\\equiv|\\cdot|\\times)(\s*)-",
        r"\1\2{\\text{−}}",
    ),
    (r"(\\operatorname\{\w+\})(?=\s*[\\A-Za-z])", r"\1\\,"),
    (r"\\bmod\b", r"\\ \\mathrm{mod}\\ "),
    (r"\\pmod\s*\{([^{}]*)\}", r"\\ \\text{(mod }\1\\text{)}"),
]


@cache
def as_svg(formula: str, is_displayed: bool) -> str:
    """Return the formula as an image that sits on the text's baseline."""
    rewritten = _MATRIX.sub(lambda matrix: matrix[0].replace("&", r"\ \ &"), formula)
    for pattern, replacement in _REWRITINGS:
        rewritten = re.sub(pattern, replacement, rewritten)
    try:
        drawing = Latex(rewritten, size=FONT_SIZE, inline=not is_displayed)
    except Exception as error:
        cause = type(error).__name__
        raise UsageError(f"The formula `{formula}` cannot be printed ({cause}).") from None
    style = f"vertical-align: {drawing.getyofst() - 1:.1f}px"
    attributes = f'role="img" aria-label="{escape(formula)}" style="{style}"'
    return str(drawing.svg()).replace("<svg ", f"<svg {attributes} ", 1)


def without_repeated_glyphs(html: str) -> str:
    """Each formula brings the outlines of its letters, but a page needs each outline only once."""
    seen = set()

    def first_only(glyph: re.Match[str]) -> str:
        is_new = glyph[1] not in seen
        seen.add(glyph[1])
        return glyph[0] * is_new

    return re.sub(r'<symbol id="([^"]+)"[^>]*?(/>|>.*?</symbol>)', first_only, html)
