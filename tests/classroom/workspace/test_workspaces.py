"""`learn` and `teach`, first on an empty folder and then after an upgrade of the course."""

import json
import os
import shutil
from unittest import mock

import pytest
from support.downloads import snapshot
from support.links import broken_links
from typer.testing import CliRunner

from dftlib.classroom import notebooks
from dftlib.cli import app

LESSON, SHEET = "course/01_dft.ipynb", "exercises/ex01_dft.ipynb"
SOURCE, RELEASE = "source/ex01_dft/ex01_dft.ipynb", "release/ex01_dft/ex01_dft.ipynb"


@pytest.fixture
def content(tmp_path, monkeypatch):
    """A small copy of the course, which a test can upgrade."""
    for name in (LESSON, SHEET):
        (tmp_path / "content" / name).parent.mkdir(parents=True)
        shutil.copy(notebooks.CONTENT / name, tmp_path / "content" / name)
    monkeypatch.setattr(notebooks, "CONTENT", tmp_path / "content")
    return tmp_path / "content"


@pytest.fixture
def folder(tmp_path):
    with mock.patch.dict(os.environ):  # `teach` changes it
        yield tmp_path / "mon cours d'été"


def run(command, folder, expect=0):
    result = CliRunner().invoke(app, [command, str(folder), "--no-launch"], catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result.output


def edit(path, mark):
    text = path.read_text(encoding="utf-8")
    assert "Fourier transform" in text
    path.write_text(text.replace("Fourier transform", f"Fourier transform {mark}", 1), "utf-8")
    return path.read_bytes()


@pytest.mark.parametrize("command", ["learn", "teach"])
def test_links_work_and_a_second_run_changes_nothing(command, folder):
    run(command, folder)
    assert broken_links(folder.rglob("*.ipynb")) == []
    before = snapshot(folder)
    assert "Already up to date" in run(command, folder)
    assert snapshot(folder) == before


def test_an_upgrade_adds_and_refreshes_but_keeps_the_learners_work(folder, content):
    run("learn", folder)
    assert b"BEGIN SOLUTION" not in (folder / SHEET).read_bytes()
    mine = edit(folder / SHEET, "MINE")
    (folder / "notes.txt").write_text("mine")
    (folder / "course/99_new.ipynb").write_text("mine too")
    for name in (LESSON, SHEET):
        edit(content / name, "NEW")
    for name in ("98_new", "99_new"):
        shutil.copy(content / LESSON, content / f"course/{name}.ipynb")

    for _ in range(2):
        left = run("learn", folder).partition("Left")[2]
        assert "99_new" in left and SHEET not in left and LESSON not in left
        assert all(mark in (folder / SHEET).read_bytes() for mark in (b"MINE", b"NEW"))
        assert [path.read_bytes() for path in folder.glob(f"backups/*/{SHEET}")] == [mine]
    assert (folder / "notes.txt").read_text() == "mine"
    assert (folder / "course/99_new.ipynb").read_text() == "mine too"
    for name in (LESSON, "course/98_new.ipynb", "solutions/ex01_dft.ipynb"):
        assert b"NEW" in (folder / name).read_bytes()

    (folder / SHEET).unlink()
    run("learn", folder)
    assert b"NEW" in (folder / SHEET).read_bytes()


@pytest.mark.parametrize("damage", [b"", b"[1]", b'{"format": 1}', b"\xff\xfe\xfd"])
def test_a_damaged_record_loses_nothing(folder, content, damage):
    run("learn", folder)
    mine = edit(folder / SHEET, "MINE")
    (folder / ".dftlib/manifest.json").write_bytes(damage)
    run("learn", folder)
    assert (folder / SHEET).read_bytes() == mine


def test_a_link_or_a_folder_in_a_files_place_is_left(folder, content):
    (folder / LESSON).mkdir(parents=True)
    (folder / "exercises").mkdir()
    (folder / SHEET).symlink_to(folder / "elsewhere")
    run("learn", folder)
    assert (folder / LESSON).is_dir() and (folder / SHEET).is_symlink()
    assert not (folder / "elsewhere").exists()


def assignments_in(folder):
    held = [snapshot(folder / each) for each in ("source", "release")]
    return held, (folder / "gradebook.db").read_bytes()


def update(folder, *options):
    result = CliRunner().invoke(app, ["update", "ex01_dft", "--course", str(folder), *options])
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.parametrize(
    "use",
    [
        lambda folder: None,
        lambda folder: edit(folder / SOURCE, "MINE"),
        lambda folder: (folder / RELEASE).unlink(),
        lambda folder: shutil.rmtree((folder / SOURCE).parent),
    ],
    ids=["untouched", "source edited", "hand-out lost", "source lost"],
)
def test_teach_leaves_a_generated_assignment_and_one_command_takes_the_newer(folder, content, use):
    run("teach", folder)
    config = folder / "nbgrader_config.py"
    config.write_text(config.read_text() + "\n# mine\n")
    use(folder)
    before, seed = assignments_in(folder), (folder / "grading_seed.txt").read_text()
    source = (folder / SOURCE).exists() and (folder / SOURCE).read_bytes()
    sheet = content / SHEET
    sheet.write_bytes(
        sheet.read_bytes().replace(b"against=np.fft.ifft,", b"against=np.fft.ifft,  # NEW")
    )
    for _ in range(2):
        assert "dftlib update ex01_dft --latest" in run("teach", folder)
        assert assignments_in(folder) == before
    assert config.read_text().endswith("# mine\n")
    assert (folder / "grading_seed.txt").read_text() == seed

    assert "The test test_idft was changed." in update(folder, "--latest")
    for name in (SOURCE, RELEASE):
        now = (folder / name).read_bytes()
        assert b"NEW" in now and (b"MINE" in now) == (b"MINE" in (source or b""))
    assert [path.read_bytes() for path in folder.glob(f"backups/*/{SOURCE}")] == [source] * bool(
        source
    )
    assert "dftlib update" not in run("teach", folder)
    assert "already up to date" in update(folder, "--latest")


@pytest.mark.parametrize("lose", [None, RELEASE, "gradebook.db"])
def test_a_hand_out_that_lags_behind_its_source_is_reported(folder, content, lose):
    run("teach", folder)
    (folder / SOURCE).write_text(json.dumps(json.loads((folder / SOURCE).read_bytes())))
    assert "dftlib update" not in run("teach", folder), "it was only saved again"
    (folder / lose).unlink() if lose else edit(folder / SOURCE, "MINE")
    told = run("teach", folder).partition("does not match its source")[2]
    assert "`dftlib update ex01_dft`" in told
    update(folder)
    assert "dftlib update" not in run("teach", folder)


@pytest.mark.parametrize("command", ["learn", "teach"])
def test_run_inside_its_own_folder_it_makes_no_second_one(command, folder, content, monkeypatch):
    run(command, folder)
    before = snapshot(folder)
    monkeypatch.chdir(folder / "course")
    assert CliRunner().invoke(app, [command, "--no-launch"]).exit_code == 0
    assert snapshot(folder) == before


def test_folders_that_will_not_do(folder, content):
    run("learn", folder)
    assert "made by `dftlib learn`" in run("teach", folder, expect=2)
    assert "is a file" in run("learn", folder / SHEET, expect=2)
    assert "is a file" in run("learn", folder / SHEET / "below", expect=2)
    assert "[, * or ?" in run("teach", folder.with_name("fft [2027]"), expect=2)
    manifest = folder / ".dftlib/manifest.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "format": 99}))
    assert "newer dftlib" in run("learn", folder, expect=2)


@pytest.mark.parametrize(
    "options, cause",
    [
        ([], "The folder that you are in is not a course"),
        (["--course", "."], "it has no nbgrader_config.py"),
        (["--course", "nowhere"], "it does not exist"),
    ],
)
def test_a_command_that_needs_a_course_says_why_it_has_none(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, ["update", "ex01_dft", *options])
    assert result.exit_code == 2 and cause in result.output


def test_a_broken_gradebook_is_named_and_kept(folder, content):
    run("teach", folder)
    (folder / "gradebook.db").write_bytes(b"not a database" * 99)
    assert "gradebook.db" in run("teach", folder, expect=2)
    assert (folder / "gradebook.db").read_bytes() == b"not a database" * 99


@pytest.mark.parametrize("command", ["learn", "teach"])
def test_a_checkout_is_refused(command, folder):
    for name in ("dftlib/cli.py", "exercises/a.ipynb"):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).touch()
    assert "own source" in run(command, folder, expect=2)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
def test_a_new_course_is_private_and_its_owners_choice_is_kept(folder, content):
    run("teach", folder)
    assert folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o750)
    run("teach", folder)
    assert folder.stat().st_mode & 0o777 == 0o750
