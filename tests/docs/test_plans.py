"""The plans in the docs are those that `--only` releases, and can be taught in their order."""

import re

import pytest
from support.pages import lesson_numbers, needs, table_under

from dftlib.classroom.notebooks import lessons
from dftlib.classroom.workspace.plans import sets_named

SHORT, TERM = "A short course of five lessons", "A term of 14 weeks"


@pytest.mark.parametrize(
    "plan, heading, length, known", [("short", SHORT, 5, {0}), ("term", TERM, 14, set())]
)
def test_a_plan_reads_in_order_and_assigns_what_is_released(plan, heading, length, known):
    rows, read, assigned = table_under("teach/plans", heading), set(known), []
    assert [row[0] for row in rows] == [str(step + 1) for step in range(length)]
    for _, reading, _, sets in rows:
        for number in lesson_numbers(reading):
            assert needs(number) <= read, number
            read.add(number)
        assigned += re.findall(r"`(\w+)`", sets)
        assert {int(name[2:4]) for name in assigned} <= read
    assert sorted(assigned) == sets_named(plan)


def test_the_other_lessons_are_offered_once_the_term_has_prepared_for_them():
    weeks = [lesson_numbers(row[1]) for row in table_under("teach/plans", TERM)]
    offered = {number for week in weeks for number in week}
    for reading, _, after in table_under("teach/plans", "Changing the plan"):
        read = {number for week in weeks[: int(after)] for number in week}
        for number in lesson_numbers(reading):
            assert needs(number) <= read, number
            read.add(number)
        offered |= read
    assert offered == set(range(len(lessons())))
