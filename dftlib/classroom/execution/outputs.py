"""A cell's outputs, in nbformat's shapes: gathered within limits, and made safe to show."""

import re
from contextlib import suppress
from typing import Any

from dftlib.checking._report import REPORT_KEY

Output = dict[str, Any]

LINES = "lines"  # in an output: the lines of its cell that were running when it was made
# Names of errors. The first is nbgrader's.
TIMED_OUT, CRASHED, LIVE = "CellTimeoutError", "ProcessLost", "LiveObject"

ROOM = 20_000_000  # characters, in all the outputs of a student's notebook
_MOST_CHARACTERS = 50_000
_MOST_OUTPUTS = 60
_ALWAYS = 200
_PNG = re.compile(r"iVBORw0KGgo[A-Za-z0-9+/=\n]*")
_CUT = "\n[The rest was cut.]\n"


class Gathered:
    """Whatever decides a score is kept however much came first: stderr, a value, an error."""

    def __init__(self, room: int = ROOM) -> None:
        self.outputs: list[Output] = []
        self.room = room
        self._written = {"stdout": 0, "stderr": 0}

    def write(self, stream: str, text: str) -> None:
        most = max(min(_MOST_CHARACTERS, self.room), _ALWAYS) - self._written[stream]
        if most <= 0 or not text:
            return
        self._written[stream] += len(text)
        text = text if len(text) < most else text[:most] + _CUT
        self.room -= len(text)
        crowded = len(self.outputs) >= _MOST_OUTPUTS
        for output in reversed(self.outputs if crowded else self.outputs[-1:]):
            if output.get("name") == stream:
                output["text"] += text
                return
        self.outputs.append({"output_type": "stream", "name": stream, "text": text})

    def add(self, output: Output) -> None:
        data = output.get("data", {})
        size = sum(len(str(each)) for each in (*data.values(), *output.get("traceback", ())))
        is_spare = output["output_type"] == "display_data"
        if size > self.room or (is_spare and len(self.outputs) >= _MOST_OUTPUTS):
            if is_spare:
                return
            if data:
                output = output | {"data": {"text/plain": str(data.get("text/plain"))[:_ALWAYS]}}
            else:
                output = error_output(output["ename"], output["evalue"][:_ALWAYS])
            size = 0
        self.room -= size
        self.outputs.append(output)


def error_output(name: str, message: str, traceback: list[str] | None = None) -> Output:
    lines = traceback or [f"{name}: {message}"]
    return {"output_type": "error", "ename": name, "evalue": message, "traceback": lines}


def first_error(outputs: list[Output]) -> Output | None:
    return next((output for output in outputs if output["output_type"] == "error"), None)


def complaints_in(outputs: list[Output]) -> list[str]:
    """The errors, and the messages of the checks that failed."""
    errors = [f"{each['ename']}: {each['evalue']}" for each in outputs if "ename" in each]
    reports = [each.get("metadata", {}).get(REPORT_KEY, {}) for each in outputs]
    return errors + [each["message"] for each in reports if each.get("mistake")]


def points_in(outputs: list[Output], worth: float) -> float:
    """As nbgrader reads a test's outputs, for a process that cannot afford to import it."""
    for output in outputs:
        if output["output_type"] == "error" or output.get("name") == "stderr":
            return 0.0
        if output["output_type"] == "execute_result":
            with suppress(ValueError, KeyError):
                if (points := float(output["data"]["text/plain"])) >= 0:
                    return points if points <= worth else 0.0
            break
    return worth


def harmless(outputs: Any, room: int = ROOM) -> Gathered:
    """What a student's process sent, as text and PNG pictures. No HTML, script or SVG stays."""
    kept = Gathered(room)
    for output in outputs[: 2 * _MOST_OUTPUTS]:
        kind = output["output_type"]
        if kind == "stream":
            kept.write(output["name"], str(output["text"]))
        elif kind == "error":
            lines = [str(line)[:2000] for line in output["traceback"][-100:]]
            kept.add(error_output(str(output["ename"])[:100], str(output["evalue"])[:2000], lines))
        else:
            data = {"text/plain": str(output["data"].get("text/plain", " "))[:_MOST_CHARACTERS]}
            picture = output["data"].get("image/png")
            if isinstance(picture, str) and _PNG.fullmatch(picture):
                data["image/png"] = picture
            is_value = kind == "execute_result"
            shown = {"output_type": kind, "execution_count": None} if is_value else {}
            kept.add(
                {"output_type": "display_data", "data": data, "metadata": _verdict(output)} | shown
            )
    return kept


def _verdict(output: Output) -> Output:
    """What a `check` that ran beside the student's code found, in words alone."""
    if not (facts := output["metadata"].get(REPORT_KEY)):
        return {}
    mistake = facts["mistake"] and str(facts["mistake"])[:30]
    return {REPORT_KEY: {"mistake": mistake or None, "message": str(facts["message"])[:2000]}}
