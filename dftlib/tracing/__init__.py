"""Follow the arithmetic that a function really does."""

from dftlib.tracing.tally import Tally, count
from dftlib.tracing.tape import CannotFollow

__all__ = ["CannotFollow", "Tally", "count"]
