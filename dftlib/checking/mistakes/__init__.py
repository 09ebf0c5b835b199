"""Name what is wrong with an answer's values. A name must explain every failing case."""

from dftlib.checking.mistakes.diagnosis import diagnose
from dftlib.checking.mistakes.evidence import Diagnosis

__all__ = ["Diagnosis", "diagnose"]
