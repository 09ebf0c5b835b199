"""Taking in each kind of input: who sent what, and when."""

import time
import unicodedata
from datetime import datetime

import pytest
from nbgrader.utils import parse_utc
from support.downloads import (
    bare_course,
    blackboard,
    brightspace,
    canvas,
    make_folder,
    make_zip,
    moodle,
    snapshot,
    zip_bytes,
)

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms.identity import Identity
from dftlib.classroom.lms.submission_files import read_submission_files
from dftlib.classroom.lms.submitted import import_submissions

NB = "ex01.ipynb"
NOON, NIGHT = datetime(2026, 12, 10, 12, 5), datetime(2026, 12, 11, 1, 22)


@pytest.fixture
def course(tmp_path):
    return bare_course(tmp_path / "my course")


@pytest.fixture(params=["zip", "folder", "wrapped zip", "wrapped folder"])
def download(request, tmp_path):
    def make(*uploads):
        litter = {"__MACOSX/._ex01.ipynb": "x", ".DS_Store": "x"}
        if "wrapped" in request.param:
            uploads = [{f"Week 3/{name}": each for name, each in u.items()} for u in uploads]
        if "zip" in request.param:
            return make_zip(tmp_path / "download.zip", litter, *uploads)
        return make_folder(tmp_path / "download", litter, *uploads)

    return make


def work(intake):
    return {
        each.student: read_submission_files(each.folder, ["timestamp.txt"])
        for each in intake.submissions
    }


def people(intake):
    return [(each.first_name, each.last_name, each.lms_id) for each in intake.submissions]


def test_canvas(course, download):
    given = download(
        canvas("garcíajosé", 11, 501, "ex01 (1).ipynb", "a", late=True),
        canvas("leesam", 12, 99, NB, "first"),
        canvas("leesam", 12, 100, "data.csv", "1,2"),
        canvas("leesam", 12, 1000, "ex01-1.ipynb", "second"),
        canvas("leesam", 13, 502, "part-1.ipynb", "p1"),
        canvas("leesam", 13, 503, "part-2.ipynb", "p2"),
        canvas("onlypdf", 14, 504, "x_9_9_work.pdf", "%PDF"),
        {"typist_15_text.html": "<p>", "notes.txt": "mine"},
    )
    intake = import_submissions(course, "ex01", given, None)
    assert intake.kind == "a Canvas download"
    assert work(intake) == {
        "garciajose_11": {"ex01 (1).ipynb": b"a"},
        "leesam_12": {NB: b"second", "ex01 (earlier).ipynb": b"first", "data.csv": b"1,2"},
        "leesam_13": {"part-1.ipynb": b"p1", "part-2.ipynb": b"p2"},
        "onlypdf_14": {"x_9_9_work.pdf": b"%PDF"},
        "typist_15": {"text.html": b"<p>"},
    }
    late, twice, *_ = intake.submissions
    assert (late.marked_late, late.time, late.lms_id) == (True, None, "11")
    assert not twice.marked_late
    assert twice.notes == (
        "Canvas's ex01-1.ipynb is saved as ex01.ipynb, and the older file as ex01 (earlier).ipynb.",
    )
    assert twice.folder == course.root / "submitted" / "leesam_12" / "ex01"
    assert [path for path, _ in intake.unclaimed] == ["notes.txt"]
    assert import_submissions(course, "ex01", None, None).submissions == intake.submissions


def using(*lines):
    return {"cells": [{"cell_type": "code", "source": "\n".join(lines)}]}


UUID = "0f8fad5b-d9cb-469f-a165-70867728950e"


@pytest.mark.parametrize(
    ("code", "sent", "filed"),
    [
        ("from helpers import mat", ["helpers-1.py"], ["helpers.py"]),
        ("import os, helpers as h", [f"helpers-{UUID}.py"], ["helpers.py"]),
        ("import helpers", ["helpers-1.py", "helpers-2.py"], ["helpers-1.py", "helpers.py"]),
        ("import helpers", ["helpers.py", "helpers-1.py"], ["helpers (earlier).py", "helpers.py"]),
        ("import helpers", ["helpers-1.py", "helpers.py"], ["helpers-1.py", "helpers.py"]),
        ("%run tools.ipynb", ["tools-3.ipynb"], ["tools.ipynb"]),
        ("load('./été.tar.gz')", ["été-1.tar.gz"], ["été.tar.gz"]),
        ("load('tone' + '.wav')", ["tone-1.wav"], ["tone.wav"]),
        ("load('data-1.csv')", ["data-1-1.csv"], ["data-1.csv"]),
        ("load('data-1.csv')", ["data-1.csv"], ["data-1.csv"]),
        ("load('data.csv', 'data-1.csv')", ["data.csv", "data-1.csv"], ["data.csv", "data-1.csv"]),
        ("save('x.csv', f'x-{n}.csv')", ["x-1.csv", "x-2.csv"], ["x-1.csv", "x-2.csv"]),
        ("# see the report", ["report-1.pdf"], ["report-1.pdf"]),
    ],
)
def test_a_file_that_canvas_renamed_gets_the_name_that_the_code_uses(
    course, tmp_path, code, sent, filed
):
    others = [canvas("bo", 12, 11 + n, name, name) for n, name in enumerate(sent)]
    given = make_zip(tmp_path / "d.zip", canvas("bo", 12, 10, "ex01-2.ipynb", using(code)), *others)
    files = work(import_submissions(course, "ex01", given, None))["bo_12"]
    del files[NB]
    assert files == {name: was.encode() for name, was in zip(filed, sent, strict=True)}


def test_a_helper_may_use_another_renamed_file(course, tmp_path):
    sent = {NB: using("import a"), "a-1.py": "import b", "b-4.py": "open('c.txt')", "c-1.txt": ""}
    uploads = [canvas("bo", 12, 10 + n, *each) for n, each in enumerate(sent.items())]
    intake = import_submissions(course, "ex01", make_zip(tmp_path / "d.zip", *uploads), None)
    assert set(work(intake)["bo_12"]) == {NB, "a.py", "b.py", "c.txt"}


def test_two_canvas_downloads_in_one_folder(course, tmp_path):
    given = make_folder(
        tmp_path / "in",
        canvas("again", 1, 10, NB, "on time"),
        canvas("again", 1, 20, "ex01-1.ipynb", "late", late=True),
        canvas("excused", 2, 11, NB, "same", late=True),
        canvas("excused", 2, 11, NB, "same"),
    )
    intake = import_submissions(course, "ex01", given, None)
    assert work(intake) == {"again_1": {NB: b"late"}, "excused_2": {NB: b"same"}}
    assert [each.marked_late for each in intake.submissions] == [True, False]


def test_anonymous_canvas_ids_differ_by_more_than_case(course, tmp_path):
    given = make_zip(
        tmp_path / "d.zip", {f"anon_aB3xY_5_{NB}": "1", f"LATE_anon_Ab3xY_6_{NB}": "2"}
    )
    submissions = import_submissions(course, "ex01", given, None).submissions
    assert len({each.student.lower() for each in submissions}) == 2
    assert {
        (read_submission_files(s.folder)[NB], s.marked_late, s.lms_id) for s in submissions
    } == {
        (b"1", False, None),
        (b"2", True, None),
    }


@pytest.mark.parametrize("flat", [False, True])
def test_moodle(course, download, flat):
    given = download(
        moodle(unicodedata.normalize("NFD", "Zoë van Ørsted"), 7, NB, "z", flat),
        moodle("O'Neil, Pat", 8, "1_2_3_a.ipynb", "p", flat),
        moodle("Participant", 9, "onlinetext.html", "hi", flat, plugin="onlinetext"),
        moodle("王 小明", 10, NB, "w", flat),
    )
    intake = import_submissions(
        course, "ex01", given, None, enrolled=[Identity("someone_else", "", "7")]
    )
    assert intake.kind == "a Moodle download"
    assert work(intake) == {
        "oneil_pat_8": {"1_2_3_a.ipynb": b"p"},
        "participant_9": {"onlinetext.html": b"hi"},
        "student_10": {NB: b"w"},
        "zoe_van_orsted_7": {NB: b"z"},
    }
    assert people(intake) == [
        ("Pat", "O'Neil", "8"),
        (None, None, "9"),
        ("王", "小明", "10"),
        ("Zoë van", "Ørsted", "7"),
    ]
    assert intake.notes == ["A Moodle download gives no times, so no submission counts as late."]


@pytest.mark.parametrize("between", ["/", "_"])
def test_moodle_groups(course, download, between):
    names = ["Team Red_3", "Standaardgroep"]
    given = download({f"{name}_assignsubmission_file{between}{NB}": name for name in names})
    intake = import_submissions(course, "ex01", given, None)
    assert work(intake) == {
        "default_group": {NB: b"Standaardgroep"},
        "team_red_3": {NB: b"Team Red_3"},
    }
    assert people(intake) == [(None, "Standaardgroep", None), ("Team", "Red", "3")]
    assert import_submissions(course, "ex01", given, None) == intake


def test_blackboard(course, download):
    given = download(
        blackboard("José <b>García\x1b", "j_garcia", NOON, {NB: "old", "old.txt": "o"}),
        blackboard("José <b>García\x1b", "j_garcia", NIGHT, {NB: "new"}),
        blackboard("Mia Garcia", "m_garcia", NOON, {NB: "m"}),
        blackboard("Mia Garcia", "m_garcia", NIGHT, {"report.pdf": "%PDF"}),
        blackboard("Sam Lee, Jr.", "slee", NOON, {}),
        {f"Problem set_1_no_receipt_attempt_2026-12-10-12-05-00_{NB}": "n"},
    )
    intake = import_submissions(course, "ex01", given, "America/New_York")
    assert intake.kind == "a Blackboard download"
    assert work(intake) == {
        "j_garcia": {NB: b"new"},
        "m_garcia": {NB: b"m"},
        "no_receipt": {NB: b"n"},
        "slee": {},
    }
    assert people(intake)[::3] == [("José", "bGarcía", "j_garcia"), ("Sam", "Lee, Jr.", "slee")]
    jose, mia, *_ = intake.submissions
    assert (jose.time, mia.time) == (datetime(2026, 12, 11, 6, 22), datetime(2026, 12, 10, 17, 5))
    assert parse_utc((jose.folder / "timestamp.txt").read_text()) == jose.time
    assert mia.notes == (
        "There are 2 attempts. Number 1 is graded, because what came after it (report.pdf) holds "
        "no notebook.",
    )
    assert "America/New_York" in intake.notes[0]


@pytest.mark.parametrize("word", ["poging", "Versuch", "forsøg", "lần thử", "尝试", "попытка"])
def test_blackboard_in_any_language(course, tmp_path, word):
    labels = {"word": word, "labels": ("姓名：", "Nom d'origine : ", "Bestandsnaam: ")}
    given = make_zip(
        tmp_path / "d.zip",
        blackboard("Ann Ash", "a_ash@example.org", NOON, {NB: "old"}, **labels),
        blackboard("Ann Ash", "a_ash@example.org", NIGHT, {"één.ipynb": "new"}, GARBLED, **labels),
        {f"Problem set_1_bo_{word}_2026-12-10-12-05-00_{NB}": "no receipt"},
    )
    intake = import_submissions(course, "ex01", given, "UTC")
    assert work(intake) == {"a_ash@example.org": {"één.ipynb": b"new"}, "bo": {NB: b"no receipt"}}
    assert [(s.last_name, s.time) for s in intake.submissions] == [("Ash", NIGHT), (None, NOON)]


GARBLED = {"één.ipynb": "e9e9n.ipynb"}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_blackboard_receipts_name_the_files(course, download, line_end):
    prefix = "Problem set_1_cy_attempt_2026-12-10-12-05-00"
    stored = GARBLED | {"C:\\work\\données.csv": f"{prefix}_donne9es.csv"}
    upload = blackboard("Cy Cedar", "cy", NOON, dict.fromkeys(stored, "x"), stored)
    upload[f"{prefix}.txt"] = "\ufeff" + upload[f"{prefix}.txt"].replace("\n", line_end) + line_end
    intake = import_submissions(course, "ex01", download(upload), "UTC")
    assert work(intake) == {"cy": {"één.ipynb": b"x", "données.csv": b"x"}}
    assert (intake.unclaimed, intake.submissions[0].notes) == ([], ())


def test_a_receipt_takes_no_file_that_may_be_anothers(course, tmp_path):
    twins = [blackboard("A B", user, NOON, {"één.ipynb": user}, GARBLED) for user in ("a", "b")]
    own = blackboard("C D", "c", NOON, {"tøø.ipynb": "c"}, {"tøø.ipynb": "tf8f8.ipynb"})
    comment = "Comments:\n\tOriginal filename: x.ipynb\n\tFilename: tf8f8.ipynb\n\nFiles:"
    quoting = {k: v.replace("Files:", comment) for k, v in blackboard("E F", "e", NOON, {}).items()}
    lost = blackboard("G H", "g", NOON, {NB: "g"}, {NB: "lost.ipynb"})
    del lost["lost.ipynb"]
    intake = import_submissions(
        course, "ex01", make_zip(tmp_path / "d.zip", *twins, own, quoting, lost), "UTC"
    )
    assert work(intake) == {"a": {}, "b": {}, "c": {"tøø.ipynb": b"c"}, "e": {}, "g": {}}
    assert [path for path, _ in intake.unclaimed] == ["e9e9n.ipynb"]
    a, b, _, _, g = intake.submissions
    assert a.notes == b.notes and "on another student's receipt too" in a.notes[0]
    assert "lost.ipynb, which a receipt lists, is not in the download" in g.notes[0]


@pytest.mark.parametrize("flat", [False, True])
def test_brightspace(course, download, flat):
    given = download(
        brightspace("Ada King - Noel", 41, NIGHT, "ex01 - final.ipynb", "new", flat),
        brightspace("Ada King - Noel", 41, NOON, NB, "old", flat),
        brightspace("Sam Lee", 42, datetime(2026, 7, 1, 0, 30), NB, "s", flat),
    )
    intake = import_submissions(
        course, "ex01", given, "Europe/Berlin", enrolled=[Identity("slee", "", "42")]
    )
    assert (intake.kind, intake.unclaimed) == ("a Brightspace download", [])
    assert work(intake) == {"ada_king_noel_41": {"ex01 - final.ipynb": b"new"}, "slee": {NB: b"s"}}
    assert [each.time for each in intake.submissions] == [
        datetime(2026, 12, 11, 0, 22),
        datetime(2026, 6, 30, 22, 30),
    ]


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ("29 March, 2018 2122", datetime(2018, 3, 29, 21, 22)),
        ("Mar 29, 2018 922\u202fPM", datetime(2018, 3, 29, 21, 22)),
        ("29 mars 2018 2122", None),
        ("03_04_2018 2122", None),
    ],
)
def test_brightspace_dates_are_never_guessed(course, tmp_path, when, expected):
    given = make_zip(tmp_path / "d.zip", {f"1-2 - A B - {when}/{NB}": "x"})
    (only,) = import_submissions(course, "ex01", given, "UTC").submissions
    assert (only.student, only.time, bool(only.notes)) == ("a_b_1", expected, not expected)


def test_utf8_names_that_the_zip_does_not_flag(course, tmp_path):
    given = make_zip(tmp_path / "d.zip", moodle("Zo## Roy", 7, NB, "z"))
    given.write_bytes(given.read_bytes().replace(b"##", "ë".encode()))
    assert people(import_submissions(course, "ex01", given, None)) == [("Zoë", "Roy", "7")]


def test_names_in_the_zip_formats_own_code_page(course, tmp_path):
    given = make_zip(tmp_path / "d.zip", moodle("Zo# Roy", 7, "donn@es.csv", "z"))
    names = given.read_bytes().replace(b"Zo#", "Zoé".encode("cp437"))
    given.write_bytes(names.replace(b"donn@", "donné".encode("cp437")))
    assert work(import_submissions(course, "ex01", given, None)) == {
        "zoe_roy_7": {"données.csv": b"z"}
    }


def test_a_folder_for_each_student(course, download):
    given = download({f"ada/{NB}": "a", "ada/data/x.csv": "1", "Bob Roy/b.pdf": "b", "cy/": ""})
    intake = import_submissions(course, "ex01", given, None)
    assert work(intake) == {
        "Bob_Roy": {"b.pdf": b"b"},
        "ada": {NB: b"a", "data/x.csv": b"1"},
        "cy": {},
    }
    assert people(intake)[0] == ("Bob", "Roy", None)


def test_loose_notebooks(course, download):
    given = download({"ada.ipynb": "a", "ada.pdf": "p", "bob.ipynb.txt": "b", "marks.csv": ""})
    intake = import_submissions(course, "ex01", given, None)
    assert work(intake) == {
        "ada": {"ada.ipynb": b"a", "ada.pdf": b"p"},
        "bob": {"bob.ipynb.txt": b"b"},
    }
    assert intake.unclaimed == [("marks.csv", "It is not a notebook, and names no student.")]


def test_an_nbgrader_tree(course, download):
    stamp = {"JSmith/ex01/timestamp.txt": "2026-12-10 12:00:00 -0500"}
    given = download({f"JSmith/ex01/{NB}": "j", "JSmith/ex02/x.ipynb": "", "bo/ex02/x": ""}, stamp)
    intake = import_submissions(course, "ex01", given, None)
    assert (intake.kind, work(intake)) == ("an nbgrader tree", {"JSmith": {NB: b"j"}})
    written = (intake.submissions[0].folder / "timestamp.txt").read_text()
    assert parse_utc(written) == datetime(2026, 12, 10, 17)
    assert intake.notes[0] == "No folder called ex01 from: bo."


@pytest.mark.parametrize(
    ("paths", "students"),
    [
        ([f"ada/{NB}"], ["ada"]),
        (["ada/mine.ipynb"], ["ada"]),
        ([f"ada/ex01/{NB}"], ["ada"]),
        ([f"class/ex01/ada/{NB}", f"class/ex01/bob/{NB}"], ["ada", "bob"]),
        (["class/ex01/ada.ipynb", "class/ex01/bob.ipynb"], ["ada", "bob"]),
        (["gradebook.db", f"source/ex01/{NB}", f"submitted/ada/ex01/{NB}"], ["ada"]),
        (["lab_1_2_ada.ipynb", "lab_1_2_bob.ipynb"], ["lab_1_2_ada", "lab_1_2_bob"]),
        (["ada_2026_12_10.ipynb"], ["ada_2026_12_10"]),
        ([f"ada\\{NB}", f"bob\\{NB}"], ["ada", "bob"]),
    ],
)
def test_layouts_that_could_be_mistaken(course, tmp_path, paths, students):
    given = make_zip(tmp_path / "d.zip", {path: path for path in paths})
    assert list(work(import_submissions(course, "ex01", given, None))) == students


@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("ada.ipynb", "ada"),
        (f"leesam_LATE_12_99_{NB}", "leesam_12"),
        (f"Sam Lee_7_assignsubmission_file/{NB}", "sam_lee_7"),
        ("ada/Copy of ex01 (1).ipynb", "ada"),
        (f"ada/ex01/{NB}", "ada"),
    ],
)
def test_one_notebook(course, tmp_path, path, student):
    intake = import_submissions(
        course, "ex01", make_folder(tmp_path / "in", {path: "x"}) / path, None
    )
    assert (intake.kind, list(work(intake))) == ("one notebook", [student])


@pytest.mark.parametrize(
    "paths", [(f"a/Downloads/{NB}", f"b/Downloads/{NB}"), (f"mail/{NB}", "mail/ex01 (1).ipynb")]
)
def test_notebooks_that_name_no_one_never_share_an_id(course, tmp_path, paths):
    folder = make_folder(tmp_path / "in", {path: path for path in paths})
    for path in paths * 2:
        (only,) = import_submissions(course, "ex01", folder / path, None).submissions
        assert only.student.startswith("unnamed_") and "Nothing says whose" in only.notes[0]
    assert len(import_submissions(course, "ex01", None, None).submissions) == 2


def test_a_download_within_a_folder_is_not_one_student(course, tmp_path):
    bulk = zip_bytes(canvas("a", 1, 2, NB, "a"), canvas("b", 3, 4, NB, "b"))
    with pytest.raises(UsageError, match="week3: It is a whole LMS download"):
        import_submissions(course, "ex01", make_folder(tmp_path / "in", {"week3.zip": bulk}), None)


def test_names_that_are_alike_get_safe_and_lasting_ids(course, tmp_path):
    names = ["ada", "Ada", "a b", "a_b", "José", "Jose", "con", "x[1]*", "王", "李", "y" * 99]
    uploads = {name: {f"{name}/{NB}": name} for name in names}
    intake = import_submissions(
        course, "ex01", make_zip(tmp_path / "all.zip", *uploads.values()), None
    )
    ids = {files[NB].decode(): student for student, files in work(intake).items()}
    assert len({each.lower() for each in ids.values()}) == len(names)
    assert [ids[name] for name in ("ada", "a_b", "Jose")] == ["ada", "a_b", "Jose"]
    for name, student in ids.items():
        assert student.isascii() and student.replace("-", "_").isidentifier() and len(student) <= 64
        alone = import_submissions(
            course, "ex01", make_zip(tmp_path / "one.zip", uploads[name]), None
        )
        assert list(work(alone)) == [student]
    assert ids["con"].startswith("con-")


def test_a_student_cannot_choose_their_own_time(course, tmp_path):
    forged = canvas("a", 1, 3, "timestamp.txt", "2020-01-01 00:00:00 UTC", late=True)
    given = make_zip(tmp_path / "d.zip", canvas("a", 1, 2, NB, "x", late=True), forged)
    (only,) = import_submissions(course, "ex01", given, None).submissions
    assert (only.time, only.marked_late) == (None, True)
    assert only.notes == ("timestamp.txt is saved as timestamp (2).txt.",)


def test_the_zone_is_the_given_the_configured_or_the_machines(tmp_path, monkeypatch):
    given = make_zip(tmp_path / "d.zip", blackboard("A B", "ab", NOON, {NB: "x"}))
    configured = bare_course(tmp_path / "one", "c.Exchange.timezone = 'Asia/Tokyo'")
    intake = import_submissions(configured, "ex01", given, None)
    assert intake.submissions[0].time.hour == 3 and "c.Exchange.timezone" in intake.notes[0]
    assert import_submissions(configured, "ex01", given, "UTC").submissions[0].time == NOON
    for name in ("Mars/Olympus", "../etc", "America", ""):
        with pytest.raises(UsageError, match="no time zone called"):
            import_submissions(configured, "ex01", given, name)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        intake = import_submissions(bare_course(tmp_path / "two"), "ex01", given, None)
    time.tzset()
    assert intake.submissions[0].time.hour == 17 and "machine's zone (EST)" in intake.notes[0]


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        ("2026-12-10 15:31:07.000000 UTC\n", 15),
        ("2026-12-10-15-31-07", 15),
        ("2026-12-10 15:31:07 -0500", 20),
        ("2026-12-10 15:31:07 UTC+3", 12),
        ("2026-12-10 15:31:07 -03", 18),
        ("2026-12-10 15:31:07 EST", 20),
        ("2026-12-10 15:31:07 CET", 14),
        ("2026-12-10 15:31:07 PST", 23),
        ("2026-12-10 15:31:07 IST", None),
        ("2026-12-10 15:31:07 CST", 7),  # as the course's zone means it
        ("2026-12-10 15:31:07 Europe/Paris", 14),
        ("Dec 10 2026 3:31:07 PM", 15),
        ("\ufeff2026-12-10T15:31:07Z", 15),
        ("2026-12-10 15:31:07".encode("utf-16"), 15),
        *[(text, None) for text in ("", "soon", "15:31", "2026-12-10 15:31:07 XYZ", "9" * 99)],
    ],
)
def test_timestamps(course, text, hour):
    make_folder(course.root / "submitted/ada/ex01", {"timestamp.txt": text})
    (only,) = import_submissions(course, "ex01", None, "Asia/Shanghai").submissions
    assert only.time == (hour and datetime(2026, 12, 10, hour, 31, 7))
    assert len(only.notes) == len(only.doubts) == (hour is None)


@pytest.mark.parametrize("month", [1, 7])
def test_everyday_zones_are_read_in_any_season(course, month):
    hours = {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
    hours |= {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
    hours |= {"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
    local = datetime(2026, month, 10, 15)
    stamps = {f"{zone}/ex01/timestamp.txt": f"{local} {zone}" for zone in hours}
    make_folder(course.root / "submitted", stamps)
    found = import_submissions(course, "ex01", None, "UTC").submissions
    assert {each.student: (local - each.time).total_seconds() / 3600 for each in found} == hours


@pytest.mark.parametrize(
    "upload",
    [
        {f"ada/{NB}": "x", "ada/timestamp.txt": "2026-12-10 15:31:07 CST"},
        {f"1-2 - A B - 03_04_2018 2122/{NB}": "x"},
    ],
)
def test_a_time_that_cannot_be_told_stays_in_doubt_until_it_is_given(course, tmp_path, upload):
    given = make_zip(tmp_path / "d.zip", upload)
    for source in (given, None):
        (only,) = import_submissions(course, "ex01", source, "UTC").submissions
        assert only.time is None and "has no date" in only.doubts[0]
    (only.folder / "timestamp.txt").write_text("2026-12-10 15:31:07 -0600")
    (only,) = import_submissions(course, "ex01", None, "UTC").submissions
    assert (only.time, only.doubts) == (datetime(2026, 12, 10, 21, 31, 7), [])


def test_the_courses_zone_settles_an_ambiguous_abbreviation(tmp_path):
    stamp = {"submitted/ada/ex01/timestamp.txt": "2026-12-10 15:31:07.000000 CST"}
    for zone, hour in [("America/Chicago", 21), ("Asia/Shanghai", 7), ("UTC", None)]:
        course = bare_course(make_folder(tmp_path / zone, stamp), f"c.Exchange.timezone = {zone!r}")
        (only,) = import_submissions(course, "ex01", None, None).submissions
        assert only.time == (hour and datetime(2026, 12, 10, hour, 31, 7))
    assert "set c.Exchange.timezone" in only.notes[0]


def test_pst_is_the_philippines_time_for_a_course_there(course):
    make_folder(course.root / "submitted/ada/ex01", {"timestamp.txt": "2026-12-10 15:31:07 PST"})
    (only,) = import_submissions(course, "ex01", None, "Asia/Manila").submissions
    assert only.time == datetime(2026, 12, 10, 7, 31, 7)


def test_submitted_is_listed_by_the_courses_settings_and_only_read(tmp_path):
    course = bare_course(
        tmp_path / "course [1]",
        "c.CourseDirectory.directory_structure = '{nbgrader_step}/{assignment_id}/{student_id}'\n"
        "c.CourseDirectory.student_id_exclude = 'test,ta'",
    )
    paths = ["ex01/ada b", "ex01/bob", "ex01/ta", "ex02/cy"]
    submitted = make_folder(course.root / "submitted", {f"{path}/{NB}": "x" for path in paths})
    before = snapshot(course.root)
    for given in (None, course.root, submitted):
        intake = import_submissions(course, "ex01", given, None)
        assert (intake.kind, list(work(intake))) == ("submitted/", ["ada b", "bob"])
    assert list(work(import_submissions(course, "ex01", submitted / "ex01/bob" / NB, None))) == [
        "bob"
    ]
    assert snapshot(course.root) == before
    intake = import_submissions(
        course, "ex01", make_zip(tmp_path / "d.zip", {"ta/x": "", "di/x": ""}), None
    )
    assert [each.folder for each in intake.submissions] == [submitted / "ex01" / "di"]
