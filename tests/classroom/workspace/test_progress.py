"""`dftlib check`."""

import copy
import inspect
import json
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from support.checks import check_notebook
from support.commands import run
from support.sheets import cell_named, fill_in, sheets

from dftlib.checking import check
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import CELL_SECONDS
from dftlib.classroom.notebooks import read_notebook
from dftlib.classroom.workspace.learner import update_learner_folder


@pytest.fixture(scope="module")
def learner_folder(tmp_path_factory):
    return update_learner_folder(tmp_path_factory.mktemp("learner"), only="1").root


@pytest.fixture
def sheet(learner_folder, tmp_path):
    return shutil.copytree(learner_folder, tmp_path / "mon cours é") / "exercises/ex01_dft.ipynb"


def model(name):
    return sheets()[name].model


def outcomes(results):
    return {result.exercise: (result.points, result.mistake) for result in results}


def test_json_alone_on_standard_output(sheet):
    fill_in(
        sheet, dft="print('noise')\n" + model("dft").replace("@ x", "@ x.real"), idft=model("idft")
    )
    before = sheet.read_bytes()
    rows = json.loads(
        run("dftlib", "check", sheet.name, "--json", cwd=sheet.parent, expect=1).stdout
    )
    assert {tuple(row) for row in rows} == {
        ("notebook", "exercise", "points", "max_points", "mistake", "message", "lines")
    }
    found = {row["exercise"]: (row["points"], row["max_points"], row["mistake"]) for row in rows}
    assert found["dft"] == (1, 3, "real-only") and found["idft"] == (3, 3, None)
    assert found["renormalise"] == (0, 2, "unattempted") and len(rows) == 6
    assert sheet.read_bytes() == before


def test_a_failure_comes_with_its_input_and_its_warnings(sheet):
    fill_in(sheet, dft="def dft(x):\n    np.log(0)\n    return np.sin(x)")
    lines = next(r for r in check_notebook(sheet) if r.exercise == "dft").message.splitlines()
    assert lines[1].startswith("The smallest failing input: dft(np.array([")
    assert lines[2].startswith("Your code gave a warning") and "divide by zero" in lines[2]


def test_progress_and_what_to_do_next(sheet):
    root = sheet.parents[1]
    assert "Next: read course/01_dft.ipynb" in run("dftlib", "check", cwd=root, expect=1).stdout
    fill_in(sheet, renormalise=model("renormalise"), dft=model("dft").replace("-2j", "2j"))
    shown = run("dftlib", "check", root, cwd=root.parent, expect=1).stdout
    assert "1 of 6" in shown and "dft: sign" in shown and "Next: fix dft" in shown
    assert (
        "You have full points"
        in run("dftlib", "check", "solutions/ex01_dft.ipynb", cwd=root).stdout
    )


def test_from_a_subfolder_with_a_scratch_notebook_and_an_earlier_set_skipped(sheet):
    root = update_learner_folder(sheet.parents[1], only="0,1").root
    nbformat.write(nbformat.v4.new_notebook(), root / "exercises/Untitled.ipynb")
    fill_in(sheet, renormalise=model("renormalise"))
    done = run("dftlib", "check", cwd=root / "course", expect=1)
    assert "Next: try dft" in done.stdout and "Skipped: ../exercises/Untitled" in done.stderr


@pytest.mark.parametrize("worth", [0, 1, 5])
def test_a_check_is_worth_the_points_of_its_cell(sheet, worth):
    fill_in(sheet, dft=model("dft"))
    notebook = read_notebook(sheet)
    cell_named(notebook, "test_dft").metadata.nbgrader.points = worth
    nbformat.write(notebook, sheet)
    assert outcomes(check_notebook(sheet))["dft"] == (worth, None)


def test_colabs_commands_are_passed_over(sheet):
    fill_in(sheet, dft="from google.colab import drive\ndrive.mount('/content')\n" + model("dft"))
    assert outcomes(check_notebook(sheet))["dft"] == (3, None)


def test_a_timeout_extends_the_limit_of_check(sheet):
    waiting = "import time\nnaps = [2]\ndef dft(x):\n    time.sleep(naps.pop() if naps else 0)\n"
    fill_in(
        sheet, dft=model("dft").replace("def dft", "def quick") + f"\n{waiting}    return quick(x)"
    )
    notebook = read_notebook(sheet)
    test = cell_named(notebook, "test_dft")
    test.source = test.source.replace("points=", "seconds=0.1, points=")
    nbformat.write(notebook, sheet)
    assert outcomes(check_notebook(sheet))["dft"] == (0, "timeout")
    assert outcomes(check_notebook(sheet, timeout=60))["dft"] == (3, None)


def test_bad_calls_exit_2_and_a_broken_file_hides_no_other(sheet, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "does not exist" in run("dftlib", "check", "none", cwd=tmp_path, expect=2).stderr
    assert "no notebooks" in run("dftlib", "check", "empty", cwd=tmp_path, expect=2).stderr
    sheet.with_name("broken.ipynb").write_text("{")
    done = run("dftlib", "check", "--json", cwd=sheet.parent, expect=2)
    assert "broken.ipynb" in done.stderr and len(json.loads(done.stdout)) == 6


def test_an_endless_loop_in_an_answer_costs_that_exercise_alone(sheet):
    fill_in(sheet, dft="def dft(x):\n    while True:\n        pass", idft=model("idft"))
    assert inspect.signature(check).parameters["seconds"].default < CELL_SECONDS
    notebook = read_notebook(sheet)
    test = cell_named(notebook, "test_dft")
    test.source = test.source.replace("points=", "seconds=1, points=")
    nbformat.write(notebook, sheet)
    results = check_notebook(sheet)
    assert not any("The test ran out of time" in result.message for result in results)
    assert outcomes(results)["dft"] == (0, "timeout") and outcomes(results)["idft"] == (3, None)


@pytest.mark.parametrize(
    "source, mistake",
    [
        ("while True: print('x' * 99)", "timeout"),
        ("import time\ndef dft(x): time.sleep(999)", "timeout"),
        ("def dft(x):\n    import os\n    os._exit(0)", "crash"),
        ("def dft(x): exit()", "crash"),
        ("def dft(x) return", "crash"),
        ("def dft(x): return input()", "crash"),
    ],
)
def test_whatever_one_answer_does_the_others_are_scored(sheet, source, mistake):
    fill_in(sheet, renormalise=model("renormalise"), dft=source, idft=model("idft"))
    found = outcomes(check_notebook(sheet, timeout=2 if mistake == "timeout" else None))
    assert (found["renormalise"], found["dft"], found["idft"]) == (
        (2, None),
        (0, mistake),
        (3, None),
    )


def test_a_syntax_error_gives_its_line_and_no_file_name(sheet):
    fill_in(sheet, dft="def dft(x):\n    return x +* 2")
    (result,) = [each for each in check_notebook(sheet) if each.exercise == "dft"]
    assert result.message == "Your cell stopped with SyntaxError: invalid syntax (line 2)"


def test_copied_deleted_and_added_cells(sheet):
    fill_in(sheet, dft=model("dft"), idft=model("idft"))
    notebook = read_notebook(sheet)
    notebook.cells += [copy.deepcopy(cell_named(notebook, "test_dft")), new_code_cell("1 / 0")]
    notebook.cells.remove(cell_named(notebook, "test_idft"))
    notebook.cells.remove(cell_named(notebook, "z_on_circle"))
    sheet.write_text(json.dumps(notebook))
    found = outcomes(check_notebook(sheet))
    assert found["dft"] == (3, None) and found["idft"] == (0, "other")
    assert found["z_on_circle"] == (0, "crash")


@pytest.mark.parametrize("points", [None, "3", -1, float("nan"), float("inf")])
def test_points_that_are_no_number_are_named(sheet, points):
    notebook = read_notebook(sheet)
    cell_named(notebook, "test_dft").metadata.nbgrader.points = points
    sheet.write_text(json.dumps(notebook))
    with pytest.raises(UsageError, match="the points of test_dft"):
        check_notebook(sheet)


@pytest.mark.parametrize("ending", [";", "\nprint('done')"])
def test_a_failed_check_that_is_not_the_cells_value_scores_nothing(sheet, ending):
    fill_in(sheet, idft=model("idft"))
    notebook = read_notebook(sheet)
    for name in ("test_dft", "test_idft"):
        cell_named(notebook, name).source += ending
    nbformat.write(notebook, sheet)
    found = outcomes(check_notebook(sheet))
    assert found["dft"] == (0, "unattempted") and found["idft"] == (3, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_notebooks_saved_by_other_editors(sheet, encoding):
    expected = read_notebook(sheet)
    sheet.write_bytes(sheet.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_notebook(sheet) == expected


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "JSON is broken"),
        (b"%PDF-1.7 \xe2\xe3\xcf\xd3", "is a PDF"),
        (b'{"cells": "\xe2\xe3\xcf\xd3"}', "not text in UTF-8"),
        (b"[" * 100_000, "JSON is broken"),
        (b"[1, 2]", "not a Jupyter notebook"),
        (b'{"cells": [{"cell_type": "code", "source": [1]}]}', "not a Jupyter notebook"),
        (b'{"cells": [{"cell_type": "code", "source": "1"}]}', "no test cells"),
    ],
    ids=range(7),
)
def test_files_that_cannot_be_checked_name_their_cause(tmp_path, content, cause):
    (tmp_path / "a.ipynb").write_bytes(content)
    with pytest.raises(UsageError, match=f"a.ipynb.*{cause}"):
        check_notebook(tmp_path / "a.ipynb")
