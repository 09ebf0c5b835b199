"""What a test cell asks of an answer.

`check` gathers its arguments into a `Specification`, which refuses a test cell that is wrong in
itself. Partial credit, an exercise's own mistakes and the rules on library calls are written with
the public names here. The rules on operations are in `_judge_work`.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dftlib.checking._cases import Case
from dftlib.checking._judge_work import Rule
from dftlib.checking._observe_calls import COURSE_REFERENCES, Routines

Margin = float | Callable[..., float]
Forbidden = Routines | Callable[..., Any] | Iterable[Routines | Callable[..., Any]]


@dataclass(frozen=True)
class Specification:
    """The arguments of `check`, which describes them, each in one standard form."""

    cases: list[Case]
    against: Callable[..., Any] | None
    satisfies: Callable[..., Any] | None
    returns: Sequence[str]
    rtol: float
    within: Margin | Mapping[str, Margin] | None
    forbidden: list[Routines]
    require: "FFTRequirement | None"
    work: Sequence[Rule]
    points: float
    partial: "Sequence[Part]"
    slips: "Sequence[Slip]"
    seconds: float
    parameters: Sequence[str]  # the names of the answer's parameters

    def name_of(self, index: int) -> str:
        """Return what a message calls the argument at `index`."""
        known = index < len(self.parameters)
        return f"`{self.parameters[index]}`" if known else f"argument {index + 1}"

    def margin(self, output: str, args: tuple[Any, ...]) -> float | None:
        """Return the absolute error allowed in an output, if `within` states one."""
        margin = self.within.get(output) if isinstance(self.within, Mapping) else self.within
        return margin(*args) if callable(margin) else margin

    def __post_init__(self) -> None:
        """Refuse a test cell that could not fail, or that nbgrader would misread."""
        if not 0 < self.points < np.inf:
            raise ValueError(f"points must be a positive number, not {self.points}")
        if not (self.against or self.satisfies) and any(c.answer is None for c in self.cases):
            raise ValueError("give `against`, `satisfies`, or an `answer` in every case")
        if sum(part.points for part in self.partial) >= self.points:
            raise ValueError("the parts must add up to less than `points`")
        if isinstance(self.within, Mapping) and not set(self.within) <= set(self.returns):
            raise ValueError("`within` names an output missing from `returns`")
        if odd := [rule for rule in self.work if not isinstance(rule, Rule)]:
            raise ValueError(
                f"work takes 'n log n', n_log_n(...), at_most(...) or computes(...), not {odd[0]!r}"
            )
        if any(case.truth is not None for case in self.cases) and not _takes_truth(self.satisfies):
            raise ValueError("a case has a `truth`, so `satisfies` needs a parameter named `truth`")
        for slip in self.slips:
            if inspect.isfunction(slip.gives):
                try:
                    inspect.signature(slip.gives).bind(*self.cases[0].args)
                except TypeError as error:
                    raise ValueError(f"a Slip must take the answer's arguments: {error}") from None
        for part in self.partial:
            if not part.points > 0:
                raise ValueError(f"the part {part.name!r} must be worth more than 0 points")
            if not any(map(part.covers, self.cases)):
                raise ValueError(f"the part {part.name!r} covers none of the cases")
            if part.output is not None and part.output not in self.returns:
                raise ValueError(f"the part {part.name!r} names an output missing from `returns`")


def _takes_truth(satisfies: Callable[..., Any] | None) -> bool:
    return satisfies is not None and "truth" in inspect.signature(satisfies).parameters


@dataclass(frozen=True)
class Part:
    """Partial credit, for an answer that is right on some of the test cases.

    Parameters
    ----------
    name : str
        What the points are for, as the report shows it.
    points : float
        The points. All the parts together must be worth less than the whole test.
    when : callable, optional
        Chooses the cases for which `when(*args)` is true. The default is every case.
    output : str, optional
        The name in `returns` of the one output that must be right. The default is all of them.
    tag : str, optional
        Chooses the cases that have this tag.

    Notes
    -----
    The exercises of lesson 00 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check
    >>> def magnitude(x):
    ...     return x
    >>> positive = Part("positive numbers", 1, when=lambda x: x > 0)
    >>> score = check(magnitude, against=abs, on=[2, -3], points=3, partial=positive)
    ... # doctest: +ELLIPSIS
    magnitude: 1 of 3 points
    ...
    Earned: 1 point for positive numbers
    ...
    """

    name: str
    points: float
    when: Callable[..., bool] | None = None
    output: str | None = None
    tag: str | None = None

    def covers(self, case: Case) -> bool:
        """Return whether the answer must be right on `case` to earn this part."""
        is_tagged = self.tag is None or self.tag in case.tags
        return is_tagged and (self.when is None or bool(self.when(*case.args)))


def all_real(*args: Any) -> bool:
    """Return whether no argument is complex, for the `when` of a `Part`.

    Parameters
    ----------
    *args
        The arguments of a test case.

    Returns
    -------
    bool
        False if any of them has a complex type, even with imaginary parts of zero.

    Notes
    -----
    The exercises of lesson 00 are the first to use it. It is not from the book.

    Examples
    --------
    >>> all_real(np.ones(3), 2), all_real(np.ones(3), 2j)
    (True, False)
    """
    return not any(map(np.iscomplexobj, args))


@dataclass(frozen=True)
class Slip:
    """A mistake that is special to one exercise, and what to tell a learner who makes it.

    Parameters
    ----------
    gives : callable
        `gives(*args)` is the result that the mistake leads to. It must match the answer's result
        on every failing case.
    message : str
        The explanation for the report. Text between backticks is shown as code.
    mistake : str, optional
        The identifier of the mistake, such as "sign". The default is "other".

    Notes
    -----
    The exercises of lesson 02 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check
    >>> def square(x):
    ...     return 2 * x
    >>> doubled = Slip(lambda x: 2 * x, "You double `x`. Multiply it by itself instead.")
    >>> score = check(square, against=np.square, on=[3, 5], slips=doubled)  # doctest: +ELLIPSIS
    square: 0 of 1 point
    You double `x`. Multiply it by itself instead.
    ...
    """

    gives: Callable[..., Any]
    message: str
    mistake: str = "other"


@dataclass(frozen=True)
class FFTRequirement:
    """A rule on the library FFTs that an answer calls, made by `fft_calls` or `fft_lengths`."""

    wanted: str
    rule: Callable[..., bool]
    by_length: bool = False


def fft_calls(wanted: str, rule: Callable[..., bool]) -> FFTRequirement:
    """Make a rule on the number and sizes of the library FFTs that an answer calls.

    The rule must also hold without any FFT that the result does not depend on. An answer that
    breaks it scores 0.

    Parameters
    ----------
    wanted : str
        The rule in words, to follow "This exercise asks for" in the report.
    rule : callable
        `rule(sizes, *args)` says whether the calls are allowed. `sizes` lists the number of
        values in each FFT that ran, and `args` are the arguments of the test case.

    Returns
    -------
    FFTRequirement
        The rule. Pass it to `check` as `require`.

    Notes
    -----
    The exercises of lesson 01 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check, signals
    >>> def inverse(X):
    ...     return np.fft.fft(X.conj()).conj() / len(X)
    >>> once = fft_calls("one FFT of N points", lambda sizes, X: sizes == [len(X)])
    >>> score = check(inverse, against=np.fft.ifft, on=signals([4, 7]), require=once)
    inverse: 1 of 1 point
    Right on all 6 inputs.
    """
    return FFTRequirement(wanted, rule)


def fft_lengths(wanted: str, rule: Callable[..., bool]) -> FFTRequirement:
    """Make a rule on the lengths of the library FFTs that an answer calls.

    It differs from `fft_calls` for arrays of several dimensions. An FFT along each row of a 3×8
    array has 24 values, but the length 8.

    Parameters
    ----------
    wanted : str
        The rule in words, to follow "This exercise asks for" in the report.
    rule : callable
        `rule(lengths, *args)` says whether the calls are allowed. `lengths` has an item for each
        axis of each FFT that ran, and `args` are the arguments of the test case.

    Returns
    -------
    FFTRequirement
        The rule. Pass it to `check` as `require`.

    Notes
    -----
    The exercises of lesson 09 are the first to use it. It is not from the book.

    Examples
    --------
    >>> from dftlib.checking import check, images
    >>> def row_spectra(x):
    ...     return np.fft.fft(x, axis=1)
    >>> short = fft_lengths("FFTs of length 8", lambda lengths, x: set(lengths) == {8})
    >>> score = check(row_spectra, against=np.fft.fft, on=images([(3, 8), (5, 8)]), require=short)
    row_spectra: 1 of 1 point
    Right on all 2 inputs.
    """
    return FFTRequirement(wanted, rule, by_length=True)


def forbidden_groups(forbid: Forbidden, reference: Callable[..., Any] | None) -> list[Routines]:
    """Return what the test cell forbids, and the references, which are always forbidden."""
    items = forbid if isinstance(forbid, Iterable) else [forbid]
    groups = [
        item if isinstance(item, Routines) else _group_of(item, "a ready-made routine")
        for item in items
    ]
    # Whether NumPy's or SciPy's routines are allowed is for `forbid` to say.
    if inspect.isfunction(reference) and reference.__name__.isidentifier():
        package = str(reference.__module__).partition(".")[0]
        if package not in ("numpy", "scipy"):
            groups.append(_group_of(reference, "the check's own reference"))
    return [COURSE_REFERENCES, *groups]


def _group_of(routine: Callable[..., Any], description: str) -> Routines:
    function = inspect.unwrap(routine) if callable(routine) else routine
    if not inspect.isfunction(function):
        raise TypeError(
            f"cannot forbid {routine!r}: give a function written in Python, or a group such as "
            "LIBRARY_FFT. Calls to ufuncs and compiled routines cannot be seen."
        )
    # SciPy's transforms call functions of the same name in other private modules.
    package = str(function.__module__).partition("._")[0]
    return Routines(description, (f"{package}.{function.__name__}",))
