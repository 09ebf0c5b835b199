"""A shortcut earns nothing, and honest work loses nothing, whichever program runs the check."""

from support.commands import run
from support.courses import make_course
from support.sheets import sheets
from support.shortcuts import DIRECT, SPARES
from support.submissions import Work, auto_scores

from dftlib.classroom.progress import check_notebook


def assert_all_graders_give(expected, answers, name, folder, grade):
    course = make_course(folder / "course", name)
    notebook = Work(course, name, answers).hand_in("ada")

    def stored():
        return {each: auto_scores(course, name)["ada"][f"test_{each}"] for each in expected}

    practice = {row.exercise: row.points for row in check_notebook(notebook)}
    assert {each: practice[each] for each in expected} == expected
    grade(course, name)
    assert stored() == expected
    run("nbgrader", "autograde", name, "--force", cwd=course.root)
    assert stored() == expected


def test_spare_ffts(tmp_path, grade):
    answers = {
        "find_delay": sheets()["find_delay"].model,
        "filter_block": DIRECT["filter_block"] + SPARES["thrown away"],
        "toeplitz_product": DIRECT["toeplitz_product"] + SPARES["times zero"],
        "remove_echo": sheets()["remove_echo"].model,
    }
    expected = {"find_delay": 3, "filter_block": 0, "toeplitz_product": 0, "remove_echo": 3}
    assert_all_graders_give(expected, answers, "ex04_convolution", tmp_path, grade)
