"""Pencil problems, with new numbers each time, a diagnosis of mistakes and worked solutions.

This is only the engine. The problems themselves are in `exercises/problems/`.

- `_kinds` declares and finds kinds of problem. Each draws a `_problem` from `_random_numbers`, and
  writes it with `_notation` and `_figures`.
- `_answers` has the forms that an answer can take, and `_parser` reads what a learner types.
- `_practice` deals problems to a learner, `_card` shows them, and `_mastery` keeps the record.
- `_assigned` shows and marks a problem whose numbers come from a student's id.
- `_markdown` turns a problem's text into HTML.
"""

from dftlib.problems._answers import Choice, Expression, Matching, Matrix, Number, Vector
from dftlib.problems._assigned import check_problem, check_student_id, show_problem
from dftlib.problems._figures import image_plot, line_plot, stem_plot, svg_figure
from dftlib.problems._kinds import Kind, kind, kinds
from dftlib.problems._notation import table, tex, tex_product, tex_products, tex_result, tex_sum
from dftlib.problems._practice import Practice, mastery, practise
from dftlib.problems._problem import Marking, Problem
from dftlib.problems._random_numbers import RandomNumbers

__all__ = [
    "Choice",
    "Expression",
    "Kind",
    "Marking",
    "Matching",
    "Matrix",
    "Number",
    "Practice",
    "Problem",
    "RandomNumbers",
    "Vector",
    "check_problem",
    "check_student_id",
    "image_plot",
    "kind",
    "kinds",
    "line_plot",
    "mastery",
    "practise",
    "show_problem",
    "stem_plot",
    "svg_figure",
    "table",
    "tex",
    "tex_product",
    "tex_products",
    "tex_result",
    "tex_sum",
]
