"""One pass through the commands, each started afresh as a user starts it."""

import csv
import json

from support.commands import run
from support.sheets import fill_in, sheets

SET = "ex01_dft"


def test_from_learning_to_exported_grades(tmp_path):
    dft = sheets()["dft"]

    run("dftlib", "learn", "--only", "1", "--no-launch", cwd=tmp_path)
    fill_in(tmp_path / "fft-course" / "exercises" / f"{SET}.ipynb", dft=dft.model)
    checked = json.loads(run("dftlib", "check", "--json", cwd=tmp_path, expect=1).stdout)
    assert {row["exercise"]: row["points"] for row in checked if row["points"]} == {
        "dft": dft.points
    }
    assert {row["mistake"] for row in checked} == {None, "unattempted"}

    run("dftlib", "teach", "--only", "1", "--no-launch", cwd=tmp_path)
    course = tmp_path / "fft-class"
    hand_out = (course / "release" / SET / f"{SET}.ipynb").read_bytes()
    for student in ("ada", "ben"):
        (tmp_path / "download" / student).mkdir(parents=True)
        (tmp_path / "download" / student / f"{SET}.ipynb").write_bytes(hand_out)
    fill_in(tmp_path / "download" / "ada" / f"{SET}.ipynb", dft=dft.model)
    # Confinement needs a recent Linux, and has tests of its own.
    graded = run("dftlib", "grade", SET, "../download", "--json", "--unconfined", cwd=course)
    expected = {"ada": dft.points, "ben": 0}
    assert {row["student"]: row["points"] for row in json.loads(graded.stdout)} == expected
    assert (course / "feedback" / "ada" / SET / f"{SET}.html").is_file()

    run("dftlib", "export", SET, "--to", "grades.csv", cwd=course)
    with (course / "grades.csv").open(encoding="utf-8-sig") as file:
        assert {row["student_id"]: float(row["score"]) for row in csv.DictReader(file)} == expected
