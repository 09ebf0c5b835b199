"""Lay out the folder that Sphinx reads. It mirrors the repository, so that links keep working."""

import hashlib
import pkgutil
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from jinja2 import Template
from nbformat import NotebookNode

from dftlib import transforms
from dftlib.classroom.files import write_atomically
from dftlib.classroom.notebooks import CONTENT, exercise_sets, lessons, notebook_bytes
from dftlib.classroom.site.pages import exercise_page, lesson_page

_TEMPLATES = Path(__file__).resolve().parent / "templates"
_PARTS = {
    "The DFT": range(5),
    "Fast algorithms": range(5, 12),
    "Images and coding": range(12, 20),
    "Nonuniform sampling": range(20, 22),
    "Applications": range(22, 100),
}
_PUBLIC = [
    "dftlib",
    "dftlib.applications",
    "dftlib.data",
    "dftlib.show",
    "dftlib.checking",
    "dftlib.tracing",
]


def write_sources(folder: Path, executed: Iterable[NotebookNode]) -> None:
    """`executed` gives each of the lessons in turn, with its outputs."""

    def save_sound(wav: bytes) -> str:
        name = f"_static/sounds/{hashlib.sha256(wav).hexdigest()[:16]}.wav"
        write_atomically(folder / name, wav)
        return f"../{name}"

    for path, notebook in zip(lessons(), executed, strict=True):
        page = lesson_page(notebook, f"../exercises/ex{path.stem}", save_sound)
        write_atomically(folder / "course" / path.name, notebook_bytes(page))
    for path in exercise_sets():
        write_atomically(folder / "exercises" / path.name, notebook_bytes(exercise_page(path)))
    shutil.copytree(CONTENT / "docs", folder / "docs")
    for name in ("README.md", "CHANGELOG.md", "LICENSE"):
        shutil.copyfile(CONTENT / name, folder / name)
    _write_frame(folder)


def _write_frame(folder: Path) -> None:
    """The settings, the home page with its navigation, and the reference."""

    def fill(template: str, name: str, **values: object) -> None:
        text = Template((_TEMPLATES / template).read_text("utf-8")).render(values)
        write_atomically(folder / name, text.encode())

    fill("conf.py.txt", "conf.py")
    fill("course.css", "_static/course.css")
    parts = {
        title: [path.stem for path in lessons() if int(path.stem[:2]) in numbers]
        for title, numbers in _PARTS.items()
    }
    listed = re.findall(
        r"^\| \[.*?\]\((docs/[\w-]+)", (folder / "README.md").read_text("utf-8"), re.M
    )
    fill("index.md", "index.md", parts=parts, guides=listed, packages=_PUBLIC)
    families = [each.name for each in pkgutil.iter_modules(transforms.__path__)]
    modules = [f"{transforms.__name__}.{name}" for name in families if not name.startswith("_")]
    fill("reference.rst", "reference/transforms.rst", title=transforms.__name__, modules=modules)
    for package in _PUBLIC:
        fill("reference.rst", f"reference/{package}.rst", title=package, modules=[package])
