"""Small courses for tests, made without the cost of generating every assignment."""

import contextlib
import logging
import shutil

import nbformat
from nbgrader.api import Gradebook
from nbgrader.apps import NbGraderAPI

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.grading.gradebook import stamp_if_new
from dftlib.classroom.notebooks import CONTENT, TEMPLATES


def make_course(root, *exercise_sets, settings="", **own):
    """A course with some of our sets, and with `own` assignments, each a notebook or a dict."""
    root.mkdir(parents=True, exist_ok=True)
    config = (TEMPLATES / f"{CONFIG}.txt").read_text(encoding="utf-8")
    (root / CONFIG).write_text(f"{config}\n{settings}\n", encoding="utf-8")
    (root / "grading_seed.txt").write_text("a secret of this course\n")
    (root / "exchange").mkdir()
    for name in exercise_sets:
        (root / "source" / name).mkdir(parents=True)
        shutil.copy(CONTENT / "exercises" / f"{name}.ipynb", root / "source" / name)
    for name, content in own.items():
        (root / "source" / name).mkdir(parents=True)
        files = {f"{name}.ipynb": content} if "cells" in content else content
        for file, each in files.items():
            text = each if isinstance(each, str) else nbformat.writes(each)
            (root / "source" / name / file).write_text(text, encoding="utf-8")
    new_gradebook(root).close()
    course = Course(root)
    for name in [*exercise_sets, *own]:
        generate(course, name)
    return course


def new_gradebook(root):
    stamp_if_new(address := f"sqlite:///{root / 'gradebook.db'}")
    return Gradebook(address, "fft")


def generate(course, name):
    with contextlib.chdir(course.root):
        api = NbGraderAPI(config=course.config, log_level=logging.ERROR)
        outcome = api.generate_assignment(name)
    assert outcome["success"], outcome["log"]


def edit_source(course, name, grade_id, line="", points=None):
    """Add a line to a cell of the source notebook, or change its points."""
    path = course.folder("source", ".", name) / f"{name}.ipynb"
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.metadata.get("nbgrader", {}).get("grade_id") == grade_id:
            cell.source += f"\n{line}" * bool(line)
            if points is not None:
                cell.metadata.nbgrader.points = points
    nbformat.write(notebook, path)
