"""`--only`: a course that holds just the sets of a plan."""

import json
import os
import shutil
from pathlib import Path
from unittest import mock

import pytest
from nbgrader.api import Gradebook
from support.links import broken_links
from support.pages import LESSONS
from typer.testing import CliRunner

from dftlib.classroom.notebooks import lessons, read_notebook
from dftlib.classroom.workspace import plans
from dftlib.classroom.workspace.outline import label_of
from dftlib.classroom.workspace.plans import sets_named
from dftlib.cli import app

PLACES = {"learn": ["exercises", "solutions"], "teach": ["source", "release"]}


def run(command, folder, *options, expect=0):
    with mock.patch.dict(os.environ):  # `teach` changes it
        result = CliRunner().invoke(app, [command, str(folder), "--no-launch", *options])
    assert result.exit_code == expect, result.output
    return " ".join(result.output.split())


def labels_in(folder):
    return [label_of(path.name) for path in sorted(folder.iterdir())]


@pytest.mark.parametrize(
    "wanted, labels",
    [
        ("5", "5"),
        ("09,0-2,1", "0 1 2 2b 9"),
        (" 3 – 4, 33, ", "3 4 4b 33"),
        ("ex05_radix2 12_dft2", "5 12"),
        ("practical,09B", "0 1 2 2b 3 4 4b 9b 21 26"),
        ("Short,28", "1 2 3 4 5 28"),
    ],
)
def test_ways_to_name_sets(wanted, labels):
    assert [label_of(name) for name in sets_named(wanted)] == labels.split()


def test_a_set_may_have_a_letter_after_its_number(monkeypatch):
    names = ["ex01_dft", "ex02_spectra", "ex02b_sampling", "ex03_properties", "project_radio"]
    monkeypatch.setattr(plans, "assignments", lambda: [Path(f"{n}.ipynb") for n in names])
    assert sets_named("2") == ["ex02_spectra"] and sets_named("02B") == ["ex02b_sampling"]
    assert sets_named("1-3") == names[:4] and sets_named("project_radio") == names[4:]


@pytest.mark.parametrize(
    "wanted, cause",
    [
        ("34", "no lesson 34"),
        ("1b", "no lesson 1b"),
        ("30-99", "no lesson 99"),
        ("5-1", "Write 1-5"),
        ("shrot", "'shrot'"),
        ("all,x", "'x'"),
        ("-1", "'-1'"),
        ("", "It takes short, practical, term, projects, all"),
    ],
)
def test_a_bad_choice_is_named_and_makes_nothing(wanted, cause, tmp_path):
    assert cause in run("teach", tmp_path / "class", f"--only={wanted}", expect=2)
    assert not (tmp_path / "class").exists()


@pytest.mark.parametrize("command", PLACES)
def test_the_choice_is_remembered_and_deletes_nothing(command, tmp_path):
    def held():
        first, second = (labels_in(tmp_path / place) for place in PLACES[command])
        assert first == second and broken_links(tmp_path.rglob("*.ipynb")) == []
        return first

    assert "ex01_dft, ex05_radix2" in run(command, tmp_path, "--only", "1,5")
    assert held() == ["1", "5"] and len(list(tmp_path.glob("course/*"))) == len(lessons())
    assert "Added" not in run(command, tmp_path)
    assert "left in place: 1, such as" in run(command, tmp_path, "--only", "5,9")
    assert held() == ["1", "5", "9"]

    for place in PLACES[command]:
        (unwanted,) = (tmp_path / place).glob("ex01*")
        shutil.rmtree(unwanted) if unwanted.is_dir() else unwanted.unlink()
    assert "left in place" not in run(command, tmp_path)
    assert held() == ["5", "9"]


def test_the_gradebook_has_only_the_plans_sets(tmp_path):
    run("teach", tmp_path, "--only", "short")
    with Gradebook(f"sqlite:///{tmp_path}/gradebook.db") as gradebook:
        assert sorted(each.name for each in gradebook.assignments) == sets_named("short")


def test_all_lifts_the_choice(tmp_path):
    run("learn", tmp_path, "--only", "1")
    run("learn", tmp_path, "--only", "all")
    assert labels_in(tmp_path / "exercises") == [*LESSONS, *[""] * 4]  # and the projects
    assert "sets" not in json.loads((tmp_path / ".dftlib/manifest.json").read_bytes())
    for lesson in lessons():
        expected = read_notebook(lesson)
        for cell in expected.cells:
            cell.source = cell.source.replace("../exercises/review_", "../reviews/review_")
        assert read_notebook(tmp_path / "course" / lesson.name) == expected
    assert broken_links(sorted(tmp_path.glob("reviews/*.ipynb"))) == []
