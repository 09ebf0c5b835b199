"""A cell's outputs, in nbformat's shapes: gathered within limits, and made safe to show."""

import re
from typing import Any

Output = dict[str, Any]

LINES = "lines"  # in an output: the lines of its cell that were running when it was made
# Names of errors. The first is nbgrader's.
TIMED_OUT, CRASHED, LIVE = "CellTimeoutError", "ProcessLost", "LiveObject"

_MOST_CHARACTERS = 50_000
_MOST_OUTPUTS = 60
_MOST_PICTURE = 5_000_000
_PNG = re.compile(r"iVBORw0KGgo[A-Za-z0-9+/=\n]*")
_CUT = "\n[The rest was cut.]\n"


class Gathered:
    """Whatever decides a score is kept however much came first: stderr, a value, an error."""

    def __init__(self) -> None:
        self.outputs: list[Output] = []
        self._written = {"stdout": 0, "stderr": 0}

    def write(self, stream: str, text: str) -> None:
        room = _MOST_CHARACTERS - self._written[stream]
        if room <= 0 or not text:
            return
        self._written[stream] += len(text)
        text = text if len(text) < room else text[:room] + _CUT
        crowded = len(self.outputs) >= _MOST_OUTPUTS
        for output in reversed(self.outputs if crowded else self.outputs[-1:]):
            if output.get("name") == stream:
                output["text"] += text
                return
        self.outputs.append({"output_type": "stream", "name": stream, "text": text})

    def add(self, output: Output) -> None:
        if output["output_type"] != "display_data" or len(self.outputs) < _MOST_OUTPUTS:
            self.outputs.append(output)


def error_output(name: str, message: str, traceback: list[str] | None = None) -> Output:
    lines = traceback or [f"{name}: {message}"]
    return {"output_type": "error", "ename": name, "evalue": message, "traceback": lines}


def first_error(outputs: list[Output]) -> Output | None:
    return next((output for output in outputs if output["output_type"] == "error"), None)


def harmless(outputs: Any) -> list[Output]:
    """What a student's process sent, as text and PNG pictures. No HTML, script or SVG stays."""
    kept = Gathered()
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
            if isinstance(picture, str) and len(picture) < _MOST_PICTURE:
                data |= {"image/png": picture} if _PNG.fullmatch(picture) else {}
            is_value = kind == "execute_result"
            shown = {"output_type": kind, "execution_count": None} if is_value else {}
            kept.add({"output_type": "display_data", "data": data, "metadata": {}} | shown)
    return kept.outputs
