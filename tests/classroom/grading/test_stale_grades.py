"""`dftlib export` writes no grade that is out of date, and every grade that is not."""

import csv
import json
import os
import shutil
from datetime import datetime

import pytest
from support.commands import run
from support.courses import edit_source, generate
from support.downloads import canvas, make_zip
from support.submissions import THREE_RIGHT, Work, mark, stale

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.grading.storage import read_record
from dftlib.classroom.lms import submission_files, submitted

GRADE = "Run `dftlib grade three`."


def as_format_1(course):
    """Leave in the records only what version 0.1.0 wrote."""
    for path in course.private.glob("graded/*/*.json"):
        record = json.loads(path.read_bytes())
        old = {key: record[key] for key in ("student", "work", "remarks")}
        keys = ("name", "digest", "handed_in", "answers", "plots", "findings")
        notebooks = [{key: each[key] for key in keys} for each in record["notebooks"]]
        path.write_text(json.dumps({"format": 1, "plan": "0.1.0", "notebooks": notebooks} | old))


@pytest.fixture(params=["dftlib", "format 1", "nbgrader"])
def graded_by(request, course, grade):
    """Students a and b have full marks for the tests, from each of the graders in turn."""
    for student in "ab":
        Work(course, "three", THREE_RIGHT | {"why": "So <b>."}).hand_in(student)
    if request.param == "nbgrader":
        run("nbgrader", "autograde", "three", cwd=course.root)
    else:
        grade(course, "three")
    if request.param == "format 1":
        as_format_1(course)
    return request.param


def test_what_makes_a_grade_stale_whoever_gave_it(course, grade, graded_by, tmp_path):
    def trial(name):  # as `cp -r` would, which keeps no times
        folder = shutil.copytree(course.root, tmp_path / name, copy_function=shutil.copy)
        assert stale(copy := Course(folder)) == {}
        return copy

    mark(course, "three", "a", "why", 2)
    copy = trial("same work, another seed")
    Work(copy, "three", THREE_RIGHT | {"why": "So <b>."}).hand_in("a")
    shutil.rmtree(copy.folder("submitted", "b", "three"))
    (copy.root / "grading_seed.txt").write_text("another")
    edit_source(copy, "three", "double", "# A better model solution.")
    assert stale(Course(copy.root)) == {}

    copy = trial("newer work")
    os.utime(Work(copy, "three").hand_in("a"), (0, 0))  # unzipped, with its old time
    Work(copy, "three").hand_in("b", "timestamp.txt", b"2026-12-10 14:00:00 UTC")
    Work(copy, "three").hand_in("c")
    newer = f"A newer submission has not been graded. {GRADE}"
    assert stale(copy) == {
        "a": newer,
        "b": newer,
        "c": f"The submission has not been graded. {GRADE}",
    }

    copy = trial("other files")
    Work(copy, "three").hand_in("a", "three (1).ipynb")
    Work(copy, "three").hand_in("b", "helpers.py", b"x = 1")
    assert stale(copy) == {"a": newer, "b": newer}

    copy = trial("a file for the tests")
    (copy.folder("source", ".", "three") / "cases.txt").write_text("1 2")
    assert stale(copy).keys() == {"a", "b"}

    edits = {
        "test_double": {"line": "assert 1"},
        "test_square": {"points": 0},
        "why": {"points": 5},
    }
    for cell, edit in edits.items():
        copy = trial(cell)
        edit_source(copy, "three", cell, **edit)
        assert cell in stale(copy)["a"] and "`dftlib update three`" in stale(copy)["b"]
        generate(copy, "three")
        assert stale(copy) == dict.fromkeys(
            "ab", f"Since the submission was graded, {cell} changed. {GRADE}"
        )
    grade(copy, "three")
    assert list(stale(copy)) == ["a"] and "after you marked why" in stale(copy)["a"]

    Work(course, "three", {"why": "So <b>."}).hand_in("a")
    assert grade(course, "three").by["a"].total == 2 and stale(course) == {}


def test_stock_nbgrader_may_take_over_and_fail(course, grade):
    work = Work(course, "three", THREE_RIGHT)
    work.hand_in("a")
    grade(course, "three")
    Work(course, "three").hand_in("a")
    run("nbgrader", "autograde", "three", "--force", cwd=course.root)
    assert stale(course) == {}
    work.hand_in("a")
    assert "A newer submission" in stale(course)["a"]
    shutil.rmtree(course.private / "graded")
    work.hand_in("a", content=b"{")
    run("nbgrader", "autograde", "three", "--force", cwd=course.root, expect=1)
    assert "A newer submission" in stale(course)["a"]


def test_an_upgrade_or_a_tidy_up_leaves_grades_standing(course, grade):
    Work(course, "three", THREE_RIGHT).hand_in("a")
    grade(course, "three")
    as_format_1(course)
    assert read_record(course, "three", "a").notebooks[0].findings
    shutil.rmtree(course.root / "autograded")
    assert stale(course) == {}
    edit_source(course, "three", "test_square", points=1)
    generate(course, "three")
    assert "test_square changed" in stale(course)["a"]


def test_the_command_writes_the_rest_says_what_to_run_and_exits_1(course, grade, tmp_path):
    def export(*arguments, expect):
        return run("dftlib", "export", "three", *arguments, cwd=course.root, expect=expect).stdout

    for student in "ab":
        Work(course, "three", THREE_RIGHT).hand_in(student)
    grade(course, "three")
    Work(course, "three").hand_in("a")
    sheet = "Username,Grade\na,{}\nb,{}\n"
    (tmp_path / "lms.csv").write_text(sheet.format("3", ""))
    report = json.loads(export(tmp_path / "lms.csv", "--json", expect=1))
    assert (tmp_path / "lms-filled.csv").read_text() == sheet.format("3", "7")
    note = f"A newer submission has not been graded. {GRADE}"
    assert report["doubts"] == [
        {"assignment": "three", "student": "a", "note": note, "withheld": True}
    ]
    assert (report["written"], report["unmatched"], report["no_submission"]) == (1, [], [])
    assert f"Out of date, so not written: 1\n  three: a\n    {note}" in export(expect=1)
    with (course.root / "grades.csv").open(encoding="utf-8-sig") as file:
        assert [(r["score"], r["note"]) for r in csv.DictReader(file)] == [("", note), ("7", "")]
    report = grade(course, "three", course.folder("submitted", "b", "three")).report
    assert "A newer submission has not been graded" in report.read_text("utf-8")
    grade(course, "three")
    export(tmp_path / "lms.csv", expect=0)
    assert (tmp_path / "lms-filled.csv").read_text() == sheet.format("0", "7")


def download(course, path, attempt, answers=(), late=False):
    notebook = Work(course, "three", answers).json
    files = (canvas(f"s{n}", n, 10 * attempt + n, "three.ipynb", notebook, late) for n in (1, 2))
    return make_zip(path, *files)


def test_an_import_that_was_cut_short_must_be_finished(course, grade, tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    grade(course, "three", download(course, tmp_path / "first.zip", 1))
    with pytest.raises(UsageError, match="There is no file"):
        grade(course, "three", tmp_path / "mistyped.zip")
    assert not stale(course)
    second = download(course, tmp_path / "second one.zip", 2, THREE_RIGHT)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(submitted._SubmissionStore, "describe", stop)
        grade(course, "three", second)
    assert grade(course, "three").points == {"s1_1": 7, "s2_2": 0}
    assert f"Run `dftlib grade three '{second}'`." in stale(course)["s2_2"]
    assert grade(course, "three", second).points == {"s1_1": 7, "s2_2": 7} and not stale(course)


def test_work_too_large_to_import_is_still_newer_work(course, grade, tmp_path, monkeypatch):
    grade(course, "three", download(course, tmp_path / "first.zip", 1))
    monkeypatch.setattr(submission_files, "MAX_STUDENT_BYTES", 50_000)
    grade(course, "three", download(course, tmp_path / "second.zip", 2, {"why": "So. " * 20_000}))
    assert "could not be graded. The submission is larger" in stale(course)["s1_1"]
    Work(course, "three", THREE_RIGHT).hand_in("s2_2")
    assert grade(course, "three").points == {"s1_1": 0, "s2_2": 7}
    assert list(stale(course)) == ["s1_1"] and "The submission is larger" in stale(course)["s1_1"]


def test_a_late_policy_that_comes_or_goes_makes_a_grade_stale(course, grade, tmp_path):
    grade(course, "three", download(course, tmp_path / "late.zip", 1, THREE_RIGHT, late=True))
    settings = (course.root / CONFIG).read_text("utf-8")
    with course.gradebook() as gradebook:
        gradebook.update_or_create_assignment("three", duedate=datetime(2026, 12, 10))
    for policy, total in [("c.LateSubmissionPlugin.penalty_method = 'zero'", 0), ("", 7)]:
        (course.root / CONFIG).write_text(settings + policy, "utf-8")
        course = Course(course.root)
        assert "late penalty" in stale(course)["s1_1"]
        assert grade(course, "three").by["s1_1"].total == total and not stale(course)
