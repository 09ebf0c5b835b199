"""A test's points in nbgrader's metadata are what it is worth, whatever `check` was told."""

import pytest
from support.courses import edit_source, generate, make_course
from support.sheets import sheets
from support.submissions import (
    Work,
    answer,
    assignment,
    auto_scores,
    by_stock_nbgrader,
    feedback,
    graded,
)

from dftlib.classroom.errors import UsageError

NAME = "ex01_dft"


def test_points_follow_the_metadata_here_and_under_stock_nbgrader(tmp_path, grade):
    course = make_course(tmp_path / "course", NAME)
    worth = {"test_dft": 1, "test_idft": 0, "test_renormalise": 5}
    for test, points in worth.items():
        edit_source(course, NAME, test, points=points)
    generate(course, NAME)
    right = {name: sheets()[name].model for name in ("dft", "idft", "renormalise")}
    Work(course, NAME, right).hand_in("right")
    Work(course, NAME, {"dft": right["dft"].replace("@ x", "@ x.real")}).hand_in("partly")
    stock = by_stock_nbgrader(course, NAME)
    batch = grade(course, NAME)
    scores = auto_scores(course, NAME)
    assert scores == stock and not batch.warnings
    assert {test: scores["right"][test] for test in worth} == worth
    assert batch.points == {"right": 6, "partly": 0.3333}
    mistakes = {s: {f.test: f.mistake for f in r.findings} for s, r in batch.by.items()}
    assert (mistakes["right"]["test_idft"], mistakes["partly"]["test_idft"]) == (
        None,
        "unattempted",
    )
    assert "5 of 5" in feedback(course, NAME, "right")


def test_a_plain_value_above_its_points_is_refused_before_any_grade(tmp_path, grade):
    notebook = assignment(answer("f", "f = 1"), graded("t", "3 * f", points=1))
    course = make_course(tmp_path, own=notebook)
    Work(course, "own", {"f": "f = 1 / 3"}).hand_in("a")
    with pytest.raises(UsageError, match="t in own ends in a value above its 1 point"):
        grade(course, "own")
    assert auto_scores(course, "own") == {}
