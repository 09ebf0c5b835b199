"""Write a verdict as the report that a learner reads, in HTML or in plain text."""

import math
import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from dftlib.checking._charts import (
    comparison_images_svg,
    comparison_svg,
    growth_svg,
    is_image,
    result_images_svg,
    template,
)
from dftlib.checking._judge import CodeLine, Verdict
from dftlib.checking._judge_values import SOLE_OUTPUT, Output, Trial
from dftlib.checking._mistakes_scale import is_narrow
from dftlib.checking._observe import as_numbers

_MOST_ROWS = 8
_MOST_VALUES = 16
_MOST_ARRAYS = 8
_COMPARED = "The expected image, yours, and their difference"


@dataclass(frozen=True)
class _TableRow:
    index: str
    expected: str
    got: str
    right: bool


@dataclass(frozen=True)
class _Plot:
    svg: str
    description: str
    lead: str = ""


def html_report(name: str, verdict: Verdict) -> str:
    plot = _as_images(verdict) or _as_curves(verdict)
    svg = plot and b64encode(plot.svg.encode()).decode()
    return template("report.html").render(
        _contents(name, verdict), plot=plot, svg=svg, with_code=with_code
    )


def text_report(name: str, verdict: Verdict) -> str:
    return template("report.txt").render(_contents(name, verdict)).strip()


def evidence(name: str, verdict: Verdict) -> list[str]:
    """Return the lines that a failure's message refers to, for a reader who has no report."""
    contents = _contents(name, verdict)
    lines = [f"The smallest failing input: {contents['call']}"] if contents["call"] else []
    lines += [f"Your code gave a warning: {each}" for each in contents["warnings"]]
    return [*lines, *contents["where"]]


def with_code(text: str) -> Markup:
    """Escape a message as HTML, with the text between backticks shown as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _contents(name: str, verdict: Verdict) -> dict[str, Any]:
    """Gather what the HTML and the text template both show."""
    shown, output = verdict.shown, _wrong_output(verdict.shown)
    warnings = [warning for trial in verdict.trials for warning in trial.seen.warnings]
    printing = [shown] if shown else verdict.trials
    location = verdict.location
    excerpt = [(line, _numbered(line)) for line in location.excerpt] if location else []
    where = ["Where to look:", *location.sentences] if location else []
    return {
        "excerpt": excerpt,
        "where": where + [text for _, text in excerpt],
        "name": name,
        "verdict": verdict,
        "score": f"{verdict.points:g} of {verdict.max_points:g} point"
        + ("" if verdict.max_points == 1 else "s"),
        "call": shown and f"{name}({', '.join(map(_literal, shown.case.args))})",
        "returned": _literal(shown.seen.result) if shown and shown.problem else None,
        "output": output,
        "first_heading": output and _first_heading(output),
        "rows": _rows(output) if output else [],
        "growth": _with_guides(verdict.curve),
        "warnings": list(dict.fromkeys(warnings))[:5],
        "printed": next((trial.seen.printed for trial in printing if trial.seen.printed), ""),
    }


def _first_heading(output: Output) -> str:
    """Name a table's column of indices, unless it must say which of several outputs this is."""
    if output.name != SOLE_OUTPUT:
        return output.name
    return "index" if output.numeric and output.expected.ndim else ""


def _numbered(line: CodeLine) -> str:
    if line.number is None:
        return "  ..."
    return f"{'>' if line.is_marked else ' '}{line.number:3} | {line.text}".rstrip()


def _as_images(verdict: Verdict) -> _Plot | None:
    """Draw the largest failing input, since a pattern does not show in the smallest."""
    for trial in reversed(verdict.trials) if verdict.shown else ():
        lead = "" if trial is verdict.shown else "On a larger input that also fails:"
        output = _wrong_output(trial)
        if output and is_image(output.expected) and is_image(output.got):
            svg = comparison_images_svg(output.expected, output.got)
            return _Plot(svg, _COMPARED, lead)
        if trial.problem and trial.case.args:
            given, got = as_numbers(trial.case.args[0]), as_numbers(trial.seen.result)
            truth = as_numbers(trial.case.truth)
            if is_image(truth) and is_image(got):
                return _Plot(comparison_images_svg(truth, got), _COMPARED, lead)
            if is_image(given) and is_image(got):
                return _Plot(result_images_svg(given, got), "The input image, and yours", lead)
    return None


def _as_curves(verdict: Verdict) -> _Plot | None:
    output = _wrong_output(verdict.shown)
    if output and output.numeric and max(output.expected.size, output.got.size) > 1:
        svg = comparison_svg(output.expected, output.got, output.name)
        return _Plot(svg, "Expected values and yours, plotted against index")
    if verdict.curve:
        svg = growth_svg(_with_guides(verdict.curve))
        return _Plot(svg, "Your operations against N, beside N log N and N²")
    return None


def _with_guides(curve: Sequence[tuple[int, float]]) -> list[tuple[float, ...]]:
    """Return rows of N, the operations, and N log N and N² scaled to the same start."""
    if not curve:
        return []
    first, start = curve[0]
    return [
        (N, count, start * N / first * math.log(N, first), start * (N / first) ** 2)
        for N, count in curve
    ]


def _wrong_output(trial: Trial | None) -> Output | None:
    return next((each for each in trial.outputs if not each.right), None) if trial else None


def _rows(output: Output) -> list[_TableRow]:
    """Return a few values side by side, around the first that is wrong."""
    if not output.numeric:
        return [_TableRow("", _literal(output.expected), _literal(output.got), right=False)]
    expected, got = output.expected.ravel(), output.got.ravel()
    shared, count = min(expected.size, got.size), max(expected.size, got.size)
    errors = np.abs(got[:shared] - expected[:shared])
    right = np.append(errors <= output.allowed, np.zeros(count - shared, dtype=bool))
    first = int(np.argmin(right)) if count else 0
    start = max(0, min(first - 2, count - _MOST_ROWS))
    size = np.abs(expected).max(initial=0)
    digits = 12 if first < shared and errors[first] < 1e-4 * size else 5
    shapes = _TableRow("shape", str(output.expected.shape), str(output.got.shape), right=False)
    return [shapes] * (not output.comparable) + [
        _TableRow(
            _position(index, output),
            _number(expected, index, digits),
            _number(got, index, digits),
            bool(right[index]),
        )
        for index in range(start, min(count, start + _MOST_ROWS))
    ]


def _position(index: int, output: Output) -> str:
    if output.comparable:
        return ", ".join(map(str, np.unravel_index(index, output.expected.shape)))
    return str(index)


def _number(values: Any, index: int, digits: int) -> str:
    if index >= values.size:
        return "(none)"
    value = complex(values[index])
    if not value.imag and value.real.is_integer() and 1e5 <= abs(value.real) <= 2**53:
        return str(int(value.real))  # in full, to compare with working by hand
    noise = 1e-13 * np.abs(values[np.isfinite(values)]).max(initial=0)
    real, imag = (0.0 if abs(part) <= noise else part for part in (value.real, value.imag))
    return f"{real:.{digits}g}{imag:+.{digits}g}j" if imag else f"{real:.{digits}g}"


def _literal(value: Any) -> str:
    """Write a small value as code that a learner can copy. A large one is only described."""
    if isinstance(value, np.ndarray) and value.size > _MOST_VALUES:
        kind = {"b": "true or false", "c": "complex", "f": "real"}.get(
            value.dtype.kind, str(value.dtype) if is_narrow(value) else "integer"
        )
        return f"<{'×'.join(map(str, value.shape))} {kind} values>"
    if isinstance(value, np.ndarray | np.generic):
        text = _shortened(repr(value.tolist()))
        dtype = f", dtype=np.{value.dtype}" if is_narrow(value) else ""
        return f"np.array({text}{dtype})" if value.ndim else text
    if isinstance(value, tuple):
        return f"({', '.join(map(_literal, value[:_MOST_VALUES]))})"
    if isinstance(value, list) and any(isinstance(each, np.ndarray) for each in value):
        more = ", ..." * (len(value) > _MOST_ARRAYS)
        return f"[{', '.join(map(_literal, value[:_MOST_ARRAYS]))}{more}]"
    return _shortened(repr(value))


def _shortened(text: str) -> str:
    """Round long decimals to 12 digits, and cut the whole to a few lines."""
    text = re.sub(r"\d+\.\d{12,}", lambda digits: repr(float(f"{float(digits[0]):.12g}")), text)
    return text if len(text) < 700 else f"{text[:700]} ..."
