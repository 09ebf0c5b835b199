"""Mistakes in one step of a computation: a misused routine, a misread argument, a wrong index.

Such a mistake leaves no simple pattern in the result. So most rules here make the same mistake in
the reference, by swapping a routine or changing an argument, and see whether the results match.
"""

import builtins
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from numbers import Real
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from dftlib.checking._judge_values import Diagnosis, Miss, close, first_to_fit, longest, values_in
from dftlib.checking._mistakes_scale import any_scale

Routine = Callable[..., Any]
# By a routine's own name: what runs in its place, given the routine and then its arguments.
# A name such as ".conj" is a method, and has the name of the method to call instead.
Swaps = Mapping[str, Routine | str]
Guesses = Iterator[tuple[Diagnosis, Any]]

_LIBRARIES = ("numpy", "scipy", "builtins")

# Misused library routines


@dataclass(frozen=True)
class Misuse:
    """A wrong use of a library routine. Each of `ways` makes that mistake in the reference."""

    mistake: str
    ways: Sequence[Swaps]
    message: str


def misused_routine(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """One misuse, made the same way on every input, must give the right results too."""
    spec = misses[0].spec
    # A result that hardly varies, such as all zeros, can come of almost anything.
    varies = len(np.unique(np.concatenate([miss.got.ravel() for miss in misses]))) > 1
    if spec.against is None or values_in(misses) < 3 or not varies:
        return None
    for misuse in _MISUSES:
        for swaps in misuse.ways:
            altered = replace(spec, against=_with_swaps(spec.against, swaps))
            if all(_matches_exactly(replace(each, spec=altered)) for each in misses) and all(
                each.looks_like(replace(each, spec=altered).answer_for(*each.args)) for each in hits
            ):
                return Diagnosis(misuse.mistake, misuse.message.format(it=misses[0].subject))
    return None


def _matches_exactly(miss: Miss) -> bool:
    """Compare to within rounding, since much else would fit within a wide margin."""
    guess = miss.answer_for(*miss.args)
    if guess is None or not miss.looks_like(guess):
        return False
    return close(miss.got, guess, 1e-6 * np.abs(guess).max(initial=0))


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


def _skipped_if_complex(magnitude: Routine, x: Any) -> Any:
    return x if np.iscomplexobj(x) else magnitude(x)


def _squaring_to_a_real_part(magnitude: Routine, x: Any) -> Any:
    return np.sqrt(np.square(x).real + 0j) if np.iscomplexobj(x) else magnitude(x)


def _root_if_complex(magnitude: Routine, x: Any) -> Any:
    return np.sqrt(magnitude(x)) if np.iscomplexobj(x) else magnitude(x)


def _without_norm(transform: Routine, *args: Any, **options: Any) -> Any:
    return transform(*args, **{**options, "norm": None})


def _wrapping(clip: Routine, x: Any, *limits: Any) -> Any:
    return np.trunc(x) % 256 if limits == (0, 255) else clip(x, *limits)


def _as_fftfreq(frequencies: Routine) -> list[Swaps]:
    """Swap `fftfreq`, also in a reference that keeps only half of a real spectrum."""
    whole = {
        "rfftfreq": lambda _routine, *args, **options: frequencies(
            np.fft.fftfreq, *args, **options
        ),
        "rfft2": _replaced_by(np.fft.fft2),
        "irfft2": _replaced_by(lambda *args, **options: np.fft.ifft2(*args, **options).real),
    }
    return [{"fftfreq": frequencies}, {"fftfreq": frequencies, **whole}]


def _swaps(names: str, swap: Routine) -> dict[str, Routine]:
    return dict.fromkeys(names.split(), swap)


_SHIFTS, _MAGNITUDES = "fftshift ifftshift", "abs absolute"
_COSINES, _INVERSES = "dct dctn dst dstn", "idct idctn idst idstn"
_NO_CONJUGATE: Swaps = {"conjugate": _skipped, ".conj": "copy", ".conjugate": "copy"}
_NO_MAGNITUDE = _swaps(_MAGNITUDES, _skipped_if_complex)

_MISUSES = [
    Misuse(
        "frequency-axis",
        _as_fftfreq(_unsigned),
        "Your {it} is what you get with unsigned frequencies. The bins above N/2 hold the "
        "negative frequencies, not the highest ones: there, bin k stands for k - N. "
        "`np.fft.fftfreq(N)` lists the frequencies with their signs.",
    ),
    Misuse(
        "frequency-axis",
        [_swaps("fftfreq rfftfreq", _in_bins)],
        "Your {it} is what you get by using bin numbers where frequencies are needed. Bin k of N "
        "has the frequency k/N cycles per sample, and each axis has its own N.",
    ),
    Misuse(
        "shifted",
        [_swaps(names, _skipped) for names in (_SHIFTS, *_SHIFTS.split())]
        + [_swaps(_SHIFTS, _twice)],
        "Your {it} is what you get when an `fftshift` or `ifftshift` is missing, or is done "
        "twice. At each step, ask whether the origin is at index 0 or in the middle.",
    ),
    Misuse(
        "shifted",
        _as_fftfreq(_followed_by(np.fft.fftshift)) + _as_fftfreq(_followed_by(np.fft.ifftshift)),
        "Your {it} is what you get when your list of frequencies has zero in the middle and the "
        "spectrum has it at index 0, or the other way round. An `fftshift` is missing, or there "
        "is one too many. `np.fft.fftfreq` is already in the DFT's order.",
    ),
    Misuse(
        "shifted",
        [
            _swaps("fftshift", _replaced_by(np.fft.ifftshift)),
            _swaps("ifftshift", _replaced_by(np.fft.fftshift)),
        ],
        "Your {it} is what you get when `fftshift` and `ifftshift` are mixed up, which matters "
        "only at odd sizes. `fftshift` moves index 0 to the middle, and only `ifftshift` moves it "
        "back.",
    ),
    Misuse(
        "conjugate",
        [_NO_CONJUGATE],
        "Your {it} is what you get when a complex conjugate is left out. Without it, a phase that "
        "should be subtracted is added instead.",
    ),
    Misuse(
        "conjugate",
        [
            _NO_MAGNITUDE,
            {**_NO_MAGNITUDE, **_NO_CONJUGATE},
            _swaps(_MAGNITUDES, _squaring_to_a_real_part),
        ],
        "Your {it} is what you get when a complex value is used in place of its magnitude, so an "
        "`np.abs` is missing. The usual case is H² in place of |H|². H² still has a phase, "
        "whereas |H|² is H times its conjugate, and is real.",
    ),
    Misuse(
        "other",
        [_swaps(_MAGNITUDES, _root_if_complex)],
        "Your {it} is what you get with |H| in place of |H|²: the magnitude of a complex value "
        "has not been squared.",
    ),
    Misuse(
        "overflow",
        [_swaps("clip", _wrapping)],
        "Your {it} wraps round where it should be clipped to 0 or 255, so that 256 becomes 0. Use "
        "`np.clip` before you convert to `uint8`.",
    ),
    Misuse(
        "scale",
        [
            _swaps(names, _without_norm)
            for names in (f"{_COSINES} {_INVERSES}", _COSINES, _INVERSES)
        ],
        "Your {it} is what an unnormalised DCT or DST gives. The exercise needs the orthonormal "
        'one, in both directions. SciPy calls that `norm="ortho"`.',
    ),
]


def _with_swaps(reference: Routine, swaps: Swaps) -> Any:
    """Copy the reference and its helpers, with `swaps` made wherever they name a routine.

    The copy has its own view of the modules, and its own caches, so nothing else is affected.
    """
    inner = reference.func if isinstance(reference, partial) else reference
    is_ours = isinstance(inner, FunctionType) and not _is_from_a_library(inner)
    return _ReferenceCopier(inner.__globals__ if is_ours else {}, swaps).copy(reference)


class _ReferenceCopier:
    """Copies the functions of one namespace, and swaps the library routines that they reach."""

    def __init__(self, namespace: dict[str, Any], swaps: Swaps) -> None:
        self._namespace, self._swaps = namespace, swaps
        self._functions: dict[FunctionType, FunctionType] = {}
        self._names = {name: value for name, value in namespace.items() if name.startswith("__")}
        self._names["abs"] = self.copy(builtins.abs)

    def copy(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return _ModuleView(value, self.copy)
        if type(value) is dict:
            return dict(value)  # it may be a cache, which must not keep an altered result
        if type(value) is partial:
            return partial(self.copy(value.func), *value.args, **value.keywords)
        if not callable(value):
            return value
        if _is_from_a_library(value):
            swap = self._swaps.get(getattr(value, "__name__", ""))
            return partial(swap, value) if callable(swap) else value
        function = value.__wrapped__ if hasattr(value, "cache_clear") else value
        if isinstance(function, FunctionType) and function.__globals__ is self._namespace:
            return self._functions.get(function) or self._rebuilt(function)
        return value

    def _rebuilt(self, old: FunctionType) -> FunctionType:
        cells = tuple(CellType() for _ in old.__closure__ or ())
        new = FunctionType(self._renamed(old.__code__), self._names, old.__name__, None, cells)
        self._functions[old] = new  # before its parts, which may lead back to it
        for cell, original in zip(cells, old.__closure__ or ()):
            cell.cell_contents = self.copy(original.cell_contents)
        new.__defaults__ = tuple(map(self.copy, old.__defaults__ or ()))
        new.__kwdefaults__ = {key: self.copy(v) for key, v in (old.__kwdefaults__ or {}).items()}
        for name in _names_in(old.__code__) & self._namespace.keys():
            self._names[name] = self.copy(self._namespace[name])
        return new

    def _renamed(self, code: CodeType) -> CodeType:
        """Code lists methods and globals together, so a name that is a global stays."""
        names = [n if n in self._namespace else self._swaps.get(f".{n}", n) for n in code.co_names]
        inner = [self._renamed(c) if isinstance(c, CodeType) else c for c in code.co_consts]
        return code.replace(co_names=tuple(map(str, names)), co_consts=tuple(inner))


class _ModuleView:
    def __init__(self, module: ModuleType, copy: Callable[[Any], Any]) -> None:
        self._module, self._copy = module, copy

    def __getattr__(self, name: str) -> Any:
        return self._copy(getattr(self._module, name))


def _names_in(code: CodeType) -> set[str]:
    inner = [_names_in(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set(code.co_names).union(*inner)


def _is_from_a_library(routine: Routine) -> bool:
    package = str(getattr(routine, "__module__", "")).partition(".")[0]
    return isinstance(routine, np.ufunc) or package in _LIBRARIES


# Misread arguments


def misread_argument(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """A misreading happens on every input, so it must fit the right results too."""
    results = misses + hits
    found = first_to_fit(_misread_arguments, results) if values_in(results) >= 3 else None
    if found and found.mistake == "other" and any_scale(misses):
        return replace(found, mistake="scale")
    return found


def offset_number(misses: list[Miss]) -> Diagnosis | None:
    """A single number that is off by 1, off by a multiple of an argument, or mirrored."""
    return first_to_fit(_offsets, misses) if values_in(misses) >= 3 else None


def _misread_arguments(miss: Miss) -> Guesses:
    it, names = f"Your {miss.subject}", [miss.spec.name_of(i) for i in range(len(miss.args))]
    for index, (name, value) in enumerate(zip(names, miss.args)):
        if isinstance(value, np.ndarray) and value.size:
            yield Diagnosis("other", f"{it} is just {name}, unchanged."), value
            ignored = f"{it} is what you would get if {name} were all zeros. Do you ever use it?"
            guess = _answer_with(miss, {index: 0 * value}) if miss.got.any() else None
            yield Diagnosis("other", ignored), guess
    for index, value in _numbers(miss):
        name = names[index]
        for mistake, misread, words in [
            ("sign", -value, f"with the sign of {name} changed. Which direction is positive?"),
            (
                "other",
                1 / value,
                f"for 1 divided by {name}. Do you multiply where you should divide?",
            ),
            (
                "other",
                np.degrees(value),
                f"if {name} were in radians. Convert it with `np.radians`.",
            ),
        ]:
            guess = _answer_with(miss, {index: misread})
            yield Diagnosis(mistake, f"{it} would be right {words}"), guess
    for first, second in combinations(range(len(miss.args)), 2):
        swapped = f"{it} would be right if {names[first]} and {names[second]} were exchanged."
        guess = _answer_with(miss, {first: miss.args[second], second: miss.args[first]})
        yield Diagnosis("other", swapped), guess


def _offsets(miss: Miss) -> Guesses:
    if miss.expected.ndim:
        return
    it = f"Your {miss.subject}"
    for step, word in ((1, "large"), (-1, "small")):
        off_by_one = (
            f"{it} is too {word} by exactly 1. Check where you start counting, and whether you "
            "want an index or a count."
        )
        yield Diagnosis("shifted", off_by_one), miss.expected + step
    for index, value in _numbers(miss):
        name, is_significant = miss.spec.name_of(index), abs(value) > 10 * miss.allowed
        mirrored = (
            f"{it} and the expected one add up to {name}. So you have the mirror image, which is "
            f"as far below {name} as the expected value is above 0."
        )
        yield Diagnosis("reversed", mirrored), value - miss.expected if is_significant else None
        turns = np.round((miss.got - miss.expected).real / value)
        out_of_range = f"{it} is off by a multiple of {name}. Bring it into range with `%`."
        is_a_period = is_significant and abs(miss.expected) <= abs(value)
        yield (
            Diagnosis("wraps-around", out_of_range),
            miss.expected + turns * value if is_a_period else None,
        )
    if miss.trial.length:
        rest = (
            f"{it} and the expected one add up to the length N. Do you count from the wrong end, "
            "or count the items that should be left out?"
        )
        yield Diagnosis("reversed", rest), miss.trial.length - miss.expected


def _numbers(miss: Miss) -> list[tuple[int, float]]:
    return [(i, float(arg)) for i, arg in enumerate(miss.args) if isinstance(arg, Real) and arg]


def _answer_with(miss: Miss, changes: dict[int, Any]) -> Any:
    return miss.answer_for(*(changes.get(index, arg) for index, arg in enumerate(miss.args)))


# Common mistakes in a loop or an axis


def frequency_axis(misses: list[Miss]) -> Diagnosis | None:
    """An array whose name starts with "freq" is a frequency axis."""
    if not misses[0].name.startswith("freq") or misses[0].expected.ndim != 1:
        return None
    if all(miss.looks_like(np.arange(miss.expected.size)) for miss in misses):
        cause = "It contains bin numbers, not frequencies."
    elif all(
        miss.looks_like(np.append(miss.expected[:-1], -miss.expected[-1:])) for miss in misses
    ):
        cause = "Its last value has the wrong sign: `fftfreq` lists the Nyquist bin as -fs/2."
    elif _is_divided_by_the_rate(misses, 1):
        cause = "It is in cycles per sample, but it should be in hertz."
    elif _is_divided_by_the_rate(misses, 2):
        cause = (
            "It uses 1/fs in place of fs. `rfftfreq` takes the time between samples, not the "
            "sampling rate."
        )
    else:
        cause = "Check its start, its step and its unit, for odd and for even N."
    return Diagnosis(
        "frequency-axis",
        f"Your frequency axis is wrong. {cause} Bin k of an N-point DFT lies at k·fs/N.",
    )


def _is_divided_by_the_rate(misses: list[Miss], power: int) -> bool:
    return all(
        any(
            miss.looks_like(miss.expected / rate**power)
            for rate in miss.args
            if isinstance(rate, int | float)
        )
        for miss in misses
    )


def running_total(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """A sum that is never set back to zero."""
    if longest(misses) < 3 or not all(m.looks_like(np.cumsum(m.expected)) for m in misses + hits):
        return None
    return Diagnosis(
        "other",
        f"Each value of your {misses[0].subject} is the expected value plus all those before it. "
        "Set the total back to zero before each new sum.",
    )


def imaginary_part_cast_away(misses: list[Miss]) -> Diagnosis | None:
    """A real array part-way through changes the values in no simple way, but NumPy warns of it."""
    if all(
        any(warning.startswith("ComplexWarning") for warning in miss.trial.seen.warnings)
        and not miss.got.imag.any()
        for miss in misses
    ) and any(miss.expected.imag.any() for miss in misses):
        return Diagnosis(
            "real-only",
            "Your code stores complex values in a real array, which discards their imaginary "
            "parts. Make that array with `dtype=complex`.",
        )
    return None
