"""Importing again, or after a kill, loses nothing."""

import itertools
import json
import os
import shutil
from datetime import datetime
from pathlib import Path

import pytest
from support.downloads import bare_course, blackboard, canvas, make_folder, make_zip, snapshot

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms import submission_files
from dftlib.classroom.lms.submission_files import read_submission_files
from dftlib.classroom.lms.submitted import import_submissions

NB = "ex01.ipynb"
NOON, ONE = datetime(2026, 12, 10, 12), datetime(2026, 12, 10, 13)


@pytest.fixture
def course(tmp_path):
    return bare_course(tmp_path / "course")


@pytest.fixture
def send(course, tmp_path):
    def send(upload, zone="UTC"):
        (only,) = import_submissions(
            course, "ex01", make_zip(tmp_path / "d.zip", upload), zone
        ).submissions
        return only

    return send


def attempt(time, content):
    return blackboard("Ada King", "ada", time, {NB: content})


def test_importing_twice_touches_nothing(course, tmp_path):
    given = make_folder(tmp_path / "in", attempt(NOON, "a"), blackboard("B C", "bc", NOON, {}))
    first = import_submissions(course, "ex01", given, "UTC")
    make_folder(first.submissions[0].folder, {".ipynb_checkpoints/x.ipynb": "opened"})
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert import_submissions(course, "ex01", given, "UTC") == first
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_replaced_work_is_kept_whole(course, send):
    make_folder(course.root / "submitted/ada/ex01", {NB: "by hand", "data/x": "1"})
    send(attempt(NOON, "first"))
    last = send(attempt(ONE, "second"))
    assert (read_submission_files(last.folder)[NB], last.time) == (b"second", ONE)
    assert ".dftlib/replaced/ex01/ada" in last.notes[0]
    assert snapshot(course.root / ".dftlib/replaced/ex01/ada") == {
        f"1/{NB}": b"by hand",
        "1/data/x": b"1",
        f"2/{NB}": b"first",
        "2/timestamp.txt": b"2026-12-10 12:00:00.000000 UTC",
    }


def test_a_corrected_zone_corrects_the_time_either_way(course, send):
    for zone, hour in [("UTC", 12), ("Asia/Tokyo", 3), ("America/Chicago", 18)]:
        ada = send(attempt(NOON, "a"), zone)
        assert (ada.time.hour, ada.notes) == (hour, ())
    assert send(attempt(ONE, "later"), "Asia/Tokyo").time.hour == 4


def test_newer_work_stays(course, send):
    stamp = {"timestamp.txt": "2026-12-10 12:30:00 UTC"}
    make_folder(course.root / "submitted/ada/ex01", {NB: "collected"}, stamp)
    ada = send(attempt(NOON, "older"))
    assert (read_submission_files(ada.folder)[NB], ada.first_name) == (b"collected", "Ada")
    assert "newer one stays" in ada.notes[0]

    send(canvas("bob", 1, 20, "ex01-1.ipynb", "newer", late=True))
    bob = send(canvas("bob", 1, 10, NB, "older"))
    assert (read_submission_files(bob.folder), bob.marked_late) == ({NB: b"newer"}, True)
    assert send(canvas("bob", 1, 10, NB, "older")) == bob


def test_a_later_download_with_only_a_pdf_leaves_the_notebook(send):
    send(canvas("bob", 1, 10, NB, "work"))
    bob = send(canvas("bob", 1, 20, "ex01.pdf", "%PDF", late=True))
    assert (read_submission_files(bob.folder), bob.marked_late) == ({NB: b"work"}, False)
    assert "held no notebook" in bob.notes[0]


def test_a_file_named_after_a_student_stands_in_for_their_work(send):
    send(attempt(NOON, "broken"))
    ada = send({"ada.ipynb": "mended"})
    assert (read_submission_files(ada.folder), ada.lms_id) == ({"ada.ipynb": b"mended"}, "ada")


def test_a_refusal_lasts_until_work_is_put_in_its_place(course, send, monkeypatch):
    monkeypatch.setattr(submission_files, "MAX_STUDENT_BYTES", 100)
    large = canvas("bob", 1, 10, NB, "x" * 101)
    bob = send(large)
    assert "larger than" in bob.refusal
    assert import_submissions(course, "ex01", None, None).submissions == [bob]
    make_folder(bob.folder, {NB: "trimmed"})
    assert send(large).refusal == bob.refusal
    (mended,) = import_submissions(course, "ex01", None, None).submissions
    assert (mended.refusal, read_submission_files(mended.folder)) == (None, {NB: b"trimmed"})


def test_a_damaged_record_is_rewritten_and_a_newer_one_refused(course, send):
    first = send(attempt(NOON, "a"))
    record = course.private / "intake/ex01/ada.json"
    record.write_text("[")
    assert send(attempt(NOON, "a")) == first
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format": 3}))
    with pytest.raises(UsageError, match="newer dftlib"):
        send(attempt(NOON, "a"))


class Killed(BaseException):
    pass


def kill_at(step, patch):
    """From the `step`th change to the disk on, every change fails, cleaning up included."""
    calls = itertools.count()

    def dying(real):
        def call(*args, **options):
            if next(calls) >= step:
                raise Killed
            return real(*args, **options)

        return call

    for name in ("rename", "replace", "mkdir", "rmdir", "unlink"):
        patch.setattr(os, name, dying(getattr(os, name)))
    patch.setattr(Path, "write_bytes", dying(Path.write_bytes))


def test_a_rerun_after_a_kill_at_any_step_gives_the_same(course, tmp_path, monkeypatch):
    unchanged = blackboard("Bo Li", "bo", NOON, {NB: "same"})
    earlier = make_zip(tmp_path / "earlier.zip", attempt(NOON, "old"), unchanged)
    newcomer = blackboard("Cy Wu", "cy", NOON, {NB: "c", "data.csv": "1"})
    later = make_zip(tmp_path / "later.zip", attempt(ONE, "new"), unchanged, newcomer)

    def start():
        for folder in (course.private, course.root / "submitted"):
            shutil.rmtree(folder, ignore_errors=True)
        import_submissions(course, "ex01", earlier, "UTC")

    def finish():
        intake = import_submissions(course, "ex01", later, "Asia/Tokyo")
        return intake, {k: v for k, v in snapshot(course.root).items() if not k.endswith(".part")}

    start()
    expected = finish()
    for step in itertools.count():
        start()
        try:
            with monkeypatch.context() as patch:
                kill_at(step, patch)
                import_submissions(course, "ex01", later, "Asia/Tokyo")
            break
        except Killed:
            assert finish() == expected, step
    assert step > 20
