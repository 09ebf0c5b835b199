import re

import nbformat
import pytest
from support.links import broken_links

from dftlib.classroom.notebooks import assignments, exercise_sets, lessons, reviews

NOTEBOOKS = lessons() + assignments() + reviews()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_valid_and_hold_no_output(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert len({cell.id for cell in notebook.cells}) == len(notebook.cells)
    for cell in notebook.cells:
        assert not cell.get("outputs") and cell.get("execution_count") is None
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            title = "# (Plot|Explorer|Set-up|Test|Problem|Progress): "
            assert re.match(title, cell.source), "this line shows when folded"


def test_each_lesson_links_to_its_exercises_and_back():
    assert [f"ex{path.name}" for path in lessons()] == [path.name for path in exercise_sets()]
    for lesson, sheet in zip(lessons(), exercise_sets()):
        assert f"(../exercises/{sheet.name})" in lesson.read_text(encoding="utf-8")
        assert f"(../course/{lesson.name})" in sheet.read_text(encoding="utf-8")


def test_every_link_in_a_notebook_resolves():
    assert broken_links(NOTEBOOKS) == []
