"""The model solutions restore a fingerprint, and the project's prose and model report are true."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.lessons import run_cells, run_project
from support.sheets import cell_named, listed, run_cell, sheets

from dftlib.classroom.notebooks import read_notebook, student_copy

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

PATH = sheets()["blend_subbands"].path
NOTEBOOK = read_notebook(PATH)
TEXT = {cell.id: cell.source for cell in NOTEBOOK.cells}
MILESTONES = [sheet for sheet in sheets().values() if sheet.path == PATH]


@cache
def solved():
    return run_project(NOTEBOOK)


@pytest.fixture
def ours():
    return SimpleNamespace(**solved()[0])


def assert_says(cell, *phrases):
    for phrase in phrases:
        assert phrase in TEXT[cell]


def table_row(first, values, decimals=1):
    return f"| {first} | " + " | ".join(f"{value:.{decimals}f}" for value in values) + " |"


def three_scores(ours, truth):
    guesses = *ours.baselines(truth), ours.restore(truth.image).guess
    return [ours.share_right(guess, truth) for guess in guesses]


def test_the_finale_beats_both_baselines_and_finds_a_whorl(ours):
    plain, ring, yours = three_scores(ours, ours.evidence)
    assert yours > ring + 5 > plain + 15
    assert_says("finale-reading", f"gets {plain:.0f}%", f"filter {ring:.0f}%", f"m {yours:.0f}%")
    found = ours.singular_points(ours.result.angle, ours.evidence.finger)
    for points, true in zip(found, (ours.evidence.cores, ours.evidence.deltas)):
        assert len(points) == 2
        assert all(min(abs(points @ [1j, 1] - point)) < 15 for point in true)
    miss = min(abs(found[0] @ [1j, 1] - ours.evidence.cores[1]))
    assert_says("finale-reading", f"lower core is about {miss:.0f} pixels", "About half of the")
    assert 0.45 < np.mean(ours.result.ridge_map[~ours.evidence.finger] != -1) < 0.55


def test_the_six_prints(ours):
    table = np.array(ours.table)
    assert table.shape == (6, 3) and np.all(np.diff(table) > 0)
    plain, ring, yours = table.mean(axis=0)
    assert_says("fails-text", f"{yours:.1f}% right, against {ring:.1f}% and {plain:.1f}%")
    assert round((100 - plain) / (100 - yours)) == 3


def test_the_numbers_on_the_way(ours):
    loop = ours.loop
    assert_says("teach-frequency", f"gets {ours.share_right(ours.normalised < 0, loop):.0f}%")
    assert_says("teach-filter", f"about {1 / ours.rho0:.1f} pixels")
    assert ours.rho0 == pytest.approx(ours.clean_rho0, rel=0.02)
    raw, smooth = (ours.orientation_error(angle, loop) for angle in (ours.raw_angle, ours.angle))
    assert_says("teach-poincare", f"about {raw:.0f}° to about {smooth:.0f}°")
    (core,), (delta,) = ours.cores @ [1j, 1], ours.deltas @ [1j, 1]
    assert abs(core - loop.cores[0]) < 2
    assert_says("teach-blend", f"about {abs(delta - loop.deltas[0]):.0f} pixels out")
    chosen, blended = (ours.share_right(y < 0, loop) for y in (ours.chosen, ours.enhanced))
    assert_says("teach-binarise", f"about {chosen:.0f}% to about {blended:.0f}%")


def test_the_worked_examples_of_the_filter(ours):
    radial, _ = ours.ridge_filter_parts((1, 100), 0.12, 0.07, 0, 1)
    assert_allclose(radial[0, [4, 9, 12, 16, 36]], [0.048, 0.707, 1, 0.707, 0.048], atol=5e-4)
    # With the opposite halves put back, the wedges add up to 1, as section 8.32.1 wants.
    halves = [ours.ridge_filter_parts((9, 11), 1, 1, k * np.pi / 8, np.pi / 8) for k in range(16)]
    assert_allclose(sum(angular for _, angular in halves) / 2, 1)


def test_where_it_fails(ours):
    right = {
        name: (ours.isotropic_right[name] / total, ours.yours_right[name] / total)
        for name, total in ours.pixels.items()
    }
    assert_says(
        "fails-reading",
        f"{right['near a core'][1]:.0%} right near a core",
        f"{right['near a delta'][1]:.0%} near a delta",
        f"{right['everywhere else'][1]:.0%} in the ordinary parts",
        f"the score is {right['in a smudge'][1]:.0%}",
        f"only {right['marked unknown'][1]:.0%} right",
        f"but {np.mean(ours.from_nothing.ridge_map != -1):.0%} of the pixels",
    )
    for place in ("near a core", "near a delta"):
        assert right[place][1] - right[place][0] < 0.03


def test_the_report_on_the_settings(ours):
    scores, errors = [], []
    for setting in [{"K": K} for K in (2, 4, 8, 24)] + [{"sigma": s} for s in (1, 10, 40)]:
        runs = [(ours.restore(truth.image, **setting), truth) for truth in ours.six_prints()]
        scores.append(np.mean([ours.share_right(run.guess, truth) for run, truth in runs]))
        errors.append(np.mean([ours.orientation_error(run.angle, truth) for run, truth in runs]))
    reach = []
    for K in (24, 8):
        along = abs(np.fft.ifft2(ours.make_bank((256, 208), 0.125, K)[0]))[:, 0]
        reach.append(np.argmax(along < along[0] / 2))
    assert_says(
        "written_fingerprints",
        table_row("Pixels right (%)", scores),
        "{:.0f}°, {:.0f}° and {:.0f}°".format(*errors[4:]),
        "at {} pixels from the centre, against {} pixels".format(*reach),
    )


@pytest.mark.parametrize("noise", [0, 0.1, 0.3, 0.6])
def test_the_report_on_noise(ours, noise):
    prints = ours.six_prints(noise=noise, smudges=0, creases=0)
    scores = np.mean([three_scores(ours, truth) for truth in prints], axis=0)
    assert_says("written_fingerprints", table_row(noise, scores))


@pytest.mark.parametrize("radius", [5, 10, 20, 30])
def test_the_report_on_holes(ours, radius):
    shares = []
    for truth in ours.six_prints(hole=radius):
        run = ours.restore(truth.image)
        unknown = 100 * np.mean(run.ridge_map[truth.hole] == -1)
        shares.append([ours.share_right(run.guess, truth, truth.hole), unknown])
    assert_says("written_fingerprints", table_row(radius, np.mean(shares, axis=0), 0))


def test_answers_in_another_style_restore_the_print_too():
    notebook = read_notebook(PATH)
    for sheet in MILESTONES:
        cell_named(notebook, sheet.name).source = listed("other_answers", sheet)[0]["source"]
    names, printed = run_project(notebook)
    assert "Finish" not in "".join(printed.values())
    assert names["share_right"](names["result"].guess, names["evidence"]) > 87


def test_with_the_stubs_each_given_cell_names_the_first_unfinished_milestone():
    names, printed = run_project(student_copy(read_notebook(PATH)))
    guarded = [cell for cell, source in TEXT.items() if "\nif finished(" in f"\n{source}"]
    assert {cell: text for cell, text in printed.items() if text} == dict.fromkeys(
        guarded, "Finish milestone 1 first.\n"
    )
    for number, sheet in enumerate(MILESTONES, start=1):
        finale = [cell for cell in NOTEBOOK.cells if cell.id == "finale"]
        assert run_cells(finale, names) == f"Finish milestone {number} first.\n"
        run_cell(sheet.model, names)
