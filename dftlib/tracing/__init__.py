"""Follow the arithmetic that a function really does."""

from dftlib.tracing._operation_count import Tally, count
from dftlib.tracing._tape import CannotFollow

__all__ = ["CannotFollow", "Tally", "count"]
