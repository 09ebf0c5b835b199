"""What holds for every kind of problem in the course."""

import ast
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from support.problems import FIGURE, formulas

from dftlib.classroom.problem_sets.printed_maths import as_svg
from dftlib.classroom.workspace.outline import read_outline
from dftlib.problems import Choice, Expression, Matching, RandomNumbers
from dftlib.problems._kinds import COURSE_FOLDER, course_kinds
from dftlib.problems._markdown import as_mathml, to_html

KINDS = course_kinds()
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
PRINTED_WIDTH = 600  # in pixels


def drawn(kind, count):
    return [kind.draw(f"any {seed}") for seed in range(count)]


def functions_in(files, decorator):
    trees = (ast.parse(file.read_bytes()) for file in files)
    functions = (n for tree in trees for n in tree.body if isinstance(n, ast.FunctionDef))
    return [f.name for f in functions if any(decorator in ast.unparse(d) for d in f.decorator_list)]


def test_each_kind_has_its_own_name_and_one_reference():
    references = functions_in(Path(__file__).parent.glob("test_lesson*.py"), "reference")
    references = [name for name in references if not name.startswith("test_")]
    assert sorted(references) == sorted(functions_in(COURSE_FOLDER.glob("*.py"), "kind("))
    assert sorted(references) == sorted(KINDS)


def test_each_kind_belongs_to_a_lesson_and_has_its_own_title():
    assert {k.lesson for k in KINDS.values()} <= {each.label for each in read_outline().lessons}
    assert len({kind.title for kind in KINDS.values()}) == len(KINDS)


@each_kind
def test_the_numbers_vary_but_the_plan_and_the_points_do_not(kind):
    problems = drawn(kind, 100)
    assert len({each.statement for each in problems}) >= 12
    assert len({each.plan for each in problems}) == 1 and 2 <= problems[0].points <= 5
    answers = Counter(each.answer.as_typed for each in problems)
    assert answers.most_common(1)[0][1] <= 45, "one answer could be learnt by heart"
    assert kind.draw("any 0").solution == problems[0].solution


@each_kind
def test_suitable_numbers_come_up_often_enough_that_no_seed_runs_out_of_tries(kind):
    rng = RandomNumbers("tries")
    assert len(list(islice(filter(None, (kind.make(rng) for _ in range(4000))), 20))) == 20


@each_kind
def test_the_right_answer_passes_and_each_slip_is_named(kind):
    named = Counter()
    for problem in drawn(kind, 60):
        answer = problem.answer
        assert problem.mark(answer.as_typed), problem.answer.as_typed
        if isinstance(answer, Choice):
            messages = {problem.mark(each).message for each in answer.texts}
            assert len(messages) == len(answer.texts) >= 3
            continue
        assert problem.slips
        if not isinstance(answer, Expression | Matching):
            value = np.asarray(answer.value, dtype=complex)
            assert value.ndim == 2 or problem.mark(answer.as_shown), answer.as_shown
            rounded = np.vectorize(lambda z: complex(f"{z.real:.3g}{z.imag:+.3g}j"))(value)
            is_integer = np.abs(value - np.round(value)) < 1e-9
            assert answer._within or problem.mark(np.where(is_integer, value, rounded))
        for message, slip in problem.slips.items():
            marking = problem.mark(slip)
            assert marking or (marking.status == "wrong" and message in marking.message), message
            named[re.sub(r"[-\d.]+", "", message)] += not marking
    assert all(named.values()), "this slip always gives the right answer"
    assert isinstance(answer, Choice) or sum(named.values()) >= 55


@each_kind
def test_the_text_is_well_formed(kind):
    assert not re.search(r"[$\\`]", kind.title)
    lists = {len(re.findall("<[ou]l", to_html(each.solution))) for each in drawn(kind, 40)}
    assert len(lists) == 1, "a line that starts with a drawn number has become a list"
    for problem in drawn(kind, 40):
        text = "\n\n".join([problem.statement, problem.solution, *problem.slips])
        words = re.sub("<[^>]*>", "", to_html(text, lambda formula, is_displayed: "maths"))
        assert not re.search(r"[$\\{}]|\*\*|np\.|\d\.\d{7}|\bNone\b", words), words
        for formula in formulas(text):
            badly_written = r"[+-] *[+-]|\\cdot *-|np\.|\d\.\d{7}|\de[+-]\d|(?<![\d.])-0(?![\d.])"
            assert not re.search(badly_written, formula.replace(r"\pm", "")), formula
            assert not re.search(r"[\^_](\d\d|-)|[\x00-\x09\x0b-\x1f]", formula), formula


@pytest.mark.slow
@each_kind
def test_every_formula_can_be_printed_and_fits_the_page(kind):
    def draw(formula, is_displayed):
        mathml = as_mathml(formula, is_displayed)
        assert not re.search(r"\\[A-Za-z]|<mi>&<", mathml), f"TeX that is not known: {formula}"
        width = float(re.search(r' width="([\d.]+)', as_svg(formula, is_displayed))[1])
        assert width <= PRINTED_WIDTH, formula
        return ""

    for problem in drawn(kind, 4):
        text = "\n\n".join([problem.statement, problem.solution, *problem.slips])
        assert to_html(FIGURE.sub("", text), draw)
