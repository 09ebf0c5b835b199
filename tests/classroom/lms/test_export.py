"""`dftlib export` on a real gradebook."""

import csv
import io
import json
import shlex
import shutil
from datetime import datetime

import pytest
from nbgrader.plugins import CsvExportPlugin
from sqlalchemy import Engine, event
from support.commands import run
from support.courses import new_gradebook
from support.downloads import canvas, make_zip, moodle
from typer.testing import CliRunner

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.grading.gradebook import AssignmentGradebook
from dftlib.classroom.lms.export import (
    AssignmentGrades,
    StaleGrade,
    StudentGrade,
    export_grades,
    write_csv,
)
from dftlib.classroom.lms.row_matching import GradebookStudent
from dftlib.classroom.lms.submitted import import_submissions
from dftlib.cli import app

# nbgrader's own `add_submission` draws this warning from SQLAlchemy.
pytestmark = pytest.mark.filterwarnings("ignore:Object of type .* not in session")

BRIGHTSPACE = (
    "OrgDefinedId,Username,Last Name,First Name,ex01 Points Grade <Numeric MaxPoints:10>,"
    "End-of-Line Indicator\r\n"
    "#1,#ada,Núñez,Ada,{},#\r\n#0032,#sl1,Lee,Sam,{},#\r\n#0031,#sl2,Lee,Sam,{},#\r\n"
    "#4,#absent,Roe,Kim\x1b[2J,,#\r\n"
)


def submit(gradebook, student, code, essay=None, extra=None, penalty=None):
    submission = gradebook.add_submission("ex01", student, timestamp=datetime(2026, 3, 2, 9))
    for notebook in submission.notebooks:
        notebook.late_submission_penalty = penalty
        for grade in notebook.grades:
            if grade.name == "essay":
                grade.manual_score, grade.needs_manual_grade = essay, essay is None
                grade.extra_credit = extra
            else:
                grade.auto_score, grade.needs_manual_grade = code, False
    gradebook.db.commit()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("course")
    (root / CONFIG).write_text('print("Settings loaded")\nc.CourseDirectory.course_id = "fft"\n')
    with new_gradebook(root) as gradebook:
        for name in ("ex01", "ex02"):
            gradebook.add_assignment(name, duedate=datetime(2026, 3, 1))
            for notebook in ("one", "two"):
                gradebook.add_notebook(notebook, name)
                gradebook.add_grade_cell("test", notebook, name, max_score=4, cell_type="code")
            gradebook.add_grade_cell("essay", "two", name, max_score=2, cell_type="markdown")
        gradebook.add_student("ada", first_name="Ada", last_name='Núñez, "A"')
        gradebook.add_student("absent")
        for number in ("31", "32"):
            gradebook.add_student(
                f"sam_lee_{number}", first_name="Sam", last_name="Lee", lms_user_id=number
            )
        submit(gradebook, "ada", code=4, essay=1.5, extra=1, penalty=0.5)
        submit(gradebook, "sam_lee_31", code=3)
        submit(gradebook, "sam_lee_32", code=1, essay=0, penalty=5)
        gradebook.add_submission("ex02", "ada")  # entered, never graded
    return root


@pytest.fixture
def root(original, tmp_path, monkeypatch):
    root = shutil.copytree(original, tmp_path / "fft-class")
    (root / "lms.csv").write_bytes(BRIGHTSPACE.format("", "", "").encode())
    monkeypatch.chdir(root)
    return root


def export(*arguments):
    return CliRunner().invoke(app, ["export", *arguments])


def rows(content):
    reader = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return {(row["assignment"], row["student_id"]): row for row in reader}


def test_the_plain_csv(root):
    result = export("ex01")
    assert result.exit_code == 0
    assert (root / "grades.csv").read_bytes().decode() == (
        "\ufeffassignment,duedate,timestamp,student_id,last_name,first_name,email,raw_score,"
        "late_submission_penalty,score,max_score,needs_manual_grade,note\r\n"
        "ex01,2026-03-01 00:00:00,,absent,,,,,,,10,,\r\n"
        'ex01,2026-03-01 00:00:00,2026-03-02 09:00:00,ada,"Núñez, ""A""",Ada,,10.5,1,9.5,10,,\r\n'
        "ex01,2026-03-01 00:00:00,2026-03-02 09:00:00,sam_lee_31,Lee,Sam,,6,0,6,10,yes,\r\n"
        "ex01,2026-03-01 00:00:00,2026-03-02 09:00:00,sam_lee_32,Lee,Sam,,2,10,0,10,,\r\n"
    )
    assert "Wrote 3 grades" in result.stdout
    assert "no grade: 1\n  ex01: absent" in result.stdout
    assert "manual marks: 1\n  ex01: sam_lee_31" in result.stdout


def test_scores_are_those_of_stock_nbgrader_but_for_its_zeros(root):
    course = Course(root)
    with course.gradebook() as gradebook:
        gradebook.update_or_create_student("ada", last_name="Nunez")  # stock does not quote
        CsvExportPlugin(to="stock.csv").export(gradebook)
    export_grades(course)
    ours, stock = (rows((root / name).read_bytes()) for name in ("grades.csv", "stock.csv"))
    assert ours.keys() == stock.keys()
    assert [float(ours[key]["score"] or 0) for key in stock] == [
        float(row["score"]) for row in stock.values()
    ]
    assert ours["ex02", "ada"]["score"] == ""


def test_more_students_cost_no_more_queries(root):
    def count():
        queries = []

        def note(*arguments):
            queries.append(arguments)

        event.listen(Engine, "before_cursor_execute", note)
        try:
            export_grades(course)
        finally:
            event.remove(Engine, "before_cursor_execute", note)
        return len(queries)

    course = Course(root)
    before = count()
    with course.gradebook() as gradebook:
        for name in "xyz":
            gradebook.add_student(name)
            submit(gradebook, name, code=1)
    assert count() == before


@pytest.mark.parametrize(
    ("text", "safe"),
    [(text, f"'{text}") for text in ("=1+1", "+1", "-1", "@SUM(A1)", "\tx", "\rx", "  =1")]
    + [("x;=1", "x;'=1"), ("Mary-Jo", "Mary-Jo"), ("a@b.edu", "a@b.edu")],
)
def test_no_text_becomes_a_formula(text, safe):
    marks = [StudentGrade(GradebookStudent(text, text, text, text), 1)]
    content, _ = write_csv(
        [AssignmentGrades(text, 1, marks)], [StaleGrade(text, text, text, withheld=False)]
    )
    row = rows(content)[safe, safe]
    assert [row[key] for key in ("first_name", "last_name", "email", "note")] == [safe] * 4


def test_a_stale_grade_is_noted_and_not_written(root):
    doubts = [StaleGrade("ex01", "ada", "The newest file is a PDF.")]
    for grade_file, written in ((None, 2), (root / "lms.csv", 0)):
        report = export_grades(Course(root), "ex01", grade_file, find_stale=lambda *_: doubts)
        assert (report.doubts, report.written) == (doubts, written)
    row = rows((root / "grades.csv").read_bytes())["ex01", "ada"]
    assert (row["raw_score"], row["score"], row["note"]) == ("", "", "The newest file is a PDF.")
    assert (root / "lms-filled.csv").read_bytes() == (root / "lms.csv").read_bytes()


def test_unmatched_students_are_listed_and_the_rest_written(root):
    result = export("ex01", "lms.csv")
    assert result.exit_code == 1
    assert (root / "lms.csv").read_bytes() == BRIGHTSPACE.format("", "", "").encode()
    assert (root / "lms-filled.csv").read_bytes() == BRIGHTSPACE.format("9.5", "", "").encode()
    assert "sam_lee_31 (6): 2 rows have the name Sam Lee: line 3" in result.stdout
    assert "Kim[2J Roe" in result.stdout


def export_after(root, downloads, grade_file):
    """The grades on the file's rows. Each student's points are their number in the download."""
    course = Course(root)
    for download in downloads:
        intake = import_submissions(
            course, "ex02", make_zip(root.parent / "d.zip", *download), None
        )
        with course.gradebook() as database:
            gradebook = AssignmentGradebook(course, database, database.find_assignment("ex02"))
            with gradebook.transaction():
                for each in intake.submissions:
                    gradebook.enrol(each)
    with course.gradebook() as gradebook:
        for each in intake.submissions:
            gradebook.add_submission("ex02", each.student)
            gradebook.find_grade("test", "one", "ex02", each.student).auto_score = int(each.lms_id)
        gradebook.db.commit()
    (root / "lms.csv").write_text(grade_file, encoding="utf-8")
    report = export_grades(course, "ex02", root / "lms.csv")
    rows = csv.reader(io.StringIO((root / "lms-filled.csv").read_text(encoding="utf-8")))
    return [row[-1] for row in rows][1:], [each.student for each in report.unmatched]


def test_groups_that_were_renumbered_between_two_downloads(root):
    before = [moodle("Group 2", 7, "a.ipynb", "a"), moodle("Group 3", 8, "a.ipynb", "b")]
    after = [moodle("Group 1", 7, "a.ipynb", "a"), moodle("Group 2", 8, "a.ipynb", "b")]
    worksheet = (
        "Identifier,Full name,Group,Grade\n"
        "Participant 8,Ann Ash,Group 1,\nParticipant 7,Bo Birch,Group 2,\n"
    )
    assert export_after(root, [before, after], worksheet) == (["7", "8"], [])


@pytest.mark.parametrize(
    ("names", "row", "outcome"),
    [
        (["leesam", "parksam"], "Park, Sam", (["7"], [])),
        (["leesam"], "Park, Sam", ([""], ["leesam_7"])),
        (["王小明"], "王, 小明", (["7"], [])),
        (["第一组"], "王, 小明", ([""], ["student_7"])),  # a group, with one member's number
    ],
)
def test_a_row_is_checked_against_the_name_in_the_latest_download(root, names, row, outcome):
    downloads = [[canvas(name, 7, 1, "a.ipynb", "a")] for name in names]
    gradebook = f'Student,ID,Section,ex02 (71)\n"{row}",7,A,\n'
    assert export_after(root, downloads, gradebook) == outcome


def test_the_remedy_tells_two_students_of_one_name_apart(root):
    first, _ = json.loads(export("ex01", "lms.csv", "--json").stdout)["unmatched"]
    command = shlex.split(first["remedy"].replace("VALUE", "0032"))
    run(*command, cwd=root)
    with Course(root).gradebook() as gradebook:
        student = gradebook.find_student("sam_lee_31")
        # No field is empty, so a later grading has nothing to put back.
        assert (student.first_name, student.last_name, student.lms_user_id) == (
            "Sam",
            "Lee",
            "0032",
        )
        gradebook.update_or_create_student("sam_lee_32", lms_user_id="sl2")
    result = export("ex01", "lms.csv", "--to", "lms.csv", "--json")
    assert result.exit_code == 0
    assert (root / "lms.csv").read_bytes() == BRIGHTSPACE.format("9.5", "6", "0").encode()
    assert json.loads(result.stdout) == {
        "file": "lms.csv",
        "format": "brightspace",
        "encoding": "utf-8",
        "column": "ex01 Points Grade <Numeric MaxPoints:10>",
        "scale": 1,
        "written": 3,
        "unmatched": [],
        "matched_by_name": [],
        "replaced": [],
        "untouched_rows": [{"line": 5, "label": "Kim\x1b[2J Roe (4, absent)"}],
        "no_submission": [{"assignment": "ex01", "student": "absent"}],
        "needs_manual_grade": [{"assignment": "ex01", "student": "sam_lee_31"}],
        "doubts": [],
        "warnings": [],
    }


@pytest.mark.parametrize("arguments", [[], ["--course", "fft-class"]])
def test_the_course_is_found_from_outside(root, monkeypatch, arguments):
    monkeypatch.chdir(root.parent)
    assert json.loads(export(*arguments, "--json").stdout)["file"] == str(root / "grades.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ex09"], "Its assignments are: ex01, ex02"),
        (["lms.csv"], "Name the assignment first"),
        (["ex01", "none.csv"], "none.csv: No such file"),
        (["ex01", "--column", "x"], "need a grade file"),
        (["ex02", "lms.csv"], "lms.csv: No column is called ex02"),
        (["ex01", "lms.csv", "--column", "\x1b[2Jx"], "No column is called [2Jx"),
        (["--to", "."], "is a folder"),
        (["--to", "grades.xlsx"], "Name a .csv file"),
        (["--to", "gradebook.db"], "part of the course"),
        (["--course", "nowhere"], "is not a course"),
    ],
)
def test_a_bad_call_writes_nothing(root, arguments, message):
    before = sorted(root.iterdir())
    result = export(*arguments, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert sorted(root.iterdir()) == before
