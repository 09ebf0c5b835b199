"""Bad input is refused, and one student's bad file costs no one else."""

import os
import stat
import struct
import tarfile
import tracemalloc
import zipfile

import pytest
from support.downloads import bare_course, canvas, make_folder, make_zip, snapshot, zip_bytes

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms import submission_files
from dftlib.classroom.lms.submission_files import read_submission_files
from dftlib.classroom.lms.submitted import import_submissions

NB = "ex01.ipynb"
GOOD = canvas("ada", 1, 2, NB, "good")
FLAGS, METHOD, CHECKSUM, SIZE = (8, "<H"), (10, "<H"), (16, "<I"), (24, "<I")


@pytest.fixture
def course(tmp_path):
    return bare_course(tmp_path / "course")


@pytest.fixture
def refuses(course, tmp_path):
    def refuses(given, cause):
        before = snapshot(tmp_path)
        with pytest.raises(UsageError, match=cause):
            import_submissions(course, "ex01", given, None)
        assert snapshot(tmp_path) == before and not (course.root / "submitted").exists()

    return refuses


def misstate(content, field, value):
    """Change what a zip's index says of its last entry."""
    changed, (offset, layout) = bytearray(content), field
    struct.pack_into(layout, changed, content.rindex(b"PK\x01\x02") + offset, value)
    return bytes(changed)


@pytest.mark.parametrize(
    "name", ["../x", "a/../../x", "/x", "C:/x", "C:x", "..\\x", "\\\\host\\x", "__MACOSX/../../x"]
)
def test_an_entry_that_leaves_its_folder(refuses, tmp_path, name):
    refuses(make_zip(tmp_path / "d.zip", GOOD, {name: "x"}), "leaves its folder")


def test_a_link_in_a_zip(refuses, tmp_path):
    link = zipfile.ZipInfo(f"bob_3_4_{NB}")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(make_zip(tmp_path / "d.zip", GOOD), "a") as archive:
        archive.writestr(link, "elsewhere")
    refuses(tmp_path / "d.zip", "is a symbolic link")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("d.zip", misstate(zip_bytes(GOOD), FLAGS, 1), "is encrypted"),
        ("d.zip", misstate(zip_bytes(GOOD), METHOD, zipfile.ZIP_BZIP2), "unusual method"),
        ("d.zip", zip_bytes(GOOD)[:-30], "damaged, cut short"),
        ("d.zip", zip_bytes(), "no submissions"),
        ("d.zip", zip_bytes({"__MACOSX/._a.ipynb": "", "index.html": ""}), "no submissions"),
        ("d.zip", zip_bytes({"ada/ex02/timestamp.txt": "", "bo/ex02/a.ipynb": ""}), "no submis"),
        ("d.zip", zip_bytes({"a/" * 33 + NB: ""}), "nested more than 32 deep"),
        ("d.zip", zip_bytes({"a" * 1025: ""}), "more than 1,024 bytes"),
        ("d.7z", b"7z", "not a zip"),
        ("d.txt", b"text", "not a notebook, a zip or a folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file(refuses, tmp_path, name, content, cause):
    refuses(make_folder(tmp_path / "in", {name: content}) / name, cause)


def test_other_things_that_hold_no_submissions(refuses, tmp_path):
    with tarfile.open(tmp_path / "download", "w:gz") as archive:
        archive.add(make_folder(tmp_path / "in", GOOD), "in")
    refuses(tmp_path / "download", "not a zip")
    refuses(tmp_path / "absent", "no file or folder")
    refuses(make_folder(tmp_path / "empty"), "no submissions")
    refuses(None, "no submissions")
    refuses(tmp_path, "holds the course itself")
    os.mkfifo(tmp_path / "pipe.zip")
    refuses(tmp_path / "pipe.zip", "neither a file nor a folder")


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("ENTRIES", 1999, "more than 1,999 files"),
        ("TOTAL_BYTES", 1999, "GB of submissions"),
        ("ZIP_INDEX_BYTES", 70_000, "too many files"),
    ],
)
def test_too_much_in_all(refuses, tmp_path, monkeypatch, limit, value, cause):
    monkeypatch.setattr(submission_files, f"MAX_{limit}", value)
    refuses(make_zip(tmp_path / "d.zip", {f"s{n}.ipynb": "x" for n in range(2000)}), cause)


@pytest.mark.parametrize(
    ("inner", "cause"),
    [
        (b"not a zip", "work.zip is damaged"),
        (zip_bytes({"../x": ""}), "leaves its folder"),
        (misstate(zip_bytes({NB: "x"}), FLAGS, 1), "encrypted"),
        (misstate(zip_bytes({NB: "x"}), SIZE, 4 * 10**9), "larger than 100 MB"),
        (misstate(zip_bytes({NB: "x" * 10**6}), SIZE, 10), "cannot be read"),
        (zip_bytes({"a.zip": zip_bytes({"b.zip": zip_bytes()})}), "nested more than 2 deep"),
        (zip_bytes({f"{n}.txt": "" for n in range(1001)}), "more than 1,000 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_inner_zip_costs_one_student(course, tmp_path, inner, cause):
    given = make_zip(tmp_path / "d.zip", GOOD, canvas("bob", 3, 4, "work.zip", inner))
    ada, bob = import_submissions(course, "ex01", given, None).submissions
    assert ada.refusal is None and cause in bob.refusal
    assert (bob.folder / "work.zip").read_bytes() == inner
    assert import_submissions(course, "ex01", None, None).submissions == [ada, bob]
    with pytest.raises(UsageError, match=cause):
        read_submission_files(bob.folder)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [(SIZE, 4 * 10**9, "larger than"), (SIZE, 10, "damaged"), (CHECKSUM, 0, "damaged")],
)
def test_a_bad_entry_costs_one_student(course, tmp_path, field, value, cause):
    given = tmp_path / "d.zip"
    given.write_bytes(misstate(zip_bytes(GOOD, canvas("bob", 3, 4, NB, "x" * 999)), field, value))
    ada, bob = import_submissions(course, "ex01", given, None).submissions
    assert (read_submission_files(ada.folder), read_submission_files(bob.folder)) == (
        {NB: b"good"},
        {},
    )
    assert cause in bob.refusal


def test_files_of_opens_zips_and_leaves_out_litter(tmp_path):
    inner = {f"me/{NB}": "z", "__MACOSX/me/._x": "", "x.pyc": "", "A.txt": "1", "a.txt": "2"}
    litter = {".ipynb_checkpoints/x.ipynb": "", "._x.ipynb": "", "feedback/x.html": ""}
    folder = make_folder(tmp_path / "ada", {"d/x.csv": "1", "w.zip": zip_bytes(inner)}, litter)
    assert read_submission_files(folder, ["*.pyc", "feedback"]) == {
        "d/x.csv": b"1",
        f"w.zip/me/{NB}": b"z",
        "w.zip/A.txt": b"1",
        "w.zip/a (2).txt": b"2",
    }


def test_awkward_file_names_are_all_kept(course, tmp_path):
    names = ["a", "a/b", "nul.txt", "why?.py", "end.", "é" * 150 + ".ipynb"]
    given = make_zip(tmp_path / "d.zip", {f"ada/{name}": name for name in names}, {"bob/": ""})
    ada, _ = import_submissions(course, "ex01", given, None).submissions
    filed = ["a", "a (2)/b", "_nul.txt", "why_.py", "end_", "é" * 100 + ".ipynb"]
    assert read_submission_files(ada.folder) == {
        new: old.encode() for new, old in zip(filed, names)
    }


def test_links_and_pipes_are_never_opened(course, tmp_path):
    secret = make_folder(tmp_path / "secret", {NB: "model answer"})
    given = make_folder(tmp_path / "in", {f"ada/{NB}": "a", "bob/": ""})
    (given / "bob" / NB).symlink_to(secret / NB)
    (given / "bob" / "folder").symlink_to(secret)
    os.mkfifo(given / "bob" / "timestamp.txt")
    assert read_submission_files(given / "bob") == {}
    _, bob = import_submissions(course, "ex01", given, None).submissions
    assert (list(bob.folder.iterdir()), len(bob.notes)) == ([], 3)

    (make_folder(course.root / "submitted/cy") / "ex01").symlink_to(secret)
    assert "is a link" in import_submissions(course, "ex01", None, None).submissions[2].refusal


def test_one_student_is_in_memory_at_a_time(course, tmp_path):
    notebook = b"x" * submission_files.MB
    given = make_zip(tmp_path / "d.zip", *(canvas("s", n, n, NB, notebook) for n in range(1, 41)))
    tracemalloc.start()
    try:
        assert len(import_submissions(course, "ex01", given, None).submissions) == 40
        assert tracemalloc.get_traced_memory()[1] < 8 * submission_files.MB
    finally:
        tracemalloc.stop()
