"""Which notebooks `dftlib check` reads, and what it prints. Few of these need a notebook to run."""

import io
import json
import os
import shutil
from pathlib import Path

import pytest
from rich.console import Console
from typer.testing import CliRunner

from dftlib.classroom.workspace.check_results import CheckedExercise, SetProgress, next_set
from dftlib.classroom.workspace.check_selection import select_notebooks
from dftlib.classroom.workspace.check_summary import show_progress
from dftlib.cli import app
from dftlib.problems import practise

SHEET = "exercises/ex01_dft.ipynb"


def check(*arguments, expect=1):
    result = CliRunner().invoke(app, ["check", *arguments], catch_exceptions=False)
    assert result.exit_code == expect, result.output
    return result


def chosen(*arguments):
    return [path.name for path in select_notebooks(list(map(Path, arguments))).notebooks]


@pytest.fixture
def clone(root, tmp_path):
    (tmp_path / "clone/dftlib").mkdir(parents=True)
    (tmp_path / "clone/dftlib/cli.py").touch()
    shutil.copytree(root / "course", tmp_path / "clone/course")
    return shutil.copytree(root / "solutions", tmp_path / "clone/exercises").parent


@pytest.mark.parametrize("place", ["", "exercises", "course", "dftlib"])
@pytest.mark.parametrize("arguments", [[], ["1"], ["ex01_dft"], ["--json"]])
def test_a_clone_is_no_learners_folder(clone, place, arguments, monkeypatch):
    monkeypatch.chdir(clone / place)
    result = check(*arguments, expect=2)
    assert "There is no learner's folder" in result.stderr and not result.stdout


def test_in_a_clone_the_learners_folder_or_a_named_path_is_read(clone, root, monkeypatch):
    monkeypatch.chdir(clone)
    assert chosen(SHEET) == ["ex01_dft.ipynb"] and len(chosen("exercises")) == 3
    shutil.move(root, clone)
    assert select_notebooks([]).folders == [clone / "fft-course/exercises"]


def test_any_other_folder_of_notebooks_is_read_as_it_is(root, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(root / "exercises", tmp_path / "downloads"))
    assert len(chosen()) == 3 and chosen("2") == ["ex02_spectra.ipynb"]


@pytest.mark.parametrize("place", ["..", ".", "course", "exercises", "solutions"])
@pytest.mark.parametrize("name", ["1", "01", "ex1", "ex01_dft", "01_dft", "EX01_DFT"])
def test_ways_to_name_a_set(root, place, name, monkeypatch):
    monkeypatch.chdir(root / place)
    (path,) = select_notebooks([Path(name)]).notebooks
    assert path.samefile(root / SHEET)


def test_letters_and_other_names_and_a_path_that_exists(root, monkeypatch):
    monkeypatch.chdir(root)
    for name in ("ex02b_sampling", "ex20_later", "project_radio"):
        shutil.copy(SHEET, f"exercises/{name}.ipynb")
    assert chosen("2b") == chosen("02b_sampling") == ["ex02b_sampling.ipynb"]
    assert chosen("2", "0") == ["ex02_spectra.ipynb", "ex00_start_here.ipynb"]
    assert chosen("project_radio") == ["project_radio.ipynb"]
    assert chosen("ex01_dft.ipynb", "1", root / SHEET) == ["ex01_dft.ipynb"]
    Path("1").mkdir()
    shutil.copy(SHEET, "1/other.ipynb")
    assert chosen("1") == ["other.ipynb"]


@pytest.mark.parametrize(
    "name, cause",
    [("5", "`--only all`"), ("99", "no exercise set in"), ("a/b.ipynb", "does not exist")],
)
def test_a_set_that_is_not_there(root, name, cause, monkeypatch):
    monkeypatch.chdir(root)
    assert cause in check(name, expect=2).stderr


@pytest.mark.parametrize("suffix", ["-Copy1", "-Copy1-Copy2", " (1)", " copy", " - Copy"])
def test_a_duplicate_is_named_and_not_counted(root, suffix, monkeypatch):
    monkeypatch.chdir(root)
    rows, copy = json.loads(check("--json").stdout), f"ex01_dft{suffix}.ipynb"
    shutil.copy(SHEET, f"exercises/{copy}")
    result = check("--json")
    assert json.loads(result.stdout) == rows and f"Not counted: {copy}" in result.stderr
    assert f'dftlib check "exercises/{copy}"' in check("1").stdout
    assert chosen(f"exercises/{copy}") == chosen(copy) == [copy]
    assert "Not counted" not in check(".", f"exercises/{copy}").output


def test_without_its_original_the_newest_copy_counts(root, monkeypatch):
    monkeypatch.chdir(root)
    for number, saved in enumerate([100, 300, 200], 1):
        os.utime(shutil.copy(SHEET, f"exercises/ex01_dft-Copy{number}.ipynb"), (saved, saved))
    os.remove(SHEET)
    assert chosen("1") == chosen("ex01_dft") == ["ex01_dft-Copy2.ipynb"]
    assert len(chosen()) == 3 and len(select_notebooks([]).copies) == 2


def test_the_folder_comes_first_and_the_next_step_last(root, monkeypatch):
    monkeypatch.chdir(root.parent)
    lines = check().stdout.splitlines()
    assert lines[0] == f"Checking the saved notebooks in {root / 'exercises'}"
    assert lines[-1].startswith("Next: read fft-course/course/00_start_here.ipynb, then try")
    assert "3 sets not started" in lines[3] and len(lines) == 9
    assert lines[6].startswith("Pencil problems: none tried yet. They start in reviews/review_1")


def test_the_summary_and_a_reviews_name_give_the_standing_in_pencil_problems(root, monkeypatch):
    monkeypatch.chdir(root / "reviews")
    practise("rader_tables").solution()
    practice = practise("four_point_dft")
    for _ in range(2):
        assert practice.another().answer(practice.problem.answer.as_typed)
    mastered = "Mastered: A 4-point DFT by hand (lesson 1)"
    revisit = "To revisit: The tables of Rader's algorithm (lesson 9)"
    for arguments, shown in [
        ([], [mastered, revisit]),
        (["1"], []),
        (["review_2"], [revisit]),
        (["review_1_the_dft.ipynb"], [mastered]),
        ([str(root / "reviews")], [mastered, revisit]),
        (["."], [mastered, revisit]),
    ]:
        printed = CliRunner().invoke(app, ["check", *arguments]).stdout
        assert [each for each in (mastered, revisit) if each in printed] == shown, arguments


def progress(name, *mistakes, saved_at=0, message="Wrong."):
    rows = [CheckedExercise(name, f"e{i}", 0, 1, m, message) for i, m in enumerate(mistakes)]
    return SetProgress(Path(name), rows, saved_at)


def test_the_next_set():
    new, other, finished = (progress(n, m) for n, m in zip("abc", ["unattempted"] * 2 + [None]))
    begun = progress("d", None, "unattempted", saved_at=3)
    old, recent = progress("e", "sign", saved_at=1), progress("f", "sign", saved_at=2)
    assert next_set([new, other]) is new and next_set([finished]) is None
    assert next_set([new, finished, other]) is other and next_set([new, finished]) is new
    assert next_set([new, begun]) is begun
    assert next_set([old, recent, begun]) is recent


def test_the_mistakes_to_fix_come_last_and_evidence_keeps_its_layout():
    code = ["  3 |     for k in range(N):", "> 4 |         X[k] = " + "x[k] + " * 20 + "[bold]"]
    message = "\n".join(["A long sentence. " * 9, *code])
    sets = [progress("a", "sign", saved_at=2, message=message), progress("b", "scale")]
    console = Console(file=io.StringIO(), width=50, markup=False)
    show_progress(console, sets, [])
    lines = console.file.getvalue().splitlines()
    assert lines[-4:] == [*(f"  {line}" for line in code), "", "Next: fix e0 in a"]
    assert max(map(len, lines[:-4])) <= 50
