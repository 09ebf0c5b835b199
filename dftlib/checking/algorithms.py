"""Rules that tell one algorithm from another: by its counts, or by what it makes on the way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dftlib.checking.measuring import Arguments, Meter
from dftlib.checking.work import Finding, NothingToFollow
from dftlib.tracing import CannotFollow
from dftlib.tracing._tape import (
    BRANCHES,
    MakeArguments,
    has_data,
    random_signal,
    three_inputs,
    with_close_last_input,
)

T = TypeVar("T")

_COUNTS = {
    "additions": "additions and subtractions",
    "products": "multiplications, with those by 1",
    "multiplications": "multiplications other than by ±1",
    "nontrivial": "multiplications other than by ±1 and ±j",
    "real_additions": "real additions",
    "real_multiplications": "real multiplications",
}


def at_most(on: int | MakeArguments, real: bool = False, **limits: int) -> "Budget":
    """Require that `count(answer, on, real)` keeps within `limits`, named as its fields are."""
    if not limits or not set(limits) <= set(_COUNTS):
        raise ValueError(f"give a limit on one or more of {', '.join(_COUNTS)}; got {list(limits)}")
    return Budget(*_inputs(on, real), limits)


def computes(
    what: str,
    values: Callable[..., Any],
    on: int | MakeArguments,
    real: bool = False,
    exact: bool = False,
) -> "Landmark":
    """Require that each of `values(*args)` arises on the way, up to a constant factor.

    `what` names them for the report. `on` and `real` give the arguments, as for `count`.
    With `exact`, the only factors allowed are ±1 and ±j. That tells decimation in time from
    decimation in frequency, whose values differ by nothing but twiddles.
    """
    return Landmark(*_inputs(on, real), what, values, exact)


def _inputs(on: int | MakeArguments, real: bool) -> tuple[MakeArguments, str]:
    return (on, "") if callable(on) else (random_signal(on, real), f" at N = {on}")


@dataclass(frozen=True)
class Budget:
    draw: MakeArguments
    where: str
    limits: Mapping[str, int]

    def judge(self, meter: Meter) -> Finding:
        _, (tally, gap) = _followed(meter.tally, self.draw)
        used = {name: getattr(tally, name) for name in self.limits}
        over = [name for name in used if used[name] > self.limits[name]]
        counts = " and ".join(
            f"{used[name]} {_COUNTS[name]} (the limit is {self.limits[name]})"
            for name in over or used
        )
        if over:
            message = (
                f"The values are right, but{self.where} your code does {counts}. Only arithmetic "
                "on the data counts, and anything that is worked out twice counts twice."
            )
            return Finding("over-budget", message)
        if gap:
            raise CannotFollow(gap)
        return Finding(None, f"It does {counts}{self.where}.")


@dataclass(frozen=True)
class Landmark:
    draw: MakeArguments
    where: str
    what: str
    values: Callable[..., Any]
    exact: bool

    def judge(self, meter: Meter) -> Finding:
        inputs, (seen, gap) = _followed(meter.values, self.draw)
        wanted = np.array([_flat(self.values(*args)) for args in inputs[1:]])
        change = np.abs(wanted[0] - wanted[1])
        wanted = wanted[:, change > max(1e-9 * change.max(), 1e-13 * np.abs(wanted).max())]
        if not wanted.size:
            raise ValueError(f"{self.what}: none of these values depends on the input")
        # Code that keeps real and imaginary parts apart shows only the parts.
        if self.exact:
            parts = np.abs([seen[0].real, seen[0].imag, 0 * seen[0].real])
            found = _among(abs(wanted[0].real), parts) & _among(abs(wanted[0].imag), parts)
        else:
            whole, real, imaginary = (
                _among(_marks(part), _marks(seen)) | ~part.any(axis=0)
                for part in (wanted, wanted.real, wanted.imag)
            )
            found = whole | (real & imaginary)
        if found.all():
            return Finding(None, f"On the way it computes {self.what}.")
        if gap:
            raise CannotFollow(gap)
        message = (
            f"The values are right, but this is not the algorithm asked for, which computes "
            f"{self.what} on the way. Those are {found.size} numbers{self.where}, and your code "
            f"never makes {np.sum(~found)} of them."
        )
        return Finding("wrong-algorithm", message)


def _followed(
    measure: Callable[[list[Arguments]], T], draw: MakeArguments
) -> tuple[list[Arguments], T]:
    """The inputs that could be followed, and what was measured on them."""
    inputs = three_inputs(draw)
    if not has_data(inputs):
        raise NothingToFollow("the rule's inputs are whole numbers, which are taken for indices")
    try:
        return inputs, measure(inputs)
    except CannotFollow as reason:
        if str(reason) != BRANCHES:
            raise
    inputs = with_close_last_input(inputs)
    return inputs, measure(inputs)


def _flat(values: Any) -> NDArray[np.complex128]:
    if isinstance(values, list | tuple):
        return np.concatenate([_flat(each) for each in values])
    return np.ravel(values).astype(complex)


def _marks(pairs: NDArray[Any]) -> NDArray[np.float64]:
    """A value's ratio between two runs marks it, whatever constant it has been multiplied by."""
    return np.where(pairs.any(axis=0), np.arctan2(*np.abs(pairs)), np.nan)


def _among(wanted: NDArray[np.float64], seen: NDArray[np.float64]) -> NDArray[np.bool_]:
    present, margin = np.sort(seen, axis=None), 1e-10 * np.nanmax(wanted, initial=1e-3)
    return np.searchsorted(present, wanted + margin) > np.searchsorted(present, wanted - margin)
