"""Wrong answers to the course's exercises, model-written and model-labelled.

`faulty_line` is the line that a teacher would point to, or None if a step is simply missing.
`also_lines` would do as well, or hold a second mistake. The search for the faulty line was tuned on
the sets called "tuning". The held-out set was written without sight of it: never tune on that one.
"""

import json
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "notebooks" / "labelled_answers"


def labelled_answers(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def outcome(answer, verdict):
    """Whether the report points to the faulty line, to one as good, elsewhere or nowhere."""
    lines = set(verdict.location.lines) if verdict.location else set()
    if answer["faulty_line"] in lines:
        return "faulty line"
    if lines & set(answer["also_lines"]):
        return "as good a line"
    return "wrong line" if lines else "no line"
