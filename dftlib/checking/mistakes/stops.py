"""Words for calls that did not return."""

import re

from dftlib.checking.mistakes.evidence import Diagnosis
from dftlib.checking.observing import Stop

UNATTEMPTED = Diagnosis(
    "unattempted",
    "Not attempted yet. Put your code in place of the line `raise NotImplementedError()`, run "
    "that cell, then run this one again.",
)

# By a pattern in the error's text.
_ADVICE = {
    "^NameError": "Is the name misspelt, or made in a cell that has not been run? A function from "
    "the lesson has to be copied in.",
    "^RecursionError": "Does the recursion have a base case that every input reaches?",
    "^IndexError.*out of": "Indices run from 0 to N-1, and `% N` takes one round the circle.",
    "only integers|must be integers|must be of integer|interpreted as an integer": "`/` always "
    "gives a float. For an index or a length, use `//`.",
    "must be real number, not complex": "`math` has no complex numbers. Use `np` or `cmath`.",
    r"float\(\) argument.*complex": "A real array cannot hold that. Make it with `dtype=complex`.",
    r"unsupported operand.*'list'|can't multiply sequence": "Lists have no arithmetic, so make "
    "it an array first, with `np.array`.",
    "negative integer powers": "Divide by the positive power, or make the base a float.",
    "^NotImplementedError": "Delete that line once your own code is in place.",
}


def crash(stop: Stop) -> Diagnosis:
    error = f"{stop.error}: {stop.detail}".rstrip(" :.")
    message = f"Your code stopped with an error{_where(stop)}. {error}{'.' * (error[-1] != '?')} "
    advice = next((words for sign, words in _ADVICE.items() if re.search(sign, error)), "")
    return Diagnosis("crash", (message + advice).strip())


def timeout(stop: Stop, seconds: float) -> Diagnosis:
    advice = "Look for a loop that never ends, or one that does far more work than it needs to."
    if stop.line.startswith(("import ", "from ")):
        advice = "A first import can be slow. Put it above your function, and restart the kernel."
    message = f"Your code was still running after {seconds:g} seconds{_where(stop)}. {advice}"
    return Diagnosis("timeout", message)


def _where(stop: Stop) -> str:
    if not stop.line_number:
        return ""
    place = f", at line {stop.line_number}, in `{stop.function}`"
    return f"{place}: `{stop.line}`" if stop.line else place
