"""`check`: observe, judge and report."""

import copy
import inspect
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display

from dftlib.checking.candidate import Candidate
from dftlib.checking.capture import captured
from dftlib.checking.cases import Cases, draw
from dftlib.checking.deadline import TIMEOUT_VARIABLE
from dftlib.checking.growth import n_log_n
from dftlib.checking.judging import Verdict
from dftlib.checking.report import evidence, html_report, text_report
from dftlib.checking.routines import FFTCalls, Forbidden, forbidden_groups
from dftlib.checking.score import Score, cell_points, guard_cell, is_cells_value, scaled
from dftlib.checking.sitting import sit
from dftlib.checking.specification import Margin, Part, Slip, Specification
from dftlib.checking.work import Rule

REPORT_KEY = "dftlib"  # in the metadata of the report's output: the score and its evidence, as JSON

_last_failing_input: tuple[Any, ...] | None = None


def check(
    function: Callable[..., Any],
    *,
    on: Cases,
    pinned: Sequence[tuple[int, int]] = (),
    against: Callable[..., Any] | None = None,
    satisfies: Callable[..., Any] | None = None,
    returns: Sequence[str] = (),
    rtol: float = 1e-9,
    within: Margin | Mapping[str, Margin] | None = None,
    forbid: Forbidden = (),
    require: FFTCalls | None = None,
    work: str | Rule | Sequence[str | Rule] = (),
    points: float = 1,
    partial: Part | Sequence[Part] = (),
    slips: Slip | Sequence[Slip] = (),
    seconds: float = 10,
) -> Score:
    """Try `function`, show a report, and return the score. Make it the last line of the cell.

    on: `signals(...)`, or a generator function of `rng` that yields arguments or `case(...)`.
    pinned: `(seed, index)` pairs, each naming a draw of `on` that every run tries as well.
    against: the reference, called with the same arguments, unless a case has its own answer.
    satisfies: `f(result, *args)`, which asserts a property, where many answers are right.
    returns: names for the items of a returned tuple.
    rtol: the error allowed, as a share of the largest expected value.
    within: an absolute error allowed instead: a number, a function of the arguments, or a
        dict of these by output name.
    forbid: routines that must not run, such as `LIBRARY_FFT`.
    require: `fft_calls(...)` or `fft_lengths(...)`, a rule on the library FFTs that do run.
    work: "n log n", `n_log_n(...)`, `at_most(...)`, `computes(...)`, or a list of these.
    points, partial: full marks, and the `Part`s that a wrong answer can still earn. If
        nbgrader's metadata gives the cell other points, the score is scaled to those.
    slips: `Slip`s, for mistakes peculiar to this exercise that the report should name.
    seconds: the processor time allowed for all the cases together.
    """
    global _last_failing_input
    rules: Sequence[Any] = work if isinstance(work, list | tuple) else [work]
    spec = Specification(
        cases=draw(on, pinned),
        against=against,
        satisfies=satisfies,
        returns=(returns,) if isinstance(returns, str) else returns,
        rtol=rtol,
        within=within,
        forbidden=forbidden_groups(forbid, against),
        require=require,
        work=[n_log_n() if rule == "n log n" else rule for rule in rules],
        points=points,
        partial=[partial] if isinstance(partial, Part) else partial,
        slips=[slips] if isinstance(slips, Slip) else slips,
        seconds=_time_limit(function, seconds),
        parameters=_parameters(function),
    )
    verdict = sit(function, spec)
    _last_failing_input = verdict.shown.case.args if verdict.shown else None
    worth = cell_points(get_ipython())
    if worth is not None and worth != points and is_cells_value(sys._getframe(1)):
        verdict = _reweighted(verdict, worth)
    return _publish(_name(function), verdict, worth)


def failing_input() -> tuple[Any, ...]:
    """The arguments in the latest report, to experiment with: `f(*failing_input())`."""
    if _last_failing_input is None:
        raise LookupError("the latest check showed no failing input")
    return copy.deepcopy(_last_failing_input)


def _time_limit(function: Callable[..., Any], own: float) -> float:
    seconds = float(os.environ.get(TIMEOUT_VARIABLE) or own)
    return min(seconds, function.most_seconds) if isinstance(function, Candidate) else seconds


def _parameters(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [each.name for each in parameters if each.kind < each.VAR_POSITIONAL]


def _name(function: Callable[..., Any]) -> str:
    """What the test cell calls the function, which may be a lambda or an alias."""
    own = getattr(function, "__name__", "answer")
    names = [
        name
        for name, value in sys._getframe(2).f_globals.items()
        if value is function and not name.startswith("_")
    ]
    return names[-1] if names else own


def _reweighted(verdict: Verdict, worth: float) -> Verdict:
    """So that the report gives the points that the gradebook will hold."""

    def share(points: float) -> float:
        return scaled(points, verdict.max_points, worth)

    parts = tuple((replace(p, points=share(p.points)), earned) for p, earned in verdict.parts)
    return replace(verdict, points=share(verdict.points), max_points=worth, parts=parts)


def _publish(name: str, verdict: Verdict, worth: float | None) -> Score:
    score = Score(
        float(verdict.points), float(verdict.max_points), verdict.mistake, verdict.message, worth
    )
    shell = get_ipython()
    with captured(), np.errstate(all="ignore"):
        text = text_report(name, verdict)
        html = html_report(name, verdict) if shell else ""
        facts = {**asdict(score), "evidence": evidence(name, verdict)}
    if not shell:
        print(text)
        return score
    display({"text/html": html, "text/plain": text}, raw=True, metadata={REPORT_KEY: facts})
    if not score:
        guard_cell(shell, score)
        if os.environ.get("NBGRADER_EXECUTION") == "validate":
            print(text, file=sys.stderr)  # Validate shows a cell's stderr and nothing else
    return score
