"""Adding an LMS means adding one file, and the shared code knows no LMS."""

import sys
from datetime import datetime
from pathlib import Path

import pytest
from support.downloads import bare_course, canvas, make_zip

from dftlib.classroom import lms
from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms import systems
from dftlib.classroom.lms.export import (
    AssignmentGrades,
    ExportOptions,
    StudentGrade,
    fill_grade_file,
)
from dftlib.classroom.lms.row_matching import GradebookStudent
from dftlib.classroom.lms.submission_files import read_submission_files
from dftlib.classroom.lms.submitted import import_submissions

# The example in docs/contribute/add-an-lms.md, so that the page is tested too.
HOW_TO = Path(__file__).parents[3] / "docs/contribute/add-an-lms.md"
SLATE = HOW_TO.read_text(encoding="utf-8").split("```python\n")[1].partition("```")[0]

DOWNLOAD = {
    "Sam Lee~7~20261210T1531~ex01.ipynb": "first",
    "Sam Lee~7~20261211T0900~ex01.ipynb": "second",
    "Zoë Roy~8~20261210T1200~ex01.ipynb": "only",
}
GRADE_FILE = (
    "Learner,Slate no.,ex00 {{5}},ex01 {{20}}\nZoë Roy,8,4,{}\nSam Lee,7,3,{}\nSam Lee,9,1,\n"
)


@pytest.fixture
def add_slate(tmp_path, monkeypatch):
    """Puts the one file where Python takes it for a part of `systems`."""

    def add():
        (tmp_path / "systems").mkdir()
        (tmp_path / "systems/slate.py").write_text(SLATE, encoding="utf-8")
        monkeypatch.setattr(systems, "__path__", [*systems.__path__, str(tmp_path / "systems")])
        systems.all_lms.cache_clear()

    yield add
    sys.modules.pop(f"{systems.__name__}.slate", None)
    systems.all_lms.cache_clear()


def test_one_file_takes_a_new_download_in_and_a_new_grade_file_out(add_slate, tmp_path):
    download, blank = make_zip(tmp_path / "d.zip", DOWNLOAD), GRADE_FILE.format("", "").encode()
    assert import_submissions(bare_course(tmp_path / "a"), "ex01", download, None).kind == "a zip"
    with pytest.raises(UsageError, match="No column says who the students are"):
        fill_grade_file(blank, AssignmentGrades("ex01", 10, []), ExportOptions())

    add_slate()
    course = bare_course(tmp_path / "b")
    imported = import_submissions(course, "ex01", download, "Europe/Paris")
    assert imported.kind == "a Slate download"
    assert [
        (each.student, each.time, read_submission_files(each.folder)["ex01.ipynb"])
        for each in imported.submissions
    ] == [
        ("sam_lee_7", datetime(2026, 12, 11, 8), b"second"),
        ("zoe_roy_8", datetime(2026, 12, 10, 11), b"only"),
    ]
    grades = [
        StudentGrade(GradebookStudent(s.student, s.first_name, s.last_name, "", s.lms_id), score)
        for s, score in zip(imported.submissions, [7.5, 10])
    ]
    assignment = AssignmentGrades("ex01", 10, grades)
    content, report = fill_grade_file(blank, assignment, ExportOptions(scale=True))
    assert content == GRADE_FILE.format("20", "15").encode()
    assert (report.format, report.unmatched, report.matched_by_name) == ("slate", [], [])

    other = make_zip(tmp_path / "other.zip", canvas("ashann", 1, 2, "ex01.ipynb", "x"))
    assert import_submissions(course, "ex01", other, None).kind == "a Canvas download"


def test_the_shared_code_has_no_lms_name_or_heading():
    own = {each.name.lower() for each in systems.all_lms()}
    for each in systems.all_lms():
        own.update(word for words in each.vocabulary.values() for word in words.split("|"))
    assert {"canvas", "moodle", "blackboard", "brightspace", "orgdefinedid"} <= own
    for path in [*Path(lms.__file__).parent.glob("*.py"), Path(systems.__file__)]:
        code = path.read_text(encoding="utf-8").lower()
        assert [word for word in own if word in code] == [], path.name
