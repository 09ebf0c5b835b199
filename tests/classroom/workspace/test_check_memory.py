"""`dftlib check` runs no set that is untouched or unchanged, and never gives a stale result."""

import json
import shutil
import subprocess
from dataclasses import replace

import nbformat
import pytest
from nbformat import v4
from support.checks import check_notebook
from support.commands import script
from support.sheets import cell_named, fill_in, sheets

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import JobResult, Remarks
from dftlib.classroom.notebooks import assignments, read_notebook
from dftlib.classroom.workspace import check_inputs, check_run
from dftlib.classroom.workspace.check_memory import SavedSet
from dftlib.classroom.workspace.check_results import CheckedExercise
from dftlib.classroom.workspace.learner import update_learner_folder

RECORD = ".dftlib/checked/exercises/ex01_dft.json"


@pytest.fixture
def sheet(root):
    return root / "exercises/ex01_dft.ipynb"


def edit(path, change):
    notebook = read_notebook(path)
    change(notebook)
    nbformat.write(notebook, path)


def add_cell(path, source):
    edit(path, lambda notebook: notebook.cells.insert(2, v4.new_code_cell(source)))


def needs_a_run(path, timeout=None):
    return not SavedSet(path, timeout).known_progress().is_current


def pretend_to_check(path):
    saved = SavedSet(path)
    assert not saved.known_progress().is_current
    return saved.remember([CheckedExercise(str(path), "dft", 3.0, 3.0, None, "Passed.")], True)


def run_and_save(notebook):
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(execution_count=7, outputs=[v4.new_output("stream", text="printed")])
            cell.metadata["scrolled"] = True
    notebook.cells.append(v4.new_code_cell(""))
    notebook.metadata["language_info"] = {"name": "python", "version": "3.99"}


def test_a_set_that_was_only_run_and_annotated_is_untouched(sheet):
    edit(sheet, run_and_save)
    edit(sheet, lambda notebook: notebook.cells.insert(3, v4.new_markdown_cell("A note")))
    fill_in(sheet, written_weak_test="My words.")
    rows = SavedSet(sheet).known_progress().exercises
    assert {row.mistake for row in rows} == {"unattempted"}
    assert sum(row.max_points for row in rows) == 16


@pytest.mark.parametrize(
    "change",
    [
        lambda n: n.cells.insert(2, v4.new_code_cell("def dft(x): return x")),
        lambda n: cell_named(n, "dft").update(source="x = 1\n" + cell_named(n, "dft").source),
        lambda n: n.cells.remove(cell_named(n, "test_dft")),
        lambda n: n.cells.remove(cell_named(n, "setup")),
        lambda n: cell_named(n, "test_dft").metadata.nbgrader.update(points=9),
    ],
    ids=["added cell", "above the stub", "no test", "no set-up", "points"],
)
def test_any_change_to_the_code_is_a_start(sheet, change):
    edit(sheet, change)
    assert needs_a_run(sheet)


def test_solutions_and_notebooks_outside_a_learners_folder_are_run(root, sheet, tmp_path):
    assert needs_a_run(root / "solutions" / sheet.name)
    elsewhere = shutil.copy(sheet, tmp_path / sheet.name)
    pretend_to_check(elsewhere)
    assert needs_a_run(elsewhere) and not (tmp_path / ".dftlib").exists()


def test_new_outputs_or_a_moved_folder_need_no_run(root, sheet):
    fill_in(sheet, dft="def dft(x): return x")
    (row,) = pretend_to_check(sheet).exercises
    edit(sheet, run_and_save)
    moved = root.rename(root.with_name("moved")) / sheet.relative_to(root)
    known = SavedSet(moved).known_progress()
    assert known.is_current and known.exercises == [replace(row, notebook=str(moved))]


@pytest.mark.parametrize("name", ["helper.py", "deeper.py", "table.txt", "../far.txt"])
def test_a_changed_helper_or_data_file_needs_a_run(sheet, name):
    beside = {"helper.py": "import deeper", "deeper.py": "open('../far.txt').read()"}
    for each, text in (beside | {"table.txt": "1", "../far.txt": "1"}).items():
        (sheet.parent / each).write_text(text)
    add_cell(sheet, "import helper\nscale = np.loadtxt('table.txt')")
    pretend_to_check(sheet)
    assert not needs_a_run(sheet)
    with (sheet.parent / name).open("a") as file:
        file.write("\n2")
    assert needs_a_run(sheet)


def test_a_helper_saved_during_the_run_and_then_put_back(sheet):
    fill_in(sheet, dft="from helper import dft")
    (helper := sheet.with_name("helper.py")).write_text("dft = 1")
    saved = SavedSet(sheet)
    saved.known_progress()
    helper.write_text("dft = 2")
    saved.remember([CheckedExercise("", "dft", 3.0, 3.0, None, "Passed.")], True)
    helper.write_text("dft = 1")
    assert needs_a_run(sheet)


@pytest.mark.parametrize(
    "source, is_known",
    [
        ("import matplotlib.pyplot as plt\nfrom scipy import signal\nspread = 1", True),
        ("%matplotlib inline\n%timeit -n 3 dft(x)", True),
        ("%%timeit\ndft(x)", True),
        ("open('log.txt', 'a').write('ran')", True),
        ("read = 0\nread += 1", True),
        ("np.load(name)", False),
        ("get = np.load", False),
        ("np.load('missing.npy')", False),
        ("from numpy import load as get", False),
        ("%time np.load(name)", False),
        ("%run other.ipynb", False),
        ("!cat table.txt", False),
        ("import os", False),
        ("from pathlib import Path", False),
        ("import my_package.helper", False),
        ("exec(text)", False),
    ],
)
def test_code_that_could_read_anything_is_always_run(sheet, source, is_known):
    add_cell(sheet, source)
    pretend_to_check(sheet)
    assert needs_a_run(sheet) != is_known


def test_other_software_or_another_time_limit_needs_a_run(sheet, tmp_path, monkeypatch):
    fill_in(sheet, dft="def dft(x): return x")
    pretend_to_check(sheet)
    assert needs_a_run(sheet, timeout=60) and not needs_a_run(sheet)
    with monkeypatch.context() as patch:
        patch.setattr(check_inputs, "code_version", lambda: "newer")
        assert needs_a_run(sheet)
    (tmp_path / "site/numpy-9.0.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert needs_a_run(sheet)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "[1]",
        lambda text: "[" * 100_000,
        lambda text: text.replace('"points": 3.0', '"points": "x"'),
        lambda text: text.replace('"format": 1', '"format": 2'),
    ],
)
def test_a_damaged_or_newer_record_is_replaced(root, sheet, damage):
    fill_in(sheet, dft="def dft(x): return x")
    pretend_to_check(sheet)
    (root / RECORD).write_text(damage((root / RECORD).read_text()))
    pretend_to_check(sheet)
    assert not needs_a_run(sheet)


def test_a_record_with_other_fields_is_passed_over(sheet, monkeypatch):
    fill_in(sheet, dft="def dft(x): return x")
    with monkeypatch.context() as patch:
        patch.setattr("dftlib.classroom.workspace.check_memory.asdict", lambda row: {"new": 1})
        pretend_to_check(sheet)
    assert needs_a_run(sheet)


def test_records_that_cannot_be_written_cost_only_time(root, sheet):
    fill_in(sheet, dft="def dft(x): return x")
    (root / ".dftlib/checked").write_text("in the way")
    assert pretend_to_check(sheet).done == 1 and needs_a_run(sheet)


@pytest.fixture(scope="module")
def whole_course(tmp_path_factory):
    return update_learner_folder(tmp_path_factory.mktemp("whole")).root


def test_every_set_starts_untouched_and_its_model_answers_can_be_remembered(whole_course, tmp_path):
    root = shutil.copytree(whole_course, tmp_path / "copy")
    for source in assignments():
        path = root / "exercises" / source.name
        ours = {name: each for name, each in sheets().items() if each.path == source}
        rows = SavedSet(path).known_progress().exercises
        assert [(r.exercise, r.max_points) for r in rows] == [(n, ours[n].points) for n in ours]
        fill_in(path, **{name: each.model for name, each in ours.items()})
        pretend_to_check(path)
        assert not needs_a_run(path), path.name


@pytest.mark.slow
@pytest.mark.parametrize("name", [path.name for path in assignments()])
def test_an_untouched_set_has_the_rows_of_a_real_run(whole_course, name, tmp_path):
    path = whole_course / "exercises" / name
    ran = check_notebook(shutil.copy(path, tmp_path / name))
    assert check_notebook(path) == [replace(row, notebook=str(path)) for row in ran]


@pytest.mark.slow
def test_a_set_runs_once_until_it_changes(sheet, tmp_path):
    log = tmp_path / "log"
    added = v4.new_code_cell(f"open({str(log)!r}, 'a').close()\n{sheets()['dft'].model}")
    edit(sheet, lambda n: n.cells.insert(n.cells.index(cell_named(n, "test_dft")), added))
    first = check_notebook(sheet)
    assert [row.exercise for row in first if row.points] == ["dft"]
    log.unlink()
    assert check_notebook(sheet) == first and not log.exists()
    fill_in(sheet, idft=sheets()["idft"].model)
    assert sum(row.points for row in check_notebook(sheet)) == 6 and log.exists()


@pytest.mark.slow
def test_a_timeout_is_not_remembered(sheet):
    fill_in(sheet, dft="def dft(x):\n    while True:\n        pass")
    assert "timeout" in [row.mistake for row in check_notebook(sheet, timeout=1)]
    assert needs_a_run(sheet, timeout=1)


@pytest.mark.slow
def test_a_machine_fault_is_not_remembered(sheet, monkeypatch):
    fill_in(sheet, dft=sheets()["dft"].model)
    fault = JobResult([], Remarks(problems=["The machine failed."]), is_machine_error=True)
    monkeypatch.setattr(check_run, "wait_for", lambda runner, future: future.result() and fault)
    with pytest.raises(UsageError, match="The machine failed"):
        check_notebook(sheet)
    assert needs_a_run(sheet)


@pytest.mark.slow
def test_two_checks_at_once_agree(root, sheet):
    fill_in(sheet, dft=sheets()["dft"].model)
    command = [script("dftlib"), "check", "--json"]
    both = [subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) for _ in range(2)]
    first, second = (json.loads(each.communicate()[0]) for each in both)
    assert first == second and sum(row["points"] for row in first) == 3
    assert not needs_a_run(sheet)
