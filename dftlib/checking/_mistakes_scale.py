"""Mistakes of scale and of number type: a wrong factor, lost precision, and overflow.

Each rule takes the wrong outputs, and returns a `Diagnosis` if it explains them all. For mistakes
that come from an integer input, `_check` first runs the answer again with another type.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from math import inf, log, nan, pi, prod, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._cases import Case
from dftlib.checking._judge_values import Diagnosis, Miss, Trial, first_to_fit, longest, values_in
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
    "N": "A division by N is missing. The inverse DFT needs a factor of 1/N, and so does an "
    "average.",
    "1/N": "You divide by N once too often. In this course the forward transforms have no 1/N, "
    "and inverses such as `ifft` already include it.",
    "N₁N₂": "N₁N₂ is the number of pixels in the image, and a division by it is missing.",
    "1/(N₁N₂)": "N₁N₂ is the number of pixels in the image, and you divide by it once too "
    "often. `ifft2` already includes that division.",
    "ln 10": "`np.log` is the natural logarithm, and `np.log10` is the one to base 10.",
    **dict.fromkeys(["255", "1/255"], "Does white have the value 1 in this exercise, or 255?"),
    **dict.fromkeys(["2π", "1/(2π)"], "Are radians mixed up with cycles?"),
    **dict.fromkeys(["180/π", "π/180"], "Are degrees mixed up with radians?"),
    **dict.fromkeys(
        ["√N", "1/√N"],
        "The unitary DFT has a factor of 1/√N in each direction. Check which scaling the exercise "
        "asks for.",
    ),
    **dict.fromkeys(
        ["j", "-j"],
        "That is a phase shift of 90°. Is a `j` missing, or is a sine mixed up with a cosine?",
    ),
}
_DEFAULT_ADVICE = "Everything else is right, so check the scaling."
_NEARLY = 3e-3
_LEVELS = 256
_UINT8_WRAPS = (
    "A `uint8` holds only 0 to 255, and wraps round: 200 + 100 gives 44, and 3 - 5 gives 254."
)


def named_scale(misses: list[Miss]) -> Diagnosis | None:
    """One factor that can be given a name, such as N or 1/2."""
    if values_in(misses) < 2 or not (factor := first_to_fit(_multiples, misses)):
        return None
    advice = _ADVICE.get(factor, _DEFAULT_ADVICE)
    return Diagnosis(
        "scale", f"Your {misses[0].subject} is the expected one times {factor}. {advice}"
    )


def any_scale(misses: list[Miss]) -> Diagnosis | None:
    """A positive factor that may differ from case to case."""
    ratios = [np.linalg.norm(miss.got) / np.linalg.norm(miss.expected) for miss in misses]
    # An iteration that stops early, or any other near miss, can pass for a factor next to 1.
    if longest(misses) < 3 or all(abs(r - 1) < 1e-4 for r in ratios):
        return None
    if not all(1e-12 < r < inf and m.looks_like(r * m.expected) for m, r in zip(misses, ratios)):
        return None
    return Diagnosis(
        "scale",
        f"Your {misses[0].subject} is the expected one times a factor, which is {ratios[0]:.6g} "
        f"for the smallest failing input. {_DEFAULT_ADVICE}",
    )


def scale_and_lookalike(misses: list[Miss]) -> Diagnosis | None:
    """Two mistakes at once, as when the forward DFT is given as the inverse."""
    if values_in(misses) < 6:
        return None
    for lookalike in ALTERED + REARRANGED:
        altered = (_expecting(miss, next(lookalike.guesses(miss), None)) for miss in misses)
        factor = first_to_fit(_multiples, altered)
        if factor and "j" not in factor:
            return Diagnosis(
                "other",
                f"There are two mistakes. First, the values are off by a factor of {factor}. "
                f"{_ADVICE.get(factor, 'Check the scaling.')} Second, apart from that factor: "
                + lookalike.diagnosis(misses[0]).message,
            )
    return None


def _multiples(miss: Miss) -> Iterable[tuple[str, Any]]:
    """Return each named multiple of the expected result. A factor with no meaning here is NaN."""
    n, size = miss.trial.length or nan, miss.got.size or nan
    pixels = (prod(miss.input_shape) if len(miss.input_shape) == 2 else 0) or nan
    factors = {
        **_CONSTANTS,
        **{"N": n, "1/N": 1 / n, "√N": sqrt(n), "1/√N": 1 / sqrt(n)},
        **{"N/2": n / 2, "2/N": 2 / n, "2N": 2 * n, "1/(2N)": 0.5 / n, "N²": n**2, "1/N²": n**-2},
        **{"N₁N₂": pixels, "1/(N₁N₂)": 1 / pixels},
        **{"√(N₁N₂)": sqrt(pixels), "1/√(N₁N₂)": 1 / sqrt(pixels)},
        **{"its number of values": size, "1 over its number of values": 1 / size},
    }
    if not miss.comparable:
        return dict.fromkeys(factors).items()  # none of them fits
    return [(name, factor * miss.expected) for name, factor in factors.items()]


def _expecting(miss: Miss, guess: NDArray[Any] | None) -> Miss:
    return replace(miss, expected=None if guess is None else np.asarray(guess))


def one_sided_scaling(misses: list[Miss]) -> Diagnosis | None:
    """One-sided spectra, whose bins at 0 and fs/2 are scaled differently from the rest."""
    if not all(map(_is_one_sided, misses)) or longest(misses) < 3:
        return None
    it = misses[0].subject
    if all(map(_wrong_only_at_ends, misses)):
        return Diagnosis(
            "dc-nyquist",
            f"Your {it} is right except at the ends. A one-sided spectrum doubles a bin to "
            "account for its negative frequency. DC has no separate negative frequency, and "
            "neither has the Nyquist bin, so do not double those two. The Nyquist bin exists "
            "only when N is even. For odd N, the last bin is an ordinary one.",
        )
    inner = [_restricted_to(miss, _inner(miss)) for miss in misses if _inner(miss).any()]
    ends = [_restricted_to(miss, ~_inner(miss)) for miss in misses]
    ends_are_right = all(miss.right for miss in ends)
    inner_factor, end_factor = first_to_fit(_multiples, inner), first_to_fit(_multiples, ends)
    if not (inner_factor and (ends_are_right or end_factor)):
        return None
    advice = {
        "1/2": "Each of those bins holds only half of its cosine's amplitude. The other half is "
        "at the negative frequency.",
        "1/√2": "That is the RMS value of each cosine, but the exercise asks for its amplitude.",
        "N/2": "A cosine of amplitude A puts AN/2 in its bin, and a constant A puts AN in bin 0.",
    }.get(inner_factor, _DEFAULT_ADVICE)
    at_ends = "right" if ends_are_right else f"the expected one times {end_factor}"
    return Diagnosis(
        "scale",
        f"Your {it} is {at_ends} at DC and Nyquist, and the expected one times {inner_factor} in "
        f"the bins between them. {advice}",
    )


def _is_one_sided(miss: Miss) -> bool:
    n = miss.trial.length
    return n > 0 and miss.expected.shape == (n // 2 + 1,)


def _inner(miss: Miss) -> NDArray[np.bool_]:
    k = np.arange(miss.expected.size)
    return np.asarray((k != 0) & (2 * k != miss.trial.length))


def _restricted_to(miss: Miss, mask: NDArray[np.bool_]) -> Miss:
    return replace(miss, expected=miss.expected[mask], got=miss.got[mask])


def _wrong_only_at_ends(miss: Miss) -> bool:
    for first, last in product((1, 2, 0.5), repeat=2):
        guess = miss.expected.copy()
        guess[0] *= first
        guess[-1] *= last
        if miss.looks_like(guess):
            return True
    return False


def dct_end_weights(misses: list[Miss]) -> Diagnosis | None:
    """An orthonormal DCT or DST weights an end of each axis by √2, at its input or its output."""
    if longest(misses) < 4 or any_scale(misses):
        return None
    places = {"index 0": [0], "the last index": [-1], "each end": [0, -1]}
    for place, weight, side, last_only in product(
        places, ("√2", "1/√2"), ("result", "input"), (False, True)
    ):
        weighted = partial(
            _weighted, ends=places[place], weight=_CONSTANTS[weight], last_only=last_only
        )
        if all(
            _is_multiple(m, m.answer_with(weighted, 0) if side == "input" else weighted(m.expected))
            for m in misses
        ):
            return Diagnosis(
                "scale",
                f"Your {misses[0].subject} is not normalised. Apart from any overall factor, "
                f"{place} of the {side} has {weight} times the weight that it should have. For "
                "example, along each axis of the orthonormal DCT-II, coefficient 0 has the "
                "factor √(1/N) and all the others have √(2/N).",
            )
    return None


def _weighted(x: NDArray[Any], ends: list[int], weight: complex, last_only: bool) -> NDArray[Any]:
    result: NDArray[Any] = x * 1.0
    for axis in [-1] if last_only else range(x.ndim):
        np.moveaxis(result, axis, 0)[ends] *= weight
    return result


def _is_multiple(miss: Miss, guess: NDArray[Any] | None) -> bool:
    if guess is None or not 0 < np.linalg.norm(miss.got) < inf:
        return False
    return miss.looks_like(guess * np.linalg.norm(miss.got) / np.linalg.norm(guess))


# Number types


def low_precision(misses: list[Miss]) -> Diagnosis | None:
    """A result that is rounded, or only nearly right."""
    # With a stated margin, a near miss is a shortfall of the method and not of the arithmetic.
    if misses[0].has_margin or not all(_is_nearly_right(m) or _is_rounded(m) for m in misses):
        return None
    return Diagnosis(
        "precision",
        f"Your {misses[0].subject} is close, but not close enough. Look for rounding, "
        "single-precision arrays, a coarse approximation, or a typed-in value of π in place of "
        "`np.pi`.",
    )


def _is_nearly_right(miss: Miss) -> bool:
    return bool(np.abs(miss.got - miss.expected).max() < _NEARLY * np.abs(miss.expected).max())


def _is_rounded(miss: Miss) -> bool:
    return any(
        miss.looks_like(rounded := np.round(miss.expected, digits))
        and (digits > 1 or rounded.any())
        for digits in range(15)
    )


def overflowed_result(misses: list[Miss]) -> Diagnosis | None:
    """A result that has wrapped round in `uint8`."""
    if values_in(misses) < 3 or not all(map(_fits_uint8, misses)):
        return None
    it = f"Your {misses[0].subject}"
    if all(_has_overflowed(miss) for miss in misses):
        message = f"{it} has overflowed. {_UINT8_WRAPS} Keep it in a wider type, such as `float`."
    elif all(_wraps_where_it_should_clip(miss) for miss in misses):
        message = (
            f"{it} is wrong only where it should be clipped to 0 or 255. {_UINT8_WRAPS} Use "
            "`np.clip` before you convert to `uint8`."
        )
    else:
        return None
    return Diagnosis("overflow", message)


def _fits_uint8(miss: Miss) -> bool:
    return bool(np.isrealobj(miss.got) and np.all(miss.got == np.round(miss.got) % _LEVELS))


def _has_overflowed(miss: Miss) -> bool:
    """Off by multiples of 256, and otherwise by no more than a conversion's rounding."""
    wraps = np.round((miss.expected - miss.got) / _LEVELS)
    is_beyond = (miss.expected < 0) | (miss.expected > _LEVELS - 1)
    return bool(
        np.array_equal(wraps != 0, is_beyond)
        and wraps.any()
        and np.all(np.abs(miss.expected - miss.got - wraps * _LEVELS) <= 1)
    )


def _wraps_where_it_should_clip(miss: Miss) -> bool:
    errors = np.abs(miss.got - miss.expected)
    wrong = errors > miss.allowed
    at_an_end = np.isin(miss.expected[wrong], (0, _LEVELS - 1))
    has_greys = not np.isin(miss.got[wrong], (0, _LEVELS - 1)).all()  # a wrong mask has none
    return bool(
        at_an_end.all() and has_greys and miss.got[~wrong].any() and errors.max() > _LEVELS / 2
    )


def as_floats(case: Case, cases: list[Case]) -> Case | None:
    """Return the case with floats in place of its arrays of integers, if it has any.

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
    """Narrow integers are left to `right_when_widened`."""
    return isinstance(value, np.ndarray) and value.dtype.kind in kinds and value.itemsize > 2


def right_for_floats(failing: list[Trial]) -> Diagnosis:
    """Explain an answer that failed these trials, but passes them with floats as input."""
    has_error = any(trial.seen.stop for trial in failing)
    question = "" if has_error else " Are fractions being cut off?"
    return Diagnosis(
        "crash" if has_error else "precision",
        f"Your function is right for floats, but not for an array of integers.{question} A copy "
        "of such an array can hold only integers too, and so can `np.zeros_like` of it. Convert "
        "the input first, with `.astype(float)` or `.astype(complex)`.",
    )


def is_narrow(value: Any) -> bool:
    """Return whether a value is an array of 8 or 16-bit integers."""
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.itemsize <= 2


def right_when_widened(failing: list[Trial], dtype: type, was_close: bool) -> Diagnosis:
    """Explain an answer that failed these trials, but passes them with `dtype` as input."""
    given = next(arg.dtype for arg in failing[0].case.args if is_narrow(arg))
    start = f"Your function is right for the same numbers in a wider type, but not in `{given}`."
    fix = "Convert the input first, with `.astype(float)`"
    if stop := next((trial.seen.stop for trial in failing if trial.seen.stop), None):
        mistake = "overflow" if stop.error == "OverflowError" else "crash"
        return Diagnosis(mistake, f"{start} {fix} or `.astype(int)`.")
    if was_close or dtype is float and all(map(_lost_only_fractions, failing)):
        cause = "Digits are being lost. For example, `np.zeros_like` keeps the narrow type."
        return Diagnosis("precision", f"{start} {cause} {fix}.")
    limits = np.iinfo(given)
    wraps = f"That type holds only {limits.min} to {limits.max}, and wraps round."
    cause = f"The arithmetic overflows. {_UINT8_WRAPS if given == 'u1' else wraps}"
    return Diagnosis("overflow", f"{start} {cause} {fix} or `.astype(int)`.")


def _lost_only_fractions(trial: Trial) -> bool:
    return bool(trial.outputs) and all(
        each.comparable and np.all(np.abs(each.got - each.expected) <= 1) for each in trial.outputs
    )
