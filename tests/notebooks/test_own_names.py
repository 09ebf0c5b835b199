"""No name of a learner's breaks one of the course's test cells, and those overwrite none."""

import builtins
import inspect
import re
from functools import cache

import pytest
from support.sheets import cell_named, run_cell, sheets

from dftlib.classroom.execution.live_tests import calls_check
from dftlib.classroom.execution.names import names_in, words_in
from dftlib.classroom.notebooks import assignments, projects, read_notebook, student_copy

each_exercise = pytest.mark.parametrize("sheet", sheets().values(), ids=sheets())
TEST_TITLE = "# Test: press Shift+Enter again after your answer, to check"
OURS = {"dftlib", "dftlib_test"}  # all that a test cell leaves in the notebook


@cache
def every_name():
    """Each word of each test cell and set-up cell in the course, and each builtin."""
    words = words_in(" ".join(f"{sheet.setup} {sheet.test}" for sheet in sheets().values()))
    return {name for name in {*words, *dir(builtins)} if not name.startswith("__")}


def assert_passes_and_changes_nothing(sheet, names):
    before = dict(names)
    score = sheet.run_test(names)
    assert (score.points, score.mistake) == (sheet.points, None), score.message
    assert {name for name in names | before if names.get(name) is not before.get(name)} <= OURS


@pytest.mark.slow
@each_exercise
def test_every_name_that_the_answer_does_not_need_may_be_junk(sheet):
    """The answer imports NumPy for itself here, so that even `np` can be junk."""
    answer = "import numpy as _numpy\n" + re.sub(r"\bnp\b", "_numpy", sheet.model)
    names, needed = sheet.define(answer), names_in(answer)
    names |= {name: object() for name in every_name() - needed.uses - needed.binds}
    assert_passes_and_changes_nothing(sheet, names)


@pytest.mark.parametrize(
    "scratch",
    [
        "signal = np.array([1, 2, 3, 4])",
        "from scipy import signal",
        "from numpy import *",
        "from pylab import *",
        "check = case = sum = max = int = set = None",
        "def yearly_cases(): ...\ndft = idft = 1",
    ],
)
def test_a_scratch_cell(scratch):
    for name in ("square_spectrum", "yearly_cycle"):
        sheet = sheets()[name]
        assert_passes_and_changes_nothing(sheet, run_cell(scratch, sheet.define(sheet.model)))


def test_a_helper_may_have_the_name_of_the_reference():
    sheet = sheets()["z_on_circle"]
    reference = sheet.specification().against
    assert inspect.isfunction(reference) and reference.__name__ == "point_by_point"
    helper = sheet.model.replace("z_on_circle", "point_by_point")
    answer = f"{helper}\ndef z_on_circle(x, r):\n    return point_by_point(x, r)"
    assert_passes_and_changes_nothing(sheet, sheet.define(answer))


def test_an_answer_that_lacks_np_is_sent_to_the_set_up_cell():
    sheet = sheets()["dft"]
    score = sheet.run_test(run_cell(sheet.model, {}))
    assert score.points == 0 and "Run the set-up cell at the top" in score.message


def test_an_answer_whose_name_was_reused_is_told_so():
    sheet = sheets()["dft"]
    score = sheet.score(f"{sheet.model}\ndft = dft(np.ones(4))")
    assert score.points == 0 and "has a variable taken a function's name" in score.message


@pytest.mark.parametrize("path", assignments(), ids=lambda path: path.stem)
def test_a_learner_gets_each_test_folded_behind_its_title(path):
    notebook = student_copy(read_notebook(path))
    titles = {"setup": "# Set-up: run this cell first, and again whenever the kernel restarts"}
    for sheet in (each for each in sheets().values() if each.path == path):
        titles[f"test_{sheet.name}"] = f"{TEST_TITLE} {sheet.name}"
        assert calls_check(sheet.test) and names_in(sheet.test).uses == {sheet.name}
    for name, title in titles.items():
        cell = cell_named(notebook, name)
        assert cell.source.startswith(f"{title}\n") and cell.metadata.jupyter.source_hidden
    folded = [cell for cell in notebook.cells if "jupyter" in cell.metadata]
    if path in projects():  # which also fold the given cells that draw or make data
        given = [cell for cell in folded if "nbgrader" not in cell.metadata]
        assert all(cell.source.startswith(("# Plot: ", "# Set-up: ")) for cell in given)
        folded = [cell for cell in folded if cell not in given]
    assert len(folded) == len(titles)
