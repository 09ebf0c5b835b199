"""What a test cell asks of an answer."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dftlib.checking._cases import Case
from dftlib.checking._judge_work import Rule
from dftlib.checking._observe_calls import COURSE_REFERENCES, Routines

Margin = float | Callable[..., float]


@dataclass(frozen=True)
class Part:
    """Partial credit: `points` if `output` is right on every case picked by `when` and `tag`."""

    name: str
    points: float
    when: Callable[..., bool] | None = None
    output: str | None = None
    tag: str | None = None

    def covers(self, case: Case) -> bool:
        is_tagged = self.tag is None or self.tag in case.tags
        return is_tagged and (self.when is None or bool(self.when(*case.args)))


@dataclass(frozen=True)
class Slip:
    """A mistake peculiar to one exercise: `gives(*args)` is the result that it leads to."""

    gives: Callable[..., Any]
    message: str
    mistake: str = "other"


def all_real(*args: Any) -> bool:
    """For `Part(when=...)`: no argument is complex."""
    return not any(map(np.iscomplexobj, args))


def _takes_truth(satisfies: Callable[..., Any] | None) -> bool:
    return satisfies is not None and "truth" in inspect.signature(satisfies).parameters


@dataclass(frozen=True)
class Specification:
    cases: list[Case]
    against: Callable[..., Any] | None
    satisfies: Callable[..., Any] | None
    returns: Sequence[str]
    rtol: float
    within: Margin | Mapping[str, Margin] | None
    forbidden: list[Routines]
    require: "FFTCalls | None"
    work: Sequence[Rule]
    points: float
    partial: Sequence[Part]
    slips: Sequence[Slip]
    seconds: float
    parameters: Sequence[str]

    def name_of(self, index: int) -> str:
        """How a message refers to an argument."""
        known = index < len(self.parameters)
        return f"`{self.parameters[index]}`" if known else f"argument {index + 1}"

    def margin(self, output: str, args: tuple[Any, ...]) -> float | None:
        """The absolute error allowed in an output, if one is stated."""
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
        for case in self.cases:
            if case.truth is not None and not _takes_truth(self.satisfies):
                raise ValueError("a case has a `truth`, so `satisfies` needs a parameter so named")
        for slip in self.slips:
            if inspect.isfunction(slip.gives):
                try:
                    inspect.signature(slip.gives).bind(*self.cases[0].args)
                except TypeError as error:
                    raise ValueError(f"a slip must take the answer's arguments: {error}") from None
        for part in self.partial:
            if not part.points > 0:
                raise ValueError(f"the part {part.name!r} must be worth some points")
            if not any(map(part.covers, self.cases)):
                raise ValueError(f"the part {part.name!r} covers none of the cases")
            if part.output is not None and part.output not in self.returns:
                raise ValueError(f"the part {part.name!r} names an output missing from `returns`")


Forbidden = Routines | Callable[..., Any] | Iterable[Routines | Callable[..., Any]]


@dataclass(frozen=True)
class FFTCalls:
    wanted: str
    rule: Callable[..., bool]
    by_length: bool = False


def fft_calls(wanted: str, rule: Callable[..., bool]) -> FFTCalls:
    """Require `rule(sizes, *args)`, where `sizes` has the points in each library FFT called."""
    return FFTCalls(wanted, rule)


def fft_lengths(wanted: str, rule: Callable[..., bool]) -> FFTCalls:
    """As `fft_calls`, but `rule` gets the length of each transform, however many rows it had."""
    return FFTCalls(wanted, rule, by_length=True)


def forbidden_groups(forbid: Forbidden, reference: Callable[..., Any] | None) -> list[Routines]:
    """What the test cell forbids, and what is always forbidden: the reference's own code."""
    items = forbid if isinstance(forbid, Iterable) else [forbid]
    groups = [item if isinstance(item, Routines) else _only(item) for item in items]
    # Whether NumPy's or SciPy's routines are allowed is for `forbid` to say.
    if inspect.isfunction(reference) and reference.__name__.isidentifier():
        package = str(reference.__module__).partition(".")[0]
        if package not in ("numpy", "scipy"):
            groups.append(Routines("the check's own reference", _only(reference).patterns))
    return [COURSE_REFERENCES, *groups]


def _only(routine: Callable[..., Any]) -> Routines:
    function = inspect.unwrap(routine) if callable(routine) else routine
    if not inspect.isfunction(function):
        raise TypeError(
            f"cannot forbid {routine!r}: give a function written in Python, or a group such as "
            "LIBRARY_FFT. Calls to ufuncs and compiled routines cannot be seen."
        )
    # SciPy's transforms hand over to namesakes in other private modules.
    package = str(function.__module__).partition("._")[0]
    return Routines("a ready-made routine", (f"{package}.{function.__name__}",))
