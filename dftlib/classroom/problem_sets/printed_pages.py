"""Make an exam paper or a key, as one HTML file that needs nothing else and runs no script."""

import re
from typing import Any

import jinja2
from markupsafe import Markup

from dftlib.classroom.notebooks import TEMPLATES
from dftlib.classroom.problem_sets.printed_maths import as_svg, without_repeated_glyphs
from dftlib.classroom.terminal import counted
from dftlib.problems import Kind, Problem
from dftlib.problems._markdown import to_html

Problems = list[tuple[Kind, Problem]]

_FORMULA_AND_MARK = re.compile(r"(</svg>)</span>([,.;:?)]+)")


def exam_page(name: str, label: str, problems: Problems) -> bytes:
    """Return the paper that a student writes on."""
    return _page("paper.html", name=name, label=label, problems=problems)


def key_page(name: str, label: str, problems: Problems, is_exam: bool) -> bytes:
    """Return the answers and the worked solutions, and for an exam the mark scheme."""
    return _page("key.html", name=name, label=label, problems=problems, is_exam=is_exam)


def _as_html(markdown: str) -> Markup:
    # A browser would break the line between a formula's image and the comma after it.
    return Markup(_FORMULA_AND_MARK.sub(r"\1\2</span>", to_html(markdown, as_svg)))


def _page(template: str, **values: Any) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES / "printed"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(
        markdown=_as_html,
        counted=counted,
        css_text=lambda text: re.sub(r"[^\w ,.-]", lambda each: f"\\{ord(each[0]):06x} ", text),
    )
    total = sum(problem.points for _, problem in values["problems"])
    html = environment.get_template(template).render(total=total, **values)
    return without_repeated_glyphs(html).encode(errors="replace")
