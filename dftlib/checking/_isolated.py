"""Run a test apart from the notebook's names, so that neither can disturb the other."""

import builtins
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import TypeVar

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
    own_names = {"__name__": _MODULE, "__builtins__": builtins, **answers}
    result: T = FunctionType(test.__code__, own_names, closure=test.__closure__)(**answers)
    return result


def _not_defined(name: str) -> NameError:
    sentences = [
        f"`{name}` is not defined.",
        "Run the set-up cell at the top, then your answer, then this test.",
        "They all need running again whenever the kernel restarts.",
        f"If you have done that, check that your answer is still called `{name}`.",
    ]
    error = NameError(" ".join(sentences))
    # IPython shows these lines in place of a traceback, which would be all about the test's code.
    vars(error)["_render_traceback_"] = lambda: sentences
    return error
