"""Short labels for the numbers on a flow graph."""

import cmath
from collections.abc import Iterable

from dftlib.tracing.network import Step

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EXACT, _NEARLY = 1e-9, 1e-3


class Labeller:
    """Writes factors as powers of W_N where they are, and as numbers where they are not."""

    def __init__(self, size: int, steps: Iterable[tuple[Step, ...]]) -> None:
        factors = {step for each in steps for step in _multiplied_out(each)}
        # Cosine transforms turn by fractions of a step, which need a finer W.
        exact = {
            order: [
                power
                for step in factors
                if (power := _power(step, order, _EXACT)) and 4 * power % order
            ]
            for order in (size, 2 * size, 4 * size, 8 * size)
        }
        self._size = max(exact, key=lambda order: len(exact[order]))
        found = [power for step in factors if (power := _power(step, self._size, _NEARLY))]
        self.order = self._size if found else 0
        # An inverse transform reads better as W⁻¹ than as W⁷.
        self._turn = self._size if found and min(found) > self._size / 2 else 0

    def __call__(self, steps: tuple[Step, ...]) -> str:
        return " ".join(filter(None, map(self._word, _multiplied_out(steps))))

    def _word(self, step: Step) -> str:
        if isinstance(step, str):
            return step
        power = _power(step, self._size, _NEARLY)
        if power is None:
            return number(step)
        is_exact = _power(step, self._size, _EXACT) is not None
        if not power:
            return "" if is_exact else "≈1"
        return ("W" if is_exact else "≈W") + str(power - self._turn).translate(_RAISED)


def _power(step: Step, order: int, margin: float) -> int | None:
    if isinstance(step, str):
        return None
    power = round(-cmath.phase(step) * order / cmath.tau) % order
    return power if abs(step - cmath.exp(-1j * cmath.tau * power / order)) < margin else None


def _multiplied_out(steps: tuple[Step, ...]) -> list[Step]:
    merged: list[Step] = []
    for step in steps:
        if merged and not isinstance(step, str) and not isinstance(last := merged[-1], str):
            merged[-1] = last * step
        else:
            merged.append(step)
    return merged


def number(value: complex, noise: float = 0.0) -> str:
    """Three figures of each part that is larger than `noise`."""
    noise = max(noise, _EXACT * abs(value))
    real, imag = (_figures(part) if abs(part) > noise else "" for part in (value.real, value.imag))
    if imag:
        imag = (imag[:-1] if imag in ("1", "-1") else imag) + "j"
    joint = "+" if real and imag and not imag.startswith("-") else ""
    return (real + joint + imag or "0").replace("-", "−")


def _figures(part: float) -> str:
    return f"{part:.0f}" if 999 < abs(part) < 1e6 else f"{part:.3g}"
