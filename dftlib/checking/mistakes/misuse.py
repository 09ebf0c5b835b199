"""Mistakes in the middle of a computation, found by making each of them in the reference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dftlib.checking.mistakes.evidence import Diagnosis, Miss
from dftlib.checking.mistakes.swapping import Routine, Swaps, swapped


@dataclass(frozen=True)
class Misuse:
    mistake: str
    ways: Sequence[Swaps]
    message: str


def misused_routine(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """One misuse, made the same way on every input, must give the right results too."""
    spec = misses[0].spec
    if spec.against is None or sum(miss.expected.size for miss in misses) < 3:
        return None
    for misuse in _MISUSES:
        for swaps in misuse.ways:
            altered = replace(spec, against=swapped(spec.against, swaps))
            if all(
                each.looks_like(replace(each, spec=altered).answer_for(*each.args))
                for each in misses + hits
            ):
                return Diagnosis(misuse.mistake, misuse.message.format(it=misses[0].subject))
    return None


def _unsigned(_fftfreq: Routine, n: int, d: float = 1.0) -> Any:
    return np.arange(n) / (n * d)


def _in_bins(fftfreq: Routine, n: int, d: float = 1.0) -> Any:
    return fftfreq(n, d) * n


def _followed_by(step: Routine) -> Routine:
    return lambda routine, *args, **options: step(routine(*args, **options))


def _replaced_by(other: Routine) -> Routine:
    return lambda _routine, *args, **options: other(*args, **options)


def _skipped(_routine: Routine, x: Any, *_args: Any, **_options: Any) -> Any:
    return np.asarray(x)


def _twice(shift: Routine, x: Any, *args: Any, **options: Any) -> Any:
    return shift(shift(x, *args, **options), *args, **options)


def _skipped_if_complex(size: Routine, x: Any) -> Any:
    return x if np.iscomplexobj(x) else size(x)


def _root_if_complex(size: Routine, x: Any) -> Any:
    return np.sqrt(size(x)) if np.iscomplexobj(x) else size(x)


def _without_norm(transform: Routine, *args: Any, **options: Any) -> Any:
    return transform(*args, **{**options, "norm": None})


def _each(names: str, swap: Routine) -> dict[str, Routine]:
    return dict.fromkeys(names.split(), swap)


_SHIFTS, _SIZES = "fftshift ifftshift", "abs absolute"
_COSINES, _INVERSES = "dct dctn dst dstn", "idct idctn idst idstn"
_NO_CONJUGATE, _NO_SIZE = _each("conjugate", _skipped), _each(_SIZES, _skipped_if_complex)

_MISUSES = [
    Misuse(
        "frequency-axis",
        [_each("fftfreq", _unsigned)],
        "Your {it} is what unsigned frequencies give. The bins above N/2 are not the highest "
        "frequencies but the negative ones: bin k stands for k - N there. `np.fft.fftfreq(N)` "
        "lists them with their signs.",
    ),
    Misuse(
        "frequency-axis",
        [_each("fftfreq rfftfreq", _in_bins)],
        "Your {it} is what bin numbers give, where frequencies are needed. Bin k of N has k/N "
        "cycles a sample, and each axis has its own N.",
    ),
    Misuse(
        "shifted",
        [_each("fftfreq", _followed_by(shift)) for shift in (np.fft.fftshift, np.fft.ifftshift)],
        "Your {it} is what you get when the frequencies have their zero in the middle and the "
        "spectrum has it at index 0, or the other way about. An `fftshift` is missing, or there "
        "is one too many. `np.fft.fftfreq` is already in the DFT's order.",
    ),
    Misuse(
        "shifted",
        [_each(names, _skipped) for names in (_SHIFTS, *_SHIFTS.split())]
        + [_each(_SHIFTS, _twice)],
        "Your {it} is what you get when an `fftshift` or `ifftshift` is missing, or is done "
        "twice. At each step, ask whether the zero is at index 0 or in the middle.",
    ),
    Misuse(
        "shifted",
        [
            _each("fftshift", _replaced_by(np.fft.ifftshift)),
            _each("ifftshift", _replaced_by(np.fft.fftshift)),
        ],
        "Your {it} has `fftshift` and `ifftshift` mixed up, which shows only at odd sizes. "
        "`fftshift` takes index 0 to the middle, and only `ifftshift` brings it back.",
    ),
    Misuse(
        "conjugate",
        [_NO_SIZE, _NO_SIZE | _NO_CONJUGATE],
        "Your {it} is what you get when a complex value stands where its size should, so an "
        "`np.abs` is missing. The usual case is H² for |H|²: the first keeps a phase, and only "
        "the second is H times its conjugate.",
    ),
    Misuse(
        "conjugate",
        [_NO_CONJUGATE],
        "Your {it} is what you get when a conjugate is left out. Without it, a phase that should "
        "be taken away is added instead.",
    ),
    Misuse(
        "other",
        [_each(_SIZES, _root_if_complex)],
        "Your {it} is what |H| gives in place of |H|²: the size of a complex value has not been "
        "squared.",
    ),
    Misuse(
        "scale",
        [_each(names, _without_norm) for names in (f"{_COSINES} {_INVERSES}", _COSINES, _INVERSES)],
        "Your {it} is what an unnormalised DCT or DST gives. The orthonormal one is needed, in "
        'both directions: the one that SciPy calls `norm="ortho"`.',
    ),
]
