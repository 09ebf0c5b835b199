"""A whole assignment through the real `nbgrader` commands, in a folder made by `dftlib teach`."""

import csv
import shutil
import sys

import pytest
from nbgrader.api import Gradebook
from support.checks import check_notebook
from support.commands import run
from support.sheets import fill_in, sheets

NAME = "ex01_dft"


@pytest.mark.skipif(sys.platform == "win32", reason="nbgrader's exchange does not run on Windows")
def test_from_generate_to_export(tmp_path):
    course, home = tmp_path / "cours d'été", tmp_path / "étudiant un"
    run("dftlib", "teach", course, "--only", 1, "--no-launch", cwd=tmp_path)
    run("nbgrader", "generate_assignment", NAME, "--force", cwd=course)
    run("nbgrader", "release_assignment", NAME, cwd=course)

    home.mkdir()
    (home / "nbgrader_config.py").write_text(
        f"c.CourseDirectory.course_id = 'fft'\nc.Exchange.root = {str(course / 'exchange')!a}\n"
    )
    run("nbgrader", "fetch_assignment", NAME, cwd=home)
    notebook = home / NAME / f"{NAME}.ipynb"
    assert "BEGIN SOLUTION" not in notebook.read_text(encoding="utf-8")
    seed = (course / "grading_seed.txt").read_text().strip()
    fill_in(
        notebook,
        # Right, with a warning; right only for real input; right only if the secret arrives.
        idft=sheets()["idft"].model.replace("    k =", "    np.log(0)\n    k ="),
        dft=sheets()["dft"].model.replace("@ x", "@ x.real"),
        renormalise=f"import os\nassert os.environ['DFTLIB_SEED'] == '{seed}'\n"
        + sheets()["renormalise"].model,
        written_weak_test="It is symmetric and real.",
    )
    validation = run("nbgrader", "validate", notebook, cwd=home).stdout
    assert "VALIDATION FAILED ON 5 CELL" in validation and "ignores the imaginary" in validation
    run("nbgrader", "submit", NAME, cwd=home)

    run("nbgrader", "collect", NAME, cwd=course)
    run("nbgrader", "autograde", NAME, cwd=course)
    with Gradebook(f"sqlite:///{course}/gradebook.db") as gradebook:
        (student,) = [each.id for each in gradebook.students]
        graded = gradebook.find_submission_notebook(NAME, NAME, student)
        scores = {grade.name: grade.auto_score for grade in graded.grades if grade.auto_score}
        assert scores == {"test_renormalise": 2, "test_dft": 1, "test_idft": 3}
        written = gradebook.find_grade("written_weak_test", NAME, NAME, student)
        assert written.needs_manual_grade
        written.manual_score, written.needs_manual_grade = 1.5, False
        gradebook.db.commit()

    run("nbgrader", "generate_feedback", NAME, cwd=course)
    run("nbgrader", "release_feedback", NAME, cwd=course)
    run("nbgrader", "fetch_feedback", NAME, cwd=home)
    (page,) = (home / NAME / "feedback").rglob("*.html")
    assert "ignores the imaginary part" in page.read_text(encoding="utf-8")
    run("nbgrader", "export", cwd=course)
    with (course / "grades.csv").open(encoding="utf-8") as file:
        (row,) = [row for row in csv.DictReader(file) if row["assignment"] == NAME]
    assert (float(row["score"]), float(row["max_score"])) == (7.5, 18)


def test_work_is_counted_alike_by_autograde_and_by_dftlib_check(tmp_path):
    name, course = "ex05_radix2", tmp_path / "course"
    run("dftlib", "teach", course, "--only", 5, "--no-launch", cwd=tmp_path)
    direct = "import numpy as np\ndef slow(x):\n    k = np.arange(len(x))\n"
    direct += "    return np.exp(-2j * np.pi * np.outer(k, k) / len(x)) @ x"
    fast = "import numpy as np\n" + sheets()["fft_radix2"].model.replace("fft_radix2", "fast")
    for helper in ("slow", "fast"):
        notebook = course / "submitted" / helper / name / f"{name}.ipynb"
        notebook.parent.mkdir(parents=True)
        shutil.copy(course / "release" / name / notebook.name, notebook)
        fill_in(
            notebook,
            halves_of_spectrum=direct,  # the helpers stand in other cells
            reverse_bits=fast,
            fft_radix2=f"def fft_radix2(x):\n    return {helper}(x)",
            lowest_bins="def lowest_bins(x, K):\n    return fast(x)[:K]",
        )
    run("nbgrader", "autograde", name, cwd=course)
    for helper, points, mistake in [("slow", 0, "quadratic"), ("fast", 4, None)]:
        with Gradebook(f"sqlite:///{course}/gradebook.db") as gradebook:
            assert gradebook.find_grade("test_fft_radix2", name, name, helper).score == points
            assert gradebook.find_grade("test_lowest_bins", name, name, helper).score == 1
        notebook = course / "submitted" / helper / name / f"{name}.ipynb"
        rows = {row.exercise: row for row in check_notebook(notebook)}
        assert (rows["fft_radix2"].points, rows["fft_radix2"].mistake) == (points, mistake)
        assert "N log N" in rows["fft_radix2"].message
        assert rows["lowest_bins"].mistake == "over-budget"
