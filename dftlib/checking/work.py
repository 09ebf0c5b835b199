"""What a test cell can ask of an answer's arithmetic, and what comes of asking."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from dftlib.checking.deadline import OutOfTime
from dftlib.checking.measuring import Meter
from dftlib.tracing import CannotFollow
from dftlib.tracing._tracer import NO_SOURCE


@dataclass(frozen=True)
class Finding:
    mistake: str | None
    message: str
    curve: Sequence[tuple[int, float]] = ()  # operations against N
    steps_for: Callable[[int], float] | None = None  # Python steps foreseen, from a case's size


class NothingToFollow(CannotFollow):
    """No answer could be followed on this rule's inputs."""


@runtime_checkable
class Rule(Protocol):
    def judge(self, meter: Meter) -> Finding: ...


def findings(rules: Iterable[Rule], meter: Meter, seconds: float) -> list[Finding]:
    """One for each rule, ending early with the first that the answer breaks."""
    found = []
    for rule in rules:
        try:
            found.append(rule.judge(meter))
        except CannotFollow as reason:
            found.append(_not_counted(reason))
        except OutOfTime:
            message = (
                f"The small inputs came out right, but your code was still running after "
                f"{seconds:g} seconds, while its work was being counted on larger ones."
            )
            found.append(Finding("timeout", message))
        if found[-1].mistake:
            break
    return found


def _not_counted(reason: CannotFollow) -> Finding:
    """The answer loses points only if it is what stands in the way."""
    if isinstance(reason, NothingToFollow) or str(reason) == NO_SOURCE:
        return Finding(None, f"The work was not counted, which costs no points: {reason}.")
    return Finding(
        "uncounted",
        f"The values are right, but the work was not counted, since {reason}. This exercise is "
        "about the arithmetic itself, so do that where the check can see it: with Python's "
        "operators or NumPy's, on floating-point numbers, in this process.",
    )
