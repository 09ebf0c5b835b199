"""`dftlib site` from end to end, on a course of one tiny lesson."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from typer.testing import CliRunner

from dftlib.classroom import notebooks
from dftlib.classroom.site import build as site_build
from dftlib.classroom.site import sphinx_project
from dftlib.cli import app

PLOT = "import matplotlib.pyplot as plt\nplt.plot([1, {}]);"
LEARN_INDEX = "# Learn\n\n| [Install](install.md) |\n| [Lessons](lessons.md) |"


@pytest.fixture
def write_lesson(tmp_path, monkeypatch):
    content = tmp_path / "content"
    pages = ["LICENSE", "README.md", "CHANGELOG.md", "docs/learn/install.md"]
    pages += [f"docs/{part}/index.md" for part in ("learn", "teach", "reference", "contribute")]
    for name in pages:
        (content / name).parent.mkdir(parents=True, exist_ok=True)
        (content / name).write_text(f"# {name}")
    (content / "docs/learn/index.md").write_text(LEARN_INDEX)
    (content / "docs/learn/lessons.md").write_text("# Lessons\n\nThere is one.")
    for name in ("course", "exercises"):
        (content / name).mkdir()
    sheet = new_notebook(cells=[new_markdown_cell("# Exercises 0")])
    nbformat.write(sheet, content / "exercises/ex00_start_here.ipynb")
    for module in (notebooks, sphinx_project):
        monkeypatch.setattr(module, "CONTENT", content)
    monkeypatch.setenv("MPLBACKEND", "agg")

    def write(source, text=""):
        cells = [new_markdown_cell(f"# 0. Start\n\n{text}"), new_code_cell(source)]
        nbformat.write(new_notebook(cells=cells), content / "course/00_start_here.ipynb")

    return write


def build(folder, expect=0):
    result = CliRunner().invoke(app, ["site", str(folder)], catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return " ".join(result.output.split())


def test_a_rebuild_drops_old_figures_keeps_the_owners_files_and_tells_of_faults(
    write_lesson, tmp_path
):
    site = tmp_path / "site"
    write_lesson(PLOT.format(2))
    assert (site / "index.html").as_uri() in build(site)
    (old,) = site.glob("_images/*")
    for name in ("CNAME", "_static/course.css"):
        (site / name).write_text("mine")

    write_lesson(PLOT.format(3), "[a link](01_gone.ipynb)")
    said = build(site, expect=1)
    assert "01_gone.ipynb" in said and "course.css" in said.partition("Left as you changed")[2]
    (new,) = site.glob("_images/*")
    assert new != old and new.name in (site / "course/00_start_here.html").read_text("utf-8")
    assert (site / "CNAME").read_text() == (site / "_static/course.css").read_text() == "mine"


@pytest.mark.parametrize(
    "source, cause", [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "did not finish")]
)
def test_a_lesson_that_fails_is_named_and_nothing_is_published(
    source, cause, write_lesson, tmp_path
):
    write_lesson(source)
    said = build(tmp_path / "site", expect=2)
    assert "00_start_here.ipynb" in said and cause in said
    assert not list(tmp_path.glob("site/**/*.html"))


def test_what_would_stop_the_build_is_found_before_any_lesson_runs(
    write_lesson, tmp_path, monkeypatch
):
    write_lesson(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "file").touch()
    assert "is a file" in build(tmp_path / "file", expect=2)
    monkeypatch.setattr(site_build, "find_spec", lambda name: None if name == "myst_nb" else name)
    said = build(tmp_path / "site", expect=2)
    assert "needs myst_nb" in said and '".[site]"' in said
    assert not (tmp_path / "ran").exists() and not (tmp_path / "site").exists()
