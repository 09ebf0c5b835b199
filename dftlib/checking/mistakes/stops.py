"""Words for calls that did not return."""

from dftlib.checking.mistakes.evidence import Diagnosis
from dftlib.checking.observing import Stop

UNATTEMPTED = Diagnosis(
    "unattempted",
    "Not attempted yet. Put your code in place of the line `raise NotImplementedError()`, run "
    "that cell, then run this one again.",
)

_ADVICE = {
    "NameError": "Is the name misspelt, or made in a cell that has not been run?",
    "RecursionError": "Does the recursion have a base case that every input reaches?",
    "IndexError": "Indices are integers from 0 to N-1, and `/` gives a float where `//` does not.",
    "NotImplementedError": "Delete that line once your own code is in place.",
}


def crash(stop: Stop) -> Diagnosis:
    error = f"{stop.error}: {stop.detail}".rstrip(" :.")
    message = f"Your code stopped with an error{_where(stop)}. {error}. "
    return Diagnosis("crash", (message + _ADVICE.get(stop.error, "")).strip())


def timeout(stop: Stop, seconds: float) -> Diagnosis:
    return Diagnosis(
        "timeout",
        f"Your code was still running after {seconds:g} seconds{_where(stop)}. Look for a loop "
        "that never ends, or one that does far more work than it needs to.",
    )


def _where(stop: Stop) -> str:
    if not stop.line_number:
        return ""
    place = f", at line {stop.line_number}, in `{stop.function}`"
    return f"{place}: `{stop.line}`" if stop.line else place
