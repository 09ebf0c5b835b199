"""Lookalikes that need two dimensions: shifted quarters, and mirror images."""

import numpy as np

from dftlib.checking.mistakes.evidence import Miss
from dftlib.checking.mistakes.lookalikes import Guesses, Lookalike, rotations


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
