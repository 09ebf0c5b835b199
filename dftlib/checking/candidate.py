"""The function that is being checked, wherever it runs."""

import math
from collections.abc import Callable
from typing import Any

from dftlib.checking.deadline import TimeLimit
from dftlib.checking.measuring import Arguments, Meter
from dftlib.checking.observing import Observation, observe
from dftlib.checking.routines import Routines


class Candidate:
    """Runs it in this process. `dftlib grade` has a subclass that asks the student's instead."""

    most_seconds = math.inf  # a limit from outside the test cell

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def observe(
        self, inputs: list[Arguments], watch: list[Routines], limit: TimeLimit
    ) -> list[Observation]:
        return observe(self._function, inputs, watch, limit)

    def meter(self, limit: TimeLimit) -> Meter:
        return Meter(self._function, limit)
