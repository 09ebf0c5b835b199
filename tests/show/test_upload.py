"""An upload button keeps its own file, and says which file or sample a lesson gets."""

import itertools
from fnmatch import fnmatch
from types import SimpleNamespace

import numpy as np
import pytest
from nbgrader.coursedir import CourseDirectory
from support.lessons import choose_file

from dftlib import data, show
from dftlib.classroom.lms import submission_files
from dftlib.show import _chosen_file, _live_output

SAMPLE = np.eye(2)
DARK, LIGHT = b"P2 1 1 255 51", b"P2 1 1 255 204"


@pytest.fixture
def jupyter(tmp_path, monkeypatch):
    """Stands in for a kernel: `run` makes a cell's buttons, and `restart` empties its memory."""
    runs = itertools.count()

    def run(*labels, notebook="lesson.ipynb", cell="upload"):
        request = {"header": {"msg_id": str(next(runs))}, "metadata": {"cellId": cell}}
        shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=lambda: request))
        monkeypatch.setattr(_live_output, "get_ipython", lambda: shell)
        monkeypatch.setenv("JPY_SESSION_NAME", notebook and str(tmp_path / notebook))
        return [show.upload(label) for label in labels] if labels else show.upload()

    def restart():
        monkeypatch.setattr(_chosen_file, "_by_button", {})
        monkeypatch.setattr(_chosen_file, "_buttons_made", _chosen_file.Counter())

    restart()
    monkeypatch.chdir(tmp_path)
    return SimpleNamespace(run=run, restart=restart)


def loaded(button):
    picture, source = button.picture_or_sample(SAMPLE, "a diagonal")
    return picture.tolist(), source.title, str(source)


def kept_files(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.name != ".gitignore"]


NO_FILE = SAMPLE.tolist(), "The sample", "Using the sample (a diagonal), because no file is chosen."


def test_a_file_survives_a_rerun_and_a_restart_until_it_is_forgotten(jupyter, tmp_path):
    assert loaded(jupyter.run()) == NO_FILE and not list(tmp_path.glob(".*"))
    for content, level in [(DARK, 0.2), (LIGHT, 0.8)]:  # the second has the same name and size
        choose_file(jupyter.run(), "a.pgm", content)
        expected = [[level]], "Your picture", "Using your file, a.pgm."
        assert loaded(jupyter.run()) == expected
        jupyter.restart()
        assert loaded(jupyter.run()) == expected
    assert ".ipynb_checkpoints" in jupyter.run().status.value and len(kept_files(tmp_path)) == 1

    button = jupyter.run()
    button.forget.click()
    assert loaded(button) == NO_FILE and not button.value and not kept_files(tmp_path)
    jupyter.restart()
    assert loaded(jupyter.run()) == NO_FILE


def test_a_cell_of_the_released_lessons_gets_the_kept_file(jupyter):
    choose_file(jupyter.run(), "a.pgm", DARK)
    jupyter.restart()
    upload = jupyter.run()
    yours = data.load_picture(upload, max_side=512) if upload.value else SAMPLE
    assert yours.tolist() == [[0.2]] and upload.value[0].content.tobytes() == DARK
    assert upload.get_state()["value"] == [{"name": "a.pgm"}]  # the bytes stay in the kernel


def test_no_two_buttons_share_a_file(jupyter):
    def buttons():
        in_one_cell = jupyter.run("Choose a file", "Choose a file", "Another")
        return [*in_one_cell, jupyter.run(cell="second"), jupyter.run(notebook="next.ipynb")]

    for number, button in enumerate(buttons()):
        assert not button.value
        choose_file(button, f"{number}.pgm", DARK)
    jupyter.restart()
    assert [button.value[0].name for button in buttons()] == [f"{n}.pgm" for n in range(5)]


def test_a_file_that_arrives_after_a_rerun_reaches_the_new_button(jupyter):
    old, new = jupyter.run(), jupyter.run()
    choose_file(old, "late.pgm", DARK)
    assert "late.pgm" in new.status.value and loaded(new)[0] == [[0.2]]


def test_an_unreadable_file_is_explained_and_leaves_nothing_of_the_last(jupyter, capsys):
    button = jupyter.run()
    choose_file(button, "good.pgm", DARK)
    choose_file(button, "bad.png", b"%PDF-1.7")
    picture, title, sentence = loaded(button)
    assert (picture, title) == NO_FILE[:2] and "because bad.png could not be read" in sentence
    printed = capsys.readouterr()
    message = "bad.png cannot be read as an image: it is a PDF document. Save it as PNG or JPEG."
    assert printed.err == f"{message}\n" and printed.out.endswith(f"{sentence}\n")
    assert button.status.value == message
    choose_file(button, "good.pgm", DARK)
    assert button.status.value.startswith("Your file is <b>good.pgm</b>")


@pytest.mark.parametrize(
    "size, told",
    [
        (600_000_000, "huge.png is too large: 600 MB, and the limit is 500 MB"),
        (12_000_000, "its 12 MB are too much for this Jupyter server"),
    ],
)
def test_a_file_that_never_arrives_still_replaces_the_last(jupyter, size, told, capsys):
    button = jupyter.run()
    choose_file(button, "good.pgm", DARK)
    button.status.announced = [{"name": "huge.png", "size": size, "content": {}}]
    assert told in button.status.value and not button.value
    assert loaded(button)[:2] == NO_FILE[:2] and told in capsys.readouterr().err
    jupyter.restart()
    assert loaded(jupyter.run()) == NO_FILE


@pytest.mark.parametrize(
    "name, shown",
    [
        ("../../out.pgm", "../../out.pgm"),
        ("CON", "CON"),
        (".gitignore", ".gitignore"),
        ("<script>&é猫.pgm", "<script>&é猫.pgm"),
        ("a\nb\x1b[31m\0\u202e\ud800.pgm", "a b?[31m???.pgm"),
        ("x" * 999 + ".pgm", "x" * 99 + "…" + "x" * 16 + ".pgm"),
        ("", "a file with no name"),
    ],
    ids=range(7),
)
def test_a_name_is_only_ever_text(jupyter, tmp_path, name, shown):
    choose_file(jupyter.run(), name, DARK)
    jupyter.restart()
    button = jupyter.run()
    assert loaded(button) == ([[0.2]], "Your picture", f"Using your file, {shown}.")
    assert "<script>" not in button.status.value + button._output._still
    assert [path.parent for path in kept_files(tmp_path)] == [tmp_path / _chosen_file.FOLDER]


def test_with_nowhere_to_keep_a_copy_the_file_lasts_until_a_restart(jupyter, tmp_path):
    (tmp_path / ".ipynb_checkpoints").touch()  # unlike a read-only folder, this stops root too
    for notebook in ("lesson.ipynb", ""):
        choose_file(jupyter.run(notebook=notebook), "a.pgm", DARK)
        button = jupyter.run(notebook=notebook)
        assert loaded(button)[0] == [[0.2]] and "again after a restart" in button.status.value
        jupyter.restart()
        assert loaded(jupyter.run(notebook=notebook)) == NO_FILE


def test_the_copy_stays_out_of_git_and_of_submissions(jupyter, tmp_path):
    choose_file(jupyter.run(), "private.pgm", DARK)
    (copy,) = kept_files(tmp_path)
    top = copy.relative_to(tmp_path).parts[0]
    assert any(fnmatch(top, pattern) for pattern in CourseDirectory().ignore)
    assert top in submission_files._JUNK
    assert copy.with_name(".gitignore").read_text() == "*\n"


def test_the_sample_keeps_its_rate_and_a_file_gets_the_one_asked_for():
    button = show.upload()
    x, fs, source = button.sound_or_sample(np.ones(3), 8000, "a click", seconds=1, rate=4000)
    assert (len(x), fs, source.title) == (3, 8000, "The sample")
    choose_file(button, "a.wav", show._sound.wav_bytes(np.ones(16000), 8000))
    x, fs, source = button.sound_or_sample(np.ones(3), 8000, "a click", seconds=1, rate=4000)
    assert (len(x), fs, source.title) == (4000, 4000, "Your recording")
