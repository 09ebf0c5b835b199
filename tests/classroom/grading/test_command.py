"""`dftlib grade` as an instructor and an unattended job meet it."""

import json
from datetime import datetime

import pytest
from support.commands import run
from support.downloads import blackboard, brightspace, canvas, make_zip, moodle, snapshot
from support.submissions import THREE_RIGHT, Work, auto_scores, feedback, mark
from typer.testing import CliRunner

from dftlib.classroom.course import CONFIG
from dftlib.cli import app

NOON = datetime(2026, 12, 10, 12)


def test_from_a_canvas_download_to_its_upload(course, tmp_path):
    with (course.root / CONFIG).open("a") as settings:
        settings.write("print('loading the settings')\n")
    right = Work(course, "three", THREE_RIGHT | {"why": "So."}).json
    exiting = Work(course, "three", THREE_RIGHT | {"square": "import os; os._exit(0)"}).json
    download = make_zip(
        tmp_path / "submissions.zip",
        canvas("leesam", 11, 100, "three.ipynb", Work(course, "three").json),
        canvas("leesam", 11, 105, "three-1.ipynb", right),
        canvas("leesam", 12, 101, "my work.ipynb", exiting),
        canvas("roepat", 13, 102, "\x1b[2Jthree.pdf", b"%PDF-1.7"),
        {"__MACOSX/._leesam_11_100_three.ipynb": b"\0"},
    )
    before = download.read_bytes()
    options = "--course", course.root, "--json"
    done = run(
        "dftlib", "grade", "three", download.name, *options, "--unconfined", cwd=tmp_path, expect=1
    )
    rows = json.loads(done.stdout)
    assert "is a PDF" in rows[2].pop("problem") and "\x1b" not in done.stderr
    assert rows == [
        {"student": "leesam_11", "points": 7, "max_points": 7, "problem": None},
        {
            "student": "leesam_12",
            "points": 5,
            "max_points": 7,
            "problem": "square made Python exit.",
        },
        {"student": "roepat_13", "points": None, "max_points": 7},
    ]
    assert "graded 2 of 3 from a Canvas download" in done.stderr
    assert "three-1.ipynb is saved as three.ipynb" in done.stderr
    assert download.read_bytes() == before

    mark(course, "three", "leesam_11", "why", 1.5)
    sheet = (
        "Student,ID,Section,three (71)\r\n    Points Possible,,,9.00\r\n"
        '"Lee, Sam",11,A,{}\r\n"Lee, Sam",12,B,{}\r\n"Roe, Pat",13,A,\r\n'
    )
    (tmp_path / "grades.csv").write_bytes(sheet.format("", "").encode())
    exported = run("dftlib", "export", "three", "grades.csv", *options, cwd=tmp_path)
    assert (tmp_path / "grades-filled.csv").read_bytes() == sheet.format("8.5", "5").encode()
    assert "is a PDF" in json.loads(exported.stdout)["doubts"][0]["note"]


@pytest.mark.parametrize(
    "upload, sheet",
    [
        (
            lambda name, number, work: moodle(name, number, "three.ipynb", work),
            'Identifier,Full name,Grade,Maximum Grade\nParticipant 2,"Núñez, José",{},9\n'
            "Participant 1,Zoë Ng,{},9\n",
        ),
        (
            lambda name, number, work: blackboard(name, f"u{number}", NOON, {"three.ipynb": work}),
            "Last Name,Username,three [Total Pts: 9 Score] |5\nNúñez,u2,{}\nNg,u1,{}\n",
        ),
        (
            lambda name, number, work: brightspace(name, number, NOON, "three.ipynb", work),
            "OrgDefinedId,Last Name,First Name,three Points Grade,End-of-Line Indicator\n"
            "#1,Núñez,José,{},#\n#2,Ng,Zoë,{},#\n",
        ),
    ],
    ids=["Moodle", "Blackboard", "Brightspace"],
)
def test_the_other_systems_round_trip(course, grade, tmp_path, upload, sheet):
    download = make_zip(
        tmp_path / "download.zip",
        upload("Zoë Ng", 1, Work(course, "three", THREE_RIGHT).json),
        upload("Núñez, José", 2, Work(course, "three", {"square": THREE_RIGHT["square"]}).json),
    )
    assert grade(course, "three", download).is_complete
    (file := tmp_path / "grades.csv").write_bytes(sheet.format("", "").encode())
    command = ["export", "three", str(file), "--course", str(course.root), "--to", str(file)]
    assert CliRunner().invoke(app, command).exit_code == 0
    assert file.read_bytes() == sheet.format(2, 7).encode()


def test_an_id_entered_for_the_grade_file_lasts_and_takes_no_one_elses_work(
    course, grade, tmp_path
):
    download = make_zip(
        tmp_path / "download.zip",
        brightspace("Sam Lee", 1, NOON, "three.ipynb", Work(course, "three", THREE_RIGHT).json),
        brightspace("Sam Lee", 2, NOON, "three.ipynb", Work(course, "three").json),
    )
    grade(course, "three", download)
    with course.gradebook() as gradebook:
        gradebook.update_or_create_student("sam_lee_1", lms_user_id="2")
        gradebook.update_or_create_student("sam_lee_2", lms_user_id="77")
    assert grade(course, "three", download).points == {"sam_lee_1": 7, "sam_lee_2": 0}
    with course.gradebook() as gradebook:
        assert gradebook.find_student("sam_lee_2").lms_user_id == "77"


def test_stock_nbgrader_carries_on_in_the_same_course(course, grade, tmp_path):
    (home := tmp_path / "home").mkdir()
    shared = (
        f"c.CourseDirectory.course_id = 'fft'\nc.Exchange.root = {str(course.root / 'exchange')!a}"
    )
    (home / CONFIG).write_text(shared)
    run("nbgrader", "release_assignment", "three", cwd=course.root)
    (home / "three").mkdir()
    (home / "three/three.ipynb").write_text(Work(course, "three", THREE_RIGHT).text())
    run("nbgrader", "submit", "three", cwd=home)
    run("nbgrader", "collect", "three", cwd=course.root)
    ((student, points),) = grade(course, "three").points.items()
    run("nbgrader", "release_feedback", "three", cwd=course.root)
    (page,) = (course.root / "exchange").rglob("*.html")
    assert points == 7 and page.read_text(encoding="utf-8") == feedback(course, "three", student)

    ours = auto_scores(course, "three")
    run("nbgrader", "autograde", "three", "--force", cwd=course.root)
    assert auto_scores(course, "three") == ours
    assert grade(course, "three").points == {student: 7}


def test_a_bad_call_exits_2_and_changes_nothing(course, tmp_path, runner, monkeypatch):
    monkeypatch.setattr("dftlib.classroom.execution.runners.LocalRunner", lambda jobs: runner)
    monkeypatch.setattr(runner, "close", lambda: None)
    escaping = make_zip(tmp_path / "bad.zip", {"../leesam_1_2_three.ipynb": "{}"})
    here = "--course", course.root
    uploads = (canvas("leesam", n, n, "a.ipynb", Work(course, "three").json) for n in (1, 2))
    other_week = make_zip(tmp_path / "other.zip", *uploads)
    (course.root / "source" / "new").mkdir()
    before = snapshot(course.root)
    for arguments, says in [
        (["three", "--course", tmp_path], "is not a course"),
        (["thre", *here], "Its assignments are: ex05_radix2, three"),
        (["three/", *here], "no submissions"),
        ([escaping, *here], "Name the assignment first"),
        (["new", *here], "not generated yet"),
        (["ex05_radix2", other_week, *here], "another assignment's submissions"),
        (["three", tmp_path / "absent.zip", *here], "no file or folder"),
        (["three", escaping, *here], "leaves its folder"),
        (["three", *here, "--timezone", "Mars/Olympus"], "no time zone"),
        (["three", *here, "--jobs", "0"], "--jobs"),
    ]:
        done = CliRunner().invoke(app, ["grade", *map(str, arguments), "--json", "--unconfined"])
        assert (done.exit_code, done.stdout) == (2, "") and says in done.stderr, done.stderr
    after = snapshot(course.root)
    after.pop(".dftlib/grading.lock", None)
    assert {name for name in after if after[name] != before.get(name)} <= {"gradebook.db"}
    assert auto_scores(course, "three") == {}
