"""Collect a cell's outputs within size limits, read them, and make a student's safe to show.

An output is a plain dict in nbformat's shape.
"""

import re
from contextlib import suppress
from typing import Any

from dftlib.checking._score import REPORT_KEY

Output = dict[str, Any]

LINES = "lines"  # a key of an output: the lines of its cell that were running when it was made
# The names of the errors that the engine itself reports. The first is nbgrader's.
TIMED_OUT, CRASHED, LIVE = "CellTimeoutError", "ProcessLost", "LiveObject"

NOTEBOOK_CHARACTERS = 20_000_000  # in all the outputs of a student's notebook
_STREAM_CHARACTERS = 50_000  # for each cell
_LEAST_CHARACTERS = 200  # of a stream, a value or an error, even when there is no room left
_MOST_OUTPUTS = 60
_PNG = re.compile(r"iVBORw0KGgo[A-Za-z0-9+/=\n]*")
_CUT = "\n[The rest was cut.]\n"


class OutputCollector:
    """The outputs of one cell. Stderr, a value and an error decide scores, so are never dropped."""

    def __init__(self, room: int = NOTEBOOK_CHARACTERS) -> None:
        self.outputs: list[Output] = []
        self.room = room
        self._written = {"stdout": 0, "stderr": 0}

    def write(self, stream: str, text: str) -> None:
        most = max(min(_STREAM_CHARACTERS, self.room), _LEAST_CHARACTERS) - self._written[stream]
        if most <= 0 or not text:
            return
        self._written[stream] += len(text)
        text = text if len(text) < most else text[:most] + _CUT
        self.room -= len(text)
        is_full = len(self.outputs) >= _MOST_OUTPUTS
        for output in reversed(self.outputs if is_full else self.outputs[-1:]):
            if output.get("name") == stream:
                output["text"] += text
                return
        self.outputs.append({"output_type": "stream", "name": stream, "text": text})

    def add(self, output: Output) -> None:
        data = output.get("data", {})
        size = sum(len(str(each)) for each in (*data.values(), *output.get("traceback", ())))
        is_optional = output["output_type"] == "display_data"
        if is_optional and (size > self.room or len(self.outputs) >= _MOST_OUTPUTS):
            return
        if size <= self.room:
            self.room -= size
        elif data:
            text = str(data.get("text/plain"))[:_LEAST_CHARACTERS]
            output = output | {"data": {"text/plain": text}}
        else:
            output = error_output(output["ename"], output["evalue"][:_LEAST_CHARACTERS])
        self.outputs.append(output)


def error_output(name: str, message: str, traceback: list[str] | None = None) -> Output:
    lines = traceback or [f"{name}: {message}"]
    return {"output_type": "error", "ename": name, "evalue": message, "traceback": lines}


def first_error(outputs: list[Output]) -> Output | None:
    return next((output for output in outputs if output["output_type"] == "error"), None)


def reports_in(outputs: list[Output]) -> list[dict[str, Any]]:
    """Return what each call of `check` found: its `mistake`, `message`, `evidence` and `lines`.

    Those are the lines at fault, each as its number and its text.
    """
    return list(filter(None, (each.get("metadata", {}).get(REPORT_KEY) for each in outputs)))


def failures_in(outputs: list[Output]) -> list[str]:
    """Return the text of each error, and the message of each `check` that failed."""
    errors = [f"{each['ename']}: {each['evalue']}" for each in outputs if "ename" in each]
    return errors + [each["message"] for each in reports_in(outputs) if each.get("mistake")]


def has_stderr(outputs: list[Output]) -> bool:
    return any(output.get("name") == "stderr" for output in outputs)


def points_in(outputs: list[Output], worth: float) -> float:
    """Score a test's outputs as nbgrader does, for a process that cannot afford to import it."""
    for output in outputs:
        if output["output_type"] == "error" or output.get("name") == "stderr":
            return 0.0
        if output["output_type"] == "execute_result":
            with suppress(ValueError, KeyError):
                if (points := float(output["data"]["text/plain"])) >= 0:
                    return points if points <= worth else 0.0
            break
    return worth


def sanitize_outputs(outputs: Any, room: int = NOTEBOOK_CHARACTERS) -> OutputCollector:
    """Reduce what a student's process sent to text and PNG images: no HTML, script or SVG."""
    kept = OutputCollector(room)
    for output in outputs[: 2 * _MOST_OUTPUTS]:
        kind = output["output_type"]
        if kind == "stream":
            kept.write(output["name"], str(output["text"]))
        elif kind == "error":
            frames = [str(line)[:2000] for line in output["traceback"][-100:]]
            error = error_output(str(output["ename"])[:100], str(output["evalue"])[:2000], frames)
            kept.add(error | {LINES: [int(line) for line in output.get(LINES, [])[:1]]})
        else:
            data = {"text/plain": str(output["data"].get("text/plain", " "))[:_STREAM_CHARACTERS]}
            image = output["data"].get("image/png")
            if isinstance(image, str) and _PNG.fullmatch(image):
                data["image/png"] = image
            shown: Output = {"output_type": "display_data", "data": data}
            if kind == "execute_result":
                shown |= {"output_type": kind, "execution_count": None}
            kept.add(shown | {"metadata": _report_text(output)})
    return kept


def _report_text(output: Output) -> Output:
    """Keep only the words of the report of a `check` that ran beside the student's code."""
    if not (report := output["metadata"].get(REPORT_KEY)):
        return {}
    words = {
        "mistake": str(report["mistake"])[:30] if report["mistake"] else None,
        "message": str(report["message"])[:2000],
        "evidence": [str(line)[:2000] for line in report.get("evidence", [])[:30]],
        "lines": [(int(number), str(text)[:2000]) for number, text in report.get("lines", [])[:3]],
        "student_id": str(report.get("student_id", ""))[:200],
    }
    return {REPORT_KEY: words}
