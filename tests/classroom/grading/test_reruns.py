"""Regrading, late work, interruptions and rivals: nothing is lost."""

import json
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

import nbformat
import psutil
import pytest
from sqlalchemy.engine.default import DefaultDialect
from support.commands import not_activated, run, script
from support.courses import generate
from support.downloads import blackboard, canvas, make_zip, snapshot
from support.submissions import THREE_RIGHT, Work, auto_scores, feedback, mark, stale

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.errors import UsageError

DUE = datetime(2026, 12, 10, 17)


def a_class(course, size, pause=0):
    """Student number n earns n % 8 points."""
    for number in range(size):
        answers = {
            name: code for bit, (name, code) in enumerate(THREE_RIGHT.items()) if number >> bit & 1
        }
        Work(course, "three", answers).add(f"import time; time.sleep({pause})").hand_in(
            f"s{number:02}"
        )
    return {f"s{number:02}": number % 8 for number in range(size)}


def totals(course):
    return {name: sum(each.values()) for name, each in auto_scores(course, "three").items()}


def configured(course, settings):
    with (course.root / CONFIG).open("a") as file:
        file.write(f"\n{settings}\n")
    with course.gradebook() as gradebook:
        gradebook.update_or_create_assignment("three", duedate=DUE)
    return Course(course.root)


def start(course, *options):
    return subprocess.Popen(
        [script("dftlib"), "grade", "three", "--json", "--unconfined", *options],
        cwd=course.root,
        env=not_activated(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_regrading_skips_unchanged_work_and_keeps_manual_marks(course, grade):
    for student in ("same", "changed"):
        Work(course, "three", {"double": THREE_RIGHT["double"], "why": "So."}).hand_in(student)
    first = grade(course, "three")
    assert first.by["same"].waiting == 1 and first.report.read_text("utf-8").count("1 to mark") == 2
    for student in ("same", "changed"):
        mark(course, "three", student, "why", 1.5, "Nearly <there>")
    mark(course, "three", "same", "test_square", 0.5)
    Work(course, "three", THREE_RIGHT | {"why": "So."}).hand_in("changed")
    stored = course.folder("autograded", "same", "three") / "three.ipynb"
    written, submitted = stored.stat().st_mtime_ns, snapshot(course.root / "submitted")

    batch = grade(course, "three")
    assert batch.unchanged == 1 and stored.stat().st_mtime_ns == written
    summary = {name: (each.points, each.total, each.waiting) for name, each in batch.by.items()}
    assert summary == {"same": (1, 3, 0), "changed": (7, 8.5, 0)}
    assert "3 of 9 points" in feedback(course, "three", "same")
    assert "Nearly &lt;there&gt;" in feedback(course, "three", "changed")

    forced = grade(course, "three", force=True)
    assert (forced.unchanged, forced.by["same"].total, forced.by["same"].waiting) == (0, 3, 0)
    assert snapshot(course.root / "submitted") == submitted


def test_what_makes_a_grade_stale(course, grade):
    Work(course, "three", THREE_RIGHT).hand_in("a")
    grade(course, "three")
    moved = Course(shutil.move(course.root, course.root.with_name("moved")))
    assert grade(moved, "three").unchanged == 1

    (moved.root / "grading_seed.txt").write_text("another")
    course = Course(moved.root)
    assert grade(course, "three").unchanged == 0
    shutil.rmtree(course.root / "autograded")
    assert grade(course, "three").unchanged == 0
    (course.private / "graded/three/a.json").write_text("{")
    assert grade(course, "three").unchanged == 0
    with course.gradebook() as gradebook:
        gradebook.remove_submission("three", "a")
    assert grade(course, "three").unchanged == 0 and totals(course) == {"a": 7}
    with course.gradebook() as gradebook:
        gradebook.remove_submission_notebook("three", "three", "a")
    assert "three.ipynb changed" in stale(course)["a"]
    assert grade(course, "three").unchanged == 0 and totals(course) == {"a": 7}

    source = course.folder("source", ".", "three") / "three.ipynb"
    notebook = nbformat.read(source, 4)
    notebook.cells[4].source += "\nassert double('a') == 'a'"
    nbformat.write(notebook, source)
    batch = grade(course, "three")
    assert batch.points == {"a": 7} and "test_double was changed" in batch.warnings[0]
    generate(course, "three")
    assert grade(course, "three").points == {"a": 6}


def test_a_broken_resubmission_leaves_the_earlier_grade_and_says_so(course, grade):
    work = Work(course, "three", THREE_RIGHT)
    work.hand_in("a")
    grade(course, "three")
    work.hand_in("a", content=b"{")
    (result,) = grade(course, "three").results
    assert result.points is None and "grade of an earlier submission" in result.problem
    assert totals(course) == {"a": 7} and "JSON is broken" in stale(course)["a"]
    work.hand_in("a")
    assert grade(course, "three").points == {"a": 7} and not stale(course)


def test_the_report_covers_the_class_after_a_run_on_one_notebook(course, grade, tmp_path):
    a_class(course, 3)
    grade(course, "three")
    (tmp_path / "straggler.ipynb").write_text(Work(course, "three", THREE_RIGHT).text())
    batch = grade(course, "three", tmp_path / "straggler.ipynb")
    assert batch.points == {"straggler": 7}
    assert "Graded: 4 of 4 submissions." in batch.report.read_text(encoding="utf-8")


def test_due_dates_zones_extensions_and_the_late_policy(course, grade, tmp_path):
    course = configured(course, "c.LateSubmissionPlugin.penalty_method = 'zero'")
    files = {"three.ipynb": Work(course, "three", THREE_RIGHT).json}
    noon = datetime(2026, 12, 10, 12)  # 17:00 UTC, in New York
    download = make_zip(
        tmp_path / "download.zip",
        blackboard("Al Prompt", "prompt", noon, files),
        blackboard("Bo Tardy", "tardy", noon + timedelta(seconds=1), files),
    )

    def outcome(given=download, **options):
        return {
            name: each.total for name, each in grade(course, "three", given, **options).by.items()
        }

    assert outcome(timezone="Europe/Paris") == {"prompt": 7, "tardy": 7}
    assert outcome(timezone="America/New_York") == {"prompt": 7, "tardy": 0}
    assert "7 taken off for lateness" in feedback(course, "three", "tardy")
    assert not stale(course)
    mark(course, "three", "tardy", "why", 2)
    assert "late penalty" in stale(course)["tardy"]
    assert outcome(None) == {"prompt": 7, "tardy": 0} and not stale(course)
    with course.gradebook() as gradebook:
        assert gradebook.find_submission("three", "tardy").total_seconds_late == 1
        gradebook.grant_extension("three", "tardy", days=1)
    assert outcome(None) == {"prompt": 7, "tardy": 9}
    marked = make_zip(
        tmp_path / "c.zip", canvas("lateal", 5, 9, "three.ipynb", *files.values(), True)
    )
    assert outcome(marked) == {"lateal_5": 0}


def test_a_late_policy_of_the_instructors_own(course, grade):
    (course.root / "hourly_policy.py").write_text(
        "from nbgrader.plugins import BasePlugin\nclass Hourly(BasePlugin):\n"
        "    def late_submission_penalty(self, student, score, seconds):\n"
        "        return seconds / 3600\n"
    )
    course = configured(course, "c.AssignLatePenalties.plugin_class = 'hourly_policy.Hourly'")
    work = Work(course, "three", THREE_RIGHT)
    work.hand_in("a")
    work.hand_in("a", "timestamp.txt", b"2026-12-10 14:00:00 -0500")
    assert grade(course, "three").by["a"].total == 5
    with pytest.raises(UsageError, match="late policy cannot be loaded"):
        grade(configured(course, "c.AssignLatePenalties.plugin_class = 'no.Such'"), "three")


@pytest.mark.slow
def test_a_student_whose_time_cannot_be_told_needs_a_look(course, grade):
    work = Work(course, "three", THREE_RIGHT)
    for student, zone in [("a", "PST"), ("b", "IST")]:
        work.hand_in(student)
        work.hand_in(student, "timestamp.txt", f"2026-12-10 14:00:00 {zone}".encode())
    for _ in ("graded", "unchanged"):
        results = grade(course, "three").by
        assert results["a"].doubts == []
        (doubt,) = results["b"].doubts
        assert "holds no time that can be read" in doubt and doubt not in results["b"].notes


@pytest.mark.slow
@pytest.mark.parametrize("is_resubmission", [False, True])
def test_an_error_half_way_through_a_student_leaves_nothing_behind(course, grade, is_resubmission):
    """The late policy is asked last, when the new scores have been sent to the database."""
    if is_resubmission:
        Work(course, "three").hand_in("a")
        grade(course, "three")
    (course.root / "failing_policy.py").write_text(
        "from nbgrader.plugins import BasePlugin\nclass Failing(BasePlugin):\n"
        "    def late_submission_penalty(self, student, score, seconds):\n"
        "        raise ValueError(f'the score is {score:g}')\n"
    )
    course = configured(course, "c.AssignLatePenalties.plugin_class = 'failing_policy.Failing'")
    work = Work(course, "three", THREE_RIGHT)
    work.hand_in("a")
    work.hand_in("a", "timestamp.txt", b"2026-12-11 00:00:00 UTC")

    def saved():
        with closing(sqlite3.connect(course.root / "gradebook.db")) as database:
            rows = list(database.iterdump())
        folders = ("autograded", "feedback", ".dftlib/graded")
        return rows, [snapshot(course.root / each) for each in folders]

    before = saved()
    with pytest.raises(UsageError, match=r"late policy failed for a: .*the score is 7"):
        grade(course, "three")
    assert saved() == before


def test_an_interruption_at_any_write_is_mended_by_a_rerun(pristine, grade, tmp_path, monkeypatch):
    def interrupted(original):
        def write(*args):
            if next(writes) == last:
                raise KeyboardInterrupt
            return original(*args)

        return write

    for last in count():
        course, writes = Course(shutil.copytree(pristine, tmp_path / str(last))), count()
        Work(course, "three").hand_in("a")
        grade(course, "three")
        Work(course, "three", THREE_RIGHT).hand_in("a")
        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", interrupted(Path.replace))
            patch.setattr(DefaultDialect, "do_commit", interrupted(DefaultDialect.do_commit))
            try:
                grade(course, "three")
                break
            except KeyboardInterrupt:
                assert totals(course)["a"] in (0, 7)
        if last % 2:  # even if the student's earlier file is put back meanwhile
            Work(course, "three").hand_in("a")
        expected = {"a": 0 if last % 2 else 7}
        assert grade(course, "three").points == totals(course) == expected
        assert f"{expected['a']} of 9 points" in feedback(course, "three", "a")
    assert last >= 5


def test_a_killed_grader_leaves_nothing_running_and_a_rerun_finishes(course):
    expected = a_class(course, 16, pause=0.3)
    with start(course) as grader:
        while len(list(course.private.glob("graded/three/*.json"))) < 3:
            assert grader.poll() is None, grader.stderr.read()
            time.sleep(0.02)
        family = psutil.Process(grader.pid).children(recursive=True)
        grader.kill()
    deadline = time.monotonic() + 30
    while any(each.is_running() and each.status() != "zombie" for each in family):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert family and 3 <= len(totals(course)) < 16
    done = run("dftlib", "grade", "three", "--json", "--unconfined", cwd=course.root)
    assert {row["student"]: row["points"] for row in json.loads(done.stdout)} == expected
    assert totals(course) == expected and "of them unchanged" in done.stderr


def test_two_runs_at_once_take_turns(course):
    expected = a_class(course, 8, pause=1)
    graders = [start(course), start(course)]
    said = [grader.communicate() for grader in graders]
    assert [grader.returncode for grader in graders] == [0, 0] and said[0][0] == said[1][0]
    assert sum("8 of them unchanged" in errors for _, errors in said) == 1
    assert totals(course) == expected
    with closing(sqlite3.connect(course.root / "gradebook.db")) as database:
        assert database.execute("pragma integrity_check").fetchall() == [("ok",)]
        assert database.execute("select count(*) from grade").fetchall() == [(8 * 4,)]
