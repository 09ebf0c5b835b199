"""Show and mark a problem whose numbers come from a student's id, in an nbgrader assignment.

`dftlib assign` writes the cells that call these functions. A student's id and each answer are
what a function of theirs returns, so that the notebook runs from top to bottom while it is blank.
"""

import numbers
import os
import unicodedata
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np

from dftlib.checking._isolated import ipython_shell
from dftlib.checking._score import Score, cell_points, publish_report
from dftlib.problems._kinds import Kind, find_kind, kinds
from dftlib.problems._markdown import as_mathml, for_mathjax, marking_html, to_html
from dftlib.problems._problem import Marking, Problem

EXAMPLE_ID = "your id"
_LONGEST_ID = 100
_NO_ID = "Fill in `student_id` at the top and run its cell, since your numbers come from your id."
_MISTAKES = {"right": None, "wrong": "other", "unreadable": "unreadable", "blank": "unattempted"}

Reply = Callable[[], Any] | str


def normalise_id(text: str) -> str:
    """Spaces, capitals and invisible characters must not change a student's numbers."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(each for each in folded if each.isprintable() and not each.isspace())


def problem_for(kind: Kind, key: str, student: str) -> Problem:
    """Hand-outs depend on this seed, so it must never change."""
    return kind.draw(f"{key} {normalise_id(student)}")


def show_problem(name: str, key: str, student_id: Reply) -> None:
    """Show a student their own version of a problem.

    Parameters
    ----------
    name : str
        The kind of problem.
    key : str
        Any text that tells this problem apart from those in other assignments.
    student_id : callable or str
        The student's id, or a function that returns it.

    Notes
    -----
    It sets the pencil problems of lesson 01 and the others for marks. It is not from the book.
    """
    if _is_being_graded():  # the test's report then states the problem
        return
    text = _NO_ID
    if student := _student(student_id):
        problem = problem_for(find_kind(name, kinds()), key, student)
        text = f"{problem.statement}\n\n{problem.answer.how_to_type}"
    if not ipython_shell():
        return print(text)
    from IPython.display import display

    display({"text/html": _for_whom(student) + to_html(text), "text/plain": text}, raw=True)


def check_problem(name: str, key: str, student_id: Reply, answer: Reply, points: float) -> Score:
    """Mark a student's answer to their own version of a problem, for all its points or none.

    The report names a common mistake, but never gives the answer or the worked solution.

    Parameters
    ----------
    name, key, student_id
        As they were given to `show_problem`.
    answer : callable or str
        The student's answer, or a function that returns it.
    points : float
        What a right answer earns, unless nbgrader's metadata gives the cell other points.

    Returns
    -------
    Score
        Make it the value of the test cell, as with `dftlib.checking.check`.

    Notes
    -----
    It marks the pencil problems of lesson 01 and the others. It is not from the book.
    """
    if not (student := _student(student_id)):
        return _report(Marking("blank", _NO_ID), points, student)
    problem = problem_for(find_kind(name, kinds()), key, student)
    try:
        marking = problem.mark(_value_of(answer))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"[:200].replace("`", "'")
        advice = 'Put your answer in quotation marks, as in `return "2 - 2j"`.'
        marking = Marking("unreadable", f"{advice} Its function stopped with `{cause}`.")
    if marking.status == "blank":
        advice = "Replace the `raise` line with `return` and your answer in quotation marks."
        marking = Marking("blank", f"There is no answer yet. {advice}")
    return _report(marking, points, student, problem.statement)


def check_student_id(student_id: Reply) -> Score:
    """Tell a student which id their numbers come from, or that they have given none.

    Parameters
    ----------
    student_id : callable or str
        The student's id, or a function that returns it.

    Returns
    -------
    Score
        It is worth no points.

    Notes
    -----
    It opens an assignment of pencil problems, such as those of lesson 01. It is not from the book.
    """
    if student := _student(student_id):
        return _report(Marking("right", "Your numbers come from this id."), 0, student)
    advice = (
        "In `student_id`, replace the `raise` line with `return` and your id in quotation marks."
    )
    return _report(Marking("blank", advice), 0, student)


def _is_being_graded() -> bool:
    return os.environ.get("NBGRADER_EXECUTION") == "autograde"


def _value_of(reply: Reply) -> Any:
    try:
        value = reply() if callable(reply) else reply
    except NotImplementedError:
        return None
    if value is None:
        raise TypeError("it returns nothing, so use return and not print")
    if not _is_plain(value):  # it could not reach a grader that runs in another process
        raise TypeError("it returns something that is not text, a number or a list")
    return value


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    is_standard = type(value).__module__ in ("builtins", "fractions", "decimal", "numpy")
    return is_standard and isinstance(value, str | numbers.Number | np.ndarray)


def _student(student_id: Reply) -> str:
    """Return the id in its normal form, or "" if there is none."""
    try:
        value = _value_of(student_id)
    except Exception:  # as when the id is not in quotation marks
        return ""
    student = normalise_id(str(value)[:_LONGEST_ID]) if isinstance(value, str | int) else ""
    return "" if student == normalise_id(EXAMPLE_ID) else student


def _for_whom(student: str) -> str:
    words = f"For the id <code>{escape(student)}</code>"
    return f'<p style="font-size:90%;margin:4px 0">{words}</p>' if student else ""


def _report(marking: Marking, points: float, student: str, statement: str = "") -> Score:
    worth = cell_points(ipython_shell())
    worth = float(points if worth is None else worth)
    score = Score(worth * bool(marking), worth, _MISTAKES[marking.status], marking.message)
    total = f"{score.points:g} of {worth:g} point{'s' * (worth != 1)}." if worth else ""
    # A feedback page stands alone, and runs no script.
    maths = as_mathml if _is_being_graded() else for_mathjax
    question = to_html(statement, maths) if _is_being_graded() else ""
    html = _for_whom(student) + question + marking_html(marking, maths, total)
    facts = {"evidence": [], "lines": [], "student_id": student}
    return publish_report(score, f"{total} {marking}".strip(), html, facts)
