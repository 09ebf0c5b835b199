"""A manual mark is kept through a resubmission, but is not final until it is looked at again."""

import io
import shutil
from pathlib import Path

import pytest
from rich.console import Console
from support.courses import edit_source, generate, make_course
from support.submissions import (
    THREE_RIGHT,
    Work,
    answer,
    assignment,
    feedback,
    graded,
    mark,
    stale,
    task,
    written,
)

from dftlib.classroom.grading.reports import show_summary

FIRST = THREE_RIGHT | {"why": "So <b>."}


def provisional(batch):
    return {name: each.provisional for name, each in batch.by.items() if each.provisional}


def summary(batch):
    show_summary(Console(file=(text := io.StringIO())), batch)
    return text.getvalue()


def test_a_mark_on_earlier_work_is_not_final_anywhere_until_it_is_confirmed(course, grade):
    Work(course, "three", {"why": "A guess."}).hand_in("a")
    grade(course, "three")
    mark(course, "three", "a", "why", 1.5, "Nearly.")
    mark(course, "three", "a", "test_negate", 1)
    Work(course, "three", THREE_RIGHT | {"why": "A proof."}).hand_in("a")
    for options in ({}, {}, {"force": True}):
        batch = grade(course, "three", **options)
        assert "not final\n  a: test_negate, why\n" in summary(batch)
        report, page = batch.report.read_text("utf-8"), feedback(course, "three", "a")
        assert "after you marked test_negate, why" in report and "<b>not final</b>" in report
        assert "Provisional: 5.5 of 9" in page and page.count("to be marked again") == 2
        assert "The test gives this answer 4." in page and "has changed this test" not in page
        assert "on your earlier answer:</b> Nearly." in page
        assert "you marked test_negate, why" in stale(course)["a"]

    mark(course, "three", "a", "why", 1.5)
    assert provisional(grade(course, "three")) == {"a": ["test_negate"]}
    mark(course, "three", "a", "test_negate", None)
    batch = grade(course, "three", force=True)
    page = feedback(course, "three", "a")
    assert "<b>8.5 of 9" in page and "<b>Comment:</b> Nearly." in page
    assert "not final" not in summary(batch) + page + batch.report.read_text("utf-8")
    assert not stale(course)


def test_only_the_marks_whose_answers_changed_are_doubted(course, grade):
    def work(answers=(), helper="def twice(x):\n    return 2 * x"):
        uses_helper = {"double": "def double(x):\n    return twice(x)"}
        return Work(course, "three", FIRST | uses_helper | dict(answers)).add(helper, "double")

    continued, tabled = work(), work().add("table = [1]", "square")
    continued.cells.append({"cell_type": "markdown", "metadata": {}, "source": "And so on."})
    tabled["square"]["source"] = "def square(x):\n    return table[0] * x * x"
    cases = {
        "resaved": (work({"why": "So <b>.\r\n"}).add("print(1)", "negate"), []),
        "prose": (work({"why": "Thus."}), ["why"]),
        "erased": (work({"why": ""}), ["why"]),
        "continued": (continued, ["why"]),
        "code": (work({"square": "def square(x):\n    return x * x"}), ["test_square"]),
        "helper": (work(helper="def twice(x):\n    return x + x"), ["test_double"]),
        "in_place": (tabled, ["test_square"]),
        "picture": (work(), ["test_double", "test_square", "why"]),
    }
    for student in cases:
        (tabled if student == "in_place" else work()).hand_in(student)
    grade(course, "three")
    tabled.add("table[0] = 1.0", "square")
    for student, (later, _) in cases.items():
        for cell in ("why", "test_double", "test_square"):
            mark(course, "three", student, cell, 0.5)
        later.hand_in(student)
    work().hand_in("picture", "working.png", b"new")
    batch = grade(course, "three")
    assert {s: r.provisional for s, r in batch.by.items()} == {s: c[1] for s, c in cases.items()}
    assert {each.total for each in batch.results} == {5.5}
    assert "marked by hand have not changed. (resaved)\n" in summary(batch)


def test_tasks_extra_credit_comments_and_a_notebook_that_is_left_out(tmp_path, grade):
    one = assignment("# One", answer("x", "x = 1"), graded("test_x", "assert x == 1"), task("task"))
    two = assignment("# Two", written("why"))
    course = make_course(tmp_path, pair={"pair.ipynb": one, "two.ipynb": two})
    Work(course, "pair", {"x": "x = 1"}).hand_in("a")
    second = Work(course, "pair", {"why": "So."}, "two").hand_in("a")
    grade(course, "pair")
    mark(course, "pair", "a", "task", 2)
    with course.gradebook() as gradebook:
        gradebook.find_grade("test_x", "pair", "pair", "a").extra_credit = 1
        gradebook.find_comment("x", "pair", "pair", "a").manual_comment = "Neat."
        why = gradebook.find_grade("why", "two", "pair", "a")
        why.manual_score, why.needs_manual_grade = 2, False
        gradebook.db.commit()
    assert provisional(grade(course, "pair", force=True)) == {}
    Work(course, "pair", {"x": "x = 2 - 1"}).hand_in("a")
    second.unlink()
    batch = grade(course, "pair")
    assert sorted(batch.by["a"].provisional) == ["task", "test_x", "why"]
    assert batch.by["a"].total == 6
    assert "on your earlier answer:</b> Neat." in feedback(course, "pair", "a")


@pytest.mark.slow
def test_a_task_waits_for_a_mark_once_its_missing_notebook_is_handed_in(tmp_path, grade):
    one = assignment("# One", answer("x", "x = 1"), graded("test_x", "assert x == 1"))
    course = make_course(tmp_path, pair={"pair.ipynb": one, "two.ipynb": assignment(task("draw"))})
    Work(course, "pair", {"x": "x = 1"}).hand_in("a")
    assert grade(course, "pair").by["a"].waiting == 0
    Work(course, "pair", notebook="two").hand_in("a")
    assert grade(course, "pair").by["a"].waiting == 1


def test_changed_points_or_a_changed_score_put_a_mark_in_doubt(course, grade):
    Work(course, "three", FIRST).hand_in("a")
    grade(course, "three")
    for cell, score in {"why": 2, "test_double": 0, "test_square": 1, "test_negate": 3}.items():
        mark(course, "three", "a", cell, score)
    edit_source(course, "three", "why", points=1)
    edit_source(course, "three", "test_double", "assert False")  # now agrees with the mark
    edit_source(course, "three", "test_square", "assert False")
    edit_source(course, "three", "test_negate", "assert negate(0) == 0")
    generate(course, "three")
    assert provisional(grade(course, "three")) == {"a": ["test_square", "why"]}


@pytest.mark.parametrize("lost", ["autograded", ".dftlib/graded", "the first write", "a good file"])
def test_the_doubt_survives_an_accident(course, grade, monkeypatch, lost):
    Work(course, "three", FIRST).hand_in("a")
    grade(course, "three")
    mark(course, "three", "a", "why", 2)
    later = Work(course, "three", FIRST | {"why": "Thus."})
    later.hand_in("a")
    if lost == "a good file":
        later.hand_in("a", content=b"{")
        grade(course, "three")
        later.hand_in("a")
    elif lost == "the first write":

        def replace_and_stop(path, target, replace=Path.replace):
            replace(path, target)
            raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Path, "replace", replace_and_stop)
            grade(course, "three")
    else:
        shutil.rmtree(course.root / lost)
    assert provisional(grade(course, "three")) == {"a": ["why"]}
