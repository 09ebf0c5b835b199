"""Results that have the right form and the wrong size."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from math import inf, log, pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._cases import Case
from dftlib.checking._judge_values import Diagnosis, Miss, longest, values_in
from dftlib.checking._mistakes_order import ALTERED, REARRANGED

_CONSTANTS = {
    "2": 2,
    "1/2": 0.5,
    "√2": sqrt(2),
    "1/√2": sqrt(0.5),
    "2π": 2 * pi,
    "1/(2π)": 0.5 / pi,
    "180/π": 180 / pi,
    "π/180": pi / 180,
    "ln 10": log(10),
    "255": 255,
    "1/255": 1 / 255,
    "j": 1j,
    "-j": -1j,
}

_ADVICE = {
    "N": "A division by N is missing: the inverse needs 1/N, as does any average.",
    "1/N": "There is one 1/N too many. Our forward transforms have none, and inverses such as "
    "`ifft` have it built in.",
    "N₁N₂": "That is the number of values in the picture, and a division by it is missing.",
    "1/(N₁N₂)": "That is one division too many by the number of values in the picture. `ifft2` "
    "has it built in.",
    "ln 10": "`np.log` is the natural logarithm, and `np.log10` is the one to base 10.",
    **dict.fromkeys(["255", "1/255"], "Is white 1 here, or 255?"),
    **dict.fromkeys(["2π", "1/(2π)"], "Are radians mixed up with cycles?"),
    **dict.fromkeys(["180/π", "π/180"], "Are degrees mixed up with radians?"),
    **dict.fromkeys(
        ["√N", "1/√N"],
        "The unitary DFT has 1/√N in each direction; check which scaling is asked for.",
    ),
    **dict.fromkeys(
        ["j", "-j"], "That is a quarter turn. Is a j missing, or a sine mixed up with a cosine?"
    ),
}

_DEFAULT_ADVICE = "The form is right, so check the scaling."


def scale(misses: list[Miss]) -> Diagnosis | None:
    """One factor that can be given a name, such as N or 1/2."""
    if values_in(misses) < 2 or not (factor := _named_factor(misses)):
        return None
    advice = _ADVICE.get(factor, _DEFAULT_ADVICE)
    return Diagnosis("scale", f"Your {misses[0].subject} is the right one times {factor}. {advice}")


def any_scale(misses: list[Miss]) -> Diagnosis | None:
    """A positive factor that may differ from case to case."""
    ratios = [np.linalg.norm(miss.got) / np.linalg.norm(miss.expected) for miss in misses]
    if longest(misses) < 3 or not all(1e-12 < r < inf for r in ratios):
        return None
    # An iteration that stops early, or any other near miss, can pass for a factor next to 1.
    if all(abs(r - 1) < 1e-4 for r in ratios):
        return None
    if not all(miss.looks_like(r * miss.expected) for miss, r in zip(misses, ratios)):
        return None
    return Diagnosis(
        "scale",
        f"Your {misses[0].subject} is the right one times a factor, which is {ratios[0]:.6g} for "
        f"the smallest failing input. {_DEFAULT_ADVICE}",
    )


def scale_and_lookalike(misses: list[Miss]) -> Diagnosis | None:
    """Two mistakes at once, as when the forward DFT is handed in as the inverse."""
    if values_in(misses) < 6:
        return None
    for lookalike in ALTERED + REARRANGED:
        factor = _named_factor(_expecting(m, next(lookalike.guesses(m), None)) for m in misses)
        if factor and "j" not in factor:
            return Diagnosis(
                "other",
                f"There are two mistakes. The size is off by a factor of {factor}. "
                f"{_ADVICE.get(factor, 'Check the scaling.')} And apart from that: "
                + lookalike.diagnosis(misses[0]).message,
            )
    return None


def one_sided(misses: list[Miss]) -> Diagnosis | None:
    """One-sided spectra, whose bins at 0 and fs/2 are scaled differently from the rest."""
    if not all(map(_is_one_sided, misses)) or longest(misses) < 3:
        return None
    it = misses[0].subject
    if all(map(_wrong_only_at_ends, misses)):
        return Diagnosis(
            "dc-nyquist",
            f"Your {it} is right except at the ends. A bin is doubled because it has a twin at "
            "the negative frequency. DC has no twin, and neither has the Nyquist bin, which exists "
            "only when N is even: for odd N the last bin is an ordinary one.",
        )
    inner = [_part(miss, _inner(miss)) for miss in misses if _inner(miss).any()]
    ends = [_part(miss, ~_inner(miss)) for miss in misses]
    ends_are_right = all(miss.output.right for miss in ends)
    inner_factor, end_factor = _named_factor(inner), "1" if ends_are_right else _named_factor(ends)
    if not (inner_factor and end_factor):
        return None
    advice = {
        "1/2": "Each of those bins holds only half of its cosine; its twin holds the other half.",
        "1/√2": "That is the RMS value of each cosine, and its amplitude is asked for.",
        "N/2": "A cosine of amplitude A puts AN/2 in its bin, and a constant A puts AN in bin 0.",
    }.get(inner_factor, _DEFAULT_ADVICE)
    at_ends = "right" if ends_are_right else f"the right one times {end_factor}"
    return Diagnosis(
        "scale",
        f"Your {it} is {at_ends} at DC and Nyquist, and the right one times {inner_factor} in "
        f"the bins between. {advice}",
    )


def end_weights(misses: list[Miss]) -> Diagnosis | None:
    """An orthonormal DCT or DST weights an end of each axis by √2, at its input or its output."""
    if longest(misses) < 4:
        return None
    for ends, weight, on_input in product(
        ([0], [-1], [0, -1]), (sqrt(2), sqrt(0.5)), (False, True)
    ):
        for last_only in (False, True):
            weighted = partial(_weighted, ends=ends, weight=weight, last_only=last_only)
            if all(
                _is_multiple(m, m.answer_with(weighted, 0) if on_input else weighted(m.expected))
                for m in misses
            ) and not any_scale(misses):
                place = "each end" if len(ends) > 1 else "the last index" if ends[0] else "index 0"
                return Diagnosis(
                    "scale",
                    f"Your {misses[0].subject} is not normalised. Apart from any overall factor, "
                    f"{place} of the {'input' if on_input else 'result'} counts "
                    f"{'√2' if weight > 1 else '1/√2'} times as much as it should. In the "
                    "orthonormal DCT-II, for one, coefficient 0 has the factor √(1/N) and all the "
                    "others √(2/N), along each axis.",
                )
    return None


def _weighted(x: NDArray[Any], ends: list[int], weight: float, last_only: bool) -> NDArray[Any]:
    result: NDArray[Any] = x * 1.0
    for axis in [-1] if last_only else range(x.ndim):
        np.moveaxis(result, axis, 0)[ends] *= weight
    return result


def _is_multiple(miss: Miss, guess: NDArray[Any] | None) -> bool:
    if guess is None or not 0 < np.linalg.norm(miss.got) < inf:
        return False
    return miss.looks_like(guess * np.linalg.norm(miss.got) / np.linalg.norm(guess))


def _named_factor(misses: Iterable[Miss]) -> str | None:
    """Takes no more misses than it needs, since each may cost a run of the reference."""
    names = None
    for miss in misses:
        table = dict(_factors(miss)) if miss.output.comparable else {}
        names = [
            name
            for name in names or table
            if name in table and miss.looks_like(table[name] * miss.expected)
        ]
        if not names:
            break
    return names[0] if names else None


def _factors(miss: Miss) -> Iterator[tuple[str, complex]]:
    yield from _CONSTANTS.items()
    if n := miss.trial.length:
        yield from {"N": n, "1/N": 1 / n, "√N": sqrt(n), "1/√N": 1 / sqrt(n)}.items()
        yield from {"N/2": n / 2, "2/N": 2 / n, "2N": 2 * n, "1/(2N)": 0.5 / n}.items()
        yield from {"N²": n**2, "1/N²": n**-2}.items()
    if miss.args and isinstance(picture := miss.args[0], np.ndarray) and picture.ndim == 2:
        yield from {"N₁N₂": picture.size, "1/(N₁N₂)": 1 / picture.size}.items()
        yield from {"√(N₁N₂)": picture.size**0.5, "1/√(N₁N₂)": picture.size**-0.5}.items()
    if size := miss.expected.size:
        yield from {"its number of values": size, "1 over its number of values": 1 / size}.items()


def _expecting(miss: Miss, expected: Any) -> Miss:
    expected = None if expected is None else np.asarray(expected)
    return replace(miss, output=replace(miss.output, expected=expected))


def _part(miss: Miss, mask: NDArray[np.bool_]) -> Miss:
    return replace(
        miss, output=replace(miss.output, expected=miss.expected[mask], got=miss.got[mask])
    )


def _is_one_sided(miss: Miss) -> bool:
    n = miss.trial.length
    return n is not None and miss.expected.shape == (n // 2 + 1,)


def _inner(miss: Miss) -> NDArray[np.bool_]:
    k = np.arange(miss.expected.size)
    return np.asarray((k != 0) & (2 * k != miss.trial.length))


def _wrong_only_at_ends(miss: Miss) -> bool:
    for first in (1, 2, 0.5):
        for last in (1, 2, 0.5):
            weights = np.ones(miss.expected.size)
            weights[-1] *= last
            weights[0] *= first
            if miss.looks_like(weights * miss.expected):
                return True
    return False


_LEVELS = 256

WRAPS_8 = "Eight bits hold only 0 to 255, and wrap round: 200 + 100 is 44, and 3 - 5 is 254."


def is_narrow(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.itemsize <= 2


def widened(args: tuple[Any, ...], dtype: type) -> tuple[Any, ...]:
    return tuple(arg.astype(dtype) if is_narrow(arg) else arg for arg in args)


def wrapped_result(misses: list[Miss]) -> Diagnosis | None:
    if values_in(misses) < 3 or not all(map(_is_bytes, misses)):
        return None
    it = f"Your {misses[0].subject}"
    if all(_is_wrapped(miss) for miss in misses):
        message = f"{it} has overflowed. {WRAPS_8} Keep it in a wider type."
    elif all(_wraps_where_it_should_clip(miss) for miss in misses):
        message = (
            f"{it} is wrong only where it should stop at 0 or 255. {WRAPS_8} Use `np.clip` before "
            "you convert to `uint8`."
        )
    else:
        return None
    return Diagnosis("overflow", message)


def _is_bytes(miss: Miss) -> bool:
    return bool(np.isrealobj(miss.got) and np.all(miss.got == np.round(miss.got) % _LEVELS))


def _is_wrapped(miss: Miss) -> bool:
    """Out by whole laps, and by no more than a conversion's rounding besides."""
    laps = np.round((miss.expected - miss.got) / _LEVELS)
    is_beyond = (miss.expected < 0) | (miss.expected > _LEVELS - 1)
    return bool(
        np.array_equal(laps != 0, is_beyond)
        and laps.any()
        and np.all(np.abs(miss.expected - miss.got - laps * _LEVELS) <= 1)
    )


def _wraps_where_it_should_clip(miss: Miss) -> bool:
    errors = np.abs(miss.got - miss.expected)
    wrong = errors > miss.output.allowed
    at_an_end = np.isin(miss.expected[wrong], (0, _LEVELS - 1))
    has_greys = not np.isin(miss.got[wrong], (0, _LEVELS - 1)).all()  # a wrong mask has none
    return bool(
        at_an_end.all() and has_greys and miss.got[~wrong].any() and errors.max() > _LEVELS / 2
    )


def as_floats(case: Case, cases: list[Case]) -> Case | None:
    """The case with floats in place of its arrays of integers, or None if it has none.

    Only an argument that is floating point in some other case counts, so indices are left alone.
    One that is always complex there is made complex.
    """
    args = list(case.args)
    for index, arg in enumerate(args):
        others = [other.args[index] for other in cases if index < len(other.args)]
        if _is_array_of(arg, "i") and any(_is_array_of(other, "fc") for other in others):
            is_ever_real = any(_is_array_of(other, "f") for other in others)
            args[index] = arg.astype(float if is_ever_real else complex)
    is_changed = any(new is not old for new, old in zip(args, case.args))
    return replace(case, args=tuple(args)) if is_changed else None


def _is_array_of(value: object, kinds: str) -> bool:
    """Narrow integers are left to `overflow`."""
    return isinstance(value, np.ndarray) and value.dtype.kind in kinds and value.itemsize > 2


_NEARLY = 3e-3


def precision(misses: list[Miss]) -> Diagnosis | None:
    # With a stated margin, a near miss is a shortfall of the method and not of the arithmetic.
    if misses[0].has_margin:
        return None
    if not all(_is_nearly_right(miss) or _is_rounded(miss) for miss in misses):
        return None
    return Diagnosis(
        "precision",
        f"Your {misses[0].subject} is close, but not close enough. Look for rounding, "
        "single-precision arrays, a coarse approximation, or a typed-in value of π.",
    )


def _is_nearly_right(miss: Miss) -> bool:
    return bool(np.abs(miss.got - miss.expected).max() < _NEARLY * np.abs(miss.expected).max())


def _is_rounded(miss: Miss) -> bool:
    return any(
        miss.looks_like(rounded := np.round(miss.expected, digits))
        and (digits > 1 or rounded.any())
        for digits in range(15)
    )
