"""On the course's own exercises, the report points to the faulty line and seldom to another."""

from collections import Counter

import pytest
from support.labelled_answers import labelled_answers, outcome
from support.sheets import sheets

from dftlib.checking import _check
from dftlib.checking._faulty_line import locate


@pytest.mark.slow
def test_most_faulty_lines_are_found_and_no_score_changes(monkeypatch):
    monkeypatch.setattr(_check, "locate", locate.find_location)  # which hides no error
    monkeypatch.setattr(_check, "_FAILING_CHECK_SECONDS", 60)
    outcomes = Counter()
    for answer in labelled_answers("tuning"):
        sheet = sheets()[answer["exercise"]]
        verdict = sheet.verdict(answer["source"])
        score = sheet.score(answer["source"])
        assert (verdict.points, verdict.mistake) == (score.points, score.mistake)
        assert "columns is even" not in verdict.message
        outcomes[outcome(answer, verdict)] += 1
    assert outcomes["faulty line"] >= 0.85 * outcomes.total()
    assert outcomes["wrong line"] < 0.1 * outcomes.total()
