"""Run a test apart from the notebook's names, so that neither can disturb the other."""

import builtins
import inspect
import linecache
import re
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

T = TypeVar("T")

# Not "__main__", or a learner's helper would be taken for a reference that has the same name.
_MODULE = "test_cell"


def run_isolated(test: Callable[..., T]) -> T:
    """Run a test that sees nothing of the notebook but the answers that it asks for.

    A learner may give any name a value of their own, even `signal`, `np` or `sum`. So write the
    whole test as one function, with its own imports and helpers. It runs with Python's built-in
    names and no others, and whatever it defines stays inside it.

    In a test cell, make this call the last line, because nbgrader reads the score from the cell's
    value.

    Parameters
    ----------
    test : function
        The test. Each of its parameters is given whatever has that name in the notebook, such as
        the learner's function. It should end with `return check(...)`, or use plain asserts.

    Returns
    -------
    object
        What `test` returns.

    Raises
    ------
    NameError
        If the notebook has not defined one of those names. The message says which cells to run.
    RuntimeError
        In JupyterLab, if an answer's cell last stopped before it could define the function, as at
        a syntax error. The kernel then still holds an older version, which is not tested.

    Notes
    -----
    The exercises of lesson 00 are the first to use it. It is not from the book.

    Examples
    --------
    >>> def total(x):
    ...     return x[0] + x[1]
    >>> sum = check = "the learner's own"
    >>> def dftlib_test(total):
    ...     from dftlib.checking import check
    ...     return check(total, against=sum, on=[[1, 2], [3, 5]])
    >>> score = run_isolated(dftlib_test)
    total: 1 of 1 point
    Right on all 2 inputs.
    >>> check
    "the learner's own"
    """
    notebook, names = test.__globals__, inspect.signature(test).parameters
    if missing := [name for name in names if name not in notebook]:
        raise _not_defined(missing[0])
    answers = {name: notebook[name] for name in names}
    if outdated := [name for name, answer in answers.items() if _is_outdated(name, answer)]:
        raise _not_redefined(outdated[0])
    own_names = {"__name__": _MODULE, "__builtins__": builtins, **answers}
    result: T = FunctionType(test.__code__, own_names, closure=test.__closure__)(**answers)
    return result


def ipython_shell() -> Any:
    """Return the running IPython shell, or None. There can be none if IPython is not loaded."""
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()


def _is_outdated(name: str, answer: object) -> bool:
    """Tell whether a later cell than this function's was run to define it, and did not.

    Only an editor, which sends each cell's id, runs a cell twice. In a grader, the later cell
    would be a broken attempt beside a working answer, and must cost no points.
    """
    shell, function = ipython_shell(), inspect.unwrap(answer) if callable(answer) else None
    kernel = getattr(shell, "kernel", None)
    if not (kernel and isinstance(function, FunctionType) and function.__name__ == name):
        return False
    if not kernel.get_parent().get("metadata", {}).get("cellId"):
        return False
    definition = re.compile(rf"^def +{name}\b", re.MULTILINE)
    runs = [
        run.strip() for run in shell.history_manager.input_hist_parsed if definition.search(run)
    ]
    own = "".join(linecache.getlines(function.__code__.co_filename)).strip()
    return own in runs and own != runs[-1]


def _not_redefined(name: str) -> Exception:
    sentences = [
        f"Your latest `{name}` has not been tested, because its cell stopped with an error.",
        "Fix the error that is shown under that cell, run the cell again, and then run this test.",
    ]
    return _without_traceback(RuntimeError, sentences)


def _not_defined(name: str) -> Exception:
    sentences = [
        f"`{name}` is not defined.",
        "Run the set-up cell at the top, then your answer, then this test.",
        "They all need running again whenever the kernel restarts.",
        f"If you have done that, check that your answer is still called `{name}`.",
    ]
    return _without_traceback(NameError, sentences)


def _without_traceback(kind: type[Exception], sentences: list[str]) -> Exception:
    error = kind(" ".join(sentences))
    # IPython shows these lines in place of a traceback, which would be all about the test's code.
    vars(error)["_render_traceback_"] = lambda: sentences
    return error
