"""The plans in the docs are those that `--only` releases, and can be taught in their order."""

import re

import pytest
from support.pages import LESSONS, lesson_labels, needs, table_under

from dftlib.classroom.notebooks import projects, reviews
from dftlib.classroom.workspace.outline import label_of, number_of, read_entry, read_outline
from dftlib.classroom.workspace.plans import sets_named

SHORT, TERM = "A short course of five lessons", "A term of 14 weeks"
PRACTICAL = "A practical course of nine lessons"


@pytest.mark.parametrize(
    "plan, heading, length, known",
    [("short", SHORT, 5, {"0"}), ("practical", PRACTICAL, 9, set()), ("term", TERM, 14, set())],
)
def test_a_plan_reads_in_order_and_assigns_what_is_released(plan, heading, length, known):
    rows, read, assigned = table_under("teach/plans", heading), set(known), []
    assert [row[0] for row in rows] == [str(step + 1) for step in range(length)]
    for _, reading, _, sets in rows:
        for label in lesson_labels(reading):
            assert needs(label) <= read, label
            read.add(label)
        assigned += re.findall(r"`(\w+)`", sets)
        assert set(map(label_of, assigned)) <= read
    assert sorted(assigned) == sets_named(plan)


def test_the_practical_route_needs_no_lesson_on_images_or_fast_algorithms():
    route = read_outline().route_to(map(label_of, sets_named("practical")))
    assert {"2", "2b", "4", "4b", "21", "26"} <= {lesson.label for lesson in route}
    assert [lesson.name for lesson in route if 5 <= number_of(lesson.label) <= 20] == []


def test_the_other_lessons_are_offered_once_the_term_has_prepared_for_them():
    weeks = [lesson_labels(row[1]) for row in table_under("teach/plans", TERM)]
    offered = {label for week in weeks for label in week}
    for reading, _, after in table_under("teach/plans", "Changing the plan"):
        read = {label for week in weeks[: int(after)] for label in week}
        for label in lesson_labels(reading):
            assert needs(label) <= read, label
            read.add(label)
        offered |= read
    assert offered == set(LESSONS)


def test_a_terms_exams_and_problems_ask_only_about_what_has_been_read():
    weeks = [lesson_labels(row[1]) for row in table_under("teach/plans", TERM)]
    rows = table_under("teach/plans", "Reviews, pencil problems and exams")
    asked = [(int(week), re.search(r"--lessons ([\w,-]+)", command)) for week, _, command in rows]
    assert sum(bool(lessons) for _, lessons in asked) == 4
    for week, lessons in asked:
        labels = set(map(label_of, sets_named(lessons[1]))) if lessons else set()
        assert labels <= {label for each in weeks[:week] for label in each}
    assert all(path.name in str(rows) for path in reviews())


def test_each_project_is_offered_once_the_term_has_prepared_for_it():
    weeks = [lesson_labels(row[1]) for row in table_under("teach/plans", TERM)]
    rows = {name.strip("`"): rest for name, *rest in table_under("teach/plans", "Projects")}
    assert sorted(rows) == sets_named("projects") == [path.stem for path in projects()]
    for path in projects():
        needed, after = rows[path.stem]
        assert lesson_labels(needed) == read_entry(path).needs
        assert set(lesson_labels(needed)) <= {label for w in weeks[: int(after)] for label in w}
