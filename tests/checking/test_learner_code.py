"""The course's own test cells, on a sample of what learners write."""

import pytest
from support.learner_code import CASES
from support.sheets import sheets

# Finer labels than the checker has names for.
UNNAMED = {"accumulator", "twiddle", "butterfly", "missing-stage", "chirp-layout", "overflow"}


@pytest.mark.parametrize("run", ["practice", "autograde"])
@pytest.mark.parametrize(
    "exercise, verdict, kind, source",
    [
        pytest.param(*case, id=f"{case[0]}-{case[2]}-{index}")
        for index, case in enumerate(CASES)
        if case[0] in sheets()
    ],
)
def test_is_judged_and_named_rightly(exercise, verdict, kind, source, run, monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", run)
    score = sheets()[exercise].score(source)
    assert (score.points == score.max_points) == (verdict == "right")
    assert score.mistake == (None if kind == "ok" else "other" if kind in UNNAMED else kind)
