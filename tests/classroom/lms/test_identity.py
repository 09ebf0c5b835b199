"""A number is taken for a student only if the name does not disagree."""

import json
from datetime import datetime

import pytest
from support.downloads import bare_course, blackboard, brightspace, canvas, make_zip, moodle

from dftlib.classroom.lms.identity import Identity, names_agree
from dftlib.classroom.lms.submission_files import read_submission_files
from dftlib.classroom.lms.submitted import import_submissions

NB, NOON = "ex01.ipynb", datetime(2026, 12, 10, 12)


@pytest.mark.parametrize(
    ("one", "other", "verdict"),
    [
        ("José Núñez", "NUNEZ, Jose", True),
        ("Ann Marie Ash", "Ash, Ann", True),
        ("Sam Lee", "Samuel Lee", True),
        ("A. Ash", "Ann Ash (she/her)", True),
        ("Pat O'Neil", "Pat O Neil", True),
        ("Łukasz Wałęsa", "Lukasz Wa??sa", True),
        ("王 小明", "王小明", True),
        ("ashann", "Ann Marie Ash", True),
        ("ashannmarie", "Ann Ash", True),
        ("leesam", "Samuel Lee", True),
        ("delacruzmaria", "María Inés de la Cruz", True),
        ("петровиван", "Иван Петров", True),
        ("Ann Ash", "Bo Ash", False),
        ("Ann Ash", "Ann Birch", False),
        ("Team Red", "Cy Cedar", False),
        ("Group A", "Al Grove", False),
        ("A", "Ann Ash", False),
        ("ashbo", "Ann Ash", False),
        ("delarosajuan", "María de la Cruz", False),
        ("williamsanna", "Li, An", False),
        ("王 小明", "李 小明", False),
        ("", "Ann Ash", None),
        ("?? ??", "Ann Ash", None),
    ],
)
def test_names(one, other, verdict):
    assert names_agree(one, other) is names_agree(other, one) is verdict


@pytest.fixture
def course(tmp_path):
    return bare_course(tmp_path / "course")


@pytest.fixture
def send(course, tmp_path):
    def send(*uploads, enrolled=()):
        given = make_zip(tmp_path / "d.zip", *uploads)
        return import_submissions(course, "ex01", given, "UTC", enrolled).submissions

    return send


@pytest.mark.parametrize(
    "name",
    [
        "Núñez, José",
        "王, 小明",
        "王, Ming",
        "de la Cruz y Fernández de Córdoba, María de los Ángeles Inmaculada",
        "Straße-O'Neil, Jr., Åke",
    ],
)
def test_the_id_from_a_canvas_name_does_not_disagree_with_it(send, name):
    (only,) = send(canvas("".join(filter(str.isalpha, name)).lower(), 7, 1, NB, "x"))
    assert Identity(only.student, "", "7").is_called(name) is not False


ANN = canvas("ashann", 7, 1, NB, "Ann's")


@pytest.mark.parametrize(
    ("upload", "holder", "student"),
    [
        (ANN, Identity("aash", "Ann Ash", "7"), "aash"),
        (ANN, Identity("aash", "", "7"), "aash"),
        (ANN, Identity("slee", "Sam Lee", "7"), "ashann_7"),
        (ANN, Identity("sam_lee_7", "Sam Lee", "7"), "ashann_7"),  # from Moodle
        (ANN, Identity("teamred_7", "", "7"), "ashann_7"),  # Canvas gives a group a member's number
        (brightspace("Ann Ash", 7, NOON, NB, "x"), Identity("leesam_7", "", "7"), "ann_ash_7"),
        (blackboard("Ann Ash", "7", NOON, {NB: "x"}), Identity("slee", "Sam Lee", "7"), "7"),
        (blackboard("Ann Ash", "aa", NOON, {NB: "x"}), Identity("nan", "Nan Birch", "aa"), "nan"),
    ],
)
def test_an_lms_id_in_the_gradebook(send, upload, holder, student):
    for _ in range(2):
        (only,) = send(upload, enrolled=[holder])
        assert only.student == student
        assert any(f"{holder.id} has the number 7 too" in n for n in only.notes) == (
            student != holder.id
        )


def test_of_several_students_with_one_number_the_name_chooses(send):
    enrolled = [Identity("aash", "Ann Ash", "7"), Identity("sam_lee_7", "Sam Lee", "7")]
    for order in (enrolled, enrolled[::-1]):
        assert send(ANN, enrolled=order)[0].student == "aash"


def test_work_stays_with_its_marks_when_a_new_name_has_an_id_too(send):
    send(canvas("leesam", 7, 1, NB, "old"))
    # The second id came with a later assignment's download.
    enrolled = [Identity("leesam_7", "", "7"), Identity("parksam_7", "", "7")]
    (only,) = send(canvas("parksam", 7, 2, NB, "new"), enrolled=enrolled)
    assert only.student == "leesam_7"


def test_a_numeric_username_does_not_take_anothers_id(send):
    upload = blackboard("Ann Ash", "1001", NOON, {NB: "x"})
    (only,) = send(upload, enrolled=[Identity("1001", "Sam Lee")])
    assert only.student.startswith("1001-")


@pytest.mark.parametrize(
    ("before", "after", "student"),
    [
        ("Participant", "Sam Lee", "participant_7"),
        ("Deelnemer", "Sam Lee", "deelnemer_7"),
        ("Sam Lee", "Participant", "sam_lee_7"),
        ("Sam Lee", "Sam Park", "sam_lee_7"),
        ("Team Red", "Sam Lee", "sam_lee_7"),
    ],
)
def test_a_number_under_another_name_in_a_later_download(send, before, after, student):
    send(moodle(before, 7, NB, "old"), moodle(before, 8, NB, "old"))
    for _ in range(2):
        (only,) = send(moodle(after, 7, NB, "new"))
        assert (only.student, read_submission_files(only.folder)) == (student, {NB: b"new"})
    assert only.last_name == after.split()[-1].replace("Participant", "Lee")


def test_work_that_was_filed_under_another_student_is_filed_anew(send, course):
    send(ANN, enrolled=[Identity("slee", "", "7")])
    assert json.loads((course.private / "intake/ex01/slee.json").read_text())["lms_id"] == "7"
    (only,) = send(ANN, enrolled=[Identity("slee", "Sam Lee", "7")])
    assert only.student == "ashann_7" and "slee has the number 7 too" in only.notes[0]
