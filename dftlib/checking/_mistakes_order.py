"""Mistakes that turn the right answer into a particular other one.

Each guess function yields what the learner would have returned, had they made that mistake.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.checking._judge_values import Diagnosis, Miss, Trial, close, longest

Guesses = Iterator[NDArray[Any] | None]


@dataclass(frozen=True)
class Lookalike:
    mistake: str
    guesses: Callable[[Miss], Guesses]
    message: str
    # Rearrangements of fewer values than this cannot be told from one another.
    least_size: int = 1
    if_fft: str = ""  # more to say to an answer that called a library FFT

    def explain(self, misses: list[Miss]) -> Diagnosis | None:
        if longest(misses) < self.least_size:
            return None
        if all(any(map(miss.looks_like, self.guesses(miss))) for miss in misses):
            return self.diagnosis(misses[0])
        return None

    def diagnosis(self, miss: Miss) -> Diagnosis:
        more = self.if_fft if miss.trial.ffts else ""
        return Diagnosis(self.mistake, f"{self.message.format(it=miss.subject)} {more}".strip())


def _negated(miss: Miss) -> Guesses:
    yield -miss.expected


def _opposite_exponent(miss: Miss) -> Guesses:
    answer = miss.answer_with(np.conj)
    yield None if answer is None else answer.conj()


def _conjugated(miss: Miss) -> Guesses:
    yield miss.expected.conj()


def _input_conjugated(miss: Miss) -> Guesses:
    yield miss.answer_with(np.conj)


def _real_part(miss: Miss) -> Guesses:
    yield miss.expected.real


def _input_real_part(miss: Miss) -> Guesses:
    answer = miss.answer_with(np.real)
    yield answer
    yield None if answer is None else answer.real


def _spectrum_real_part(miss: Miss) -> Guesses:
    if miss.expected.ndim == 1 and (size := miss.expected.size):
        for padded in (size, size + 1, 1 << (size - 1).bit_length(), 1 << size.bit_length()):
            yield np.fft.ifft(np.fft.fft(miss.expected, padded).real)[:size]
    if miss.trial.ffts:
        yield miss.answer_with(_even_part, only=0)


def _even_part(x: NDArray[Any]) -> NDArray[Any]:
    """The signal whose spectrum is the real part of that of `x`."""
    return np.asarray((x + np.roll(x[::-1], 1).conj()) / 2)


def _with_twins(miss: Miss, twins: Callable[[NDArray[Any]], Any]) -> Guesses:
    """A real signal's spectrum, with something else in the bins above N/2."""
    X = miss.expected
    if X.ndim == 1 and close(X, np.roll(X[::-1], 1).conj(), miss.output.allowed):
        upper = X[len(X) // 2 + 1 :]
        yield np.append(X[: len(X) // 2 + 1], twins(upper))


def _magnitude(miss: Miss) -> Guesses:
    yield np.abs(miss.expected)


def rotations(miss: Miss, values: NDArray[Any] | None) -> Guesses:
    """The few circular shifts of `values` that begin most nearly as the learner's result does."""
    if values is not None and values.ndim and values.shape == miss.got.shape:
        peak = np.unravel_index(np.argmax(np.abs(miss.got)), values.shape)
        for place in np.argsort(np.abs(values - miss.got[peak]), axis=None)[:8]:
            shift = np.subtract(peak, np.unravel_index(place, values.shape))
            yield np.roll(values, shift, tuple(range(values.ndim)))


def _rotated(miss: Miss) -> Guesses:
    yield from rotations(miss, miss.expected)


def _counted_from_one(miss: Miss) -> Guesses:
    for step in (1, -1):
        yield from rotations(miss, miss.answer_with(lambda x: np.roll(x, step), only=0))  # noqa: B023


def _backwards(miss: Miss) -> Guesses:
    yield from rotations(miss, np.flip(miss.expected))


def _input_backwards(miss: Miss) -> Guesses:
    for index in range(len(miss.args)):
        yield miss.answer_with(np.flip, only=index)
        if len(miss.args) > 1:
            yield from rotations(miss, miss.answer_with(np.flip, only=index))


def _bit_reversed(miss: Miss) -> Guesses:
    if miss.expected.ndim == 1 and miss.expected.size.bit_count() == 1:
        bits = miss.expected.size.bit_length() - 1
        order = np.arange(miss.expected.size).reshape([2] * bits).T.ravel()
        yield miss.expected[order]
        if miss.trial.length == len(order):
            yield miss.answer_with(lambda x: x[order], only=0)


ALTERED = [
    Lookalike(
        "sign",
        _negated,
        "Your {it} is the negative of the right one. Look for a subtraction, or a direction, "
        "that is the wrong way round.",
    ),
    Lookalike(
        "sign",
        _opposite_exponent,
        "Your {it} is what the opposite sign in the exponent gives. Mind which way each arrow "
        "turns: exp(-j...) is clockwise, as in W_N and the DFT, and exp(+j...) is anticlockwise, "
        "as in the inverse.",
    ),
    Lookalike(
        "conjugate",
        _conjugated,
        "Your {it} is the complex conjugate of the right one: every imaginary part has the wrong "
        "sign. Is there a conjugate too many or too few, or a wrong sign in an exponent?",
    ),
    Lookalike(
        "conjugate",
        _input_conjugated,
        "Your {it} is right for the conjugate of the input. Something conjugates it on the way: "
        "`np.vdot`, for one, conjugates its first argument.",
    ),
    Lookalike(
        "real-only",
        _real_part,
        "Your {it} is only the real part of the right one. An array made by `np.zeros(N)` cannot "
        "hold imaginary parts (use `dtype=complex`), and `.real` throws them away.",
    ),
    Lookalike(
        "real-only",
        _input_real_part,
        "Your {it} ignores the imaginary part of the input. Look for `.real`, `float(...)` or "
        "`dtype=float`: the input may be complex.",
    ),
    Lookalike(
        "magnitude-only",
        _magnitude,
        "Your {it} is the magnitude of the right one: `abs` has thrown away its sign or phase.",
        if_fft="If you only meant to drop a tiny imaginary part, use `.real`.",
    ),
    Lookalike(
        "conjugate",
        partial(_with_twins, twins=np.conj),
        "Your {it} is right up to bin N/2, but the twins above it are not conjugated. For a real "
        "signal, bin N-k is the conjugate of bin k.",
    ),
    Lookalike(
        "reversed",
        partial(_with_twins, twins=np.flip),
        "Your {it} is right up to bin N/2, but the twins above it are in the wrong order. The twin "
        "of bin 1 is the last bin.",
    ),
    Lookalike(
        "other",
        partial(_with_twins, twins=np.zeros_like),
        "Your {it} is right up to bin N/2, but the twins above it are missing. A real tone fills "
        "two bins: k, and its conjugate in N-k.",
    ),
    Lookalike(
        "real-only",
        _spectrum_real_part,
        "Your {it} is what remains when a spectrum loses its imaginary part. Spectra are complex "
        "even for real signals: keep both parts until the last step.",
        least_size=3,
    ),
]


REARRANGED = [
    Lookalike(
        "shifted",
        _rotated,
        "Your {it} has the right values in the wrong places: it is the right one rotated. Which "
        "value belongs at index 0? Does a counter start at 1?",
        least_size=3,
        if_fft="An `fftshift` also does this, as do zeros padded at the front.",
    ),
    Lookalike(
        "reversed",
        _backwards,
        "Your {it} has the right values in reverse order. Look for an index that runs backwards, "
        "or the wrong sign in an exponent.",
        least_size=3,
    ),
    Lookalike(
        "reversed",
        _input_backwards,
        "Your {it} is right for an input that runs backwards. Look for one reversal too many, "
        "or one too few.",
        least_size=3,
        if_fft="Conjugating the spectrum of a real signal also reverses that signal.",
    ),
    Lookalike(
        "shifted",
        _counted_from_one,
        "Your {it} is right for an input moved by one sample. Look for an index that is out by "
        "one, such as a counter that starts at 1.",
        least_size=3,
    ),
    Lookalike(
        "bit-reversed",
        _bit_reversed,
        "The values are in bit-reversed order, at the input or in your {it}: index 1 (001) has "
        "changed places with index 4 (100), and so on. A reordering is missing or done twice.",
        least_size=8,
    ),
]


def _gain_and_spectrum_out_of_step(miss: Miss) -> Guesses:
    """The exercise may be a filter, and then its gain can be read off the right answer."""
    if miss.expected.ndim == 2 and miss.args and np.shape(miss.args[0]) == miss.expected.shape:
        X = np.fft.fft2(miss.args[0])
        gain = np.fft.fft2(miss.expected) / X
        for Y in (np.fft.fftshift(X) * gain, X * np.fft.fftshift(gain), X * np.fft.ifftshift(gain)):
            yield (guess := np.fft.ifft2(Y))
            yield from (guess.real, np.abs(guess))


def _quarters_exchanged(miss: Miss) -> Guesses:
    for axes in (None, (0, 1), (-2, -1)) if miss.expected.ndim > 1 else ():
        yield from (np.fft.fftshift(miss.expected, axes), np.fft.ifftshift(miss.expected, axes))


def _input_quarters_exchanged(miss: Miss) -> Guesses:
    for index, arg in enumerate(miss.args):
        if isinstance(arg, np.ndarray) and arg.ndim > 1:
            yield miss.answer_with(np.fft.fftshift, only=index)
            yield miss.answer_with(np.fft.ifftshift, only=index)


def _spectrum_left_shifted(miss: Miss) -> Guesses:
    if miss.expected.ndim > 1:
        X = np.fft.fftn(miss.expected)
        for moved in (np.fft.fftshift(X), np.fft.ifftshift(X), np.fft.fftshift(np.fft.fftshift(X))):
            yield (guess := np.fft.ifftn(moved))
            yield guess.real


def _turned_half_round(miss: Miss) -> Guesses:
    if miss.expected.ndim == 2:
        yield from rotations(miss, np.flip(miss.expected))


def _mirrored(miss: Miss) -> Guesses:
    for axis in range(2) if miss.expected.ndim == 2 else ():
        yield from rotations(miss, np.flip(miss.expected, axis))


IN_PICTURES = [
    Lookalike(
        "shifted",
        _quarters_exchanged,
        "Your {it} has its quarters exchanged: it is the right one rotated by half its size. An "
        "`fftshift` is missing, or there is one too many.",
        least_size=6,
    ),
    Lookalike(
        "shifted",
        _spectrum_left_shifted,
        "Your {it} is what comes of a spectrum that is still shifted when it is transformed back: "
        "the right one under stripes or a chequerboard. Undo each `fftshift` with one "
        "`ifftshift`. A second `fftshift` does that only at even sizes.",
        least_size=6,
    ),
    Lookalike(
        "shifted",
        _gain_and_spectrum_out_of_step,
        "Your {it} is what you get when the gains have their zero frequency in the middle and the "
        "spectrum has it at [0, 0], or the other way about. An `fftshift` is missing, or there is "
        "one too many.",
        least_size=6,
    ),
    Lookalike(
        "shifted",
        _input_quarters_exchanged,
        "Your {it} is right for an input with its quarters exchanged. An `fftshift` is missing, "
        "or there is one too many: is that input's zero at index [0, 0], or in its middle?",
        least_size=6,
    ),
    Lookalike(
        "reversed",
        _turned_half_round,
        "Your {it} is mirrored: it has the right values in reverse order along both axes. In a "
        "correlation, that comes of conjugating the wrong one of the two spectra, or of sliding "
        "the wrong picture. Otherwise look for the wrong sign in an exponent.",
        least_size=6,
    ),
    Lookalike(
        "reversed",
        _mirrored,
        "Your {it} is mirrored along one axis. Row numbers grow downwards, and column numbers to "
        "the right. Is one axis reversed where both, or neither, should be?",
        least_size=6,
    ),
]


def outputs_exchanged(failing: list[Trial]) -> Diagnosis | None:
    if not all(len(trial.outputs) == 2 for trial in failing):
        return None
    for first, second in (trial.outputs for trial in failing):
        if not (replace(first, got=second.got).right and replace(second, got=first.got).right):
            return None
    order = ", ".join(output.name for output in failing[0].outputs)
    is_a_place = failing[0].outputs[0].name.startswith(("row", "down"))
    return Diagnosis(
        "transposed" if is_a_place else "other",
        f"Both are right, but in the wrong order. Return `({order})`.",
    )
