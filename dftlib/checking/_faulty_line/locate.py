"""Point to the line of a wrong answer that is at fault.

`search` looks for a small edit that makes the answer right. The learner is shown its line and
its topic, and never the edit: some edits pass for a bad reason, and finding the fix is the
exercise. If there is no such edit, `clues` says what else can be established. None of this needs
a model solution, and none of it changes the score.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dftlib.checking._cases import size_of
from dftlib.checking._faulty_line.answer_code import Place
from dftlib.checking._faulty_line.answer_steps import AnswerSteps
from dftlib.checking._faulty_line.clues import clues, what_it_held
from dftlib.checking._faulty_line.edited_copies import EditedCopies
from dftlib.checking._faulty_line.search import MOST_LINES, Fix, Search, failing_trials
from dftlib.checking._judge import CodeLine, Location, Verdict
from dftlib.checking._judge_values import Trial
from dftlib.checking._observe import Observation, Stop, silenced
from dftlib.checking._specification import Specification
from dftlib.checking._time_limit import OutOfTime, TimeLimit

_CLUES_SHARE = 0.15  # of the time, which is kept back from the search
_CONTEXT = 2  # lines above and below
_LONGEST_LINE = 200
_MOST_INPUTS = 3  # variables that are described after an error
_TOPICS = {
    "argument": "the arguments of the call",
    "assignment": "whether the old value should be kept or replaced",
    "axes": "which axis is which",
    "brackets": "the order in which the operations are done",
    "condition": "the condition",
    "constant": "the numbers",
    "copy": "whether two names share one array or list",
    "direction": "the order of the items",
    "extra step": "whether each step belongs there",
    "factor": "the scaling",
    "formula": "the formula",
    "function": "which function is used",
    "indentation": "the indentation",
    "index": "the index or slice",
    "loop": "the bounds of the loop",
    "missing function": "whether a step is missing from the formula",
    "off by one": "whether a count is off by one",
    "operator": "the operators",
    "order": "the order of the operands or arguments",
    "overwritten": "whether a value is overwritten before it is read",
    "position": "whether it belongs inside the loop",
    "repetition": "when, and how many times, the block runs",
    "rounding": "the rounding",
    "sequence": "the order of the statements",
    "shift": "which value comes first",
    "sign": "the signs",
    "term": "whether a term is missing",
    "type": "the type of the values",
    "unused": "whether the result is stored or returned",
    "variable": "which variable is used",
    "wrap": "whether a value should wrap round",
}
_LEFT_OVER = (
    "A fresh copy of your code is right on this input. So your function depends on something that "
    "an earlier call or another cell has left behind, such as a global variable, a cache, or a "
    "list as a default argument."
)


def locate(spec: Specification, verdict: Verdict, copies: EditedCopies) -> Location | None:
    """Look for the cause of this verdict's failures, within the time limit of `copies`."""
    # The score is settled, so nothing that goes wrong here may reach the test cell.
    with suppress(OutOfTime, Exception):
        return find_location(spec, verdict, copies)
    return None


@silenced()
def find_location(spec: Specification, verdict: Verdict, copies: EditedCopies) -> Location | None:
    failing, limit = failing_trials(verdict.trials), copies.limit
    kept = _CLUES_SHARE * limit.seconds_left
    if not (started := copies.start(failing[0].case.args)):
        return None
    cells, result = started
    if result is None and failing[0].seen.has_result and not failing[0].seen.changed_input:
        return None  # the answer needs something that a copy is not given, or is too slow
    if result is not None and (stop := failing[0].seen.stop) and not failing[0].seen.timed_out:
        return _of_raising_line(cells, stop)  # a copy skips what failed, such as a plot
    search = Search(spec, verdict, copies)
    if search.is_right(result):
        return None if failing[0].seen.timed_out else Location([_LEFT_OVER])
    limit.seconds_left -= kept
    with suppress(OutOfTime):
        search.run(result)
    if search.fixes:
        return _of_fixes(cells, search.fixes, search.are_all_needed)
    limit.seconds_left = max(limit.seconds_left, 0) + kept
    if stopped := next((trial for trial in failing if trial.seen.stop), None):
        return _of_error(cells, copies.steps(stopped.case.args), stopped.seen)
    # The smallest input may have too few values to tell one step from another.
    trial = next((each for each in failing if size_of(each.case.args) >= 8), failing[-1])
    steps, reference = copies.steps(trial.case.args), _steps_of(spec.against, trial, limit)
    found = limit.run(lambda: clues(spec, trial, steps, reference))
    return Location(found) if found else None


def _steps_of(
    reference: Callable[..., Any] | None, trial: Trial, limit: TimeLimit
) -> AnswerSteps | None:
    copies = EditedCopies(reference, limit) if reference else None
    return copies.steps(trial.case.args) if copies and copies.start(trial.case.args) else None


def _of_fixes(cells: list[list[str]], fixes: list[Fix], are_all_needed: bool) -> Location:
    """A helper in another cell is blamed only if no edit of the answer's own cell would do."""
    if not are_all_needed:
        cell = min(place.cell for fix in fixes for place in fix.places)
        fixes = [fix for fix in fixes if any(place.cell == cell for place in fix.places)]
    shown: list[Fix] = []
    for fix in fixes:
        if len({place for each in [*shown, fix] for place in each.places}) <= MOST_LINES:
            shown.append(fix)
    shown = shown or [Fix(fixes[0].places[:MOST_LINES], fixes[0].topic)]
    places = list(dict.fromkeys(place for fix in shown for place in fix.places))
    if len(shown) == 1 or len(places) == 1:
        lead = f"A small change to {_words_for(places)} makes your function right."
        return _located(cells, [lead, f"Look at {_TOPICS[shown[0].topic]}."], places)
    lead = (
        "Two small changes together make your function right, so there may be two mistakes."
        if are_all_needed
        else "A small change in any one of these places makes your function right."
    )
    advice = [f"On {_words_for(fix.places)}, look at {_TOPICS[fix.topic]}." for fix in shown]
    return _located(cells, [lead, *advice], places)


def _of_error(cells: list[list[str]], steps: AnswerSteps, seen: Observation) -> Location | None:
    if not steps.error_place:
        return None
    stop = Place(*steps.error_place)
    if seen.timed_out and steps.loop_place:
        loop = Place(*steps.loop_place)
        question = f"Can the condition of the loop on {_words_for([loop])} ever become false?"
        return _located(cells, [question], [loop])
    if seen.timed_out:
        return None  # a copy is stopped sooner than the answer was, and so at some other line
    # When a name such as `sum` has been given another value, its arguments are not to blame.
    is_not_callable = seen.stop and seen.stop.detail.endswith("is not callable")
    inputs = [] if is_not_callable else steps.error_inputs[:_MOST_INPUTS]
    sources = sorted({Place(*each.place) for each in inputs if each.place} - {stop})
    lead = f"The error is raised on {_words_for([stop])}"
    lead += ", but its cause may be where a variable is set." if sources else "."
    places = [stop, *reversed(sources)][:MOST_LINES]
    return _located(cells, [lead, *map(what_it_held, inputs)], places)


def _of_raising_line(cells: list[list[str]], stop: Stop) -> Location | None:
    for cell, lines in enumerate(cells):
        if stop.line and stop.line == dict(enumerate(lines, 1)).get(stop.line_number, "").strip():
            place = Place(cell, stop.line_number)
            return _located(cells, [f"The error is raised on {_words_for([place])}."], [place])
    return None


def _words_for(places: list[Place]) -> str:
    *numbers, last = (f"{line}{' of another cell' * bool(cell)}" for cell, line in sorted(places))
    return f"lines {', '.join(numbers)} and {last}" if numbers else f"line {last}"


def _located(cells: list[list[str]], sentences: list[str], places: list[Place]) -> Location:
    excerpt: list[CodeLine] = []
    for cell in sorted({place.cell for place in places}):
        marked, before = [place.line for place in places if place.cell == cell], None
        near = range(min(marked) - _CONTEXT, max(marked) + _CONTEXT + 1)
        filled = [n for n, text in enumerate(cells[cell], 1) if text.strip() and n in near]
        first, last = filled[0], filled[-1]  # so that it does not start or end with blank lines
        for number, text in enumerate(cells[cell], 1):
            if first <= number <= last and any(abs(number - each) <= _CONTEXT for each in marked):
                excerpt += [CodeLine(None)] * (bool(excerpt) and before != number - 1)
                excerpt.append(CodeLine(number, _shortened(text), number in marked))
                before = number
    own = {line: _shortened(cells[0][line - 1]) for cell, line in places if cell == 0}
    return Location(sentences, excerpt, own)


def _shortened(text: str) -> str:
    return str(text).rstrip()[:_LONGEST_LINE]
