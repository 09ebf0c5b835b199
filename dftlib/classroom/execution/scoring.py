"""Read, from a notebook that has been run, what each test found and what a student may see."""

from dataclasses import dataclass, field

from nbformat import NotebookNode, from_dict
from nbgrader.utils import determine_grade

from dftlib.checking._diagnose import UNATTEMPTED
from dftlib.checking._judge_work import NOT_COUNTED
from dftlib.checking._report import REPORT_KEY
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
    complaints_in,
    error_output,
    first_error,
)

_UNATTEMPTED = UNATTEMPTED.mistake, "Not attempted."
NOT_POINTS = "ends in a value that is not a number of points up to its own"
_HIDDEN = "A hidden test failed."
_AFTER_HIDDEN = "This test passes alone, but failed after the hidden tests above it had run."
_OUT_OF_TIME = "{} ran out of time. Is a loop endless?"
_PARTLY = "The test gave only part of its points."
_STDERR = "The test wrote to stderr, as a warning does, and nbgrader gives such a cell no points."
_FIXED_WORDS = {
    _UNATTEMPTED[1]: _UNATTEMPTED[0],
    _STDERR: "other",
    _PARTLY: "other",
    _OUT_OF_TIME.format("The test"): "timeout",
}


@dataclass(frozen=True)
class ScoredTest:
    """`message` and `reports` say nothing of a hidden test."""

    test: str
    exercise: str
    points: float
    max_points: float
    mistake: str | None
    message: str
    reports: list[str] = field(default_factory=list)  # HTML, made by `check` in the examiner
    is_reported: bool = False  # the reports hold the message
    beside: str = ""  # why the test ran beside the student's code, if it did


def score_tests(
    notebook: NotebookNode,
    examined: ExecutedNotebook,
    template: InstructorNotebook,
    remarks: Remarks,
) -> list[ScoredTest]:
    cells = by_grade_id(notebook.cells)
    found = []
    for slot in template.tests:
        cell = cells[slot.name]
        try:
            points, worth = determine_grade(cell)
        except (ValueError, KeyError):
            cell.outputs.insert(0, from_dict(error_output("ValueError", f"The test {NOT_POINTS}.")))
            remarks.problems.append(f"{slot.name} {NOT_POINTS}.")
            points, worth = determine_grade(cell)
        answers = [
            each.name
            for each in template.cells
            if each.role == "answer" and each.exercise == slot.exercise and each.kind == "code"
        ]
        mistake, message = None, "Passed."
        if not examined.handed_in:
            mistake, message = UNATTEMPTED.mistake, "This notebook was not handed in."
        elif points < worth or complaints_in(cell.outputs):
            own = [cells[name].outputs for name in answers]
            mistake, message = _failure(slot.cell["source"], cell.outputs, own)
            if examined.public is not None:
                mistake, message = _public_failure(slot, examined, answers, mistake, message)
        reports = _reports(cell.outputs)
        if mistake == "timeout" and not first_error(cell.outputs):
            remarks.problems.append(f"{slot.name} ran out of time.")
        if any(_raised(each, "SystemExit", "MemoryError") for each in reports):
            remarks.problems.append(f"{slot.exercise} called exit() or ran out of memory.")
        if message == _STDERR:
            remarks.doubts.append(f"{slot.name} lost its points only for writing to stderr.")
        if any(NOT_COUNTED in _facts(each)["message"] for each in reports):
            remarks.doubts.append(f"The work of {slot.exercise} could not be counted.")
        public = [
            o for o in _reports(examined.public_outputs(slot.name)) if "text/html" in o["data"]
        ]
        shown = [each["data"]["text/html"] for each in public]
        is_reported = mistake != UNATTEMPTED.mistake and any(
            mistake is None or _facts(each)["message"] == message for each in public
        )
        scores, beside = (float(points), worth), examined.beside.get(slot.name, "")
        found.append(
            ScoredTest(
                slot.name, slot.exercise, *scores, mistake, message, shown, is_reported, beside
            )
        )
    return found


def _failure(source: str, outputs: list[Output], answers: list[list[Output]]) -> tuple[str, str]:
    """From a test's source and outputs, and the outputs of its answer cells."""
    if failed := next((each for each in map(_facts, _reports(outputs)) if each["mistake"]), None):
        is_blank = failed["mistake"] == UNATTEMPTED.mistake
        return _UNATTEMPTED if is_blank else (failed["mistake"], failed["message"])
    error = first_error(outputs)
    own = next(filter(None, map(first_error, answers)), None)
    if own and (not error or error["ename"] in ("NameError", "NotImplementedError")):
        return _stopped(own, "Your cell")
    if error:
        mistake, message = _stopped(error, "The test")
        is_telling = error["ename"] not in (TIMED_OUT, CRASHED, "NotImplementedError")
        if is_telling and error.get(LINES):
            line = source.split("\n")[error[LINES][0] - 1]
            message += f"\nThe line was `{line.strip()}`"
        return mistake, message
    if any(output.get("name") == "stderr" for output in outputs):
        return "other", _STDERR
    return "other", _PARTLY


def _public_failure(
    slot: InstructorCell, examined: ExecutedNotebook, answers: list[str], mistake: str, message: str
) -> tuple[str, str]:
    """What to tell the student. From the run with hidden tests come only our own fixed words."""
    outputs = examined.public_outputs(slot.name)
    own = [examined.public_outputs(name) for name in answers]
    is_cut = any(each.startswith(("Syntax", "Indentation")) for each in complaints_in(outputs))
    if (complaints_in(outputs) and not is_cut) or any(map(first_error, own)):
        return _failure(slot.visible, outputs, own)
    if message in _FIXED_WORDS:
        return _FIXED_WORDS[message], message
    mistake = "other" if slot.name in examined.beside else mistake  # their process named it
    return mistake, _HIDDEN if slot.hidden_lines else _AFTER_HIDDEN


def _stopped(error: Output, what: str) -> tuple[str, str]:
    kind, detail = error["ename"], error["evalue"][:500]
    if kind == "NotImplementedError":
        return _UNATTEMPTED
    if kind == TIMED_OUT:
        return "timeout", _OUT_OF_TIME.format(what)
    if kind == LIVE:
        return "other", f"{what} could not be run, and your instructor is told: {detail}."
    if kind == CRASHED:
        return "crash", f"{what} {detail}."
    mistake = "other" if kind == "AssertionError" else "crash"
    return mistake, f"{what} stopped with {kind}{': ' * bool(detail)}{detail}"


def _reports(outputs: list[Output]) -> list[Output]:
    return [output for output in outputs if REPORT_KEY in output.get("metadata", {})]


def _facts(report: Output) -> NotebookNode:
    facts: NotebookNode = report["metadata"][REPORT_KEY]
    return facts


def _raised(report: Output, *errors: str) -> bool:
    facts = _facts(report)
    return facts["mistake"] == "crash" and any(each in facts["message"] for each in errors)
