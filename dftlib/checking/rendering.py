"""The templates of a report and its pictures, each compiled once."""

import re
from functools import cache
from importlib.resources import files

import jinja2
from markupsafe import Markup, escape


@cache
def template(file: str) -> jinja2.Template:
    engine = jinja2.Environment(autoescape=file.endswith((".html", ".svg")), trim_blocks=True)
    engine.filters["with_code"] = with_code
    return engine.from_string((files(__package__) / "templates" / file).read_text("utf-8"))


def with_code(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
