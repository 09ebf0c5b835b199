import gc
import pickle
import re

import pytest
from nbgrader.utils import is_grade, is_solution
from support.forked_kernels import forked_kernels
from support.sheets import listed, sheets

from dftlib.checking._judge_work import findings
from dftlib.classroom.notebooks import exercise_sets, notebook_bytes, read_notebook, student_copy
from dftlib.classroom.workspace.progress import check_notebook

each_set = pytest.mark.parametrize("path", exercise_sets(), ids=lambda path: path.stem)
each_exercise = pytest.mark.parametrize("sheet", sheets().values(), ids=sheets())


@pytest.fixture(autouse=True)
def earlier_objects_set_aside():
    """As for each module, but these tests are many, and each defines its functions afresh."""
    gc.collect()
    gc.freeze()


def points_in(path):
    return {sheet.name: sheet.points for sheet in sheets().values() if sheet.path == path}


def count_work_once(monkeypatch):
    """For one answer under many seeds. The seed picks the cases, and the rules do not see it."""
    found = []

    def first_findings(*args):
        found[:] = found or findings(*args)
        return found

    monkeypatch.setattr("dftlib.checking._check.findings", first_findings)


@each_set
@forked_kernels()
def test_model_solutions_score_full_marks(path):
    results = check_notebook(path)
    assert {r.exercise: r.points for r in results} == points_in(path)
    assert {r.mistake for r in results} == {None}


@each_set
@forked_kernels()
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
def test_the_model_passes_whatever_the_grading_seed(sheet, monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    count_work_once(monkeypatch)
    for seed in range(25):
        monkeypatch.setenv("DFTLIB_SEED", str(seed))
        score = sheet.score(sheet.model)
        assert score.points == score.max_points == sheet.points, (seed, score.message)


@each_exercise
def test_a_table_of_the_visible_answers_scores_nothing(sheet, monkeypatch):
    count_work_once(monkeypatch)  # or a rule's own inputs would give the table away in practice
    names, seen = sheet.define(sheet.model), set()
    model = names[sheet.name]
    names[sheet.name] = lambda *args: seen.add(pickle.dumps(args)) or model(*args)
    assert sheet.run_test(names)

    def look_up(*args):
        assert pickle.dumps(args) in seen
        return model(
            *args
        )  # as if from a table, but with whichever library calls the exercise requires

    names[sheet.name] = look_up
    assert sheet.run_test(names)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    assert sheet.run_test(names).points == 0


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


@pytest.mark.parametrize(
    "sheet, answer",
    [
        pytest.param(sheet, answer, id=f"{name}-{answer.get('mistake', 'right')}")
        for name, sheet in sheets().items()
        for answer in listed("other_answers", sheet)
    ],
)
def test_answers_in_other_styles(sheet, answer, monkeypatch):
    count_work_once(monkeypatch)
    score = sheet.score(answer["source"])
    assert score.mistake == answer.get("mistake") and answer.get("says", "") in score.message
    assert score.points == (answer.get("points", 0) if score.mistake else sheet.points)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    for seed in range(3):
        monkeypatch.setenv("DFTLIB_SEED", str(seed))
        assert sheet.score(answer["source"]).points == score.points, "grading differs from practice"
