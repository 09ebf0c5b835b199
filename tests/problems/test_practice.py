"""Practising: the deal, the record of mastery, and the card."""

import pytest
from support.own_kinds import NAME, add_own_kind

from dftlib.problems import kinds, mastery, practise
from dftlib.problems._card import ProblemCard

KIND = "four_point_dft"
WRONG = "99, 99, 99, 99"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def solve(practice):
    assert practice.answer(practice.problem.answer.as_typed)
    return practice.another()


def standing(name=KIND):
    return practise(name).progress.partition(".")[0]


def test_two_right_in_a_row_master_a_kind_and_a_miss_brings_it_back():
    practice = practise(KIND)
    assert standing() == "Not tried"
    solve(practice)
    assert standing() == "Started"
    solve(practice)
    assert standing() == "Mastered" and "**1 of" in mastery(lesson="1")
    assert not practice.answer(WRONG)
    solve(practice)  # right at the second try
    assert standing() == "To revisit" and "**To revisit:**\n\n- A 4-point DFT" in mastery()
    solve(practice)
    assert practice.progress == "To revisit. To master it, get one more right at the first try."
    solve(practice)
    assert standing() == "Mastered"


def test_an_unreadable_answer_a_blank_a_hint_and_a_new_deal_cost_nothing():
    practice = solve(practise(KIND))
    assert [practice.answer(text).status for text in ("1, 2", "?", "")] == ["unreadable"] * 2 + [
        "blank"
    ]
    assert "1. Write out" in practice.hint()
    solve(practice.another())
    assert standing() == "Mastered"


def test_one_problem_counts_once_and_not_after_its_solution():
    practice = practise(KIND)
    for _ in range(3):
        practice.answer(practice.problem.answer.as_typed)
    assert practice.problem.answer.as_shown in practice.solution() and standing() == "Started"
    practice.another().solution()
    solve(practice)
    assert standing() == "To revisit"


def test_a_problem_stays_until_it_is_finished():
    first = practise(KIND)
    first.answer(WRONG)
    again = practise(KIND)
    assert again.problem.statement == first.problem.statement
    again.answer(again.problem.answer.as_typed)
    assert standing() == "To revisit", "a restart does not forget the first try"
    assert len({practise(KIND).another().problem.statement for _ in range(20)}) > 15


def test_mixed_practice_keeps_its_problem_and_favours_what_needs_revisiting():
    mixed = practise(up_to="1")
    for _ in range(20):
        assert mixed.next_kind().problem.statement == practise(up_to="1").problem.statement
    practise(KIND).answer(WRONG)
    dealt = [mixed.next_kind().kind for _ in range(600)]
    assert {each.lesson for each in dealt} == {"0", "1"} and not any(k.optional for k in dealt)
    assert max(set(dealt), key=dealt.count).name == KIND


def test_mixed_practice_leaves_a_kinds_own_problem_alone():
    own, mixed = practise(KIND), practise(lesson="1")
    for _ in range(60):
        mixed.next_kind()
    assert practise(KIND).problem.statement == own.problem.statement


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"results": 3}', b"\xff"])
def test_a_damaged_record_starts_afresh(folder, damage):
    solve(practise(KIND))
    (folder / ".dftlib/practice" / f"{KIND}.json").write_bytes(damage)
    assert standing() == "Not tried"


def test_a_folder_that_cannot_be_written_still_lets_one_practise(folder):
    (folder / ".dftlib").write_text("a file is in the way")
    progress = solve(solve(practise(KIND))).progress
    assert progress.startswith("Mastered.") and "not saved" in progress


def test_a_wrong_name_gets_a_suggestion():
    with pytest.raises(LookupError, match=f"Did you mean {KIND}"):
        practise("four_point_dtf")


def test_own_kinds_are_found_beside_the_notebook_and_other_scripts_are_not_run(folder):
    add_own_kind(folder)
    (folder / "problems" / "homework.py").write_text("raise SystemExit")
    assert NAME in kinds() and NAME not in kinds(folder / "elsewhere")
    solve(practise(NAME))
    assert standing(NAME) == "Started"


def test_the_card():
    practice = practise(KIND)
    card = ProblemCard(practice)
    rows = [each for each in card._output.box.children if hasattr(each, "children")]
    buttons = {each.description: each for row in rows for each in row.children}
    card._box.value = "1/2, sqrt(4)"
    assert r"(0.5,\ 2)" in card._preview.value
    buttons["Check"].click()
    assert "does not count against you" in card._verdict.value
    card._box.value = str(next(iter(practice.problem.slips.values())))
    buttons["Check"].click()
    assert "changed places" in card._verdict.value and "To revisit" in card._progress.value
    buttons["Worked solution"].click()
    assert "Step 3" in card._help.value and "Step 3" in card._still()
    before = card._question.value
    buttons["Another like this"].click()
    assert card._question.value != before
    assert card._box.value == card._verdict.value == card._help.value == card._preview.value == ""
