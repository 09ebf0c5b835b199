"""The contents page as `dftlib learn` writes it, and the place that it returns to."""

import json
import os
import shutil
from urllib.parse import unquote

import nbformat
import pytest
from nbformat import v4
from nbformat.sign import NotebookNotary
from selectolax.lexbor import LexborHTMLParser
from support.pages import LESSONS, lesson_labels, needs, page, table_under
from support.sheets import fill_in

from dftlib.classroom import notebooks
from dftlib.classroom.notebooks import lessons
from dftlib.classroom.workspace.check_memory import SavedSet
from dftlib.classroom.workspace.check_results import CheckedExercise
from dftlib.classroom.workspace.contents import update_contents_page
from dftlib.classroom.workspace.last_place import last_notebook
from dftlib.classroom.workspace.learner import update_learner_folder
from dftlib.classroom.workspace.outline import read_outline
from dftlib.problems import practise

SHEET, LESSON = "exercises/ex01_dft.ipynb", "course/02_spectra.ipynb"


def contents(root):
    notebook = nbformat.read(root / update_contents_page(root), 4)
    nbformat.validate(notebook)
    (output,) = next(cell for cell in notebook.cells if cell.id == "page").outputs
    return LexborHTMLParser(output.data["text/html"])


def words(tree, selector="div"):
    return " ".join(tree.css_first(selector).text().split())


def check_as(path, *mistakes):
    fill_in(path, dft=f"dft = {mistakes!r}")
    saved = SavedSet(path)
    saved.known_progress()
    rows = [CheckedExercise("", f"<e{i}>", int(not m), 1, m, "") for i, m in enumerate(mistakes)]
    saved.remember(rows, is_repeatable=True)


def test_the_outline_is_whole_and_agrees_with_the_manual():
    outline = read_outline()
    assert [each.name for each in outline.lessons] == [path.stem for path in lessons()]
    for place, lesson in enumerate(outline.lessons):
        assert lesson.title.startswith(f"{lesson.label}. ") and lesson.question.endswith("?")
        assert set(lesson.needs) == needs(lesson.label) <= set(list(LESSONS)[:place])
        heading = "Part " + outline.part_of(lesson).replace(". ", ": ")
        assert heading in page("learn/lessons")
        rows = table_under("learn/lessons", heading)
        assert [lesson.label] in [lesson_labels(row[0]) for row in rows]
    assert len(outline.interests) >= 5
    assert [each.label for each in outline.route_to(["7"])] == ["0", "1", "2", "5", "7"]


def test_a_new_page_has_every_lesson_and_route_and_its_links_work(root):
    tree = contents(root)
    links = {unquote(link.attributes["href"]) for link in tree.css("a")}
    for name, cell_id in (link.split("#cell-id=") for link in links if "#" in link):
        assert f'"id": "{cell_id}"' in (root / name).read_text("utf-8")
    assert {link.partition("#")[0] for link in links} == {
        path.relative_to(root).as_posix()
        for folder in ("course", "exercises", "guides", "reviews")
        for path in (root / folder).iterdir()
    }
    assert words(tree, ".dftlib-next") == "Read lesson 0. Start here, and then do its exercises."
    assert "One week 0, 1, 2, 3, 4, 5 One term" in words(tree, ".dftlib-routes")
    assert len(tree.css(".dftlib-routes tbody tr")) >= 8


def test_the_page_shows_pencil_problems_and_projects(root, monkeypatch):
    assert not contents(root).css(".dftlib-mastery, .dftlib-projects")
    update_learner_folder(root, only="1,project_big_integers")
    monkeypatch.chdir(root / "reviews")
    practise("four_point_dft").solution()
    tree = contents(root)
    assert words(tree, ".dftlib-mastery").endswith("mastered To revisit: A 4-point DFT by hand")
    assert words(tree, ".dftlib-projects").endswith("Builds on 4, 5 Not started")
    assert "Other exercises" not in words(tree)


def test_progress_is_shown_only_while_it_is_current(root):
    check_as(root / SHEET, None, "sign")
    tree = contents(root)
    assert words(tree, ".dftlib-next").startswith("Fix <e1> in ex01_dft.")
    assert "1 of 2 done 1 / 2 points To fix: <e1>" in words(tree)

    check_as(root / SHEET, None, None)
    tree = contents(root)
    assert "Read lesson 2." in words(tree, ".dftlib-next") and "0, 1✓" in words(tree)

    fill_in(root / SHEET, dft="changed = True")
    tree = contents(root)
    assert "0 exercises, not counting this set, which needs checking: ex01_dft." in words(tree)
    assert "At its last check, 2 of 2 were done" in words(tree) and "✓" not in words(tree)


def test_the_page_is_rewritten_only_for_news_and_keeps_the_learners_notes(root, monkeypatch):
    path = root / update_contents_page(root)
    notebook = nbformat.read(path, 4)
    notebook.cells[0].source += "\n\nMine"
    notebook.cells.append(v4.new_code_cell("mine", outputs=[v4.new_output("stream", text="1")]))
    nbformat.write(notebook, path)
    before = path.read_bytes()
    monkeypatch.setattr("time.strftime", lambda form: "another time")
    assert update_contents_page(root) == path.name and path.read_bytes() == before
    check_as(root / SHEET, None)
    assert "another time" in words(contents(root))
    assert nbformat.read(path, 4).cells[::2] == notebook.cells[::2]


def test_jupyter_trusts_the_page_only_while_all_its_code_and_output_are_ours(root, monkeypatch):
    def is_trusted():
        notebook = nbformat.read(root / update_contents_page(root), 4)
        with NotebookNotary(data_dir=os.environ["JUPYTER_DATA_DIR"]) as notary:
            return notary.check_signature(notebook)

    assert is_trusted()
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(root.with_name("another computer")))
    assert is_trusted()

    path, foreign = root / "Contents.ipynb", v4.new_output("display_data", {"text/html": "foreign"})
    notebook = nbformat.read(path, 4)
    notebook.cells[1].outputs.append(foreign)
    nbformat.write(notebook, path)
    assert is_trusted() and "foreign" not in path.read_text()
    notebook.cells.append(v4.new_code_cell("1", outputs=[foreign]))
    nbformat.write(notebook, path)
    assert not is_trusted()


@pytest.mark.parametrize("content", ["my notes", nbformat.writes(v4.new_notebook())])
def test_a_learners_own_file_of_that_name_is_left(root, content):
    (root / "Contents.ipynb").write_text(content)
    assert update_contents_page(root) == update_contents_page(root) == "Contents 2.ipynb"
    assert (root / "Contents.ipynb").read_text() == content


def test_copies_damaged_sets_and_scratch_notebooks(root):
    shutil.copy(root / SHEET, root / "exercises/ex01_dft-Copy1.ipynb")
    shutil.copy(root / SHEET, root / 'exercises/<b>"#1.ipynb')
    (root / "exercises/ex00_start_here.ipynb").write_text("{")
    nbformat.write(v4.new_notebook(), root / "exercises/Untitled.ipynb")
    tree = contents(root)
    text = words(tree)
    assert "Not counted: ex01_dft-Copy1.ipynb" in text and "Untitled" not in text
    assert "Not counted: exercises/ex00_start_here.ipynb is not a notebook" in text
    assert 'Other exercises <b>"#1' in text and not tree.css("b")
    links = (link.attributes["href"].partition("#cell-id=")[0] for link in tree.css("a"))
    assert all((root / unquote(link)).exists() for link in links)


def test_lessons_with_a_letter_and_notebooks_with_no_number(root, tmp_path, monkeypatch):
    content = tmp_path / "content"
    for folder in ("course", "exercises"):
        shutil.copytree(notebooks.CONTENT / folder, content / folder)
    for name, title in {"02b_sampling": "2b. Sampling", "review_1": "A review"}.items():
        cell = v4.new_markdown_cell(f"# {title}\n\nYou need [lesson 2](02_spectra.ipynb).")
        nbformat.write(v4.new_notebook(cells=[cell]), content / f"course/{name}.ipynb")
    shutil.copy(content / SHEET, content / "exercises/ex02b_sampling.ipynb")
    monkeypatch.setattr(notebooks, "CONTENT", content)
    update_learner_folder(root, only="0-3")
    text = words(contents(root))
    assert (
        "2b. Sampling Builds on 2 Exercises 2b Not started Pencil problems: 0 of 3 mastered 3. Prop"
        in text
    )
    assert "A review Builds on 2" in text.partition("More")[2]


def save_layout(root, front, *others, name="default", saved_at=1000):
    """As JupyterLab does. The browser tests show that it still does."""
    data = {
        "layout-restorer:data": {"main": {"current": front}},
        "docmanager:recents": {"opened": [{"path": each} for each in ("course", *others)]},
    }
    path = root / f".dftlib/layouts/{name}-37a8.jupyterlab-workspace"
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"data": data}))
    os.utime(path, (saved_at, saved_at))
    return path


def test_the_last_place_is_in_the_newest_layout_that_can_be_read(root):
    assert last_notebook(root) is None
    save_layout(root, f"notebook:{LESSON}")
    assert last_notebook(root) == LESSON
    second_tab = save_layout(root, "terminal:1", SHEET, LESSON, name="auto-x", saved_at=2000)
    assert last_notebook(root) == SHEET
    for damage in ("", "[]", '{"data": 1}', '{"data": {}}'):
        second_tab.write_text(damage)
        assert last_notebook(root) == LESSON


def test_a_renamed_notebook_is_followed_and_one_moved_away_is_started_afresh(root):
    save_layout(root, f"notebook:{SHEET}")
    renamed = (root / SHEET).rename(root / "mine.ipynb")
    assert last_notebook(root) == "mine.ipynb"
    renamed.rename(root / "ex01_dft.ipynb")
    assert last_notebook(root) == SHEET
