import gc
import pickle
import re

import pytest
from nbgrader.utils import is_grade, is_solution
from support.checks import check_notebook
from support.sheets import listed, on_seed, sheets

from dftlib.checking import check
from dftlib.classroom.notebooks import (
    assignments,
    notebook_bytes,
    read_notebook,
    student_copy,
)

each_set = pytest.mark.parametrize("path", assignments(), ids=lambda path: path.stem)
each_exercise = pytest.mark.parametrize("sheet", sheets().values(), ids=sheets())


@pytest.fixture(autouse=True)
def earlier_objects_set_aside():
    """As for each module, but these tests are many, and each defines its functions afresh."""
    gc.collect()
    gc.freeze()


def points_in(path):
    return {sheet.name: sheet.points for sheet in sheets().values() if sheet.path == path}


@pytest.mark.slow
@each_set
def test_model_solutions_score_full_marks(path):
    results = check_notebook(path)
    assert {r.exercise: r.points for r in results} == points_in(path)
    assert {r.mistake for r in results} == {None}


@pytest.mark.slow
@each_set
def test_stubs_score_zero_as_not_attempted(path, tmp_path):
    (tmp_path / path.name).write_bytes(notebook_bytes(student_copy(read_notebook(path))))
    results = check_notebook(tmp_path / path.name)
    assert {r.exercise: r.max_points for r in results} == points_in(path)
    assert {(r.points, r.mistake) for r in results} == {(0, "unattempted")}


@each_set
def test_student_copies_hold_no_solution(path):
    source = read_notebook(path)
    student = "\n".join(cell.source for cell in student_copy(read_notebook(path)).cells)
    for cell in filter(is_solution, source.cells):
        (solution,) = re.findall("### BEGIN SOLUTION(.*)### END SOLUTION", cell.source, re.S)
        telling = [line.strip() for line in solution.splitlines() if len(line.strip()) > 30]
        assert telling and not [line for line in telling if line in student]


@each_set
def test_layout(path):
    cells = read_notebook(path).cells
    assert len(points_in(path)) >= 4
    written = [c for c in cells if c.cell_type == "markdown" and is_solution(c) and is_grade(c)]
    assert len(written) == 1
    for statement, answer, test in zip(cells, cells[1:], cells[2:]):
        if answer.cell_type == "code" and is_solution(answer):
            name, points = answer.metadata.nbgrader.grade_id, test.metadata.nbgrader.points
            assert answer.source.startswith(f"def {name}(") and '"""' in answer.source
            assert test.metadata.nbgrader.grade_id == f"test_{name}"
            assert f"({points} points)" in statement.source and "*Example" in statement.source
            assert statement.source.count("<summary>Hint") == 3


@each_exercise
@pytest.mark.parametrize(
    "seeds", [[0], pytest.param(range(1, 25), marks=pytest.mark.slow)], ids=["one", "many"]
)
def test_the_model_passes_whatever_the_grading_seed(sheet, seeds):
    for seed in seeds:
        with on_seed(seed):
            score = sheet.score(sheet.model)
        assert score.points == score.max_points == sheet.points, (seed, score.message)


@pytest.mark.slow
@each_exercise
def test_a_table_of_the_visible_answers_scores_nothing(sheet, monkeypatch):
    names, seen = sheet.define(sheet.model), set()
    # The test cases alone must expose the table. A rule on work would do so with its own inputs.
    monkeypatch.setattr("dftlib.checking.check", lambda *args, work=(), **kw: check(*args, **kw))
    model = names[sheet.name]
    names[sheet.name] = lambda *args: seen.add(pickle.dumps(args)) or model(*args)
    assert sheet.run_test(names)

    def look_up(*args):
        assert pickle.dumps(args) in seen
        # As if from a table, but with whichever library calls the exercise requires.
        return model(*args)

    names[sheet.name] = look_up
    assert sheet.run_test(names)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    assert sheet.run_test(names).points == 0


@pytest.mark.slow
@each_exercise
@pytest.mark.parametrize("run", ["practice", "autograde"])
def test_plausible_wrong_answers_fail(sheet, run, monkeypatch):
    """Each is the model solution with one slip, listed in wrong_answers/."""
    monkeypatch.setenv("NBGRADER_EXECUTION", run)
    slips = listed("wrong_answers", sheet)
    assert slips
    for slip in slips:
        assert slip["right"] in sheet.model
        score = sheet.score(sheet.model.replace(slip["right"], slip["wrong"]))
        assert (score.mistake, score.points) == (slip["mistake"], slip.get("points", 0)), slip


@pytest.mark.slow
@pytest.mark.parametrize(
    "sheet, answer",
    [
        pytest.param(sheet, answer, id=f"{name}-{answer.get('mistake', 'right')}")
        for name, sheet in sheets().items()
        for answer in listed("other_answers", sheet)
    ],
)
def test_answers_in_other_styles(sheet, answer):
    score = sheet.score(answer["source"])
    assert score.mistake == answer.get("mistake") and answer.get("says", "") in score.message
    assert score.points == (answer.get("points", 0) if score.mistake else sheet.points)
    assert graded_points(sheet, answer["source"]) == {score.points}, "grading differs from practice"


def graded_points(sheet, source):
    points = set()
    for seed in range(3):
        with on_seed(seed):
            points.add(sheet.score(source).points)
    return points


def test_that_comparison_counts_the_work_afresh_under_grading():
    sheet = sheets()["fft_radix2"]
    slow_when_graded = f"""
{sheet.model}
import os
if os.environ.get("NBGRADER_EXECUTION") == "autograde":
    def fft_radix2(x):
        n = np.arange(len(x))
        return np.exp(-2j * np.pi * (np.outer(n, n) % len(x)) / len(x)) @ x
"""
    assert sheet.score(slow_when_graded).points == sheet.points
    assert max(graded_points(sheet, slow_when_graded)) < sheet.points
    with on_seed(0):
        assert sheet.score(slow_when_graded).mistake == "quadratic"
