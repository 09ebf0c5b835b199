"""Turn a problem's Markdown into HTML, with its maths in whichever form the page can show."""

from collections.abc import Callable
from html import escape
from typing import Any

from dftlib.problems._problem import Marking

RenderMaths = Callable[
    [str, bool], str
]  # is given TeX, and whether it is displayed on its own line


def for_mathjax(formula: str, is_displayed: bool) -> str:
    """Leave the maths for a notebook to typeset."""
    return rf"\[{escape(formula)}\]" if is_displayed else rf"\({escape(formula)}\)"


def as_mathml(formula: str, is_displayed: bool) -> str:
    """Write the maths in a form that a browser shows with no script."""
    from latex2mathml.converter import convert  # here, because a notebook does not need it

    formula = formula.replace("{aligned}", "{align*}")
    return convert(formula, display="block" if is_displayed else "inline")


def to_html(markdown: str, render_maths: RenderMaths = for_mathjax) -> str:
    """Any HTML in the Markdown is shown as text, since a learner's answer may be quoted there."""
    # Imported here, since commands that only read the record of practice should start quickly.
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    def maths(formula: str, options: dict[str, Any]) -> str:
        return render_maths(formula.strip(), options["display_mode"])

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.use(dollarmath_plugin, renderer=maths, double_inline=True, allow_labels=False)
    # A figure is an SVG image, and there is no other reason for a link.
    parser.validateLink = lambda url: url.startswith("data:image/")  # type: ignore[method-assign]
    return str(parser.render(markdown))


def marking_html(marking: Marking, render_maths: RenderMaths = for_mathjax, lead: str = "") -> str:
    """Return the verdict on an answer, in the colours of an exercise's report."""
    styles = {"right": ("#009E73", "✓"), "wrong": ("#D55E00", "✗")}
    colour, sign = styles.get(marking.status, ("#8C8C8C", "○"))
    html = to_html(f"{sign} {f'**{lead}** ' * bool(lead)}{marking}", render_maths)
    style = f"border-left:5px solid {colour};padding:1px 14px;max-width:860px"
    return f'<div class="dftlib-report" style="{style}" role="status">{html}</div>'
