"""`check`, which tests an answer and explains its mistake, and the pieces of a test cell.

To read the code, start at `check` in `_check`. A check has five steps:

1. Specify. `_cases` makes the inputs, and `_specification` holds what the test cell asks.
2. Observe. The `_observe*` modules run the answer under a `_time_limit`, and return plain data:
   its results, the library routines that it calls, and its operations. They know no reference.
3. Judge. The `_judge*` modules compare that data with the specification and set the points.
   `_diagnose` names the mistake, with the rules in the `_mistakes_*` modules.
4. Locate. If the values are wrong, `_faulty_line` looks for the line that is at fault.
5. Report. `_report` writes the verdict with `_charts`, and `_score` shows it and tells nbgrader.

`_isolated` keeps a test cell's names apart from the learner's.

The package needs only NumPy and Jinja, and no threads, so that it also runs in a browser.
"""

from dftlib.checking._cases import case, image, images, signal, signals
from dftlib.checking._check import check, failing_input
from dftlib.checking._isolated import run_isolated
from dftlib.checking._judge_work import at_most, computes, n_log_n
from dftlib.checking._observe_calls import (
    LIBRARY_CONVOLUTION,
    LIBRARY_DCT,
    LIBRARY_FFT,
    LIBRARY_SOLVER,
)
from dftlib.checking._specification import Part, Slip, all_real, fft_calls, fft_lengths

__all__ = [
    "LIBRARY_CONVOLUTION",
    "LIBRARY_DCT",
    "LIBRARY_FFT",
    "LIBRARY_SOLVER",
    "Part",
    "Slip",
    "all_real",
    "at_most",
    "case",
    "check",
    "computes",
    "failing_input",
    "fft_calls",
    "fft_lengths",
    "image",
    "images",
    "n_log_n",
    "run_isolated",
    "signal",
    "signals",
]
