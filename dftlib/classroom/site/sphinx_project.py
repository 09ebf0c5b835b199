"""Write the folder that Sphinx reads: the notebooks, the manual, the API reference and settings.

The folder has the same layout as the repository, so relative links work in both.
"""

import hashlib
import pkgutil
import re
import shutil
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from jinja2 import Template
from nbformat import NotebookNode

from dftlib.classroom.files import write_atomically
from dftlib.classroom.notebooks import (
    CONTENT,
    assignments,
    lessons,
    notebook_bytes,
    projects,
    reviews,
)
from dftlib.classroom.site.notebook_pages import exercise_page, lesson_page, review_page
from dftlib.classroom.workspace.outline import read_outline

_TEMPLATES = Path(__file__).resolve().parent / "templates"
_MANUAL_PARTS = ("learn", "teach", "reference", "contribute")
_INTERNAL_MODULES = ("dftlib.classroom", "dftlib.cli")
_PAGE_IN_TABLE = re.compile(r"\| \[.*?\]\(([\w-]+)\.md\) \|")


def write_sphinx_project(folder: Path, executed: Iterable[NotebookNode]) -> None:
    """Fill `folder`. `executed` yields each of the lessons in turn, with its outputs."""
    _write_notebooks(folder, executed)
    _write_manual(folder)
    _write_api_page(folder / "docs/reference/api", "dftlib")
    outline = read_outline()
    course_parts: dict[str, list[str]] = {}
    for lesson in outline.lessons:
        title = outline.part_of(lesson).partition(". ")[2] or "More lessons"
        course_parts.setdefault(title, []).append(f"course/{lesson.name}")
    for title, review in zip(outline.parts, reviews()):
        course_parts.setdefault(title.partition(". ")[2], []).append(f"exercises/{review.stem}")
    if projects():
        course_parts["Projects"] = [f"exercises/{path.stem}" for path in projects()]
    _render("index.md", folder / "index.md", manual=_MANUAL_PARTS, course=course_parts)
    by_number = {path.stem.partition("_")[0]: path.stem for path in lessons()}
    _render("conf.py.txt", folder / "conf.py", lessons=by_number)
    _render("course.css", folder / "_static/course.css")


def _write_notebooks(folder: Path, executed: Iterable[NotebookNode]) -> None:
    def save_sound(wav: bytes) -> str:
        name = f"_static/sounds/{hashlib.sha256(wav).hexdigest()[:16]}.wav"
        write_atomically(folder / name, wav)
        return f"../{name}"

    for path, notebook in zip(lessons(), executed, strict=True):
        page = lesson_page(notebook, f"../exercises/ex{path.stem}", save_sound)
        write_atomically(folder / "course" / path.name, notebook_bytes(page))
    for paths, make_page in ((assignments(), exercise_page), (reviews(), review_page)):
        for path in paths:
            write_atomically(folder / "exercises" / path.name, notebook_bytes(make_page(path)))


def _write_manual(folder: Path) -> None:
    """Copy the docs, and turn the tables on each index page into that part's navigation."""
    shutil.copytree(CONTENT / "docs", folder / "docs")
    for name in ("README.md", "CHANGELOG.md", "LICENSE"):
        shutil.copyfile(CONTENT / name, folder / name)
    for part in _MANUAL_PARTS:
        index = folder / "docs" / part / "index.md"
        text = index.read_text("utf-8")
        _render("manual_index.md", index, part=part, text=text, pages=_PAGE_IN_TABLE.findall(text))


def _write_api_page(folder: Path, name: str) -> None:
    """Write the page of a public module, and those of the public modules inside it."""
    module = import_module(name)
    submodules = [
        found.name
        for found in pkgutil.iter_modules(getattr(module, "__path__", []), f"{name}.")
        if "._" not in found.name and found.name not in _INTERNAL_MODULES
    ]
    members = {member: getattr(module, member) for member in getattr(module, "__all__", [])}
    # autodoc leaves out a constant that was imported from a private module.
    constants = {key: _describe(value) for key, value in members.items() if not callable(value)}
    _render(
        "module.rst", folder / f"{name}.rst", name=name, submodules=submodules, constants=constants
    )
    for submodule in submodules:
        _write_api_page(folder, submodule)


def _describe(constant: object) -> str:
    """Return a simple constant's value, or else the summary of its class's docstring."""
    if isinstance(constant, str | tuple):
        return f"`{constant!r}`"
    return str(constant.__doc__).partition("\n")[0]


def _render(template: str, path: Path, **values: object) -> None:
    text = Template((_TEMPLATES / template).read_text("utf-8")).render(values)
    write_atomically(path, text.encode())
