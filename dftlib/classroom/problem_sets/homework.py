"""`dftlib assign`: write an nbgrader assignment in which each student has their own numbers."""

import re
import shutil
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, v4

from dftlib.classroom.course import Course, find_course, generated_assignments
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.typed_ids import MODEL_ID
from dftlib.classroom.grading.update import update_assignment
from dftlib.classroom.lms.submission_files import safe_name
from dftlib.classroom.notebooks import assignments, notebook_bytes, python_notebook, read_notebook
from dftlib.classroom.problem_sets.printed_pages import key_page
from dftlib.classroom.problem_sets.selection import (
    Wanted,
    choose_kinds,
    is_own,
    kind_lines,
    kinds_of,
    own_code_errors,
    secret_for,
)
from dftlib.classroom.terminal import counted, new_console, say, say_sections
from dftlib.problems import Kind, kinds
from dftlib.problems._assigned import EXAMPLE_ID, normalise_id, problem_for
from dftlib.problems._kinds import OWN_FOLDER, find_kind

_USUAL_COUNT = 6
_MOST_SHARED = 0.005  # the chance that one student's answer is right for another
_STUDENTS_TRIED = 60
_NAME = re.compile(r"[^\W_][\w-]{0,63}")
_PROBLEM_IN_TEST = re.compile(r"""check_problem\(\s*["'](\w+)["'],\s*["'](.*?)["']""")
_INTRODUCTION = """\
# {name}: pencil problems

Work these out on paper, and type in your answers. The numbers come from your student id, so they are not the same as anyone else's.

1. Give your id in the first cell below.
2. Choose **Run > Run All Cells**, to see your problems.
3. In each answer's cell, replace the line `raise NotImplementedError()` with `return` and your answer in quotation marks, such as `return "2 - 2j"`.
4. Press Shift+Enter twice: once to run your answer, and once to run the folded test under it.

A right answer earns all of a problem's points, and any other earns none. You can try as often as you like, and only what you hand in counts. Save the notebook before you hand it in."""  # noqa: E501
_ID_REQUEST = """\
## Your id

Use the id by which this course knows you, unless your instructor has asked for another. Capitals and spaces do not matter. If you change it later, all your problems change."""  # noqa: E501
_REPLY = '''\
def {name}():
    """{request}"""
    ### BEGIN SOLUTION
    return {value!r}
    ### END SOLUTION'''
_QUESTION = """\
# Problem {number}: run this cell to see your numbers
import dftlib.problems

dftlib.problems.show_problem("{kind}", "{key}", student_id)"""
_TEST = """\
# Test: press Shift+Enter again after your answer, to check {name}
import dftlib.checking


def dftlib_test({parameters}):
    from dftlib.problems import {check}

    return {check}({arguments})


dftlib.checking.run_isolated(dftlib_test)"""


def assign_command(folder: Path | None, name: str, wanted: Wanted) -> None:
    """Write the assignment's source, generate its hand-out, and print a summary."""
    course = find_course(folder)
    _check_is_new(course, name)
    secret = secret_for(course, f"assignment {name}")
    with own_code_errors(course):
        chosen = choose_kinds(kinds_of(course), wanted, secret, _USUAL_COUNT, _is_varied)
        # The key is in the hand-out, so it must not be the secret that chose the kinds.
        notebook = _source_notebook(name, chosen, secret_for(course, f"hand-out {name}")[:10])
        notes = [
            f"Two students often have the same answer to {each.name}."
            for each in dict.fromkeys(chosen)
            if not _is_varied(each)
        ]
    source = course.folder("source", ".", name)
    own_files = sorted({each.file for each in chosen if is_own(each)})
    try:
        write_atomically(source / f"{name}.ipynb", notebook_bytes(notebook))
        for file in own_files:
            write_atomically(source / OWN_FOLDER / file.name, file.read_bytes())
        release = update_assignment(course, name).release
    except UsageError:
        shutil.rmtree(source)  # so that the same command can be run again
        raise
    notes += [
        f"Students need {OWN_FOLDER}/{file.name} too, and can read every kind that is in it."
        for file in own_files
    ]
    console, points = new_console(), [each.draw("").points for each in chosen]
    total = counted(sum(points), "point")
    say(console, f"{name} has {counted(len(chosen), 'problem')}, for {total}.")
    say_sections(console, {"Problems": kind_lines(chosen, points), "Notes": notes})
    console.print()
    say(console, f"Hand out what is in {release}")
    say(console, f"Tell students which id to type. Afterwards, run `dftlib grade {name}`.")


def key_command(folder: Path | None, name: str, student: str) -> None:
    """Write one student's problems with their worked solutions, among the course's reports."""
    course = find_course(folder)
    with course.gradebook() as gradebook:
        row = course.assignment(gradebook, name)
        name, notebooks = row.name, [each.name for each in row.notebooks]
    if not (student := normalise_id(student)):
        raise UsageError("Give --key-for the id that the student typed.")
    handouts = [read_notebook(course.notebook("release", ".", name, each)) for each in notebooks]
    code = "\n".join(cell.source for handout in handouts for cell in handout.cells)
    if not (found := _PROBLEM_IN_TEST.findall(code)):
        raise UsageError(f"{name} has no pencil problems.")
    try:
        known = kinds(course.folder("source", ".", name))
        chosen = [(find_kind(kind, known), key) for kind, key in found]
    except LookupError as error:
        raise UsageError(str(error)) from None
    problems = [(each, problem_for(each, key, student)) for each, key in chosen]
    path = course.root / "reports" / f"{name}-key-{safe_name(student)}.html"
    write_atomically(path, key_page(name, f"For the id {student}", problems, is_exam=False))
    say(new_console(), f"The key is {path}")


def _check_is_new(course: Course, name: str) -> None:
    if not _NAME.fullmatch(name):
        raise UsageError("Name the assignment with letters, digits, - and _ only, as in week3.")
    with course.gradebook() as gradebook:
        taken = [*generated_assignments(gradebook), *(path.stem for path in assignments())]
    folders = (course.folder(step, ".", name) for step in ("source", "release"))
    if name.casefold() in map(str.casefold, taken) or any(map(Path.exists, folders)):
        raise UsageError(
            f"There is already an assignment called {name}, and students may have it. Choose "
            f"another name, or edit its source and run `dftlib update {name}`."
        )


def _is_varied(kind: Kind) -> bool:
    """Tell whether a neighbour's answer is almost never right."""
    answers = [kind.draw(f"student {number}").answer for number in range(_STUDENTS_TRIED)]
    values = [each.read(each.as_typed) for each in answers]
    shared = sum(each.matches(value, each.value) for each in answers for value in values)
    return shared - len(answers) <= _MOST_SHARED * len(answers) * (len(answers) - 1)


def _source_notebook(name: str, chosen: list[Kind], salt: str) -> NotebookNode:
    request = f'Replace the last line with: return "{EXAMPLE_ID}", with your own id.'
    cells = [
        v4.new_markdown_cell(_INTRODUCTION.format(name=name), id="introduction"),
        v4.new_markdown_cell(_ID_REQUEST, id="your_id"),
        _reply_cell("student_id", request, MODEL_ID),
        _test_cell("student_id", "check_student_id", "student_id", 0),
    ]
    for number, kind in enumerate(chosen, 1):
        key, answer = f"{salt}-{number}", f"answer_{number}"
        problem = problem_for(kind, key, MODEL_ID)
        heading = f"## {number}. {kind.title} ({counted(problem.points, 'point')})"
        question = _QUESTION.format(number=number, kind=kind.name, key=key)
        arguments = f'"{kind.name}", "{key}", student_id, {answer}, {problem.points}'
        request = f"Return your answer to problem {number}, in quotation marks."
        cells += [
            v4.new_markdown_cell(heading, id=f"heading_{number}"),
            _code_cell(question, f"problem_{number}"),
            _reply_cell(answer, request, problem.answer.as_typed),
            _test_cell(answer, "check_problem", arguments, problem.points),
        ]
    return python_notebook(cells)


def _reply_cell(name: str, request: str, value: str) -> NotebookNode:
    source = _REPLY.format(name=name, request=request, value=value)
    return _code_cell(source, name, solution=True, locked=False)


def _test_cell(name: str, check: str, arguments: str, points: int) -> NotebookNode:
    parameters = ", ".join(dict.fromkeys(["student_id", name]))
    source = _TEST.format(name=name, parameters=parameters, check=check, arguments=arguments)
    return _code_cell(source, f"test_{name}", grade=True, points=points)


def _code_cell(source: str, grade_id: str, **roles: Any) -> NotebookNode:
    """Return a cell that is locked and folded, unless it is an answer."""
    usual = {"grade": False, "solution": False, "locked": True, "task": False, "schema_version": 3}
    metadata: dict[str, Any] = {"nbgrader": usual | roles | {"grade_id": grade_id}}
    if not roles.get("solution"):
        metadata["jupyter"] = {"source_hidden": True}
    cell: NotebookNode = v4.new_code_cell(source, id=grade_id, metadata=metadata)
    return cell
