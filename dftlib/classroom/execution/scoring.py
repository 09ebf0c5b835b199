"""Read each test's points, mistake and message from a notebook that has been run.

`dftlib grade` and `dftlib check` both take their wording of failures from here.
"""

import re
from dataclasses import dataclass, field

from nbformat import NotebookNode, from_dict
from nbgrader.utils import determine_grade

from dftlib.checking._diagnose import UNATTEMPTED
from dftlib.checking._judge_work import NOT_COUNTED
from dftlib.classroom.execution.job import (
    ExecutedNotebook,
    InstructorCell,
    InstructorNotebook,
    Remarks,
    by_grade_id,
)
from dftlib.classroom.execution.outputs import (
    CRASHED,
    LINES,
    LIVE,
    TIMED_OUT,
    Output,
    error_output,
    failures_in,
    first_error,
    has_stderr,
    reports_in,
)

Failure = tuple[str, str]  # a mistake's identifier, and a message

NOT_POINTS = "ends in a value that is not a number of points from 0 to what the test is worth"
_FRAME = re.compile(r"line (\d{1,6})(?:, in .*)?\n +(.*)")  # of a traceback, or of a SyntaxError
_NOT_ATTEMPTED = UNATTEMPTED.mistake, "Not attempted."
_HIDDEN = "A hidden test failed."
_AFTER_HIDDEN = "This test passes alone, but failed after the hidden tests above it had run."
_OUT_OF_TIME = "{} ran out of time. Look for a loop that never ends."
_PARTLY = "other", "The test gave only part of its points."
_STDERR = (
    "other",
    "The test wrote to stderr, as a warning does, and nbgrader gives such a cell no points.",
)
# These are our own words, so they can tell nothing about a hidden test.
_SAFE_TO_SHOW = (_NOT_ATTEMPTED, _STDERR, _PARTLY, ("timeout", _OUT_OF_TIME.format("The test")))


@dataclass(frozen=True)
class ScoredTest:
    """The result of one test cell. `message` and `reports` say nothing about hidden tests.

    Courses store these under the fields' names.
    """

    test: str
    exercise: str
    points: float
    max_points: float
    mistake: str | None
    message: str
    reports: list[str] = field(default_factory=list)  # HTML, made by `check` in the test process
    is_reported: bool = False  # whether the reports already hold the message
    beside: str = ""  # why the test ran beside the student's code, if it did
    lines: list[int] = field(default_factory=list)  # of the answer's cell, where to look
    student_id: str = ""  # that a pencil problem's numbers came from


def score_tests(
    notebook: NotebookNode,
    executed: ExecutedNotebook,
    instructors: InstructorNotebook,
    remarks: Remarks,
) -> list[ScoredTest]:
    """Score each test of `notebook`, which holds the cells of `executed`, and add to `remarks`."""
    cells = by_grade_id(notebook.cells)
    scored = []
    for test in instructors.tests:
        outputs = cells[test.name].outputs
        points, worth = _grade(cells[test.name], test.name, remarks)
        answers = [
            each.name
            for each in instructors.cells
            if each.role == "answer" and each.exercise == test.exercise and each.kind == "code"
        ]
        mistake, message = None, "Passed."
        if not executed.handed_in:
            mistake, message = UNATTEMPTED.mistake, "This notebook was not handed in."
        elif points < worth or failures_in(outputs):
            failure = _failure(test.cell["source"], outputs, [cells[a].outputs for a in answers])
            if executed.public is not None:
                failure = _public_failure(test, executed, answers, failure)
            mistake, message = failure
        _add_remarks(test, outputs, mistake, message, remarks)
        if mistake not in (None, "other") and _is_typed_answer(test, executed, instructors):
            remarks.doubts.append(
                f"{test.exercise} could not be read, and may deserve marks by hand."
            )
        public = executed.public_outputs(test.name)
        shown = [each for each in public if reports_in([each]) and "text/html" in each["data"]]
        is_reported = mistake != UNATTEMPTED.mistake and any(
            mistake is None or each["message"] == message for each in reports_in(shown)
        )
        html = [each["data"]["text/html"] for each in shown]
        result = points, worth, mistake, message, html, is_reported
        beside = executed.beside.get(test.name, "")
        lines = _faulty_lines(test, executed, answers) if mistake else []
        student_id = next((each.get("student_id", "") for each in reports_in(outputs)), "")
        scored.append(ScoredTest(test.name, test.exercise, *result, beside, lines, student_id))
    return scored


def _is_typed_answer(
    test: InstructorCell, executed: ExecutedNotebook, instructors: InstructorNotebook
) -> bool:
    """Tell whether a test marks a pencil problem, in whose cell the student has typed something."""
    stub = next((each.visible for each in instructors.cells if each.name == test.exercise), "")
    typed = executed.answers.get(test.exercise, "")
    return "check_problem(" in test.visible and typed.split() not in ([], stub.split())


def _faulty_lines(
    test: InstructorCell, executed: ExecutedNotebook, answers: list[str]
) -> list[int]:
    """Return the lines that `check` pointed to, or else the one that raised an error.

    A line counts only if the answer's cell has its text there, as it may be from another cell.
    """
    outputs = executed.public_outputs(test.name)
    failed = next((each for each in reports_in(outputs) if each["mistake"]), None)
    for name in answers:
        written, errors = executed.answers.get(name, ""), executed.public_outputs(name) + outputs
        quoted = failed["lines"] if failed else _last_frames(errors)
        if found := [number for number, text in quoted if _has_line(written, number, text)]:
            return found if failed else found[:1]
    return []


def _last_frames(outputs: list[Output]) -> list[tuple[int, str]]:
    """Return the lines that the first error's traceback quotes, from the innermost."""
    error = first_error(outputs)
    if not error or error["ename"] == "NotImplementedError":
        return []
    frames = [(int(m[1]), m[2]) for each in error["traceback"] for m in _FRAME.finditer(each)]
    return frames[::-1]


def _has_line(cell: str, number: int, text: str) -> bool:
    lines = dict(enumerate(re.split("\r\n?|\n", cell), 1))
    return bool(text.strip()) and lines.get(number, "").strip().startswith(text.strip())


def _grade(cell: NotebookNode, name: str, remarks: Remarks) -> tuple[float, float]:
    """Return a test's points and its worth. A value that nbgrader refuses becomes an error."""
    try:
        points, worth = determine_grade(cell)
    except (ValueError, KeyError):
        cell.outputs.insert(0, from_dict(error_output("ValueError", f"The test {NOT_POINTS}.")))
        remarks.problems.append(f"{name} {NOT_POINTS}.")
        points, worth = determine_grade(cell)
    return float(points), worth


def _add_remarks(
    test: InstructorCell, outputs: list[Output], mistake: str | None, message: str, remarks: Remarks
) -> None:
    reports = reports_in(outputs)
    crashes = " ".join(each["message"] for each in reports if each["mistake"] == "crash")
    if mistake == "timeout" and not first_error(outputs):
        remarks.problems.append(f"{test.name} ran out of time.")
    if "SystemExit" in crashes or "MemoryError" in crashes:
        remarks.problems.append(f"{test.exercise} called exit() or ran out of memory.")
    if (mistake, message) == _STDERR:
        remarks.doubts.append(f"{test.name} lost its points only for writing to stderr.")
    if any(NOT_COUNTED in each["message"] for each in reports):
        remarks.doubts.append(f"The operations of {test.exercise} could not be counted.")


def _failure(source: str, outputs: list[Output], answer_outputs: list[list[Output]]) -> Failure:
    """Say why a test failed, from its source, its outputs and those of its answer cells."""
    if failed := next((each for each in reports_in(outputs) if each["mistake"]), None):
        is_blank = failed["mistake"] == UNATTEMPTED.mistake
        return _NOT_ATTEMPTED if is_blank else (failed["mistake"], failed["message"])
    error = first_error(outputs)
    answer_error = next(filter(None, map(first_error, answer_outputs)), None)
    if answer_error and (not error or error["ename"] in ("NameError", "NotImplementedError")):
        return _describe_error(answer_error, "Your cell")
    if not error:
        return _STDERR if has_stderr(outputs) else _PARTLY
    mistake, message = _describe_error(error, "The test")
    if error["ename"] not in (TIMED_OUT, CRASHED, "NotImplementedError") and error.get(LINES):
        lines = dict(enumerate(source.split("\n"), 1))
        if line := lines.get(error[LINES][0]):  # a student's process may have sent any number
            message += f"\nThe line was `{line.strip()}`"
    return mistake, message


def _public_failure(
    test: InstructorCell, executed: ExecutedNotebook, answers: list[str], in_full: Failure
) -> Failure:
    """Say why a test failed without quoting `in_full`, its failure in the run with hidden tests."""
    outputs = executed.public_outputs(test.name)
    answer_outputs = [executed.public_outputs(name) for name in answers]
    failures = failures_in(outputs)
    # Taking out the hidden lines may leave a block empty, which is not the student's mistake.
    is_broken = any(each.startswith(("Syntax", "Indentation")) for each in failures)
    if (failures and not is_broken) or any(map(first_error, answer_outputs)):
        return _failure(test.visible, outputs, answer_outputs)
    if safe := next((each for each in _SAFE_TO_SHOW if each[1] == in_full[1]), None):
        return safe
    # Beside the student's code, it was their process that named the mistake.
    mistake = "other" if test.name in executed.beside else in_full[0]
    return mistake, _HIDDEN if test.hidden_lines else _AFTER_HIDDEN


def _describe_error(error: Output, subject: str) -> Failure:
    # A SyntaxError names the cell by a file name that would mean nothing to the student.
    kind, detail = error["ename"], re.sub(r"\(<[^<>]*>, line", "(line", error["evalue"][:500])
    if kind == "NotImplementedError":
        return _NOT_ATTEMPTED
    if kind == TIMED_OUT:
        return "timeout", _OUT_OF_TIME.format(subject)
    if kind == LIVE:
        return "other", f"{subject} could not be run: {detail}."
    if kind == CRASHED:
        return "crash", f"{subject} {detail}."
    mistake = "other" if kind == "AssertionError" else "crash"
    return mistake, f"{subject} stopped with {kind}" + (f": {detail}" if detail else "")
