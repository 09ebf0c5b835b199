"""The tune finder works with the model solutions, and its prose and model report are true."""

import io
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from support.lessons import choose_file, run_cells, run_project
from support.sheets import listed, sheets

from dftlib import show
from dftlib.classroom.notebooks import read_notebook, student_copy

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

PATH = sheets()["name_the_tune"].path
NOTEBOOK = read_notebook(PATH)
CELLS = {cell.id: cell for cell in NOTEBOOK.cells}


@cache
def solved():
    return run_project(NOTEBOOK)


@pytest.fixture
def project():
    return SimpleNamespace(**solved()[0])


@pytest.fixture
def change(monkeypatch):
    """Set one of the notebook's names, for this test only."""
    return lambda name, value: monkeypatch.setitem(solved()[0], name, value)


def printed(cell):
    return solved()[1][cell]


def rerun(cell):
    """What a cell prints now. The notebook's names are put back afterwards."""
    names = solved()[0]
    before = dict(names)
    try:
        return run_cells([CELLS[cell]], names)
    finally:
        names.update(before)


def assert_reported(label, values, style=""):
    row = " | ".join([label, *(format(value, style) for value in values)])
    assert f"| {row} |" in CELLS["written_tune_finder"].source


def test_with_the_stubs_each_given_cell_prints_one_friendly_line():
    _, outputs = run_project(student_copy(read_notebook(PATH)))
    code = [cell for cell in NOTEBOOK.cells if cell.cell_type == "code"]
    waiting = [cell.id for cell in code if "if ready(" in cell.source]
    assert {outputs[cell] for cell in waiting} == {"Finish milestone 1 first.\n"}


def test_the_finale_names_the_tune_and_the_place_and_refuses_a_stranger(project):
    title = project.titles[project.secret]
    assert f"That is {title}, from 9.66 s" in printed("finale")
    assert f"The truth: {title}, from 9.66 s" in printed("finale")
    assert printed("finale").count("not in the library") == 1


def test_the_numbers_about_the_first_clip(project):
    assert "22 of the 48 peaks" in printed("see-peaks")
    assert "48 points" in CELLS["after-peaks"].source and "22 have" in CELLS["after-peaks"].source
    assert "35 votes, and the runner-up 7." in printed("see-votes")
    assert "36 votes, and the runner-up 34." in printed("see-votes")
    assert "35/(7 + 1)" in CELLS["milestone-7"].source
    assert "36/(34 + 1)" in CELLS["milestone-7"].source
    assert "Found: tune 7" in printed("join-identify")


def test_the_numbers_about_the_hashes_and_matches(project):
    assert "420 hashes" in printed("see-pairs") and "71 of them" in printed("see-pairs")
    assert "71 of 420" in CELLS["after-pairs"].source
    wrong = np.argmax(project.counts)
    votes, _ = project.vote_on_offsets(project.fingerprint(project.clip), project.index, 30)
    statement = CELLS["milestone-6"].source
    assert f"{len(project.matches[7])} to {len(project.matches[wrong])}." in statement
    assert f"{votes[7]} to {votes[wrong]}." in statement
    assert f"frame {project.clip_start * project.FS / project.HOP:.1f}" in statement
    assert f"needs {project.visited} postings" in CELLS["own-text"].source


def test_most_new_peaks_of_the_noisy_clip_lie_on_a_note(project):
    levels = project.spectrogram_levels(project.clean_clip, 1024, 256)
    frames, bins = project.noisy_peaks[~project.survived].T
    assert 0.7 < np.mean(levels[frames, bins] > 10) < 1


def test_an_index_with_strings_for_keys_is_told_what_is_wanted(change):
    change("build_inverted_index", lambda fingerprints: {"7": [(0, 3)]})
    assert "[7] should give [[0, 3]]" in rerun("make-index")


def test_the_numbers_about_the_library(project):
    assert len(set(project.titles)) == len(project.library) == 30
    assert 7e6 < 30 * project.spectrogram_levels(project.library[0], 1024, 256).size < 8e6
    assert np.size(project.library) / project.posting_count == pytest.approx(70, abs=2)
    kept = np.mean(project.half_rate**2, axis=1) / np.mean(np.square(project.library), axis=1)
    assert kept.mean() == pytest.approx(0.95, abs=0.015)


def test_the_measured_errors_and_accuracy(project):
    assert "4 false alarms in 100" in printed("validate")
    assert "29 misses in 100" in printed("validate")
    assert "4 false alarms in 100" in CELLS["finale-text"].source
    assert "29 misses in 100" in CELLS["finale-text"].source
    assert project.by_snr["best guess"][-2:] == [93, 97]
    assert project.by_snr["with threshold"][-2:] == [70, 97]
    assert all(f"{value}%" in CELLS["after-accuracy"].source for value in (93, 70, 97))
    assert project.by_snr["matched filter"][1:] == [100] * 5
    assert np.all(np.diff(project.by_length["best guess"]) > 0)


def test_answers_in_another_style_give_the_same_finale(change):
    for sheet in (each for each in sheets().values() if each.path == PATH):
        source = listed("other_answers", sheet)[0]["source"]
        change(sheet.name, sheet.define(source)[sheet.name])
    assert rerun("finale") == printed("finale")


def test_slow_answers_stop_and_leave_no_index(project, change):
    change("TIME_LIMIT", -1)
    change("index", project.index)
    change("library_prints", project.library_prints)
    output = run_cells([CELLS["make-index"], CELLS["finale"]], solved()[0])
    assert "Stopped after 0 of 30" in output and "that makes the index" in output


def test_the_sample_recording_is_known_only_after_it_is_added():
    before, after = printed("own").split("After it is added")
    assert "not in the library" in before
    assert "the sample, from 11.3" in after and "The truth: from 11.3" in after


@pytest.mark.parametrize(
    "kind, says",
    [
        ("tune", "That is your recording"),
        ("click", "too short"),
        ("silence", "too short, or silent"),
        ("mostly silence", "not in the library"),
    ],
)
def test_an_uploaded_recording(project, change, kind, says):
    tune = np.repeat(project.compose(777), 2)
    sound = {
        "tune": np.column_stack([tune, tune]),
        "click": tune[:37],
        "silence": 0 * tune,
        "mostly silence": np.concatenate([tune[:800], 0 * tune]),
    }[kind]
    file, button = io.BytesIO(), show.upload()
    soundfile.write(file, sound, 16000, format="WAV")
    choose_file(button, "mine", file.getvalue())
    change("recording", button)
    assert says in rerun("own")


def test_the_report_on_speed(project, change):
    change("TIME_LIMIT", np.inf)
    speeds = [1, 1.001, 1.003, 1.005, 1.01, 1.02, 1.05]
    results = project.accuracy([(4, 0, speed) for speed in speeds], clips=60)
    assert_reported("Speed", speeds)
    assert_reported("Best guess", results["best guess"])
    assert_reported("Matched filter", results["matched filter"])


def test_the_report_on_the_number_of_peaks(project, change):
    change("TIME_LIMIT", np.inf)
    postings, right = [], []
    for peaks in (3, 12, 48):
        change("PEAKS_PER_SECOND", peaks)
        prints = [project.fingerprint(sound) for sound in project.library]
        change("index", project.build_inverted_index(prints))
        postings.append(sum(map(len, prints)))
        right += project.accuracy([(4, -9, 1)], clips=120, baseline=False)["best guess"]
    assert_reported("Postings", postings, ",")
    assert_reported("Best guess (%)", right)


def test_the_report_on_thresholds(project):
    confidences = project.confidences_of(project.strangers, 200, seed=2)
    thresholds = [project.false_alarm_threshold(confidences, percent) for percent in (1, 5, 20)]
    assert_reported("Threshold", thresholds, ".2f")
    assert_reported("False alarms", [np.sum(project.unknown > each) for each in thresholds])
    assert_reported("Misses", [np.sum(project.known <= each) for each in thresholds])
