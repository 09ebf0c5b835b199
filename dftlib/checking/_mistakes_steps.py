"""A copy of the reference in which some library routines behave otherwise.

The copy has its own view of the modules, and its own caches, so nothing changes for anyone else.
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

from dftlib.checking._judge_values import Diagnosis, Miss, close, longest, values_in
from dftlib.checking._mistakes_scale import any_scale

Routine = Callable[..., Any]

# By a routine's own name: what runs in its place, given the routine and then its arguments.
# A name such as ".conj" is a method, and has the name of the method to call instead.
Swaps = Mapping[str, Routine | str]


_LIBRARIES = ("numpy", "scipy", "builtins")


def swapped(reference: Routine, swaps: Swaps) -> Any:
    """The reference and the helpers beside it, with `swaps` made wherever they name a routine."""
    inner = reference.func if isinstance(reference, partial) else reference
    is_ours = isinstance(inner, FunctionType) and not _is_from_a_library(inner)
    return _Copier(inner.__globals__ if is_ours else {}, swaps).copy(reference)


class _Copier:
    def __init__(self, home: dict[str, Any], swaps: Swaps) -> None:
        self._home, self._swaps = home, swaps
        self._functions: dict[FunctionType, FunctionType] = {}
        self._names = {name: value for name, value in home.items() if name.startswith("__")}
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
        if isinstance(function, FunctionType) and function.__globals__ is self._home:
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
        for name in _names_in(old.__code__) & self._home.keys():
            self._names[name] = self.copy(self._home[name])
        return new

    def _renamed(self, code: CodeType) -> CodeType:
        """Code lists methods and globals together, so a name that is a global stays."""
        names = [n if n in self._home else self._swaps.get(f".{n}", n) for n in code.co_names]
        inner = [self._renamed(c) if isinstance(c, CodeType) else c for c in code.co_consts]
        return code.replace(co_names=tuple(map(str, names)), co_consts=tuple(inner))


def _names_in(code: CodeType) -> set[str]:
    inner = [_names_in(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set(code.co_names).union(*inner)


def _is_from_a_library(routine: Routine) -> bool:
    package = str(getattr(routine, "__module__", "")).partition(".")[0]
    return isinstance(routine, np.ufunc) or package in _LIBRARIES


class _ModuleView:
    def __init__(self, module: ModuleType, copy: Callable[[Any], Any]) -> None:
        self._module, self._copy = module, copy

    def __getattr__(self, name: str) -> Any:
        return self._copy(getattr(self._module, name))


@dataclass(frozen=True)
class Misuse:
    mistake: str
    ways: Sequence[Swaps]
    message: str


def misused_routine(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """One misuse, made the same way on every input, must give the right results too."""
    spec = misses[0].spec
    # A result that hardly varies, such as all zeros, can come of almost anything.
    if spec.against is None or len(np.unique(np.concatenate([m.got.ravel() for m in misses]))) < 2:
        return None
    if values_in(misses) < 3:
        return None
    for misuse in _MISUSES:
        for swaps in misuse.ways:
            altered = replace(spec, against=swapped(spec.against, swaps))
            if all(_is_just(replace(each, spec=altered)) for each in misses) and all(
                each.looks_like(replace(each, spec=altered).answer_for(*each.args)) for each in hits
            ):
                return Diagnosis(misuse.mistake, misuse.message.format(it=misses[0].subject))
    return None


def _is_just(miss: Miss) -> bool:
    """To rounding, since much else would fit within a wide margin."""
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


def _skipped_if_complex(size: Routine, x: Any) -> Any:
    return x if np.iscomplexobj(x) else size(x)


def _squaring_to_a_real_part(size: Routine, x: Any) -> Any:
    return np.sqrt(np.square(x).real + 0j) if np.iscomplexobj(x) else size(x)


def _root_if_complex(size: Routine, x: Any) -> Any:
    return np.sqrt(size(x)) if np.iscomplexobj(x) else size(x)


def _without_norm(transform: Routine, *args: Any, **options: Any) -> Any:
    return transform(*args, **{**options, "norm": None})


def _wrapping(clip: Routine, x: Any, *limits: Any) -> Any:
    return np.trunc(x) % 256 if limits == (0, 255) else clip(x, *limits)


def _listing(frequencies: Routine) -> list[Swaps]:
    """In place of `fftfreq`, also in a reference that keeps only half of a real spectrum."""
    whole = {
        "rfftfreq": lambda _routine, *args, **options: frequencies(
            np.fft.fftfreq, *args, **options
        ),
        "rfft2": _replaced_by(np.fft.fft2),
        "irfft2": _replaced_by(lambda *args, **options: np.fft.ifft2(*args, **options).real),
    }
    return [{"fftfreq": frequencies}, {"fftfreq": frequencies, **whole}]


def _each(names: str, swap: Routine) -> dict[str, Routine]:
    return dict.fromkeys(names.split(), swap)


_SHIFTS, _SIZES = "fftshift ifftshift", "abs absolute"

_COSINES, _INVERSES = "dct dctn dst dstn", "idct idctn idst idstn"

_NO_CONJUGATE: Swaps = {"conjugate": _skipped, ".conj": "copy", ".conjugate": "copy"}

_NO_SIZE = _each(_SIZES, _skipped_if_complex)


_MISUSES = [
    Misuse(
        "frequency-axis",
        _listing(_unsigned),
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
        [_each(names, _skipped) for names in (_SHIFTS, *_SHIFTS.split())]
        + [_each(_SHIFTS, _twice)],
        "Your {it} is what you get when an `fftshift` or `ifftshift` is missing, or is done "
        "twice. At each step, ask whether the zero is at index 0 or in the middle.",
    ),
    Misuse(
        "shifted",
        _listing(_followed_by(np.fft.fftshift)) + _listing(_followed_by(np.fft.ifftshift)),
        "Your {it} is what you get when the frequencies have their zero in the middle and the "
        "spectrum has it at index 0, or the other way about. An `fftshift` is missing, or there "
        "is one too many. `np.fft.fftfreq` is already in the DFT's order.",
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
        [_NO_CONJUGATE],
        "Your {it} is what you get when a conjugate is left out. Without it, a phase that should "
        "be taken away is added instead.",
    ),
    Misuse(
        "conjugate",
        [_NO_SIZE, {**_NO_SIZE, **_NO_CONJUGATE}, _each(_SIZES, _squaring_to_a_real_part)],
        "Your {it} is what you get when a complex value stands where its size should, so an "
        "`np.abs` is missing. The usual case is H² for |H|²: the first keeps a phase, and only "
        "the second is H times its conjugate.",
    ),
    Misuse(
        "other",
        [_each(_SIZES, _root_if_complex)],
        "Your {it} is what |H| gives in place of |H|²: the size of a complex value has not been "
        "squared.",
    ),
    Misuse(
        "overflow",
        [_each("clip", _wrapping)],
        "Your {it} wraps round where it should stop at 0 or 255, so that 256 becomes 0. Use "
        "`np.clip` before you convert to `uint8`.",
    ),
    Misuse(
        "scale",
        [_each(names, _without_norm) for names in (f"{_COSINES} {_INVERSES}", _COSINES, _INVERSES)],
        "Your {it} is what an unnormalised DCT or DST gives. The orthonormal one is needed, in "
        'both directions: the one that SciPy calls `norm="ortho"`.',
    ),
]


Guesses = Iterator[tuple[Diagnosis, Any]]


def misread_argument(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    """A misreading happens on every input, so it must fit the right results too."""
    found = _first_to_fit(_misreadings, misses + hits)
    if found and found.mistake == "other" and any_scale(misses):
        return replace(found, mistake="scale")
    return found


def off_by_an_argument(misses: list[Miss]) -> Diagnosis | None:
    return _first_to_fit(_offsets, misses)


def _first_to_fit(guesses: Callable[[Miss], Guesses], misses: list[Miss]) -> Diagnosis | None:
    if values_in(misses) < 3:
        return None
    verdicts = ({each: miss.looks_like(guess) for each, guess in guesses(miss)} for miss in misses)
    fitting = [each for each, fits in next(verdicts).items() if fits]
    while fitting and (verdict := next(verdicts, None)) is not None:
        # A guess that a case does not offer, as for an empty argument, is not refuted by it.
        fitting = [each for each in fitting if verdict.get(each, True)]
    return fitting[0] if fitting else None


def _misreadings(miss: Miss) -> Guesses:
    it, names = f"Your {miss.subject}", [miss.spec.name_of(i) for i in range(len(miss.args))]
    for index, (name, value) in enumerate(zip(names, miss.args)):
        if isinstance(value, np.ndarray) and value.size:
            yield Diagnosis("other", f"{it} is just {name}, with nothing done to it."), value
            ignored = f"{it} is what you would get if {name} were all zeros. Do you ever use it?"
            guess = _answer_with(miss, {index: 0 * value}) if miss.got.any() else None
            yield Diagnosis("other", ignored), guess
    for index, value in _numbers(miss):
        name = names[index]
        for mistake, misread, words in [
            ("sign", -value, f"with the sign of {name} changed. Which direction is positive?"),
            ("other", 1 / value, f"for 1 over {name}. Do you multiply where you should divide?"),
            ("other", np.degrees(value), f"if {name} were in radians. Convert it first."),
        ]:
            guess = _answer_with(miss, {index: misread})
            yield Diagnosis(mistake, f"{it} would be right {words}"), guess
    for first, second in combinations(range(len(miss.args)), 2):
        swapped = f"{it} is right for {names[first]} and {names[second]} the other way round."
        guess = _answer_with(miss, {first: miss.args[second], second: miss.args[first]})
        yield Diagnosis("other", swapped), guess


def _offsets(miss: Miss) -> Guesses:
    if miss.expected.ndim:
        return
    it = f"Your {miss.subject}"
    for index, value in _numbers(miss):
        name, is_telling = miss.spec.name_of(index), abs(value) > 10 * miss.output.allowed
        mirrored = (
            f"{it} and the right one add up to {name}. You have its mirror image, which is as far "
            f"below {name} as the right one is above 0."
        )
        yield Diagnosis("reversed", mirrored), value - miss.expected if is_telling else None
        turns = np.round((miss.got - miss.expected).real / value)
        wound = f"{it} is out by a whole multiple of {name}. Bring it into range with `%`."
        is_a_period = is_telling and abs(miss.expected) <= abs(value)
        yield (
            Diagnosis("wraps-around", wound),
            miss.expected + turns * value if is_a_period else None,
        )
    if miss.trial.length:
        rest = f"{it} and the right one add up to N, the length. Have you counted the others?"
        yield Diagnosis("reversed", rest), miss.trial.length - miss.expected


def _numbers(miss: Miss) -> list[tuple[int, float]]:
    return [(i, float(arg)) for i, arg in enumerate(miss.args) if isinstance(arg, Real) and arg]


def _answer_with(miss: Miss, changes: dict[int, Any]) -> Any:
    return miss.answer_for(*(changes.get(index, arg) for index, arg in enumerate(miss.args)))


def frequency_axis(misses: list[Miss]) -> Diagnosis | None:
    """An array whose name starts with "freq" is a frequency axis."""
    if not misses[0].output.name.startswith("freq") or misses[0].expected.ndim != 1:
        return None
    if all(miss.looks_like(np.arange(miss.expected.size)) for miss in misses):
        cause = "It holds bin numbers."
    elif all(
        miss.looks_like(np.append(miss.expected[:-1], -miss.expected[-1:])) for miss in misses
    ):
        cause = "Its last value has the wrong sign: `fftfreq` lists the Nyquist bin as -fs/2."
    elif _is_over_a_power_of_the_rate(misses, 1):
        cause = "It is in cycles a sample, and not in hertz."
    elif _is_over_a_power_of_the_rate(misses, 2):
        cause = "It uses 1/fs for fs: `rfftfreq` takes the time between samples, not the rate."
    else:
        cause = "Check its start, its step and its unit, for odd and for even N."
    return Diagnosis(
        "frequency-axis",
        f"Your frequency axis is wrong. {cause} Bin k of an N-point DFT lies at k·fs/N.",
    )


def running_total(misses: list[Miss], hits: list[Miss]) -> Diagnosis | None:
    if longest(misses) < 3:
        return None
    if not all(each.looks_like(np.cumsum(each.expected)) for each in misses + hits):
        return None
    return Diagnosis(
        "other",
        f"Each value of your {misses[0].subject} is the right one plus all those before it. Set "
        "the total back to zero before each new sum.",
    )


def off_by_one(misses: list[Miss]) -> Diagnosis | None:
    if len(misses) < 3 or any(miss.expected.ndim for miss in misses):
        return None
    for step, word in ((1, "large"), (-1, "small")):
        if all(miss.looks_like(miss.expected + step) for miss in misses):
            return Diagnosis(
                "shifted",
                f"Your {misses[0].subject} is too {word} by exactly 1. Check where you start "
                "counting, and whether you want an index or a count.",
            )
    return None


def imaginary_part_cast_away(misses: list[Miss]) -> Diagnosis | None:
    """A real array part-way through spoils the values in no simple way, but NumPy warns of it."""
    if all(
        any(warning.startswith("ComplexWarning") for warning in miss.trial.seen.warnings)
        and not miss.got.imag.any()
        for miss in misses
    ) and any(miss.expected.imag.any() for miss in misses):
        return Diagnosis(
            "real-only",
            "Complex values are being stored in a real array, which drops their imaginary parts. "
            "Make that array with `dtype=complex`.",
        )
    return None


def _is_over_a_power_of_the_rate(misses: list[Miss], power: int) -> bool:
    return all(
        any(
            miss.looks_like(miss.expected / rate**power)
            for rate in miss.args
            if isinstance(rate, int | float)
        )
        for miss in misses
    )
