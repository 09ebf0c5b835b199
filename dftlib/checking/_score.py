"""Publish a verdict in the cell that called `check`: show its report, and give nbgrader its score.

A notebook gets the report as HTML, and plain Python gets it as text. Stock nbgrader reads the
points from the `repr` of the `Score`, which is the value of the test cell.
"""

import ast
import json
import linecache
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any

from dftlib.checking._isolated import ipython_shell, run_isolated
from dftlib.checking._judge import Verdict
from dftlib.checking._observe import silenced
from dftlib.checking._report import evidence, html_report, text_report

REPORT_KEY = "dftlib"  # in the metadata of the report's output: the score and its evidence, as JSON


@dataclass(frozen=True, repr=False)
class Score:
    """What `check` returns. It is true on a pass, when `mistake` is None."""

    points: float
    max_points: float
    mistake: str | None
    message: str
    cell_points: float | None = field(default=None, compare=False)  # in nbgrader's metadata

    def __repr__(self) -> str:
        # nbgrader parses this text as the points, and gives full marks if it cannot.
        worth = self.max_points if self.cell_points is None else self.cell_points
        return repr(_scaled(self.points, self.max_points, worth))

    def __bool__(self) -> bool:
        """Make `assert check(...)` fail for a wrong answer."""
        return self.mistake is None

    def _repr_html_(self) -> str:
        """Show nothing, since the report has already given the score."""
        return "<span></span>"


def publish(function: Callable[..., Any], verdict: Verdict, caller: FrameType) -> Score:
    """Show the report on `function`, and return its score. `caller` called `check`."""
    name, shell = _name_in(caller, function), ipython_shell()
    worth = cell_points(shell)
    if worth is not None and worth != verdict.max_points and _is_cells_value(caller):
        verdict = _rescaled(verdict, worth)
    score = Score(
        float(verdict.points), float(verdict.max_points), verdict.mistake, verdict.message, worth
    )
    with silenced():
        text = text_report(name, verdict)
        html = html_report(name, verdict) if shell else ""
        lines = list(verdict.location.lines.items()) if verdict.location else []
        details = {"evidence": evidence(name, verdict), "lines": lines}
    return publish_report(score, text, html, details)


def publish_report(score: Score, text: str, html: str, details: dict[str, Any]) -> Score:
    """Show a report, with the score and the `details` in its metadata, for a grader to read."""
    if not (shell := ipython_shell()):
        print(text)
        return score
    from IPython.display import display  # here, because only a notebook is sure to have IPython

    facts = asdict(score) | details
    display({"text/html": html, "text/plain": text}, raw=True, metadata={REPORT_KEY: facts})
    if not score:
        _warn_if_score_is_hidden(shell, score)
        if os.environ.get("NBGRADER_EXECUTION") == "validate":
            print(text, file=sys.stderr)  # Validate shows a cell's stderr and nothing else
    return score


def _name_in(caller: FrameType, function: Callable[..., Any]) -> str:
    """Return what the test cell calls the function, which may be a lambda or an alias."""
    names = [
        name
        for name, value in caller.f_globals.items()
        if value is function and not name.startswith("_")
    ]
    return names[-1] if names else getattr(function, "__name__", "answer")


# The score that nbgrader sees


def cell_points(shell: Any) -> float | None:
    """Return what nbgrader's metadata says that the running cell is worth, if it can be found."""
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    metadata = [request.get("metadata", {})]  # JupyterLab sends it, and nbgrader does not
    if request and "nbgrader" not in metadata[0] and "NBGRADER_EXECUTION" in os.environ:
        metadata = _metadata_on_disk(request.get("content", {}).get("code"))
    facts = [each.get("nbgrader") or {} for each in metadata]
    points = {each.get("points") for each in facts if each.get("grade")}
    worth = points.pop() if len(points) == 1 else None
    return float(worth) if isinstance(worth, int | float) and worth >= 0 else None


def _metadata_on_disk(source: str) -> list[dict[str, Any]]:
    """nbgrader runs a notebook in its own folder, after putting the gradebook's points in it."""
    found = []
    for path in Path().glob("*.ipynb"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            cells = json.loads(path.read_bytes())["cells"]
            found += [cell["metadata"] for cell in cells if "".join(cell["source"]) == source]
    return found


def _is_cells_value(caller: FrameType) -> bool:
    """Return whether the call that `caller` is making is the whole last value of its cell.

    It is also that if a test returns it, and the cell ends by giving that test to `run_isolated`.
    """
    with suppress(SyntaxError, IndexError):
        cell = ast.parse("".join(linecache.getlines(caller.f_code.co_filename)))
        last, runner = cell.body[-1], caller.f_back
        if not isinstance(last, ast.Expr):
            return False
        if runner and runner.f_back and runner.f_code is run_isolated.__code__:
            returned = (node.value for node in ast.walk(cell) if isinstance(node, ast.Return))
            is_returned = any(_is_calling(caller, "check", value) for value in returned)
            return is_returned and _is_calling(runner.f_back, "run_isolated", last.value)
        return _is_calling(caller, "check", last.value)
    return False


def _is_calling(frame: FrameType, name: str, value: ast.expr | None) -> bool:
    """Return whether `value` is a call of the function `name`, on the line that `frame` is at."""
    if not isinstance(value, ast.Call):
        return False
    return ast.unparse(value.func).endswith(name) and value.lineno == frame.f_lineno


def _rescaled(verdict: Verdict, worth: float) -> Verdict:
    """Scale the points, so that the report gives those that the gradebook will hold."""
    share = partial(_scaled, max_points=verdict.max_points, worth=worth)
    parts = tuple((replace(p, points=share(p.points)), earned) for p, earned in verdict.parts)
    return replace(verdict, points=share(verdict.points), max_points=worth, parts=parts)


def _scaled(points: float, max_points: float, worth: float) -> float:
    """Return the same fraction of `worth` as `points` is of `max_points`."""
    if worth == max_points:
        return float(points)
    return float(
        worth if points == max_points else min(round(worth * points / max_points, 4), worth)
    )


def _warn_if_score_is_hidden(shell: Any, score: Score) -> None:
    """nbgrader gives a silent cell full marks, so a failure that it would not see must be loud."""

    def after_cell(cell: Any) -> None:
        shell.events.unregister("post_run_cell", after_cell)
        if cell is not None and cell.result is not score and cell.success:
            print(
                "A check failed but is not this cell's last value, so nbgrader gives the cell 0. "
                "Make `check(...)` the last line of the cell. With `run_isolated`, end the test "
                "with `return check(...)`.",
                file=sys.stderr,
            )

    shell.events.register("post_run_cell", after_cell)
